//! Shifts of data that owns memory, by `shift` and by rsmpi with bincode.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use bsml_rt::mpi::topology::SimpleCommunicator;
use bsml_rt::mpi::traits::{Communicator, Destination, Source};
use bsml_rt::prelude::*;
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use crate::Sample;
use crate::programs::{WARM_UP, sample, timed};

#[derive(Clone, Hash, Serialize, Deserialize)]
enum Event {
    Idle,
    Key(u32),
    Move { x: i32, y: i32 },
    Scroll(i64, bool),
}

#[derive(Clone, Hash, Serialize, Deserialize)]
struct Customer {
    id: u64,
    name: String,
    age: u8,
    balance: i64,
}

fn word(rng: &mut Rng) -> String {
    (0..rng.usize(3..20)).map(|_| rng.lowercase()).collect()
}

fn event(rng: &mut Rng) -> Event {
    match rng.u8(..4) {
        0 => Event::Idle,
        1 => Event::Key(rng.u32(..)),
        2 => Event::Move { x: rng.i32(..), y: rng.i32(..) },
        _ => Event::Scroll(rng.i64(..), rng.bool()),
    }
}

fn customer(rng: &mut Rng) -> Customer {
    Customer { id: rng.u64(..), name: word(rng), age: rng.u8(..100), balance: rng.i64(..) }
}

/// What an rsmpi program would do for `shift(value, 1)`.
fn by_hand<T: Message>(value: T) -> T {
    let world = SimpleCommunicator::world();
    let neighbour = |ahead| world.process_at_rank((world.rank() + ahead) % world.size());
    let bytes = bincode::serialize(&value).expect("it is a message");
    let (arrived, _) = bsml_rt::mpi::request::scope(|scope| {
        let request = neighbour(1).immediate_send(scope, &bytes[..]);
        let arrived = neighbour(world.size() - 1).receive_vec::<u8>();
        request.wait();
        arrived
    });
    drop(value);
    bincode::deserialize(&arrived).expect("it is a message")
}

#[bsp]
fn shifted<T: Message + Hash, E>(
    (rounds, len, bincode): (usize, usize, bool),
    element: impl Fn(&mut Rng) -> E + Sync,
    collect: impl Fn(Vec<E>) -> T + Sync,
) -> Sample {
    let value = par!({
        let mut rng = Rng::with_seed(pid() as u64);
        collect((0..len).map(|_| element(&mut rng)).collect())
    });
    let (seconds, value) = timed(WARM_UP, rounds, value, |value| match bincode {
        true => par!(|value| by_hand(value)),
        false => shift(value, 1),
    });
    sample(
        seconds,
        par!(|value| BuildHasherDefault::<DefaultHasher>::new().hash_one((pid(), value))),
    )
}

/// Runs the program of this name, which ends in `/bincode` for the baseline.
#[bsp]
pub fn run(name: &str, rounds: usize, len: usize) -> Option<Sample> {
    let how = (rounds, len, name.ends_with("/bincode"));
    let numbers = |rng: &mut Rng| (0..rng.usize(..16)).map(|_| rng.u32(..)).collect::<Vec<_>>();
    Some(match name.trim_end_matches("/bincode") {
        "strings" => shifted(how, word, Vec::from),
        "options" => shifted(how, |rng| rng.bool().then(|| rng.u64(..)), Vec::from),
        "vectors" => shifted(how, numbers, Vec::from),
        "enums" => shifted(how, event, Vec::from),
        "customers" => shifted(how, customer, Vec::from),
        "btree_map" => shifted(how, |rng| (rng.u64(..), word(rng)), BTreeMap::from_iter),
        _ => return None,
    })
}
