//! The loop that evaluates the body of a `put!` for its destinations.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::Expr;
use syn::spanned::Spanned;

use super::choice::{Copies, Witnessed};
use super::route::Router;
use super::witness::owner_type;
use super::{Generator, copied_lints, generated, hidden};
use crate::plan::{Communication, Evaluate, Guard, Ownership};
use crate::syntax::{Section, Site, Typed};

pub struct Outbox<'a> {
    pub generator: &'a Generator<'a>,
    pub site: &'a Site,
    pub communication: &'a Communication,
    pub dst: Option<&'a Ident>,
    pub section: &'a Section,
}

fn all(conditions: &[TokenStream]) -> TokenStream {
    quote_spanned!(Span::mixed_site()=> true #(&& #conditions)*)
}

impl Outbox<'_> {
    pub fn code(&self) -> TokenStream {
        match &self.communication.pattern.guard {
            Some(guard) => self.generator.fill(&self.guarded(guard)),
            None => self.dynamic(),
        }
    }

    /// What has to stand before the section.
    pub fn owners(&self) -> TokenStream {
        let owners = self
            .site
            .owners
            .iter()
            .enumerate()
            .filter(|_| self.communication.pattern.guard.is_some());
        let here = owners.filter(|(_, owner)| matches!(owner.typed, Typed::Here));
        here.map(|(index, owner)| self.generator.type_of(&owner_type(index), &owner.name)).collect()
    }

    fn span(&self) -> Span {
        generated(self.site.span)
    }

    fn dst(&self) -> TokenStream {
        self.dst.map_or_else(|| quote_spanned!(self.span()=> _), ToTokens::to_token_stream)
    }

    /// Evaluates `body` into `__message`.
    fn evaluate(&self, body: &impl ToTokens) -> TokenStream {
        let (rt, output) = (self.generator.rt(self.span()), self.section.output.iter());
        let (body, message) = (self.generator.local_code(body), hidden(format_args!("message")));
        quote_spanned!(self.span()=> let #message = #rt::message(|| #(-> #output)* #body);)
    }

    /// `__message`, as the outbox keeps it.
    fn payload(&self) -> TokenStream {
        let at_body = generated(match &*self.section.body {
            Expr::Block(block) => block.block.brace_token.span.open(),
            other => other.span(),
        });
        let (rt, message) = (self.generator.rt(self.span()), hidden(format_args!("message")));
        let kind = match self.communication.ownership {
            Ownership::Owned => quote_spanned!(at_body=> #rt::Owned),
            Ownership::Borrowed => quote_spanned!(at_body=> #rt::Borrowed),
            Ownership::BorrowedTwice => quote_spanned!(at_body=> #rt::BorrowedTwice),
            Ownership::Unknown => quote_spanned! {at_body=>
                { #[allow(unused_imports)] use #rt::AnyKind as _; #rt::Kind::of(&#message).kind() }
            },
        };
        let keep = Ident::new(if self.communication.holds { "hold" } else { "detach" }, at_body);
        quote_spanned!(self.span()=> #kind.#keep(#message))
    }

    fn dynamic(&self) -> TokenStream {
        let (rt, dst) = (self.generator.rt(self.span()), self.dst());
        let (evaluate, payload) = (self.evaluate(&self.section.body), self.payload());
        quote_spanned! {self.span()=> {
            let mut __left = __outbox.start(#rt::Route::dynamic(), #rt::Evaluate::All);
            while let #rt::Some(#dst) = __left.take() {
                #evaluate
                __outbox.push(&__left, #payload);
            }
        }}
    }

    /// Types choose the route: the planned one where rustc confirms the guard; else all that its
    /// limits allow, where it confirms those; else a dynamic one, or every processor tried if the
    /// guard is promised to be static.
    fn guarded(&self, guard: &Guard) -> TokenStream {
        let (span, pattern, dst) = (self.span(), &self.communication.pattern, self.dst());
        let rt = self.generator.rt(span);
        let copies = Copies { guard, rt: self.generator.rt(Span::mixed_site()) };
        let mut witnessed = Witnessed::new(&copies, pattern.evaluate, &self.site.owners);
        let body = witnessed.block(&guard.choice);
        let router = Router { copies: &copies, dst: &dst };
        let limits = guard.limits.as_ref().map(|limits| {
            let witnesses: Vec<_> = limits.iter().map(|one| witnessed.limit(one, &dst)).collect();
            let (holds, solved) = (all(&witnessed.limits), router.limits(limits));
            let legible = guard.legible;
            quote_spanned! {span=>
                let __limits = {
                    #(#witnesses)*
                    if !__confirmed && #legible && #holds { #solved } else { #rt::None }
                };
            }
        });
        let limited = limits.as_ref().map(|_| {
            quote_spanned!(span=> else if let #rt::Some(__limits) = &__limits { __limits.route() })
        });
        let (types, legible, promised) = (&witnessed.types, guard.legible, guard.promised);
        let can_be_tried = legible && !guard.protected;
        let (confirmed, skippable) = (all(&witnessed.guard), all(&witnessed.message));
        let test = self.generator.local_code(&copies.test(&guard.choice));
        let route = router.route(&pattern.route, &hidden(format_args!("guard")));
        let planned = match pattern.evaluate {
            Evaluate::All => quote_spanned!(span=> All),
            Evaluate::Routed | Evaluate::Single => quote_spanned!(span=> Routed),
            Evaluate::Uniform => quote_spanned!(span=> Uniform),
        };
        let reuses: Vec<_> =
            (0..guard.moves.len()).map(|n| hidden(format_args!("reuse_{n}"))).collect();
        let (lints, limits) = (copied_lints(), limits.iter());
        let turns = self.turns(guard, &body, &reuses);
        quote_spanned! {span=> {
            #[allow(unused_imports)]
            use #rt::probes::*;
            #(let #types = #rt::Type::NEW;)*
            #(let #reuses = #rt::Type::NEW;)*
            #lints
            let __guard = |#dst: ::core::primitive::usize| #test;
            let mut __alone = false;
            #lints
            let __confirmed = #can_be_tried && #confirmed;
            #(#lints #limits)*
            #lints
            let (__route, __evaluate, __is_static) = {
                let __repeats = true #(&& #rt::holds(#reuses))*;
                let __is_static = __confirmed || #promised;
                let __as_planned = (__is_static && #legible && #skippable) || !__repeats;
                (
                    if __confirmed { #route } else if __is_static { #rt::Route::fixed(__guard) } #limited else if __repeats { #rt::Route::dynamic() } else { #rt::Route::unannounced(__guard) },
                    if __as_planned { #rt::Evaluate::#planned } else { #rt::Evaluate::All },
                    __is_static,
                )
            };
            let mut __left = __outbox.start(__route, __evaluate);
            #turns
        }}
    }

    /// Evaluates the body for each destination. Where one is planned, its turn stands outside the
    /// loop, so that it is optimised by itself. A second is cut off, for rustc too, by a parameter
    /// that the body may have moved.
    fn turns(&self, guard: &Guard, body: &TokenStream, reuses: &[Ident]) -> TokenStream {
        let (span, dst) = (self.span(), self.dst());
        let (rt, here) = (self.generator.rt(span), self.generator.here(self.site.span));
        let (evaluate, payload) = (self.evaluate(body), self.payload());
        let absent = guard.optional.then(|| {
            quote_spanned!(span=> if __is_static && __message.is_none() && __guard(__dst) { __outbox.skip(__taken); })
        });
        let within = guard.limits.as_ref().map(|_| {
            quote_spanned!(span=> if #rt::Limits::miss(&__limits, __dst, __message.is_some()) { __outbox.skip(__taken); })
        });
        let turn = quote_spanned!(span=> let #dst = __dst; #evaluate #absent #within __outbox.push(__taken, #payload););
        if let Evaluate::All | Evaluate::Routed = self.communication.pattern.evaluate {
            return quote_spanned!(span=> while let #rt::Some(__dst) = __left.take() { let __taken = &__left; #turn });
        }
        let (moves, names) = (&guard.moves, guard.moves.iter().map(ToString::to_string));
        let types: Vec<_> = (0..moves.len()).map(|n| hidden(format_args!("moved_{n}"))).collect();
        let unsent = self.communication.moved.as_ref().filter(|_| !moves.is_empty()).map(|moved| {
            quote_spanned!(span=> else { let __message = #rt::Some(#moved); __outbox.unsent(#payload); })
        });
        quote_spanned! {span=>
            #(let #types = #rt::Type::of(&#moves);)*
            if let #rt::Some(__first) = __left.take() {
                let mut __turn = #rt::value(#[inline(always)] |__dst: ::core::primitive::usize, __taken: &_| { #turn });
                __turn(__first, &__left);
                #[allow(unreachable_code, unused_variables, clippy::diverging_sub_expression, clippy::never_loop)]
                while let #rt::Some(__next) = #rt::next(&mut __left, __evaluate, __alone) {
                    #(#reuses.value({ #types }.reuse()).again(#here, #names);)*
                    __turn(__next, &__left);
                }
            } #unsent
        }
    }
}
