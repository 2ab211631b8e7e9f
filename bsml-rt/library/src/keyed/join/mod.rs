//! The inner join, by sorting and merging.
//!
//! 1. Both lists are sorted with the same splitters, as if they were one ([`together`]). A key may
//!    then lie on several processors, and only a processor's first and last key can.
//! 2. The processors tell each other the counts of those two keys, and the number of result rows of
//!    the others. So each knows where the rows of its keys stand in the result ([`deal`]).
//! 3. Each processor gets the rows that its even block of the result is made of, and multiplies
//!    them out ([`product`]). Those are at most twice as many as the block has.

mod deal;
mod product;
mod together;

use bsml_core::{Message, Par, bsp, ensures, par, pid, proj, put, trusted};

use crate::algebra::values_of;
use crate::blocks::block_range;
use crate::recut::surround;
use crate::to_list;
use deal::{Layout, Summary, copied, keep};

/// The inner join: a row `(key, x, y)` for each `(key, x)` of `a` and each `(key, y)` of `b`.
///
/// The rows are in ascending order of key, then in the order of `a`, then of `b`. They are in even
/// blocks (see [`block_range`]), however many of them one key has.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let sales = || distribute(4, |i| [(2, 9.5), (1, 4.0), (3, 1.0), (2, 0.5)][i]);
/// let shops = || distribute(2, |i| [(1, 'A'), (2, 'B')][i]);
/// let rows = bsml_rt::run(3, || to_list(&join_by_key(sales(), shops())));
/// assert_eq!(rows, [(1, 4.0, 'A'), (2, 9.5, 'B'), (2, 0.5, 'B')]);
/// ```
///
/// **Cost:** that of [`sort_par`](crate::sort_par) for both lists together, and two more
/// supersteps: h = 2(p − 1) keys with their counts, and then the rows that change processor, of
/// which a processor receives at most two for each row of its result.
#[bsp]
#[track_caller]
#[trusted]
#[ensures(forall<i: usize, j: usize> i < j && j < to_list(&result).len() ==>
    to_list(&result)[i].0 <= to_list(&result)[j].0)]
#[ensures(to_list(&result).iter().all(|row|
    to_list(&a).contains(&(row.0, row.1)) && to_list(&b).contains(&(row.0, row.2))))]
#[ensures(to_list(&a).iter().all(|x| to_list(&b).iter().all(|y|
    x.0 != y.0 || to_list(&result).contains(&(x.0, x.1, y.1)))))]
#[ensures(to_list(&result).len() == to_list(&a).iter().map(|x| values_of(&to_list(&b), x.0).len()).sum())]
pub fn join_by_key<K: Message + Ord, A: Message, B: Message>(
    a: Par<Vec<(K, A)>>,
    b: Par<Vec<(K, B)>>,
) -> Par<Vec<(K, A, B)>> {
    let (a, b) = together::sort(a, b);
    let summaries: Vec<Summary<K>> = proj!(par!(|&a, &b| deal::summary(a, b)));
    let layout = Layout::new(&summaries);
    let shares = par!(|&a, &b| layout.shares(a, b));
    let arrived = put!(|dst, &shares, &a, &b| {
        let share = shares.get(&dst).filter(|_| dst != pid())?;
        Some((copied(a, &share.a), copied(b, &share.b), share.skip))
    });
    par!(|mut shares, mut a, mut b, arrived| {
        let own = shares.remove(&pid()).unwrap_or_default();
        let (own_a, own_b) = (keep(&mut a, &own.a), keep(&mut b, &own.b));
        let skip = own.skip + arrived.iter().map(|(_, (_, _, skip))| skip).sum::<usize>();
        let (more_a, more_b): (Vec<_>, Vec<_>) =
            arrived.into_iter().map(|(src, (a, b, _))| ((src, a), (src, b))).unzip();
        let (a, b) = (surround(a, own_a, more_a), surround(b, own_b, more_b));
        product::rows(a, &b, skip, block_range(layout.len, pid()).len())
    })
}
