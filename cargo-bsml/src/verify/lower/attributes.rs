//! Which attributes are contracts, which change nothing, and which could change anything.

use bsml_compiler::contract::Annotation;
use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::Attribute;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use crate::source::{ItemId, ItemKind, Location, ModuleId, Namespace, Sources};
use crate::verify::diagnostic::Diagnostic;

pub(super) enum Meaning {
    Contract(Annotation),
    Bsp,
    Inert,
    Unknown,
}

const INERT: [&str; 19] = [
    "macro_use",
    "no_implicit_prelude",
    "path",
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
    let path = sources.macro_path(module, path)?;
    path.strip_prefix("bsml_macros::").map(str::to_owned).or((!path.contains("::")).then_some(path))
}

pub(super) fn meaning(sources: &Sources, module: ModuleId, attribute: &Attribute) -> Meaning {
    // rustc lets nothing hide a built-in attribute, but a crate can hide a tool's.
    let (path, first) = (attribute.path(), &attribute.path().segments[0].ident);
    if INERT.iter().any(|name| first == name)
        && (path.segments.len() == 1 || sources.resolve(module, path, Namespace::Macro).is_err())
    {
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
        .filter(|&item| {
            sources.crate_of(item).selected && sources.crate_of(item).compilation.is_some()
        })
        .filter(is_annotated)
        .collect()
}

/// An error for each contract that rustc met outside the functions that are read.
pub fn unread(sources: &Sources) -> Vec<Diagnostic> {
    let (mut read, mut nested) = (Vec::new(), Vec::new());
    for item in annotated(sources).into_iter().map(|item| &sources.items[item]) {
        if let ItemKind::Function { function, .. } = &item.kind {
            read.push(sources.locate(item.module, function.span()));
            let is_trusted = |attribute| {
                matches!(
                    meaning(sources, item.module, attribute),
                    Meaning::Contract(Annotation::Trusted)
                )
            };
            let mut inner = InnerItems::default();
            inner.visit_block(&function.block);
            inner.0.retain(|_| function.attrs.iter().any(is_trusted));
            nested.extend(inner.0.into_iter().map(|span| sources.locate(item.module, span)));
        }
    }
    let is_in = |extents: &[Location], at| extents.iter().any(|extent| sources.holds(extent, at));
    let met =
        sources.crates.iter().filter(|krate| krate.selected).flat_map(|krate| &krate.contracts);
    let mut unread: Vec<&Location> =
        met.filter(|at| !is_in(&read, at) || is_in(&nested, at)).collect();
    unread.sort_by_key(|at| (at.file, at.bytes.start));
    unread.dedup();
    let error = |at: &Location| {
        Diagnostic::new(
            at.clone(),
            "cannot verify this contract: it is inside a macro or another item",
        )
        .with_note(
            "only the functions that are written in a module or in one of its `impl`s are read",
        )
    };
    unread.into_iter().map(error).collect()
}

#[derive(Default)]
struct InnerItems(Vec<proc_macro2::Span>);

impl Visit<'_> for InnerItems {
    fn visit_item(&mut self, item: &syn::Item) {
        self.0.push(item.span());
    }
}

/// Where the selected crates have contracts that this configuration leaves out.
pub fn not_compiled(sources: &Sources) -> Vec<Location> {
    let selected = sources.crates.iter().filter(|krate| krate.selected);
    let omitted =
        selected.flat_map(|krate| &krate.omitted).filter(|(_, tokens)| has_clause(tokens.clone()));
    let of_unbuilt_crate = |(index, item): (ItemId, &crate::source::Item)| match &item.kind {
        ItemKind::Function { function, .. }
            if sources.crate_of(index).selected
                && sources.crate_of(index).compilation.is_none()
                && has_clause(function.to_token_stream()) =>
        {
            Some(sources.locate(item.module, function.sig.ident.span()))
        }
        _ => None,
    };
    omitted
        .map(|(at, _)| at.clone())
        .chain(sources.items.iter().enumerate().filter_map(of_unbuilt_crate))
        .collect()
}

/// An attribute on an item, or on what it is inside, that may be a macro which rewrites it.
pub(super) fn rewriting(sources: &Sources, item: ItemId) -> Option<Location> {
    let module = sources.items[item].module;
    let own: Vec<&Attribute> = match &sources.items[item].kind {
        ItemKind::Function { function, owner } => {
            match owner.map(|owner| &sources.items[owner].kind) {
                Some(ItemKind::Impl(head)) => function.attrs.iter().chain(&head.attrs).collect(),
                _ => function.attrs.iter().collect(),
            }
        }
        ItemKind::Const(it) => it.attrs.iter().collect(),
        ItemKind::Alias(it) => it.attrs.iter().collect(),
        _ => Vec::new(),
    };
    let around = std::iter::successors(Some(module), |&inner| sources.modules[inner].parent)
        .flat_map(|inner| {
            let parent = sources.modules[inner].parent.unwrap_or(inner);
            sources.modules[inner].attributes.iter().map(move |attribute| (parent, attribute))
        });
    let mut all = own.into_iter().map(|attribute| (module, attribute)).chain(around);
    let (module, found) = all.find(|(module, attribute)| {
        matches!(meaning(sources, *module, attribute), Meaning::Unknown)
    })?;
    Some(sources.locate(module, found.span()))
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
    /// The attributes of the loops so far, by their first byte.
    pub(super) on_loops: Vec<usize>,
}

impl Visit<'_> for Suspect<'_> {
    fn visit_expr(&mut self, expr: &syn::Expr) {
        if let syn::Expr::ForLoop(syn::ExprForLoop { attrs, .. })
        | syn::Expr::Loop(syn::ExprLoop { attrs, .. })
        | syn::Expr::While(syn::ExprWhile { attrs, .. }) = expr
        {
            self.on_loops.extend(attrs.iter().map(|attribute| attribute.span().byte_range().start));
        }
        visit::visit_expr(self, expr);
    }

    /// It is refused as a whole.
    fn visit_item(&mut self, _: &syn::Item) {}

    fn visit_attribute(&mut self, attribute: &Attribute) {
        let is_quantifier =
            attribute.path().is_ident("forall") || attribute.path().is_ident("exists");
        let is_suspect = match meaning(self.sources, self.module, attribute) {
            Meaning::Contract(Annotation::Invariant | Annotation::Variant) => {
                !self.on_loops.contains(&attribute.span().byte_range().start)
            }
            other => !matches!(other, Meaning::Inert),
        };
        if is_suspect && !is_quantifier {
            self.found.get_or_insert_with(|| attribute.clone());
        }
        visit::visit_attribute(self, attribute);
    }
}
