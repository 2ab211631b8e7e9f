//! The methods of integers and floats that have a model.

use super::body::{Body, Language};
use super::methods::Model;
use crate::verify::ir::{Arithmetic, OnOverflow, Operation};
use crate::verify::types::{Head, Integer, Ty};

/// The methods that never panic, with the number of their arguments.
#[rustfmt::skip]
const OF_FLOATS: [(&str, usize); 32] = [
    ("abs", 0), ("acos", 0), ("asin", 0), ("atan", 0), ("atan2", 1), ("cbrt", 0), ("ceil", 0),
    ("cos", 0), ("cosh", 0), ("exp", 0), ("floor", 0), ("fract", 0), ("hypot", 1), ("is_finite", 0),
    ("is_nan", 0), ("ln", 0), ("log10", 0), ("log2", 0), ("max", 1), ("min", 1), ("mul_add", 2),
    ("powf", 1), ("powi", 1), ("recip", 0), ("round", 0), ("signum", 0), ("sin", 0), ("sinh", 0),
    ("sqrt", 0), ("tan", 0), ("tanh", 0), ("trunc", 0),
];

impl<L: Language> Body<'_, '_, L> {
    pub(super) fn integer_method(&mut self, name: &str, ty: &Ty) -> Option<Model> {
        use Arithmetic::*;
        let known = match ty {
            Ty::Of(Head::Int(integer), _) => Some(*integer),
            _ => None,
        };
        let same = if L::IS_CODE { ty.clone() } else { self.unknown_integer() };
        let (on_overflow, plain) = match name.split_once('_') {
            Some(("checked", plain)) => (Some(OnOverflow::Fail), plain),
            Some(("saturating", plain)) => (Some(OnOverflow::Saturate), plain),
            Some(("wrapping", plain)) => (Some(OnOverflow::Wrap), plain),
            _ => (None, name),
        };
        let (arithmetic, operands, output) = match (plain, on_overflow) {
            ("add", Some(_)) => (Add, 1, same),
            ("sub", Some(_)) => (Sub, 1, same),
            ("mul", Some(_)) => (Mul, 1, same),
            ("div", Some(_)) => (Div, 1, same),
            ("rem", Some(_)) => (Rem, 1, same),
            ("neg", Some(_)) => (Neg, 0, same),
            ("shl", Some(_)) => (Shl, 1, same),
            ("shr", Some(_)) => (Shr, 1, same),
            ("div_euclid", _) => (DivEuclid, 1, same),
            ("rem_euclid", _) => (RemEuclid, 1, same),
            ("abs", _) => (Abs, 0, same),
            ("pow", _) => (Pow, 1, same),
            ("min", None) => (Min, 1, same),
            ("max", None) => (Max, 1, same),
            ("unsigned_abs", None) => (Abs, 0, Ty::int(known?.unsigned()?)),
            ("abs_diff", None) => (AbsDiff, 1, Ty::int(known?.unsigned()?)),
            ("div_ceil", None) if !known?.is_signed() => (DivCeil, 1, same),
            _ => return None,
        };
        let input =
            if matches!(arithmetic, Shl | Shr | Pow) { Ty::int(Integer::U32) } else { ty.clone() };
        let (performed, output) = match on_overflow {
            None => (Operation::Arithmetic(arithmetic), output),
            Some(_) if known.is_none() => return None,
            Some(policy @ OnOverflow::Fail) => {
                (Operation::Bounded(policy, arithmetic), ty.optional())
            }
            Some(policy) => (Operation::Bounded(policy, arithmetic), ty.clone()),
        };
        Some((performed, vec![input; operands], output))
    }
}

pub(super) fn float_method(name: &str, ty: &Ty) -> Option<Model> {
    let (name, operands) = OF_FLOATS.into_iter().find(|(known, _)| *known == name)?;
    let input = if name == "powi" { Ty::int(Integer::I32) } else { ty.clone() };
    let output = if name.starts_with("is_") { Ty::BOOL } else { ty.clone() };
    Some((Operation::Float(name), vec![input; operands], output))
}
