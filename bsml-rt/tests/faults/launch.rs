//! Launch mistakes that would otherwise run separate one-processor jobs in silence.

use libtest_mimic::Trial;

use crate::job::Job;
use crate::job::Machine::{Ranks, Threads};
use crate::trial;

fn refused(job: Job, report: &[&str]) {
    let ended = job.run();
    ended.reports(report);
    assert_eq!(ended.stdout, "");
}

fn bad_variables() {
    for p in ["0", "-1", "two", "", "2.5", "4097"] {
        refused(Job::new("size", Threads(1)).with("BSML_P", p), &["BSML_P", "1 to 4096"]);
    }
    refused(Job::new("size", Threads(1)).with("BSML_CHECK", "yes"), &["BSML_CHECK", "0 or 1"]);
}

/// A batch script, or a step of one task, is one process that may use threads.
fn slurm_without_ranks() {
    Job::new("size", Threads(3))
        .with("SLURM_NTASKS", "4")
        .with("SLURM_PROCID", "0")
        .run()
        .prints("3\n");
    Job::new("size", Threads(3)).with("SLURM_STEP_NUM_TASKS", "1").run().prints("3\n");
}

fn built_without_mpi() {
    for library in ["openmpi", "mpich"] {
        let job = Job::new("size", Ranks(2)).with("BSML_TEST_MPI", library);
        refused(job, &["built without MPI", "--features bsml-rt/mpi"]);
    }
    refused(
        Job::new("size", Threads(1)).with("SLURM_STEP_NUM_TASKS", "4"),
        &["srun", "built without MPI"],
    );
}

fn other_librarys_launcher() {
    let other = if std::env::var("BSML_TEST_MPI").is_ok_and(|name| name == "mpich") {
        "openmpi"
    } else {
        "mpich"
    };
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

pub fn trials() -> Vec<Trial> {
    let mut tests: Vec<(&str, fn())> =
        vec![("bad_variables", bad_variables), ("slurm_without_ranks", slurm_without_ranks)];
    if cfg!(feature = "mpi") {
        tests.push(("other_librarys_launcher", other_librarys_launcher));
        tests.push(("different_builds", different_builds));
    } else {
        tests.push(("built_without_mpi", built_without_mpi));
    }
    tests.into_iter().map(|(name, test)| trial(name.to_owned(), test)).collect()
}
