//! Stage one: from Rust's syntax to the typed program.
//!
//! In code, rustc says what each name and literal is and which type it has, and whatever it does
//! not confirm is an error at its line. Formulas, which rustc never sees, are resolved and typed
//! here.

mod attributes;
mod body;
mod calls;
mod code;
mod control;
mod data;
mod definitions;
mod expressions;
mod formula;
mod function;
mod inference;

mod library;
mod macros;
mod methods;
mod models;
mod numbers;
mod operators;
mod paths;
mod patterns;
mod phases;
mod primitives;

mod roots;
mod signatures;

mod traits;
mod type_syntax;

use std::collections::BTreeMap;
use std::rc::Rc;

use syn::spanned::Spanned;

use super::diagnostic::Diagnostic;
use super::ir::{Program, Signature};
use super::types::{DataId, Ty};
use crate::source::{ItemId, Location, ModuleId, Sources};

pub use attributes::{not_compiled, unread};
pub use roots::{reaches_runtime, roots, trusted_callee};

/// Which bodies are translated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// Those of the selected crates, and the definitions of `#[logic]` functions.
    Code,
    /// Only the definitions, where they are in the subset.
    Contracts,
}

type Result<T> = std::result::Result<T, Diagnostic>;

/// Translates `roots` and all that they call. A function that cannot be translated has an error
/// instead.
pub fn lower(
    sources: &Sources,
    roots: &[ItemId],
    extent: Extent,
) -> (Program, BTreeMap<ItemId, Diagnostic>) {
    let mut lowering = Lowering {
        sources,
        program: Program { data: data::built_in(), ..Program::default() },
        data: BTreeMap::new(),
        signatures: BTreeMap::new(),
        aliases: Vec::new(),
        referents: Vec::new(),
    };
    let mut errors = BTreeMap::new();
    let mut pending = roots.to_vec();
    while let Some(item) = pending.pop() {
        if lowering.program.functions.contains_key(&item) || errors.contains_key(&item) {
            continue;
        }
        let lowered = match extent {
            Extent::Code => {
                function::lower_function(&mut lowering, item, sources.crate_of(item).selected, true)
            }
            Extent::Contracts => function::lower_function(&mut lowering, item, false, true)
                .or_else(|_| function::lower_function(&mut lowering, item, false, false)),
        };
        match lowered {
            Ok(function) => {
                pending.extend(function.calls.iter().map(|call| call.callee));
                lowering.program.functions.insert(item, function);
            }
            Err(error) => errors.extend([(item, error)]),
        }
    }
    formula::signs::widen_results(&mut lowering.program);
    (lowering.program, errors)
}

struct Lowering<'a> {
    sources: &'a Sources,
    program: Program,
    data: BTreeMap<ItemId, DataId>,
    signatures: BTreeMap<ItemId, Rc<Signature>>,
    /// The type aliases being expanded.
    aliases: Vec<ItemId>,
    /// The types that have been met behind a reference.
    referents: Vec<Ty>,
}

impl Lowering<'_> {
    fn error(&self, module: ModuleId, at: &impl Spanned, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.sources.locate(module, at.span()), message)
    }

    fn unsupported(&self, module: ModuleId, at: &impl Spanned, what: &str) -> Diagnostic {
        unsupported(self.sources.locate(module, at.span()), what)
    }

    /// The name of an item of `bsml-rt`.
    fn runtime_name(&self, item: ItemId) -> Option<&str> {
        self.sources.crate_of(item).is_runtime.then_some(&self.sources.items[item].name)
    }
}

fn unsupported(at: Location, what: &str) -> Diagnostic {
    Diagnostic::new(at, format!("cannot translate {what}"))
        .with_note("rewrite it in the supported subset, or move it into a `#[trusted]` function with a contract")
}
