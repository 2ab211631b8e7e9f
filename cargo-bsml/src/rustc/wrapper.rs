//! This program in the place of rustc: it compiles as rustc does, and leaves a report on each
//! crate of the wanted packages.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::{Invocation, Unit, sample};

/// Names the directory that holds the request and gets the reports.
pub(super) const REPORTS: &str = "BSML_RUSTC_REPORTS";
pub(super) const REQUEST: &str = "request.json";

#[derive(Serialize, Deserialize)]
pub(super) struct Request {
    pub(super) units: Vec<Unit>,
    /// Whether even a program without contracts may have something to verify.
    pub(super) wants_every_body: bool,
    /// The names of the variables that cargo was started with.
    pub(super) inherited: Vec<OsString>,
}

/// Acts as rustc, if that is what cargo started this process for.
pub fn run() -> Option<Result<ExitCode>> {
    let reports = PathBuf::from(std::env::var_os(REPORTS)?);
    let mut arguments = std::env::args_os().skip(1);
    let mut rustc = vec![arguments.next().filter(|first| first != "bsml")?];
    // For a member of the workspace, cargo puts `RUSTC_WORKSPACE_WRAPPER` before rustc.
    let mut arguments = arguments.peekable();
    let is_program = |next: &OsString| {
        Path::new(next).file_stem().is_some_and(|stem| stem == "rustc")
            || Some(next) == std::env::var_os("RUSTC").as_ref()
    };
    rustc.extend(arguments.next_if(is_program));
    Some(compile(&rustc, &arguments.collect::<Vec<_>>(), &reports))
}

/// `programs` is rustc, perhaps after a wrapper of the user's. Only rustc is asked to print.
fn compile(programs: &[OsString], given: &[OsString], reports: &Path) -> Result<ExitCode> {
    let request: Request = serde_json::from_slice(&fs::read(reports.join(REQUEST))?)?;
    let arguments = with_argument_files(given)?;
    let rustc = &programs[programs.len() - 1];
    let mut command = Command::new(&programs[0]);
    command.args(&programs[1..]).args(given);
    let wanted = request.units.iter().position(|unit| is_check_of(unit, &arguments));
    let report = wanted.map(|number| reports.join(number.to_string()));
    if let Some(report) = &report {
        fs::create_dir_all(report)?;
        File::create(report.join("contracts"))?;
        command.env(bsml_compiler::contract::RECORD, report.join("contracts"));
    }
    if !command.status().context("could not run rustc")?.success() {
        return Ok(ExitCode::FAILURE);
    }
    let (Some(report), Some(number)) = (report, wanted) else {
        return Ok(ExitCode::SUCCESS);
    };
    let print = |name: &str, arguments: &[&str], request: &str| -> Result<()> {
        let mut command = Command::new(rustc);
        command
            .args(arguments)
            .args([request, "--cap-lints=allow"])
            .stdout(File::create(report.join(name))?);
        let output = command.env("RUSTC_BOOTSTRAP", "1").output()?;
        let errors = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "`rustc {request}` failed:\n{errors}");
        Ok(())
    };
    let kept = without_outputs(&arguments);
    print("configuration", &kept, "--print=cfg")?;
    let has_contracts = fs::metadata(report.join("contracts"))?.len() > 0;
    if has_contracts || request.wants_every_body || request.units[number].is_library {
        let sample = report.join("sample.rs");
        fs::write(&sample, sample::TEXT)?;
        let sample = sample.to_string_lossy();
        let mut options = vec![&*sample, "--crate-type=lib", "--edition=2021"];
        // The crates of the standard library are told by their hashes, which differ by target.
        options.extend(
            value_after(&arguments, "--target").into_iter().flat_map(|target| ["--target", target]),
        );
        print("sample", &options, "-Zunpretty=thir-flat")?;
        print("bodies", &kept, "-Zunpretty=thir-flat")?;
        print("expanded", &kept, "-Zunpretty=expanded")?;
    }
    let is_cargos = |name: &OsString| {
        let is_about_crate = |start| name.to_string_lossy().starts_with(start);
        ["CARGO_PKG_", "CARGO_MANIFEST_", "CARGO_CRATE_", "CARGO_BIN_", "OUT_DIR"]
            .into_iter()
            .any(is_about_crate)
            || !request.inherited.contains(name) && name != "CARGO_MAKEFLAGS"
    };
    let invocation = Invocation {
        rustc: rustc.clone(),
        arguments: kept.iter().map(ToString::to_string).collect(),
        variables: std::env::vars_os().filter(|(name, _)| is_cargos(name)).collect(),
    };
    fs::write(report.join("invocation"), serde_json::to_vec(&invocation)?)?;
    stay_out_of_date(&arguments, reports)?;
    Ok(fs::write(report.join("directory"), serde_json::to_vec(&std::env::current_dir()?)?)
        .map(|()| ExitCode::SUCCESS)?)
}

/// Cargo puts the arguments of a long command in a file.
fn with_argument_files(given: &[OsString]) -> Result<Vec<String>> {
    let mut arguments = Vec::new();
    for argument in given.iter().map(|argument| argument.to_string_lossy()) {
        match argument.strip_prefix('@') {
            Some(file) => arguments.extend(fs::read_to_string(file)?.lines().map(str::to_owned)),
            None => arguments.push(argument.into_owned()),
        }
    }
    Ok(arguments)
}

fn value_after<'a>(arguments: &'a [String], option: &str) -> Option<&'a str> {
    arguments.windows(2).find(|pair| pair[0] == option).map(|pair| pair[1].as_str())
}

/// A library that a build script uses is also compiled in full, with other features.
fn is_check_of(unit: &Unit, arguments: &[String]) -> bool {
    let is_root =
        |argument: &String| Path::new(argument).canonicalize().is_ok_and(|file| file == unit.root);
    value_after(arguments, "--crate-name") == Some(&unit.name)
        && arguments.iter().any(|argument| argument == "--emit=dep-info,metadata")
        && arguments.iter().any(is_root)
}

/// Drops the options that write files or change how paths and messages are printed.
fn without_outputs(arguments: &[String]) -> Vec<&str> {
    const DROPPED: [&str; 6] = [
        "--cap-lints",
        "--emit",
        "--error-format",
        "--json",
        "--remap-path-prefix",
        "-Cincremental",
    ];
    let (mut kept, mut rest) = (Vec::new(), arguments.iter().map(String::as_str).peekable());
    while let Some(argument) = rest.next() {
        let is_incremental = |next: &&str| next.starts_with("incremental=");
        if DROPPED.contains(&argument)
            || argument == "-C" && rest.peek().is_some_and(is_incremental)
        {
            rest.next();
        } else if !DROPPED.iter().any(|option| argument.starts_with(option)) {
            kept.push(argument);
        }
    }
    kept
}

/// Tells cargo that the crate depends on this run's directory, so that the next run gets a report.
fn stay_out_of_date(arguments: &[String], reports: &Path) -> Result<()> {
    let suffix = arguments.iter().find_map(|argument| argument.strip_prefix("extra-filename="));
    let (directory, name) =
        (value_after(arguments, "--out-dir"), value_after(arguments, "--crate-name"));
    let file = Path::new(directory.unwrap_or(".")).join(format!(
        "{}{}.d",
        name.unwrap_or_default(),
        suffix.unwrap_or_default()
    ));
    let mut dependencies = File::options().append(true).open(file)?;
    Ok(writeln!(dependencies, "# env-dep:{REPORTS}={}", reports.display())?)
}
