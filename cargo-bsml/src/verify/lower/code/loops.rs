//! Loops, and their clauses.

use super::Code;
use super::borrows::Items;
use crate::source::Location;
use crate::verify::ir::{Access, Expr, FormulaId, Kind, Loop, Progress, VariableId};
use crate::verify::lower::Result;
use crate::verify::lower::attributes::{Meaning, meaning};
use crate::verify::lower::body::{Body, Text, node, unit};
use crate::verify::lower::expressions::ungrouped;
use crate::verify::types::{Head, Ty};
use bsml_compiler::contract::Annotation;
use std::collections::{BTreeMap, BTreeSet};
use syn::{Attribute, Pat};

impl Body<'_, '_, Code> {
    pub fn enclosing_loop(&self, exit: &syn::Expr, label: &Option<syn::Lifetime>) -> Result<usize> {
        let wanted = label.as_ref().map(label_name);
        let depth =
            self.frame.loops.iter().rposition(|(label, _)| wanted.is_none() || *label == wanted);
        let depth = depth.ok_or_else(|| self.error(exit, "this is not inside its loop"))?;
        // rustc takes the spellings of an accented letter for one.
        let may_vary = |label: &Option<String>| label.as_ref().is_some_and(|name| !name.is_ascii());
        if may_vary(&wanted)
            && self.frame.loops[depth + 1..].iter().any(|(inner, _)| may_vary(inner))
        {
            return Err(self.unsupported(exit, "a jump past a loop, when neither label is ASCII"));
        }
        Ok(depth)
    }

    pub fn loop_clauses(
        &mut self,
        attributes: &[Attribute],
        wanted: Annotation,
    ) -> Result<Vec<FormulaId>> {
        let (sources, module) = (self.lowering.sources, self.module);
        let is_wanted = |attribute: &&Attribute| matches!(meaning(sources, module, attribute), Meaning::Contract(found) if found == wanted);
        let ty = (wanted == Annotation::Invariant).then_some(Ty::BOOL);
        (attributes.iter().filter(is_wanted))
            .map(|attribute| self.clause(attribute, ty.clone(), Text::Formula))
            .collect()
    }

    /// Translates a loop's body, and finds the variables from outside it that it changes.
    fn iteration(
        &mut self,
        label: &Option<syn::Label>,
        ty: &Ty,
        invariants: Vec<FormulaId>,
        lower: impl FnOnce(&mut Self) -> Result<(Progress, Expr, Option<(VariableId, Expr)>)>,
    ) -> Result<Kind> {
        let (jumps, communications, calls) =
            (self.language.jumps, self.language.communications, self.function.calls.len());
        let (outside, assignments) = (self.function.variables.len(), self.language.assigned.len());
        self.frame.loops.push((label.as_ref().map(|label| label_name(&label.name)), ty.clone()));
        let (progress, body, element) = self.scoped(lower)?;
        self.frame.loops.pop();
        let changes = || {
            self.language.assigned[assignments..].iter().filter(|change| change.variable < outside)
        };
        let mut modified = BTreeMap::<_, BTreeSet<_>>::new();
        for change in changes() {
            modified.entry(change.variable).or_default().insert(change.path.clone());
        }
        let (has_jump, communicates) =
            (self.language.jumps > jumps, self.language.communications > communications);
        let is_only_change = |(index, place): &(VariableId, Expr)| {
            changes().all(|change| {
                Some(change.variable) == place.root() && change.indices.contains(index)
            })
        };
        let element = element
            .filter(|it| invariants.is_empty() && !has_jump && !communicates && is_only_change(it))
            .map(|(_, place)| place);
        self.function.has_loop = true;
        self.function.has_bare_loop |=
            invariants.is_empty() && !modified.is_empty() && element.is_none();
        let calls = calls..self.function.calls.len();
        Ok(Kind::Loop(Box::new(Loop {
            invariants,
            progress,
            modified,
            has_jump,
            communicates,
            calls,
            element,
            body,
        })))
    }

    pub fn conditional_loop(
        &mut self,
        attributes: &[Attribute],
        label: &Option<syn::Label>,
        condition: Option<&syn::Expr>,
        block: &syn::Block,
        ty: &Ty,
    ) -> Result<Kind> {
        let invariants = self.loop_clauses(attributes, Annotation::Invariant)?;
        let progress = match self.loop_clauses(attributes, Annotation::Variant)?[..] {
            [variant] => Progress::Variant(variant),
            [] if self.function.signature.may_diverge && self.frame.closures.is_empty() => {
                Progress::Unknown
            }
            _ => {
                let error = self.error(
                    &block.brace_token.span.open(),
                    "cannot prove that this loop ends: it needs one `#[variant]`",
                );
                return Err(error
            .with_note("give an integer that every iteration decreases, such as `#[variant(n - i)]`")
            .with_note("outside a closure, `#[may_diverge]` on the function lets it do without"));
            }
        };
        self.iteration(label, ty, invariants, |body| {
            let condition =
                condition.map(|condition| body.expr(condition, &Ty::BOOL)).transpose()?;
            let mut step = body.block(block, &Ty::UNIT)?;
            if let Some(condition) = condition {
                let at = &step.at.clone();
                let exit = node(
                    Kind::Break(body.frame.loops.len() - 1, Box::new(unit(at))),
                    &Ty::UNIT,
                    at,
                );
                step = node(Kind::If(Box::new([condition, step, exit])), &Ty::UNIT, at);
            }
            Ok((progress, step, None))
        })
    }

    pub fn for_loop(
        &mut self,
        attributes: &[Attribute],
        label: &Option<syn::Label>,
        pattern: &Pat,
        iterable: &syn::Expr,
        lower: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Kind> {
        let Items { items, item, shape, is_in_order } = self.loop_items(iterable)?;
        self.mark_consumed(&items);
        let (produced, next, invariants) = self.scoped(|body| {
            let produced = body.declare("produced", &item.inside(Head::Vec), Access::Fixed);
            let next = match (pattern, ungrouped(iterable)) {
                (Pat::Ident(name), syn::Expr::Range(_)) => {
                    Some(body.declare(&name.ident.to_string(), &item, Access::Fixed))
                }
                _ => None,
            };
            Ok((produced, next, body.loop_clauses(attributes, Annotation::Invariant)?))
        })?;
        self.iteration(label, &Ty::UNIT, invariants, |body| {
            let mut elements = Vec::new();
            let pattern = body.item_pattern(pattern, &item, &shape, &mut elements)?;
            let element = elements.pop().filter(|_| elements.is_empty() && is_in_order);
            Ok((
                Progress::Items { items: Box::new(items), pattern, produced, next },
                lower(body)?,
                element,
            ))
        })
    }

    /// `items.for_each(|item| ..)`, which is a `for` loop.
    pub fn for_each(&mut self, call: &syn::ExprMethodCall, at: &Location) -> Result<Option<Expr>> {
        let (true, Some(syn::Expr::Closure(closure))) =
            (call.method == "for_each", call.args.first())
        else {
            return Ok(None);
        };
        let (true, Some(pattern)) =
            (self.is_of_std(&call.method, "Iterator::for_each")?, closure.inputs.first())
        else {
            return Ok(None);
        };
        let returns = self.language.returns;
        let kind = self.for_loop(&[], &None, pattern, &call.receiver, |body| {
            body.expr(&closure.body, &Ty::UNIT)
        })?;
        if closure.capture.is_some() || self.language.returns > returns {
            return Err(self.unsupported(
                closure,
                "`move`, `return` or `?` in the closure of `for_each`: write a `for` loop",
            ));
        }
        Ok(Some(node(kind, &Ty::UNIT, at)))
    }
}

fn label_name(label: &syn::Lifetime) -> String {
    label.to_string().replace("r#", "")
}
