//! The code with which a processor finds its senders and destinations.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;
use syn::Expr;
use syn::visit::Visit;

use super::Generator;
use crate::plan::{Guard, Partner, Pattern, Route, Term};

impl Generator<'_> {
    pub(super) fn route(&self, pattern: &Pattern, dst: &TokenStream, span: Span) -> TokenStream {
        let rt = self.rt(span);
        let Some(guard) = &pattern.guard else {
            return quote_spanned!(span=> #rt::Route::dynamic());
        };
        let test = guard_closure(guard, dst, span);
        let rooted = |route: &str, root| {
            let (route, root) = (Ident::new(route, span), typed_root(root, span));
            quote_spanned!(span=> rooted(#rt::Route::#route, &#root, #test))
        };
        let route = match &pattern.route {
            Route::Dynamic => quote_spanned!(span=> dynamic()),
            Route::AllToAll => quote_spanned!(span=> all_to_all()),
            Route::OneToAll(root) => rooted("one_to_all", root),
            Route::AllToOne(root) => rooted("all_to_one", root),
            Route::Scan => quote_spanned!(span=> fixed(#test)),
            Route::Partners(partners) => {
                let each = partners.iter().map(|partner| self.partner(partner, span));
                match partners.len() {
                    1 => quote_spanned!(span=> partner(#(#each)*, #test)),
                    _ => quote_spanned!(span=> partners([#(#each),*], #test)),
                }
            }
        };
        let lets = guard.lets.iter().filter(|(_, replicated)| *replicated).map(|(local, _)| local);
        // These are copies of the user's tokens, whose lints belong to the originals.
        quote_spanned! {span=> {
            #[allow(unused_variables, unused_parens, unused_braces, clippy::all, clippy::pedantic)]
            let __route = { #(#lets)* #rt::Route::#route };
            __route
        }}
    }

    fn partner(&self, partner: &Partner, span: Span) -> TokenStream {
        let rt = self.rt(span);
        // Each term is added to a zero, to have the type that it has in the guard.
        match partner {
            Partner::Xor(bits) => quote_spanned!(span=> #rt::Partner::Xor(0usize ^ (#bits))),
            Partner::Offset(terms) => {
                let terms = terms.iter().map(|Term { minus, value, ty }| {
                    let sign =
                        if *minus { quote_spanned!(span=> -) } else { quote_spanned!(span=> +) };
                    let zero = ty.as_ref().map_or(
                        quote_spanned!(span=> 0usize),
                        |ty| quote_spanned!(span=> 0 as #ty),
                    );
                    quote_spanned!(span=> #sign (((#zero) + (#value)) as i128))
                });
                quote_spanned!(span=> #rt::Partner::Offset(0 #(#terms)*))
            }
        }
    }
}

/// The root as a `usize`, if it has an integer literal, which would otherwise make it an `i32`.
fn typed_root(root: &Expr, span: Span) -> TokenStream {
    struct Literals(bool);
    impl Visit<'_> for Literals {
        fn visit_lit_int(&mut self, _: &syn::LitInt) {
            self.0 = true;
        }
    }
    let mut literals = Literals(false);
    literals.visit_expr(root);
    if literals.0 {
        quote_spanned!(span=> (0usize + (#root)))
    } else {
        quote_spanned!(span=> (#root))
    }
}

fn guard_closure(guard: &Guard, dst: &TokenStream, span: Span) -> TokenStream {
    let lets = guard.lets.iter().filter(|(_, replicated)| !replicated).map(|(local, _)| local);
    let (alternatives, not) =
        (&guard.alternatives, guard.negated.then(|| quote_spanned!(span=> !)));
    quote_spanned!(span=> |#dst: usize| { #(#lets)* #not (#((#alternatives))||*) })
}
