use bsml_rt::prelude::*;

struct Model {
    points: Par<Vec<f64>>,
    pair: (Par<u8>, u8),
    scale: f64,
}

impl Model {
    fn scaled(&self, x: f64) -> f64 {
        self.scale * x
    }

    #[bsp]
    fn method_in_a_section(&self) -> Par<f64> {
        par!(|&self.points| self.scaled(points[0]))
    }

    #[bsp]
    fn nameless_field(&self) {
        par!(|&self.pair.0| ());
    }

    #[bsp]
    fn same_name(&self, other: &Self) {
        par!(|&self.points, &other.points| ());
    }
}

#[bsp]
fn pair() {
    let (a, b) = par!((1, 2));
}

fn logger() {}

#[bsp(setup = logger)]
fn no_machine() {}

#[bsp]
fn long_array() {
    proj!(par!([0_u64; 64]));
}

#[bsp]
fn result_of_a_group() -> usize {
    let rows = Groups::by(|i| i / 2);
    rows.run(this(), |_, v| fold_direct(v, |a, b| a + b))
}

struct Level {
    residual: Par<f64>,
}

#[bsp]
fn indexed_parameter(levels: &[Level]) {
    par!(|&levels[0].residual| residual * residual);
}

#[bsp]
fn borrowed_for_all() -> usize {
    once!("text").len()
}

fn main() {}
