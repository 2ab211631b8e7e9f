//! Which branches a processor has to know that it is in.
//!
//! Two processors that call one function from different branches are in different phases, and the
//! runtime reports that. Tracking a branch takes a few instructions, so it is left out where no call
//! seems able to communicate. A wrong guess changes no result: a disagreement is then found later.

use quote::ToTokens;
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprClosure};

use super::Lowering;
use crate::library;
use crate::spelling::{composes, is_common_method};
use crate::syntax::tree::{Call, GapId, Node};
use crate::syntax::{names_in, variable_name};

impl Lowering {
    /// Lowers one branch of an `if`.
    pub(super) fn alternative_block(&mut self, block: &mut syn::Block) {
        let gap = self.new_gap();
        if self.mark_branch(gap, |this| this.visit_block_mut(block)) {
            block.stmts.splice(0..0, self.gap_hole(gap));
        }
    }

    /// Lowers one arm of a `match`.
    pub(super) fn alternative(&mut self, arm: &mut syn::Arm) {
        let drops = matches!(&*arm.body, Expr::Call(call)
            if variable_name(&call.func).is_some_and(|name| name == "drop"));
        let gap = self.new_gap();
        if self.mark_branch(gap, |this| this.visit_expr_mut(&mut arm.body)) {
            self.enclose(gap, &mut arm.body);
            // Lints allow a `drop` that is a whole arm, and it now has braces.
            arm.attrs.extend(drops.then(|| {
                syn::parse_quote!(#[allow(dropping_copy_types, dropping_references, clippy::drop_non_drop)])
            }));
        }
    }

    fn mark_branch(&mut self, gap: GapId, lower: impl FnOnce(&mut Self)) -> bool {
        let start = self.nodes.len();
        lower(self);
        let mut first = None;
        let mut finds_call = |node: &Node| {
            if let Node::Call(call) = node {
                first = self.may_communicate(call).then_some(call.span);
            }
            first.is_some()
        };
        let marked = self.tracks_branches
            && !self.in_section
            && self.nodes[start..].iter().any(|node| node.any(&mut finds_call));
        self.body.gaps[gap].branch = first;
        marked
    }

    fn may_communicate(&self, call: &Call) -> bool {
        let (name, file) = (call.name(), &self.body.file);
        if file.has_function(name) {
            !file.is_leaf(name) || library::find(None, name).is_some()
        } else if call.method {
            !is_common_method(name)
        } else {
            !name.starts_with(char::is_uppercase) && !["drop", "bsp_p"].contains(&name)
        }
    }

    /// Whether a closure shows that it is replicated code that communicates. Most are local code.
    pub(super) fn shows_communication(&self, closure: &ExprClosure) -> bool {
        names_in(closure.body.to_token_stream()).iter().any(|(name, _)| {
            ["par", "once"].contains(&&**name)
                || composes(name)
                || library::find(None, name).is_some()
                || self.body.file.is_bsp(name)
        })
    }
}
