//! The instances of general facts that a prover would not find.

use crate::verify::logic::{Binder, Shape, Sort, Symbol, Term, Theory};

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

/// A function's definition at one index, which shows a prover that call.
pub(super) fn defined_at(function: &Term, index: &Term) -> Term {
    Term::call(Symbol::App, &[function, index], function.sort().inner())
        .equals(&function.apply(std::slice::from_ref(index)))
}

/// Who may have sent to `inbox`, by the equations in its `put!`. To show that a message came, a
/// prover must name its sender, and it cannot solve `dst == (src + 1) % p` for `src`.
pub(super) fn likely_senders(inbox: &Term) -> Vec<Term> {
    let operands =
        |term: &Term, function| term.operands_of(&Symbol::Theory(function)).map(<[_]>::to_vec);
    let bound = |lambda: &Term| match lambda.shape() {
        Shape::Bind(Binder::Lambda, variables, body) => Some((variables.clone(), body[0].clone())),
        _ => None,
    };
    let parts = || {
        let [inboxes, receiver] = operands(inbox, Theory::Get)?.try_into().ok()?;
        let outboxes = operands(&operands(&inboxes, Theory::Put)?[0], Theory::Mkpar)?;
        let (src, outbox) = bound(&outboxes[0])?;
        let (dst, message) = bound(&outbox)?;
        Some((receiver, [src, dst].concat(), message))
    };
    let Some((receiver, ends, message)) = parts() else { return Vec::new() };
    let (mut pending, mut senders) = (vec![&message], Vec::new());
    while let Some(term) = pending.pop() {
        if let Some([a, b]) = term.operands_of(&Symbol::Equal) {
            for (_, partner) in [(a, b), (b, a)].into_iter().filter(|(end, _)| ends.contains(end)) {
                // It is the receiver's own partner, as in a mirror, or as far on the other side.
                let own = partner.substitute(&ends, &[receiver.clone(), receiver.clone()]);
                let opposite = receiver.plus(&receiver).minus(&own);
                senders.extend([
                    own,
                    Term::theory(Theory::Rem, &[&opposite, &Term::bsp_p()], &Sort::Int),
                ]);
            }
        }
        if !matches!(term.shape(), Shape::Bind(..)) {
            pending.extend(term.parts());
        }
    }
    senders
}
