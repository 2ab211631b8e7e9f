//! One axis of an array, cut into parts.

use std::ops::Range;

/// The parts are those of an even cut of `finest` cells, coarsened `halvings` times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Axis {
    finest: usize,
    halvings: u32,
    /// The parts that share the cells. Any after them are empty.
    sharing: usize,
    pub parts: usize,
}

/// How a reader sees beyond the ends of an axis.
#[derive(Clone, Copy)]
pub(super) enum Ends {
    /// The axis repeats.
    Wrap,
    /// So many border cells follow, which count as cells of the nearest owner.
    Border(usize),
}

/// Consecutive cells that have one owner, in a reader's coordinates.
#[derive(Clone)]
pub(super) struct Span {
    pub part: usize,
    pub cells: Range<isize>,
    /// What to subtract to get the owner's coordinates: a multiple of the axis's length.
    pub shift: isize,
}

impl Axis {
    pub fn even(len: usize, parts: usize) -> Self {
        Self { finest: len, halvings: 0, sharing: parts, parts }
    }

    /// The first of the parts has all the cells.
    pub fn undivided(len: usize, parts: usize) -> Self {
        Self { sharing: 1, ..Self::even(len, parts) }
    }

    /// Cell `c` of the result is in the part of cell `2c + 1`.
    pub fn coarsened(self) -> Self {
        Self { halvings: (self.halvings + 1).min(usize::BITS - 1), ..self }
    }

    pub fn is_coarsened(&self) -> bool {
        self.halvings > 0
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.finest >> self.halvings
    }

    fn start(&self, part: usize) -> isize {
        let (part, short) = (part.min(self.sharing), self.finest / self.sharing);
        ((part * short + part.min(self.finest % self.sharing)) >> self.halvings) as isize
    }

    pub fn range(&self, part: usize) -> Range<isize> {
        self.start(part)..self.start(part + 1)
    }

    /// No part has fewer cells.
    pub fn shortest(&self) -> usize {
        if self.sharing < self.parts { 0 } else { self.len() / self.parts }
    }

    /// The part that has cell `x`, which is in `0..len`.
    #[inline]
    pub fn owner(&self, x: isize) -> usize {
        let x = ((x as usize + 1) << self.halvings) - 1;
        let (short, long_parts) = (self.finest / self.sharing, self.finest % self.sharing);
        if x < long_parts * (short + 1) { x / (short + 1) } else { (x - long_parts) / short }
    }

    /// Splits the cells that a reader wants by owner, in ascending order.
    pub fn spans(&self, wanted: Range<isize>, ends: Ends) -> Vec<Span> {
        let len = self.len() as isize;
        let (mut x, end) = match ends {
            _ if len == 0 => return Vec::new(),
            Ends::Wrap => (wanted.start, wanted.end),
            Ends::Border(width) => {
                (wanted.start.max(-(width as isize)), wanted.end.min(len + width as isize))
            }
        };
        let mut spans = Vec::new();
        while x < end {
            let shift = if matches!(ends, Ends::Wrap) { x - x.rem_euclid(len) } else { 0 };
            let part = self.owner((x - shift).clamp(0, len - 1));
            let next = match (self.range(part).end, ends) {
                (last, Ends::Border(_)) if last == len => end,
                (last, _) => end.min(last + shift),
            };
            spans.push(Span { part, cells: x..next, shift });
            x = next;
        }
        spans
    }

    /// The parts that come within `width` of `cells`, in ascending order. It takes time for those
    /// parts, and logarithmic time in the others.
    pub fn parts_near(&self, cells: Range<isize>, width: usize, ends: Ends) -> Vec<usize> {
        let (len, width) = (self.len() as isize, width as isize);
        // A part that reaches a farther image of the cells reaches one of these too.
        let shifts: &[isize] = if matches!(ends, Ends::Wrap) { &[-len, 0, len] } else { &[0] };
        let near = |shift: &isize| {
            self.first(|part| self.start(part + 1) + width > cells.start + shift)
                ..self.first(|part| self.start(part) - width >= cells.end + shift)
        };
        let mut parts: Vec<_> = shifts.iter().flat_map(near).collect();
        parts.sort_unstable();
        parts.dedup();
        parts
    }

    /// The first part from which `holds` does, or the number of parts.
    fn first(&self, holds: impl Fn(usize) -> bool) -> usize {
        let (mut low, mut high) = (0, self.parts);
        while low < high {
            let middle = low.midpoint(high);
            if holds(middle) { high = middle } else { low = middle + 1 }
        }
        low
    }
}
