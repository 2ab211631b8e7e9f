//! From a vector of pairs to a pair of vectors.

use bsml_core::{Par, bsp, bsp_p, ensures, par, supersteps};

/// The vectors of the first and of the second components, for a section that computes two things.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn divide_pids() -> (Vec<usize>, Vec<usize>) {
///     let (quotients, remainders) = unzip(par!((pid() / 2, pid() % 2)));
///     (proj!(quotients), proj!(remainders))
/// }
///
/// assert_eq!(bsml_rt::run(3, divide_pids), (vec![0, 0, 1], vec![0, 1, 0]));
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
#[ensures(forall<i: usize> i < bsp_p() ==> (result.0.at(i), result.1.at(i)) == v.at(i))]
#[ensures(supersteps() == old(supersteps()))]
pub fn unzip<A: Send, B: Send>(v: Par<(A, B)>) -> (Par<A>, Par<B>) {
    let mut seconds = par!(None);
    let firsts = par!(|v, &mut seconds| {
        let (first, second) = v;
        *seconds = Some(second);
        first
    });
    (firsts, par!(|seconds| seconds.unwrap()))
}
