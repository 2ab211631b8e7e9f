//! The positions of the elements of a distributed list: its length, their numbers, and pairing by them.

use bsml_core::{
    Message, Par, bsp, bsp_p, ensures, par, pid, proj, put, requires, supersteps, trusted,
};

use crate::recut::{recut, starts};
use crate::to_list;

/// The length of the whole list, replicated.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || len_par(&mkpar(|i| vec!['x'; i]))), 3);
/// ```
///
/// **Cost:** one superstep; h = p − 1 numbers.
#[bsp(phases = 1)]
#[track_caller]
#[trusted]
#[requires(to_list(dl).len() <= usize::MAX)]
#[ensures(result == to_list(dl).len())]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn len_par<T>(dl: &Par<Vec<T>>) -> usize {
    proj!(par!(|dl| dl.len())).iter().sum()
}

/// Each element with its index in the whole list, where it was.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let blocks = bsml_rt::run(2, || proj(enumerate_par(mkpar(|i| vec!['x'; i + 1]))));
/// assert_eq!(blocks, [vec![(0, 'x')], vec![(1, 'x'), (2, 'x')]]);
/// ```
///
/// **Cost:** one superstep; h = p − 1 numbers.
#[bsp(phases = 1)]
#[track_caller]
#[trusted]
#[ensures(to_list(&result) == to_list(&dl).iter().enumerate().collect())]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i).len() == dl.at(i).len())]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn enumerate_par<T: Send>(dl: Par<Vec<T>>) -> Par<Vec<(usize, T)>> {
    let earlier = put!(|dst, &dl| (pid() < dst).then_some(dl.len()));
    par!(|dl, earlier| {
        let start: usize = earlier.iter().map(|(_, len)| len).sum();
        (start..start + dl.len()).zip(dl).collect()
    })
}

/// The elements of two lists, paired by their position in the whole list, however the two are cut
/// into blocks. The result has the blocks of `a`.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let letters = || mkpar(|i| if i == 0 { vec!['a', 'b', 'c'] } else { vec![] });
/// let blocks = bsml_rt::run(2, || proj(zip_par(distribute(3, |i| i), letters())));
/// assert_eq!(blocks, [vec![(0, 'a'), (1, 'b')], vec![(2, 'c')]]);
/// ```
///
/// **Cost:** two supersteps: h = 2(p − 1) lengths, then the elements of `b` that change processor.
///
/// # Panics
///
/// If the lists differ in length.
#[bsp]
#[track_caller]
#[trusted]
#[requires(to_list(&a).len() == to_list(&b).len())]
#[ensures(to_list(&result) == to_list(&a).iter().zip(to_list(&b)).collect())]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i).len() == a.at(i).len())]
#[ensures(supersteps() == old(supersteps()) + 2)]
pub fn zip_par<A: Send, B: Message>(a: Par<Vec<A>>, b: Par<Vec<B>>) -> Par<Vec<(A, B)>> {
    let (in_a, in_b) = (proj!(par!(|&a| a.len())), proj!(par!(|&b| b.len())));
    let [len_a, len_b] = [&in_a, &in_b].map(|lengths| lengths.iter().sum::<usize>());
    assert!(
        len_a == len_b,
        "`zip_par`: the first list has {len_a} elements, and the second {len_b}"
    );
    let starts = starts(&in_a);
    let b = recut(b, &in_b, |dst| starts[dst]..starts[dst + 1]);
    par!(|a, b| a.into_iter().zip(b).collect())
}
