//! Runs each of our programs and its baseline in turn on two processors, checks that their results
//! agree, and prints the median ratio of their times. `scripts/bench` starts it.

mod job;
mod programs;
mod rayon_baselines;

use std::time::Duration;

use clap::Parser;
use job::Job;

#[derive(Parser)]
#[command(about = "Times BSML beside hand-written MPI and rayon")]
struct Arguments {
    /// Run only the rows whose work and transport contain one of these
    filters: Vec<String>,
    /// How many times each program and its baseline take turns
    #[arg(long, default_value_t = 21, value_parser = clap::value_parser!(u16).range(1..))]
    pairs: u16,
    /// Run one round on small inputs, to check the results alone
    #[arg(long)]
    check: bool,
}

#[derive(Clone, Copy)]
struct Sample {
    seconds: f64,
    result: u64,
}

/// A program that takes a number of rounds and a size.
#[derive(Clone, Copy)]
enum Side {
    Ranks(&'static str),
    Threads(&'static str),
    C(&'static str),
    Rayon(fn(usize, usize) -> Sample),
}

struct Row {
    work: String,
    ours: Side,
    baseline: Side,
    against: &'static str,
    rounds: usize,
    size: usize,
    bar: Option<f64>,
}

/// Element `i` of the random input (SplitMix64).
fn element(i: usize) -> u64 {
    let z = (i as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// A sum over the part of a list that starts at `offset`, which depends on the order.
fn ordered_hash(offset: usize, part: &[u64]) -> u64 {
    (offset..).zip(part).fold(0, |sum, (i, x)| sum.wrapping_add(x.wrapping_mul(element(i))))
}

#[rustfmt::skip]
fn rows() -> Vec<Row> {
    use Side::*;
    const MIB: usize = 1 << 20;
    let row = |work: &str, ours, baseline, against, rounds, size, bar| Row { work: work.into(), ours, baseline, against, rounds, size, bar };
    let mut rows = vec![
        row("ring superstep, 8 bytes", Ranks("ring"), C("ring"), "`MPI_Sendrecv`", 50_000, 0, Some(1.3)),
        row("four independent shifts", Ranks("four_shifts"), C("four_shifts"), "four `MPI_Sendrecv`", 20_000, 0, Some(0.5)),
        row("four independent shifts", Ranks("four_shifts"), C("four_shifts"), "`MPI_Isend`, `MPI_Waitall`", 20_000, 1, None),
        row("`proj!`, 8 bytes", Ranks("project"), C("project"), "`MPI_Allgather`", 50_000, 0, Some(1.5)),
        row("dynamic `put!`, 8 bytes", Ranks("dynamic"), C("dynamic"), "`MPI_Alltoall`, `MPI_Alltoallv`", 30_000, 0, Some(1.0)),
    ];
    for (name, bytes) in [("64 KiB", MIB / 16), ("1 MiB", MIB), ("8 MiB", 8 * MIB), ("64 MiB", 64 * MIB)] {
        let rounds = (128 * MIB / bytes).max(4);
        rows.push(row(&format!("shift, {name}"), Ranks("shift_block"), C("shift_block"), "`MPI_Sendrecv`", rounds, bytes, Some(1.05)));
        rows.push(row(&format!("broadcast, {name}"), Ranks("broadcast"), C("broadcast"), "`MPI_Bcast`", rounds, bytes, Some(1.05)));
    }
    let particles = 1_000_000 * size_of::<programs::Particle>();
    rows.extend([
        row("10⁶ structs, `send_as_bytes`", Ranks("structs_as_bytes"), C("shift_block"), "as bytes", 8, particles, Some(1.1)),
        row("10⁶ structs, serde", Ranks("structs"), C("shift_block"), "as bytes", 2, particles, None),
        row("ring superstep, 8 bytes", Threads("ring"), C("ring"), "`MPI_Sendrecv`", 50_000, 0, Some(1.0)),
        row("shift of an owned 8 MiB", Threads("shift_block"), C("shift_block"), "`MPI_Sendrecv`", 100, 8 * MIB, Some(0.01)),
    ]);
    for side in [Threads, Ranks] {
        rows.push(row("`mps`, 10⁸ elements", side("mps"), Rayon(rayon_baselines::mps), "rayon `fold`, `reduce`", 2, 100_000_000, Some(1.0)));
        rows.push(row("`sort_par`, 2·10⁷ `u64`", side("sort"), Rayon(rayon_baselines::sort), "rayon `par_sort_unstable`", 1, 20_000_000, Some(1.0)));
    }
    rows.push(row("`heat`, 64 × 64", Ranks("heat"), C("heat"), "`MPI_Isend`, `MPI_Waitall`", 20_000, 64, Some(1.0)));
    rows.push(row("`heat`, 4096 × 4096", Ranks("heat"), C("heat"), "`MPI_Isend`, `MPI_Waitall`", 10, 4096, Some(1.02)));
    rows
}

/// The lower quartile, the median and the upper quartile.
fn quartiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| values[(values.len() - 1) * quarter / 4])
}

fn main() {
    if std::env::var_os(job::SOCKET).is_some() {
        return job::main();
    }
    let arguments = Arguments::parse();
    let folder = tempfile::tempdir().expect("a folder for the sockets");
    let (mut ours, mut c) = (Job::ours(folder.path()), Job::c(folder.path()));
    rayon::ThreadPoolBuilder::new().num_threads(2).build_global().expect("the pool is new");
    let mut measure = |side, rounds, size| match side {
        Side::Ranks(name) => ours.run(name, rounds, size),
        Side::Threads(name) => bsml_rt::run(2, || programs::run(name, rounds, size)),
        Side::C(name) => c.run(name, rounds, size),
        Side::Rayon(program) => program(rounds, size),
    };
    println!("| work | transport | baseline | ours | baseline's | ratio | quartiles | aim |");
    println!("|---|---|---|---|---|---|---|---|");
    for row in rows() {
        let transport = if let Side::Threads(_) = row.ours { "threads" } else { "MPI" };
        let name = format!("{} | {transport}", row.work);
        if !arguments.filters.is_empty()
            && !arguments.filters.iter().any(|filter| name.contains(filter))
        {
            continue;
        }
        let (pairs, rounds, size) = match arguments.check {
            true => (1, 1, row.size.min(if row.work.contains("heat") { 64 } else { 96_000 })),
            false => (arguments.pairs, row.rounds, row.size),
        };
        let times: Vec<_> = (0..pairs)
            .map(|pair| {
                // Neither side always goes first.
                let first = usize::from(pair % 2);
                let mut samples =
                    [first, 1 - first].map(|i| measure([row.ours, row.baseline][i], rounds, size));
                samples.rotate_left(first);
                assert_eq!(samples[0].result, samples[1].result, "the results of `{name}` differ");
                samples.map(|sample| sample.seconds / rounds as f64)
            })
            .collect();
        let [ours, theirs] =
            [0, 1].map(|i| Duration::from_secs_f64(quartiles(times.iter().map(|pair| pair[i]))[1]));
        let [low, ratio, high] = quartiles(times.iter().map(|[ours, theirs]| ours / theirs));
        let digits = if ratio < 0.1 { 4 } else { 2 };
        let aim = match row.bar {
            Some(bar) => format!("≤ {bar}{}", if ratio > bar { ", missed" } else { "" }),
            None => String::new(),
        };
        println!(
            "| {name} | {} | {ours:.1?} | {theirs:.1?} | **{ratio:.digits$}** | {low:.digits$}–{high:.digits$} | {aim} |",
            row.against
        );
    }
}
