//! Which of its parameters the body of a `put!` may move.

use syn::ext::IdentExt;
use syn::visit::{self, Visit};
use syn::{Expr, Ident, UnOp};

use crate::spelling::borrows_receiver;
use crate::syntax::{Body, Passing, Section, Site, VarKind, bare, names_in, variable_name};

/// The names that some code uses other than by borrowing.
#[derive(Default)]
struct Taken {
    names: Vec<String>,
    /// Whether the names hold `&mut`s, out of which no field or receiver can be moved.
    are_references: bool,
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
            Expr::MethodCall(call) if self.are_references || borrows_receiver(&call.method) => {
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
pub fn parameters(body: &Body, site: &Site, section: &Section) -> Vec<Ident> {
    let [of_values, of_references] = [false, true].map(|are_references| {
        let mut taken = Taken { are_references, ..Taken::default() };
        taken.visit_expr(&section.body);
        taken.names
    });
    let moved = section.params.iter().zip(&site.opened).filter(|(param, variable)| {
        let kind = variable.filter(|_| param.field.is_none()).map(|id| body.variables[id].kind);
        let taken = match (param.passing, kind) {
            (Passing::Shared, _) | (_, Some(VarKind::SharedPar)) => return false,
            (Passing::Mutable, _) | (_, Some(VarKind::MutPar)) => &of_references,
            _ => &of_values,
        };
        taken.contains(&param.name.unraw().to_string())
    });
    moved.map(|(param, _)| param.name.clone()).collect()
}
