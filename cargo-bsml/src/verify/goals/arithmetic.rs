//! Integer operations: mathematical, with the conditions under which Rust's agree.

use super::state::Run;
use crate::verify::ir::{Arithmetic, Expr, Kind, Operation, Sequence};
use crate::verify::logic::{Sort, Term, Theory};
use crate::verify::types::{Head, Integer, Ty};

impl<'a> Run<'a> {
    /// `ty` is the type of the operands.
    pub(super) fn arithmetic(
        &mut self,
        arithmetic: Arithmetic,
        operands: &[Term],
        ty: &Ty,
        expr: &Expr,
    ) -> Term {
        use Arithmetic::*;
        let (a, b) = (&operands[0], &operands[operands.len() - 1]);
        let is_unsigned = !self.active.in_formula && self.sort(ty) == Sort::Nat;
        let euclidean = |function, a: &Term| Term::theory(function, &[a, b], &Sort::Int);
        let truncated = |function| match is_unsigned || a.is_natural() {
            true => euclidean(function, a),
            false => a
                .is_nonnegative()
                .choose(&euclidean(function, a), &euclidean(function, &a.negated()).negated()),
        };
        if matches!(arithmetic, Div | Rem | DivEuclid | RemEuclid | DivCeil) {
            self.require(&b.equals(&Term::int(0)).not(), &expr.at, "this might divide by zero");
        }
        if arithmetic == Sub && is_unsigned {
            self.require(&b.at_most(a), &expr.at, "this unsigned subtraction might go below zero");
        }
        match arithmetic {
            Add => a.plus(b),
            Sub => a.minus(b),
            Mul => a.times(b),
            Div => truncated(Theory::Div),
            Rem => truncated(Theory::Rem),
            DivEuclid => euclidean(Theory::Div, a),
            RemEuclid => euclidean(Theory::Rem, a),
            DivCeil => euclidean(Theory::Div, &a.plus(b).minus(&Term::int(1))),
            Neg => a.negated(),
            Abs => a.maximum(&a.negated()),
            AbsDiff => a.minus(b).maximum(&b.minus(a)),
            SaturatingSub => a.minus(b).clamped(),
            CheckedSub => b.at_most(a).then_some(&a.minus(b), &self.sort(&expr.ty)),
            Min => a.minimum(b),
            Max => a.maximum(b),
            Less => a.less(b),
            LessOrEqual => a.at_most(b),
            Greater => b.less(a),
            GreaterOrEqual => b.at_most(a),
        }
    }

    /// A cast keeps its value, and in code that must be proved.
    pub(super) fn cast(&mut self, operand: &'a Expr, expr: &Expr) -> Term {
        let value = self.value(operand);
        let (Ty::Of(Head::Int(from), _), Ty::Of(Head::Int(to), _)) =
            (self.ty(&operand.ty), self.ty(&expr.ty))
        else {
            return value.choose(&Term::int(1), &Term::int(0));
        };
        let mut fits = Term::bool(true);
        if from.magnitude_bits() > to.magnitude_bits() {
            // Upper bounds are premises here and facts nowhere: `|x| x + 1` would contradict them.
            let mut premise = is_in_range(&value, from);
            if self.active.function.signature.is_bsp || value.any(&|part| *part == Term::bsp_p()) {
                premise = premise.and(&is_in_range(&Term::bsp_p(), Integer::ISIZE));
            }
            if self.is_allocated_length(operand) {
                premise = premise.and(&is_in_range(&value, Integer::ISIZE));
            }
            fits = premise.implies(&is_in_range(&value, to));
        }
        if from.is_signed() && !to.is_signed() {
            fits = fits.and(&value.is_nonnegative());
        }
        self.require(&fits, &expr.at, &format!("this value might not fit in `{}`", to.name()));
        value
    }

    /// Whether this counts elements that take up memory, of which there are at most `isize::MAX`.
    fn is_allocated_length(&self, expr: &Expr) -> bool {
        let Kind::Operation(Operation::Sequence(Sequence::Len), operands) = &expr.kind else {
            return false;
        };
        matches!(self.ty(&operands[0].ty), Ty::Of(Head::Vec, item) if matches!(item[0], Ty::Of(Head::Int(_) | Head::Bool | Head::Vec, _)))
    }
}

fn is_in_range(value: &Term, integer: Integer) -> Term {
    let half = Term::int(1 << (integer.magnitude_bits() / 2));
    let limit = half.times(&Term::int(1 << integer.magnitude_bits().div_ceil(2)));
    let least = if integer.is_signed() { limit.negated() } else { Term::int(0) };
    least.at_most(value).and(&value.less(&limit))
}
