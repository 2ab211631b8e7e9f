//! Skeletons on distributed lists. A `Par<Vec<T>>` stands for the concatenation of its blocks.

use bsml_core::{
    Message, Par, bsp, bsp_p, ensures, formula, logic, par, pid, proj, proof_assert, requires,
    supersteps,
};

use crate::algebra::reduction::{steps_between_blocks, steps_in_block};
use crate::algebra::{
    can_reduce, has_floats, holds_in_blocks, map_blocks, reduce_blocks, reducible,
};
use crate::{list_of_par, to_list};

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
#[requires(forall<k: usize> k < to_list(dl).len() ==> f.accepts(&to_list(dl)[k]))]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == dl.at(i).iter().map(f).collect())]
#[ensures(to_list(&result) == to_list(dl).iter().map(f).collect())]
#[ensures(supersteps() == old(supersteps()))]
pub fn map_par<T, U: Send>(dl: &Par<Vec<T>>, f: impl Fn(&T) -> U + Sync) -> Par<Vec<U>> {
    proof_assert!(holds_in_blocks(dl, |x| f.accepts(x)));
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
#[requires(has_floats(&neutral) && (forall<a: T, b: T> op.accepts(a, b))
    || reducible(&to_list(dl), neutral, op))]
#[requires(can_reduce(&to_list(dl), neutral, op, |a, b| op.accepts(a, b)))]
#[ensures(!has_floats(&neutral) || reducible(&to_list(dl), neutral, op) ==> result == to_list(dl).into_iter().fold(neutral, op))]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn reduce_par<T: Message>(dl: &Par<Vec<T>>, neutral: T, op: impl Fn(T, T) -> T + Sync) -> T {
    let block = dl;
    let partial = par!(|block| {
        proof_assert!(
            steps_in_block(list_of_par(dl), pid(), block, neutral, op, |a, b| op.accepts(a, b))
        );
        block.iter().cloned().fold(neutral.clone(), &op)
    });
    proof_assert!(reducible(&to_list(dl), neutral, op) ==> {
        steps_between_blocks(list_of_par(dl), list_of_par(&partial), neutral, op, |a, b| op.accepts(a, b));
        reduce_blocks(list_of_par(dl), list_of_par(&partial), neutral, op)
    });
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
#[requires(has_floats(&neutral) && (forall<a: U, b: U> op.accepts(a, b))
    || reducible(&to_list(dl).iter().map(f).collect(), neutral, op))]
#[requires(forall<k: usize> k < to_list(dl).len() ==> f.accepts(&to_list(dl)[k]))]
#[requires(can_reduce(&to_list(dl).iter().map(f).collect(), neutral, op, |a, b| op.accepts(a, b)))]
#[ensures(!has_floats(&neutral) || reducible(&to_list(dl).iter().map(f).collect(), neutral, op) ==>
    result == to_list(dl).iter().map(f).fold(neutral, op))]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn mapreduce_par<T, U: Message>(
    dl: &Par<Vec<T>>,
    neutral: U,
    f: impl Fn(&T) -> U + Sync,
    op: impl Fn(U, U) -> U + Sync,
) -> U {
    proof_assert!(holds_in_blocks(dl, |x| f.accepts(x)));
    proof_assert!(map_blocks(list_of_par(dl), images(dl, f), f, bsp_p()));
    let block = dl;
    let partial = par!(|block| {
        proof_assert!({
            let image = block.iter().map(f).collect();
            steps_in_block(images(dl, f), pid(), image, neutral, op, |a, b| op.accepts(a, b))
        });
        block.iter().map(&f).fold(neutral.clone(), &op)
    });
    proof_assert!(reducible(&to_list(dl).iter().map(f).collect(), neutral, op) ==> {
        steps_between_blocks(images(dl, f), list_of_par(&partial), neutral, op, |a, b| op.accepts(a, b));
        reduce_blocks(images(dl, f), list_of_par(&partial), neutral, op)
    });
    proj!(partial).into_iter().fold(neutral, op)
}

#[logic]
fn images<T: Message, U>(dl: &Par<Vec<T>>, f: impl Fn(&T) -> U) -> Vec<Vec<U>> {
    formula!(list_of_par(dl).iter().map(|block| block.iter().map(f).collect()).collect())
}
