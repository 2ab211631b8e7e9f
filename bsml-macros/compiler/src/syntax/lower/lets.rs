//! Lowering a `let`, and splitting one whose communication can wait.
//!
//! `let x = put!(..);` becomes `let handle = ..; let x;`, and the exchange assigns `x` later.
//! Every variable of the `let` keeps its turn, so it is dropped when it would have been.

use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{Error, Expr, Local, LocalInit, Pat, Type};

use super::scope::{Shown, kind_of_type};
use super::{Hole, Lowering};
use crate::syntax::tree::{
    Declaration, GapId, Node, Placement, RegionKind, SiteId, Source, VarKind,
};
use crate::syntax::{FormKind, bare};

/// One variable, or other pattern, of a `let`, with the part of the value that it matches.
struct Part<'a> {
    pattern: &'a mut Pat,
    ty: Option<&'a mut Type>,
    value: &'a mut Expr,
}

/// Takes `let (a, b): (A, B) = (x, y)` apart.
fn split<'a>(part: Part<'a>, parts: &mut Vec<Part<'a>>) {
    let aligned = match (&*part.pattern, part.ty.as_deref(), &*part.value) {
        (Pat::Type(_), None, _) => true,
        (Pat::Tuple(patterns), ty, Expr::Tuple(values)) => {
            let arity = values.elems.len();
            patterns.elems.len() == arity
                && !patterns.elems.iter().any(|pattern| matches!(pattern, Pat::Rest(_)))
                && ty
                    .is_none_or(|ty| matches!(ty, Type::Tuple(types) if types.elems.len() == arity))
        }
        _ => false,
    };
    if !aligned {
        return parts.push(part);
    }
    match (part.pattern, part.value) {
        (Pat::Type(typed), value) => {
            split(Part { pattern: &mut typed.pat, ty: Some(&mut typed.ty), value }, parts)
        }
        (Pat::Tuple(patterns), Expr::Tuple(values)) => {
            let mut types = match part.ty {
                Some(Type::Tuple(types)) => Some(types.elems.iter_mut()),
                _ => None,
            };
            for (pattern, value) in patterns.elems.iter_mut().zip(&mut values.elems) {
                split(Part { pattern, ty: types.as_mut().and_then(Iterator::next), value }, parts);
            }
        }
        _ => {}
    }
}

fn plain_variable(pattern: &Pat) -> Option<&syn::PatIdent> {
    match pattern {
        Pat::Ident(name)
            if name.by_ref.is_none() && name.subpat.is_none() && name.ident != "None" =>
        {
            Some(name)
        }
        _ => None,
    }
}

/// Whether each variable of the pattern is written once, where it can be renamed.
fn can_rename(pattern: &Pat) -> bool {
    struct Plain(bool);
    impl Visit<'_> for Plain {
        fn visit_pat(&mut self, pattern: &Pat) {
            self.0 &= !matches!(pattern, Pat::Or(_) | Pat::Macro(_) | Pat::Verbatim(_));
            syn::visit::visit_pat(self, pattern);
        }
    }
    let mut plain = Plain(true);
    plain.visit_pat(pattern);
    plain.0
}

/// Renames the variables of a pattern to temporaries, and declares them again from those.
struct Redeclare<'a> {
    temporaries: &'a mut usize,
    attrs: &'a [syn::Attribute],
    declarations: &'a mut Vec<Declaration>,
}

impl VisitMut for Redeclare<'_> {
    fn visit_field_pat_mut(&mut self, field: &mut syn::FieldPat) {
        field.colon_token.get_or_insert_default();
        self.visit_pat_mut(&mut field.pat);
    }

    fn visit_pat_ident_mut(&mut self, name: &mut syn::PatIdent) {
        visit_mut::visit_pat_ident_mut(self, name);
        *self.temporaries += 1;
        let mutability = name.by_ref.is_none().then(|| name.mutability.take()).flatten();
        let hole = Hole::Temporary(*self.temporaries).ident(name.ident.span());
        let ident = std::mem::replace(&mut name.ident, hole);
        self.declarations.push(Declaration {
            pattern: syn::PatIdent {
                attrs: Vec::new(),
                by_ref: None,
                mutability,
                ident,
                subpat: None,
            },
            ty: None,
            attrs: self.attrs.to_vec(),
            value: Some(*self.temporaries),
        });
    }

    fn visit_expr_mut(&mut self, _: &mut Expr) {}
}

/// A [`Part`] whose value has been lowered.
struct Lowered {
    /// The communication that is the whole value, if it can wait.
    site: Option<SiteId>,
    nodes: Vec<Node>,
    kind: VarKind,
    shown: Shown,
    sources: Vec<Source>,
}

impl Lowering {
    pub(super) fn local(&mut self, local: &mut Local, next: GapId) {
        let Some(LocalInit { expr, diverge, .. }) = &mut local.init else {
            return self.bind_pattern(&local.pat, VarKind::Unknown, &[]);
        };
        self.refuse_pair_of_vectors(&local.pat, expr);
        if let Some((_, otherwise)) = diverge {
            let sources = self.sources_of(|this| this.visit_expr_mut(expr));
            self.region(RegionKind::Branch, |this| {
                this.visit_expr_mut(otherwise);
                sources.clone()
            });
            return self.bind_pattern(&local.pat, VarKind::Unknown, &sources);
        }
        let only_allows = local.attrs.iter().all(|attr| attr.path().is_ident("allow"));
        let can_split = only_allows && (!self.cautious || can_rename(&local.pat));
        let mut parts = Vec::new();
        split(Part { pattern: &mut local.pat, ty: None, value: expr }, &mut parts);

        // Such a communication cannot wait, but as an operand it can share a phase with the others.
        if parts.len() > 1
            && parts
                .iter_mut()
                .any(|part| !self.is_communication(part.value) && self.holds_operand(part.value))
        {
            let sources = self.sources_of(|this| this.visit_expr_mut(expr));
            return self.bind_pattern(&local.pat, VarKind::Unknown, &sources);
        }

        let mut lowered: Vec<_> = parts.iter_mut().map(|part| self.part(part)).collect();
        // A communication can wait if all that the statement does after it is calm.
        let mut calm = can_split && self.can_defer();
        for Lowered { site, nodes, .. } in lowered.iter_mut().rev() {
            *site = site.filter(|_| calm);
            calm &= self.is_calm(&nodes[..nodes.len() - usize::from(site.is_some())]);
        }
        let mut first_deferred = None;
        for Lowered { site, nodes, .. } in &mut lowered {
            self.nodes.append(nodes);
            first_deferred = first_deferred.or(site.map(|_| self.nodes.len() - 1));
        }
        for (part, lowered) in parts.into_iter().zip(lowered) {
            let variable = self.body.variables.len();
            self.bind_pattern(part.pattern, lowered.kind, &lowered.sources);
            self.mark(variable, lowered.shown);
            match lowered.site {
                Some(site) => self.defer(site, part, &local.attrs, next),
                None if first_deferred.is_some() && can_rename(part.pattern) => Redeclare {
                    temporaries: &mut self.temporaries,
                    attrs: &local.attrs,
                    declarations: &mut self.body.gaps[next].declarations,
                }
                .visit_pat_mut(part.pattern),
                None => {}
            }
        }
        if let Some(first) = first_deferred {
            self.nodes.insert(first, Node::Unbroken(self.nodes.len() - first));
        }
    }

    fn part(&mut self, part: &mut Part<'_>) -> Lowered {
        let written = part.ty.as_deref().map_or(VarKind::Unknown, kind_of_type);
        let kind =
            if written == VarKind::Unknown { self.kind_of_value(part.value) } else { written };
        let shown = part.ty.as_deref().map_or_else(|| self.shown_by(part.value), Shown::by_type);
        let simple = plain_variable(part.pattern).is_some() || matches!(part.pattern, Pat::Wild(_));
        let deferrable = simple && self.is_communication(part.value);
        let mut sources = Vec::new();
        let nodes =
            self.apart(|this| sources = this.sources_of(|this| this.visit_expr_mut(part.value)));
        let site = match nodes.last() {
            Some(&Node::Form(site)) if deferrable => Some(site),
            _ => None,
        };
        Lowered { site, nodes, kind, shown, sources }
    }

    /// Makes the part keep its communication's handle. Its variable is the one declared last.
    fn defer(&mut self, site: SiteId, part: Part<'_>, attrs: &[syn::Attribute], next: GapId) {
        let inferred = || Type::Infer(syn::parse_quote!(_));
        let ty = part.ty.map(|ty| std::mem::replace(ty, inferred()));
        let written = std::mem::replace(part.pattern, Pat::Verbatim(Hole::Handle(site).tokens()));
        let (gap, form) = (&mut self.body.gaps[next], &mut self.body.sites[site]);
        gap.deferred.push(site);
        match written {
            Pat::Ident(pattern) => {
                let variable = self.body.variables.len().saturating_sub(1);
                form.placement = Placement::Deferred(Some((variable, pattern.ident.clone())));
                gap.declarations.push(Declaration {
                    pattern,
                    ty,
                    attrs: attrs.to_vec(),
                    value: None,
                });
            }
            _ => {
                form.placement = Placement::Deferred(None);
                form.result_type = Some(ty.unwrap_or_else(inferred));
            }
        }
    }

    fn refuse_pair_of_vectors(&mut self, pattern: &Pat, value: &Expr) {
        if let (Pat::Tuple(_), Expr::Macro(call)) = (pattern, bare(value))
            && self.form_kind(&call.mac.path) == Some(FormKind::Par)
        {
            let message = "`par!` gives one parallel vector of tuples, not a tuple of vectors\n\
                           help: split a vector of pairs with `unzip`: `let (a, b) = unzip(par!(..));`";
            self.error(Error::new_spanned(pattern, message));
        }
    }
}
