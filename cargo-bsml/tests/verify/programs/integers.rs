use bsml_rt::prelude::*;

const BLOCK: usize = 4 * 16;

#[ensures(result == 2 * x - 1)]
#[ensures(result > x)] // error: postcondition
fn arithmetic(x: i64) -> i64 {
    -(1 - x) + x * 1
}

#[ensures(result == (-3, -1, -4, 1))]
#[ensures(result.0 == -4)] // error: postcondition
fn division_truncates() -> (i32, i32, i32, i32) {
    let n: i32 = -7;
    (n / 2, n % 2, n.div_euclid(2), n.rem_euclid(2))
}

#[ensures(result == (-3, 1, 3, -1))]
#[ensures(result.1 == -1)] // error: postcondition
fn negative_divisor() -> (i32, i32, i32, i32) {
    (7 / -2, 7 % -2, -7 / -2, -7 % -2)
}

#[requires(b != 0)]
#[ensures(a == b * result.0 + result.1)]
#[ensures(result.1 >= 0)] // error: postcondition
fn quotient_and_remainder(a: i64, b: i64) -> (i64, i64) {
    (a / b, a % b)
}

#[requires(b >= 0)]
fn by_zero(a: i64, b: i64) -> i64 {
    let safe = a % (b + 1);
    safe / b // error: divide by zero
}

#[requires(a >= b)]
fn unsigned_subtraction(a: usize, b: usize) -> usize {
    let mut gap = a - b;
    gap -= 1; // error: below zero
    gap
}

#[ensures(true)]
fn type_comes_from_later_use(xs: &[i64]) -> i64 {
    let zero = 0;
    let before = zero - 1; // error: below zero
    if zero < xs.len() { xs[zero] } else { before as i64 }
}

#[requires(small < 256 && signed >= 0)]
#[ensures(result == small + signed + flag as i64)]
fn casts(small: u32, signed: i32, flag: bool) -> i128 {
    i128::from(small as u8) + signed as usize as i128 + flag as i128
}

#[requires(small <= 256)]
fn narrowing(small: u32, signed: i8, large: u64) {
    let _ = small as u8; // error: might not fit in `u8`
    let _ = signed as u128; // error: might not fit in `u128`
    let _ = large as i64; // error: might not fit in `i64`
}

#[ensures(result == xs.len() + bsp_p())]
fn lengths_fit(xs: &[u8]) -> i64 {
    xs.len() as i64 + bsp_p() as i64
}

#[ensures(result.0 >= a && result.1 <= b && result.2 >= 0 && result.2 == result.3)]
#[ensures(result.0 == a)] // error: postcondition
fn extremes(a: i64, b: i64) -> (i64, i64, u64, u64) {
    (a.max(b), std::cmp::min(a, b), a.abs_diff(b), (a - b).abs().unsigned_abs())
}

#[ensures(a < b ==> result.0 == 0 && result.1 == None)]
#[ensures(result.2 * BLOCK >= a && result.2 * 64 < a + BLOCK)]
#[ensures(result.1.is_some())] // error: postcondition
fn unsigned_methods(a: usize, b: usize) -> (usize, Option<usize>, usize) {
    (a.saturating_sub(b), a.checked_sub(b), a.div_ceil(BLOCK))
}

#[ensures(result == (255, -128))]
#[ensures(result.0 == 256)] // error: postcondition
fn limits() -> (u8, i8) {
    (u8::MAX, i8::MIN)
}

#[ensures(result == (n != 0 && n <= 10))]
#[ensures(result)] // error: postcondition
fn short_circuit(n: u32) -> bool {
    !(n == 0 || 10 / n == 0)
}

#[requires(n > 1)]
fn assertions(n: u32) {
    assert!(n > 0, "{n} is too small");
    assert_ne!(n, 1);
    debug_assert_eq!(n, 2); // error: assertion
    println!("{}", n - 3); // error: below zero
}

#[requires(n < 2)]
fn panics(n: u32) -> bool {
    match n {
        0 => true,
        1 => todo!(), // error: panic
        _ => unreachable!(),
    }
}
