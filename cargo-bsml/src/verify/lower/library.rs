//! The methods of `std` whose model is a contract, written in Rust in the library.

use proc_macro2::Ident;

use super::Result;
use super::body::{Body, Language};
use super::calls::ItemCall;
use super::expressions::operation;
use crate::source::{ItemId, Location};
use crate::verify::ir::{Expr, Operation};
use crate::verify::types::{Head, Integer, OPTION, Ty};

/// It has a module for each kind of receiver, with a function for each method.
pub(super) const MODELS: &str = "bsml_library::algebra::models::";

impl<L: Language> Body<'_, '_, L> {
    pub(super) fn contract_of(&self, receiver: &Ty, name: &Ident) -> Option<ItemId> {
        let kind = match receiver {
            Ty::Of(Head::Vec, _) => "slice",
            Ty::Of(Head::Iter, _) => "iterator",
            Ty::Of(Head::Data(OPTION), _) => "option",
            _ if self.function.types.is_integer(receiver) => "integer",
            _ => return None,
        };
        self.model(kind, &name.to_string())
    }

    pub(super) fn model(&self, module: &str, name: &str) -> Option<ItemId> {
        let (sources, path) = (self.lowering.sources, format!("{MODELS}{module}::{name}"));
        (0..sources.items.len()).find(|&item| {
            name == sources.items[item].name
                && sources.crate_of(item).is_runtime
                && sources.path_of(item) == path
        })
    }

    pub(super) fn call_by_contract(
        &mut self,
        item: ItemId,
        receiver: Expr,
        arguments: &[&syn::Expr],
        at: &Location,
    ) -> Result<Expr> {
        let (ty, result) = (receiver.ty.clone(), self.unknown());
        if !self.function.types.is_integer(&ty) {
            let call = ItemCall {
                given: vec![receiver],
                arguments: arguments.to_vec(),
                ..ItemCall::default()
            };
            return self.call_item(item, call, &result, at);
        }
        // An integer's model is on `i128`, which stands for the receiver's type.
        let wide = Ty::int(Integer::I128);
        let mut given = vec![receiver];
        for argument in arguments {
            given.push(self.expr(argument, &ty)?);
        }
        let given = given
            .into_iter()
            .map(|value| operation(Operation::Cast, vec![value], &wide, at))
            .collect();
        let lowered =
            self.call_item(item, ItemCall { given, ..ItemCall::default() }, &result, at)?;
        Ok(if lowered.ty == wide {
            operation(Operation::Cast, vec![lowered], &ty, at)
        } else {
            lowered
        })
    }
}
