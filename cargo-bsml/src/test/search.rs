//! The order of inputs: the smallest ones, then random ones, then those smaller than one that fails.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::inputs::{Input, Random, Shapes};
use super::trial::{Failure, Subject, Trial};
use crate::verify::ir::Pattern;
use crate::verify::types::Head;

const MOST_PROCESSORS: usize = 4;
const LARGEST_LISTED: usize = 12;
/// How many inputs may be made for each one that is wanted.
const ATTEMPTS: usize = 40;
const TIME_FOR_A_CALL: Duration = Duration::from_secs(5);
const TIME_FOR_AN_EXTREME_CALL: Duration = Duration::from_secs(1);
const TIME_TO_SHRINK: Duration = Duration::from_secs(10);

pub struct Budget {
    pub inputs: usize,
    pub seed: u64,
    pub deadline: Instant,
}

#[derive(Default)]
pub struct Findings {
    /// How many inputs met the preconditions, and were run to their end.
    pub passed: usize,
    pub excused: usize,
    pub is_out_of_time: bool,
    pub failed: Option<(Input, Failure)>,
    /// An input that fails unless a quantifier has values beyond its samples.
    pub suspected: Option<(Input, Failure)>,
    /// A small input that got no answer, and why.
    pub unanswered: Option<(Input, String)>,
}

/// `literals` are the integers in the function's text, which random inputs favour.
pub fn search(
    subject: &mut Subject,
    uses_machine: bool,
    literals: Vec<i128>,
    budget: &Budget,
) -> Result<Findings> {
    let (program, function, types) = (subject.program, subject.function, subject.input_types());
    let most = if uses_machine { MOST_PROCESSORS } else { 1 };
    let sizes = (0..=LARGEST_LISTED)
        .flat_map(|size| (1..=most.min(size + 1)).map(move |p| (p, size + 1 - p)));
    let mut listed = sizes
        .flat_map(|(p, size)| {
            Shapes { program, p }
                .rows(&types, size)
                .into_iter()
                .map(move |arguments| Input { p, arguments })
        })
        .take(budget.inputs * ATTEMPTS / 8);
    let is_partial = |pattern: &Pattern| matches!(pattern, Pattern::Bind(variable, _) if function.partial.contains(variable));
    let is_partial: Vec<bool> = function
        .parameters
        .iter()
        .zip(&types)
        .map(|(it, ty)| is_partial(it) && ty.mentions(Head::Fn))
        .collect();
    let (mut random, mut allows_extremes) = (Random::new(program, budget.seed, literals), true);

    let mut found = Findings::default();
    for attempt in 0..budget.inputs * ATTEMPTS {
        found.is_out_of_time = attempt > 0 && Instant::now() > budget.deadline;
        if found.passed == budget.inputs || found.is_out_of_time {
            break;
        }
        let next = (types.is_empty() || found.passed <= budget.inputs / 4)
            .then(|| listed.next())
            .flatten();
        let is_extreme = next.is_none()
            && allows_extremes
            && attempt % 4 == 0
            && (found.passed > budget.inputs / 2 || attempt > 2 * budget.inputs);
        let input = match next {
            Some(input) => input,
            None if types.is_empty() => break,
            None => random.input(&types, &is_partial, most, is_extreme),
        };
        match subject.try_input(
            &input,
            if is_extreme { TIME_FOR_AN_EXTREME_CALL } else { TIME_FOR_A_CALL },
        )? {
            Trial::Rejected => {}
            Trial::Passed => found.passed += 1,
            Trial::Excused => found.excused += 1,
            Trial::Unanswered(_) if is_extreme => allows_extremes = false,
            Trial::Unanswered(reason) => {
                found.unanswered = Some((input, reason));
                break;
            }
            Trial::Failed { failure, is_certain: true } => {
                found.failed = Some(shrink(subject, (input, failure), true)?);
                break;
            }
            Trial::Failed { failure, is_certain: false } if found.suspected.is_none() => {
                found.suspected = Some(shrink(subject, (input, failure), false)?);
            }
            Trial::Failed { .. } => {}
        }
    }
    Ok(found)
}

fn shrink(
    subject: &mut Subject,
    mut smallest: (Input, Failure),
    is_certain: bool,
) -> Result<(Input, Failure)> {
    let deadline = Instant::now() + TIME_TO_SHRINK;
    'smaller: loop {
        for input in smallest.0.smaller().into_iter().take_while(|_| Instant::now() < deadline) {
            if let Trial::Failed { failure, is_certain: found } =
                subject.try_input(&input, TIME_FOR_AN_EXTREME_CALL)?
                && found == is_certain
            {
                smallest = (input, failure);
                continue 'smaller;
            }
        }
        return Ok(smallest);
    }
}
