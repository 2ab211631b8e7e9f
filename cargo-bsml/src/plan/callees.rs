//! What a call may be to, as far as names tell.

use std::collections::BTreeSet;

use bsml_compiler::syntax::Call;
use proc_macro2::Span;

use super::{StepKind, library};
use crate::source::{Definition, ItemId, ItemKind, Namespace, Sources};

/// The function that a call is in.
pub struct Caller<'a> {
    pub sources: &'a Sources,
    pub item: ItemId,
}

impl Caller<'_> {
    fn file_of(&self, item: ItemId) -> usize {
        self.sources.modules[self.sources.items[item].module].file
    }

    fn is_runtime(&self, item: ItemId) -> bool {
        self.sources.crate_of(item).is_runtime
    }

    fn resolve(&self, call: &Call) -> Option<Definition> {
        let names = call.path.iter().map(|name| {
            let raw = |_| syn::parse_str(&format!("r#{name}"));
            syn::parse_str(name)
                .or_else(raw)
                .unwrap_or_else(|_| syn::Ident::new(name, Span::call_site()))
        });
        let path = syn::Path {
            leading_colon: None,
            segments: names.map(syn::PathSegment::from).collect(),
        };
        let module = self.sources.items[self.item].module;
        self.sources.resolve(module, &path, Namespace::Value).ok().filter(|_| !call.method)
    }

    pub fn may_be_runtime(&self, call: &Call) -> bool {
        !matches!(self.resolve(call), Some(Definition::Item(item)) if !self.is_runtime(item))
    }

    /// Whether a call may be to a function of the runtime's type `owner`. For a method that takes
    /// types to tell, unless the caller's crate never names the type; in the runtime, its file.
    pub fn may_be_of(&self, call: &Call, owner: &str) -> bool {
        if !call.method {
            return call.path.iter().any(|segment| segment == owner);
        }
        let sources = self.sources;
        let is_near = |&item: &ItemId| match self.is_runtime(self.item) {
            true => item == self.item,
            false => std::ptr::eq(sources.crate_of(item), sources.crate_of(self.item)),
        };
        let near = (0..sources.items.len()).filter(is_near);
        let files: BTreeSet<_> = near.map(|item| self.file_of(item)).collect();
        let read = |file: usize| std::fs::read_to_string(&sources.files[file].path).ok();
        files.into_iter().filter_map(read).any(|text| text.contains(owner))
    }

    /// The step of a call to one of the library's functions that have no plan.
    pub fn library(&self, call: &Call) -> Option<StepKind> {
        let path = match self.resolve(call) {
            Some(Definition::Item(item)) if self.is_runtime(item) => self.sources.path_of(item),
            Some(Definition::Item(_)) => return None,
            _ => format!("::Links::{}", call.name()),
        };
        let library::Cost { name, supersteps, exact, cost } = *library::cost(&path)?;
        let (line, by_name) = (call.span.start().line, call.method);
        let is_named = !name.starts_with("Links") || self.may_be_of(call, "Links");
        is_named.then_some(StepKind::Library { line, name, by_name, supersteps, exact, cost })
    }

    /// Which of these `functions` a call may be to, and whether only their name says so.
    pub fn callees(&self, call: &Call, functions: &[ItemId]) -> (Vec<ItemId>, bool) {
        let wants_owner = match self.resolve(call) {
            _ if call.method => true,
            Some(Definition::Item(item)) => {
                return (functions.iter().copied().filter(|&f| f == item).collect(), false);
            }
            Some(Definition::Associated(..)) => true,
            Some(_) => return (Vec::new(), false),
            None => call.path[0] == "Self",
        };
        let fits = |&item: &ItemId| match &self.sources.items[item].kind {
            ItemKind::Function { function, owner } => {
                self.sources.items[item].name == call.name()
                    && owner.is_some() == wants_owner
                    && (!call.method || function.sig.receiver().is_some())
                    && owner.is_none_or(|owner| self.can_reach(call, item, function, owner))
            }
            _ => false,
        };
        (functions.iter().copied().filter(fits).collect(), true)
    }

    /// The runtime's types have methods with common names, which few calls are to.
    fn can_reach(&self, call: &Call, item: ItemId, function: &syn::ItemFn, owner: ItemId) -> bool {
        let is_at_home = self.file_of(item) == self.file_of(self.item);
        let is_visible = is_at_home || !matches!(function.vis, syn::Visibility::Inherited);
        !self.is_runtime(item)
            || (is_at_home && call.path[0] == "Self")
            || (is_visible && self.may_be_of(call, &self.sources.items[owner].name))
    }
}
