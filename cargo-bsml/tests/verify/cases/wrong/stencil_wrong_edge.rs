// Fails: step
// The fault: the right neighbour gets `cells[0]`.
//! A three-point stencil with zero borders; halos by `put!`; one step, then n.
use bsml_rt::algebra::{block_in_list, block_start};
use bsml_rt::prelude::*;

#[logic]
#[requires(k < xs.len())]
fn cell(xs: &[i64], k: usize) -> i64 {
    let left = if k > 0 { xs[k - 1] } else { 0 };
    let right = if k + 1 < xs.len() { xs[k + 1] } else { 0 };
    left - 2 * xs[k] + right
}

#[logic]
fn step_seq(xs: &[i64]) -> Vec<i64> {
    (0..xs.len()).map(|k| cell(xs, k)).collect()
}

#[logic]
#[variant(n)]
fn steps_seq(xs: &[i64], n: usize) -> Vec<i64> {
    if n == 0 { xs.to_vec() } else { step_seq(&steps_seq(xs, n - 1)) }
}

#[lemma]
#[requires(n <= a.len() && a.len() == b.len())]
#[requires(forall<i: usize> i < n ==> b[i].len() == a[i].len())]
#[requires(forall<i: usize, j: usize> i < n && j < a[i].len() ==> b[i][j] == f(block_start(a, i) + j))]
#[ensures(b[..n].concat() == (0..block_start(a, n)).map(f).collect())]
#[variant(n)]
fn tabulate(a: &[Vec<i64>], b: &[Vec<i64>], f: impl Fn(usize) -> i64, n: usize) {
    if n > 0 { tabulate(a, b, f, n - 1); block_in_list(a, n - 1); }
}

#[lemma]
#[requires(i < b.len() && j < b[i].len() && forall<q: usize> q < b.len() ==> b[q].len() > 0)]
#[ensures(cell(&b.concat(), block_start(b, i) + j) ==
    (if j > 0 { b[i][j - 1] } else if i > 0 { b[i - 1][b[i - 1].len() - 1] } else { 0 }) - 2 * b[i][j]
    + (if j + 1 < b[i].len() { b[i][j + 1] } else if i + 1 < b.len() { b[i + 1][0] } else { 0 }))]
fn neighbours(b: &[Vec<i64>], i: usize, j: usize) {
    block_in_list(b, i);
    if i > 0 { block_in_list(b, i - 1); }
    if i + 1 < b.len() { block_in_list(b, i + 1); }
}

#[bsp(phases = 1)]
#[requires(forall<i: usize> i < bsp_p() ==> cells.at(i).len() > 0)]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i).len() == cells.at(i).len())]
#[ensures(to_list(&result) == step_seq(&to_list(cells)))]
fn step(cells: &Par<Vec<i64>>) -> Par<Vec<i64>> {
    let from_left = put!(|dst, cells| (dst == pid() + 1).then(|| cells[0]));
    let from_right = put!(|dst, cells| (dst + 1 == pid()).then(|| cells[0]));
    let next = par!(|cells, from_left, from_right| {
        let left = if pid() > 0 { from_left[pid() - 1] } else { 0 };
        let right = if pid() + 1 < bsp_p() { from_right[pid() + 1] } else { 0 };
        let n = cells.len();
        (0..n)
            .map(|j| {
                let l = if j > 0 { cells[j - 1] } else { left };
                let r = if j + 1 < n { cells[j + 1] } else { right };
                l - 2 * cells[j] + r
            })
            .collect()
    });
    proof_assert!(forall<i: usize, j: usize> i < bsp_p() && j < cells.at(i).len() ==>
        neighbours(&list_of_par(cells), i, j) && next.at(i)[j] == cell(&to_list(cells), block_start(&list_of_par(cells), i) + j));
    proof_assert!(tabulate(&list_of_par(cells), &list_of_par(&next), |k| cell(&to_list(cells), k), bsp_p()));
    next
}

#[bsp]
#[requires(forall<i: usize> i < bsp_p() ==> cells.at(i).len() > 0)]
#[ensures(to_list(cells) == steps_seq(&to_list(old(cells)), n))]
fn steps(cells: &mut Par<Vec<i64>>, n: usize) {
    #[invariant(forall<i: usize> i < bsp_p() ==> cells.at(i).len() > 0)]
    #[invariant(to_list(cells) == steps_seq(&to_list(old(cells)), t))]
    for t in 0..n {
        *cells = step(cells);
    }
}
