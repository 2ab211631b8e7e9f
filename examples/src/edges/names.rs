//! Nodes that have names: each gets its place among the sorted names as its id.

use std::fmt::Display;
use std::mem::take;

use bsml_rt::prelude::*;

use super::part::Part;

/// The names of the nodes in ascending order and in even blocks, if the nodes have names.
#[derive(Debug, Default)]
pub struct Names(Option<Par<Vec<(String, u64)>>>);

impl Names {
    /// Turns the edges between names into edges between ids.
    #[bsp]
    pub(super) fn number(parts: &mut Par<Part>) -> Self {
        let named = par!(|parts| take(&mut parts.named));
        let ends = par!(|&named| {
            named.iter().flat_map(|(from, to)| [(from.clone(), ()), (to.clone(), ())]).collect()
        });
        let sorted = enumerate_par(rebalance(reduce_by_key(ends, |(), ()| ())));
        let ids = map_par(&sorted, |(id, (name, ()))| (name.clone(), *id as u64));
        let by_target =
            map_par(&join_by_key(named, ids.clone()), |(_, to, from)| (to.clone(), *from));
        let edges = map_par(&join_by_key(by_target, ids.clone()), |&(_, from, to)| (from, to));
        par!(|parts, edges| parts.edges = edges);
        Self(Some(ids))
    }

    /// The id that `text` stands for.
    pub fn id(&self, text: &str) -> Option<u64> {
        let Some(ids) = &self.0 else { return text.parse().ok() };
        mapreduce_par(ids, None, |(name, id)| (name == text).then_some(*id), Option::or)
    }

    /// A line for each row: its node, a tab, and what `show` makes of its value.
    #[bsp]
    pub fn lines<T, D: Display>(
        &self,
        rows: &Par<Vec<(u64, T)>>,
        show: impl Fn(&T) -> D + Sync,
    ) -> Par<Vec<String>> {
        let Some(ids) = &self.0 else {
            return map_par(rows, |(id, value)| format!("{id}\t{}", show(value)));
        };
        let count = len_par(ids);
        let places = map_par(rows, |&(id, _)| {
            let owner = block_owner(count, id as usize);
            (owner, id as usize - block_range(count, owner).start)
        });
        let names = fetch(ids, &places);
        par!(|rows, names| {
            let line = |(value, (name, _))| format!("{name}\t{}", show(value));
            rows.iter().map(|(_, value)| value).zip(names).map(line).collect()
        })
    }
}
