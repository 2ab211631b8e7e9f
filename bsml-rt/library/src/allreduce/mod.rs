//! Combining the processors' lists, element by element.
//!
//! Each processor picks the algorithm by the length of its own list, without asking the others. That
//! is safe because both algorithms begin with the same rounds, and in those, each hears the length
//! of every other, at first or second hand.

mod pieces;
mod round;
mod whole;

use std::panic::Location;

use bsml_core::layer::Open;
use bsml_core::{Message, Par, bsp_p, ensures, layer, requires, supersteps, trusted};

use crate::algebra::{associative, can_combine, column, combined, has_floats};
use round::Reduction;

/// Up to this many processors all exchange with each other, in one round.
const DIRECT: usize = 8;

/// The bytes from which sending less is worth twice the rounds.
const LONG: usize = 8 << 10;

/// The bytes from which a piece is worth a message of its own.
const PIECE: usize = 256;

/// The replicated list whose element k is every processor's element k, combined in order.
///
/// `op` must be associative; it need not be commutative. How its calls are bracketed depends only
/// on p and on the size of the list, so floats get the same bits on every processor and on both
/// transports. Up to 8 processors it is `op(op(v0, v1), v2)` and so on.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || allreduce(mkpar(|i| vec![1, i]), |a, b| a + b)), [3, 3]);
/// ```
///
/// **Cost:** for lists of n elements, of which a long one has 8 KiB or more, by `size_of`:
///
/// | p | list | supersteps | elements that a processor sends, in all |
/// |---|---|---|---|
/// | 1 or 2 | any | 1 | (p − 1)·n |
/// | up to 8 | short | 1 | (p − 1)·n |
/// | up to 8 | long | 2 | under 2n |
/// | above 8 | short | ⌈log₄ p⌉ | about 3n per superstep |
/// | above 8 | long | ⌈log₄ p⌉, and 2 per factor of p | under 2n |
///
/// A factor is up to 8, or prime. Where the factors add up to more than 32, a long list has 256
/// bytes for each.
///
/// # Panics
///
/// If the lists are not all of one length.
#[track_caller]
#[trusted]
#[requires(has_floats(&v) && (forall<a: T, b: T> op.accepts(a, b))
    || associative(|_| true, op))]
#[requires(forall<i: usize> i < bsp_p() ==> v.at(i).len() == v.at(0).len())]
#[requires(forall<k: usize> k < v.at(0).len() ==> can_combine(&column(&v, k), op, |a, b| op.accepts(a, b)))]
#[ensures(result.len() == v.at(0).len())]
#[ensures(!has_floats(&v) || associative(|_| true, op) ==>
    forall<k: usize> k < result.len() ==> result[k] == combined(&column(&v, k), 0, bsp_p(), op))]
#[ensures(!has_floats(&v) || associative(|_| true, op) ==>
    forall<k: usize> k < result.len() ==> forall<start: T> op(start, v.at(0)[k]) == v.at(0)[k] ==>
    result[k] == (0..bsp_p()).map(|i| v.at(i)[k]).fold(start, op))]
#[ensures(supersteps() > old(supersteps()) && (bsp_p() <= 8 ==> supersteps() <= old(supersteps()) + 2))]
pub fn allreduce<T: Message>(v: Par<Vec<T>>, op: impl Fn(T, T) -> T + Sync) -> Vec<T> {
    layer::replicated("`allreduce`");
    let list = v.open();
    let reduction = Reduction { at: Location::caller(), len: list.len(), op };
    if !is_long(size_of_val(&list[..])) {
        return whole::reduce(&reduction, list);
    }
    if bsp_p() > DIRECT {
        // For the lengths. With fewer processors, the first round of pieces is this one.
        whole::reduce(&reduction, Vec::new());
    }
    pieces::reduce(&reduction, list, 1)
}

/// Two processors send each other a list's worth either way.
fn is_long(bytes: usize) -> bool {
    bsp_p() > 2 && bytes >= LONG && bytes >= PIECE * pieces::factors(bsp_p()).sum::<usize>()
}
