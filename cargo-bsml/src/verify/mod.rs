//! `cargo bsml verify`: proves the contracts of the Rust that runs, for every number of processors.
//!
//! The stages are [`lower`], [`dependencies`], [`goals`], [`whyml`] and [`why3`].

mod assumptions;
mod dependencies;
pub mod diagnostic;
mod goals;
pub mod ir;
mod logic;
pub mod lower;
mod report;
mod size;
pub mod types;
mod why3;
mod whyml;

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use self::diagnostic::Diagnostic;
use self::goals::{Goal, Goals};
use self::ir::Program;
use self::why3::{Cache, Task, Verdict, Why3};
use self::whyml::{Module, THEORY};
use crate::source::{ItemId, Selection, Sources};

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 all is proved, 1 something is not, 2 the tool could not run."
)]
pub struct Options {
    /// Verify only these functions or modules, by the end of their path: `shift`, `mps::combine`
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Write each function's goals to DIR, as WhyML for the Why3 IDE
    #[arg(long, value_name = "DIR")]
    emit: Option<PathBuf>,
    /// Multiply the number of steps that a prover may take; 0 makes only the first, brief attempt
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(0..=1000))]
    effort: u64,
    /// Use only these provers [default: Z3, CVC4, then any other that Why3 finds]
    #[arg(long = "prover", value_name = "NAME", value_delimiter = ',')]
    provers: Vec<String>,
    /// How many provers to run at once [default: one per core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    /// Prove also that no integer overflows, as `overflow = true` under [package.metadata.bsml] does
    #[arg(long)]
    overflow: bool,
    /// Prove every goal again, whatever the cache holds
    #[arg(long)]
    no_cache: bool,
    /// Instead of a crate, prove that the theory and the models of `std` are consistent
    #[arg(long, conflicts_with_all = ["names", "emit"])]
    theory: bool,
    #[command(flatten)]
    selection: Selection,
}

/// A function that this run proves.
struct Subject {
    item: ItemId,
    checks_overflow: bool,
    goals: Vec<Goal>,
    tasks: Vec<Task>,
    /// What to say if `never_returns` is proved and `never_starts` is not.
    vacuous: Diagnostic,
    never_returns: Task,
    never_starts: Task,
}

/// What the search for a contradiction in a proved function has found.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Vacuity {
    /// No call meets its preconditions, so its contract is true and says nothing.
    OfPreconditions,
    OfProof,
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let started = Instant::now();
    rayon::ThreadPoolBuilder::new()
        .num_threads(options.jobs.map_or(0, NonZero::get))
        .build_global()?;
    if options.theory {
        return Ok(status(report::theory(&why3::prove_theory(
            &Why3::detect(&options.provers)?,
            options.effort,
        )?)));
    }
    let why3 = Why3::detect(&options.provers)?;
    let sources = options.selection.compile_and_read(!options.names.is_empty())?;
    let unread = if options.names.is_empty() { lower::unread(&sources) } else { Vec::new() };
    unread.iter().for_each(|error| error.print(&sources));
    let roots = match lower::roots(&sources, &options.names, "verify") {
        Err(_) if !unread.is_empty() => return Ok(status(false)),
        roots => roots?,
    };
    let (program, mut errors) = lower::lower(&sources, &roots, lower::Extent::Code);
    let mut analysis = dependencies::check(&program, &mut errors);

    let is_subject = |item: &ItemId| {
        let is_wanted = if options.names.is_empty() {
            sources.crate_of(*item).selected
        } else {
            roots.contains(item)
        };
        is_wanted && !errors.contains_key(item) && program.functions[item].body.is_some()
    };
    analysis.assumed = program.functions.keys().copied().filter(|item| !is_subject(item)).collect();
    let subjects: Vec<Subject> = program
        .functions
        .keys()
        .copied()
        .filter(is_subject)
        .map(|item| {
            Subject::new(
                &program,
                &analysis,
                item,
                options.overflow || sources.crate_of(item).checks_overflow,
            )
        })
        .collect();
    ensure!(
        !subjects.is_empty() || !errors.is_empty() || !unread.is_empty(),
        "nothing to verify: every contract here is `#[trusted]`"
    );
    if let Some(directory) = &options.emit {
        emit(directory, &sources, &subjects)
            .with_context(|| format!("could not write to {}", directory.display()))?;
    }

    errors.values().for_each(|error| error.print(&sources));
    let cache = Cache::open(
        sources.target_directory.join("bsml").join("verify"),
        !options.no_cache,
        &why3,
        options.effort,
    )?;
    let tasks: Vec<&Task> = subjects.iter().flat_map(|subject| &subject.tasks).collect();
    report::start(subjects.len(), tasks.len(), &why3);
    let (verdicts, cached) = why3::prove(&why3, &cache, &tasks, options.effort)?;
    let vacuous = find_vacuous(&why3, &cache, &subjects, &verdicts)?;
    let untranslated: BTreeSet<ItemId> = errors.into_keys().collect();
    let report = report::Report {
        sources: &sources,
        program: &program,
        subjects: &subjects,
        untranslated,
        unread: &unread,
        vacuous,
    };
    Ok(status(report.print(&verdicts, cached, started.elapsed())))
}

/// Tries briefly to derive `false` at the end of each function whose goals are all proved.
fn find_vacuous(
    why3: &Why3,
    cache: &Cache,
    subjects: &[Subject],
    verdicts: &[Verdict],
) -> Result<BTreeMap<ItemId, Vacuity>> {
    let mut rest = verdicts;
    let mut suspects: Vec<&Subject> = subjects.iter().collect();
    suspects.retain(|subject| {
        let own = rest.split_off(..subject.tasks.len()).expect("each goal has a verdict");
        own.iter().all(|verdict| matches!(verdict, Verdict::Proved))
    });
    let mut vacuous = BTreeMap::new();
    for kind in [Vacuity::OfProof, Vacuity::OfPreconditions] {
        let tasks = suspects
            .iter()
            .map(|it| if kind == Vacuity::OfProof { &it.never_returns } else { &it.never_starts });
        let mut verdicts = why3::prove(why3, cache, &Vec::from_iter(tasks), 0)?.0.into_iter();
        suspects.retain(|_| matches!(verdicts.next(), Some(Verdict::Proved)));
        vacuous.extend(suspects.iter().map(|subject| (subject.item, kind)));
    }
    Ok(vacuous)
}

fn status(is_proved: bool) -> ExitCode {
    if is_proved { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

impl Subject {
    fn new(
        program: &Program,
        analysis: &dependencies::Analysis,
        item: ItemId,
        checks_overflow: bool,
    ) -> Self {
        let Goals { required: goals, never_returns, never_starts, definitions } =
            goals::generate(program, analysis, item, checks_overflow);
        let probe = |goal: &Goal| {
            let goal = Module::of(program, &definitions, goal);
            Task { with_witnesses: goal.clone(), goal, bare: None, lean: None }
        };
        let task = |goal: &Goal| {
            let whole = Module::of(program, &definitions, goal);
            let lean = |opaque| {
                Some(Module::lean(program, &definitions, goal, opaque))
                    .filter(|lean| *lean != whole)
            };
            let (bare, lean) = (lean(&goal.incidental), lean(&[]));
            Task {
                goal: whole,
                bare,
                lean,
                with_witnesses: Module::with_witnesses(program, &definitions, goal),
            }
        };
        Self {
            item,
            checks_overflow,
            tasks: goals.iter().map(task).collect(),
            goals,
            never_starts: probe(&never_starts),
            never_returns: probe(&never_returns),
            vacuous: never_returns.failure,
        }
    }
}

fn emit(directory: &Path, sources: &Sources, subjects: &[Subject]) -> std::io::Result<()> {
    std::fs::create_dir_all(directory)?;
    let mut files: std::collections::BTreeMap<String, String> =
        THEORY.map(|(name, text)| (name.to_owned(), text.to_owned())).into();
    let mut number = 0;
    for subject in subjects {
        let text = files
            .entry(format!("{}.mlw", sources.path_of(subject.item).replace("::", "-")))
            .or_default();
        for (goal, task) in subject.goals.iter().zip(&subject.tasks) {
            let place = sources.place(&goal.failure.places[0].0);
            number += 1;
            *text += &format!(
                "(* Rules out, at {}: {} *)\n{}\n",
                place.replace('*', "_"),
                goal.failure.message,
                task.goal.numbered(number)
            );
        }
    }
    files.iter().try_for_each(|(name, text)| std::fs::write(directory.join(name), text))?;
    eprintln!(
        "Wrote the goals. To open a function's: why3 ide -L {0} {0}/FUNCTION.mlw",
        directory.display()
    );
    Ok(())
}
