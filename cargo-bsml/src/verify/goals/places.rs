//! Reading and changing a part of a variable, and what stays as it was.

use std::collections::BTreeSet;

use super::state::Run;
use crate::verify::ir::{Expr, Kind, Operation, Part, Sequence, VariableId};
use crate::verify::logic::{Binder, Sort, Term};

/// A variable, or a part of one, with its indices evaluated.
pub(super) struct Place {
    variable: VariableId,
    steps: Vec<Step>,
}

enum Step {
    Field(usize),
    Index(Term),
    Slice(Term, Term),
}

impl<'a> Run<'a> {
    /// Evaluates an expression that the translation has found to be a place.
    pub(super) fn place(&mut self, expr: &'a Expr) -> Place {
        let (sequence, operands) = match &expr.kind {
            Kind::Variable(variable) => return Place { variable: *variable, steps: Vec::new() },
            Kind::Field(whole, position) => {
                let mut place = self.place(whole);
                place.steps.push(Step::Field(*position));
                return place;
            }
            Kind::Operation(Operation::Sequence(sequence), operands) => (*sequence, operands),
            _ => unreachable!("only variables, fields, elements and slices are changed"),
        };
        let mut place = self.place(&operands[0]);
        let (ends, whole) = (self.ends(&operands[1..]), self.read(&place));
        if sequence == Sequence::Index {
            self.require_index(&ends[0], &whole, &expr.at);
            place.steps.push(Step::Index(ends[0].clone()));
        } else if !ends.is_empty() {
            let (start, end) = self.slice_bounds(sequence, &whole, &ends, &expr.at);
            place.steps.push(Step::Slice(start, end));
        }
        place
    }

    fn part(&self, whole: &Term, step: &Step) -> Term {
        match step {
            Step::Field(position) => whole.field(self.program, 0, *position),
            Step::Index(index) => whole.nth(index),
            Step::Slice(start, end) => whole.slice(start, end),
        }
    }

    pub(super) fn read(&self, place: &Place) -> Term {
        // Only code that is never reached can miss a variable.
        let missing =
            || Term::arbitrary(&self.sort(&self.active.function.variables[place.variable].ty));
        let whole = self.active.values.get(&place.variable).cloned().unwrap_or_else(missing);
        place.steps.iter().fold(whole, |whole, step| self.part(&whole, step))
    }

    pub(super) fn read_variable(&self, variable: VariableId) -> Term {
        self.read(&Place { variable, steps: Vec::new() })
    }

    pub(super) fn write(&mut self, place: &Place, value: Term) {
        let whole = self.read_variable(place.variable);
        let whole = self.replaced(&whole, &place.steps, value);
        self.set(place.variable, whole);
    }

    fn replaced(&mut self, whole: &Term, steps: &[Step], value: Term) -> Term {
        let Some((step, rest)) = steps.split_first() else {
            return value;
        };
        let part = self.replaced(&self.part(whole, step), rest, value);
        match step {
            Step::Index(index) => whole.update(index, &part),
            Step::Slice(start, end) => self.tabulate(&whole.length(), whole.sort(), |_, i| {
                start.at_most(i).and(&i.less(end)).choose(&part.nth(&i.minus(start)), &whole.nth(i))
            }),
            Step::Field(position) => {
                let mut fields = whole.fields(self.program, 0);
                fields[*position] = part;
                Term::construct(self.program, whole.sort(), 0, &fields)
            }
        }
    }

    /// That `after` is `before`, but for the parts at `paths`. So a list of which only elements
    /// change keeps its length.
    pub(super) fn is_same_but_for(
        &mut self,
        after: &Term,
        before: &Term,
        paths: &BTreeSet<Vec<Part>>,
    ) -> Term {
        let below = |part| -> BTreeSet<Vec<Part>> {
            paths.iter().filter_map(|path| path.strip_prefix(&[part])).map(<[_]>::to_vec).collect()
        };
        match before.sort() {
            _ if paths.is_empty() => after.equals(before),
            _ if paths.contains(&Vec::new()) => Term::bool(true),
            Sort::Seq(_) => {
                let inner = self.quantify_index(Binder::Forall, &before.length(), |run, i| {
                    run.is_same_but_for(&after.nth(i), &before.nth(i), &below(Part::Element))
                });
                after.length().equals(&before.length()).and(&inner)
            }
            Sort::Par(_) => self.quantify_index(Binder::Forall, &Term::bsp_p(), |run, i| {
                run.is_same_but_for(&after.at(i), &before.at(i), &below(Part::Element))
            }),
            _ => {
                let pairs =
                    after.fields(self.program, 0).into_iter().zip(before.fields(self.program, 0));
                let same = pairs.enumerate().map(|(position, (after, before))| {
                    self.is_same_but_for(&after, &before, &below(Part::Field(position)))
                });
                Term::all(&Vec::from_iter(same))
            }
        }
    }
}
