//! Recognising small shapes of expression.

use proc_macro2::{Delimiter, Spacing, Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::visit::Visit;
use syn::{BinOp, Expr, ExprCall, Ident, Pat, PatIdent, UnOp};

use super::tree::Call;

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

/// How many items a range of literals or an array has.
pub fn written_length(expr: &Expr) -> Option<u64> {
    let number = |end: &Option<Box<Expr>>| match bare(end.as_ref()?) {
        Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(number), .. }) => number.base10_parse().ok(),
        _ => None::<u64>,
    };
    match bare(expr) {
        Expr::Array(array) if !shows_cfg(array) => Some(array.elems.len() as u64),
        Expr::Range(range) => {
            let closed = u64::from(matches!(range.limits, syn::RangeLimits::Closed(_)));
            Some(number(&range.end)?.checked_add(closed)?.saturating_sub(number(&range.start)?))
        }
        _ => None,
    }
}

/// Whether the token is this punctuation mark.
pub fn is_mark(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(mark) if mark.as_char() == wanted)
}

fn starts_arguments(tokens: &[TokenTree]) -> bool {
    match tokens {
        [TokenTree::Group(arguments), ..] => arguments.delimiter() == Delimiter::Parenthesis,
        [colon, _, open, ..] => is_mark(colon, ':') && is_mark(open, '<'),
        _ => false,
    }
}

/// How many of the tokens after a variable are fields of it, with their dots. A method is none.
pub fn fields_after(tokens: &[TokenTree]) -> usize {
    match tokens {
        [TokenTree::Punct(dot), TokenTree::Ident(_) | TokenTree::Literal(_), rest @ ..]
            if dot.as_char() == '.'
                && dot.spacing() == Spacing::Alone
                && !starts_arguments(rest) =>
        {
            2 + fields_after(rest)
        }
        _ => 0,
    }
}

/// What looks like a call among some tokens.
pub fn calls_in(tokens: TokenStream) -> Vec<Call> {
    const KEYWORDS: [&str; 9] =
        ["if", "else", "match", "while", "for", "in", "let", "return", "mut"];
    let (tokens, mut calls) = (Vec::from_iter(tokens), Vec::new());
    for (index, token) in tokens.iter().enumerate() {
        match token {
            TokenTree::Group(group) => calls.extend(calls_in(group.stream())),
            TokenTree::Ident(name)
                if starts_arguments(&tokens[index + 1..])
                    && !KEYWORDS.iter().any(|keyword| name == keyword) =>
            {
                let (mut path, mut before) = (vec![name.unraw().to_string()], &tokens[..index]);
                while let [rest @ .., TokenTree::Ident(outer), first, second] = before
                    && is_mark(first, ':')
                    && is_mark(second, ':')
                {
                    path.insert(0, outer.unraw().to_string());
                    before = rest;
                }
                let method =
                    matches!(before, [.., other, dot] if is_mark(dot, '.') && !is_mark(other, '.'));
                calls.push(Call::new(0, path, method, name.span()));
            }
            _ => {}
        }
    }
    calls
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

/// Whether some code may declare a variable or an item of this name.
pub fn declares(code: &Expr, name: &Ident) -> bool {
    struct Search<'a>(&'a Ident, bool);
    impl Visit<'_> for Search<'_> {
        fn visit_pat_ident(&mut self, pattern: &PatIdent) {
            self.1 |= pattern.ident.unraw() == self.0.unraw();
            syn::visit::visit_pat_ident(self, pattern);
        }

        fn visit_item(&mut self, _: &syn::Item) {
            self.1 = true;
        }
    }
    let mut search = Search(name, false);
    search.visit_expr(code);
    search.1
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

/// Whether one of these names is among the tokens of some code.
pub fn shows_name(code: &impl quote::ToTokens, is_wanted: impl Fn(&str) -> bool) -> bool {
    names_in(code.to_token_stream()).iter().any(|(name, _)| is_wanted(name))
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
