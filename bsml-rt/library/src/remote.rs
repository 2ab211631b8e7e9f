//! Sending elements to other processors, and reading theirs.

use std::mem::take;
use std::panic::Location;

use bsml_core::layer::Open;
use bsml_core::layer::{Partners, name_of, put_dynamic, put_static};
use bsml_core::{
    Inbox, Message, Par, bsp, bsp_p, ensures, layer, par, requires, supersteps, trusted,
};

use super::by_processor::Lists;
use crate::to_list;

/// Moves each element to the processor that `to` names. Each block of the result is in list order.
///
/// `to` is local code, and is called once per element.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let blocks = bsml_rt::run(3, || proj(route(distribute(7, |i| i), |i| i % 3)));
/// assert_eq!(blocks, [vec![0, 3, 6], vec![1, 4], vec![2, 5]]);
/// ```
///
/// **Cost:** one superstep, dynamic; h is the most elements that leave or reach a processor. Its work
/// and memory follow those elements, not p.
///
/// # Panics
///
/// If `to` names no processor.
#[bsp]
#[track_caller]
#[trusted]
#[requires(forall<k: usize> k < to_list(&dl).len() ==>
    to.accepts(&to_list(&dl)[k]) && to(&to_list(&dl)[k]) < bsp_p())]
#[ensures(forall<i: usize> i < bsp_p() ==>
    result.at(i) == to_list(&dl).into_iter().filter(|x| to(x) == i).collect())]
#[ensures(to_list(&result).len() == to_list(&dl).len())]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn route<T: Message>(mut dl: Par<Vec<T>>, to: impl Fn(&T) -> usize + Sync) -> Par<Vec<T>> {
    let at = Location::caller();
    let parts = par!(|&mut dl| Lists::deal("route", at, dl.drain(..).map(|x| (to(&x), x))));
    let mut parts = parts.open();
    let arrived = layer::vector(put_dynamic(at, &parts.processors(), |dst| take(parts.of(dst))));
    par!(|dl, arrived| joined(arrived, dl))
}

/// The parts in order of sender. They go in the `emptied` list, whose pages need no faulting in.
fn joined<T>(parts: Inbox<Vec<T>>, mut emptied: Vec<T>) -> Vec<T> {
    let len = parts.iter().map(|(_, part)| part.len()).sum();
    emptied.reserve_exact(len);
    emptied.shrink_to(len + len / 4);
    parts.into_iter().for_each(|(_, mut part)| emptied.append(&mut part));
    emptied
}

/// For each `(processor, index)` that a processor wants, that element of that processor's block, in
/// the order asked.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let got = bsml_rt::run(2, || {
///     let letters = mkpar(|i| [vec!['a', 'b'], vec!['c']][i].clone());
///     proj(fetch(&letters, &mkpar(|i| vec![(1, 0), (0, i)])))
/// });
/// assert_eq!(got, [['c', 'a'], ['c', 'b']]);
/// ```
///
/// **Cost:** two supersteps: a dynamic one for the indices, and a static one for the elements. A
/// processor's work and memory follow what it asks and is asked for, not p. An element that is
/// wanted twice travels twice.
///
/// # Panics
///
/// If there is no such processor, or its block has no such index.
#[bsp]
#[track_caller]
#[trusted]
#[requires(forall<i: usize> i < bsp_p() ==>
    wanted.at(i).iter().all(|(owner, index)| owner < bsp_p() && index < dl.at(owner).len()))]
#[ensures(forall<i: usize> i < bsp_p() ==>
    result.at(i) == wanted.at(i).iter().map(|(owner, index)| dl.at(owner)[index]).collect())]
#[ensures(supersteps() == old(supersteps()) + 2)]
pub fn fetch<T: Message>(dl: &Par<Vec<T>>, wanted: &Par<Vec<(usize, usize)>>) -> Par<Vec<T>> {
    let at = Location::caller();
    let mut indices = par!(|wanted| Lists::deal("fetch", at, wanted.iter().copied())).open();
    let owners = indices.processors();
    let asked = put_dynamic(at, &owners, |owner| take(indices.of(owner)));

    let block = dl.open();
    let element = |asker: usize, index: usize| {
        assert!(
            index < block.len(),
            "`fetch` at {at}: {} wants index {index} of {}, whose block \
             has length {}",
            name_of(asker),
            layer::name(),
            block.len()
        );
        block[index].clone()
    };
    let back = Partners { to: asked.iter().map(|(asker, _)| asker).collect(), from: owners };
    let reply = |asker| asked[asker].iter().map(|&index| element(asker, index)).collect();
    let replies = layer::vector(put_static(at, &back, reply));
    par!(|replies, wanted| in_order_asked(replies, wanted))
}

fn in_order_asked<T>(replies: Inbox<Vec<T>>, wanted: &[(usize, usize)]) -> Vec<T> {
    let mut left = Lists::for_elements(wanted.len());
    for (owner, mut reply) in replies {
        reply.reverse();
        *left.of(owner) = reply;
    }
    wanted.iter().map(|&(owner, _)| left.of(owner).pop().expect("each index has a reply")).collect()
}
