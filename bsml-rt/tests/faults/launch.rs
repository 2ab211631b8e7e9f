//! Launch mistakes that would otherwise run separate one-processor jobs in silence.

use libtest_mimic::Trial;

use crate::job::Machine::{Ranks, Threads};
use crate::job::{Ended, Job, Machine, is_mpich};
use crate::trial;

fn refused(job: Job, report: &[&str]) {
    let ended = job.run();
    ended.reports(report);
    let blames_launcher = ended.stderr.contains("would run alone");
    assert!(
        !blames_launcher || ended.stderr.contains("BSML_TRANSPORT=threads"),
        "{}",
        ended.stderr
    );
    assert_eq!(ended.stdout, "");
}

fn bad_variables() {
    for p in ["0", "-1", "two", "", "2.5", "4097"] {
        refused(Job::new("size", Threads(1)).with("BSML_P", p), &["BSML_P", "1 to 4096"]);
    }
    refused(Job::new("size", Threads(1)).with("BSML_CHECK", "yes"), &["BSML_CHECK", "0 or 1"]);
    let job = Job::new("size", Threads(1)).with("BSML_TRANSPORT", "tcp");
    refused(job, &["BSML_TRANSPORT", "`threads` or `mpi`"]);
}

/// The program `size`, whose variables `env` has changed as `words` say.
fn amid(words: &str, machine: Machine) -> Job {
    let wrapper: Vec<_> = ["env"].into_iter().chain(words.split(' ')).collect();
    Job::through(&wrapper, "size", machine, 60)
}

/// A batch script, or a step of one task, is one process that may use threads.
fn slurm_without_ranks() {
    Job::new("size", Threads(3))
        .with("SLURM_NTASKS", "4")
        .with("SLURM_PROCID", "0")
        .run()
        .prints("3\n");
    for plugin in [
        "A=none",
        "PMI_RANK=0 PMI_SIZE=1",
        "PMIX_RANK=0 PMIX_NAMESPACE=slurm.pmix.7.0",
        "PMI_RANK=0",
        "PALS_RANKID=0",
    ] {
        amid(&format!("SLURM_STEP_NUM_TASKS=1 {plugin}"), Threads(3)).run().prints("3\n");
    }
}

/// A shell in a step of four tasks has their variables.
fn asked_for_one_process() {
    let shell = || amid("SLURM_STEP_NUM_TASKS=4", Threads(3));
    refused(shell(), &["srun", "BSML_TRANSPORT=threads"]);
    shell().with("BSML_TRANSPORT", "threads").run().prints("3\n");
    amid("BSML_TRANSPORT=threads BSML_P=3", Ranks(2)).run().prints("3\n3\n");
}

/// The library's own launcher, with the variables of another.
fn disguised_launchers() {
    let disguises: &[&str] = if is_mpich() {
        &[
            "-u MPI_LOCALNRANKS SLURM_STEP_NUM_TASKS=1",
            "-u MPI_LOCALNRANKS SLURM_STEP_NUM_TASKS=8",
            "-u MPI_LOCALNRANKS MV2_COMM_WORLD_SIZE=3 SLURM_STEP_NUM_TASKS=1",
            // As an MPICH that was built for PMIx finds them.
            "-u MPI_LOCALNRANKS OMPI_COMM_WORLD_SIZE=3",
        ]
    } else {
        &[
            "-u OMPI_COMM_WORLD_SIZE -u OMPI_COMM_WORLD_RANK SLURM_STEP_NUM_TASKS=1",
            "-u OMPI_COMM_WORLD_SIZE -u OMPI_COMM_WORLD_RANK SLURM_STEP_NUM_TASKS=8",
        ]
    };
    for words in disguises {
        amid(words, Ranks(3)).run().prints("3\n");
    }
    if is_mpich() {
        let job = amid("-u MPI_LOCALNRANKS -u PMI_RANK MV2_COMM_WORLD_SIZE=3", Ranks(3));
        refused(job, &["PMI_RANK is not", "BSML_TRANSPORT=threads"]);
    }
    let mvapich = amid("MV2_COMM_WORLD_SIZE=3", Threads(2));
    refused(mvapich, &["MVAPICH's launcher", "was built for"]);
    amid("BSML_TRANSPORT=mpi MV2_COMM_WORLD_SIZE=3", Threads(2)).run().prints("1\n");
}

fn built_without_mpi() {
    for library in ["openmpi", "mpich"] {
        let job = Job::new("size", Ranks(2)).with("BSML_TEST_MPI", library);
        refused(job, &["built without MPI", "--features bsml-rt/mpi"]);
    }
    for (words, launcher) in [
        ("SLURM_STEP_NUM_TASKS=4", "srun"),
        ("SLURM_STEP_NUM_TASKS=1 PMI_RANK=0 PMI_SIZE=3", "job of size 3"),
        ("SLURM_STEP_NUM_TASKS=1 PMIX_RANK=0 PMIX_NAMESPACE=prterun-a-1@1", "launcher"),
        ("PMI_ID=0 MPIRUN_NPROCS=3", "MVAPICH"),
        ("PMI_ID=0", "launcher"),
        ("PALS_RANKID=1", "launcher"),
        ("BSML_TRANSPORT=mpi", "BSML_TRANSPORT=mpi"),
    ] {
        refused(amid(words, Threads(1)), &[launcher, "built without MPI"]);
    }
}

fn other_librarys_launcher() {
    let other = if is_mpich() { "openmpi" } else { "mpich" };
    refused(Job::new("size", Ranks(2)).with("BSML_TEST_MPI", other), &["was built for", "MPICC"]);
}

fn different_builds() {
    let ours = std::env::current_exe().unwrap();
    let other = ours.with_extension(format!("other-{}", std::process::id()));
    // Not written by this process, whose other children could inherit the file while it is open.
    let mut copy = std::process::Command::new("sh");
    assert!(
        copy.args(["-c", "cp \"$0\" \"$1\" && echo >> \"$1\""])
            .args([&ours, &other])
            .status()
            .unwrap()
            .success()
    );
    let mut job = Job::new("size", Ranks(1));
    job.command.args([":", "-np", "1"]).arg(&other);
    let ended = job.run();
    std::fs::remove_file(other).unwrap();
    ended.reports(&["processors 0 and 1 run different builds"]);
}

/// Real `srun` and `sbatch`, on a cluster of one node.
fn heavy_slurm() {
    let (right, wrong, mpiexec) = match is_mpich() {
        true => ("pmi2", "pmix", "mpiexec.mpich -launcher fork"),
        false => ("pmix", "none", "mpiexec.openmpi --oversubscribe"),
    };
    // The program is `$0`.
    let cluster = |program, script: &str| {
        let slurm = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/slurm");
        Job::through(&[slurm, "sh", "-ec", script], program, Threads(5), 200).run()
    };
    let lone = "for mpi in none pmi2 pmix; do srun -n 1 --mpi=$mpi \"$0\"; done";
    cluster("size", lone).prints("5\n5\n5\n");
    let steps = format!("'$0'; srun --mpi={right} '$0'; {mpiexec} -n 4 '$0'");
    let batch =
        format!("sbatch -Q -W -n 4 -o /dev/shm/out --wrap \"{steps}\" >&2; cat /dev/shm/out");
    cluster("size", &batch).prints("5\n4\n4\n");
    cluster("size", &format!("srun -n 1 -c 3 --mpi={right} {mpiexec} -n 3 \"$0\"")).prints("3\n");

    let srun = |mpi| format!("srun -n 3 --kill-on-bad-exit --mpi={mpi} \"$0\"");
    cluster("starts_children", &srun(right)).prints("5\n5\n5\n");
    cluster("counts_its_input", &format!("seq 1000000 | {}", srun(right))).prints("1000000\n");
    cluster("once help", &srun(right)).prints("usage\n");
    assert_eq!(cluster("once mistake", &srun(right)).status, Some(2));
    for (program, mpi, report) in [
        ("size", wrong, if is_mpich() { "--mpi=" } else { "direct launched" }),
        ("local_panic", right, "processor 1 panicked"),
        ("killed", right, "task 1: Killed"),
    ] {
        let Ended { status, stdout, stderr, .. } = cluster(program, &srun(mpi));
        assert!(!matches!(status, Some(0 | 124)) && stderr.contains(report), "{status:?} {stderr}");
        assert_eq!(stdout, "");
    }
}

pub fn trials() -> Vec<Trial> {
    let mut tests: Vec<(&str, fn())> = vec![
        ("bad_variables", bad_variables),
        ("slurm_without_ranks", slurm_without_ranks),
        ("asked_for_one_process", asked_for_one_process),
    ];
    if cfg!(feature = "mpi") {
        tests.push(("other_librarys_launcher", other_librarys_launcher));
        tests.push(("disguised_launchers", disguised_launchers));
        tests.push(("heavy_slurm", heavy_slurm));
        tests.push(("different_builds", different_builds));
    } else {
        tests.push(("built_without_mpi", built_without_mpi));
    }
    tests.into_iter().map(|(name, test)| trial(name.to_owned(), test)).collect()
}
