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

fn main() {}
