//! Starting a program on a machine, with its files in a folder of their own.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

#[derive(Clone, Copy, Debug)]
pub enum Machine {
    Threads(usize),
    #[cfg(feature = "mpi")]
    Ranks(usize),
}

/// One machine of each transport, for what does not depend on p.
pub const TRANSPORTS: &[Machine] = &[
    Machine::Threads(3),
    #[cfg(feature = "mpi")]
    Machine::Ranks(3),
];

pub const THREADS: [Machine; 3] = [Machine::Threads(1), Machine::Threads(2), Machine::Threads(7)];

pub fn machines() -> impl Iterator<Item = Machine> {
    THREADS.into_iter().chain(TRANSPORTS.iter().copied())
}

pub const MPIRUN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/mpirun");

pub fn binary(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_BIN_EXE_mps")).with_file_name(name)
}

pub fn sample(name: &str) -> String {
    fs::read_to_string(format!("{}/data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The working directory of a test's programs.
pub struct Folder(pub TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with one file, named `in`.
    pub fn with(contents: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        fs::write(folder.path("in"), contents).unwrap();
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is the program's name and its arguments; a final `<in` is its standard input.
    pub fn run(&self, machine: Machine, line: &str) -> Output {
        let (line, input) = match line.split_once('<') {
            Some((line, file)) => (line, File::open(self.path(file)).unwrap().into()),
            None => (line, Stdio::null()),
        };
        let mut words = line.split_whitespace();
        let program = binary(words.next().unwrap());
        let mut command;
        match machine {
            Machine::Threads(p) => {
                command = Command::new(program);
                command.env("BSML_P", p.to_string());
            }
            #[cfg(feature = "mpi")]
            Machine::Ranks(ranks) => {
                command = Command::new(MPIRUN);
                command.arg(ranks.to_string()).arg(program);
            }
        }
        command.args(words).current_dir(&self.0).stdin(input).output().unwrap()
    }

    /// The standard output and error of a run that must succeed.
    #[track_caller]
    pub fn succeeds(&self, machine: Machine, line: &str) -> (String, String) {
        let output = self.run(machine, line);
        let errors = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "`{line}` on {machine:?}: {}\n{errors}", output.status);
        (String::from_utf8(output.stdout).unwrap(), errors)
    }

    #[track_caller]
    pub fn prints(&self, machine: Machine, line: &str) -> String {
        self.succeeds(machine, line).0
    }

    /// Checks that the run has no result, ends with `status`, and says `message` once.
    #[track_caller]
    pub fn fails(&self, machine: Machine, line: &str, status: i32, message: &str) {
        let output = self.run(machine, line);
        let errors = String::from_utf8_lossy(&output.stderr);
        let found = (output.status.code(), errors.matches(message).count(), output.stdout.len());
        assert_eq!(found, (Some(status), 1, 0), "`{line}` on {machine:?}:\n{errors}");
    }

    /// The output of a shell script, in the C locale. `$BIN` is the folder of the programs.
    #[track_caller]
    pub fn shell(&self, script: &str) -> String {
        let mut shell = Command::new("bash");
        shell.args(["-o", "pipefail", "-c", script]).current_dir(&self.0).env("LC_ALL", "C");
        let output = shell.env("BIN", binary("")).env("MPIRUN", MPIRUN).output().unwrap();
        assert!(output.status.success(), "{script}\n{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }
}

/// `text` as Windows saves it: with CRLF and a byte-order mark, in UTF-8 and in UTF-16.
pub fn as_on_windows(text: &str) -> [Vec<u8>; 2] {
    let text = format!("\u{feff}{}", text.trim_end().replace('\n', "\r\n"));
    [text.clone().into(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()]
}
