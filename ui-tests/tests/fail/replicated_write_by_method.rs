use bsml_rt::prelude::*;

struct Counter(u8);

impl Counter {
    fn bump(&mut self) {
        self.0 += 1;
    }
}

#[bsp]
fn bumps(mut counter: Counter) {
    par!(counter.bump());
}

struct Grid {
    cells: Par<u32>,
    log: Vec<u32>,
    steps: u32,
    calls: std::cell::Cell<u32>,
}

impl Grid {
    #[bsp]
    fn pushes(&mut self) {
        par!(|&self.cells| self.log.push(*cells));
    }

    #[bsp]
    fn assigns(&mut self) {
        par!(|&self.cells| self.steps += cells);
    }

    #[bsp]
    fn sets(&self) {
        par!(self.calls.set(self.steps));
    }

    #[bsp]
    fn leaves_closed(&self) -> Par<usize> {
        par!(size_of_val(&self.cells))
    }
}

fn main() {}
