//! Runs `cargo check`, and collects the wrapper's reports.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use cargo_metadata::diagnostic::DiagnosticLevel;
use cargo_metadata::{Artifact, Message};
use serde::{Deserialize, Serialize};

use super::wrapper::{REPORTS, REQUEST, Request};
use super::{Bodies, Compilation, Position, sample};

/// Another cargo may compile a crate between two attempts.
const ATTEMPTS: usize = 4;

/// A crate to report on.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Unit {
    name_in_manifest: String,
    pub(super) name: String,
    pub(super) root: PathBuf,
    pub(super) is_library: bool,
}

impl Unit {
    pub fn of(target: &cargo_metadata::Target) -> Self {
        Self {
            name_in_manifest: target.name.clone(),
            name: target.name.replace('-', "_"),
            root: target.src_path.canonicalize().unwrap_or_else(|_| target.src_path.clone().into()),
            is_library: !target.is_bin() && !target.is_example(),
        }
    }
}

/// A finished `cargo check`.
pub struct Check {
    reports: tempfile::TempDir,
    units: Vec<Unit>,
    pub artifacts: Vec<Artifact>,
}

impl Check {
    /// `options` are those of `cargo check`. It is an error if anything does not compile.
    pub fn run(options: &[String], units: Vec<Unit>, wants_every_body: bool) -> Result<Self> {
        let mut check =
            Self { reports: tempfile::tempdir()?, units: units.clone(), artifacts: Vec::new() };
        let inherited = std::env::vars_os().map(|(name, _)| name).collect();
        let request = serde_json::to_vec(&Request { units, wants_every_body, inherited })?;
        fs::write(check.reports.path().join(REQUEST), request)?;
        for _ in 0..ATTEMPTS {
            let unreported = check.attempt(options)?;
            if unreported.is_empty() {
                return Ok(check);
            }
            // Cargo found these up to date, and so did not run rustc. It will once they are gone.
            for file in unreported {
                fs::remove_file(&file)
                    .with_context(|| format!("could not remove {}", file.display()))?;
            }
        }
        bail!("cargo did not let this tool see how it runs rustc")
    }

    /// Gives the outputs of the wanted crates that have no report.
    fn attempt(&mut self, options: &[String]) -> Result<Vec<PathBuf>> {
        let output = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
            .args(["check", "--quiet", "--message-format=json"])
            .args(options)
            .env("RUSTC_WRAPPER", std::env::current_exe()?)
            .env(REPORTS, self.reports.path())
            .stdin(Stdio::null())
            .output()
            .context("could not run cargo")?;
        let (mut errors, mut unreported) = (String::new(), Vec::new());
        for message in Message::parse_stream(&output.stdout[..]) {
            match message? {
                Message::CompilerMessage(said)
                    if said.message.level != DiagnosticLevel::Warning =>
                {
                    errors.extend(said.message.rendered);
                }
                Message::CompilerArtifact(made) => {
                    let report = self.report(&Unit::of(&made.target));
                    if let (Some(report), [only]) = (report, &made.filenames[..])
                        && only.extension() == Some("rmeta")
                        && !report.join("directory").exists()
                    {
                        unreported.push(only.into());
                    }
                    self.artifacts.push(made);
                }
                _ => {}
            }
        }
        ensure!(
            output.status.success(),
            "the project does not compile\n{errors}{}",
            String::from_utf8_lossy(&output.stderr).trim_end()
        );
        Ok(unreported)
    }

    fn report(&self, unit: &Unit) -> Option<PathBuf> {
        let number = self.units.iter().position(|wanted| wanted == unit)?;
        Some(self.reports.path().join(number.to_string()))
    }

    /// `None` for a crate that was not asked for, or that these features leave out.
    pub fn compilation(&self, unit: &Unit) -> Result<Option<Compilation>> {
        let report = self.report(unit).filter(|report| report.join("directory").exists());
        report.map(|report| read(&report)).transpose()
    }
}

fn read(report: &Path) -> Result<Compilation> {
    let text = |name| fs::read_to_string(report.join(name));
    let contract = |line: &str| {
        let (file, position) = Position::after_file(line)?;
        Some((file.to_owned(), position))
    };
    let contracts = text("contracts")?.lines().map(contract).collect::<Option<_>>();
    let mut compilation = Compilation {
        directory: serde_json::from_str(&text("directory")?)?,
        configuration: text("configuration")?.lines().map(str::to_owned).collect(),
        contracts: contracts.context("could not read where the contracts are")?,
        expanded: String::new(),
        bodies: Bodies::default(),
        invocation: serde_json::from_str(&text("invocation")?)?,
    };
    if report.join("sample").exists() {
        let standard = sample::understand(text("sample")?).context(
            "this version of rustc prints its typed tree in a form that cargo-bsml does not know\n\
             It works with rustc 1.88 to 1.99: use one of those, or update cargo-bsml",
        )?;
        compilation.bodies = Bodies::index(text("bodies")?, standard);
        compilation.expanded = text("expanded")?;
    }
    Ok(compilation)
}
