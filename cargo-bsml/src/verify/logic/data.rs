//! Terms of structured sorts: variants, sequences and parallel vectors.

use super::{Shape, Sort, Symbol, Term, Theory};
use crate::verify::ir::Program;
use crate::verify::types::{FAILURE, SUCCESS};

impl Term {
    pub fn unit() -> Term {
        Self::call(Symbol::Construct(0), &[], &Sort::unit())
    }

    pub fn construct(program: &Program, sort: &Sort, variant: usize, fields: &[Term]) -> Term {
        let sorts = &sort.variants(program)[variant];
        let stored = fields.iter().zip(sorts).map(|(field, sort)| field.store(sort));
        Self::new(Shape::Call(Symbol::Construct(variant), stored.collect()), sort.clone())
    }

    pub fn none(sort: &Sort) -> Term {
        Self::call(Symbol::Construct(FAILURE), &[], sort)
    }

    /// `self.then_some(value)`, of the `Option` sort `sort`.
    pub fn then_some(&self, value: &Term, sort: &Sort) -> Term {
        self.choose(
            &Self::call(Symbol::Construct(SUCCESS), &[&value.store(sort.inner())], sort),
            &Self::none(sort),
        )
    }

    pub fn is(&self, program: &Program, variant: usize) -> Term {
        match (self.shape(), self.sort().variants(program).len()) {
            (_, 1) => Self::bool(true),
            (Shape::Call(Symbol::Construct(actual), _), _) => Self::bool(*actual == variant),
            (_, 2) if variant == 1 => self.is(program, 0).not(),
            _ => Self::call(Symbol::Is(variant), &[self], &Sort::Bool),
        }
    }

    pub fn field(&self, program: &Program, variant: usize, position: usize) -> Term {
        match self.operands_of(&Symbol::Construct(variant)) {
            Some(fields) => fields[position].clone().load(),
            None => Self::call(
                Symbol::Field(variant, position),
                &[self],
                &self.sort().variants(program)[variant][position],
            )
            .load(),
        }
    }

    pub fn fields(&self, program: &Program, variant: usize) -> Vec<Term> {
        let positions = 0..self.sort().variants(program)[variant].len();
        positions.map(|position| self.field(program, variant, position)).collect()
    }

    /// Equality, in a form that lets a prover compare sequences and vectors element by element.
    pub fn same(&self, program: &Program, other: &Term) -> Term {
        let is_extensional = |sort: &Sort| matches!(sort, Sort::Seq(_) | Sort::Par(_));
        let sort = self.sort();
        if self != other && is_extensional(sort) {
            return Self::theory(Theory::Same, &[self, other], &Sort::Bool);
        }
        if self == other
            || !sort.holds(program, is_extensional)
            || sort.holds(program, |part| part == sort)
        {
            return self.equals(other);
        }
        (0..sort.variants(program).len()).fold(Self::bool(false), |any, variant| {
            let pairs =
                self.fields(program, variant).into_iter().zip(other.fields(program, variant));
            let both = self.is(program, variant).and(&other.is(program, variant));
            any.or(&pairs.fold(both, |all, (a, b)| all.and(&a.same(program, &b))))
        })
    }

    pub fn bsp_p() -> Term {
        Self::theory(Theory::BspP, &[], &Sort::Int)
    }

    /// `self.at(pid)`
    pub fn at(&self, pid: &Term) -> Term {
        Self::theory(Theory::Get, &[self, pid], self.sort().inner())
    }

    pub fn mkpar(function: &Term) -> Term {
        Self::theory(Theory::Mkpar, &[function], &function.sort().inner().par())
    }

    pub fn length(&self) -> Term {
        match self.shape() {
            Shape::Call(Symbol::Theory(Theory::Empty), _) => Self::int(0),
            Shape::Call(Symbol::Theory(Theory::Push), parts) => {
                parts[0].length().plus(&Self::int(1))
            }
            Shape::Call(Symbol::Theory(Theory::Tabulate), parts) => parts[0].clone(),
            Shape::Call(Symbol::Theory(Theory::Slice), parts) => parts[2].clone(),
            _ => Self::theory(Theory::Length, &[self], &Sort::Int),
        }
    }

    /// The element at any index; outside the sequence it is unspecified.
    pub fn nth(&self, index: &Term) -> Term {
        Self::theory(Theory::Nth, &[self, index], self.sort().inner())
    }

    /// The element at an index that is known to be inside. Adaptors fuse here, so that a fold over
    /// a prefix and a fold over the whole have the same step.
    pub fn item(&self, index: &Term) -> Term {
        match self.shape() {
            Shape::Call(Symbol::Theory(Theory::Tabulate), parts) => {
                parts[1].apply(std::slice::from_ref(index))
            }
            Shape::Call(Symbol::Theory(Theory::Slice), parts) => {
                parts[0].nth(&parts[1].plus(index))
            }
            _ => self.nth(index),
        }
    }

    pub fn empty(sort: &Sort) -> Term {
        Self::theory(Theory::Empty, &[], sort)
    }

    /// `length` must never be negative.
    pub fn tabulate(length: &Term, function: &Term) -> Term {
        Self::theory(Theory::Tabulate, &[length, function], &function.sort().inner().seq())
    }

    pub fn push(&self, element: &Term) -> Term {
        Self::theory(Theory::Push, &[self, &element.store(self.sort().inner())], self.sort())
    }

    pub fn update(&self, index: &Term, element: &Term) -> Term {
        Self::theory(
            Theory::Update,
            &[self, index, &element.store(self.sort().inner())],
            self.sort(),
        )
    }

    pub fn slice(&self, start: &Term, end: &Term) -> Term {
        Self::theory(Theory::Slice, &[self, start, &end.minus(start).clamped()], self.sort())
    }

    pub fn append(&self, other: &Term) -> Term {
        Self::theory(Theory::Append, &[self, other], self.sort())
    }
}
