//! The local part of each form: opening its parameters, and running its section.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::Expr;
use syn::spanned::Spanned;

use super::{Generator, generated, hidden};
use crate::plan::{Communication, Evaluate, Ownership};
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
                let body = self.local_code(site, section);
                self.section(site, "par", section, section.output.as_deref(), &body)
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
                let body = self.outbox(site, communication, dst.as_ref(), section);
                self.section(site, "put", section, None, &body)
            }
            (Form::Proj(vector), _) => {
                let vector = match variable_name(vector) {
                    Some(name) => self.pass(name, Passing::Value, site.opened[0]),
                    None => self.fill(vector),
                };
                let here = self.entry(site);
                quote_spanned!(span=> #rt::proj(#here, #vector))
            }
            (Form::Par(section) | Form::Put { section, .. } | Form::Once(section), _) => {
                let (here, body) = (self.entry(site), self.local_code(site, section));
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

    fn pass(&self, name: &Ident, passing: Passing, variable: Option<VarId>) -> TokenStream {
        let kind = variable.map(|variable| self.body.variables[variable].kind);
        let span = generated(name.span());
        let rt = self.rt(span);
        let method = match passing {
            Passing::Shared => return quote_spanned!(span=> &#name),
            Passing::Mutable => quote_spanned!(span=> __bsml_pass_mut),
            // A plain move gets rustc's plainest errors.
            _ if matches!(kind, Some(VarKind::Par | VarKind::SharedPar)) => {
                return name.to_token_stream();
            }
            Passing::Value | Passing::MutValue => quote_spanned!(span=> __bsml_pass),
        };
        quote_spanned!(span=> { use #rt::Pass as _; #name.#method() })
    }

    /// Calls the runtime's `function` with the opened parameters and a closure over them.
    fn section(
        &self,
        site: &Site,
        function: &str,
        section: &Section,
        output: Option<&syn::Type>,
        body: &TokenStream,
    ) -> TokenStream {
        let span = generated(site.span);
        let (rt, function, here) = (self.rt(span), Ident::new(function, span), self.entry(site));
        let opened = section.params.iter().zip(&site.opened).map(|(param, &variable)| {
            let span = generated(param.name.span());
            let (rt, passed) = (self.rt(span), self.pass(&param.name, param.passing, variable));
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
        quote_spanned! {span=>
            #rt::#function(#here, (#(#opened,)*), #capture |(#(#patterns,)*): (#(#types,)*) #(, #outbox)*| #(-> #output)* #body)
        }
    }

    /// A section's body. Where it hands closures to other threads, which are no processors, they
    /// get this processor's `pid()` and `bsp_p()`.
    fn local_code(&self, site: &Site, section: &Section) -> TokenStream {
        let mut calls = Vec::new();
        for node in &site.local {
            node.walk(&mut |node| {
                if let Node::Call(call) = node {
                    calls.push(call);
                }
            });
        }
        let uses_threads = calls.iter().any(|call| {
            call.path[0] == "rayon"
                || ["scope", "into_par_iter"].contains(&call.name())
                || (call.method && call.name().starts_with("par_"))
        });
        let body = self.fill(&section.body);
        if !uses_threads {
            return body;
        }
        let names = ["pid", "bsp_p"].into_iter().filter_map(|name| {
            let call = calls.iter().find(|call| call.is(name) && call.path.len() == 1)?;
            Some(Ident::new(name, call.span))
        });
        quote_spanned! {generated(section.body.span())=>
            { #(let #names = { let __value = #names(); move || __value };)* #body }
        }
    }

    /// The loop that evaluates the body of a `put!` for its destinations.
    fn outbox(
        &self,
        site: &Site,
        communication: &Communication,
        dst: Option<&Ident>,
        section: &Section,
    ) -> TokenStream {
        let span = generated(site.span);
        let rt = self.rt(span);
        let (outbox, message) = (hidden(format_args!("outbox")), hidden(format_args!("message")));
        let left = hidden(format_args!("destinations"));
        let dst = dst.map_or_else(|| quote_spanned!(span=> _), ToTokens::to_token_stream);
        let route = self.route(&communication.pattern, &dst, span);
        let (evaluate, repeat) = match communication.pattern.evaluate {
            Evaluate::All => (quote!(All), quote_spanned!(span=> while)),
            Evaluate::Routed => (quote!(Routed), quote_spanned!(span=> while)),
            Evaluate::Single => (quote!(Routed), quote_spanned!(span=> if)),
            Evaluate::Uniform => (quote!(Uniform), quote_spanned!(span=> if)),
        };
        let (output, body) = (section.output.iter(), self.local_code(site, section));
        let at_body = generated(match &*section.body {
            Expr::Block(block) => block.block.brace_token.span.open(),
            other => other.span(),
        });
        let kind = match communication.ownership {
            Ownership::Owned => quote_spanned!(at_body=> #rt::Owned),
            Ownership::Borrowed => quote_spanned!(at_body=> #rt::Borrowed),
            Ownership::BorrowedTwice => quote_spanned!(at_body=> #rt::BorrowedTwice),
            Ownership::Unknown => quote_spanned! {at_body=>
                { #[allow(unused_imports)] use #rt::AnyKind as _; #rt::Kind::of(&#message).kind() }
            },
        };
        let keep = Ident::new(if communication.holds { "hold" } else { "detach" }, at_body);
        let at_most_once =
            matches!(communication.pattern.evaluate, Evaluate::Single | Evaluate::Uniform);
        let otherwise = communication.moved.as_ref().filter(|_| at_most_once).map(|moved| {
            quote_spanned! {span=> else {
                let #message = #rt::Some(#moved);
                #outbox.unsent(#kind.#keep(#message));
            }}
        });
        quote_spanned! {span=> {
            let mut #left = #outbox.start(#route, #rt::Evaluate::#evaluate);
            #repeat let #rt::Some(#dst) = #left.take() {
                let #message = #rt::message(|| #(-> #output)* #body);
                #outbox.push(&#left, #kind.#keep(#message));
            } #otherwise
        }}
    }
}
