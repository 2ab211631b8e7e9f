//! The functions of the runtime that the theory covers.

use super::Result;
use super::body::{Body, Language};

use super::expressions::operation;
use crate::source::Location;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Expr, Operation, Parallel};
use crate::verify::types::{Head, Ty};

impl<L: Language> Body<'_, '_, L> {
    pub(super) fn primitive(
        &mut self,
        name: &str,
        arguments: &[&syn::Expr],
        at: &Location,
    ) -> Result<Expr> {
        let (a, b) = (self.unknown(), self.unknown());
        if name == "has_floats" {
            return Ok(operation(
                Operation::HasFloats,
                self.arguments(arguments, &[a], at)?,
                &Ty::BOOL,
                at,
            ));
        }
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
            "superpose" | "superpose_all" => {
                return self.code_for(at, "superposition")?.superposition(name, arguments, at);
            }
            "supersteps" => return self.formula().expect("only formulas have it").supersteps(at),
            _ => (Parallel::Barrier, vec![], Ty::UNIT),
        };
        if let (Parallel::Barrier | Parallel::Put | Parallel::Proj, Some(code)) =
            (primitive, self.code())
        {
            code.language.communications += 1;
        }
        if !inputs.is_empty() || primitive == Parallel::Barrier {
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
}
