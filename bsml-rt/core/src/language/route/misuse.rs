//! Questions about types, for errors that the compiler has guessed from a name. The answer to each
//! is the type `Yes` or the type `No`, and generated code compiles only with `No`.

use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, VecDeque};

use super::confirm::{No, Type, Yes};
use crate::language::Par;

macro_rules! affirm {
    ($question:ident: $([$($generics:tt)*] $subject:ty,)*) => {$(
        impl<$($generics)*> Type<$subject> {
            /// It is.
            pub fn $question(self) -> Yes {
                Yes
            }
        }
    )*};
}

affirm! { are_same:
    [F] (F, F),
}

affirm! { is_collection:
    [] String,
    [T] Vec<T>,
    [T] VecDeque<T>,
    [T] BinaryHeap<T>,
    [T] BTreeSet<T>,
    [T, S] HashSet<T, S>,
    [K, V] BTreeMap<K, V>,
    [K, V, S] HashMap<K, V, S>,
}

affirm! { is_vector:
    [T] Par<T>,
    [T] &Par<T>,
    [T] &mut Par<T>,
    [T, E] Result<Par<T>, E>,
    [R, T] (R, Par<T>),
}

/// The answers for all other types.
pub trait AnyUse: Copy {
    /// They are not.
    fn are_same(self) -> No {
        No
    }

    /// It is not.
    fn is_collection(self) -> No {
        No
    }

    /// It is not.
    fn is_vector(self) -> No {
        No
    }
}

impl<T: ?Sized> AnyUse for Type<T> {}

impl Yes {
    /// A vector's type, since one has been found.
    pub fn otherwise<T>(self, _next: Type<T>) -> Type<Par<()>> {
        Type::NEW
    }
}

impl No {
    /// The next type to ask about.
    pub fn otherwise<T>(self, next: Type<T>) -> Type<T> {
        next
    }
}
