//! What an expression in a `put!` depends on, and whether evaluating it has an effect.

use std::collections::{HashMap, HashSet};
use std::ops::BitOr;

use proc_macro2::Span;
use syn::visit::{self, Visit};
use syn::{Expr, Ident, Stmt};

use crate::syntax::{
    Body, Site, VarId, VarKind, bare, called, hygiene, is_compound_assignment,
    is_transparent_macro, variable_name,
};

/// Methods that only compute, on the types of std's that have them.
const PURE_METHODS: [&str; 42] = [
    "abs",
    "abs_diff",
    "min",
    "max",
    "clamp",
    "pow",
    "isqrt",
    "ilog2",
    "rem_euclid",
    "div_euclid",
    "div_ceil",
    "is_multiple_of",
    "is_power_of_two",
    "next_power_of_two",
    "count_ones",
    "leading_zeros",
    "trailing_zeros",
    "unsigned_abs",
    "cast_signed",
    "cast_unsigned",
    "wrapping_add",
    "wrapping_sub",
    "saturating_add",
    "saturating_sub",
    "checked_add",
    "checked_sub",
    "len",
    "is_empty",
    "contains",
    "is_some",
    "is_none",
    "unwrap",
    "unwrap_or",
    "copied",
    "cloned",
    "clone",
    "to_vec",
    "to_owned",
    "as_slice",
    "as_str",
    "as_ref",
    "as_deref",
];

/// What an expression depends on.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Dependence {
    pub pid: bool,
    pub dst: bool,
    /// An opened value.
    pub local: bool,
    /// It may have an effect, or depend on anything.
    pub effect: bool,
}

impl Dependence {
    pub const LOCAL: Self = Self { pid: false, dst: false, local: true, effect: false };
    pub const ANYTHING: Self = Self { pid: true, dst: true, local: true, effect: true };

    /// Every processor can evaluate it, for any sender and any destination.
    pub fn is_static(self) -> bool {
        !self.local && !self.effect
    }

    /// It is the same for all senders and destinations.
    pub fn is_replicated(self) -> bool {
        self == Self::default()
    }
}

impl BitOr for Dependence {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            pid: self.pid | other.pid,
            dst: self.dst | other.dst,
            local: self.local | other.local,
            effect: self.effect | other.effect,
        }
    }
}

/// The names that a `put!`'s body can use.
pub struct Names<'a> {
    /// The destination, the parameters and the body's own variables, with a static one's value.
    pub inner: HashMap<String, (Dependence, Option<&'a Expr>)>,
    captured: HashMap<String, (VarId, VarKind)>,
}

impl<'a> Names<'a> {
    pub fn new(body: &Body, site: &Site, dst: Option<&Ident>) -> Self {
        let params = site.form.section().into_iter().flat_map(|section| &section.params);
        let mut inner: HashMap<_, _> =
            params.map(|param| (param.name.to_string(), (Dependence::LOCAL, None))).collect();
        inner.extend(dst.map(|dst| {
            (dst.to_string(), (Dependence { dst: true, ..Dependence::default() }, None))
        }));
        let named =
            |&id: &VarId| (body.variables[id].name.to_string(), (id, body.variables[id].kind));
        Self { inner, captured: site.captured.iter().map(named).collect() }
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.inner.contains_key(name) || self.captured.contains_key(name)
    }

    /// Whether `expr` is a call of the runtime's `function`.
    pub fn calls(&self, expr: &Expr, function: &str) -> bool {
        called(expr).is_some_and(|(name, call)| {
            name == function && call.args.is_empty() && !self.is_declared(function)
        })
    }

    /// The expression, or the value of the body's variable that it names.
    pub fn resolve(&self, expr: &'a Expr) -> &'a Expr {
        let value = variable_name(expr).and_then(|name| self.inner.get(&name.to_string())?.1);
        value.map_or(bare(expr), |value| self.resolve(value))
    }

    pub fn is_pid(&self, expr: &'a Expr) -> bool {
        self.calls(self.resolve(expr), "pid")
    }

    pub fn is_dst(&self, expr: &'a Expr) -> bool {
        let expr = self.resolve(expr);
        variable_name(expr).is_some()
            && self.dependence(expr) == Dependence { dst: true, ..Dependence::default() }
    }

    pub fn is_processor_count(&self, expr: &'a Expr) -> bool {
        match self.resolve(expr) {
            Expr::Cast(cast) => {
                super::pattern::is_wide_integer(&cast.ty) && self.is_processor_count(&cast.expr)
            }
            expr => match variable_name(expr).map(ToString::to_string) {
                Some(name) => {
                    !self.inner.contains_key(&name)
                        && matches!(self.captured.get(&name), Some((_, VarKind::ProcessorCount)))
                }
                None => self.calls(expr, "bsp_p"),
            },
        }
    }

    /// The replicated variables that `expr` names.
    pub fn reads(&self, expr: &Expr) -> Vec<(VarId, Span)> {
        struct Reads<'b>(&'b HashMap<String, (VarId, VarKind)>, Vec<(VarId, Span)>);
        impl Visit<'_> for Reads<'_> {
            fn visit_expr_path(&mut self, path: &syn::ExprPath) {
                let found = path
                    .path
                    .get_ident()
                    .and_then(|name| Some((self.0.get(&name.to_string())?.0, name.span())));
                self.1.extend(found);
            }
        }
        let mut reads = Reads(&self.captured, Vec::new());
        reads.visit_expr(expr);
        reads.1
    }

    fn all<'b>(&self, exprs: impl IntoIterator<Item = &'b Expr>) -> Dependence {
        exprs.into_iter().fold(Dependence::default(), |all, expr| all | self.dependence(expr))
    }

    fn block(&self, block: &syn::Block) -> Dependence {
        match &block.stmts[..] {
            [Stmt::Expr(tail, None)] => self.dependence(tail),
            _ => Dependence::ANYTHING,
        }
    }

    pub fn dependence(&self, expr: &Expr) -> Dependence {
        match bare(expr) {
            Expr::Lit(_) => Dependence::default(),
            Expr::Path(_) => {
                let inner = variable_name(expr).and_then(|name| self.inner.get(&name.to_string()));
                inner.map_or_else(Dependence::default, |inner| inner.0)
            }
            Expr::Unary(unary) => self.dependence(&unary.expr),
            Expr::Cast(cast) => self.dependence(&cast.expr),
            Expr::Field(field) => self.dependence(&field.base),
            Expr::Reference(to) if to.mutability.is_none() => self.dependence(&to.expr),
            Expr::Binary(binary) if !is_compound_assignment(binary.op) => {
                self.all([&*binary.left, &*binary.right])
            }
            Expr::Index(index) => self.all([&*index.expr, &*index.index]),
            Expr::Range(range) => {
                self.all(range.start.as_deref().into_iter().chain(range.end.as_deref()))
            }
            Expr::Tuple(tuple) => self.all(&tuple.elems),
            Expr::Array(array) => self.all(&array.elems),
            Expr::Struct(record) => self
                .all(record.fields.iter().map(|field| &field.expr).chain(record.rest.as_deref())),
            Expr::Block(block) => self.block(&block.block),
            Expr::If(choice) => {
                let otherwise = choice.else_branch.as_ref().map(|(_, otherwise)| &**otherwise);
                self.block(&choice.then_branch)
                    | self.all([&*choice.cond].into_iter().chain(otherwise))
            }
            Expr::MethodCall(call) if PURE_METHODS.iter().any(|name| call.method == name) => {
                // An iterator has a `min` and a `max` too, and they use it up.
                let consumes =
                    call.args.is_empty() && ["min", "max"].iter().any(|name| call.method == name);
                if consumes {
                    Dependence::ANYTHING
                } else {
                    self.all([&*call.receiver].into_iter().chain(&call.args))
                }
            }
            Expr::Call(_) if self.calls(expr, "pid") => {
                Dependence { pid: true, ..Dependence::default() }
            }
            Expr::Call(_) if self.calls(expr, "bsp_p") => Dependence::default(),
            Expr::Call(call)
                if called(expr)
                    .is_some_and(|(name, _)| name.to_string().starts_with(char::is_uppercase)) =>
            {
                self.all(&call.args)
            }
            _ => Dependence::ANYTHING,
        }
    }
}

/// The names of the variables in some code, each with the hygiene of its uses and declarations.
#[derive(Default)]
pub struct Mentions(pub HashMap<String, HashSet<Option<u32>>>);

impl Mentions {
    pub fn add(&mut self, name: &Ident) {
        self.0.entry(name.to_string()).or_default().insert(hygiene(name));
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }
}

impl Visit<'_> for Mentions {
    fn visit_expr_path(&mut self, path: &syn::ExprPath) {
        path.path.get_ident().into_iter().for_each(|name| self.add(name));
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        self.add(&pattern.ident);
    }
}

/// Finds whether code can leave the closure that it is in.
#[derive(Default)]
pub struct Exits(pub bool);

impl Visit<'_> for Exits {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Return(_) | Expr::Try(_) | Expr::Verbatim(_) => self.0 = true,
            Expr::Closure(_) => {}
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.0 |= !is_transparent_macro(call);
    }

    fn visit_item(&mut self, item: &syn::Item) {
        // An item could give a name of the guard another meaning.
        self.0 |= !matches!(item, syn::Item::Macro(_));
    }
}
