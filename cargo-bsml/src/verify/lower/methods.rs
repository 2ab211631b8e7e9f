//! Method calls, and the table of the `std` and runtime methods that have a model.

use proc_macro2::Ident;

use super::Result;
use super::body::Body;
use super::calls::{ItemCall, check_count};
use super::expressions::operation;
use crate::source::{ItemKind, Location};
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{
    Arithmetic, Choice, Derivable, Expr, Iteration, Mutation, Operation, Parallel, Sequence,
};
use crate::verify::types::{FAILURE, Head, OPTION, RESULT, SUCCESS, Ty};

/// A method's operation, the types of its arguments, and its result. An argument of an iterator
/// type accepts anything iterable.
type Model = (Operation, Vec<Ty>, Ty);

/// Methods of the prelude's traits, which a reference to a type has even if the type has its own.
const ON_REFERENCES: [&str; 12] = [
    "as_ref",
    "clamp",
    "clone",
    "cmp",
    "eq",
    "into",
    "into_iter",
    "max",
    "min",
    "ne",
    "to_owned",
    "try_into",
];

impl Body<'_, '_> {
    pub(super) fn method_call(
        &mut self,
        call: &syn::ExprMethodCall,
        expected: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        let (name, arguments) = (&call.method, call.args.iter().collect::<Vec<_>>());
        let written: Vec<_> = call.turbofish.iter().flat_map(|types| &types.args).collect();
        if name == "into_iter" && self.is_code() && self.is_mutable_reference(&call.receiver) {
            return Err(self.unsupported(call, "an iterator over `&mut` items"));
        }
        let receiver = self.inferred_base(&call.receiver)?;
        self.refuse_if_in_a_trait(name)?;
        if let Ty::Of(Head::Data(data), _) = self.resolved(&receiver.ty)
            && let Some(item) = self.inherent(data, name)?
        {
            if ON_REFERENCES.iter().any(|known| name == known)
                || !self.lowering.signature(item)?.has_receiver
            {
                return Err(self.unsupported(
                    name,
                    "a call that may reach a `std` trait's method: write `Type::method(..)`",
                ));
            }
            return self.call_item(
                item,
                ItemCall { through: None, written, receiver: Some(receiver), arguments },
                expected,
                at,
            );
        }
        let lowered = self.std_method(receiver, name, &arguments, at)?;
        let names_result = ["collect", "product", "sum"].iter().any(|known| name == known);
        self.apply_written_types(
            written,
            &Vec::from_iter(names_result.then(|| lowered.ty.clone())),
            name,
        )?;
        Ok(lowered)
    }

    /// Which method a call reaches depends on references, which the translation does not see.
    pub(super) fn refuse_if_in_a_trait(&self, name: &Ident) -> Result<()> {
        let sources = self.lowering.sources;
        let declares = |member: &syn::TraitItem| matches!(member, syn::TraitItem::Fn(method) if method.sig.ident == *name);
        let is_rival = |&item: &usize| {
            matches!(&sources.items[item].kind, ItemKind::Trait(declared) if declared.items.iter().any(declares))
                && sources.may_see_trait(self.module, item)
        };
        match (0..sources.items.len()).find(is_rival).filter(|_| self.is_code()) {
            Some(rival) => Err(self.unsupported(
                name,
                &format!(
                    "`{name}`, which may be the method of the trait `{}`",
                    sources.path_of(rival)
                ),
            )),
            None => Ok(()),
        }
    }

    pub(super) fn std_method(
        &mut self,
        receiver: Expr,
        name: &Ident,
        arguments: &[&syn::Expr],
        at: &Location,
    ) -> Result<Expr> {
        let (method, ty) = (name.to_string(), self.resolved(&receiver.ty));
        let (owner, model) = if method == "clone" {
            ("Clone", Some((Operation::Same, Vec::new(), ty.clone())))
        } else if self.function.types.is_integer(&ty) {
            ("integer", self.integer_method(&method, &ty))
        } else {
            match self.head_of(&receiver)? {
                (Head::Vec, item) => ("Vec", self.vec_method(&method, &item[0])),
                (Head::Iter, item) => ("Iterator", self.iterator_method(&method, &item[0])),
                (Head::Data(OPTION), types) => ("Option", self.choice_method(&method, &types)),
                (Head::Data(RESULT), types) => ("Result", self.choice_method(&method, &types)),
                (Head::Bool, _) => ("bool", self.bool_method(&method)),
                (Head::Inbox, item) if method == "len" || method == "is_empty" => {
                    return self.std_method(messages(receiver, &item[0]), name, arguments, at);
                }
                (Head::Inbox, item) => ("Inbox", inbox_method(&method, &item[0])),
                (Head::Par, _) if method == "at" && self.is_code() => {
                    return Err(self.error(name, "`at` exists in formulas only"));
                }
                (Head::Par, item) if method == "at" => (
                    "Par",
                    Some((Operation::Parallel(Parallel::At), vec![Ty::USIZE], item[0].clone())),
                ),
                _ => ("", None),
            }
        };
        let Some((performed, inputs, output)) = model else {
            return Err(self.unsupported(
                name,
                &format!("the method `{name}` of `{}`, which has no model", self.show(&ty)),
            ));
        };
        if !matches!(owner, "Inbox" | "Par") {
            self.function.models.insert(format!("{owner}::{method}"));
        }
        match (method.as_str(), receiver.root()) {
            ("clone" | "cloned" | "concat" | "extend_from_slice" | "to_owned" | "to_vec", _) => {
                self.rely_on(&[Derivable::Clone], &ty, at)
            }
            ("contains", _) => self.rely_on(&[Derivable::PartialEq], &inputs[0], at),
            ("all" | "any" | "next" | "nth", Some(_)) if self.is_code() => {
                return Err(
                    self.unsupported(name, "a method that advances an iterator held in a variable")
                );
            }
            (_, Some(_)) if matches!(performed, Operation::Mutation(_)) => {
                self.record_change(&receiver)?
            }
            _ => {}
        }
        check_count(arguments.len(), inputs.len(), at)?;
        let mut operands = vec![receiver];
        for (argument, input) in arguments.iter().zip(&inputs) {
            operands.push(match input {
                Ty::Of(Head::Iter, item)
                    if matches!(method.as_str(), "chain" | "extend" | "zip") =>
                {
                    self.items(argument, &item[0])?
                }
                _ => self.expr(argument, input)?,
            });
        }
        Ok(operation(performed, operands, &output, at))
    }

    /// Translates something iterable whose items have the type `item`.
    pub(super) fn items(&mut self, iterable: &syn::Expr, item: &Ty) -> Result<Expr> {
        let mut lowered = self.inferred(iterable)?;
        if let (Head::Inbox, message) = self.head_of(&lowered)? {
            lowered = messages(lowered, &message[0]);
        }
        match self.head_of(&lowered)? {
            (head @ (Head::Vec | Head::Iter), _) => {
                self.expect(&lowered.at, &lowered.ty, &item.inside(head)).map(|()| lowered)
            }
            _ => Err(Diagnostic::new(
                lowered.at,
                format!("cannot translate an iteration over `{}`", self.show(&lowered.ty)),
            )),
        }
    }

    fn integer_method(&mut self, name: &str, ty: &Ty) -> Option<Model> {
        use Arithmetic::*;
        let known = match ty {
            Ty::Of(Head::Int(integer), _) => Some(*integer),
            _ => None,
        };
        let is_unsigned = known.is_some_and(|integer| !integer.is_signed());
        let same = if self.is_code() { ty.clone() } else { self.unknown_integer() };
        let (arithmetic, operands, output) = match name {
            "min" => (Min, 1, same),
            "max" => (Max, 1, same),
            "div_euclid" => (DivEuclid, 1, same),
            "rem_euclid" => (RemEuclid, 1, same),
            "abs" => (Abs, 0, same),
            "unsigned_abs" => (Abs, 0, Ty::int(known?.unsigned()?)),
            "abs_diff" => (AbsDiff, 1, Ty::int(known?.unsigned()?)),
            "div_ceil" if is_unsigned => (DivCeil, 1, same),
            "saturating_sub" if is_unsigned => (SaturatingSub, 1, same),
            "checked_sub" if is_unsigned => (CheckedSub, 1, ty.optional()),
            _ => return None,
        };
        Some((Operation::Arithmetic(arithmetic), vec![ty.clone(); operands], output))
    }

    fn vec_method(&mut self, name: &str, item: &Ty) -> Option<Model> {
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
            _ => None,
        }
    }

    fn iterator_method(&mut self, name: &str, item: &Ty) -> Option<Model> {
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
        if matches!(name, "max" | "min" | "product" | "sum")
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
    fn choice_method(&mut self, name: &str, types: &[Ty]) -> Option<Model> {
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

    fn bool_method(&mut self, name: &str) -> Option<Model> {
        let value = self.unknown();
        let (choice, input) = match name {
            "then" => (Choice::Then, Ty::function(&[], &value)),
            "then_some" => (Choice::ThenSome, value.clone()),
            _ => return None,
        };
        Some((Operation::Choice(choice), vec![input], value.optional()))
    }
}

fn inbox_method(name: &str, message: &Ty) -> Option<Model> {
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

fn messages(inbox: Expr, message: &Ty) -> Expr {
    let at = inbox.at.clone();
    operation(Operation::Parallel(Parallel::Messages), vec![inbox], &with_sources(message), &at)
}
