//! The local part of each form: opening its parameters, and running its section.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use super::fields::Borrows;
use super::lend::lend;
use super::outbox::Outbox;
use super::{Generator, generated, hidden};
use crate::syntax::{
    Form, Node, Param, Passing, Section, Site, SiteId, VarId, VarKind, variable_name,
};

impl Generator<'_> {
    /// The place in the source of `span`. The call has the user's own span, since
    /// `Location::caller` would take a macro's for the line of the `#[bsp]`.
    pub(super) fn here(&self, span: Span) -> TokenStream {
        let rt = self.rt(span);
        quote_spanned!(span=> #rt::here())
    }

    pub(super) fn form(&self, id: SiteId) -> TokenStream {
        let site = &self.body.sites[id];
        match &site.form {
            Form::Par(section) => {
                let body = self.local_code(&section.body);
                self.section(
                    site,
                    "par",
                    section,
                    section.output.as_deref(),
                    body,
                    TokenStream::new(),
                )
            }
            _ => self.communication(id),
        }
    }

    /// Evaluates the messages of a communication, and gives its handle.
    pub(super) fn post(&self, id: SiteId) -> TokenStream {
        let site = &self.body.sites[id];
        let span = generated(site.span);
        let rt = self.rt(span);
        match (&site.form, self.plan.communication(id)) {
            (Form::Put { dst, section }, Some(communication)) => {
                let dst = dst.as_ref();
                let outbox = Outbox { generator: self, site, communication, dst, section };
                self.section(site, "put", section, None, outbox.code(), outbox.owners())
            }
            (Form::Proj(vector), _) => {
                let vector = match variable_name(vector) {
                    Some(name) => self.pass(name, name.span(), Passing::Value, site.opened[0]),
                    None => self.fill(vector),
                };
                let here = self.entry(site);
                quote_spanned!(span=> #rt::proj(#here, #vector))
            }
            (Form::Par(section) | Form::Put { section, .. } | Form::Once(section), _) => {
                let (here, body) = (self.entry(site), self.local_code(&section.body));
                quote_spanned!(span=> #rt::once(#here, || #body))
            }
        }
    }

    /// The form's place in the source, after a use of its macro.
    fn entry(&self, site: &Site) -> TokenStream {
        let (here, path) = (self.here(site.span), site.path.iter());
        let mut is_parameter = |node: &Node| matches!(node, Node::Call(call) if ["bsp_g", "bsp_l", "bsp_r"].iter().any(|name| call.is(name)));
        // Finding them takes all processors, which local code does not have.
        let parameters = site.local.iter().any(|node| node.any(&mut is_parameter)).then(|| {
            let rt = self.rt(site.span);
            quote_spanned!(site.span=> let _ = #rt::parameters();)
        });
        quote_spanned!(generated(site.span)=> { #(#path!(@compiled);)* #parameters #here })
    }

    /// `variable` is the one that `place` is the whole of.
    fn pass(
        &self,
        place: &impl ToTokens,
        at: Span,
        passing: Passing,
        variable: Option<VarId>,
    ) -> TokenStream {
        let kind = variable.map(|variable| self.body.variables[variable].kind);
        let span = generated(at);
        let rt = self.rt(span);
        let method = match passing {
            Passing::Shared => return quote_spanned!(span=> &#place),
            Passing::Mutable => quote_spanned!(span=> __bsml_pass_mut),
            // A plain move gets rustc's plainest errors.
            _ if matches!(kind, Some(VarKind::Par | VarKind::SharedPar)) => {
                return place.to_token_stream();
            }
            Passing::Value | Passing::MutValue => quote_spanned!(span=> __bsml_pass),
        };
        quote_spanned!(span=> { use #rt::Pass as _; #place.#method() })
    }

    /// Calls the runtime's `function` with the opened parameters and a closure over them, after
    /// the statements `before`.
    fn section(
        &self,
        site: &Site,
        function: &str,
        section: &Section,
        output: Option<&syn::Type>,
        body: TokenStream,
        mut before: TokenStream,
    ) -> TokenStream {
        let span = generated(site.span);
        let (rt, function, here) = (self.rt(span), Ident::new(function, span), self.entry(site));
        let opened = section.params.iter().zip(&site.opened).map(|(param, &variable)| {
            let span = generated(param.name.span());
            let variable = variable.filter(|_| param.field.is_none());
            let passed = self.pass(&param.place(), param.name.span(), param.passing, variable);
            let rt = self.rt(span);
            quote_spanned!(span=> #rt::open(#passed))
        });
        let patterns = section.params.iter().map(|Param { name, passing, .. }| {
            let mutability =
                (*passing == Passing::MutValue).then(|| quote_spanned!(name.span()=> mut));
            quote!(#mutability #name)
        });
        let types = section.params.iter().map(|param| match &param.ty {
            Some(ty) => ty.to_token_stream(),
            None => quote_spanned!(span=> _),
        });
        let outbox = matches!(site.form, Form::Put { .. })
            .then(|| hidden(format_args!("outbox")))
            .into_iter();
        let (capture, output) = (section.capture, output.into_iter());
        let mut borrows = Borrows::new(section);
        let body = borrows.apply(body);
        before.extend(borrows.lets);
        let call = quote_spanned! {span=>
            #rt::#function(#here, (#(#opened,)*), #capture |(#(#patterns,)*): (#(#types,)*) #(, #outbox)*| #(-> #output)* #body)
        };
        if before.is_empty() { call } else { quote_spanned!(span=> #rt::value({ #before #call })) }
    }

    /// A section's body.
    pub(super) fn local_code(&self, body: &impl ToTokens) -> TokenStream {
        let body = self.fill(body);
        lend(&body, &self.body.threads, &self.body.variables, &self.rt(Span::mixed_site()))
            .unwrap_or(body)
    }
}
