//! Short lists travel whole, in few rounds.
//!
//! A range of processors is cut into near-equal parts. Once every member of each part has that
//! part's result, each hears from one member of every other part, and combines what it has.

use std::ops::Range;

use bsml_core::layer::Partners;
use bsml_core::{Message, bsp_p, layer};

use super::DIRECT;
use super::round::Reduction;
use crate::blocks::even_part;

/// Into how many parts a range is cut, on a machine that needs several rounds.
const PARTS: usize = 4;

pub(super) fn reduce<T: Message>(
    reduction: &Reduction<impl Fn(T, T) -> T>,
    list: Vec<T>,
) -> Vec<T> {
    match bsp_p() {
        p @ ..=DIRECT => within(reduction, list, 0..p, p, 1),
        p => within(reduction, list, 0..p, PARTS, (p - 1).ilog(PARTS) + 1),
    }
}

/// The lists of `range` combined. A range that could do with fewer `rounds` still takes them all,
/// to keep in step.
fn within<T: Message>(
    reduction: &Reduction<impl Fn(T, T) -> T>,
    list: Vec<T>,
    range: Range<usize>,
    most_parts: usize,
    rounds: u32,
) -> Vec<T> {
    if rounds == 0 {
        return list;
    }
    let (me, count) = (layer::me(), most_parts.min(range.len()));
    let parts = (0..count).map(|index| {
        let part = even_part(range.len(), count, index);
        range.start + part.start..range.start + part.end
    });
    let own = parts.clone().find(|part| part.contains(&me)).expect("the parts cover the range");
    let list = within(reduction, list, own.clone(), most_parts, rounds - 1);

    // Member i of a part hears from member i of each other, counting round one that is shorter.
    let (place, others) = (me - own.start, parts.filter(|part| *part != own));
    let partners = Partners {
        to: others.clone().flat_map(|part| part.skip(place).step_by(own.len())).collect(),
        from: others.map(|part| part.start + place % part.len()).collect(),
    };
    let arrived = reduction.round(&partners, |_| &list);
    reduction.combine(list, arrived)
}
