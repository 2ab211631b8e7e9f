//! Integer operations: mathematical, with the conditions under which Rust's agree.

use super::ranges::{greatest, is_in_range, two_to, wrapped};
use super::state::Run;
use crate::source::Location;
use crate::verify::ir::{Arithmetic, Expr, OnOverflow};
use crate::verify::logic::{Sort, Term, Theory};
use crate::verify::types::{FAILURE, Head, Integer, SUCCESS, Ty};

/// A power with a literal exponent up to this is written out.
const LARGEST_EXPONENT: i128 = 128;

impl<'a> Run<'a> {
    /// `ty` is the type of the first operand, and `output` that of the result.
    pub(super) fn arithmetic(
        &mut self,
        arithmetic: Arithmetic,
        operands: &[Term],
        ty: &Ty,
        output: &Ty,
        at: &Location,
    ) -> Term {
        use Arithmetic::*;
        let (a, b) = (&operands[0], &operands[operands.len() - 1]);
        let integer = match (self.ty(ty), arithmetic) {
            (Ty::Of(Head::Float(_), _), _) => {
                return self.float(&format!("{arithmetic:?}"), operands, output);
            }
            (_, Less) => return self.is_less(a, b),
            (_, LessOrEqual) => return self.is_ordered(a, b),
            (_, Greater) => return self.is_less(b, a),
            (_, GreaterOrEqual) => return self.is_ordered(b, a),
            (Ty::Of(Head::Int(integer), _), _) => integer,
            (_, And) => return a.and(b),
            (_, Or) => return a.or(b),
            _ => return a.equals(b).not(),
        };
        if self.active.in_formula {
            return self.exact(arithmetic, a, b, integer);
        }
        self.require_divisor(arithmetic, b, at);
        if arithmetic == Sub && !integer.is_signed() {
            self.require_always(&b.at_most(a), at, "this unsigned subtraction might go below zero");
        }
        let value = self.exact(arithmetic, a, b, integer);
        let is_proved_already =
            arithmetic == Sub && !integer.is_signed() || self.ty(output) != Ty::int(integer);
        if !is_proved_already {
            self.require_no_overflow(&fits(arithmetic, a, b, &value, integer), at, integer);
        }
        if matches!(arithmetic, Or | Xor) {
            self.assume_valid(&value, output);
        }
        value
    }

    fn require_divisor(&mut self, arithmetic: Arithmetic, divisor: &Term, at: &Location) {
        if is_division(arithmetic) {
            self.require_always(
                &divisor.equals(&Term::int(0)).not(),
                at,
                "this might divide by zero",
            );
        }
    }

    /// The result if nothing overflows. An operation of one operand has it as `a` and as `b`.
    fn exact(&mut self, arithmetic: Arithmetic, a: &Term, b: &Term, integer: Integer) -> Term {
        use Arithmetic::*;
        let (one, in_code) = (&Term::int(1), !self.active.in_formula);
        let euclidean = |function, a: &Term| Term::theory(function, &[a, b], &Sort::Int);
        let truncated = |function| match in_code && !integer.is_signed() || a.is_natural() {
            true => euclidean(function, a),
            false => a
                .is_nonnegative()
                .choose(&euclidean(function, a), &euclidean(function, &a.negated()).negated()),
        };
        match arithmetic {
            Add => a.plus(b),
            Sub => a.minus(b),
            Mul => a.times(b),
            Div => truncated(Theory::Div),
            Rem => truncated(Theory::Rem),
            DivEuclid => euclidean(Theory::Div, a),
            RemEuclid => euclidean(Theory::Rem, a),
            DivCeil => euclidean(Theory::Div, &a.plus(b).minus(one)),
            Neg => a.negated(),
            Abs => a.maximum(&a.negated()),
            AbsDiff => a.minus(b).maximum(&b.minus(a)),
            Min => a.minimum(b),
            Max => a.maximum(b),
            Pow => self.power(a, b),
            Not if integer.is_signed() => a.negated().minus(one),
            Not => wrapped(&a.negated().minus(one), integer),
            And => bits_in_common(a, b),
            Or => a.plus(b).minus(&bits_in_common(a, b)),
            Xor => a.plus(b).minus(&Term::int(2).times(&bits_in_common(a, b))),
            Shl if in_code => wrapped(&a.times(&self.shift_factor(b, integer.bits())), integer),
            Shl => a.times(&self.shift_factor(b, u128::BITS)),
            Shr => {
                let factor =
                    self.shift_factor(b, if in_code { integer.bits() } else { u128::BITS });
                Term::theory(Theory::Div, &[a, &factor], &Sort::Int)
            }
            Less | LessOrEqual | Greater | GreaterOrEqual => {
                unreachable!("a comparison is no number")
            }
        }
    }

    fn power(&mut self, base: &Term, exponent: &Term) -> Term {
        if let Some(exponent @ 0..=LARGEST_EXPONENT) = exponent.as_int() {
            return (0..exponent)
                .map(|_| base.clone())
                .reduce(|a, b| a.times(&b))
                .unwrap_or(Term::int(1));
        }
        let variables = [self.variable("acc", &Sort::Int), self.index_variable("i")];
        let step = Term::lambda(&variables, &variables[0].times(base), &Sort::Int);
        Term::theory(Theory::Fold, &[&step, &Term::int(1), exponent], &Sort::Int)
    }

    /// 2 to the power `amount`, for an amount below `bits`.
    fn shift_factor(&mut self, amount: &Term, bits: u32) -> Term {
        let beyond = self
            .uninterpreted("shift", std::slice::from_ref(amount), &Sort::Nat)
            .plus(&Term::int(1));
        (0..bits).rev().fold(beyond, |others, k| {
            amount.equals(&Term::int(k.into())).choose(&two_to(k), &others)
        })
    }

    /// A `checked_`, `saturating_` or `wrapping_` method.
    pub(super) fn bounded(
        &mut self,
        policy: OnOverflow,
        arithmetic: Arithmetic,
        operands: &'a [Expr],
        expr: &Expr,
    ) -> Term {
        let Ty::Of(Head::Int(integer), _) = self.ty(&operands[0].ty) else {
            unreachable!("only integers have such methods");
        };
        let values = self.values(operands);
        let (a, mut b) = (&values[0], values[values.len() - 1].clone());
        let is_shift = matches!(arithmetic, Arithmetic::Shl | Arithmetic::Shr);
        if is_shift && policy == OnOverflow::Wrap {
            b = Term::theory(Theory::Rem, &[&b, &Term::int(integer.bits().into())], &Sort::Int);
        }
        if policy != OnOverflow::Fail {
            self.require_divisor(arithmetic, &b, &expr.at);
        }
        let mut value = self.exact(arithmetic, a, &b, integer);
        if is_shift && self.active.in_formula {
            value = wrapped(&value, integer);
        }
        match policy {
            OnOverflow::Fail => {
                let divides = if is_division(arithmetic) {
                    b.equals(&Term::int(0)).not()
                } else {
                    Term::bool(true)
                };
                divides
                    .and(&fits(arithmetic, a, &b, &value, integer))
                    .then_some(&value, &self.sort(&expr.ty))
            }
            OnOverflow::Saturate if arithmetic == Arithmetic::Sub && !integer.is_signed() => {
                value.clamped()
            }
            OnOverflow::Saturate => {
                Term::int(integer.least()).maximum(&value).minimum(&greatest(integer))
            }
            OnOverflow::Wrap => wrapped(&value, integer),
        }
    }

    /// `try_from`. Nothing is known of its error.
    pub(super) fn try_cast(&mut self, operand: &'a Expr, expr: &Expr, sort: &Sort) -> Term {
        let (value, result) = (self.value(operand), self.ty(&expr.ty));
        let Ty::Of(Head::Int(target), _) = result.arguments()[0] else {
            unreachable!("the target is an integer")
        };
        let error = self.unknown("error", &sort.arguments()[1]);
        let variant = |variant, field| Term::construct(self.program, sort, variant, &[field]);
        is_in_range(&value, target)
            .choose(&variant(SUCCESS, value.clone()), &variant(FAILURE, error))
    }

    /// A cast keeps its value, and in code that must be proved.
    pub(super) fn cast(&mut self, operand: &'a Expr, expr: &Expr) -> Term {
        let value = self.value(operand);
        let (Ty::Of(Head::Int(from), _), Ty::Of(Head::Int(to), _)) =
            (self.ty(&operand.ty), self.ty(&expr.ty))
        else {
            return value.choose(&Term::int(1), &Term::int(0));
        };
        let message = format!("this value might not fit in `{}`", to.name());
        let mut fits = Term::bool(true);
        if from.magnitude_bits() > to.magnitude_bits() {
            fits = is_in_range(&value, from).implies(&is_in_range(&value, to));
        }
        let keeps_sign = if from.is_signed() && !to.is_signed() {
            value.is_nonnegative()
        } else {
            Term::bool(true)
        };
        if self.is_mathematical() {
            self.require_always(&keeps_sign, &expr.at, &message);
            self.require(&fits, &expr.at, &message);
        } else {
            self.require_always(&fits.and(&keeps_sign), &expr.at, &message);
        }
        value
    }
}

fn is_division(arithmetic: Arithmetic) -> bool {
    use Arithmetic::*;
    matches!(arithmetic, Div | Rem | DivEuclid | RemEuclid | DivCeil)
}

/// Whether an operation on values of the type, whose exact result is `value`, does not overflow.
fn fits(arithmetic: Arithmetic, a: &Term, b: &Term, value: &Term, integer: Integer) -> Term {
    use Arithmetic::*;
    match (arithmetic, integer.is_signed()) {
        (Shl | Shr, _) => b.is_below(&Term::int(integer.bits().into())),
        (Add | Mul | Pow, false) => value.at_most(&greatest(integer)),
        (Sub, false) => b.at_most(a),
        (Add | Sub | Mul | Pow | Neg | Abs, _) => is_in_range(value, integer),
        (Div | Rem | DivEuclid | RemEuclid, true) => {
            a.equals(&Term::int(integer.least())).and(&b.equals(&Term::int(-1))).not()
        }
        _ => Term::bool(true),
    }
}

/// `a & b`, in two's complement of unbounded width.
fn bits_in_common(a: &Term, b: &Term) -> Term {
    let modulus = |mask: i128| mask.checked_add(1).filter(|next| mask >= 0 && next & mask == 0);
    match (a.as_int(), b.as_int()) {
        (Some(a), Some(b)) => Term::int(a & b),
        (Some(_), None) => bits_in_common(b, a),
        (_, mask) => match mask.and_then(modulus) {
            Some(modulus) => Term::theory(Theory::Rem, &[a, &Term::int(modulus)], &Sort::Int),
            None => Term::theory(Theory::Common, &[a, b], &Sort::Int),
        },
    }
}
