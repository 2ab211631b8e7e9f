//! Which cells one processor sends to whom, and receives from whom.
//!
//! Every processor reads a rectangle: its block with the ghosts, or its block of another cut. A sender
//! and a reader each split that rectangle by owner in the same way, so they agree without a message.

use std::array::from_fn;
use std::collections::BTreeMap;

use super::axis::{Ends, Span};
use super::{Cut, Region};

/// How far beyond its block each processor reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reach<const N: usize> {
    pub width: usize,
    pub periodic: [bool; N],
    /// How many layers beyond an edge that does not wrap are read too. They come from the owner of
    /// the nearest cell, and no block may then be empty.
    pub border: usize,
}

impl<const N: usize> Reach<N> {
    pub const BLOCK: Self = Self { width: 0, periodic: [false; N], border: 0 };

    fn ends(&self, axis: usize) -> Ends {
        if self.periodic[axis] { Ends::Wrap } else { Ends::Border(self.border) }
    }
}

/// For each other processor in ascending order, the regions that make up its message.
pub(crate) type Messages<const N: usize> = Vec<(usize, Vec<Region<N>>)>;

/// One processor's share. Each region is in the coordinates of its own tile, and is not empty.
pub(crate) struct Transfer<const N: usize> {
    pub sends: Messages<N>,
    pub receives: Messages<N>,
    /// What it reads of its own cells round a periodic axis: from where, and to where.
    pub copies: Vec<(Region<N>, Region<N>)>,
}

impl<const N: usize> Transfer<N> {
    /// Cells go from their blocks in `owners` to the blocks of `readers`, grown by `reach`.
    pub fn new(owners: &Cut<N>, readers: &Cut<N>, reach: Reach<N>, me: usize) -> Self {
        let spans = |reader: usize| -> [Vec<Span>; N] {
            let wanted = readers.block(reader).grown(reach.width);
            from_fn(|axis| owners.axes[axis].spans(wanted.range(axis), reach.ends(axis)))
        };

        let (mut receives, mut copies) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for piece in product(&spans(me)) {
            let owner = owners.processor(piece.map(|span| span.part));
            let (from, to) = (at_owner(piece), Region::new(|axis| piece[axis].cells.clone()));
            if owner != me {
                receives.entry(owner).or_default().push(to);
            } else if from != to {
                copies.push((from, to));
            }
        }

        let (block, place) = (owners.block(me), owners.place(me));
        let near = |axis: usize| {
            readers.axes[axis].parts_near(block.range(axis), reach.width, reach.ends(axis))
        };
        let candidates: [Vec<usize>; N] =
            from_fn(|axis| if block.is_empty() { Vec::new() } else { near(axis) });
        let mut sends = Vec::new();
        for reader in product(&candidates).map(|place| readers.processor(place.map(|part| *part))) {
            let mut mine = spans(reader);
            mine.iter_mut()
                .zip(place)
                .for_each(|(spans, part)| spans.retain(|span| span.part == part));
            let regions: Vec<_> = product(&mine).map(at_owner).collect();
            if reader != me && !regions.is_empty() {
                sends.push((reader, regions));
            }
        }
        Self { sends, receives: receives.into_iter().collect(), copies }
    }
}

fn at_owner<const N: usize>(piece: [&Span; N]) -> Region<N> {
    Region::new(|axis| {
        let Span { cells, shift, .. } = piece[axis];
        cells.start - shift..cells.end - shift
    })
}

/// Each choice of one item from each list, the last list fastest.
fn product<X, const N: usize>(lists: &[Vec<X>; N]) -> impl Iterator<Item = [&X; N]> {
    let indices = Region::<N>::of_shape(from_fn(|axis| lists[axis].len())).cells();
    indices.map(|index| from_fn(|axis| &lists[axis][index[axis] as usize]))
}
