//! Positions, order statistics and keyed operations on distributed lists, against sequential code.

use std::collections::BTreeMap;
use std::fmt::Debug;

use bsml_rt::prelude::*;
use fastrand::Rng;

use crate::generate::{Affine, affine, assert_holds, layouts, spread, taking, then};

cases![
    lengths_and_indices,
    zipping,
    sorting_by_a_comparison,
    the_smallest,
    selecting,
    selecting_in_a_long_list,
    grouping_and_reducing,
    reducing_many_keys,
    joining,
    joining_a_heavy_key,
];

fn lengths_and_indices() {
    for blocks in layouts(|rng| rng.u32(..)) {
        assert_eq!(taking(1, || len_par(&spread(&blocks))), blocks.concat().len());
        let start = |i: usize| blocks[..i].concat().len();
        let numbered = taking(1, || enumerate_par(spread(&blocks)));
        assert_holds(numbered, |i| (start(i)..).zip(blocks[i].clone()).collect());
    }
}

fn zipping() {
    for a in layouts(|rng| rng.u32(..)) {
        // The second list has the lengths of the first in reverse.
        let mut texts = a.concat().into_iter().map(|x| x.to_string());
        let b: Vec<Vec<_>> =
            a.iter().rev().map(|a| texts.by_ref().take(a.len()).collect()).collect();
        let pairs = taking(2, || zip_par(spread(&a), spread(&b)));
        assert_holds(pairs, |i| a[i].iter().map(|&x| (x, x.to_string())).collect());
    }
}

#[test]
#[should_panic(expected = "`zip_par`: the first list has 4 elements, and the second 5")]
fn zipping_unequal_lists_is_a_fault() {
    bsml_rt::run(3, || drop(zip_par(distribute(4, |i| i), distribute(5, |i| i))));
}

#[test]
#[should_panic(expected = "`select_by`: there is no rank 4 in a list of 4")]
fn a_rank_beyond_the_list_is_a_fault() {
    bsml_rt::run(3, || select_by(&distribute(4, |i| i), &[0, 4], usize::cmp));
}

/// A score, of which there are few or many, and a tag that tells equal ones apart.
type Scored = (f64, u32);

fn descending(a: &Scored, b: &Scored) -> std::cmp::Ordering {
    b.0.total_cmp(&a.0)
}

/// Calls `check` on each list and its stable sort.
fn scored(check: impl Fn(Par<Vec<Scored>>, Vec<Scored>)) {
    for scores in [1, 4, 1000] {
        for blocks in layouts(|rng| (f64::from(rng.u16(..scores)) / 2.0, rng.u32(..))) {
            let mut sorted = blocks.concat();
            sorted.sort_by(descending);
            check(spread(&blocks), sorted);
        }
    }
}

fn sorting_by_a_comparison() {
    scored(|dl, sorted| assert_eq!(to_list(&taking(3, || sort_par_by(dl, descending))), sorted));
}

fn the_smallest() {
    scored(|dl, sorted| {
        for k in [0, 7, usize::MAX] {
            let found = taking(1, || smallest_by(&dl, k, descending));
            assert_eq!(found, sorted[..k.min(sorted.len())]);
        }
    });
}

#[track_caller]
fn check_select(dl: &Par<Vec<Scored>>, sorted: &[Scored], ranks: &[usize]) {
    let short_allreduce = if bsp_p() <= 8 { 1 } else { (bsp_p() - 1).ilog(4) + 1 };
    let found = taking(3 + u64::from(short_allreduce), || select_by(dl, ranks, descending));
    assert_eq!(found, Vec::from_iter(ranks.iter().map(|&rank| sorted[rank])));
}

fn selecting() {
    scored(|dl, sorted| match sorted.len() {
        0 => check_select(&dl, &sorted, &[]),
        n @ ..200 => check_select(&dl, &sorted, &Vec::from_iter((0..n).rev())),
        n => {
            check_select(&dl, &sorted, &[n / 2]);
            check_select(&dl, &sorted, &[n - 1, 0, n / 3, 0]);
        }
    });
}

/// Here the windows around the ranks leave gaps between them.
fn selecting_in_a_long_list() {
    let n = 6000;
    for scores in [3, 100_000] {
        let element = |i| (f64::from(Rng::with_seed(i as u64 * 7919).u32(..scores)), i as u32);
        let mut sorted: Vec<_> = (0..n).map(element).collect();
        sorted.sort_by(descending);
        for ranks in [&[n / 2 - 1, n / 2][..], &[n / 4, 3 * n / 4], &[n - 1]] {
            check_select(&distribute(n, element), &sorted, ranks);
        }
    }
}

fn grouped<K: Ord + Clone, V: Clone>(pairs: &[(K, V)]) -> BTreeMap<K, Vec<V>> {
    let mut groups = BTreeMap::<K, Vec<V>>::new();
    pairs.iter().cloned().for_each(|(key, value)| groups.entry(key).or_default().push(value));
    groups
}

#[track_caller]
fn check_reductions(dl: Par<Vec<(u16, Affine)>>, pairs: &[(u16, Affine)]) {
    let total = |(key, values): (u16, Vec<Affine>)| (key, values.into_iter().reduce(then).unwrap());
    let totals = Vec::from_iter(grouped(pairs).into_iter().map(total));
    assert_eq!(to_list(&taking(3, || mapreduce_by_key(&dl, |&pair| pair, then))), totals);
    assert_eq!(to_list(&taking(3, || reduce_by_key(dl, then))), totals);
}

fn grouping_and_reducing() {
    for keys in [1, 7, 1000] {
        for blocks in layouts(|rng| (rng.u16(..keys), affine(rng))) {
            let groups = taking(3, || group_by_key(spread(&blocks)));
            assert_eq!(to_list(&groups), Vec::from_iter(grouped(&blocks.concat())));
            check_reductions(spread(&blocks), &blocks.concat());
        }
    }
}

/// A processor starts by looking keys up, and goes over to sorting.
fn reducing_many_keys() {
    if bsp_p() <= 2 {
        let mut rng = Rng::with_seed(1);
        let pairs: Vec<_> = (0..25_000).map(|_| (rng.u16(..), affine(&mut rng))).collect();
        check_reductions(mkpar(|i| if i == 0 { pairs.clone() } else { vec![] }), &pairs);
    }
}

#[track_caller]
fn check_join<K, A, B>(a: &[Vec<(K, A)>], b: &[Vec<(K, B)>])
where
    K: Message + Ord + Debug,
    A: Message + PartialEq + Debug,
    B: Message + PartialEq + Debug,
{
    let (partners, mut rows) = (grouped(&b.concat()), Vec::new());
    for (key, x) in a.concat() {
        let ys = partners.get(&key).into_iter().flatten();
        rows.extend(ys.map(|y| (key.clone(), x.clone(), y.clone())));
    }
    rows.sort_by(|x, y| x.0.cmp(&y.0));
    let joined = taking(5, || join_by_key(spread(a), spread(b)));
    assert_holds(joined, |i| rows[block_range(rows.len(), i)].to_vec());
}

fn joining() {
    for (keys, turn) in [(100, 0), (300, 3), (5000, 6)] {
        let mut others: Vec<_> = layouts(|rng| (rng.u16(..keys), rng.u8(..).to_string())).collect();
        others.rotate_left(turn);
        for (a, b) in layouts(|rng| (rng.u16(..keys), rng.u32(..))).zip(others) {
            check_join(&a, &b);
        }
    }
}

/// One key has m rows in the first list and n in the second, among others that are rare.
fn joining_a_heavy_key() {
    let mut rng = Rng::with_seed(2);
    for (m, n) in [(200, 1), (1, 200), (2, 90), (3, 50), (25, 25), (7, 3), (100, 0), (0, 100)] {
        for others in [0, 40] {
            let [a, b] = [m, n].map(|heavy| {
                let mut blocks = vec![Vec::new(); bsp_p()];
                for row in 0..heavy + others {
                    let key = if row < heavy { 20 } else { rng.u8(..40) };
                    blocks[rng.usize(..bsp_p())].push((key, row));
                }
                blocks
            });
            check_join(&a, &b);
        }
    }
}

/// Rows that own memory travel in instalments, and more than 64 processors choose splitters together.
#[test]
fn joining_long_rows_and_on_a_large_machine() {
    for (p, width, steps) in [(2, 9000, 6), (65, 1, 7)] {
        let joined = bsml_rt::run(p, || {
            let a = distribute(1500, |i| (i * 7 % 1500, "x".repeat(width)));
            let joined = taking(steps, || join_by_key(a, distribute(1000, |i| (2 * i, i))));
            to_list(&map_par(&joined, |(key, text, i)| (*key, text.len(), *i)))
        });
        assert_eq!(joined, Vec::from_iter((0..750).map(|i| (2 * i, width, i))));
    }
}
