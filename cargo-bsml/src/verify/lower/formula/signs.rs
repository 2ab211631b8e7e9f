//! The result of a `formula!` is a mathematical integer, even where it is declared unsigned.

use std::rc::Rc;

use crate::verify::ir::{Arithmetic, Expr, Function, Iteration, Kind, Operation, Program, Role};
use crate::verify::types::{Head, Integer, Ty};

/// Gives a signed result to each `formula!` function whose body looks as if it needs one. Any other
/// keeps its type, which tells provers its sign, and has a goal that the body agrees.
pub fn widen_results(program: &mut Program) {
    let needs_sign = |program: &Program, function: &Function| {
        function.signature.role == Role::Ghost
            && matches!(function.signature.output, Ty::Of(Head::Int(_), _))
            && !is_signed(&function.signature.output)
            && function.body.as_ref().is_some_and(|body| may_be_negative(program, function, body))
    };
    while let Some((&item, _)) = program.functions.iter().find(|(_, it)| needs_sign(program, it)) {
        let function = program.functions.get_mut(&item).expect("it was found");
        Rc::make_mut(&mut function.signature).output = Ty::int(Integer::I128);
    }
}

fn is_signed(ty: &Ty) -> bool {
    matches!(ty, Ty::Of(Head::Int(integer), _) if integer.is_signed())
}

fn may_be_negative(program: &Program, function: &Function, expr: &Expr) -> bool {
    let is_negative = |part| may_be_negative(program, function, part);
    match &expr.kind {
        Kind::Int(value) => *value < 0,
        Kind::Operation(Operation::Arithmetic(Arithmetic::Sub | Arithmetic::Neg), _) => true,
        Kind::Operation(Operation::Arithmetic(Arithmetic::Abs | Arithmetic::AbsDiff), _) => false,
        Kind::Operation(
            Operation::Arithmetic(_) | Operation::Cast | Operation::Iteration(Iteration::Fold),
            parts,
        )
        | Kind::Block(parts) => parts.iter().any(is_negative),
        Kind::If(parts) => parts[1..].iter().any(is_negative),
        Kind::Match(_, arms) => arms.iter().any(|arm| is_negative(&arm.body)),
        Kind::Let(_, value) | Kind::Closure(_, value) => is_negative(value),
        Kind::Call(callee, ..)
            if program.functions.get(callee).is_some_and(|it| is_signed(&it.signature.output)) =>
        {
            true
        }
        _ => is_signed(&function.types.resolve(&expr.ty)),
    }
}
