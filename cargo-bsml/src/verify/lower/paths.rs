//! Paths in expressions and patterns. In code rustc says what they name.

use proc_macro2::Ident;
use syn::ext::IdentExt;
use syn::spanned::Spanned;

use super::Result;
use super::body::{Body, Language, node};
use super::calls::ItemCall;

use super::type_syntax::written_arguments;
use crate::rustc::Type;
use crate::source::{Definition, ItemId, ItemKind, Namespace};
use crate::verify::ir::{Expr, Kind};
use crate::verify::types::{DataId, FAILURE, Head, OPTION, RESULT, SUCCESS, Ty};

/// What a path that is not a variable stands for.
pub(super) enum Callee {
    /// A function or a constant, with what is known of its type arguments.
    Item(ItemId, Instance),
    /// A variant or a struct, with its type arguments.
    Variant(DataId, usize, Vec<Ty>),
    /// A function of the runtime that the theory covers.
    Primitive(String),
    /// A function or a constant of `std`, and the type that it belongs to if that is known.
    Standard(Ident, Option<Ty>),
}

#[derive(Default)]
pub(super) enum Instance {
    #[default]
    Inferred,
    /// It was reached through this type.
    Through(Ty),
    /// These are the type arguments.
    Chosen(Vec<Type>),
}

/// The parameters of the closure that stands for a function.
pub(super) const ETA: &str = "__bsml_argument_";

const PRIMITIVES: [&str; 10] = [
    "agreed",
    "apply",
    "barrier",
    "bsp_p",
    "mkpar",
    "pid",
    "proj",
    "put",
    "superpose",
    "superpose_all",
];

impl<L: Language> Body<'_, '_, L> {
    /// `result` is the type of the call, or of the constant.
    pub(super) fn callee(
        &mut self,
        path: &syn::Path,
        namespace: Namespace,
        result: &Ty,
    ) -> Result<Callee> {
        match self.confirmed() {
            Some(code) => code.confirmed_callee(path, namespace, result),
            None => self.resolved_callee(path, namespace),
        }
    }

    pub(super) fn item(&self, item: ItemId, instance: Instance) -> Callee {
        let is_free = matches!(
            self.lowering.sources.items[item].kind,
            ItemKind::Function { owner: None, .. }
        );
        let is_primitive = |name: &&str| {
            PRIMITIVES.contains(name) || matches!(*name, "has_floats" | "supersteps") && !L::IS_CODE
        };
        match self.lowering.runtime_name(item).filter(|name| is_free && is_primitive(name)) {
            Some(name) => Callee::Primitive(name.to_owned()),
            None => Callee::Item(item, instance),
        }
    }

    /// What a path names by the rules of scope, for text that rustc does not see.
    pub(super) fn resolved_callee(
        &mut self,
        path: &syn::Path,
        namespace: Namespace,
    ) -> Result<Callee> {
        let (sources, mut owner) = (self.lowering.sources, path.clone());
        let last = path.segments.last().expect("a path has a segment");
        owner.segments = path.segments.iter().take(path.segments.len() - 1).cloned().collect();
        if (self.function.signature.type_names.iter())
            .any(|(name, _)| path.segments[0].ident == name)
        {
            return self.through_type(path, owner, last);
        }
        let (data, variant) = match self.lowering.resolve(self.module, path, namespace)? {
            Definition::Item(item) => match &sources.items[item].kind {
                ItemKind::Function { .. } | ItemKind::Const(_) => {
                    return Ok(self.item(item, Instance::Inferred));
                }
                ItemKind::Struct(_) | ItemKind::Alias(_) => {
                    return self.through_type(
                        path,
                        syn::Path { segments: Default::default(), ..owner },
                        last,
                    );
                }
                _ => {
                    return Err(self
                        .unsupported(path, "this name, which is a static or comes from a macro"));
                }
            },
            Definition::Variant(item, variant) => (self.lowering.data(item)?, variant),
            Definition::Associated(..) => return self.through_type(path, owner, last),
            Definition::External(name) => match name.as_str() {
                "std::option::Option::Some" => (OPTION, SUCCESS),
                "std::option::Option::None" => (OPTION, FAILURE),
                "std::result::Result::Ok" => (RESULT, SUCCESS),
                "std::result::Result::Err" => (RESULT, FAILURE),
                "std::boxed::Box::new" => {
                    return Ok(Callee::Standard(Ident::new("box", path.span()), None));
                }
                "std::cmp::max" | "std::cmp::min" => {
                    return Ok(Callee::Standard(last.ident.clone(), None));
                }
                _ if name.starts_with("std::primitive::")
                    || name.starts_with("std::vec::Vec::") =>
                {
                    return self.through_type(path, owner, last);
                }
                _ => return Err(self.unsupported(path, &format!("`{name}`, which has no model"))),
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
                let variant =
                    variants.position(|variant| is_struct || last.ident.unraw() == variant.name);
                match (variant, self.inherent(*data, &last.ident)?) {
                    (Some(variant), _) if is_struct || last.arguments.is_none() => {
                        Ok(Callee::Variant(*data, variant, arguments.clone()))
                    }
                    (None, Some(item)) => Ok(Callee::Item(item, Instance::Through(ty))),
                    _ => Err(self.unsupported(
                        path,
                        "this name, which is not a function of an inherent `impl`",
                    )),
                }
            }
            Ty::Of(..) if !is_struct && last.arguments.is_none() => {
                Ok(Callee::Standard(last.ident.clone(), Some(ty)))
            }
            _ => Err(self.unsupported(path, "this name, which depends on a trait")),
        }
    }

    /// The function of this name in an inherent `impl` of `data`.
    pub(super) fn inherent(&self, data: DataId, name: &Ident) -> Result<Option<ItemId>> {
        let sources = self.lowering.sources;
        let is_it = |&item: &ItemId| match &sources.items[item].kind {
            ItemKind::Function { owner: Some(owner), .. }
                if name.unraw() == sources.items[item].name =>
            {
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
            let ty = self.function.variables[variable].ty.clone();
            if !self.function.variables[variable].name.starts_with(ETA)
                && let Some(code) = self.confirmed()
            {
                code.confirm_variable(path, variable)?;
            }
            return Ok(match self.aliases.get(&variable) {
                Some(place) => Expr { at: at.clone(), ..place.clone() },
                None => node(Kind::Variable(variable), &ty, at),
            });
        }
        let ty = self.unknown();
        let arity = match (self.callee(path, Namespace::Value, &ty)?, self.resolved(expected)) {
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
            (Callee::Standard(name, owner), _)
                if name.to_string().starts_with(char::is_uppercase) =>
            {
                let ty = self.resolved(owner.as_ref().unwrap_or(&ty));
                let kind = match (&ty, name.to_string().as_str()) {
                    (Ty::Of(Head::Int(integer), _), "MIN") => Some(Kind::Int(integer.least())),
                    (Ty::Of(Head::Int(integer), _), "MAX") => integer.greatest().map(Kind::Int),
                    (Ty::Of(Head::Float(_), _), name) => Some(Kind::Float(name.to_owned())),
                    _ => None,
                };
                let kind = kind
                    .ok_or_else(|| self.unsupported(path, "this constant, which has no model"))?;
                return Ok(node(kind, &ty, at));
            }
            (_, Ty::Of(Head::Fn, types)) => types.len() - 1,
            _ => return Err(self.unsupported(path, "this name as a value")),
        };
        // A function as a value is the closure that calls it.
        let inputs: Vec<_> =
            (0..arity).map(|i| Ident::new(&format!("{ETA}{i}_"), path.span())).collect();
        self.expr(
            &syn::parse_quote_spanned!(path.span()=> |#(#inputs),*| #path(#(#inputs),*)),
            expected,
        )
    }
}

/// rustc declares `None` first.
pub(super) fn declared_variant(data: DataId, variant: usize) -> usize {
    if data == OPTION { 1 - variant } else { variant }
}
