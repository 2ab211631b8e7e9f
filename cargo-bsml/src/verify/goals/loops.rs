//! Loops, and the order in which a variant decreases.

use super::state::Run;
use crate::source::Location;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Expr, Kind, Loop, Pattern, Progress};
use crate::verify::logic::{Sort, Term};
use crate::verify::types::{Head, Ty};

/// How deep inside an enum or a struct a recursive call may reach.
const STRUCTURAL_DEPTH: usize = 3;

impl<'a> Run<'a> {
    pub(super) fn run_loop(&mut self, it: &'a Loop, expr: &Expr, sort: &Sort) -> Term {
        let items = match &it.progress {
            Progress::Items { items, .. } => Some(self.value(items)),
            Progress::Variant(_) | Progress::Unknown => None,
        };
        if let (Progress::Items { pattern, .. }, Some(items), false) =
            (&it.progress, &items, it.has_jump || self.is_unreachable())
        {
            match &it.element {
                Some(element) if !self.may_communicate(it) => {
                    return self.change_each(it, pattern, items, element);
                }
                _ if !self.is_checking() => return self.define_by_fold(it, pattern, items),
                _ => {}
            }
        }
        self.count_iterations(it, &items, &Term::int(0));
        self.prove_invariants(it, "this invariant might not hold before the loop", None);

        // The state is that of any iteration, and of the last one for the code that follows.
        if self.may_communicate(it) {
            self.add_some_supersteps();
        }
        for (&variable, paths) in &it.modified {
            let declared = &self.active.function.variables[variable];
            let is_inexact = self.analysis.inexact.contains(&self.subject);
            let value = self.computed(
                &declared.name,
                &self.sort(&declared.ty),
                is_inexact && self.holds_function(&self.sort(&declared.ty)),
            );
            self.assume_valid(&value, &declared.ty);
            let unchanged = self.is_same_but_for(&value, &self.read_variable(variable), paths);
            self.assume(&unchanged);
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
            (Progress::Unknown, _) => {}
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

    /// Runs one iteration of a loop that has no jump.
    fn iterate(&mut self, it: &'a Loop, pattern: &Pattern, item: &Term) {
        self.bind(pattern, item);
        self.active.exits.loops.push(Default::default());
        self.value(&it.body);
        self.active.exits.loops.pop();
    }

    /// A loop whose iteration `i` changes only `element` number `i` of a list needs no invariant: the
    /// iterations are independent, and the list is mapped.
    fn change_each(
        &mut self,
        it: &'a Loop,
        pattern: &Pattern,
        items: &Term,
        element: &'a Expr,
    ) -> Term {
        let (Kind::Operation(_, operands), Progress::Items { items: written, .. }) =
            (&element.kind, &it.progress)
        else {
            unreachable!("an element has an index");
        };
        let (list, count) = (self.place(&operands[0]), items.length());
        let before = self.read(&list);
        let changed = self.tabulate(&count, before.sort(), |run, i| {
            if run.checks_overflow {
                run.assume_valid(&items.item(i), &run.ty(&written.ty).arguments()[0]);
                run.assume_valid(&before.nth(i), &element.ty);
            }
            run.iterate(it, pattern, &items.item(i));
            let place = run.place(element);
            run.read(&place)
        });
        let after = match count == before.length() {
            true => changed,
            false => self.tabulate(&before.length(), before.sort(), |_, i| {
                i.less(&count).choose(&changed.item(i), &before.nth(i))
            }),
        };
        self.write(&list, after);
        Term::unit()
    }

    /// In the definition of a `#[logic]` function, a `for` loop is the fold of what it changes.
    fn define_by_fold(&mut self, it: &'a Loop, pattern: &Pattern, items: &Term) -> Term {
        let (variables, function, program) =
            (Vec::from_iter(it.modified.keys().copied()), self.active.function, self.program);
        let mut types = Vec::from_iter(
            variables.iter().map(|&variable| function.variables[variable].ty.clone()),
        );
        let is_single = types.len() == 1;
        let ty = if is_single { types.remove(0) } else { Ty::Of(Head::Tuple, types) };
        let sort = self.sort(&ty);
        let state = |run: &Self| {
            let values =
                Vec::from_iter(variables.iter().map(|&variable| run.read_variable(variable)));
            if is_single { values[0].clone() } else { Term::construct(program, &sort, 0, &values) }
        };
        let restore = |run: &mut Self, state: Term| {
            let values = if is_single { vec![state] } else { state.fields(program, 0) };
            variables.iter().zip(values).for_each(|(&variable, value)| run.set(variable, value));
        };
        let last = self.fold(items, state(self), &ty, |run, so_far, item| {
            restore(run, so_far);
            run.iterate(it, pattern, &item);
            state(run)
        });
        for (&variable, paths) in &it.modified {
            let position =
                variables.iter().position(|&other| other == variable).expect("it is one of them");
            let after = if is_single { last.clone() } else { last.field(program, 0, position) };
            let unchanged = self.is_same_but_for(&after, &self.read_variable(variable), paths);
            self.assume(&unchanged);
        }
        restore(self, last);
        self.count_iterations(it, &Some(items.clone()), &items.length());
        for &invariant in &it.invariants {
            let invariant = self.clause(invariant).claim();
            self.assume(&invariant);
        }
        Term::unit()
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
