//! Programs with faults. A comment `@name` marks a line that a report has to give.

use std::cell::Cell;
use std::hint::black_box;
use std::thread::sleep;
use std::time::Duration;

use bsml_rt::prelude::*;
use serde::{Deserialize, Serialize};

const LONG: Duration = Duration::from_secs(600);

/// This processor's number, smuggled into replicated code.
#[bsp]
pub fn leaked() -> usize {
    thread_local!(static LEAK: Cell<usize> = const { Cell::new(0) });
    par!(LEAK.set(pid()));
    LEAK.get()
}

#[derive(Clone, Deserialize)]
struct Unserialisable(usize);

impl Serialize for Unserialisable {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        assert!(self.0 != 1, "cannot serialise"); // @serialize
        self.0.serialize(serializer)
    }
}

#[derive(Clone, Serialize, Deserialize)]
enum OneWay {
    #[serde(skip_deserializing)]
    Sent,
}

#[derive(Clone, Serialize, Deserialize)]
struct Link(Option<Box<Link>>);

pub fn plain_exit(status: i32) {
    std::process::exit(status);
}

#[bsp]
fn communicates() -> usize {
    proj!(par!(pid())).len()
}

#[bsp]
#[track_caller]
fn sum(v: &Par<usize>) -> usize {
    proj!(v).iter().sum()
}

/// Eleven messages, each short enough to be copied into the head, which they make a long one.
#[bsp(phases = 1)]
fn long_head(to: &Par<usize>) {
    let part = |wanted: bool| wanted.then(|| vec![0_u8; 3040]);
    black_box([
        put!(|dst, to| part(dst == *to)),
        put!(|dst, to| part(dst == *to)),
        put!(|dst, to| part(dst == *to)),
        put!(|dst, to| part(dst == *to)),
        put!(|dst, to| part(dst == *to)),
        put!(|dst, to| part(dst == *to)),
        put!(|dst, to| part(dst == *to)),
        put!(|dst, to| part(dst == *to)),
        put!(|dst, to| part(dst == *to)),
        put!(|dst, to| part(dst == *to)),
        put!(|dst, to| part(dst == *to)),
    ]);
}

#[bsp]
fn disagree(name: &str) -> Result<(), String> {
    let (me, v) = (leaked(), par!(pid()));
    match name {
        "different_phases" if me == 1 => drop(once!(1_usize)), // @phase_a
        "different_phases" => drop(proj!(&v)),                 // @phase_b
        "different_callers" if me == 1 => drop(sum(&v)),       // @caller_a
        "different_callers" => drop(sum(&v)),                  // @caller_b
        "different_branches" if me == 1 => drop(communicates()), // @branch_a
        "different_branches" => drop(communicates()),          // @branch_b
        "finished_early" if me == 1 => {}
        "finished_early" => barrier(), // @left_waiting
        "failed_alone" if me == 1 => return Err("no such file".into()),
        "failed_alone" => {}
        "extra_round" => {
            for _ in 0..3 + usize::from(me == 1) {
                put!(|dst| (dst == (pid() + 1) % bsp_p()).then(pid)); // @round
            }
            proj!(&v); // @after_loop
        }
        "long_head_out_of_step" => {
            if me == 1 {
                put!(|dst| (dst == pid() + 100).then_some(1_u8)); // @extra_step
            }
            long_head(&par!((pid() + 1) % bsp_p()));
        }
        "each_waits" => {
            let root = (me + 1) % bsp_p();
            put!(|_| (pid() == root).then_some(1)); // @each_waits
        }
        "each_waits_fixed" => drop(put!(|dst| (dst != pid() && pid() != me).then_some(1))), // @fixed
        "untaken" | "untaken_body" | "untaken_then_more" | "untaken_again_and_again" => {
            let (sends, len) = (me == 1, if name == "untaken_body" { 1 << 20 } else { 1 });
            for round in 0..if name.len() > 12 { 20 } else { 1 } {
                let sends = sends || (round > 0 && name == "untaken_then_more");
                put!(|dst| (sends && pid() == 1 && dst == 0).then(|| vec![0_u8; len])); // @untaken
            }
        }
        "untaken_while_running" => {
            put!(|dst| (me == 1 && pid() == 1 && dst == 0).then_some(1)); // @untaken_running
            loop {
                put!(|dst| (dst == pid()).then_some(1));
                par!(sleep(Duration::from_millis(100)));
            }
        }
        "disagree_beside_a_slow_one" => {
            par!(sleep(if pid() == 2 { LONG } else { Duration::ZERO }));
            if me == 0 {
                put!(|dst| (dst + 1 == pid() && dst == 0).then_some(1)); // @slow_a
            } else {
                put!(|dst| (dst == pid() + 1 && dst == 1).then_some(1)); // @slow_b
            }
        }
        _ => return other_faults(name),
    }
    Ok(())
}

#[bsp]
fn other_faults(name: &str) -> Result<(), String> {
    let me = leaked();
    match name {
        "local_panic" => {
            par!(if pid() == 1 {
                panic!("out of cheese"); // @local_panic
            } else if pid() == 2 {
                sleep(LONG);
            });
        }
        "replicated_panic" => assert!(black_box(false), "all agree"), // @replicated_panic
        "serialize_panic" => drop(proj!(par!(Unserialisable(pid())))),
        "unreadable_message" => drop(proj!(par!(OneWay::Sent))), // @unreadable
        "deep_message" => {
            let chain = par!((0..100_000).fold(Link(None), |tail, _| Link(Some(Box::new(tail)))));
            shift_right(chain); // @deep
        }
        "local_exit" => drop(par!((pid() == 1).then(|| std::process::exit(0)))), // @local_exit
        "hidden_local_exit" => drop(par!((pid() == 1).then(|| plain_exit(0)))),  // @hidden_exit
        "replicated_exit" if me == 1 => std::process::exit(0),                   // @replicated_exit
        "hidden_replicated_exit" if me == 1 => plain_exit(0),
        "replicated_exit" | "hidden_replicated_exit" => {}
        "exit_from_another_thread" => {
            par!((pid() == 1).then(|| std::thread::spawn(|| plain_exit(0)).join()));
        }
        "hidden_exit_beside_slow_ones" if me == 1 => plain_exit(0),
        "hidden_exit_beside_slow_ones" => drop(par!(sleep(Duration::from_millis(1500)))),
        "call_from_local_code" => drop(par!((pid() == 1).then(communicates))), // @from_local
        "pid_in_replicated_code" => {
            let read = || pid(); // @pid
            black_box(read)();
        }
        "killed" => {
            let id = par!(std::process::id().to_string());
            let kill = |id| std::process::Command::new("kill").args(["-KILL", id]).status();
            proj!(par!(|&id| pid() == 1 && kill(id).is_ok()));
        }
        _ => return no_fault(name),
    }
    barrier(); // @others_wait
    Ok(())
}

#[bsp]
fn no_fault(name: &str) -> Result<(), String> {
    match name {
        "prints" => {
            macro_rules! shout {
                ($text:expr) => {
                    println!("{}!", $text)
                };
            }
            print!("once, ");
            std::println!("of {}", proj!(par!(pid())).len());
            shout!("macro");
            eprintln!("note");
            barrier();
            par!(println!("local {}", pid()));
        }
        "prints_then_panics" => {
            par!(sleep(Duration::from_millis(if pid() == 0 { 50 } else { 0 })));
            print!("before the panic");
            panic!("all agree");
        }
        "fails" => return Err("everywhere".into()),
        "exits" | "exits_unseen" => {
            par!(sleep(Duration::from_millis(if pid() == 0 { 1500 } else { 0 })));
            println!("before the exit");
            if name == "exits" { std::process::exit(3) } else { plain_exit(3) }
        }
        "slow" => {
            let nap = |who| par!((pid() == who).then(|| sleep(Duration::from_millis(1200))));
            nap(1);
            put!(|dst| (dst == (pid() + 1) % bsp_p()).then(|| vec![0_u8; 1 << 20]));
            barrier();
            nap(0);
            once!(1);
            barrier();
            nap(2);
        }
        "very_slow" => once!(sleep(Duration::from_secs(45))),
        "prints_for_ever" => loop {
            println!("{:?}", proj!(par!(pid())));
        },
        "waits_for_ever" => {
            println!("{:?}", proj!(par!(std::process::id())));
            once!(sleep(LONG));
        }
        "meets_for_ever" => {
            println!("{:?}", proj!(par!(std::process::id())));
            loop {
                barrier();
                par!(sleep(Duration::from_millis(10)));
            }
        }
        "harmless_branch" => {
            if leaked() == 1 {
                black_box(());
            }
            println!("{}", communicates());
        }
        "size" => println!("{}", communicates()),
        _ if crate::network::run(name) || crate::process::run(name) => {}
        _ if crate::composition::run(name) => {}
        _ => crate::limits::run(name),
    }
    Ok(())
}

#[bsp]
pub fn main() -> Result<(), String> {
    disagree(&std::env::var(crate::PROGRAM).unwrap())
}

/// The programs that start machines of their own, or none.
pub fn without_a_machine(name: &str) -> bool {
    match name {
        "no_machine" => drop(communicates()),
        "carried_par" => {
            thread_local!(static CARRIED: Cell<Option<Par<usize>>> = const { Cell::new(None) });
            bsml_rt::run(1, || CARRIED.set(Some(replicate(1))));
            bsml_rt::run(1, || sum(&CARRIED.take().unwrap()));
        }
        "run_recovers" => {
            let panic = std::panic::catch_unwind(|| bsml_rt::run(2, || disagree("local_panic")));
            assert_eq!(panic.unwrap_err().downcast_ref(), Some(&"out of cheese"));
            struct Guard;
            impl Drop for Guard {
                fn drop(&mut self) {
                    barrier();
                }
            }
            let guarded = || {
                let _guard = Guard;
                disagree("local_panic")
            };
            assert!(std::panic::catch_unwind(|| bsml_rt::run(2, guarded)).is_err());
            let fault = std::panic::catch_unwind(|| bsml_rt::run(5, || disagree("extra_round")));
            assert!(fault.unwrap_err().downcast_ref::<String>().unwrap().contains("disagree"));
            println!("{}", bsml_rt::run(3, communicates));
        }
        _ => return crate::process::without_a_machine(name),
    }
    true
}
