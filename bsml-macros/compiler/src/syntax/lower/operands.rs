//! Finding the communications among the operands of one expression that can share a phase.
//!
//! They are all evaluated where the first is written. So whatever stands between them either moves
//! there too, keeping its turn, or has no effect and stays.

use std::collections::HashMap;

use syn::visit_mut::VisitMut;
use syn::{BinOp, Expr, UnOp};

use super::{Hole, Lowering};
use crate::syntax::tree::{Access, Group, Node, Operand, Placement, SiteId, VarId};
use crate::syntax::{FormKind, called, variable_name};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Communication(SiteId),
    /// Evaluating it later changes nothing.
    Inert,
    /// A value that can be kept in a variable.
    Movable,
    Fixed,
}

struct Leaf<'a> {
    expr: &'a mut Expr,
    role: Role,
    nodes: Vec<Node>,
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

impl Lowering {
    /// The role of an operand that is not a communication, before it is lowered.
    fn role(&self, expr: &Expr) -> Role {
        match expr {
            Expr::Lit(_) | Expr::Path(_) | Expr::Closure(_) => Role::Inert,
            Expr::Reference(to) if variable_name(&to.expr).is_some() => Role::Inert,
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
            Expr::Call(_)
            | Expr::MethodCall(_)
            | Expr::Binary(_)
            | Expr::Unary(_)
            | Expr::Cast(_) => Role::Movable,
            Expr::Macro(call) if self.form_kind(&call.mac.path) == Some(FormKind::Par) => {
                Role::Movable
            }
            Expr::Macro(call) if call.mac.path.is_ident("format") => Role::Movable,
            _ => Role::Fixed,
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
            Node::Exit(depth, _) => *depth <= self.depth,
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
            let nodes = self.apart(|this| match access {
                Access::Unknown => this.visit_expr_mut(expr),
                _ => this.place(expr, access),
            });
            let role = match nodes.last() {
                Some(&Node::Form(site)) if communicates => Role::Communication(site),
                _ => role,
            };
            leaves.push(Leaf { expr, role, nodes });
        }
        let mut rest = &mut leaves[..];
        while !rest.is_empty() {
            let length = self.group_length(rest);
            let (run, after) = rest.split_at_mut(length);
            self.group(run);
            rest = after;
        }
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
        for (index, leaf) in leaves.iter().enumerate().skip(1) {
            let communicates = matches!(leaf.role, Role::Communication(_));
            let before = &leaf.nodes[..leaf.nodes.len() - usize::from(communicates)];
            let mut crosses = false;
            for node in before {
                node.walk(&mut |node| match *node {
                    Node::Use(variable, access, _) if leaf.role == Role::Inert => {
                        *staying.entry(variable).or_insert(true) &= access == Access::Shared;
                    }
                    Node::Use(variable, access, _) => {
                        crosses |= staying
                            .get(&variable)
                            .is_some_and(|&read| !read || access != Access::Shared);
                    }
                    _ => {}
                });
            }
            if leaf.role == Role::Fixed || crosses || !self.is_calm(before) {
                break;
            }
            if communicates {
                length = index + 1;
            }
        }
        length
    }

    fn group(&mut self, run: &mut [Leaf<'_>]) {
        let mut nodes = std::mem::take(&mut run[0].nodes);
        if run.len() > 1 {
            let (id, mut operands) = (self.body.groups.len(), Vec::new());
            let later: usize = run.iter().map(|leaf| leaf.nodes.len()).sum();
            nodes.insert(nodes.len() - 1, Node::Unbroken(1 + later));
            for leaf in run {
                nodes.append(&mut leaf.nodes);
                match leaf.role {
                    Role::Communication(site) => {
                        self.body.sites[site].placement = Placement::Grouped(id);
                        operands.push(Operand::Site(site));
                    }
                    Role::Movable => {
                        let hole = Hole::Operand(id, operands.len()).expr();
                        operands.push(Operand::Other(Box::new(std::mem::replace(leaf.expr, hole))));
                    }
                    Role::Inert | Role::Fixed => {}
                }
            }
            self.body.groups.push(Group { operands, gap: self.gap });
        }
        self.nodes.append(&mut nodes);
    }
}
