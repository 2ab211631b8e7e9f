//! What rustc has confirmed of a `put!` that was planned as static, and what follows from that.

use super::{Guard, Limits, Route};
use crate::language::local::note_fall_back;
use crate::language::outbox::{Destinations, Evaluate};

/// All are constants in an optimised build.
pub struct Facts {
    /// Whether the guard only computes, so that the planned route holds.
    pub are_confirmed: bool,
    /// Whether the route has one destination at most, which lets the optimiser drop a second turn.
    pub is_alone: bool,
    /// The destinations that the body is evaluated for.
    pub evaluate: Evaluate,
    is_promised: bool,
    can_repeat: bool,
}

impl Facts {
    /// `is_promised` is `static_patterns`. The body `can_skip` if evaluating it less often changes
    /// nothing, and `can_repeat` if it moves no parameter.
    #[inline(always)]
    pub fn new(
        are_confirmed: bool,
        is_promised: bool,
        can_skip: bool,
        can_repeat: bool,
        planned: Evaluate,
    ) -> Self {
        let as_planned = ((are_confirmed || is_promised) && can_skip) || !can_repeat;
        let evaluate = if as_planned { planned } else { Evaluate::All };
        Self { are_confirmed, is_alone: false, evaluate, is_promised, can_repeat }
    }

    /// Whether receivers evaluate the guard of their senders.
    #[inline(always)]
    pub fn is_static(&self) -> bool {
        self.are_confirmed || self.is_promised
    }

    /// The route of a guard that is not confirmed.
    #[inline(always)]
    pub fn fall_back(&self, guard: Guard<'_>) -> Route {
        fall_back(self.is_promised, self.can_repeat, guard)
    }

    /// The same for a guard that may have limits.
    #[inline(always)]
    pub fn within<const N: usize>(&self, limits: &Option<Limits<N>>, guard: Guard<'_>) -> Route {
        match limits {
            Some(limits) if !self.is_promised => limits.route(),
            _ => self.fall_back(guard),
        }
    }

    /// The destination after the first that the body has to be evaluated for.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn next(&self, left: &mut Destinations) -> Option<usize> {
        match self.evaluate {
            Evaluate::Uniform => None,
            Evaluate::Routed if self.is_alone => None,
            _ => left.take(),
        }
    }
}

fn fall_back(is_promised: bool, can_repeat: bool, guard: Guard<'_>) -> Route {
    if is_promised {
        return Route::fixed(guard);
    }
    note_fall_back();
    if can_repeat { Route::dynamic() } else { Route::unannounced(guard) }
}
