//! A crate outside the workspace, and what the verifier says about it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub struct Project(TempDir);

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// One error, as printed.
#[derive(Debug)]
pub struct Error {
    pub file: String,
    pub line: usize,
    pub text: String,
}

impl Project {
    /// A library named `user` that depends on `bsml-rt` and serde.
    pub fn new(library: &str) -> Self {
        let runtime = workspace().join("bsml-rt");
        let project = Self::with_manifest(
            "user",
            &format!(
                "bsml-rt.path = {runtime:?}\nserde = {{ version = \"1\", features = [\"derive\"] }}"
            ),
        );
        project.write("src/lib.rs", library);
        project
    }

    /// `rest` follows `[dependencies]`.
    pub fn with_manifest(name: &str, rest: &str) -> Self {
        let project = Self(TempDir::new().unwrap());
        project.write("Cargo.toml", &format!("[workspace]\n{}", manifest(name, rest)));
        fs::copy(workspace().join("Cargo.lock"), project.path("Cargo.lock")).unwrap();
        project
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    pub fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    pub fn write(&self, file: &str, text: &str) {
        fs::create_dir_all(self.path(file).parent().unwrap()).unwrap();
        fs::write(self.path(file), text).unwrap();
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = self.cargo(env!("CARGO_BIN_EXE_cargo-bsml"));
        command.args(["bsml", "verify"]).args(arguments);
        command
    }

    /// Cargo, or one of its subcommands, in this project.
    pub fn cargo(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command.env("CARGO_NET_OFFLINE", "true").env("NO_COLOR", "1");
        // Each project has its own verdicts, and all share the compiled dependencies.
        command.env("CARGO_TARGET_DIR", self.path("target"));
        command.env("CARGO_BUILD_BUILD_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("verify"));
        command.env("CARGO_INCREMENTAL", "0").env("CARGO_PROFILE_DEV_DEBUG", "false");
        command
    }

    pub fn test(&self, arguments: &[&str]) -> Outcome {
        Outcome::of(
            self.cargo(env!("CARGO_BIN_EXE_cargo-bsml")).args(["bsml", "test"]).args(arguments),
        )
    }

    /// Runs each function that `verified` has proved, and checks that no input breaks its contract.
    #[track_caller]
    pub fn run_what_is_proved(&self, verified: &Outcome, options: &[&str]) {
        let mut functions = verified.proved();
        functions.retain(|name| !name.rsplit("::").next().unwrap().starts_with(char::is_uppercase));
        if functions.is_empty() {
            return;
        }
        let tested = self
            .test(&[&["--inputs=60"], options, &functions[..]].concat())
            .expect(0, &["met the preconditions)"]);
        assert!(!tested.stdout.contains("may break the contract"), "{}", tested.stdout);
    }

    pub fn verify(&self, arguments: &[&str]) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }
}

pub fn manifest(name: &str, rest: &str) -> String {
    format!(
        "[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2024\"\n[dependencies]\n{rest}\n"
    )
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn expect(self, status: i32, fragments: &[&str]) -> Self {
        let all = format!("{}\n{}", self.stderr, self.stdout);
        assert_eq!(self.status, status, "{all}");
        for fragment in fragments {
            assert!(all.contains(fragment), "expected `{fragment}` in:\n{all}");
        }
        self
    }

    /// The functions whose proofs rest on no failed one.
    pub fn proved(&self) -> Vec<&str> {
        let lines = self.stdout.lines().filter(|line| !line.contains("but it relies on"));
        lines.filter_map(|line| line.strip_prefix("proved  ")?.split(' ').next()).collect()
    }

    pub fn errors(&self) -> Vec<Error> {
        let error = |text: &str| {
            let mut place = text.split_once("--> ").unwrap().1.split(':');
            let (file, line) =
                (place.next().unwrap().to_owned(), place.next().unwrap().parse().unwrap());
            Error { file, line, text: text.to_owned() }
        };
        self.stderr
            .split("\nerror: ")
            .enumerate()
            .filter(|(i, text)| *i > 0 || text.starts_with("error: "))
            .map(|(_, text)| error(text))
            .collect()
    }
}
