//! Programs at the limits of size and length. Each asserts, and prints `ok`.

use std::time::{Duration, SystemTime};

use bsml_rt::prelude::*;

pub fn peak_kib() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with("VmHWM")).unwrap();
    line.split_whitespace().nth(1).unwrap().parse().unwrap()
}

#[bsp]
fn flat_memory(supersteps: u64) {
    let mut v = par!(pid() as u64);
    let mut settled = par!(0);
    for round in 0..supersteps / 2 {
        let ring = put!(|dst, &v| (dst == (pid() + 1) % bsp_p()).then_some(*v + 1));
        v = par!(|ring| ring[(pid() + bsp_p() - 1) % bsp_p()]);
        let back = put!(|dst, &v| (dst as u64 == *v % 2).then_some(round));
        par!(|back| assert!(back.iter().all(|(_, &sent)| sent == round)));
        if round == supersteps / 20 {
            settled = par!(peak_kib());
        }
    }
    assert_eq!(proj!(v).into_iter().min(), Some(supersteps / 2));
    par!(|settled| assert!(peak_kib() < settled + 2048, "{} KiB after {settled}", peak_kib()));
}

/// While processor 1 sleeps, processor 0 sends `len` bytes in each of many supersteps.
#[bsp]
fn run_ahead(len: usize, rounds: usize, most_ahead: usize) {
    let woke = par!({
        std::thread::sleep(Duration::from_millis(if pid() == 1 { 700 } else { 0 }));
        SystemTime::now()
    });
    let mut times = par!(Vec::new());
    for _ in 0..rounds {
        assert_eq!(once!(vec![1_u8; len]).len(), len);
        par!(|&mut times| times.push(SystemTime::now()));
    }
    let woke = proj!(woke)[1];
    let ahead = proj!(par!(|times| times.iter().filter(|&&time| time < woke).count()))[0];
    assert!(ahead <= most_ahead, "{ahead} supersteps ahead");
}

fn pattern(len: usize, salt: usize) -> Vec<u64> {
    (0..len).map(|i| (i ^ salt) as u64).collect()
}

fn is_pattern(list: &[u64], len: usize, salt: usize) -> bool {
    list.len() == len && list.iter().enumerate().all(|(i, &x)| x == (i ^ salt) as u64)
}

#[bsp]
fn huge() {
    const OVER_4_GIB: usize = (1 << 29) + 1000;
    let sent = put!(|dst| (pid() == 0 && dst == 1).then(|| pattern(OVER_4_GIB, 5)));
    par!(|sent| assert_eq!(sent.get(0).is_some_and(|m| is_pattern(m, OVER_4_GIB, 5)), pid() == 1));

    const OVER_2_GIB: usize = (1 << 28) + 1000;
    let broadcast = once!(pattern(OVER_2_GIB, 6));
    assert!(is_pattern(&broadcast, OVER_2_GIB, 6));
    drop(broadcast);

    const PART: usize = 100 << 20;
    let a = put!(|dst| (dst == pid() + 1).then(|| pattern(PART, 1)));
    let b = put!(|dst| (dst == pid() + 1).then(|| pattern(PART, 2)));
    let text = put!(|dst| (dst == pid() + 1).then(|| "x".repeat(8 * PART)));
    par!(|a, b, text| if let Some(src) = pid().checked_sub(1) {
        assert!(is_pattern(&a[src], PART, 1) && is_pattern(&b[src], PART, 2));
        assert_eq!(text[src].bytes().filter(|&byte| byte == b'x').count(), 8 * PART);
    });
}

#[bsp]
fn every_shape() {
    let p = bsp_p();
    let ring = put!(|dst| (dst == (pid() + 1) % p).then(pid));
    let from = par!(|ring| ring[(pid() + p - 1) % p]);
    let back = put!(|dst, &from| (dst == *from).then(pid));
    let all = proj!(par!(|back| back[(pid() + 1) % p]));
    assert!(all.into_iter().eq((1..p).chain([0])));
    barrier();
    assert_eq!(once!(p), p);
}

#[bsp]
pub fn run(name: &str) {
    match name {
        "some_supersteps" => flat_memory(3000),
        "many_supersteps" => flat_memory(60_000),
        "ten_million_supersteps" => flat_memory(10_000_000),
        "small_run_ahead" => run_ahead(8, 3000, 1024),
        "large_run_ahead" => run_ahead(1 << 20, 100, 5),
        "huge" => huge(),
        "every_shape" => every_shape(),
        _ => panic!("no program `{name}`"),
    }
    println!("ok");
}
