//! The contracts that `cargo bsml verify` assumes of methods of `std`.
//!
//! A call of a method that the verifier has no rule for is a call of the function of that name here,
//! in the module for its receiver. Each body calls the method, so `cargo bsml test` checks the
//! contract against `std`. To model one more method, add a function. One that is `#[logic]` can be
//! used in formulas too.
#![allow(dead_code, clippy::ptr_arg)]

/// Slices, arrays and `Vec`s.
mod slice {
    use bsml_core::{ensures, logic, requires, trusted};

    use crate::algebra::{join, permutation};

    #[logic]
    #[trusted]
    #[requires(size > 0)]
    #[ensures(result.len() == (xs.len() + 1 - size).max(0))]
    #[ensures(forall<i: usize> i < result.len() ==> result.collect()[i] == xs[i..i + size])]
    fn windows<T>(xs: &[T], size: usize) -> impl Iterator<Item = &[T]> {
        xs.windows(size)
    }

    #[logic]
    #[trusted]
    #[requires(size > 0)]
    #[ensures(result.len() == xs.len().div_ceil(size))]
    #[ensures(forall<i: usize> i < result.len() ==> i * size < xs.len()
        && result.collect()[i] == xs[i * size..(i * size + size).min(xs.len())])]
    fn chunks<T>(xs: &[T], size: usize) -> impl Iterator<Item = &[T]> {
        xs.chunks(size)
    }

    #[logic]
    #[trusted]
    #[requires(size > 0)]
    #[ensures(result.len() == xs.len() / size)]
    #[ensures(forall<i: usize> i < result.len() ==> i * size + size <= xs.len()
        && result.collect()[i] == xs[i * size..i * size + size])]
    fn chunks_exact<T>(xs: &[T], size: usize) -> impl Iterator<Item = &[T]> {
        xs.chunks_exact(size)
    }

    #[logic]
    #[trusted]
    #[requires(middle <= xs.len())]
    #[ensures(result.0 == xs[..middle] && result.1 == xs[middle..])]
    fn split_at<T>(xs: &[T], middle: usize) -> (&[T], &[T]) {
        xs.split_at(middle)
    }

    #[trusted]
    #[requires(forall<i: usize> i < xs.len() ==> is_before.accepts(&xs[i]))]
    #[ensures(result <= xs.len())]
    fn partition_point<T>(xs: &[T], is_before: impl Fn(&T) -> bool) -> usize {
        xs.partition_point(is_before)
    }

    #[trusted]
    #[ensures(match result { Ok(i) => i < xs.len() && xs[i] == x, Err(i) => i <= xs.len() })]
    fn binary_search<T: Ord>(xs: &[T], x: &T) -> Result<usize, usize> {
        xs.binary_search(x)
    }

    #[trusted]
    #[requires(from.len() == xs.len())]
    #[ensures(xs == from)]
    fn copy_from_slice<T: Copy>(xs: &mut [T], from: &[T]) {
        xs.copy_from_slice(from);
    }

    #[trusted]
    #[requires(from.len() == xs.len())]
    #[ensures(xs == from)]
    fn clone_from_slice<T: Clone>(xs: &mut [T], from: &[T]) {
        xs.clone_from_slice(from);
    }

    #[trusted]
    #[ensures(forall<i: usize> i < xs.len() ==> xs[i] == x)]
    fn fill<T: Clone>(xs: &mut [T], x: T) {
        xs.fill(x);
    }

    #[trusted]
    #[ensures(permutation(xs, old(xs)))]
    #[ensures(forall<i: usize, j: usize> i < j && j < xs.len() ==> xs[i] <= xs[j])]
    fn sort<T: Ord>(xs: &mut [T]) {
        xs.sort();
    }

    #[trusted]
    #[ensures(permutation(xs, old(xs)))]
    #[ensures(forall<i: usize, j: usize> i < j && j < xs.len() ==> xs[i] <= xs[j])]
    fn sort_unstable<T: Ord>(xs: &mut [T]) {
        xs.sort_unstable();
    }

    #[trusted]
    #[requires(forall<i: usize> i < xs.len() ==> key.accepts(&xs[i]))]
    #[ensures(permutation(xs, old(xs)))]
    #[ensures(forall<i: usize, j: usize> i < j && j < xs.len() ==> key(&xs[i]) <= key(&xs[j]))]
    fn sort_by_key<T, K: Ord>(xs: &mut [T], key: impl Fn(&T) -> K) {
        xs.sort_by_key(key);
    }

    #[trusted]
    #[requires(forall<i: usize> i < xs.len() ==> key.accepts(&xs[i]))]
    #[ensures(permutation(xs, old(xs)))]
    #[ensures(forall<i: usize, j: usize> i < j && j < xs.len() ==> key(&xs[i]) <= key(&xs[j]))]
    fn sort_unstable_by_key<T, K: Ord>(xs: &mut [T], key: impl Fn(&T) -> K) {
        xs.sort_unstable_by_key(key);
    }

    #[trusted]
    #[ensures(xs.len() == len)]
    #[ensures(forall<i: usize> i < len ==> xs[i] == if i < old(xs).len() { old(xs)[i] } else { x })]
    fn resize<T: Clone>(xs: &mut Vec<T>, len: usize, x: T) {
        xs.resize(len, x);
    }

    #[trusted]
    #[ensures(xs == old(xs)[..len.min(old(xs).len())])]
    fn truncate<T>(xs: &mut Vec<T>, len: usize) {
        xs.truncate(len);
    }

    #[trusted]
    #[ensures(xs == old(xs))]
    fn reserve<T>(xs: &mut Vec<T>, more: usize) {
        xs.reserve(more);
    }

    #[trusted]
    #[ensures(xs == join(old(xs), old(more)) && more.is_empty())]
    fn append<T>(xs: &mut Vec<T>, more: &mut Vec<T>) {
        xs.append(more);
    }

    #[trusted]
    #[requires(index <= xs.len())]
    #[ensures(xs.len() == old(xs).len() + 1)]
    #[ensures(forall<i: usize> i < xs.len() ==>
        xs[i] == if i < index { old(xs)[i] } else if i == index { x } else { old(xs)[i - 1] })]
    fn insert<T>(xs: &mut Vec<T>, index: usize, x: T) {
        xs.insert(index, x);
    }

    #[trusted]
    #[requires(index < xs.len())]
    #[ensures(result == old(xs)[index] && xs.len() == old(xs).len() - 1)]
    #[ensures(forall<i: usize> i < xs.len() ==> xs[i] == old(xs)[if i < index { i } else { i + 1 }])]
    fn remove<T>(xs: &mut Vec<T>, index: usize) -> T {
        xs.remove(index)
    }

    #[trusted]
    #[requires(forall<i: usize> i < xs.len() ==> keep.accepts(&xs[i]))]
    #[ensures(xs == old(xs).iter().filter(keep).collect())]
    fn retain<T>(xs: &mut Vec<T>, keep: impl Fn(&T) -> bool) {
        xs.retain(keep);
    }

    #[trusted]
    #[ensures(xs.len() <= old(xs).len())]
    #[ensures(forall<i: usize> i < xs.len() ==> old(xs).contains(&xs[i]) && (i == 0 || xs[i - 1] != xs[i]))]
    fn dedup<T: Eq>(xs: &mut Vec<T>) {
        xs.dedup();
    }
}

/// Which elements of a slice of `len` each mutable chunk has.
mod positions {
    use std::ops::Range;

    use bsml_core::{ensures, logic, requires, trusted};

    fn ranges<'a>(chunks: impl Iterator<Item = &'a mut [usize]>) -> Vec<Range<usize>> {
        chunks.map(|chunk| chunk[0]..chunk[chunk.len() - 1] + 1).collect()
    }

    #[logic]
    #[trusted]
    #[requires(size > 0)]
    #[ensures(result.len() == len.div_ceil(size))]
    #[ensures(forall<i: usize> i < result.len() ==> i * size < len
        && result.collect()[i] == (i * size..(i * size + size).min(len)))]
    fn chunks_mut(len: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
        ranges(Vec::from_iter(0..len).chunks_mut(size)).into_iter()
    }

    #[logic]
    #[trusted]
    #[requires(size > 0)]
    #[ensures(result.len() == len / size)]
    #[ensures(forall<i: usize> i < result.len() ==> i * size + size <= len
        && result.collect()[i] == (i * size..i * size + size))]
    fn chunks_exact_mut(len: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
        ranges(Vec::from_iter(0..len).chunks_exact_mut(size)).into_iter()
    }
}

mod iterator {
    use bsml_core::{ensures, logic, requires, trusted};

    #[logic]
    #[trusted]
    #[requires(step > 0)]
    #[ensures(result.len() == items.len().div_ceil(step))]
    #[ensures(forall<i: usize> i < result.len() ==> i * step < items.len() && result.collect()[i] == items.collect()[i * step])]
    fn step_by<T>(items: impl Iterator<Item = T>, step: usize) -> impl Iterator<Item = T> {
        items.step_by(step)
    }

    #[trusted]
    #[requires(items.all(|x| f.accepts(x)))]
    #[ensures(result.collect() == items.map(f).filter(|y| y.is_some()).map(|y| y.unwrap()).collect())]
    fn filter_map<T, U>(
        items: impl Iterator<Item = T>,
        f: impl Fn(T) -> Option<U>,
    ) -> impl Iterator<Item = U> {
        items.filter_map(f)
    }

    #[trusted]
    #[requires(items.all(|x| key.accepts(x)))]
    #[ensures(match result { Some(best) => items.contains(&best) && items.all(|x| key(best) <= key(x)), None => items.is_empty() })]
    fn min_by_key<T, K: Ord>(items: impl Iterator<Item = T>, key: impl Fn(&T) -> K) -> Option<T> {
        items.min_by_key(key)
    }

    #[trusted]
    #[requires(items.all(|x| key.accepts(x)))]
    #[ensures(match result { Some(best) => items.contains(&best) && items.all(|x| key(x) <= key(best)), None => items.is_empty() })]
    fn max_by_key<T, K: Ord>(items: impl Iterator<Item = T>, key: impl Fn(&T) -> K) -> Option<T> {
        items.max_by_key(key)
    }
}

mod option {
    use bsml_core::{ensures, logic, requires, trusted};

    #[logic]
    #[trusted]
    #[ensures(result == if option.is_some() { option } else { other })]
    fn or<T>(option: Option<T>, other: Option<T>) -> Option<T> {
        option.or(other)
    }

    #[trusted]
    #[ensures(result == old(option) && option.is_none())]
    fn take<T>(option: &mut Option<T>) -> Option<T> {
        option.take()
    }

    #[trusted]
    #[requires(option.map_or(true, |x| test.accepts(x)))]
    #[ensures(result == option.map_or(false, test))]
    fn is_some_and<T>(option: Option<T>, test: impl Fn(T) -> bool) -> bool {
        option.is_some_and(test)
    }

    #[trusted]
    #[requires(option.is_some() || other.accepts())]
    #[ensures(result == match option { Some(x) => x, None => other() })]
    fn unwrap_or_else<T>(option: Option<T>, other: impl Fn() -> T) -> T {
        option.unwrap_or_else(other)
    }
}

/// `i128` stands for the receiver's type.
mod integer {
    use bsml_core::{ensures, logic, requires, trusted};

    #[logic]
    #[trusted]
    #[requires(n >= 0)]
    #[ensures(0 <= result && result <= n && result * result <= n && n - result * result <= 2 * result)]
    fn isqrt(n: i128) -> i128 {
        n.isqrt()
    }

    #[logic]
    #[trusted]
    #[requires(least <= greatest)]
    #[ensures(result == n.max(least).min(greatest))]
    fn clamp(n: i128, least: i128, greatest: i128) -> i128 {
        n.clamp(least, greatest)
    }

    #[logic]
    #[trusted]
    #[ensures(result == if n < 0 { -1 } else { n.min(1) })]
    fn signum(n: i128) -> i128 {
        n.signum()
    }

    #[logic]
    #[trusted]
    #[requires(n >= 0 && factor >= 0)]
    #[ensures(result == if factor == 0 { n == 0 } else { n % factor == 0 })]
    fn is_multiple_of(n: i128, factor: i128) -> bool {
        n.unsigned_abs().is_multiple_of(factor.unsigned_abs())
    }
}
