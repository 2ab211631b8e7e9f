use bsml_rt::algebra::targets_of;
use bsml_rt::prelude::*;

#[bsp]
#[ensures(result.0 == to_list(dl).iter().sum() && result.1 == v.at(0))]
#[ensures(result.0 == 0)] // error: postcondition
fn superposed(dl: &Par<Vec<i64>>, v: &Par<u8>) -> (i64, u8) {
    superpose(|| reduce_par(dl, 0, |a, b| a + b), || proj!(v)[0])
}

#[bsp]
#[requires(bsp_p() > 1)]
fn superposed_for_each(v: &Par<u8>) -> Vec<u8> {
    superpose_all(0..2, |root| bcast_proj(v, root).unwrap());
    superpose_all(0..3, |root| bcast_proj(v, root).unwrap()) // error: unwrap
}

#[bsp]
#[ensures(result == n + 1)]
fn replicated(n: usize) -> usize {
    n + 1
}

#[bsp]
#[ensures(result.len() == 3)]
fn closures_that_stay_in_replicated_code() -> Vec<usize> {
    barrier();
    (0..3).map(replicated).collect()
}

#[bsp]
#[ensures(true)]
fn lazy_closures_may_not(v: Par<u8>) -> Par<usize> {
    let later = (0..3).map(|n| replicated(n)); // error: inside a closure
    par!(later.clone().count())
}

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == (0..=i).map(|j| v.at(j)).sum())]
fn prefix_sums(v: Par<i64>) -> Par<i64> {
    scan_logp(v, |a, b| a + b)
}

#[bsp]
#[ensures(forall<k: usize> k < result.len() ==> result[k] == to_list(dl)[..=k].iter().sum())]
fn running_totals(dl: &Par<Vec<i64>>) -> Vec<i64> {
    to_list(&scan_par(dl, |a, b| a + b))
}

#[bsp]
#[ensures(true)]
fn not_associative(v: Par<i64>) -> i64 {
    fold_logp(v, |a, b| a - b) // error: precondition of `fold_logp`
}

#[bsp]
#[requires(index < xs.len())]
#[ensures(result == xs[index])]
fn owners(xs: &[i64], index: usize) -> i64 {
    let owner = block_owner(xs.len(), index);
    proj!(distribute(xs.len(), |k| xs[k]))[owner][index - block_range(xs.len(), owner).start]
}

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i).iter().all(|x| x % bsp_p() == i))]
fn dealt(dl: Par<Vec<usize>>) -> Par<Vec<usize>> {
    route(dl, |x| x % bsp_p())
}

#[bsp]
#[ensures(true)]
fn dealt_to_no_processor(dl: Par<Vec<usize>>) -> Par<Vec<usize>> {
    route(dl, |x| *x) // error: precondition of `route`
}

#[bsp]
#[ensures(result.len() == 2 && result[1] == (0..bsp_p()).map(|i| v.at(i)).sum())]
fn columns(v: &Par<i64>) -> Vec<i64> {
    allreduce(par!(|v| vec![0, *v]), |a, b| a + b)
}

#[bsp]
#[ensures(result.at(0).get(bsp_p() - 1) == Some(v.at(bsp_p() - 1)))]
fn linked(v: &Par<i64>) -> Par<Inbox<i64>> {
    let links = Links::new(par!(vec![0]));
    proof_assert!(targets_of(&links).at(bsp_p() - 1)[0] == 0);
    links.put(v, |value, _| *value)
}

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == v.at(0))]
fn only_message(v: &Par<i64>) -> Par<i64> {
    let sent = put!(|_dst, v| (pid() == 0).then_some(*v));
    par!(|sent| sent.single())
}

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == v.at((i + bsp_p() - 1) % bsp_p()))]
fn only_message_in_a_ring(v: &Par<i64>) -> Par<i64> {
    let sent = put!(|dst, v| (dst == (pid() + 1) % bsp_p()).then_some(*v));
    par!(|sent| sent.single())
}

#[bsp]
#[ensures(true)]
fn no_message_at_the_start_of_a_line(v: &Par<i64>) -> Par<i64> {
    let sent = put!(|dst, v| (dst == pid() + 1).then_some(*v));
    par!(|sent| sent.single()) // error: precondition of `single`
}

#[bsp]
#[ensures(result.at(0) == v.at(if left { 1 % bsp_p() } else { 0 }))]
fn calls_in_branches(v: Par<i64>, left: bool) -> Par<i64> {
    if left { shift_left(v) } else { v.clone() }
}

#[bsp]
#[ensures(result == v.at(0))]
fn question_after_a_form(v: &Par<Option<u8>>) -> Option<u8> {
    Some(proj!(v)[0]?)
}

#[bsp]
#[ensures(true)]
fn several_messages(v: &Par<i64>) -> Par<i64> {
    let sent = totex(v);
    par!(|sent| sent.single()) // error: precondition of `single`
}

struct Grid {
    cells: Par<Vec<u8>>,
    width: usize,
}

impl Grid {
    #[bsp]
    #[ensures(forall<i: usize> i < bsp_p() ==> self.cells.at(i).len() == old(self.cells).at(i).len() + 1)]
    #[ensures(self.width == old(self.width))]
    #[ensures(self.cells == old(self.cells))] // error: postcondition
    fn grow(&mut self) {
        par!(|&mut self.cells| cells.push(0));
    }

    #[bsp(static_patterns)]
    #[requires(self.width > 0)]
    #[ensures(forall<i: usize> i < bsp_p() ==> result.at(i).get(i) == Some(self.cells.at(i).len() + self.width))]
    #[ensures(result.at(0).get(bsp_p() - 1).is_some())] // error: postcondition
    fn along_rows(&self) -> Par<Inbox<usize>> {
        put!(|dst, &self.cells| (row(self.width, dst) == row(self.width, pid())).then(|| cells.len() + self.width))
    }
}

#[logic]
#[requires(width > 0)]
fn row(width: usize, processor: usize) -> usize {
    processor / width
}

mod with_a_setup {
    use bsml_rt::prelude::*;

    #[requires(false)]
    fn prepare() {}

    #[bsp(setup = prepare)] // error: precondition of `prepare`
    #[ensures(true)]
    fn main() {}
}
