//! The names that macros add to a crate, taken from its text as rustc expanded it.

use anyhow::{Context, Result};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::{ForeignItem, Ident, Visibility};

use super::modules::Reader;
use super::resolve::Target;
use super::{Definition, ItemKind, ModuleId, Namespace};

impl Reader<'_> {
    /// Declares each item that the source does not show, as one of which nothing is known.
    pub(super) fn read_expanded(&mut self, text: &str) -> Result<()> {
        let root = self.sources.crates[self.krate].root;
        // A shebang is printed as it was written.
        let tokens: Option<TokenStream> = match text.strip_prefix("#!/") {
            Some(rest) => format!("//{rest}").parse().ok(),
            None => text.parse().ok(),
        };
        self.sources.crates[self.krate]
            .macros
            .extend(tokens.clone().into_iter().flat_map(exported_macros));
        let tokens = tokens.map(outline);
        let file = tokens.and_then(|tokens| syn::parse2::<syn::File>(tokens).ok());
        let name = &self.sources.crates[self.krate].name;
        let file = file.with_context(|| format!("could not read `{name}` as rustc expanded it"))?;
        file.items.into_iter().for_each(|item| self.add_expanded(root, item));
        Ok(())
    }

    fn add_expanded(&mut self, module: ModuleId, item: syn::Item) {
        use Namespace::{Type, Value};
        match item {
            syn::Item::Fn(it) => self.add_unknown(module, &it.vis, &it.sig.ident, Value),
            syn::Item::Const(it) => self.add_unknown(module, &it.vis, &it.ident, Value),
            syn::Item::Static(it) => self.add_unknown(module, &it.vis, &it.ident, Value),
            syn::Item::Enum(it) => self.add_unknown(module, &it.vis, &it.ident, Type),
            syn::Item::Trait(it) => self.add_unknown(module, &it.vis, &it.ident, Type),
            syn::Item::Type(it) => self.add_unknown(module, &it.vis, &it.ident, Type),
            syn::Item::Union(it) => self.add_unknown(module, &it.vis, &it.ident, Type),
            syn::Item::Struct(it) => {
                self.add_unknown(module, &it.vis, &it.ident, Type);
                if !matches!(it.fields, syn::Fields::Named(_)) {
                    self.add_unknown(module, &it.vis, &it.ident, Value);
                }
            }
            syn::Item::ForeignMod(it) => it.items.iter().for_each(|item| match item {
                ForeignItem::Fn(it) => self.add_unknown(module, &it.vis, &it.sig.ident, Value),
                ForeignItem::Static(it) => self.add_unknown(module, &it.vis, &it.ident, Value),
                _ => {}
            }),
            syn::Item::Mod(it) => {
                let inner = match self.declared(module, &it.ident, Type) {
                    Some(Definition::Module(inner)) => inner,
                    _ => {
                        let name = it.ident.unraw().to_string();
                        let path = format!("{}::{name}", self.sources.modules[module].path);
                        let inner =
                            self.add_module(path, Some(module), self.sources.modules[module].file);
                        let target = Target::Declared(Type, Definition::Module(inner));
                        self.bind(module, &it.vis, Some(name), target);
                        inner
                    }
                };
                let items = it.content.into_iter().flat_map(|(_, items)| items);
                items.for_each(|item| self.add_expanded(inner, item));
            }
            syn::Item::Use(it)
                if it.attrs.iter().any(|mark| mark.path().is_ident("prelude_import")) => {}
            other => self.read_names(module, other),
        }
    }

    fn declared(&self, module: ModuleId, name: &Ident, wanted: Namespace) -> Option<Definition> {
        self.sources.declared(module, &name.unraw().to_string(), wanted)
    }

    fn add_unknown(
        &mut self,
        module: ModuleId,
        visibility: &Visibility,
        name: &Ident,
        namespace: Namespace,
    ) {
        if self.declared(module, name, namespace).is_none() {
            self.declare(module, visibility, name, &[namespace], ItemKind::Other);
        }
    }
}

/// They are in the crate's root even if they are defined inside a function.
fn exported_macros(tokens: TokenStream) -> Vec<String> {
    let (mut names, mut is_exported, mut tokens) = (Vec::new(), false, tokens.into_iter());
    while let Some(token) = tokens.next() {
        match token {
            TokenTree::Ident(word) if word == "macro_rules" && std::mem::take(&mut is_exported) => {
                names.extend(tokens.nth(1).map(|name| name.to_string().replace("r#", "")));
            }
            TokenTree::Group(group) => {
                is_exported |= group.stream().into_iter().next().is_some_and(
                    |first| matches!(first, TokenTree::Ident(word) if word == "macro_export"),
                );
                names.extend(exported_macros(group.stream()));
            }
            _ => {}
        }
    }
    names
}

/// Empties the braces that cannot declare a module's names. Expanded code is not always Rust.
fn outline(tokens: TokenStream) -> TokenStream {
    let mut before: [String; 2] = Default::default();
    let mut in_import = false;
    let outlined = |token: TokenTree| {
        let kept = match &token {
            TokenTree::Group(group) if group.delimiter() == Delimiter::Brace && !in_import => {
                let holds_items = before[0] == "mod" || before.contains(&"extern".to_owned());
                let inside = if holds_items { outline(group.stream()) } else { TokenStream::new() };
                Group::new(Delimiter::Brace, inside).into()
            }
            TokenTree::Group(group) if !in_import => {
                Group::new(group.delimiter(), outline(group.stream())).into()
            }
            _ => token.clone(),
        };
        let word =
            if matches!(token, TokenTree::Group(_)) { String::new() } else { token.to_string() };
        // The `use` of `impl Trait + use<'a>` is no import.
        in_import = word == "use" || in_import && word != ";" && word != "<";
        before = [std::mem::take(&mut before[1]), word];
        kept
    };
    tokens.into_iter().map(outlined).collect()
}
