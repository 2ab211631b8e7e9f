//! Skeletons on distributed lists. A `Par<Vec<T>>` stands for the concatenation of its blocks.

use crate::algebra::{map_blocks, reduce_blocks, reducible};
use crate::{Message, Par, bsp, bsp_p, ensures, list_of_par, logic, proof_assert, requires};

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
pub fn to_list<T: Message>(dl: &Par<Vec<T>>) -> Vec<T> {
    proj!(dl).into_iter().flatten().collect()
}

/// Applies `f` to every element, where it is.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let squares = bsml_rt::run(2, || to_list(&map_par(&mkpar(|i| vec![i, i + 2]), |x| x * x)));
/// assert_eq!(squares, [0, 4, 1, 9]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == dl.at(i).iter().map(f).collect())]
#[ensures(to_list(&result) == to_list(dl).iter().map(f).collect())]
pub fn map_par<T, U: Send>(dl: &Par<Vec<T>>, f: impl Fn(&T) -> U + Sync) -> Par<Vec<U>> {
    let mapped = par!(|dl| dl.iter().map(&f).collect());
    proof_assert!(map_blocks(list_of_par(dl), list_of_par(&mapped), f, bsp_p()));
    mapped
}

/// Folds the list with `op`, in order, starting from `neutral`.
///
/// `op` must be associative and `neutral` must be neutral for it; it need not be commutative. Both
/// need hold only on the values that occur: see [`reducible`].
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let digits = || mkpar(|i| vec![i.to_string(); 2]);
/// assert_eq!(bsml_rt::run(3, || reduce_par(&digits(), String::new(), |a, b| a + &b)), "001122");
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for a result of size s.
#[bsp]
#[track_caller]
#[requires(reducible(&to_list(dl), neutral, op))]
#[ensures(result == to_list(dl).into_iter().fold(neutral, op))]
pub fn reduce_par<T: Message>(dl: &Par<Vec<T>>, neutral: T, op: impl Fn(T, T) -> T + Sync) -> T {
    let partial = par!(|dl| dl.iter().cloned().fold(neutral.clone(), &op));
    proof_assert!(reduce_blocks(list_of_par(dl), list_of_par(&partial), neutral, op));
    proj!(partial).into_iter().fold(neutral, op)
}

/// [`reduce_par`] of [`map_par`], in one pass and with no list in between.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let words = || mkpar(|i| vec!["ab".repeat(i)]);
/// assert_eq!(bsml_rt::run(3, || mapreduce_par(&words(), 0, |w| w.len(), |a, b| a + b)), 6);
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for a result of size s.
#[bsp]
#[track_caller]
#[requires(reducible(&to_list(dl).iter().map(f).collect(), neutral, op))]
#[ensures(result == to_list(dl).iter().map(f).fold(neutral, op))]
pub fn mapreduce_par<T, U: Message>(
    dl: &Par<Vec<T>>,
    neutral: U,
    f: impl Fn(&T) -> U + Sync,
    op: impl Fn(U, U) -> U + Sync,
) -> U {
    let partial = par!(|dl| dl.iter().map(&f).fold(neutral.clone(), &op));
    proof_assert!({
        let mapped = list_of_par(dl).iter().map(|block| block.iter().map(f).collect()).collect();
        map_blocks(list_of_par(dl), mapped, f, bsp_p());
        reduce_blocks(mapped, list_of_par(&partial), neutral, op)
    });
    proj!(partial).into_iter().fold(neutral, op)
}
