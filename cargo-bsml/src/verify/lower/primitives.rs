//! The functions of the runtime that the theory covers.

use super::Result;
use super::body::{Body, unit};
use super::calls::check_count;
use super::expressions::operation;
use crate::source::Location;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Expr, Iteration, Operation, Parallel};
use crate::verify::types::{Head, Ty};

impl Body<'_, '_> {
    pub(super) fn primitive(
        &mut self,
        name: &str,
        arguments: &[&syn::Expr],
        at: &Location,
    ) -> Result<Expr> {
        let (a, b) = (self.unknown(), self.unknown());
        self.function.mentions_machine = true;
        let par = |ty: &Ty| ty.inside(Head::Par);
        let (primitive, inputs, output) = match name {
            "bsp_p" => (Parallel::BspP, vec![], Ty::USIZE),
            "pid" if self.frame.in_section => (Parallel::Pid, vec![], Ty::USIZE),
            "pid" => {
                return Err(Diagnostic::new(
                    at.clone(),
                    "`pid()` has a meaning only inside `par!`, `put!` or `once!`",
                ));
            }
            "mkpar" => (Parallel::Mkpar, vec![Ty::function(&[&Ty::USIZE], &a)], par(&a)),
            "apply" => (Parallel::Apply, vec![par(&Ty::function(&[&a], &b)), par(&a)], par(&b)),
            "put" => (
                Parallel::Put,
                vec![par(&Ty::function(&[&Ty::USIZE], &a.optional()))],
                par(&a.inside(Head::Inbox)),
            ),
            "proj" => (Parallel::Proj, vec![par(&a)], a.inside(Head::Vec)),
            "agreed" => (Parallel::Agreed, vec![par(&a)], a.clone()),
            "superpose" | "superpose_all" => return self.superposition(name, arguments, at),
            _ => return self.begin_parallel(None, at).map(|()| unit(at)),
        };
        if !inputs.is_empty() {
            self.begin_parallel(
                matches!(primitive, Parallel::Put | Parallel::Proj).then_some(&a),
                at,
            )?;
        }
        let operands = self.arguments(arguments, &inputs, at)?;
        if primitive == Parallel::Mkpar {
            self.function.closures_on_items.extend(operands[0].closure());
        }
        Ok(operation(Operation::Parallel(primitive), operands, &output, at))
    }

    /// Superposition changes the cost and nothing else: the closures are run, one after the other.
    fn superposition(
        &mut self,
        name: &str,
        arguments: &[&syn::Expr],
        at: &Location,
    ) -> Result<Expr> {
        self.only_in_code(&arguments.first(), "superposition")?;
        self.begin_parallel(None, at)?;
        check_count(arguments.len(), 2, at)?;
        let (a, b) = (self.unknown(), self.unknown());
        let replicated = |body: &mut Self, closure: &syn::Expr, ty: Ty| {
            if matches!(closure, syn::Expr::Closure(_) | syn::Expr::Path(_)) {
                body.superposed.insert(body.locate(closure).bytes.start);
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
