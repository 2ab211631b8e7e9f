//! Collecting the values of each key.

use bsml_core::{Message, Par, bsp, ensures, par, trusted};

use super::by_key;
use crate::algebra::values_of;
use crate::sort::exchange::merge_blocks;
use crate::sort::splitters::Ties;
use crate::to_list;

/// One pair per key, in ascending order of key, with that key's values in list order.
///
/// One processor holds all values of a key. To add them up, count them or find their greatest,
/// [`reduce_by_key`](crate::reduce_by_key) needs less memory and sends less.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let groups = bsml_rt::run(3, || to_list(&group_by_key(distribute(5, |i| (i % 2, i)))));
/// assert_eq!(groups, [(0, vec![0, 2, 4]), (1, vec![1, 3])]);
/// ```
///
/// **Cost:** that of [`sort_par`](crate::sort_par). A processor gets at most as many values as it
/// would there, plus those of one key.
#[bsp]
#[track_caller]
#[trusted]
#[ensures(forall<i: usize, j: usize> i < j && j < to_list(&result).len() ==>
    to_list(&result)[i].0 < to_list(&result)[j].0)]
#[ensures(forall<k: usize> k < to_list(&dl).len() ==>
    to_list(&result).iter().any(|group| group.0 == to_list(&dl)[k].0))]
#[ensures(forall<i: usize> i < to_list(&result).len() ==> {
    let group = to_list(&result)[i];
    !group.1.is_empty() && group.1 == values_of(&to_list(&dl), group.0)
})]
pub fn group_by_key<K: Message + Ord, V: Message>(
    mut dl: Par<Vec<(K, V)>>,
) -> Par<Vec<(K, Vec<V>)>> {
    par!(|&mut dl| dl.sort_by(by_key));
    let sorted = merge_blocks(dl, Ties::Together, by_key, |_| None);
    par!(|sorted| {
        let (mut pairs, mut groups) = (sorted.into_iter(), Vec::new());
        while let Some((key, first)) = pairs.next() {
            let more = pairs.as_slice().iter().take_while(|pair| pair.0 == key).count();
            let rest = pairs.by_ref().take(more).map(|(_, value)| value);
            groups.push((key, std::iter::once(first).chain(rest).collect()));
        }
        groups
    })
}
