//! Which variables may borrow which. Whatever one statement declares or may change can come to
//! borrow anything else that the statement uses.

use std::collections::BTreeMap;

use proc_macro2::Span;

use super::{Lowering, TargetKind};
use crate::syntax::tree::{Access, Node, VarId};

/// One use of a variable.
#[derive(Clone, Copy)]
pub struct Touch {
    variable: VarId,
    access: Access,
    /// It may be a mutable borrow.
    exclusive: bool,
    /// It is a section's, or a closure's whose own statements have been linked.
    inner: bool,
}

fn origins(touches: impl Iterator<Item = Touch>) -> BTreeMap<VarId, bool> {
    let mut origins = BTreeMap::new();
    touches.for_each(|touch| *origins.entry(touch.variable).or_default() |= touch.exclusive);
    origins
}

impl Lowering {
    pub(super) fn note_use(&mut self, variable: VarId, access: Access, span: Span) {
        self.nodes.push(Node::Use(variable, access, span));
        let used = &self.body.variables[variable];
        let access = if self.in_section { Access::Shared } else { access };
        let exclusive = match access {
            Access::Shared | Access::Move => false,
            Access::Write => true,
            _ => used.mutable || used.origins.values().any(|&mutably| mutably),
        };
        self.touched.push(Touch { variable, access, exclusive, inner: self.in_section });
    }

    /// Notes that the uses since `start` are a section's parameters.
    pub(super) fn note_opened(&mut self, start: usize) {
        self.touched[start..].iter_mut().for_each(|touch| touch.inner = true);
    }

    /// What a variable that is declared now may borrow.
    pub(super) fn origins_so_far(&self) -> BTreeMap<VarId, bool> {
        if self.in_section {
            return BTreeMap::new();
        }
        origins(self.touched[self.touched_before..].iter().copied())
    }

    /// Lowers a statement. What one that `has_value` uses counts for the statement around it too.
    pub(super) fn following_borrows<R>(
        &mut self,
        has_value: bool,
        lower: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let (start, first_inner) = (self.touched.len(), self.body.variables.len());
        let outer = std::mem::replace(&mut self.touched_before, start);
        let result = lower(self);
        self.touched_before = outer;
        let touches = self.touched.split_off(start);
        self.link(touches.iter().copied().filter(|touch| touch.variable < first_inner).collect());
        if has_value {
            self.touched.extend(touches);
        } else if let Some(closure) = self.targets.iter().rfind(|t| t.kind == TargetKind::Closure) {
            // The closure borrows what it captures. The links among those have been made.
            let captured = touches.into_iter().filter(|touch| touch.variable < closure.first);
            self.touched.extend(captured.map(|touch| Touch {
                access: Access::Shared,
                inner: true,
                ..touch
            }));
        }
        result
    }

    fn link(&mut self, touches: Vec<Touch>) {
        let all = origins(touches.iter().copied());
        let mut read =
            origins(touches.iter().copied().filter(|touch| touch.access == Access::Shared));
        for touch in
            touches.iter().filter(|touch| matches!(touch.access, Access::Given | Access::Offered))
        {
            let origins = self.body.variables[touch.variable].origins.keys();
            origins.for_each(|&origin| _ = read.entry(origin).or_default());
        }
        for Touch { variable, access, inner, .. } in touches {
            let borrowed = match access {
                // A `Cell` is changed through a shared reference.
                Access::Shared if !inner => &read,
                Access::Shared | Access::Move => continue,
                // A section that changes several vectors, as one that swaps two, gives
                // each what the others borrow, but not the others themselves.
                Access::Given | Access::Offered => &read,
                Access::Write | Access::Unknown | Access::Mention => &all,
            };
            let origins = &mut self.body.variables[variable].origins;
            for (&origin, &mutably) in borrowed.iter().filter(|origin| *origin.0 != variable) {
                *origins.entry(origin).or_default() |= mutably;
            }
        }
    }
}
