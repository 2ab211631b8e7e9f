use bsml_rt::algebra::monoid;
use bsml_rt::prelude::*;
use serde::{Deserialize, Serialize};

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == v.at(i) + i)]
#[ensures(result == *v)] // error: postcondition
fn sections(v: &Par<usize>) -> Par<usize> {
    par!(|v| v + pid())
}

#[ensures(result == *v)]
#[bsp]
fn extensionality(v: &Par<Vec<i64>>) -> Par<Vec<i64>> {
    par!(|&v| v.iter().copied().collect())
}

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> v.at(i).last() == Some(&i))]
#[ensures(*v == old(*v))] // error: postcondition
fn in_place(v: &mut Par<Vec<usize>>) {
    par!(|v| v.push(pid()));
}

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == rounds)]
#[ensures(result.at(0) == 0)] // error: postcondition
fn supersteps_in_a_loop(rounds: u32) -> Par<u32> {
    let mut v = replicate(0);
    #[invariant(forall<i: usize> i < bsp_p() ==> v.at(i) == round)]
    for round in 0..rounds {
        v = shift_right(v);
        par!(|&mut v| *v += 1);
        proof_assert!(v.at(0) > round);
    }
    v
}

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == dl.at(i).iter().sum())]
#[ensures(result.at(0) == 0)] // error: postcondition
fn loop_in_a_section(dl: &Par<Vec<i64>>) -> Par<i64> {
    par!(|dl| {
        let mut sum = 0;
        #[invariant(sum == produced.iter().sum())]
        for x in dl {
            sum += x;
        }
        sum
    })
}

#[derive(Clone, Serialize, Deserialize)]
struct Halo {
    from: usize,
    edge: i64,
}

#[bsp]
#[ensures(forall<i: usize> 0 < i && i < bsp_p() ==> result.at(i) == v.at(i - 1))]
#[ensures(result.at(0) == v.at(bsp_p() - 1))] // error: postcondition
fn neighbours(v: &Par<i64>) -> Par<i64> {
    let sent = put!(|dst, v| (dst == pid() + 1).then(|| Halo { from: pid(), edge: *v }));
    par!(|sent| {
        assert!(pid() == 0 || sent[pid() - 1].from + 1 == pid());
        sent.into_iter().next().map_or(0, |(_, halo)| halo.edge)
    })
}

#[bsp]
#[ensures(true)]
fn missing_message(v: &Par<i64>) -> Par<i64> {
    let sent = put!(|dst, v| (dst > pid()).then_some(*v));
    par!(|sent| sent[0]) // error: might not have been sent
}

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == (true, false))]
#[ensures(result.at(0).1)] // error: postcondition
fn taking() -> Par<(bool, bool)> {
    let sent = put!(|_| Some(()));
    par!(|mut sent| {
        assert!(sent.len() == bsp_p() && !sent.is_empty() && sent.get(bsp_p()).is_none());
        (sent.take(0).is_some(), sent.take(0).is_some())
    })
}

#[bsp]
#[ensures(result == (v.at(bsp_p() - 1), 0))]
#[ensures(result.0 == v.at(0))] // error: postcondition
fn replicating(v: &Par<i64>) -> (i64, usize) {
    let all = proj!(v);
    barrier();
    (all[bsp_p() - 1], once!(pid()))
}

#[bsp]
#[ensures(true)]
fn needs_two_processors(v: &Par<i64>) -> i64 {
    proj!(v)[1] // error: index
}

#[ensures(result.len() == bsp_p() && forall<i: usize> i < bsp_p() ==> result[i] == i + 10)]
#[ensures(result[0] == 0)] // error: postcondition
fn primitives() -> Vec<usize> {
    let sent = put(mkpar(|src| move |dst| Some(src + dst)));
    let from_first =
        apply(mkpar(|_| |inbox: Inbox<usize>| inbox.get(0).map_or(0, |n| n + 10)), sent);
    proj(&from_first)
}

#[bsp]
#[ensures(result.is_ok() ==> result == Ok(v.at(root)))]
#[ensures(result.is_ok())] // error: postcondition
fn library_errors(v: Par<i64>, root: usize) -> Result<i64, InvalidProcessor> {
    let everywhere = bcast_direct(v, root)?;
    bcast_proj(&everywhere, 0)
}

#[bsp]
#[ensures(result == to_list(dl).iter().map(|x| x * x).sum())]
#[ensures(result == to_list(dl).iter().sum())] // error: postcondition
fn skeletons(dl: &Par<Vec<i64>>) -> i64 {
    reduce_par(&map_par(dl, |x| x * x), 0, |a, b| a + b)
}

#[bsp]
#[ensures(true)]
fn not_associative(dl: &Par<Vec<i64>>) -> i64 {
    reduce_par(dl, 0, |a, b| a - b) // error: precondition of `reduce_par`
}

#[bsp]
#[ensures(true)]
fn elements_outside_the_invariant(dl: &Par<Vec<i64>>) -> i64 {
    proof_assert!(monoid(|x: i64| x >= 0, 0, i64::max));
    reduce_par(dl, 0, i64::max) // error: precondition of `reduce_par`
}
