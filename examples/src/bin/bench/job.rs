//! The two MPI jobs, ours and the C one. Each is a program of its own, started as a user would
//! start it, whose ranks sleep on a socket until it is their turn.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::process::{Child, Command};
use std::time::Duration;

use bsml_rt::prelude::*;

use crate::Sample;

/// Names the socket, in the ranks of our job.
pub const SOCKET: &str = "BSML_BENCH_SOCKET";

const PACKAGE: &str = env!("CARGO_MANIFEST_DIR");

pub struct Job {
    launcher: Child,
    ranks: Vec<BufReader<UnixStream>>,
}

impl Job {
    pub fn ours(folder: &Path) -> Self {
        Self::start(
            &std::env::current_exe().expect("this program has a path"),
            &folder.join("ours"),
        )
    }

    pub fn c(folder: &Path) -> Self {
        let (source, program) =
            (Path::new(PACKAGE).join("src/bin/bench/baselines.c"), folder.join("baselines"));
        let mut compiler = Command::new(std::env::var("MPICC").unwrap_or("mpicc".into()));
        let status = compiler.arg("-O3").arg(source).arg("-o").arg(&program).status();
        assert!(status.is_ok_and(|status| status.success()), "mpicc could not build the baselines");
        Self::start(&program, &folder.join("c"))
    }

    fn start(program: &Path, socket: &Path) -> Self {
        let listener = UnixListener::bind(socket).expect("the folder is new");
        listener.set_nonblocking(true).expect("the socket is open");
        let mut command = Command::new(Path::new(PACKAGE).join("../scripts/mpirun"));
        command
            .arg("2")
            .args([program, socket])
            .env(SOCKET, socket)
            .env("BSML_TEST_SECONDS", "1800");
        let mut job =
            Self { launcher: command.spawn().expect("scripts/mpirun starts"), ranks: Vec::new() };
        while job.ranks.len() < 2 {
            assert!(
                matches!(job.launcher.try_wait(), Ok(None)),
                "{} did not start",
                program.display()
            );
            match listener.accept() {
                Ok((rank, _)) => job.ranks.push(BufReader::new(rank)),
                Err(_) => std::thread::sleep(Duration::from_millis(20)),
            }
        }
        job
    }

    pub fn run(&mut self, name: &str, rounds: usize, size: usize) -> Sample {
        for rank in &mut self.ranks {
            let request = format!("{name} {rounds} {size}\n");
            rank.get_mut().write_all(request.as_bytes()).expect("the job is running");
        }
        let answers = self.ranks.iter_mut().map(|rank| {
            let line = rank.lines().next()?.ok()?;
            let (seconds, result) = line.split_once(' ')?;
            Some(Sample { seconds: seconds.parse().ok()?, result: result.parse().ok()? })
        });
        answers.collect::<Option<Vec<_>>>().expect("both ranks answer")[0]
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.ranks.clear();
        let _ = self.launcher.wait();
    }
}

/// Our job.
#[bsp]
pub fn main() {
    let socket = std::env::var(SOCKET).expect("the driver names a socket");
    let mut driver =
        par!(BufReader::new(UnixStream::connect(&socket).expect("the driver listens")));
    while let Some(request) = &proj!(par!(|&mut driver| driver.lines().next()?.ok()))[0] {
        let words: Vec<_> = request.split(' ').collect();
        let number = |i: usize| words[i].parse().expect("the driver sends numbers");
        let Sample { seconds, result } = crate::programs::run(words[0], number(1), number(2));
        par!(|&mut driver| writeln!(driver.get_mut(), "{seconds} {result}")
            .expect("the driver listens"));
    }
}
