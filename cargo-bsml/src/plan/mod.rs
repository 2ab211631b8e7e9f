//! `cargo bsml plan`: the supersteps of `#[bsp]` functions, from the compiler's own plan.

mod callees;
mod follow;
mod project;
mod reach;
mod text;

use std::io::Write;
use std::process::ExitCode;

use anyhow::{Result, bail};
use bsml_compiler::count::Count;
use bsml_compiler::library;
use serde::Serialize;

use crate::source::{ItemKind, Selection};
use follow::Follower;
use project::{Project, bsp_arguments};

/// The version of the output of `--json`.
const JSON_VERSION: u32 = 1;

#[derive(clap::Args)]
pub struct Options {
    /// A function's name, or the end of its path; the library's too [default: all of the project's]
    function: Option<String>,
    /// Print JSON, for tools
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    selection: Selection,
}

#[derive(Serialize)]
struct Function {
    path: String,
    file: String,
    line: usize,
    #[serde(flatten)]
    program: Program,
}

/// The code of a function, or of a closure that is composed with others.
#[derive(Serialize)]
struct Program {
    #[serde(skip)]
    count: Count,
    /// That number if it is `exact`. Else all that are written, with each loop's body once.
    supersteps: u64,
    exact: bool,
    /// The fewest that a run takes, and the most if there is a bound.
    least: u64,
    most: Option<u64>,
    steps: Vec<Step>,
}

#[derive(Serialize)]
struct Step {
    repeated: bool,
    conditional: bool,
    #[serde(flatten)]
    kind: StepKind,
}

#[derive(Serialize)]
#[serde(tag = "step", rename_all = "lowercase")]
enum StepKind {
    Superstep {
        communications: Vec<Communication>,
        /// The lines of the work that runs while it travels.
        overlaps: Vec<usize>,
        ends: String,
        ends_at_line: usize,
        cost: String,
    },
    Barrier {
        line: usize,
    },
    /// A function of the library's that communicates.
    Library {
        line: usize,
        name: &'static str,
        by_name: bool,
        supersteps: u64,
        exact: bool,
        most: Option<u64>,
        cost: &'static str,
    },
    /// Something that may take any number of supersteps.
    Unseen {
        line: Option<usize>,
        what: String,
    },
    Superposition {
        line: usize,
        /// Whether its one closure runs for each of some items.
        for_each_item: bool,
        closures: Vec<Program>,
    },
    Groups {
        line: usize,
        /// What each group runs by itself.
        closure: Program,
    },
    Call {
        line: usize,
        path: String,
        /// The callee was found by its name alone: telling for sure takes types.
        by_name: bool,
        /// Absent for a recursive call.
        function: Option<std::rc::Rc<Function>>,
    },
}

#[derive(Serialize)]
struct Communication {
    form: &'static str,
    pattern: String,
    /// Why the pattern is dynamic.
    #[serde(skip_serializing_if = "Option::is_none")]
    because: Option<String>,
    line: usize,
    /// What it adds to the superstep's h, where `s` and a line is the size of a message there.
    h: String,
}

impl StepKind {
    fn library(line: usize, function: &'static library::Function, by_name: bool) -> Self {
        let library::Function { path: name, supersteps: count, cost, .. } = *function;
        if name == "barrier" {
            return Self::Barrier { line };
        }
        let (supersteps, exact, most) = (count.least, count.is_exact(), count.most);
        Self::Library { line, name, by_name, supersteps, exact, most, cost }
    }

    /// The supersteps that are written in it.
    fn written(&self) -> u64 {
        match self {
            Self::Superstep { .. } | Self::Barrier { .. } => 1,
            Self::Library { supersteps, .. } => *supersteps,
            Self::Superposition { closures, .. } => {
                closures.iter().map(|closure| closure.supersteps).max().unwrap_or(0)
            }
            Self::Call { function: Some(callee), .. } => callee.program.supersteps,
            Self::Call { .. } | Self::Groups { .. } | Self::Unseen { .. } => 0,
        }
    }
}

impl Program {
    fn of(steps: Vec<Step>, count: Count) -> Self {
        let written = steps.iter().map(|step| step.kind.written()).fold(0, u64::saturating_add);
        let (Count { least, most }, exact) = (count, count.is_exact());
        Self { count, supersteps: if exact { least } else { written }, exact, least, most, steps }
    }
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let sources = options.selection.read()?;
    let is_named = |&item: &usize| {
        let ItemKind::Function { function, .. } = &sources.items[item].kind else { return false };
        let is_hidden = sources.crate_of(item).is_runtime
            && !matches!(function.vis, syn::Visibility::Public(_));
        let path = format!("::{}", sources.path_of(item));
        bsp_arguments(function).is_some()
            && !is_hidden
            && options.function.as_ref().is_none_or(|name| path.ends_with(&format!("::{name}")))
    };
    let mut chosen: Vec<_> = (0..sources.items.len()).filter(is_named).collect();
    if options.function.is_none() || chosen.iter().any(|&item| sources.crate_of(item).selected) {
        chosen.retain(|&item| sources.crate_of(item).selected);
    }
    match &options.function {
        Some(name) if chosen.is_empty() => bail!("no `#[bsp]` function is named `{name}`"),
        None if chosen.is_empty() => bail!("the project has no `#[bsp]` function"),
        _ => {}
    }
    let crate_of = |item: usize| sources.modules[sources.items[item].module].krate;
    let mut functions = Vec::new();
    for items in chosen.chunk_by(|&a, &b| crate_of(a) == crate_of(b)) {
        let project = Project::of(&sources, crate_of(items[0]));
        let mut follower = Follower::new(&project);
        for (id, source) in project.functions.iter().enumerate() {
            if !source.is_nested && items.contains(&source.item) {
                functions.push(follower.root(id)?);
            }
        }
    }
    let output = if options.json {
        format!("{:#}\n", serde_json::json!({ "version": JSON_VERSION, "functions": functions }))
    } else {
        text::render(&functions)
    };
    crate::unless_closed(std::io::stdout().write_all(output.as_bytes()))
}
