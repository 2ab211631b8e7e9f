//! Finding `(pid() - 1) % p` in a `put!`. On processor 0 it panics in a debug build, and wraps in a
//! release build, where it gives the left neighbour only if `p` is a power of two.

use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Ident, Pat};

use crate::syntax::{Section, bare, called, shows_name, variable_name};

/// The subtractions that may wrap, in the body of a `put!`.
pub fn subtractions(dst: Option<&Ident>, section: &Section) -> Vec<Span> {
    let mut search = Search { numbers: dst.into_iter().cloned().collect(), found: Vec::new() };
    search.visit_expr(&section.body);
    search.found
}

struct Search {
    /// The variables that hold a processor's number.
    numbers: Vec<Ident>,
    found: Vec<Span>,
}

impl Search {
    fn is_number(&self, expr: &Expr) -> bool {
        called(expr).is_some_and(|(name, call)| name == "pid" && call.args.is_empty())
            || variable_name(expr).is_some_and(|name| self.numbers.contains(name))
    }

    /// Whether a condition may keep the code after it from the processors with low numbers.
    fn protects(&self, condition: &Expr) -> bool {
        shows_name(condition, |name| name == "pid" || self.numbers.iter().any(|one| one == name))
    }

    /// Looks at the first operation of a sum that is reduced.
    fn reduced(&mut self, sum: &Expr) {
        let Expr::Binary(binary) = bare(sum) else { return };
        match binary.op {
            BinOp::Sub(minus) if self.is_number(&binary.left) => {
                // As in `(dst - pid()) % 2`, which is no neighbour.
                self.found.extend((!self.protects(&binary.right)).then(|| minus.span()));
            }
            BinOp::Add(_) | BinOp::Sub(_) => self.reduced(&binary.left),
            _ => {}
        }
    }

    fn declare(&mut self, pattern: &Pat, value: &Expr) {
        match (pattern, bare(value)) {
            (Pat::Tuple(patterns), Expr::Tuple(values)) => {
                let parts = patterns.elems.iter().zip(&values.elems);
                parts.for_each(|(pattern, value)| self.declare(pattern, value));
            }
            (Pat::Ident(variable), _) if self.is_number(value) => {
                self.numbers.push(variable.ident.clone());
            }
            _ => self.visit_pat(pattern),
        }
    }
}

impl Visit<'_> for Search {
    fn visit_expr(&mut self, expr: &Expr) {
        let condition = match expr {
            Expr::Binary(binary) if matches!(binary.op, BinOp::Rem(_)) => {
                self.reduced(&binary.left);
                None
            }
            Expr::MethodCall(call) if call.method == "rem_euclid" => {
                self.reduced(&call.receiver);
                None
            }
            Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => Some(&both.left),
            // The other side of `dst == pid() + 1 || ..` is evaluated on processor 0 too.
            Expr::Binary(either) if matches!(either.op, BinOp::Or(_)) => {
                let is_equation = matches!(bare(&either.left), Expr::Binary(left)
                    if matches!(left.op, BinOp::Eq(_)) && self.protects(&left.left) && self.protects(&left.right));
                (!is_equation).then_some(&either.left)
            }
            Expr::MethodCall(call) if call.method == "then" => Some(&call.receiver),
            Expr::If(choice) => Some(&choice.cond),
            Expr::Match(choice) => Some(&choice.expr),
            Expr::Return(_) => {
                self.numbers.clear();
                None
            }
            _ => None,
        };
        match condition.filter(|condition| self.protects(condition)) {
            Some(condition) => self.visit_expr(condition),
            None => visit::visit_expr(self, expr),
        }
    }

    fn visit_block(&mut self, block: &syn::Block) {
        for statement in &block.stmts {
            self.visit_stmt(statement);
            if shows_name(statement, |name| name == "return") {
                break;
            }
        }
    }

    fn visit_local(&mut self, local: &syn::Local) {
        if let Some(init) = &local.init {
            self.visit_expr(&init.expr);
            self.declare(&local.pat, &init.expr);
        }
    }

    fn visit_pat_ident(&mut self, variable: &syn::PatIdent) {
        self.numbers.retain(|name| *name != variable.ident);
    }
}
