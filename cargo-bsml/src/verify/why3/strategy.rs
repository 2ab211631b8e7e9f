//! The order of attempts: each prover briefly, then each on the goal's parts and for longer, and
//! last a search for a counterexample. Each round is tried again with fewer hypotheses.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use rayon::prelude::*;

use super::installation::{Answer, Attempt};
use super::{Cache, Why3};
use crate::verify::whyml::{Module, THEORY};

const BRIEF: u64 = 1;
const LONG: u64 = 10;
/// Why3 takes as long to start as to prove several goals, so goals go to it in batches.
const LARGEST_BATCH: usize = 24;

pub struct Task {
    pub goal: Module,
    /// Without the hypotheses that seldom matter.
    pub lean: Option<Module>,
    /// Also without the definitions of functions that the conclusion does not name.
    pub bare: Option<Module>,
    pub with_witnesses: Module,
}

type Version = fn(&Task) -> Option<&Module>;

#[derive(Clone)]
pub enum Verdict {
    Proved,
    Unproved {
        /// The constants of a candidate counterexample.
        model: BTreeMap<String, String>,
        /// False if a prover crashed, or ran out of time or memory.
        is_repeatable: bool,
    },
}

struct Open<'a> {
    position: usize,
    task: &'a Task,
    /// Which of the goal's parts some prover has proved.
    parts: Vec<bool>,
    model: BTreeMap<String, String>,
    is_repeatable: bool,
}

/// The verdict on each task, and how many came from the cache.
pub fn prove(
    why3: &Why3,
    cache: &Cache,
    tasks: &[&Task],
    effort: u64,
) -> Result<(Vec<Verdict>, usize)> {
    let mut verdicts: Vec<Option<Verdict>> = tasks.iter().map(|task| cache.get(task)).collect();
    let mut open: Vec<Open> =
        (tasks.iter().enumerate().filter(|(position, _)| verdicts[*position].is_none()))
            .map(|(position, task)| Open {
                position,
                task,
                parts: Vec::new(),
                model: BTreeMap::new(),
                is_repeatable: true,
            })
            .collect();
    let cached = tasks.len() - open.len();

    let (brief, long, split) =
        (BRIEF * effort.max(1), LONG * effort, &["--apply-transform=split_goal_right"][..]);
    // A false goal takes all of every attempt, so the long one is repeated by one prover only.
    let rounds: [(Version, _, _, _); 5] = [
        (|task| Some(&task.goal), brief, &[][..], &why3.provers[..]),
        (|task| task.bare.as_ref(), 2 * brief, &[], &why3.provers),
        (|task| Some(&task.goal), long, split, &why3.provers),
        (|task| task.lean.as_ref(), long, split, &why3.provers[..1]),
        (|task| task.bare.as_ref(), long, split, &why3.provers[..1]),
    ];
    for (version, effort, options, provers) in rounds.into_iter().filter(|round| round.1 > 0) {
        let mut tried: Vec<Open> =
            open.extract_if(.., |goal| version(goal.task).is_some()).collect();
        tried.iter_mut().for_each(|goal| goal.parts.clear());
        for prover in provers {
            let attempt = Attempt { prover, effort, wants_model: false, options };
            in_batches(
                why3,
                &mut tried,
                &attempt,
                |goal| version(goal.task).unwrap_or(&goal.task.goal).clone(),
                |goal, answers| {
                    goal.is_repeatable &= answers.iter().all(|answer| answer.is_repeatable);
                    combine(&mut goal.parts, answers)
                },
            )?;
            for proved in tried.extract_if(.., |goal| is_complete(&goal.parts)) {
                cache.put(proved.task, verdicts[proved.position].insert(Verdict::Proved))?;
            }
        }
        open.append(&mut tried);
    }
    if effort > 0 {
        find_counterexamples(why3, &mut open)?;
    }
    for Open { position, task, model, is_repeatable, .. } in open {
        cache.put(task, verdicts[position].insert(Verdict::Unproved { model, is_repeatable }))?;
    }
    Ok((verdicts.into_iter().flatten().collect(), cached))
}

fn is_complete(parts: &[bool]) -> bool {
    !parts.is_empty() && !parts.contains(&false)
}

fn combine(parts: &mut Vec<bool>, answers: &[&Answer]) -> Result<()> {
    ensure!(
        !answers.is_empty() && (parts.is_empty() || parts.len() == answers.len()),
        "Why3 did not answer for every goal"
    );
    parts.resize(answers.len(), false);
    parts.iter_mut().zip(answers).for_each(|(part, answer)| *part |= answer.is_valid);
    Ok(())
}

fn find_counterexamples(why3: &Why3, open: &mut [Open]) -> Result<()> {
    // Z3 reports a model of the hypotheses without their quantifiers, which mostly misleads.
    let finder =
        why3.provers.iter().find(|prover| prover.gives_counterexamples && prover.name != "Z3");
    let Some(prover) = finder else {
        return Ok(());
    };
    let search = Attempt { prover, effort: 2 * BRIEF, wants_model: true, options: &[] };
    in_batches(
        why3,
        open,
        &search,
        |goal| goal.task.with_witnesses.clone(),
        |goal, answers| {
            goal.model = answers.first().map(|answer| answer.model.clone()).unwrap_or_default();
            Ok(())
        },
    )?;
    // A prover that gives up offers its last guess. If the goal holds for those values, drop them.
    let check =
        Attempt { prover: &why3.provers[0], effort: BRIEF, wants_model: false, options: &[] };
    in_batches(
        why3,
        open,
        &check,
        |goal| goal.task.with_witnesses.at_values(&goal.model),
        |goal, answers| {
            goal.model.retain(|_, _| answers.iter().all(|answer| !answer.is_valid));
            Ok(())
        },
    )
}

fn in_batches(
    why3: &Why3,
    open: &mut [Open],
    attempt: &Attempt,
    module: impl Fn(&Open) -> Module + Sync,
    record: impl Fn(&mut Open, &[&Answer]) -> Result<()> + Sync,
) -> Result<()> {
    let size = open.len().div_ceil(rayon::current_num_threads()).clamp(1, LARGEST_BATCH);
    open.par_chunks_mut(size).with_max_len(1).try_for_each(|batch| {
        let file = format!("batch{}.mlw", batch[0].position);
        let text: String = batch.iter().map(|goal| module(goal).numbered(goal.position)).collect();
        std::fs::write(why3.directory().join(&file), text)?;
        let answers = why3.attempt(&file, attempt);
        // A counterexample is a courtesy: Why3's parser of models does not know every model.
        let answers = if attempt.wants_model { answers.unwrap_or_default() } else { answers? };
        batch.iter_mut().try_for_each(|goal| {
            let name = format!("goal{}", goal.position);
            record(goal, &answers.iter().filter(|answer| answer.goal == name).collect::<Vec<_>>())
        })
    })
}

/// Proves the realisation of the theory. Gives each of its modules, with whether each goal holds.
pub fn prove_theory(why3: &Why3, effort: u64) -> Result<Vec<(&'static str, Vec<bool>)>> {
    let [.., (file, text)] = THEORY;
    let modules: Vec<&str> = text
        .lines()
        .filter_map(|line| line.strip_prefix("module "))
        .filter(|&name| name != "Element")
        .collect();
    let prove_module = |module| {
        let (mut parts, options) = (Vec::new(), ["--theory", module, "--apply-transform=split_vc"]);
        for prover in &why3.provers {
            if !is_complete(&parts) {
                let answers = why3.attempt(
                    file,
                    &Attempt {
                        prover,
                        effort: LONG * effort.max(1),
                        wants_model: false,
                        options: &options,
                    },
                )?;
                combine(&mut parts, &answers.iter().collect::<Vec<_>>())?;
            }
        }
        Ok((module, parts))
    };
    modules.into_par_iter().with_max_len(1).map(prove_module).collect()
}
