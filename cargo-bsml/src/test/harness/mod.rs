//! Builds a program that calls the functions of a crate on request.
//!
//! It is the crate itself, compiled by the command that cargo used, from an [`overlay`] of its
//! source. In the overlay each module ends with [`snippets`] that call its private functions and
//! make its private types, and the root has the server of `harness/server.rs`.

mod overlay;
mod process;
mod snippets;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel};

pub use self::process::{Answer, Panic, Process};
use self::snippets::Snippet;
pub use self::snippets::{is_reported, type_arguments};
use crate::rustc::Libraries;
use crate::source::{CrateId, ItemId, Sources};
use crate::verify::ir::Program;

const SERVER: [(&str, &str); 2] = [
    ("server.rs", include_str!("../../../harness/server.rs")),
    ("value.rs", include_str!("../value.rs")),
];
const CORE: &str = "bsml_core";

pub struct Harness {
    directory: tempfile::TempDir,
    /// Why each function that the program lacks could not be called.
    pub refused: BTreeMap<ItemId, String>,
}

impl Harness {
    /// Only rustc knows whether a snippet is right for a function's bounds or a type's privacy. One
    /// that it refuses gives way to its next version, and at last to nothing.
    pub fn build(
        sources: &Sources,
        program: &Program,
        krate: CrateId,
        items: &[ItemId],
        libraries: &Libraries,
    ) -> Result<Self> {
        let mut harness = Self {
            directory: tempfile::Builder::new().prefix("cargo-bsml-").tempdir()?,
            refused: BTreeMap::new(),
        };
        let directory = harness.directory.path().to_owned();
        let mut snippets = snippets::all(sources, program, krate, items);
        let file = |number: usize| directory.join(format!("snippet{number}.rs"));
        let root = sources.crates[krate].root;
        let server = format!("#[path = {:?}] mod __bsml_test;", directory.join("server.rs"));
        let included = snippets
            .iter()
            .enumerate()
            .map(|(number, it)| (it.module, format!("::core::include!({:?});", file(number))));
        let overlay = overlay::write(
            sources,
            krate,
            &directory.join("overlay"),
            included.chain([(root, server)]),
        )?;
        SERVER.iter().try_for_each(|(name, text)| fs::write(directory.join(name), text))?;

        let compilation =
            sources.crates[krate].compilation.as_ref().context("the crate was not compiled")?;
        let is_core = sources.crates[krate].name == CORE;
        let mut command = compilation.invocation.as_program(
            &compilation.directory,
            libraries,
            &overlay,
            &harness.program(),
        )?;
        if !is_core {
            command.arg(format!("--extern=__bsml_core={}", libraries.named(CORE)?.display()));
        }
        loop {
            for (number, snippet) in snippets.iter().enumerate() {
                fs::write(file(number), snippet.versions.first().map_or("", String::as_str))?;
            }
            fs::write(directory.join("entries.rs"), entries(&snippets, is_core))?;
            let output = command.output().context("could not run rustc")?;
            if output.status.success() {
                return Ok(harness);
            }
            let said = String::from_utf8_lossy(&output.stderr);
            let errors =
                said.lines().filter_map(|line| serde_json::from_str::<Diagnostic>(line).ok());
            let errors: Vec<Diagnostic> =
                errors.filter(|it| it.level == DiagnosticLevel::Error).collect();
            let mut is_changed = false;
            for (number, snippet) in
                snippets.iter_mut().enumerate().filter(|(_, it)| !it.versions.is_empty())
            {
                let is_here = |error: &&Diagnostic| {
                    error
                        .spans
                        .iter()
                        .any(|span| span.is_primary && file(number) == Path::new(&span.file_name))
                };
                if let Some(error) = errors.iter().find(is_here) {
                    snippet.versions.remove(0);
                    is_changed = true;
                    let refused = snippet.function.filter(|_| snippet.versions.is_empty());
                    harness.refused.extend(refused.map(|item| (item, error.message.clone())));
                }
            }
            if !is_changed {
                let rendered: String =
                    errors.into_iter().filter_map(|error| error.rendered).collect();
                bail!(
                    "could not build `{}` for testing\n{}",
                    sources.crates[krate].name,
                    if rendered.is_empty() { &said[..] } else { &rendered }
                );
            }
        }
    }

    fn program(&self) -> PathBuf {
        self.directory.path().join("program")
    }

    pub fn process(&self) -> Process {
        Process::new(self.program(), self.directory.path().join("errors"))
    }
}

fn entries(snippets: &[Snippet], is_core: bool) -> String {
    let present = snippets
        .iter()
        .filter(|snippet| !snippet.versions.is_empty())
        .filter_map(|snippet| snippet.function);
    let arms: String =
        present.map(|item| format!("{item} => <Harness as Entry<{item}>>::call,\n")).collect();
    format!(
        "use {} as runtime;\nfn entry(number: usize) -> fn(&[Value]) -> Vec<Value> {{ match number {{\n{arms}_ => unfit() }} }}",
        if is_core { "crate" } else { "__bsml_core" }
    )
}
