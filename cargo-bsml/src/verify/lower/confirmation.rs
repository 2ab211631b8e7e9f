//! Each name and literal of a function's code gets its meaning from rustc, or is refused.
//!
//! They are found by their own spans, which `#[bsp]` keeps. All other types follow from theirs.

use std::collections::BTreeMap;

use proc_macro2::{Ident, Span};
use syn::ext::IdentExt;
use syn::spanned::Spanned;

use super::Result;
use super::body::Body;
use super::definitions::{Reading, bodies, body_of, extent, is_of_runtime};
use crate::rustc::{self, Meaning, Node, Type};
use crate::source::{CrateId, ItemId, Location};
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::Mode;
use crate::verify::types::Ty;

/// What rustc says of the text of one function.
pub(super) struct Facts {
    nodes: Vec<Node>,
    /// Which of them the translation has accounted for.
    claimed: Vec<bool>,
}

const NOT_CONFIRMED: &str = "rustc compiles something else than what this seems to say";

impl Body<'_, '_> {
    pub(super) fn krate(&self) -> CrateId {
        self.lowering.sources.modules[self.module].krate
    }

    /// Checks the signature, and if the code is to be read, fetches the facts about it.
    /// `bsml-rt` is confirmed where it is verified, not in each crate that uses it.
    pub(super) fn consult_rustc(&mut self, item: ItemId, text: Option<Span>) -> Result<()> {
        let (sources, at) = (self.lowering.sources, self.function.at.clone());
        let compiled = bodies(sources, self.krate());
        if compiled.is_none() && sources.crate_of(item).is_runtime {
            return Ok(());
        }
        let unknown = || Diagnostic::new(at.clone(), "cannot find what rustc compiled for this");
        let (compiled, body) = compiled.zip(body_of(sources, item)).ok_or_else(unknown)?;
        let (inputs, output) = compiled.signature(body).ok_or_else(unknown)?;
        let signature = self.function.signature.clone();
        if inputs.len() != signature.inputs.len() {
            return Err(unknown());
        }
        for (theirs, (ours, mode)) in inputs.iter().zip(&signature.inputs) {
            self.agree(theirs, ours, *mode == Mode::Mutable, &at)?;
        }
        self.agree(&output, &signature.output, false, &at)?;
        let Some((start, end)) = text.map(extent) else {
            return Ok(());
        };
        let (mut nodes, mut files) = (Vec::new(), BTreeMap::new());
        for node in compiled.nodes(body).ok_or_else(unknown)? {
            let origin = *files
                .entry(node.span.file.clone())
                .or_insert_with(|| self.origin(&node.span.file));
            match origin {
                Origin::Here if start <= node.span.start && node.span.end <= end => {
                    nodes.push(node)
                }
                Origin::Library => {}
                Origin::Here if sources.crate_of(item).is_runtime => {}
                _ => self.stray = Some(node.span),
            }
        }
        self.facts = Some(Facts { claimed: vec![false; nodes.len()], nodes });
        Ok(())
    }

    fn origin(&self, name: &str) -> Origin {
        let sources = self.lowering.sources;
        let compiled = sources.crates[self.krate()].compilation.as_ref();
        let identity =
            compiled.and_then(|compiled| compiled.directory.join(name).canonicalize().ok());
        let is_it = |file: usize| Some(&sources.files[file].identity) == identity.as_ref();
        let is_std = |krate| name.contains(&format!("library/{krate}/src/"));
        match sources.modules.iter().find(|module| is_it(module.file)) {
            _ if is_it(self.function.at.file) => Origin::Here,
            Some(module) if sources.crates[module.krate].is_runtime => Origin::Library,
            None if ["alloc", "core", "std"].into_iter().any(is_std) => Origin::Library,
            _ => Origin::Elsewhere,
        }
    }

    /// Whether the text at hand is code that rustc is asked about.
    pub(super) fn is_confirmed(&self) -> bool {
        self.is_code() && self.facts.is_some()
    }

    /// Translates text that rustc does not see as it is written.
    pub(super) fn unconfirmed<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let facts = self.facts.take();
        let lowered = lower(self);
        self.facts = facts;
        lowered
    }

    /// The meaning of the smallest of the `wanted` nodes that hold `at`. Parentheses count as
    /// part of a node, and `#[bsp]` may have made several copies of one.
    pub(super) fn meaning(
        &mut self,
        at: &impl Spanned,
        wanted: impl Fn(&Node) -> bool,
    ) -> Result<Option<Meaning>> {
        let (start, end) = extent(at.span());
        let Facts { nodes, claimed } = self.facts.as_mut().expect("rustc has been consulted");
        let holds = |node: &Node| node.span.start <= start && end <= node.span.end && wanted(node);
        // An overloaded operator has the span of its operand at times.
        let size = |node: &Node| {
            let is_function = matches!(node.meaning, Meaning::Function { .. });
            (std::cmp::Reverse(node.span.start), node.span.end, is_function)
        };
        let Some(smallest) = nodes.iter().filter(|node| holds(node)).min_by_key(|node| size(node))
        else {
            return Ok(None);
        };
        let mut is_ambiguous = false;
        for (node, claimed) in nodes.iter().zip(claimed) {
            if holds(node) && (size(node) == size(smallest) || node.meaning == smallest.meaning) {
                is_ambiguous |= node.meaning != smallest.meaning;
                *claimed = true;
            }
        }
        let meaning = smallest.meaning.clone();
        if is_ambiguous { Err(self.not_confirmed(at)) } else { Ok(Some(meaning)) }
    }

    pub(super) fn not_confirmed(&self, at: &impl Spanned) -> Diagnostic {
        self.error(at, format!("cannot translate this: {NOT_CONFIRMED}"))
    }

    pub(super) fn adopt(&mut self, ty: &Type, at: &Location) -> Result<Ty> {
        let (krate, function) = (self.krate(), &mut self.function);
        let names = &function.signature.type_names;
        self.lowering.adopt(&mut Reading { krate, names, inference: &mut function.types, at }, ty)
    }

    /// Makes `ours` the type that rustc found, which is a `&mut` only if it `may_be_borrowed`.
    pub(super) fn agree(
        &mut self,
        theirs: &Type,
        ours: &Ty,
        may_be_borrowed: bool,
        at: &Location,
    ) -> Result<()> {
        let theirs = match theirs {
            Type::Mutable(borrowed) if may_be_borrowed => self.adopt(borrowed, at)?,
            _ => self.adopt(theirs, at)?,
        };
        if self.function.types.unify(&theirs, ours) {
            return Ok(());
        }
        let (theirs, ours) = (self.show(&theirs), self.show(ours));
        let message = format!(
            "cannot translate this: its type is `{theirs}`, and there is a model for `{ours}` only"
        );
        Err(Diagnostic::new(at.clone(), message))
    }

    pub(super) fn confirm_variable(&mut self, name: &impl Spanned, ty: &Ty) -> Result<()> {
        if !self.is_confirmed() {
            return Ok(());
        }
        match self
            .meaning(name, |node| node.is_written && matches!(node.meaning, Meaning::Variable(_)))?
        {
            Some(Meaning::Variable(theirs)) => self.agree(&theirs, ty, true, &self.locate(name)),
            _ => Err(self.not_confirmed(name)),
        }
    }

    /// The type of the variable that `name` declares, if it does declare one.
    pub(super) fn bound_type(&mut self, name: &Ident) -> Result<Option<Type>> {
        let text = name.unraw();
        let is_it =
            |node: &Node| matches!(&node.meaning, Meaning::Binding(bound, _) if text == bound);
        Ok(match self.meaning(name, is_it)? {
            Some(Meaning::Binding(_, ty)) => Some(ty),
            _ => None,
        })
    }

    pub(super) fn confirm_binding(
        &mut self,
        name: &Ident,
        ty: &Ty,
        may_be_borrowed: bool,
    ) -> Result<()> {
        if !self.is_confirmed() {
            return Ok(());
        }
        let theirs = self.bound_type(name)?.ok_or_else(|| self.not_confirmed(name))?;
        self.agree(&theirs, ty, may_be_borrowed, &self.locate(name))
    }

    pub(super) fn confirm_literal(&mut self, literal: &syn::Lit, ty: &Ty) -> Result<()> {
        if !self.is_confirmed() {
            return Ok(());
        }
        match self.meaning(literal, |node| matches!(node.meaning, Meaning::Literal(_)))? {
            Some(Meaning::Literal(theirs)) => self.agree(&theirs, ty, false, &self.locate(literal)),
            _ => Err(self.not_confirmed(literal)),
        }
    }

    /// Checks the type that a `?` returns, of which a closure may give no other sign, and that an
    /// error which `may_be_own` goes through no `From` of the project. rustc places the conversion
    /// anywhere in `attempt`, and those of its operand are accounted for by now.
    pub(super) fn confirm_early_return(
        &mut self,
        attempt: &syn::ExprTry,
        may_be_own: bool,
    ) -> Result<()> {
        let (start, end) = extent(attempt.span());
        let Some(Facts { nodes, claimed }) = &mut self.facts else { return Ok(()) };
        let mut conversions = Vec::new();
        for (node, claimed) in nodes.iter().zip(claimed) {
            if let Meaning::Function { definition, arguments, .. } = &node.meaning
                && let ("from_residual", [to, from]) = (definition.name(), &arguments[..])
                && start <= node.span.start
                && node.span.end <= end
            {
                conversions
                    .push((!std::mem::replace(claimed, true)).then(|| (from.clone(), to.clone())));
            }
        }
        if conversions.is_empty() {
            return Err(self.not_confirmed(attempt));
        }
        for (from, to) in conversions.iter().flatten() {
            self.agree(to, &self.frame.output.clone(), false, &self.locate(attempt))?;
            if may_be_own && !keeps_its_error(from, to) {
                return Err(self.unsupported(attempt, "a `?` that may convert its error"));
            }
        }
        Ok(())
    }

    /// Whether `target += value`, or its kin, is the operator of two primitives.
    pub(super) fn is_built_in(&self, target: &syn::Expr, value: &syn::Expr) -> bool {
        let written = (extent(target.span()).0, extent(value.span()).1);
        self.facts.iter().flat_map(|facts| &facts.nodes).any(|node| {
            node.meaning == Meaning::CompoundAssignment
                && (node.span.start, node.span.end) == written
        })
    }

    /// Checks that the macro at `call` is BSML's, by its having said so when it was expanded.
    pub(super) fn confirm_contract(&self, call: &impl Spanned) -> Result<()> {
        let (sources, at) = (self.lowering.sources, self.locate(call));
        let krate = &sources.crates[self.krate()];
        let is_met = krate.compilation.is_none()
            || krate.contracts.iter().any(|met| sources.holds(&at, met));
        if is_met { Ok(()) } else { Err(self.not_confirmed(call)) }
    }

    /// What a path or a method's name stands for.
    pub(super) fn named(&mut self, name: &impl Spanned) -> Result<Meaning> {
        let sources = self.lowering.sources;
        let (file, start) = (&sources.files[self.function.at.file], self.locate(name).bytes.start);
        // A name that has no node, such as a static's, must not get that of an expression around it.
        let starts_here = |node: &Node| {
            node.span.start == extent(name.span()).0
                || file.text[file.byte(node.span.start)..start]
                    .chars()
                    .all(|symbol| symbol == '(' || symbol.is_whitespace())
        };
        let is_item = |node: &Node| match &node.meaning {
            // `#[bsp]` marks a place with a call that has the span of the name written there.
            Meaning::Function { definition, .. }
                if is_of_runtime(sources, definition)
                    && definition.path.starts_with("__private::") =>
            {
                false
            }
            Meaning::Constant(..) | Meaning::Function { .. } => {
                node.is_written && starts_here(node)
            }
            Meaning::Variant(..) => starts_here(node),
            _ => false,
        };
        self.meaning(name, is_item)?.ok_or_else(|| self.not_confirmed(name))
    }

    pub(super) fn is_standard(&self, definition: &rustc::Definition) -> bool {
        bodies(self.lowering.sources, self.krate())
            .is_some_and(|bodies| bodies.is_standard(definition))
    }

    /// Refuses code that rustc has and the translation has not met: that of an unknown macro, and
    /// any call but to `std` or the runtime.
    pub(super) fn confirm_nothing_is_left(&self) -> Result<()> {
        let (sources, at) = (self.lowering.sources, &self.function.at);
        if let Some(span) = &self.stray {
            let error =
                Diagnostic::new(at.clone(), format!("cannot translate this: {NOT_CONFIRMED}"));
            return Err(error.with_note(format!(
                "some of its code comes from {}:{}",
                span.file, span.start.line
            )));
        }
        let facts = self.facts.iter().flat_map(|facts| facts.nodes.iter().zip(&facts.claimed));
        let (claimed, left): (Vec<_>, Vec<_>) = facts.partition(|(_, claimed)| **claimed);
        // `#[bsp]` copies some calls to the place of its attribute.
        for (node, _) in left
            .into_iter()
            .filter(|(node, _)| claimed.iter().all(|(met, _)| met.meaning != node.meaning))
        {
            if let Meaning::Function { definition, .. } = &node.meaning
                && !self.is_standard(definition)
                && !is_of_runtime(sources, definition)
            {
                let file = &sources.files[at.file];
                let bytes = file.byte(node.span.start)..file.byte(node.span.end);
                let what = format!("the hidden call of `{}`", definition.path);
                return Err(super::unsupported(Location { file: at.file, bytes }, &what));
            }
        }
        Ok(())
    }

    /// Accounts for all that is inside `text`, which is never evaluated.
    pub(super) fn pass_over(&mut self, text: &impl Spanned) {
        let (start, end) = extent(text.span());
        if let Some(Facts { nodes, claimed }) = &mut self.facts {
            let nodes = nodes.iter().map(|node| start <= node.span.start && node.span.end <= end);
            claimed.iter_mut().zip(nodes).for_each(|(claimed, is_inside)| *claimed |= is_inside);
        }
    }
}

/// Whether the error of the `Result` `to` is that of `from`, or a box of it.
fn keeps_its_error(from: &Type, to: &Type) -> bool {
    let (Type::Named(_, from), Type::Named(_, to)) = (from, to) else { return false };
    match (&from[..], &to[..]) {
        ([_, from], [_, Type::Named(path, boxed)])
            if path == "std::boxed::Box" && from.is_same(&boxed[0]) =>
        {
            true
        }
        ([_, from], [_, to]) => from.is_same(to),
        _ => false,
    }
}

#[derive(Clone, Copy)]
enum Origin {
    Here,
    /// `std` or the runtime.
    Library,
    Elsewhere,
}
