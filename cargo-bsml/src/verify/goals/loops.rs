//! Loops, and the order in which a variant decreases.

use super::state::Run;
use crate::source::Location;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Expr, Kind, Loop, Progress};
use crate::verify::logic::{Sort, Term};
use crate::verify::types::Ty;

/// How deep inside an enum or a struct a recursive call may reach.
const STRUCTURAL_DEPTH: usize = 3;

impl<'a> Run<'a> {
    pub(super) fn run_loop(&mut self, it: &'a Loop, expr: &Expr, sort: &Sort) -> Term {
        let items = match &it.progress {
            Progress::Items { items, .. } => Some(self.value(items)),
            Progress::Variant(_) => None,
        };
        self.count_iterations(it, &items, &Term::int(0));
        self.prove_invariants(it, "this invariant might not hold before the loop", None);

        // The state is that of any iteration, and of the last one for the code that follows.
        for &variable in &it.modified {
            let declared = &self.active.function.variables[variable];
            let is_inexact = self.analysis.inexact.contains(&self.subject);
            let value = self.computed(
                &declared.name,
                &self.sort(&declared.ty),
                is_inexact && self.holds_function(&self.sort(&declared.ty)),
            );
            self.assume_valid(&value, &declared.ty);
            self.set(variable, value);
        }
        let done = self.unknown("iterations", &Sort::Nat);
        self.count_iterations(it, &items, &done);
        for &invariant in &it.invariants {
            let invariant = self.clause(invariant).claim();
            self.assume(&invariant);
        }

        self.active.exits.loops.push(Default::default());
        let mut variant = None;
        match (&it.progress, &items) {
            (Progress::Variant(formula), _) => variant = Some((*formula, self.formula(*formula))),
            (Progress::Items { pattern, items: written, .. }, Some(items)) => {
                self.assume(&done.at_most(&items.length()));
                let exhausted = |run: &mut Self| {
                    let arrival = run.leave(Term::unit(), &expr.at);
                    run.active.exits.loops.last_mut().expect("the loop is open").0.push(arrival);
                    Term::unit()
                };
                self.branch(
                    &done.less(&items.length()),
                    &Sort::unit(),
                    &expr.at,
                    |_| Term::unit(),
                    exhausted,
                );
                if let (Ty::Of(_, item), true) = (self.ty(&written.ty), self.checks_overflow) {
                    self.assume_valid(&items.item(&done), &item[0]);
                }
                self.bind(pattern, &items.item(&done));
            }
            (Progress::Items { .. }, None) => unreachable!("the items were evaluated"),
        }
        self.value(&it.body);
        let end = self.leave(Term::unit(), &last_step(&it.body).at);
        let (breaks, mut repeats) = self.active.exits.loops.pop().expect("the loop is open");

        repeats.push(end);
        for repeat in repeats {
            let at = repeat.at.clone();
            self.resume(repeat);
            self.count_iterations(it, &items, &done.plus(&Term::int(1)));
            self.prove_invariants(it, "an iteration might not preserve this invariant", Some(&at));
            if let Some((formula, before)) = &variant {
                let after = self.formula(*formula);
                let failure = Diagnostic::new(
                    self.active.function.formulas[*formula].at.clone(),
                    "this loop might not end",
                );
                self.prove(&self.decreases(&after, before), failure.with_note(DECREASE));
            }
            self.assume(&Term::bool(false));
        }
        self.merge(breaks, sort)
    }

    /// Sets what the invariants of a `for` loop see after `done` iterations.
    fn count_iterations(&mut self, it: &Loop, items: &Option<Term>, done: &Term) {
        if let (Progress::Items { produced, next, .. }, Some(items)) = (&it.progress, items) {
            self.active.values.insert(*produced, items.slice(&Term::int(0), done));
            // A range's formula for its items also gives the one past its end.
            self.active.values.extend(next.map(|next| (next, items.item(done))));
        }
    }

    fn prove_invariants(&mut self, it: &Loop, message: &str, after: Option<&Location>) {
        for &invariant in &it.invariants {
            let mut failure =
                Diagnostic::new(self.active.function.formulas[invariant].at.clone(), message);
            failure
                .places
                .extend(after.map(|at| (at.clone(), "the iteration ends here".to_owned())));
            let claim = self.clause(invariant).claim();
            self.prove(&claim, failure);
        }
    }

    /// A well-founded order: on integers that are not negative, on tuples from left to right, and
    /// on the parts of an enum or a struct, but for those that may lead back to it.
    pub(super) fn decreases(&self, after: &Term, before: &Term) -> Term {
        match before.sort() {
            sort if sort != after.sort() => Term::bool(false),
            Sort::Int => before.is_nonnegative().and(&after.less(before)),
            Sort::Tuple(_) => {
                let pairs =
                    after.fields(self.program, 0).into_iter().zip(before.fields(self.program, 0));
                pairs.rev().fold(Term::bool(false), |later, (after, before)| {
                    self.decreases(&after, &before).or(&after.equals(&before).and(&later))
                })
            }
            _ => self.is_part(after, before, STRUCTURAL_DEPTH),
        }
    }

    fn is_part(&self, part: &Term, whole: &Term, depth: usize) -> Term {
        let variants = if depth == 0 { 0 } else { whole.sort().variants(self.program).len() };
        let mut any = Term::bool(false);
        for variant in 0..variants {
            let fields = whole.fields(self.program, variant).into_iter().enumerate();
            for (_, field) in fields
                .filter(|(position, _)| !whole.sort().leads_back(self.program, variant, *position))
            {
                let here = if field.sort() == part.sort() {
                    field.equals(part)
                } else {
                    Term::bool(false)
                };
                any = any.or(&whole.is(self.program, variant).and(&here.or(&self.is_part(
                    part,
                    &field,
                    depth - 1,
                ))));
            }
        }
        any
    }
}

pub(super) const DECREASE: &str =
    "a variant must get smaller each time, and an integer one must not be negative";

fn last_step(body: &Expr) -> &Expr {
    match &body.kind {
        Kind::Block(steps) => steps.last().unwrap_or(body),
        Kind::If(parts) => last_step(&parts[1]),
        _ => body,
    }
}
