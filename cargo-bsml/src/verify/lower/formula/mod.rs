//! Formulas: the language of contracts, lemmas and assertions. rustc never sees them, so their
//! names and types are found here. Their integers are mathematical, and they have no effects.

mod forms;
pub mod signs;

use bsml_compiler::contract::{Quantifier, is_implication};

use super::Result;
use super::body::{Body, Language, Text, node};
use super::expressions::ungrouped;
use super::operators::operator;
use crate::source::Location;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Expr, Kind, VariableId};
use crate::verify::types::Ty;

pub(super) struct Formula {
    pub(super) text: Text,
    /// The parameters that `accepts` is used on.
    asked: Vec<(VariableId, Location)>,
    /// Types that the meaning of a formula depends on.
    pub(super) needed: Vec<(Ty, Location)>,
}

impl Formula {
    pub(super) fn new(text: Text) -> Self {
        Self { text, asked: Vec::new(), needed: Vec::new() }
    }
}

impl Language for Formula {
    const IS_CODE: bool = false;

    fn own_form(
        body: &mut Body<'_, '_, Self>,
        expr: &syn::Expr,
        expected: &Ty,
        at: &Location,
    ) -> Result<Option<Expr>> {
        use syn::Expr as E;
        let effect = match expr {
            E::Closure(closure) => {
                let quantified =
                    |quantifier| body.scoped(|body| body.quantified(quantifier, closure, at));
                return Quantifier::of(closure).map(quantified).transpose();
            }
            E::Binary(binary) if is_implication(&binary.op) => {
                return body.connective(binary, at).map(Some);
            }
            E::Call(call)
                if call.args.len() == 1
                    && matches!(ungrouped(&call.func), E::Path(it) if it.path.is_ident("old"))
                    && body.lookup("old").is_none() =>
            {
                return Ok(Some(node(
                    Kind::Old(Box::new(body.expr(&call.args[0], expected)?)),
                    expected,
                    at,
                )));
            }
            E::If(choice)
                if choice.else_branch.is_some()
                    && matches!(body.resolved(expected), Ty::Unknown(_)) =>
            {
                return body.formula_choice(choice, at).map(Some);
            }
            E::Assign(_) => "an assignment",
            E::Binary(binary) if operator(&binary.op).is_some_and(|(_, assigns)| assigns) => {
                "an assignment"
            }
            E::Loop(_)
            | E::While(_)
            | E::ForLoop(_)
            | E::Break(_)
            | E::Continue(_)
            | E::Return(_)
            | E::Try(_) => "a loop, `return` or `?`",
            _ => return Ok(None),
        };
        body.code_for(at, effect).map(|_| None)
    }

    fn as_formula<'b, 'a, 's>(
        body: &'b mut Body<'a, 's, Self>,
    ) -> Option<&'b mut Body<'a, 's, Formula>> {
        Some(body)
    }
}

impl Body<'_, '_, Formula> {
    /// Translates the formulas that have waited for the code.
    pub(super) fn finish(&mut self) -> Result<()> {
        self.function.types.settle_integers();
        // A formula may hold a `proof_assert!`, which is postponed in turn.
        while let Some(next) = self.postponed.get_mut(self.function.formulas.len()) {
            let formula = next.formula.clone();
            (self.scope, self.language.text) = (std::mem::take(&mut next.scope), next.text);
            self.frame.in_section = next.in_section;
            let ty = next.ty.clone().unwrap_or_else(|| self.function.types.unknown());
            let formula = self.expr(&formula.0, &ty)?;
            self.function.formulas.push(formula);
            self.function.types.settle_integers();
        }
        let Formula { asked, needed, .. } = &self.language;
        if let Some((_, at)) = needed.iter().find(|(ty, _)| !self.function.types.is_known(ty)) {
            return Err(Diagnostic::new(at.clone(), "cannot tell the type of this: annotate it"));
        }
        match asked.iter().find(|(parameter, _)| !self.function.partial.contains(parameter)) {
            Some((_, at)) => Err(Diagnostic::new(
                at.clone(),
                "no `#[requires]` says what this parameter `accepts`",
            )),
            None => Ok(()),
        }
    }
}
