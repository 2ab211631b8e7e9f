//! Long lists travel in pieces, so that a processor sends less than twice its list.
//!
//! Teams of k processors cut their lists into k pieces, and member i combines the i-th pieces. The
//! i-th members of all teams then do the same with those, and last each team shares its results.
//! Teams are neighbours first, which keeps the order, and k divides p, which keeps the pieces even.

use bsml_core::layer::Partners;
use bsml_core::{Message, bsp_p, layer};

use super::DIRECT;
use super::round::{Reduction, in_order};
use crate::blocks::even_part;

/// The sizes of the teams of `p` processors, level by level: at most [`DIRECT`], or else prime.
pub(super) fn factors(mut p: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let mut small_first = (2..=DIRECT).rev().chain(DIRECT + 1..=p.isqrt()).chain([p]);
        small_first.find(|&k| k > 1 && p.is_multiple_of(k)).inspect(|k| p /= k)
    })
}

/// Combines the lists of the processors that are a multiple of `stride` away.
pub(super) fn reduce<T: Message>(
    reduction: &Reduction<impl Fn(T, T) -> T>,
    mut list: Vec<T>,
    stride: usize,
) -> Vec<T> {
    let Some(size) = factors(bsp_p() / stride).next() else { return list };
    let (me, len) = (layer::me(), list.len());
    let place = |member: usize| member / stride % size;
    let piece = |member: usize| even_part(len, size, place(member));
    let members = (me - place(me) * stride..).step_by(stride).take(size);
    let others: Vec<usize> = members.filter(|&member| member != me).collect();
    let team = Partners { to: others.clone(), from: others };

    let arrived = reduction.round(&team, |member| &list[piece(member)]);
    list.truncate(piece(me).end);
    let own = list.split_off(piece(me).start);
    list.clear();
    let own = reduce(reduction, reduction.combine(own, arrived), stride * size);

    let arrived = reduction.round(&team, |_| &own);
    in_order(own, arrived).for_each(|mut piece| list.append(&mut piece));
    list
}
