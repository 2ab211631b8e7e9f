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
    in_move_closure: bool,
}

impl Taken {
    fn borrowed(&mut self, place: &Expr) {
        match bare(place) {
            _ if self.in_move_closure => self.visit_expr(place),
            Expr::Path(_) => {}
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
            Expr::MethodCall(call) if borrows_receiver(&call.method) => {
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
    let mut taken = Taken::default();
    taken.visit_expr(&section.body);
    let owned = section.params.iter().zip(&site.opened).filter(|(param, variable)| {
        let is_shared = variable.is_some_and(|id| body.variables[id].kind == VarKind::SharedPar);
        param.passing != Passing::Shared && !is_shared
    });
    let names = owned.map(|(param, _)| param.name.clone());
    names.filter(|name| taken.names.contains(&name.unraw().to_string())).collect()
}
