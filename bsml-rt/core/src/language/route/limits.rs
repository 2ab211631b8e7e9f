//! A static route for a guard that runs code of the program's, such as the `==` of an enum.
//!
//! A receiver cannot evaluate such a guard for its sender. But `mode == Ring && dst == pid() + 1`
//! holds for the next processor at most, whatever the `==` of `mode` does. So that one always hears
//! from the sender: the message, or that there is none.

use super::equation::{Partner, number};
use super::{Route, check};
use crate::level::{self, bsp_p};
use crate::phase::{Peers, Shape};

/// Whom one equation of a guard lets send to whom.
#[derive(Clone, Copy)]
pub enum Limit {
    /// Each to its partner.
    Partner(Partner),
    /// All to this one.
    To(usize),
    /// This one to all.
    From(usize),
}

impl Limit {
    /// An equation between `dst` and `pid()`, if it had a solution.
    pub fn partner(partner: Option<Partner>) -> Option<Self> {
        partner.map(Self::Partner)
    }

    /// `dst == root`
    pub fn to(root: Option<i128>) -> Option<Self> {
        number(root).map(Self::To)
    }

    /// `pid() == root`
    pub fn from(root: Option<i128>) -> Option<Self> {
        number(root).map(Self::From)
    }
}

/// Equations, of which one holds wherever the guard does.
pub struct Limits<const N: usize>([Limit; N]);

impl<const N: usize> Limits<N> {
    /// The limits, if each equation had a solution.
    pub fn new(limits: [Option<Limit>; N]) -> Option<Self> {
        limits.iter().all(Option::is_some).then(|| Self(limits.map(Option::unwrap)))
    }

    fn allow(&self, src: usize, dst: usize) -> bool {
        self.0.iter().any(|limit| match *limit {
            Limit::Partner(partner) => partner.of(src, bsp_p()).0 == dst,
            Limit::To(root) => dst == root,
            Limit::From(root) => src == root,
        })
    }

    /// The route of all that they allow.
    pub fn route(&self) -> Route {
        let (me, all) = (level::me(), || (0..bsp_p()).rev());
        let to = Peers::descending(all().filter(|&dst| self.allow(me, dst)));
        let from = Peers::descending(all().filter(|&src| self.allow(src, me)));
        Route::new(to, from, Shape::Direct, 0)
    }

    /// Whether the route is that of `limits`, and has `dst` wait for a message that was not `given`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn miss(limits: &Option<Self>, dst: usize, given: bool) -> bool {
        let Some(limits) = limits else { return false };
        let is_allowed = limits.allow(level::me(), dst);
        if given && !is_allowed {
            check::differ(dst, true);
        }
        is_allowed && !given
    }
}
