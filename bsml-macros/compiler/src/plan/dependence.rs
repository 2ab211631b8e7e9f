//! What an expression in a `put!` depends on, if its names mean what they seem to. Whether they do
//! is for rustc to confirm.

use std::collections::BTreeSet;
use std::ops::BitOrAssign;

use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Ident, Stmt};

use super::choice::BindingId;
use super::obstacle::{Cause, Obstacle};
use crate::spelling::{StdMethod, hygiene, std_method};
use crate::syntax::{
    Body, Site, VarId, VarKind, bare, called, is_compound_assignment, is_configured, names_in,
    variable_name,
};

/// What an expression depends on.
#[derive(Clone, Default)]
pub struct Dependence {
    pub pid: bool,
    pub dst: bool,
    /// A value that only the sender has.
    pub local: Option<Obstacle>,
    /// Code that may do anything.
    pub effect: Option<Obstacle>,
    /// Code that is harmless by convention, which rustc cannot confirm: a constructor, or a `clone`.
    pub unproven: Option<Obstacle>,
    /// A call that only its capital letter makes a constructor.
    pub constructs: bool,
    /// Such a call of a function that the file declares, and that is not given a whole variable.
    pub calls_own: bool,
    /// A variable of a `match` or an `if let`, which cannot be evaluated anywhere else.
    pub matched: bool,
    /// An index, a division, a subtraction or a method.
    pub may_panic: bool,
    /// The body's `let`s that it needs.
    pub bindings: BTreeSet<BindingId>,
    /// The replicated variables that it names.
    pub reads: Vec<(VarId, Span)>,
}

impl Dependence {
    /// Whether it is the same for all senders and destinations.
    pub fn is_replicated(&self) -> bool {
        !self.pid && !self.dst && self.local.is_none() && self.effect.is_none()
    }

    /// That of a variable that only the sender has, and that could hold anything.
    pub fn unsettled(cause: Cause, span: Span) -> Self {
        Self { pid: true, dst: true, local: Some(cause.at(span)), ..Self::default() }
    }
}

impl BitOrAssign<&Self> for Dependence {
    fn bitor_assign(&mut self, other: &Self) {
        self.pid |= other.pid;
        self.dst |= other.dst;
        self.constructs |= other.constructs;
        self.calls_own |= other.calls_own;
        self.matched |= other.matched;
        self.may_panic |= other.may_panic;
        self.local = self.local.take().or_else(|| other.local.clone());
        self.effect = self.effect.take().or_else(|| other.effect.clone());
        self.unproven = self.unproven.take().or_else(|| other.unproven.clone());
        self.bindings.extend(&other.bindings);
        for read in &other.reads {
            if self.reads.iter().all(|known| known.0 != read.0) {
                self.reads.push(*read);
            }
        }
    }
}

/// The variables that can be seen at a point of the body, by the one declared last.
#[derive(Clone, Copy, Default)]
pub struct Scope(Option<usize>);

/// An expression, where it stands.
#[derive(Clone, Copy)]
pub struct Scoped<'a> {
    pub expr: &'a Expr,
    pub scope: Scope,
}

impl<'a> Scoped<'a> {
    /// A part of it.
    pub fn part(self, expr: &'a Expr) -> Self {
        Self { expr, ..self }
    }
}

struct Declared<'a> {
    name: &'a Ident,
    outer: Scope,
    dependence: Dependence,
    /// What it is another name for.
    value: Option<Scoped<'a>>,
}

/// The names that a `put!`'s body can use.
pub struct Names<'a> {
    /// The destination comes first, if it has a name.
    declared: Vec<Declared<'a>>,
    dst: Option<&'a Ident>,
    body: &'a Body,
    captured: &'a [VarId],
    /// `static_patterns`
    promised: bool,
}

impl<'a> Names<'a> {
    /// The names, and the scope at the start of the body.
    pub fn new(
        body: &'a Body,
        site: &'a Site,
        dst: Option<&'a Ident>,
        promised: bool,
    ) -> (Self, Scope) {
        let mut names =
            Self { declared: Vec::new(), dst, body, captured: &site.captured, promised };
        let mut scope = Scope::default();
        if let Some(dst) = dst {
            scope =
                names.declare(scope, dst, Dependence { dst: true, ..Dependence::default() }, None);
        }
        for param in site.form.section().into_iter().flat_map(|section| &section.params) {
            let local = Some(Cause::Local(param.name.to_string()).at(param.name.span()));
            scope = names.declare(
                scope,
                &param.name,
                Dependence { local, ..Dependence::default() },
                None,
            );
        }
        (names, scope)
    }

    pub fn declare(
        &mut self,
        outer: Scope,
        name: &'a Ident,
        dependence: Dependence,
        value: Option<Scoped<'a>>,
    ) -> Scope {
        self.declared.push(Declared { name, outer, dependence, value });
        Scope(Some(self.declared.len() - 1))
    }

    /// Whether variables that are spelt alike can be told apart.
    pub fn are_legible(&self) -> bool {
        self.declared.iter().all(|declared| hygiene(declared.name).is_some())
    }

    /// The variables of the body that are spelt so, the innermost first.
    fn spelt(&self, name: String, scope: Scope) -> impl Iterator<Item = usize> {
        std::iter::successors(scope.0, |&index| self.declared[index].outer.0)
            .filter(move |&index| self.declared[index].name.unraw() == name)
    }

    /// The variable of the body that a name is sure to mean.
    fn find(&self, name: &Ident, scope: Scope) -> Option<usize> {
        let innermost = self.spelt(name.unraw().to_string(), scope).next();
        innermost.filter(|&index| hygiene(self.declared[index].name) == hygiene(name))
    }

    fn captured(&self, name: &str) -> impl Iterator<Item = VarId> {
        self.captured
            .iter()
            .copied()
            .filter(move |&id| self.body.variables[id].name.unraw() == name)
    }

    fn is_variable(&self, name: &Ident, scope: Scope) -> bool {
        let name = name.unraw().to_string();
        self.captured(&name).next().is_some() || self.spelt(name, scope).next().is_some()
    }

    /// The expression, or the value of the body's variable that it names.
    pub fn resolve(&self, at: Scoped<'a>) -> Scoped<'a> {
        let variable = variable_name(at.expr).and_then(|name| self.find(name, at.scope));
        match variable.and_then(|index| self.declared[index].value) {
            Some(value) => self.resolve(value),
            None => at.part(bare(at.expr)),
        }
    }

    /// Whether `expr` seems to be a call of the runtime's `function`.
    fn calls(&self, expr: &Expr, scope: Scope, function: &str) -> bool {
        called(expr).is_some_and(|(name, call)| {
            name.unraw() == function && call.args.is_empty() && !self.is_variable(name, scope)
        })
    }

    pub fn is_pid(&self, at: Scoped<'a>) -> bool {
        let at = self.resolve(at);
        self.calls(at.expr, at.scope, "pid")
    }

    pub fn is_dst(&self, at: Scoped<'a>) -> bool {
        let at = self.resolve(at);
        self.dst.is_some() && variable_name(at.expr).and_then(|n| self.find(n, at.scope)) == Some(0)
    }

    /// Whether it seems to be `bsp_p()`. The runtime compares it with that.
    pub fn is_processor_count(&self, at: Scoped<'a>) -> bool {
        let at = self.resolve(at);
        match (at.expr, variable_name(at.expr).map(|name| name.unraw().to_string())) {
            (Expr::Cast(cast), _) => self.is_processor_count(at.part(&cast.expr)),
            (_, Some(name)) => {
                self.captured(&name)
                    .any(|id| self.body.variables[id].kind == VarKind::ProcessorCount)
                    && self.spelt(name, at.scope).next().is_none()
            }
            (other, None) => self.calls(other, at.scope, "bsp_p"),
        }
    }

    pub fn dependence(&self, at: Scoped<'_>) -> Dependence {
        let mut search = Search { names: self, scope: at.scope, found: Dependence::default() };
        search.visit_expr(at.expr);
        search.found
    }

    pub fn of_statement(&self, statement: &Stmt, scope: Scope) -> Dependence {
        let mut search = Search { names: self, scope, found: Dependence::default() };
        search.effect(Cause::Code, statement.span());
        search.visit_stmt(statement);
        search.found
    }
}

struct Search<'n, 'a> {
    names: &'n Names<'a>,
    scope: Scope,
    found: Dependence,
}

impl Search<'_, '_> {
    /// Code that may do anything can also call `pid()`.
    fn effect(&mut self, cause: Cause, span: Span) {
        self.found.pid = true;
        self.found.effect.get_or_insert(cause.at(span));
    }

    fn unproven(&mut self, cause: Cause, span: Span) {
        self.found.pid |= self.names.promised;
        self.found.unproven.get_or_insert(cause.at(span));
    }

    fn variable(&mut self, index: usize, span: Span) {
        let mut dependence = self.names.declared[index].dependence.clone();
        dependence.local.iter_mut().for_each(|local| local.span = span);
        self.found |= &dependence;
    }

    fn outer_variable(&mut self, name: &str, span: Span) {
        self.found.reads.extend(self.names.captured(name).map(|variable| (variable, span)));
    }

    fn name(&mut self, name: &Ident) {
        let text = name.unraw().to_string();
        if let Some(index) = self.names.find(name, self.scope) {
            self.variable(index, name.span());
        } else if self.names.spelt(text.clone(), self.scope).next().is_some() {
            self.found |= &Dependence::unsettled(Cause::Homonym(text), name.span());
        } else {
            self.outer_variable(&text, name.span());
        }
    }

    fn call(&mut self, expr: &Expr) {
        match called(expr) {
            _ if self.names.calls(expr, self.scope, "pid") => self.found.pid = true,
            _ if self.names.calls(expr, self.scope, "bsp_p") => {}
            Some((name, call)) if name == "Some" && call.args.len() == 1 => {}
            Some((name, call)) if name.to_string().starts_with(char::is_uppercase) => {
                self.unproven(Cause::Call(name.to_string()), name.span());
                self.found.constructs = true;
                self.found.calls_own |= self.names.body.file.has_function(&name.to_string())
                    && call.args.iter().all(|argument| variable_name(argument).is_none());
            }
            Some((name, _)) => self.effect(Cause::Call(name.to_string()), name.span()),
            None => self.effect(Cause::Code, expr.span()),
        }
    }
}

impl Visit<'_> for Search<'_, '_> {
    fn visit_expr(&mut self, expr: &Expr) {
        self.found.may_panic |= match expr {
            Expr::Binary(syn::ExprBinary { op: BinOp::Rem(_), right, .. }) => {
                !self.names.is_processor_count(Scoped { expr: right, scope: self.scope })
            }
            Expr::Binary(binary) => matches!(binary.op, BinOp::Div(_) | BinOp::Sub(_)),
            _ => matches!(expr, Expr::Index(_) | Expr::MethodCall(_)),
        };
        match expr {
            Expr::Path(_) => variable_name(expr).into_iter().for_each(|name| self.name(name)),
            Expr::Call(_) => self.call(expr),
            Expr::MethodCall(call) => match std_method(&call.method.unraw(), call.args.len()) {
                Some(StdMethod::Clones) => {
                    self.unproven(Cause::Call(call.method.to_string()), call.method.span())
                }
                Some(_) => {}
                None => self.effect(Cause::Call(call.method.to_string()), call.method.span()),
            },
            Expr::Binary(binary) if !is_compound_assignment(binary.op) => {}
            Expr::Reference(to) if to.mutability.is_none() => {}
            Expr::Lit(_) | Expr::Paren(_) | Expr::Group(_) | Expr::Unary(_) | Expr::Cast(_) => {}
            Expr::Field(_) | Expr::Index(_) | Expr::Range(_) | Expr::Macro(_) => {}
            Expr::Struct(_) => self.unproven(Cause::Opaque, expr.span()),
            Expr::Tuple(_) | Expr::Array(_) => {}
            Expr::Block(_) | Expr::If(_) | Expr::Let(_) | Expr::Match(_) => {}
            _ => self.effect(Cause::Code, expr.span()),
        }
        visit::visit_expr(self, expr);
    }

    fn visit_stmt(&mut self, statement: &Stmt) {
        if !matches!(statement, Stmt::Expr(_, None)) {
            self.effect(Cause::Code, statement.span());
        }
        visit::visit_stmt(self, statement);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        if let Some(last) = call.path.segments.last() {
            self.effect(Cause::Call(format!("{}!", last.ident)), last.ident.span());
        }
        for (name, span) in names_in(call.tokens.clone()) {
            self.outer_variable(&name, span);
            let alike: Vec<_> = self.names.spelt(name, self.scope).collect();
            alike.into_iter().for_each(|index| self.variable(index, span));
        }
    }

    fn visit_attribute(&mut self, attr: &syn::Attribute) {
        if is_configured(std::slice::from_ref(attr)) {
            self.unproven(Cause::Opaque, attr.span());
        }
    }

    fn visit_type(&mut self, _: &syn::Type) {}
}
