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

fn main() {}
