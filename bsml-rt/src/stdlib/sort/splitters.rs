//! Where to cut sorted blocks so that every processor gets its share.
//!
//! Each block is cut into s even stretches, and the last element of each is a sample that weighs
//! the stretch's length. The weight of the samples up to one of them falls short of its rank in
//! the whole list by less than a stretch per block. So the first sample at which that weight
//! reaches a target has a rank within n/s of it, however uneven the blocks are. Equal elements
//! are told apart by processor and index.

use std::cmp::Ordering;

use crate::stdlib::blocks::{block_range, even_part};
use crate::stdlib::collectives::agreed;
use crate::{Inbox, Message, Par, bsp, bsp_p, pid};

/// Small machines take more samples than the p that the bound needs, for a finer balance.
const FEWEST_SAMPLES: usize = 64;

/// An instalment smaller than this saves too little memory to be worth a superstep.
const INSTALMENT_BYTES: usize = 4 << 20;
const MOST_INSTALMENTS: usize = 64;

/// Whether a cut may fall between equal elements.
#[derive(Clone, Copy)]
pub(super) enum Ties {
    Split,
    Together,
}

/// An element, its processor, and its index there.
type Placed<T> = (T, usize, usize);

pub(super) struct Splitters<T> {
    /// The greatest element of each processor but the last; none if the list is empty.
    greatest: Vec<Placed<T>>,
    /// In how many supersteps the elements should travel.
    pub instalments: usize,
}

impl<T: Message> Splitters<T> {
    #[bsp(phases = 2)]
    #[track_caller]
    pub fn choose(dl: &Par<Vec<T>>, order: impl Fn(&T, &T) -> Ordering + Sync) -> Self {
        let samples = put!(|dst, dl| (dst == 0).then(|| (dl.len(), sample(dl))));
        let chosen = par!(|samples| Self::among(samples, &order));
        let told = put!(|_dst, chosen| (pid() == 0).then_some(chosen));
        let (greatest, instalments) =
            agreed(par!(|mut told| told.take(0).expect("0 sends to all")));
        Self { greatest, instalments }
    }

    fn among(
        samples: Inbox<(usize, Vec<T>)>,
        order: impl Fn(&T, &T) -> Ordering,
    ) -> (Vec<Placed<T>>, usize) {
        let (mut n, mut instalments, mut weighted) = (0, 1, Vec::new());
        for (src, (len, samples)) in samples {
            n += len;
            instalments = instalments.max(instalments_for(len, &samples));
            let count = samples.len();
            let stretches = (0..count).map(|index| even_part(len, count, index));
            weighted.extend(samples.into_iter().zip(stretches).map(|(x, at)| (x, src, at)));
        }
        weighted.sort_by(|a, b| order(&a.0, &b.0));

        let mut targets = (0..bsp_p() - 1).map(|dst| block_range(n, dst).end).peekable();
        let (mut weight, mut greatest) = (0, Vec::new());
        for (x, src, stretch) in weighted {
            weight += stretch.len();
            while targets.next_if(|&target| target <= weight).is_some() {
                greatest.push((x.clone(), src, stretch.end - 1));
            }
        }
        (greatest, instalments)
    }

    /// The p + 1 indices that cut this processor's `block` into a part for each processor.
    pub fn cuts(&self, block: &[T], ties: Ties, order: impl Fn(&T, &T) -> Ordering) -> Vec<usize> {
        let cut = |(greatest, src, index): &Placed<T>| match (ties, pid().cmp(src)) {
            (Ties::Split, Ordering::Equal) => index + 1,
            (Ties::Split, Ordering::Greater) => {
                block.partition_point(|x| order(x, greatest).is_lt())
            }
            _ => block.partition_point(|x| order(x, greatest).is_le()),
        };
        let mut cuts = vec![0];
        for greatest in &self.greatest {
            // An order that is not total must not make parts overlap.
            cuts.push(cut(greatest).max(cuts[cuts.len() - 1]));
        }
        cuts.resize(bsp_p() + 1, block.len());
        cuts
    }
}

fn sample<T: Clone>(block: &[T]) -> Vec<T> {
    let count = bsp_p().max(FEWEST_SAMPLES).min(block.len());
    (0..count).map(|index| block[even_part(block.len(), count, index).end - 1].clone()).collect()
}

fn instalments_for<T: Message>(len: usize, samples: &[T]) -> usize {
    if !std::mem::needs_drop::<T>() || samples.is_empty() || bsp_p() == 1 {
        return 1;
    }
    let owned = postcard::serialize_with_flavor(samples, postcard::ser_flavors::Size::default());
    let each = size_of::<T>() + owned.unwrap_or(0) / samples.len();
    each.saturating_mul(len).div_ceil(INSTALMENT_BYTES).min(MOST_INSTALMENTS)
}
