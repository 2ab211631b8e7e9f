//! Each of these is a warning, which only this attribute makes an error.
#![deny(deprecated)]

use std::collections::{BTreeMap, HashMap, HashSet};

use bsml_rt::prelude::*;

mod rand {
    pub fn random() -> u8 {
        4
    }

    pub use random as rng;
}

#[bsp]
fn warned(ages: &HashMap<u8, f64>) {
    let _ = std::io::stdin().lines().count();
    let _ = fastrand::u8(..);
    let _ = std::iter::repeat_with(rand::random).next();
    let _: f64 = ages.values().sum();
    let seen = (0..3).collect::<HashSet<u8>>();
    for _ in &seen {}
    let jobs = once!(HashMap::from([(1, 2)]));
    let _ = jobs.into_keys();
}

#[bsp]
fn quiet(ages: &HashMap<u8, f64>, sorted: &BTreeMap<u8, f64>) {
    let _ = (once!(rand::random()), mkpar(|_| rand::random()), par!(ages.keys().count()));
    let _ = (ages.get(&1), sorted.values().count());
}

#[bsp(allow_divergence)]
fn allowed(ages: &HashMap<u8, f64>) {
    let _ = (rand::random(), ages.keys().count());
}

use rand::{random, rng};

#[bsp]
fn spelt_otherwise() {
    let _ = (random(), std::iter::repeat_with(rng).next());
    let _ = [].iter().map(|seen: &HashSet<u8>| seen.iter().next()).count();
}

#[bsp]
fn neighbours(k: usize) {
    put!(|dst| (dst == (pid() - 1) % bsp_p()).then_some(pid()));
    put!(|dst| {
        let me = pid();
        (dst == me + 1 || dst == (me - k + bsp_p()) % bsp_p()).then_some(me)
    });
    put!(|dst| (dst == (pid() + bsp_p() - 1) % bsp_p()).then_some(pid()));
    put!(|dst| (pid() >= k && dst == (pid() - k) % 2).then_some(pid()));
    put!(|dst| (dst as isize == (pid() as isize - 1) % 2).then_some(pid()));
}

fn main() {}
