// A `u8` is below 256, and `checked_add` is exact.
use bsml_rt::prelude::*;

#[ensures(result.len() == 256)]
fn byte_histogram(bytes: &[u8]) -> Vec<usize> {
    let mut counts = vec![0; 256];
    #[invariant(counts.len() == 256)]
    for byte in bytes {
        counts[*byte as usize] += 1;
    }
    counts
}

#[ensures(result.is_some() ==> result.unwrap() == a + b)]
fn add(a: i64, b: i64) -> Option<i64> {
    a.checked_add(b)
}

fn main() {
    assert_eq!((byte_histogram(&[255])[255], add(1, 2)), (1, Some(3)));
}
