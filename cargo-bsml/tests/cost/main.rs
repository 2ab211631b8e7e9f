//! `plan`, `probe` and `report`, run as a user runs them.

mod counted;
mod library;
mod plan;
mod probe;
mod programs;
#[allow(dead_code)] // The rest of it serves the verifier's tests.
#[path = "../verify/project.rs"]
mod project;
mod report;

use std::process::Command;

use project::{Outcome, Project};

/// A command that runs in the project, and keeps machine parameters there.
fn within(project: &Project, program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new(program);
    command.current_dir(project.path("")).env("CARGO_NET_OFFLINE", "true");
    command.env("BSML_PARAMETERS", project.path("config/parameters")).env_remove("BSML_P");
    command
}

fn bsml(project: &Project, arguments: &[&str]) -> Outcome {
    Outcome::of(within(project, env!("CARGO_BIN_EXE_cargo-bsml")).arg("bsml").args(arguments))
}

#[track_caller]
fn succeeds(outcome: Outcome) -> String {
    outcome.expect(0, &[]).stdout
}

#[track_caller]
fn fails(outcome: Outcome, reason: &str) {
    assert!(outcome.status != 0 && outcome.stderr.contains(reason), "{}", outcome.stderr);
}
