//! What a call may be to, as far as names and written types tell.

use bsml_compiler::library;
use bsml_compiler::syntax::Call;
use proc_macro2::Span;
use syn::UseTree;
use syn::visit::Visit;

use super::project::{FunctionId, Project, Source, type_name};
use crate::source::{Definition, ItemKind, Namespace};

/// One thing that a call may be to.
#[derive(Clone, Copy)]
pub enum Callee {
    /// A function whose code is followed.
    Own(FunctionId),
    /// One of the library's that communicates.
    Library(&'static library::Function),
    /// `superpose` or `superpose_all`.
    Superposition,
    /// `Groups::run`
    Groups,
    /// Any other of the runtime's. Its closures are local code, or run on another machine.
    Quiet,
    /// A function that was not found, as one that a macro has made.
    Unknown,
}

/// What a call may be to. It may also be to something that takes no superstep, unless `is_sure`.
#[derive(Default)]
pub struct Callees {
    pub each: Vec<Callee>,
    pub is_sure: bool,
}

/// The paths that the imports inside a function give to a name.
struct Imports<'a>(&'a str, Vec<String>, Option<Vec<String>>);

impl Visit<'_> for Imports<'_> {
    fn visit_use_tree(&mut self, tree: &UseTree) {
        let (source, name) = match tree {
            UseTree::Name(name) => (&name.ident, &name.ident),
            UseTree::Rename(import) => (&import.ident, &import.rename),
            UseTree::Path(step) => {
                self.1.push(step.ident.to_string());
                self.visit_use_tree(&step.tree);
                return drop(self.1.pop());
            }
            other => return syn::visit::visit_use_tree(self, other),
        };
        if name == self.0 {
            self.2 = Some(self.1.iter().cloned().chain([source.to_string()]).collect());
        }
    }
}

impl Project<'_> {
    pub fn callees(&self, caller: FunctionId, call: &Call) -> Callees {
        let name = call.name();
        // What a type does not have by itself, it can only have from a trait.
        let is_associated = |source: &Source<'_>| match self.owner_kind(source) {
            Some(ItemKind::Impl(head)) => head.trait_.is_some(),
            other => other.is_some(),
        };
        if call.method {
            let has_receiver = |source: &Source<'_>| source.function.sig.receiver().is_some();
            let owner = self.type_of(caller, &call.receiver);
            return self
                .of_type(owner.as_deref(), name)
                .unwrap_or_else(|| self.named(name, has_receiver));
        }
        let item = self.functions[caller].item;
        let is_beside = |source: &Source<'_>| source.is_nested && source.item == item;
        let nested = self.matching(name, is_beside).filter(|_| call.path.len() == 1);
        if let found @ [_, ..] = &nested.collect::<Vec<_>>()[..] {
            return self.among(found);
        }
        match (self.resolve(caller, call), &call.path[..]) {
            (Some(Definition::Item(found)), _) => {
                let is_it = |source: &Source<'_>| source.item == found && !source.is_nested;
                self.among(&Vec::from_iter(self.matching(&self.sources.items[found].name, is_it)))
            }
            (Some(Definition::Associated(owner, _)), _)
                if self.sources.crate_of(owner).is_runtime =>
            {
                let is_its = |source: &Source<'_>| {
                    source.owner.as_ref() == Some(&self.sources.items[owner].name)
                };
                let found = self.matching(name, is_its).filter(|&id| self.is_of_runtime(id));
                self.among(&Vec::from_iter(found))
            }
            (Some(Definition::Associated(owner, _)), _) => {
                let owner = match &self.sources.items[owner].kind {
                    ItemKind::Alias(alias) => type_name(&alias.ty),
                    _ => Some(self.sources.items[owner].name.clone()),
                };
                self.of_type(owner.as_deref(), name)
                    .unwrap_or_else(|| self.named(name, is_associated))
            }
            (Some(_), _) => Callees::default(),
            (None, _) if name.starts_with(char::is_uppercase) => Callees::default(),
            (None, [.., owner, _]) if owner.starts_with(char::is_uppercase) => {
                let owner = self.type_of(caller, std::slice::from_ref(owner));
                self.of_type(owner.as_deref(), name)
                    .unwrap_or_else(|| self.named(name, is_associated))
            }
            (None, path) => {
                let mut found = self.named(name, |source| source.owner.is_none());
                let module = self.sources.items[item].module;
                if found.each.is_empty()
                    && path.len() == 1
                    && !self.sources.has_foreign_glob(module)
                {
                    found.each.push(Callee::Unknown);
                }
                found
            }
        }
    }

    fn resolve(&self, caller: FunctionId, call: &Call) -> Option<Definition> {
        let Source { item, function, .. } = self.functions[caller];
        let mut imports = Imports(&call.path[0], Vec::new(), None);
        imports.visit_block(&function.block);
        let start = imports.2.unwrap_or_else(|| call.path[..1].to_vec());
        let names = start.iter().chain(&call.path[1..]).map(|name| {
            let raw = |_| syn::parse_str(&format!("r#{name}"));
            syn::parse_str(name)
                .or_else(raw)
                .unwrap_or_else(|_| syn::Ident::new(name, Span::call_site()))
        });
        let path = syn::Path {
            leading_colon: None,
            segments: names.map(syn::PathSegment::from).collect(),
        };
        self.sources.resolve(self.sources.items[item].module, &path, Namespace::Value).ok()
    }

    fn matching(
        &self,
        name: &str,
        fits: impl Fn(&Source<'_>) -> bool,
    ) -> impl Iterator<Item = FunctionId> {
        (0..self.functions.len())
            .filter(move |&id| self.functions[id].name == name && fits(&self.functions[id]))
    }

    fn callee(&self, function: FunctionId) -> Callee {
        let Source { name, owner, function: item, bsp, .. } = &self.functions[function];
        if !self.is_of_runtime(function) {
            return Callee::Own(function);
        }
        let is_public = matches!(item.vis, syn::Visibility::Public(_));
        match (owner.as_deref(), &**name, library::find(owner.as_deref(), name)) {
            (_, _, Some(listed)) if is_public => Callee::Library(listed),
            (None, "superpose" | "superpose_all", _) => Callee::Superposition,
            (Some("Groups"), "run", _) => Callee::Groups,
            _ if self.is_runtime && bsp.is_some() => Callee::Own(function),
            _ => Callee::Quiet,
        }
    }

    /// The call is to one of these.
    fn among(&self, functions: &[FunctionId]) -> Callees {
        Callees { each: functions.iter().map(|&id| self.callee(id)).collect(), is_sure: true }
    }

    /// The function of a type that is known. A trait's may be replaced by any type that has the trait.
    fn of_type(&self, owner: Option<&str>, name: &str) -> Option<Callees> {
        let is_in_impl =
            |source: &Source<'_>| matches!(self.owner_kind(source), Some(ItemKind::Impl(_)));
        let fits = |source: &Source<'_>| {
            owner.is_some() && source.owner.as_deref() == owner && is_in_impl(source)
        };
        let mut found: Vec<_> = self.matching(name, fits).collect();
        // A program's type may be named like one of the library's.
        if found.iter().any(|&function| !self.is_of_runtime(function)) {
            found.retain(|&function| !self.is_of_runtime(function));
        }
        (!found.is_empty()).then(|| self.among(&found))
    }

    /// The `impl` or the trait that a function is in.
    fn owner_kind(&self, source: &Source<'_>) -> Option<&ItemKind> {
        match self.sources.items[source.item].kind {
            ItemKind::Function { owner: Some(owner), .. } if !source.is_nested => {
                Some(&self.sources.items[owner].kind)
            }
            _ => None,
        }
    }

    /// All of that name. The library's types have methods with common names, so those count only
    /// in a program that names the type, or one whose functions give it.
    fn named(&self, name: &str, fits: impl Fn(&Source<'_>) -> bool) -> Callees {
        let is_named = |owner: &str| self.names.contains(owner);
        let gives = |source: &Source<'_>, owner: &str| {
            source.owner.as_deref().is_some_and(is_named)
                && output(source).as_deref() == Some(owner)
        };
        let is_near = |&id: &FunctionId| match self.functions[id].owner.as_deref() {
            Some(owner) if self.is_of_runtime(id) => {
                is_named(owner) || self.functions.iter().any(|source| gives(source, owner))
            }
            _ => true,
        };
        let each = self.matching(name, fits).filter(is_near).map(|id| self.callee(id));
        Callees {
            each: each.filter(|callee| !matches!(callee, Callee::Quiet)).collect(),
            is_sure: false,
        }
    }

    /// The type at the end of a [`Call::receiver`].
    fn type_of(&self, caller: FunctionId, path: &[String]) -> Option<String> {
        let (first, steps) = path.split_first()?;
        let item = self.functions[caller].item;
        let start = match &**first {
            "Self" => self.functions.iter().find(|source| source.item == item)?.owner.clone()?,
            other => other.to_owned(),
        };
        steps.iter().try_fold(start, |owner, step| match step.strip_suffix("()") {
            Some(function) => {
                let fits =
                    |source: &Source<'_>| source.owner.as_deref().unwrap_or_default() == owner;
                let mut found: Vec<_> = self.matching(function, fits).collect();
                found.sort_by_key(|&id| self.is_of_runtime(id));
                output(&self.functions[*found.first()?])
            }
            None => self.field_type(&owner, step),
        })
    }

    fn field_type(&self, owner: &str, field: &str) -> Option<String> {
        let items =
            (0..self.sources.items.len()).filter(|&item| !self.sources.crate_of(item).is_runtime);
        let mut fields = items.filter_map(|item| match &self.sources.items[item].kind {
            ItemKind::Struct(record) if record.ident == owner => {
                Some(record.fields.iter().enumerate())
            }
            _ => None,
        });
        let is_it = |(index, one): &(usize, &syn::Field)| {
            one.ident.as_ref().map_or(index.to_string(), ToString::to_string) == field
        };
        type_name(&fields.find_map(|mut fields| fields.find(is_it))?.1.ty)
    }
}

/// The name of the type that a function gives.
fn output(source: &Source<'_>) -> Option<String> {
    let syn::ReturnType::Type(_, ty) = &source.function.sig.output else { return None };
    type_name(ty).and_then(|name| if name == "Self" { source.owner.clone() } else { Some(name) })
}
