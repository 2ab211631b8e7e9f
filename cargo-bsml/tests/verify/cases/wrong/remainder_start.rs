// Fails: table
// The fault: `start` lacks `pid().min(extra)`.
//! Even blocks by hand: each processor's part of a table, and a look-up by global index.
use bsml_rt::algebra::even_blocks;
use bsml_rt::prelude::*;

#[bsp]
#[ensures(to_list(&result) == (0..n).map(|k| 3 * k).collect())]
fn table(n: usize) -> Par<Vec<usize>> {
    let blocks = par!({
        let (short, extra) = (n / bsp_p(), n % bsp_p());
        let start = pid() * short;
        let len = short + usize::from(pid() < extra);
        (start..start + len).map(|k| 3 * k).collect()
    });
    proof_assert!(even_blocks(&list_of_par(&blocks), n, |k| 3 * k));
    blocks
}

#[bsp]
#[requires(k < to_list(dl).len())]
#[requires(forall<i: usize> i < bsp_p() ==> dl.at(i) == to_list(dl)[block_range(n, i)])]
#[requires(n == to_list(dl).len())]
#[ensures(result == to_list(dl)[k])]
fn element(dl: &Par<Vec<usize>>, n: usize, k: usize) -> usize {
    let owner = block_owner(n, k);
    let start = block_range(n, owner).start;
    proj!(par!(|dl| if pid() == owner { dl[k - start] } else { 0 }))[owner]
}
