//! Counts the lines of the verified functions, without blank lines and comments.

use std::ops::RangeInclusive;

use bsml_compiler::contract::Annotation;
use syn::spanned::Spanned;

use super::ir::{Program, Role};
use crate::source::{ItemId, ItemKind, Sources};

#[derive(Default)]
pub(super) struct Size {
    pub(super) code: usize,
    /// Contracts, invariants, `proof_assert!`s, lemmas, and `#[logic]` functions that no code calls.
    pub(super) specification: usize,
}

impl Size {
    pub(super) fn of(
        sources: &Sources,
        program: &Program,
        items: impl Iterator<Item = ItemId>,
    ) -> Self {
        let mut size = Self::default();
        for item in items {
            let (ItemKind::Function { function: syntax, .. }, function) =
                (&sources.items[item].kind, &program.functions[&item])
            else {
                continue;
            };
            let is_run = |caller: &super::ir::Function| {
                caller.signature.role == Role::Code
                    && caller.calls.iter().any(|call| call.runs && call.callee == item)
            };
            let is_code = function.signature.role == Role::Code
                || function.is_parallel
                || program.functions.values().any(is_run);
            let is_contract = |attribute: &&syn::Attribute| {
                attribute
                    .path()
                    .get_ident()
                    .is_some_and(|name| Annotation::named(&name.to_string()).is_some())
            };
            let attributes =
                syntax.attrs.iter().filter(is_contract).map(|attribute| lines(attribute.span()));
            let formulas = function.formulas.iter().map(|formula| {
                sources.line(formula.at.file, formula.at.bytes.start)
                    ..=sources.line(formula.at.file, formula.at.bytes.end)
            });
            let clauses: Vec<_> = attributes.chain(formulas).collect();

            let (text, extent) = (&sources.files[function.at.file].text, lines(syntax.span()));
            for (number, line) in
                (1..).zip(text.lines().map(str::trim)).filter(|(number, _)| extent.contains(number))
            {
                let is_clause = line.starts_with("proof_assert!")
                    || clauses.iter().any(|clause| clause.contains(&number));
                match line {
                    _ if line.is_empty() || line.starts_with("//") => {}
                    _ if is_code && !is_clause => size.code += 1,
                    _ => size.specification += 1,
                }
            }
        }
        size
    }
}

fn lines(span: proc_macro2::Span) -> RangeInclusive<usize> {
    span.start().line..=span.end().line
}
