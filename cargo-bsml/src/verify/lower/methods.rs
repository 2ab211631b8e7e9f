//! Method calls.

use proc_macro2::Ident;

use super::Result;
use super::body::{Body, Language};
use super::calls::{ItemCall, check_count};

use super::expressions::operation;
use super::models::{inbox_method, messages};
use super::numbers::float_method;
use super::paths::Instance;
use crate::source::Location;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{
    Derivable, Expr, Iteration, Kind, Mutation, Operation, Parallel, Part, Sequence,
};
use crate::verify::types::{Head, OPTION, RANGE, RESULT, Ty};

/// A method's operation, the types of its arguments, and its result. An argument of an iterator
/// type accepts anything iterable.
pub(super) type Model = (Operation, Vec<Ty>, Ty);

/// The methods whose result has the type that their caller asks for.
pub(super) const NAME_THEIR_RESULT: [&str; 3] = ["collect", "product", "sum"];

impl<L: Language> Body<'_, '_, L> {
    pub(super) fn method_call(
        &mut self,
        call: &syn::ExprMethodCall,
        expected: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        let (name, arguments) = (&call.method, call.args.iter().collect::<Vec<_>>());
        let written: Vec<_> = call.turbofish.iter().flat_map(|types| &types.args).collect();
        if let Some(code) = self.confirmed()
            && let Some(lowered) = code.for_each(call, at)?
        {
            return Ok(lowered);
        }
        let ty = self.unknown();
        let receiver = self.changeable(&call.receiver, &ty)?;

        if let Some(code) = self.confirmed() {
            return code.confirmed_method(receiver, call, expected, at);
        }
        let ty = self.resolved(&receiver.ty);
        if let (Ty::Of(Head::Fn, types), true, Some(formula)) =
            (&ty, name == "accepts", self.formula())
        {
            return formula.accepts(&receiver, types, &arguments, at);
        }
        if let Ty::Of(Head::Data(data), _) = ty
            && let Some(item) = self.inherent(data, name)?
        {
            let call = ItemCall {
                instance: Instance::Inferred,
                written,
                given: vec![receiver],
                arguments,
            };
            return self.call_item(item, call, expected, at);
        }
        let lowered = self.std_method(receiver, name, &arguments, at)?;
        let names_result = NAME_THEIR_RESULT.iter().any(|known| name == known);
        self.apply_written_types(
            written,
            &Vec::from_iter(names_result.then(|| lowered.ty.clone())),
            name,
        )?;
        Ok(lowered)
    }

    /// Notes that the closures of a chain of adaptors have run once `chain` is consumed.
    pub(super) fn mark_consumed(&mut self, chain: &Expr) {
        let Kind::Operation(performed, operands) = &chain.kind else {
            return;
        };
        if let Some(closure) = operands.last().filter(|_| performed.takes_closure()) {
            self.function.closures_in_place.extend(closure.closure());
        }
        let holds_operands =
            matches!(performed, Operation::Sequence(Sequence::List | Sequence::Repeat));
        if let Some(source) = operands.first().filter(|_| !holds_operands)
            && matches!(self.resolved(&source.ty), Ty::Of(Head::Iter, _))
        {
            self.mark_consumed(source);
        }
    }

    pub(super) fn std_method(
        &mut self,
        receiver: Expr,
        name: &Ident,
        arguments: &[&syn::Expr],
        at: &Location,
    ) -> Result<Expr> {
        let (method, is_held) = (name.to_string(), receiver.root().is_some());
        if method == "into_iter"
            && matches!(self.resolved(&receiver.ty), Ty::Of(Head::Data(RANGE), _))
        {
            let ty = receiver.ty.clone();
            return Ok(operation(Operation::Same, vec![receiver], &ty, at));
        }
        let receiver = if method == "clone" { receiver } else { self.unrolled(receiver)? };
        let ty = self.resolved(&receiver.ty);
        let (owner, model) = if method == "clone" {
            ("Clone", Some((Operation::Same, Vec::new(), ty.clone())))
        } else if self.function.types.is_integer(&ty) {
            ("integer", self.integer_method(&method, &ty))
        } else if self.is_float(&ty) {
            ("float", float_method(&method, &ty))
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
                (Head::Par, _) if method == "at" && L::IS_CODE => {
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
            if let Some(item) = self.contract_of(&ty, name) {
                return self.call_by_contract(item, receiver, arguments, at);
            }
            if method == "flat_map" && owner == "Iterator" {
                let mapped =
                    self.std_method(receiver, &Ident::new("map", name.span()), arguments, at)?;
                return self.std_method(mapped, &Ident::new("flatten", name.span()), &[], at);
            }
            return Err(self.unsupported(
                name,
                &format!("the method `{name}` of `{}`, which has no model", self.show(&ty)),
            ));
        };
        if !matches!(owner, "Inbox" | "Par") {
            self.function.models.insert(format!("{owner}::{method}"));
        }
        let rival = [("collect", "from_iter"), ("extend", "extend")]
            .into_iter()
            .find(|(called, _)| method == *called);
        if L::IS_CODE
            && rival.is_some_and(|(_, rival)| {
                self.may_be_own(&ty) && self.lowering.has_own_collection(rival)
            })
        {
            return Err(self.unsupported(
                name,
                &format!("`{name}`, which this project implements for a `Vec`"),
            ));
        }
        match (method.as_str(), is_held) {
            ("cloned", _) if matches!(ty, Ty::Of(Head::Iter, _)) => {
                self.rely_on(&[Derivable::Clone], &ty.arguments()[0], at)
            }
            ("clone" | "cloned" | "concat" | "extend_from_slice" | "to_owned" | "to_vec", _) => {
                self.rely_on(&[Derivable::Clone], &ty, at)
            }
            ("contains", _) => self.rely_on(&[Derivable::PartialEq], &inputs[0], at),
            ("all" | "any" | "next" | "nth", true) if L::IS_CODE => {
                return Err(
                    self.unsupported(name, "a method that advances an iterator held in a variable")
                );
            }
            _ => {}
        }
        if is_held && matches!(performed, Operation::Mutation(_)) {
            let keeps_length =
                matches!(performed, Operation::Mutation(Mutation::Swap | Mutation::Reverse));
            self.code_for(at, "a change to a variable")?
                .record_change(&receiver, if keeps_length { &[Part::Element] } else { &[] })?;
        }
        if L::IS_CODE && performed.is_inexact() {
            self.function.inexact.push(self.frame.closures.clone());
        }
        if L::IS_CODE && method == "clone" && ty.mentions(Head::Iter) {
            self.function.cloned_iterator = Some(at.clone());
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
        if let Some(closure) = operands.last().filter(|_| {
            performed.takes_closure()
                && !matches!(performed, Operation::Iteration(Iteration::Fold | Iteration::Reduce))
        }) {
            self.function.closures_on_items.extend(closure.closure());
        }
        let lowered = operation(performed, operands, &output, at);
        if !matches!(output, Ty::Of(Head::Iter, _)) {
            self.mark_consumed(&lowered);
        }
        Ok(lowered)
    }

    /// The items of a `Range`; anything else as it is.
    pub(super) fn unrolled(&mut self, range: Expr) -> Result<Expr> {
        let (Ty::Of(Head::Data(RANGE), item), integer) =
            (self.resolved(&range.ty), self.unknown_integer())
        else {
            return Ok(range);
        };
        let at = &range.at.clone();
        self.expect(at, &item[0], &integer)?;
        let operands = match range.kind {
            Kind::Construct(_, ends) if ends[0].0 == 0 => {
                ends.into_iter().map(|(_, end)| end).collect()
            }
            _ => vec![range],
        };
        Ok(operation(
            Operation::Sequence(Sequence::Range { is_inclusive: false }),
            operands,
            &item[0].inside(Head::Iter),
            at,
        ))
    }

    /// Translates something iterable whose items have the type `item`.
    pub(super) fn items(&mut self, iterable: &syn::Expr, item: &Ty) -> Result<Expr> {
        let lowered = self.inferred(iterable)?;
        let mut lowered = self.unrolled(lowered)?;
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
}
