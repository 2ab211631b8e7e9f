//! Code: the language that runs. rustc says what its names and types are, and it may have effects.

mod borrows;
mod confirmation;
mod effects;
mod header;
mod implicit;
mod loops;
mod macros;
mod names;
mod printing;
mod refusals;
mod superposition;

use std::collections::BTreeSet;

use bsml_compiler::contract::Annotation;

use self::confirmation::Facts;
use super::body::{Body, Language, node};
use super::operators::operator;
use super::{Result, unsupported};
use crate::source::Location;
use crate::verify::ir::{Expr, Kind, Part, VariableId};
use crate::verify::types::{Head, Ty};

#[derive(Default)]
pub(super) struct Code {
    /// `None` where rustc is not asked.
    pub(super) facts: Option<Facts>,
    /// Some code that rustc has for the function and that is written elsewhere.
    stray: Option<crate::rustc::Span>,
    /// What each assignment so far has changed.
    pub(super) assigned: Vec<Change>,
    /// How many forms and primitives that communicate there have been.
    pub(super) communications: usize,
    /// How many `return`s, `break`s, `continue`s and `?`s there have been.
    pub(super) jumps: usize,
    /// How many of all those were `return`s and `?`s.
    returns: usize,
    /// The closures that are replicated code, by their first byte.
    pub(super) superposed: BTreeSet<usize>,
    /// The integer literals, which must turn out to fit their types.
    pub(super) literals: Vec<(i128, Ty, Location)>,
}

pub(super) struct Change {
    variable: VariableId,
    /// The way to the part that changes.
    path: Vec<Part>,
    /// The variables that are indices on that way.
    indices: Vec<VariableId>,
}

impl Language for Code {
    const IS_CODE: bool = true;

    fn own_form(
        body: &mut Body<'_, '_, Self>,
        expr: &syn::Expr,
        expected: &Ty,
        at: &Location,
    ) -> Result<Option<Expr>> {
        use syn::Expr as E;
        body.language.jumps +=
            usize::from(matches!(expr, E::Break(_) | E::Continue(_) | E::Return(_) | E::Try(_)));
        body.language.returns += usize::from(matches!(expr, E::Return(_) | E::Try(_)));
        let kind = match expr {
            E::Assign(it) => return body.assignment(&it.left, None, &it.right, at).map(Some),
            E::Binary(it) => {
                let compound = operator(&it.op).filter(|(_, assigns)| *assigns);
                return compound
                    .map(|(arithmetic, _)| {
                        body.assignment(&it.left, Some(arithmetic), &it.right, at)
                    })
                    .transpose();
            }
            E::Try(attempt) => return body.attempt(attempt, at).map(Some),
            E::Loop(it) => body.conditional_loop(&it.attrs, &it.label, None, &it.body, expected)?,
            E::While(it) => {
                body.expect(at, &Ty::UNIT, expected)?;
                body.conditional_loop(&it.attrs, &it.label, Some(&it.cond), &it.body, expected)?
            }
            E::ForLoop(it) => {
                body.expect(at, &Ty::UNIT, expected)?;
                if !body.loop_clauses(&it.attrs, Annotation::Variant)?.is_empty() {
                    return Err(body.error(
                        &it.for_token,
                        "a `for` loop always ends: remove its `#[variant]`",
                    ));
                }
                body.for_loop(&it.attrs, &it.label, &it.pat, &it.expr, |body| {
                    body.block(&it.body, &Ty::UNIT)
                })?
            }
            E::Break(exit) => {
                let depth = body.enclosing_loop(expr, &exit.label)?;
                Kind::Break(
                    depth,
                    body.exit_value(&exit.expr, &body.frame.loops[depth].1.clone(), at)?,
                )
            }
            E::Continue(exit) => Kind::Continue(body.enclosing_loop(expr, &exit.label)?),
            E::Return(exit) => {
                Kind::Return(body.exit_value(&exit.expr, &body.frame.output.clone(), at)?)
            }
            _ => return Ok(None),
        };
        Ok(Some(node(kind, expected, at)))
    }

    fn as_code<'b, 'a, 's>(body: &'b mut Body<'a, 's, Self>) -> Option<&'b mut Body<'a, 's, Code>> {
        Some(body)
    }

    fn is_confirmed(&self) -> bool {
        self.facts.is_some()
    }
}

impl Body<'_, '_, Code> {
    /// Makes the checks that need the whole of the code.
    pub(super) fn finish(&mut self) -> Result<()> {
        self.confirm_nothing_is_left()?;
        self.function.communicates = self.language.communications > 0;
        self.function.types.settle_integers();
        for (value, ty, at) in &self.language.literals {
            if let Ty::Of(Head::Int(integer), _) = self.resolved(ty)
                && (*value < integer.least()
                    || integer.greatest().is_some_and(|greatest| *value > greatest))
            {
                return Err(unsupported(at.clone(), "a literal that does not fit its type"));
            }
        }
        Ok(())
    }
}
