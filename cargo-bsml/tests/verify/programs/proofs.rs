use bsml_rt::algebra::{first_homomorphism_theorem, homomorphism};
use bsml_rt::prelude::*;

#[logic]
#[variant(n)]
fn power(n: u32) -> u64 {
    if n == 0 { 1 } else { 2 * power(n - 1) }
}

#[lemma]
#[ensures(power(n) > n)]
#[variant(n)]
fn power_grows(n: u32) {
    if n > 0 {
        power_grows(n - 1);
    }
}

#[lemma]
#[ensures(power(n) > 2 * n)] // error: postcondition
#[variant(n)]
fn false_lemma(n: u32) {
    if n > 0 {
        false_lemma(n - 1);
    }
}

#[ensures(result > 0)]
fn lemmas_apply_where_called(n: u32, m: u32) -> u64 {
    proof_assert!(power_grows(n));
    proof_assert!(power(m) > m); // error: `proof_assert!`
    power(n) - u64::from(n)
}

#[lemma]
#[ensures(false)]
#[variant(n)]
fn circular_lemma(n: u32) {
    circular_lemma(n); // error: might not end
}

#[lemma]
#[ensures(false)]
#[variant(n)]
fn induction_without_a_base(n: u32) {
    induction_without_a_base(n - 1); // error: might be negative
}

#[logic]
#[variant(n)]
fn liar(n: i64) -> bool {
    formula!(!liar(n - 1)) // error: might not end
}

#[logic]
#[variant(n)]
fn is_even(n: u32) -> bool {
    n == 0 || is_odd(n - 1)
}

#[logic]
#[variant(n)]
fn is_odd(n: u32) -> bool {
    n != 0 && is_even(n - 1)
}

#[lemma]
#[ensures(is_even(n) != is_odd(n))]
#[variant(n)]
fn parity(n: u32) {
    if n > 0 {
        parity(n - 1);
    }
}

#[ensures(result > n)]
#[variant((m, n))]
fn ackermann(m: u64, n: u64) -> u64 {
    match (m, n) {
        (0, _) => n + 1,
        (_, 0) => ackermann(m - 1, 1),
        _ => ackermann(m - 1, ackermann(m, n - 1)),
    }
}

#[variant((n, m))]
fn wrong_order(m: u64, n: u64) -> u64 {
    if m == 0 { n } else { wrong_order(m - 1, n + 1) } // error: might not end
}

#[logic]
#[requires(n > 0)]
fn previous(n: u32) -> u32 {
    n - 1
}

#[ensures(n > 0 ==> previous(n) < n)]
#[ensures(previous(0) == 0)] // error: postcondition
fn definitions_hold_under_their_preconditions(n: u32) {}

#[ensures(true)]
fn preconditions(n: u32) -> u32 {
    let safe = previous(n + 1);
    previous(safe) // error: precondition of `previous`
}

#[ensures(result >= n)]
fn vague(n: u32) -> u32 {
    n
}

#[ensures(result >= n)]
#[ensures(result == n)] // error: postcondition
fn callers_know_only_the_contract(n: u32) -> u32 {
    vague(n)
}

fn without_a_contract(n: u32) -> u32 {
    n - 1 // error: below zero
}

#[ensures(true)]
fn callees_are_checked_too() -> u32 {
    without_a_contract(1)
}

#[trusted]
#[ensures(result <= n)]
fn square_root(n: u64) -> u64 {
    n.isqrt()
}

#[ensures(result <= n)]
#[ensures(result < n)] // error: postcondition
fn trusting(n: u64) -> u64 {
    square_root(n)
}

#[lemma]
#[ensures(forall<n: u32> n >= 0)]
#[ensures(exists<n: i32> n < 0)]
#[ensures(forall<xs: Vec<(u8, bool)>> xs[0].0 >= 0)]
#[ensures(exists<n: u32> n < 0)] // error: postcondition
fn quantifiers_follow_types() {}

#[lemma]
#[requires(forall<x: T> holds(x))]
#[ensures(holds(xs[7]))]
fn of_any_value<T>(xs: &[T], holds: impl Fn(T) -> bool) {}

#[lemma]
#[ensures(false)] // error: postcondition
fn generics_keep_signed_and_unsigned_apart(naturals: &[u8], integers: &[i8]) {
    of_any_value(naturals, |n| n >= 0);
    of_any_value(integers, |n| n >= 0 || n < 0);
}

#[logic]
fn length(xs: &[i64]) -> usize {
    xs.len()
}

#[ensures(result == xs.len())]
fn a_homomorphism_of_ones_own(xs: &[i64]) -> usize {
    proof_assert!(homomorphism(length, |a, b| a + b));
    proof_assert!(first_homomorphism_theorem(length, |a, b| a + b, xs));
    xs.iter().map(|_| 1).sum()
}

#[lemma]
fn not_a_homomorphism(xs: &[i64]) {
    first_homomorphism_theorem(length, |a, b| a.max(b), xs); // error: precondition
}
