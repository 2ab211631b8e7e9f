//! Borrowing fields before a section, for the closures in it.
//!
//! A closure that reads `self.size` through `&self` captures all of `*self`, with its `Par`s, so it
//! cannot go to another thread. In such a closure the field is read through a borrow of its own. The
//! same is done for the whole section if its [reads](Site::reads) could not be listed.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Token};

use super::{generated, hidden};
use crate::spelling::std_macro;
use crate::syntax::{
    Body, Section, Site, fields_after, is_mark, place_root, shows_cfg, shows_name,
};

#[derive(Default)]
pub struct Borrows {
    owners: Vec<Ident>,
    /// Whether only closures read through borrows.
    in_closures: bool,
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

impl VisitMut for Borrows {
    fn visit_expr_closure_mut(&mut self, closure: &mut syn::ExprClosure) {
        *closure.body = Expr::Verbatim(self.rewrite(closure.body.to_token_stream()));
    }

    /// The closure of `then` is called on the spot.
    fn visit_expr_method_call_mut(&mut self, call: &mut syn::ExprMethodCall) {
        match call.args.first_mut() {
            Some(Expr::Closure(closure)) if call.method == "then" => {
                self.visit_expr_mut(&mut call.receiver);
                self.visit_expr_mut(&mut closure.body);
            }
            _ => visit_mut::visit_expr_method_call_mut(self, call),
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let before = self.lets.len();
        let tokens =
            match Punctuated::<Expr, Token![,]>::parse_terminated.parse2(call.tokens.clone()) {
                Ok(mut arguments) => {
                    arguments.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
                    arguments.into_token_stream()
                }
                Err(_) if std_macro(&call.path).is_some() => self.rewrite(call.tokens.clone()),
                Err(_) => return,
            };
        if self.lets.len() > before {
            call.tokens = tokens;
        }
    }
}

/// Whether the tokens end with the dot of a field, and not with that of a range.
fn ends_with_dot(tokens: &[TokenTree]) -> bool {
    let is_range = matches!(tokens, [.., mark, _] if is_mark(mark, '.'));
    tokens.last().is_some_and(|last| is_mark(last, '.')) && !is_range
}

impl Borrows {
    pub fn new(body: &Body, site: &Site, section: &Section) -> Self {
        let in_closures = !site.reads.is_empty();
        let opened = section.params.iter().filter_map(|param| place_root(param.field.as_ref()?));
        let mut owners: Vec<_> = opened.cloned().collect();
        if in_closures && body.shows_threads(&section.body) {
            let read = site.reads.iter().map(|read| &body.variables[read.variable]);
            owners.extend(
                read.filter(|one| one.kind.is_shared() || (one.name == "self" && !one.mutable))
                    .map(|one| one.name.clone()),
            );
        } else if !in_closures
            && !shows_cfg(&section.body)
            && !shows_name(&section.body, |name| name == "unsafe")
        {
            owners.push(Ident::new("self", Span::call_site()));
        }
        let is_hidden = |owner: &Ident| section.params.iter().any(|param| param.name == *owner);
        owners.retain(|owner| section.capture.is_none() && !is_hidden(owner));
        let mut borrows = Self { owners, in_closures, lets: Vec::new() };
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
                TokenTree::Ident(name)
                    if !tokens.get(index + 1).is_some_and(|dot| is_mark(dot, '.')) =>
                {
                    self.owners.retain(|owner| owner != name || name == "self");
                }
                _ => {}
            }
        }
    }

    /// A piece of the user's code, with the fields in its closures read through borrows.
    pub fn in_closures(&mut self, code: TokenStream) -> TokenStream {
        let before = self.lets.len();
        if self.in_closures
            && !self.owners.is_empty()
            && let Ok(mut expr) = syn::parse2(code.clone())
        {
            self.visit_expr_mut(&mut expr);
            if self.lets.len() > before {
                return expr.into_token_stream();
            }
        }
        code
    }

    /// All the code of a section, with its fields read through borrows if it needs that.
    pub fn everywhere(&mut self, code: TokenStream) -> TokenStream {
        let shows_owner = shows_name(&code, |name| self.owners.iter().any(|owner| owner == name));
        if self.in_closures || !shows_owner { code } else { self.rewrite(code) }
    }

    fn rewrite(&mut self, code: TokenStream) -> TokenStream {
        let (tokens, mut result) = (Vec::from_iter(code), Vec::new());
        let mut rest = &tokens[..];
        while let [first, after @ ..] = rest {
            rest = after;
            result.push(match first {
                TokenTree::Ident(owner)
                    if self.owners.contains(owner)
                        && fields_after(after) > 0
                        && !ends_with_dot(&result) =>
                {
                    let fields;
                    (fields, rest) = after.split_at(fields_after(after));
                    self.borrow(owner, fields).into()
                }
                TokenTree::Group(group) => self.inside(group).into(),
                _ => first.clone(),
            });
        }
        result.into_iter().collect()
    }

    /// The variable is named after the field, since rustc's messages may show it.
    fn borrow(&mut self, owner: &Ident, fields: &[TokenTree]) -> Group {
        let path = fields.iter().map(ToString::to_string).collect::<String>();
        let text =
            format!("{owner}{path}").replace("r#", "").replace(|c: char| !c.is_alphanumeric(), "_");
        let name = hidden(format_args!("{}_{}", text.to_lowercase(), self.lets.len()));
        self.lets.push(quote_spanned!(Span::mixed_site()=> let #name = &#owner #(#fields)*;));
        let span = generated(fields[fields.len() - 1].span());
        let mut place = Group::new(Delimiter::Parenthesis, quote_spanned!(span=> *#name));
        place.set_span(span);
        place
    }

    fn inside(&mut self, group: &Group) -> Group {
        let before = self.lets.len();
        let mut changed = Group::new(group.delimiter(), self.rewrite(group.stream()));
        changed.set_span(group.span());
        // A rebuilt invisible group would lose its precedence.
        if self.lets.len() == before { group.clone() } else { changed }
    }
}
