//! Compiles a crate that `cargo check` has seen, once more and as a program.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use cargo_metadata::{Artifact, Message};
use serde::{Deserialize, Serialize};

/// The `-C` options that do not suit a program for tests.
const REPLACED: [&str; 4] = ["debuginfo", "extra-filename", "panic", "prefer-dynamic"];

/// How cargo ran rustc on a crate.
#[derive(Serialize, Deserialize)]
pub struct Invocation {
    pub(super) rustc: OsString,
    /// Without the options that say what to write.
    pub(super) arguments: Vec<String>,
    /// Those that cargo set.
    pub(super) variables: Vec<(OsString, OsString)>,
}

/// What `cargo check` was asked to do, and what it made.
#[derive(Default)]
pub struct Build {
    /// Those that do not choose targets.
    pub options: Vec<String>,
    pub artifacts: Vec<Artifact>,
}

/// The dependencies, compiled in full.
pub struct Libraries<'a> {
    checked: &'a [Artifact],
    built: Vec<Artifact>,
}

impl<'a> Libraries<'a> {
    /// `targets` are options such as `--lib`.
    pub fn build<'t>(checked: &'a Build, targets: impl Iterator<Item = &'t str>) -> Result<Self> {
        let output = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
            .args([
                "build",
                "--quiet",
                "--message-format=json",
                "--config=profile.dev.panic='unwind'",
            ])
            .args(&checked.options)
            .args(BTreeSet::from_iter(targets))
            .stdin(Stdio::null())
            .output()
            .context("could not run cargo")?;
        let (mut built, mut errors) = (Vec::new(), String::new());
        for message in Message::parse_stream(&output.stdout[..]) {
            match message? {
                Message::CompilerArtifact(made) => built.push(made),
                Message::CompilerMessage(said) => errors.extend(said.message.rendered),
                _ => {}
            }
        }
        ensure!(
            output.status.success(),
            "the project does not build\n{errors}{}",
            String::from_utf8_lossy(&output.stderr).trim_end()
        );
        Ok(Self { checked: &checked.artifacts, built })
    }

    /// The library that was built for what was `checked`. A build script may have its own copy of
    /// it, with other features or for the host.
    fn counterpart(&self, checked: &Artifact) -> Option<PathBuf> {
        let same = self
            .built
            .iter()
            .filter(|it| it.package_id == checked.package_id && it.target == checked.target);
        let likeness = |it: &&Artifact| {
            (
                it.features == checked.features,
                it.profile == checked.profile,
                it.filenames.last().map(|file| file.components().count()),
            )
        };
        library(same.max_by_key(likeness)?)
    }

    pub fn named(&self, name: &str) -> Result<PathBuf> {
        let mut checked =
            self.checked.iter().filter(|it| it.target.name == name && it.filenames.len() == 1);
        checked
            .find_map(|it| self.counterpart(it))
            .with_context(|| format!("cargo did not build `{name}`"))
    }

    fn in_place_of(&self, file: &str) -> PathBuf {
        let checked = self.checked.iter().find(|it| it.filenames.iter().any(|own| own == file));
        checked.and_then(|it| self.counterpart(it)).unwrap_or_else(|| file.into())
    }
}

/// The file that is beside its metadata, and not the copy that cargo makes for users.
fn library(built: &Artifact) -> Option<PathBuf> {
    let with = |extension| built.filenames.iter().find(|file| file.extension() == Some(extension));
    let original =
        with("rmeta").map(|file| file.with_extension("rlib")).filter(|file| file.exists());
    original.or_else(|| with("rlib").cloned()).map(Into::into)
}

impl Invocation {
    /// The command that compiles the crate's source under `overlay` to `program`, with overflow
    /// checks. `directory` is where cargo ran rustc.
    pub fn as_program(
        &self,
        directory: &Path,
        libraries: &Libraries,
        overlay: &Path,
        program: &Path,
    ) -> Result<Command> {
        let inside = |path: &Path| overlay.join(path.strip_prefix("/").unwrap_or(path));
        let mut command = Command::new(&self.rustc);
        command.current_dir(inside(directory)).envs(self.variables.iter().cloned());
        let mut rest = self.arguments.iter().map(String::as_str);
        while let Some(argument) = rest.next() {
            let mut value = || rest.next().context("an option of rustc has no value");
            let kept = match argument {
                "--crate-type" | "--out-dir" => value().map(|_| None)?,
                "-C" => Some(value()?)
                    .filter(|option| !REPLACED.iter().any(|it| option.starts_with(it)))
                    .map(|option| format!("-C{option}")),
                "--extern" => value()?.split_once('=').map(|(name, file)| {
                    format!("--extern={name}={}", libraries.in_place_of(file).display())
                }),
                root if root.starts_with('/') && root.ends_with(".rs") => {
                    Some(inside(Path::new(root)).display().to_string())
                }
                other => Some(other.to_owned()),
            };
            command.args(kept);
        }
        let folders: BTreeSet<PathBuf> = libraries
            .built
            .iter()
            .filter_map(|it| Some(library(it)?.parent()?.to_owned()))
            .collect();
        command.args(folders.iter().map(|folder| format!("-Ldependency={}", folder.display())));
        command.args([
            "--crate-type=bin",
            "--cap-lints=allow",
            "--error-format=json",
            "-Coverflow-checks=on",
        ]);
        command.arg(format!("--remap-path-prefix={}=/", overlay.display())).arg("-o").arg(program);
        Ok(command)
    }
}
