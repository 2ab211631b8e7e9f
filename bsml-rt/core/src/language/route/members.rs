//! Confirming that a field, an index or a method is the language's or std's, and runs no other code.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::ops::{Deref, Range, RangeFrom, RangeInclusive, RangeTo};
use std::sync::Arc;

use super::confirm::{Fact, No, Not, Same, Type, Yes, is_plain};

/// The compiler names the families that have a method.
pub mod family {
    /// `usize` and its like.
    pub const UNSIGNED: u16 = 1;
    /// `isize` and its like.
    pub const SIGNED: u16 = 1 << 1;
    /// `f64` and `f32`.
    pub const FLOAT: u16 = 1 << 2;
    /// `Option<T>`
    pub const OPTION: u16 = 1 << 3;
    /// `Vec<T>` and `VecDeque<T>`.
    pub const LIST: u16 = 1 << 4;
    /// `[T]`
    pub const SLICE: u16 = 1 << 5;
    /// `[T; N]`
    pub const ARRAY: u16 = 1 << 6;
    /// `String` and `str`.
    pub const TEXT: u16 = 1 << 7;
    /// `HashSet<T>` and `BTreeSet<T>`.
    pub const SET: u16 = 1 << 8;
    /// `Range<T>` and its like.
    pub const RANGE: u16 = 1 << 9;
    /// `HashMap<K, V>` and `BTreeMap<K, V>`, whose elements are the keys.
    pub const MAP: u16 = 1 << 10;
    /// With another family: the method compares or copies elements, so they must be plain.
    pub const OF_PLAIN: u16 = 1 << 11;
}

use family::*;

/// A type of std's, or a shared reference to a collection.
pub trait Std {
    /// Its family.
    const FAMILY: u16;
    /// What it holds.
    type Element: ?Sized;
}

macro_rules! families {
    ($($family:ident: $([$($generics:tt)*] $member:ty => $element:ty),*;)*) => {$($(
        impl<$($generics)*> Std for $member {
            const FAMILY: u16 = $family;
            type Element = $element;
        }
    )*)*};
}

families! {
    UNSIGNED: [] usize => (), [] u8 => (), [] u16 => (), [] u32 => (), [] u64 => (), [] u128 => ();
    SIGNED: [] isize => (), [] i8 => (), [] i16 => (), [] i32 => (), [] i64 => (), [] i128 => ();
    FLOAT: [] f64 => (), [] f32 => ();
    OPTION: [T] Option<T> => T;
    LIST: [T] Vec<T> => T, [T] VecDeque<T> => T;
    SLICE: [T] [T] => T;
    ARRAY: [T, const N: usize] [T; N] => T;
    TEXT: [] String => (), [] str => ();
    SET: [T] HashSet<T> => T, [T] BTreeSet<T> => T;
    MAP: [K, V] HashMap<K, V> => K, [K, V] BTreeMap<K, V> => K;
    RANGE: [T] Range<T> => T, [T] RangeInclusive<T> => T, [T] RangeFrom<T> => T, [T] RangeTo<T> => T;
}

/// The methods of numbers and options take their receiver by value, so behind a reference a
/// trait's method would be found first.
impl<T: Std + ?Sized> Std for &T {
    const FAMILY: u16 = T::FAMILY & !(UNSIGNED | SIGNED | FLOAT | OPTION);
    type Element = T::Element;
}

/// See [`Type::is_among`].
pub struct Among<T: ?Sized, const FAMILIES: u16>(Type<T>);

impl<T: Std + ?Sized, const FAMILIES: u16> Fact for Among<T, FAMILIES> {
    #[inline(always)]
    fn holds() -> bool {
        T::FAMILY & FAMILIES != 0 && (FAMILIES & OF_PLAIN == 0 || is_plain::<T::Element>())
    }
}

impl<T: Std + ?Sized> Type<T> {
    /// The fact that it is of one of these families.
    pub fn is_among<const FAMILIES: u16>(self) -> Among<T, FAMILIES> {
        Among(self)
    }
}

impl<T: Deref + ?Sized> Type<T> {
    /// The fact that reaching a field runs no `Deref`.
    pub fn has_own_fields(self) -> No {
        No
    }
}

impl<T: Clone> Type<T> {
    /// The fact that `clone` is that of the trait, which the runtime calls as it sees fit.
    pub fn is_clone(self) -> Yes {
        Yes
    }
}

/// The answers for the other types.
pub trait AnyMembers: Copy {
    /// It is not.
    fn is_among<const FAMILIES: u16>(self) -> No {
        No
    }

    /// It has.
    fn has_own_fields(self) -> Yes {
        Yes
    }

    /// It is not.
    fn is_clone(self) -> No {
        No
    }
}

impl<T: ?Sized> AnyMembers for Type<T> {}

macro_rules! pointers {
    ($($pointer:ty),*) => {$(
        impl<T: ?Sized> Type<$pointer> {
            /// What this pointer of std's points to.
            pub fn target(self) -> Type<T> {
                Type::NEW
            }
        }
    )*};
}

pointers!(&T, &mut T, Box<T>, Arc<T>);

/// Any other type is its own target.
pub trait AnyTarget: Sized {
    /// The type itself.
    fn target(self) -> Self {
        self
    }
}

impl<T: ?Sized> AnyTarget for Type<T> {}

impl<T: ?Sized> Type<T> {
    /// The fact that it is a pointer of std's, given its [target](AnyTarget).
    pub fn points_to<U: ?Sized>(self, target: Type<U>) -> Not<Same<T, U>> {
        Not(self.is(target))
    }

    /// Of the type of a call under [`Unclaimed`], the fact that no other trait has claimed the method.
    pub fn is_unclaimed(self) -> Same<T, Free> {
        self.is(Type::NEW)
    }
}

/// What a method of [`Unclaimed`] gives.
pub struct Free;

/// A vector or an array gets some methods from its slice, and any trait's method of that name
/// would be found before them. These are found after any trait's, and before the slice's.
#[allow(missing_docs, clippy::wrong_self_convention)]
pub trait Unclaimed<E> {
    fn len(&mut self) -> Free {
        Free
    }

    fn is_empty(&mut self) -> Free {
        Free
    }

    fn contains(&mut self, _: &E) -> Free {
        Free
    }

    fn to_vec(&mut self) -> Free {
        Free
    }
}

impl<E> Unclaimed<E> for Vec<E> {}
impl<E> Unclaimed<E> for &Vec<E> {}
impl<E, const N: usize> Unclaimed<E> for [E; N] {}
impl<E, const N: usize> Unclaimed<E> for &[E; N] {}
