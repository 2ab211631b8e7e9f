//! The functions and the macros that the code of one crate can reach.

use std::cell::OnceCell;
use std::collections::{BTreeSet, HashMap, HashSet};

use anyhow::{Result, anyhow};
use bsml_compiler::plan::Plan;
use bsml_compiler::syntax::names_in;
use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit::{self, Visit};

use crate::source::{CrateId, ItemId, ItemKind, Sources};

/// An index into [`Project::functions`].
pub type FunctionId = usize;

pub struct Project<'a> {
    pub sources: &'a Sources,
    /// Whether the crate is one of the runtime's.
    pub is_runtime: bool,
    pub functions: Vec<Source<'a>>,
    /// The names in the definition of each `macro_rules!`, and whether it holds a `?`.
    pub macros: HashMap<String, (BTreeSet<String>, bool)>,
    /// Every name in the files that are not the runtime's.
    pub names: HashSet<String>,
}

/// A function that has a body.
pub struct Source<'a> {
    /// Its item, or that of the function that it is nested in.
    pub item: ItemId,
    pub is_nested: bool,
    pub function: &'a syn::ItemFn,
    pub name: String,
    /// The type or the trait that it belongs to.
    pub owner: Option<String>,
    /// The arguments of its `#[bsp]`, if it has one.
    pub bsp: Option<TokenStream>,
    plan: OnceCell<Result<Plan, String>>,
}

/// The arguments of a function's `#[bsp]`.
pub fn bsp_arguments(function: &syn::ItemFn) -> Option<TokenStream> {
    let is_bsp = |attr: &&syn::Attribute| {
        attr.path().segments.last().is_some_and(|last| last.ident == "bsp")
    };
    let arguments = function.attrs.iter().find(is_bsp)?.meta.require_list();
    Some(arguments.map(|list| list.tokens.clone()).unwrap_or_default())
}

/// The name of the type that a method call on a `ty` is most likely about.
pub fn type_name(ty: &syn::Type) -> Option<String> {
    let last = match ty {
        syn::Type::Reference(to) => return type_name(&to.elem),
        syn::Type::Path(path) => path.path.segments.last()?,
        _ => return None,
    };
    match &last.arguments {
        syn::PathArguments::AngleBracketed(list)
            if ["Result", "Option", "Box", "Arc", "Rc"].iter().any(|name| last.ident == name) =>
        {
            let Some(syn::GenericArgument::Type(inner)) = list.args.first() else { return None };
            type_name(inner)
        }
        _ => Some(last.ident.to_string()),
    }
}

struct Nested<'a>(Vec<&'a syn::ItemFn>);

impl<'a> Visit<'a> for Nested<'a> {
    fn visit_item_fn(&mut self, function: &'a syn::ItemFn) {
        self.0.push(function);
        visit::visit_item_fn(self, function);
    }
}

impl<'a> Project<'a> {
    pub fn of(sources: &'a Sources, krate: CrateId) -> Self {
        let crates: Vec<_> = [krate].into_iter().chain(sources.libraries_below(krate)).collect();
        let is_runtime = sources.crates[krate].is_runtime;
        let (functions, macros, names) = Default::default();
        let mut project = Self { sources, is_runtime, functions, macros, names };
        for (item, found) in sources.items.iter().enumerate() {
            let ItemKind::Function { function, owner } = &found.kind else { continue };
            if crates.contains(&sources.modules[found.module].krate) {
                let owner = owner.map(|owner| match &sources.items[owner].kind {
                    ItemKind::Impl(head) => type_name(&head.self_ty).unwrap_or_default(),
                    _ => sources.items[owner].name.clone(),
                });
                project.add(item, function, owner, false);
                let mut nested = Nested(Vec::new());
                nested.visit_block(&function.block);
                nested.0.into_iter().for_each(|inner| project.add(item, inner, None, true));
            }
        }
        let is_users =
            |krate: CrateId| crates.contains(&krate) && !sources.crates[krate].is_runtime;
        let modules = sources.modules.iter().filter(|module| is_users(module.krate));
        for file in modules.map(|module| module.file).collect::<BTreeSet<_>>() {
            let tokens: TokenStream = sources.files[file].text.parse().unwrap_or_default();
            project.names.extend(names_in(tokens.clone()).into_iter().map(|(name, _)| name));
            project.add_macros(tokens);
        }
        project
    }

    fn add(
        &mut self,
        item: ItemId,
        function: &'a syn::ItemFn,
        owner: Option<String>,
        is_nested: bool,
    ) {
        let (name, bsp) =
            (syn::ext::IdentExt::unraw(&function.sig.ident).to_string(), bsp_arguments(function));
        self.functions.push(Source {
            item,
            is_nested,
            function,
            name,
            owner,
            bsp,
            plan: OnceCell::new(),
        });
    }

    fn add_macros(&mut self, tokens: TokenStream) {
        let tokens = Vec::from_iter(tokens);
        for index in 0..tokens.len() {
            match &tokens[index..] {
                [TokenTree::Ident(word), _, TokenTree::Ident(name), rules, ..]
                    if word == "macro_rules" =>
                {
                    let (names, asks) = self.macros.entry(name.to_string()).or_default();
                    names.extend(
                        names_in(rules.to_token_stream()).into_iter().map(|(name, _)| name),
                    );
                    *asks |= rules.to_string().contains('?');
                }
                [TokenTree::Group(group), ..] => self.add_macros(group.stream()),
                _ => {}
            }
        }
    }

    pub fn is_of_runtime(&self, function: FunctionId) -> bool {
        self.sources.crate_of(self.functions[function].item).is_runtime
    }

    pub fn file(&self, function: FunctionId) -> &crate::source::File {
        let module = self.sources.items[self.functions[function].item].module;
        &self.sources.files[self.sources.modules[module].file]
    }

    /// Its path from its crate's name on.
    pub fn path(&self, function: FunctionId) -> String {
        let Source { item, is_nested, name, owner, .. } = &self.functions[function];
        let module = &self.sources.modules[self.sources.items[*item].module].path;
        match owner {
            _ if *is_nested => format!("{}::{name}", self.sources.path_of(*item)),
            Some(owner) => format!("{module}::{owner}::{name}"),
            None => format!("{module}::{name}"),
        }
    }

    /// What the compiler makes of a function. One without `#[bsp]` has no phase, and only calls.
    pub fn plan(&self, function: FunctionId) -> Result<&Plan> {
        let (source, file) = (&self.functions[function], self.file(function));
        let plan = source.plan.get_or_init(|| {
            let plan = match &source.bsp {
                Some(arguments) => {
                    let tokens = source.function.to_token_stream();
                    bsml_compiler::analyse(arguments.clone(), tokens, &file.text)
                        .map(|found| found.1)
                }
                None => {
                    let mut plain = source.function.clone();
                    (plain.sig.asyncness, plain.sig.constness) = (None, None);
                    bsml_compiler::analyse_plain(plain.into_token_stream(), &file.text)
                }
            };
            plan.map_err(|error| {
                format!("{}:{}: {error}", file.path.display(), error.span().start().line)
            })
        });
        plan.as_ref().map_err(|error| anyhow!("{error}"))
    }

    /// Whether a value of the type `name` may come up while a function runs: whether names lead there,
    /// through the definitions of functions, types, constants and macros.
    pub fn may_meet(&self, function: FunctionId, name: &str) -> bool {
        let names = |tokens: TokenStream| names_in(tokens).into_iter().map(|(name, _)| name);
        let Source { function: item, owner, .. } = &self.functions[function];
        let mut left: Vec<_> = names(item.to_token_stream()).chain(owner.clone()).collect();
        let is_open = |name: &String| name == "impl" || name == "dyn";
        if item.sig.generics.type_params().next().is_some()
            || left.iter().any(is_open)
            || name.is_empty()
        {
            return true;
        }
        let mut seen = HashSet::new();
        while let Some(next) = left.pop() {
            if next == name {
                return true;
            }
            if !seen.insert(next.clone()) {
                continue;
            }
            left.extend(
                self.macros.get(&next).into_iter().flat_map(|(names, _)| names.iter().cloned()),
            );
            let items = self.sources.items.iter().enumerate();
            for (_, item) in items
                .filter(|(id, item)| item.name == next && !self.sources.crate_of(*id).is_runtime)
            {
                left.extend(names(match &item.kind {
                    ItemKind::Function { function, .. } => function.to_token_stream(),
                    ItemKind::Const(item) => item.to_token_stream(),
                    ItemKind::Struct(item) => item.to_token_stream(),
                    ItemKind::Enum(item) => item.to_token_stream(),
                    ItemKind::Alias(item) => item.to_token_stream(),
                    ItemKind::Other => return true,
                    _ => TokenStream::new(),
                }));
            }
        }
        false
    }

    /// The functions of a trait from elsewhere, which an operator or that trait's crate may call.
    pub fn called_unnamed(&self) -> impl Iterator<Item = FunctionId> {
        (0..self.functions.len()).filter(|&function| {
            let Source { item, is_nested, .. } = self.functions[function];
            let ItemKind::Function { owner: Some(owner), .. } = self.sources.items[item].kind
            else {
                return false;
            };
            let ItemKind::Impl(head) = &self.sources.items[owner].kind else { return false };
            let implemented = head.trait_.as_ref().and_then(|(path, _)| path.segments.last());
            let is_own = |name: &syn::Ident| {
                let mut items = self.sources.items.iter();
                items.any(|one| matches!(one.kind, ItemKind::Trait) && *name == one.name)
            };
            !is_nested
                && !self.is_of_runtime(function)
                && implemented.is_some_and(|last| !is_own(&last.ident))
        })
    }
}
