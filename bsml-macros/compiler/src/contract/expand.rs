//! What the contract macros expand to: the same function, with its contract as documentation.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::visit::Visit;
use syn::{Attribute, Block, Error, Result, ReturnType, Signature, Token, Visibility};

use super::mentions::Mentions;
use super::{Annotation, Formula, formula_body, is_import, record};

const HEADING: &str = " # Contract";

/// Expands a contract attribute on `item`. After an error the item is still there, so that one
/// mistake gives one message.
pub fn expand_attribute(
    annotation: Annotation,
    arguments: TokenStream,
    item: TokenStream,
) -> TokenStream {
    record(Span::call_site());
    let mut clauses = Vec::new();
    let stripped = strip_loop_clauses(item, &mut clauses);
    let mut errors: Vec<Error> = clauses.iter().filter_map(|clause| clause.clone().err()).collect();
    let loop_clauses = clauses.into_iter().flatten().collect();
    let item = Item { stripped, loop_clauses };
    let expanded = annotate(annotation, arguments, &item).unwrap_or_else(|error| {
        errors.push(error);
        item.stripped
    });
    let errors = errors.iter().map(Error::to_compile_error);
    quote!(#(#errors)* #expanded)
}

/// Expands `proof_assert!(formula)`, to nothing that runs.
pub fn expand_proof_assert(formula: TokenStream) -> TokenStream {
    record(Span::call_site());
    Formula::parse(formula, Span::call_site())
        .map_or_else(Error::into_compile_error, |_| quote!({}))
}

/// Expands a `formula!` that no `#[logic]` attribute has taken as its function's body.
pub fn expand_formula() -> TokenStream {
    let message = "`formula!` can only be the whole body of a `#[logic]` function";
    Error::new(Span::call_site(), message).into_compile_error()
}

struct Item {
    stripped: TokenStream,
    loop_clauses: Vec<Formula>,
}

struct Function {
    attributes: Vec<Attribute>,
    visibility: Visibility,
    signature: Signature,
    /// Kept as tokens: a body with a syntax error is rustc's to report.
    body: Group,
}

fn function(input: ParseStream) -> Result<Function> {
    let (attributes, visibility, signature) =
        (Attribute::parse_outer(input)?, input.parse()?, input.parse()?);
    if input.peek(Token![;]) {
        return Err(input.error("expected a body"));
    }
    Ok(Function { attributes, visibility, signature, body: input.parse()? })
}

fn annotate(annotation: Annotation, arguments: TokenStream, item: &Item) -> Result<TokenStream> {
    let name = annotation.name();
    let misplaced = |place| Error::new(Span::call_site(), format!("`#[{name}]` goes on {place}"));
    if annotation == Annotation::Invariant {
        return Err(misplaced("a loop, in a function that has `#[bsp]` or a contract"));
    }
    let Function { attributes, visibility, signature, body } = (function
        .parse2(item.stripped.clone()))
    .map_err(|_| misplaced("a function with a body"))?;
    let block: Option<Block> = syn::parse2(body.to_token_stream()).ok();

    let mut mentions = Mentions::default();
    if annotation.takes_formula() {
        mentions.visit_expr(&Formula::parse(arguments.clone(), Span::call_site())?.0);
    } else if !arguments.is_empty() {
        return Err(Error::new_spanned(arguments, format!("`#[{name}]` takes no arguments")));
    }
    let mut content = body.stream();
    let mut allowed = TokenStream::new();
    if let Some(block) = &block {
        let definition = formula_body(block);
        if let Some(call) = definition.filter(|_| annotation == Annotation::Logic) {
            Formula::parse(call.tokens.clone(), call.bang_token.span)?;
            content = erased(block, &mut mentions);
            let message = format!("`{}` exists in formulas only", signature.ident);
            content.extend(quote!(::core::panic!(#message)));
            allowed = quote!(#[allow(dead_code, unused_variables, clippy::all, clippy::pedantic)]);
        } else if annotation == Annotation::Logic {
            allowed = quote!(#[allow(dead_code)]);
        } else if annotation == Annotation::Lemma {
            if let ReturnType::Type(_, ty) = &signature.output {
                let message = "a lemma returns nothing: state what it shows in `#[ensures]`";
                return Err(Error::new_spanned(ty, message));
            }
            content = erased(block, &mut mentions);
            allowed = quote!(#[allow(dead_code, unused_variables, clippy::all, clippy::pedantic)]);
        }
        (item.loop_clauses.iter()).for_each(|clause| mentions.visit_expr(&clause.0));
        mentions.visit_function(&signature, block);
        let imports = mentions.imports();
        content = quote!(#imports #content);
    }
    let mut braces = Group::new(body.delimiter(), content);
    braces.set_span(body.span());
    let documentation = documentation(annotation, &arguments, block.as_ref());
    let heading = quote!(#[doc = ""] #[doc = #HEADING]);
    let is_heading =
        |attribute: &Attribute| attribute.to_token_stream().to_string().contains(HEADING);
    let heading = (!attributes.iter().any(is_heading)).then_some(heading);
    Ok(quote! {
        #(#attributes)*
        #heading
        #[doc = ""]
        #(#[doc = #documentation])*
        #allowed
        #visibility #signature #braces
    })
}

/// What stays of a body that never runs: the imports that earlier attributes put there.
fn erased(body: &Block, mentions: &mut Mentions) -> TokenStream {
    mentions.visit_block(body);
    let imports = body.stmts.iter().filter(|statement| is_import(statement));
    quote!(#(#imports)*)
}

fn documentation(
    annotation: Annotation,
    formula: &TokenStream,
    body: Option<&Block>,
) -> Vec<String> {
    let as_written = |span: Span, tokens: &TokenStream| {
        let inside = |text: String| {
            let (open, close) = (text.find(['(', '{'])?, text.rfind([')', '}'])?);
            Some(text.get(open + 1..close)?.to_owned())
        };
        (span.source_text().and_then(inside)).unwrap_or_else(|| tokens.to_string())
    };
    let clause = |title| (title, Some(as_written(Span::call_site(), formula)));
    let (title, text) = match (annotation, body.and_then(formula_body)) {
        (Annotation::Requires, _) => clause("**Requires**"),
        (Annotation::Ensures, _) => clause("**Ensures**"),
        (Annotation::Variant, _) => clause("**Terminates** because this decreases:"),
        (Annotation::Invariant, _) => clause("**Invariant**"),
        (Annotation::Logic, Some(call)) => (
            "**Logic**: for formulas only; a call from code panics. It stands for",
            Some(as_written(call.delimiter.span().join(), &call.tokens)),
        ),
        (Annotation::Logic, None) => ("**Logic**: formulas may call this function too.", None),
        (Annotation::Lemma, _) => ("**Lemma**: to use it, call it in `proof_assert!`.", None),
        (Annotation::MayDiverge, _) => ("**May diverge**: its contract holds if it returns.", None),
        (Annotation::Trusted, _) => ("**Trusted**: its contract is assumed, not proved.", None),
    };
    let mut lines = vec![title.to_owned()];
    if let Some(text) = text {
        let mut written = text.trim().lines();
        let first = written.next().unwrap_or_default();
        lines.extend(["```text".to_owned(), first.to_owned()]);
        let indent = |line: &str| line.len() - line.trim_start_matches(' ').len();
        let margin = written.clone().map(indent).min().unwrap_or(0);
        let hang = if text.trim_end().lines().last().is_some_and(|last| last.trim() == "}") {
            ""
        } else {
            "    "
        };
        lines.extend(written.map(|line| format!("{hang}{}", &line[margin..])));
        lines.push("```".to_owned());
    }
    // The space is the one that follows `///`, so that rustdoc unindents all lines alike.
    lines.iter().map(|line| format!(" {line}")).collect()
}

/// Removes `#[invariant]` and `#[variant]` from loops, where stable Rust allows no macro attribute.
fn strip_loop_clauses(tokens: TokenStream, clauses: &mut Vec<Result<Formula>>) -> TokenStream {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let mut output = TokenStream::new();
    let mut rest = tokens.as_slice();
    while let Some(first) = rest.first() {
        if let Some(formula) = loop_clause(rest) {
            clauses.push(Formula::parse(formula.stream(), formula.span()));
            rest = &rest[2..];
            continue;
        }
        output.extend([match first {
            TokenTree::Group(group) => {
                let before = clauses.len();
                let stream = strip_loop_clauses(group.stream(), clauses);
                let mut stripped = Group::new(group.delimiter(), stream);
                stripped.set_span(group.span());
                TokenTree::Group(if clauses.len() == before { group.clone() } else { stripped })
            }
            other => other.clone(),
        }]);
        rest = &rest[1..];
    }
    output
}

/// The formula of the attribute at the front, if that is a clause of a loop.
fn loop_clause(tokens: &[TokenTree]) -> Option<Group> {
    let attribute = |tokens: &[TokenTree]| match tokens {
        [TokenTree::Punct(pound), TokenTree::Group(inside), ..]
            if pound.as_char() == '#' && inside.delimiter() == Delimiter::Bracket =>
        {
            Some(inside.stream().into_iter().collect::<Vec<_>>())
        }
        _ => None,
    };
    let inside = attribute(tokens)?;
    let [.., TokenTree::Ident(name), TokenTree::Group(formula)] = inside.as_slice() else {
        return None;
    };
    let mut target = tokens;
    while attribute(target).is_some() {
        target = &target[2..];
    }
    let on_loop = match target.first()? {
        TokenTree::Ident(word) => word == "for" || word == "while" || word == "loop",
        TokenTree::Punct(label) => label.as_char() == '\'',
        _ => false,
    };
    (on_loop && (name == "invariant" || name == "variant")).then(|| formula.clone())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn expand(annotation: Annotation, arguments: &str, item: &str) -> String {
        expand_attribute(annotation, arguments.parse().unwrap(), item.parse().unwrap()).to_string()
    }

    #[test]
    fn a_clause_becomes_documentation_and_loop_clauses_go() {
        let item = "fn f(n: u8) { #[invariant(n > 0)] #[variant(n)] 'a: while n > 9 {} }";
        let expanded = expand(Annotation::Requires, "n > 0", item);
        assert!(expanded.contains(r#"doc = " n > 0""#), "{expanded}");
        assert!(expanded.ends_with("fn f (n : u8) { 'a : while n > 9 { } }"), "{expanded}");
    }

    #[test]
    fn clauses_share_one_heading() {
        let expanded =
            expand(Annotation::Ensures, "b", &expand(Annotation::Requires, "a", "fn f() {}"));
        assert_eq!(expanded.matches(HEADING).count(), 1, "{expanded}");
    }

    #[test]
    fn misuse_gives_one_error_and_keeps_the_item() {
        use Annotation::*;
        for (annotation, arguments, item, expected) in [
            (Requires, "", "fn kept() {}", "expected a formula"),
            (Ensures, "a", "struct kept;", "goes on a function with a body"),
            (Ensures, "a", "fn kept();", "goes on a function with a body"),
            (Invariant, "a", "fn kept() {}", "goes on a loop"),
            (Trusted, "a", "fn kept() {}", "takes no arguments"),
            (Lemma, "", "fn kept() -> bool { true }", "returns nothing"),
            (Logic, "", "fn kept() -> bool { formula!(a ==>) }", "malformed"),
            (Ensures, "a", "fn kept() { #[variant()] loop {} }", "expected a formula"),
        ] {
            let expanded = expand(annotation, arguments, item);
            assert_eq!(expanded.matches("compile_error").count(), 1, "{expanded}");
            assert!(expanded.contains(expected) && expanded.contains("kept"), "{expanded}");
        }
    }
}
