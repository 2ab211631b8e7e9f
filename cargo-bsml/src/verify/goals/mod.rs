//! Stage three: from a function to the goals that make it correct.
//!
//! The function is run on symbols. The branches of an `if` both run and their states are merged;
//! a loop runs once, from any state that satisfies its invariants; a call is replaced by its
//! contract. A section runs once too, for any `pid`, and becomes the argument of `mkpar`.

mod arguments;
mod arithmetic;
mod calls;
mod choices;
mod closures;
mod comparisons;
mod control;
mod cost;
mod expressions;
mod inexact;
mod instances;
mod loops;
mod obligations;
mod parallel;
mod places;
mod ranges;
mod sequences;
mod signs;
mod state;
mod witnesses;

use std::collections::BTreeMap;

use super::dependencies::Analysis;
use super::diagnostic::Diagnostic;
use super::ir::Program;
use super::logic::{Name, Sort, Symbol, Term};
use crate::source::ItemId;

pub use witnesses::Witness;

/// Something to prove: the hypotheses imply the conclusion, for all values of the free variables.
pub struct Goal {
    pub hypotheses: Vec<Term>,
    /// Fewer hypotheses, which often suffice, and among which a prover does not get lost.
    pub essentials: Vec<Term>,
    /// The `#[logic]` functions that the conclusion does not name.
    pub incidental: Vec<Name>,
    pub conclusion: Term,
    /// What to say if it is not proved.
    pub failure: Diagnostic,
    pub witnesses: Vec<Witness>,
}

impl Goal {
    /// Whether the number of processors has a part in it.
    pub fn mentions_machine(&self) -> bool {
        let is_parallel =
            |term: &Term| *term == Term::bsp_p() || matches!(term.sort(), Sort::Par(_));
        self.hypotheses.iter().chain([&self.conclusion]).any(|formula| formula.any(&is_parallel))
    }
}

/// What is known of each declared function. A goal gets only the entries that it leads to.
pub type Definitions = BTreeMap<Name, Vec<Term>>;

/// What there is to decide about one function.
pub struct Goals {
    /// If all hold, the function meets its contract.
    pub required: Vec<Goal>,
    /// That it never returns. A proof of this shows that the hypotheses are contradictory.
    pub never_returns: Goal,
    /// That its preconditions cannot be met, which would explain such a proof.
    pub never_starts: Goal,
    pub definitions: Definitions,
}

/// The goals of one function, which has a body.
pub fn generate(
    program: &Program,
    analysis: &Analysis,
    item: ItemId,
    checks_overflow: bool,
) -> Goals {
    let mut run = state::Run::new(program, analysis, item, checks_overflow);
    let [never_starts, never_returns] = run.check_function();
    run.define_instances();
    for goal in &mut run.goals {
        let is_named = |name: &Name| {
            goal.conclusion.any(&|part| part.operands_of(&Symbol::Declared(name.clone())).is_some())
        };
        goal.incidental = run
            .instances
            .iter()
            .map(|instance| instance.name.clone())
            .filter(|name| !is_named(name))
            .collect();
    }
    Goals { required: run.goals, never_returns, never_starts, definitions: run.definitions }
}
