//! What a path names, by Rust's rules for `use`, globs, visibility and the prelude.

use syn::ext::IdentExt;

use super::{CrateId, Dependency, ItemId, ItemKind, ModuleId, Sources};

/// Rust keeps types, values and macros apart: one name may be all three.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Namespace {
    Type,
    Value,
    Macro,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Definition {
    Module(ModuleId),
    Item(ItemId),
    /// A variant of an enum, by position.
    Variant(ItemId, usize),
    /// Something in an `impl` of the type, by name.
    Associated(ItemId, String),
    /// A full path into a crate that was not read. `core` and `alloc` are spelt `std`.
    External(String),
}

#[derive(PartialEq)]
pub(super) struct Binding {
    /// `None` for a glob.
    pub(super) name: Option<String>,
    pub(super) target: Target,
    /// `None` for everywhere.
    pub(super) visible_in: Option<ModuleId>,
}

#[derive(PartialEq)]
pub(super) enum Target {
    Declared(Namespace, Definition),
    Imported(Import),
}

#[derive(Clone, PartialEq)]
pub(super) struct Import {
    pub(super) is_global: bool,
    pub(super) segments: Vec<String>,
}

const PRIMITIVES: [&str; 17] = [
    "bool", "char", "str", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16",
    "u32", "u64", "u128", "usize",
];

fn prelude(name: &str) -> Option<&'static str> {
    Some(match name {
        "Box" => "boxed",
        "Clone" => "clone",
        "Copy" | "Send" | "Sized" | "Sync" => "marker",
        "Eq" | "Ord" | "PartialEq" | "PartialOrd" => "cmp",
        "Drop" | "Fn" | "FnMut" | "FnOnce" => "ops",
        "DoubleEndedIterator" | "ExactSizeIterator" | "Iterator" => "iter",
        "Default" => "default",
        "Option" => "option",
        "None" | "Some" => "option::Option",
        "Result" => "result",
        "Err" | "Ok" => "result::Result",
        "String" => "string",
        "Vec" => "vec",
        "drop" => "mem",
        _ => return None,
    })
}

impl Sources {
    /// What `path` names in `module`. The error says why that cannot be told.
    pub fn resolve(
        &self,
        module: ModuleId,
        path: &syn::Path,
        namespace: Namespace,
    ) -> Result<Definition, String> {
        let segments = path.segments.iter().map(|segment| segment.ident.unraw().to_string());
        let import =
            Import { is_global: path.leading_colon.is_some(), segments: segments.collect() };
        let mut search = Search::new(self);
        let found = search.path(module, &import, namespace);
        let name = import.segments.join("::");
        match (found, search.doubt) {
            (Some(definition), _) => Ok(definition),
            (None, Some(doubt)) => {
                Err(format!("cannot tell what `{name}` is: it may come from {doubt}"))
            }
            (None, None) => Err(format!("cannot find `{name}` among the items of this project")),
        }
    }

    /// The full path of a macro; or its bare name, for one that needs no import. `None` for one of
    /// the crate's own `macro_rules!`, and when it cannot be told.
    pub fn macro_path(&self, module: ModuleId, path: &syn::Path) -> Option<String> {
        let krate = &self.crates[self.modules[module].krate];
        let bare = path.get_ident().map(|name| name.unraw().to_string());
        if let Some(name) = bare.as_ref().filter(|name| krate.macros.contains(*name)) {
            return krate.is_runtime.then(|| format!("{}::{name}", krate.name));
        }
        // A glob or a macro that brought in a name of the prelude would be ambiguous, which rustc
        // refuses. So only an import by name can hide one.
        let is_imported = self.modules[module].bindings.iter().any(|binding| {
            binding.name == bare
                && matches!(&binding.target, Target::Imported(it) if it.segments.last() != bare.as_ref())
        });
        match self.resolve(module, path, Namespace::Macro) {
            Ok(Definition::External(path)) => Some(path),
            Ok(_) => None,
            Err(_) => bare.filter(|_| !krate.has_unknown_macros && !is_imported),
        }
    }

    /// The type that rustc prints as `path` when it compiles `krate`. A path into that crate lacks
    /// its name, so one of its own items could pass for another crate's: that is `None`.
    pub fn printed_type(&self, krate: CrateId, path: &str) -> Option<Definition> {
        let segments: Vec<&str> = path.split("::").collect();
        let declared = |parent: Definition, name: &&str| {
            let Definition::Module(module) = parent else {
                return None;
            };
            self.declared(module, name, Namespace::Type)
        };
        let own = segments.iter().try_fold(Definition::Module(self.crates[krate].root), declared);
        let public = |other: &super::Crate| {
            let (mut search, from) = (Search::new(self), self.crates[krate].root);
            let member = |parent, name: &&str| search.member(parent, name, Namespace::Type, from);
            segments[1..].iter().try_fold(Definition::Module(other.root), member)
        };
        // rustc prints a crate under the name that an `extern crate .. as` in the root gives it.
        let root = self.crates[krate].root;
        let renamed =
            self.modules[root].bindings.iter().find_map(|binding| match &binding.target {
                Target::Imported(Import { is_global: true, segments: path })
                    if binding.name.as_deref() == Some(segments[0]) && path.len() == 1 =>
                {
                    Search::new(self).dependency(root, &path[0])
                }
                _ => None,
            });
        let mut others =
            self.libraries_below(krate).into_iter().map(|other| &self.crates[other]).filter(
                |other| {
                    other.name == segments[0] || renamed == Some(Definition::Module(other.root))
                },
            );
        let foreign = match (&segments[..], others.next(), others.next()) {
            ([name], ..) => PRIMITIVES
                .contains(name)
                .then(|| Definition::External(format!("std::primitive::{name}"))),
            (["alloc" | "core" | "std", rest @ ..], None, _) => {
                Some(Definition::External(format!("std::{}", rest.join("::"))))
            }
            (_, Some(only), None) => public(only),
            _ => None,
        };
        own.filter(|own| matches!(own, Definition::Item(_))).xor(foreign)
    }

    /// A path by which `krate` can name a type of one of its dependencies.
    pub fn public_path(&self, krate: CrateId, item: ItemId) -> Option<String> {
        let declared = self.path_of(item);
        let tails = [&self.items[item].name, declared.split_once("::")?.1];
        let mut paths = self.crates[krate]
            .dependencies
            .keys()
            .flat_map(|name| tails.map(|tail| format!("::{name}::{tail}")));
        paths.find(|path| {
            syn::parse_str(path).is_ok_and(|path| {
                self.resolve(self.crates[krate].root, &path, Namespace::Type)
                    == Ok(Definition::Item(item))
            })
        })
    }

    /// Whether a module imports everything from a crate that is neither read nor `std`.
    pub fn has_foreign_glob(&self, module: ModuleId) -> bool {
        self.modules[module].bindings.iter().any(|binding| match (&binding.name, &binding.target) {
            (None, Target::Imported(import)) => {
                matches!(Search::new(self).path(module, import, Namespace::Type),
                Some(Definition::External(path)) if !path.starts_with("std::"))
            }
            _ => false,
        })
    }

    /// The crates that were read and that `krate` depends on, directly or not.
    pub fn libraries_below(&self, krate: CrateId) -> Vec<CrateId> {
        let (mut found, mut next) = (vec![krate], 0);
        while let Some(&user) = found.get(next) {
            for dependency in self.crates[user].dependencies.values() {
                if let Dependency::Read(library) = dependency
                    && !found.contains(library)
                {
                    found.push(*library);
                }
            }
            next += 1;
        }
        found.split_off(1)
    }

    /// What `module` itself declares under this name.
    pub(super) fn declared(
        &self,
        module: ModuleId,
        name: &str,
        wanted: Namespace,
    ) -> Option<Definition> {
        self.modules[module].bindings.iter().find_map(|binding| match &binding.target {
            Target::Declared(namespace, it)
                if *namespace == wanted && binding.name.as_deref() == Some(name) =>
            {
                Some(it.clone())
            }
            _ => None,
        })
    }

    /// The module that `pub(path)` names.
    pub(super) fn ancestor(&self, module: ModuleId, path: &syn::Path) -> ModuleId {
        let step =
            |at: ModuleId, segment: &syn::PathSegment| match segment.ident.to_string().as_str() {
                "crate" => self.crates[self.modules[at].krate].root,
                "self" => at,
                "super" => self.modules[at].parent.unwrap_or(at),
                _ => (self.ancestors(module).find(|&child| self.modules[child].parent == Some(at)))
                    .unwrap_or(at),
            };
        path.segments.iter().fold(module, step)
    }

    fn ancestors(&self, module: ModuleId) -> impl Iterator<Item = ModuleId> {
        std::iter::successors(Some(module), |&module| self.modules[module].parent)
    }
}

struct Search<'a> {
    sources: &'a Sources,
    /// The lookups under way; imports may be circular.
    visiting: Vec<(ModuleId, String, Namespace)>,
    /// Something in scope whose names are unknown.
    doubt: Option<String>,
}

impl<'a> Search<'a> {
    fn new(sources: &'a Sources) -> Self {
        Self { sources, visiting: Vec::new(), doubt: None }
    }

    fn path(
        &mut self,
        module: ModuleId,
        import: &Import,
        namespace: Namespace,
    ) -> Option<Definition> {
        let last = import.segments.len().checked_sub(1)?;
        let namespace_at = |i| if i == last { namespace } else { Namespace::Type };
        let first = &import.segments[0];
        let mut found = match first.as_str() {
            _ if import.is_global => self.dependency(module, first)?,
            "crate" => {
                Definition::Module(self.sources.crates[self.sources.modules[module].krate].root)
            }
            "self" => Definition::Module(module),
            "super" => Definition::Module(self.sources.modules[module].parent?),
            _ => self.in_scope(module, first, namespace_at(0))?,
        };
        for (i, name) in import.segments.iter().enumerate().skip(1) {
            found = self.member(found, name, namespace_at(i), module)?;
        }
        let only_macros = |dependency: &Dependency| match (dependency, &found) {
            (Dependency::Unread { name, is_proc_macro: true }, Definition::External(path)) => {
                path.strip_prefix(name).is_some_and(|rest| rest.starts_with("::"))
            }
            _ => false,
        };
        let dependencies = &self.sources.crates[self.sources.modules[module].krate].dependencies;
        (namespace == Namespace::Macro || !dependencies.values().any(only_macros)).then_some(found)
    }

    fn dependency(&self, module: ModuleId, name: &str) -> Option<Definition> {
        match self.sources.crates[self.sources.modules[module].krate].dependencies.get(name) {
            Some(Dependency::Read(krate)) => {
                Some(Definition::Module(self.sources.crates[*krate].root))
            }
            Some(Dependency::Unread { name, .. }) => Some(Definition::External(name.clone())),
            None => matches!(name, "std" | "core" | "alloc")
                .then(|| Definition::External("std".to_owned())),
        }
    }

    fn in_scope(
        &mut self,
        module: ModuleId,
        name: &str,
        namespace: Namespace,
    ) -> Option<Definition> {
        let earlier = self.doubt.take();
        let found = self.in_module(module, name, namespace, module).or_else(|| {
            let is_type = namespace == Namespace::Type;
            if is_type && PRIMITIVES.contains(&name) {
                return Some(Definition::External(format!("std::primitive::{name}")));
            }
            let dependency = self.dependency(module, name).filter(|_| is_type);
            let standard =
                prelude(name).filter(|_| self.doubt.is_none() && namespace != Namespace::Macro);
            dependency.or_else(|| Some(Definition::External(format!("std::{}::{name}", standard?))))
        });
        if found.is_some() || self.doubt.is_none() {
            self.doubt = earlier;
        }
        found
    }

    fn member(
        &mut self,
        parent: Definition,
        name: &str,
        namespace: Namespace,
        from: ModuleId,
    ) -> Option<Definition> {
        match parent {
            Definition::Module(module) if name == "super" => {
                self.sources.modules[module].parent.map(Definition::Module)
            }
            Definition::Module(module) => self.in_module(module, name, namespace, from),
            Definition::External(path) => Some(Definition::External(format!("{path}::{name}"))),
            Definition::Item(item) => Some(
                self.variant(item, name)
                    .unwrap_or_else(|| Definition::Associated(item, name.to_owned())),
            ),
            Definition::Variant(..) | Definition::Associated(..) => None,
        }
    }

    fn variant(&self, item: ItemId, name: &str) -> Option<Definition> {
        let ItemKind::Enum(declared) = &self.sources.items[item].kind else {
            return None;
        };
        let position = declared.variants.iter().position(|variant| variant.ident == name)?;
        Some(Definition::Variant(item, position))
    }

    fn in_module(
        &mut self,
        module: ModuleId,
        name: &str,
        namespace: Namespace,
        from: ModuleId,
    ) -> Option<Definition> {
        let lookup = (module, name.to_owned(), namespace);
        if self.visiting.contains(&lookup) {
            return None;
        }
        self.visiting.push(lookup);
        let found = self.among_bindings(module, name, namespace, from);
        self.visiting.pop();
        found
    }

    fn among_bindings(
        &mut self,
        module: ModuleId,
        name: &str,
        namespace: Namespace,
        from: ModuleId,
    ) -> Option<Definition> {
        let sources = self.sources;
        let is_visible = |binding: &Binding| {
            (binding.visible_in)
                .is_none_or(|scope| sources.ancestors(from).any(|module| module == scope))
        };
        let bindings = &sources.modules[module].bindings;

        let mut named = Vec::new();
        for binding in bindings.iter().filter(|binding| binding.name.as_deref() == Some(name)) {
            let found = match &binding.target {
                Target::Declared(declared, definition) => {
                    (*declared == namespace).then(|| definition.clone())
                }
                Target::Imported(import) => {
                    let earlier = self.doubt.take();
                    let found = self.path(module, import, namespace);
                    // An import that may hold the name hides the globs.
                    if found.is_none() && self.doubt.is_some() {
                        return None;
                    }
                    self.doubt = earlier;
                    found
                }
            };
            named.extend(found.map(|found| (found, is_visible(binding))));
        }
        // The namespace of an external name is unknown, so it yields to one that is known to fit.
        if let Some((found, visible)) =
            (named.into_iter()).min_by_key(|(found, _)| matches!(found, Definition::External(_)))
        {
            return visible.then_some(found);
        }
        let globs = bindings.iter().filter(|binding| binding.name.is_none() && is_visible(binding));
        for glob in globs {
            let Target::Imported(import) = &glob.target else {
                continue;
            };
            let found = match self.path(module, import, Namespace::Type) {
                // A glob passes on only what both ends can see.
                Some(Definition::Module(source)) => (self
                    .in_module(source, name, namespace, module))
                .and_then(|_| self.in_module(source, name, namespace, from)),
                Some(Definition::Item(item))
                    if matches!(sources.items[item].kind, ItemKind::Enum(_)) =>
                {
                    self.variant(item, name)
                }
                Some(Definition::External(path)) => {
                    self.doubt = Some(format!("`use {path}::*`; import by name there"));
                    None
                }
                Some(Definition::Item(item)) => {
                    self.doubt =
                        Some(format!("`use {}::*`; import by name there", sources.path_of(item)));
                    None
                }
                _ => None,
            };
            if found.is_some() {
                return found;
            }
        }
        None
    }
}
