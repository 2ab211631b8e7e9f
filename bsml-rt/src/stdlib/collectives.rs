//! Folds and scans over one value per processor, and a broadcast for long lists.

use super::blocks::block_range;
use super::communication::check_processor;
use crate::language::Open;
use crate::{InvalidProcessor, Message, Par, bsp, bsp_p, pid};

/// The value of a vector that the caller has made the same on all processors, by sending each a
/// copy. `proj!` would spend another superstep on it.
pub(super) fn agreed<T>(copies: Par<T>) -> T {
    copies.open()
}

/// 1, 2, 4, …, below `p`.
fn distances() -> impl DoubleEndedIterator<Item = usize> {
    (0..bsp_p().next_power_of_two().ilog2()).map(|level| 1 << level)
}

/// Gives every processor the list of `root`, which sends each element once and not p − 1 times.
///
/// The root scatters even pieces, and the processors exchange them. For a long list on many
/// processors that beats [`bcast_direct`](crate::bcast_direct).
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let lists = bsml_rt::run(3, || bcast_totex(mkpar(|i| vec![i; 2 * i]), 2).map(proj));
/// assert_eq!(lists, Ok(vec![vec![2; 4]; 3]));
/// ```
///
/// **Cost:** two supersteps; h = (p − 1)·⌈n/p⌉ elements in each, for a list of n.
///
/// # Errors
///
/// If `root` is not a processor.
#[bsp(phases = 2)]
#[track_caller]
pub fn bcast_totex<T: Message>(
    v: Par<Vec<T>>,
    root: usize,
) -> Result<Par<Vec<T>>, InvalidProcessor> {
    check_processor(root)?;
    let scattered = put!(|dst, &v| (pid() == root).then(|| &v[block_range(v.len(), dst)]));
    let pieces = put!(|dst, &scattered| (dst != root).then(|| &scattered[root]));
    Ok(par!(|v, pieces| {
        if pid() == root {
            return v;
        }
        let mut list = Vec::with_capacity(pieces.iter().map(|(_, piece)| piece.len()).sum());
        pieces.into_iter().for_each(|(_, mut piece)| list.append(&mut piece));
        list
    }))
}

/// The processors' values combined in order, `op(op(v0, v1), v2)` and so on.
///
/// It suits small values; for large ones on many processors see [`fold_logp`].
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || fold_direct(mkpar(|i| i.to_string()), |a, b| a + &b)), "012");
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for values of size s.
#[bsp(phases = 1)]
#[track_caller]
pub fn fold_direct<T: Message>(v: Par<T>, op: impl Fn(T, T) -> T + Sync) -> T {
    proj!(v).into_iter().reduce(op).expect("a machine has a processor")
}

/// The result of [`fold_direct`], combined up a binary tree and sent back down it.
///
/// `op` must be associative; it need not be commutative.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(5, || fold_logp(mkpar(|i| i.to_string()), |a, b| a + &b)), "01234");
/// ```
///
/// **Cost:** 2⌈log₂ p⌉ supersteps; h = s in each, for values of size s.
#[bsp(phases = 2)]
#[track_caller]
pub fn fold_logp<T: Message>(v: Par<T>, op: impl Fn(T, T) -> T + Sync) -> T {
    let mut held = par!(|v| Some(v));
    for distance in distances() {
        let right = put!(|dst, &mut held| {
            (dst + distance == pid() && dst.is_multiple_of(2 * distance))
                .then(|| held.take().expect("a processor sends up once"))
        });
        held = par!(|held, right| held
            .into_iter()
            .chain(right.into_iter().map(|(_, x)| x))
            .reduce(&op));
    }
    for distance in distances().rev() {
        let total = put!(|dst, &held| {
            (dst == pid() + distance && pid().is_multiple_of(2 * distance))
                .then(|| held.clone().expect("a parent hears before its children"))
        });
        held = par!(|held, total| held.or(total.into_iter().next().map(|(_, x)| x)));
    }
    agreed(held).expect("the tree reaches every processor")
}

/// The inclusive prefixes of the processors' values: processor `i` gets those of `0..=i` combined.
///
/// It suits small values; for large ones on many processors see [`scan_logp`].
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(4, || proj(scan_direct(mkpar(|i| i + 1), |a, b| a + b))), [1, 3, 6, 10]);
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for values of size s.
#[bsp(phases = 1)]
#[track_caller]
pub fn scan_direct<T: Message>(v: Par<T>, op: impl Fn(T, T) -> T + Sync) -> Par<T> {
    let upto = put!(|dst, &v| (pid() <= dst).then_some(v));
    par!(|upto| upto.into_iter().map(|(_, x)| x).reduce(&op).expect("each sends to itself"))
}

/// The result of [`scan_direct`], by recursive doubling.
///
/// `op` must be associative; it need not be commutative.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let prefixes = bsml_rt::run(3, || proj(scan_logp(mkpar(|i| i.to_string()), |a, b| a + &b)));
/// assert_eq!(prefixes, ["0", "01", "012"]);
/// ```
///
/// **Cost:** ⌈log₂ p⌉ supersteps; h = s in each, for values of size s.
#[bsp(phases = 1)]
#[track_caller]
pub fn scan_logp<T: Message>(mut v: Par<T>, op: impl Fn(T, T) -> T + Sync) -> Par<T> {
    for distance in distances() {
        let left = put!(|dst, &v| (dst == pid() + distance).then_some(v));
        v = par!(|v, left| left.into_iter().fold(v, |v, (_, left)| op(left, v)));
    }
    v
}
