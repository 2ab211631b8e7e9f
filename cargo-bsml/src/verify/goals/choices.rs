//! The methods of `Option`, `Result` and `bool`.

use super::state::Run;
use crate::verify::ir::{Choice, Expr, Operation};
use crate::verify::logic::{Sort, Term};
use crate::verify::types::{FAILURE, SUCCESS};

impl<'a> Run<'a> {
    pub(super) fn choice(
        &mut self,
        choice: Choice,
        operands: &'a [Expr],
        expr: &Expr,
        sort: &Sort,
    ) -> Term {
        let (program, at) = (self.program, &expr.at);
        let takes_closure = Operation::Choice(choice).takes_closure();
        let (plain, closure) = operands.split_at(operands.len() - usize::from(takes_closure));
        let (values, closure) =
            (self.values(plain), closure.first().map(|closure| self.callable(closure)));
        let receiver = &values[0];
        let (succeeded, payload) = match receiver.sort() {
            Sort::Bool => (receiver.clone(), Vec::new()),
            _ => (receiver.is(program, SUCCESS), receiver.fields(program, SUCCESS)),
        };

        let otherwise = match choice {
            Choice::Is(variant) => return receiver.is(program, variant),
            Choice::Unwrap(variant) => {
                self.require(
                    &receiver.is(program, variant),
                    at,
                    "this might unwrap a value that is not there",
                );
                return receiver.field(program, variant, 0);
            }
            Choice::UnwrapOr | Choice::MapOr => values[1].clone(),
            Choice::Map | Choice::AndThen => {
                self.construct(sort, FAILURE, &receiver.fields(program, FAILURE))
            }
            Choice::Ok | Choice::Then | Choice::ThenSome => Term::none(sort),
            Choice::OkOr => self.construct(sort, FAILURE, &values[1..]),
        };
        let on_success = |run: &mut Self| {
            let value = match &closure {
                Some(closure) => run.invoke(closure, &payload),
                None => payload.first().unwrap_or_else(|| &values[1]).clone(),
            };
            if matches!(choice, Choice::UnwrapOr | Choice::MapOr | Choice::AndThen) {
                value
            } else {
                run.construct(sort, SUCCESS, &[value])
            }
        };
        self.branch(&succeeded, sort, at, on_success, |_| otherwise)
    }
}
