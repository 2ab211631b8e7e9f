//! Times serde formats on typical messages, there and back, as ratios to postcard's time.
//! `cargo bench -p bsml-examples --features formats --bench formats`

use std::collections::BTreeMap;
use std::hint::black_box;
use std::time::Instant;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize, PartialEq)]
struct Particle {
    id: u64,
    position: [f64; 2],
}

fn row<T: Serialize + DeserializeOwned + PartialEq>(name: &str, rounds: usize, message: &T) {
    let formats: [fn(&T) -> T; 3] = [
        |m| postcard::from_bytes(&postcard::to_allocvec(m).unwrap()).unwrap(),
        |m| bitcode::deserialize(&bitcode::serialize(m).unwrap()).unwrap(),
        |m| rmp_serde::from_slice(&rmp_serde::to_vec(m).unwrap()).unwrap(),
    ];
    assert!(formats.iter().all(|there_and_back| there_and_back(message) == *message));
    let time = |there_and_back: fn(&T) -> T| {
        let start = Instant::now();
        (0..rounds).for_each(|_| drop(black_box(there_and_back(black_box(message)))));
        start.elapsed()
    };
    let turns = [(); 15].map(|()| formats.map(time));
    let [bitcode, rmp] = [1, 2].map(|format| {
        let mut ratios = turns.map(|times| times[format].div_duration_f64(times[0]));
        ratios.sort_by(f64::total_cmp);
        ratios[ratios.len() / 2]
    });
    println!("| {name} | {bitcode:.2} | {rmp:.2} |");
}

fn main() {
    let rng = &mut fastrand::Rng::with_seed(1);
    println!("| message | bitcode | rmp-serde |\n|---|---|---|");
    row("a pair of numbers", 100_000, &(rng.i64(..), rng.f64()));
    let particles: Vec<_> =
        (0..100_000).map(|id| Particle { id, position: [rng.f64(), rng.f64()] }).collect();
    row("10⁵ small structs", 5, &particles);
    let lines: Vec<String> =
        (0..100_000).map(|_| (0..40).map(|_| rng.alphabetic()).collect()).collect();
    row("10⁵ strings", 2, &lines);
    let counts: BTreeMap<_, _> =
        lines[..1000].iter().map(|line| (line[..8].to_owned(), rng.u64(..1000))).collect();
    row("a map of 1,000 counts", 100, &counts);
}
