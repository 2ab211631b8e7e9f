//! Stage one: tokens to a function, its forms, and what it does in order.

mod fields;
mod file;
mod form;
mod lower;
mod options;
mod shapes;
mod tree;

use proc_macro2::{Span, TokenStream};
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Attribute, Error, Ident, Result, Signature, Token, Visibility};

pub use file::File;
pub use form::{Form, FormKind, Param, Passing, Section};
pub(crate) use lower::Hole;
pub use options::Options;
pub use shapes::names_in;
pub(crate) use shapes::{
    bare, called, declared_by, declares, fields_after, is_compound_assignment, is_configured,
    is_mark, place_root, shows_cfg, shows_exit, shows_name, variable_name,
};
pub use tree::*;

/// A function under `#[bsp]`.
pub struct Function {
    /// The attribute's arguments.
    pub options: Options,
    /// All but the body.
    pub header: Header,
    /// The body; empty for a trait method that has none.
    pub body: Body,
}

/// What a function keeps whatever happens to its body.
pub struct Header {
    /// Its other attributes, outer and inner.
    pub attrs: Vec<Attribute>,
    /// Its visibility.
    pub vis: Visibility,
    /// Its signature.
    pub sig: Signature,
    /// The braces of its body; `None` for a trait method that has none.
    pub braces: Option<syn::token::Brace>,
}

impl Header {
    /// Whether it is that of a program's `main`.
    pub fn is_main(&self) -> bool {
        self.sig.ident == "main" && self.sig.inputs.is_empty()
    }
}

/// A function whose body is still tokens.
pub(crate) struct Item(pub Header, pub TokenStream);

impl Parse for Item {
    fn parse(input: ParseStream) -> Result<Self> {
        let mut attrs = input.call(Attribute::parse_outer)?;
        let vis = input.parse()?;
        if input.fork().parse::<Signature>().is_err() {
            return Err(
                input.error("`#[bsp]` goes on a function: put it on each function that needs it")
            );
        }
        let sig = input.parse()?;
        if input.parse::<Option<Token![;]>>()?.is_some() {
            return Ok(Self(Header { attrs, vis, sig, braces: None }, TokenStream::new()));
        }
        let content;
        let braces = Some(syn::braced!(content in input));
        attrs.extend(content.call(Attribute::parse_inner)?);
        Ok(Self(Header { attrs, vis, sig, braces }, content.parse()?))
    }
}

/// Parses a function that stands in `file`.
pub fn parse(options: Options, item: TokenStream, file: &str) -> Result<Function> {
    let Item(header, statements) = syn::parse2(item)?;
    let statements = syn::Block::parse_within.parse2(statements)?;
    let sig = &header.sig;
    if let Some(token) = sig.asyncness {
        let message = "a `#[bsp]` function cannot be `async`, because a processor is one thread that \
                       waits for its phases: remove `async`, and call it through `bsml_rt::run`";
        return Err(Error::new(token.span, message));
    }
    if let Some(token) = sig.constness {
        let message = "a `#[bsp]` function cannot be `const`, because it needs a running machine: \
                       remove `const`";
        return Err(Error::new(token.span, message));
    }
    if options.test.is_some() && !(sig.inputs.is_empty() && sig.generics.params.is_empty()) {
        let message = "a `#[bsp(test)]` function takes no parameters: remove them, and read the \
                       machine's size with `bsp_p()`";
        return Err(Error::new(sig.ident.span(), message));
    }
    if let Some(setup) = &options.setup
        && options.test.is_none()
        && !header.is_main()
    {
        let message = "`setup` runs before a machine starts, and this function starts none: \
                       put it on `main`, or on a `#[bsp(test)]`";
        return Err(Error::new_spanned(setup, message));
    }
    let end = header.braces.map_or(sig.ident.span(), |braces| braces.span.close());
    let body = lower::function(sig, statements, end, &options, file)?;
    Ok(Function { options, header, body })
}

/// Parses `[path of bsml_rt] name arguments`, as a body that is this one form.
pub(crate) fn parse_lone_form(input: TokenStream, file: &str) -> Result<(Options, Body)> {
    let parser = |input: ParseStream| {
        let runtime;
        syn::bracketed!(runtime in input);
        Ok((
            runtime.parse::<TokenStream>()?,
            input.parse::<Ident>()?,
            input.parse::<TokenStream>()?,
        ))
    };
    let (runtime, name, arguments) = parser.parse2(input)?;
    let kind = FormKind::named(&name).ok_or_else(|| Error::new(name.span(), "not a form"))?;
    let options = Options { runtime: Some(runtime), ..Options::default() };
    let body = lower::lone_form(Form::parse(kind, arguments, Span::call_site())?, &options, file)?;
    Ok((options, body))
}
