//! What can travel between processors.

use serde::Serialize;
use serde::de::DeserializeOwned;

/// A value that can be sent to another processor: the one bound that generic code needs.
///
/// Every `Serialize + DeserializeOwned + Clone + Send + Sync + 'static` type has it. Threads move
/// a message as it is. MPI sends numbers, and vectors of plain tuples and structs, as they lie in
/// memory. The rest goes in a format that describes itself, so all of serde's attributes work.
/// A message may be nested 100,000 levels deep.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn last<T: Message>(v: &Par<T>) -> T {
///     proj!(v).swap_remove(bsp_p() - 1)
/// }
///
/// assert_eq!(bsml_rt::run(3, || last(&mkpar(|i| i.to_string()))), "2");
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a `Message`, so it cannot be sent to another processor",
    label = "not a `Message`",
    note = "derive `Clone`, `serde::Serialize` and `serde::Deserialize` for it; in generic code, add the bound `Message`",
    note = "serde stops at arrays of 32 elements: send `array.to_vec()`, and make a longer field a `Vec`",
    note = "for another crate's type, turn on that crate's `serde` feature, or send its fields as a tuple; a `Pod` can travel as `bytemuck::cast_slice::<_, u8>(&list).to_vec()`",
    note = "an error such as `io::Error` can travel as its text: `.map_err(|error| error.to_string())`"
)]
pub trait Message: Serialize + DeserializeOwned + Clone + Send + Sync + 'static {}

#[diagnostic::do_not_recommend]
impl<T: Serialize + DeserializeOwned + Clone + Send + Sync + 'static> Message for T {}

/// The message that a `T`, or a borrow of one, arrives as.
pub trait Arrival<T: ?Sized>: Serialize + DeserializeOwned + Send + 'static {
    /// The message as its sender sees it.
    fn view(&self) -> &T;
    /// An owned message equal to the view.
    fn copy(view: &T) -> Self;
    /// What to serialise.
    fn serial(view: &T) -> &(impl Serialize + ?Sized);
}

macro_rules! arrives {
    ([$($generics:tt)*] $sent:ty => $arrived:ty) => {
        impl<$($generics)*> Arrival<$sent> for $arrived {
            #[inline]
            fn view(&self) -> &$sent {
                self
            }

            #[inline]
            fn copy(view: &$sent) -> Self {
                view.to_owned()
            }

            #[inline]
            fn serial(view: &$sent) -> &(impl Serialize + ?Sized) {
                view
            }
        }
    };
}

arrives!([M: Message] M => M);
arrives!([M: Message] [M] => Vec<M>);
arrives!([] str => String);
arrives!([] std::path::Path => std::path::PathBuf);

/// A message that has been evaluated and not yet sent.
pub enum Payload<'a, T: ?Sized, M> {
    /// The message itself.
    Owned(M),
    /// A borrow that lasts until the exchange.
    Lent(&'a T),
}

impl<T: ?Sized, M> Payload<'_, T, M> {
    #[inline]
    pub(crate) fn view(&self) -> &T
    where
        M: Arrival<T>,
    {
        match self {
            Self::Owned(message) => message.view(),
            Self::Lent(view) => view,
        }
    }

    #[inline]
    pub(crate) fn into_owned(self, copy: fn(&T) -> M) -> M {
        match self {
            Self::Owned(message) => message,
            Self::Lent(view) => copy(view),
        }
    }
}

/// Tells a borrowed message from an owned one where the compiler cannot: `Kind::of(&m).kind()`
/// finds the inherent method for a reference, and [`AnyKind`]'s for the rest.
pub struct Kind<X>(std::marker::PhantomData<X>);

impl<X> Kind<X> {
    /// The kind of this message.
    #[inline]
    pub fn of(_message: &Option<X>) -> Self {
        Self(std::marker::PhantomData)
    }
}

impl<T: ?Sized> Kind<&T> {
    /// The message is a borrow.
    #[inline]
    pub fn kind(self) -> Borrowed {
        Borrowed
    }
}

/// See [`Kind`].
pub trait AnyKind: Sized {
    /// The message is owned.
    #[inline]
    fn kind(self) -> Owned {
        Owned
    }
}

impl<X> AnyKind for Kind<X> {}

/// Makes payloads of owned messages.
pub struct Owned;

impl Owned {
    /// The message as it is.
    #[inline]
    pub fn hold<M>(self, message: Option<M>) -> Option<Payload<'static, M, M>> {
        message.map(Payload::Owned)
    }

    /// The message as it is.
    #[inline]
    pub fn detach<M>(self, message: Option<M>) -> Option<Payload<'static, M, M>> {
        self.hold(message)
    }
}

/// Makes payloads of borrowed messages.
pub struct Borrowed;

impl Borrowed {
    /// Keeps the borrow until the exchange.
    #[inline]
    pub fn hold<T: ?Sized + ToOwned>(
        self,
        message: Option<&T>,
    ) -> Option<Payload<'_, T, T::Owned>> {
        message.map(Payload::Lent)
    }

    /// Copies the message, because the borrow may not last until the exchange.
    #[inline]
    pub fn detach<T: ?Sized + ToOwned>(
        self,
        message: Option<&T>,
    ) -> Option<Payload<'static, T, T::Owned>> {
        message.map(|view| Payload::Owned(view.to_owned()))
    }
}

/// Makes payloads of `&v`, where `v` is a reference.
pub struct BorrowedTwice;

impl BorrowedTwice {
    /// As [`Borrowed::hold`].
    #[inline]
    pub fn hold<'a, T: ?Sized + ToOwned>(
        self,
        message: Option<&&'a T>,
    ) -> Option<Payload<'a, T, T::Owned>> {
        Borrowed.hold(message.copied())
    }

    /// As [`Borrowed::detach`].
    #[inline]
    pub fn detach<T: ?Sized + ToOwned>(
        self,
        message: Option<&&T>,
    ) -> Option<Payload<'static, T, T::Owned>> {
        Borrowed.detach(message.copied())
    }
}
