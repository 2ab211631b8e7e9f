//! IS, the integer sort: ten times, change two keys and find the rank of every key.

use std::ops::Range;
use std::time::Duration;

use anyhow::{Result, ensure};
use bsml_rt::prelude::*;

use super::random::Random;
use super::{Class, timed};

const ITERATIONS: usize = 10;
const BUCKETS: usize = 1 << 10;

/// The keys, and the memory that ranking them needs.
struct Sorter {
    len: usize,
    /// A key's bucket is the key shifted right by this.
    shift: u32,
    keys: Par<Vec<u32>>,
    bucketed: Par<Vec<u32>>,
    ranks: Par<Ranks>,
}

/// For each key from `first` on, and one more, how many keys of the whole list are smaller.
#[derive(Default)]
struct Ranks {
    first: u32,
    smaller: Vec<u32>,
}

impl Sorter {
    #[bsp]
    fn new(len: usize, key_bits: u32) -> Self {
        let keys = par!({
            let block = block_range(len, pid());
            let mut random = Random::after(4 * block.start);
            let mut sum_of_4 = || (0..4).map(|_| random.draw()).sum::<f64>();
            block.map(|_| (sum_of_4() * f64::from(1 << (key_bits - 2))) as u32).collect::<Vec<_>>()
        });
        let (shift, ranks) = (key_bits - BUCKETS.ilog2(), par!(Ranks::default()));
        Self { len, shift, bucketed: keys.clone(), keys, ranks }
    }

    /// Gives each processor an even share of the keys, in whole buckets, and ranks them there.
    #[bsp(phases = 1)]
    fn rank(&mut self) -> Par<Inbox<Vec<u32>>> {
        let Self { len, shift, ref keys, ref mut bucketed, ref mut ranks } = *self;
        let (sizes, starts) = unzip(par!(|keys, bucketed| sort_by_bucket(keys, shift, bucketed)));
        let before = offsets(&allreduce(sizes, |a, b| a + b));

        let cut = |i| before[..BUCKETS].partition_point(|&n| (n as usize) < i * len / bsp_p());
        let buckets = |i: usize| cut(i)..if i + 1 == bsp_p() { BUCKETS } else { cut(i + 1) };
        let arrived = put!(|dst, &bucketed, &starts| {
            Some(&bucketed[starts[buckets(dst).start] as usize..starts[buckets(dst).end] as usize])
        });
        par!(|&arrived, ranks| {
            let own = buckets(pid());
            ranks.count(own.start << shift..own.end << shift, before[own.start], arrived);
        });
        arrived
    }

    /// The specification's change of two keys.
    #[bsp]
    fn change(&mut self, iteration: usize) {
        let Self { len, shift, ref mut keys, .. } = *self;
        let changes =
            [(iteration, iteration), (iteration + ITERATIONS, (BUCKETS << shift) - iteration)];
        par!(|keys| for (index, key) in changes {
            if block_owner(len, index) == pid() {
                keys[index - block_range(len, pid()).start] = key as u32;
            }
        });
    }

    /// The ranks of the keys at these indices of the list.
    #[bsp]
    fn ranks_at(&self, indices: [usize; 5]) -> Vec<u32> {
        let Self { len, ref keys, ref ranks, .. } = *self;
        let own = |keys: &[u32], index: usize| {
            keys.get(index.checked_sub(block_range(len, pid()).start)?).copied()
        };
        let found =
            allreduce(par!(|keys| indices.map(|i| own(keys, i).unwrap_or(0)).to_vec()), u32::max);
        allreduce(
            par!(|ranks| found.iter().map(|&key| ranks.of(key).unwrap_or(0)).collect()),
            u32::max,
        )
    }

    /// Whether putting each key at its rank sorts the list.
    #[bsp]
    fn sorts(self, arrived: Par<Inbox<Vec<u32>>>) -> bool {
        let Self { len, ranks, .. } = self;
        let sorted = par!(|mut ranks, arrived| {
            let start = ranks.smaller[0];
            let mut sorted = vec![u32::MAX; arrived.iter().map(|(_, keys)| keys.len()).sum()];
            for key in arrived.into_iter().flat_map(|(_, keys)| keys) {
                let rank = &mut ranks.smaller[(key - ranks.first) as usize];
                sorted[(*rank - start) as usize] = key;
                *rank += 1;
            }
            sorted
        });
        let ends = to_list(&par!(|&sorted| sorted
            .first()
            .into_iter()
            .chain(sorted.last())
            .copied()
            .collect()));
        let blocks = proj!(par!(|sorted| (sorted.is_sorted(), sorted.len())));
        let total: usize = blocks.iter().map(|block| block.1).sum();
        blocks.iter().all(|block| block.0)
            && total == len
            && ends.is_sorted()
            && !ends.contains(&u32::MAX)
    }
}

/// Fills `bucketed` with `keys` in order of bucket. Gives the size and the start of each bucket.
fn sort_by_bucket(keys: &[u32], shift: u32, bucketed: &mut [u32]) -> (Vec<u32>, Vec<u32>) {
    let bucket = |key: u32| (key >> shift) as usize % BUCKETS;
    let mut sizes = [0; BUCKETS];
    keys.iter().for_each(|&key| sizes[bucket(key)] += 1);
    let starts = offsets(&sizes);
    let mut next: [u32; BUCKETS] = std::array::from_fn(|bucket| starts[bucket]);
    for &key in keys {
        let place = &mut next[bucket(key)];
        bucketed[*place as usize] = key;
        *place += 1;
    }
    (sizes.to_vec(), starts)
}

/// The sums of the first 0, 1, …, all of `sizes`.
fn offsets(sizes: &[u32]) -> Vec<u32> {
    let ends = sizes.iter().scan(0, |sum, size| {
        *sum += size;
        Some(*sum)
    });
    std::iter::once(0).chain(ends).collect()
}

impl Ranks {
    /// The keys that `arrived` are all those in `range`, and `below` keys are under it.
    fn count(&mut self, range: Range<usize>, below: u32, arrived: &Inbox<Vec<u32>>) {
        self.first = range.start as u32;
        self.smaller.clear();
        self.smaller.resize(range.len() + 1, 0);
        let counts = &mut self.smaller[..];
        for (_, keys) in arrived {
            keys.iter().for_each(|&key| counts[key as usize - range.start] += 1);
        }
        counts.iter_mut().fold(below, |sum, count| sum + std::mem::replace(count, sum));
    }

    fn of(&self, key: u32) -> Option<u32> {
        let index = key.checked_sub(self.first)? as usize;
        (index + 1 < self.smaller.len()).then(|| self.smaller[index])
    }
}

/// A class: the bits of the number of keys and of a key, and five keys to test.
struct Problem {
    bits: (u32, u32),
    indices: [usize; 5],
    /// In iteration 0, and what each iteration adds.
    ranks: [i64; 5],
    drifts: [i64; 5],
}

#[rustfmt::skip]
fn problem(class: Class) -> Problem {
    let (bits, indices, ranks, drifts) = match class {
        Class::S => ((16, 11), [48427, 17148, 23627, 62548, 4431], [0, 18, 346, 64917, 65463], [1, 1, 1, -1, -1]),
        Class::W => ((20, 16), [357773, 934767, 875723, 898999, 404505], [1249 - 2, 11698 - 2, 1039987, 1043896, 1048018], [1, 1, -1, -1, -1]),
        Class::A => ((23, 19), [2112377, 662041, 5336171, 3642833, 4250760], [104 - 1, 17523 - 1, 123928 - 1, 8288932 + 1, 8388264 + 1], [1, 1, 1, -1, -1]),
        Class::B => ((25, 21), [41869, 812306, 5102857, 18232239, 26860214], [33422937, 10244, 59149, 33135281, 99], [-1, 1, 1, -1, 1]),
        Class::C => ((27, 23), [44172927, 72999161, 74326391, 129606274, 21736814], [61147, 882988, 266290, 133997595, 133525895], [1, 1, 1, -1, -1]),
    };
    Problem { bits, indices, ranks, drifts }
}

/// Runs the benchmark. Gives the last ranks of the five test keys, and the time of the iterations.
///
/// # Errors
///
/// If a rank in any iteration is not the published one, or the last ranks do not sort the keys.
pub fn run(class: Class) -> Result<(Vec<u32>, Duration)> {
    let Problem { bits, indices, ranks, drifts } = problem(class);
    let mut sorter = Sorter::new(1 << bits.0, bits.1);
    drop(sorter.rank());

    let (mut found, mut last) = (Vec::new(), None);
    let ((), time) = timed(|| {
        for iteration in 1..=ITERATIONS {
            sorter.change(iteration);
            let arrived = sorter.rank();
            found.push(sorter.ranks_at(indices));
            last = (iteration == ITERATIONS).then_some(arrived);
        }
    });

    for (iteration, found) in (1..).zip(&found) {
        let published = [0, 1, 2, 3, 4].map(|i| (ranks[i] + iteration * drifts[i]) as u32);
        ensure!(*found == published, "iteration {iteration} ranks {found:?}, not {published:?}");
    }
    ensure!(last.is_some_and(|arrived| sorter.sorts(arrived)), "the ranks do not sort the keys");
    Ok((found.swap_remove(ITERATIONS - 1), time))
}
