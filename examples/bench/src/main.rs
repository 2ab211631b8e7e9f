//! Runs each of our programs and its baseline in turn, checks that their results
//! agree, and prints the median ratio of their times. `scripts/bench` starts it.

mod arrays;
mod commands;
mod data;
mod job;
mod owning;
mod programs;
mod rayon_baselines;
mod rows;
mod tables;

use std::path::Path;
use std::time::Duration;

use clap::Parser;
use job::{Job, Place};
use rows::{Row, Side};

#[derive(Parser)]
#[command(about = "Times BSML beside hand-written MPI, rayon, GNU sort and scipy")]
struct Arguments {
    /// Run only the rows whose name, work or transport contains one of these
    filters: Vec<String>,
    /// How many times each program and its baseline take turns [default: 21, or 7 for slow rows]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    pairs: Option<u16>,
    /// Run one round on small inputs, to check the results alone
    #[arg(long)]
    check: bool,
    /// Print the rows and their names, and run none
    #[arg(long)]
    list: bool,
}

#[derive(Clone, Copy)]
struct Sample {
    seconds: f64,
    result: u64,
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

/// The lower quartile, the median and the upper quartile.
fn quartiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| values[(values.len() - 1) * quarter / 4])
}

/// Runs programs in one place. A job starts when it is first needed.
struct Runner<'a> {
    place: Place,
    folder: &'a Path,
    ours: Option<Job>,
    c: Option<Job>,
}

impl Runner<'_> {
    fn run(&mut self, side: Side, rounds: usize, size: usize) -> Sample {
        let Self { place, folder, .. } = *self;
        match side {
            Side::Ours(name) if place == Place::Threads => {
                bsml_rt::run(2, || programs::run(name, rounds, size))
            }
            Side::Ours(name) => {
                self.ours.get_or_insert_with(|| Job::ours(place, folder)).run(name, rounds, size)
            }
            Side::C(name) => {
                self.c.get_or_insert_with(|| Job::c(place, folder)).run(name, rounds, size)
            }
            Side::Rayon(program) => program(rounds, size),
            Side::Command(command) => command(folder, size),
        }
    }

    /// The seconds per round of ours and of the baseline, for each pair of turns.
    fn times(&mut self, row: &Row, arguments: &Arguments) -> Vec<[f64; 2]> {
        let (pairs, rounds, size) = match arguments.check {
            true => (1, 1, row.small),
            false => (arguments.pairs.unwrap_or(row.pairs), row.rounds, row.size),
        };
        let turns = |pair: u16| {
            // Neither side always goes first.
            let first = usize::from(pair % 2);
            let mut samples =
                [first, 1 - first].map(|i| self.run([row.ours, row.baseline][i], rounds, size));
            samples.rotate_left(first);
            assert_eq!(
                samples[0].result, samples[1].result,
                "the results of `{}` differ",
                row.name
            );
            samples.map(|sample| sample.seconds / rounds as f64)
        };
        (0..pairs).map(turns).collect()
    }
}

fn print(row: &Row, times: &[[f64; 2]]) {
    let [ours, theirs] =
        [0, 1].map(|i| Duration::from_secs_f64(quartiles(times.iter().map(|pair| pair[i]))[1]));
    let [low, ratio, high] = quartiles(times.iter().map(|[ours, theirs]| ours / theirs));
    let digits = if ratio < 0.1 { 4 } else { 2 };
    let aim = match row.bar {
        Some(bar) => format!("≤ {bar}{}", if ratio > bar { ", missed" } else { "" }),
        None => String::new(),
    };
    println!(
        "| {} | {} | {} | {ours:.1?} | {theirs:.1?} | **{ratio:.digits$}** | {low:.digits$}–{high:.digits$} | {aim} |",
        row.work, row.place, row.against
    );
}

fn main() {
    if std::env::var_os(job::SOCKET).is_some() {
        return job::main();
    }
    let arguments = Arguments::parse();
    let mut rows = rows::all();
    for filter in &arguments.filters {
        if !rows.iter().any(|row| row.matches(filter)) {
            eprintln!("error: no row matches `{filter}`; --list prints them all");
            std::process::exit(2);
        }
    }
    rows.retain(|row| {
        arguments.filters.is_empty() || arguments.filters.iter().any(|text| row.matches(text))
    });
    if arguments.list {
        return rows.iter().for_each(|row| println!("{:28}{} | {}", row.name, row.work, row.place));
    }
    let folder = tempfile::tempdir().expect("a folder for the sockets and the inputs");
    rayon::ThreadPoolBuilder::new().num_threads(2).build_global().expect("the pool is new");
    if !arguments.check {
        println!("| work | transport | baseline | ours | baseline's | ratio | quartiles | aim |");
        println!("|---|---|---|---|---|---|---|---|");
    }
    for rows in rows.chunk_by(|a, b| a.place == b.place) {
        let mut runner =
            Runner { place: rows[0].place, folder: folder.path(), ours: None, c: None };
        for row in rows {
            let times = runner.times(row, &arguments);
            if arguments.check {
                println!("{}: the results agree", row.name)
            } else {
                print(row, &times)
            }
        }
    }
}
