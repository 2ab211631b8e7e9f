//! What only ranks meet: a window that works or cannot be had, and MPI's ways with buffers.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};

use bsml_rt::prelude::*;
use libtest_mimic::Trial;

use crate::job::Machine::{Hosts, Ranks};
use crate::job::{Job, is_mpich};
use crate::limits::peak_kib;
use crate::trial;

/// The bytes of this rank's window, if it has one.
fn window() -> Option<Vec<u8>> {
    let maps = fs::read_to_string("/proc/self/maps").unwrap();
    let line = maps.lines().find(|line| line.contains("/dev/shm/bsml-"))?;
    assert!(line.ends_with("(deleted)"), "it would outlive the job: {line}");
    let mut ends = line.split(['-', ' ']).map(|end| u64::from_str_radix(end, 16).unwrap());
    let (start, end) = (ends.next()?, ends.next()?);
    let (mut memory, mut bytes) = (File::open("/proc/self/mem").unwrap(), Vec::new());
    memory.seek(SeekFrom::Start(start)).unwrap();
    memory.take(end - start).read_to_end(&mut bytes).unwrap();
    Some(bytes)
}

/// Passes a text round the ring, and prints how each processor got it.
#[bsp]
fn print_ways() {
    let text = |dst: usize| format!("this is for processor {dst}.");
    let ring = put!(|dst| (dst == (pid() + 1) % bsp_p()).then(|| text(dst)));
    let ways = par!(|ring| {
        let mine = text(pid());
        assert_eq!(ring[(pid() + bsp_p() - 1) % bsp_p()], mine);
        let holds = |bytes: Vec<u8>| bytes.windows(mine.len()).any(|at| at == mine.as_bytes());
        String::from(if window().is_some_and(holds) { "window" } else { "message" })
    });
    println!("{}", proj!(ways).join(" "));
}

/// MPI may write to the buffer of a broadcast's root, and MPICH does from 8 ranks on.
#[bsp]
fn broadcast_read_only() {
    static TABLE: [u8; 1 << 20] = [7; 1 << 20];
    let got = put!(|_dst| (pid() == 0).then(|| &TABLE[..]));
    assert_eq!(proj!(par!(|got| got[0] == TABLE)), vec![true; bsp_p()]);
    println!("ok");
}

/// A gather loop, whose root waits for one slow rank while the others could run ahead.
#[bsp]
fn gather_beside_a_slow_one() {
    let (block, before) = (par!(vec![1_u8; 60_000]), par!(peak_kib()));
    par!((pid() == 1).then(|| std::thread::sleep(std::time::Duration::from_secs(3))));
    for _ in 0..1100 {
        put!(|dst, &block| (dst == 0).then(|| &block[..]));
    }
    let grown = proj!(par!(|before| peak_kib() - before));
    assert!(grown.iter().all(|&kib| kib < 24 << 10), "the peaks grew by {grown:?} KiB");
    println!("ok");
}

/// Runs the replicated program `name`, if it is one of this file's.
#[bsp]
pub fn run(name: &str) -> bool {
    match name {
        "ways" => print_ways(),
        "broadcast_read_only" => broadcast_read_only(),
        "gather_beside_a_slow_one" => gather_beside_a_slow_one(),
        _ => return false,
    }
    true
}

fn ways(ranks: usize, shared: &str) -> Job {
    Job::within("ways", Ranks(ranks), 30).with("BSML_MPI_SHARED", shared)
}

fn the_window_is_a_choice() {
    ways(3, "1").run().prints("window window window\n");
    ways(2, "0").run().prints("message message\n");
}

fn window_and_network_mix_on_hosts() {
    Job::new("ways", Hosts).run().prints("message window message window message window\n");
}

fn without_room_for_a_window() {
    ways(2, "1")
        .with("OMPI_MCA_osc_sm_backing_directory", "/nowhere")
        .run()
        .prints("window window\n");
    for options in ["size=4k", "ro"] {
        // Over TCP, as the library's own shared memory needs room too.
        let job = ways(2, "1").with("BSML_TEST_WIRE", "tcp");
        let mount = format!("mount -t tmpfs -o {options} shm /dev/shm");
        job.after(&["--map-root-user", "--mount"], &mount).run().prints("message message\n");
    }
}

fn a_broadcast_only_reads() {
    Job::new("broadcast_read_only", Ranks(9)).run().prints("ok\n");
}

fn running_ahead_is_bounded_in_bytes() {
    let job = Job::within("gather_beside_a_slow_one", Ranks(6), 120);
    job.with("BSML_TEST_WIRE", "tcp").run().prints("ok\n");
}

pub fn trials() -> Vec<Trial> {
    let mut tests: Vec<(&str, fn())> = vec![
        ("the_window_is_a_choice", the_window_is_a_choice),
        ("a_broadcast_only_reads", a_broadcast_only_reads),
        ("running_ahead_is_bounded_in_bytes", running_ahead_is_bounded_in_bytes),
        ("window_and_network_mix_on_hosts", window_and_network_mix_on_hosts),
    ];
    if !is_mpich() {
        tests.push(("without_room_for_a_window", without_room_for_a_window));
    }
    tests.into_iter().map(|(name, test)| trial(name.to_owned(), test)).collect()
}
