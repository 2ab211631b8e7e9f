//! Lowering expressions, in the order in which Rust evaluates them.

use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::visit_mut::VisitMut;
use syn::{Attribute, BinOp, Expr, ExprCall, ExprMethodCall, UnOp};

use super::{Hole, Lowering, TargetKind};
use crate::library;
use crate::spelling::{adapts, calls_back, changes_collection, composes, divergent, folds};
use crate::spelling::{gives_replicated, iterates, starts_machine};
use crate::syntax::shapes::written_length;
use crate::syntax::tree::{Access, Call, Node, RegionKind, Source, Suspect, VarKind};
use crate::syntax::{
    FormKind, bare, called, is_compound_assignment, is_configured, place_root, variable_name,
};

impl VisitMut for Lowering {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        // rustc drops the invisible group around a macro's `$e`, and syn adds the parentheses
        // that precedence needs where there is none.
        while let Expr::Group(group) = expr {
            *expr = std::mem::replace(&mut group.expr, Expr::PLACEHOLDER);
        }
        self.note_path(expr, false);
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
            Expr::Closure(_) => self.closure(expr, RegionKind::Closure),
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

impl Lowering {
    pub(super) fn attributes(&mut self, attrs: &mut [Attribute]) {
        attrs.iter_mut().for_each(|attr| self.visit_attribute_mut(attr));
    }

    fn new_call(&mut self, path: Vec<String>, method: bool, span: Span) -> Call {
        self.calls += 1;
        Call::new(self.calls, path, method, span)
    }

    fn call_of(&mut self, path: &syn::Path) -> Call {
        let span = path.segments.last().map_or_else(Span::call_site, |last| last.ident.span());
        let names = path.segments.iter().map(|segment| segment.ident.unraw().to_string());
        let call = self.new_call(names.collect(), false, span);
        // Enough for a warning, but not for an error: the import may be another module's.
        if let [name] = &call.path[..]
            && self.body.file.imports(name, "rand", &["random", "rng"])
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
                if !named.name().starts_with(char::is_uppercase) {
                    if self.scopes.handed.contains(named.name()) {
                        self.reads.give_up();
                    }
                    self.nodes.push(Node::Value(named.clone()));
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
        self.note_path(place, false);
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
        let mut callee = match bare(&call.func) {
            Expr::Path(path)
                if variable_name(&call.func)
                    .is_none_or(|name| self.scopes.find(name).is_none()) =>
            {
                self.call_of(&path.path)
            }
            _ => {
                let is_in_sight = self.kind_of_value(&call.func) == VarKind::Closure;
                let variable = variable_name(&call.func).and_then(|name| self.scopes.find(name));
                let is_parameter = variable.is_some_and(|variable| variable < self.parameters);
                let span = call.paren_token.span.open();
                self.nodes.extend((!is_in_sight).then_some(Node::Indirect(is_parameter, span)));
                self.visit_expr_mut(&mut call.func);
                return self.operands(call.args.iter_mut().collect(), Access::Unknown);
            }
        };
        let (arity, start) = (call.args.len(), self.nodes.len());
        let access = if callee.is("drop") { Access::Move } else { Access::Unknown };
        callee.items = call.args.first().and_then(written_length);
        let outer = self.callee.replace(callee.name().to_owned());
        let operands = call.args.iter_mut().collect();
        if callee.name() == "new" {
            self.aside(|this| this.operands(operands, access));
        } else {
            self.operands(operands, access);
        }
        self.callee = outer;
        self.hand_closures(start, &callee);
        self.suspect(call, &callee);
        let exits = callee.path == ["process", "exit"] || callee.path == ["std", "process", "exit"];
        if exits && arity == 1 {
            self.exit_together(call, callee.span);
        } else if callee.name() != "pid" || arity == 0 {
            self.record(callee);
        }
    }

    /// Notes a call that is at the wrong level if it is to our function of that name. Only rustc can
    /// tell. It is asked about a function with arguments through a variable that keeps its type.
    fn suspect(&mut self, written: &mut ExprCall, call: &Call) {
        let (Expr::Path(function), arity) = (bare(&written.func), written.args.len()) else {
            return;
        };
        let suspect = || Suspect { call: call.clone(), function: function.clone(), arity };
        match &mut self.suspects {
            _ if !self.in_section && call.is("pid") && arity == 0 && !self.configured => {
                self.body.suspects.push((self.written_gap, suspect()));
            }
            Some(suspects) if arity == 0 && (call.is("barrier") || call.is("supersteps")) => {
                suspects.push(suspect());
            }
            Some(suspects) if arity > 0 && library::at_path(&call.path).is_some() => {
                suspects.push(suspect());
                let (holder, span) =
                    (Hole::Callee(call.id).tokens(), Span::mixed_site().located_at(call.span));
                *written.func =
                    Expr::Verbatim(quote::quote_spanned!(span=> #holder.value(#function)));
            }
            _ => {}
        }
    }

    /// Makes `process::exit(status)` the runtime's `exit(process::exit, status)`, which finds out
    /// whether it is std's.
    fn exit_together(&mut self, call: &mut ExprCall, span: Span) {
        let mut path = syn::Path::from(Hole::Runtime.ident(span));
        path.segments.push(syn::Ident::new("exit", span).into());
        let ours = Expr::Path(syn::ExprPath { attrs: Vec::new(), qself: None, path });
        call.args.insert(0, std::mem::replace(&mut call.func, ours));
        self.nodes.push(Node::Exit(0, false, span));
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
        let (start, receiver) = (self.nodes.len(), self.receiver(&call.receiver));
        if name == "run" && (receiver == ["Groups"] || receiver == ["Groups", "by()"]) {
            self.refuse_replicated_result(call);
        }
        let outer = self.callee.replace(name.clone());
        self.note_path(&call.receiver, changes_collection(&name));
        let sources = self.sources_of(|this| {
            if this.kind_of_variable(&call.receiver) == VarKind::Collection
                && changes_collection(&name)
            {
                this.place(&mut call.receiver, Access::Write);
                this.operands(call.args.iter_mut().collect(), Access::Unknown);
            } else if calls_back(&name) && matches!(call.args.last(), Some(Expr::Closure(_))) {
                let kind = RegionKind::Callback(this.is_iterator_of_std(&call.receiver));
                this.visit_expr_mut(&mut call.receiver);
                for argument in &mut call.args {
                    match argument {
                        Expr::Closure(_) => this.closure(argument, kind),
                        other => this.visit_expr_mut(other),
                    }
                }
            } else {
                let operands = std::iter::once(&mut *call.receiver).chain(&mut call.args);
                this.operands(operands.collect(), Access::Unknown);
            }
        });
        self.callee = outer;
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
        let call = Call { receiver, ..self.new_call(vec![name], true, call.method.span()) };
        self.hand_closures(start, &call);
        if is_own { self.nodes.push(Node::Call(call)) } else { self.record(call) }
    }

    /// Given a generic function there, rustc would take its values for vectors, and blame the function.
    fn refuse_replicated_result(&mut self, call: &ExprMethodCall) {
        let Some(Expr::Closure(closure)) = call.args.get(1) else { return };
        let mut result = bare(&closure.body);
        while let Expr::Block(inner) = result
            && let Some(syn::Stmt::Expr(tail, None)) = inner.block.stmts.last()
        {
            result = bare(tail);
        }
        let is_replicated = match result {
            Expr::Macro(form) => {
                matches!(self.form_kind(&form.mac.path), Some(FormKind::Proj | FormKind::Once))
            }
            other => called(other).is_some_and(|(name, _)| {
                gives_replicated(name) && !self.body.file.has_function(&name.to_string())
            }),
        };
        if is_replicated {
            let message = "the closure of `Groups::run` must give a `Par`, since each group has its own result\n\
                           help: wrap this value in `replicate(..)`; `run` then gives each processor its group's";
            self.error(syn::Error::new_spanned(result, message));
        }
    }

    fn is_iterator_of_std(&self, expr: &Expr) -> bool {
        match bare(expr) {
            Expr::MethodCall(call) => {
                let name = call.method.to_string();
                (iterates(&name) || adapts(&name) || calls_back(&name))
                    && self.is_iterator_of_std(&call.receiver)
            }
            Expr::Range(_) | Expr::Array(_) => true,
            other => self.kind_of_variable(other) == VarKind::Collection,
        }
    }

    fn closure(&mut self, expr: &mut Expr, kind: RegionKind) {
        let Expr::Closure(closure) = expr else { return };
        self.attributes(&mut closure.attrs);
        let (moves, gap) = (closure.capture.is_some(), self.new_gap());
        let (first_inner, start) = (self.body.variables.len(), self.nodes.len());
        let outer = (self.callee.take(), self.in_other_machine, self.tracks_branches);
        let callee = outer.0.as_deref().unwrap_or_default();
        let (is_composed, suspects) = (composes(callee), self.body.suspects.len());
        self.in_other_machine |= starts_machine(callee);
        self.tracks_branches =
            !self.in_section && (is_composed || self.shows_communication(closure));
        self.region(kind, |this| {
            this.with_target(TargetKind::Closure, None, |this| {
                this.targets.last_mut().into_iter().for_each(|target| target.gap = Some(gap));
                for input in &closure.inputs {
                    this.bind_pattern(input, VarKind::Unknown, &[]);
                }
                this.closure_body(&mut closure.body);
            });
            Vec::new()
        });
        (self.callee, self.in_other_machine, self.tracks_branches) = outer;
        // Any other closure may yet be handed to local code. A method of another type may be named
        // `run` or `map` too, so that counts only if the closure holds a form.
        let holds_form = self.nodes[start].any(&mut |node| matches!(node, Node::Form(_)));
        let seems_replicated = is_composed || kind != RegionKind::Closure;
        if kind != RegionKind::Callback(true) && !(seems_replicated && holds_form) {
            self.body.suspects.truncate(suspects);
        }
        if !self.body.gaps[gap].owners.is_empty() {
            self.enclose(gap, expr);
        }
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
