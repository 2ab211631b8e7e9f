//! Names and `impl`s that mean something else to rustc than they seem to, and some that do not.

use std::iter::Sum;

use bsml_rt::prelude::*;

#[derive(Debug, PartialEq)]
struct Key(i64);

impl Key {
    #[ensures(result == -1)]
    fn max(&self) -> i64 {
        -1
    }

    #[ensures(self.0 == 0)]
    fn drop(&mut self) {
        self.0 = 0;
    }
}

impl PartialEq<i64> for Key {
    fn eq(&self, _: &i64) -> bool {
        true
    }
}

#[ensures(result == -1)]
fn inherent_methods_with_the_names_of_traits(mut key: Key) -> i64 {
    key.drop();
    assert!(key == Key(0));
    println!("{key:?} {:>width$.2}", 1.5, width = 9);
    key.max()
}

#[ensures(true)]
fn width(n: usize) {
    println!("{:n$}", 1); // error: assertion
}

impl<'a> FromIterator<&'a Key> for Vec<Key> {
    fn from_iter<I: IntoIterator<Item = &'a Key>>(_: I) -> Self {
        Vec::new()
    }
}

#[ensures(result.len() == keys.len())]
fn own_collection(keys: &[Key]) -> Vec<Key> {
    keys.iter().collect() // error: which this project implements
}

#[requires(x.is_none())]
fn jump_after_the_index(xs: &mut Vec<u8>, x: Option<u8>) -> Option<()> {
    xs[0] += &x?; // error: a change or a jump
    None
}

#[rustfmt::skip]
#[ensures(result == 1)]
fn guard_that_runs_twice() -> u8 {
    let mut runs = 0;
    match 1 {
        1 | 1 if { runs += 1; false } => {} // error: after a `|`
        _ => {}
    }
    runs
}

macro_rules! with_a_contract {
    () => {
        #[ensures(false)] // error: inside a macro or another item
        fn made() {}
    };
}
with_a_contract!();

#[cfg(any())]
#[ensures(false)]
fn not_compiled() {}

#[ensures(forall<x: _> x == x)] // error: cannot tell the type
fn formulas_get_no_default() {}

mod own_primitive {
    #[allow(non_camel_case_types)]
    type u16 = u8;

    #[bsml_rt::ensures(result == 255)]
    #[bsml_rt::ensures(result == 65_535)] // error: postcondition
    fn greatest() -> u16 {
        u16::MAX
    }
}

mod renamed_macro {
    use std::debug_assert as assert;

    #[bsml_rt::requires(n > 0)]
    fn checked(n: u8) {
        assert!(n > 0); // error: the macro `assert!`
    }
}

struct Drifting(i64);

impl Clone for Drifting {
    fn clone(&self) -> Self {
        Self(self.0 + 1)
    }
}

impl From<&Drifting> for Drifting {
    fn from(other: &Self) -> Self {
        other.clone()
    }
}

#[ensures(result == Some(1))]
fn clone_of_an_iterator() -> Option<i64> {
    vec![Drifting(1)].into_iter().map(|it| it.0).clone().next() // error: a clone of type
}

#[ensures(result.is_err() ==> result.unwrap_err() == outcome.unwrap_err())]
fn question_that_converts(outcome: Result<u8, &Drifting>) -> Result<u8, Drifting> {
    Ok(outcome?) // error: may convert its error
}

#[ensures(result == outcome)]
fn question_on_another_type(outcome: Result<u8, Key>) -> Result<u8, Key> {
    Ok(outcome?)
}

#[ensures(result.len() == xs.len())]
fn any_collection<'a, T>(xs: &'a [T]) -> Vec<T>
where
    Vec<T>: FromIterator<&'a T>, // error: not a parameter
{
    xs.iter().collect()
}

#[ensures(true)]
fn precision(x: f64) {
    println!("{x:.65535e}"); // error: this precision
}

#[ensures(result.is_empty())] // error: postcondition
fn every_mutation_is_a_change(parts: &[Vec<u8>]) -> Vec<u8> {
    let mut all = Vec::new();
    for part in parts {
        all.extend_from_slice(part);
    }
    all
}

static NOTHING: fn(u8) -> Option<u8> = |_| None;

#[ensures(true)]
fn statics() -> Option<u8> {
    Some(NOTHING(3).unwrap()) // error: rustc compiles something else
}

#[trusted]
fn holds_a_contract() {
    #[ensures(false)] // error: inside a macro or another item
    fn inner() {}
}

#[rustfmt::skip]
#[ensures(true)]
fn clause_that_is_not_on_its_loop() {
    #[invariant(false)] // error: this attribute
    for _ in 0..1 {}.clone();
}

mod twin {
    impl super::Key {
        #[bsml_rt::ensures(result == 1)]
        fn make() -> u8 {
            // error above: cannot find what rustc compiled
            1
        }
    }
}

#[allow(non_local_definitions)]
fn twin() {
    impl Drifting {
        fn make() -> u8 {
            2
        }
    }
}

impl Sum<i64> for Key {
    fn sum<I: Iterator<Item = i64>>(_: I) -> Self {
        panic!()
    }
}

#[ensures(true)]
fn own_sum_as_a_value(rows: Vec<Vec<i64>>) -> usize {
    rows.into_iter().map(|row| row.into_iter()).map(Iterator::sum::<Key>).count() // error: expected `Key`
}

#[ensures(true)]
fn own_sum_by_its_type(rows: Vec<Vec<i64>>) -> usize {
    rows.into_iter().map(|row| row.into_iter()).map(Key::sum).count() // error: expected `Key`
}

#[ensures(result.unwrap().unwrap().0 == byte)]
fn functions_and_constructors_as_values(byte: u8) -> Option<Option<Key>> {
    let _: Option<Vec<u8>> = true.then(Vec::new);
    Some(byte).map(i64::from).map(Key).map(Some)
}

impl std::fmt::Display for Key {
    fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result {
        panic!()
    }
}

#[ensures(true)]
fn show_first<T: std::fmt::Display, U: std::fmt::Display>(shown: T, _kept: U) {
    show(shown);
}

#[ensures(true)]
fn show<T: std::fmt::Display>(value: T) {
    println!("{value}");
}

#[ensures(true)]
fn a_bound_that_is_not_used() {
    show_first(1, Key(1));
}

#[ensures(true)]
fn a_bound_that_is_used() {
    show_first(Key(1), 1); // error: `{}` of type `Key`
}

#[requires(xs.len() > 0 && x.is_none())]
#[ensures(xs == old(xs) && result.is_none())]
fn primitives_take_their_value_first(xs: &mut Vec<u8>, x: Option<u8>) -> Option<()> {
    xs[1] += x?;
    Some(())
}

#[ensures(result == [0, 5])]
fn change_before_the_index() -> Vec<u8> {
    let (mut xs, mut i) = (vec![0, 0], 0);
    xs[i] += {
        i = 1;
        5
    };
    xs
}

#[ensures(result <= isize::MAX)] // error: postcondition
fn options_that_may_take_no_room<T>(xs: &[Option<T>]) -> usize {
    xs.len()
}

#[ensures(result == 3)]
fn ranges_as_items() -> usize {
    println!("{:?}", 1..3);
    (1..3).map(|n: usize| 0..n).flatten().count()
}

#[derive(Clone, Copy, PartialEq)]
struct Scope<'a> {
    depth: u8,
    outer: Option<&'a Scope<'a>>,
}

#[ensures(result == 1)]
fn references_to_the_same_type() -> u8 {
    let outer = Scope { depth: 1, outer: None };
    let inner = Scope { depth: 2, outer: Some(&outer) };
    inner.clone().outer.unwrap().depth
}

#[ensures(scope.outer != Some(scope))] // error: postcondition
fn a_value_may_hold_itself(scope: &Scope) {}

#[ensures(true)]
fn comparing_it_may_not_end(scope: &Scope) -> bool {
    scope == scope // error: `==` of type `Scope`
}

enum Path<'a> {
    Root,
    Owned(Box<Path<'a>>),
    Shared(&'a Path<'a>),
}

#[variant(path)]
fn only_owned_parts_are_smaller(path: &Path) {
    match path {
        Path::Root => {}
        Path::Owned(rest) => only_owned_parts_are_smaller(rest),
        Path::Shared(rest) => only_owned_parts_are_smaller(rest), // error: might not end
    }
}

impl From<u8> for Key {
    fn from(_: u8) -> Self {
        panic!()
    }
}

#[ensures(true)]
fn question_in_a_closure_with_no_other_result() {
    let attempt = || -> Result<u8, Key> {
        Err::<u8, u8>(1)?; // error: its type is `Result<u8, Key>`
        unreachable!()
    };
    let _ = attempt();
}

#[bsp]
#[ensures(result.at(0)[0] == 7)]
fn destination_without_a_name() -> Par<Inbox<usize>> {
    let dst_ = 7;
    put!(|_| Some(dst_))
}

mod own_traits {
    use bsml_rt::prelude::*;

    trait Anchor {
        fn drop(&mut self);
    }

    struct Fault;

    impl Anchor for Fault {
        fn drop(&mut self) {}
    }

    impl<E: std::error::Error> From<E> for Fault {
        fn from(_: E) -> Self {
            panic!()
        }
    }

    #[ensures(result.is_ok() == outcome.is_ok())]
    fn question_that_only_boxes(outcome: Result<u8, Fault>) -> Result<u8, Box<Fault>> {
        Ok(outcome?)
    }
}
