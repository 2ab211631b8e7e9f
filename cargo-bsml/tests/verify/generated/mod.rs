//! Random programs are run, and then verified twice: with the result that they gave, and with any
//! other. `BSML_VERIFIER` names another build of the tool to try, from before `--overflow`, and
//! `BSML_SEEDS=400..600` other programs for the heavy test.

mod cost;
mod hostile;
mod idioms;
mod program;

use std::collections::BTreeSet;
use std::ops::Range;

use self::program::{Program, WITH_IDIOMS};
use crate::project::{Outcome, Project};

const BATCH: u64 = 100;
const HEAD: &str =
    "#![allow(warnings, arithmetic_overflow, unconditional_panic, overflowing_literals)]\n";

#[derive(Debug, Default)]
struct Tally {
    programs: usize,
    panicked: usize,
    /// Those that return, and have nothing that the subset lacks.
    plain: usize,
    plain_unproved: Vec<u64>,
    false_proofs: Vec<u64>,
}

/// Each program's result, or the message of its panic.
fn run(programs: &[Program]) -> Vec<Result<String, String>> {
    let modules: String =
        programs.iter().map(|program| program.module(&[("run", "true")])).collect();
    let calls: String = programs.iter().map(|program| format!("p{}::run,", program.seed)).collect();
    let project = Project::new("");
    let main = "for program in programs {
        match std::panic::catch_unwind(|| bsml_rt::run(3, program)) {
            Ok(result) => println!(\"\\nreturned {result}\"),
            Err(panic) => println!(\"\\npanicked {:?} {:?}\", panic.downcast_ref::<&str>(), panic.downcast_ref::<String>()),
        }
    }";
    let text =
        format!("{HEAD}{modules}fn main() {{ let programs: &[fn() -> i32] = &[{calls}]; {main} }}");
    // Projects share a build directory, and so must not share a program's name.
    let name = format!("from{}_{}", programs[0].seed, programs.len());
    project.write(&format!("src/bin/{name}.rs"), &text);
    let ran =
        Outcome::of(project.cargo("cargo").args(["run", "--quiet", "--bin", &name])).expect(0, &[]);
    let outcome = |line: &str| match line.split_once(' ')? {
        ("returned", result) => Some(Ok(result.to_owned())),
        ("panicked", message) => Some(Err(message.to_owned())),
        _ => None,
    };
    let outcomes: Vec<_> = ran.stdout.lines().filter_map(outcome).collect();
    assert_eq!(outcomes.len(), programs.len());
    outcomes
}

fn try_batch(seeds: Range<u64>, tally: &mut Tally) {
    let other = std::env::var("BSML_VERIFIER").ok();
    let programs: Vec<Program> = seeds.map(Program::new).collect();
    let mut cases: Vec<_> = programs.iter().zip(run(&programs)).collect();
    cases.retain(|(_, outcome)| {
        other.is_none() || !outcome.as_ref().is_err_and(|why| why.contains("overflow"))
    });
    let module = |(program, outcome): &(&Program, Result<String, String>)| match outcome {
        Ok(result) => program.module(&[
            ("right", &format!("result == {result}")),
            ("wrong", &format!("result != {result}")),
        ]),
        Err(_) => program.module(&[("wrong", "true")]),
    };
    let project = Project::new(&(HEAD.to_owned() + &cases.iter().map(module).collect::<String>()));
    let verified = match other {
        Some(tool) => Outcome::of(project.cargo(&tool).args(["bsml", "verify", "--prover=z3"])),
        None => project.verify(&["--overflow", "--effort=0", "--prover=z3"]),
    };
    let verified = verified.expect(1, &["Proved "]);
    let proved: BTreeSet<&str> =
        verified.proved().iter().map(|name| &name["user::".len()..]).collect();
    let tested = project.test(&["--overflow"]).expect(1, &[]).stdout;
    for (program, outcome) in cases {
        // `cargo bsml test` must see what the run saw.
        let has = |verdict, name| {
            tested.contains(&format!("{verdict}    user::p{}::{name}", program.seed))
        };
        assert!(
            has("FAILED", "wrong") && has("passed", "right") == outcome.is_ok(),
            "{}\n{tested}",
            program.seed
        );
        let is_proved = |name| proved.contains(format!("p{}::{name}", program.seed).as_str());
        let is_plain = outcome.is_ok() && program.is_plain;
        tally.programs += 1;
        tally.panicked += usize::from(outcome.is_err());
        tally.plain += usize::from(is_plain);
        tally.plain_unproved.extend((is_plain && !is_proved("right")).then_some(program.seed));
        tally.false_proofs.extend(is_proved("wrong").then_some(program.seed));
    }
}

fn try_programs(seeds: Range<u64>) {
    let mut tally = Tally::default();
    for first in seeds.clone().step_by(BATCH as usize) {
        try_batch(first..seeds.end.min(first + BATCH), &mut tally);
        eprintln!("{tally:?}");
    }
    let shown = |seeds: &[u64]| -> String {
        seeds.iter().take(5).map(|&seed| Program::new(seed).module(&[("run", "true")])).collect()
    };
    assert!(tally.false_proofs.is_empty(), "false proofs:\n{}", shown(&tally.false_proofs));
    // Most of the idioms need an invariant or a lemma for their result to be known.
    let one_in = if seeds.start < WITH_IDIOMS { 4 } else { 12 };
    assert!(tally.panicked > 0 && one_in * tally.plain > tally.programs, "{tally:?}");
    // The provers get few steps here, and are not complete.
    assert!(
        20 * tally.plain_unproved.len() <= tally.plain,
        "not proved:\n{}",
        shown(&tally.plain_unproved)
    );
}

#[test]
fn what_a_program_does_is_proved_and_nothing_else() {
    try_programs(0..60);
}

#[test]
#[ignore = "takes minutes"]
fn heavy_programs_with_borrows_traits_and_more_of_std() {
    try_programs(WITH_IDIOMS..WITH_IDIOMS + 60);
}

#[test]
#[ignore = "takes minutes"]
fn heavy_two_thousand_programs() {
    let seeds = std::env::var("BSML_SEEDS").unwrap_or_else(|_| "0..2000".to_owned());
    let (first, end) = seeds.split_once("..").unwrap();
    try_programs(first.parse().unwrap()..end.parse().unwrap());
}
