//! Sorting on machines too large for one processor to choose the splitters, and sorting strings.

use bsml_rt::__private::traffic;
use bsml_rt::prelude::*;
use fastrand::Rng;

/// Keys, each with its place in the list.
fn list(len: fn(usize) -> usize, key: fn(usize) -> u64) -> Vec<Vec<(u64, usize)>> {
    let mut places = 0..;
    let block = |i| places.by_ref().take(len(i)).map(|place| (key(place), place)).collect();
    (0..bsp_p()).map(block).collect()
}

fn random(seed: usize) -> u64 {
    Rng::with_seed(seed as u64).u64(..)
}

#[bsp(test, p = [65])]
fn a_large_machine_sorts_stably_and_evenly() {
    let lengths: [fn(usize) -> usize; 5] = [
        |_| 0,
        |i| usize::from(i % 9 == 4),
        |i| if i == 7 { 3000 } else { 0 },
        |i| random(i) as usize % 300,
        |_| 140,
    ];
    let keys: [fn(usize) -> u64; 4] = [random, |k| random(k) % 3, |k| !k as u64, |_| 1];
    for (len, key) in lengths.into_iter().flat_map(|len| keys.map(|key| (len, key))).step_by(3) {
        let blocks = list(len, key);
        let mut expected = blocks.concat();
        expected.sort();
        let before = supersteps();
        let sorted = sort_par_by_key(par!(blocks[pid()].clone()), |pair| pair.0);
        assert_eq!(supersteps() - before, 5);

        let (n, p) = (expected.len(), bsp_p());
        let lengths = proj!(par!(|&sorted| sorted.len()));
        assert_eq!(lengths.iter().sum::<usize>(), n);
        assert!(lengths.iter().all(|&len| len <= n.div_ceil(p) + n / p), "{lengths:?}");
        par!(|sorted| assert!(expected[lengths[..pid()].iter().sum()..].starts_with(&sorted)));
    }
}

/// The most bytes that a processor sends or receives to sort p keys each.
#[bsp]
fn busiest(key: fn(usize) -> u64) -> u64 {
    let dl = distribute(bsp_p() * bsp_p(), key);
    drop(sort_par(dl));
    let counts = traffic();
    fold_direct(par!(|counts| counts.bytes_sent.max(counts.bytes_received)), u64::max)
}

#[test]
fn the_traffic_of_a_sort_grows_as_p() {
    for key in [random, |k| k as u64] {
        let [small, large] = [65, 130].map(|p| bsml_rt::run(p, || busiest(key)));
        assert!(large <= small * 5 / 2, "{small} bytes became {large}");
    }
}

#[bsp(test, p = [1, 3])]
fn strings_that_start_alike() {
    let text = |seed| {
        let mut rng = Rng::with_seed(seed as u64);
        let mut text = "\0a".repeat(30)[..rng.usize(..60)].to_owned();
        text.extend((0..rng.usize(..4)).map(|_| ['\0', 'a', 'é', char::MAX][rng.usize(..4)]));
        text
    };
    let mut expected: Vec<String> = (0..5000).map(text).collect();
    expected.sort();
    assert_eq!(to_list(&sort_par(distribute(5000, text))), expected);
    let bytes = to_list(&sort_par(distribute(5000, |seed| text(seed).into_bytes())));
    assert!(bytes.iter().eq(expected.iter().map(String::as_bytes)));
}
