//! Reading the other fields of a variable, in a section that opens one.
//!
//! A closure that reads `self.size` through `&self` captures all of `*self`, with its `Par`s. So
//! each such field is borrowed before the section.

use proc_macro2::{Delimiter, Group, Ident, Spacing, Span, TokenStream, TokenTree};
use quote::quote_spanned;
use syn::visit::Visit;

use super::{generated, hidden};
use crate::syntax::{Section, place_root};

#[derive(Default)]
pub struct Borrows {
    owners: Vec<Ident>,
    /// The `let`s that borrow the fields.
    pub lets: Vec<TokenStream>,
}

impl Visit<'_> for Borrows {
    fn visit_pat_ident(&mut self, variable: &syn::PatIdent) {
        self.owners.retain(|owner| *owner != variable.ident);
    }

    /// Where a macro's tokens name an owner without a field, they may declare another.
    fn visit_macro(&mut self, call: &syn::Macro) {
        self.forget_bare(call.tokens.clone());
    }

    /// A method of its own may have a `self`.
    fn visit_item_impl(&mut self, _: &syn::ItemImpl) {
        self.owners.clear();
    }
}

fn is_dot(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Punct(mark) if mark.as_char() == '.' && mark.spacing() == Spacing::Alone)
}

/// Whether the tokens end with the dot of a field, and not with that of a range.
fn ends_with_dot(tokens: &[TokenTree]) -> bool {
    let is_range = matches!(tokens, [.., TokenTree::Punct(mark), _] if mark.as_char() == '.');
    tokens.last().is_some_and(is_dot) && !is_range
}

fn starts_call(tokens: &[TokenTree]) -> bool {
    match tokens {
        [TokenTree::Group(arguments), ..] => arguments.delimiter() == Delimiter::Parenthesis,
        [TokenTree::Punct(mark), ..] => mark.as_char() == ':',
        _ => false,
    }
}

impl Borrows {
    pub fn new(section: &Section) -> Self {
        let fields = section.params.iter().filter(|_| section.capture.is_none());
        let owners = fields.filter_map(|param| place_root(param.field.as_ref()?)).cloned();
        let is_hidden = |owner: &Ident| section.params.iter().any(|param| param.name == *owner);
        let mut borrows =
            Self { owners: owners.filter(|owner| !is_hidden(owner)).collect(), lets: Vec::new() };
        if !borrows.owners.is_empty() {
            borrows.visit_expr(&section.body);
        }
        borrows
    }

    fn forget_bare(&mut self, tokens: TokenStream) {
        let tokens = Vec::from_iter(tokens);
        for (index, token) in tokens.iter().enumerate() {
            match token {
                TokenTree::Group(group) => self.forget_bare(group.stream()),
                TokenTree::Ident(name) if !tokens.get(index + 1).is_some_and(is_dot) => {
                    self.owners.retain(|owner| owner != name);
                }
                _ => {}
            }
        }
    }

    /// The code, with each `owner.field` read through a borrow.
    pub fn apply(&mut self, code: TokenStream) -> TokenStream {
        if self.owners.is_empty() {
            return code;
        }
        let (tokens, mut result) = (Vec::from_iter(code), Vec::new());
        let mut rest = &tokens[..];
        while let [first, after @ ..] = rest {
            rest = after;
            result.push(match (first, after) {
                (TokenTree::Ident(owner), [dot, TokenTree::Ident(field), after @ ..])
                    if self.owners.contains(owner)
                        && is_dot(dot)
                        && !starts_call(after)
                        && !ends_with_dot(&result) =>
                {
                    rest = after;
                    let name = hidden(format_args!("field_{}", self.lets.len()));
                    self.lets.push(
                        quote_spanned!(Span::mixed_site()=> let #name = &#owner #dot #field;),
                    );
                    let span = generated(field.span());
                    let mut place =
                        Group::new(Delimiter::Parenthesis, quote_spanned!(span=> *#name));
                    place.set_span(span);
                    place.into()
                }
                (TokenTree::Group(group), _) => self.inside(group).into(),
                _ => first.clone(),
            });
        }
        result.into_iter().collect()
    }

    fn inside(&mut self, group: &Group) -> Group {
        let before = self.lets.len();
        let mut changed = Group::new(group.delimiter(), self.apply(group.stream()));
        changed.set_span(group.span());
        // A rebuilt invisible group would lose its precedence.
        if self.lets.len() == before { group.clone() } else { changed }
    }
}
