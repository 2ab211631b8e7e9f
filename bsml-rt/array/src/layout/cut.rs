//! An array cut into one block per processor.

use std::array::from_fn;

use super::Region;
use super::axis::Axis;

/// Each axis is cut by itself. Processors are numbered as cells are, the last axis fastest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cut<const N: usize> {
    pub(super) axes: [Axis; N],
}

impl<const N: usize> Cut<N> {
    /// The even cut into `p` blocks that has the least surface, and leaves the `whole` axes uncut.
    pub fn new(shape: [usize; N], whole: [bool; N], p: usize) -> Self {
        let Some((_, parts)) = least_surface(shape, whole, 0, p) else {
            let parts = |axis| if axis == 0 { p } else { 1 };
            return Self { axes: from_fn(|axis| Axis::undivided(shape[axis], parts(axis))) };
        };
        Self { axes: from_fn(|axis| Axis::even(shape[axis], parts[axis])) }
    }

    pub fn coarsened(&self) -> Self {
        Self { axes: self.axes.map(Axis::coarsened) }
    }

    pub fn is_coarsened(&self) -> bool {
        self.axes[0].is_coarsened()
    }

    #[inline]
    pub fn shape(&self) -> [usize; N] {
        self.axes.map(|axis| axis.len())
    }

    /// The number of blocks along each axis.
    pub fn parts(&self) -> [usize; N] {
        self.axes.map(|axis| axis.parts)
    }

    pub fn processors(&self) -> usize {
        self.parts().iter().product()
    }

    /// On each axis, no block has fewer cells.
    pub fn smallest(&self) -> [usize; N] {
        self.axes.map(|axis| axis.shortest())
    }

    /// Which part of each axis a processor has.
    pub(super) fn place(&self, mut processor: usize) -> [usize; N] {
        let mut place = [0; N];
        for (part, axis) in place.iter_mut().zip(&self.axes).rev() {
            (processor, *part) = (processor / axis.parts, processor % axis.parts);
        }
        place
    }

    #[inline]
    pub(super) fn processor(&self, place: [usize; N]) -> usize {
        place
            .iter()
            .zip(&self.axes)
            .fold(0, |processor, (part, axis)| processor * axis.parts + part)
    }

    pub fn block(&self, processor: usize) -> Region<N> {
        let place = self.place(processor);
        Region::new(|axis| self.axes[axis].range(place[axis]))
    }

    /// The processor that has a cell of the array.
    #[inline]
    pub fn owner(&self, cell: [isize; N]) -> usize {
        self.processor(from_fn(|axis| self.axes[axis].owner(cell[axis])))
    }
}

/// The best way to share a factor `p` among the axes from `axis` on, and the area of its cuts.
/// Among equals it cuts the earliest axes most, so that rows stay long.
fn least_surface<const N: usize>(
    shape: [usize; N],
    whole: [bool; N],
    axis: usize,
    p: usize,
) -> Option<(u128, [usize; N])> {
    if axis == N {
        return (p == 1).then_some((0, [1; N]));
    }
    let others = (0..N).filter(|&other| other != axis);
    let area = others.fold(1_u128, |area, other| area.saturating_mul(shape[other] as u128));
    let small = (1..=p.isqrt()).filter(|&divisor| p.is_multiple_of(divisor));
    let divisors = small.flat_map(|divisor| [divisor, p / divisor]);
    let choices = divisors.filter(|&count| count == 1 || !whole[axis]).filter_map(|count| {
        let (rest, mut parts) = least_surface(shape, whole, axis + 1, p / count)?;
        parts[axis] = count;
        Some((rest.saturating_add(area.saturating_mul(count as u128 - 1)), parts))
    });
    choices.min_by_key(|&(surface, parts)| (surface, std::cmp::Reverse(parts)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cut_has_the_least_surface() {
        assert_eq!(Cut::new([4096, 4096], [false; 2], 2).parts(), [2, 1]);
        assert_eq!(Cut::new([100, 100], [false; 2], 12).parts(), [4, 3]);
        assert_eq!(Cut::new([10, 1000], [false; 2], 8).parts(), [1, 8]);
        assert_eq!(Cut::new([64; 3], [false; 3], 1024).parts(), [16, 8, 8]);
        assert_eq!(Cut::new([64; 3], [true, false, false], 7).parts(), [1, 7, 1]);
        let undivided = Cut::new([3, 5], [true; 2], 4);
        assert_eq!([0, 1, 3].map(|processor| undivided.block(processor).len()), [15, 0, 0]);
    }

    #[test]
    fn coarse_cells_stay_with_their_fine_cells() {
        for (len, p) in (0..40).flat_map(|len| (1..12).map(move |p| (len, p))) {
            let mut fine = Cut::new([len], [false], p);
            for _ in 0..4 {
                let coarse = fine.coarsened();
                let blocks = || (0..p).map(|processor| coarse.block(processor));
                assert!(
                    blocks()
                        .flat_map(|block| block.cells())
                        .eq(Region::of_shape(coarse.shape()).cells())
                );
                for (processor, block) in blocks().enumerate() {
                    assert!(block.len() >= coarse.smallest()[0]);
                    for [c] in block.cells() {
                        assert_eq!([coarse.owner([c]), fine.owner([2 * c + 1])], [processor; 2]);
                    }
                }
                fine = coarse;
            }
        }
    }
}
