//! The entry points of BSML's macros. `bsml-rt` re-exports and documents them.

use proc_macro::TokenStream;

#[allow(missing_docs)]
#[proc_macro_attribute]
pub fn bsp(arguments: TokenStream, item: TokenStream) -> TokenStream {
    bsml_compiler::expand(arguments.into(), item.into()).into()
}

#[doc(hidden)]
#[proc_macro]
pub fn __form(input: TokenStream) -> TokenStream {
    bsml_compiler::expand_form(input.into()).into()
}
