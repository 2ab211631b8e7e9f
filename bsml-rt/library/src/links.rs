//! A pattern of communication that is found at run time, and then used many times.

use std::cell::Cell;
use std::panic::Location;

use bsml_core::layer::Open;
use bsml_core::layer::{Partners, Site, put_dynamic, put_static, put_static_while};
use bsml_core::{
    Inbox, Message, Par, bsp, bsp_p, ensures, layer, par, requires, supersteps, trusted,
};

use super::by_processor::assert_processor;
use crate::algebra::targets_of;
use crate::recut::surround;
use crate::to_list;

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
    #[ensures(supersteps() == old(supersteps()) + 1)]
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
    #[ensures(supersteps() == old(supersteps()) + 1)]
    pub fn put<T, M: Message>(
        &self,
        v: &Par<T>,
        message: impl Fn(&T, usize) -> M + Sync,
    ) -> Par<Inbox<M>> {
        let (partners, value) = ((&self.0).open(), v.open());
        layer::vector(put_static(Location::caller(), partners, |dst| message(value, dst)))
    }

    /// As [`put`](Self::put), and runs `work` while the messages travel. Gives the inboxes and the
    /// result of `work`.
    ///
    /// `work` is replicated code, and starts once all messages have been evaluated. It may
    /// communicate, but then first waits for them to arrive.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// #[bsp]
    /// fn main() {
    ///     let ring = Links::new(par!(vec![(pid() + 1) % bsp_p()]));
    ///     let row = par!(vec![1; 1000]);
    ///     let interior = || par!(|&row| row.iter().sum::<i32>());
    ///     let (halo, sums) = ring.put_while(&row, |row, _dst| row[999], interior);
    ///     par!(|halo, sums| assert_eq!(halo.single() + sums, 1001));
    /// }
    /// ```
    ///
    /// **Cost:** one superstep, static, and those of `work`.
    #[track_caller]
    pub fn put_while<T, M: Message, R>(
        &self,
        v: &Par<T>,
        message: impl Fn(&T, usize) -> M + Sync,
        work: impl FnOnce() -> R,
    ) -> (Par<Inbox<M>>, R) {
        let (at, partners, value) = (Location::caller(), (&self.0).open(), v.open());
        let (inbox, result) = put_static_while(at, partners, |dst| message(value, dst), work);
        (layer::vector(inbox), result)
    }

    /// As [`route`](crate::route), for elements that stay where they are or go along one link, as
    /// particles do in a step. Each block of the result is in list order.
    ///
    /// `to` is local code, and is called once per element.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// let blocks = bsml_rt::run(3, || {
    ///     let ring = Links::new(mkpar(|i| vec![(i + 1) % 3]));
    ///     proj(ring.route(distribute(6, |i| i), |i| i.div_ceil(2) % 3))
    /// });
    /// assert_eq!(blocks, [[0, 5], [1, 2], [3, 4]]);
    /// ```
    ///
    /// **Cost:** one superstep, static, with a message on each link; h is the most elements that leave
    /// or reach a processor.
    ///
    /// # Panics
    ///
    /// If `to` names another processor than this one and its targets.
    #[track_caller]
    #[trusted]
    #[requires(forall<src: usize, k: usize> src < bsp_p() && k < dl.at(src).len() ==>
        to.accepts(&dl.at(src)[k])
            && (to(&dl.at(src)[k]) == src || targets_of(self).at(src).contains(&to(&dl.at(src)[k]))))]
    #[ensures(forall<i: usize> i < bsp_p() ==>
        result.at(i) == to_list(&dl).into_iter().filter(|x| to(x) == i).collect())]
    #[ensures(to_list(&result).len() == to_list(&dl).len())]
    #[ensures(supersteps() == old(supersteps()) + 1)]
    pub fn route<T: Message>(
        &self,
        dl: Par<Vec<T>>,
        to: impl Fn(&T) -> usize + Sync,
    ) -> Par<Vec<T>> {
        let (at, partners, mut block) = (Location::caller(), (&self.0).open(), dl.open());
        let mut parts = vec![Vec::new(); partners.to.len()];
        layer::locally("`Links::route`", at, || {
            let (me, target) = (layer::me(), Cell::new(0));
            let leaves = |element: &mut T| {
                target.set(to(element));
                target.get() != me
            };
            for element in block.extract_if(.., leaves) {
                match partners.to.binary_search(&target.get()) {
                    Ok(link) => parts[link].push(element),
                    Err(_) => no_link(at, target.get(), &partners.to),
                }
            }
        });
        let mut parts = parts.into_iter();
        let arrived = put_static(at, partners, |_| parts.next().expect("each link has a part"));
        let stayed = 0..block.len();
        layer::vector(layer::locally("`Links::route`", at, || surround(block, stayed, arrived)))
    }
}

#[cold]
fn no_link(at: Site, target: usize, targets: &[usize]) -> ! {
    panic!(
        "`Links::route` at {at}: {} has an element for processor {target}, but its links go to \
         {targets:?}\n  help: add that link, or use `route`, which reaches any processor",
        layer::name()
    )
}
