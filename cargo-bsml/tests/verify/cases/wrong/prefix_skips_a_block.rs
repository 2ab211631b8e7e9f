// Fails: offsets
// The fault: an empty block ends the sum.
//! Where each block starts.
use bsml_rt::prelude::*;

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == (0..i).map(|j| dl.at(j).len()).sum())]
fn offsets(dl: &Par<Vec<i64>>) -> Par<usize> {
    let lengths = put!(|dst, dl| (pid() < dst).then_some(dl.len()));
    par!(|lengths| lengths.iter().map(|(_, length)| *length).take_while(|&length| length > 0).sum())
}
