//! The loop that evaluates the body of a `put!` for its destinations.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::Expr;
use syn::spanned::Spanned;

use super::assertion::Around;
use super::choice::{Asserted, Copies};
use super::form::Local;
use super::route::Router;
use super::{copied_lints, generated, hidden};
use crate::plan::{Communication, Evaluate, Guard, Moved, Ownership};
use crate::syntax::{Section, Site, declares};

pub struct Outbox<'a> {
    pub local: &'a Local<'a>,
    pub communication: &'a Communication,
    pub dst: Option<&'a Ident>,
    pub section: &'a Section,
}

/// Whether all conditions hold, given that those which the compiler knows do or do not.
fn all(known: bool, conditions: &[TokenStream]) -> TokenStream {
    match known && !conditions.is_empty() {
        true => quote_spanned!(Span::mixed_site()=> #(#conditions)&&*),
        false => quote_spanned!(Span::mixed_site()=> #known),
    }
}

impl Outbox<'_> {
    pub fn code(&self) -> TokenStream {
        let code = match &self.communication.pattern.guard {
            Some(guard) => self.local.generator.fill(&self.guarded(guard)),
            None => self.dynamic(),
        };
        let rt = self.local.generator.rt(self.span());
        quote_spanned! {self.span()=> {
            #[allow(unused_imports)]
            use #rt::{self as __rt, probes::*};
            #code
        }}
    }

    fn site(&self) -> &Site {
        &self.local.generator.body.sites[self.local.id]
    }

    fn span(&self) -> Span {
        generated(self.site().span)
    }

    fn dst(&self) -> TokenStream {
        self.dst.map_or_else(|| quote_spanned!(self.span()=> _), ToTokens::to_token_stream)
    }

    /// Evaluates `body` into `__message`.
    fn evaluate(&self, body: &impl ToTokens) -> TokenStream {
        let (body, output) = (self.local.code(body), self.section.output.iter());
        let message = hidden(format_args!("message"));
        quote_spanned!(self.span()=> let #message = __rt::message(|| #(-> #output)* #body);)
    }

    /// `__message`, as the outbox keeps it.
    fn payload(&self) -> TokenStream {
        let at_body = generated(match &*self.section.body {
            Expr::Block(block) => block.block.brace_token.span.open(),
            other => other.span(),
        });
        let (rt, message) = (Ident::new("__rt", self.span()), hidden(format_args!("message")));
        let kind = match self.communication.ownership {
            Ownership::Owned => quote_spanned!(at_body=> #rt::Owned),
            Ownership::Borrowed => quote_spanned!(at_body=> #rt::Borrowed),
            Ownership::BorrowedTwice => quote_spanned!(at_body=> #rt::BorrowedTwice),
            Ownership::Unknown => quote_spanned!(at_body=> #rt::Kind::of(&#message).kind()),
        };
        let keep = Ident::new(if self.communication.holds { "hold" } else { "detach" }, at_body);
        quote_spanned!(self.span()=> #kind.#keep(#message))
    }

    fn dynamic(&self) -> TokenStream {
        let (dst, evaluate, payload) =
            (self.dst(), self.evaluate(&self.section.body), self.payload());
        quote_spanned! {self.span()=>
            let mut __left = __outbox.start(__rt::Route::dynamic(), __rt::Evaluate::All);
            while let __rt::Some(#dst) = __left.take() {
                #evaluate
                __outbox.push(&__left, #payload);
            }
        }
    }

    /// Types choose the route: the planned one where rustc confirms the guard, and else the one that
    /// the runtime's `Facts` fall back on.
    fn guarded(&self, guard: &Guard) -> TokenStream {
        let (span, pattern, dst) = (self.span(), &self.communication.pattern, self.dst());
        let copies = Copies { guard, rt: hidden(format_args!("rt")).into_token_stream() };
        let own_name = self.dst.filter(|dst| !declares(&self.section.body, dst));
        let around = Around { site: self.local.id, owners: &self.site().owners, dst: own_name };
        let mut asserted = Asserted::new(&copies, pattern.evaluate, around);
        let body = asserted.block(&guard.choice);
        let router = Router { copies: &copies, dst: &dst };
        let limits = guard.limits.as_ref().map(|limits| {
            let assertions: Vec<_> = limits.iter().map(|one| asserted.limit(one, &dst)).collect();
            let (holds, solved) = (all(guard.legible, &asserted.limits), router.limits(limits));
            quote_spanned! {span=> {
                #(#assertions)*
                if !__facts.are_confirmed && #holds { #solved } else { __rt::None }
            }}
        });
        let reuses: Vec<_> =
            (0..guard.moves.len()).map(|n| hidden(format_args!("reuse_{n}"))).collect();
        let repeats: Vec<_> =
            reuses.iter().map(|one| quote_spanned!(span=> __rt::holds(#one))).collect();
        let confirmed = all(guard.legible && !guard.protected, &asserted.guard);
        let (skippable, repeats) = (all(guard.legible, &asserted.message), all(true, &repeats));
        let (types, promised, lints) = (&asserted.types, guard.promised, copied_lints());
        let test = self.local.code(&copies.test(&guard.choice));
        let route = router.route(&pattern.route, &hidden(format_args!("guard")));
        let fallback = match &limits {
            Some(_) => quote_spanned!(span=> __facts.within(&__limits, &__guard)),
            None => quote_spanned!(span=> __facts.fall_back(&__guard)),
        };
        let planned = match pattern.evaluate {
            Evaluate::All => quote_spanned!(span=> All),
            Evaluate::Routed | Evaluate::Single => quote_spanned!(span=> Routed),
            Evaluate::Uniform => quote_spanned!(span=> Uniform),
        };
        let has_limits = limits.as_ref().map(|_| quote_spanned!(span=> __limits)).into_iter();
        let (kept, limits) = (has_limits.clone(), limits.iter());
        let turns = self.turns(guard, &body, &reuses);
        quote_spanned! {span=>
            #(let #types = __rt::Type::NEW;)*
            #(let #reuses = __rt::Type::NEW;)*
            #lints
            let (__guard, __facts, __route #(, #has_limits)*) = {
                let __guard = |#dst: ::core::primitive::usize| #test;
                let mut __facts = __rt::Facts::new(#confirmed, #promised, #skippable, #repeats, __rt::Evaluate::#planned);
                #(let __limits = #limits;)*
                let __route = if __facts.are_confirmed { #route } else { #fallback };
                (__guard, __facts, __route #(, #kept)*)
            };
            let mut __left = __outbox.start(__route, __facts.evaluate);
            #turns
        }
    }

    /// Evaluates the body for each destination. Where one is planned, its turn stands outside the
    /// loop, so that it is optimised by itself. A second is cut off, for rustc too, by a parameter
    /// that the body may have moved.
    fn turns(&self, guard: &Guard, body: &TokenStream, reuses: &[Ident]) -> TokenStream {
        let (span, dst) = (self.span(), self.dst());
        let here = self.local.generator.here(self.site().span);
        let (evaluate, payload) = (self.evaluate(body), self.payload());
        let absent = guard.optional.then(|| {
            quote_spanned!(span=> if __is_static && __message.is_none() && __guard(__dst) { __outbox.skip(__taken); })
        });
        let is_static =
            guard.optional.then(|| quote_spanned!(span=> let __is_static = __facts.is_static();));
        let within = guard.limits.as_ref().map(|_| {
            quote_spanned!(span=> if __rt::Limits::miss(&__limits, __dst, __message.is_some()) { __outbox.skip(__taken); })
        });
        let turn = quote_spanned!(span=> let #dst = __dst; #evaluate #absent #within __outbox.push(__taken, #payload););
        if let Evaluate::All | Evaluate::Routed = self.communication.pattern.evaluate {
            return quote_spanned!(span=> #is_static while let __rt::Some(__dst) = __left.take() { let __taken = &__left; #turn });
        }
        let names = guard.moves.iter().map(|moved| moved.name.to_string());
        let types: Vec<_> =
            (0..guard.moves.len()).map(|n| hidden(format_args!("moved_{n}"))).collect();
        // Asking whether a type is `Copy` would decide the parts of it that are not inferred yet.
        let moves = guard.moves.iter().map(|Moved { name, is_open, .. }| match is_open {
            true => quote_spanned!(span=> __rt::Type::of(&#name).if_known()),
            false => quote_spanned!(span=> __rt::Type::of(&#name)),
        });
        let unsent = self.communication.moved.as_ref().filter(|_| !types.is_empty()).map(|moved| {
            quote_spanned!(span=> else { let __message = __rt::Some(#moved); __outbox.unsent(#payload); })
        });
        let lints = (!types.is_empty()).then(|| {
            quote_spanned!(span=> #[allow(unreachable_code, unused_variables, clippy::diverging_sub_expression, clippy::never_loop)])
        });
        quote_spanned! {span=>
            #is_static
            #(let #types = #moves;)*
            if let __rt::Some(__first) = __left.take() {
                let mut __turn = __rt::value(#[inline(always)] |__dst: ::core::primitive::usize, __taken: &_| { #turn });
                __turn(__first, &__left);
                #lints
                while let __rt::Some(__next) = __facts.next(&mut __left) {
                    #(#reuses.value({ #types }.reuse()).again(#here, #names);)*
                    __turn(__next, &__left);
                }
            } #unsent
        }
    }
}
