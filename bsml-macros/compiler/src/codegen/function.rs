//! The function around the body: its plan in rustdoc, and the machine of `main` or of a test.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::parse::Parser;
use syn::spanned::Spanned;
use syn::{AttrStyle, Attribute, ReturnType, Type};

use super::{Generator, errors, generated};
use crate::check::Warning;
use crate::plan::Plan;
use crate::syntax::{Function, Header, Item};

pub fn function(function: &Function, plan: &Plan, warnings: &[Warning]) -> TokenStream {
    let Function { options, header, body } = function;
    let Header { attrs, vis, sig, braces } = header;
    let Some(braces) = braces else {
        return quote!(#(#attrs)* #vis #sig;);
    };
    let generator = Generator::new(body, options, plan, sig.ident.to_string());
    let mut code = generator.replicated_code(&sig.ident, warnings);
    let setup = options.setup.as_ref().map(|function| {
        let rt = generator.rt(generated(function.span()));
        quote_spanned!(generated(function.span())=> #rt::setup(#function);)
    });
    if header.is_main() && options.test.is_none() {
        let (rt, here, error_of) = generator.machine(header);
        let output = Some(&sig.output).filter(|output| can_annotate_closure(output));
        code = quote_spanned!(Span::mixed_site()=> #setup #rt::main(#here, || #output { #code }, #error_of));
    }
    let is_for_test = |attr: &&Attribute| {
        options.test.is_some()
            && ["should_panic", "ignore"].iter().any(|name| attr.path().is_ident(name))
    };
    let (for_test, own): (Vec<_>, Vec<_>) = attrs.iter().partition(is_for_test);
    let (outer, inner): (Vec<_>, Vec<_>) =
        own.into_iter().partition(|attr| matches!(attr.style, AttrStyle::Outer));
    let mut block = TokenStream::new();
    braces.surround(&mut block, |tokens| tokens.extend(quote!(#(#inner)* #code)));
    let Some(sizes) = &options.test else {
        let doc = documentation(plan);
        return quote!(#(#outer)* #[cfg_attr(doc, doc = #doc)] #vis #sig #block);
    };
    let (name, output) = (&sig.ident, &sig.output);
    let (rt, here, error_of) = generator.machine(header);
    let tests = sizes.iter().map(|p| {
        let test = format_ident!("{name}_p{p}", span = Span::call_site().located_at(name.span()));
        quote!(#[::core::prelude::v1::test] #(#for_test)* fn #test() #output { #setup #rt::test(#p, #here, #name, #error_of) })
    });
    quote!(#[cfg(test)] #(#outer)* #vis #sig #block #(#tests)*)
}

/// What a function that does not compile leaves behind, so that its callers add no errors.
pub fn stand_in(item: TokenStream, error: &syn::Error) -> TokenStream {
    match syn::parse2(item.clone()) {
        Ok(Item(Header { mut attrs, vis, sig, braces: Some(braces) }, body)) => {
            attrs.retain(|attr| {
                matches!(attr.style, AttrStyle::Outer) && !attr.path().is_ident("should_panic")
            });
            if syn::Block::parse_within.parse2(body.clone()).is_ok() {
                let errors = errors(error);
                return quote!(#(#attrs)* #[allow(unused)] #vis #sig #errors);
            }
            // rustc has parsed the function, and most likely reported this. Ours is an error only if
            // the compilation gets as far as generating code.
            let line = error.span().start().line;
            let message = format!("`#[bsp]` cannot parse line {line} of this function: {error}");
            let body = quote_spanned! {braces.span.join()=> {
                fn unparsed<T>() -> ! { const { ::core::panic!("{}", #message) } }
                unparsed::<()>()
            }};
            quote!(#(#attrs)* #[allow(unused)] #vis #sig #body)
        }
        _ => {
            let errors = error.to_compile_error();
            quote!(#errors #item)
        }
    }
}

fn can_annotate_closure(output: &ReturnType) -> bool {
    fn is_nameable(tokens: TokenStream) -> bool {
        tokens.into_iter().all(|token| match token {
            TokenTree::Group(group) => is_nameable(group.stream()),
            other => other.to_string() != "impl",
        })
    }
    is_nameable(output.to_token_stream())
}

fn documentation(plan: &Plan) -> String {
    let mut text = String::from("\n\n # Plan\n\n");
    if plan.phases.is_empty() {
        text += " No superstep of its own.\n";
    }
    for (index, phase) in plan.phases.iter().enumerate() {
        let often = if phase.context.repeated { ", repeated" } else { "" };
        // Superposed phases travel only when all closures have reached theirs.
        let overlap = phase.overlap.as_ref().filter(|_| phase.context.closure.is_none());
        let lines = overlap.map(|work| work.lines(|_| false)).filter(|lines| !lines.is_empty());
        let overlap = lines.map(|lines| {
            let plural = if lines.len() == 1 { "" } else { "s" };
            let lines = lines.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
            format!(" It travels during line{plural} {lines}, until a call there communicates.")
        });
        text += &format!(
            " - Superstep {}{often}: {}.{} It ends {}.\n",
            index + 1,
            plan.list(phase),
            overlap.unwrap_or_default(),
            phase.end
        );
    }
    text
}

/// Stable Rust lets a macro warn only by using something deprecated.
fn warning(&Warning { name, message, span }: &Warning) -> TokenStream {
    let name = Ident::new(name, span);
    quote_spanned! {Span::mixed_site()=>
        { #[deprecated = #message] fn #name() {} #name(); }
    }
}

impl Generator<'_> {
    fn replicated_code(&self, name: &Ident, warnings: &[Warning]) -> TokenStream {
        let (rt, statements) = (self.rt(Span::call_site()), self.fill(&self.body.template));
        let (at_name, what) = (self.rt(name.span()), format!("the `#[bsp]` function `{name}`"));
        let check = quote_spanned!(name.span()=> #at_name::replicated(#what));
        let warnings = warnings.iter().map(warning);
        quote! {
            #[allow(unused_imports)]
            use #rt::scope::{InBsp as _, eprint, eprintln, print, println};
            #check;
            #(#warnings)*
            #statements
        }
    }

    /// The runtime's path, the function's place, and how to find an error in its result.
    fn machine(&self, header: &Header) -> (TokenStream, TokenStream, TokenStream) {
        let rt = self.rt(Span::mixed_site());
        let is_result = matches!(&header.sig.output, ReturnType::Type(_, ty)
            if matches!(&**ty, Type::Path(path) if path.path.segments.last().is_some_and(|last| last.ident == "Result")));
        let error_of = if is_result { quote!(#rt::error_of) } else { quote!(#rt::no_error) };
        (rt, self.here(header.sig.ident.span()), error_of)
    }
}
