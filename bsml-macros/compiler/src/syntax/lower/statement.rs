//! Lowering statements, and splitting those whose communication can wait.
//!
//! `let x = put!(..);` becomes `let handle = ..; let x;`, and the exchange assigns `x` later.
//! The variable keeps its place, so it is dropped when it would have been.

use proc_macro2::Span;
use syn::visit_mut::VisitMut;
use syn::{Expr, Item, Local, LocalInit, Pat, Stmt, Type};

use super::scope::kind_of_type;
use super::{Hole, Lowering};
use crate::syntax::tree::{
    Access, Block, Declaration, Node, Placement, Region, RegionKind, SiteId, Statement, VarKind,
};
use crate::syntax::variable_name;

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
        Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none() => Some(name),
        _ => None,
    }
}

fn is_tail(statement: &Stmt) -> bool {
    match statement {
        Stmt::Expr(_, semicolon) => semicolon.is_none(),
        Stmt::Macro(call) => call.semi_token.is_none(),
        Stmt::Local(_) | Stmt::Item(_) => false,
    }
}

/// Whether the statement starts with a `#[cfg]`. Only blocks and loops need this look ahead.
fn starts_configured(statement: &Stmt) -> bool {
    let attrs = match statement {
        Stmt::Local(local) => &local.attrs,
        Stmt::Macro(call) => &call.attrs,
        Stmt::Expr(Expr::Loop(repeat), _) => &repeat.attrs,
        Stmt::Expr(Expr::While(repeat), _) => &repeat.attrs,
        _ => return false,
    };
    attrs.iter().any(|attr| attr.path().is_ident("cfg") || attr.path().is_ident("cfg_attr"))
}

impl Lowering {
    /// Lowers a block's statements, and puts a hole in each gap of replicated code.
    pub(super) fn statements(&mut self, statements: &mut Vec<Stmt>, end: Span) -> Block {
        let mut block = Block { end: Some(end), ..Block::default() };
        let has_tail = statements.last().is_some_and(is_tail);
        let originals = std::mem::take(statements);
        let last = originals.len().wrapping_sub(1);
        let mark = self.scopes.mark();
        let mut gap = self.new_gap();
        for (index, mut statement) in originals.into_iter().enumerate() {
            let (next, sources) = (self.new_gap(), self.sources.len());
            let tail = has_tail && index == last;
            let nodes = self.in_statement(gap, |this| this.statement(&mut statement, next, tail));
            if !tail {
                self.sources.truncate(sources);
            }
            block.statements.push(Statement { gap, nodes });
            statements.extend(self.gap_hole(gap).into_iter().chain([statement]));
            (block.last_gap, gap) = (gap, next);
        }
        if !has_tail {
            statements.extend(self.gap_hole(gap));
            block.last_gap = gap;
        }
        self.scopes.restore(mark);
        block
    }

    fn gap_hole(&self, gap: usize) -> Option<Stmt> {
        (!self.in_section).then(|| Stmt::Expr(Hole::Gap(gap).expr(), None))
    }

    fn in_statement(&mut self, gap: usize, lower: impl FnOnce(&mut Self)) -> Vec<Node> {
        let outer = (std::mem::replace(&mut self.gap, gap), std::mem::take(&mut self.configured));
        let lent_before = std::mem::replace(&mut self.lent_before, self.lent.len());
        let mut nodes = self.apart(lower);
        self.lent_before = lent_before;
        if self.configured {
            // The code may be compiled out, so no other statement's exchange can be left to it.
            let bound: Vec<_> =
                nodes.extract_if(.., |node| matches!(node, Node::Bind(_))).collect();
            let depth = self.depth + 1;
            nodes = vec![Node::Region(Region {
                kind: RegionKind::Branch,
                depth,
                condition: Vec::new(),
                nodes,
            })];
            nodes.extend(bound);
        }
        (self.gap, self.configured) = outer;
        nodes
    }

    /// A closure's body is a statement of its own, and gets braces if a group needs its gap.
    pub(super) fn closure_body(&mut self, body: &mut Expr) {
        let (gap, groups) = (self.new_gap(), self.body.groups.len());
        let nodes = self.in_statement(gap, |this| this.visit_expr_mut(body));
        self.nodes.extend(nodes);
        if self.body.groups[groups..].iter().any(|group| group.gap == gap) {
            self.enclose(gap, body);
        }
    }

    fn enclose(&self, gap: usize, expr: &mut Expr) {
        let tail = Stmt::Expr(std::mem::replace(expr, Expr::PLACEHOLDER), None);
        let stmts = self.gap_hole(gap).into_iter().chain([tail]).collect();
        let block = syn::Block { brace_token: syn::token::Brace(Span::mixed_site()), stmts };
        *expr = Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block });
    }

    /// Lowers one branch of an `if`.
    pub(super) fn alternative_block(&mut self, block: &mut syn::Block) {
        let gap = self.new_gap();
        if self.mark_branch(gap, |this| this.visit_block_mut(block)) {
            block.stmts.splice(0..0, self.gap_hole(gap));
        }
    }

    /// Lowers one arm of a `match`.
    pub(super) fn alternative(&mut self, expr: &mut Expr) {
        // Lints allow a `drop` that is a whole arm, so the braces go round its argument.
        if let Expr::Call(call) = expr
            && variable_name(&call.func).is_some_and(|name| name == "drop")
            && call.args.len() == 1
        {
            return match variable_name(&call.args[0]) {
                Some(_) => self.visit_expr_mut(expr),
                None => self.alternative(&mut call.args[0]),
            };
        }
        let gap = self.new_gap();
        if self.mark_branch(gap, |this| this.visit_expr_mut(expr)) {
            self.enclose(gap, expr);
        }
    }

    fn mark_branch(&mut self, gap: usize, lower: impl FnOnce(&mut Self)) -> bool {
        let start = self.nodes.len();
        lower(self);
        let mut first = None;
        let mut may_communicate = |node: &Node| {
            if let Node::Call(call) = node
                && !call.name().starts_with(char::is_uppercase)
            {
                first = Some(call.span);
            }
            first.is_some()
        };
        let marked = !self.in_section
            && self.nodes[start..].iter().any(|node| node.any(&mut may_communicate));
        self.body.gaps[gap].branch = first;
        marked
    }

    fn statement(&mut self, statement: &mut Stmt, next: usize, tail: bool) {
        self.configured = starts_configured(statement);
        match statement {
            Stmt::Local(local) => self.local(local, next),
            Stmt::Item(Item::Macro(item)) => self.macro_definition(item),
            Stmt::Item(_) => {}
            Stmt::Macro(call) if self.form_kind(&call.mac.path).is_none() => {
                self.macro_statement(&mut call.mac)
            }
            Stmt::Macro(call) => {
                let form = Expr::Macro(syn::ExprMacro {
                    attrs: call.attrs.clone(),
                    mac: call.mac.clone(),
                });
                *statement = Stmt::Expr(form, call.semi_token.or((!tail).then(Default::default)));
                self.statement(statement, next, tail);
            }
            Stmt::Expr(expr, semicolon) => match self.deferred_statement(expr, semicolon.is_some())
            {
                Some(site) => *statement = keep(site),
                None => self.visit_expr_mut(expr),
            },
        }
    }

    fn can_defer(&self) -> bool {
        self.merge && !self.in_section && !self.configured
    }

    /// Lowers `put!(..);` or `x = put!(..);` as a deferred communication.
    fn deferred_statement(&mut self, expr: &mut Expr, has_semicolon: bool) -> Option<SiteId> {
        let (target, value) = match expr {
            Expr::Assign(assign) if assign.attrs.is_empty() => {
                let name = variable_name(&assign.left)?;
                (Some((self.scopes.find(name)?, name.clone())), &mut *assign.right)
            }
            other => (None, other),
        };
        if !(has_semicolon && self.can_defer() && self.is_communication(value)) {
            return None;
        }
        let sites = self.body.sites.len();
        self.visit_expr_mut(value);
        // A malformed form has been reported, and leaves no site.
        let site = self.body.sites.len().checked_sub(1).filter(|&site| site >= sites)?;
        let target = target.map(|(variable, name)| {
            let form = self.nodes.len() - 1;
            let replaced = self.body.variables[variable].depth == self.depth;
            let write = [
                Node::Use(variable, Access::Write, name.span()),
                Node::Flow(variable, Vec::new(), replaced),
            ];
            self.nodes.splice(form..form, write);
            (variable, name)
        });
        self.body.sites[site].placement = Placement::Deferred(target);
        Some(site)
    }

    fn local(&mut self, local: &mut Local, next: usize) {
        let Some(LocalInit { expr, diverge, .. }) = &mut local.init else {
            return self.bind_pattern(&local.pat, VarKind::Unknown, &[]);
        };
        let only_allows = local.attrs.iter().all(|attr| attr.path().is_ident("allow"));
        if let Some((_, otherwise)) = diverge {
            let sources = self.sources_of(|this| this.visit_expr_mut(expr));
            self.region(RegionKind::Branch, |this| {
                this.visit_expr_mut(otherwise);
                sources.clone()
            });
            return self.bind_pattern(&local.pat, VarKind::Unknown, &sources);
        }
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

        let mut lowered = Vec::new();
        for part in &mut parts {
            let written = part.ty.as_deref().map_or(VarKind::Unknown, kind_of_type);
            let kind =
                if written == VarKind::Unknown { self.kind_of_value(part.value) } else { written };
            let simple =
                plain_variable(part.pattern).is_some() || matches!(part.pattern, Pat::Wild(_));
            let deferrable = simple && self.is_communication(part.value);
            let mut sources = Vec::new();
            let nodes = self
                .apart(|this| sources = this.sources_of(|this| this.visit_expr_mut(part.value)));
            let site = match nodes.last() {
                Some(&Node::Form(site)) if deferrable => Some(site),
                _ => None,
            };
            lowered.push((site, nodes, kind, sources));
        }
        // A communication can wait if all that the statement does after it is calm.
        let mut calm = only_allows && self.can_defer();
        for (site, nodes, ..) in lowered.iter_mut().rev() {
            *site = site.filter(|_| calm);
            calm &= self.is_calm(&nodes[..nodes.len() - usize::from(site.is_some())]);
        }

        let mut first_deferred = None;
        for (site, nodes, ..) in &mut lowered {
            self.nodes.append(nodes);
            first_deferred = first_deferred.or(site.map(|_| self.nodes.len() - 1));
        }
        for (part, (site, _, kind, sources)) in parts.into_iter().zip(lowered) {
            let variable = self.body.variables.len();
            self.bind_pattern(part.pattern, kind, &sources);
            let name = plain_variable(part.pattern).filter(|_| first_deferred.is_some()).cloned();
            let mut declaration = name.map(|pattern| Declaration {
                pattern,
                ty: None,
                attrs: local.attrs.clone(),
                value: None,
            });
            if let Some(site) = site {
                let target =
                    declaration.as_ref().map(|declared| (variable, declared.pattern.ident.clone()));
                self.body.sites[site].placement = Placement::Deferred(target);
                *part.pattern = Pat::Verbatim(Hole::Handle(site).tokens());
                let inferred = || Type::Infer(syn::parse_quote!(_));
                let ty = part.ty.map(|ty| std::mem::replace(ty, inferred()));
                match &mut declaration {
                    Some(declared) => declared.ty = ty,
                    None => self.body.sites[site].result_type = Some(ty.unwrap_or_else(inferred)),
                }
            } else if let Some(declared) = &mut declaration {
                self.temporaries += 1;
                declared.value = Some(self.temporaries);
                *part.pattern = Pat::Verbatim(Hole::Temporary(self.temporaries).tokens());
            }
            self.body.gaps[next].declarations.extend(declaration);
        }
        if let Some(first) = first_deferred {
            self.nodes.insert(first, Node::Unbroken(self.nodes.len() - first));
        }
    }
}

/// `let handle = communication;`
fn keep(site: SiteId) -> Stmt {
    let (handle, form) = (Hole::Handle(site).tokens(), Hole::Form(site).tokens());
    syn::parse_quote_spanned!(Span::mixed_site()=> let #handle = #form;)
}
