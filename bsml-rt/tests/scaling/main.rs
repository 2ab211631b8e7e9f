//! Scaling by counting: messages, bytes and memory per processor against the stated costs.
//!
//! With `--nocapture`, the tests print the counts behind `docs/scaling.md`.

mod allocator;
mod cases;
mod growth;
mod meter;
#[cfg(feature = "mpi")]
mod ranks;
#[cfg(feature = "mpi")]
mod relays;

use std::path::PathBuf;

use bsml_rt::prelude::*;

use cases::{COLLECTIVES, Case, PATTERNS};
use meter::Cost;

/// The costs of some cases on one machine.
type Column = Vec<Cost>;

/// What a processor may allocate: a constant, and so much per message and per byte that it moves.
/// Nothing in it depends on p, so a table of p words in a shift is too much at p = 1024.
fn memory_allowed(case: &Case, cost: Cost) -> u64 {
    let buffers = if case.name.ends_with("_lines") { 32 << 10 } else { 0 };
    // Among threads, the sender that fills a queue's segment allocates the next, of some 4 KiB.
    // When all send to all, one sender may do so for every queue.
    let per_message = if case.dense { 6000 } else { 1500 };
    4000 + buffers + per_message * cost.messages + 12 * cost.bytes
}

/// The cost of each case to its busiest processor.
#[bsp]
fn measure(cases: &[&Case]) -> Column {
    let folder: PathBuf = once!(tempfile::tempdir().unwrap().keep());
    let path = folder.join("numbers.txt");
    let busiest = |case: &&Case| {
        // The runtime's queues grow now and then, which the least of a few calls leaves out.
        let calls = if case.dense && bsp_p() > 32 { 1 } else { 4 };
        let costs = (0..calls).map(|_| (case.run)(&path));
        let least = costs.reduce(|a, b| parfun2(a, b, |a, b| a.each(b, u64::min))).unwrap();
        fold_logp(least, |a, b| a.each(b, u64::max))
    };
    let column = cases.iter().map(busiest).collect();
    once!(std::fs::remove_dir_all(&folder).unwrap());
    column
}

/// Prints the table of `cases` at these sizes, and checks it.
fn check(cases: &[&Case], sizes: &[usize], on_machine: impl Fn(usize) -> Column) {
    let columns: Vec<_> = sizes.iter().map(|&p| (p, on_machine(p))).collect();
    let heads: String = sizes.iter().map(|p| format!(" p = {p} |")).collect();
    let mut table = format!("| |{heads}\n|---|{}\n", "--:|".repeat(sizes.len()));
    let mut excesses = Vec::new();
    for (index, case) in cases.iter().enumerate() {
        table += &format!("| {} |", case.name);
        for (p, column) in &columns {
            let cost @ Cost { supersteps, messages, bytes, memory } = column[index];
            table += &format!(" {supersteps} / {messages} / {bytes} / {memory} |");
            let stated @ (steps, most_messages, most_bytes) = (case.stated)(*p as u64);
            // A count far below the statement would mean that the meter misses something.
            let holds = supersteps == steps
                && (most_messages / 3..=most_messages).contains(&messages)
                && (most_bytes / 32..=most_bytes).contains(&bytes)
                && memory <= memory_allowed(case, cost);
            if !holds {
                excesses.push(format!("{} at p = {p}: {cost:?}, stated {stated:?}", case.name));
            }
        }
        table += "\n";
    }
    println!("\n{table}");
    assert!(excesses.is_empty(), "{}", excesses.join("\n"));
}

fn all_cases() -> Vec<&'static Case> {
    PATTERNS.iter().chain(COLLECTIVES).collect()
}

fn on_threads(cases: &[&Case], sizes: &[usize]) {
    check(cases, sizes, |p| bsml_rt::run(p, || measure(cases)));
}

#[test]
fn all_on_4_and_64_threads() {
    on_threads(&all_cases(), &[4, 64]);
}

/// A superstep of all with all is 65,000 messages here, so those are left to the next test.
#[test]
fn sparse_cases_on_256_threads() {
    on_threads(&all_cases().into_iter().filter(|case| !case.dense).collect::<Vec<_>>(), &[256]);
}

#[test]
#[ignore = "heavy"]
fn heavy_all_on_4_64_and_1024_threads() {
    on_threads(&all_cases(), &[4, 64, 1024]);
}
