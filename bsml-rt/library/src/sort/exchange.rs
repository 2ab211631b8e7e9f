//! Sending the parts of sorted blocks to their processors, and merging them there.

use std::cmp::Ordering;

use bsml_core::{Message, Par, bsp, par, pid, put};

use super::merge;
use super::splitters::{Samples, Splitters, Ties};
use crate::blocks::even_part;

/// May know a faster way to sort a long list.
type Shortcut<T> = fn(&mut Vec<T>) -> Option<()>;

/// The stable merge of blocks that are each sorted.
#[bsp]
#[track_caller]
pub(crate) fn merge_blocks<T: Message>(
    dl: Par<Vec<T>>,
    ties: Ties,
    order: impl Fn(&T, &T) -> Ordering + Sync,
    shortcut: Shortcut<T>,
) -> Par<Vec<T>> {
    let splitters = Splitters::choose(par!(|&dl| Samples::of(dl)), &order);
    let cuts = par!(|&dl| splitters.cuts(dl.len(), ties, |index, x| order(&dl[index], x)));
    merge_parts(dl, cuts, splitters.instalments, order, shortcut)
}

/// Gives each `dst` the stable merge of all processors' `dl[cuts[dst]..cuts[dst + 1]]`.
#[bsp]
#[track_caller]
pub(crate) fn merge_parts<T: Message>(
    dl: Par<Vec<T>>,
    cuts: Par<Vec<usize>>,
    instalments: usize,
    order: impl Fn(&T, &T) -> Ordering + Sync,
    shortcut: Shortcut<T>,
) -> Par<Vec<T>> {
    if instalments > 1 {
        let mut runs = exchange_in_instalments(dl, &cuts, instalments);
        par!(|&mut runs| shortcut(runs).unwrap_or_else(|| runs.sort_by(&order)));
        return runs;
    }
    let arrived = put!(|dst, &dl, &cuts| {
        (dst != pid() && cuts[dst] < cuts[dst + 1]).then(|| &dl[cuts[dst]..cuts[dst + 1]])
    });
    par!(|dl, cuts, arrived| merge::runs(dl, cuts[pid()]..cuts[pid() + 1], arrived, &order))
}

/// Sends `dl[cuts[dst]..cuts[dst + 1]]` to each `dst`, and joins what arrives in order of sender.
#[bsp]
#[track_caller]
fn exchange_in_instalments<T: Message>(
    dl: Par<Vec<T>>,
    cuts: &Par<Vec<usize>>,
    instalments: usize,
) -> Par<Vec<T>> {
    // Elements wait in two long lists, not in a list per processor or instalment: an allocator
    // gives long lists back to the system, and keeps the room of short ones.
    let mut landed = par!(|&dl| Vec::with_capacity(dl.len()));
    let mut leaving = par!(|dl| dl.into_iter().map(Some).collect::<Vec<_>>());
    let mut pieces = par!(Vec::new());
    for instalment in 0..instalments {
        let arrived = put!(|dst, &mut leaving, cuts| {
            let part = &mut leaving[cuts[dst]..cuts[dst + 1]];
            let piece = even_part(part.len(), instalments, instalment);
            (!piece.is_empty()).then(|| vacate(&mut part[piece]).collect::<Vec<T>>())
        });
        par!(|arrived, &mut landed, &mut pieces| {
            for (src, piece) in arrived {
                pieces.push((src, landed.len()..landed.len() + piece.len()));
                landed.extend(piece.into_iter().map(Some));
            }
        });
    }
    drop(leaving);
    par!(|mut landed, mut pieces| {
        pieces.sort_by_key(|(src, _)| *src);
        let mut runs = Vec::with_capacity(landed.len());
        pieces.into_iter().for_each(|(_, piece)| runs.extend(vacate(&mut landed[piece])));
        runs
    })
}

fn vacate<T>(slots: &mut [Option<T>]) -> impl Iterator<Item = T> {
    slots.iter_mut().map(|slot| slot.take().expect("pieces do not overlap"))
}
