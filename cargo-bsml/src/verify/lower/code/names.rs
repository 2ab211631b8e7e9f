//! What rustc says that a path or a method names.

use proc_macro2::Ident;
use syn::ext::IdentExt;
use syn::spanned::Spanned;

use super::Code;
use crate::rustc::{self, Meaning, Type};
use crate::source::{ItemKind, Location, Namespace};
use crate::verify::ir::Expr;
use crate::verify::lower::Result;
use crate::verify::lower::body::Body;
use crate::verify::lower::calls::ItemCall;
use crate::verify::lower::definitions::{is_of_runtime, item_of};
use crate::verify::lower::methods::NAME_THEIR_RESULT;
use crate::verify::lower::paths::{Callee, Instance, declared_variant};
use crate::verify::types::{DataId, Head, Ty};

impl Body<'_, '_, Code> {
    /// `result` is the type of the call, or of the constant.
    pub fn confirmed_callee(
        &mut self,
        path: &syn::Path,
        namespace: Namespace,
        result: &Ty,
    ) -> Result<Callee> {
        let at = &self.locate(path);
        let (definition, arguments, ty) = match self.named(path)? {
            Meaning::Variant(variant, ty) => {
                let Ty::Of(Head::Data(data), arguments) = self.adopt(&ty, at)? else {
                    return Err(self.unsupported(path, "this type, which has no model"));
                };
                return Ok(Callee::Variant(data, declared_variant(data, variant), arguments));
            }
            Meaning::Constant(definition, ty) => (definition, Vec::new(), Some(ty)),
            Meaning::Function { definition, arguments, result } => {
                let result = result.or_else(|| self.chosen_result(&definition, &arguments));
                (definition, arguments, result)
            }
            _ => return Err(self.not_confirmed(path)),
        };
        if let Some(variant) = definition.path.strip_suffix("::{constructor#0}") {
            return match self.resolved_callee(path, namespace)? {
                Callee::Variant(data, index, types)
                    if self.is_constructor(&definition, variant, data, index) =>
                {
                    for (theirs, ours) in arguments.iter().zip(&types) {
                        self.agree(theirs, ours, false, at)?;
                    }
                    Ok(Callee::Variant(data, index, types))
                }
                _ => Err(self.not_confirmed(path)),
            };
        }
        let callee = self.defined(path, &definition, arguments)?;
        ty.map_or(Ok(()), |ty| self.agree(&ty, result, false, at)).map(|()| callee)
    }

    /// Whether `path`, in the crate of `definition`, is that of this struct or variant.
    fn is_constructor(
        &self,
        definition: &rustc::Definition,
        path: &str,
        data: DataId,
        variant: usize,
    ) -> bool {
        let (declared, sources) = (&self.lowering.program.data[data], self.lowering.sources);
        let (name, theirs) =
            (&declared.variants[variant].name, format!("{}::{path}", definition.origin.name));
        match self.lowering.data.iter().find(|(_, known)| **known == data) {
            Some((&item, _)) if matches!(sources.items[item].kind, ItemKind::Struct(_)) => {
                theirs == sources.path_of(item)
            }
            Some((&item, _)) => theirs == format!("{}::{name}", sources.path_of(item)),
            None => {
                self.is_standard(definition)
                    && path.ends_with(&format!("::{}::{name}", declared.name))
            }
        }
    }

    /// The result of a function of `std` that is passed and not called, where it follows from the
    /// type arguments and not from the inputs.
    fn chosen_result(&self, definition: &rustc::Definition, arguments: &[Type]) -> Option<Type> {
        let (name, first) = (definition.name(), arguments.first().cloned());
        match name {
            _ if !self.is_standard(definition) => None,
            "new" | "with_capacity" if definition.path.starts_with("vec::") => {
                Some(Type::Slice(Box::new(first?)))
            }
            _ if name != "from" && !NAME_THEIR_RESULT.contains(&name) => None,
            _ if definition.path.contains("::Iterator::") => arguments.last().cloned(),
            // The `Self` of `From`, `Sum` or `Product`.
            _ => first,
        }
    }

    /// The model of the function or the constant that rustc has chosen.
    fn defined(
        &mut self,
        at: &impl Spanned,
        definition: &rustc::Definition,
        arguments: Vec<Type>,
    ) -> Result<Callee> {
        if arguments.iter().any(Type::can_change_another) {
            return Err(self.unsupported(
                at,
                "a call that takes a `&mut` for a value, such as an iterator over `&mut` items",
            ));
        }
        if self.is_standard(definition) && !definition.name().starts_with('{') {
            let is_box = definition.path.starts_with("boxed::") && definition.name() == "new";
            return Ok(Callee::Standard(
                Ident::new(if is_box { "box" } else { definition.name() }, at.span()),
                None,
            ));
        }
        match item_of(self.lowering.sources, definition) {
            Some(item) => Ok(self.item(item, Instance::Chosen(arguments))),
            None => {
                let path = format!("{}::{}", definition.origin.name, definition.path);
                let error = self.unsupported(at, &format!("`{path}`, which has no model"));
                Err(error
                    .with_note("it belongs to a trait or to another crate, or a macro made it"))
            }
        }
    }

    pub fn confirmed_method(
        &mut self,
        receiver: Expr,
        call: &syn::ExprMethodCall,
        expected: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        let (name, arguments) = (&call.method, Vec::from_iter(&call.args));
        let Meaning::Function { definition, arguments: types, result: Some(result) } =
            self.named(name)?
        else {
            return Err(self.not_confirmed(name));
        };
        // The methods of an inbox have a model, unless they have a contract.
        let is_of_inbox = matches!(self.resolved(&receiver.ty), Ty::Of(Head::Inbox, _))
            && is_of_runtime(self.lowering.sources, &definition)
            && name != "single";
        let callee = (!is_of_inbox).then(|| self.defined(name, &definition, types)).transpose()?;
        let lowered = match callee {
            _ if name.unraw() != definition.name() => return Err(self.not_confirmed(name)),
            Some(Callee::Item(item, instance)) => {
                let call =
                    ItemCall { instance, written: Vec::new(), receiver: Some(receiver), arguments };
                self.call_item(item, call, expected, at)?
            }
            _ => self.std_method(receiver, name, &arguments, at)?,
        };
        self.agree(&result, &lowered.ty, false, at).map(|()| lowered)
    }
}
