use bsml_rt::prelude::*;

#[requires(i < xs.len())]
fn indexing(xs: &[i64], i: usize) -> i64 {
    let here = xs[i];
    here + xs[i + 1] // error: index
}

#[requires(n <= xs.len())]
#[ensures(result.len() == xs.len() - n && forall<i: usize> i < result.len() ==> result[i] == xs[n + i])]
fn slicing(xs: &[i64], n: usize) -> Vec<i64> {
    let rest = xs[n..].to_vec();
    let _ = &xs[..=n]; // error: range
    rest
}

#[ensures(result == [1, 5, 3, 7, 7])]
#[ensures(result.len() == 4)] // error: postcondition
fn building() -> Vec<u8> {
    let mut xs = vec![3, 2, 1];
    xs.push(9);
    assert!(xs.pop() == Some(9));
    xs.swap(0, 2);
    xs[1] += 3;
    xs.extend(vec![7; 2]);
    xs
}

#[ensures(*xs == old(xs).iter().chain(more).rev().collect())]
#[ensures(xs.len() == old(xs.len()))] // error: postcondition
fn changing(xs: &mut Vec<i64>, more: &[i64]) {
    xs.extend_from_slice(more);
    xs.reverse();
}

#[requires(rows.len() > 1 && !rows[0].is_empty())]
#[ensures(rows[0][0] == 0 && rows[1].is_empty())]
#[ensures(rows[0] == old(rows[0]))] // error: postcondition
fn nested_places(rows: &mut [Vec<i64>]) {
    rows[0][0] = 0;
    rows[1].clear();
}

#[ensures(xs.is_empty() == (result == (None, None, None)))]
#[ensures(result.0 == result.2)]
#[ensures(result.0 == result.1)] // error: postcondition
fn ends(xs: &[i64]) -> (Option<&i64>, Option<&i64>, Option<&i64>) {
    (xs.first(), xs.last(), xs.get(0))
}

#[ensures(xs.len() >= 2 ==> result == xs[0] + xs[xs.len() - 1])]
#[ensures(xs.len() == 1 ==> result == 0)] // error: postcondition
fn slice_patterns(xs: &[i64]) -> i64 {
    match xs {
        [] => 0,
        [only] => *only,
        [first, .., last] => first + last,
    }
}

#[ensures(result.len() == xs.len() && forall<i: usize> i < xs.len() ==> result[i] == 2 * xs[i])]
#[ensures(result == xs)] // error: postcondition
fn mapping(xs: Vec<i64>) -> Vec<i64> {
    xs.into_iter().map(|x| 2 * x).collect()
}

#[requires(forall<i: usize> i < at.len() ==> at[i] < xs.len())]
fn closures_see_their_items(xs: &[i64], at: &[usize]) -> i64 {
    let safe: i64 = at.iter().map(|&i| xs[i]).sum();
    safe + (0..=xs.len()).map(|i| xs[i]).sum::<i64>() // error: index
}

#[ensures(result == xs.iter().sum())]
#[ensures(result == xs.iter().product())] // error: postcondition
fn folding(xs: &[i64]) -> i64 {
    xs.iter().cloned().fold(0, |sum, x| x + sum)
}

#[ensures(result == (123, 10, 24))]
#[ensures(result.0 == 321)] // error: postcondition
fn folds_go_left_to_right() -> (i32, i32, i32) {
    ([1, 2, 3].iter().fold(0, |n, digit| 10 * n + digit), (1..5).sum(), (1..=4).product())
}

#[ensures(result.len() == if end > start { end - start } else { 0 })]
#[ensures(result.contains(&end))] // error: postcondition
fn ranges(start: i64, end: i64) -> Vec<i64> {
    assert!(!(start..end).contains(&end));
    (start..end).collect()
}

#[ensures(result.len() <= xs.len() && forall<i: usize> i < result.len() ==> result[i] > 0)]
#[ensures(forall<i: usize> i < xs.len() && xs[i] > 0 ==> !result.is_empty())]
#[ensures(result.len() == xs.len())] // error: postcondition
fn filtering(xs: &[i64]) -> Vec<i64> {
    xs.iter().copied().filter(|&x| x > 0).collect()
}

#[ensures(result.len() == xs.len().min(ys.len()))]
#[ensures(forall<i: usize> i < result.len() ==> result[i] == (i, xs[i] + ys[i]))]
#[ensures(result.len() == xs.len())] // error: postcondition
fn zipping(xs: &[i64], ys: &[i64]) -> Vec<(usize, i64)> {
    xs.iter().zip(ys).map(|(x, y)| x + y).enumerate().collect()
}

#[requires(xs.len() >= 5)]
#[ensures(result == [xs[2], xs[3]])]
#[ensures(result[0] == xs[0])] // error: postcondition
fn windows(xs: &[i64]) -> Vec<i64> {
    assert!(xs.iter().nth(2) == xs.iter().skip(2).next());
    xs.iter().skip(2).take(2).copied().collect()
}

#[ensures(result.0 == (forall<i: usize> i < xs.len() ==> xs[i] >= 0) && result.1 == !result.0)]
#[ensures(result.0)] // error: postcondition
fn testing(xs: &[i64]) -> (bool, bool) {
    (xs.iter().all(|&x| x >= 0), xs.iter().any(|&x| x < 0))
}

#[requires(!xs.is_empty())]
#[ensures(xs.contains(&result.1) && forall<i: usize> i < xs.len() ==> result.0 <= xs[i] && xs[i] <= result.1)]
#[ensures(result.1 == xs[0])] // error: postcondition
fn extremes(xs: &[i64]) -> (i64, i64) {
    (*xs.iter().min().unwrap(), *xs.iter().max().unwrap())
}

#[ensures(result == a.iter().chain(b).collect())]
#[ensures(result == b.iter().chain(a).collect())] // error: postcondition
fn concatenating(a: &[i64], b: &[i64]) -> Vec<i64> {
    [a, b].concat()
}
