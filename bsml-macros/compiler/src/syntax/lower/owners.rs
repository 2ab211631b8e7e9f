//! The variables whose fields the body of a `put!` reads.
//!
//! A type assertion needs the type of such a variable. A closure captures only the fields that it
//! names, and the assertion must not make it capture more. So the type is taken outside the section,
//! and outside every closure that the variable is not in.

use syn::ext::IdentExt;
use syn::visit::{self, Visit};
use syn::{Expr, Ident};

use super::Lowering;
use crate::syntax::tree::{GapId, Owner};
use crate::syntax::{Section, shows_cfg, variable_name};

#[derive(Default)]
struct Search {
    owners: Vec<Ident>,
    declared: Vec<Ident>,
    has_items: bool,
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

    /// Outside the section, its own items do not exist.
    fn visit_item(&mut self, _: &syn::Item) {
        self.has_items = true;
    }
}

impl Lowering {
    /// The owners of the site that is about to be added.
    pub(super) fn owners(&mut self, dst: Option<&Ident>, section: &Section) -> Vec<Owner> {
        let mut search = Search::default();
        search.visit_expr(&section.body);
        let params = section.params.iter().map(|param| &param.name);
        search.declared.extend(params.chain(dst).map(IdentExt::unraw));
        // Neither does what is compiled out. A constant or a static is not captured, and needs no help.
        let is_doubtful = search.has_items || shows_cfg(&section.body);
        search.owners.retain(|name| {
            let exists = self.scopes.find(name).is_some() && !self.scopes.is_configured(name);
            let is_variable =
                exists || !(is_doubtful || name.to_string().starts_with(char::is_uppercase));
            is_variable && !search.declared.contains(&name.unraw())
        });
        let owner = |name| Owner { outside: self.outside(&name), name };
        let owners: Vec<_> = search.owners.into_iter().map(owner).collect();
        for gap in owners.iter().filter_map(|owner| owner.outside) {
            self.body.gaps[gap].owners.insert(self.body.sites.len());
        }
        owners
    }

    /// The gap before the outermost closure that the variable is not in.
    fn outside(&self, name: &Ident) -> Option<GapId> {
        let variable = self.scopes.find(name)?;
        // A closure captures all that a shared reference points to in any case.
        if self.body.variables[variable].kind.is_shared() || self.scopes.is_configured(name) {
            return None;
        }
        self.targets.iter().filter(|target| variable < target.first).find_map(|target| target.gap)
    }
}
