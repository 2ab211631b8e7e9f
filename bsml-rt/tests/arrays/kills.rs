//! Real jobs that are killed, or whose disk fails, and that then resume.
//!
//! A job is this test program, started again. strace stops it at a chosen system call.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use bsml_rt::array::Grid;
use bsml_rt::checkpoint::Checkpoint;
use bsml_rt::prelude::*;

use crate::checkpoints::names;

/// The step, and the bits of the particles and of the plate.
type State = (u32, Vec<(usize, u64)>, Vec<u64>);

/// Goes on to step `last`, or stays at a later one. With a `path` it resumes from there, and saves each step.
#[bsp]
fn simulate(path: Option<&Path>, last: u32) -> Result<State, FileError> {
    let grid = Grid::new([9, 7]).halo(1).periodic([true; 2]);
    let (mut step, mut plate) = (0, grid.tiles(|[i, j]| (i * j) as f64));
    let mut particles = distribute(11, |i| (i, i as f64));
    if let Some(saved) = path.map(Checkpoint::open).transpose()?.flatten() {
        step = saved.value("step")?;
        (particles, plate) = (saved.list("particles")?, saved.array("plate", &grid)?);
    }
    while step < last {
        step += 1;
        grid.iterate(&mut plate, 2, |u| 0.3 * u[[-1, 1]] + 0.7 * u[[0, -1]] + f64::from(step));
        particles = map_par(&particles, |&(id, x)| (id, (x + f64::from(step)).sqrt()));
        if let Some(path) = path {
            let mut draft = Checkpoint::create(path)?;
            // A program that ignores these errors must not lose its checkpoint either.
            let _ = draft.value("step", &step);
            let _ = draft.list("particles", &particles);
            let _ = draft.array("plate", &grid, &plate);
            draft.commit()?;
            println!("committed {step}");
        }
    }
    let particles = to_list(&map_par(&particles, |(id, x)| (*id, x.to_bits())));
    Ok((step, particles, grid.to_array(&plate).iter().map(|x| x.to_bits()).collect()))
}

#[test]
#[ignore = "the job that the tests beside it start"]
fn job() {
    let variable = |name| std::env::var(name).unwrap();
    let (folder, last) =
        (PathBuf::from(variable("JOB_FOLDER")), variable("JOB_LAST").parse().unwrap());
    fs::write(folder.join(format!("pid-{}", std::process::id())), "").unwrap();
    let code = || simulate(Some(&folder.join("run.ckpt")), last).map(drop).unwrap();
    match variable("JOB_THREADS").parse().unwrap() {
        #[cfg(feature = "mpi")]
        0 => crate::ranks::as_rank(code),
        p => bsml_rt::run(p, code),
    }
}

/// The folder of the jobs of one run.
struct Run(tempfile::TempDir);

impl Run {
    fn at_step(step: u32) -> Self {
        let run = Self(tempfile::tempdir().unwrap());
        bsml_rt::run(2, || simulate(Some(&run.checkpoint()), step)).unwrap();
        run
    }

    fn checkpoint(&self) -> PathBuf {
        self.0.path().join("run.ckpt")
    }

    /// Completes `command` so that it starts a job on so many threads, or with none as a rank.
    fn job(&self, mut command: Command, threads: usize, last: u32) -> Command {
        command.arg(std::env::current_exe().unwrap());
        command.args(["--exact", "kills::job", "--ignored", "--nocapture", "--test-threads=1"]);
        command.env("JOB_FOLDER", self.0.path()).env("RUST_BACKTRACE", "0");
        command.env("JOB_THREADS", threads.to_string()).env("JOB_LAST", last.to_string());
        command
    }

    /// Runs one more step on one thread under strace. Gives whether it succeeded, and its calls.
    fn traced(&self, last: u32, option: &str) -> (bool, String) {
        let (log, mut strace) = (self.0.path().join("calls"), Command::new("strace"));
        strace
            .args(["-f", "-y", "-qq", "-e", &format!("trace={CALLS}"), "-e", option, "-o"])
            .arg(&log);
        let output = self.job(strace, 1, last).output().expect("strace is installed");
        (output.status.success(), fs::read_to_string(log).unwrap())
    }

    /// Checks that the checkpoint is a whole state of the unbroken run, and gives its step.
    fn saved_step(&self, p: usize) -> u32 {
        let state = bsml_rt::run(p, || simulate(Some(&self.checkpoint()), 0)).unwrap();
        assert_eq!(state, bsml_rt::run(1, || simulate(None, state.0)).unwrap());
        state.0
    }

    /// Goes on for a step, after which nothing but the checkpoint may be left.
    fn assert_resumes(&self) {
        let next = self.saved_step(2) + 1;
        bsml_rt::run(3, || simulate(Some(&self.checkpoint()), next)).unwrap();
        assert_eq!((self.saved_step(2), names(&self.checkpoint()).len()), (next, 1));
    }
}

/// The system calls that change the disk. `?` lets strace skip those that a machine lacks.
const CALLS: &str = "?mkdir,mkdirat,ftruncate,write,pwrite64,fsync,fdatasync,?rename,?renameat,renameat2,unlinkat,?rmdir";

/// Each call of a log that touches the checkpoint: its name, its number among its thread's calls of
/// that name, and its line.
fn calls(log: &str) -> Vec<(&str, usize, &str)> {
    let mut counts = BTreeMap::new();
    let numbered = log.lines().filter_map(|line| {
        let (thread, name) = line.split_once('(')?.0.split_once(' ')?;
        let count = counts.entry((thread, name.trim())).or_insert(0);
        *count += 1;
        Some((name.trim(), *count, line))
    });
    numbered.filter(|(name, _, line)| line.contains("run.ckpt") || *name == "fsync").collect()
}

/// Stops the step after `first` with `fault` at each of its calls in turn.
fn at_each_call(first: u32, fault: &str) {
    let (succeeded, log) = Run::at_step(first).traced(first + 1, "signal=none");
    let calls = calls(&log);
    assert!(succeeded && calls.len() > 20, "{log}");
    let commit = calls
        .iter()
        .position(|(name, _, line)| name.starts_with("rename") && line.contains("/bsml-0"));
    for (index, &(name, number, line)) in calls.iter().enumerate() {
        let run = Run::at_step(first);
        let (succeeded, log) =
            run.traced(first + 1, &format!("inject={name}:{fault}:when={number}"));
        assert!(log.contains("INJECTED") || log.contains("killed by SIGKILL"), "{line}\n{log}");
        let committed = index > commit.unwrap();
        assert!(committed || !succeeded, "the failure of {line} went unnoticed");
        assert_eq!(run.saved_step(2), first + u32::from(committed), "after {fault} at {line}");
        run.assert_resumes();
    }
}

#[test]
fn a_kill_at_each_step_of_a_commit_loses_nothing() {
    at_each_call(1, "signal=KILL");
}

#[test]
fn a_full_disk_at_each_step_of_a_commit_loses_nothing() {
    at_each_call(1, "error=ENOSPC");
}

#[test]
#[ignore = "heavy"]
fn heavy_a_fault_at_each_step_of_the_first_commit_loses_nothing() {
    at_each_call(0, "signal=KILL");
    at_each_call(0, "error=EIO");
}

/// A kill cannot show this: it is what keeps a checkpoint through a power cut.
#[test]
fn all_is_synced_before_the_commit_and_that_before_any_removal() {
    let run = Run::at_step(0);
    let (succeeded, log) = run.traced(2, "signal=none");
    let root = fs::canonicalize(run.checkpoint()).unwrap();
    let (mut unsynced, mut commits, mut removals) = (Vec::<PathBuf>::new(), 0, 0);
    for (name, _, line) in calls(&log) {
        let between = |open, close| {
            PathBuf::from(line.split_once(open).unwrap().1.split_once(close).unwrap().0)
        };
        let parent = |path: PathBuf| {
            root.parent().unwrap().join(path.parent().unwrap().strip_prefix(run.0.path()).unwrap())
        };
        match name {
            "fsync" | "fdatasync" => unsynced.retain(|path| *path != between('<', '>')),
            "write" | "pwrite64" => {
                unsynced.extend([between('<', '>'), between('<', '>').with_file_name("")])
            }
            "unlinkat" | "rmdir" => {
                assert!(!unsynced.contains(&root), "{line}\n{log}");
                removals += 1;
            }
            _ if line.contains("/bsml-0") => {
                assert!(unsynced.iter().all(|path| *path == root), "{unsynced:?} at {line}\n{log}");
                unsynced.push(root.clone());
                commits += 1;
            }
            "ftruncate" => {}
            _ => unsynced.push(parent(between('"', '"'))),
        }
    }
    assert!(
        succeeded && unsynced.is_empty() && commits == 2 && removals > 5,
        "{unsynced:?}\n{log}"
    );
}

/// Each job is killed some time after its first commit. Under a launcher, one rank is.
fn kill_at_random(machines: &[(&str, usize)], seed: u64) {
    let (run, mut rng, mut reached) = (Run::at_step(0), fastrand::Rng::with_seed(seed), 0);
    for &(launcher, size) in machines {
        let mut command = match launcher {
            #[cfg(feature = "mpi")]
            "mpirun" => run.job(crate::ranks::launcher(launcher, &[size]), 0, u32::MAX),
            _ => {
                let mut limited = Command::new("timeout");
                limited.arg("120");
                run.job(limited, size, u32::MAX)
            }
        };
        let output = run.0.path().join("output");
        let mut job = command
            .stdout(fs::File::create(&output).unwrap())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let reported = || {
            let text = fs::read_to_string(&output).unwrap();
            text.lines()
                .filter_map(|line| line.split_once("committed ")?.1.parse::<u32>().ok())
                .max()
        };
        let start = Instant::now();
        while reported().is_none() {
            assert!(
                job.try_wait().unwrap().is_none() && start.elapsed().as_secs() < 120,
                "the job does not commit"
            );
            std::thread::sleep(Duration::from_millis(5));
        }
        std::thread::sleep(Duration::from_micros(rng.u64(..30_000)));
        let files: Vec<_> =
            names(run.0.path()).into_iter().filter(|name| name.starts_with("pid-")).collect();
        let victim = &files[rng.usize(..files.len())]["pid-".len()..];
        assert!(Command::new("kill").args(["-KILL", victim]).status().unwrap().success());
        assert!(!job.wait().unwrap().success());
        files.iter().for_each(|file| fs::remove_file(run.0.path().join(file)).unwrap());

        let step = run.saved_step(5);
        assert!(step > reached && Some(step) >= reported(), "{step} after {reached}");
        assert!(names(&run.checkpoint()).len() <= 2, "{:?}", names(&run.checkpoint()));
        reached = step;
    }
    run.assert_resumes();
}

const MACHINES: &[(&str, usize)] = &[
    ("threads", 3),
    #[cfg(feature = "mpi")]
    ("mpirun", 2),
    ("threads", 1),
    ("threads", 4),
    #[cfg(feature = "mpi")]
    ("mpirun", 3),
    ("threads", 2),
];

#[test]
fn jobs_that_are_killed_at_random_resume_on_other_machines() {
    kill_at_random(MACHINES, 1);
}

#[test]
#[ignore = "heavy"]
fn heavy_many_jobs_that_are_killed_at_random_resume() {
    (2..20).for_each(|seed| kill_at_random(MACHINES, seed));
}
