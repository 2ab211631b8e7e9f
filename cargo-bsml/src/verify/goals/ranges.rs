//! The bounds of integer types, as facts about the values that code meets.
//!
//! Sorts are unbounded, since formulas are mathematical: were `i64` a sort, `+` would not be
//! associative on it. So a bound is a fact about one value, true only of a real execution.

use super::state::Run;
use crate::source::Location;
use crate::verify::ir::Program;
use crate::verify::logic::{Binder, Sort, Term, Theory};
use crate::verify::types::{DataId, Head, Integer, SUCCESS, Ty};

/// How many times a recursive type is unfolded.
const UNFOLDINGS: usize = 2;

pub(super) fn two_to(exponent: u32) -> Term {
    Term::int(1 << (exponent / 2)).times(&Term::int(1 << exponent.div_ceil(2)))
}

pub(super) fn greatest(integer: Integer) -> Term {
    integer.greatest().map_or_else(|| two_to(integer.bits()).minus(&Term::int(1)), Term::int)
}

pub(super) fn is_in_range(value: &Term, integer: Integer) -> Term {
    let is_above = match integer.is_signed() || !value.is_natural() {
        true => Term::int(integer.least()).at_most(value),
        false => Term::bool(true),
    };
    is_above.and(&value.at_most(&greatest(integer)))
}

/// The value of the type that has the same low bits.
pub(super) fn wrapped(value: &Term, integer: Integer) -> Term {
    let least = Term::int(integer.least());
    Term::theory(Theory::Rem, &[&value.minus(&least), &two_to(integer.bits())], &Sort::Int)
        .plus(&least)
}

impl Run<'_> {
    pub(super) fn require_no_overflow(&mut self, fits: &Term, at: &Location, integer: Integer) {
        if self.checks_overflow {
            self.require(fits, at, &format!("this might overflow `{}`", integer.name()));
            self.keep(fits);
        }
    }

    /// Knows the lengths of the arrays in a type as it is `declared`, which inference does not keep.
    pub(super) fn assume_lengths(&mut self, value: &Term, declared: &Ty) {
        if declared.has(&|head| matches!(head, Head::Array(_))) {
            for fact in self.bounds(value, declared, &mut Vec::new()) {
                self.assume_of_execution(&fact);
            }
        }
    }

    /// Knows that `value`, which code has come by, is one of the type's.
    pub(super) fn assume_valid(&mut self, value: &Term, ty: &Ty) {
        if !self.active.in_formula && self.is_checking() {
            for fact in self.bounds(value, &self.ty(ty), &mut Vec::new()) {
                self.assume_of_execution(&fact);
            }
        }
    }

    pub(super) fn is_valid(&mut self, value: &Term, ty: &Ty) -> Term {
        Term::all(&self.bounds(value, ty, &mut Vec::new()))
    }

    pub(super) fn assume_length(&mut self, sequence: &Term, ty: &Ty) {
        if let Ty::Of(Head::Vec, item) = self.ty(ty) {
            self.assume_of_execution(&self.has_valid_length(sequence, &item[0]));
        }
    }

    pub(super) fn assume_machine(&mut self) {
        self.assume_of_execution(&Term::bsp_p().at_most(&greatest(Integer::ISIZE)));
    }

    fn has_valid_length(&self, sequence: &Term, item: &Ty) -> Term {
        let is_allocated = takes_memory(
            self.program,
            item,
            self.active.function.has_array || self.program.has_array,
        );
        sequence.length().at_most(&greatest(if is_allocated {
            Integer::ISIZE
        } else {
            Integer::USIZE
        }))
    }

    fn bounds_of_fields(
        &mut self,
        value: &Term,
        variants: Vec<Vec<Ty>>,
        open: &mut Vec<DataId>,
    ) -> Vec<Term> {
        let (mut facts, program) = (Vec::new(), self.program);
        for (variant, types) in variants.iter().enumerate() {
            for (field, ty) in value.fields(program, variant).iter().zip(types) {
                let bounds = self.bounds(field, ty, open);
                facts.extend(bounds.iter().map(|fact| value.is(program, variant).implies(fact)));
            }
        }
        facts
    }

    /// `open` is the types being unfolded.
    fn bounds(&mut self, value: &Term, ty: &Ty, open: &mut Vec<DataId>) -> Vec<Term> {
        let (Ty::Of(head, arguments), program) = (ty, self.program) else {
            return Vec::new();
        };
        let index = [self.index_variable("i")];
        let for_each = |end: &Term, facts: Vec<Term>| -> Vec<Term> {
            let everywhere = |fact| {
                Term::quantify(Binder::Forall, &index, &index[0].is_below(end).implies(fact))
            };
            facts.iter().map(everywhere).collect()
        };
        match head {
            Head::Int(integer) => vec![is_in_range(value, *integer)],
            Head::Tuple => self.bounds_of_fields(value, vec![arguments.clone()], open),
            Head::Vec => {
                let items = for_each(
                    &value.length(),
                    self.bounds(&value.nth(&index[0]), &arguments[0], open),
                );
                [self.has_valid_length(value, &arguments[0])].into_iter().chain(items).collect()
            }
            Head::Array(length) => {
                let mut facts = self.bounds(value, &arguments[0].inside(Head::Vec), open);
                facts.push(value.length().equals(&Term::int((*length).into())));
                facts
            }
            Head::Inbox => {
                let message = value.nth(&index[0]).field(program, SUCCESS, 0);
                let is_sent = value.nth(&index[0]).is(program, SUCCESS);
                let bounds = self.bounds(&message, &arguments[0], open);
                let messages = for_each(
                    &value.length(),
                    bounds.iter().map(|fact| is_sent.implies(fact)).collect(),
                );
                [value.length().at_most(&greatest(Integer::ISIZE))]
                    .into_iter()
                    .chain(messages)
                    .collect()
            }
            Head::Par => {
                let mut facts = for_each(
                    &Term::bsp_p(),
                    self.bounds(&value.at(&index[0]), &arguments[0], open),
                );
                // A distributed list is no longer than a list can be, since memory suffices.
                if let Ty::Of(Head::Vec, item) = &arguments[0]
                    && (self.checks_overflow
                        || self.active.entry.values().any(|argument| argument == value))
                    && takes_memory(
                        program,
                        &item[0],
                        self.active.function.has_array || self.program.has_array,
                    )
                {
                    let blocks = Term::theory(Theory::Proj, &[value], &value.sort().inner().seq());
                    let list = self.concatenation(&blocks);
                    facts.extend(self.bounds(&list, &arguments[0], open));
                }
                facts
            }
            Head::Data(data) if open.iter().filter(|outer| *outer == data).count() < UNFOLDINGS => {
                let all = (0..program.data[*data].variants.len())
                    .map(|variant| program.fields(*data, variant, arguments));
                let is_recursive = value.sort().holds(program, |part| part == value.sort());
                open.extend(is_recursive.then_some(*data));
                let facts = self.bounds_of_fields(value, all.collect(), open);
                open.truncate(open.len() - usize::from(is_recursive));
                facts
            }
            _ => Vec::new(),
        }
    }
}

/// An array has the model of a `Vec`, and may be empty.
fn takes_memory(program: &Program, ty: &Ty, may_be_array: bool) -> bool {
    let any = |fields: &[Ty]| fields.iter().any(|field| takes_memory(program, field, may_be_array));
    match ty {
        Ty::Of(Head::Int(_) | Head::Bool | Head::Float(_) | Head::Opaque(_), _) => true,
        Ty::Of(Head::Vec, _) => !may_be_array,
        Ty::Of(Head::Tuple, fields) => any(fields),
        // One that holds itself does so in a box.
        Ty::Of(Head::Data(data), arguments) => {
            let sort = Sort::Data(*data, vec![Sort::unit(); arguments.len()].into());
            // A variant that can have no value takes no room.
            let variants = (0..program.data[*data].variants.len())
                .map(|variant| program.fields(*data, variant, arguments));
            let possible: Vec<_> = variants
                .filter(|fields| {
                    program.data[*data].variants.len() == 1
                        || !fields.iter().any(Ty::may_be_uninhabited)
                })
                .collect();
            possible.len() > 1
                || sort.holds(program, |part| *part == sort)
                || possible.iter().any(|fields| any(fields))
        }
        _ => false,
    }
}
