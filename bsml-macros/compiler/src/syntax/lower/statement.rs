//! Lowering statements, and the gaps between them.

use proc_macro2::Span;
use quote::ToTokens;
use syn::visit::Visit;
use syn::visit_mut::VisitMut;
use syn::{Expr, Ident, Item, Stmt};

use super::{Hole, Lowering, TargetKind};
use crate::spelling::std_macro;
use crate::syntax::tree::{
    Access, Block, Doubt, GapId, Node, Placement, Region, RegionKind, Runs, SiteId, Statement,
    VarId,
};
use crate::syntax::{is_configured, variable_name};

/// Collects the names that the items of a block give to values.
impl Visit<'_> for Block {
    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Fn(item) => self.items.push(item.sig.ident.clone()),
            Item::Const(item) => self.items.push(item.ident.clone()),
            Item::Static(item) => self.items.push(item.ident.clone()),
            Item::Struct(item) => self.items.push(item.ident.clone()),
            Item::Use(item) => self.visit_use_tree(&item.tree),
            Item::ForeignMod(item) => self.glob = Some(item.abi.extern_token.span),
            _ => {}
        }
    }

    fn visit_use_name(&mut self, name: &syn::UseName) {
        self.items.push(name.ident.clone());
    }

    fn visit_use_rename(&mut self, name: &syn::UseRename) {
        self.items.push(name.rename.clone());
    }

    fn visit_use_glob(&mut self, glob: &syn::UseGlob) {
        self.glob = Some(glob.star_token.span);
    }
}

fn is_tail(statement: &Stmt) -> bool {
    match statement {
        Stmt::Expr(_, semicolon) => semicolon.is_none(),
        Stmt::Macro(call) => call.semi_token.is_none(),
        Stmt::Local(_) | Stmt::Item(_) => false,
    }
}

/// Whether the statement starts with a `#[cfg]`.
fn starts_configured(statement: &Stmt) -> bool {
    let attrs = match statement {
        Stmt::Local(local) => &local.attrs,
        Stmt::Macro(call) => &call.attrs,
        Stmt::Expr(Expr::Loop(repeat), _) => &repeat.attrs,
        Stmt::Expr(Expr::While(repeat), _) => &repeat.attrs,
        Stmt::Expr(Expr::Block(block), _) => &block.attrs,
        Stmt::Expr(Expr::Unsafe(block), _) => &block.attrs,
        Stmt::Expr(Expr::If(choice), _) => &choice.attrs,
        Stmt::Expr(Expr::Match(choice), _) => &choice.attrs,
        Stmt::Expr(Expr::Call(call), _) => &call.attrs,
        Stmt::Expr(Expr::MethodCall(call), _) => &call.attrs,
        Stmt::Expr(Expr::Macro(call), _) => &call.attrs,
        Stmt::Expr(Expr::Path(path), _) => &path.attrs,
        Stmt::Expr(Expr::Lit(literal), _) => &literal.attrs,
        _ => return false,
    };
    is_configured(attrs)
}

/// The first of the last statements that may give the block its value, whichever are compiled.
fn first_tail(statements: &[Stmt]) -> usize {
    let mut first = statements.len();
    while first > 0
        && statements.get(first).is_none_or(starts_configured)
        && is_tail(&statements[first - 1])
    {
        first -= 1;
        if first + 1 < statements.len() && !starts_configured(&statements[first]) {
            return first + 1;
        }
    }
    first
}

impl Lowering {
    /// Lowers a block's statements, and puts a hole in each gap of replicated code.
    pub(super) fn statements(&mut self, statements: &mut Vec<Stmt>, end: Span) -> Block {
        let mut block = Block { end: Some(end), ..Block::default() };
        let first_tail = first_tail(statements);
        let originals = std::mem::take(statements);
        let (count, mark) = (originals.len(), self.scopes.mark());
        let (mut gap, outer) = (self.new_gap(), self.written_gap);
        statements.extend(self.gap_hole(gap));
        for (index, mut statement) in originals.into_iter().enumerate() {
            let (sources, tail) = (self.sources.len(), index >= first_tail);
            let next = if tail { gap } else { self.new_gap() };
            match &statement {
                Stmt::Item(item) => block.visit_item(item),
                Stmt::Macro(syn::StmtMacro { mac, .. })
                    if std_macro(&mac.path).is_none() && self.form_kind(&mac.path).is_none() =>
                {
                    block.glob = Some(mac.bang_token.span);
                }
                _ => {}
            }
            self.written_gap = gap;
            let nodes = self.in_statement(gap, tail, |this| {
                this.statement(&mut statement, next, index + 1 == count && tail)
            });
            block.statements.push(Statement { gap, nodes });
            statements.push(statement);
            if !tail {
                self.sources.truncate(sources);
                statements.extend(self.gap_hole(next));
            }
            gap = next;
        }
        (block.last_gap, self.written_gap) = (gap, outer);
        // Outside the section, a name would not mean what the block declares.
        if let Some(suspects) = &mut self.suspects {
            let is_hidden =
                |name: &String| block.glob.is_some() || block.items.iter().any(|item| item == name);
            suspects.retain(|suspect| suspect.arity > 0 || !is_hidden(&suspect.call.path[0]));
        }
        block.glob = block.glob.filter(|_| self.cautious);
        self.scopes.restore(mark);
        block
    }

    pub(super) fn gap_hole(&self, gap: usize) -> Option<Stmt> {
        (!self.in_section).then(|| Stmt::Expr(Hole::Gap(gap).expr(), None))
    }

    /// A statement that `has_value` gives it to the one around it.
    fn in_statement(
        &mut self,
        gap: GapId,
        has_value: bool,
        lower: impl FnOnce(&mut Self),
    ) -> Vec<Node> {
        let outer = (std::mem::replace(&mut self.gap, gap), std::mem::take(&mut self.configured));
        let mut nodes = self.following_borrows(has_value, |this| this.apart(lower));
        if self.configured {
            // The code may be compiled out, so no other statement's exchange can be left to it.
            let bound: Vec<_> =
                nodes.extract_if(.., |node| matches!(node, Node::Bind(_))).collect();
            let depth = self.depth + 1;
            nodes = vec![Node::Region(Region {
                kind: RegionKind::Branch,
                runs: Runs::ByKind,
                depth,
                condition: Vec::new(),
                callee: None,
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
        let nodes = self.in_statement(gap, true, |this| this.visit_expr_mut(body));
        self.nodes.extend(nodes);
        if self.body.groups[groups..].iter().any(|group| group.gap == gap) {
            self.enclose(gap, body);
        }
    }

    pub(super) fn enclose(&self, gap: usize, expr: &mut Expr) {
        let tail = Stmt::Expr(std::mem::replace(expr, Expr::PLACEHOLDER), None);
        let stmts = self.gap_hole(gap).into_iter().chain([tail]).collect();
        let block = syn::Block { brace_token: syn::token::Brace(Span::mixed_site()), stmts };
        *expr = Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block });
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
            Stmt::Expr(expr, Some(_)) if self.can_defer() => {
                if let Some(site) = self.whole_statement(expr) {
                    self.body.gaps[next].deferred.push(site);
                    *statement = keep(site);
                }
            }
            Stmt::Expr(expr, _) => self.visit_expr_mut(expr),
        }
    }

    /// Ask after lowering the communication: an attribute inside it counts too.
    pub(super) fn can_defer(&self) -> bool {
        self.merge && !self.in_section && !self.configured
    }

    /// The variable and the value of `x = put!(..)`.
    fn assignment<'e>(&self, expr: &'e mut Expr) -> Option<(VarId, Ident, &'e mut Expr)> {
        let Expr::Assign(assign) = expr else { return None };
        // syn gives the attributes of such a statement to its left side.
        let name = variable_name(&assign.left)?;
        let is_plain =
            assign.attrs.is_empty() && assign.left.to_token_stream().into_iter().count() == 1;
        let variable = self.scopes.find(name)?;
        (is_plain && self.is_communication(&assign.right))
            .then(|| (variable, name.clone(), &mut *assign.right))
    }

    /// Lowers an expression, and gives the form that it ends with. A malformed one leaves none.
    fn last_form(&mut self, expr: &mut Expr) -> Option<SiteId> {
        let sites = self.body.sites.len();
        self.visit_expr_mut(expr);
        self.body.sites.len().checked_sub(1).filter(|&site| site >= sites)
    }

    /// Lowers an expression statement. Gives its communication, if that is deferred.
    fn whole_statement(&mut self, expr: &mut Expr) -> Option<SiteId> {
        if self.is_communication(expr) {
            let site = self.last_form(expr).filter(|_| self.can_defer())?;
            self.body.sites[site].placement = Placement::Deferred(None);
            return Some(site);
        }
        match self.assignment(expr) {
            Some((_, name, _)) if self.cautious && self.is_captured(&name) => {
                let site = self.last_form(expr)?;
                self.body.sites[site].doubt = Some(Doubt::Captured(name.to_string()));
                None
            }
            Some((variable, name, value)) => {
                let site = self.last_form(value)?;
                let form = self.nodes.pop();
                self.use_variable(&name, Access::Write);
                let replaced = self.body.variables[variable].depth == self.depth;
                self.nodes
                    .extend([Node::Flow(variable, Vec::new(), replaced)].into_iter().chain(form));
                if !self.can_defer() {
                    return None;
                }
                self.body.sites[site].assigns = true;
                self.body.sites[site].placement = Placement::Deferred(Some((variable, name)));
                Some(site)
            }
            None => {
                self.visit_expr_mut(expr);
                None
            }
        }
    }

    /// Whether the name may mean a variable from outside the innermost closure.
    fn is_captured(&self, name: &Ident) -> bool {
        let closure = self.targets.iter().rfind(|target| target.kind == TargetKind::Closure);
        closure.is_some_and(|closure| self.scopes.find_all(name).iter().any(|&v| v < closure.first))
    }
}

/// `let handle = communication;`
fn keep(site: SiteId) -> Stmt {
    let (handle, form) = (Hole::Handle(site).tokens(), Hole::Form(site).tokens());
    syn::parse_quote_spanned!(Span::mixed_site()=> let #handle = #form;)
}
