//! Recognising small shapes of expression.

use proc_macro2::{Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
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

/// Whether these attributes may compile their code out.
pub fn is_configured(attrs: &[syn::Attribute]) -> bool {
    attrs.iter().any(|attr| attr.path().is_ident("cfg") || attr.path().is_ident("cfg_attr"))
}

/// Whether a part of some code may be compiled out.
pub fn shows_cfg(code: &impl quote::ToTokens) -> bool {
    let text = code.to_token_stream().to_string().replace(' ', "");
    text.contains("#[cfg")
}

/// Whether a macro's tokens hold a `return` or a `?`.
pub fn shows_exit(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => shows_exit(group.stream()),
        TokenTree::Ident(name) => name == "return",
        TokenTree::Punct(mark) => mark.as_char() == '?',
        TokenTree::Literal(_) => false,
    })
}

/// The names that a format string may capture: `{name}`, `{:width$}`.
pub fn captured_names(text: &str) -> Vec<String> {
    let unescaped = text.replace("{{", "");
    let fields = unescaped.split('{').skip(1).filter_map(|rest| rest.split('}').next());
    let mut names = Vec::new();
    for field in fields {
        let (argument, spec) = field.split_once(':').unwrap_or((field, ""));
        names.push(argument.trim().to_owned());
        for (end, _) in spec.match_indices('$') {
            let word = spec[..end].rsplit(|c: char| !c.is_alphanumeric() && c != '_').next();
            names.push(word.unwrap_or_default().trim_start_matches('0').to_owned());
        }
    }
    names
}

/// Each name among a macro's tokens, in a string too.
pub fn names_in(tokens: TokenStream) -> Vec<(String, Span)> {
    let names = |token| match token {
        TokenTree::Group(group) => names_in(group.stream()),
        TokenTree::Ident(name) => vec![(name.unraw().to_string(), name.span())],
        TokenTree::Literal(text) => {
            captured_names(&text.to_string()).into_iter().map(|name| (name, text.span())).collect()
        }
        TokenTree::Punct(_) => Vec::new(),
    };
    tokens.into_iter().flat_map(names).collect()
}
