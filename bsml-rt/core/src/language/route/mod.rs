//! Whom one communication sends to, and hears from, on this processor.

mod check;
pub(crate) mod confirm;
mod equation;
mod facts;
mod limits;
pub(crate) mod members;
pub(crate) mod misuse;
mod plain;
pub(crate) mod reuse;

pub use equation::{Partner, Side};
pub use facts::Facts;
pub use limits::{Limit, Limits};

use crate::level::{self, AsProcessor, bsp_p};
use crate::phase::{Peers, Shape, checks};

/// Whether the current processor sends to a destination. It has less in its table than `dyn Fn`.
pub trait Test {
    /// Evaluates the guard.
    fn holds(&self, dst: usize) -> bool;
}

impl<F: Fn(usize) -> bool> Test for F {
    #[inline]
    fn holds(&self, dst: usize) -> bool {
        self(dst)
    }
}

/// What is not on a hot path takes a guard in this form, and so is compiled once, and not for each
/// `put!` of a program.
type Guard<'a> = &'a dyn Test;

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

    /// The sender tries the guard, and its receivers do not know of it.
    fn unannounced(guard: Guard<'_>) -> Self {
        Self {
            to: Peers::descending((0..bsp_p()).rev().filter(|&dst| guard.holds(dst))),
            ..Self::dynamic()
        }
    }

    /// Every processor sends to every processor.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn all_to_all() -> Self {
        Self::new(Peers::range(0, bsp_p()), Peers::range(0, bsp_p()), Shape::AllToAll, 0)
    }

    /// `pid() == root`
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn one_to_all(root: usize) -> Self {
        let (me, p) = (level::me(), bsp_p());
        let to = Peers::range(0, if me == root { p } else { 0 });
        let shape = if root < p { Shape::Scatter(root) } else { Shape::Direct };
        Self::new(to, Peers::only(root, root < p), shape, root)
    }

    /// `dst == root`
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn all_to_one(root: usize) -> Self {
        let (me, p) = (level::me(), bsp_p());
        let from = Peers::range(0, if me == root { p } else { 0 });
        let shape = if root < p { Shape::Gather(root) } else { Shape::Direct };
        Self::new(Peers::only(root, root < p), from, shape, root)
    }

    /// A guard that the compiler takes for `pid() == root`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn from_root(root: Option<i128>, guard: impl Fn(usize) -> bool) -> Self {
        let Some(root) = equation::number(root) else { return *Self::unsolved(&guard) };
        if checks() {
            check::exactly(&guard, 0..if level::me() == root { bsp_p() } else { 0 });
        }
        Self::one_to_all(root)
    }

    /// A guard that the compiler takes for `dst == root`. Sets `alone` as [`Self::partner`] does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn to_root(root: Option<i128>, guard: impl Fn(usize) -> bool, alone: &mut bool) -> Self {
        let Some(root) = equation::number(root) else { return *Self::unsolved(&guard) };
        if checks() {
            check::exactly(&guard, root..root.saturating_add(1));
        }
        *alone = true;
        Self::all_to_one(root)
    }

    /// A guard that can hold for one partner only, if its equation had a solution. Then it
    /// sets `alone`, which lets the optimiser drop the body's second turn.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn partner(
        partner: Option<Partner>,
        guard: impl Fn(usize) -> bool,
        alone: &mut bool,
    ) -> Self {
        let Some(partner) = partner else { return *Self::unsolved(&guard) };
        let (me, p) = (level::me(), bsp_p());
        let (dst, src) = partner.of(me, p);
        if checks() {
            check::at_most(&guard, &[dst]);
        }
        *alone = true;
        // The body evaluates the guard for the destination anyway.
        let hears = src < p && {
            let _sender = AsProcessor::new(src);
            guard(me)
        };
        Self::new(
            Peers::only(dst, dst < p),
            Peers::only(src, hears),
            Shape::Direct,
            partner.of(0, p).0,
        )
    }

    /// A guard that can hold for these partners only, if each of its equations had a solution.
    #[inline(never)]
    pub fn partners<const N: usize>(partners: [Option<Partner>; N], guard: Guard<'_>) -> Self {
        if partners.iter().any(Option::is_none) {
            return Self::fixed(guard);
        }
        let (me, p) = (level::me(), bsp_p());
        let pairs = partners.map(|partner| partner.map_or((p, p), |partner| partner.of(me, p)));
        let (mut dsts, mut srcs) = (pairs.map(|pair| pair.0), pairs.map(|pair| pair.1));
        if checks() {
            check::at_most(guard, &dsts);
        }
        Self::among(candidates(&mut dsts, p), candidates(&mut srcs, p), guard)
    }

    /// In a box, so that the route that it stands in for need not be in memory.
    #[cold]
    #[inline(never)]
    fn unsolved(guard: Guard<'_>) -> Box<Self> {
        Box::new(Self::fixed(guard))
    }

    /// Any other static guard.
    pub fn fixed(guard: Guard<'_>) -> Self {
        Self::among((0..bsp_p()).rev(), (0..bsp_p()).rev(), guard)
    }

    fn among(
        dsts: impl Iterator<Item = usize>,
        srcs: impl Iterator<Item = usize>,
        guard: Guard<'_>,
    ) -> Self {
        let me = level::me();
        let sends = |&src: &usize| {
            let _sender = AsProcessor::new(src);
            guard.holds(me)
        };
        let to = Peers::descending(dsts.filter(|&dst| guard.holds(dst)));
        Self::new(to, Peers::descending(srcs.filter(sends)), Shape::Direct, 0)
    }
}

/// The processors among `numbers`, each once, descending.
#[inline]
fn candidates(numbers: &mut [usize], p: usize) -> impl Iterator<Item = usize> {
    numbers.sort_unstable();
    numbers.chunk_by(usize::eq).rev().map(|equal| equal[0]).filter(move |&number| number < p)
}
