//! Arrays, NumPy's files and checkpoints, against sequential code and numpy. Every case runs on
//! threads and, with the feature `mpi`, on ranks and across hosts.

/// Lists the cases of a module: replicated functions that assert.
macro_rules! cases {
    ($($case:ident),* $(,)?) => {
        #[cfg(feature = "mpi")]
        pub const CASES: &[(&str, fn())] = &[$((stringify!($case), $case)),*];

        mod on_threads {
            $(#[test]
            fn $case() {
                for p in [1, 2, 3, 6, 7, 16] {
                    bsml_rt::run(p, super::$case);
                }
            })*
        }
    };
}

#[path = "../scaling/allocator.rs"]
mod allocator;
mod checkpoints;
mod grids;
mod kills;
mod links;
mod memory;
mod misuse;
mod model;
mod npy;
#[cfg(feature = "mpi")]
mod ranks;
mod scratch;
