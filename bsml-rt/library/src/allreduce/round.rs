//! The superstep that both algorithms are made of.

use bsml_core::layer::{self, Site};
use bsml_core::layer::{Partners, name_of, put_slices};
use bsml_core::{Inbox, Message};

/// One call of `allreduce`, on this processor.
pub(super) struct Reduction<F> {
    pub at: Site,
    /// The length of this processor's list.
    pub len: usize,
    pub op: F,
}

impl<F> Reduction<F> {
    /// Sends `slice(dst)` to each partner, and checks that the senders' lists are as long as this one.
    pub fn round<'a, T: Message>(
        &self,
        partners: &Partners,
        slice: impl Fn(usize) -> &'a [T],
    ) -> Inbox<Vec<T>> {
        let (lengths, arrived) = put_slices(self.at, partners, self.len, slice);
        if let Some((src, &len)) = lengths.iter().find(|(_, len)| **len != self.len) {
            self.locally(|| {
                panic!(
                    "`allreduce` at {}: the lists must have one length, but that of {} is {} and \
                     that of {} is {len}",
                    self.at,
                    layer::name(),
                    self.len,
                    name_of(src)
                )
            })
        }
        arrived
    }

    /// This processor's list and those that arrived, combined in order of processor.
    pub fn combine<T>(&self, own: Vec<T>, arrived: Inbox<Vec<T>>) -> Vec<T>
    where
        F: Fn(T, T) -> T,
    {
        let pair = |left: Vec<T>, right: Vec<T>| {
            left.into_iter().zip(right).map(|(a, b)| (self.op)(a, b)).collect()
        };
        self.locally(|| in_order(own, arrived).reduce(pair).expect("there is this processor's"))
    }

    fn locally<R>(&self, code: impl FnOnce() -> R) -> R {
        layer::locally("`allreduce`", self.at, code)
    }
}

/// This processor's value, in its place among those of others.
pub(super) fn in_order<M>(own: M, others: Inbox<M>) -> impl Iterator<Item = M> {
    let (me, mut own, mut others) = (layer::me(), Some(own), others.into_iter().peekable());
    std::iter::from_fn(move || {
        let earlier = others.next_if(|(src, _)| *src < me).map(|(_, value)| value);
        earlier.or_else(|| own.take()).or_else(|| others.next().map(|(_, value)| value))
    })
}
