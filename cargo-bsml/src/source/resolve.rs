//! What a path names, by Rust's rules for `use`, globs, visibility and the prelude.

use syn::ext::IdentExt;

use super::{Dependency, ItemId, ItemKind, ModuleId, Sources};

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

pub(super) struct Binding {
    /// `None` for a glob.
    pub(super) name: Option<String>,
    pub(super) target: Target,
    /// `None` for everywhere.
    pub(super) visible_in: Option<ModuleId>,
}

pub(super) enum Target {
    Declared(Namespace, Definition),
    Imported(Import),
}

#[derive(Clone)]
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

    /// Whether `path` is the macro of that name in `std`, which nothing in scope can hide.
    pub fn is_std_macro(&self, module: ModuleId, path: &syn::Path) -> bool {
        let krate = &self.crates[self.modules[module].krate];
        let Some(name) = path.segments.last().map(|last| last.ident.to_string()) else {
            return false;
        };
        // A glob that held the name would be ambiguous with the prelude, which rustc refuses.
        match self.resolve(module, path, Namespace::Macro) {
            Ok(definition) => definition == Definition::External(format!("std::{name}")),
            Err(_) => {
                path.segments.len() == 1
                    && !krate.macros.contains_key(&name)
                    && !krate.has_unknown_macros
            }
        }
    }

    /// Whether a trait's methods may be in scope in `module`, under any name or none.
    pub fn may_see_trait(&self, module: ModuleId, wanted: ItemId) -> bool {
        let wanted = Definition::Item(wanted);
        let is_implemented_here = self.items.iter().filter(|item| item.module == module).any(|item| {
            matches!(&item.kind, ItemKind::Impl(head) if head.trait_.iter()
                .any(|(path, _)| self.resolve(module, path, Namespace::Type).as_ref() == Ok(&wanted)))
        });
        let (mut modules, mut next) = (vec![module], 0);
        while let Some(&module) = modules.get(next) {
            for binding in &self.modules[module].bindings {
                let found = match &binding.target {
                    Target::Declared(_, definition) => Some(definition.clone()),
                    Target::Imported(import) => {
                        Search::new(self).path(module, import, Namespace::Type)
                    }
                };
                match (found, &binding.name) {
                    (Some(found), _) if found == wanted => return true,
                    (Some(Definition::Module(source)), None) if !modules.contains(&source) => {
                        modules.push(source)
                    }
                    _ => {}
                }
            }
            next += 1;
        }
        is_implemented_here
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
                Target::Imported(import) => self.path(module, import, namespace),
            };
            named.extend(found.map(|found| (found, is_visible(binding))));
        }
        // The namespace of an external name is unknown, so it yields to one that is known to fit.
        if let Some((found, visible)) =
            (named.into_iter()).min_by_key(|(found, _)| matches!(found, Definition::External(_)))
        {
            return visible.then_some(found);
        }
        if let Some(call) = self.macro_that_may_define(module, name) {
            self.doubt = Some(format!("`{call}` in `{}`", sources.modules[module].path));
            return None;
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
                Some(Definition::Item(item)) => self.variant(item, name),
                Some(Definition::External(path)) => {
                    self.doubt = Some(format!("`use {path}::*`; import by name there"));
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

    fn macro_that_may_define(&self, module: ModuleId, name: &str) -> Option<String> {
        let module = &self.sources.modules[module];
        let rules = &self.sources.crates[module.krate].macros;
        let call = module.macro_calls.iter().find(|(called, words)| {
            let is_value_of_std = prelude(name).is_some() && called == "thread_local";
            called == "include"
                || !is_value_of_std && words.contains(name)
                || rules.get(called).is_some_and(|words| words.contains(name))
        });
        call.map(
            |(called, _)| if called == "extern" { called.clone() } else { format!("{called}!") },
        )
    }
}
