//! `cargo bsml test`: runs the compiled functions on small inputs, and checks their contracts.
//!
//! [`harness`] builds a program that calls them, [`search`] chooses [`inputs`], and each [`trial`]
//! has [`evaluate`] decide the formulas.

mod evaluate;
mod harness;
mod inputs;
mod report;
mod search;
mod trial;
mod value;

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZero;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::Result;
use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;

use self::harness::Harness;
use self::inputs::Shapes;
use self::report::Report;
use self::search::Budget;
use self::trial::Subject;
use crate::rustc::Libraries;
use crate::source::{CrateId, ItemId, ItemKind, Selection, Sources};
use crate::verify::ir::{Program, Role};
use crate::verify::lower::{self, Extent};
use crate::verify::types::{Head, Ty};

/// The interpreter recurses as deeply as the `#[logic]` functions that it evaluates.
const STACK: usize = 512 << 20;

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 nothing fails, 1 something does, 2 the tool could not run.")]
pub struct Options {
    /// Test only these functions or modules, by the end of their path. A #[trusted] function runs
    /// only if it is named, or its caller is
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// How many inputs that meet its preconditions to run each function on
    #[arg(long, value_name = "N", default_value = "500")]
    inputs: NonZero<u32>,
    /// The time for all functions together, once they are built
    #[arg(long, value_name = "SECONDS", default_value = "60")]
    time: NonZero<u32>,
    /// Selects the random inputs
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Count an overflow as a failure, as `overflow = true` under [package.metadata.bsml] does
    #[arg(long)]
    overflow: bool,
    #[command(flatten)]
    selection: Selection,
}

pub fn run(options: &Options) -> Result<ExitCode> {
    std::thread::scope(|scope| {
        let tester =
            std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || test(options))?;
        tester.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn test(options: &Options) -> Result<ExitCode> {
    let sources = &options.selection.compile_and_read(!options.names.is_empty())?;
    let mut report = Report::default();
    for error in lower::unread(sources).iter().filter(|_| options.names.is_empty()) {
        report.untested(
            &format!("the contract at {}", sources.place(&error.places[0].0)),
            "it is inside a macro or another item",
        );
    }
    let roots = lower::roots(sources, &options.names, "test")?;
    let (program, errors) = &lower::lower(sources, &roots, Extent::Contracts);
    let mut subjects = Vec::new();
    for &item in &roots {
        let obstacle = match errors.get(&item) {
            Some(error) => {
                Some(format!("{} (at {})", error.message, sources.place(&error.places[0].0)))
            }
            None if has_nothing_to_test(program, item) => continue,
            None => obstacle(sources, program, item, !options.names.is_empty()),
        };
        match obstacle {
            Some(reason) => report.untested(&sources.path_of(item), &reason),
            None => subjects.push(item),
        }
    }

    let runs =
        |item: &ItemId| matches!(program.functions[item].signature.role, Role::Code | Role::Logic);
    let krate = |item: ItemId| sources.modules[sources.items[item].module].krate;
    let crates: BTreeSet<CrateId> = subjects.iter().copied().filter(runs).map(krate).collect();
    let mut harnesses = BTreeMap::new();
    if !crates.is_empty() {
        let targets = crates.iter().map(|&krate| sources.crates[krate].target_option.as_str());
        let libraries = Libraries::build(&sources.build, targets)?;
        for &built in &crates {
            let items: Vec<ItemId> = subjects
                .iter()
                .copied()
                .filter(|item| runs(item) && krate(*item) == built)
                .collect();
            harnesses.insert(built, Harness::build(sources, program, built, &items, &libraries)?);
        }
    }

    let mut processes: BTreeMap<_, _> =
        harnesses.iter().map(|(&krate, harness)| (krate, harness.process())).collect();
    let end = Instant::now() + Duration::from_secs(options.time.get().into());
    for (position, &item) in subjects.iter().enumerate() {
        let function = &program.functions[&item];
        if let Some(reason) =
            harnesses.get(&krate(item)).and_then(|harness| harness.refused.get(&item))
        {
            report.untested(
                &function.name,
                &format!("it cannot be called with the values that are made: {reason}"),
            );
            continue;
        }
        let mut subject = Subject {
            sources,
            program,
            item,
            function,
            checks_overflow: options.overflow || sources.crate_of(item).checks_overflow,
            process: processes.get_mut(&krate(item)).filter(|_| runs(&item)),
            coverage: BTreeMap::new(),
        };
        let now = Instant::now();
        let share = end.saturating_duration_since(now) / (subjects.len() - position) as u32;
        let budget = Budget {
            inputs: options.inputs.get() as usize,
            seed: options.seed,
            deadline: now + share,
        };
        let mut literals = Vec::new();
        if let ItemKind::Function { function, .. } = &sources.items[item].kind {
            find_literals(function.to_token_stream(), &mut literals);
        }
        let uses_machine = uses_machine(sources, program, item);
        let findings = search::search(&mut subject, uses_machine, literals, &budget)?;
        report.findings(&subject, &findings, uses_machine);
    }
    Ok(if report.finish() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Whether it is a definition or a lemma that claims nothing.
fn has_nothing_to_test(program: &Program, item: ItemId) -> bool {
    let function = &program.functions[&item];
    matches!(function.signature.role, Role::Ghost | Role::Lemma) && function.ensures.is_empty()
}

/// Why a function is not run, if it is not.
fn obstacle(sources: &Sources, program: &Program, item: ItemId, is_named: bool) -> Option<String> {
    let signature = &program.functions[&item].signature;
    if sources.items[item].name == "main" && signature.inputs.is_empty() {
        return Some("it is a whole program".to_owned());
    }
    if let Some(trusted) = lower::trusted_callee(sources, item).filter(|_| !is_named) {
        let whose = if trusted == item {
            "it is `#[trusted]`".to_owned()
        } else {
            format!("it calls `{}`, which is `#[trusted]`", sources.path_of(trusted))
        };
        return Some(format!(
            "{whose}; to run it, name it: `cargo bsml test {}`",
            sources.items[item].name
        ));
    }
    let shapes = Shapes { program, p: 1 };
    let made = |(ty, _): &(Ty, _)| {
        let ty = trial::as_made(ty).substitute(&vec![Ty::BOOL; signature.generics.len()]);
        match &ty {
            Ty::Of(Head::Fn, types) if !types.iter().all(harness::is_reported) => {
                Some("a closure that takes or gives another")
            }
            Ty::Of(Head::Fn, types) => shapes.obstacle(&types[types.len() - 1]),
            _ => shapes.obstacle(&ty),
        }
    };
    signature.inputs.iter().enumerate().find_map(|(position, input)| {
        Some(format!("parameter {} needs {}, which cannot be made", position + 1, made(input)?))
    })
}

/// Whether the number of processors can matter to a function or to its contract.
fn uses_machine(sources: &Sources, program: &Program, item: ItemId) -> bool {
    let (mut seen, mut pending) = (BTreeSet::from([item]), vec![item]);
    while let Some(function) = pending.pop().map(|item| program.functions.get(&item)) {
        if function.is_some_and(|it| {
            it.mentions_machine
                || it.signature.is_bsp
                || it.variables.iter().any(|it| it.ty.mentions(Head::Par))
        }) {
            return true;
        }
        let callees = function.iter().flat_map(|it| &it.calls).map(|call| call.callee);
        pending.extend(callees.filter(|&callee| seen.insert(callee)));
    }
    program.functions[&item].signature.role != Role::Lemma && lower::reaches_runtime(sources, item)
}

fn find_literals(tokens: TokenStream, found: &mut Vec<i128>) {
    for token in tokens {
        match token {
            TokenTree::Group(group) => find_literals(group.stream(), found),
            TokenTree::Literal(literal) => match syn::Lit::new(literal) {
                syn::Lit::Int(value) => found.extend(value.base10_parse::<i128>()),
                syn::Lit::Byte(value) => found.push(value.value().into()),
                _ => {}
            },
            _ => {}
        }
    }
}
