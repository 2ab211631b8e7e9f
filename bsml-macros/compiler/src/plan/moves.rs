//! Which of its parameters the body of a `put!` may move.

use syn::ext::IdentExt;
use syn::visit::{self, Visit};
use syn::{Expr, Ident, UnOp};

use crate::spelling::{borrows_receiver, consumes_receiver};
use crate::syntax::{Body, Passing, Section, Site, VarKind, bare, names_in, variable_name};

/// A parameter that the body may move.
pub struct Moved {
    /// Its name.
    pub name: Ident,
    /// Whether it is a `&mut`, which a call reborrows.
    pub is_reference: bool,
    /// Whether the body moves it by the look of it, and does not just call a method on it.
    pub is_visible: bool,
    /// Whether a part of its type may not have been inferred yet.
    pub is_open: bool,
}

/// The names that some code uses other than by borrowing.
#[derive(Default)]
struct Taken {
    names: Vec<String>,
    /// Whether the names hold `&mut`s, out of which no field or receiver can be moved.
    are_references: bool,
    /// Whether a method is taken to borrow unless its name says otherwise.
    trusts_methods: bool,
    in_move_closure: bool,
}

impl Taken {
    fn borrowed(&mut self, place: &Expr) {
        match bare(place) {
            Expr::Path(_) if !self.in_move_closure => {}
            Expr::Field(field) => self.borrowed(&field.base),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => self.borrowed(&unary.expr),
            other => self.visit_expr(other),
        }
    }
}

impl Visit<'_> for Taken {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Path(_) => self.names.extend(variable_name(expr).map(|n| n.unraw().to_string())),
            Expr::Reference(to) => self.borrowed(&to.expr),
            Expr::Index(index) => {
                self.borrowed(&index.expr);
                self.visit_expr(&index.index);
            }
            Expr::Field(_) | Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), .. })
                if self.are_references =>
            {
                self.borrowed(expr)
            }
            Expr::MethodCall(call)
                if self.are_references
                    || borrows_receiver(&call.method)
                    || (self.trusts_methods && !consumes_receiver(&call.method)) =>
            {
                self.borrowed(&call.receiver);
                call.args.iter().for_each(|argument| self.visit_expr(argument));
            }
            Expr::Closure(closure) => {
                let outer = self.in_move_closure;
                self.in_move_closure |= closure.capture.is_some();
                self.visit_expr(&closure.body);
                self.in_move_closure = outer;
            }
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.names.extend(names_in(call.tokens.clone()).into_iter().map(|(name, _)| name));
    }
}

/// The parameters that may be owned, and that the body may move.
pub fn parameters(body: &Body, site: &Site, section: &Section) -> Vec<Moved> {
    let taken = |(are_references, trusts_methods)| {
        let mut taken = Taken { are_references, trusts_methods, ..Taken::default() };
        taken.visit_expr(&section.body);
        taken.names
    };
    let [of_values, of_references, visibly] =
        [(false, false), (true, false), (false, true)].map(taken);
    let moved = section.params.iter().zip(&site.opened).filter_map(|(param, variable)| {
        let variable = variable.filter(|_| param.field.is_none()).map(|id| &body.variables[id]);
        let is_reference = match (param.passing, variable.map(|variable| variable.kind)) {
            (Passing::Shared, _) | (_, Some(VarKind::SharedPar)) => return None,
            (Passing::Mutable, _) | (_, Some(VarKind::MutPar)) => true,
            _ => false,
        };
        let name = param.name.unraw().to_string();
        if is_reference { &of_references } else { &of_values }.contains(&name).then(|| Moved {
            name: param.name.clone(),
            is_reference,
            is_visible: visibly.contains(&name),
            is_open: variable.is_some_and(|variable| variable.is_open),
        })
    });
    moved.collect()
}
