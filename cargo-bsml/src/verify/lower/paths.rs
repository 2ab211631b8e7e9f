//! Paths in expressions and patterns.

use proc_macro2::Ident;
use syn::spanned::Spanned;

use super::Result;
use super::body::{Body, node};
use super::calls::ItemCall;
use super::type_syntax::written_arguments;
use crate::source::{Definition, ItemId, ItemKind, Namespace};
use crate::verify::ir::{Expr, Kind};
use crate::verify::types::{DataId, FAILURE, Head, Integer, OPTION, RESULT, SUCCESS, Ty};

/// What a path that is not a variable stands for.
pub(super) enum Callee {
    /// A function or a constant, with the type that it was reached through.
    Item(ItemId, Option<Ty>),
    /// A variant or a struct, with its type arguments.
    Variant(DataId, usize, Vec<Ty>),
    /// A function of the runtime that the theory covers.
    Primitive(String),
    /// Something of a `std` type, such as `i64::MAX` or `Vec::new`.
    OfStdType(Ty, Ident),
    External(String),
}

const PRIMITIVES: [&str; 7] = ["apply", "barrier", "bsp_p", "mkpar", "pid", "proj", "put"];

impl Body<'_, '_> {
    pub(super) fn callee(&mut self, path: &syn::Path, namespace: Namespace) -> Result<Callee> {
        let (sources, mut owner) = (self.lowering.sources, path.clone());
        let last = path.segments.last().expect("a path has a segment");
        owner.segments = path.segments.iter().take(path.segments.len() - 1).cloned().collect();
        if (self.function.signature.type_names.iter())
            .any(|(name, _)| path.segments[0].ident == name)
        {
            return self.through_type(path, owner, last);
        }
        let definition = self.lowering.resolve(self.module, path, namespace)?;
        if let Some(name) =
            self.lowering.runtime_name(&definition).filter(|name| PRIMITIVES.contains(name))
        {
            return Ok(Callee::Primitive(name.to_owned()));
        }
        let (data, variant) = match definition {
            Definition::Item(item) => match &sources.items[item].kind {
                ItemKind::Function { .. } | ItemKind::Const(_) => {
                    return Ok(Callee::Item(item, None));
                }
                ItemKind::Struct(_) | ItemKind::Alias(_) => {
                    return self.through_type(
                        path,
                        syn::Path { segments: Default::default(), ..owner },
                        last,
                    );
                }
                _ => {
                    return Err(self.unsupported(
                        path,
                        "this name, which is not a function, a constant or a variant",
                    ));
                }
            },
            Definition::Variant(item, variant) => (self.lowering.data(item)?, variant),
            Definition::Associated(..) => return self.through_type(path, owner, last),
            Definition::External(name) => match name.as_str() {
                "std::option::Option::Some" => (OPTION, SUCCESS),
                "std::option::Option::None" => (OPTION, FAILURE),
                "std::result::Result::Ok" => (RESULT, SUCCESS),
                "std::result::Result::Err" => (RESULT, FAILURE),
                _ if name.starts_with("std::primitive::")
                    || name.starts_with("std::vec::Vec::") =>
                {
                    return self.through_type(path, owner, last);
                }
                _ if path.segments.iter().all(|segment| segment.arguments.is_none()) => {
                    return Ok(Callee::External(name));
                }
                _ => return Err(self.unsupported(path, "type arguments here")),
            },
            Definition::Module(_) => {
                return Err(self.error(path, "expected a value, found a module"));
            }
        };
        let arguments: Vec<Ty> =
            (0..self.lowering.program.data[data].parameters).map(|_| self.unknown()).collect();
        self.apply_written_types(
            path.segments.iter().flat_map(written_arguments),
            &arguments,
            path,
        )?;
        Ok(Callee::Variant(data, variant, arguments))
    }

    /// `Owner::last`, or the struct `last` if `owner` is empty.
    fn through_type(
        &mut self,
        path: &syn::Path,
        owner: syn::Path,
        last: &syn::PathSegment,
    ) -> Result<Callee> {
        let (lowering, mut scope) = self.type_scope();
        let is_struct = owner.segments.is_empty();
        let ty = lowering.named_type(&mut scope, if is_struct { path } else { &owner })?;
        match &ty {
            Ty::Of(Head::Data(data), arguments) => {
                let mut variants = self.lowering.program.data[*data].variants.iter();
                let variant = variants.position(|variant| is_struct || last.ident == variant.name);
                match (variant, self.inherent(*data, &last.ident)?) {
                    (Some(variant), _) if is_struct || last.arguments.is_none() => {
                        Ok(Callee::Variant(*data, variant, arguments.clone()))
                    }
                    (None, Some(item)) => Ok(Callee::Item(item, Some(ty))),
                    _ => Err(self.unsupported(
                        path,
                        "this name, which is not a function of an inherent `impl`",
                    )),
                }
            }
            Ty::Of(..) if !is_struct && last.arguments.is_none() => {
                Ok(Callee::OfStdType(ty, last.ident.clone()))
            }
            _ => Err(self.unsupported(path, "this name, which depends on a trait")),
        }
    }

    /// The function of this name in an inherent `impl` of `data`.
    pub(super) fn inherent(&self, data: DataId, name: &Ident) -> Result<Option<ItemId>> {
        let sources = self.lowering.sources;
        let is_it = |&item: &ItemId| match &sources.items[item].kind {
            ItemKind::Function { owner: Some(owner), .. } if *name == sources.items[item].name => {
                matches!(&sources.items[*owner].kind, ItemKind::Impl(head) if head.trait_.is_none())
                    && (self.lowering.implemented_type(*owner))
                        .is_some_and(|ty| self.lowering.data.get(&ty) == Some(&data))
            }
            _ => false,
        };
        match (0..sources.items.len()).filter(is_it).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => Err(self.unsupported(name, "a name that several `impl`s of the type define")),
        }
    }

    pub(super) fn apply_written_types<'g>(
        &mut self,
        written: impl IntoIterator<Item = &'g syn::GenericArgument>,
        types: &[Ty],
        at: &impl Spanned,
    ) -> Result<()> {
        let (lowering, mut scope) = self.type_scope();
        let written = lowering.type_arguments(&mut scope, written)?;
        if !written.is_empty() && written.len() != types.len() {
            return Err(self.unsupported(at, "these type arguments"));
        }
        let at = self.locate(at);
        written.iter().zip(types).try_for_each(|(written, ty)| self.expect(&at, written, ty))
    }

    pub(super) fn path(&mut self, written: &syn::ExprPath, expected: &Ty) -> Result<Expr> {
        let (path, at) = (&written.path, &self.locate(written));
        if written.qself.is_some() {
            return Err(self.unsupported(written, "a qualified path"));
        }
        if let Some(variable) = path.get_ident().and_then(|name| self.lookup(&name.to_string())) {
            return Ok(node(Kind::Variable(variable), &self.function.variables[variable].ty, at));
        }
        let arity = match (self.callee(path, Namespace::Value)?, self.resolved(expected)) {
            (Callee::Item(item, _), _)
                if matches!(self.lowering.sources.items[item].kind, ItemKind::Const(_)) =>
            {
                return self.call_item(item, ItemCall::default(), expected, at);
            }
            (Callee::Item(item, _), _) => self.lowering.signature(item)?.inputs.len(),
            (Callee::Variant(data, variant, arguments), _) => {
                match self.named_fields(data, variant, &arguments).len() {
                    0 => {
                        return Ok(node(
                            Kind::Construct(variant, Vec::new()),
                            &Ty::Of(Head::Data(data), arguments),
                            at,
                        ));
                    }
                    fields => fields,
                }
            }
            (Callee::OfStdType(Ty::Of(Head::Int(integer), _), name), _)
                if name == "MAX" || name == "MIN" =>
            {
                let value = extreme(integer, name == "MAX")
                    .ok_or_else(|| self.unsupported(path, "an integer above `i128::MAX`"))?;
                return Ok(node(Kind::Int(value), &Ty::int(integer), at));
            }
            (_, Ty::Of(Head::Fn, types)) => types.len() - 1,
            _ => return Err(self.unsupported(path, "this name as a value")),
        };
        // A function as a value is the closure that calls it.
        let inputs: Vec<_> =
            (0..arity).map(|i| Ident::new(&format!("argument_{i}_"), path.span())).collect();
        self.expr(
            &syn::parse_quote_spanned!(path.span()=> |#(#inputs),*| #path(#(#inputs),*)),
            expected,
        )
    }
}

fn extreme(integer: Integer, is_maximum: bool) -> Option<i128> {
    let maximum = i128::try_from(u128::MAX >> (128 - integer.magnitude_bits()));
    match (is_maximum, integer.is_signed()) {
        (true, _) => maximum.ok(),
        (false, true) => maximum.ok().map(|maximum| -maximum - 1),
        (false, false) => Some(0),
    }
}
