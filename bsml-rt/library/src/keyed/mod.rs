//! Lists of pairs of a key and a value. Each result is in ascending order of key, so it is the
//! same list for every number of processors.

mod group;
mod join;
mod mapreduce;
mod reduce;

use std::cmp::Ordering;

pub use group::group_by_key;
pub use join::join_by_key;
pub use mapreduce::mapreduce_by_key;
pub use reduce::reduce_by_key;

fn by_key<K: Ord, V>(a: &(K, V), b: &(K, V)) -> Ordering {
    a.0.cmp(&b.0)
}
