//! The number of supersteps, as a variable that communication adds to.
//!
//! It is followed only in a function whose own formulas ask for it. A form adds one, unless the
//! compiler's plan merges it with a later one. A call adds what the callee's postconditions say.

use super::state::Run;
use crate::source::ItemId;
use crate::verify::ir::{Call, Expr, FormulaId, Loop};
use crate::verify::logic::{Sort, Term};

impl Run<'_> {
    /// The count so far, where it is followed.
    pub(super) fn supersteps(&self) -> Option<Term> {
        let active = &self.active;
        let is_replicated_code = active.is_counting
            && !active.in_formula
            && active.pid.is_none()
            && self.bound.is_empty()
            && self.deferred.is_empty();
        active.values.get(&active.function.supersteps).filter(|_| is_replicated_code).cloned()
    }

    pub(super) fn start_counting(&mut self) {
        if !self.active.function.cost_clauses.is_empty() {
            let count = self.unknown("supersteps", &Sort::Nat);
            self.active.values.insert(self.active.function.supersteps, count.clone());
            self.active.entry.insert(self.active.function.supersteps, count);
            self.active.is_counting = true;
        }
    }

    /// Adds a number of which only the sign is known, and gives the new count.
    pub(super) fn add_some_supersteps(&mut self) -> Option<Term> {
        let count = self.supersteps()?.plus(&self.unknown("supersteps", &Sort::Nat));
        self.active.values.insert(self.active.function.supersteps, count.clone());
        Some(count)
    }

    pub(super) fn count_communication(&mut self, form: &Expr) {
        let function = self.active.function;
        if let Some(count) =
            self.supersteps().filter(|_| !function.merged.contains(&form.at.bytes.start))
        {
            self.active.values.insert(function.supersteps, count.plus(&Term::int(1)));
        }
    }

    /// The count before and after a call, which this makes the count.
    pub(super) fn count_call(&mut self, callee: ItemId) -> Option<[Term; 2]> {
        let before = self.supersteps()?;
        let after = if self.analysis.communicating.contains(&callee) {
            self.add_some_supersteps()?
        } else {
            before.clone()
        };
        Some([before, after])
    }

    /// In a callee's activation, assumes what its postconditions say of these `counts`.
    pub(super) fn assume_cost(&mut self, [before, after]: [Term; 2]) {
        let function = self.active.function;
        self.active.entry.insert(function.supersteps, before);
        self.active.values.insert(function.supersteps, after);
        for &clause in
            function.ensures.iter().filter(|clause| function.cost_clauses.contains(clause))
        {
            let known = self.postcondition(clause);
            self.assume(&known);
        }
    }

    pub(super) fn may_communicate(&self, it: &Loop) -> bool {
        let calls = &self.active.function.calls[it.calls.clone()];
        it.communicates
            || calls.iter().any(|call| {
                call.runs && !call.in_section && self.analysis.communicating.contains(&call.callee)
            })
    }

    /// Before a formula reads the count, forgets it if closures or a superposition have had a part
    /// in it. It is then known only not to be below the count on entry.
    pub(super) fn doubt_supersteps(&mut self, formula: FormulaId) {
        let function = self.active.function;
        let is_in_closure = |call: &Call| {
            call.runs
                && !call.closures.is_empty()
                && !call.in_section
                && self.analysis.communicating.contains(&call.callee)
        };
        if function.cost_clauses.contains(&formula)
            && self.active.is_counting
            && (function.has_unknown_cost
                || !self.bound.is_empty()
                || !self.deferred.is_empty()
                || function.calls.iter().any(is_in_closure))
        {
            let taken = self.unknown("supersteps", &Sort::Nat);
            let count = self.active.entry[&function.supersteps].plus(&taken);
            self.active.values.insert(function.supersteps, count);
        }
    }
}
