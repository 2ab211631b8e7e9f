//! The syntax of formulas: Rust expressions plus `forall<..>`, `exists<..>` and `==>`.
//!
//! The three additions are respelt as Rust that has the grammar they need, and syn does the rest.
//! A quantifier becomes a marked closure, whose body reaches as far as it can, and `==>` becomes
//! `>>=`, which binds loosest and to the right.

use proc_macro2::{Group, Ident, Punct, Spacing, Span, TokenStream, TokenTree};
use quote::quote_spanned;
use syn::parse::{ParseStream, Parser};
use syn::visit::{self, Visit};
use syn::{BinOp, Error, Expr, ExprClosure, Pat, Result, Token};

/// A parsed formula. [`Quantifier::of`] and [`is_implication`] find the additions in it.
#[derive(Clone)]
pub struct Formula(pub Expr);

/// `forall` or `exists`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    /// `forall<x: T> body`
    Forall,
    /// `exists<x: T> body`
    Exists,
}

impl Quantifier {
    /// The quantifier that a closure in a formula stands for. Its inputs are the variables.
    pub fn of(closure: &ExprClosure) -> Option<Self> {
        let mut marks = closure.attrs.iter();
        marks.find_map(|mark| Self::named(mark.path().get_ident()?))
    }

    fn named(name: &Ident) -> Option<Self> {
        match name.to_string().as_str() {
            "forall" => Some(Self::Forall),
            "exists" => Some(Self::Exists),
            _ => None,
        }
    }
}

/// Whether an operator in a formula stands for `==>`.
pub fn is_implication(operator: &BinOp) -> bool {
    matches!(operator, BinOp::ShrAssign(_))
}

impl Formula {
    /// Parses a formula. `span` is where to report that it is missing or ends too early.
    pub fn parse(tokens: TokenStream, span: Span) -> Result<Self> {
        if tokens.is_empty() {
            return Err(Error::new(span, "expected a formula, such as `n > 0`"));
        }
        let parser = |input: ParseStream| {
            let expr: Expr = input.parse().map_err(|error| {
                let at = if input.is_empty() { span } else { error.span() };
                Error::new(at, format!("malformed formula: {error}"))
            })?;
            input.parse::<Option<Token![,]>>()?;
            if input.is_empty() {
                Ok(expr)
            } else {
                Err(input.error("expected one formula: join several with `&&`"))
            }
        };
        let expr = parser.parse2(respell(tokens)?)?;
        let mut check = Check(Ok(()));
        check.visit_expr(&expr);
        check.0.map(|()| Self(expr))
    }
}

fn is_punct(token: Option<&TokenTree>, symbol: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == symbol)
}

fn starts_with(tokens: &[TokenTree], operator: &str) -> bool {
    operator.chars().enumerate().all(|(i, symbol)| {
        matches!(tokens.get(i), Some(TokenTree::Punct(punct)) if punct.as_char() == symbol
            && (i + 1 == operator.len() || punct.spacing() == Spacing::Joint))
    })
}

fn punct(symbol: char, spacing: Spacing, span: Span) -> TokenTree {
    let mut punct = Punct::new(symbol, spacing);
    punct.set_span(span);
    punct.into()
}

fn respell(tokens: TokenStream) -> Result<TokenStream> {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let mut output = TokenStream::new();
    let mut rest = tokens.as_slice();
    while let Some(first) = rest.first() {
        let used = match first {
            _ if starts_with(rest, "==>") => {
                output.extend([
                    punct('>', Spacing::Joint, rest[0].span()),
                    punct('>', Spacing::Joint, rest[1].span()),
                    punct('=', Spacing::Alone, rest[2].span()),
                ]);
                3
            }
            _ if starts_with(rest, ">>=") => return Err(Error::new(first.span(), ASSIGNS)),
            TokenTree::Ident(name)
                if Quantifier::named(name).is_some() && is_punct(rest.get(1), '<') =>
            {
                let close = closing_angle(rest).ok_or_else(|| needs_variables(name.span()))?;
                output.extend(quote_spanned!(name.span()=> #[#name]));
                output.extend([punct('|', Spacing::Alone, rest[1].span())]);
                output.extend(rest[2..close].iter().cloned());
                output.extend([punct('|', Spacing::Alone, rest[close].span())]);
                close + 1
            }
            // An assertion inside a formula is parsed when its turn comes.
            TokenTree::Ident(name) if name == "proof_assert" && is_punct(rest.get(1), '!') => {
                output.extend(rest.iter().take(3).cloned());
                rest.len().min(3)
            }
            TokenTree::Group(group) => {
                let mut respelt = Group::new(group.delimiter(), respell(group.stream())?);
                respelt.set_span(group.span());
                output.extend([TokenTree::Group(respelt)]);
                1
            }
            other => {
                output.extend([other.clone()]);
                1
            }
        };
        rest = &rest[used..];
    }
    Ok(output)
}

/// The position of the `>` that ends the variables of the quantifier at the front.
fn closing_angle(tokens: &[TokenTree]) -> Option<usize> {
    let mut depth = 0;
    (1..tokens.len()).find(|&i| {
        let in_arrow = starts_with(&tokens[i - 1..], "->") || starts_with(&tokens[i - 1..], "=>");
        depth += i32::from(is_punct(tokens.get(i), '<'));
        depth -= i32::from(is_punct(tokens.get(i), '>') && !in_arrow);
        depth == 0
    })
}

const ASSIGNS: &str = "a formula cannot assign: write `==` to compare, or `==>` to imply";

fn needs_variables(span: Span) -> Error {
    let usage = "a quantifier names its variables and their types: write `forall<i: usize> ..`";
    Error::new(span, usage)
}

struct Check(Result<()>);

impl Visit<'_> for Check {
    fn visit_expr_assign(&mut self, assignment: &syn::ExprAssign) {
        self.0 = Err(Error::new(assignment.eq_token.span, ASSIGNS));
    }

    fn visit_expr_closure(&mut self, closure: &ExprClosure) {
        let is_variable =
            |input: &Pat| matches!(input, Pat::Type(typed) if matches!(*typed.pat, Pat::Ident(_)));
        let declared = !closure.inputs.is_empty() && closure.inputs.iter().all(is_variable);
        if Quantifier::of(closure).is_some() && !declared {
            self.0 = Err(needs_variables(closure.inputs_begin.span));
        }
        visit::visit_expr_closure(self, closure);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Formula> {
        Formula::parse(text.parse().unwrap(), Span::call_site())
    }

    fn shape(expr: &Expr) -> String {
        match expr {
            Expr::Binary(binary) => {
                let operator = if is_implication(&binary.op) { "implies" } else { "op" };
                format!("{operator}({}, {})", shape(&binary.left), shape(&binary.right))
            }
            Expr::Closure(closure) => {
                format!("{:?}({})", Quantifier::of(closure).unwrap(), shape(&closure.body))
            }
            Expr::Paren(inner) => shape(&inner.expr),
            other => quote::quote!(#other).to_string(),
        }
    }

    #[test]
    fn implication_binds_loosest_and_quantifiers_reach_to_the_end() {
        for (text, expected) in [
            ("a ==> b ==> c", "implies(a, implies(b, c))"),
            ("a || b ==> c && d", "implies(op(a, b), op(c, d))"),
            ("a && forall<i: u8> b ==> c", "op(a, Forall(implies(b, c)))"),
            ("(exists<v: Vec<Vec<u8>>> a) ==> b", "implies(Exists(a), b)"),
            ("exists<f: impl Fn(u8) -> u8, i: u8> a", "Exists(a)"),
        ] {
            assert_eq!(shape(&parse(text).unwrap().0), expected, "{text}");
        }
    }

    #[test]
    fn malformed_formulas_are_errors_that_name_the_cause() {
        for (text, expected) in [
            ("", "expected a formula"),
            ("a ==>", "malformed formula"),
            ("a, b", "expected one formula"),
            ("a = b", "cannot assign"),
            ("a >>= b", "cannot assign"),
            ("forall<i> a", "names its variables"),
            ("forall<> a", "names its variables"),
            ("forall<i: usize a ==> b", "names its variables"),
        ] {
            let error = parse(text).err().unwrap().to_string();
            assert!(error.contains(expected), "{text}: {error}");
        }
    }

    #[test]
    fn no_sequence_of_tokens_panics() {
        let words =
            ["forall", "exists", "<", ">", "==>", "i", ":", "u8", ",", "|", "(i)", "=", "->", "#"];
        let mut random = fastrand::Rng::with_seed(1);
        let accepted = (0..20_000).filter(|_| {
            let text: Vec<_> =
                (0..random.usize(..9)).map(|_| words[random.usize(..words.len())]).collect();
            parse(&text.join(" ")).is_ok()
        });
        assert!(accepted.count() > 0);
    }
}
