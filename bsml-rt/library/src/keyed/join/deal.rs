//! Which rows of the two sorted lists each processor needs for its even block of the result.
//!
//! A key with m rows in `a` and n in `b` has m·n rows in the result. Number r of those is made of
//! its row r / n of `a`, and its row r % n of `b`.

use std::collections::BTreeMap;
use std::ops::Range;

use bsml_core::pid;

use crate::blocks::{block_owner, block_range};

/// A number of rows of `a`, and of `b`.
type Counts = [usize; 2];

/// A processor's rows, in order. The first and the last key stand alone, with their counts, since
/// other processors may have them too. The keys between are as one key with no name, with a row of
/// `a` for each row of their result, and one of `b`.
pub(super) type Summary<K> = Vec<(Option<K>, Counts)>;

/// The rows of one key in the two blocks.
struct Group<'a, K> {
    key: &'a K,
    a: Range<usize>,
    b: Range<usize>,
    is_first: bool,
    is_last: bool,
}

/// A group for each key that occurs in either block.
fn groups<'a, K: Ord, A, B>(
    a: &'a [(K, A)],
    b: &'a [(K, B)],
) -> impl Iterator<Item = Group<'a, K>> {
    fn run<K: Eq, V>(pairs: &[(K, V)], start: usize, key: &K) -> Range<usize> {
        start..start + pairs[start..].iter().take_while(|pair| pair.0 == *key).count()
    }
    let (mut i, mut j) = (0, 0);
    std::iter::from_fn(move || {
        let key = match (a.get(i), b.get(j)) {
            (Some((x, _)), Some((y, _))) => x.min(y),
            (Some((key, _)), None) | (None, Some((key, _))) => key,
            (None, None) => return None,
        };
        let (is_first, in_a, in_b) = (i + j == 0, run(a, i, key), run(b, j, key));
        assert!(in_a.len() + in_b.len() > 0, "a key of `join_by_key` is not equal to itself");
        (i, j) = (in_a.end, in_b.end);
        Some(Group { key, a: in_a, b: in_b, is_first, is_last: i + j == a.len() + b.len() })
    })
}

pub(super) fn summary<K: Ord + Clone, A, B>(a: &[(K, A)], b: &[(K, B)]) -> Summary<K> {
    let (mut summary, mut between) = (Vec::new(), 0);
    for group in groups(a, b) {
        if group.is_last && !group.is_first {
            summary.push((None, [between, 1]));
        }
        if group.is_first || group.is_last {
            summary.push((Some(group.key.clone()), [group.a.len(), group.b.len()]));
        } else {
            between += group.a.len() * group.b.len();
        }
    }
    summary
}

/// Where a processor's rows of a key stand among all rows of that key.
#[derive(Clone, Copy)]
struct Place {
    /// The index in the result of the key's first row.
    start: usize,
    total: Counts,
    /// On lower processors.
    before: Counts,
}

/// Where the keys of all summaries stand in the result.
pub(super) struct Layout {
    /// Of each processor, a place for each entry of its summary.
    places: Vec<Vec<Place>>,
    /// The number of rows of the result.
    pub len: usize,
}

impl Layout {
    pub fn new<K: Eq>(summaries: &[Summary<K>]) -> Self {
        let entries: Vec<_> = (summaries.iter().enumerate())
            .flat_map(|(src, summary)| summary.iter().map(move |(key, counts)| (src, key, *counts)))
            .collect();
        let add = |[a, b]: Counts, [c, d]: Counts| [a + c, b + d];
        let (mut places, mut len) = (vec![Vec::new(); summaries.len()], 0_usize);
        for one_key in entries.chunk_by(|x, y| x.1.is_some() && x.1 == y.1) {
            let total = one_key.iter().map(|entry| entry.2).fold([0, 0], add);
            let mut before = [0, 0];
            for &(src, _, counts) in one_key {
                places[src].push(Place { start: len, total, before });
                before = add(before, counts);
            }
            let rows = total[0].checked_mul(total[1]).and_then(|rows| rows.checked_add(len));
            len = rows.expect("the result of `join_by_key` has more rows than can be counted");
        }
        Self { places, len }
    }

    /// What each processor needs of this one's blocks, if anything.
    pub fn shares<K: Ord, A, B>(&self, a: &[(K, A)], b: &[(K, B)]) -> BTreeMap<usize, Share> {
        let own = &self.places[pid()];
        let mut shares = BTreeMap::<usize, Share>::new();
        let mut start = own.get(1).map_or(0, |between| between.start);
        // The rows of the result come in order, so their processor changes seldom.
        let (mut dst, mut block) = (0, 0..0);
        for group in groups(a, b) {
            let place = if group.is_first || group.is_last {
                own[if group.is_first { 0 } else { own.len() - 1 }]
            } else {
                let place = Place { start, total: [group.a.len(), group.b.len()], before: [0, 0] };
                start += group.a.len() * group.b.len();
                place
            };
            let (mut row, end) = (place.start, place.start + place.total[0] * place.total[1]);
            while row < end {
                if !block.contains(&row) {
                    dst = block_owner(self.len, row);
                    block = block_range(self.len, dst);
                }
                let rows = row - place.start..end.min(block.end) - place.start;
                row += rows.len();
                shares.entry(dst).or_default().add(&group, &place, rows);
            }
        }
        shares.retain(|_, share| !share.a.is_empty() || !share.b.is_empty());
        shares
    }
}

/// The indices of this processor's rows that another needs.
#[derive(Default)]
pub(super) struct Share {
    pub a: Vec<Range<usize>>,
    pub b: Vec<Range<usize>>,
    /// How many of these rows of `b` are not to be paired with the receiver's first row of `a`.
    pub skip: usize,
}

impl Share {
    /// Adds what `group` has for these `rows` of its key's result.
    fn add<K>(&mut self, group: &Group<'_, K>, place: &Place, rows: Range<usize>) {
        let Place { total: [m, n], before, .. } = *place;
        if rows.len() == m * n {
            push(&mut self.a, group.a.clone());
            return push(&mut self.b, group.b.clone());
        }
        let here = |own: &Range<usize>, before: usize, wanted: Range<usize>| {
            let index = |i: usize| own.start + i.saturating_sub(before).min(own.len());
            index(wanted.start)..index(wanted.end)
        };
        push(&mut self.a, here(&group.a, before[0], rows.start / n..rows.end.div_ceil(n)));
        // The first row of `a` takes those of `b` from `first` on. Later ones start again at 0.
        let first = rows.start % n;
        let again = here(&group.b, before[1], 0..(first + rows.len()).saturating_sub(n).min(first));
        self.skip += again.len();
        push(&mut self.b, again);
        push(&mut self.b, here(&group.b, before[1], first..(first + rows.len()).min(n)));
    }
}

fn push(ranges: &mut Vec<Range<usize>>, range: Range<usize>) {
    match ranges.last_mut() {
        _ if range.is_empty() => {}
        Some(last) if last.end == range.start => last.end = range.end,
        _ => ranges.push(range),
    }
}

pub(super) fn copied<T: Clone>(block: &[T], ranges: &[Range<usize>]) -> Vec<T> {
    let mut rows = Vec::with_capacity(ranges.iter().map(Range::len).sum());
    ranges.iter().for_each(|range| rows.extend_from_slice(&block[range.clone()]));
    rows
}

/// Moves the elements in `ranges` next to each other, and returns where they are.
pub(super) fn keep<T>(block: &mut [T], ranges: &[Range<usize>]) -> Range<usize> {
    let Some((first, rest)) = ranges.split_first() else { return 0..0 };
    let mut kept = first.clone();
    for index in rest.iter().cloned().flatten() {
        block.swap(kept.end, index);
        kept.end += 1;
    }
    kept
}
