//! A function's parameters and its contract.

use super::Code;
use crate::source::Namespace;
use crate::verify::ir::{Access, Expr, Mode, Pattern};
use crate::verify::lower::Result;
use crate::verify::lower::attributes::{Meaning, meaning};
use crate::verify::lower::body::{Body, Text};
use crate::verify::lower::calls::ItemCall;
use crate::verify::lower::paths::Callee;
use crate::verify::types::Ty;
use bsml_compiler::contract::Annotation;
use syn::visit::Visit;
use syn::{Attribute, FnArg};

impl Body<'_, '_, Code> {
    pub fn parameters(&mut self, written: &syn::Signature) -> Result<()> {
        self.refuse_attributes(|suspect| suspect.visit_signature(written))?;
        for (input, (ty, mode)) in
            written.inputs.iter().zip(&self.function.signature.clone().inputs)
        {
            let mut pattern = match input {
                // Its type is confirmed with the signature.
                FnArg::Typed(typed) if *mode == Mode::Mutable => {
                    self.unconfirmed(|body| body.pattern(&typed.pat, ty))?
                }
                FnArg::Typed(typed) => self.pattern(&typed.pat, ty)?,
                FnArg::Receiver(receiver) => {
                    let access = receiver.mutability.map_or(Access::Fixed, |_| Access::Mutable);
                    Pattern::Bind(self.declare("self", ty, access), Box::new(Pattern::Any))
                }
            };
            if matches!(pattern, Pattern::Any) {
                pattern =
                    Pattern::Bind(self.declare("_", ty, Access::Fixed), Box::new(Pattern::Any));
            }
            match (mode, &pattern, input) {
                (Mode::Mutable, Pattern::Bind(variable, rest), _)
                    if matches!(**rest, Pattern::Any) =>
                {
                    self.function.variables[*variable].access = Access::Borrowed;
                }
                (Mode::Mutable, ..) => {
                    return Err(self.unsupported(input, "a pattern on a `&mut` parameter"));
                }
                _ => {}
            }
            if self.lookup("result").is_some() {
                return Err(self
                    .error(input, "`result` means the returned value in a contract: rename this"));
            }
            self.function.parameters.push(pattern);
        }
        Ok(())
    }

    pub fn contract(&mut self, attributes: &[Attribute]) -> Result<()> {
        for attribute in attributes {
            let meaning = meaning(self.lowering.sources, self.module, attribute);
            if let Meaning::Contract(_) = meaning {
                self.confirm_contract(attribute)?;
            }
            match meaning {
                Meaning::Contract(Annotation::Requires) => {
                    let clause = self.clause(attribute, Some(Ty::BOOL), Text::Contract)?;
                    self.function.requires.push(clause);
                }
                Meaning::Contract(Annotation::Ensures) => {
                    self.scope.push(self.function.result);
                    let clause = self.clause(attribute, Some(Ty::BOOL), Text::Contract)?;
                    self.function.ensures.push(clause);
                    self.scope.pop();
                }
                Meaning::Contract(Annotation::Variant) if self.function.variant.is_none() => {
                    self.function.variant = Some(self.clause(attribute, None, Text::Contract)?);
                }
                Meaning::Contract(Annotation::Variant | Annotation::Invariant) => {
                    return Err(self.error(
                        attribute,
                        "a function has one `#[variant]` at most, and no `#[invariant]`",
                    ));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The call of the function that `#[bsp(setup = ..)]` names, if it has a contract.
    pub fn setup(&mut self) -> Result<Option<Expr>> {
        let Some(path) = self.function.signature.setup.clone() else {
            return Ok(None);
        };
        let (at, any) = (&self.locate(&path), self.unknown());
        self.pass_over(&path);
        if let Ok(Callee::Item(item, instance)) = self.callee(&path, Namespace::Value, &any)
            && self.lowering.signature(item).is_ok_and(|signature| signature.has_contract)
        {
            return self
                .call_item(item, ItemCall { instance, ..ItemCall::default() }, &any, at)
                .map(Some);
        }
        self.function.unread_setup = Some(quote::quote!(#path).to_string().replace(' ', ""));
        Ok(None)
    }
}
