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

macro_rules! contract_attributes {
    ($($name:ident => $annotation:ident,)*) => {$(
        #[allow(missing_docs)]
        #[proc_macro_attribute]
        pub fn $name(arguments: TokenStream, item: TokenStream) -> TokenStream {
            let annotation = bsml_compiler::contract::Annotation::$annotation;
            bsml_compiler::contract::expand_attribute(annotation, arguments.into(), item.into()).into()
        }
    )*};
}

contract_attributes! {
    requires => Requires,
    ensures => Ensures,
    variant => Variant,
    invariant => Invariant,
    logic => Logic,
    lemma => Lemma,
    trusted => Trusted,
    may_diverge => MayDiverge,
}

#[allow(missing_docs)]
#[proc_macro]
pub fn proof_assert(formula: TokenStream) -> TokenStream {
    bsml_compiler::contract::expand_proof_assert(formula.into()).into()
}

#[allow(missing_docs)]
#[proc_macro]
pub fn formula(_: TokenStream) -> TokenStream {
    bsml_compiler::contract::expand_formula().into()
}
