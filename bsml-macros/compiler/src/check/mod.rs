//! Stage two: the misuses that the compiler can name in the language's own words.
//!
//! What needs types is left to rustc, through the bounds of the functions that the forms expand to.

mod divergence;
mod levels;
mod warnings;
mod wrapping;

use syn::{Error, Result};

pub use warnings::{Warning, warnings};

use crate::plan::Plan;
use crate::syntax::{Body, Options, Site};

fn all(errors: impl IntoIterator<Item = Error>) -> Result<()> {
    let combined = errors.into_iter().reduce(|mut all, error| {
        all.combine(error);
        all
    });
    combined.map_or(Ok(()), Err)
}

/// Checks that replicated and local code each keep to their level.
pub fn check(body: &Body) -> Result<()> {
    all(levels::check(body))
}

fn dynamic_patterns<'a>(body: &Body, plan: &'a Plan) -> impl Iterator<Item = Error> + use<'a> {
    let patterns = (0..body.sites.len()).filter_map(|site| plan.communication(site));
    patterns.filter_map(|found| found.pattern.obstacle.as_ref()).map(|obstacle| {
        let help = obstacle.cause.help();
        let message = format!(
            "`static_patterns` allows no dynamic `put!`, and this is one: {obstacle}\nhelp: {help}"
        );
        Error::new(obstacle.span, message)
    })
}

/// A communication that is in no phase would lose its result without a word.
fn misplanned(body: &Body, plan: &Plan) -> Vec<Error> {
    let mut phases = vec![0; body.sites.len()];
    plan.phases.iter().flat_map(|phase| &phase.sites).for_each(|&site| phases[site] += 1);
    let sites = body.sites.iter().zip(phases);
    let wrong =
        sites.filter(|(site, phases)| *phases != usize::from(site.form.kind().communicates()));
    let error = |(site, phases): (&Site, usize)| {
        let message = format!(
            "the compiler has put this communication in {phases} phases, and not in one\n\
             note: this is a fault of the compiler; please report it\n\
             help: meanwhile, write `#[bsp(merge = false)]`"
        );
        Error::new(site.span, message)
    };
    wrong.map(error).collect()
}

/// Checks what needs the plan: that processors will agree on it, `static_patterns` and `phases = N`.
pub fn check_plan(body: &Body, plan: &Plan, options: &Options) -> Result<()> {
    all(misplanned(body, plan))?;
    if !options.allow_divergence {
        all(divergence::check(body, plan))?;
    }
    if options.static_patterns {
        all(dynamic_patterns(body, plan))?;
    }
    match options.phases {
        Some((expected, span)) if expected != plan.phases.len() => {
            let found = plan.phases.len();
            let mut message = format!(
                "this function has {found} phase{}, not {expected}",
                if found == 1 { "" } else { "s" }
            );
            for (index, phase) in plan.phases.iter().enumerate() {
                message += &format!(
                    "\n  phase {}: {}; it ends {}",
                    index + 1,
                    plan.list(phase),
                    phase.end
                );
            }
            message += &if found > expected && options.merge {
                format!(
                    "\nhelp: start all independent communications before the first of their results is used, or write `phases = {found}`"
                )
            } else {
                format!(
                    "\nhelp: write `phases = {found}`; a loop body counts once, and callees not at all"
                )
            };
            Err(Error::new(span, message))
        }
        _ => Ok(()),
    }
}
