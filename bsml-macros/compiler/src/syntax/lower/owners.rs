//! The variables whose fields a section reads.
//!
//! A closure captures only the fields that it names, and the compiler must not make it capture
//! more. So the type of such a variable is taken outside the section, and outside any closure that
//! the variable is not in.

use syn::ext::IdentExt;
use syn::visit::{self, Visit};
use syn::{Expr, Ident};

use super::{Lowering, TargetKind};
use crate::syntax::tree::{Owner, Typed};
use crate::syntax::{Section, shows_cfg, variable_name};

#[derive(Default)]
struct Search {
    owners: Vec<Ident>,
    declared: Vec<Ident>,
}

impl Visit<'_> for Search {
    fn visit_expr(&mut self, expr: &Expr) {
        if let Expr::Field(syn::ExprField { base, .. })
        | Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr: base, .. }) = expr
        {
            self.owners.extend(variable_name(base).cloned());
        }
        visit::visit_expr(self, expr);
    }

    fn visit_pat_ident(&mut self, variable: &syn::PatIdent) {
        self.declared.push(variable.ident.unraw());
        visit::visit_pat_ident(self, variable);
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}

impl Lowering<'_> {
    pub(super) fn owners(&mut self, dst: Option<&Ident>, section: &Section) -> Vec<Owner> {
        let mut search = Search::default();
        search.visit_expr(&section.body);
        let params = section.params.iter().map(|param| &param.name);
        search.declared.extend(params.chain(dst).map(IdentExt::unraw));
        search.owners.retain(|name| !search.declared.contains(&name.unraw()));
        let is_configured = shows_cfg(&section.body);
        let owner = |name| {
            // It may be compiled out, along with its uses.
            let exists =
                self.scopes.find(&name).is_some_and(|id| self.body.variables[id].gap.is_some());
            Owner {
                typed: if is_configured && !exists { Typed::Nowhere } else { self.typed(&name) },
                name,
            }
        };
        search.owners.into_iter().map(owner).collect()
    }

    fn typed(&mut self, name: &Ident) -> Typed {
        let closure = self.targets.iter().rfind(|target| target.kind == TargetKind::Closure);
        let first_inner = closure.map_or(0, |closure| closure.first);
        // A closure captures all that a shared reference points to in any case.
        let is_at_hand =
            |&id: &usize| id >= first_inner || self.body.variables[id].kind.is_shared();
        match self.scopes.find_all(name)[..] {
            ref all if all.iter().all(is_at_hand) => Typed::Here,
            [variable] => self.body.variables[variable].gap.map_or(Typed::Nowhere, |gap| {
                self.body.gaps[gap].owners.insert(variable);
                Typed::Declared(variable)
            }),
            _ => Typed::Nowhere,
        }
    }
}
