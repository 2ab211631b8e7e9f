//! What only code can do: change a variable, and jump.

use super::{Change, Code};
use crate::source::Location;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{
    Access, Arithmetic, Expr, Kind, Operation, Part, Pattern, Sequence, VariableId,
};
use crate::verify::lower::body::{Body, node, unit};
use crate::verify::lower::{Result, unsupported};
use crate::verify::types::{Head, OPTION, RESULT, Ty};

impl Body<'_, '_, Code> {
    pub fn assignment(
        &mut self,
        target: &syn::Expr,
        arithmetic: Option<Arithmetic>,
        value: &syn::Expr,
        at: &Location,
    ) -> Result<Expr> {
        let place = self.inferred(target)?;
        self.record_change(&place, &[])?;
        let (assignments, jumps) = (self.language.assigned.len(), self.language.jumps);
        let ty = if arithmetic.is_some() { self.unknown() } else { place.ty.clone() };
        let is_built_in = self.is_built_in(target, value);
        let value = self.expr(value, &ty)?;
        if let Some(arithmetic) = arithmetic {
            self.result_of(arithmetic, &place, &value)?;
            // If the value is a reference, the element is found first.
            if !is_built_in
                && has_index(&place)
                && (self.language.assigned.len(), self.language.jumps) != (assignments, jumps)
            {
                let what = "a change or a jump on the right of a compound assignment to an element";
                return Err(unsupported(value.at, what));
            }
        }
        Ok(node(Kind::Assign(Box::new(place), arithmetic, Box::new(value)), &Ty::UNIT, at))
    }

    /// What a section has changed so far in the vectors that it has borrowed.
    pub fn changes_to_vectors(&self, opened: &[(Expr, VariableId)]) -> Vec<(Expr, Vec<Part>)> {
        let mut changes = Vec::new();
        for (vector, local) in opened
            .iter()
            .filter(|(_, local)| self.function.variables[*local].access == Access::Borrowed)
        {
            let own = self.language.assigned.iter().filter(|change| change.variable == *local);
            changes.extend(
                own.map(|change| (vector.clone(), [&[Part::Element], &change.path[..]].concat())),
            );
        }
        changes
    }

    /// Notes that the part of `place` at `inside` changes, which it may only if nothing else can see
    /// it change.
    pub fn record_change(&mut self, place: &Expr, inside: &[Part]) -> Result<()> {
        let refuse =
            |what: &str| Err(Diagnostic::new(place.at.clone(), format!("cannot translate {what}")));
        let (mut whole, mut path, mut indices) = (place, inside.to_vec(), Vec::new());
        let variable = loop {
            whole = match &whole.kind {
                Kind::Variable(variable) => break *variable,
                Kind::Field(outer, position) => {
                    path.insert(0, Part::Field(*position));
                    outer
                }
                Kind::Operation(Operation::Sequence(Sequence::Index), operands) => {
                    path.insert(0, Part::Element);
                    indices.extend(if let Kind::Variable(index) = operands[1].kind {
                        Some(index)
                    } else {
                        None
                    });
                    &operands[0]
                }
                Kind::Operation(Operation::Sequence(Sequence::Slice { .. }), operands) => {
                    path.extend(path.is_empty().then_some(Part::Element));
                    &operands[0]
                }
                _ => {
                    return refuse(
                        "a change to anything but a variable, a field, an element or a slice",
                    );
                }
            };
        };

        if variable < self.frame.first_variable {
            return refuse("a closure that changes a variable from outside it: use a loop");
        }
        if self.function.variables[variable].access == Access::Fixed {
            return refuse(
                "a change through a variable that is neither `mut` nor a `&mut` parameter",
            );
        }
        self.language.assigned.push(Change { variable, path, indices });
        Ok(())
    }

    /// The matched place is read again after a guard, and a guard runs once for each `|` that fits.
    pub fn guard_with_effects(
        &mut self,
        guard: &syn::Expr,
        pattern: &Pattern,
        matched: &Expr,
    ) -> Result<Expr> {
        let (assignments, outside) = (self.language.assigned.len(), self.function.variables.len());
        let lowered = self.expr(guard, &Ty::BOOL)?;
        let matters = |&Change { variable: changed, .. }: &Change| {
            Some(changed) == matched.root() || changed < outside && has_alternatives(pattern)
        };
        if self.language.assigned[assignments..].iter().any(matters) {
            return Err(self.unsupported(
                guard,
                "a guard that changes what is matched, or that changes anything after a `|`",
            ));
        }
        Ok(lowered)
    }

    pub fn attempt(&mut self, attempt: &syn::ExprTry, at: &Location) -> Result<Expr> {
        let operand = self.inferred(&attempt.expr)?;
        let (head @ Head::Data(OPTION | RESULT), mut arguments) = self.head_of(&operand)? else {
            return Err(self.unsupported(attempt, "`?` on anything but an `Option` or a `Result`"));
        };
        let ty = std::mem::replace(&mut arguments[0], self.unknown());
        let mut may_be_own = arguments.get(1).is_some_and(|error| self.may_be_own(error));
        // anyhow's conversion only wraps the error, unless the project has written its own.
        if let (Some(error), [_, wrapper @ Ty::Of(Head::Foreign("anyhow::Error"), _)]) =
            (arguments.get_mut(1), self.resolved(&self.frame.output).arguments())
            && !(may_be_own
                && (self.lowering.converts_to_anyhow()
                    || !matches!(self.resolved(error), Ty::Of(Head::Data(_), _))))
        {
            (*error, may_be_own) = (wrapper.clone(), false);
        }
        if !self.function.types.unify(&Ty::Of(head, arguments), &self.frame.output) {
            return Err(self.unsupported(attempt, "a `?` that converts its error"));
        }
        self.confirm_early_return(attempt, may_be_own)?;
        Ok(node(Kind::Try(Box::new(operand)), &ty, at))
    }

    pub fn exit_value(
        &mut self,
        value: &Option<Box<syn::Expr>>,
        ty: &Ty,
        at: &Location,
    ) -> Result<Box<Expr>> {
        Ok(Box::new(match value {
            Some(value) => self.expr(value, ty)?,
            None => self.expect(at, &Ty::UNIT, ty).map(|()| unit(at))?,
        }))
    }
}

fn has_index(place: &Expr) -> bool {
    match &place.kind {
        Kind::Field(whole, _) => has_index(whole),
        other => !matches!(other, Kind::Variable(_)),
    }
}

fn has_alternatives(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Or(_) => true,
        Pattern::Bind(_, inner) => has_alternatives(inner),
        Pattern::Construct(_, fields) => fields.iter().any(|(_, field)| has_alternatives(field)),
        Pattern::Slice { front, back, .. } => front.iter().chain(back).any(has_alternatives),
        Pattern::Any | Pattern::Bool(_) | Pattern::Range(..) => false,
    }
}
