use bsml_rt::prelude::*;

#[ensures(result <= 255 && pair.1 >= -128 && rows[0][0] < 65_536)]
#[ensures(result < 255)] // error: postcondition
#[requires(!rows.is_empty() && !rows[0].is_empty())]
fn bounds(pair: (u8, i8), rows: &[Vec<u16>]) -> u32 {
    u32::from(pair.0)
}

#[ensures(result == (n > 9))]
fn matches_without_a_wildcard(n: u8) -> bool {
    match n {
        0..=9 => false,
        10..=255 => true,
    }
}

#[ensures(n <= 255)] // error: postcondition
fn called_by_a_closure(n: u8) {}

#[ensures(true)]
fn keeps_a_closure() -> impl Fn(u8) {
    |n| called_by_a_closure(n)
}

#[ensures(result.0 == (a + b <= 255).then(|| a + b) && result.1 == (a + b).min(255))]
#[ensures(result.2 == (a + b) % 256)]
#[ensures(result.2 == a + b)] // error: postcondition
fn unsigned(a: u8, b: u8) -> (Option<u8>, u8, u8) {
    (a.checked_add(b), a.saturating_add(b), a.wrapping_add(b))
}

#[ensures(result == (None, 127, -128, None, 0))]
#[ensures(result.0.is_some())] // error: postcondition
fn signed() -> (Option<i8>, i8, i8, Option<i8>, i8) {
    let least = i8::MIN;
    (
        least.checked_div(-1),
        least.saturating_neg(),
        least.wrapping_abs(),
        least.checked_rem(0),
        least.wrapping_rem(-1),
    )
}

#[ensures(true)]
fn wrapping_division(a: i8, b: i8) -> i8 {
    a.wrapping_div(b) // error: divide by zero
}

#[requires(table.len() == 16)]
#[ensures(result.1 == n / 4 && result.2 == 255 - n && result.3 >= n)]
#[ensures(result.4 == 2 * n)] // error: postcondition
fn bits(table: &[u8], n: u8, mask: u8) -> (u8, u8, u8, u8, u8) {
    (table[usize::from(n & 15)], n >> 2, !n, n | mask, n << 1)
}

#[requires(mask < table.len())]
fn masks(table: &[u8], hash: usize, mask: usize) -> u8 {
    let found = table[hash & mask];
    found ^ table[hash ^ mask] // error: index
}

#[requires(xs.len() == ys.len())]
#[ensures(ys.len() == old(ys.len()))]
fn axpy(a: f64, xs: &[f64], ys: &mut [f64]) -> f32 {
    #[invariant(ys.len() == xs.len())]
    for i in 0..xs.len() {
        ys[i] += -a * xs[i].sqrt() / 2.0 + i as f64;
    }
    (ys.iter().sum::<f64>().max(f64::EPSILON) / xs.len() as f64) as f32
}

#[ensures(result.0)] // error: postcondition
#[ensures(result.1)] // error: postcondition
#[ensures(result.2)] // error: postcondition
fn nothing_is_known_of_floats(x: f64, y: f64) -> (bool, bool, bool) {
    (x == x, x < y || x >= y, (x + y) - y == x)
}

#[requires(bins.len() == 256)]
fn float_to_index(bins: &[u8], x: f64) -> u8 {
    let saturated = bins[usize::from(x as u8)];
    saturated.max(bins[x as usize]) // error: index
}
