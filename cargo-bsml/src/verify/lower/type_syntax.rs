//! Types as they are written.

use syn::spanned::Spanned;
use syn::{GenericArgument, PathArguments, Type, TypeParamBound};

use super::attributes::rewriting;
use super::{Lowering, Result};
use crate::source::{Definition, ItemId, ItemKind, ModuleId, Namespace};
use crate::verify::types::{Head, Inference, Integer, OPTION, RANGE, RESULT, Ty};

const ITERATOR_TRAITS: [&str; 3] = ["DoubleEndedIterator", "ExactSizeIterator", "Iterator"];

/// What the names in a type mean.
pub(super) struct TypeScope<'a> {
    pub(super) module: ModuleId,
    /// Type parameters, and `Self`.
    pub(super) names: &'a [(String, Ty)],
    /// Present where `_` may be written.
    pub(super) inference: Option<&'a mut Inference>,
}

impl<'a> TypeScope<'a> {
    pub(super) fn of_item(module: ModuleId, names: &'a [(String, Ty)]) -> Self {
        Self { module, names, inference: None }
    }
}

impl Lowering<'_> {
    pub(super) fn ty(&mut self, scope: &mut TypeScope, ty: &Type) -> Result<Ty> {
        match (ty, &mut scope.inference) {
            (Type::Paren(inner), _) => self.ty(scope, &inner.elem),
            (Type::Group(inner), _) => self.ty(scope, &inner.elem),
            (Type::Reference(shared), _) if shared.mutability.is_none() => {
                let referent = self.ty(scope, &shared.elem)?;
                self.referents.push(referent.clone());
                Ok(referent)
            }
            (Type::Reference(_), _) => {
                Err(self.unsupported(scope.module, ty, "`&mut` except as the type of a parameter"))
            }
            (Type::Slice(slice), _) => Ok(self.ty(scope, &slice.elem)?.inside(Head::Vec)),
            (Type::Array(array), _) => {
                self.program.has_array = true;
                let head = self.length(scope.module, &array.len).map_or(Head::Vec, Head::Array);
                self.program.has_unsized_array |= head == Head::Vec;
                Ok(self.ty(scope, &array.elem)?.inside(head))
            }
            (Type::Tuple(tuple), _) => {
                let fields = tuple.elems.iter().map(|field| self.ty(scope, field));
                Ok(Ty::Of(Head::Tuple, fields.collect::<Result<_>>()?))
            }
            (Type::Infer(_), Some(inference)) => Ok(inference.unknown()),
            (Type::ImplTrait(bounded), _) => {
                match self.function_bound(scope, bounded.bounds.iter())? {
                    Some(function) => Ok(function),
                    None => self.iterator_bound(scope, bounded.bounds.iter())?.ok_or_else(|| {
                        self.unsupported(
                            scope.module,
                            ty,
                            "`impl Trait` other than `impl Fn` and `impl Iterator`",
                        )
                    }),
                }
            }
            (Type::Path(named), _) if named.qself.is_none() => self.named_type(scope, &named.path),
            _ => Err(self.unsupported(scope.module, ty, "this type")),
        }
    }

    /// The length of an array, if it is a literal or a constant that is one.
    fn length(&self, module: ModuleId, length: &syn::Expr) -> Option<u64> {
        let literal = match length {
            syn::Expr::Path(name) => {
                match self.resolve(module, &name.path, Namespace::Value).ok()? {
                    Definition::Item(item) if rewriting(self.sources, item).is_none() => {
                        match &self.sources.items[item].kind {
                            ItemKind::Const(constant) => &*constant.expr,
                            _ => return None,
                        }
                    }
                    _ => return None,
                }
            }
            other => other,
        };
        match literal {
            syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(value), .. }) => {
                value.base10_parse().ok()
            }
            _ => None,
        }
    }

    /// The iterator type that one of these bounds gives, if any does.
    fn iterator_bound<'b>(
        &mut self,
        scope: &mut TypeScope,
        bounds: impl Iterator<Item = &'b TypeParamBound>,
    ) -> Result<Option<Ty>> {
        for bound in bounds {
            if let TypeParamBound::Trait(bound) = bound
                && let Ok(Definition::External(path)) =
                    self.resolve(scope.module, &bound.path, Namespace::Type)
                && path
                    .strip_prefix("std::iter::")
                    .is_some_and(|name| ITERATOR_TRAITS.contains(&name))
                && let [GenericArgument::AssocType(item)] =
                    bound.path.segments.iter().flat_map(written_arguments).collect::<Vec<_>>()[..]
            {
                return Ok(Some(self.ty(scope, &item.ty)?.inside(Head::Iter)));
            }
        }
        Ok(None)
    }

    /// The function type that one of these bounds gives, if any does.
    pub(super) fn function_bound<'b>(
        &mut self,
        scope: &mut TypeScope,
        bounds: impl Iterator<Item = &'b TypeParamBound>,
    ) -> Result<Option<Ty>> {
        for bound in bounds {
            let TypeParamBound::Trait(bound) = bound else {
                continue;
            };
            let Some(PathArguments::Parenthesized(shape)) =
                bound.path.segments.last().map(|last| &last.arguments)
            else {
                continue;
            };
            if self.resolve(scope.module, &bound.path, Namespace::Type)?
                != Definition::External("std::ops::Fn".to_owned())
            {
                return Err(self.unsupported(
                    scope.module,
                    bound,
                    "a function that may change its state: use `Fn`",
                ));
            }
            let mut types = (shape.inputs.iter().map(|input| self.ty(scope, &input.ty)))
                .collect::<Result<Vec<_>>>()?;
            types.push(self.output(scope, &shape.output)?);
            return Ok(Some(Ty::Of(Head::Fn, types)));
        }
        Ok(None)
    }

    pub(super) fn output(&mut self, scope: &mut TypeScope, output: &syn::ReturnType) -> Result<Ty> {
        match output {
            syn::ReturnType::Default => Ok(Ty::UNIT),
            syn::ReturnType::Type(_, ty) => self.ty(scope, ty),
        }
    }

    pub(super) fn resolve(
        &self,
        module: ModuleId,
        path: &syn::Path,
        namespace: Namespace,
    ) -> Result<Definition> {
        (self.sources.resolve(module, path, namespace))
            .map_err(|message| self.error(module, path, message))
    }

    /// The types between a path segment's angle brackets.
    pub(super) fn type_arguments<'b>(
        &mut self,
        scope: &mut TypeScope,
        arguments: impl IntoIterator<Item = &'b GenericArgument>,
    ) -> Result<Vec<Ty>> {
        let mut types = Vec::new();
        for argument in arguments {
            match argument {
                GenericArgument::Lifetime(_) => {}
                GenericArgument::Type(ty) => types.push(self.ty(scope, ty)?),
                other => {
                    return Err(self.unsupported(scope.module, other, "this generic argument"));
                }
            }
        }
        Ok(types)
    }

    pub(super) fn named_type(&mut self, scope: &mut TypeScope, path: &syn::Path) -> Result<Ty> {
        let module = scope.module;
        if let Some((_, ty)) = scope.names.iter().rfind(|(name, _)| path.segments[0].ident == name)
        {
            return match path.get_ident() {
                Some(_) => Ok(ty.clone()),
                None => Err(self.unsupported(module, path, "an associated type")),
            };
        }
        let definition = self.resolve(module, path, Namespace::Type)?;
        let mut arguments = self
            .type_arguments(scope, path.segments.last().into_iter().flat_map(written_arguments))?;
        let not_modelled = |lowering: &Self| {
            let name = path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default();
            lowering.unsupported(module, path, &format!("the type `{name}`, which has no model"))
        };
        let (head, arity) = match &definition {
            Definition::External(name) if name == "std::boxed::Box" && arguments.len() == 1 => {
                return Ok(arguments.remove(0));
            }
            Definition::External(name) => std_type(name).ok_or_else(|| not_modelled(self))?,
            Definition::Item(item) => {
                if let Some(attribute) =
                    rewriting(self.sources, *item).filter(|_| self.runtime_name(*item).is_none())
                {
                    return Err(super::unsupported(
                        attribute,
                        "a type that this attribute may rewrite",
                    ));
                }
                if let ItemKind::Alias(alias) = &self.sources.items[*item].kind {
                    return self.alias(*item, alias, arguments);
                }
                self.declared_type(*item, &self.sources.locate(module, path.span()))?
                    .ok_or_else(|| not_modelled(self))?
            }
            _ => return Err(not_modelled(self)),
        };
        if let (true, Some(inference)) = (arguments.is_empty(), &mut scope.inference) {
            arguments = (0..arity).map(|_| inference.unknown()).collect();
        }
        if arguments.len() != arity {
            return Err(self.error(module, path, format!("expected {arity} type arguments here")));
        }
        Ok(Ty::Of(head, arguments))
    }

    fn alias(&mut self, item: ItemId, alias: &syn::ItemType, arguments: Vec<Ty>) -> Result<Ty> {
        let module = self.sources.items[item].module;
        if self.aliases.contains(&item) || alias.generics.type_params().count() != arguments.len() {
            return Err(self.unsupported(
                module,
                &alias.ident,
                "an alias that is circular or lacks type arguments",
            ));
        }
        if alias.generics.const_params().next().is_some() {
            return Err(self.unsupported(module, &alias.ident, "an alias with a const parameter"));
        }
        let names = alias.generics.type_params().map(|parameter| parameter.ident.to_string());
        let names: Vec<_> = names.zip(arguments).collect();
        self.aliases.push(item);
        let ty = self.ty(&mut TypeScope::of_item(module, &names), &alias.ty);
        self.aliases.pop();
        ty
    }
}

pub(super) fn written_arguments(segment: &syn::PathSegment) -> Vec<&GenericArgument> {
    match &segment.arguments {
        PathArguments::AngleBracketed(arguments) => arguments.args.iter().collect(),
        _ => Vec::new(),
    }
}

pub(super) fn std_type(path: &str) -> Option<(Head, usize)> {
    Some(match (path, path.strip_prefix("std::primitive::")) {
        (_, Some("bool")) => (Head::Bool, 0),
        (_, Some("char")) => (Head::Opaque("char"), 0),
        (_, Some("f32")) => (Head::Float("f32"), 0),
        (_, Some("f64")) => (Head::Float("f64"), 0),
        ("std::string::String", _) | (_, Some("str")) => (Head::Opaque("string"), 0),
        (_, Some(name)) => (Head::Int(Integer::named(name)?), 0),
        ("std::vec::Vec", _) => (Head::Vec, 1),
        ("std::ops::Range", _) => (Head::Data(RANGE), 1),
        ("std::option::Option", _) => (Head::Data(OPTION), 1),
        ("std::result::Result", _) => (Head::Data(RESULT), 2),
        _ => return None,
    })
}
