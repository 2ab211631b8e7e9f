//! Which attributes are contracts, which change nothing, and which could change anything.

use bsml_compiler::contract::Annotation;
use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::Attribute;
use syn::visit::{self, Visit};

use crate::source::{Definition, ItemId, ItemKind, ModuleId, Namespace, Sources};

pub(super) enum Meaning {
    Contract(Annotation),
    Bsp,
    Inert,
    Unknown,
}

const INERT: [&str; 16] = [
    "allow",
    "cold",
    "deny",
    "deprecated",
    "derive",
    "doc",
    "expect",
    "forbid",
    "inline",
    "must_use",
    "non_exhaustive",
    "repr",
    "rustfmt",
    "clippy",
    "track_caller",
    "warn",
];

/// The name of one of BSML's macros, however it was imported.
pub(super) fn macro_name(sources: &Sources, module: ModuleId, path: &syn::Path) -> Option<String> {
    match sources.resolve(module, path, Namespace::Macro) {
        Ok(Definition::External(path)) => path.strip_prefix("bsml_macros::").map(str::to_owned),
        Ok(_) => None,
        Err(_) => path.segments.last().map(|last| last.ident.to_string()),
    }
}

pub(super) fn meaning(sources: &Sources, module: ModuleId, attribute: &Attribute) -> Meaning {
    let mut segments = attribute.path().segments.iter();
    if segments.next().is_some_and(|first| INERT.iter().any(|name| first.ident == name)) {
        return Meaning::Inert;
    }
    match macro_name(sources, module, attribute.path()).as_deref() {
        Some("bsp") => Meaning::Bsp,
        Some(name) => Annotation::named(name).map_or(Meaning::Unknown, Meaning::Contract),
        None => Meaning::Unknown,
    }
}

/// The functions of the selected crates that have something to prove.
pub fn annotated(sources: &Sources) -> Vec<ItemId> {
    let is_annotated = |&item: &ItemId| {
        let module = sources.items[item].module;
        let is_contract =
            |attribute| matches!(meaning(sources, module, attribute), Meaning::Contract(_));
        match &sources.items[item].kind {
            ItemKind::Function { function, .. } => {
                function.attrs.iter().any(is_contract)
                    || has_clause(function.block.to_token_stream())
            }
            _ => false,
        }
    };
    (0..sources.items.len())
        .filter(|&item| sources.crate_of(item).selected)
        .filter(is_annotated)
        .collect()
}

/// Looks at tokens, so as to see into sections, and into the nested functions that must not be
/// passed over in silence.
fn has_clause(tokens: TokenStream) -> bool {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let opens_clause = |pair: &[TokenTree]| match pair {
        [TokenTree::Ident(name), TokenTree::Punct(bang)] => {
            name == "proof_assert" && bang.as_char() == '!'
        }
        [TokenTree::Punct(pound), TokenTree::Group(inside)] if pound.as_char() == '#' => {
            let path = inside
                .stream()
                .into_iter()
                .take_while(|token| !matches!(token, TokenTree::Group(_)));
            path.last().is_some_and(|name| Annotation::named(&name.to_string()).is_some())
        }
        _ => false,
    };
    tokens.windows(2).any(opens_clause)
        || tokens
            .iter()
            .any(|token| matches!(token, TokenTree::Group(group) if has_clause(group.stream())))
}

/// Finds an attribute inside a function that may change what the code around it means.
pub(super) struct Suspect<'a> {
    pub(super) sources: &'a Sources,
    pub(super) module: ModuleId,
    pub(super) found: Option<Attribute>,
}

impl Visit<'_> for Suspect<'_> {
    fn visit_attribute(&mut self, attribute: &Attribute) {
        let is_quantifier =
            attribute.path().is_ident("forall") || attribute.path().is_ident("exists");
        if !is_quantifier
            && matches!(meaning(self.sources, self.module, attribute), Meaning::Unknown)
        {
            self.found.get_or_insert_with(|| attribute.clone());
        }
        visit::visit_attribute(self, attribute);
    }
}
