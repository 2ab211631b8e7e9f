//! Seeded programs that nest superposition, groups and overlap around every kind of phase, against
//! a sequential evaluation of their values and their supersteps.

use bsml_rt::prelude::*;
use fastrand::Rng;

use crate::generate::{assert_holds, taking};

cases![nested_programs, many_heads_at_once];

/// A function from one number per processor to another. A `usize` is a message's length, or is
/// taken modulo the size of the machine.
enum Program {
    Shift {
        by: usize,
        len: usize,
    },
    Broadcast {
        root: usize,
        len: usize,
    },
    Gather {
        root: usize,
        len: usize,
    },
    Project {
        len: usize,
    },
    AllToAll,
    /// To a processor that the value names.
    Dynamic {
        len: usize,
    },
    Barrier,
    Sequence(Vec<Program>),
    Superposed(Vec<Program>),
    /// Runs while a shift and a projection travel.
    Overlapped(Box<Program>),
    /// One for each key.
    Groups {
        width: usize,
        programs: Vec<Program>,
    },
}

fn generate(rng: &mut Rng, depth: usize) -> Program {
    // Within a head, as a body, and in enough pieces for a chain.
    let len = [0, 1, 1, 1, 300, 300, 1000, 30_000][rng.usize(..8)];
    let some = |rng: &mut Rng| (0..rng.usize(2..4)).map(|_| generate(rng, depth - 1)).collect();
    match if depth == 0 { rng.usize(..7) } else { rng.usize(5..14) } {
        0 => Program::Shift { by: rng.usize(..20), len },
        1 => Program::Project { len: len.min(1000) },
        2 => Program::Gather { root: rng.usize(..20), len },
        3 => Program::AllToAll,
        4 => Program::Barrier,
        5 => Program::Broadcast { root: rng.usize(..20), len },
        6 => Program::Dynamic { len },
        7 | 8 => Program::Sequence(some(rng)),
        9 | 10 => Program::Superposed(some(rng)),
        11 => Program::Overlapped(Box::new(generate(rng, depth - 1))),
        _ => Program::Groups { width: rng.usize(1..9), programs: some(rng) },
    }
}

/// Not commutative, so that an order of arrival shows.
fn then(a: u64, b: u64) -> u64 {
    a.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(17) ^ b
}

/// Its first and its last element differ from the rest, and from those of any other piece.
fn message(value: u64, len: usize) -> Vec<u64> {
    let mut message = vec![value; len + 1];
    (0..=len).step_by(997).chain([len]).for_each(|at| message[at] = value ^ at as u64);
    message
}

/// The value that `message` stands for.
fn opened(sent: &[u64], len: usize) -> u64 {
    assert!(sent == message(sent[0], len));
    sent[0]
}

#[bsp]
fn absorb(v: Par<u64>, inbox: Par<Inbox<Vec<u64>>>, len: usize) -> Par<u64> {
    par!(|v, inbox| inbox.iter().fold(v, |v, (_, sent)| then(v, opened(sent, len))))
}

#[bsp]
fn parallel(program: &Program, v: Par<u64>) -> Par<u64> {
    let p = bsp_p();
    match *program {
        Program::Shift { by, len } => {
            let inbox = put!(|dst, &v| (dst == (pid() + by) % p).then(|| message(*v, len)));
            absorb(v, inbox, len)
        }
        Program::Broadcast { root, len } => {
            let sent = bcast_direct(par!(|&v| message(*v, len)), root % p).unwrap();
            par!(|v, sent| then(v, opened(&sent, len)))
        }
        Program::Gather { root, len } => {
            let inbox = gather(par!(|&v| message(*v, len)), root % p).unwrap();
            absorb(v, inbox, len)
        }
        Program::Project { len } => {
            let all = proj!(par!(|&v| message(*v, len)));
            par!(|v| all.iter().fold(v, |v, sent| then(v, opened(sent, len))))
        }
        Program::AllToAll => {
            let inbox = put!(|dst, &v| Some(vec![*v ^ dst as u64]));
            absorb(v, inbox, 0)
        }
        Program::Dynamic { len } => {
            let inbox = put!(|dst, &v| (dst == *v as usize % p).then(|| message(*v, len)));
            absorb(v, inbox, len)
        }
        Program::Barrier => {
            barrier();
            v
        }
        Program::Sequence(ref programs) => programs.iter().fold(v, |v, next| parallel(next, v)),
        Program::Superposed(ref programs) => {
            let results = superpose_all(programs, |program| parallel(program, v.clone()));
            results.into_iter().fold(v, |v, result| parfun2(v, result, then))
        }
        Program::Overlapped(ref program) => {
            let inbox = put!(|dst, &v| (dst == (pid() + 1) % p).then(|| message(*v, 1000)));
            let all = proj!(&v);
            let inner = par!(|v| !v);
            let inner = parallel(program, inner);
            let inner = par!(|inner| then(inner, all[0]));
            absorb(inner, inbox, 1000)
        }
        Program::Groups { width, ref programs } => {
            Groups::by(|i| i / width % programs.len()).run(v, |key, v| parallel(&programs[key], v))
        }
    }
}

/// Each processor folds in what `sends(src, dst)` gives, by ascending sender.
fn exchanged(v: &[u64], sends: impl Fn(usize, usize) -> Option<u64>) -> (Vec<u64>, u64) {
    let fold = |dst: usize| (0..v.len()).filter_map(|src| sends(src, dst)).fold(v[dst], then);
    ((0..v.len()).map(fold).collect(), 1)
}

/// The values, and the supersteps.
fn sequential(program: &Program, v: &[u64]) -> (Vec<u64>, u64) {
    let p = v.len();
    let when =
        |sends: &dyn Fn(usize, usize) -> bool| exchanged(v, |s, d| sends(s, d).then(|| v[s]));
    match program {
        Program::Shift { by, .. } => when(&|src, dst| dst == (src + by) % p),
        Program::Broadcast { root, .. } => when(&|src, _| src == root % p),
        Program::Gather { root, .. } => when(&|_, dst| dst == root % p),
        Program::Project { .. } => when(&|_, _| true),
        Program::AllToAll => exchanged(v, |src, dst| Some(v[src] ^ dst as u64)),
        Program::Dynamic { .. } => when(&|src, dst| dst == v[src] as usize % p),
        Program::Barrier => when(&|_, _| false),
        Program::Sequence(programs) => programs.iter().fold((v.to_vec(), 0), |(v, steps), next| {
            let (v, more) = sequential(next, &v);
            (v, steps + more)
        }),
        Program::Superposed(programs) => {
            programs.iter().fold((v.to_vec(), 0), |(all, most), next| {
                let (result, steps) = sequential(next, v);
                (all.into_iter().zip(result).map(|(a, b)| then(a, b)).collect(), steps.max(most))
            })
        }
        Program::Overlapped(program) => {
            let (inner, steps) = sequential(program, &Vec::from_iter(v.iter().map(|x| !x)));
            ((0..p).map(|i| then(then(inner[i], v[0]), v[(i + p - 1) % p])).collect(), steps + 1)
        }
        Program::Groups { width, programs } => {
            let mut all = v.to_vec();
            for (key, program) in programs.iter().enumerate() {
                let members = Vec::from_iter((0..p).filter(|i| i / width % programs.len() == key));
                if !members.is_empty() {
                    let (result, _) =
                        sequential(program, &Vec::from_iter(members.iter().map(|&i| v[i])));
                    members.into_iter().zip(result).for_each(|(i, value)| all[i] = value);
                }
            }
            (all, 0)
        }
    }
}

fn check(program: &Program, seed: u64) {
    let start = |i| then(seed, i as u64);
    let (expected, steps) = sequential(program, &Vec::from_iter((0..bsp_p()).map(start)));
    assert_holds(taking(steps, || parallel(program, mkpar(start))), |i| expected[i]);
}

fn nested_programs() {
    (0..25).for_each(|seed| check(&generate(&mut Rng::with_seed(seed), 3), seed));
}

/// Heads too long for their room, direct and relayed, beside trees with different roots.
fn many_heads_at_once() {
    let kinds = (0..16).flat_map(|i| {
        let len = 300;
        let root = i / 14 + 1;
        [Program::Shift { by: 1, len }, Program::Project { len }, Program::Broadcast { root, len }]
    });
    let long = [Program::Broadcast { root: 0, len: 80_000 }, Program::Dynamic { len: 1000 }];
    check(&Program::Superposed(kinds.chain(long).collect()), 0);
}

#[test]
#[ignore = "heavy"]
fn heavy_many_nested_programs() {
    for p in [4, 6, 11, 33] {
        bsml_rt::run(p, || (0..1000).for_each(|s| check(&generate(&mut Rng::with_seed(s), 4), s)));
    }
}
