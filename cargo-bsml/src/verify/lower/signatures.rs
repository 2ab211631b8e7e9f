//! What a caller needs to know of a function: its role and its types.

use std::rc::Rc;

use bsml_compiler::contract::{Annotation, formula_body};
use syn::{FnArg, ReceiverKind, Type, TypeParamBound, WherePredicate};

use super::attributes::{Meaning, meaning, rewriting};
use super::definitions::{Reading, bodies, body_of};
use super::type_syntax::TypeScope;
use super::{Lowering, Result};
use crate::rustc;
use crate::source::{Definition, ItemId, ItemKind, ModuleId, Namespace};
use crate::verify::ir::{Derivable, Generic, Mode, Role, Signature};
use crate::verify::types::{Head, Inference, Ty};

impl Lowering<'_> {
    pub(super) fn signature(&mut self, item: ItemId) -> Result<Rc<Signature>> {
        if let Some(known) = self.signatures.get(&item) {
            return Ok(known.clone());
        }
        let module = self.sources.items[item].module;
        let mut signature = Signature {
            role: Role::Code,
            is_trusted: false,
            is_bsp: false,
            may_diverge: false,
            has_contract: false,
            has_receiver: false,
            setup: None,
            generics: Vec::new(),
            type_names: Vec::new(),
            inputs: Vec::new(),
            slices: Vec::new(),
            output: Ty::UNIT,
        };
        match &self.sources.items[item].kind {
            ItemKind::Function { function, owner } => {
                self.read_attributes(module, function, &mut signature)?;
                self.read_types(item, &function.sig, *owner, &mut signature)?;
                if signature.may_diverge && signature.role != Role::Code {
                    return Err(self.error(
                        module,
                        &function.sig.ident,
                        "a `#[logic]` function or a lemma must end: remove `#[may_diverge]`",
                    ));
                }
            }
            ItemKind::Const(constant) => {
                (signature.role, signature.has_contract) = (Role::Logic, true);
                signature.output = self.ty(&mut TypeScope::of_item(module, &[]), &constant.ty)?;
            }
            _ => unreachable!("only functions and constants are called"),
        }
        if let Some(attribute) = rewriting(self.sources, item).filter(|_| !signature.is_trusted) {
            return Err(super::unsupported(
                attribute,
                "a function that this attribute may rewrite",
            ));
        }
        Ok(self.signatures.entry(item).or_insert(Rc::new(signature)).clone())
    }

    fn read_attributes(
        &self,
        module: ModuleId,
        function: &syn::ItemFn,
        signature: &mut Signature,
    ) -> Result<()> {
        for attribute in &function.attrs {
            match meaning(self.sources, module, attribute) {
                Meaning::Contract(annotation) => {
                    signature.has_contract = true;
                    let role = match annotation {
                        Annotation::Logic if formula_body(&function.block).is_some() => Role::Ghost,
                        Annotation::Logic => Role::Logic,
                        Annotation::Lemma => Role::Lemma,
                        _ => Role::Code,
                    };
                    signature.is_trusted |= annotation == Annotation::Trusted;
                    signature.may_diverge |= annotation == Annotation::MayDiverge;
                    match (signature.role, role) {
                        (_, Role::Code) => {}
                        (Role::Code, _) => signature.role = role,
                        _ => {
                            return Err(self.error(
                                module,
                                attribute,
                                "a function is `#[logic]` or a `#[lemma]`, once",
                            ));
                        }
                    }
                }
                Meaning::Bsp => (signature.is_bsp, signature.setup) = (true, setup(attribute)),
                Meaning::Inert | Meaning::Unknown => {}
            }
        }
        Ok(())
    }

    /// The type of a parameter, or of the result if there is no such `position`. Where what is
    /// `written` has no model, it may be an alias, or a type that can be passed on: rustc knows.
    fn declared(
        &mut self,
        item: ItemId,
        names: &[(String, Ty)],
        written: &Type,
        position: usize,
    ) -> Result<Ty> {
        let (sources, module) = (self.sources, self.sources.items[item].module);
        self.ty(&mut TypeScope::of_item(module, names), written).or_else(|error| {
            let krate = sources.modules[module].krate;
            let compiled = bodies(sources, krate).zip(body_of(sources, item));
            let (mut types, output) = compiled
                .and_then(|(all, body)| all.signature(body))
                .ok_or_else(|| error.clone())?;
            types.push(output);
            let theirs = match &types[position.min(types.len() - 1)] {
                rustc::Type::Mutable(borrowed)
                    if position + 1 < types.len() && !matches!(written, Type::Reference(_)) =>
                {
                    borrowed
                }
                other => other,
            };
            // rustc's form of an array has no length.
            self.program.has_array |= theirs.has_array();
            self.program.has_unsized_array |= theirs.has_array();
            let (inference, at) = (&mut Inference::default(), &error.places[0].0.clone());
            let adopted = self.adopt(&mut Reading { krate, names, inference, at }, theirs).ok();
            adopted.filter(|ty| inference.is_known(ty) && !ty.mentions(Head::Iter)).ok_or(error)
        })
    }

    fn read_types(
        &mut self,
        item: ItemId,
        written: &syn::Signature,
        owner: Option<ItemId>,
        signature: &mut Signature,
    ) -> Result<()> {
        let module = self.sources.items[item].module;
        let is_unsafe = matches!(written.safety, syn::Safety::Unsafe(_));
        if written.asyncness.is_some() || is_unsafe && !signature.is_trusted {
            return Err(self.unsupported(
                module,
                &written.ident,
                "an `async` or `unsafe` function",
            ));
        }
        match owner.map(|owner| &self.sources.items[owner].kind) {
            Some(ItemKind::Impl(head)) => {
                self.read_generics(module, &head.generics, signature)?;
                let ty =
                    self.ty(&mut TypeScope::of_item(module, &signature.type_names), &head.self_ty)?;
                signature.type_names.push(("Self".to_owned(), ty));
            }
            Some(_) => {
                return Err(self.unsupported(module, &written.ident, "a trait's default method"));
            }
            None => {}
        }
        self.read_generics(module, &written.generics, signature)?;
        let names = &signature.type_names.clone();
        for (position, input) in written.inputs.iter().enumerate() {
            let ty: Type = match input {
                FnArg::Typed(typed) => (*typed.ty).clone(),
                FnArg::Receiver(receiver) => {
                    signature.has_receiver = true;
                    match &receiver.kind {
                        ReceiverKind::Value => syn::parse_quote!(Self),
                        ReceiverKind::Reference(_, _, mutability) => {
                            syn::parse_quote!(&#mutability Self)
                        }
                        _ => {
                            return Err(self.unsupported(module, receiver, "a `self` with a type"));
                        }
                    }
                }
            };
            signature.inputs.push(match &ty {
                Type::Reference(borrowed) if borrowed.mutability.is_none() => {
                    (self.declared(item, names, &borrowed.elem, position)?, Mode::Shared)
                }
                Type::Reference(borrowed) if signature.role == Role::Code => {
                    signature.slices.extend(
                        matches!(*borrowed.elem, Type::Slice(_) | Type::Array(_))
                            .then_some(position),
                    );
                    (self.declared(item, names, &borrowed.elem, position)?, Mode::Mutable)
                }
                Type::Reference(_) => {
                    return Err(self.error(
                        module,
                        input,
                        "a `#[logic]` function or a lemma cannot take `&mut`",
                    ));
                }
                _ => (self.declared(item, names, &ty, position)?, Mode::Value),
            });
        }
        if let syn::ReturnType::Type(_, ty) = &written.output {
            signature.output = self.declared(item, names, ty, written.inputs.len())?;
        }
        // Such a value may hold the borrow, and change its referent later, as `Vec::drain` does.
        let may_borrow = |head| {
            matches!(head, Head::Iter)
                || matches!(head, Head::Foreign(name) if !name.ends_with("Error"))
        };
        if signature.output.has(&may_borrow)
            && signature.inputs.iter().any(|(_, mode)| *mode == Mode::Mutable)
        {
            return Err(self.unsupported(
                module,
                &written.output,
                "a result that may hold a `&mut` parameter",
            ));
        }
        Ok(())
    }

    fn read_generics(
        &mut self,
        module: ModuleId,
        generics: &syn::Generics,
        signature: &mut Signature,
    ) -> Result<()> {
        if let Some(constant) = generics.const_params().next() {
            return Err(self.unsupported(module, constant, "a const parameter"));
        }
        // Such a clause could put any `impl` in the place of one of `std`.
        let is_on_other_type = |predicate: &&WherePredicate| {
            matches!(predicate, WherePredicate::Type(it)
    if !matches!(&it.bounded_ty, Type::Path(ty) if ty.path.get_ident().is_some())
        && it.bounds.iter().any(|bound| matches!(bound, TypeParamBound::Trait(it) if it.path.segments.iter().any(|segment| !segment.arguments.is_none()))))
        };
        let mut predicates = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
        if let Some(predicate) = predicates.find(is_on_other_type).filter(|_| !signature.is_trusted)
        {
            return Err(self.unsupported(
                module,
                predicate,
                "this bound on a type that is not a parameter",
            ));
        }
        let first = signature.type_names.len();
        for parameter in generics.type_params() {
            let name = parameter.ident.to_string();
            let bounds = bounds_of(parameter, generics)
                .flat_map(|bound| self.promises(module, bound))
                .collect();
            signature.type_names.push((name.clone(), Ty::Param(signature.generics.len())));
            signature.generics.push(Generic { name, bounds });
        }
        // Twice, since one function type may mention another that is declared after it.
        for _ in 0..2 {
            for (offset, parameter) in generics.type_params().enumerate() {
                let scope = &mut TypeScope::of_item(module, &signature.type_names);
                if let Some(function) =
                    self.function_bound(scope, bounds_of(parameter, generics))?
                {
                    signature.type_names[first + offset].1 = function;
                }
            }
        }
        Ok(())
    }

    /// What a bound lets generic code assume, and so what its callers must show of their type.
    fn promises(&self, module: ModuleId, bound: &TypeParamBound) -> Vec<Derivable> {
        let TypeParamBound::Trait(bound) = bound else {
            return Vec::new();
        };
        match self.sources.resolve(module, &bound.path, Namespace::Type) {
            Ok(Definition::Item(item)) if self.runtime_name(item) == Some("Message") => {
                vec![Derivable::Clone, Derivable::Serde]
            }
            Ok(Definition::External(name)) => match name.as_str() {
                "std::clone::Clone" | "std::marker::Copy" => vec![Derivable::Clone],
                "std::cmp::Eq" => vec![Derivable::PartialEq],
                "std::cmp::Ord" => vec![Derivable::Ord, Derivable::PartialEq],
                "std::fmt::Debug" => vec![Derivable::Debug],
                "std::fmt::Display" => vec![Derivable::Display],
                "std::hash::Hash" => vec![Derivable::Hash],
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }
}

fn setup(bsp: &syn::Attribute) -> Option<syn::Path> {
    let arguments = bsp.meta.require_list().ok()?.tokens.clone();
    let rest = arguments.into_iter().skip_while(|token| token.to_string() != "setup").skip(2);
    syn::parse2(rest.take_while(|token| token.to_string() != ",").collect()).ok()
}

fn bounds_of<'a>(
    parameter: &'a syn::TypeParam,
    generics: &'a syn::Generics,
) -> impl Iterator<Item = &'a TypeParamBound> {
    let predicates = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
    let later = predicates.filter_map(|predicate| match predicate {
        WherePredicate::Type(predicate) => {
            let is_about = matches!(&predicate.bounded_ty, Type::Path(ty) if ty.path.is_ident(&parameter.ident));
            is_about.then_some(&predicate.bounds)
        }
        _ => None,
    });
    parameter.bounds.iter().chain(later.flatten())
}
