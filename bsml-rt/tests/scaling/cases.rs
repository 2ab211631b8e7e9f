//! Each pattern and collective, with the cost that its documentation states.

use std::path::Path;

use bsml_rt::prelude::*;
use fastrand::Rng;

use crate::meter::{Cost, cost};

/// The numbers in a processor's value or block.
const LEN: usize = 16;
/// Their size: the s of the documentation.
const S: u64 = 8 * LEN as u64;
/// The most that the wire format makes of a `u64` or a length.
const WORD: u64 = 10;
/// The most that it makes of a value inside another.
const PACKED: u64 = WORD * (LEN as u64 + 1);

pub struct Case {
    pub name: &'static str,
    /// Measures one call, which may use the file at the path.
    pub run: fn(&Path) -> Par<Cost>,
    /// For p processors: the supersteps, the most messages, and the most bytes.
    pub stated: fn(u64) -> (u64, u64, u64),
    /// Whether all processors talk to all, which makes a large machine slow to simulate.
    pub dense: bool,
}

type Block = Vec<u64>;

fn values() -> Par<Block> {
    distribute(LEN * bsp_p(), |i| Rng::with_seed(i as u64).u64(..))
}

fn xor(a: Block, b: Block) -> Block {
    a.iter().zip(b).map(|(a, b)| a ^ b).collect()
}

fn log(p: u64) -> u64 {
    p.next_power_of_two().ilog2().into()
}

fn neighbour(_p: u64) -> (u64, u64, u64) {
    (1, 1, S)
}

fn everyone(p: u64) -> (u64, u64, u64) {
    (1, p - 1, (p - 1) * S)
}

/// So many supersteps, in each of which a processor tells every other a few numbers.
fn few_words(p: u64, supersteps: u64) -> (u64, u64, u64) {
    (supersteps, supersteps * (p - 1), supersteps * (p - 1) * 2 * WORD)
}

/// Processor 0 hears the samples and sends p − 1 splitters to each; then blocks change hands.
/// On a large machine, all choose them together.
fn sorting(p: u64) -> (u64, u64, u64) {
    if p > 64 {
        return (5, 5 * p, 600 * p);
    }
    (3, 2 * (p - 1), (p - 1) * 2 * PACKED + p * p * 2 * WORD + 4 * PACKED)
}

#[bsp]
fn shift_pattern(v: Par<Block>) -> Par<Inbox<Block>> {
    put!(|dst, v| (dst == pid() + 1).then_some(v))
}

#[bsp]
fn one_to_all(v: Par<Block>) -> Par<Inbox<Block>> {
    put!(|dst, &v| (pid() == 0).then(|| vec![v[0] ^ dst as u64; LEN]))
}

#[bsp]
fn all_to_one(v: Par<Block>) -> Par<Inbox<Block>> {
    put!(|dst, v| (dst == 0).then_some(v))
}

#[bsp]
fn all_to_all(v: Par<Block>) -> Par<Inbox<Block>> {
    put!(|dst, &v| Some(vec![v[0] ^ dst as u64; LEN]))
}

#[bsp]
fn butterfly(mut v: Par<Block>) -> Par<Block> {
    for level in 0..bsp_p().ilog2() {
        let bit = 1 << level;
        let theirs = put!(|dst, &v| (dst == pid() ^ bit).then_some(v));
        v = par!(|v, mut theirs| xor(v, theirs.take(pid() ^ bit).unwrap()));
    }
    v
}

/// The destination is a local value, so no receiver knows its sender.
#[bsp]
fn sparse_dynamic(v: Par<Block>) -> Par<Inbox<Block>> {
    let target = par!((3 * pid() + 1) % bsp_p());
    put!(|dst, &v, &target| (dst == *target).then_some(v))
}

/// The columns of a torus of `p` processors.
fn columns(p: usize) -> usize {
    1 << p.ilog2().div_ceil(2)
}

#[bsp]
fn halo(v: Par<Block>) -> Vec<Par<Inbox<Block>>> {
    let (p, q) = (bsp_p(), columns(bsp_p()));
    let directions = (0..9).filter(|&d| d != 4).map(|d| (p + d / 3 * q - q, q + d % 3 - 1));
    superpose_all(directions, |(down, right)| {
        put!(|dst, &v| (dst == (pid() / q * q + down) % p + (pid() + right) % q).then_some(v))
    })
}

/// On a small torus, some of the eight neighbours are one processor.
fn around(p: u64) -> (u64, u64, u64) {
    let q = columns(p as usize) as u64;
    (1, q.min(3) * (p / q).min(3) - 1, 8 * S)
}

fn pairs() -> (Groups, Par<Block>) {
    (Groups::by(|i| i / 2), values())
}

/// Each processor but the first passes a few elements to the one before it.
fn uneven() -> Par<Block> {
    let len = |i| LEN - 4 * usize::from(i == 0) + 4 * usize::from(i + 1 == bsp_p());
    mkpar(|i| vec![0; len(i)])
}

/// Where a processor's elements go, and whose it reads.
fn far(i: usize) -> usize {
    (3 * i + 1) % bsp_p()
}

/// So many messages for a dynamic superstep with one partner.
fn one_of(p: u64) -> u64 {
    if p <= 4 { p - 1 } else { 1 }
}

/// The rounds of `allreduce` for a short list, and its messages.
fn whole(p: u64) -> (u64, u64) {
    if p <= 8 { (1, p - 1) } else { (log(p).div_ceil(2), 3 * log(p).div_ceil(2)) }
}

fn stored(path: &Path) -> &Path {
    write_lines(&values(), path).unwrap();
    path
}

macro_rules! cases {
    (@dense sparse) => { false };
    (@dense dense) => { true };
    ($($kind:ident $name:literal: $input:expr => $call:expr, $stated:expr;)*) => {
        &[$(Case {
            name: $name,
            run: |path| cost(($input)(path), $call),
            stated: $stated,
            dense: cases!(@dense $kind),
        }),*]
    };
}

pub const PATTERNS: &[Case] = cases! {
    sparse "shift pattern": |_| values() => shift_pattern, neighbour;
    sparse "one-to-all": |_| values() => one_to_all, everyone;
    sparse "all-to-one": |_| values() => all_to_one, everyone;
    dense "all-to-all": |_| values() => all_to_all, everyone;
    sparse "fixed butterfly": |_| values() => butterfly, |p| (log(p), log(p), log(p) * S);
    sparse "2-D halo": |_| values() => halo, around;
    sparse "totex in pairs": |_| pairs() => |(pairs, v)| pairs.run(v, |_, v| totex(&v)), |_| (0, 1, S);
    // Up to four processors, an empty frame to each is cheaper than finding out who sends.
    sparse "sparse dynamic": |_| values() => sparse_dynamic, |p| (1, if p <= 4 { p - 1 } else { 1 }, S);
};

pub const COLLECTIVES: &[Case] = cases! {
    sparse "shift": |_| values() => |v| shift(v, 3), neighbour;
    sparse "shift_left": |_| values() => shift_left, neighbour;
    sparse "shift_right": |_| values() => shift_right, neighbour;
    sparse "bcast_direct": |_| values() => |v| bcast_direct(v, 1), everyone;
    sparse "scatter": |_| values() => |v| scatter(&v, 1, |v, _| v.clone()), everyone;
    sparse "gather": |_| values() => |v| gather(v, 1), everyone;
    sparse "gather_list": |_| values() => |v| gather_list(v, 1), everyone;
    dense "totex": |_| values() => |v| totex(&v), everyone;
    dense "total_exchange": |_| values() => |v| total_exchange(&v), everyone;
    dense "list_of_par": |_| values() => |v| list_of_par(&v), everyone;
    dense "to_list": |_| values() => |v| to_list(&v), everyone;
    sparse "bcast_proj": |_| values() => |v| bcast_proj(&v, 1), everyone;
    dense "bcast_totex": |_| mkpar(|i| vec![0_u64; if i == 1 { LEN * bsp_p() } else { 0 }])
        => |v| bcast_totex(v, 1), |p| (2, 2 * (p - 1), 2 * (p - 1) * S);
    dense "fold_direct": |_| values() => |v| fold_direct(v, xor), everyone;
    sparse "fold_logp": |_| values() => |v| fold_logp(v, xor), |p| (2 * log(p), log(p), log(p) * S);
    dense "scan_direct": |_| values() => |v| scan_direct(v, xor), everyone;
    sparse "scan_logp": |_| values() => |v| scan_logp(v, xor), |p| (log(p), log(p), log(p) * S);
    dense "reduce_par": |_| values() => |v| reduce_par(&v, 0, |a, b| a ^ b), |p| few_words(p, 1);
    dense "mapreduce_par": |_| values() => |v| mapreduce_par(&v, 0, |x| x / 2, |a, b| a ^ b), |p| few_words(p, 1);
    dense "scan_par": |_| values() => |v| scan_par(&v, |a, b| a ^ b), |p| few_words(p, 1);
    sparse "route": |_| mkpar(|i| vec![far(i); LEN]) => |v| route(v, |&dst| dst), |p| (1, one_of(p), S);
    sparse "fetch": |_| (values(), mkpar(|i| (0..LEN).map(|k| (far(i), k)).collect()))
        => |(v, wanted)| fetch(&v, &wanted), |p| (2, one_of(p) + 1, 2 * S);
    sparse "Links::put": |_| (values(), Links::new(mkpar(|i| vec![far(i)])))
        => |(v, links)| links.put(&v, |v, _| v.clone()), neighbour;
    sparse "allreduce, short": |_| values() => |v| allreduce(v, |a, b| a ^ b),
        |p| (whole(p).0, whole(p).1, whole(p).1 * (S + 8));
    sparse "allreduce, long": |_| replicate(vec![1_u64; 2048]) => |v| allreduce(v, |a, b| a ^ b), |p| match p {
        ..=8 => (2, 2 * (p - 1), 2 * 8 * 2048),
        _ => (whole(p).0 + 2 * log(p).div_ceil(3), whole(p).1 + 5 * log(p), 2 * 8 * 2048 + 100 * log(p)),
    };
    dense "sum_exact": |_| map_par(&values(), |&x| x as f64) => |v| sum_exact(&v), |p| (1, p - 1, (p - 1) * 60);
    dense "rebalance": |_| uneven() => rebalance, |p| (2, p - 1 + if p <= 4 { p - 1 } else { 1 }, (p - 1) * 8 + S);
    dense "sort_par": |_| values() => sort_par, sorting;
    dense "sort_par_by_key": |_| values() => |v| sort_par_by_key(v, |x| !x), sorting;
    dense "reduce_by_key": |_| map_par(&values(), |x| (x % 5000, 1_u64)) => |v| reduce_by_key(v, |a, b| a + b), sorting;
    dense "try_par": |_| mkpar(Ok::<_, String>) => try_par, |p| (1, p - 1, p - 1);
    sparse "time_par": |_| () => |()| time_par(|| ()), |p| (1, if p <= 4 { p - 1 } else { 0 }, 0);
    // The path, the length and a fingerprint of each file go to all.
    dense "read_lines": stored => |path| read_lines(path).unwrap(), |p| (2, 2 * (p - 1), (p - 1) * 300);
    dense "fold_lines": stored => |path| fold_lines(path, || (), |(), _, _| Ok(())).unwrap(), |p| (3, 3 * (p - 1), (p - 1) * 300);
    // The draft's path goes to all.
    dense "write_lines": |path| (values(), path) => |(v, path)| write_lines(&v, path).unwrap(), |p| (3, 3 * (p - 1), (p - 1) * 300);
};
