//! Lowering expressions, in the order in which Rust evaluates them.

use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::visit_mut::VisitMut;
use syn::{Attribute, BinOp, Expr, ExprCall, ExprClosure, ExprMethodCall, UnOp};

use super::{Hole, Lowering, TargetKind};
use crate::spelling::{calls_back, changes_collection, divergent, folds, iterates};
use crate::syntax::tree::{Access, Call, Node, RegionKind, Source, VarKind};
use crate::syntax::{
    FormKind, bare, is_compound_assignment, is_configured, place_root, variable_name,
};

impl VisitMut for Lowering<'_> {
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
        self.configured |= is_configured(std::slice::from_ref(attr));
    }

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    fn visit_path_mut(&mut self, _: &mut syn::Path) {}
}

impl Lowering<'_> {
    pub(super) fn attributes(&mut self, attrs: &mut [Attribute]) {
        attrs.iter_mut().for_each(|attr| self.visit_attribute_mut(attr));
    }

    fn new_call(&mut self, path: Vec<String>, method: bool, span: Span) -> Call {
        self.calls += 1;
        Call { id: self.calls, path, method, span }
    }

    fn call_of(&mut self, path: &syn::Path) -> Call {
        let span = path.segments.last().map_or_else(Span::call_site, |last| last.ident.span());
        let names = path.segments.iter().map(|segment| segment.ident.unraw().to_string());
        let call = self.new_call(names.collect(), false, span);
        // Enough for a warning, but not for an error: the import may be another module's.
        if let [name] = &call.path[..]
            && self.from_rand.contains(name)
            && divergent(&call.path, false).is_none()
        {
            let path = vec!["rand".to_owned(), name.clone()];
            self.nodes.push(Node::Named(Call { path, ..call.clone() }));
        }
        call
    }

    fn path(&mut self, path: &mut syn::ExprPath) {
        self.attributes(&mut path.attrs);
        match path.path.get_ident().filter(|_| path.qself.is_none()) {
            Some(name) if self.scopes.find(name).is_some() => {
                self.use_variable(name, Access::Unknown)
            }
            name => {
                let named = self.call_of(&path.path);
                if name.is_some_and(|name| name == "OsRng" || name == "SysRng") {
                    self.sources.push(Source::Call(named.clone()));
                }
                // A bare name may be a variable that a macro has declared.
                if divergent(&named.path, false).is_some() && named.path != ["stdin"] {
                    self.nodes.push(Node::Named(named));
                }
            }
        }
    }

    /// Lowers an expression that is used as a place, if it is one.
    pub(super) fn place(&mut self, place: &mut Expr, access: Access) {
        self.configured |= match &*place {
            Expr::Paren(syn::ExprParen { attrs, .. })
            | Expr::Field(syn::ExprField { attrs, .. })
            | Expr::Unary(syn::ExprUnary { attrs, .. })
            | Expr::Index(syn::ExprIndex { attrs, .. })
            | Expr::Path(syn::ExprPath { attrs, .. }) => is_configured(attrs),
            _ => false,
        };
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
                Some(name) if self.scopes.find(name).is_some() => self.use_variable(name, access),
                _ => self.visit_expr_mut(place),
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
            }
        });
    }

    /// Gives the closures among the nodes since `start` the call that they are written in.
    fn hand_closures(&mut self, start: usize, call: &Call) {
        for node in &mut self.nodes[start..] {
            if let Node::Region(region) = node
                && region.kind == RegionKind::Closure
            {
                region.callee.get_or_insert_with(|| call.clone());
            }
        }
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
                self.call_of(&path.path)
            }
            _ => {
                self.visit_expr_mut(&mut call.func);
                return self.operands(call.args.iter_mut().collect(), Access::Unknown);
            }
        };
        let (arity, start) = (call.args.len(), self.nodes.len());
        let access = if callee.is("drop") { Access::Move } else { Access::Unknown };
        let operands = call.args.iter_mut().collect();
        if callee.name() == "new" {
            self.aside(|this| this.operands(operands, access));
        } else {
            self.operands(operands, access);
        }
        self.hand_closures(start, &callee);
        let exits = callee.path == ["process", "exit"] || callee.path == ["std", "process", "exit"];
        if exits && arity == 1 {
            self.exit_together(call, callee.span);
        } else if callee.name() != "pid" || arity == 0 {
            self.record(callee);
        }
    }

    /// Makes `process::exit(status)` the runtime's `exit(process::exit, status)`, which finds out
    /// whether it is std's.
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
        if iterates(&name) && self.is_hashed(&call.receiver) {
            self.nodes.push(Node::Iterates(call.method.span()));
        }
        let start = self.nodes.len();
        let sources = self.sources_of(|this| {
            if this.kind_of_variable(&call.receiver) == VarKind::Collection
                && changes_collection(&name)
            {
                this.place(&mut call.receiver, Access::Write);
                this.operands(call.args.iter_mut().collect(), Access::Unknown);
            } else if calls_back(&name) && matches!(call.args.last(), Some(Expr::Closure(_))) {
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
        if let Expr::MethodCall(source) = &*call.receiver
            && (folds(&name) && source.method == "into_iter")
            && let Some(Hole::Form(site)) = Hole::at(&source.receiver)
        {
            let site = &mut self.body.sites[site];
            site.folded = site.form.kind() == FormKind::Proj;
        }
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
        let call = self.new_call(vec![name], true, call.method.span());
        self.hand_closures(start, &call);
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
}
