//! Keeps the integers of formulas mathematical where they meet the unsigned sort.
//!
//! An element, a field, or a closure's argument or result of unsigned type has the sort
//! [`Sort::Nat`], which cannot hold a negative number. A clause that may put one there has its
//! mathematical meaning only if it does not, so the clause carries that condition with it.

use super::state::Run;
use crate::verify::ir::FormulaId;
use crate::verify::logic::{Binder, Shape, Sort, Symbol, Term, Theory};

/// The conditions that the clause at hand has met with so far.
pub(super) struct Signs {
    /// How many bound variables and path conditions there were before the clause.
    bound: usize,
    path: usize,
    conditions: Vec<Term>,
}

pub(super) struct Clause {
    pub(super) value: Term,
    /// When `value` is what the text means.
    pub(super) is_exact: Term,
}

impl Clause {
    /// What to prove, so that the text is true.
    pub(super) fn claim(&self) -> Term {
        self.is_exact.and(&self.value)
    }

    /// What follows from the truth of the text, where no one need have proved it.
    pub(super) fn consequence(&self) -> Term {
        self.is_exact.implies(&self.value)
    }
}

impl Run<'_> {
    pub(super) fn with_signs(&mut self, evaluate: impl FnOnce(&mut Self) -> Term) -> Clause {
        let signs =
            Signs { bound: self.bound.len(), path: self.path.len(), conditions: Vec::new() };
        let outer = self.signs.replace(signs);
        let value = evaluate(self);
        let signs = std::mem::replace(&mut self.signs, outer);
        Clause { value, is_exact: Term::all(signs.iter().flat_map(|signs| &signs.conditions)) }
    }

    /// Evaluates text whose meaning no clause depends on, such as the arguments of a lemma.
    pub(super) fn without_signs<T>(&mut self, evaluate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.signs.take();
        let outcome = evaluate(self);
        self.signs = outer;
        outcome
    }

    pub(super) fn clause(&mut self, formula: FormulaId) -> Clause {
        self.with_signs(|run| run.formula(formula))
    }

    /// Notes that `value` goes into a place of `sort`.
    pub(super) fn storing(&mut self, value: &Term, sort: &Sort) {
        if !self.active.in_formula
            || *sort != Sort::Nat
            || value.is_natural()
            || self.is_unreachable()
        {
            return;
        }
        if let Some(signs) = &mut self.signs {
            let here = Term::all(&self.path[signs.path..]).implies(&value.is_nonnegative());
            let everywhere = Term::quantify(Binder::Forall, &self.bound[signs.bound..], &here);
            if !signs.conditions.contains(&everywhere) {
                signs.conditions.push(everywhere);
            }
        }
    }

    pub(super) fn storing_all(&mut self, values: &[Term], sorts: &[Sort]) {
        values.iter().zip(sorts).for_each(|(value, sort)| self.storing(value, sort));
    }

    pub(super) fn construct(&mut self, sort: &Sort, variant: usize, fields: &[Term]) -> Term {
        self.storing_all(fields, &sort.variants(self.program)[variant]);
        Term::construct(self.program, sort, variant, fields)
    }
}

/// Whether the `step` of a fold plainly takes its `accumulator` below zero for some items. A
/// formula's accumulator is then signed. Otherwise it keeps the sort that the same fold has in
/// code, so that a prover can see that the two are equal.
pub(super) fn goes_below_zero(step: &Term, accumulator: &[Term]) -> bool {
    let any = |parts: &[Term]| parts.iter().any(|part| goes_below_zero(part, accumulator));
    match step.shape() {
        Shape::Int(value) => *value < 0,
        Shape::Call(Symbol::Sub, _) => step.mentions_any(accumulator),
        Shape::Call(Symbol::Add | Symbol::Mul, parts) => any(parts),
        Shape::Call(Symbol::If, parts) => !parts[0].mentions_any(accumulator) && any(&parts[1..]),
        Shape::Call(
            Symbol::App | Symbol::Field(..) | Symbol::Theory(Theory::Nth | Theory::Get),
            _,
        ) => true,
        _ => false,
    }
}
