//! The code with which a processor finds its senders and destinations, once rustc has confirmed
//! the guard.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::{Expr, Lit};

use super::choice::{Copies, number};
use super::unreached;
use crate::plan::{Allows, Excerpt, Limit, Partner, Route, Step, Term};
use crate::syntax::called;

pub struct Router<'a> {
    pub copies: &'a Copies<'a>,
    /// The destination's name, or `_`.
    pub dst: &'a TokenStream,
}

/// How an operator takes its operands. A copy does likewise, so it compiles where the original does.
#[derive(Clone, Copy)]
enum Taken {
    ByValue,
    ByReference,
}

impl Router<'_> {
    /// `guard` is the closure that tests a destination.
    pub fn route(&self, route: &Route, guard: &Ident) -> TokenStream {
        let (rt, span) = (&self.copies.rt, Span::mixed_site());
        match route {
            Route::Dynamic => quote_spanned!(span=> #rt::Route::dynamic()),
            Route::AllToAll => quote_spanned!(span=> #rt::Route::all_to_all()),
            Route::Scan => quote_spanned!(span=> #rt::Route::fixed(&#guard)),
            Route::OneToAll(root) => {
                let root = self.term(root, Taken::ByReference);
                quote_spanned!(span=> #rt::Route::from_root(#root, #guard))
            }
            Route::AllToOne(root) => {
                let root = self.term(root, Taken::ByReference);
                quote_spanned!(span=> #rt::Route::to_root(#root, #guard, &mut __facts.is_alone))
            }
            Route::Partners(partners) => {
                let each = partners.iter().map(|partner| self.partner(partner));
                match partners.len() {
                    1 => {
                        quote_spanned!(span=> #rt::Route::partner(#(#each)*, #guard, &mut __facts.is_alone))
                    }
                    _ => quote_spanned!(span=> #rt::Route::partners([#(#each),*], &#guard)),
                }
            }
        }
    }

    /// An `Option` of the runtime's `Limits`.
    pub fn limits(&self, limits: &[Limit]) -> TokenStream {
        let (rt, span) = (&self.copies.rt, Span::mixed_site());
        let each = limits.iter().map(|limit| {
            let (kind, solution) = match &limit.allows {
                Allows::Partner(partner) => ("partner", self.partner(partner)),
                Allows::To(root) => ("to", self.term(root, Taken::ByReference)),
                Allows::From(root) => ("from", self.term(root, Taken::ByReference)),
            };
            let kind = Ident::new(kind, span);
            quote_spanned!(span=> #rt::Limit::#kind(#solution))
        });
        quote_spanned!(span=> #rt::Limits::new([#(#each),*]))
    }

    fn partner(&self, partner: &Partner) -> TokenStream {
        let (rt, span) = (&self.copies.rt, Span::mixed_site());
        match partner {
            Partner::Xor(bits) => {
                let bits = self.term(bits, Taken::ByValue);
                quote_spanned!(span=> #rt::Partner::xor(#bits))
            }
            Partner::Shift { dst, pid } => {
                let [dst, pid] = [dst, pid].map(|steps| steps.iter().map(|step| self.step(step)));
                quote_spanned!(span=> {
                    let __p = #rt::bsp_p();
                    #rt::Partner::shift(#rt::Side::number(__p) #(.#dst)*, #rt::Side::number(__p) #(.#pid)*)
                })
            }
        }
    }

    fn step(&self, step: &Step) -> TokenStream {
        let (rt, span) = (&self.copies.rt, Span::mixed_site());
        let (method, term) = match step {
            Step::Cast(ty) => return quote_spanned!(span=> cast(#rt::Type::<#ty>::NEW.bounds())),
            Step::Plus(term) => ("plus", term),
            Step::Minus(term) => ("minus", term),
            Step::Remainder(term) => ("remainder", term),
            Step::Euclidean(term) => ("euclidean", term),
        };
        // The same value as the side's, so that comparing the two costs nothing.
        let is_count = called(&term.value.expr).is_some_and(|(name, _)| name == "bsp_p");
        let term = match is_count {
            true => quote_spanned!(span=> #rt::Some(__p as ::core::primitive::i128)),
            false => self.term(term, Taken::ByValue),
        };
        let method = Ident::new(method, span);
        quote_spanned!(span=> #method(#term))
    }

    /// The value of a term, with the type that it has in the guard, if that is an integer's.
    fn term(&self, Term { value, operation }: &Term, taken: Taken) -> TokenStream {
        let (rt, span, expr) = (&self.copies.rt, Span::mixed_site(), &value.expr);
        if let Expr::Lit(syn::ExprLit { lit: Lit::Int(literal), .. }) = expr {
            return match literal.base10_parse::<i64>().map(i128::from) {
                Ok(number) => quote_spanned!(span=> #rt::Some(#number)),
                Err(_) => quote_spanned!(span=> #rt::None),
            };
        }
        let lets = self.copies.lets(value.bindings.iter().copied());
        let Some((whole, is_first)) = operation else {
            let number = match taken {
                Taken::ByValue => number(rt, &quote_spanned!(span=> #rt::value(#expr))),
                Taken::ByReference => number(rt, expr),
            };
            return quote_spanned!(span=> { #lets #number });
        };
        let typed = match taken {
            Taken::ByValue => quote_spanned!(span=> __typed.value(#expr)),
            Taken::ByReference => quote_spanned!(span=> (*__typed.place(&(#expr)))),
        };
        let context = self.in_operation(whole, *is_first, typed.clone());
        let (context, number) = (unreached(rt, &context), number(rt, &typed));
        quote_spanned!(span=> { let __typed = #rt::Type::NEW; #context #lets #number })
    }

    fn in_operation(&self, whole: &Excerpt, is_first: bool, term: TokenStream) -> TokenStream {
        let mut operation = whole.expr.clone();
        match &mut operation {
            Expr::Binary(binary) if is_first => *binary.left = Expr::Verbatim(term),
            Expr::Binary(binary) => *binary.right = Expr::Verbatim(term),
            Expr::MethodCall(call) => call.args[0] = Expr::Verbatim(term),
            _ => {}
        }
        let (dst, lets) = (self.dst, self.copies.lets(whole.bindings.iter().copied()));
        let operation = operation.into_token_stream();
        quote_spanned!(Span::mixed_site()=> let #dst = 0_usize; #lets let _ = #operation;)
    }
}
