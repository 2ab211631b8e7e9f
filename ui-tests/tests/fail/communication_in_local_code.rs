use bsml_rt::prelude::*;

#[bsp]
fn projects(v: Par<u8>) -> Par<usize> {
    par!(|| proj!(&v).len())
}

#[bsp]
fn reads_once() {
    put!(|_dst| Some(once!(1)));
}

#[bsp]
fn waits() {
    par!(barrier());
}

#[bsp]
fn calls_the_library(batches: Par<Vec<Vec<f64>>>) {
    par!(|batches| for batch in batches {
        allreduce(replicate(batch), |a: f64, b| a + b);
    });
}

#[bsp]
fn reads_a_file() -> usize {
    once!(["a.txt"].iter().filter(|path| read_lines(path).is_ok()).count())
}

fn main() {}
