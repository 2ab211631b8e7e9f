//! Variables: which one a name means, and what its declaration shows of it.

use std::collections::{HashMap, HashSet};

use syn::ext::IdentExt;
use syn::{Expr, Ident, Pat, Type};

use super::Lowering;
use crate::syntax::tree::{Access, Node, Source, VarId, VarKind, Variable};
use crate::syntax::{FormKind, bare, called, declared_by, hygiene, variable_name};

const COLLECTIONS: [&str; 8] =
    ["Vec", "String", "VecDeque", "BinaryHeap", "HashMap", "HashSet", "BTreeMap", "BTreeSet"];

#[derive(Default)]
pub struct Scopes {
    /// The variables of each name with their hygiene, the innermost last.
    visible: HashMap<String, Vec<(VarId, Option<u32>)>>,
    declared: Vec<String>,
    /// The variables that each `macro_rules!` of the function mentions.
    pub macros: HashMap<String, Vec<VarId>>,
}

impl Scopes {
    pub fn find(&self, name: &Ident) -> Option<VarId> {
        let alike = self.visible.get(&name.unraw().to_string())?;
        let wanted = if alike.len() > 1 { hygiene(name) } else { None };
        alike
            .iter()
            .rfind(|variable| variable.1 == wanted)
            .or(alike.last())
            .map(|variable| variable.0)
    }

    /// Every variable that a name in a string, or in a macro's tokens, could be.
    pub fn find_text(&self, name: &str) -> Vec<VarId> {
        let mut seen = HashSet::new();
        let alike = self.visible.get(name).into_iter().flatten().rev();
        alike.filter(|variable| seen.insert(variable.1)).map(|variable| variable.0).collect()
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
        let (depth, owners) = (self.depth, self.lent[self.lent_before..].iter().copied().collect());
        self.body.variables.push(Variable {
            name: name.clone(),
            kind,
            depth,
            mutable: false,
            owners,
        });
        let text = name.unraw().to_string();
        self.scopes.visible.entry(text.clone()).or_default().push((variable, hygiene(name)));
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
                return self.bind_pattern(&typed.pat, kind, sources);
            }
            Pat::Ident(name) if name.mutability.is_some() && kind == VarKind::ProcessorCount => {
                VarKind::Unknown
            }
            Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none() => kind,
            _ => VarKind::Unknown,
        };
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
        if let Some(variable) = self.scopes.find(name) {
            let copied = self.body.variables[variable].kind.is_shared()
                && matches!(access, Access::Unknown | Access::Move);
            self.nodes.push(Node::Use(
                variable,
                if copied { Access::Shared } else { access },
                name.span(),
            ));
            self.sources.push(Source::Variable(variable, name.span()));
            let Variable { mutable, owners, .. } = &self.body.variables[variable];
            self.lent.extend(owners);
            if access == Access::Write
                || (access == Access::Unknown
                    && !self.in_section
                    && (*mutable || !owners.is_empty()))
            {
                self.lent.push(variable);
            }
        }
    }
}
