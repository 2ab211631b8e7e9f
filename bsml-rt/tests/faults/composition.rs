//! Faults inside groups and superpositions. A comment `@name` marks a line that a report has to give.

use std::thread::sleep;
use std::time::Duration;

use bsml_rt::prelude::*;
use libtest_mimic::Trial;

use crate::job::{Job, Machine};
use crate::programs::{leaked, plain_exit};
use crate::trial;

/// Processor 3 is the faulty one, and the last five are a group: enough for relays and meetings.
const BOTH_NUMBERS: &str = "processor 3 (number 2 in group 1)";

const FAULTS: &[(&str, &[&str])] = &[
    ("group_phases", &["of a group", BOTH_NUMBERS, "@group_a", "@group_b"]),
    ("group_left_early", &[BOTH_NUMBERS, "has finished the group's code", "@stays"]),
    ("group_extra_barrier", &[BOTH_NUMBERS, "@extra"]),
    ("group_untaken", &[BOTH_NUMBERS, "nobody took", "@untaken"]),
    ("group_skipped", &["disagree", "processor 3", "@skipped"]),
    ("group_partitions", &["disagree", "processor 3", "@partitioned"]),
    ("group_silent", &["of a group", BOTH_NUMBERS, "@silent"]),
    ("group_panic", &[BOTH_NUMBERS, "out of cheese", "@panic"]),
    ("group_exit", &["calls `exit(3)`", "processor 0", "@exit"]),
    ("group_exit_beside_a_busy_one", &["calls `exit(4)`", "in a group", "@exit_alone"]),
    ("group_hidden_exit_beside_a_busy_one", &["calls `exit`", "in a group"]),
    ("group_silent_long_ago", &["of a group", "@long_ago", "@nested_long_ago"]),
    ("superposed_phases", &["processor 3", "@super_a", "@super_b"]),
    ("superposed_rounds", &["superstep 2", "processor 3", "@round"]),
    ("superposed_panic", &["processor 3", "out of cheese", "@panic"]),
    ("superposed_overflow", &["has overflowed its stack"]),
    ("nested_phases", &["processor 3 (number 1 in group 0)", "@super_a", "@super_b"]),
    ("panic_in_flight", &["processor 3", "out of cheese", "@in_flight"]),
];

fn descend(depth: u64) -> u64 {
    let frame = std::hint::black_box([depth; 100]);
    if frame[0] == u64::MAX { 0 } else { descend(depth + 1) + frame[1] }
}

#[bsp]
fn panics(odd: bool) {
    barrier();
    par!(assert!(!odd, "out of cheese")); // @panic
    barrier();
}

#[bsp]
fn superposed(odd: bool) {
    let differs = || match odd {
        true => drop(once!(1)),       // @super_a
        false => drop(proj!(this())), // @super_b
    };
    superpose(|| shift(this(), 1), differs);
}

#[bsp]
fn in_group(name: &str, odd: bool) {
    match name {
        "group_phases" if odd => drop(once!(1)), // @group_a
        "group_phases" => drop(proj!(this())),   // @group_b
        "group_left_early" if !odd => drop(proj!(this())), // @stays
        "group_extra_barrier" if odd => barrier(), // @extra
        "group_untaken" => drop(put!(|dst| (odd && pid() == 2 && dst == 0).then_some(1))), // @untaken
        "group_silent" if odd => drop(put!(|dst| (dst == pid()).then_some(1))), // @silent
        "group_panic" => panics(odd),
        "group_exit" if bsp_p() > 1 => std::process::exit(3), // @exit
        "group_exit_beside_a_busy_one" if bsp_p() > 1 => std::process::exit(4), // @exit_alone
        "group_hidden_exit_beside_a_busy_one" if bsp_p() > 1 => plain_exit(0),
        _ if name.ends_with("beside_a_busy_one") => loop {
            par!(sleep(Duration::from_millis(10)));
            barrier();
        },
        "nested_phases" => {
            let evens = Groups::by(|i| i % 2);
            let inner = || evens.run(this(), |_, v| (superposed(odd), v).1);
            superpose(barrier, inner);
        }
        _ => {}
    }
}

/// Two groups disagree where nobody waits, and then more steps go by than are remembered.
#[bsp]
fn long_ago(groups: &Groups, odd: bool) {
    let silent = |_, v| (in_group("group_silent", odd), v).1;
    groups.run(this(), silent); // @long_ago
    let nested = |_, v| Groups::by(|_| 0).run(v, silent); // @nested_long_ago
    groups.run(this(), nested);
    let alone = Groups::by(|i| i);
    (0..2000).for_each(|_| _ = alone.run(this(), |_, v| shift(v, 1)));
}

/// The phase travels while one processor panics, and another never comes to start it.
#[bsp]
fn in_flight(me: usize) {
    par!(sleep(Duration::from_secs(if me == 2 { 600 } else { 0 })));
    let block = par!(vec![0_u8; 1 << 20]);
    let next = put!(|dst, &block| (dst == pid() + 1).then(|| &block[..]));
    par!(assert!(me != 3, "out of cheese, too")); // @in_flight
    drop(next);
}

/// Returns whether `name` is one of these programs.
#[bsp]
pub fn run(name: &str) -> bool {
    if !FAULTS.iter().any(|fault| fault.0 == name) {
        return false;
    }
    let (me, groups) = (leaked(), Groups::by(|i| i.min(1)));
    let odd = me == 3;
    match name {
        "group_skipped" if odd => drop(proj!(this())), // @skipped
        "group_skipped" => _ = groups.run(this(), |_, v| shift(v, 1)),
        "group_partitions" => {
            let groups = Groups::by(|i| usize::from(i > usize::from(odd)));
            groups.run(this(), |_, v| replicate(proj(v))); // @partitioned
        }
        "group_silent_long_ago" => long_ago(&groups, odd),
        "superposed_phases" => superposed(odd),
        "superposed_rounds" => {
            let rounds = |n| (0..n).for_each(|_| _ = shift(this(), 1)); // @round
            superpose_all([1, 1 + usize::from(odd)], rounds);
        }
        "superposed_panic" => _ = superpose(|| proj(this()), || panics(odd)),
        "superposed_overflow" => _ = superpose(|| odd.then(|| descend(0)), barrier),
        "panic_in_flight" => in_flight(me),
        _ => _ = groups.run(this(), |_, v| (in_group(name, odd), v).1),
    }
    true
}

pub fn trials(kind: &str, machine: Machine) -> impl Iterator<Item = Trial> {
    let source = include_str!("composition.rs");
    FAULTS.iter().map(move |&(program, report)| {
        let place = |mark: &str| source.lines().position(|line| line.ends_with(mark)).unwrap() + 1;
        let expected = report.iter().map(|&text| match text.starts_with('@') {
            true => format!("composition.rs:{}:", place(text)),
            false => text.to_owned(),
        });
        let expected: Vec<_> = expected.collect();
        trial(format!("{program}_on_{kind}"), move || {
            Job::new(program, machine)
                .run()
                .reports(&Vec::from_iter(expected.iter().map(String::as_str)));
        })
    })
}
