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
pub(crate) enum Ties {
    Split,
    Together,
}

/// A sample, its processor, and its index among the samples there.
type Placed<T> = (T, u32, u32);

/// A sample, and the number of elements that it stands for.
type Weighed<T> = (Placed<T>, usize);

/// What the splitters depend on of one sorted block, which need not be stored as a list.
pub(crate) struct Samples<T> {
    len: usize,
    samples: Vec<T>,
    instalments: usize,
}

impl<T: Message> Samples<T> {
    pub fn new(len: usize, element: impl Fn(usize) -> T, instalments: usize) -> Self {
        Self { len, samples: sample(len, element), instalments }
    }

    pub fn of(block: &[T]) -> Self {
        Self::new(block.len(), |index| block[index].clone(), instalments_for(block))
    }
}

pub(crate) struct Splitters<T> {
    /// The greatest element of each processor but the last; none if the list is empty.
    greatest: Vec<Placed<T>>,
    /// In how many supersteps the elements should travel.
    pub instalments: usize,
}

impl<T: Message> Splitters<T> {
    #[bsp]
    #[track_caller]
    pub fn choose(own: Par<Samples<T>>, order: impl Fn(&T, &T) -> Ordering + Sync) -> Self {
        if bsp_p() <= FEWEST_SAMPLES {
            Self::at_one(own, order)
        } else {
            Self::together(own, order)
        }
    }

    #[bsp(phases = 2)]
    #[track_caller]
    fn at_one(own: Par<Samples<T>>, order: impl Fn(&T, &T) -> Ordering + Sync) -> Self {
        let own = par!(|own| (own.len, own.samples, own.instalments));
        let samples = put!(|dst, own| (dst == 0).then_some(own));
        let chosen = par!(|samples| {
            let (mut n, mut instalments, mut all) = (0, 1, Vec::new());
            for (src, (len, samples, wanted)) in samples {
                n += len;
                instalments = instalments.max(wanted);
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
    fn together(own: Par<Samples<T>>, order: impl Fn(&T, &T) -> Ordering + Sync) -> Self {
        let lengths = proj!(par!(|&own| own.len));
        let instalments = proj!(par!(|&own| own.instalments));
        let samples = par!(|own| own.samples);
        let shown = proj!(par!(|&samples| show(samples)));
        let count = lengths.iter().map(|&len| sample_count(len)).sum();
        let greatest = reaching(shown.into_iter().flatten().collect(), 0, count, &order).1;
        let coarse = Self { greatest, instalments: 1 };

        let cuts = par!(|&samples| {
            coarse.cuts(samples.len(), Ties::Split, |index, x| order(&samples[index], x))
        });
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

    /// The p + 1 indices that cut this processor's block of `len` elements into a part for each
    /// processor. `order` compares the element at an index with a splitter.
    pub fn cuts(
        &self,
        len: usize,
        ties: Ties,
        order: impl Fn(usize, &T) -> Ordering,
    ) -> Vec<usize> {
        let cut = |(greatest, src, index): &Placed<T>| match (ties, (pid() as u32).cmp(src)) {
            (Ties::Split, Ordering::Equal) => stretch(len, *index as usize).end,
            (Ties::Split, Ordering::Greater) => first_not(0..len, |i| order(i, greatest).is_lt()),
            _ => first_not(0..len, |i| order(i, greatest).is_le()),
        };
        let mut cuts = vec![0];
        for greatest in &self.greatest {
            // An order that is not total must not make parts overlap.
            cuts.push(cut(greatest).max(cuts[cuts.len() - 1]));
        }
        cuts.resize(bsp_p() + 1, len);
        cuts
    }
}

/// The first of the indices that fails a test, where all later ones fail it too; or their end.
pub(crate) fn first_not(mut indices: Range<usize>, test: impl Fn(usize) -> bool) -> usize {
    while !indices.is_empty() {
        let middle = indices.start.midpoint(indices.end);
        if test(middle) { indices.start = middle + 1 } else { indices.end = middle }
    }
    indices.start
}

fn sample_count(len: usize) -> usize {
    bsp_p().max(FEWEST_SAMPLES).min(len)
}

/// What a sample of a block of `len` elements stands for. After the last, it starts at `len`.
fn stretch(len: usize, index: usize) -> Range<usize> {
    even_part(len, sample_count(len).max(1), index)
}

fn sample<T>(len: usize, element: impl Fn(usize) -> T) -> Vec<T> {
    (0..sample_count(len)).map(|index| element(stretch(len, index).end - 1)).collect()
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

/// In how many supersteps the elements of `block` should travel.
pub(crate) fn instalments_for<T: Message>(block: &[T]) -> usize {
    if !std::mem::needs_drop::<T>() || block.is_empty() || bsp_p() == 1 {
        return 1;
    }
    let samples = sample(block.len(), |index| &block[index]);
    let each =
        size_of::<T>() + bsml_core::layer::serialised_size(&samples).unwrap_or(0) / samples.len();
    each.saturating_mul(block.len()).div_ceil(INSTALMENT_BYTES).min(MOST_INSTALMENTS)
}
