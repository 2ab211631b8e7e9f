//! Mutable borrows inside a function, and what a loop leaves as it was.

use std::mem;

use bsml_rt::prelude::*;

#[requires(i < rows.len() && rows[i].len() > 1)]
#[ensures(rows[i][0] == 7 && rows[i][1] == old(rows)[i][1] && rows.len() == old(rows).len())]
#[ensures(rows[i][0] == old(rows)[i][0])] // error: postcondition
fn local(rows: &mut [Vec<i64>], mut i: usize) {
    let row = &mut rows[i];
    i += 1;
    let first = &mut row[0];
    *first = 7;
}

#[ensures(true)]
fn unused_borrow(xs: &mut [u8]) {
    let _first = &mut xs[0]; // error: index
}

#[ensures(result == 1)]
fn reborrow(n: &mut i64) -> i64 {
    let alias = n;
    *alias = 1;
    *alias
}

#[requires(xs.len() >= 3)]
#[ensures(xs[0] == old(xs)[0] && xs[1] == old(xs)[2])]
#[ensures(xs[2] == old(xs)[2])] // error: postcondition
fn slice(xs: &mut [u8]) {
    let tail = &mut xs[1..];
    tail.swap(0, 1);
}

#[ensures(forall<i: usize> i < xs.len() ==> xs[i] == old(xs)[i] + i)]
#[ensures(xs == old(xs))] // error: postcondition
fn each(xs: &mut Vec<usize>) {
    for (i, x) in xs.iter_mut().enumerate() {
        *x += i;
    }
}

#[ensures(forall<i: usize> i < ys.len() ==> ys[i] == if i < xs.len() { old(ys)[i] + a * xs[i] } else { old(ys)[i] })]
#[ensures(forall<i: usize> i < ys.len() ==> ys[i] == old(ys)[i] + a * xs[i])] // error: postcondition
fn zipped(a: i64, xs: &[i64], ys: &mut [i64]) {
    xs.iter().zip(ys).for_each(|(x, y)| *y += a * x);
}

#[ensures(xs.len() == old(xs).len())]
#[ensures(forall<i: usize> i < xs.len() ==> xs[i] == 0)] // error: postcondition
fn out_of_order(xs: &mut [u8]) {
    for x in xs.iter_mut().skip(1) {
        *x = 0;
    }
}

#[ensures(forall<i: usize> i < xs.len() ==> xs[i] == old(xs)[i])] // error: postcondition
fn carried(xs: &mut [i64]) {
    let mut sum = 0;
    for x in &mut *xs {
        sum += *x;
        *x = sum;
    }
}

#[ensures(forall<i: usize> i < xs.len() ==> xs[i] == 0)] // error: postcondition
fn leaves_early(xs: &mut [u8]) {
    for x in xs.iter_mut() {
        if *x == 1 {
            break;
        }
        *x = 0;
    }
}

#[requires(width > 0)]
#[ensures(cells.len() == old(cells).len())]
fn chunked(cells: &mut [i64], width: usize) {
    for row in cells.chunks_mut(width) {
        row[0] = 0;
        row[1] = 0; // error: index
    }
}

#[ensures(true)]
fn chunks_of_nothing(cells: &mut [i64], width: usize) {
    for _ in cells.chunks_exact_mut(width) {} // error: a precondition of `chunks_exact_mut`
}

struct Table {
    rows: Vec<Vec<u8>>,
    marks: Vec<u8>,
}

#[requires(forall<i: usize> i < table.rows.len() ==> table.rows[i].len() == 2)]
#[ensures(table.marks == old(table).marks)]
#[ensures(table.rows == old(table).rows)] // error: postcondition
fn keeps_lengths(table: &mut Table) {
    for i in 0..table.rows.len() {
        table.rows[i][1] = table.rows[i][0];
    }
}

#[ensures(rows.len() == old(rows).len())]
#[ensures(forall<i: usize> i < rows.len() ==> rows[i].len() == old(rows)[i].len())] // error: postcondition
fn grows(rows: &mut [Vec<u8>]) {
    for i in 0..rows.len() {
        rows[i].push(0);
    }
}

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> dl.at(i).len() == old(dl).at(i).len())]
#[ensures(dl == old(dl))] // error: postcondition
fn in_sections(dl: &mut Par<Vec<u8>>, n: usize) {
    for _ in 0..n {
        par!(|dl| dl.reverse());
    }
}

#[ensures(a == old(b) && b.is_empty() && result == (old(a), 5, 1))]
#[ensures(b == old(a))] // error: postcondition
fn exchanges(a: &mut Vec<u8>, b: &mut Vec<u8>) -> (Vec<u8>, u8, u8) {
    let mut n = 5;
    mem::swap(a, b);
    let before = mem::replace(&mut n, 1);
    (mem::take(b), before, n)
}

#[ensures(result == 1)]
fn copies_what_it_changes(xs: &[u8]) -> u8 {
    let mut seen = 0;
    xs.iter().for_each(move |_| seen = 1); // error: `move`, `return` or `?`
    seen
}

#[ensures(true)]
fn returns_from_the_closure(xs: &[u8]) {
    xs.iter().for_each(|_| return); // error: `move`, `return` or `?`
}

#[ensures(result == 0)]
fn points_elsewhere() -> u8 {
    let (mut a, mut b) = (0, 0);
    let mut alias = &mut b; // error: give it a name without `mut`
    alias = &mut a;
    *alias = 1;
    a
}

#[ensures(true)]
fn keeps_the_borrow(xs: &mut Vec<u8>) -> impl Iterator<Item = u8> {
    // error above: may hold a `&mut` parameter
    xs.drain(..)
}
