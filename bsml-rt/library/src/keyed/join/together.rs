//! Sorting two lists by key with the same splitters.

use bsml_core::{Message, Par, bsp, par, superpose};

use crate::keyed::by_key;
use crate::sort::exchange::merge_parts;
use crate::sort::splitters::{Samples, Splitters, Ties, first_not, instalments_for};

type Pairs<K, V> = Par<Vec<(K, V)>>;

/// Both lists, stably sorted. No key of either list on a processor is above a key on the next one,
/// and each processor has its share of the two together.
#[bsp]
#[track_caller]
pub(super) fn sort<K: Message + Ord, A: Message, B: Message>(
    mut a: Pairs<K, A>,
    mut b: Pairs<K, B>,
) -> (Pairs<K, A>, Pairs<K, B>) {
    let samples = par!(|&mut a, &mut b| {
        a.sort_by(by_key);
        b.sort_by(by_key);
        let instalments = instalments_for(a).max(instalments_for(b));
        Samples::new(a.len() + b.len(), |index| merged_key(a, b, index).clone(), instalments)
    });
    let splitters = Splitters::choose(samples, K::cmp);
    let cuts = par!(|&a, &b| {
        splitters
            .cuts(a.len() + b.len(), Ties::Split, |index, key| merged_key(a, b, index).cmp(key))
    });
    let cuts_a = par!(|&cuts, &a, &b| Vec::from_iter(cuts.iter().map(|&cut| from_a(a, b, cut))));
    let cuts_b = par!(|cuts, &cuts_a| cuts.iter().zip(cuts_a).map(|(cut, a)| cut - a).collect());
    superpose(
        || merge_parts(a, cuts_a, splitters.instalments, by_key, |_| None),
        || merge_parts(b, cuts_b, splitters.instalments, by_key, |_| None),
    )
}

/// How many of the first `count` pairs of the merge of `a` and `b` come from `a`.
fn from_a<K: Ord, A, B>(a: &[(K, A)], b: &[(K, B)], count: usize) -> usize {
    first_not(count.saturating_sub(b.len())..count.min(a.len()), |i| a[i].0 <= b[count - i - 1].0)
}

/// The key at `index` in the merge of `a` and `b`.
fn merged_key<'a, K: Ord, A, B>(a: &'a [(K, A)], b: &'a [(K, B)], index: usize) -> &'a K {
    let i = from_a(a, b, index);
    let next = [a.get(i).map(|pair| &pair.0), b.get(index - i).map(|pair| &pair.0)];
    next.into_iter().flatten().min().expect("the index is within the merge")
}
