//! What rustc says that a path or a method names.

use proc_macro2::Ident;
use syn::ext::IdentExt;
use syn::spanned::Spanned;

use super::Code;
use crate::rustc::{self, Meaning, Type};
use crate::source::{Definition, ItemId, ItemKind, Location, Namespace};
use crate::verify::ir::{Data, Derivable, Expr, Kind, Operation, Sequence};
use crate::verify::lower::body::{Body, node};
use crate::verify::lower::calls::ItemCall;
use crate::verify::lower::definitions::{bodies, body_of, is_of_runtime, item_of};
use crate::verify::lower::methods::NAME_THEIR_RESULT;
use crate::verify::lower::paths::{Callee, Instance, declared_variant};
use crate::verify::lower::{Result, unsupported};
use crate::verify::types::{DataId, FAILURE, Head, OPTION, Ty};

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
        if let Some(item) = self.implementation(definition, &arguments) {
            return Ok(Callee::Item(item, Instance::Inferred));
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

    /// A call of `mem::swap`, `mem::replace`, `mem::take` or a derived `default`.
    pub fn special_call(
        &mut self,
        path: &syn::Path,
        arguments: &[&syn::Expr],
        at: &Location,
    ) -> Result<Option<Expr>> {
        let Meaning::Function { definition, arguments: types, .. } = self.named(path)? else {
            return Ok(None);
        };
        if !self.is_standard(&definition)
            || types.iter().any(Type::can_change_another)
            || self.implementation(&definition, &types).is_some()
        {
            return Ok(None);
        }
        let lowered = match (definition.path.as_str(), arguments) {
            ("mem::swap", [first, second]) => self.swap(first, second, at)?,
            ("mem::replace", [place, new]) => {
                self.replace(place, |body, ty| body.expr(new, ty), at)?
            }
            ("mem::take", [place]) => {
                self.replace(place, |body, _| body.default_of(&types[0], at), at)?
            }
            ("default::Default::default", []) => self.default_of(&types[0], at)?,
            _ => return Ok(None),
        };
        self.function.models.insert(definition.path);
        Ok(Some(lowered))
    }

    fn default_of(&mut self, ty: &Type, at: &Location) -> Result<Expr> {
        // The model of a type does not show arrays and references, whose defaults are others.
        let is_plain = matches!(ty, Type::Named(path, _) if path == "std::vec::Vec" || path == "std::option::Option")
            || !ty.to_string().contains(['[', '&']);
        let adopted = self.adopt(ty, at)?;
        let value = is_plain.then(|| self.default_value(&adopted, at)).flatten();
        value.ok_or_else(|| unsupported(at.clone(), &format!("the default value of `{ty}`")))
    }

    fn default_value(&self, ty: &Ty, at: &Location) -> Option<Expr> {
        let Ty::Of(head, arguments) = ty else { return None };
        let of_fields = |types: &[Ty]| {
            let fields = types
                .iter()
                .enumerate()
                .map(|(position, ty)| Some((position, self.default_value(ty, at)?)));
            Some(Kind::Construct(0, fields.collect::<Option<_>>()?))
        };
        let program = &self.lowering.program;
        let kind = match head {
            Head::Int(_) => Kind::Int(0),
            Head::Bool => Kind::Bool(false),
            Head::Float(_) => Kind::Float("0.0".to_owned()),
            Head::Opaque("string") => Kind::Opaque,
            Head::Vec => Kind::Operation(Operation::Sequence(Sequence::List), Vec::new()),
            Head::Array(length) => {
                let length = node(Kind::Int((*length).into()), &Ty::USIZE, at);
                Kind::Operation(
                    Operation::Sequence(Sequence::Repeat),
                    vec![self.default_value(&arguments[0], at)?, length],
                )
            }
            Head::Data(OPTION) => Kind::Construct(FAILURE, Vec::new()),
            Head::Tuple => of_fields(arguments)?,
            Head::Data(data) => match &program.data[*data] {
                // An array whose length is not known has the model of a `Vec`.
                Data { variants, derived, item: Some(item), .. }
                    if matches!(self.lowering.sources.items[*item].kind, ItemKind::Struct(_))
                        && derived.contains(&Derivable::Default)
                        && variants[0].referents.is_empty()
                        && !program.has_unsized_array =>
                {
                    of_fields(&program.fields(*data, 0, arguments))?
                }
                _ => return None,
            },
            _ => return None,
        };
        Some(node(kind, ty, at))
    }

    /// The project's function that a trait's method is, where the trait's `Self` is a struct or an enum
    /// without parameters. rustc's coherence leaves one `impl` with these types.
    fn implementation(&self, method: &rustc::Definition, types: &[Type]) -> Option<ItemId> {
        let sources = self.lowering.sources;
        let Some(Type::Named(path, none)) = types.first() else { return None };
        let Some(Definition::Item(data)) =
            sources.printed_type(self.krate(), path).filter(|_| none.is_empty())
        else {
            return None;
        };
        let name = method.path.rsplit("::").nth(1)?;
        let is_it = |&item: &ItemId| -> Option<bool> {
            let ItemKind::Function { owner: Some(owner), function } = &sources.items[item].kind
            else {
                return None;
            };
            let ItemKind::Impl(head) = &sources.items[*owner].kind else { return None };
            let is_of_trait = match sources
                .resolve(sources.items[*owner].module, &head.trait_.as_ref()?.0, Namespace::Type)
                .ok()?
            {
                Definition::Item(own) => {
                    format!("{}::{}", sources.path_of(own), method.name())
                        == format!("{}::{}", method.origin.name, method.path)
                }
                Definition::External(path) => {
                    self.is_standard(method)
                        && path.starts_with("std::")
                        && path.ends_with(&format!("::{name}"))
                }
                _ => false,
            };
            // A trait's own type arguments are those of an operator's operands, or else unknown.
            let (inputs, _) = bodies(sources, self.krate())?.signature(body_of(sources, item)?)?;
            let has_types = types.len() == 1
                || method.path.starts_with("ops::")
                    && inputs.len() == 2
                    && types.len() == 2
                    && inputs[1].is_same(&types[1]);
            let is_plain = head.generics.params.is_empty()
                && function.sig.generics.type_params().next().is_none();
            Some(
                is_of_trait
                    && has_types
                    && is_plain
                    && self.lowering.implemented_type(*owner) == Some(data),
            )
        };
        let mut named =
            (0..sources.items.len()).filter(|&item| sources.items[item].name == method.name());
        named.find(|item| {
            sources.modules[sources.items[*item].module].krate == self.krate()
                && is_it(item) == Some(true)
        })
    }

    /// The project's function that this operator calls, if it calls one.
    pub fn operator_of(&mut self, binary: &syn::ExprBinary) -> Option<ItemId> {
        let is_operator = |node: &rustc::Node| matches!(&node.meaning, Meaning::Function { definition, .. } if definition.path.starts_with("ops::arith::") || definition.path.starts_with("ops::bit::"));
        // The smallest call around the operator is its own, since its left operand is no primitive.
        match self.meaning(binary, is_operator).ok()?? {
            Meaning::Function { definition, arguments, .. } => {
                self.implementation(&definition, &arguments)
            }
            _ => None,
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
                    ItemCall { instance, written: Vec::new(), given: vec![receiver], arguments };
                self.call_item(item, call, expected, at)?
            }
            _ if name == "into" => {
                let ty = self.adopt(&result, at)?;
                self.conversion(receiver, &ty, at)?
            }
            _ if name == "try_into" => {
                let ty = self.adopt(&result, at)?;
                self.try_conversion(receiver, &ty, &ty.arguments()[0], at)?
            }
            _ => self.std_method(receiver, name, &arguments, at)?,
        };
        self.agree(&result, &lowered.ty, false, at).map(|()| lowered)
    }
}
