use bsml_rt::prelude::*;

#[bsp]
fn clock(v: &Par<u8>) {
    let start = std::time::Instant::now();
    while start.elapsed() < std::time::Duration::from_secs(1) {
        proj!(v);
    }
}

#[bsp]
fn leaves_a_loop(v: &Par<u8>) {
    let deadline = std::time::Instant::now() + std::time::Duration::from_secs(1);
    loop {
        proj!(v);
        let late = std::time::Instant::now() > deadline;
        if late {
            break;
        }
    }
}

#[bsp]
fn parameter(start: std::time::Instant) {
    if start.elapsed().is_zero() {
        barrier();
    }
}

#[bsp]
fn input() {
    let mut line = String::new();
    std::io::stdin().read_line(&mut line).unwrap();
    if line.is_empty() {
        return;
    }
    barrier();
}

#[bsp]
fn process_id() {
    let root = std::process::id() as usize % bsp_p();
    put!(|_dst| (pid() == root).then_some(1));
}

#[bsp]
fn random() {
    for _ in 0..fastrand::u8(..) {
        once!(());
    }
}

#[bsp]
fn decides_on_a_library_call(dl: Par<Vec<u8>>) {
    if std::time::Instant::now().elapsed().as_nanos() > 50 {
        drop(route(dl, |_| 0));
    }
}

#[bsp]
fn decides_on_a_method(links: &Links) {
    if std::process::id() % 2 == 0 {
        links.put(&this(), |i, _| *i);
    }
}

fn main() {}
