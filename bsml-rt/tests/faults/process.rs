//! The process around a processor: its stack, its children, its set-up, and how it ends.

use std::hint::black_box;
use std::process::Command;

use bsml_rt::prelude::*;
use libtest_mimic::Trial;

use crate::job::Machine::{Hosts, Ranks, Threads};
use crate::job::{Job, MPIRUN, Machine, is_mpich};
use crate::{PROGRAM, trial};

/// Uses at least `kib` KiB of stack, and less than twice that.
fn descend(kib: usize) -> usize {
    let frame = [0_u8; 1024];
    if black_box(kib) == 0 { 0 } else { descend(kib - 1) + 1 + usize::from(black_box(&frame)[0]) }
}

#[bsp]
fn recurse(kib: usize) {
    assert_eq!(proj!(par!(descend(kib))), vec![kib; bsp_p()]);
    println!("ok");
}

/// What the program `size` prints when `command` starts it.
fn size_of_child(mut command: Command) -> String {
    let output = command.env(PROGRAM, "size").env("BSML_P", "5").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn myself() -> Command {
    Command::new(std::env::current_exe().unwrap())
}

#[bsp]
fn start_children() {
    let child = || {
        let mut command = myself();
        // Empty is the same as unset.
        command.envs((pid() == 1).then_some(("BSML_TRANSPORT", "")));
        size_of_child(command)
    };
    print!("{}", proj!(par!(child())).concat());
}

/// What clap's `parse` does on `--help`, and on a mistake.
fn parse(status: i32) -> u32 {
    println!("usage");
    std::process::exit(status)
}

#[bsp]
fn parse_once(status: i32) {
    once!(parse(status));
}

#[bsp]
fn leave_nested_run() {
    println!("usage");
    std::process::exit(0)
}

/// The milliseconds that this thread has spent on a core, or in the queue for one.
fn awake() -> u64 {
    let times = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap();
    times.split(' ').take(2).map(|time| time.parse::<u64>().unwrap()).sum::<u64>() / 1_000_000
}

#[bsp]
fn wait_for_a_sleeper() {
    barrier();
    let before = par!(awake());
    assert!(once!((std::thread::sleep(std::time::Duration::from_secs(3)), true).1));
    let used = proj!(par!(|before| awake() - before));
    assert!(used.iter().all(|&used| used < 1500), "milliseconds awake: {used:?}");
}

#[bsp]
fn exit_in_once(how: &str) {
    match how {
        "help" => drop(once!(parse(0))),
        "mistake" => drop(once!(parse(2))),
        "seen" => once!({
            println!("usage");
            if black_box(true) {
                std::process::exit(0);
            }
        }),
        "amid_messages" => {
            let long = put!(|dst| (dst != pid()).then(|| vec![0_u8; 1 << 20]));
            let (short, n) = (proj!(par!(pid())), once!(parse(0)));
            black_box((long, short, n));
        }
        "nested" => once!(bsml_rt::run(3, leave_nested_run)),
        "nested_unseen" => once!(bsml_rt::run(3, || parse_once(0))),
        "beside_a_regular_receiver" => {
            // Each waits for the one before it, in a receive that has become persistent.
            for round in 0..5 {
                once!((round == 4).then(|| parse(0)));
                shift(this(), 1);
            }
        }
        "at_a_checkpoint" => {
            for _ in 0..511 {
                barrier();
            }
            // The other group goes on, into a checkpoint that processor 0 never starts.
            Groups::by(|i| i.min(1)).run(this(), |key, v| {
                if key == 0 {
                    once!(parse(0));
                }
                v
            });
            loop {
                put!(|dst| (dst == pid()).then_some(0));
            }
        }
        "beside_a_slow_one" => {
            par!((pid() == 1).then(|| std::thread::sleep(std::time::Duration::from_secs(600))));
            once!(parse(0));
        }
        _ => unreachable!(),
    }
    println!("went on");
}

/// Runs the replicated program `name`, if it is one of this file's.
#[bsp]
pub fn run(name: &str) -> bool {
    match name {
        "deep" => recurse(30_000),
        "counts_its_input" => println!("{}", to_list(&read_lines("/dev/stdin").unwrap()).len()),
        "waits_for_a_sleeper" => wait_for_a_sleeper(),
        "all_groups_exit" => {
            _ = Groups::by(|i| i % 2).run(this(), |_, _| -> Par<()> { std::process::exit(3) })
        }
        "starts_children" => start_children(),
        "starts_a_job" => {
            let launch = || {
                let mut launcher = Command::new(MPIRUN);
                launcher.arg("2").arg(myself().get_program());
                size_of_child(launcher)
            };
            print!("{}", once!(launch()));
        }
        _ if name.starts_with("once ") => exit_in_once(&name[5..]),
        _ => return false,
    }
    true
}

#[cfg(feature = "mpi")]
fn hosted(name: &str) {
    use bsml_rt::mpi::topology::Color;
    use bsml_rt::mpi::traits::{Communicator, CommunicatorCollectives};

    #[bsp]
    fn leave(status: i32) {
        println!("leaving");
        std::process::exit(status)
    }

    if name == "on_threads" {
        return on_threads();
    }
    let universe = bsml_rt::mpi::initialize().unwrap();
    let world = universe.world();
    let half = world.split_by_color(Color::with_value(world.rank() / 2)).unwrap();
    match name {
        "exits" => bsml_rt::run_on(&world, || leave(0)),
        "exits_unseen" => bsml_rt::run_on(&world, || {
            bsml_rt::barrier();
            std::process::exit(0)
        }),
        "part_exits" if world.rank() < 2 => bsml_rt::run_on(&half, || leave(0)),
        "part_exits" => std::thread::sleep(std::time::Duration::from_millis(500)),
        "part_fails" if world.rank() < 2 => bsml_rt::run_on(&half, || leave(3)),
        "part_fails" => world.barrier(),
        "on_another_thread" => {
            let world = bsml_rt::mpi::topology::SimpleCommunicator::world;
            assert!(std::thread::spawn(move || bsml_rt::run_on(&world(), barrier)).join().is_err());
        }
        "between_collectives" => {
            for _ in 0..2 {
                assert_eq!(bsml_rt::run_on(&world, || proj(this())), [0, 1]);
                world.barrier();
            }
        }
        _ => assert!(bsml_rt::run_on(&world, || run(name))),
    }
}

/// Two threads of each rank start their runs in opposite orders, each on a communicator of its own.
#[cfg(feature = "mpi")]
fn on_threads() {
    use bsml_rt::mpi::topology::SimpleCommunicator;
    use bsml_rt::mpi::traits::{AsRaw, Communicator, FromRaw};

    struct Handle(bsml_rt::mpi::ffi::MPI_Comm);
    // SAFETY: at this thread level, any thread may use a handle.
    #[allow(unsafe_code)]
    unsafe impl Send for Handle {}

    let (universe, _) =
        bsml_rt::mpi::initialize_with_threading(bsml_rt::mpi::Threading::Multiple).unwrap();
    let rank = universe.world().rank() as u64;
    std::thread::scope(|scope| {
        for job in 0..2 {
            let own = Handle(std::mem::ManuallyDrop::new(universe.world().duplicate()).as_raw());
            scope.spawn(move || {
                let own = { own }.0;
                // SAFETY: the duplicate has no other owner.
                #[allow(unsafe_code)]
                let own = unsafe { SimpleCommunicator::from_raw(own) };
                std::thread::sleep(std::time::Duration::from_millis(300 * ((job + rank) % 2)));
                assert_eq!(bsml_rt::run_on(&own, || proj(replicate(job))), [job; 2]);
            });
        }
    });
}

mod with_setup {
    use std::sync::OnceLock;

    use bsml_rt::prelude::*;

    static CHILD: OnceLock<String> = OnceLock::new();

    fn set_up() {
        let is = |name, value| std::env::var(name).is_ok_and(|found| found == value);
        let is_second = is("OMPI_COMM_WORLD_RANK", "1") || is("PMI_RANK", "1");
        assert!(!(is_second && is("FATE", "one_panics")), "no log file");
        if is("FATE", "all_exit") || is_second && is("FATE", "one_exits") {
            std::process::exit(0);
        }
        CHILD.set(super::size_of_child(super::myself())).expect("it is the first call");
    }

    #[bsp(setup = set_up)]
    pub fn main() {
        print!("{}", proj!(par!(CHILD.get().expect("it is set up").clone())).concat());
    }
}

/// Runs the program `name`, if it is one of this file's that start their own machine.
pub fn without_a_machine(name: &str) -> bool {
    #[bsp]
    fn overflow() {
        par!((pid() == 0).then(|| descend(usize::MAX)));
    }
    let on_small_thread = |code: fn()| {
        let thread = std::thread::Builder::new().stack_size(1 << 20);
        thread.spawn(move || bsml_rt::run(2, code)).unwrap().join().unwrap();
    };
    match name.split_once(' ') {
        Some(("small_thread", "recurses")) => on_small_thread(|| recurse(3500)),
        Some(("small_thread", "overflows")) => on_small_thread(overflow),
        Some(("with", "setup")) => with_setup::main(),
        #[cfg(feature = "mpi")]
        Some(("hosted", name)) => hosted(name),
        _ => return false,
    }
    true
}

fn stacks_follow_the_limits(machine: Machine) {
    Job::new("deep", machine)
        .after(&[], "ulimit -s 8192 && unset RUST_MIN_STACK")
        .run()
        .reports(&[]);
    Job::new("deep", machine).with("RUST_MIN_STACK", "100000000").run().prints("ok\n");
    for limit in ["100000", "unlimited"] {
        Job::new("deep", machine).after(&[], &format!("ulimit -s {limit}")).run().prints("ok\n");
    }
}

fn setup_runs_once_in_each_process(machine: Machine) {
    Job::within("with setup", machine, 20).run().prints("5\n5\n5\n");
}

fn a_rank_may_end_in_setup() {
    let run = |fate| Job::within("with setup", Ranks(3), 20).with("FATE", fate).run();
    run("all_exit").prints_only("");
    run("one_exits").reports(&["processor 1 ended in `setup`"]);
    let ended = run("one_panics");
    ended.reports(&["no log file", "processor 1 ended in `setup`"]);
    assert_eq!(ended.status, Some(101));
}

/// Every rank gets the input, as from `srun`, whose writer waits for the slowest reader.
fn unread_input_holds_nothing_up() {
    let folder = tempfile::tempdir().unwrap();
    let script = r#"rank=${OMPI_COMM_WORLD_RANK:-$PMI_RANK}
        [ $rank = 1 ] || seq 100000 | tee "$PIPES/1" >"$PIPES/0" &
        exec "$0" <"$PIPES/$rank""#;
    assert!(
        Command::new("mkfifo").args(["0", "1"]).current_dir(&folder).status().unwrap().success()
    );
    let job = Job::through(&["sh", "-c", script], "counts_its_input", Ranks(2), 20);
    job.with("PIPES", folder.path().to_str().unwrap()).run().prints("100000\n");
}

fn processor_0_has_a_full_stack() {
    Job::new("small_thread recurses", Threads(1)).run().prints("ok\n");
    Job::new("small_thread overflows", Threads(1)).run().reports(&["has overflowed its stack"]);
}

fn a_child_of_a_rank_is_no_rank() {
    for program in ["starts_children", "hosted starts_children"] {
        Job::within(program, Ranks(2), 20).run().prints("5\n5\n");
    }
    Job::within("starts_children", Ranks(2), 20)
        .with("BSML_TRANSPORT", "mpi")
        .run()
        .prints("5\n5\n");
    if is_mpich() {
        // Only MPI can tell that this task is alone, so it is started before the threads are.
        let lone = "env -u MPI_LOCALNRANKS -u PMI_SIZE SLURM_STEP_NUM_TASKS=1 BSML_P=2";
        let lone = Vec::from_iter(lone.split(' '));
        Job::through(&lone, "starts_children", Ranks(1), 20).run().prints("5\n5\n");
    }
}

/// Open MPI's launcher refuses to be started by a rank.
fn a_job_of_a_rank_has_ranks_under_mpich() {
    Job::new("starts_a_job", Ranks(2)).run().prints("2\n");
}

fn exit_in_once_ends_the_job(machine: Machine) {
    for how in [
        "help",
        "seen",
        "amid_messages",
        "at_a_checkpoint",
        "nested",
        "nested_unseen",
        "beside_a_regular_receiver",
    ] {
        Job::new(&format!("once {how}"), machine).run().prints_only("usage\n");
    }
    for (how, status) in [("mistake", 2), ("beside_a_slow_one", 0)] {
        let ended = Job::new(&format!("once {how}"), machine).run();
        assert_eq!((ended.status, &*ended.stdout), (Some(status), "usage\n"), "{}", ended.stderr);
        assert!(!ended.stderr.contains("error: "), "{}", ended.stderr);
    }
}

fn exit_under_run_on() {
    Job::new("hosted once help", Ranks(3)).run().prints_only("usage\n");
    Job::new("hosted exits", Ranks(3)).run().prints_only("leaving\n");
    Job::new("hosted exits_unseen", Ranks(3)).run().prints_only("");
    Job::new("hosted part_exits", Ranks(3)).run().prints_only("leaving\n");
    assert_eq!(Job::new("hosted part_fails", Ranks(3)).run().status, Some(3));
}

fn run_on_keeps_to_the_rules_of_mpi() {
    let refused = Job::new("hosted on_another_thread", Ranks(2)).run();
    refused.prints("");
    assert!(refused.stderr.contains("a thread that may not call MPI"), "{}", refused.stderr);
    Job::new("hosted between_collectives", Ranks(2)).run().prints_only("");
    Job::new("hosted on_threads", Ranks(2)).run().prints_only("");
}

fn all_groups_may_exit(machine: Machine) {
    let ended = Job::new("all_groups_exit", machine).run();
    assert!(ended.status == Some(3) && !ended.stderr.contains("error: "), "{}", ended.stderr);
}

/// MPICH's abort calls `exit`, which is not the program's. A lone rank always gets that far.
fn an_abort_is_no_second_fault() {
    for (program, ranks) in [("replicated_panic", 1), ("finished_early", 3)] {
        let ended = Job::new(program, Ranks(ranks)).run();
        ended.reports(&[]);
        assert!(!ended.stderr.contains("`exit`"), "{}", ended.stderr);
    }
}

pub fn trials() -> Vec<Trial> {
    let mut tests: Vec<(&str, fn())> = vec![
        ("stacks_follow_the_limits_on_threads", || stacks_follow_the_limits(Threads(3))),
        ("exit_in_once_on_threads", || exit_in_once_ends_the_job(Threads(3))),
        ("all_groups_exit_on_threads", || all_groups_may_exit(Threads(4))),
        ("setup_on_threads", || setup_runs_once_in_each_process(Threads(3))),
        ("processor_0_has_a_full_stack", processor_0_has_a_full_stack),
    ];
    if cfg!(feature = "mpi") {
        tests.push(("stacks_follow_the_limits_on_ranks", || stacks_follow_the_limits(Ranks(2))));
        tests.push(("a_child_of_a_rank_is_no_rank", a_child_of_a_rank_is_no_rank));
        tests.push(("exit_in_once_on_ranks", || exit_in_once_ends_the_job(Ranks(3))));
        tests.push(("exit_in_once_on_hosts", || exit_in_once_ends_the_job(Hosts)));
        // The shutdown takes two steps to reach the last rank.
        tests.push(("exit_in_once_on_many_ranks", || {
            Job::new("once help", Ranks(18)).run().prints_only("usage\n");
        }));
        tests.push(("setup_on_ranks", || setup_runs_once_in_each_process(Ranks(3))));
        tests.push(("a_rank_may_end_in_setup", a_rank_may_end_in_setup));
        tests.push(("unread_input_holds_nothing_up", unread_input_holds_nothing_up));
        tests.push(("all_groups_exit_on_ranks", || all_groups_may_exit(Ranks(4))));
        tests.push(("run_on_keeps_to_the_rules_of_mpi", run_on_keeps_to_the_rules_of_mpi));
        tests.push(("a_waiting_rank_sleeps", || {
            Job::new("waits_for_a_sleeper", Ranks(2)).run().prints("")
        }));
        tests.push(("exit_under_run_on", exit_under_run_on));
        tests.push(("an_abort_is_no_second_fault", an_abort_is_no_second_fault));
        if is_mpich() {
            tests.push(("a_job_of_a_rank_has_ranks", a_job_of_a_rank_has_ranks_under_mpich));
        }
    }
    tests.into_iter().map(|(name, test)| trial(name.to_owned(), test)).collect()
}
