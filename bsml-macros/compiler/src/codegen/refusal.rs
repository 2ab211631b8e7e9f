//! Errors that depend on what a name means. The compiler writes the message, and rustc gives it only
//! if the types confirm the guess.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote_spanned};

use super::assertion::displaced;
use super::{Generator, generated, hidden, unreached};
use crate::syntax::{FormKind, GapId, Read, Site, Suspect};

/// The variable that keeps the type of a suspect call's function.
pub fn callee(call: usize) -> Ident {
    hidden(format_args!("callee_{call}"))
}

impl Generator<'_> {
    /// A statement that is an error at `at`, unless the runtime's `question` about the type `ty`
    /// gives `No`.
    fn refusal(
        &self,
        at: Span,
        [message, help]: [&str; 2],
        ty: TokenStream,
        question: &str,
    ) -> TokenStream {
        let span = generated(at);
        let (rt, question) = (self.rt(span), Ident::new(question, span));
        quote_spanned! {span=> {
            #[diagnostic::on_unimplemented(message = #message, label = #help)]
            trait Allowed {}
            #[diagnostic::do_not_recommend]
            impl Allowed for #rt::No {}
            use #rt::probes::*;
            fn allowed(_: impl Allowed) {}
            let __type = #ty;
            allowed(__type.#question());
        }}
    }

    /// Refuses a call without arguments, if it is to our function of that name.
    fn refuse_function(
        &self,
        Suspect { call, function, .. }: &Suspect,
        text: [&str; 2],
    ) -> TokenStream {
        let span = Span::mixed_site();
        let (rt, name) = (self.rt(span), Ident::new(call.name(), span));
        let function = displaced(function.to_token_stream(), true);
        self.refusal(
            call.span,
            text,
            quote_spanned!(span=> #rt::Type::of(&(#function, #rt::#name))),
            "are_same",
        )
    }

    /// Refuses `pid()` in the replicated statement after a gap.
    pub(super) fn refusals_at(&self, gap: GapId) -> Option<TokenStream> {
        let text = [
            "`pid()` is local, but this is replicated code, which is the same on every processor",
            "use it inside `par!` or `put!`; for what one processor should do, use `once!`",
        ];
        let suspects = self.body.suspects.iter().filter(|suspect| suspect.0 == gap);
        self.unless_empty(
            suspects.map(|(_, suspect)| self.refuse_function(suspect, text)).collect(),
        )
    }

    fn unless_empty(&self, checks: TokenStream) -> Option<TokenStream> {
        (!checks.is_empty()).then(|| unreached(&self.rt(Span::mixed_site()), &checks))
    }

    /// What is asked before a section: that it may read what it reads.
    pub(super) fn refusals_before(&self, site: &Site) -> Option<TokenStream> {
        let form = site.form.kind().name();
        let waits = site.suspects.iter().filter(|suspect| suspect.arity == 0).map(|suspect| {
            let name = suspect.call.name();
            let message =
                format!("`{name}()` concerns all processors, and this is the local code of one");
            self.refuse_function(
                suspect,
                [&message, &format!("call it before or after the `{form}!`")],
            )
        });
        let reads = site.reads.iter().map(|read| self.read(site.form.kind(), read));
        self.unless_empty(waits.chain(reads).collect())
    }

    fn read(
        &self,
        form: FormKind,
        Read { place, text, span, is_changed, .. }: &Read,
    ) -> TokenStream {
        let (rt, at) = (self.rt(generated(*span)), generated(*span));
        // A field may be packed, so that it has an address and no reference.
        let ty = quote_spanned!(at=> #rt::Type::at(&raw const #place));
        let change = is_changed.then(|| {
            let message = format!("local code cannot change `{text}`: it is replicated, the same on every processor");
            let help = match form {
                FormKind::Once => "change it after the `once!`, with the value that it gives".to_owned(),
                _ => format!("return the value from the section, or make `{text}` a `Par` and open it with `|&mut {text}|`"),
            };
            self.refusal(*span, [&message, &help], ty.clone(), "is_collection")
        });
        quote_spanned!(at=> #rt::reads(#ty); #change)
    }

    /// The statements before and after a section that refuse its calls of the library's functions.
    /// Afterwards the types of those functions are known, and only ours take or give a `Par`.
    pub(super) fn refusals_around(&self, site: &Site) -> (TokenStream, Option<TokenStream>) {
        let (span, form) = (Span::mixed_site(), site.form.kind().name());
        let rt = self.rt(span);
        let (mut before, mut after) = (TokenStream::new(), TokenStream::new());
        for Suspect { call, arity, .. } in site.suspects.iter().filter(|one| one.arity > 0) {
            let holder = callee(call.id);
            before.extend(quote_spanned!(span=> let #holder = &#rt::Type::NEW;));
            let others = (1..*arity).map(|_| quote_spanned!(span=> #rt::never()));
            after.extend(quote_spanned! {span=>
                let __first = #rt::Type::NEW;
                let __result = #rt::Type::of(&(*#holder.any())(__first.value(#rt::never()) #(, #others)*));
            });
            let name =
                call.path.iter().rev().take(2).rev().skip_while(|name| {
                    name.starts_with(char::is_lowercase) && *name != call.name()
                });
            let message = format!(
                "local code cannot communicate, and this call of `{}` is inside `{form}!`",
                name.cloned().collect::<Vec<_>>().join("::")
            );
            let help = format!(
                "all processors have to call it together: do so before the `{form}!`, and use the result inside it"
            );
            let ty = quote_spanned!(span=> __first.is_vector().otherwise(__result));
            after.extend(self.refusal(call.span, [&message, &help], ty, "is_vector"));
        }
        (before, self.unless_empty(after))
    }
}
