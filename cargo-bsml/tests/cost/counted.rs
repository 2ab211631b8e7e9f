//! Functions that are both planned and run. A comment gives the count that the plan must have.

use bsml_rt::prelude::*;

pub const FUNCTIONS: &[(&str, fn())] = &[
    ("in_loops", in_loops),
    ("in_both_arms", in_both_arms),
    ("through_plain_code", through_plain_code),
    ("through_methods", through_methods),
    ("in_macros", in_macros),
    ("composed", composed),
    ("sorted", sorted),
    ("recursive", recursive),
    ("quiet", quiet),
];

fn total(v: &Par<Vec<u64>>) -> u64 {
    reduce_par(v, 0, |a, b| a + b)
}

// in_loops: 30 supersteps
#[bsp]
fn in_loops() {
    for _ in 0..10 {
        for offset in [-1, 1] {
            shift(this(), offset);
        }
        barrier();
    }
}

// in_both_arms: 2 to 3 supersteps
#[bsp]
fn in_both_arms() {
    let v = par!(vec![1]);
    let sum = if bsp_p() > 2 { total(&v) } else { once!(2) };
    match sum {
        0 => barrier(),
        1 => drop(rebalance(v)),
        _ => drop(proj!(v)),
    }
}

// through_plain_code: 3 supersteps
#[bsp]
fn through_plain_code() {
    use bsml_rt::shift_left as turn;
    fn twice(v: &Par<Vec<u64>>) -> u64 {
        total(v) + total(v)
    }
    twice(&turn(par!(vec![1])));
}

struct Ring {
    links: Links,
}

struct Other;

impl Other {
    #[bsp]
    fn new() -> Self {
        barrier();
        Self
    }

    fn step(&self) {}
}

impl Ring {
    #[bsp]
    fn new() -> Self {
        Self { links: Links::new(par!(vec![0])) }
    }

    #[bsp]
    fn step(&self) {
        self.links.put(&this(), |i, _| *i);
    }
}

// through_methods: 4 supersteps
#[bsp]
fn through_methods() {
    let ring = Ring::new();
    ring.step();
    Other::new().step();
    Ring::step(&ring);
}

macro_rules! all {
    ($v:expr) => {
        proj!($v)
    };
}

macro_rules! doubled {
    ($x:expr) => {
        2 * $x
    };
}

// in_macros: 1 or more supersteps, since not all can be seen
#[bsp]
fn in_macros() {
    let v = par!(vec![doubled!(1)]);
    assert!(total(&v) > 0);
    all!(&v);
}

// composed: 5 supersteps
#[bsp]
fn composed() {
    let v = par!(vec![1]);
    superpose(|| total(&v), || total(&v) + total(&v));
    superpose_all(0..3, |offset| shift(this(), offset));
    Groups::by(|i| i % 2).run(this(), |_, v| shift(v, 1));
    time_par(|| total(&v));
}

// sorted: 3 to 68 supersteps
#[bsp]
fn sorted() {
    sort_par(distribute(100, |i| if i % 2 == 0 { i } else { 100 - i }));
}

#[bsp]
fn halve(n: usize) {
    barrier();
    if n > 1 {
        halve(n / 2);
    }
}

// recursive: 1 or more supersteps
#[bsp]
fn recursive() {
    halve(bsp_p());
}

fn fibonacci(n: u64) -> u64 {
    if n < 2 { n } else { fibonacci(n - 1) + fibonacci(n - 2) }
}

// quiet: 0 supersteps
#[bsp]
fn quiet() {
    let list: Vec<_> = (0..bsp_p() as u64).map(fibonacci).collect();
    distribute(doubled!(list.len()), |i| list[i / 2]);
}
