use bsml_rt::prelude::*;

struct Secret(u8);

#[bsp]
fn sends() {
    let _inbox = put!(|_dst| Some(Secret(1)));
}

#[bsp]
fn projects(v: &Par<Secret>) -> Vec<Secret> {
    proj!(v)
}

#[bsp]
fn reads() {
    let _start = once!(std::time::Instant::now());
}

#[bsp]
fn generic<T: Clone + Send + Sync + 'static>(v: &Par<T>) -> Par<Inbox<T>> {
    put!(|_dst, v| Some(v))
}

fn main() {}
