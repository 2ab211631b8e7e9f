//! A job gives the right result, or ends within ten seconds and says who failed where.
//!
//! Each test starts this executable again, as one of the programs of `programs.rs`.

mod composition;
mod job;
mod launch;
mod limits;
mod network;
mod process;
mod programs;

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio, Termination};
use std::time::{Duration, Instant};

use job::Machine::{Hosts, Ranks, Threads};
use job::{Job, Machine};
use libtest_mimic::{Arguments, Trial};

/// Names the program that this process is to be.
const PROGRAM: &str = "BSML_TEST_PROGRAM";

/// Each faulty program, and what its report must hold.
const FAULTS: &[(&str, &[&str])] = &[
    ("different_phases", &["disagree", "processor 1", "@phase_a", "@phase_b"]),
    ("different_callers", &["disagree", "processor 1", "@caller_a", "@caller_b"]),
    ("different_branches", &["disagree", "processor 1", "@branch_a", "@branch_b"]),
    ("finished_early", &["processor 1 has finished", "@left_waiting"]),
    ("failed_alone", &["processor 1 has finished", "no such file"]),
    ("extra_round", &["superstep 4", "processor 1", "@round", "@after_loop"]),
    ("long_head_out_of_step", &["disagree", "processor 1", "@extra_step"]),
    ("each_waits", &["who sends", "@each_waits"]),
    ("each_waits_fixed", &["waits for a message", "does not send it", "@fixed"]),
    ("untaken", &["processor 1", "nobody took", "@untaken"]),
    ("untaken_body", &["processor 1", "nobody took", "@untaken"]),
    ("untaken_then_more", &["processor 1", "nobody took", "@untaken"]),
    ("untaken_again_and_again", &["processor 1", "nobody took", "@untaken"]),
    ("untaken_while_running", &["processor 1", "nobody took", "@untaken_running"]),
    ("disagree_beside_a_slow_one", &["processors 0 and 1", "@slow_a", "@slow_b"]),
    ("local_panic", &["processor 1", "out of cheese", "@local_panic"]),
    ("replicated_panic", &["processor", "all agree", "@replicated_panic"]),
    ("serialize_panic", &["processor 1", "cannot serialise", "@serialize"]),
    ("unreadable_message", &["OneWay", "wire format", "@unreadable"]),
    ("deep_message", &["Link", "more than 100000 levels", "@deep"]),
    ("local_exit", &["processor 1 called `exit`", "@local_exit"]),
    ("hidden_local_exit", &["processor 1 called `exit`", "@hidden_exit"]),
    ("replicated_exit", &["processor 1 calls `exit(0)`", "@replicated_exit", "@others_wait"]),
    ("hidden_replicated_exit", &["processor 1 calls `exit`", "@others_wait"]),
    ("exit_from_another_thread", &["no processor called `exit`"]),
    ("hidden_exit_beside_slow_ones", &["processor 1 calls `exit`", "@others_wait"]),
    ("call_from_local_code", &["`communicates`", "processor 1", "@from_local"]),
    ("pid_in_replicated_code", &["replicated code", "@pid"]),
    ("killed", &[]),
];

fn trial(name: String, test: impl FnOnce() + Send + 'static) -> Trial {
    let heavy = name.starts_with("heavy_");
    Trial::test(name, || {
        test();
        Ok(())
    })
    .with_ignored_flag(heavy)
}

fn prints_once(machine: Machine) {
    let ended = Job::new("prints", machine).run();
    let mut lines: Vec<_> = ended.stdout.lines().collect();
    lines.sort_unstable();
    let p = machine.size();
    let local = (0..p).map(|pid| format!("local {pid}"));
    assert_eq!(lines, Vec::from_iter(local.chain(["macro!".into(), format!("once, of {p}")])));
    assert_eq!((ended.status, &*ended.stderr), (Some(0), "note\n"));
}

fn ends_together(machine: Machine) {
    let ended = Job::new("fails", machine).run();
    assert_eq!((ended.status, ended.stderr.matches("everywhere").count()), (Some(1), 1));
    for program in ["exits", "exits_unseen"] {
        let ended = Job::new(program, machine).run();
        assert_eq!((ended.status, &*ended.stdout), (Some(3), "before the exit\n"));
        assert!(!ended.stderr.contains("error"), "{}", ended.stderr);
    }
}

fn harmless_branch(machine: Machine) {
    Job::new("harmless_branch", machine).run().prints(&format!("{}\n", machine.size()));
}

fn closed_pipe() {
    let mut job = Job::new("prints_for_ever", Threads(3));
    let mut child = job.command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(141), &b""[..]));
}

fn interrupt(machine: Machine) {
    leaves_nothing("waits_for_ever", machine, "-INT", |launcher, _| launcher.to_string());
}

/// Under MPICH, the parent of the ranks is the launcher's proxy.
fn launcher_dies() {
    leaves_nothing("meets_for_ever", Ranks(3), "-KILL", |_, rank| {
        let status = std::fs::read_to_string(format!("/proc/{rank}/status")).unwrap();
        status.lines().find_map(|line| line.strip_prefix("PPid:")).unwrap().trim().to_owned()
    });
}

/// `victim` chooses who gets the `signal`, given the ids of the job and of processor 0.
fn leaves_nothing(program: &str, machine: Machine, signal: &str, victim: fn(u32, &str) -> String) {
    let mut job = Job::new(program, machine);
    let mut child = job.command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (mut output, mut ids) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    output.read_line(&mut ids).unwrap();
    let ids: Vec<_> =
        ids.split(|c: char| !c.is_ascii_digit()).filter(|id| !id.is_empty()).collect();
    let alive = |id: &&str| {
        std::fs::read_to_string(format!("/proc/{id}/stat")).is_ok_and(|stat| !stat.contains(") Z"))
    };
    assert!(ids.len() == machine.size() && ids.iter().all(alive));
    let start = Instant::now();
    assert!(
        Command::new("kill")
            .args([signal, &victim(child.id(), ids[0])])
            .status()
            .unwrap()
            .success()
    );
    child.wait().unwrap();
    while ids.iter().any(alive) {
        assert!(start.elapsed() < Duration::from_secs(10), "a process is left");
        std::thread::sleep(Duration::from_millis(20));
    }
    assert!(start.elapsed() < Duration::from_secs(10));
}

fn on(kind: &str, machine: fn(usize) -> Machine) -> Vec<Trial> {
    let mut trials: Vec<_> = composition::trials(kind, machine(6)).collect();
    for &(program, report) in FAULTS {
        // Two processors use no collective, and five use the sparse protocol.
        let varies = report.contains(&"@phase_a")
            || report.contains(&"@extra_step")
            || program == "finished_early";
        let sizes: &[usize] = if varies && machine(2) != Hosts { &[2, 3, 5] } else { &[3] };
        trials.push(trial(format!("{program}_on_{kind}"), move || {
            sizes.iter().for_each(|&p| Job::new(program, machine(p)).run().reports(report));
        }));
    }
    let mut add = |name: &str, test: fn(Machine), p| {
        trials.push(trial(format!("{name}_on_{kind}"), move || test(machine(p))))
    };
    add("prints_once", prints_once, 3);
    add("ends_together", ends_together, 3);
    add("harmless_branch", harmless_branch, 3);
    add("interrupt", interrupt, 3);
    add("slow_is_no_fault", |machine| Job::new("slow", machine).run().prints(""), 5);
    add(
        "heavy_very_slow_is_no_fault",
        |machine| Job::new("very_slow", machine).run().prints(""),
        3,
    );
    let most = if machine(1) == Threads(1) { 1024 } else { 32 };
    // A superstep over TCP costs far more. These still pass several checkpoints.
    let steps = if machine(1) == Hosts { "some_supersteps" } else { "many_supersteps" };
    for (name, program, p) in [
        ("", steps, 2),
        ("", "small_run_ahead", 3),
        ("", "large_run_ahead", 2),
        ("", "every_shape", most),
        ("heavy_", "ten_million_supersteps", 2),
        ("heavy_", "huge", 3),
    ] {
        let job = Job::within(program, machine(p), 500).with("BSML_CHECK", "0");
        trials.push(trial(format!("{name}{program}_on_{kind}"), || job.run().prints("ok\n")));
    }
    trials
}

fn main() -> std::process::ExitCode {
    match std::env::var(PROGRAM) {
        Ok(name) if programs::without_a_machine(&name) => return ().report(),
        Ok(_) => return programs::main().report(),
        Err(_) => {}
    }
    let alone = |program| Job::new(program, Threads(1)).run();
    let mut trials = on("threads", Threads);
    if cfg!(feature = "mpi") {
        trials.extend(on("ranks", Ranks));
        trials.extend(on("hosts", |_| Hosts).into_iter().filter(|trial| !trial.has_ignored_flag()));
        trials.extend(network::trials());
        if job::is_mpich() {
            trials.push(trial("launcher_dies".into(), launcher_dies));
        }
    }
    trials.extend(launch::trials());
    trials.extend(process::trials());
    trials.extend([
        trial("closed_pipe".into(), closed_pipe),
        trial("output_survives_a_panic".into(), || {
            let ended = Job::new("prints_then_panics", Threads(3)).run();
            assert_eq!((ended.status, &*ended.stdout), (Some(101), "before the panic"));
            assert_eq!(ended.stderr.matches("all agree").count(), 1);
        }),
        trial("no_machine".into(), move || {
            alone("no_machine").reports(&["`communicates`", "bsml_rt::run"])
        }),
        trial("carried_par".into(), move || {
            alone("carried_par").reports(&["another run", "programs.rs"])
        }),
        trial("run_recovers".into(), move || alone("run_recovers").prints("3\n")),
    ]);
    let mut arguments = Arguments::from_args();
    // Most jobs only wait for their fault to be found.
    arguments.test_threads.get_or_insert(4);
    libtest_mimic::run(&arguments, trials).exit_code()
}
