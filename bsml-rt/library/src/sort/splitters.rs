//! Where to cut sorted blocks so that every processor gets its share.
//!
//! Each block is cut into s even stretches, and the last element of each is a sample that weighs
//! the stretch's length. The weight of the samples up to one of them falls short of its rank in
//! the whole list by less than a stretch per block. So the first sample at which that weight
//! reaches a target has a rank within n/s of it, however uneven the blocks are. Equal elements
//! are told apart by processor and index.
//!
//! That makes p·s samples, and s ≥ p. On a small machine processor 0 sorts them. On a large one all
//! do, cut by a few samples of the samples: those decide who does the work, and not its result.

use std::cmp::Ordering;
use std::ops::Range;

use bsml_core::{Message, Par, bsp, bsp_p, par, pid, proj, put};

use crate::blocks::{block_range, even_part};
use crate::collectives::agreed;

/// Small machines take more samples than the p that the bound needs, for a finer balance.
const FEWEST_SAMPLES: usize = 64;

/// How many of its samples each processor of a large machine shows to all.
const SHOWN: usize = 8;

/// An instalment smaller than this saves too little memory to be worth a superstep.
const INSTALMENT_BYTES: usize = 4 << 20;
const MOST_INSTALMENTS: usize = 64;

/// Whether a cut may fall between equal elements.
#[derive(Clone, Copy)]
pub(super) enum Ties {
    Split,
    Together,
}

/// A sample, its processor, and its index among the samples there.
type Placed<T> = (T, u32, u32);

/// A sample, and the number of elements that it stands for.
type Weighed<T> = (Placed<T>, usize);

pub(super) struct Splitters<T> {
    /// The greatest element of each processor but the last; none if the list is empty.
    greatest: Vec<Placed<T>>,
    /// In how many supersteps the elements should travel.
    pub instalments: usize,
}

impl<T: Message> Splitters<T> {
    #[bsp]
    #[track_caller]
    pub fn choose(dl: &Par<Vec<T>>, order: impl Fn(&T, &T) -> Ordering + Sync) -> Self {
        if bsp_p() <= FEWEST_SAMPLES { Self::at_one(dl, order) } else { Self::together(dl, order) }
    }

    #[bsp(phases = 2)]
    #[track_caller]
    fn at_one(dl: &Par<Vec<T>>, order: impl Fn(&T, &T) -> Ordering + Sync) -> Self {
        let samples = put!(|dst, dl| (dst == 0).then(|| (dl.len(), sample(dl))));
        let chosen = par!(|samples| {
            let (mut n, mut instalments, mut all) = (0, 1, Vec::new());
            for (src, (len, samples)) in samples {
                n += len;
                instalments = instalments.max(instalments_for(len, &samples));
                all.extend(weigh(samples, src, len, 0));
            }
            (reaching(all, 0, n, &order).1, instalments)
        });
        let told = put!(|_dst, chosen| (pid() == 0).then_some(chosen));
        let (greatest, instalments) =
            agreed(par!(|mut told| told.take(0).expect("0 sends to all")));
        Self { greatest, instalments }
    }

    #[bsp(phases = 4)]
    #[track_caller]
    fn together(dl: &Par<Vec<T>>, order: impl Fn(&T, &T) -> Ordering + Sync) -> Self {
        let samples = par!(|dl| sample(dl));
        let lengths = proj!(par!(|dl| dl.len()));
        let instalments = proj!(par!(|dl, &samples| instalments_for(dl.len(), samples)));
        let shown = proj!(par!(|&samples| show(samples)));
        let count = lengths.iter().map(|&len| sample_count(len)).sum();
        let greatest = reaching(shown.into_iter().flatten().collect(), 0, count, &order).1;
        let coarse = Self { greatest, instalments: 1 };

        let cuts = par!(|&samples| coarse.cuts(samples, Ties::Split, &order));
        let shares = put!(|dst, &samples, &cuts| {
            Some((cuts[dst], samples[cuts[dst]..cuts[dst + 1]].to_vec()))
        });
        let found = par!(|shares| {
            let (mut before, mut all) = (0, Vec::new());
            for (src, (first, samples)) in shares {
                before += stretch(lengths[src], first).start;
                all.extend(weigh(samples, src, lengths[src], first));
            }
            reaching(all, before, lengths.iter().sum(), &order)
        });
        // One processor may have found most of them, so each first goes to its own.
        let own = put!(|dst, &found| found.1.get(dst.checked_sub(found.0)?));
        let greatest = proj!(par!(|own| own.into_iter().next().map(|(_, greatest)| greatest)));
        Self {
            greatest: greatest.into_iter().flatten().collect(),
            instalments: instalments.into_iter().fold(1, usize::max),
        }
    }

    /// The p + 1 indices that cut this processor's `block` into a part for each processor.
    pub fn cuts(&self, block: &[T], ties: Ties, order: impl Fn(&T, &T) -> Ordering) -> Vec<usize> {
        let cut = |(greatest, src, index): &Placed<T>| match (ties, (pid() as u32).cmp(src)) {
            (Ties::Split, Ordering::Equal) => stretch(block.len(), *index as usize).end,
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

fn sample_count(len: usize) -> usize {
    bsp_p().max(FEWEST_SAMPLES).min(len)
}

/// What a sample of a block of `len` elements stands for. After the last, it starts at `len`.
fn stretch(len: usize, index: usize) -> Range<usize> {
    even_part(len, sample_count(len).max(1), index)
}

fn sample<T: Clone>(block: &[T]) -> Vec<T> {
    let last = |index| block[stretch(block.len(), index).end - 1].clone();
    (0..sample_count(block.len())).map(last).collect()
}

/// Samples of the `len` elements of processor `src`, from its `first` on.
fn weigh<T>(
    samples: Vec<T>,
    src: usize,
    len: usize,
    first: usize,
) -> impl Iterator<Item = Weighed<T>> {
    let weighed = move |(x, index)| ((x, src as u32, index as u32), stretch(len, index).len());
    samples.into_iter().zip(first..).map(weighed)
}

/// A few of this processor's samples. Blocks are often alike, so each picks at other places: those
/// of the golden ratio's multiples, which spread evenly over any run of processors.
fn show<T: Clone>(samples: &[T]) -> Vec<Weighed<T>> {
    let (count, fraction) = (SHOWN.min(samples.len()), (pid() as f64 * 0.618_033_988_75).fract());
    let pick = |part: Range<usize>| {
        let index = part.start + (fraction * part.len() as f64) as usize;
        ((samples[index].clone(), pid() as u32, index as u32), part.len())
    };
    (0..count).map(|index| pick(even_part(samples.len(), count, index))).collect()
}

/// The greatest elements that these samples give to processors, and the first of those processors.
/// The samples come in order of place, and all smaller ones weigh `before`, out of `n`.
fn reaching<T: Clone>(
    mut samples: Vec<Weighed<T>>,
    before: usize,
    n: usize,
    order: impl Fn(&T, &T) -> Ordering,
) -> (usize, Vec<Placed<T>>) {
    samples.sort_by(|(a, _), (b, _)| order(&a.0, &b.0));
    let target = |dst| block_range(n, dst).end;
    let first = (0..bsp_p() - 1).take_while(|&dst| target(dst) <= before).count();
    let mut targets = (first..bsp_p() - 1).map(target).peekable();
    let (mut weight, mut greatest) = (before, Vec::new());
    for (sample, more) in samples {
        weight += more;
        while targets.next_if(|&target| target <= weight).is_some() {
            greatest.push(sample.clone());
        }
    }
    (first, greatest)
}

fn instalments_for<T: Message>(len: usize, samples: &[T]) -> usize {
    if !std::mem::needs_drop::<T>() || samples.is_empty() || bsp_p() == 1 {
        return 1;
    }
    let owned = postcard::serialize_with_flavor(samples, postcard::ser_flavors::Size::default());
    let each = size_of::<T>() + owned.unwrap_or(0) / samples.len();
    each.saturating_mul(len).div_ceil(INSTALMENT_BYTES).min(MOST_INSTALMENTS)
}
