//! Which communications of a function share a superstep, by the compiler's own plan.

use std::collections::BTreeSet;

use quote::ToTokens;
use syn::spanned::Spanned;

use super::Result;
use super::attributes::{Meaning, meaning};
use crate::source::{ModuleId, Sources};
use crate::verify::diagnostic::Diagnostic;

/// The first byte of each form that is not the last of its phase.
pub(super) fn merged_forms(
    sources: &Sources,
    module: ModuleId,
    function: &syn::ItemFn,
) -> Result<BTreeSet<usize>> {
    let Some(bsp) =
        function.attrs.iter().find(|it| matches!(meaning(sources, module, it), Meaning::Bsp))
    else {
        return Ok(BTreeSet::new());
    };
    let arguments = bsp.meta.require_list().map(|list| list.tokens.clone()).unwrap_or_default();
    let text = &sources.files[sources.modules[module].file].text;
    let (compiled, plan) = bsml_compiler::analyse(arguments, function.to_token_stream(), text)
        .map_err(|error| {
            Diagnostic::new(
                sources.locate(module, bsp.span()),
                format!("cannot plan this function: {error}"),
            )
        })?;
    let earlier = plan
        .phases
        .iter()
        .flat_map(|phase| phase.sites.iter().rev().skip(1))
        .map(|&site| &compiled.body.sites[site]);
    Ok(earlier
        .map(|site| site.path.as_ref().map_or(site.span, Spanned::span).byte_range().start)
        .collect())
}
