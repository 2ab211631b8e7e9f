//! The instances of general facts that a prover would not find.

use crate::verify::logic::{Binder, Shape, Symbol, Term, Theory};

/// What a fact about every index says about this one. A prover finds instances by matching calls,
/// and cannot when the index occurs only in arithmetic, as it does in `(i + 1) % p`.
pub(super) fn instance_at(fact: &Term, index: &Term) -> Option<Term> {
    match fact.shape() {
        Shape::Call(Symbol::Implies, sides) => {
            Some(sides[0].implies(&instance_at(&sides[1], index)?))
        }
        Shape::Bind(Binder::Forall, variables, body)
            if index.is_natural() && variables.len() == 1 && variables[0].is_natural() =>
        {
            Some(body[0].substitute(variables, std::slice::from_ref(index)))
        }
        _ => None,
    }
}

fn start_of(fold: &Term) -> Option<&Term> {
    fold.operands_of(&Symbol::Theory(Theory::Fold)).map(|operands| &operands[1])
}

/// The numbers that the folds in `formulas` start from.
pub(super) fn fold_starts<'a>(formulas: impl Iterator<Item = &'a Term>) -> Vec<Term> {
    let (mut pending, mut starts) = (Vec::from_iter(formulas), Vec::new());
    while let Some(term) = pending.pop() {
        let start = start_of(term).filter(|start| (*start).clone().load().as_int().is_some());
        if let Some(start) = start.filter(|start| !starts.contains(*start)) {
            starts.push(start.clone());
        }
        pending.extend(term.parts());
    }
    starts
}

/// What a fact about a fold from any start says about this one. A prover would need to have met
/// that very fold.
pub(super) fn instance_from(fact: &Term, start: &Term) -> Option<Term> {
    match fact.shape() {
        Shape::Call(Symbol::Implies, sides) => {
            Some(sides[0].implies(&instance_from(&sides[1], start)?))
        }
        Shape::Bind(Binder::Forall, variables, body) => {
            let is_start = |variable: &&Term| {
                variable.sort() == start.sort()
                    && body[0].any(&|part| start_of(part) == Some(variable))
            };
            let variable = variables.iter().find(is_start)?;
            let instance =
                body[0].substitute(std::slice::from_ref(variable), std::slice::from_ref(start));
            Some(Term::quantify(Binder::Forall, variables, &instance))
        }
        _ => None,
    }
}
