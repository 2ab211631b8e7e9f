//! Recognising small shapes of expression.

use syn::visit::Visit;
use syn::{BinOp, Expr, ExprCall, Ident, Pat, PatIdent, UnOp};

/// The expression without the parentheses around it.
pub fn bare(mut expr: &Expr) -> &Expr {
    loop {
        expr = match expr {
            Expr::Paren(inner) => &inner.expr,
            Expr::Group(inner) => &inner.expr,
            _ => return expr,
        };
    }
}

/// The name, if the expression is a single identifier.
pub fn variable_name(expr: &Expr) -> Option<&Ident> {
    match bare(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// The last name in the path of the function that the expression calls, and the call.
pub fn called(expr: &Expr) -> Option<(&Ident, &ExprCall)> {
    let Expr::Call(call) = bare(expr) else { return None };
    let Expr::Path(function) = bare(&call.func) else { return None };
    Some((&function.path.segments.last()?.ident, call))
}

/// The variable that a place such as `*a.b[i]` is in.
pub fn place_root(expr: &Expr) -> Option<&Ident> {
    match bare(expr) {
        Expr::Field(field) => place_root(&field.base),
        Expr::Index(index) => place_root(&index.expr),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => place_root(&unary.expr),
        other => variable_name(other),
    }
}

/// Whether the operator is one like `+=`.
pub fn is_compound_assignment(op: BinOp) -> bool {
    use BinOp::*;
    matches!(
        op,
        AddAssign(_)
            | SubAssign(_)
            | MulAssign(_)
            | DivAssign(_)
            | RemAssign(_)
            | BitXorAssign(_)
            | BitAndAssign(_)
            | BitOrAssign(_)
            | ShlAssign(_)
            | ShrAssign(_)
    )
}

/// The variables that a pattern declares.
pub fn declared_by(pattern: &Pat) -> Vec<&PatIdent> {
    struct Names<'a>(Vec<&'a PatIdent>);
    impl<'a> Visit<'a> for Names<'a> {
        fn visit_pat_ident(&mut self, pattern: &'a PatIdent) {
            if pattern.ident != "None" {
                self.0.push(pattern);
            }
            syn::visit::visit_pat_ident(self, pattern);
        }

        fn visit_expr(&mut self, _: &'a Expr) {}
    }
    let mut names = Names(Vec::new());
    names.visit_pat(pattern);
    names.0
}

/// Which macro expansion an identifier comes from. Two that are spelt alike may be different
/// variables if this differs. Stable Rust shows it only in a span's debug text, `#3 bytes(..)`.
pub fn hygiene(name: &Ident) -> Option<u32> {
    format!("{:?}", name.span()).strip_prefix('#')?.split(' ').next()?.parse().ok()
}
