use bsml_rt::prelude::*;

#[bsp]
fn in_a_section(v: &Par<u8>) {
    par!(|v| {
        let text: String = *v;
    });
}

#[bsp]
fn no_option() {
    put!(|dst| dst + 1);
}

#[bsp]
fn in_a_guard() {
    put!(|dst| (dst == "next").then_some(1));
}

#[bsp]
fn of_a_result(v: &Par<u8>) {
    let all: Vec<String> = proj!(v);
}

fn three(_: Vec<u32>, _: usize, _: Vec<u64>) {}

#[bsp]
fn a_later_operand(v: &Par<u32>, text: &str) {
    three(proj!(v), text.len(), proj!(v));
}

fn main() {}
