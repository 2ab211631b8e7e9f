//! Whom one communication sends to, and hears from, on this processor.

use std::any::Any;

use crate::level::{self, bsp_p};
use crate::phase::{Peers, Shape};

/// The only destination that an equation in a guard allows.
#[derive(Clone, Copy)]
pub enum Partner {
    /// `pid()` plus this, modulo `p`.
    Offset(i128),
    /// `pid()` with these bits flipped.
    Xor(usize),
}

impl Partner {
    /// The candidate destination and the candidate sender of `me`; either may be `p` or more.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of(self, me: usize, p: usize) -> (usize, usize) {
        match self {
            Self::Offset(offset) => {
                let wrap = |i: usize| if i < p { i } else { i - p };
                let ahead = match isize::try_from(offset) {
                    Ok(near) if near.unsigned_abs() < p => wrap(p.wrapping_add_signed(near)),
                    _ => offset.rem_euclid(p as i128) as usize,
                };
                (wrap(me + ahead), wrap(me + p - ahead))
            }
            Self::Xor(bits) => (me ^ bits, me ^ bits),
        }
    }
}

/// The pattern of a communication, seen from this processor. Made in local code.
pub struct Route {
    pub(crate) to: Peers,
    pub(crate) from: Peers,
    pub(crate) shape: Shape,
    /// The root or the offset, on which all processors must agree.
    pub(crate) detail: u64,
}

impl Route {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(to: Peers, from: Peers, shape: Shape, detail: usize) -> Self {
        Self { to, from, shape, detail: detail as u64 }
    }

    /// Any processor may send to any other.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn dynamic() -> Self {
        Self::new(Peers::range(0, bsp_p()), Peers::range(0, 0), Shape::Sparse, 0)
    }

    /// Every processor sends to every processor.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn all_to_all() -> Self {
        Self::new(Peers::range(0, bsp_p()), Peers::range(0, bsp_p()), Shape::AllToAll, 0)
    }

    /// `pid() == root`
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn one_to_all(root: usize) -> Self {
        let (me, p) = (level::me(), bsp_p());
        let to = Peers::range(0, if me == root { p } else { 0 });
        let shape = if root < p { Shape::Scatter(root) } else { Shape::Direct };
        Self::new(to, Peers::only(root, root < p), shape, root)
    }

    /// `dst == root`
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn all_to_one(root: usize) -> Self {
        let (me, p) = (level::me(), bsp_p());
        let from = Peers::range(0, if me == root { p } else { 0 });
        let shape = if root < p { Shape::Gather(root) } else { Shape::Direct };
        Self::new(Peers::only(root, root < p), from, shape, root)
    }

    /// One of the two routes above. The root has no bound, so that one of the wrong type is an
    /// error in the user's guard alone.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn rooted(
        route: fn(usize) -> Self,
        root: &impl Any,
        guard: impl Fn(usize) -> bool,
    ) -> Self {
        match (root as &dyn Any).downcast_ref() {
            Some(&root) => route(root),
            None => Self::fixed(guard),
        }
    }

    /// A guard that can hold for one partner only.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn partner(partner: Partner, guard: impl Fn(usize) -> bool) -> Self {
        let (me, p) = (level::me(), bsp_p());
        let (dst, src) = partner.of(me, p);
        // The body evaluates the guard for the destination anyway.
        let to = Peers::only(dst, dst < p);
        let from = Peers::only(src, src < p && level::as_processor(src, || guard(me)));
        Self::new(to, from, Shape::Direct, partner.of(0, p).0)
    }

    /// A guard that can hold for these partners only.
    pub fn partners<const N: usize>(partners: [Partner; N], guard: impl Fn(usize) -> bool) -> Self {
        let (me, p) = (level::me(), bsp_p());
        let candidates = |side: fn((usize, usize)) -> usize| {
            let mut all = partners.map(|partner| side(partner.of(me, p)));
            all.sort_unstable();
            (0..N)
                .rev()
                .filter(move |&i| all[i] < p && all.get(i + 1) != Some(&all[i]))
                .map(move |i| all[i])
        };
        Self::among(candidates(|pair| pair.0), candidates(|pair| pair.1), guard)
    }

    /// Any other static guard.
    pub fn fixed(guard: impl Fn(usize) -> bool) -> Self {
        Self::among((0..bsp_p()).rev(), (0..bsp_p()).rev(), guard)
    }

    fn among(
        dsts: impl Iterator<Item = usize>,
        srcs: impl Iterator<Item = usize>,
        guard: impl Fn(usize) -> bool,
    ) -> Self {
        let me = level::me();
        let to = Peers::descending(dsts.filter(|&dst| guard(dst)));
        let from = Peers::descending(srcs.filter(|&src| level::as_processor(src, || guard(me))));
        Self::new(to, from, Shape::Direct, 0)
    }
}
