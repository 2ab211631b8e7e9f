//! Iterators as results, arrays, traits, conversions, foreign types, and the contracts of `std`.

use std::collections::HashMap;

use bsml_rt::prelude::*;

#[ensures(result.len() == n)]
#[ensures(result.all(|x| x > 0))] // error: postcondition
fn evens(n: usize) -> impl Iterator<Item = usize> {
    (0..n).map(|i| 2 * i)
}

#[ensures(result.collect() == (0..n).collect())]
fn below(n: u32) -> impl DoubleEndedIterator<Item = u32> {
    0..n
}

const AXES: usize = 3;

#[derive(Default)]
struct Particle {
    at: [i64; AXES],
    mass: u8,
}

#[ensures(true)]
#[allow(unconditional_panic, clippy::out_of_bounds_indexing)]
fn arrays(particle: &Particle, pair: [u8; 2]) -> i64 {
    let within = particle.at[2] + i64::from(pair[1]);
    within + particle.at[3] // error: index
}

#[ensures(result.mass == 0 && result.at == [0, 0, 0])]
#[ensures(result.at.is_empty())] // error: postcondition
fn derived_default() -> Particle {
    Particle::default()
}

#[ensures(result.is_empty())]
fn default_array(pair: &mut [u8; 2]) -> [u8; 2] {
    std::mem::take(pair) // error: the default value of
}

#[ensures(result == (40, 98, i128::MIN))]
#[ensures(result.0 == 41)] // error: postcondition
fn literals() -> (u8, u8, i128) {
    (b'(', b"ab"[1], -170_141_183_460_469_231_731_687_303_715_884_105_728)
}

#[derive(Clone, Copy)]
struct Metres(i64);

impl std::ops::Add for Metres {
    type Output = Self;

    #[ensures(result.0 == self.0 + other.0)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl std::ops::Add<i64> for Metres {
    type Output = Self;

    #[ensures(result.0 == self.0)]
    fn add(self, _: i64) -> Self {
        self
    }
}

trait Size {
    fn size(&self) -> i64;
}

impl Size for Metres {
    #[ensures(result == self.0)]
    fn size(&self) -> i64 {
        self.0
    }
}

#[ensures(result == 2 * a.0)]
#[ensures(result == 2 * a.0 + 1)] // error: postcondition
fn resolved(a: Metres) -> i64 {
    (a + a + 1).size()
}

#[ensures(result.0 == n && result.1.is_ok() == (n >= 0 && n < 256))]
#[ensures(result.2.is_some())] // error: postcondition
fn conversions(n: i32) -> (i64, Result<u8, std::num::TryFromIntError>, Option<usize>) {
    (n.into(), u8::try_from(n), n.try_into().ok())
}

#[ensures(result == table)]
fn passes_on(table: HashMap<u8, u8>) -> HashMap<u8, u8> {
    table
}

#[ensures(true)]
fn looks_inside(table: &HashMap<u8, u8>) -> usize {
    table.len() // error: the method `len` of
}

#[ensures(true)]
fn in_windows(xs: &[i64]) -> Vec<i64> {
    xs.windows(2).map(|pair| pair[1] - pair[2]).collect() // error: index
}

#[ensures(true)]
fn in_chunks(xs: &[i64], n: usize) -> usize {
    xs.chunks(n).count() // error: a precondition of `chunks`
}

#[requires(xs.len() > 1)]
#[ensures(xs[0] <= xs[1] && xs.len() == old(xs).len())]
#[ensures(xs[0] < xs[1])] // error: postcondition
fn sorted(xs: &mut Vec<u32>) {
    xs.sort_unstable();
}

#[ensures(result.len() == 4 && result[3] == 9)]
fn filled(from: &[u8]) -> Vec<u8> {
    let mut xs = vec![1];
    xs.resize(4, 0);
    xs[2..].fill(9);
    xs[..2].copy_from_slice(from); // error: a precondition of `copy_from_slice`
    xs
}

#[ensures(result == rows.concat())]
#[ensures(result.len() == rows.len())] // error: postcondition
fn flat(rows: &[Vec<u8>]) -> Vec<u8> {
    rows.iter().flat_map(|row| row.iter().copied()).collect()
}

#[ensures(result * result <= n)]
#[ensures(result * result == n)] // error: postcondition
fn root(n: u64) -> u64 {
    n.isqrt()
}

#[logic]
fn signed_count(text: &[u8]) -> i64 {
    let mut count = 0;
    for &c in text {
        count += if c == b'+' { 1 } else { -1 };
    }
    count
}

#[lemma]
#[ensures(signed_count(&[43]) == 1)]
#[ensures(signed_count(&[0]) == 1)] // error: postcondition
fn loops_are_folds() {}

#[may_diverge]
#[ensures(result == 1)]
#[ensures(result == n)] // error: postcondition
fn collatz(mut n: u64) -> u64 {
    while n != 1 {
        n = if n % 2 == 0 { n / 2 } else { 3 * n + 1 };
    }
    n
}

#[ensures(true)]
fn must_end() -> u64 {
    collatz(0) // error: its caller needs `#[may_diverge]`
}

#[may_diverge]
#[ensures(false)]
fn never_calls_it() {
    let _stuck = || collatz(0); // error: may not end inside a closure
}

#[logic]
#[may_diverge]
fn endless_definition(n: i64) -> i64 {
    // error above: must end
    endless_definition(n) + 1
}

#[bsp]
#[ensures(result == to_list(xs).iter().fold(0.0, |a, b| a + b))] // error: postcondition
fn float_sums_have_no_value(xs: &Par<Vec<f64>>) -> f64 {
    reduce_par(xs, 0.0, |a, b| a + b)
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
struct Key(u8);

impl std::hash::Hash for Key {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {
        panic!()
    }
}

#[bsp]
#[ensures(true)]
fn hashed_by_hand(xs: &Par<Vec<u8>>) -> Par<Vec<(Key, u8)>> {
    mapreduce_by_key(xs, |x| (Key(*x), *x), u8::max) // error: a hash of type
}

#[bsp]
#[ensures(result == to_list(&xs).len())]
#[ensures(result > 0)] // error: postcondition
fn numbered(xs: Par<Vec<u8>>) -> usize {
    len_par(&enumerate_par(xs))
}

#[ensures(true)]
fn equal_is_not_identical(xs: &mut Vec<f64>) {
    xs.dedup(); // error: `==` of type `f64`
}

#[ensures(true)]
fn several_refusals(table: &HashMap<u8, u8>, xs: &mut [u8]) -> usize {
    let size = table.len(); // error: the method `len` of
    let twice = 2 * size;
    for _ in 0..2 {
        xs.rotate_left(1); // error: `rotate_left`
    }
    xs.rotate_right(1); // error: `rotate_right`
    twice
}
