//! Reads a crate's tree of modules and records what each one declares.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Attribute, Ident, ImplItem, TraitItem, UseTree, Visibility};

use super::cfg::Configuration;
use super::resolve::{Binding, Import, Target};
use super::{
    CrateId, Definition, Dependency, File, FileId, Item, ItemId, ItemKind, Location, Module,
    ModuleId, Namespace, Sources,
};
use crate::rustc::Compilation;

pub(super) struct Reader<'a> {
    pub(super) sources: &'a mut Sources,
    pub(super) krate: CrateId,
    pub(super) configuration: Configuration,
    pub(super) workspace: &'a Path,
    /// The files being read, outermost first.
    pub(super) open: Vec<PathBuf>,
}

/// Where the files of a module's children are.
struct Directories {
    for_names: PathBuf,
    for_path_attributes: PathBuf,
}

impl Reader<'_> {
    pub(super) fn read_crate(&mut self, root: &Path) -> Result<()> {
        let path = self.sources.crates[self.krate].name.clone();
        self.read_file(root, root.with_file_name(""), path, None).map(drop)
    }

    pub(super) fn read_compilation(&mut self, compilation: Compilation) -> Result<()> {
        self.read_expanded(&compilation.expanded)?;
        for (name, position) in &compilation.contracts {
            let path = compilation.directory.join(name);
            let identity = path.canonicalize().with_context(|| format!("could not read {name}"))?;
            let known = self.sources.files.iter().position(|file| file.identity == identity);
            let file = known.map_or_else(|| self.add_file(&path), Ok)?;
            let byte = self.sources.files[file].byte(*position);
            self.sources.crates[self.krate]
                .contracts
                .push(Location { file, bytes: byte..byte + 1 });
        }
        self.sources.crates[self.krate].compilation = Some(compilation);
        Ok(())
    }

    fn add_file(&mut self, file: &Path) -> std::io::Result<FileId> {
        // syn drops a byte order mark and a shebang, and counts bytes from what is left.
        let mut text = std::fs::read_to_string(file)?.trim_start_matches('\u{feff}').to_owned();
        if text.starts_with("#!/") {
            text.replace_range(..2, "//");
        }
        let path = file.strip_prefix(self.workspace).unwrap_or(file).to_owned();
        self.sources.files.push(File { path, identity: file.canonicalize()?, text });
        Ok(self.sources.files.len() - 1)
    }

    fn read_file(
        &mut self,
        file: &Path,
        for_names: PathBuf,
        path: String,
        parent: Option<ModuleId>,
    ) -> Result<ModuleId> {
        let cannot_read = || format!("could not read module `{path}` from {}", file.display());
        let id = self.add_file(file).with_context(cannot_read)?;
        let identity = self.sources.files[id].identity.clone();
        ensure!(!self.open.contains(&identity), "module `{path}` includes its own file");
        let parsed = syn::parse_file(&self.sources.files[id].text);
        let mut parsed = parsed.map_err(|error| self.syntax_error(id, &error))?;

        let module = self.add_module(path, parent, id);
        if self.is_compiled(module, &mut parsed.attrs)? {
            self.open.push(identity);
            let directories =
                Directories { for_names, for_path_attributes: file.with_file_name("") };
            for item in parsed.items {
                self.read_item(module, item, &directories)?;
            }
            self.open.pop();
        }
        Ok(module)
    }

    fn syntax_error(&self, file: FileId, error: &syn::Error) -> anyhow::Error {
        let (path, start) = (self.sources.files[file].path.display(), error.span().start());
        anyhow!("{path}:{}:{}: {error}", start.line, start.column + 1)
    }

    fn is_compiled(&self, module: ModuleId, attributes: &mut Vec<Attribute>) -> Result<bool> {
        (self.configuration.apply(attributes))
            .map_err(|error| self.syntax_error(self.sources.modules[module].file, &error))
    }

    fn omit(&mut self, module: ModuleId, item: &impl ToTokens) {
        let at = self.sources.locate(module, item.span());
        self.sources.crates[self.krate].omitted.push((at, item.to_token_stream()));
    }

    pub(super) fn add_module(
        &mut self,
        path: String,
        parent: Option<ModuleId>,
        file: FileId,
    ) -> ModuleId {
        let (krate, attributes, bindings) = (self.krate, Vec::new(), Vec::new());
        self.sources.modules.push(Module {
            path,
            krate,
            file,
            parent,
            attributes,
            bindings,
            closing_brace: None,
        });
        self.sources.modules.len() - 1
    }

    fn add_item(&mut self, module: ModuleId, name: String, kind: ItemKind) -> ItemId {
        self.sources.items.push(Item { name, module, kind });
        self.sources.items.len() - 1
    }

    pub(super) fn bind(
        &mut self,
        module: ModuleId,
        visibility: &Visibility,
        name: Option<String>,
        target: Target,
    ) {
        let visible_in = match visibility {
            Visibility::Public(_) => None,
            Visibility::Inherited => Some(module),
            Visibility::Restricted(restricted) => {
                Some(self.sources.ancestor(module, &restricted.path))
            }
        };
        let (binding, bindings) =
            (Binding { name, target, visible_in }, &mut self.sources.modules[module].bindings);
        if !bindings.contains(&binding) {
            bindings.push(binding);
        }
    }

    pub(super) fn declare(
        &mut self,
        module: ModuleId,
        visibility: &Visibility,
        name: &Ident,
        namespaces: &[Namespace],
        kind: ItemKind,
    ) -> ItemId {
        let item = self.add_item(module, name.unraw().to_string(), kind);
        for &namespace in namespaces {
            let target = Target::Declared(namespace, Definition::Item(item));
            self.bind(module, visibility, Some(name.unraw().to_string()), target);
        }
        item
    }

    fn read_item(
        &mut self,
        module: ModuleId,
        mut item: syn::Item,
        directories: &Directories,
    ) -> Result<()> {
        use Namespace::{Type, Value};
        let Some(attributes) = attributes_of(&mut item) else {
            return Ok(());
        };
        let mut applied = attributes.clone();
        if !self.is_compiled(module, &mut applied)? {
            self.omit(module, &item);
            return Ok(());
        }
        *attributes = applied;
        let (visibility, name, namespaces, kind): (_, _, &[Namespace], _) = match item {
            syn::Item::Fn(it) => (
                it.vis.clone(),
                it.sig.ident.clone(),
                &[Value],
                ItemKind::Function { function: it.into(), owner: None },
            ),
            syn::Item::Const(it) => {
                (it.vis.clone(), it.ident.clone(), &[Value], ItemKind::Const(it.into()))
            }
            syn::Item::Static(it) => (it.vis, it.ident, &[Value], ItemKind::Other),
            syn::Item::Union(it) => (it.vis, it.ident, &[Type], ItemKind::Other),
            syn::Item::Type(it) => {
                (it.vis.clone(), it.ident.clone(), &[Type], ItemKind::Alias(it.into()))
            }
            syn::Item::Enum(it) => {
                (it.vis.clone(), it.ident.clone(), &[Type], ItemKind::Enum(it.into()))
            }
            syn::Item::Struct(it) => {
                let is_braced = matches!(it.fields, syn::Fields::Named(_));
                let namespaces: &[_] = if is_braced { &[Type] } else { &[Type, Value] };
                (it.vis.clone(), it.ident.clone(), namespaces, ItemKind::Struct(it.into()))
            }
            syn::Item::Trait(it) => return self.read_trait(module, it),
            syn::Item::Impl(it) => return self.read_impl(module, it),
            syn::Item::Mod(it) => return self.read_module(module, it, directories),
            other => {
                self.read_names(module, other);
                return Ok(());
            }
        };
        self.declare(module, &visibility, &name, namespaces, kind);
        Ok(())
    }

    /// Items that only bring names into scope.
    pub(super) fn read_names(&mut self, module: ModuleId, item: syn::Item) {
        let krate = &mut self.sources.crates[self.krate];
        match item {
            syn::Item::Use(it) => {
                let prefix = Import { is_global: it.leading_colon.is_some(), segments: Vec::new() };
                self.read_use(module, &it.vis, prefix, &it.tree);
            }
            syn::Item::ExternCrate(it) => {
                let name = it.ident.to_string();
                let alias = it.rename.map_or_else(|| name.clone(), |(_, alias)| alias.to_string());
                let known = match krate.dependencies.get(&name) {
                    None if name == "self" => Some(Dependency::Read(self.krate)),
                    known => known.cloned(),
                };
                let brings_macros =
                    it.attrs.iter().any(|attribute| attribute.path().is_ident("macro_use"));
                krate.has_unknown_macros |=
                    brings_macros && matches!(known, Some(Dependency::Unread { .. }));
                krate.dependencies.extend(known.map(|known| (alias.clone(), known)));
                let segments = vec![if name == "self" { alias.clone() } else { name }];
                self.bind(
                    module,
                    &it.vis,
                    Some(alias),
                    Target::Imported(Import { is_global: true, segments }),
                );
            }
            syn::Item::Macro(syn::ItemMacro { ident: Some(name), attrs, .. }) => {
                let (name, root) = (name.unraw().to_string(), krate.root);
                krate.macros.insert(name.clone());
                if attrs.iter().any(|attribute| attribute.path().is_ident("macro_export")) {
                    let exported = Definition::External(format!("{}::{name}", krate.name));
                    let target = Target::Declared(Namespace::Macro, exported);
                    self.bind(root, &Visibility::Public(Default::default()), Some(name), target);
                }
            }
            _ => {}
        }
    }

    fn read_use(
        &mut self,
        module: ModuleId,
        visibility: &Visibility,
        mut import: Import,
        tree: &UseTree,
    ) {
        let (last, alias) = match tree {
            UseTree::Path(path) => {
                import.segments.push(path.ident.unraw().to_string());
                return self.read_use(module, visibility, import, &path.tree);
            }
            UseTree::Group(group) => {
                return (group.items.iter())
                    .for_each(|tree| self.read_use(module, visibility, import.clone(), tree));
            }
            UseTree::Glob(_) => {
                return self.bind(module, visibility, None, Target::Imported(import));
            }
            UseTree::Name(name) => (&name.ident, None),
            UseTree::Rename(rename) => (&rename.ident, Some(rename.rename.unraw().to_string())),
        };
        if last != "self" {
            import.segments.push(last.unraw().to_string());
        }
        if let Some(name) = alias.or_else(|| import.segments.last().cloned()) {
            self.bind(module, visibility, Some(name), Target::Imported(import));
        }
    }

    fn read_module(
        &mut self,
        parent: ModuleId,
        item: syn::ItemMod,
        directories: &Directories,
    ) -> Result<()> {
        let name = item.ident.unraw().to_string();
        let path = format!("{}::{name}", self.sources.modules[parent].path);
        let explicit =
            path_attribute(&item.attrs).map(|path| directories.for_path_attributes.join(path));
        let directory = directories.for_names.join(&name);
        let module = match (item.content, explicit) {
            (Some((braces, items)), explicit) => {
                let module = self.add_module(path, Some(parent), self.sources.modules[parent].file);
                self.sources.modules[module].closing_brace =
                    Some(braces.span.close().byte_range().start);
                let directory = explicit.unwrap_or(directory);
                let directories =
                    Directories { for_names: directory.clone(), for_path_attributes: directory };
                for item in items {
                    self.read_item(module, item, &directories)?;
                }
                module
            }
            (None, Some(file)) => {
                self.read_file(&file, file.with_file_name(""), path, Some(parent))?
            }
            (None, None) => {
                let nested = directory.join("mod.rs");
                let file = if nested.is_file() { nested } else { directory.with_extension("rs") };
                self.read_file(&file, directory, path, Some(parent))?
            }
        };
        self.sources.modules[module].attributes = item.attrs;
        self.bind(
            parent,
            &item.vis,
            Some(name),
            Target::Declared(Namespace::Type, Definition::Module(module)),
        );
        Ok(())
    }

    fn read_impl(&mut self, module: ModuleId, mut head: syn::ItemImpl) -> Result<()> {
        let members = std::mem::take(&mut head.items);
        let name = match &*head.self_ty {
            syn::Type::Path(ty) => ty.path.segments.last().map(|last| last.ident.to_string()),
            _ => None,
        };
        let owner = self.add_item(
            module,
            name.unwrap_or_else(|| "impl".to_owned()),
            ItemKind::Impl(head.into()),
        );
        for member in members {
            if let ImplItem::Fn(syn::ImplItemFn { attrs, vis, modifiers, sig, block }) = member {
                self.read_member(
                    owner,
                    syn::ItemFn { attrs, vis, modifiers, sig, block: block.into() },
                )?;
            }
        }
        Ok(())
    }

    fn read_trait(&mut self, module: ModuleId, item: syn::ItemTrait) -> Result<()> {
        let owner =
            self.declare(module, &item.vis, &item.ident, &[Namespace::Type], ItemKind::Trait);
        for member in item.items {
            if let TraitItem::Fn(syn::TraitItemFn {
                attrs,
                modifiers,
                sig,
                default: Some(block),
                ..
            }) = member
            {
                let vis = item.vis.clone();
                self.read_member(
                    owner,
                    syn::ItemFn { attrs, vis, modifiers, sig, block: block.into() },
                )?;
            }
        }
        Ok(())
    }

    fn read_member(&mut self, owner: ItemId, mut function: syn::ItemFn) -> Result<()> {
        let module = self.sources.items[owner].module;
        let written = function.clone();
        if !self.is_compiled(module, &mut function.attrs)? {
            self.omit(module, &written);
        } else {
            let name = function.sig.ident.unraw().to_string();
            self.add_item(
                module,
                name,
                ItemKind::Function { function: function.into(), owner: Some(owner) },
            );
        }
        Ok(())
    }
}

fn attributes_of(item: &mut syn::Item) -> Option<&mut Vec<Attribute>> {
    macro_rules! of_kinds {
        ($($kind:ident)*) => {
            match item {
                $(syn::Item::$kind(item) => Some(&mut item.attrs),)*
                _ => None,
            }
        };
    }
    of_kinds!(Const Enum ExternCrate Fn ForeignMod Impl Macro Mod Static Struct Trait Type Union Use)
}

fn path_attribute(attributes: &[Attribute]) -> Option<String> {
    let attribute = attributes.iter().find(|attribute| attribute.path().is_ident("path"))?;
    match &attribute.meta.require_name_value().ok()?.value {
        syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(path), .. }) => Some(path.value()),
        _ => None,
    }
}
