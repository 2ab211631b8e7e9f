//! The library's functions on distributed lists, against sequential code.

use std::collections::BTreeMap;
use std::fmt::Debug;

use bsml_rt::prelude::*;
use fastrand::Rng;

use crate::generate::{IDENTITY, affine, assert_holds, layouts, spread, taking, then};

cases![
    even_blocks,
    skeletons,
    scan,
    filter,
    rebalancing,
    sorting,
    sorting_ordered_and_equal_keys,
    sorting_is_stable_by_key,
    sorting_in_instalments,
    reducing_by_key,
];

/// The even blocks of `list`, found by dealing out its length.
fn dealt<T: Clone>(list: &[T]) -> Vec<Vec<T>> {
    let mut rest = list.iter().cloned();
    let length = |i| (i..list.len()).step_by(bsp_p()).count();
    (0..bsp_p()).map(|i| rest.by_ref().take(length(i)).collect()).collect()
}

fn even_blocks() {
    for len in [0, 1, bsp_p() - 1, bsp_p(), bsp_p() + 1, 100, 257] {
        let blocks = dealt(&Vec::from_iter(0..len));
        assert_holds(taking(0, || distribute(len, |i| i)), |i| blocks[i].clone());
        for (processor, block) in blocks.iter().enumerate() {
            assert_eq!(&Vec::from_iter(block_range(len, processor)), block);
            assert!(block.iter().all(|&index| block_owner(len, index) == processor));
        }
    }
    assert_eq!(block_range(usize::MAX, bsp_p() - 1).end, usize::MAX);
    assert_eq!(block_owner(usize::MAX, usize::MAX - 1), bsp_p() - 1);
}

fn skeletons() {
    for blocks in layouts(affine) {
        let (dl, list) = (spread(&blocks), blocks.concat());
        let f = |&(a, b): &(u64, u64)| (b | 1, a);
        assert_eq!(taking(1, || to_list(&dl)), list);
        assert_holds(taking(0, || map_par(&dl, f)), |i| blocks[i].iter().map(f).collect());
        let reduced = taking(1, || reduce_par(&dl, IDENTITY, then));
        assert_eq!(reduced, list.iter().copied().fold(IDENTITY, then));
        let reduced = taking(1, || mapreduce_par(&dl, IDENTITY, f, then));
        assert_eq!(reduced, list.iter().map(f).fold(IDENTITY, then));
    }
}

fn scan() {
    for blocks in layouts(affine) {
        let (mut expected, mut prefix) = (blocks.clone(), IDENTITY);
        for x in expected.iter_mut().flatten() {
            prefix = then(prefix, *x);
            *x = prefix;
        }
        assert_holds(taking(1, || scan_par(&spread(&blocks), then)), |i| expected[i].clone());
    }
}

fn filter() {
    for blocks in layouts(|rng| rng.u8(..)) {
        let kept = taking(0, || filter_par(&spread(&blocks), |x| x % 3 == 0));
        assert_holds(kept, |i| blocks[i].iter().copied().filter(|x| x % 3 == 0).collect());
    }
}

fn rebalancing() {
    for blocks in layouts(|rng| rng.u32(..).to_string()) {
        let expected = dealt(&blocks.concat());
        assert_holds(taking(2, || rebalance(spread(&blocks))), |i| expected[i].clone());
    }
}

#[track_caller]
fn assert_sorted_and_balanced<T: Message + PartialEq + Debug>(dl: Par<Vec<T>>, expected: &[T]) {
    let (n, p) = (expected.len(), bsp_p());
    let lengths = proj(parfun(dl.clone(), |block| block.len()));
    assert_eq!(lengths.iter().sum::<usize>(), n);
    assert!(lengths.iter().all(|&len| len <= n.div_ceil(p) + n / p.max(64)), "{lengths:?}");
    assert_holds(dl, |i| expected[lengths[..i].iter().sum()..][..lengths[i]].to_vec());
}

#[track_caller]
fn check_sort<T: Message + Ord + Debug>(blocks: &[Vec<T>]) {
    let mut expected = blocks.concat();
    expected.sort();
    assert_sorted_and_balanced(taking(3, || sort_par(spread(blocks))), &expected);
}

fn sorting() {
    layouts(|rng| rng.i64(..)).for_each(|blocks| check_sort(&blocks));
    layouts(|rng| rng.u16(..).to_string()).for_each(|blocks| check_sort(&blocks));
}

fn sorting_ordered_and_equal_keys() {
    layouts(|_| 7).for_each(|blocks| check_sort(&blocks));
    layouts(|rng| rng.u8(..3)).for_each(|blocks| check_sort(&blocks));
    for step in [1, -1] {
        for mut blocks in layouts(|_| 0) {
            blocks.iter_mut().flatten().zip(0..).for_each(|(x, index)| *x = step * index);
            check_sort(&blocks);
        }
    }
}

fn sorting_is_stable_by_key() {
    for keys in [1, 5, 200] {
        for blocks in layouts(|rng| (rng.u8(..keys), rng.u32(..))) {
            let mut expected = blocks.concat();
            expected.sort_by_key(|pair| pair.0);
            let sorted = taking(3, || sort_par_by_key(spread(&blocks), |pair| pair.0));
            assert_sorted_and_balanced(sorted, &expected);
        }
    }
}

fn sorting_in_instalments() {
    // The last processor has 10 MB, which is three instalments of at most 4 MiB.
    let keys = |i: usize| {
        let mut rng = Rng::with_seed(i as u64);
        (0..if i + 1 == bsp_p() { 2000 } else { 9 * i }).map(move |_| (rng.u8(..20), rng.u32(..)))
    };
    let dl = mkpar(|i| keys(i).map(|pair| (pair, "x".repeat(5000))).collect());
    let steps = if bsp_p() == 1 { 3 } else { 5 };
    let sorted = taking(steps, || sort_par_by_key(dl, |((key, _), _): &(_, String)| *key));

    let mut expected: Vec<_> = (0..bsp_p()).flat_map(keys).map(|pair| (pair, 5000)).collect();
    expected.sort_by_key(|((key, _), _)| *key);
    assert_sorted_and_balanced(map_par(&sorted, |(pair, text)| (*pair, text.len())), &expected);
}

fn reducing_by_key() {
    for keys in [1, 7, 1000] {
        for blocks in layouts(|rng| (rng.u16(..keys), affine(rng))) {
            let mut expected = BTreeMap::new();
            for &(key, value) in blocks.iter().flatten() {
                let held = expected.entry(key).or_insert(IDENTITY);
                *held = then(*held, value);
            }
            let reduced = taking(3, || reduce_by_key(spread(&blocks), then));
            assert_eq!(to_list(&reduced), Vec::from_iter(expected));
        }
    }
}
