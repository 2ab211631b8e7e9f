use bsml_rt::prelude::*;

fn plain() -> Par<usize> {
    par!(pid())
}

fn projects(v: &Par<u8>) -> Vec<u8> {
    proj!(v)
}

fn main() {}
