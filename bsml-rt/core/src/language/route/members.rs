//! Confirming that a field, an index or a method is the language's or std's, and runs no other code.

use std::borrow::Cow;
use std::cell::{Ref, RefMut};
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, VecDeque};
use std::mem::ManuallyDrop;
use std::ops::{Deref, Range, RangeFrom, RangeInclusive, RangeTo};
use std::rc::Rc;
use std::sync::{Arc, LazyLock, MutexGuard, RwLockReadGuard};

use super::confirm::{Fact, No, Same, Type, Yes};
use super::plain::is_plain;

/// The compiler names the families that have a method.
pub mod family {
    /// `usize` and its like.
    pub const UNSIGNED: u16 = 1;
    /// `isize` and its like.
    pub const SIGNED: u16 = 1 << 1;
    /// `f64` and `f32`.
    pub const FLOAT: u16 = 1 << 2;
    /// `Option<T>` and `Result<T, E>`.
    pub const OPTION: u16 = 1 << 3;
    /// `Vec<T>` and `VecDeque<T>`.
    pub const LIST: u16 = 1 << 4;
    /// `[T]`
    pub const SLICE: u16 = 1 << 5;
    /// `[T; N]`
    pub const ARRAY: u16 = 1 << 6;
    /// `String` and `str`.
    pub const TEXT: u16 = 1 << 7;
    /// `HashSet<T>`, `BTreeSet<T>` and `BinaryHeap<T>`.
    pub const SET: u16 = 1 << 8;
    /// `Range<T>` and its like.
    pub const RANGE: u16 = 1 << 9;
    /// `HashMap<K, V>` and `BTreeMap<K, V>`, whose elements are the keys.
    pub const MAP: u16 = 1 << 10;
    /// With another family: the method compares or copies elements, so they must be plain.
    pub const OF_PLAIN: u16 = 1 << 11;
}

use family::*;

/// A type of std's.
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
    OPTION: [T] Option<T> => T, [T, E] Result<T, E> => (T, E);
    LIST: [T] Vec<T> => T, [T] VecDeque<T> => T;
    SLICE: [T] [T] => T;
    ARRAY: [T, const N: usize] [T; N] => T;
    TEXT: [] String => (), [] str => ();
    SET: [T] HashSet<T> => T, [T] BTreeSet<T> => T, [T] BinaryHeap<T> => T;
    MAP: [K, V] HashMap<K, V> => K, [K, V] BTreeMap<K, V> => K;
    RANGE: [T] Range<T> => T, [T] RangeInclusive<T> => T, [T] RangeFrom<T> => T, [T] RangeTo<T> => T;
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
    ($([$($generics:tt)*] $pointer:ty),*) => {$(
        impl<$($generics)*> Type<$pointer> {
            /// What this pointer of std's points to.
            pub fn target(self) -> Type<T> {
                Type::NEW
            }

            /// The fact that `*` on it runs std's code at most.
            pub fn is_pointer(self) -> Yes {
                Yes
            }
        }
    )*};
}

pointers!(
    [T: ?Sized] &T, [T: ?Sized] &mut T, [T: ?Sized] Box<T>, [T: ?Sized] Arc<T>, [T: ?Sized] Rc<T>,
    [T: ?Sized + ToOwned] Cow<'_, T>, [T: ?Sized] ManuallyDrop<T>, [T] LazyLock<T>,
    [T: ?Sized] Ref<'_, T>, [T: ?Sized] RefMut<'_, T>,
    [T: ?Sized] MutexGuard<'_, T>, [T: ?Sized] RwLockReadGuard<'_, T>
);

/// The answers for a type that is no pointer of std's.
pub trait AnyTarget: Copy {
    /// The type itself.
    fn target(self) -> Self {
        self
    }

    /// It is not.
    fn is_pointer(self) -> No {
        No
    }
}

impl<T: ?Sized> AnyTarget for Type<T> {}

impl<T: ?Sized> Type<&T> {
    /// The type whose methods that borrow are found first on this one.
    pub fn referent(self) -> Type<T> {
        Type::NEW
    }
}

/// Any other type is its own referent.
pub trait AnyReferent: Sized {
    /// The type itself.
    fn referent(self) -> Self {
        self
    }
}

impl<T: ?Sized> AnyReferent for Type<T> {}

impl<T: ?Sized> Type<T> {
    /// Of the type of a call, the fact that generated code's own method was found, which comes after
    /// any other trait's.
    pub fn is_unclaimed(self) -> Same<T, Free> {
        self.is(Type::NEW)
    }
}

/// What that method gives.
pub struct Free;
