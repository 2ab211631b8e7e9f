//! Variables: which one a name means, and what its declaration shows of it.

use std::collections::{HashMap, HashSet};

use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Expr, Ident, Pat, Type};

use super::Lowering;
use crate::spelling::{hasher_position, hygiene, is_collection, leaves_type_open};
use crate::syntax::tree::{Access, Node, Source, VarId, VarKind, Variable};
use crate::syntax::{FormKind, bare, called, declared_by, shows_name, variable_name};

#[derive(Clone, Copy)]
struct Visible {
    variable: VarId,
    hygiene: Option<u32>,
    /// Its declaration may be compiled out.
    configured: bool,
}

#[derive(Default)]
pub struct Scopes {
    /// The variables of each name, the innermost last.
    visible: HashMap<String, Vec<Visible>>,
    declared: Vec<String>,
    /// The variables that each `macro_rules!` of the function mentions.
    pub macros: HashMap<String, Vec<VarId>>,
    /// The names that unknown macros were given, and so may have declared.
    pub handed: HashSet<String>,
}

impl Scopes {
    /// The variable that a name most likely means.
    pub fn find(&self, name: &Ident) -> Option<VarId> {
        let alike = self.visible.get(&name.unraw().to_string())?;
        let wanted = if alike.len() > 1 { hygiene(name) } else { None };
        let found = alike.iter().rfind(|visible| visible.hygiene == wanted).or(alike.last());
        found.map(|visible| visible.variable)
    }

    /// Every variable that a name could mean: all of that spelling, out to one that it surely can.
    pub fn find_all(&self, name: &Ident) -> Vec<VarId> {
        let alike = self.visible.get(&name.unraw().to_string()).map_or(&[][..], Vec::as_slice);
        let wanted = if alike.len() > 1 { hygiene(name) } else { None };
        let is_sure = |one: &Visible| wanted.is_some() && one.hygiene == wanted && !one.configured;
        alike[alike.iter().rposition(is_sure).unwrap_or(0)..]
            .iter()
            .map(|one| one.variable)
            .collect()
    }

    /// Every variable that a name in a string, or in a macro's tokens, could be.
    pub fn find_text(&self, name: &str) -> Vec<VarId> {
        let mut hidden = Vec::new();
        let mut can_be_seen = |visible: &&Visible| {
            let seen = !hidden.contains(&visible.hygiene);
            if seen && visible.hygiene.is_some() && !visible.configured {
                hidden.push(visible.hygiene);
            }
            seen
        };
        let alike = self.visible.get(name).into_iter().flatten().rev();
        alike.filter(&mut can_be_seen).map(|visible| visible.variable).collect()
    }

    /// Whether the variable that was declared last under this name may be compiled out.
    pub fn is_configured(&self, name: &Ident) -> bool {
        let alike = self.visible.get(&name.unraw().to_string());
        alike.and_then(|alike| alike.last()).is_some_and(|visible| visible.configured)
    }

    pub fn mark(&self) -> usize {
        self.declared.len()
    }

    pub fn restore(&mut self, mark: usize) {
        for name in self.declared.drain(mark..) {
            self.visible.get_mut(&name).and_then(Vec::pop);
        }
    }
}

fn reference_to(kind: VarKind, mutable: bool) -> VarKind {
    match (kind.is_par(), mutable) {
        (true, false) => VarKind::SharedPar,
        (true, true) => VarKind::MutPar,
        (false, false) if kind == VarKind::Time => kind,
        (false, false) => VarKind::Shared,
        (false, true) if kind == VarKind::Collection => kind,
        (false, true) => VarKind::Unknown,
    }
}

pub fn kind_of_type(ty: &Type) -> VarKind {
    match ty {
        Type::Paren(inner) => kind_of_type(&inner.elem),
        Type::Group(inner) => kind_of_type(&inner.elem),
        Type::Reference(to) => reference_to(kind_of_type(&to.elem), to.mutability.is_some()),
        Type::Path(path) => match path.path.segments.last() {
            Some(last) if last.ident == "Par" && !last.arguments.is_none() => VarKind::Par,
            Some(last) if last.ident == "Instant" || last.ident == "SystemTime" => VarKind::Time,
            Some(last) if is_collection(&last.ident) => VarKind::Collection,
            _ => VarKind::Unknown,
        },
        _ => VarKind::Unknown,
    }
}

/// Whether the segment is `HashMap` or `HashSet`, and names no hasher.
fn is_hashed_segment(segment: &syn::PathSegment) -> bool {
    hasher_position(&segment.ident).is_some_and(|hasher| match &segment.arguments {
        syn::PathArguments::AngleBracketed(list) => list.args.len() <= hasher,
        _ => true,
    })
}

fn is_hashed_type(ty: &Type) -> bool {
    match ty {
        Type::Group(inner) => is_hashed_type(&inner.elem),
        Type::Reference(to) => is_hashed_type(&to.elem),
        Type::Path(path) => path.path.segments.last().is_some_and(is_hashed_segment),
        _ => false,
    }
}

/// The last name of a type, or of the one that it refers to.
fn name_of_type(ty: &Type) -> Option<String> {
    match ty {
        Type::Group(inner) => name_of_type(&inner.elem),
        Type::Reference(to) => name_of_type(&to.elem),
        Type::Path(path) => path.path.segments.last().map(|last| last.ident.to_string()),
        _ => None,
    }
}

/// What a `let` shows of its variable's type, beyond its kind.
#[derive(Default)]
pub struct Shown {
    hashed: bool,
    type_path: Vec<String>,
    is_open: bool,
}

impl Shown {
    pub fn by_type(ty: &Type) -> Self {
        Self {
            hashed: is_hashed_type(ty),
            type_path: Vec::from_iter(name_of_type(ty)),
            is_open: false,
        }
    }
}

impl Lowering {
    /// Call it before `value` is lowered.
    pub(super) fn shown_by(&self, value: &Expr) -> Shown {
        let is_open = |name: &str| {
            let variables = self.scopes.find_text(name);
            leaves_type_open(name) || variables.iter().any(|&id| self.body.variables[id].is_open)
        };
        Shown {
            hashed: self.is_hashed(value),
            type_path: self.receiver(value),
            is_open: shows_name(value, is_open),
        }
    }

    /// What shows of the type of a value: see [`Call::receiver`](crate::syntax::Call::receiver).
    pub(super) fn receiver(&self, value: &Expr) -> Vec<String> {
        // A long chain of `let`s must not make the time to expand quadratic.
        let then = |path: Vec<String>, step: String| match path.len() {
            1..16 => path.into_iter().chain([step]).collect(),
            _ => Vec::new(),
        };
        match bare(value) {
            Expr::Reference(syn::ExprReference { expr, .. })
            | Expr::Try(syn::ExprTry { expr, .. }) => self.receiver(expr),
            Expr::MethodCall(call)
                if ["unwrap", "expect", "clone"].iter().any(|name| call.method == name) =>
            {
                self.receiver(&call.receiver)
            }
            Expr::MethodCall(call) => {
                then(self.receiver(&call.receiver), format!("{}()", call.method))
            }
            Expr::Struct(record) => {
                Vec::from_iter(record.path.segments.last().map(|last| last.ident.to_string()))
            }
            Expr::Call(call) => {
                let Expr::Path(function) = bare(&call.func) else { return Vec::new() };
                let mut names =
                    function.path.segments.iter().rev().map(|one| one.ident.to_string());
                let is_type = |name: &String| name.starts_with(char::is_uppercase);
                match (names.next().unwrap_or_default(), names.next().filter(is_type)) {
                    (constructor, owner) if is_type(&constructor) => {
                        vec![owner.unwrap_or(constructor)]
                    }
                    (function, owner) => vec![owner.unwrap_or_default(), format!("{function}()")],
                }
            }
            Expr::Field(field) => {
                then(self.receiver(&field.base), field.member.to_token_stream().to_string())
            }
            other => {
                let variable = variable_name(other).and_then(|name| self.scopes.find(name));
                variable.map(|id| self.body.variables[id].type_path.clone()).unwrap_or_default()
            }
        }
    }

    /// Whether `value` is visibly a `HashMap` or a `HashSet` with a random hasher.
    pub(super) fn is_hashed(&self, value: &Expr) -> bool {
        match bare(value) {
            Expr::Reference(to) => self.is_hashed(&to.expr),
            Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr, .. }) => {
                self.is_hashed(expr)
            }
            Expr::Macro(call) if self.form_kind(&call.mac.path) == Some(FormKind::Once) => {
                call.mac.parse_body().is_ok_and(|value| self.is_hashed(&value))
            }
            Expr::Call(call) => matches!(bare(&call.func), Expr::Path(function)
                if function.path.segments.iter().any(is_hashed_segment)
                    && called(value).is_some_and(|(name, _)| !name.to_string().ends_with("hasher"))),
            Expr::MethodCall(call) if call.method == "clone" => self.is_hashed(&call.receiver),
            Expr::MethodCall(call) if call.method == "collect" => {
                let target = call.turbofish.as_ref().and_then(|list| list.args.first());
                matches!(target, Some(syn::GenericArgument::Type(ty)) if is_hashed_type(ty))
            }
            other => variable_name(other)
                .and_then(|name| self.scopes.find(name))
                .is_some_and(|variable| self.body.variables[variable].hashed),
        }
    }

    /// Notes it of the variable `first`, if that is the only one declared since.
    pub(super) fn mark(&mut self, first: VarId, shown: Shown) {
        if let [variable] = &mut self.body.variables[first..] {
            Shown {
                hashed: variable.hashed,
                type_path: variable.type_path,
                is_open: variable.is_open,
            } = shown;
        }
    }

    pub(super) fn mark_type(&mut self, first: VarId, ty: &Type) {
        self.mark(first, Shown::by_type(ty));
    }

    /// Call it before `value` is lowered.
    pub(super) fn kind_of_value(&self, value: &Expr) -> VarKind {
        match bare(value) {
            Expr::Reference(to) => {
                reference_to(self.kind_of_value(&to.expr), to.mutability.is_some())
            }
            Expr::Macro(call) => match self.form_kind(&call.mac.path) {
                Some(FormKind::Par | FormKind::Put) => VarKind::Par,
                None if call.mac.path.is_ident("vec") => VarKind::Collection,
                _ => VarKind::Unknown,
            },
            Expr::Call(call) => match (called(value), bare(&call.func)) {
                (Some((name, _)), _) if name == "bsp_p" && self.scopes.find(name).is_none() => {
                    VarKind::ProcessorCount
                }
                (Some((name, _)), Expr::Path(path)) if name == "new" || name == "with_capacity" => {
                    if path.path.segments.iter().any(|segment| is_collection(&segment.ident)) {
                        VarKind::Collection
                    } else {
                        VarKind::Unknown
                    }
                }
                _ => VarKind::Unknown,
            },
            Expr::Closure(_) => VarKind::Closure,
            other => self.kind_of_variable(other),
        }
    }

    pub(super) fn kind_of_variable(&self, expr: &Expr) -> VarKind {
        let variable = variable_name(expr).and_then(|name| self.scopes.find(name));
        variable.map_or(VarKind::Unknown, |variable| self.body.variables[variable].kind)
    }

    pub(super) fn bind(&mut self, name: &Ident, kind: VarKind) -> VarId {
        let variable = self.body.variables.len();
        let text = name.unraw().to_string();
        let (depth, origins) = (self.depth, self.origins_so_far());
        let alike = self.scopes.visible.entry(text.clone()).or_default();
        // Under `#[cfg]`, the name may go on meaning the variable before.
        let unsure = self.configured && !alike.is_empty() && kind != VarKind::ProcessorCount;
        alike.push(Visible { variable, hygiene: hygiene(name), configured: self.configured });
        self.body.variables.push(Variable {
            name: name.clone(),
            kind: if unsure { VarKind::Unknown } else { kind },
            depth,
            mutable: false,
            type_path: Vec::new(),
            is_open: false,
            hashed: false,
            origins,
        });
        self.scopes.declared.push(text);
        self.nodes.push(Node::Bind(variable));
        variable
    }

    /// Declares the variables of a pattern that matches a value of this kind, made from `sources`.
    pub(super) fn bind_pattern(&mut self, pattern: &Pat, kind: VarKind, sources: &[Source]) {
        let kind = match pattern {
            Pat::Type(typed) => {
                let written = kind_of_type(&typed.ty);
                let kind = if written == VarKind::Unknown { kind } else { written };
                let first = self.body.variables.len();
                self.bind_pattern(&typed.pat, kind, sources);
                return self.mark_type(first, &typed.ty);
            }
            Pat::Ident(name) if name.mutability.is_some() && kind == VarKind::ProcessorCount => {
                VarKind::Unknown
            }
            Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none() => kind,
            _ => VarKind::Unknown,
        };
        // A closure captures only the fields that such a pattern names.
        if matches!(pattern, Pat::Struct(_)) {
            self.reads.give_up();
        }
        let names = declared_by(pattern);
        for name in &names {
            let variable = self.bind(&name.ident, kind);
            self.body.variables[variable].mutable = name.mutability.is_some();
            // Among several, there is no telling which part of the value each gets.
            if !sources.is_empty() && names.len() == 1 {
                self.nodes.push(Node::Flow(variable, sources.to_vec(), true));
            }
        }
    }

    pub(super) fn use_variable(&mut self, name: &Ident, access: Access) {
        let Some(variable) = self.scopes.find(name) else { return };
        self.reads.note(variable, name);
        let copied = self.body.variables[variable].kind.is_shared()
            && matches!(access, Access::Unknown | Access::Move | Access::Offered);
        self.note_use(variable, if copied { Access::Shared } else { access }, name.span());
        self.sources.push(Source::Variable(variable, name.span()));
        for other in self.scopes.find_all(name) {
            let is_meant = || hygiene(&self.body.variables[other].name) == hygiene(name);
            if other != variable && (self.cautious || is_meant()) {
                self.reads.give_up();
                self.note_use(other, Access::Mention, name.span());
            }
        }
    }
}
