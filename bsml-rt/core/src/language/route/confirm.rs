//! Having rustc confirm what the compiler has guessed from a name.
//!
//! Generated code repeats a guard where it is type-checked and never run. There it takes the
//! [`Type`] of each part, and states facts about them. A fact is itself a type, so asking whether
//! it [`holds`] costs nothing in an optimised build.
//!
//! A question that a method of `Type` answers is settled on the spot, so it is asked only of
//! types that rustc must know by then. The others wait until all types are known.

use std::marker::PhantomData;

use super::plain::is_plain;

/// A type, which may yet have to be inferred.
pub struct Type<T: ?Sized>(PhantomData<fn(&T) -> &T>);

impl<T: ?Sized> Clone for Type<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Type<T> {}

impl<T: ?Sized> Type<T> {
    /// The type that later uses give it.
    pub const NEW: Self = Self(PhantomData);

    /// The type of a value.
    #[inline(always)]
    pub fn of(_value: &T) -> Self {
        Self::NEW
    }

    /// The type of a place, in code that never runs.
    pub fn at(_place: *const T) -> Self {
        Self::NEW
    }

    /// Makes this the type of a place.
    pub fn place(self, place: &T) -> &T {
        place
    }

    /// Makes this the type of a field, in code that never runs.
    pub fn address<'a>(self, _field: *const T) -> &'a T {
        never()
    }

    /// Makes this the type of a value.
    #[inline(always)]
    pub fn value(self, value: T) -> T
    where
        T: Sized,
    {
        value
    }

    /// A place of this type, in code that never runs.
    pub fn any<'a>(self) -> &'a mut T {
        never()
    }

    /// The fact that std has written all its operators, which only compute.
    pub fn is_plain(self) -> Plain<T> {
        Plain(self)
    }

    /// The fact that dropping it does nothing.
    pub fn has_no_drop(self) -> NoDrop<T> {
        NoDrop(self)
    }

    /// The fact that it is this other type. Each function has a type of its own.
    pub fn is<U: ?Sized>(self, other: Type<U>) -> Same<T, U> {
        Same(self, other)
    }

    /// The fact that it is `bool`, or a reference to one.
    pub fn is_bool(self) -> Either<Same<T, bool>, Same<T, &'static bool>> {
        self.is(Type::NEW).or(self.is(Type::NEW))
    }

    /// The fact that it is the type of std's `Some`.
    pub fn is_some<X, R>(self) -> impl Fact
    where
        T: FnOnce(X) -> R + Sized,
    {
        self.is(Type::of(&Some::<X>))
    }
}

/// What follows a call is type-checked, but not borrow-checked.
pub fn never() -> ! {
    unreachable!("this code is only there for its types")
}

/// Something that is true or false of types.
pub trait Fact: Sized {
    /// Which.
    fn holds() -> bool;

    /// The fact that this or the other holds.
    fn or<F: Fact>(self, other: F) -> Either<Self, F> {
        Not((Not(self), Not(other)))
    }
}

/// Whether the fact holds.
#[inline(always)]
pub fn holds<F: Fact>(_fact: Type<F>) -> bool {
    F::holds()
}

/// A fact that holds.
pub struct Yes;
/// A fact that does not.
pub struct No;
/// The opposite of a fact.
pub struct Not<F>(pub(super) F);
/// See [`Fact::or`].
pub type Either<A, B> = Not<(Not<A>, Not<B>)>;
/// See [`Type::is`].
pub struct Same<T: ?Sized, U: ?Sized>(Type<T>, Type<U>);
/// See [`Type::is_plain`].
pub struct Plain<T: ?Sized>(Type<T>);
/// See [`Type::has_no_drop`].
pub struct NoDrop<T: ?Sized>(Type<T>);

macro_rules! facts {
    ($([$($generics:tt)*] $fact:ty => $holds:expr;)*) => {$(
        impl<$($generics)*> Fact for $fact {
            #[inline(always)]
            fn holds() -> bool {
                $holds
            }
        }
    )*};
}

facts! {
    [] Yes => true;
    [] No => false;
    [F: Fact] Not<F> => !F::holds();
    [A: Fact, B: Fact] (A, B) => A::holds() && B::holds();
    [T: ?Sized, U: ?Sized] Same<T, U> => typeid::of::<T>() == typeid::of::<U>();
    [T: ?Sized] Plain<T> => is_plain::<T>();
    [T: ?Sized] NoDrop<T> => !std::mem::needs_drop::<T>();
}

/// Whether two values have one type.
#[inline(always)]
pub(crate) fn is_same<T, U>(_: &T, _: &U) -> bool {
    Same::<T, U>::holds()
}

/// The values of an integer type, as far as 64 bits go.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub(super) min: i128,
    pub(super) max: i128,
    pub(super) bits: u32,
}

/// A primitive integer or a `bool`, or a reference to one.
pub trait Number {
    /// Its values.
    const BOUNDS: Bounds;

    /// Its value, unless that takes more than 64 bits.
    fn number(&self) -> Option<i128>;
}

macro_rules! numbers {
    ($($number:ty: $like:ty),*) => {$(
        impl Number for $number {
            const BOUNDS: Bounds =
                Bounds { min: <$like>::MIN as i128, max: <$like>::MAX as i128, bits: <$like>::BITS };

            #[inline(always)]
            fn number(&self) -> Option<i128> {
                <$like>::try_from(*self).ok().map(|number| number as i128)
            }
        }

        // For each type by itself: asked of an unknown type, `&T` for any `T` would never end.
        impl Number for &$number {
            const BOUNDS: Bounds = <$number>::BOUNDS;

            #[inline(always)]
            fn number(&self) -> Option<i128> {
                <$number>::number(self)
            }
        }
    )*};
}

numbers!(usize: usize, u8: u8, u16: u16, u32: u32, u64: u64, u128: u64, bool: u8);
numbers!(isize: isize, i8: i8, i16: i16, i32: i32, i64: i64, i128: i64);

impl<T: Number> Type<T> {
    /// The value of an integer.
    #[inline(always)]
    pub fn number(self, value: &T) -> Option<i128> {
        value.number()
    }

    /// The values of an integer type.
    #[inline(always)]
    pub fn bounds(self) -> Option<Bounds> {
        Some(T::BOUNDS)
    }
}

/// The answers for a type that is no integer.
pub trait AnyNumber<T: ?Sized>: Sized {
    /// It has none.
    #[inline(always)]
    fn number(self, _value: &T) -> Option<i128> {
        None
    }

    /// It has none.
    #[inline(always)]
    fn bounds(self) -> Option<Bounds> {
        None
    }
}

impl<T: ?Sized> AnyNumber<T> for Type<T> {}

/// The receiver of a guard's `then`, from its [number](Type::number). For one that is no `bool`, the
/// body has to decide, which a `promised` guard does not allow.
#[inline(always)]
#[track_caller]
pub fn truth(receiver: Option<i128>, promised: bool) -> bool {
    assert!(
        receiver.is_some() || !promised,
        "under `static_patterns`, `then` must be called on a `bool`"
    );
    receiver != Some(0)
}
