//! What only formulas have: quantifiers, `accepts`, and choices between integers of any type.

use bsml_compiler::contract::Quantifier;

use super::Formula;
use crate::source::Location;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Expr, Kind, Pattern, Role};
use crate::verify::lower::Result;
use crate::verify::lower::body::{Body, Text, node};
use crate::verify::types::{Head, Ty};

impl Body<'_, '_, Formula> {
    /// `supersteps()`. Only its growth is known, so a precondition has no use for it.
    pub fn supersteps(&mut self, at: &Location) -> Result<Expr> {
        let (clause, function) = (self.function.formulas.len(), &mut self.function);
        let is_allowed = match function.signature.role {
            Role::Code => {
                !function.requires.contains(&clause)
                    && self.frame.closures.is_empty()
                    && !self.frame.in_section
            }
            Role::Logic => function.ensures.contains(&clause),
            Role::Ghost | Role::Lemma => false,
        };
        if !is_allowed {
            return Err(Diagnostic::new(
                at.clone(),
                "`supersteps()` goes in the postconditions, invariants and assertions of replicated code",
            ));
        }
        function.cost_clauses.insert(clause);
        Ok(node(Kind::Variable(function.supersteps), &Ty::USIZE, at))
    }

    pub fn quantified(
        &mut self,
        quantifier: Quantifier,
        closure: &syn::ExprClosure,
        at: &Location,
    ) -> Result<Expr> {
        let mut variables = Vec::new();
        for input in &closure.inputs {
            let ty = self.unknown();
            let pattern = self.pattern(input, &ty)?;
            if !self.function.types.is_known(&ty) {
                return Err(self.error(input, "cannot tell the type of this: annotate it"));
            }
            match pattern {
                Pattern::Bind(variable, _) => variables.push(variable),
                _ => return Err(self.error(input, "a quantified variable needs a name of its own")),
            }
        }
        let formula = self.expr(&closure.body, &Ty::BOOL)?;
        Ok(node(Kind::Quantified(quantifier, variables, Box::new(formula)), &Ty::BOOL, at))
    }

    /// An `if` in a formula whose type is free. It is signed if either branch is.
    pub fn formula_choice(&mut self, choice: &syn::ExprIf, at: &Location) -> Result<Expr> {
        let mut ty = self.unknown();
        let (condition, then) = self.scoped(|body| {
            Ok((body.expr(&choice.cond, &Ty::BOOL)?, body.block(&choice.then_branch, &ty)?))
        })?;
        let other =
            if self.function.types.is_integer(&ty) { self.unknown_integer() } else { ty.clone() };
        let otherwise =
            self.expr(&choice.else_branch.as_ref().expect("it has an `else`").1, &other)?;
        match self.resolved(&other) {
            Ty::Of(Head::Int(integer), _) if integer.is_signed() => ty = other,
            _ => self.expect(at, &other, &ty)?,
        }
        Ok(node(Kind::If(Box::new([condition, then, otherwise])), &ty, at))
    }

    pub fn accepts(
        &mut self,
        function: &Expr,
        types: &[Ty],
        arguments: &[&syn::Expr],
        at: &Location,
    ) -> Result<Expr> {
        let is_parameter = |variable| {
            self.function
                .parameters
                .iter()
                .any(|it| matches!(it, Pattern::Bind(bound, _) if *bound == variable))
        };
        let variable = match function.kind {
            Kind::Variable(variable)
                if is_parameter(variable)
                    && !self.function.is_assigned(variable)
                    && self.function.signature.role == Role::Code =>
            {
                variable
            }
            _ => {
                return Err(Diagnostic::new(
                    at.clone(),
                    "`accepts` is for a parameter without `mut`, of a function that is neither `#[logic]` nor a lemma",
                ));
            }
        };
        if self.language.text == Text::Contract
            && self.function.requires.contains(&self.function.formulas.len())
        {
            self.function.partial.insert(variable);
        }
        self.language.asked.push((variable, at.clone()));
        Ok(node(
            Kind::Accepts(variable, self.arguments(arguments, &types[..types.len() - 1], at)?),
            &Ty::BOOL,
            at,
        ))
    }
}
