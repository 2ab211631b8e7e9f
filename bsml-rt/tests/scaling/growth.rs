//! Work and memory at ten times the input.

use std::cell::Cell;
use std::cmp::Ordering;
use std::fmt;
use std::path::Path;

use bsml_rt::prelude::*;
use serde::{Deserialize, Serialize};

use crate::meter::cost;

const P: usize = 4;
const SMALL: usize = 4200 * P;

/// Memory below this is the runtime's queues, and depends on the order in which messages arrive.
const QUEUES: u64 = 16 << 10;

thread_local! {
    static WORK: Cell<u64> = const { Cell::new(0) };
}

fn work<T>(result: T) -> T {
    WORK.set(WORK.get() + 1);
    result
}

/// A number that counts each copy, comparison and formatting of it as a unit of work.
#[derive(PartialEq, Eq, Serialize, Deserialize)]
struct Counted(u32);

impl Clone for Counted {
    fn clone(&self) -> Self {
        work(Self(self.0))
    }
}

impl Ord for Counted {
    fn cmp(&self, other: &Self) -> Ordering {
        work(self.0.cmp(&other.0))
    }
}

impl PartialOrd for Counted {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Counted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        work(write!(f, "{:10}", self.0))
    }
}

fn element(index: usize) -> Counted {
    work(Counted(fastrand::Rng::with_seed(index as u64).u32(..)))
}

fn xor(a: Counted, b: Counted) -> Counted {
    work(Counted(a.0 ^ b.0))
}

type List = Par<Vec<Counted>>;

/// A function's name, a call of it, and by how much its work may grow: n log n grows by 12.8.
type Case = (&'static str, fn(List, &Path), f64);

const CASES: [Case; 13] = [
    ("map_par", |dl, _| drop(map_par(&dl, Counted::clone)), 10.1),
    ("filter_par", |dl, _| drop(filter_par(&dl, |x| work(x.0 % 2 == 0))), 10.1),
    ("reduce_par", |dl, _| _ = reduce_par(&dl, Counted(0), xor), 10.1),
    ("mapreduce_par", |dl, _| _ = mapreduce_par(&dl, Counted(0), Counted::clone, xor), 10.1),
    ("scan_par", |dl, _| drop(scan_par(&dl, xor)), 10.1),
    ("to_list", |dl, _| drop(to_list(&dl)), 10.1),
    ("bcast_totex", |dl, _| drop(bcast_totex(dl, 0)), 10.1),
    ("rebalance", |dl, _| drop(rebalance(applyat(dl, 0, |block| block.clone(), |_| vec![]))), 10.1),
    ("sort_par", |dl, _| drop(sort_par(dl)), 13.0),
    ("sort_par_by_key", |dl, _| drop(sort_par_by_key(dl, |x| work(!x.0))), 13.0),
    (
        "reduce_by_key",
        |dl, _| drop(reduce_by_key(map_par(&dl, |x| (Counted(x.0), ())), |(), ()| ())),
        13.0,
    ),
    ("write_lines", |dl, path| write_lines(&dl, path).unwrap(), 10.1),
    ("read_lines", |_, path| drop(map_par(&read_lines(path).unwrap(), |_| work(()))), 10.1),
];

/// The work and the memory of the busiest processor.
#[bsp]
fn measure(call: fn(List, &Path), n: usize, path: &Path) -> (u64, u64) {
    let dl = distribute(n, element);
    write_lines(&dl, path).unwrap();
    par!(WORK.set(0));
    let cost = cost(dl, |dl| call(dl, path));
    fold_direct(par!(|cost| (WORK.get(), cost.memory)), |a, b| (a.0.max(b.0), a.1.max(b.1)))
}

#[test]
fn ten_times_the_input() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("numbers.txt");
    let mut table = String::from("| function | work | memory |\n|---|--:|--:|\n");
    for (name, call, most_work) in CASES {
        let [small, large] =
            [SMALL, 10 * SMALL].map(|n| bsml_rt::run(P, || measure(call, n, &path)));
        let work = large.0 as f64 / small.0 as f64;
        let memory = large.1.max(QUEUES) as f64 / small.1.max(QUEUES) as f64;
        table += &format!("| `{name}` | {work:.1} | {memory:.1} |\n");
        // Far less would mean that the meter misses work. `reduce_by_key` has a fixed part.
        assert!((8.5..=most_work).contains(&work), "{name}: work {small:?} became {large:?}");
        assert!(memory <= 11.0, "{name}: memory {small:?} became {large:?}");
    }
    println!("\n{table}");
}

#[test]
fn folds_keep_no_list() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("numbers.txt");
    let memory = |call| bsml_rt::run(P, || measure(call, 10 * SMALL, &path)).1;
    // A block is 164 KiB as numbers, and 451 KiB as text.
    assert!(memory(|dl, _| _ = mapreduce_par(&dl, Counted(0), Counted::clone, xor)) < 32 << 10);
    let file = memory(|_, path| _ = fold_lines(path, || (), |(), _, _| Ok(())).unwrap());
    assert!(file < 300 << 10, "{file}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_processor_reads_only_its_bytes() {
    fn bytes_read() -> usize {
        let counters = std::fs::read_to_string("/proc/thread-self/io").unwrap();
        counters.split_whitespace().nth(1).unwrap().parse().unwrap()
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lines.txt");
    let share = 1 << 20;
    std::fs::write(&path, "fifteen letters\n".repeat(P * share / 16)).unwrap();
    let read = bsml_rt::run(P, || {
        let before = mkpar(|_| bytes_read());
        read_lines(&path).unwrap();
        proj(parfun(before, |before| bytes_read() - before))
    });
    assert!(read.iter().all(|bytes| (share..share + (32 << 10)).contains(bytes)), "{read:?}");
}
