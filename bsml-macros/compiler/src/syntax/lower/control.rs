//! Lowering branches, loops and jumps.

use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, Pat};

use super::{Lowering, TargetKind};
use crate::count::Count;
use crate::spelling::hygiene;
use crate::syntax::shapes::written_length;
use crate::syntax::tree::{Doubt, Node, RegionKind, Runs, Source, VarKind};

/// Contracts on loops are for the verifier, and stable Rust has no attribute macros there.
fn strip_contracts(attrs: &mut Vec<Attribute>) {
    attrs.retain(|attr| {
        let name = attr.path().segments.last().map(|segment| &segment.ident);
        let is_contract = name.is_some_and(|name| name == "invariant" || name == "variant");
        if is_contract {
            crate::contract::record(attr.span());
        }
        !is_contract
    });
}

impl Lowering {
    pub(super) fn branch(&mut self, condition: Vec<Source>, lower: impl FnOnce(&mut Self)) {
        self.region(RegionKind::Branch, |this| {
            lower(this);
            condition
        });
    }

    fn repeat(&mut self, label: Option<&syn::Label>, lower: impl FnOnce(&mut Self) -> Vec<Source>) {
        self.region(RegionKind::Loop, |this| this.with_target(TargetKind::Loop, label, lower));
    }

    /// `touched` is the number of uses of variables before the value of a `break`.
    fn jump(&mut self, label: Option<&syn::Lifetime>, touched: usize, span: Span) {
        let target = self.targets.iter().rposition(|target| match (label, &target.label) {
            (None, _) => target.kind == TargetKind::Loop,
            (Some(syn::Lifetime { ident, .. }), Some(label)) => {
                label == ident
                    && hygiene(label).is_some_and(|origin| Some(origin) == hygiene(ident))
            }
            (Some(_), None) => false,
        });
        if let Some(target) = target {
            self.targets[target].carried.extend_from_slice(&self.touched[touched..]);
        }
        // Where a macro's label cannot be told from its caller's, the jump may be a `return`.
        self.exit(target, target.is_some(), span);
    }

    fn arm(&mut self, arm: &mut syn::Arm, sources: &[Source]) {
        self.attributes(&mut arm.attrs);
        self.bind_pattern(&arm.pat, VarKind::Unknown, sources);
        let condition = match &mut arm.pat {
            Pat::Guard(guarded) => self.sources_of(|this| this.visit_expr_mut(&mut guarded.guard)),
            _ => Vec::new(),
        };
        self.branch(condition, |this| this.alternative(arm));
    }

    pub(super) fn control(&mut self, expr: &mut Expr) {
        match expr {
            Expr::If(choice) => {
                self.attributes(&mut choice.attrs);
                let mark = self.scopes.mark();
                let condition = self.sources_of(|this| this.visit_expr_mut(&mut choice.cond));
                self.branch(condition.clone(), |this| {
                    this.alternative_block(&mut choice.then_branch)
                });
                self.scopes.restore(mark);
                if let Some((_, otherwise)) = &mut choice.else_branch {
                    self.branch(condition, |this| match &mut **otherwise {
                        Expr::Block(last) => this.alternative_block(&mut last.block),
                        next => this.visit_expr_mut(next),
                    });
                    self.runs(Runs::Otherwise);
                }
            }
            Expr::Let(test) => {
                let path = self.receiver(&test.expr);
                let sources = self.sources_of(|this| this.visit_expr_mut(&mut test.expr));
                let first = self.body.variables.len();
                self.maybe(|this| this.bind_pattern(&test.pat, VarKind::Unknown, &sources));
                if let (Pat::TupleStruct(case), [variable]) =
                    (&*test.pat, &mut self.body.variables[first..])
                    && (case.path.is_ident("Some") || case.path.is_ident("Ok"))
                    && matches!(case.elems.first(), Some(Pat::Ident(_)))
                {
                    variable.type_path = path;
                }
            }
            Expr::Match(choice) => {
                self.attributes(&mut choice.attrs);
                let sources = self.sources_of(|this| this.visit_expr_mut(&mut choice.expr));
                for (index, arm) in choice.arms.iter_mut().enumerate() {
                    self.branch(sources.clone(), |this| {
                        this.scoped(|this| this.arm(arm, &sources))
                    });
                    self.runs(Runs::Arm(index == 0));
                }
            }
            Expr::Loop(repeat) => {
                strip_contracts(&mut repeat.attrs);
                self.repeat(repeat.label.as_ref(), |this| {
                    this.visit_block_mut(&mut repeat.body);
                    Vec::new()
                });
                self.runs(Runs::Times(Count { least: 1, most: None }));
            }
            Expr::While(repeat) => {
                strip_contracts(&mut repeat.attrs);
                self.repeat(repeat.label.as_ref(), |this| {
                    let condition = this.sources_of(|this| this.visit_expr_mut(&mut repeat.cond));
                    this.maybe(|this| this.visit_block_mut(&mut repeat.body));
                    condition
                });
            }
            Expr::ForLoop(repeat) => {
                strip_contracts(&mut repeat.attrs);
                self.attributes(&mut repeat.attrs);
                if self.is_hashed(&repeat.expr) {
                    self.nodes.push(Node::Iterates(repeat.expr.span()));
                }
                let sources = self.sources_of(|this| this.visit_expr_mut(&mut repeat.expr));
                self.repeat(repeat.label.as_ref(), |this| {
                    this.bind_pattern(&repeat.pat, VarKind::Unknown, &sources);
                    this.visit_block_mut(&mut repeat.body);
                    sources
                });
                self.runs(Runs::Times(
                    written_length(&repeat.expr).map_or(Count::ANY, Count::exactly),
                ));
            }
            Expr::Block(labelled) if labelled.label.is_some() => {
                self.maybe(|this| {
                    this.with_target(TargetKind::Block, labelled.label.as_ref(), |this| {
                        this.visit_block_mut(&mut labelled.block);
                    });
                });
                self.runs(Runs::Times(Count::exactly(1)));
            }
            Expr::Async(future) => self.region(RegionKind::Closure, |this| {
                let suspects = this.body.suspects.len();
                this.with_target(TargetKind::Closure, None, |this| {
                    this.visit_block_mut(&mut future.block)
                });
                this.body.suspects.truncate(suspects);
                Vec::new()
            }),
            Expr::Unsafe(block) if self.in_section => self.region(RegionKind::Unsafe, |this| {
                this.visit_block_mut(&mut block.block);
                Vec::new()
            }),
            // The length is a constant.
            Expr::Repeat(array) => {
                self.attributes(&mut array.attrs);
                self.visit_expr_mut(&mut array.expr);
            }
            _ => {
                if let Expr::Unsafe(block) = expr {
                    self.doubt(Doubt::Unsafe, block.unsafe_token.span);
                }
                let touched = self.touched.len();
                visit_mut::visit_expr_mut(self, expr);
                match expr {
                    Expr::Break(jump) => {
                        self.jump(jump.label.as_ref(), touched, jump.break_token.span)
                    }
                    Expr::Continue(jump) => {
                        self.jump(jump.label.as_ref(), touched, jump.continue_token.span)
                    }
                    Expr::Return(jump) => self.leave_function(true, jump.return_token.span),
                    Expr::Try(attempt) => self.leave_function(false, attempt.question_token.span()),
                    Expr::Await(wait) => self.leave_function(false, wait.await_token.span),
                    Expr::Verbatim(tokens) => {
                        self.opaque(tokens, &syn::Ident::new("syntax", Span::call_site()))
                    }
                    _ => {}
                }
            }
        }
    }
}
