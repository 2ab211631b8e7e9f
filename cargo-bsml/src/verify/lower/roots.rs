//! Which functions a run is about, and what they reach when they run.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use bsml_compiler::contract::Annotation;

use super::attributes::{Meaning, annotated, meaning};
use super::definitions::{body_of, is_of_runtime, reachable};
use crate::source::{ItemId, ItemKind, Sources};

/// The functions to start from: those with a contract, narrowed or added to by `names`. `verb` is
/// what would be done to them.
pub fn roots(sources: &Sources, names: &[String], verb: &str) -> Result<Vec<ItemId>> {
    let annotated = annotated(sources);
    if names.is_empty() {
        let crates =
            sources.crates.iter().filter(|krate| krate.selected).map(|krate| krate.name.as_str());
        ensure!(
            !annotated.is_empty(),
            "nothing to {verb}: no function in `{}` has a contract",
            Vec::from_iter(crates).join("`, `")
        );
        return Ok(annotated);
    }
    let mut roots = BTreeSet::new();
    for name in names {
        let is_named = |&item: &ItemId| {
            let path = format!("::{}", sources.path_of(item));
            let is_function = sources.crate_of(item).selected
                && matches!(sources.items[item].kind, ItemKind::Function { .. });
            is_function
                && (path.ends_with(&format!("::{name}"))
                    || annotated.contains(&item) && path.contains(&format!("::{name}::")))
        };
        let named: Vec<ItemId> = (0..sources.items.len()).filter(is_named).collect();
        ensure!(
            !named.is_empty(),
            "nothing to {verb}: `{name}` is neither a function nor a module with contracts"
        );
        roots.extend(named);
    }
    Ok(roots.into_iter().collect())
}

/// A `#[trusted]` function of the user's that a call of `item` may run, which may be `item` itself.
/// Which `impl` a trait's method leads to is not known here, so one of that name counts.
pub fn trusted_callee(sources: &Sources, item: ItemId) -> Option<ItemId> {
    let is_trusted = |&other: &ItemId| match &sources.items[other].kind {
        ItemKind::Function { function, .. } if !sources.crate_of(other).is_runtime => {
            function.attrs.iter().any(|attribute| {
                matches!(
                    meaning(sources, sources.items[other].module, attribute),
                    Meaning::Contract(Annotation::Trusted)
                )
            })
        }
        _ => false,
    };
    let trusted: Vec<ItemId> = (0..sources.items.len()).filter(is_trusted).collect();
    if trusted.is_empty() || trusted.contains(&item) {
        return trusted.contains(&item).then_some(item);
    }
    let reached = reachable(sources, item);
    trusted.into_iter().find(|&other| {
        let is_of_trait = match sources.items[other].kind {
            ItemKind::Function { owner: Some(owner), .. } => {
                !matches!(&sources.items[owner].kind, ItemKind::Impl(head) if head.trait_.is_none())
            }
            _ => false,
        };
        body_of(sources, other).is_some_and(|body| reached.contains(&body.definition))
            || is_of_trait
                && reached.iter().any(|definition| definition.name() == sources.items[other].name)
    })
}

/// Whether a function is the runtime's, or calls one that is.
pub fn reaches_runtime(sources: &Sources, item: ItemId) -> bool {
    reachable(sources, item).iter().any(|definition| is_of_runtime(sources, definition))
}
