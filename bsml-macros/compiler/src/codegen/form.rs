//! The local part of each form: opening its parameters, and running its section.

use std::cell::RefCell;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use super::assertion::owner_type;
use super::fields::Borrows;
use super::lend::lend;
use super::outbox::Outbox;
use super::{Generator, generated, hidden, unreached};
use crate::syntax::{
    Form, FormKind, GapId, Node, Owner, Param, Passing, Section, Site, SiteId, VarId, VarKind,
    variable_name,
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
        let mut code = Vec::from_iter(match &site.form {
            Form::Par(section) => self.section(id, section, |local| local.code(&section.body)),
            _ => self.communication(id),
        });
        // The code spans the whole form, or a fix that rustc suggests would cut off its arguments.
        code.last_mut().into_iter().for_each(|last| last.set_span(generated(site.end)));
        code.into_iter().collect()
    }

    /// Evaluates the messages of a communication, and gives its handle.
    pub(super) fn post(&self, id: SiteId) -> TokenStream {
        let site = &self.body.sites[id];
        let span = generated(site.span);
        let rt = self.rt(span);
        match (&site.form, self.plan.communication(id)) {
            (Form::Put { dst, section }, Some(communication)) => {
                let dst = dst.as_ref();
                self.section(id, section, |local| {
                    Outbox { local, communication, dst, section }.code()
                })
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
                self.section(id, section, |local| local.code(&section.body))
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
        let refusals = self.refusals_before(site);
        quote_spanned!(generated(site.span)=> { #(#path!(@compiled);)* #refusals #parameters #here })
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

    /// Calls the runtime with the opened parameters, and a closure over them with this `body`.
    fn section(
        &self,
        id: SiteId,
        section: &Section,
        body: impl FnOnce(&Local<'_>) -> TokenStream,
    ) -> TokenStream {
        let site = &self.body.sites[id];
        let (span, kind) = (generated(site.span), site.form.kind());
        let (rt, here) = (self.rt(span), self.entry(site));
        let listed = (!site.reads.is_empty()).then(|| quote_spanned!(span=> listed::));
        let function = Ident::new(kind.name(), span);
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
        let outbox = (kind == FormKind::Put).then(|| hidden(format_args!("outbox"))).into_iter();
        let (capture, output) =
            (section.capture, section.output.iter().filter(|_| kind == FormKind::Par));
        let local = Local {
            generator: self,
            id,
            borrows: RefCell::new(Borrows::new(self.body, site, section)),
        };
        let (body, mut borrows) = (body(&local), local.borrows.into_inner());
        let body = borrows.everywhere(body);
        let arguments = match kind {
            FormKind::Once => quote_spanned!(span=> || #body),
            _ => quote_spanned! {span=>
                (#(#opened,)*), #capture |(#(#patterns,)*): (#(#types,)*) #(, #outbox)*| #(-> #output)* #body
            },
        };
        let layout = (kind != FormKind::Once).then(|| match self.is_small {
            true => quote_spanned!(span=> #rt::Inline,),
            false => quote_spanned!(span=> #rt::Apart,),
        });
        let call = quote_spanned!(span=> #rt::#listed #function(#layout #here, #arguments));
        let (mut before, after) = self.refusals_around(site);
        before.extend([self.owners(id, None)].into_iter().chain(borrows.lets));
        match after {
            Some(after) => {
                quote_spanned!(span=> #rt::value({ #before let __form = #call; #after __form }))
            }
            None if before.is_empty() => call,
            None => quote_spanned!(span=> #rt::value({ #before #call })),
        }
    }

    /// Takes the types of a site's owners that are to be taken at this gap, or else just outside its
    /// section. Through the reference, a closure that reads one borrows nothing of the function's.
    pub(super) fn owners(&self, site: SiteId, gap: Option<GapId>) -> TokenStream {
        let (rt, span) = (self.rt(Span::mixed_site()), Span::mixed_site());
        let pattern = self.plan.communication(site).map(|communication| &communication.pattern);
        let is_asserted = pattern.is_some_and(|pattern| pattern.guard.is_some());
        let owners = self.body.sites[site].owners.iter().enumerate();
        let owners = owners.filter(|(_, owner)| is_asserted && owner.outside == gap);
        let take = |(index, Owner { name, .. }): (usize, &Owner)| {
            let holder = owner_type(site, index);
            let tie = unreached(&rt, &quote_spanned!(span=> #holder.place(&#name);));
            quote_spanned!(span=> let #holder = &#rt::Type::NEW; #tie)
        };
        owners.map(take).collect()
    }
}

/// The section that is being written.
pub struct Local<'a> {
    pub generator: &'a Generator<'a>,
    pub id: SiteId,
    borrows: RefCell<Borrows>,
}

impl Local<'_> {
    /// A piece of its code.
    pub fn code(&self, code: &impl ToTokens) -> TokenStream {
        let code = self.borrows.borrow_mut().in_closures(self.generator.fill(code));
        lend(&code, self.generator.body, &self.generator.rt(Span::mixed_site())).unwrap_or(code)
    }
}
