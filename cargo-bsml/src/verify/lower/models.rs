//! The methods of sequences, options and inboxes that have a model.

use super::body::{Body, Language};
use super::expressions::operation;
use super::methods::Model;
use crate::verify::ir::{Choice, Expr, Iteration, Mutation, Operation, Parallel, Sequence};
use crate::verify::types::{FAILURE, Head, RANGE, RESULT, SUCCESS, Ty};

impl<L: Language> Body<'_, '_, L> {
    pub(super) fn vec_method(&mut self, name: &str, item: &Ty) -> Option<Model> {
        let (list, iterator) = (item.inside(Head::Vec), item.inside(Head::Iter));
        let reading =
            |sequence, inputs, output| Some((Operation::Sequence(sequence), inputs, output));
        let changing = |mutation, inputs| Some((Operation::Mutation(mutation), inputs, Ty::UNIT));
        match name {
            "iter" | "into_iter" => Some((Operation::Same, vec![], iterator)),
            "as_slice" | "to_owned" | "to_vec" => Some((Operation::Same, vec![], list)),
            "len" => reading(Sequence::Len, vec![], Ty::USIZE),
            "is_empty" => reading(Sequence::IsEmpty, vec![], Ty::BOOL),
            "get" => reading(Sequence::Get, vec![Ty::USIZE], item.optional()),
            "first" => reading(Sequence::First, vec![], item.optional()),
            "last" => reading(Sequence::Last, vec![], item.optional()),
            "contains" => reading(Sequence::Contains, vec![item.clone()], Ty::BOOL),
            "concat" => Some((
                Operation::Iteration(Iteration::Flatten),
                vec![],
                self.inner_item(item)?.inside(Head::Vec),
            )),
            "push" => changing(Mutation::Push, vec![item.clone()]),
            "pop" => Some((Operation::Mutation(Mutation::Pop), vec![], item.optional())),
            "extend" => changing(Mutation::Extend, vec![iterator]),
            "extend_from_slice" => changing(Mutation::Extend, vec![list]),
            "swap" => changing(Mutation::Swap, vec![Ty::USIZE; 2]),
            "clear" => changing(Mutation::Clear, vec![]),
            "reverse" => changing(Mutation::Reverse, vec![]),
            _ => None,
        }
    }

    fn inner_item(&self, sequence: &Ty) -> Option<Ty> {
        match self.resolved(sequence) {
            Ty::Of(Head::Vec | Head::Iter, mut item) => item.pop(),
            Ty::Of(Head::Data(RANGE), mut item) if self.function.types.is_integer(&item[0]) => {
                item.pop()
            }
            _ => None,
        }
    }

    pub(super) fn iterator_method(&mut self, name: &str, item: &Ty) -> Option<Model> {
        let (other, integer) = (&self.unknown(), self.unknown_integer());
        let over = |item: &Ty| item.inside(Head::Iter);
        let pairs = |first: &Ty, second: &Ty| {
            over(&Ty::Of(Head::Tuple, vec![first.clone(), second.clone()]))
        };
        let test = vec![Ty::function(&[item], &Ty::BOOL)];
        let plain =
            |sequence, inputs, output| Some((Operation::Sequence(sequence), inputs, output));
        let visiting =
            |iteration, inputs, output| Some((Operation::Iteration(iteration), inputs, output));
        let is_arithmetic = matches!(name, "product" | "sum") && !self.is_float(item);
        if (is_arithmetic || matches!(name, "max" | "min"))
            && !self.function.types.unify(item, &integer)
        {
            return None;
        }
        match name {
            "cloned" | "copied" | "into_iter" => Some((Operation::Same, vec![], over(item))),
            "collect" => Some((Operation::Same, vec![], item.inside(Head::Vec))),
            "count" | "len" => plain(Sequence::Len, vec![], Ty::USIZE),
            "is_empty" => plain(Sequence::IsEmpty, vec![], Ty::BOOL),
            "contains" => plain(Sequence::Contains, vec![item.clone()], Ty::BOOL),
            "nth" => plain(Sequence::Get, vec![Ty::USIZE], item.optional()),
            "next" => plain(Sequence::First, vec![], item.optional()),
            "last" => plain(Sequence::Last, vec![], item.optional()),
            "rev" => plain(Sequence::Rev, vec![], over(item)),
            "enumerate" => plain(Sequence::Enumerate, vec![], pairs(&Ty::USIZE, item)),
            "zip" => plain(Sequence::Zip, vec![over(other)], pairs(item, other)),
            "chain" => plain(Sequence::Chain, vec![over(item)], over(item)),
            "take" => plain(Sequence::Take, vec![Ty::USIZE], over(item)),
            "skip" => plain(Sequence::Skip, vec![Ty::USIZE], over(item)),
            "map" => visiting(Iteration::Map, vec![Ty::function(&[item], other)], over(other)),
            "filter" => visiting(Iteration::Filter, test, over(item)),
            "fold" => visiting(
                Iteration::Fold,
                vec![other.clone(), Ty::function(&[other, item], other)],
                other.clone(),
            ),
            "reduce" => visiting(
                Iteration::Reduce,
                vec![Ty::function(&[item, item], item)],
                item.optional(),
            ),
            "sum" => visiting(Iteration::Sum, vec![], item.clone()),
            "product" => visiting(Iteration::Product, vec![], item.clone()),
            "all" => visiting(Iteration::All, test, Ty::BOOL),
            "any" => visiting(Iteration::Any, test, Ty::BOOL),
            "max" => visiting(Iteration::Max, vec![], item.optional()),
            "min" => visiting(Iteration::Min, vec![], item.optional()),
            "flatten" => visiting(Iteration::Flatten, vec![], over(&self.inner_item(item)?)),
            _ => None,
        }
    }

    /// A method of `Option<T>` or `Result<T, E>`, given those types.
    pub(super) fn choice_method(&mut self, name: &str, types: &[Ty]) -> Option<Model> {
        let (value, error, other) = (&types[0], types.get(1), &self.unknown());
        let holding = |value: &Ty| {
            error.map_or_else(
                || value.optional(),
                |error| Ty::Of(Head::Data(RESULT), vec![value.clone(), error.clone()]),
            )
        };
        let (choice, inputs, output) = match (name, error) {
            ("as_ref" | "cloned" | "copied", _) => {
                return Some((Operation::Same, vec![], holding(value)));
            }
            ("is_some", None) | ("is_ok", Some(_)) => (Choice::Is(SUCCESS), vec![], Ty::BOOL),
            ("is_none", None) | ("is_err", Some(_)) => (Choice::Is(FAILURE), vec![], Ty::BOOL),
            ("unwrap", _) => (Choice::Unwrap(SUCCESS), vec![], value.clone()),
            ("expect", _) => (
                Choice::Unwrap(SUCCESS),
                vec![Ty::Of(Head::Opaque("string"), vec![])],
                value.clone(),
            ),
            ("unwrap_err", Some(error)) => (Choice::Unwrap(FAILURE), vec![], error.clone()),
            ("unwrap_or", _) => (Choice::UnwrapOr, vec![value.clone()], value.clone()),
            ("map", _) => (Choice::Map, vec![Ty::function(&[value], other)], holding(other)),
            ("map_or", _) => {
                (Choice::MapOr, vec![other.clone(), Ty::function(&[value], other)], other.clone())
            }
            ("and_then", _) => {
                (Choice::AndThen, vec![Ty::function(&[value], &holding(other))], holding(other))
            }
            ("ok", Some(_)) => (Choice::Ok, vec![], value.optional()),
            ("ok_or", None) => (
                Choice::OkOr,
                vec![other.clone()],
                Ty::Of(Head::Data(RESULT), vec![value.clone(), other.clone()]),
            ),
            _ => return None,
        };
        Some((Operation::Choice(choice), inputs, output))
    }

    pub(super) fn bool_method(&mut self, name: &str) -> Option<Model> {
        let value = self.unknown();
        let (choice, input) = match name {
            "then" => (Choice::Then, Ty::function(&[], &value)),
            "then_some" => (Choice::ThenSome, value.clone()),
            _ => return None,
        };
        Some((Operation::Choice(choice), vec![input], value.optional()))
    }
}

pub(super) fn inbox_method(name: &str, message: &Ty) -> Option<Model> {
    match name {
        "get" => {
            Some((Operation::Parallel(Parallel::Message), vec![Ty::USIZE], message.optional()))
        }
        "take" => {
            Some((Operation::Mutation(Mutation::TakeMessage), vec![Ty::USIZE], message.optional()))
        }
        "iter" | "into_iter" => {
            Some((Operation::Parallel(Parallel::Messages), vec![], with_sources(message)))
        }
        _ => None,
    }
}

fn with_sources(message: &Ty) -> Ty {
    Ty::Of(Head::Tuple, vec![Ty::USIZE, message.clone()]).inside(Head::Iter)
}

pub(super) fn messages(inbox: Expr, message: &Ty) -> Expr {
    let at = inbox.at.clone();
    operation(Operation::Parallel(Parallel::Messages), vec![inbox], &with_sources(message), &at)
}
