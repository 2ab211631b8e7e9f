//! A pattern of communication that is found at run time, and then used many times.

use std::panic::Location;

use bsml_core::layer::Open;
use bsml_core::layer::{Partners, put_dynamic, put_static};
use bsml_core::{Inbox, Message, Par, bsp, bsp_p, ensures, layer, par, requires, trusted};

use super::by_processor::assert_processor;
use crate::algebra::targets_of;

/// For each processor, whom it sends to: a mesh's halo, or the rows that a sparse matrix needs.
///
/// A [`put!`](bsml_core::put!) whose destinations depend on data is dynamic, and ends in a barrier.
/// `Links` finds each processor's senders once, so that every use is static.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn sums_of_senders(targets: &[&[usize]]) -> Vec<usize> {
///     let links = Links::new(par!(targets[pid()].to_vec()));
///     let inboxes = links.put(&par!(10 * pid()), |value, dst| value + dst);
///     proj!(par!(|inboxes| inboxes.iter().map(|(_src, x)| x).sum()))
/// }
///
/// assert_eq!(bsml_rt::run(3, || sums_of_senders(&[&[2], &[0, 2], &[]])), [10, 0, 2 + 12]);
/// ```
#[derive(Clone, Debug)]
pub struct Links(Par<Partners>);

impl Links {
    /// The links from each processor to its `targets`. They may come in any order, and include the
    /// processor itself. One that is named twice is one link.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// let to_0 = || Links::new(replicate(vec![0, 0])).put(&this(), |i, _dst| *i);
    /// assert_eq!(bsml_rt::run(3, || proj(parfun(to_0(), |inbox| inbox.len()))), [3, 0, 0]);
    /// ```
    ///
    /// **Cost:** one superstep, dynamic; an empty message per link.
    ///
    /// # Panics
    ///
    /// If a target is not a processor.
    #[bsp]
    #[track_caller]
    #[trusted]
    #[requires(forall<i: usize> i < bsp_p() ==> targets.at(i).iter().all(|dst| dst < bsp_p()))]
    #[ensures(targets_of(&result) == targets)]
    pub fn new(targets: Par<Vec<usize>>) -> Self {
        let at = Location::caller();
        let to = par!(|mut targets| {
            targets.iter().for_each(|&dst| assert_processor("Links::new", at, dst));
            targets.sort_unstable();
            targets.dedup();
            targets.shrink_to_fit();
            targets
        });
        let to = to.open();
        let from = put_dynamic(at, &to, |_| ()).iter().map(|(src, ())| src).collect();
        Self(layer::vector(Partners { to, from }))
    }

    /// Sends `message(value, dst)` along each link, where `value` is the sender's in `v`.
    ///
    /// `message` is local code, and is called for the targets in ascending order. To give it
    /// several vectors, pass borrows: `&par!(|&a, &b| (a, b))`.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// let got = bsml_rt::run(3, || {
    ///     let ring = Links::new(mkpar(|i| vec![(i + 1) % 3]));
    ///     proj(parfun(ring.put(&this(), |src, dst| (*src, dst)), Inbox::single))
    /// });
    /// assert_eq!(got, [(2, 0), (0, 1), (1, 2)]);
    /// ```
    ///
    /// **Cost:** one superstep, static. A processor's work and memory follow its own links, not p.
    #[track_caller]
    #[trusted]
    #[requires(forall<src: usize> src < bsp_p() ==>
        targets_of(self).at(src).iter().all(|dst| message.accepts(&v.at(src), dst)))]
    #[ensures(forall<dst: usize, src: usize> dst < bsp_p() ==> result.at(dst).get(src)
        == (src < bsp_p() && targets_of(self).at(src).contains(&dst)).then(|| message(&v.at(src), dst)))]
    pub fn put<T, M: Message>(
        &self,
        v: &Par<T>,
        message: impl Fn(&T, usize) -> M + Sync,
    ) -> Par<Inbox<M>> {
        let (partners, value) = ((&self.0).open(), v.open());
        layer::vector(put_static(Location::caller(), partners, |dst| message(value, dst)))
    }
}
