//! Loops, and their clauses.

use super::Code;
use crate::verify::ir::{Access, Expr, FormulaId, Kind, Loop, Progress};
use crate::verify::lower::Result;
use crate::verify::lower::attributes::{Meaning, meaning};
use crate::verify::lower::body::{Body, Text, node, unit};
use crate::verify::lower::expressions::ungrouped;
use crate::verify::types::{Head, Ty};
use bsml_compiler::contract::Annotation;
use std::collections::BTreeSet;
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

    fn loop_clauses(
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
        lower: impl FnOnce(&mut Self) -> Result<(Progress, Expr)>,
    ) -> Result<Kind> {
        let (outside, assignments) = (self.function.variables.len(), self.language.assigned.len());
        self.frame.loops.push((label.as_ref().map(|label| label_name(&label.name)), ty.clone()));
        let (progress, body) = self.scoped(lower)?;
        self.frame.loops.pop();
        let modified: BTreeSet<_> = self.language.assigned[assignments..]
            .iter()
            .copied()
            .filter(|&variable| variable < outside)
            .collect();
        self.function.has_loop = true;
        self.function.has_bare_loop |= invariants.is_empty() && !modified.is_empty();
        Ok(Kind::Loop(Box::new(Loop { invariants, progress, modified, body })))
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
        let [variant] = self.loop_clauses(attributes, Annotation::Variant)?[..] else {
            let error = self.error(
                &block.brace_token.span.open(),
                "cannot prove that this loop ends: it needs one `#[variant]`",
            );
            return Err(error.with_note(
                "give an integer that every iteration decreases, such as `#[variant(n - i)]`",
            ));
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
            Ok((Progress::Variant(variant), step))
        })
    }

    pub fn for_loop(&mut self, written: &syn::ExprForLoop) -> Result<Kind> {
        if !self.loop_clauses(&written.attrs, Annotation::Variant)?.is_empty() {
            return Err(
                self.error(&written.for_token, "a `for` loop always ends: remove its `#[variant]`")
            );
        }
        let item = self.unknown();
        let items = Box::new(self.items(&written.expr, &item)?);
        self.mark_consumed(&items);
        let (produced, next, invariants) = self.scoped(|body| {
            let produced = body.declare("produced", &item.inside(Head::Vec), Access::Fixed);
            let next = match (&*written.pat, ungrouped(&written.expr)) {
                (Pat::Ident(name), syn::Expr::Range(_)) => {
                    Some(body.declare(&name.ident.to_string(), &item, Access::Fixed))
                }
                _ => None,
            };
            Ok((produced, next, body.loop_clauses(&written.attrs, Annotation::Invariant)?))
        })?;
        self.iteration(&written.label, &Ty::UNIT, invariants, |body| {
            let pattern = body.pattern(&written.pat, &item)?;
            Ok((
                Progress::Items { items, pattern, produced, next },
                body.block(&written.body, &Ty::UNIT)?,
            ))
        })
    }
}

fn label_name(label: &syn::Lifetime) -> String {
    label.to_string().replace("r#", "")
}
