//! Building and combining parallel vectors.

use bsml_core::{Message, Par, bsp, bsp_p, ensures, logic, par, pid, proj, requires, supersteps};

/// The processors, in order: `0`, …, `p − 1`.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, procs), [0, 1, 2]);
/// ```
///
/// **Cost:** no superstep.
#[logic]
#[ensures(result.len() == bsp_p())]
#[ensures(forall<i: usize> i < bsp_p() ==> result[i] == i)]
pub fn procs() -> Vec<usize> {
    (0..bsp_p()).collect()
}

/// The parallel vector that holds each processor's own number.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || proj(this())), [0, 1, 2]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == i)]
#[ensures(supersteps() == old(supersteps()))]
pub fn this() -> Par<usize> {
    par!(pid())
}

/// The parallel vector that holds `x` on every processor.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || proj(replicate(7))), [7, 7, 7]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == x)]
#[ensures(supersteps() == old(supersteps()))]
pub fn replicate<T: Clone + Send + Sync>(x: T) -> Par<T> {
    par!(x.clone())
}

/// Applies `f` to each processor's value.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || proj(parfun(this(), |i| 10 * i))), [0, 10, 20]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
#[requires(forall<i: usize> i < bsp_p() ==> f.accepts(v.at(i)))]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == f(v.at(i)))]
#[ensures(supersteps() == old(supersteps()))]
pub fn parfun<T, U: Send>(v: Par<T>, f: impl Fn(T) -> U + Sync) -> Par<U> {
    par!(|v| f(v))
}

/// Applies `f` to each processor's two values.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let sums = bsml_rt::run(3, || proj(parfun2(this(), replicate(10), |i, x| i + x)));
/// assert_eq!(sums, [10, 11, 12]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
#[requires(forall<i: usize> i < bsp_p() ==> f.accepts(u.at(i), v.at(i)))]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == f(u.at(i), v.at(i)))]
#[ensures(supersteps() == old(supersteps()))]
pub fn parfun2<A, B, U: Send>(u: Par<A>, v: Par<B>, f: impl Fn(A, B) -> U + Sync) -> Par<U> {
    par!(|u, v| f(u, v))
}

/// Applies `f` to each processor's three values.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let line = || parfun3(replicate(2), this(), replicate(1), |a, x, b| a * x + b);
/// assert_eq!(bsml_rt::run(3, || proj(line())), [1, 3, 5]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
#[requires(forall<i: usize> i < bsp_p() ==> f.accepts(u.at(i), v.at(i), w.at(i)))]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == f(u.at(i), v.at(i), w.at(i)))]
#[ensures(supersteps() == old(supersteps()))]
pub fn parfun3<A, B, C, U: Send>(
    u: Par<A>,
    v: Par<B>,
    w: Par<C>,
    f: impl Fn(A, B, C) -> U + Sync,
) -> Par<U> {
    par!(|u, v, w| f(u, v, w))
}

/// Applies each processor's function to its two values.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let lines = || mkpar(|slope| move |x, b| slope * x + b);
/// assert_eq!(bsml_rt::run(3, || proj(apply2(lines(), this(), replicate(1)))), [1, 2, 5]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == fs.at(i)(u.at(i), v.at(i)))]
#[ensures(supersteps() == old(supersteps()))]
pub fn apply2<A, B, U: Send>(fs: Par<impl Fn(A, B) -> U>, u: Par<A>, v: Par<B>) -> Par<U> {
    par!(|fs, u, v| fs(u, v))
}

/// Applies `then` on the processors whose number is `chosen`, and `otherwise` on the others.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let marked = bsml_rt::run(3, || proj(applyif(this(), |i| i % 2 == 0, |x| x + 10, |x| x)));
/// assert_eq!(marked, [10, 1, 12]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
#[requires(forall<i: usize> i < bsp_p() ==> chosen.accepts(i)
    && if chosen(i) { then.accepts(v.at(i)) } else { otherwise.accepts(v.at(i)) })]
#[ensures(forall<i: usize> i < bsp_p() ==>
    result.at(i) == if chosen(i) { then(v.at(i)) } else { otherwise(v.at(i)) })]
#[ensures(supersteps() == old(supersteps()))]
pub fn applyif<T, U: Send>(
    v: Par<T>,
    chosen: impl Fn(usize) -> bool + Sync,
    then: impl Fn(T) -> U + Sync,
    otherwise: impl Fn(T) -> U + Sync,
) -> Par<U> {
    par!(|v| if chosen(pid()) { then(v) } else { otherwise(v) })
}

/// Applies `then` on `processor`, if there is such a one, and `otherwise` on the others.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || proj(applyat(this(), 1, |x| x + 10, |x| x))), [0, 11, 2]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
#[requires(forall<i: usize> i < bsp_p() ==>
    if i == processor { then.accepts(v.at(i)) } else { otherwise.accepts(v.at(i)) })]
#[ensures(forall<i: usize> i < bsp_p() ==>
    result.at(i) == if i == processor { then(v.at(i)) } else { otherwise(v.at(i)) })]
#[ensures(supersteps() == old(supersteps()))]
pub fn applyat<T, U: Send>(
    v: Par<T>,
    processor: usize,
    then: impl Fn(T) -> U + Sync,
    otherwise: impl Fn(T) -> U + Sync,
) -> Par<U> {
    applyif(v, |i| i == processor, then, otherwise)
}

/// The value of `u` on the processors whose number is `chosen`, and that of `v` on the others.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || proj(mask(this(), replicate(9), |i| i < 2))), [0, 1, 9]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
#[requires(forall<i: usize> i < bsp_p() ==> chosen.accepts(i))]
#[ensures(forall<i: usize> i < bsp_p() ==>
    result.at(i) == if chosen(i) { u.at(i) } else { v.at(i) })]
#[ensures(supersteps() == old(supersteps()))]
pub fn mask<T: Send>(u: Par<T>, v: Par<T>, chosen: impl Fn(usize) -> bool + Sync) -> Par<T> {
    par!(|u, v| if chosen(pid()) { u } else { v })
}

/// The replicated list of every processor's value.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || list_of_par(&this())), [0, 1, 2]);
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for values of size s.
#[bsp]
#[track_caller]
#[logic]
#[ensures(result.len() == bsp_p())]
#[ensures(forall<i: usize> i < bsp_p() ==> result[i] == v.at(i))]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn list_of_par<T: Message>(v: &Par<T>) -> Vec<T> {
    proj!(v)
}

/// The replicated list that `dl` stands for.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || to_list(&mkpar(|i| vec![i; i]))), [1, 2, 2]);
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·b for blocks of size b.
#[bsp]
#[track_caller]
#[logic]
#[ensures(result == list_of_par(dl).concat())]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn to_list<T: Message>(dl: &Par<Vec<T>>) -> Vec<T> {
    concatenated(proj!(dl))
}

/// `blocks.concat()`, which moves the elements and does not clone them.
#[logic]
pub(super) fn concatenated<T>(blocks: Vec<Vec<T>>) -> Vec<T> {
    let len = blocks.iter().map(Vec::len).fold(0, usize::saturating_add);
    blocks.into_iter().fold(Vec::with_capacity(len), |mut list, block| {
        list.extend(block);
        list
    })
}
