//! The two MPI jobs, ours and the C one. Each is a program of its own, started as a user would
//! start it, whose ranks sleep on a socket until it is their turn.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fmt;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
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

/// Where a row runs.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    /// Two threads.
    Threads,
    /// Two ranks of one host.
    Node,
    /// The same, with ours not using a shared window, and C at our thread level.
    NoWindow,
    /// So many hosts of one rank, with links of so many Mbit/s.
    Hosts(usize, usize),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Threads => write!(f, "threads"),
            Self::Node => write!(f, "MPI"),
            Self::NoWindow => write!(f, "MPI, `BSML_MPI_SHARED=0`"),
            Self::Hosts(hosts, rate) => write!(f, "{hosts} hosts, {rate} Mbit"),
        }
    }
}

impl Place {
    /// The launcher, and how many ranks it starts.
    fn launcher(self) -> (Command, usize) {
        let script = |name| Command::new(Path::new(PACKAGE).join("../../scripts").join(name));
        if let Self::Hosts(hosts, rate) = self {
            let mut command = script("hosts");
            command.args([&hosts.to_string(), "1"]).env("RATE", format!("{rate}mbit"));
            return (command, hosts);
        }
        let mut command = script("mpirun");
        command.arg("2");
        if self == Self::NoWindow {
            command.envs([("BSML_MPI_SHARED", "0"), ("BSML_BENCH_FUNNELED", "1")]);
        }
        (command, 2)
    }
}

/// A file beside this one.
pub fn source(name: &str) -> PathBuf {
    Path::new(PACKAGE).join("src").join(name)
}

impl Job {
    pub fn ours(place: Place, folder: &Path) -> Self {
        let program = std::env::current_exe().expect("this program has a path");
        Self::start(place, &program, &folder.join("socket"))
    }

    pub fn c(place: Place, folder: &Path) -> Self {
        let program = folder.join("baselines");
        if !program.exists() {
            let mut compiler = Command::new(std::env::var("MPICC").unwrap_or("mpicc".into()));
            compiler.arg("-O3").arg(source("baselines.c")).args(["-lm", "-o"]).arg(&program);
            let this = std::env::current_exe().expect("this program has a path");
            compiler.arg(
                this.with_file_name("deps").join(format!("{DLL_PREFIX}bsml_bench_fft{DLL_SUFFIX}")),
            );
            let built = compiler.status().is_ok_and(|status| status.success());
            assert!(built, "mpicc could not build the baselines");
        }
        Self::start(place, &program, &folder.join("socket"))
    }

    fn start(place: Place, program: &Path, socket: &Path) -> Self {
        let listener = UnixListener::bind(socket).expect("no other job is starting");
        listener.set_nonblocking(true).expect("the socket is open");
        let (mut command, ranks) = place.launcher();
        command.args([program, socket]).env(SOCKET, socket).env("BSML_TEST_SECONDS", "1800");
        let launcher = command.stdin(Stdio::null()).spawn().expect("the launcher's script starts");
        let mut job = Self { launcher, ranks: Vec::new() };
        while job.ranks.len() < ranks {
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
        std::fs::remove_file(socket).expect("the socket is ours");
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
        answers.collect::<Option<Vec<_>>>().expect("all ranks answer")[0]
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
