//! What a processor received from a `put!`.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::Index;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{ensures, requires, trusted};

/// The messages that one processor received from one [`put!`](crate::put!), by sender.
///
/// Its size follows what arrived, not the number of processors.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn main() {
///     let inbox = put!(|dst| (pid() < dst).then(|| 10 * pid()));
///     par!(|inbox| {
///         assert_eq!(inbox.len(), pid());
///         assert_eq!(inbox.get(pid()), None);
///         for (src, message) in inbox {
///             assert_eq!(message, 10 * src);
///         }
///     });
/// }
/// ```
#[derive(Clone)]
pub struct Inbox<M> {
    /// Apart, so that one message needs no allocation.
    first: Option<(usize, M)>,
    /// A taken message leaves a hole, so that taking all of them is not quadratic.
    rest: Vec<(usize, Option<M>)>,
    len: usize,
}

impl<M> Inbox<M> {
    #[inline]
    pub(crate) fn of_one(src: usize, message: M) -> Self {
        Self { first: Some((src, message)), rest: Vec::new(), len: 1 }
    }

    /// Adds a message, before any is taken.
    #[inline]
    pub(crate) fn push(&mut self, src: usize, message: M) {
        match self.first {
            None => self.first = Some((src, message)),
            Some(_) => self.rest.push((src, Some(message))),
        }
        self.len += 1;
    }

    /// Adds `more`, and puts all in order of sender. They mostly are already, which the sort uses.
    pub(crate) fn sorted_with(mut self, more: Option<(usize, M)>) -> Self {
        let added = usize::from(more.is_some());
        self.rest.splice(0..0, self.first.into_iter().chain(more).map(|(src, m)| (src, Some(m))));
        self.rest.sort_by_key(|slot| slot.0);
        Self { first: None, rest: self.rest, len: self.len + added }
    }

    fn position(&self, src: usize) -> Option<usize> {
        self.rest.binary_search_by_key(&src, |slot| slot.0).ok()
    }

    /// The message from `src`, if it sent one.
    #[inline]
    pub fn get(&self, src: usize) -> Option<&M> {
        match &self.first {
            Some((sender, message)) if *sender == src => Some(message),
            _ => self.rest[self.position(src)?].1.as_ref(),
        }
    }

    /// Removes and returns the message from `src`, if it sent one.
    #[inline]
    pub fn take(&mut self, src: usize) -> Option<M> {
        let message = match self.first.take_if(|first| first.0 == src) {
            Some((_, message)) => message,
            None => self.position(src).and_then(|position| self.rest[position].1.take())?,
        };
        self.len -= 1;
        Some(message)
    }

    /// The only message, for a pattern in which this processor has exactly one sender.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// #[bsp]
    /// fn from_the_left() -> Vec<usize> {
    ///     let inbox = put!(|dst| (dst == (pid() + 1) % bsp_p()).then(|| 10 * pid()));
    ///     proj!(par!(|inbox| inbox.single()))
    /// }
    ///
    /// assert_eq!(bsml_rt::run(3, from_the_left), [20, 0, 10]);
    /// ```
    ///
    /// # Panics
    ///
    /// If the inbox has none, or several.
    #[inline]
    #[track_caller]
    #[trusted]
    #[requires(self.len() == 1)]
    #[ensures(forall<src: usize> self.get(src).is_some() ==> self.get(src) == Some(result))]
    #[ensures(self.iter().next().unwrap().1 == result)]
    pub fn single(self) -> M {
        if self.len != 1 {
            not_single(&mut self.iter().map(|(src, _)| src));
        }
        self.into_iter().next().expect("there is one").1
    }

    /// The number of messages.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is no message.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The senders and their messages, by ascending sender.
    #[inline]
    pub fn iter(&self) -> Iter<'_, M> {
        let first = self.first.as_ref().map(|(src, message)| (*src, message));
        Iter { first, rest: self.rest.iter(), len: self.len }
    }
}

#[cold]
#[track_caller]
fn not_single(senders: &mut dyn ExactSizeIterator<Item = usize>) -> ! {
    const NAMED: usize = 8;
    let count = senders.len();
    let named: Vec<_> = senders.take(NAMED).map(|src| src.to_string()).collect();
    let from = match count {
        0 => String::new(),
        1..=NAMED => format!(", from processors {}", named.join(", ")),
        _ => format!(", from processors {} and others", named.join(", ")),
    };
    panic!("the inbox should have exactly one message, but it has {count}{from}")
}

impl<M> Default for Inbox<M> {
    #[inline]
    fn default() -> Self {
        Self { first: None, rest: Vec::new(), len: 0 }
    }
}

/// `inbox[src]` is the message from `src`, and panics if there is none.
impl<M> Index<usize> for Inbox<M> {
    type Output = M;

    #[inline]
    #[track_caller]
    fn index(&self, src: usize) -> &M {
        match self.get(src) {
            Some(message) => message,
            None => panic!("the inbox has no message from processor {src}"),
        }
    }
}

impl<M: fmt::Debug> fmt::Debug for Inbox<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

impl<M: PartialEq> PartialEq for Inbox<M> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other)
    }
}

impl<M: Eq> Eq for Inbox<M> {}

impl<M: Serialize> Serialize for Inbox<M> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self)
    }
}

impl<'de, M: Deserialize<'de>> Deserialize<'de> for Inbox<M> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let messages = Vec::<(usize, M)>::deserialize(deserializer)?;
        if !messages.is_sorted_by(|a, b| a.0 < b.0) {
            return Err(serde::de::Error::custom("the senders of an inbox must ascend"));
        }
        let mut inbox = Self::default();
        messages.into_iter().for_each(|(src, message)| inbox.push(src, message));
        Ok(inbox)
    }
}

/// The iterator of [`Inbox::iter`].
#[derive(Debug)]
pub struct Iter<'a, M> {
    first: Option<(usize, &'a M)>,
    rest: std::slice::Iter<'a, (usize, Option<M>)>,
    len: usize,
}

/// The iterator that moves the messages out of an [`Inbox`].
#[derive(Debug)]
pub struct IntoIter<M> {
    first: Option<(usize, M)>,
    rest: std::vec::IntoIter<(usize, Option<M>)>,
    len: usize,
}

macro_rules! iterator {
    ([$($generics:tt)*] $name:ty, $message:ty, $full:expr) => {
        impl<$($generics)*> Iterator for $name {
            type Item = (usize, $message);

            #[inline]
            fn next(&mut self) -> Option<Self::Item> {
                self.first.take().or_else(|| self.rest.find_map($full)).inspect(|_| self.len -= 1)
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.len, Some(self.len))
            }
        }

        impl<$($generics)*> DoubleEndedIterator for $name {
            fn next_back(&mut self) -> Option<Self::Item> {
                let last = self.rest.by_ref().rev().find_map($full);
                last.or_else(|| self.first.take()).inspect(|_| self.len -= 1)
            }
        }

        impl<$($generics)*> ExactSizeIterator for $name {}
        impl<$($generics)*> FusedIterator for $name {}
    };
}

iterator!(['a, M] Iter<'a, M>, &'a M, |(src, slot)| Some((*src, slot.as_ref()?)));
iterator!([M] IntoIter<M>, M, |(src, slot)| Some((src, slot?)));

impl<M> IntoIterator for Inbox<M> {
    type Item = (usize, M);
    type IntoIter = IntoIter<M>;

    #[inline]
    fn into_iter(self) -> IntoIter<M> {
        IntoIter { first: self.first, rest: self.rest.into_iter(), len: self.len }
    }
}

impl<'a, M> IntoIterator for &'a Inbox<M> {
    type Item = (usize, &'a M);
    type IntoIter = Iter<'a, M>;

    #[inline]
    fn into_iter(self) -> Iter<'a, M> {
        self.iter()
    }
}

/// Every processor's value, from an inbox of all the others'.
#[doc(hidden)]
pub struct InOrder<M> {
    others: IntoIter<M>,
    own: Option<M>,
    /// How many of the others are yet to come before this processor's.
    before: usize,
}

impl<M> InOrder<M> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn new(others: Inbox<M>, own: M, me: usize) -> Self {
        Self { others: others.into_iter(), own: Some(own), before: me }
    }
}

impl<M> Iterator for InOrder<M> {
    type Item = M;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next(&mut self) -> Option<M> {
        let is_own = self.before == 0;
        self.before = self.before.wrapping_sub(1);
        if is_own { self.own.take() } else { self.others.next().map(|(_, value)| value) }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.others.len() + usize::from(self.own.is_some());
        (left, Some(left))
    }
}
