//! Compiles the benchmarks' C baselines with the MPI library's own compiler.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "bench")]
    {
        const SOURCE: &str = "src/bin/bench/baselines.c";
        println!("cargo::rerun-if-changed={SOURCE}");
        println!("cargo::rerun-if-env-changed=MPICC");
        cc::Build::new()
            .compiler(std::env::var("MPICC").unwrap_or("mpicc".into()))
            .file(SOURCE)
            .opt_level(3)
            .compile("baselines");
    }
}
