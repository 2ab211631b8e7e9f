//! Lowering expressions, in the order in which Rust evaluates them.

use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, BinOp, Expr, ExprCall, ExprClosure, ExprMethodCall, Pat, UnOp};

use super::{Hole, Lowering, TargetKind};
use crate::syntax::tree::{Access, Call, Node, RegionKind, Source, VarKind};
use crate::syntax::{bare, is_compound_assignment, place_root, variable_name};

/// Methods of std's that call their closure before they return, or as they are iterated.
const CALLBACKS: [&str; 16] = [
    "map",
    "filter",
    "filter_map",
    "flat_map",
    "for_each",
    "fold",
    "any",
    "all",
    "find",
    "position",
    "then",
    "and_then",
    "map_or",
    "unwrap_or_else",
    "retain",
    "sort_by_key",
];

/// Methods that change a collection of std's.
const MUTATORS: [&str; 24] = [
    "push",
    "push_str",
    "push_back",
    "push_front",
    "pop",
    "pop_back",
    "pop_front",
    "insert",
    "remove",
    "clear",
    "extend",
    "extend_from_slice",
    "append",
    "truncate",
    "resize",
    "drain",
    "retain",
    "entry",
    "sort",
    "sort_unstable",
    "reverse",
    "swap",
    "fill",
    "iter_mut",
];

/// Contracts on loops are for the verifier, and stable Rust has no attribute macros there.
fn strip_contracts(attrs: &mut Vec<Attribute>) {
    attrs.retain(|attr| {
        let name = attr.path().segments.last().map(|segment| &segment.ident);
        name.is_none_or(|name| name != "invariant" && name != "variant")
    });
}

impl VisitMut for Lowering {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        // rustc drops the invisible group around a macro's `$e`, and syn adds the parentheses
        // that precedence needs where there is none.
        while let Expr::Group(group) = expr {
            *expr = std::mem::replace(&mut group.expr, Expr::PLACEHOLDER);
        }
        match expr {
            Expr::Path(path) => self.path(path),
            Expr::Macro(_) => self.macro_expression(expr),
            Expr::Reference(to) => {
                self.attributes(&mut to.attrs);
                let access = if to.mutability.is_some() { Access::Write } else { Access::Shared };
                self.place(&mut to.expr, access);
            }
            Expr::Assign(assign) => {
                self.attributes(&mut assign.attrs);
                self.assign(&mut assign.left, &mut assign.right, true);
            }
            Expr::Binary(binary) if is_compound_assignment(binary.op) => {
                self.attributes(&mut binary.attrs);
                self.assign(&mut binary.left, &mut binary.right, false);
            }
            Expr::Binary(binary) if matches!(binary.op, BinOp::And(_) | BinOp::Or(_)) => {
                let condition = self.sources_of(|this| this.visit_expr_mut(&mut binary.left));
                self.branch(condition, |this| this.visit_expr_mut(&mut binary.right));
            }
            Expr::Binary(binary) => {
                self.operands(vec![&mut binary.left, &mut binary.right], Access::Unknown)
            }
            Expr::Tuple(_) | Expr::Array(_) => self.operands(vec![expr], Access::Unknown),
            // A struct that holds a timer is not thereby a time.
            Expr::Struct(_) => self.aside(|this| this.operands(vec![expr], Access::Unknown)),
            Expr::Call(call) => self.call(call),
            Expr::MethodCall(call) => self.method_call(call),
            Expr::Closure(closure) => self.closure(closure, RegionKind::Closure),
            Expr::Const(_) => {}
            _ => self.control(expr),
        }
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        let block = self.statements(&mut block.stmts, block.brace_token.span.close());
        self.nodes.push(Node::Block(block));
    }

    fn visit_attribute_mut(&mut self, attr: &mut Attribute) {
        self.configured |= attr.path().is_ident("cfg") || attr.path().is_ident("cfg_attr");
    }

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    fn visit_path_mut(&mut self, _: &mut syn::Path) {}
}

impl Lowering {
    pub(super) fn attributes(&mut self, attrs: &mut [Attribute]) {
        attrs.iter_mut().for_each(|attr| self.visit_attribute_mut(attr));
    }

    fn path(&mut self, path: &mut syn::ExprPath) {
        self.attributes(&mut path.attrs);
        match path.path.get_ident() {
            Some(name) if name == "OsRng" || name == "SysRng" => {
                let call = Call { path: vec![name.to_string()], method: false, span: name.span() };
                self.sources.push(Source::Call(call));
            }
            Some(name) if path.qself.is_none() => self.use_variable(name, Access::Unknown),
            _ => {}
        }
    }

    /// Lowers an expression that is used as a place, if it is one.
    pub(super) fn place(&mut self, place: &mut Expr, access: Access) {
        match place {
            Expr::Paren(inner) => self.place(&mut inner.expr, access),
            Expr::Field(field) => self.place(&mut field.base, access),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => {
                self.place(&mut unary.expr, access)
            }
            Expr::Index(index) => {
                self.place(&mut index.expr, access);
                self.visit_expr_mut(&mut index.index);
            }
            _ => match variable_name(place) {
                Some(name) => self.use_variable(name, access),
                None => self.visit_expr_mut(place),
            },
        }
    }

    fn assignee(&mut self, left: &mut Expr) {
        match left {
            Expr::Tuple(tuple) => tuple.elems.iter_mut().for_each(|part| self.assignee(part)),
            Expr::Array(array) => array.elems.iter_mut().for_each(|part| self.assignee(part)),
            _ => self.place(left, Access::Write),
        }
    }

    /// Which side is evaluated first depends on types, so the left takes no part in merging.
    fn assign(&mut self, left: &mut Expr, right: &mut Expr, replaces: bool) {
        self.aside(|this| {
            this.maybe(|this| this.assignee(left));
            let sources = this.sources_of(|this| this.visit_expr_mut(right));
            if let Some(variable) = variable_name(left).and_then(|name| this.scopes.find(name)) {
                let always = replaces && this.body.variables[variable].depth == this.depth;
                this.nodes.push(Node::Flow(variable, sources, always));
                let owners =
                    this.lent[this.lent_before..].iter().filter(|&&owner| owner != variable);
                this.body.variables[variable].owners.extend(owners);
            }
        });
    }

    fn record(&mut self, call: Call) {
        self.sources.push(Source::Call(call.clone()));
        self.nodes.push(Node::Call(call));
    }

    fn call(&mut self, call: &mut ExprCall) {
        self.attributes(&mut call.attrs);
        let callee = match bare(&call.func) {
            Expr::Path(path)
                if variable_name(&call.func)
                    .is_none_or(|name| self.scopes.find(name).is_none()) =>
            {
                let names = path.path.segments.iter().map(|segment| segment.ident.to_string());
                let span = path
                    .path
                    .segments
                    .last()
                    .map_or_else(Span::call_site, |last| last.ident.span());
                Call { path: names.collect(), method: false, span }
            }
            _ => {
                self.visit_expr_mut(&mut call.func);
                return self.operands(call.args.iter_mut().collect(), Access::Unknown);
            }
        };
        let arity = call.args.len();
        let access = if callee.is("drop") { Access::Move } else { Access::Unknown };
        let operands = call.args.iter_mut().collect();
        if callee.name() == "new" {
            self.aside(|this| this.operands(operands, access));
        } else {
            self.operands(operands, access);
        }
        if callee.path == ["process", "exit"] || callee.path == ["std", "process", "exit"] {
            self.exit_together(call, callee.span);
        } else if callee.name() != "pid" || arity == 0 {
            self.record(callee);
        }
    }

    /// Makes `process::exit(status)` the runtime's `exit(process::exit, status)`; the path stays
    /// so that its import is used.
    fn exit_together(&mut self, call: &mut ExprCall, span: Span) {
        let mut path = syn::Path::from(Hole::Runtime.ident(span));
        path.segments.push(syn::Ident::new("exit", span).into());
        let ours = Expr::Path(syn::ExprPath { attrs: Vec::new(), qself: None, path });
        call.args.insert(0, std::mem::replace(&mut call.func, ours));
        self.nodes.push(Node::Exit(0, span));
    }

    fn method_call(&mut self, call: &mut ExprMethodCall) {
        self.attributes(&mut call.attrs);
        let name = call.method.to_string();
        let filled: Vec<_> = (call.args.iter())
            .filter_map(|argument| match bare(argument) {
                Expr::Reference(to) if to.mutability.is_some() => {
                    self.scopes.find(place_root(&to.expr)?)
                }
                _ => None,
            })
            .collect();
        let sources = self.sources_of(|this| {
            if this.kind_of_variable(&call.receiver) == VarKind::Collection
                && MUTATORS.contains(&&*name)
            {
                this.place(&mut call.receiver, Access::Write);
                this.operands(call.args.iter_mut().collect(), Access::Unknown);
            } else if CALLBACKS.contains(&&*name)
                && matches!(call.args.last(), Some(Expr::Closure(_)))
            {
                this.visit_expr_mut(&mut call.receiver);
                for argument in &mut call.args {
                    match argument {
                        Expr::Closure(closure) => this.closure(closure, RegionKind::Callback),
                        other => this.visit_expr_mut(other),
                    }
                }
            } else {
                let operands = std::iter::once(&mut *call.receiver).chain(&mut call.args);
                this.operands(operands.collect(), Access::Unknown);
            }
        });
        // As in `stdin().read_line(&mut line)`.
        if name.starts_with("read") || name.starts_with("fill") {
            self.nodes.extend(
                filled.into_iter().map(|variable| Node::Flow(variable, sources.clone(), false)),
            );
        }
        // A variable's `elapsed` may be the program's own, unless it is known to hold a time.
        let is_own = name == "elapsed"
            && variable_name(&call.receiver).is_some()
            && self.kind_of_variable(&call.receiver) != VarKind::Time;
        let call = Call { path: vec![name], method: true, span: call.method.span() };
        if is_own { self.nodes.push(Node::Call(call)) } else { self.record(call) }
    }

    fn closure(&mut self, closure: &mut ExprClosure, kind: RegionKind) {
        self.attributes(&mut closure.attrs);
        let moves = closure.capture.is_some();
        let (first_inner, start) = (self.body.variables.len(), self.nodes.len());
        self.region(kind, |this| {
            this.with_target(TargetKind::Closure, None, |this| {
                for input in &closure.inputs {
                    this.bind_pattern(input, VarKind::Unknown, &[]);
                }
                this.closure_body(&mut closure.body);
            });
            Vec::new()
        });
        if moves {
            let mut moved = Vec::new();
            self.nodes[start].walk(&mut |node| match *node {
                Node::Use(variable, Access::Shared, span) if variable < first_inner => {
                    moved.push(Node::Use(variable, Access::Unknown, span));
                }
                _ => {}
            });
            self.nodes.extend(moved);
        }
    }

    fn branch(&mut self, condition: Vec<Source>, lower: impl FnOnce(&mut Self)) {
        self.region(RegionKind::Branch, |this| {
            lower(this);
            condition
        });
    }

    fn repeat(&mut self, label: Option<&syn::Label>, lower: impl FnOnce(&mut Self) -> Vec<Source>) {
        self.region(RegionKind::Loop, |this| this.with_target(TargetKind::Loop, label, lower));
    }

    fn jump(&mut self, label: Option<&syn::Lifetime>, span: Span) {
        match label {
            Some(label) => self.exit(|target| target.label.as_ref() == Some(&label.ident), span),
            None => self.exit(|target| target.kind == TargetKind::Loop, span),
        }
    }

    fn arm(&mut self, arm: &mut syn::Arm, sources: &[Source]) {
        self.attributes(&mut arm.attrs);
        self.bind_pattern(&arm.pat, VarKind::Unknown, sources);
        let condition = match &mut arm.pat {
            Pat::Guard(guarded) => self.sources_of(|this| this.visit_expr_mut(&mut guarded.guard)),
            _ => Vec::new(),
        };
        self.branch(condition, |this| this.alternative(&mut arm.body));
    }

    fn control(&mut self, expr: &mut Expr) {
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
                }
            }
            Expr::Let(test) => {
                let sources = self.sources_of(|this| this.visit_expr_mut(&mut test.expr));
                self.maybe(|this| this.bind_pattern(&test.pat, VarKind::Unknown, &sources));
            }
            Expr::Match(choice) => {
                self.attributes(&mut choice.attrs);
                let sources = self.sources_of(|this| this.visit_expr_mut(&mut choice.expr));
                for arm in &mut choice.arms {
                    self.branch(sources.clone(), |this| {
                        this.scoped(|this| this.arm(arm, &sources))
                    });
                }
            }
            Expr::Loop(repeat) => {
                strip_contracts(&mut repeat.attrs);
                self.repeat(repeat.label.as_ref(), |this| {
                    this.visit_block_mut(&mut repeat.body);
                    Vec::new()
                });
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
                let sources = self.sources_of(|this| this.visit_expr_mut(&mut repeat.expr));
                self.repeat(repeat.label.as_ref(), |this| {
                    this.bind_pattern(&repeat.pat, VarKind::Unknown, &sources);
                    this.visit_block_mut(&mut repeat.body);
                    sources
                });
            }
            Expr::Block(labelled) if labelled.label.is_some() => self.maybe(|this| {
                this.with_target(TargetKind::Block, labelled.label.as_ref(), |this| {
                    this.visit_block_mut(&mut labelled.block);
                });
            }),
            Expr::Async(future) => self.region(RegionKind::Closure, |this| {
                this.with_target(TargetKind::Closure, None, |this| {
                    this.visit_block_mut(&mut future.block)
                });
                Vec::new()
            }),
            Expr::Unsafe(block) if self.in_section => self.region(RegionKind::Unsafe, |this| {
                this.visit_block_mut(&mut block.block);
                Vec::new()
            }),
            _ => {
                visit_mut::visit_expr_mut(self, expr);
                match expr {
                    Expr::Break(jump) => self.jump(jump.label.as_ref(), jump.break_token.span),
                    Expr::Continue(jump) => {
                        self.jump(jump.label.as_ref(), jump.continue_token.span)
                    }
                    Expr::Return(jump) => self.leave_function(jump.return_token.span),
                    Expr::Try(attempt) => self.leave_function(attempt.question_token.span()),
                    Expr::Await(wait) => self.leave_function(wait.await_token.span),
                    Expr::Verbatim(tokens) => {
                        self.opaque(tokens, &syn::Ident::new("syntax", Span::call_site()))
                    }
                    _ => {}
                }
            }
        }
    }
}
