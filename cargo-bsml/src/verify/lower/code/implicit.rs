//! The calls that rustc makes where none is written: operators, dereferences, `for` and `?`.
//!
//! The translation gives each of these forms the meaning that it has on the types of `std`. That is
//! right only if rustc chose `std`'s implementation, which the call's type arguments show.

use crate::rustc::{Definition, Type};
use crate::verify::types::Integer;

#[rustfmt::skip]
const ON_NUMBERS: [&str; 13] = [
    "Add", "BitAnd", "BitOr", "BitXor", "Div", "Mul", "Neg", "Not", "PartialOrd", "Rem", "Shl", "Shr", "Sub",
];

/// Whether the translation of the form that makes this call into `std` has its meaning.
/// `is_runtime` says whether a named type is the runtime's.
pub fn has_model(
    definition: &Definition,
    arguments: &[Type],
    is_written: bool,
    is_runtime: &dyn Fn(&str) -> bool,
) -> bool {
    let owner = definition.path.rsplit("::").nth(1).unwrap_or_default();
    let (Some(receiver), true) = (
        arguments.first(),
        owner.starts_with(char::is_uppercase) && !definition.name().starts_with('{'),
    ) else {
        // It is no trait's method, so it comes from a macro or a form whose expansion is known.
        return true;
    };
    let is_library = |ty: &Type| match ty.referent() {
        Type::Named(path, _) => path.starts_with("std::") || is_runtime(path),
        Type::Slice(_) | Type::Array(_) | Type::Unnameable => true,
        _ => false,
    };
    match owner {
        "Deref" | "DerefMut" => {
            matches!(receiver, Type::Named(path, _) if path == "std::vec::Vec" || path == "std::string::String" || is_runtime(path))
        }
        "Index" | "IndexMut" => {
            is_library(receiver)
                && matches!(arguments.get(1), Some(Type::Named(path, _)) if path == "usize" || path.starts_with("std::ops::Range"))
        }
        "PartialEq" => arguments.get(1).is_some_and(|other| are_compared_alike(receiver, other)),
        "IntoIterator" | "Iterator" | "Try" | "FromResidual" => is_library(receiver),
        "Fn" | "FnMut" | "FnOnce" => {
            matches!(receiver.referent(), Type::Parameter(_) | Type::Unnameable)
        }
        _ if ON_NUMBERS.contains(&owner.trim_end_matches("Assign")) => {
            arguments.iter().all(is_number)
        }
        _ => !is_written,
    }
}

/// The type whose `clone` a modelled function of `std` calls, though its name does not say so.
pub fn cloned_type<'a>(definition: &Definition, arguments: &'a [Type]) -> Option<&'a Type> {
    match (definition.name(), arguments) {
        ("extend", [list, item @ Type::Shared(referent), ..]) if element(list) != Some(item) => {
            Some(referent)
        }
        _ => None,
    }
}

fn is_number(ty: &Type) -> bool {
    matches!(ty.referent(), Type::Named(name, _) if Integer::named(name).is_some() || ["bool", "f32", "f64"].contains(&name.as_str()))
}

fn element(sequence: &Type) -> Option<&Type> {
    match sequence {
        Type::Shared(inner) | Type::Mutable(inner) => element(inner),
        Type::Slice(element) | Type::Array(element) => Some(element),
        Type::Named(path, arguments) if path == "std::vec::Vec" => arguments.first(),
        _ => None,
    }
}

/// The translation does not see references and boxes. A bound may give a type parameter any `==`
/// with those, so it must be compared with itself.
fn are_compared_alike(a: &Type, b: &Type) -> bool {
    match (a, b) {
        (Type::Shared(a) | Type::Mutable(a), Type::Shared(b) | Type::Mutable(b)) => {
            are_compared_alike(a, b)
        }
        _ if a == b => true,
        _ => match element(a).zip(element(b)) {
            Some((a, b)) => are_compared_alike(a, b),
            None => [a, b]
                .iter()
                .all(|ty| matches!(ty.referent(), Type::Named(_, parts) if parts.is_empty())),
        },
    }
}
