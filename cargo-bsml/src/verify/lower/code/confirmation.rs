//! Each name and literal of a function's code gets its meaning from rustc, or is refused.
//!
//! They are found by their own spans, which `#[bsp]` keeps. All other types follow from theirs.

use std::collections::BTreeMap;

use proc_macro2::{Ident, Span};
use syn::ext::IdentExt;
use syn::spanned::Spanned;

use super::{Code, implicit};
use crate::rustc::{self, Meaning, Node, Position, Type};
use crate::source::{ItemId, Location};
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Derivable, Mode, VariableId};
use crate::verify::lower::body::Body;
use crate::verify::lower::definitions::{Reading, bodies, body_of, extent, is_of_runtime};
use crate::verify::lower::{Result, unsupported};
use crate::verify::types::Ty;

/// What rustc says of the text of one function.
pub struct Facts {
    nodes: Vec<Node>,
    /// How the translation has accounted for each.
    claimed: Vec<Claim>,
    /// Where the name stands that declares each of rustc's variables, for those met so far.
    their_variables: BTreeMap<String, Position>,
    our_variables: BTreeMap<VariableId, Position>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Claim {
    None,
    Translated,
    NeverEvaluated,
}

const NOT_CONFIRMED: &str = "rustc compiles something else than what this seems to say";

impl Body<'_, '_, Code> {
    /// Checks the signature, and if the code is to be read, fetches the facts about it.
    /// `bsml-rt` is confirmed where it is verified, not in each crate that uses it.
    pub fn consult_rustc(&mut self, item: ItemId, text: Option<Span>) -> Result<()> {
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
                _ => self.language.stray = Some(node.span),
            }
        }
        self.language.facts = Some(Facts {
            claimed: vec![Claim::None; nodes.len()],
            nodes,
            their_variables: BTreeMap::new(),
            our_variables: BTreeMap::new(),
        });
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

    /// The meaning of the smallest of the `wanted` nodes that hold `at`. Parentheses count as
    /// part of a node, and `#[bsp]` may have made several copies of one.
    pub fn meaning(
        &mut self,
        at: &impl Spanned,
        wanted: impl Fn(&Node) -> bool,
    ) -> Result<Option<Meaning>> {
        let (start, end) = extent(at.span());
        let Facts { nodes, claimed, .. } =
            self.language.facts.as_mut().expect("rustc has been consulted");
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
                *claimed = Claim::Translated;
            }
        }
        let meaning = smallest.meaning.clone();
        if is_ambiguous { Err(self.not_confirmed(at)) } else { Ok(Some(meaning)) }
    }

    pub fn not_confirmed(&self, at: &impl Spanned) -> Diagnostic {
        self.error(at, format!("cannot translate this: {NOT_CONFIRMED}"))
    }

    pub fn adopt(&mut self, ty: &Type, at: &Location) -> Result<Ty> {
        let (krate, function) = (self.krate(), &mut self.function);
        let names = &function.signature.type_names;
        self.lowering.adopt(&mut Reading { krate, names, inference: &mut function.types, at }, ty)
    }

    /// Makes `ours` the type that rustc found, which is a `&mut` only if it `may_be_borrowed`.
    pub fn agree(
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

    /// Notes that `name`, which rustc has confirmed to be a binding, declares `variable`.
    pub fn confirm_declaration(&mut self, name: &Ident, variable: VariableId) {
        let (start, end) = extent(name.span());
        let Some(facts) = &mut self.language.facts else { return };
        facts.our_variables.insert(variable, start);
        let text = name.unraw();
        for node in
            facts.nodes.iter().filter(|node| node.span.start <= start && end <= node.span.end)
        {
            if let (Meaning::Binding(..), Some(theirs)) = (&node.meaning, &node.variable)
                && text == theirs.name
            {
                facts.their_variables.insert(theirs.id.clone(), start);
            }
        }
    }

    /// Whether what rustc reads at `name` is `variable`, or a binding of that name which no pattern of
    /// the source declares: a `&mut` parameter, `self`, or a copy that `#[bsp]` has made.
    fn is_variable(&self, name: &impl Spanned, variable: VariableId) -> bool {
        let (facts, (start, end)) =
            (self.language.facts.as_ref().expect("rustc has been consulted"), extent(name.span()));
        let uses = facts.nodes.iter().filter(|node| {
            node.is_written
                && matches!(node.meaning, Meaning::Variable(_))
                && node.span.start <= start
                && end <= node.span.end
        });
        let uses: Vec<&Node> = uses.collect();
        let size = |node: &Node| (std::cmp::Reverse(node.span.start), node.span.end);
        let smallest = uses.iter().map(|node| size(node)).min();
        uses.iter().filter(|node| Some(size(node)) == smallest).all(|node| {
            node.variable.as_ref().is_some_and(|theirs| {
                theirs.name == self.function.variables[variable].name
                    && facts
                        .their_variables
                        .get(&theirs.id)
                        .is_none_or(|declared| facts.our_variables.get(&variable) == Some(declared))
            })
        })
    }

    pub fn confirm_variable(&mut self, name: &impl Spanned, variable: VariableId) -> Result<()> {
        if !self.is_variable(name, variable) {
            return Err(self.not_confirmed(name));
        }
        let ty = &self.function.variables[variable].ty.clone();
        match self
            .meaning(name, |node| node.is_written && matches!(node.meaning, Meaning::Variable(_)))?
        {
            Some(Meaning::Variable(theirs)) => self.agree(&theirs, ty, true, &self.locate(name)),
            _ => Err(self.not_confirmed(name)),
        }
    }

    /// The type of the variable that `name` declares, if it does declare one.
    pub fn bound_type(&mut self, name: &Ident) -> Result<Option<Type>> {
        let text = name.unraw();
        let is_it =
            |node: &Node| matches!(&node.meaning, Meaning::Binding(bound, _) if text == bound);
        Ok(match self.meaning(name, is_it)? {
            Some(Meaning::Binding(_, ty)) => Some(ty),
            _ => None,
        })
    }

    pub fn confirm_binding(&mut self, name: &Ident, ty: &Ty, may_be_borrowed: bool) -> Result<()> {
        let theirs = self.bound_type(name)?.ok_or_else(|| self.not_confirmed(name))?;
        self.agree(&theirs, ty, may_be_borrowed, &self.locate(name))
    }

    pub fn confirm_literal(&mut self, literal: &syn::Lit, ty: &Ty) -> Result<()> {
        match self.meaning(literal, |node| matches!(node.meaning, Meaning::Literal(_)))? {
            Some(Meaning::Literal(theirs)) => self.agree(&theirs, ty, false, &self.locate(literal)),
            _ => Err(self.not_confirmed(literal)),
        }
    }

    /// Checks the type that a `?` returns, of which a closure may give no other sign, and that an
    /// error which `may_be_own` goes through no `From` of the project. rustc places the conversion
    /// anywhere in `attempt`, and those of its operand are accounted for by now.
    pub fn confirm_early_return(&mut self, attempt: &syn::ExprTry, may_be_own: bool) -> Result<()> {
        let (start, end) = extent(attempt.span());
        let Some(Facts { nodes, claimed, .. }) = &mut self.language.facts else { return Ok(()) };
        let mut conversions = Vec::new();
        for (node, claimed) in nodes.iter().zip(claimed) {
            if let Meaning::Function { definition, arguments, .. } = &node.meaning
                && let ("from_residual", [to, from]) = (definition.name(), &arguments[..])
                && start <= node.span.start
                && node.span.end <= end
            {
                conversions.push(
                    (std::mem::replace(claimed, Claim::Translated) == Claim::None)
                        .then(|| (from.clone(), to.clone())),
                );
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
    pub fn is_built_in(&self, target: &syn::Expr, value: &syn::Expr) -> bool {
        let written = (extent(target.span()).0, extent(value.span()).1);
        self.language.facts.iter().flat_map(|facts| &facts.nodes).any(|node| {
            matches!(node.meaning, Meaning::CompoundAssignment { .. })
                && (node.span.start, node.span.end) == written
        })
    }

    /// Checks that the macro at `call` is BSML's, by its having said so when it was expanded.
    pub fn confirm_contract(&self, call: &impl Spanned) -> Result<()> {
        let (sources, at) = (self.lowering.sources, self.locate(call));
        let krate = &sources.crates[self.krate()];
        let is_met = krate.compilation.is_none()
            || krate.contracts.iter().any(|met| sources.holds(&at, met));
        if is_met { Ok(()) } else { Err(self.not_confirmed(call)) }
    }

    /// What a path or a method's name stands for.
    pub fn named(&mut self, name: &impl Spanned) -> Result<Meaning> {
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

    pub fn is_standard(&self, definition: &rustc::Definition) -> bool {
        bodies(self.lowering.sources, self.krate())
            .is_some_and(|bodies| bodies.is_standard(definition))
    }

    /// Refuses code that rustc has and the translation has not met: that of an unknown macro, and
    /// any call that is neither the runtime's nor one that a form is known to make into `std`.
    pub fn confirm_nothing_is_left(&mut self) -> Result<()> {
        let (sources, at) = (self.lowering.sources, &self.function.at.clone());
        if let Some(span) = &self.language.stray {
            let error =
                Diagnostic::new(at.clone(), format!("cannot translate this: {NOT_CONFIRMED}"));
            return Err(error.with_note(format!(
                "some of its code comes from {}:{}",
                span.file, span.start.line
            )));
        }
        let Some(Facts { nodes, claimed, .. }) = self.language.facts.take() else { return Ok(()) };
        let krate = self.krate();
        let is_runtime = |path: &str| {
            let name = path.split("::").next().unwrap_or_default();
            sources.crates[krate].is_runtime
                || sources.crates.iter().any(|it| it.is_runtime && it.name == name)
        };
        let is_translated = |meaning: &Meaning| {
            nodes
                .iter()
                .zip(&claimed)
                .any(|(node, claim)| *claim == Claim::Translated && node.meaning == *meaning)
        };
        for (node, claim) in nodes.iter().zip(&claimed) {
            let Meaning::Function { definition, arguments, .. } = &node.meaning else { continue };
            let place = || {
                let file = &sources.files[at.file];
                Location {
                    file: at.file,
                    bytes: file.byte(node.span.start)..file.byte(node.span.end),
                }
            };
            let is_known = match (claim, self.is_standard(definition)) {
                (Claim::Translated, true) => {
                    if let Some(cloned) = implicit::cloned_type(definition, arguments) {
                        let cloned = self.adopt(cloned, &place())?;
                        self.rely_on(&[Derivable::Clone], &cloned, &place());
                    }
                    true
                }
                (Claim::None, true) => {
                    implicit::has_model(definition, arguments, node.is_written, &is_runtime)
                }
                (Claim::None, false) => is_of_runtime(sources, definition),
                _ => true,
            };
            // `#[bsp]` copies some calls to the place of its attribute.
            if !is_known && !is_translated(&node.meaning) {
                let what = format!("the hidden call of `{}`", definition.path);
                return Err(unsupported(place(), &what));
            }
        }
        Ok(())
    }

    /// Accounts for all that is inside `text`, which is never evaluated.
    pub fn pass_over(&mut self, text: &impl Spanned) {
        let (start, end) = extent(text.span());
        if let Some(Facts { nodes, claimed, .. }) = &mut self.language.facts {
            let nodes = nodes.iter().map(|node| start <= node.span.start && node.span.end <= end);
            for (claimed, _) in claimed.iter_mut().zip(nodes).filter(|(_, is_inside)| *is_inside) {
                *claimed = Claim::NeverEvaluated;
            }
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
