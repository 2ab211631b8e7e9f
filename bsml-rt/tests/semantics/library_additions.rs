//! Reductions, routing, remote reads and links, against sequential code.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bsml_rt::__private::traffic;
use bsml_rt::prelude::*;
use fastrand::Rng;

use crate::generate::{affine, assert_holds, layouts, rows, spread, taking, then};

cases![
    allreduce_in_order,
    allreduce_of_floats,
    allreduce_of_strings,
    exact_sums_of_scaled_integers,
    exact_sums_at_the_edges,
    routing,
    fetching,
    linking,
    unzipping,
    the_only_message,
    inside_groups,
    superposed,
];

/// The manual's count, for lists of `bytes` bytes and the sizes of machine that the tests use.
fn allreduce_supersteps(bytes: usize) -> u64 {
    let (short, factors) = match bsp_p() {
        1 | 2 => return 1,
        3..=8 => return if bytes < 8192 { 1 } else { 2 },
        11 | 13 => (2, 1),
        9 | 10 | 12 | 14..=16 => (2, 2),
        17 => (3, 1),
        21 | 22 | 32 => (3, 2),
        66 => (4, 2),
        90 => (4, 3),
        p => panic!("no count is written down for p = {p}"),
    };
    if bytes < 8192 { short } else { short + 2 * factors }
}

fn lists_of<T>(len: usize, element: impl Fn(&mut Rng) -> T) -> Vec<Vec<T>> {
    let mut rng = Rng::with_seed(len as u64);
    (0..bsp_p()).map(|_| (0..len).map(|_| element(&mut rng)).collect()).collect()
}

fn column_folds<T: Clone>(lists: &[Vec<T>], op: impl Fn(T, T) -> T) -> Vec<T> {
    let fold = |k: usize| lists.iter().map(|list| list[k].clone()).reduce(&op).unwrap();
    (0..lists[0].len()).map(fold).collect()
}

fn allreduce_in_order() {
    // 512 elements are the shortest long list.
    for len in [0, 1, 5, 511, 512, 1009] {
        let lists = lists_of(len, affine);
        let combined = taking(allreduce_supersteps(16 * len), || allreduce(spread(&lists), then));
        assert_eq!(combined, column_folds(&lists, then));
    }
}

fn allreduce_of_floats() {
    for len in [7, 3000] {
        let lists = lists_of(len, |rng| rng.f64() * 10_f64.powi(rng.i32(-3..3)));
        let sums = allreduce(spread(&lists), |a, b| a + b);
        assert!(proj(replicate(sums.clone())).iter().all(|theirs| *theirs == sums));
        let tolerance = if bsp_p() <= 8 { 0.0 } else { 1e-14 };
        for (sum, expected) in sums.iter().zip(column_folds(&lists, |a, b| a + b)) {
            assert!((sum - expected).abs() <= tolerance * expected, "{sum}, not {expected}");
        }
    }
}

fn allreduce_of_strings() {
    for len in [3, 400] {
        let lists = lists_of(len, |rng| rng.u8(..).to_string());
        let join = |a: String, b: String| a + " " + &b;
        assert_eq!(allreduce(spread(&lists), join), column_folds(&lists, join));
    }
}

#[test]
fn allreduce_on_uneven_machines() {
    for p in [4, 6, 8, 9, 10, 11, 12, 13, 15, 17, 22, 66, 90] {
        bsml_rt::run(p, || {
            for len in [2, 601] {
                let list = |i: usize| {
                    let mut rng = Rng::with_seed(i as u64);
                    (0..len).map(|_| affine(&mut rng)).collect::<Vec<_>>()
                };
                let got = taking(allreduce_supersteps(16 * len), || allreduce(mkpar(list), then));
                let ends = |i| [list(i)[0], list(i)[len - 1]].to_vec();
                let expected = column_folds(&Vec::from_iter((0..p).map(ends)), then);
                assert_eq!((got.len(), vec![got[0], got[len - 1]]), (len, expected));
            }
        });
    }
}

#[test]
fn allreduce_of_a_long_list_sends_under_twice_its_length() {
    const LEN: usize = 50_000;
    for p in [2, 3, 7, 8, 12, 17, 32] {
        let counts = bsml_rt::run(p, || {
            assert_eq!(allreduce(replicate(vec![1_u8; LEN]), |a, b| a + b), [p as u8; LEN]);
            proj(parfun(traffic(), |traffic| traffic.bytes_sent.max(traffic.bytes_received)))
        });
        assert!(counts.iter().all(|&bytes| bytes < 2 * LEN as u64), "{counts:?}");
    }
}

/// An `i128` holds these sums, and its cast to a float rounds to nearest, ties to even.
fn exact_sums_of_scaled_integers() {
    let wide = |rng: &mut Rng| i128::from(rng.i64(..) >> 11) << rng.u32(..60);
    // Few bits, far apart: many sums are ties, or cancel.
    let sparse = |rng: &mut Rng| rng.i128(-1..=1) << [0, 1, 53, 54, 55, 108][rng.usize(..6)];
    // So many with one exponent that their significands overflow a word.
    let alike = |rng: &mut Rng| [-1, 1, 1][rng.usize(..3)] * rng.i128(1 << 52..1 << 53);
    let (mut long, mut rng) = (vec![Vec::new(); bsp_p()], Rng::with_seed(0));
    long[0] = (0..12_000).map(|_| alike(&mut rng)).collect();
    for blocks in layouts(wide).chain(layouts(sparse)).chain([lists_of(600, wide), long]) {
        let sum = blocks.iter().flatten().sum::<i128>() as f64;
        // The first gives subnormals, and the last sums that overflow on the way or in the end.
        for scale in [f64::from_bits(1), 2_f64.powi(-77), 2_f64.powi(911)] {
            let dl = map_par(&spread(&blocks), |&x| x as f64 * scale);
            assert_eq!(taking(1, || sum_exact(&dl)).to_bits(), (sum * scale).to_bits());
        }
    }
}

fn exact_sums_at_the_edges() {
    let (max, infinity, least) = (f64::MAX, f64::INFINITY, f64::from_bits(1));
    let (half_ulp, half_ulp_of_max) = (f64::EPSILON / 2.0, 2_f64.powi(970));
    let sums: [(&[f64], f64); 20] = [
        (&[], 0.0),
        (&[-0.0], -0.0),
        (&[-0.0, -0.0, -0.0], -0.0),
        (&[-0.0, 0.0], 0.0),
        (&[-1.5, -0.0, 1.5], 0.0),
        (&[0.1; 10], 1.0),
        (&[1.0, half_ulp], 1.0),
        (&[1.0, half_ulp, least], 1.0 + f64::EPSILON),
        (&[-1.0, -3.0 * half_ulp], -1.0 - 2.0 * f64::EPSILON),
        (&[-1.0, -3.0 * half_ulp, least], -1.0 - f64::EPSILON),
        (&[f64::MIN_POSITIVE, -least], f64::MIN_POSITIVE.next_down()),
        (&[max, max, -least, -max, -max], -least),
        (&[max, max, -max], max),
        (&[max, half_ulp_of_max, -least], max),
        (&[max, half_ulp_of_max], infinity),
        (&[-max; 40], -infinity),
        (&[max, max, -infinity], -infinity),
        (&[infinity, 1.0, infinity], infinity),
        (&[infinity, 1.0, -infinity], f64::NAN),
        (&[1.0, -f64::from_bits(f64::NAN.to_bits() | 5), infinity], f64::NAN),
    ];
    for (list, expected) in sums {
        let sum = sum_exact(&distribute(list.len(), |i| list[i]));
        assert_eq!(sum.to_bits(), expected.to_bits(), "{list:?} gave {sum:?}");
        // A long block is summed in another way.
        if !list.is_empty() {
            let padded = mkpar(|i| if i == 0 { [list, &[-0.0; 600]].concat() } else { vec![] });
            assert_eq!(sum_exact(&padded).to_bits(), expected.to_bits(), "{list:?}, padded");
        }
    }
}

fn routing() {
    for targets in [1, 2, bsp_p()] {
        let target = |rng: &mut Rng| bsp_p() - 1 - rng.usize(..targets.min(bsp_p()));
        for blocks in layouts(|rng| (target(rng), rng.u32(..).to_string())) {
            let calls = AtomicUsize::new(0);
            let to = |(dst, _): &(usize, String)| (calls.fetch_add(1, Relaxed), *dst).1;
            let routed = taking(1, || route(spread(&blocks), to));
            assert_holds(routed, |i| blocks.concat().into_iter().filter(|x| x.0 == i).collect());
            assert_holds(mkpar(|_| calls.load(Relaxed)), |i| blocks[i].len());
        }
    }
}

fn fetching() {
    for blocks in layouts(|rng| rng.u32(..).to_string()) {
        let places: Vec<(usize, usize)> =
            (0..bsp_p()).flat_map(|i| (0..blocks[i].len()).map(move |index| (i, index))).collect();
        let wishes = |rng: &mut Rng| {
            let count = [0, 1, 3, 50][rng.usize(..4)];
            (0..count).filter_map(|_| rng.choice(&places).copied()).collect::<Vec<_>>()
        };
        for wanted in rows(wishes) {
            let got = taking(2, || fetch(&spread(&blocks), &spread(&wanted)));
            assert_holds(got, |i| wanted[i].iter().map(|&(j, k)| blocks[j][k].clone()).collect());
        }
    }
}

fn linking() {
    for most in [0, 2, 2 * bsp_p()] {
        let some = |rng: &mut Rng| (0..rng.usize(..=most)).map(|_| rng.usize(..bsp_p())).collect();
        for targets in rows::<Vec<usize>>(some) {
            let links = taking(1, || Links::new(spread(&targets)));
            for len in [0, 1000] {
                let message = |src: &usize, dst: usize| vec![src * 100 + dst; len];
                let (v, before) = (this(), traffic());
                let inboxes = taking(1, || links.put(&v, message));
                assert_holds(parfun(inboxes, Vec::from_iter), |dst| {
                    let senders = (0..bsp_p()).filter(|&src| targets[src].contains(&dst));
                    senders.map(|src| (src, message(&src, dst))).collect()
                });
                let frames = parfun2(before, traffic(), |a, b| b.frames_sent - a.frames_sent);
                assert_holds(frames, |src| {
                    BTreeSet::from_iter(targets[src].iter().filter(|&&dst| dst != src)).len() as u64
                });
            }
        }
    }
}

fn unzipping() {
    let (numbers, names) = taking(0, || unzip(mkpar(|i| (i, i.to_string()))));
    assert_holds(numbers, |i| i);
    assert_holds(names, |i| i.to_string());
}

fn the_only_message() {
    let from_last = put(mkpar(|src| move |dst| (src + 1 == bsp_p()).then_some(dst)));
    assert_holds(parfun(from_last, Inbox::single), |i| i);
    let all_but_0_taken = parfun(totex(&this()), |mut inbox| {
        (1..bsp_p()).for_each(|src| assert_eq!(inbox.take(src), Some(src)));
        inbox.single()
    });
    assert_holds(all_but_0_taken, |_| 0);
}

fn inside_groups() {
    // The groups differ in size, and so in their algorithms, and one takes more supersteps.
    Groups::by(|i| usize::from(i % 3 == 0)).run(this(), |key, v| {
        allreduce_in_order();
        if key == 1 {
            fetching();
        }
        linking();
        let routed = route(distribute(20, |i| i), |i| i % bsp_p());
        assert_eq!(sum_exact(&map_par(&routed, |&i| i as f64)), 190.0);
        assert_holds(routed, |i| (i..20).step_by(bsp_p()).collect());
        v
    });
}

/// Static and dynamic phases, and both algorithms of `allreduce`, then share supersteps.
fn superposed() {
    let (p, n) = (bsp_p(), bsp_p() + 20);
    let numbers = distribute(n, |i| i);
    let reduces = |len| {
        let lists = lists_of(len, affine);
        assert_eq!(allreduce(spread(&lists), then), column_folds(&lists, then));
    };
    let calls: [&dyn Fn(); 6] = [
        &|| reduces(3),
        &|| reduces(600),
        &|| assert_holds(route(numbers.clone(), |i| i % p), |i| (i..n).step_by(p).collect()),
        &|| assert_holds(fetch(&numbers, &replicate(vec![(0, 1), (0, 0)])), |_| vec![1, 0]),
        &|| assert_eq!(sum_exact(&map_par(&numbers, |&i| i as f64)), (n * (n - 1) / 2) as f64),
        &|| {
            let ring = Links::new(mkpar(|i| vec![(i + 1) % p]));
            assert_holds(parfun(ring.put(&this(), |i, _| *i), Inbox::single), |i| (i + p - 1) % p);
        },
    ];
    let longest = allreduce_supersteps(16 * 600).max(2);
    taking(longest, || superpose_all(calls, |call| call()));
}

/// Runs `code`, which is on the caller's line. It must end in a report with that line and `text`.
#[track_caller]
fn fails(p: usize, text: &str, code: impl Fn() + Sync + std::panic::RefUnwindSafe) {
    let report = report_of(p, code);
    let line = format!(" at {}:{}:", file!(), std::panic::Location::caller().line());
    assert!(report.contains(&line) && report.contains(text), "p = {p}: {report}");
}

fn report_of(p: usize, code: impl Fn() + Sync + std::panic::RefUnwindSafe) -> String {
    *std::panic::catch_unwind(|| bsml_rt::run(p, &code)).unwrap_err().downcast().unwrap()
}

#[test]
fn an_invalid_processor_or_index_is_named_with_the_line() {
    for p in [1, 3, 7] {
        let text = format!("processor 0 names processor {p}, but they are numbered from 0 to");
        let on_0 = |len| mkpar(|i| vec![if i == 0 { p } else { 0 }; len]);
        fails(p, &text, || drop(Links::new(on_0(1))));
        for len in [1, 20] {
            fails(p, &text, || drop(route(on_0(len), |&dst| dst)));
            fails(p, &text, || drop(fetch(&on_0(1), &map_par(&on_0(len), |&i| (i, 0)))));
        }
        let text = format!("processor 0 wants index {p} of processor 0, whose block has length 1");
        fails(p, &text, || drop(fetch(&on_0(1), &map_par(&on_0(1), |&i| (0, i)))));
    }
}

#[test]
fn a_fault_in_a_group_speaks_of_the_group() {
    let in_pairs = |f: fn(usize, _) -> _| drop(Groups::by(|i| i / 2).run(distribute(4, |i| i), f));
    let text = "names processor 2, but they are numbered from 0 to 1";
    fails(4, text, || in_pairs(|_, dl: Par<Vec<usize>>| route(dl, |&i| i.min(2))));
    let text =
        "processor 3 (number 1 in group 1) wants index 1 of processor 2 (number 0 in group 1)";
    fails(4, text, || in_pairs(|_, dl| fetch(&dl, &map_par(&dl, |&i| (0, i / 3)))));
}

#[test]
fn unequal_lengths_are_named_with_the_line() {
    for p in [2, 3, 7, 9, 16, 17] {
        // Both short, both long, and on either side of the choice.
        for (usual, odd) in [(3, 0), (5000, 5001), (1023, 1024), (5000, 2)] {
            for culprit in [0, p - 1] {
                let lists = || mkpar(|i| vec![1_u64; if i == culprit { odd } else { usual }]);
                let text = format!("that of processor {culprit} is {odd}");
                fails(p, &text, || drop(allreduce(lists(), |a, b| a + b)));
            }
        }
    }
}

#[test]
fn single_says_how_many_came() {
    let none = report_of(1, || Inbox::<()>::default().single());
    assert_eq!(none, "the inbox should have exactly one message, but it has 0");
    let three = report_of(3, || _ = parfun(totex(&this()), Inbox::single));
    assert!(three.ends_with("but it has 3, from processors 0, 1, 2"), "{three}");
}
