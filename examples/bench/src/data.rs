//! Shifts of ordinary types. Each is made of the words that the C side shifts as bytes, so that the
//! results agree.

use bsml_rt::prelude::*;
use serde::{Deserialize, Serialize};

use crate::Sample;
use crate::programs::{WARM_UP, sample, step, timed, total, words};

/// A type that takes as much memory as some words, and holds them if all but the first are small.
pub trait Element: Message {
    fn of(words: &[u64]) -> Self;
    fn words(&self) -> Vec<u64>;
}

fn real(word: u64) -> f64 {
    f64::from_bits(word)
}

impl Element for (u64, f64) {
    fn of(words: &[u64]) -> Self {
        (words[0], real(words[1]))
    }

    fn words(&self) -> Vec<u64> {
        vec![self.0, self.1.to_bits()]
    }
}

impl Element for (u32, f64) {
    fn of(words: &[u64]) -> Self {
        (words[1] as u32, real(words[0]))
    }

    fn words(&self) -> Vec<u64> {
        vec![self.1.to_bits(), self.0.into()]
    }
}

impl Element for [f64; 3] {
    fn of(words: &[u64]) -> Self {
        [0, 1, 2].map(|i| real(words[i]))
    }

    fn words(&self) -> Vec<u64> {
        self.map(f64::to_bits).into()
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Body {
    id: u64,
    x: f64,
    y: f64,
    z: f64,
    vx: f64,
    vy: f64,
    vz: f64,
}

impl Element for Body {
    fn of(words: &[u64]) -> Self {
        let [x, y, z, vx, vy, vz] = [1, 2, 3, 4, 5, 6].map(|i| real(words[i]));
        Self { id: words[0], x, y, z, vx, vy, vz }
    }

    fn words(&self) -> Vec<u64> {
        [real(self.id), self.x, self.y, self.z, self.vx, self.vy, self.vz].map(f64::to_bits).into()
    }
}

/// rustc reorders these fields, and pads them.
#[derive(Clone, Serialize, Deserialize)]
pub struct Atom {
    id: u32,
    kind: u8,
    position: [f64; 3],
    mass: f32,
    charge: f32,
}

impl Element for Atom {
    fn of(words: &[u64]) -> Self {
        let mass = f32::from_bits(words[4] as u32);
        Self { id: words[3] as u32, kind: 1, position: Element::of(words), mass, charge: -1.0 }
    }

    fn words(&self) -> Vec<u64> {
        assert_eq!((self.kind, self.charge), (1, -1.0));
        [self.position.words(), vec![self.id.into(), self.mass.to_bits().into()]].concat()
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum State {
    Resting,
    Growing,
    Dividing,
}

/// Its last two fields give it six shapes, in no order.
#[derive(Clone, Serialize, Deserialize)]
pub struct Cell {
    position: [f64; 3],
    id: u32,
    mass: f32,
    parent: Option<u16>,
    state: State,
}

fn lineage(id: u32) -> (Option<u16>, State) {
    let mut rng = fastrand::Rng::with_seed(id.into());
    let state = [State::Resting, State::Growing, State::Dividing][rng.usize(..3)];
    (rng.bool().then_some(id as u16), state)
}

impl Element for Cell {
    fn of(words: &[u64]) -> Self {
        let (id, mass) = (words[3] as u32, f32::from_bits(words[4] as u32));
        let (parent, state) = lineage(id);
        Self { position: Element::of(words), id, mass, parent, state }
    }

    fn words(&self) -> Vec<u64> {
        assert!((self.parent, self.state) == lineage(self.id));
        [self.position.words(), vec![self.id.into(), self.mass.to_bits().into()]].concat()
    }
}

#[derive(Clone, Copy, Serialize, Deserialize, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Particle {
    id: u64,
    position: [f64; 2],
}

impl Element for Particle {
    fn of(words: &[u64]) -> Self {
        Self { id: words[0], position: [real(words[1]), real(words[2])] }
    }

    fn words(&self) -> Vec<u64> {
        bytemuck::cast::<_, [u64; 3]>(*self).into()
    }
}

/// The same, as a type of its own, since `send_as_bytes` holds for the rest of a run.
#[derive(Clone, Copy, Serialize, Deserialize, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
struct RawParticle(Particle);

impl Element for RawParticle {
    fn of(words: &[u64]) -> Self {
        Self(Particle::of(words))
    }

    fn words(&self) -> Vec<u64> {
        self.0.words()
    }
}

#[bsp]
fn shifted_by<T: Element>(
    rounds: usize,
    bytes: usize,
    pass_on: impl Fn(Par<Vec<T>>) -> Par<Vec<T>>,
) -> Sample {
    let list = par!(words(bytes).chunks(size_of::<T>() / 8).map(T::of).collect::<Vec<T>>());
    let (seconds, list) = timed(WARM_UP, rounds, list, |list| {
        let mut list = pass_on(list);
        par!(|&mut list| {
            let mut first = list[0].words();
            first[0] = step(first[0]);
            list[0] = T::of(&first);
        });
        list
    });
    sample(seconds, par!(|list| total(list.iter().flat_map(T::words))))
}

#[bsp]
pub fn list<T: Element>(rounds: usize, bytes: usize) -> Sample {
    shifted_by::<T>(rounds, bytes, |list| shift(list, 1))
}

#[bsp]
pub fn borrowed_list<T: Element>(rounds: usize, bytes: usize) -> Sample {
    shifted_by::<T>(rounds, bytes, |list| {
        let got = put!(|dst, &list| (dst == (pid() + 1) % bsp_p()).then_some(list));
        par!(|got| got.single())
    })
}

#[bsp]
pub fn structs_as_bytes(rounds: usize, bytes: usize) -> Sample {
    bsml_rt::send_as_bytes::<RawParticle>();
    list::<RawParticle>(rounds, bytes)
}

#[derive(Clone, Serialize, Deserialize)]
struct Field {
    step: usize,
    values: Vec<f64>,
}

#[bsp]
pub fn field(rounds: usize, bytes: usize) -> Sample {
    let field = par!(Field { step: 0, values: words(bytes).into_iter().map(real).collect() });
    let (seconds, field) = timed(WARM_UP, rounds, field, |field| {
        let mut field = shift(field, 1);
        par!(|&mut field| {
            field.step += 1;
            field.values[0] = real(step(field.values[0].to_bits()));
        });
        field
    });
    sample(seconds, par!(|field| total(field.values.into_iter().map(f64::to_bits))))
}
