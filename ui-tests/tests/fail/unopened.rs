use bsml_rt::prelude::*;

#[bsp]
fn parameter(v: &Par<Vec<u8>>) -> Par<usize> {
    par!(v.len() + v.capacity())
}

#[bsp]
fn variable() {
    let v = par!(pid());
    put!(|_dst| Some(format!("{v}")));
}

#[bsp]
fn in_once(v: Par<u8>) -> u8 {
    once!(v)
}

#[bsp]
fn known_only_to_rustc() {
    let v = replicate(1);
    par!(size_of_val(&v));
}

struct Simulation {
    links: Links,
    scale: f64,
    x: Par<f64>,
}

impl Simulation {
    fn scaled(&self, x: f64) -> f64 {
        self.scale * x
    }

    #[bsp]
    fn step(&self) -> Par<Inbox<f64>> {
        self.links.put(&self.x, |x, _| self.scaled(*x))
    }
}

fn main() {}
