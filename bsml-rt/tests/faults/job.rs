//! Starting one of the programs as a real process, under a time limit.

use std::process::{Command, Stdio};
use std::sync::RwLock;
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Machine {
    Threads(usize),
    Ranks(usize),
    /// Three hosts of two ranks, where the window and the network mix.
    Hosts,
}

pub const MPIRUN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/mpirun");
const HOSTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/hosts");

/// How soon a fault ends its job.
const PROMISED: Duration = Duration::from_secs(10);

pub fn is_mpich() -> bool {
    std::env::var("BSML_TEST_MPI").is_ok_and(|name| name == "mpich")
}

impl Machine {
    pub fn size(self) -> usize {
        match self {
            Self::Threads(p) | Self::Ranks(p) => p,
            Self::Hosts => 6,
        }
    }
}

pub struct Job {
    pub command: Command,
}

pub struct Ended {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    pub took: Duration,
}

impl Job {
    pub fn new(program: &str, machine: Machine) -> Self {
        Self::within(program, machine, 60)
    }

    pub fn within(program: &str, machine: Machine, seconds: u32) -> Self {
        Self::through(&[], program, machine, seconds)
    }

    /// Each process is started by the command `wrapper`.
    pub fn through(wrapper: &[&str], program: &str, machine: Machine, seconds: u32) -> Self {
        let mut command;
        match machine {
            Machine::Threads(p) => {
                command = Command::new("timeout");
                command.args(["--foreground", &seconds.to_string()]).env("BSML_P", p.to_string());
            }
            Machine::Ranks(p) => {
                command = Command::new(MPIRUN);
                command.arg(p.to_string());
            }
            Machine::Hosts => {
                command = Command::new(HOSTS);
                command.args(["3", "2"]).env("BSML_MPI_SHARED", "1");
            }
        }
        command.env("BSML_TEST_SECONDS", seconds.to_string()).args(wrapper);
        command.arg(std::env::current_exe().unwrap()).stdin(Stdio::null());
        command.env(crate::PROGRAM, program).env("RUST_BACKTRACE", "0").env("BSML_CHECK", "1");
        Self { command }
    }

    pub fn with(mut self, variable: &str, value: &str) -> Self {
        self.command.env(variable, value);
        self
    }

    /// Runs the shell command `prelude` first, in the `namespaces` that `unshare` makes.
    pub fn after(self, namespaces: &[&str], prelude: &str) -> Self {
        let mut command = Command::new("unshare");
        command.args(namespaces).args(["sh", "-c", &format!("{prelude} && exec \"$@\""), "sh"]);
        command.arg(self.command.get_program()).args(self.command.get_args()).stdin(Stdio::null());
        command.envs(self.command.get_envs().filter_map(|(name, value)| Some((name, value?))));
        Self { command }
    }

    /// Tests run side by side, and their jobs spin. One that fails late is timed again with the
    /// machine to itself.
    pub fn run(mut self) -> Ended {
        static MACHINE: RwLock<()> = RwLock::new(());
        let shared = MACHINE.read();
        let ended = self.run_once();
        drop(shared);
        if ended.took < PROMISED || matches!(ended.status, Some(0 | 124)) {
            return ended;
        }
        let _alone = MACHINE.write();
        self.run_once()
    }

    fn run_once(&mut self) -> Ended {
        let start = Instant::now();
        let output = self.command.output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let (stdout, stderr) = (text(&output.stdout), text(&output.stderr));
        // Open MPI's launcher races with its own child to make a process group, harmlessly.
        let lines = stderr.split_inclusive('\n');
        let stderr = lines.filter(|line| !line.contains("plm:rsh: Warning: setpgid")).collect();
        Ended { status: output.status.code(), stdout, stderr, took: start.elapsed() }
    }
}

/// `programs.rs:LINE:` for the line that is marked `@name`.
fn place(mark: &str) -> String {
    let line = include_str!("programs.rs").lines().position(|line| line.ends_with(mark));
    format!("programs.rs:{}:", line.expect(mark) + 1)
}

impl Ended {
    /// The job failed in time, with each of these in its report; `@name` is a marked line.
    #[track_caller]
    pub fn reports(&self, expected: &[&str]) {
        let Self { status, stderr, took, .. } = self;
        assert!(!matches!(status, Some(0 | 124)), "status {status:?}\n{stderr}");
        assert!(*took < PROMISED, "took {took:?}\n{stderr}");
        for &text in expected {
            let text = if text.starts_with('@') { place(text) } else { text.to_owned() };
            assert!(stderr.contains(&text), "no `{text}` in\n{stderr}");
        }
    }

    #[track_caller]
    pub fn prints(&self, expected: &str) {
        assert_eq!((self.status, &*self.stdout), (Some(0), expected), "{}", self.stderr);
    }

    /// The same, with no complaint from the launcher or the library.
    #[track_caller]
    pub fn prints_only(&self, expected: &str) {
        self.prints(expected);
        assert_eq!(self.stderr, "");
    }
}
