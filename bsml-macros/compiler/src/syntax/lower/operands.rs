//! Finding the communications among the operands of one expression that can share a phase.
//!
//! They are all evaluated where the first is written. So whatever stands between them either moves
//! there too, keeping its turn, or has no effect and stays.

use std::collections::HashMap;

use quote::ToTokens;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit_mut::VisitMut;
use syn::{BinOp, Expr, Token, UnOp};

use super::{Hole, Lowering};
use crate::spelling::gives_owned;
use crate::syntax::tree::{Access, Doubt, Group, Node, Operand, Placement, SiteId, VarId, VarKind};
use crate::syntax::{FormKind, bare, called, variable_name};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Communication(SiteId),
    /// It starts with this communication and uses its result, as `proj!(v).len()` does.
    Consumer(SiteId),
    /// Evaluating it later changes nothing.
    Inert,
    /// The same, if nothing is changed meanwhile: a field, which may be reached by an alias.
    Field,
    /// A value that can be kept in a variable.
    Movable,
    /// The same, unless the type that its place expects coerces something inside it.
    Doubtful,
    Fixed,
}

struct Leaf<'a> {
    expr: &'a mut Expr,
    role: Role,
    nodes: Vec<Node>,
}

impl Leaf<'_> {
    /// Where its communication is among its nodes.
    fn form(&self) -> Option<usize> {
        let (Role::Communication(site) | Role::Consumer(site)) = self.role else { return None };
        self.nodes.iter().position(|node| matches!(node, Node::Form(form) if *form == site))
    }
}

/// Building a tuple, an array, a struct or a `Some` has no effect, so only their parts count.
fn flatten<'a>(expr: &'a mut Expr, leaves: &mut Vec<&'a mut Expr>, configured: &mut bool) {
    let wraps = called(expr).is_some_and(|(name, call)| {
        call.attrs.is_empty() && ["Some", "Ok", "Err"].iter().any(|known| name == known)
    });
    let opens = wraps
        || match expr {
            Expr::Tuple(_) | Expr::Array(_) | Expr::Struct(_) | Expr::Paren(_) => true,
            Expr::Reference(to) => to.attrs.is_empty() && matches!(*to.expr, Expr::Macro(_)),
            _ => false,
        };
    if !opens {
        return leaves.push(expr);
    }
    let (attributed, parts): (bool, Vec<&mut Expr>) = match expr {
        Expr::Tuple(tuple) => (!tuple.attrs.is_empty(), tuple.elems.iter_mut().collect()),
        Expr::Array(array) => (!array.attrs.is_empty(), array.elems.iter_mut().collect()),
        Expr::Struct(record) => (
            !record.attrs.is_empty() || record.fields.iter().any(|field| !field.attrs.is_empty()),
            (record.fields.iter_mut().map(|field| &mut field.expr))
                .chain(record.rest.as_deref_mut())
                .collect(),
        ),
        Expr::Call(call) => (false, call.args.iter_mut().collect()),
        Expr::Paren(inner) => (!inner.attrs.is_empty(), vec![&mut inner.expr]),
        Expr::Reference(to) => (false, vec![&mut to.expr]),
        Expr::Group(inner) => (false, vec![&mut inner.expr]),
        _ => (false, Vec::new()),
    };
    *configured |= attributed;
    parts.into_iter().for_each(|part| flatten(part, leaves, configured));
}

fn is_field(expr: &Expr) -> bool {
    match expr {
        Expr::Reference(to) => is_field(&to.expr),
        Expr::Field(field) => variable_name(&field.base).is_some() || is_field(&field.base),
        _ => false,
    }
}

/// Whether a chain of methods makes a value that the rest may borrow. In a variable of its own, the
/// result would outlive that.
fn is_temporary(receiver: &Expr) -> bool {
    match bare(receiver) {
        Expr::MethodCall(call) => {
            gives_owned(&call.method) || call.method == "clone" || is_temporary(&call.receiver)
        }
        other => matches!(other, Expr::Call(_) | Expr::Macro(_)),
    }
}

/// What is evaluated first in a chain of method calls, indices and the like.
fn head(expr: &Expr) -> &Expr {
    match expr {
        Expr::MethodCall(call) => head(&call.receiver),
        Expr::Index(index) => head(&index.expr),
        Expr::Field(field) => head(&field.base),
        Expr::Try(attempt) => head(&attempt.expr),
        Expr::Cast(cast) => head(&cast.expr),
        other => other,
    }
}

impl Lowering {
    /// Whether `expr`, as an operand, would bring a communication to a group.
    pub(super) fn holds_operand(&self, expr: &mut Expr) -> bool {
        let mut leaves = Vec::new();
        flatten(expr, &mut leaves, &mut false);
        leaves.iter().any(|leaf| self.is_communication(head(leaf)))
    }

    /// The role of an operand that is not a communication, before it is lowered.
    fn role(&self, expr: &Expr) -> Role {
        match expr {
            Expr::Lit(_) | Expr::Path(_) | Expr::Closure(_) => Role::Inert,
            Expr::Reference(to) if variable_name(&to.expr).is_some() => Role::Inert,
            _ if is_field(expr) => Role::Field,
            // In a variable, a closure would lose the signature that its place gives it.
            Expr::Call(call)
                if call.args.iter().any(|argument| matches!(argument, Expr::Closure(_))) =>
            {
                Role::Fixed
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => Role::Fixed,
            Expr::Binary(binary) if matches!(binary.op, BinOp::And(_) | BinOp::Or(_)) => {
                Role::Fixed
            }
            _ if self.cautious && self.takes_expected_type(expr) => Role::Doubtful,
            Expr::Call(_)
            | Expr::MethodCall(_)
            | Expr::Binary(_)
            | Expr::Unary(_)
            | Expr::Cast(_) => Role::Movable,
            Expr::Macro(call) if self.form_kind(&call.mac.path) == Some(FormKind::Par) => {
                Role::Movable
            }
            Expr::Macro(call)
                if ["format", "vec"].iter().any(|name| call.mac.path.is_ident(name)) =>
            {
                Role::Movable
            }
            _ => Role::Fixed,
        }
    }

    /// Whether the type that is expected of a call may reach an argument and coerce it, as in
    /// `vec![Box::new(1)]`. In a variable of its own, the call would have no such type.
    fn takes_expected_type(&self, expr: &Expr) -> bool {
        let is_settled = |argument: &Expr| match bare(argument) {
            Expr::Lit(_) | Expr::Binary(_) | Expr::Cast(_) | Expr::Range(_) => true,
            Expr::Macro(call) => self.form_kind(&call.mac.path).is_some(),
            // All elements of a `vec!` are coerced alike; a call has mostly fixed parameters.
            _ if matches!(expr, Expr::Macro(_)) => false,
            other => variable_name(other).is_some_and(|name| self.scopes.find(name).is_some()),
        };
        match expr {
            // A generic function passes the expected type on to a variable too.
            Expr::Call(call) => {
                let is_generic = called(expr).is_some_and(|(name, _)| {
                    let name = name.to_string();
                    name == "new"
                        || name.starts_with(char::is_uppercase)
                        || self.body.file.is_generic(&name)
                });
                let has_variable = call.args.iter().any(|one| variable_name(one).is_some());
                !call.args.iter().all(is_settled)
                    || (is_generic && has_variable && !self.is_counted)
            }
            Expr::MethodCall(call) => {
                let coerces =
                    call.args.iter().any(|one| matches!(one, Expr::Reference(_) | Expr::Call(_)));
                !gives_owned(&call.method) && (coerces || is_temporary(&call.receiver))
            }
            Expr::Macro(call) if call.mac.path.is_ident("vec") => {
                let tokens = || call.mac.tokens.clone();
                let elements = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(tokens());
                let repeated = || Punctuated::<Expr, Token![;]>::parse_terminated.parse2(tokens());
                !elements.is_ok_and(|elements| elements.iter().all(is_settled))
                    && !repeated().is_ok_and(|parts| parts.first().is_none_or(is_settled))
            }
            _ => false,
        }
    }

    /// Whether `expr` is a communication, and nothing else.
    pub(super) fn is_communication(&self, expr: &Expr) -> bool {
        matches!(expr, Expr::Macro(call)
            if call.attrs.is_empty() && self.form_kind(&call.mac.path).is_some_and(FormKind::communicates))
    }

    /// Whether a communication before these nodes can stay pending through them.
    pub(super) fn is_calm(&self, nodes: &[Node]) -> bool {
        let mut disturbs = |node: &Node| match node {
            Node::Form(site) => self.body.sites[*site].form.kind().communicates(),
            Node::Exit(depth, ..) => *depth <= self.depth,
            Node::Macro(_) => true,
            Node::Call(call) => call.is("barrier") || call.is("supersteps"),
            _ => false,
        };
        !nodes.iter().any(|node| node.any(&mut disturbs))
    }

    /// Lowers operands that are evaluated once each, in this order, and used with this access.
    pub(super) fn operands(&mut self, operands: Vec<&mut Expr>, access: Access) {
        let mut exprs = Vec::new();
        for operand in operands {
            if access != Access::Unknown && variable_name(operand).is_some() {
                exprs.push((operand, access));
            } else {
                let mut parts = Vec::new();
                flatten(operand, &mut parts, &mut self.configured);
                exprs.extend(parts.into_iter().map(|part| (part, Access::Unknown)));
            }
        }
        let mut leaves = Vec::new();
        for (expr, access) in exprs {
            let (communicates, role) = (self.is_communication(expr), self.role(expr));
            let leads = self.is_communication(head(expr));
            let nodes = self.apart(|this| match access {
                Access::Unknown => this.visit_expr_mut(expr),
                _ => this.place(expr, access),
            });
            let role = match self.lone_site(head(expr)).filter(|_| leads) {
                Some(site) if communicates => Role::Communication(site),
                Some(site) => Role::Consumer(site),
                None => role,
            };
            leaves.push(Leaf { expr, role, nodes });
        }
        let mut rest = &mut leaves[..];
        while !rest.is_empty() {
            let length = self.group_length(rest);
            let (run, after) = rest.split_at_mut(length);
            if let Some(last) = run.last()
                && let Role::Communication(site) = last.role
                && after.first().is_some_and(|next| next.role == Role::Doubtful)
                && after.iter().any(|later| later.form().is_some())
            {
                self.body.sites[site].doubt = Some(Doubt::Operand);
            }
            self.group(run);
            rest = after;
        }
    }

    /// The form whose hole `expr` is, if that is in no group yet.
    fn lone_site(&self, expr: &Expr) -> Option<SiteId> {
        let Hole::Form(site) = Hole::at(expr)? else { return None };
        matches!(self.body.sites.get(site)?.placement, Placement::Inline).then_some(site)
    }

    /// How many of `leaves`, from the first, make one group; 1 if they make none.
    fn group_length(&self, leaves: &[Leaf<'_>]) -> usize {
        let mut length = 1;
        if !self.merge
            || self.configured
            || self.in_section
            || !matches!(leaves[0].role, Role::Communication(_))
        {
            return length;
        }
        // The variables of the operands that stay, and whether they are only read.
        let mut staying: HashMap<VarId, bool> = HashMap::new();
        let mut reads_field = false;
        for (index, leaf) in leaves.iter().enumerate().skip(1) {
            let form = leaf.form();
            let before = &leaf.nodes[..form.unwrap_or(leaf.nodes.len())];
            // If an operand panics, a value that has stayed is not dropped with those before it.
            let mut crosses =
                self.cautious && leaf.role == Role::Movable && staying.values().any(|read| !read);
            reads_field |= leaf.role == Role::Field;
            for node in before {
                node.walk(&mut |node| match *node {
                    Node::Use(variable, access, _) if leaf.role == Role::Inert => {
                        *staying.entry(variable).or_insert(true) &= access == Access::Shared;
                    }
                    // What the field's owner borrows mutably cannot be used before it is read.
                    Node::Use(variable, ..) if leaf.role == Role::Field => {
                        let origins = self.cautious.then(|| self.body.origins([variable]));
                        let exclusive = origins.into_iter().flat_map(|origins| origins.exclusive);
                        staying.extend(exclusive.map(|owner| (owner, false)));
                    }
                    Node::Use(variable, access, _) => {
                        let moves = access == Access::Move
                            || (access == Access::Given
                                && self.body.variables[variable].kind == VarKind::Par);
                        crosses |=
                            reads_field && access != Access::Shared && (!moves || self.cautious);
                        crosses |= staying
                            .get(&variable)
                            .is_some_and(|&read| !read || access != Access::Shared);
                    }
                    _ => {}
                });
            }
            if matches!(leaf.role, Role::Fixed | Role::Doubtful) || crosses || !self.is_calm(before)
            {
                break;
            }
            if form.is_some() {
                length = index + 1;
            }
            if let Role::Consumer(_) = leaf.role {
                break;
            }
        }
        length
    }

    fn group(&mut self, run: &mut [Leaf<'_>]) {
        let mut nodes = std::mem::take(&mut run[0].nodes);
        if run.len() > 1 {
            let (id, mut operands) = (self.body.groups.len(), Vec::new());
            let later: usize = run[1..]
                .iter()
                .map(|leaf| leaf.form().map_or(leaf.nodes.len(), |form| form + 1))
                .sum();
            nodes.insert(nodes.len() - 1, Node::Unbroken(1 + later));
            for leaf in run {
                nodes.append(&mut leaf.nodes);
                match leaf.role {
                    Role::Communication(site) | Role::Consumer(site) => {
                        self.body.sites[site].placement = Placement::Grouped(id);
                        operands.push(Operand::Site(site));
                    }
                    Role::Movable => {
                        let hole = Hole::Operand(id, operands.len()).ident(leaf.expr.span());
                        let hole = Expr::Verbatim(hole.into_token_stream());
                        operands.push(Operand::Other(Box::new(std::mem::replace(leaf.expr, hole))));
                    }
                    Role::Inert | Role::Field | Role::Doubtful | Role::Fixed => {}
                }
            }
            self.body.groups.push(Group { operands, gap: self.gap });
        }
        self.nodes.append(&mut nodes);
    }
}
