use bsml_rt::prelude::*;

#[logic]
fn depth(text: &[u8]) -> i64 {
    let mut depth = 0;
    for &c in text {
        if c == 40 { depth += 1 } else if c == 41 { depth -= 1 }
    }
    depth
}

#[lemma]
#[requires(text.is_empty())]
#[ensures(depth(text) == 0)]
fn depth_of_nothing(text: &[u8]) {}

fn main() {
    assert_eq!(depth(b""), 0);
}
