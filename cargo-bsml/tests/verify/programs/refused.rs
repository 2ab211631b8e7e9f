//! Each function is valid Rust that a careless translation would prove a falsehood about.

use bsml_rt::prelude::*;
use serde::{Deserialize, Serialize};

struct Doubling(i64);

impl Clone for Doubling {
    fn clone(&self) -> Self {
        Self(2 * self.0)
    }
}

impl PartialEq for Doubling {
    fn eq(&self, _: &Self) -> bool {
        false
    }
}

#[ensures(result == *x)]
fn written_clone(x: &Option<Doubling>) -> Option<Doubling> {
    x.clone() // error: a clone of type `Doubling`
}

#[ensures(result.at(0) == x)]
fn written_clone_in_generic_code(x: Doubling) -> Par<Doubling> {
    replicate(x) // error: a clone of type `Doubling`
}

#[ensures(result)]
fn written_equality(x: &Doubling) -> bool {
    x == x // error: `==` of type `Doubling`
}

#[ensures(result)]
fn partial_equality<T: PartialEq>(x: &T) -> bool {
    x == x // error: `==` of type `T`
}

#[ensures(result)]
fn not_a_number(x: (f64,)) -> bool {
    x == x // error: `==` of type `f64`
}

#[ensures(true)]
fn written_operator<T: std::ops::Add<Output = i64>>(a: T, b: T) -> i64 {
    a + b // error: arithmetic or an ordering on `T`
}

#[derive(Clone, Serialize, Deserialize)]
struct Lossy {
    #[serde(skip)]
    lost: i64,
}

#[bsp]
#[ensures(result[0] == v.at(0))]
fn lossy_message(v: &Par<Lossy>) -> Vec<Lossy> {
    proj!(v) // error: a message of type `Lossy`
}

struct Wrapper((i64,)); // error: `Drop` or `Deref`

impl std::ops::Deref for Wrapper {
    type Target = (i64,);

    fn deref(&self) -> &(i64,) {
        &self.0
    }
}

#[ensures(true)]
fn written_deref(wrapper: Wrapper) {
    let _ = (*wrapper).0;
}

trait Mirror {
    fn reverse(self);
}

impl Mirror for Vec<i64> {
    fn reverse(self) {}
}

#[ensures(true)]
fn trait_method_with_a_std_name(xs: Vec<i64>) {
    xs.reverse(); // error: `user::Mirror::reverse`, which has no model
}

#[ensures(result == 0)] // error: postcondition
fn alias_by_borrow() -> i64 {
    let mut n = 0;
    let alias = &mut n;
    *alias = 1;
    n
}

#[ensures(*xs == old(*xs))]
fn alias_by_copy(xs: &mut Vec<i64>) {
    #[allow(unused_mut)]
    let mut alias = xs; // error: give it a name without `mut`
    alias.push(1);
}

#[ensures(*xs == old(*xs))]
fn alias_by_iterator(xs: &mut Vec<i64>) {
    for x in xs.into_iter() {
        // error above: `&mut` items
        *x = 0;
    }
}

#[ensures(result == (0,))]
fn alias_by_pattern() -> (i64,) {
    let mut single = (0,);
    let (ref mut alias,) = single; // error: this pattern
    *alias = 1;
    single
}

#[ensures(true)]
fn alias_in_data(_: Option<&mut i64>) {} // error: `&mut` except as the type

#[ensures(result == 0)]
fn captured_change(xs: &[i64]) -> usize {
    let mut seen = 0;
    let _ = xs.iter().map(|_| seen += 1).count(); // error: a closure that changes
    seen
}

#[ensures(result)]
fn stateful_parameter(mut next: impl FnMut() -> i64) -> bool {
    // error above: may change its state
    next() == next()
}

#[ensures(result == xs.len())]
fn half_used_iterator(xs: &[i64]) -> usize {
    let mut items = xs.iter();
    items.any(|&x| x > 0); // error: advances an iterator
    items.count()
}

#[ensures(result == 1)]
fn conditional_statement() -> i64 {
    let n = 0;
    #[cfg(any())] // error: this attribute
    let n = 1;
    n
}

#[ensures(xs.len() < old(xs.len()))]
fn change_in_debug_builds_only(xs: &mut Vec<u8>) {
    debug_assert!(xs.pop().is_some()); // error: a change to a variable inside this macro
}

#[ensures(true)]
fn converting_question(a: Result<u8, u8>) -> Result<u8, u16> {
    Ok(a?) // error: converts its error
}

#[ensures(result == xs.len())]
fn other_collection(xs: &[i64]) -> usize {
    xs.iter().collect::<std::collections::BTreeSet<_>>().len() // error: there is a model for `Vec<i64>` only
}

#[ensures(result == n + 1)]
fn unknown_method(n: u8) -> u8 {
    n.rotate_left(1) // error: `rotate_left` of `u8`
}

#[ensures(result == 256)]
#[allow(overflowing_literals)]
fn wrapped_literal() -> u8 {
    256 // error: does not fit its type
}

#[bsp]
#[ensures(true)]
fn groups(v: Par<u8>) -> Par<u8> {
    Groups::by(|i| i % 2).run(v, |_, v| v) // error: a proof is about one machine
}

#[ensures(true)]
fn unknown_macro() {
    let _ = format!("text"); // error: the macro `format!`
}

#[ensures(false)]
fn loop_without_a_variant() {
    loop {} // error: needs one `#[variant]`
}

#[logic]
fn endless(n: i64) -> i64 {
    endless(n + 1) + 1 // error: needs a `#[variant]`
}

#[ensures(endless(0) == 0)] // error: is not verified, because
fn relies_on_a_refused_function() {}

#[logic]
#[ensures(result != paradox(n))] // error: is circular
#[variant(n)]
fn paradox(n: u8) -> bool {
    n > 0
}

#[lemma]
#[ensures(false)]
fn first_half() {
    second_half(); // error: needs a `#[variant]`
}

#[lemma]
#[ensures(false)]
fn second_half() {
    first_half(); // error: needs a `#[variant]`
}

#[logic]
fn ghost() -> bool {
    formula!(true)
}

#[ensures(result)]
fn runs_a_formula() -> bool {
    ghost() // error: code cannot call it
}

#[lemma]
fn nothing() {}

#[ensures(true)]
fn runs_a_lemma() {
    nothing() // error: is a lemma
}

#[ensures(runs_a_formula())] // error: is not `#[logic]`
fn code_in_a_formula() {}

#[ensures(true)]
fn no_contract_in_another_crate() -> u64 {
    supersteps() // error: has no contract
}

#[ensures(true)]
fn pid_in_a_closure() -> Par<usize> {
    parfun(this(), |_| pid()) // error: only inside
}

#[ensures(true)]
fn communicates_in_local_code() -> Par<usize> {
    parfun(this(), |_| list_of_par(&this()).len()) // error: a parallel function inside a closure
}

fn hides_a_contract() {
    #[ensures(false)] // error: an item inside a function
    fn inner() {}
}

mod trait_without_a_name {
    use super::Mirror as _;

    #[bsml_rt::ensures(true)]
    fn hijacked(xs: Vec<i64>) {
        xs.reverse(); // error: `user::Mirror::reverse`, which has no model
    }
}

mod trait_out_of_scope {
    #[bsml_rt::ensures(true)]
    fn accepted(mut xs: Vec<i64>) {
        xs.reverse();
    }
}

mod unknown_glob {
    use bsml_rt::ensures;
    use std::fmt::*;

    #[ensures(forall<result: Result> true)] // error: may come from `use std::fmt::*`
    fn shadowed_prelude() {}
}

mod generated_name {
    use bsml_rt::prelude::*;

    macro_rules! zero {
        ($name:ident) => {
            fn $name() -> usize {
                0
            }
        };
    }

    zero!(bsp_p);

    #[ensures(self::bsp_p() > 0)] // error: comes from a macro
    fn shadowed_in_a_formula() {}

    #[ensures(result > 0)]
    fn shadowed_by_a_macro() -> usize {
        bsp_p() // error: generated_name::bsp_p`, which has no model
    }
}
