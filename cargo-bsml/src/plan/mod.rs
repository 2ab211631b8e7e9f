//! `cargo bsml plan`: the supersteps of `#[bsp]` functions, from the compiler's own plan.

mod callees;
mod follow;
mod library;
mod text;

use std::io::Write;
use std::process::ExitCode;

use anyhow::{Result, bail};
use serde::Serialize;

use crate::source::Selection;
use follow::Follower;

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
    /// With those of its callees, and each loop's body once.
    supersteps: usize,
    /// Whether no loop, branch or recursion changes that number.
    exact: bool,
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
    /// A function of the library's that communicates without a form.
    Library {
        line: usize,
        name: &'static str,
        by_name: bool,
        supersteps: usize,
        exact: bool,
        cost: &'static str,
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

impl Step {
    /// How many supersteps it adds, and whether that is sure.
    fn count(&self) -> (usize, bool) {
        let (count, exact) = match &self.kind {
            StepKind::Superstep { .. } | StepKind::Barrier { .. } => (1, true),
            &StepKind::Library { supersteps, exact, by_name, .. } => {
                (supersteps, exact && !by_name)
            }
            StepKind::Superposition { closures, .. } => {
                let longest = closures.iter().map(|closure| closure.supersteps).max();
                (longest.unwrap_or(0), closures.iter().all(|closure| closure.exact))
            }
            StepKind::Groups { .. } => return (0, true),
            StepKind::Call { function: Some(callee), by_name, .. } => {
                (callee.program.supersteps, callee.program.exact && !by_name)
            }
            StepKind::Call { function: None, .. } => (0, false),
        };
        (count, exact && !self.repeated && !self.conditional)
    }
}

impl Program {
    fn of(steps: Vec<Step>) -> Self {
        let supersteps = steps.iter().map(|step| step.count().0).fold(0, usize::saturating_add);
        Self { supersteps, exact: steps.iter().all(|step| step.count().1), steps }
    }
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let sources = options.selection.read()?;
    let mut follower = Follower::new(&sources);
    let all = follower.functions().to_vec();
    let named = |&item: &usize| {
        let path = format!("::{}", sources.path_of(item));
        options.function.as_ref().is_none_or(|name| path.ends_with(&format!("::{name}")))
    };
    let mut chosen: Vec<_> = all.iter().copied().filter(named).collect();
    if options.function.is_none() || chosen.iter().any(|&item| sources.crate_of(item).selected) {
        chosen.retain(|&item| sources.crate_of(item).selected);
    }
    match &options.function {
        Some(name) if chosen.is_empty() => bail!("no `#[bsp]` function is named `{name}`"),
        None if chosen.is_empty() => bail!("the project has no `#[bsp]` function"),
        _ => {}
    }
    let functions =
        chosen.into_iter().map(|item| follower.plan(item)).collect::<Result<Vec<_>>>()?;
    let output = if options.json {
        format!("{:#}\n", serde_json::json!({ "version": JSON_VERSION, "functions": functions }))
    } else {
        text::render(&functions)
    };
    crate::unless_closed(std::io::stdout().write_all(output.as_bytes()))
}
