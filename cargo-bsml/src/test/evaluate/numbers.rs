//! Operations on integers and floats.

use std::cmp::Ordering;

use super::{Outcome, PANICS, Stop, UNSPECIFIED, int};
use crate::test::value::Value;
use crate::verify::ir::{Arithmetic, OnOverflow, Program};
use crate::verify::types::{Head, Integer, OPTION, Ty};

const TOO_LARGE: Stop = Stop::Undecided("it computes an integer of more than 128 bits");

fn fits(value: i128, integer: Integer) -> bool {
    integer.least() <= value && integer.greatest().is_none_or(|greatest| value <= greatest)
}

/// The value of the type that has the same low bits.
fn wrapped(value: i128, integer: Integer) -> Outcome<i128> {
    let unused = 128 - integer.bits();
    if integer.is_signed() {
        return Ok(value << unused >> unused);
    }
    i128::try_from((value as u128) << unused >> unused).map_err(|_| TOO_LARGE)
}

fn exact(arithmetic: Arithmetic, a: i128, b: i128) -> Outcome<i128> {
    use Arithmetic::*;
    let amount = || u32::try_from(b).map_err(|_| UNSPECIFIED);
    let value = match arithmetic {
        Div | Rem | DivEuclid | RemEuclid | DivCeil if b == 0 => return Err(UNSPECIFIED),
        Add => a.checked_add(b),
        Sub => a.checked_sub(b),
        Mul => a.checked_mul(b),
        Div => a.checked_div(b),
        Rem => a.checked_rem(b),
        DivEuclid => a.checked_div_euclid(b),
        RemEuclid => a.checked_rem_euclid(b),
        DivCeil if a < 0 || b < 0 => return Err(UNSPECIFIED),
        DivCeil => Some(a / b + i128::from(a % b != 0)),
        Neg => a.checked_neg(),
        Abs => a.checked_abs(),
        AbsDiff => a.abs_diff(b).try_into().ok(),
        Pow => a.checked_pow(amount()?),
        Not => Some(!a),
        And => Some(a & b),
        Or => Some(a | b),
        Xor => Some(a ^ b),
        Shl => 2_i128.checked_pow(amount()?).and_then(|factor| a.checked_mul(factor)),
        Shr => a.checked_shr(amount()?),
        Min => Some(a.min(b)),
        Max => Some(a.max(b)),
        Less | LessOrEqual | Greater | GreaterOrEqual => unreachable!("a comparison is no number"),
    };
    value.ok_or(TOO_LARGE)
}

/// An operation other than a comparison, whose first operand has the type `ty`.
pub(super) fn arithmetic(
    arithmetic: Arithmetic,
    operands: &[Value],
    ty: &Ty,
    in_code: bool,
) -> Outcome {
    use Arithmetic::*;
    let (a, b, integer) = match (&operands[0], &operands[operands.len() - 1], ty) {
        (Value::Int(a), Value::Int(b), Ty::Of(Head::Int(integer), _)) => (*a, *b, *integer),
        (Value::Bool(a), Value::Bool(b), _) => {
            return Ok(Value::Bool(exact(arithmetic, (*a).into(), (*b).into())? != 0));
        }
        (Value::Float(a), Value::Float(b), _) => {
            let results =
                [(Add, a + b), (Sub, a - b), (Mul, a * b), (Div, a / b), (Rem, a % b), (Neg, -a)];
            let found = results.into_iter().find(|(known, _)| *known == arithmetic);
            return found.map(|(_, value)| rounded(value, ty)).ok_or(UNSPECIFIED);
        }
        _ => return Err(UNSPECIFIED),
    };
    let value = exact(arithmetic, a, b)?;
    Ok(Value::Int(match arithmetic {
        Not if !integer.is_signed() => wrapped(value, integer)?,
        Shl | Shr if in_code && b >= integer.bits().into() => return Err(PANICS),
        Shl if in_code => wrapped(value, integer)?,
        Sub if in_code && value < 0 && !integer.is_signed() => return Err(PANICS),
        _ => value,
    }))
}

/// A `checked_`, `saturating_` or `wrapping_` method.
pub(super) fn bounded(
    policy: OnOverflow,
    arithmetic: Arithmetic,
    operands: &[Value],
    ty: &Ty,
) -> Outcome {
    use Arithmetic::*;
    let (a, mut b) = (int(&operands[0])?, int(&operands[operands.len() - 1])?);
    let Ty::Of(Head::Int(integer), _) = *ty else { return Err(UNSPECIFIED) };
    let is_shift = matches!(arithmetic, Shl | Shr);
    // These methods are about the values of their type, and a formula's integer may be any other.
    if !fits(a, integer) || !is_shift && arithmetic != Pow && !fits(b, integer) {
        return Err(UNSPECIFIED);
    }
    let is_division = matches!(arithmetic, Div | Rem | DivEuclid | RemEuclid);
    let has_no_result = is_division && (b == 0 || a == integer.least() && b == -1)
        || is_shift && b >= integer.bits().into();
    if has_no_result && policy == OnOverflow::Fail {
        return Ok(Value::option(None));
    }
    if is_shift {
        b %= i128::from(integer.bits());
    }
    let value = exact(arithmetic, a, b)?;
    Ok(match policy {
        OnOverflow::Fail if is_shift => Value::option(Some(Value::Int(wrapped(value, integer)?))),
        OnOverflow::Fail => Value::option(fits(value, integer).then_some(Value::Int(value))),
        OnOverflow::Saturate => {
            Value::Int(value.clamp(integer.least(), integer.greatest().unwrap_or(i128::MAX)))
        }
        OnOverflow::Wrap => Value::Int(wrapped(value, integer)?),
    })
}

pub(super) fn cast(value: &Value, ty: &Ty, in_code: bool) -> Outcome {
    match (value, ty) {
        (Value::Bool(value), _) => Ok(Value::Int((*value).into())),
        (Value::Int(value), Ty::Of(Head::Int(integer), _))
            if in_code && !fits(*value, *integer) =>
        {
            Err(UNSPECIFIED)
        }
        _ => Ok(value.clone()),
    }
}

fn is_single(ty: &Ty) -> bool {
    matches!(ty, Ty::Of(Head::Float("f32"), _))
}

/// The basic operations give the same `f32` whether they round once, or to `f64` first.
fn rounded(value: f64, ty: &Ty) -> Value {
    Value::Float(if is_single(ty) { f64::from(value as f32) } else { value })
}

pub(super) fn float_literal(text: &str, ty: &Ty) -> Value {
    let value = match (text, is_single(ty)) {
        ("INFINITY", _) => Some(f64::INFINITY),
        ("NEG_INFINITY", _) => Some(f64::NEG_INFINITY),
        ("MAX", false) => Some(f64::MAX),
        ("MIN", false) => Some(f64::MIN),
        ("EPSILON", false) => Some(f64::EPSILON),
        (_, false) => text.parse().ok(),
        (_, true) => text.parse::<f32>().ok().map(f64::from),
    };
    value.map_or(Value::Unknown, Value::Float)
}

/// A method, a cast or `==`, with a result of type `ty`.
pub(super) fn float(name: &str, operands: &[Value], ty: &Ty) -> Outcome {
    Ok(match (name, operands, ty) {
        ("cast", [Value::Float(x)], Ty::Of(Head::Int(integer), _)) => {
            Value::Int((*x as i128).clamp(integer.least(), integer.greatest().ok_or(TOO_LARGE)?))
        }
        ("cast", [Value::Float(x)], _) => rounded(*x, ty),
        ("cast", [Value::Int(n)], _) if is_single(ty) => Value::Float(f64::from(*n as f32)),
        ("cast", [Value::Int(n)], _) => Value::Float(*n as f64),
        ("equals", [Value::Float(x), Value::Float(y)], _) => Value::Bool(x == y),
        ("is_nan", [Value::Float(x)], _) => Value::Bool(x.is_nan()),
        ("is_finite", [Value::Float(x)], _) => Value::Bool(x.is_finite()),
        (_, [Value::Float(x)], _) => {
            let exact = [
                ("abs", x.abs()),
                ("ceil", x.ceil()),
                ("floor", x.floor()),
                ("fract", x.fract()),
                ("recip", x.recip()),
                ("round", x.round()),
                ("signum", x.signum()),
                ("sqrt", x.sqrt()),
                ("trunc", x.trunc()),
            ];
            exact
                .into_iter()
                .find(|(known, _)| *known == name)
                .map_or(Value::Unknown, |(_, value)| rounded(value, ty))
        }
        _ => Value::Unknown,
    })
}

/// The order that `#[derive(PartialOrd)]` gives to values of type `ty`.
pub(super) fn order(program: &Program, a: &Value, b: &Value, ty: &Ty) -> Outcome<Option<Ordering>> {
    let types = match (a, b, ty) {
        (Value::Int(a), Value::Int(b), _) => return Ok(a.partial_cmp(b)),
        (Value::Bool(a), Value::Bool(b), _) => return Ok(a.partial_cmp(b)),
        (Value::Float(a), Value::Float(b), _) => return Ok(a.partial_cmp(b)),
        (Value::Text(a), Value::Text(b), _) => return Ok(a.partial_cmp(b)),
        (Value::Data(a, _), Value::Data(b, _), Ty::Of(head, _)) if a != b => {
            return Ok(if *head == Head::Data(OPTION) {
                b.partial_cmp(a)
            } else {
                a.partial_cmp(b)
            });
        }
        (Value::Data(variant, _), Value::Data(..), Ty::Of(Head::Data(data), arguments)) => {
            program.fields(*data, *variant, arguments)
        }
        (Value::Data(..), Value::Data(..), Ty::Of(_, fields)) => fields.clone(),
        (Value::List(items), Value::List(_), Ty::Of(_, item)) => vec![item[0].clone(); items.len()],
        _ => return Err(UNSPECIFIED),
    };
    for ((a, b), ty) in a.parts().iter().zip(b.parts()).zip(&types) {
        match order(program, a, b, ty)? {
            Some(Ordering::Equal) => {}
            decided => return Ok(decided),
        }
    }
    Ok(a.parts().len().partial_cmp(&b.parts().len()))
}
