//! Keyed sums, CSV, a join and a median on two threads, and the same with rayon, polars and std.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use bsml_rt::prelude::*;
use bsml_rt::table::read_csv;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::programs::{sample, timed, total};
use crate::{Sample, commands, element, job, ordered_hash};

/// The hash of a list, of whose elements `word` makes one number each.
#[bsp]
fn hashed<T>(seconds: f64, list: &Par<Vec<T>>, word: impl Fn(&T) -> u64 + Sync) -> Sample {
    let lens = proj!(par!(|list| list.len()));
    let words = map_par(list, word);
    sample(seconds, par!(|words| ordered_hash(lens[..pid()].iter().sum(), &words)))
}

fn pair<const KEYS: u64>(i: usize) -> (u64, u64) {
    (element(i) % KEYS, element(i) >> 40)
}

fn pair_word(&(key, sum): &(u64, u64)) -> u64 {
    key << 40 ^ sum
}

pub fn reduce<const KEYS: u64>(_: &Path, len: usize) -> Sample {
    bsml_rt::run(2, || {
        let add_up = |pairs| reduce_by_key(pairs, |a, b| a + b);
        let (seconds, sums) = timed(0, 1, distribute(len, pair::<KEYS>), add_up);
        hashed(seconds, &sums, pair_word)
    })
}

pub fn mapreduce<const KEYS: u64>(_: &Path, len: usize) -> Sample {
    bsml_rt::run(2, || {
        let pairs = distribute(len, pair::<KEYS>);
        let add_up = |_| mapreduce_by_key(&pairs, |&pair| pair, |a, b| a + b);
        let (seconds, sums) = timed(0, 1, replicate(Vec::new()), add_up);
        hashed(seconds, &sums, pair_word)
    })
}

/// Sorting the sums is not timed.
pub fn rayon_sums<const KEYS: u64>(_: &Path, len: usize) -> Sample {
    let pairs: Vec<_> = (0..len).into_par_iter().map(pair::<KEYS>).collect();
    let add = |mut sums: HashMap<u64, u64>, (key, value)| {
        *sums.entry(key).or_default() += value;
        sums
    };
    let start = Instant::now();
    let parts = pairs.par_iter().copied().fold(HashMap::new, add);
    let sums = parts.reduce_with(|a, b| b.into_iter().fold(a, add)).unwrap_or_default();
    let seconds = start.elapsed().as_secs_f64();
    let mut sums = Vec::from_iter(sums);
    sums.sort_unstable();
    Sample { seconds, result: ordered_hash(0, &Vec::from_iter(sums.iter().map(pair_word))) }
}

fn unit(i: usize) -> f64 {
    (element(i) >> 11) as f64 / (1_u64 << 53) as f64
}

#[derive(Clone, Serialize, Deserialize)]
struct Reading {
    a: f64,
    b: f64,
    c: f64,
    d: f64,
    e: f64,
    f: f64,
    g: f64,
    h: f64,
}

/// Each float has all its digits.
fn readings(folder: &Path, rows: usize) -> PathBuf {
    commands::input(folder, "readings.csv", || {
        let mut text = "a,b,c,d,e,f,g,h\n".to_owned();
        for i in 0..8 * rows {
            let end = if i % 8 == 7 { '\n' } else { ',' };
            write!(text, "{:?}{end}", 200.0 * unit(i) - 100.0).expect("a string takes any text");
        }
        text
    })
}

pub fn read(folder: &Path, rows: usize) -> Sample {
    let path = readings(folder, rows);
    bsml_rt::run(2, || {
        let read = |_| read_csv::<Reading>(&path).expect("the input is valid");
        let (seconds, rows) = timed(0, 1, replicate(Vec::new()), read);
        let word = |r: &Reading| total([r.a, r.b, r.c, r.d, r.e, r.f, r.g, r.h].map(f64::to_bits));
        hashed(seconds, &rows, word)
    })
}

/// Each of `len` rows has one of the `len / 10` keys of the other list.
pub fn join(_: &Path, len: usize) -> Sample {
    bsml_rt::run(2, || {
        let a = distribute(len, |i| (element(element(i) as usize % (len / 10)), i as u64));
        let mut lists = Some((a, distribute(len / 10, |i| (element(i), i as u64))));
        let join = |_| lists.take().map(|(a, b)| join_by_key(a, b)).expect("there is one round");
        let (seconds, rows) = timed(0, 1, replicate(Vec::new()), join);
        hashed(seconds, &rows, |&(key, x, y)| total([key, x, y]))
    })
}

/// Only the work is timed, and not the start of Python.
fn polars(work: &str, input: impl AsRef<std::ffi::OsStr>) -> Sample {
    let mut python = Command::new(job::source("../../../scripts/polars"));
    python.arg(job::source("tables.py")).arg(work).arg(input).env("POLARS_MAX_THREADS", "2");
    let (_, printed) = commands::run(&mut python);
    let (seconds, result) = printed.trim().split_once(' ').expect("it prints two numbers");
    Sample { seconds: seconds.parse().expect("a time"), result: result.parse().expect("a hash") }
}

pub fn polars_read(folder: &Path, rows: usize) -> Sample {
    polars("read", readings(folder, rows))
}

pub fn polars_join(_: &Path, len: usize) -> Sample {
    polars("join", len.to_string())
}

pub fn median(_: &Path, len: usize) -> Sample {
    bsml_rt::run(2, || {
        let values = distribute(len, unit);
        let select = |_| select_by(&values, &[len / 2], f64::total_cmp)[0];
        let (seconds, median) = timed(0, 1, 0.0, select);
        Sample { seconds, result: median.to_bits() }
    })
}

pub fn std_median(_: &Path, len: usize) -> Sample {
    let mut values: Vec<f64> = (0..len).into_par_iter().map(unit).collect();
    let start = Instant::now();
    let median = *values.select_nth_unstable_by(len / 2, f64::total_cmp).1;
    Sample { seconds: start.elapsed().as_secs_f64(), result: median.to_bits() }
}
