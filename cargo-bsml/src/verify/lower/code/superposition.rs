//! `superpose` and `superpose_all`.

use super::Code;
use crate::source::Location;
use crate::verify::ir::{Expr, Iteration, Operation, Parallel};
use crate::verify::lower::Result;
use crate::verify::lower::body::Body;
use crate::verify::lower::calls::check_count;
use crate::verify::lower::expressions::operation;
use crate::verify::types::{Head, Ty};

impl Body<'_, '_, Code> {
    /// Superposition changes the cost and nothing else: the closures are run, one after the other.
    pub fn superposition(
        &mut self,
        name: &str,
        arguments: &[&syn::Expr],
        at: &Location,
    ) -> Result<Expr> {
        self.begin_parallel(None, at)?;
        self.function.has_unknown_cost = true;
        check_count(arguments.len(), 2, at)?;
        let (a, b) = (self.unknown(), self.unknown());
        let replicated = |body: &mut Self, closure: &syn::Expr, ty: Ty| {
            if matches!(closure, syn::Expr::Closure(_) | syn::Expr::Path(_)) {
                body.language.superposed.insert(body.locate(closure).bytes.start);
            }
            let lowered = body.expr(closure, &ty)?;
            body.function.closures_in_place.extend(lowered.closure());
            body.function.closures_on_items.extend(lowered.closure());
            Ok(lowered)
        };
        if name == "superpose_all" {
            let items = self.items(arguments[0], &a)?;
            let operands = vec![items, replicated(self, arguments[1], Ty::function(&[&a], &b))?];
            return Ok(operation(
                Operation::Iteration(Iteration::Map),
                operands,
                &b.inside(Head::Vec),
                at,
            ));
        }
        let first = replicated(self, arguments[0], Ty::function(&[], &a))?;
        let operands = vec![first, replicated(self, arguments[1], Ty::function(&[], &b))?];
        Ok(operation(
            Operation::Parallel(Parallel::Superpose),
            operands,
            &Ty::Of(Head::Tuple, vec![a, b]),
            at,
        ))
    }
}
