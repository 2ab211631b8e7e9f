//! Variables: which one a name means, and what its declaration shows of it.

use std::collections::HashMap;

use syn::ext::IdentExt;
use syn::{Expr, Ident, Pat, Type};

use super::Lowering;
use crate::syntax::tree::{Access, Node, Source, VarId, VarKind, Variable};
use crate::syntax::{FormKind, bare, called, declared_by, variable_name};

const COLLECTIONS: [&str; 8] =
    ["Vec", "String", "VecDeque", "BinaryHeap", "HashMap", "HashSet", "BTreeMap", "BTreeSet"];

#[derive(Default)]
pub struct Scopes {
    visible: HashMap<String, VarId>,
    /// Each declaration in scope, with the variable that it hides.
    declared: Vec<(String, Option<VarId>)>,
    /// The variables that each `macro_rules!` of the function mentions.
    pub macros: HashMap<String, Vec<VarId>>,
}

impl Scopes {
    pub fn find(&self, name: &Ident) -> Option<VarId> {
        self.find_text(&name.unraw().to_string())
    }

    pub fn find_text(&self, name: &str) -> Option<VarId> {
        self.visible.get(name).copied()
    }

    pub fn mark(&self) -> usize {
        self.declared.len()
    }

    pub fn restore(&mut self, mark: usize) {
        for (name, hidden) in self.declared.drain(mark..).rev() {
            match hidden {
                Some(variable) => self.visible.insert(name, variable),
                None => self.visible.remove(&name),
            };
        }
    }
}

fn reference_to(kind: VarKind, mutable: bool) -> VarKind {
    match (kind.is_par(), mutable) {
        (true, false) => VarKind::SharedPar,
        (true, true) => VarKind::MutPar,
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
            Some(last) if COLLECTIONS.iter().any(|name| last.ident == name) => VarKind::Collection,
            _ => VarKind::Unknown,
        },
        _ => VarKind::Unknown,
    }
}

impl Lowering {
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
                    let of_std = |segment: &syn::PathSegment| {
                        COLLECTIONS.iter().any(|name| segment.ident == name)
                    };
                    if path.path.segments.iter().any(of_std) {
                        VarKind::Collection
                    } else {
                        VarKind::Unknown
                    }
                }
                _ => VarKind::Unknown,
            },
            other => self.kind_of_variable(other),
        }
    }

    pub(super) fn kind_of_variable(&self, expr: &Expr) -> VarKind {
        let variable = variable_name(expr).and_then(|name| self.scopes.find(name));
        variable.map_or(VarKind::Unknown, |variable| self.body.variables[variable].kind)
    }

    pub(super) fn bind(&mut self, name: &Ident, kind: VarKind) -> VarId {
        let variable = self.body.variables.len();
        self.body.variables.push(Variable { name: name.clone(), kind, depth: self.depth });
        let name = name.unraw().to_string();
        let hidden = self.scopes.visible.insert(name.clone(), variable);
        self.scopes.declared.push((name, hidden));
        self.nodes.push(Node::Bind(variable));
        variable
    }

    /// Declares the variables of a pattern that matches a value of this kind, made from `sources`.
    pub(super) fn bind_pattern(&mut self, pattern: &Pat, kind: VarKind, sources: &[Source]) {
        let kind = match pattern {
            Pat::Type(typed) => {
                let written = kind_of_type(&typed.ty);
                let kind = if written == VarKind::Unknown { kind } else { written };
                return self.bind_pattern(&typed.pat, kind, sources);
            }
            Pat::Ident(name) if name.mutability.is_some() && kind == VarKind::ProcessorCount => {
                VarKind::Unknown
            }
            Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none() => kind,
            _ => VarKind::Unknown,
        };
        for name in declared_by(pattern) {
            let variable = self.bind(&name.ident, kind);
            if !sources.is_empty() {
                self.nodes.push(Node::Flow(variable, sources.to_vec(), true));
            }
        }
    }

    pub(super) fn use_variable(&mut self, name: &Ident, access: Access) {
        if let Some(variable) = self.scopes.find(name) {
            let copied = self.body.variables[variable].kind.is_shared()
                && matches!(access, Access::Unknown | Access::Move);
            self.nodes.push(Node::Use(
                variable,
                if copied { Access::Shared } else { access },
                name.span(),
            ));
            self.sources.push(Source::Variable(variable, name.span()));
        }
    }
}
