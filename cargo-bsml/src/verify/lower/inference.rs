//! The types inside one function: reading, comparing and showing them.

use super::body::{Body, Language};
use super::type_syntax::TypeScope;
use super::{Lowering, Result};
use crate::source::Location;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::Function;
use crate::verify::types::{Head, RANGE, Ty};

impl<'s, L: Language> Body<'_, 's, L> {
    pub(super) fn type_scope(&mut self) -> (&mut Lowering<'s>, TypeScope<'_>) {
        let Function { signature, types, .. } = &mut self.function;
        (
            self.lowering,
            TypeScope { module: self.module, names: &signature.type_names, inference: Some(types) },
        )
    }

    pub(super) fn ty(&mut self, ty: &syn::Type) -> Result<Ty> {
        let (lowering, mut scope) = self.type_scope();
        lowering.ty(&mut scope, ty)
    }

    pub(super) fn unknown(&mut self) -> Ty {
        self.function.types.unknown()
    }

    pub(super) fn unknown_integer(&mut self) -> Ty {
        self.function.types.unknown_integer()
    }

    pub(super) fn resolved(&self, ty: &Ty) -> Ty {
        self.function.types.resolve(ty)
    }

    /// Checks that `found` is what is `expected`. Formulas mix all integer types.
    pub(super) fn expect(&mut self, at: &Location, found: &Ty, expected: &Ty) -> Result<()> {
        let types = &mut self.function.types;
        if types.unify(found, expected)
            || !L::IS_CODE && types.is_integer(found) && types.is_integer(expected)
        {
            return Ok(());
        }
        let message = format!(
            "cannot translate this: expected `{}`, found `{}`",
            self.show(expected),
            self.show(found)
        );
        Err(Diagnostic::new(at.clone(), message))
    }

    /// Whether a part of it may be a type that the project declares.
    pub(super) fn may_be_own(&self, ty: &Ty) -> bool {
        match self.resolved(ty) {
            Ty::Of(Head::Data(data), _) if data > RANGE => true,
            Ty::Of(_, parts) => parts.iter().any(|part| self.may_be_own(part)),
            Ty::Param(_) | Ty::Unknown(_) => true,
        }
    }

    pub(super) fn show(&self, ty: &Ty) -> String {
        let list =
            |types: &[Ty]| types.iter().map(|ty| self.show(ty)).collect::<Vec<_>>().join(", ");
        let (name, arguments) = match self.resolved(ty) {
            Ty::Unknown(_) if self.function.types.is_integer(ty) => return "{integer}".to_owned(),
            Ty::Unknown(_) => return "_".to_owned(),
            Ty::Param(index) => return self.function.signature.generics[index].name.clone(),
            Ty::Of(Head::Tuple, fields) => return format!("({})", list(&fields)),
            Ty::Of(Head::Fn, types) => {
                let (inputs, output) = types.split_at(types.len() - 1);
                return format!("impl Fn({}) -> {}", list(inputs), list(output));
            }
            Ty::Of(Head::Int(integer), _) => return integer.name().to_owned(),
            Ty::Of(Head::Bool, _) => return "bool".to_owned(),
            Ty::Of(Head::Float(name) | Head::Foreign(name), _) => return name.to_owned(),
            Ty::Of(Head::Opaque(name), _) => return format!("{{{name}}}"),
            Ty::Of(Head::Data(data), arguments) => {
                (self.lowering.program.data[data].name.clone(), arguments)
            }
            Ty::Of(head, arguments) => (format!("{head:?}"), arguments),
        };
        if arguments.is_empty() { name } else { format!("{name}<{}>", list(&arguments)) }
    }
}
