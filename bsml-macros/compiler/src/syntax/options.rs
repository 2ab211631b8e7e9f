//! The arguments of `#[bsp(..)]`.

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::meta::ParseNestedMeta;
use syn::parse::{Parse, Parser};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Error, LitBool, LitInt, Result, Token};

const DEFAULT_SIZES: [usize; 4] = [1, 2, 3, 8];

/// What `#[bsp(..)]` asks for.
#[derive(Clone)]
pub struct Options {
    /// `phases = N`
    pub phases: Option<(usize, Span)>,
    /// `merge = false`
    pub merge: bool,
    /// `test`, with the machine sizes to run on.
    pub test: Option<Vec<usize>>,
    /// `allow_divergence`
    pub allow_divergence: bool,
    /// `static_patterns`
    pub static_patterns: bool,
    /// `setup = path`
    pub setup: Option<syn::Path>,
    /// Whether a doubt ends a phase. Only `phases = N` can overrule that.
    pub cautious: bool,
    /// `crate = path`
    pub runtime: Option<TokenStream>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            phases: None,
            merge: true,
            test: None,
            allow_divergence: false,
            static_patterns: false,
            setup: None,
            cautious: true,
            runtime: None,
        }
    }
}

fn value<T: Parse>(meta: &ParseNestedMeta<'_>, usage: &str) -> Result<T> {
    let malformed =
        || Error::new_spanned(&meta.path, format!("malformed argument: write `{usage}`"));
    meta.value().and_then(|input| input.parse()).map_err(|_| malformed())
}

struct Sizes(Punctuated<LitInt, Token![,]>);

impl Parse for Sizes {
    fn parse(input: syn::parse::ParseStream) -> Result<Self> {
        if input.peek(LitInt) {
            return Ok(Self(std::iter::once(input.parse::<LitInt>()?).collect()));
        }
        let list;
        syn::bracketed!(list in input);
        let sizes = Punctuated::parse_terminated(&list)?;
        if sizes.is_empty() { Err(list.error("no size")) } else { Ok(Self(sizes)) }
    }
}

fn sizes(meta: &ParseNestedMeta<'_>) -> Result<Vec<usize>> {
    let mut sizes = Vec::new();
    for literal in value::<Sizes>(meta, "p = [1, 2, 3, 8]")?.0 {
        match literal.base10_parse() {
            Ok(p) if sizes.contains(&p) => {
                return Err(Error::new(literal.span(), "this size is listed twice"));
            }
            Ok(p @ 1..) => sizes.push(p),
            _ => return Err(Error::new(literal.span(), "a machine has at least one processor")),
        }
    }
    Ok(sizes)
}

impl Options {
    pub(crate) fn parse(arguments: TokenStream) -> Result<Self> {
        let mut options = Self::default();
        let (mut seen, mut listed) = (Vec::new(), None);
        let parser = syn::meta::parser(|meta| {
            let name = meta.path.to_token_stream().to_string();
            if seen.contains(&name) {
                return Err(meta.error(format!("`{name}` is given twice: keep one")));
            }
            match name.as_str() {
                "phases" => {
                    let count: LitInt = value(&meta, "phases = 2")?;
                    options.phases = Some((count.base10_parse()?, count.span()));
                }
                "merge" => options.merge = value::<LitBool>(&meta, "merge = false")?.value,
                "test" => options.test = Some(DEFAULT_SIZES.to_vec()),
                "p" => listed = Some((sizes(&meta)?, meta.path.span())),
                "allow_divergence" => options.allow_divergence = true,
                "static_patterns" => options.static_patterns = true,
                "setup" => options.setup = Some(value(&meta, "setup = path")?),
                "crate" => {
                    options.runtime =
                        Some(value::<syn::Path>(&meta, "crate = path")?.into_token_stream())
                }
                _ => {
                    return Err(meta.error(format!(
                        "`#[bsp]` has no argument `{name}`: it takes `phases = N`, `merge = false`, \
                         `static_patterns`, `test`, `p = [..]`, `setup = path`, `allow_divergence` and \
                         `crate = path`"
                    )));
                }
            }
            seen.push(name);
            Ok(())
        });
        parser.parse2(arguments)?;
        if let Some((sizes, span)) = listed {
            let message = "`p` is for tests: write `#[bsp(test, p = [..])]`, or set `BSML_P` to run a program";
            *options.test.as_mut().ok_or_else(|| Error::new(span, message))? = sizes;
        }
        Ok(options)
    }
}
