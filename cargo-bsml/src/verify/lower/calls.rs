//! Calls and constructors.

use proc_macro2::Ident;
use syn::spanned::Spanned;

use super::Result;
use super::body::{Body, Language, Text, node};
use super::expressions::{operation, ungrouped};
use super::paths::{Callee, Instance};
use super::type_syntax::written_arguments;
use crate::source::{ItemId, Location, Namespace};
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Call, Expr, Kind, Mode, Operation, Part, Role, Sequence};
use crate::verify::types::{Head, RESULT, Ty};

impl<L: Language> Body<'_, '_, L> {
    pub(super) fn call(
        &mut self,
        call: &syn::ExprCall,
        expected: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        let arguments: Vec<&syn::Expr> = call.args.iter().collect();
        let path = match ungrouped(&call.func) {
            syn::Expr::Path(it)
                if it.qself.is_none()
                    && it
                        .path
                        .get_ident()
                        .is_none_or(|name| self.lookup(&name.to_string()).is_none()) =>
            {
                &it.path
            }
            value => {
                let types: Vec<Ty> = (0..=arguments.len()).map(|_| self.unknown()).collect();
                let function = self.borrowed(value, &Ty::Of(Head::Fn, types.clone()))?;
                let (inputs, output) = types.split_at(arguments.len());
                return Ok(node(
                    Kind::Apply(Box::new(function), self.arguments(&arguments, inputs, at)?),
                    &output[0],
                    at,
                ));
            }
        };

        if let Some(code) = self.confirmed()
            && let Some(lowered) = code.special_call(path, &arguments, at)?
        {
            return Ok(lowered);
        }
        let result = self.unknown();
        let lowered = match self.callee(path, Namespace::Value, &result)? {
            Callee::Item(item, instance) => {
                let written = path.segments.last().map(written_arguments).unwrap_or_default();
                self.call_item(
                    item,
                    ItemCall { instance, written, given: Vec::new(), arguments },
                    expected,
                    at,
                )
            }
            Callee::Variant(data, variant, types) => {
                let fields = self.lowering.program.fields(data, variant, &types);
                let ty = Ty::Of(Head::Data(data), types);
                self.expect(at, &ty, expected)?;
                let fields = self.arguments(&arguments, &fields, at)?;
                Ok(node(
                    Kind::Construct(variant, fields.into_iter().enumerate().collect()),
                    &ty,
                    at,
                ))
            }
            Callee::Primitive(name) => self.primitive(&name, &arguments, at),
            Callee::Standard(name, owner) => {
                self.std_function(&name, owner, &arguments, &result, at)
            }
        }?;
        self.expect(at, &lowered.ty, &result).map(|()| lowered)
    }

    pub(super) fn arguments(
        &mut self,
        written: &[&syn::Expr],
        types: &[Ty],
        at: &Location,
    ) -> Result<Vec<Expr>> {
        check_count(written.len(), types.len(), at)?;
        written.iter().zip(types).map(|(argument, ty)| self.expr(argument, ty)).collect()
    }

    /// `owner` is the type that the function was reached through, and `result` that of the call.
    fn std_function(
        &mut self,
        name: &Ident,
        owner: Option<Ty>,
        arguments: &[&syn::Expr],
        result: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        let made = self.resolved(owner.as_ref().unwrap_or(result));
        let empty = operation(Operation::Sequence(Sequence::List), Vec::new(), &made, at);

        match (&made, name.to_string().as_str(), arguments) {
            (Ty::Of(Head::Vec, _), "new", []) => Ok(empty),
            (Ty::Of(Head::Vec, _), "with_capacity", [capacity]) => {
                Ok(node(Kind::Block(vec![self.expr(capacity, &Ty::USIZE)?, empty]), &made, at))
            }
            (_, "box", [value]) => {
                Ok(operation(Operation::Same, vec![self.expr(value, result)?], result, at))
            }
            (Ty::Of(Head::Data(RESULT), parts), "try_from" | "try_into", [value]) => {
                let value = self.inferred(value)?;
                self.try_conversion(value, &made, &parts[0], at)
            }
            (_, "from" | "into", [value]) => {
                let value = self.inferred(value)?;
                self.conversion(value, &made, at)
            }
            (_, _, [receiver, rest @ ..]) => {
                let ty = owner.unwrap_or_else(|| self.unknown());
                let receiver = self.expr(receiver, &ty)?;
                if !self.is_confirmed() && matches!(self.resolved(&ty), Ty::Unknown(_)) {
                    let integer = self.unknown_integer();
                    self.function.types.unify(&ty, &integer);
                }
                self.std_method(receiver, name, rest, at)
            }
            _ => Err(self.unsupported(
                name,
                &format!("this `{name}`, which gives a `{}` and has no model", self.show(&made)),
            )),
        }
    }

    pub(super) fn call_item(
        &mut self,
        item: ItemId,
        call: ItemCall,
        expected: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        let signature = self
            .lowering
            .signature(item)
            .map_err(|error| error.with_place(at.clone(), "needed for this call"))?;

        self.check_role(item, at)?;
        let types: Vec<Ty> = signature.generics.iter().map(|_| self.unknown()).collect();
        let own = signature.type_names.iter().rposition(|(name, _)| name == "Self");
        if let (Instance::Chosen(chosen), Some(code)) = (&call.instance, self.code()) {
            for (theirs, ours) in chosen.iter().zip(&types) {
                code.agree(theirs, ours, false, at)?;
            }
        } else {
            if let (Instance::Through(through), Some(own)) = (&call.instance, own) {
                self.expect(at, through, &signature.type_names[own].1.substitute(&types))?;
            }
            let declared = signature.type_names[own.map_or(0, |own| own + 1)..].iter();
            let declared: Vec<Ty> = declared.map(|(_, ty)| ty.substitute(&types)).collect();
            let span = call
                .written
                .first()
                .map_or_else(proc_macro2::Span::call_site, |first| first.span());
            self.apply_written_types(call.written, &declared, &span)?;
        }
        if let Some(formula) = self.formula() {
            formula
                .language
                .needed
                .extend(signature.inputs.iter().map(|(ty, _)| (ty.substitute(&types), at.clone())));
        }
        for (index, (generic, ty)) in signature.generics.iter().zip(&types).enumerate() {
            let known = self.relied_on.len();
            self.rely_on(&generic.bounds, ty, at);
            self.relied_on[known..].iter_mut().for_each(|it| it.bound_of = Some((item, index)));
        }

        let mut output = signature.output.substitute(&types);
        if signature.role == Role::Lemma && self.resolved(expected) == Ty::BOOL {
            output = Ty::BOOL;
        }
        // A formula's integer result may be of any type, so it says nothing about the generics.
        if L::IS_CODE || !self.function.types.is_integer(expected) {
            self.expect(at, &output, expected)?;
        }
        let skipped = call.given.len();
        check_count(call.arguments.len() + skipped, signature.inputs.len(), at)?;
        let mut lowered: Vec<Option<Expr>> = signature.inputs.iter().map(|_| None).collect();
        for (position, given) in call.given.into_iter().enumerate() {
            self.expect(&given.at, &given.ty, &signature.inputs[position].0.substitute(&types))?;
            lowered[position] = Some(given);
        }
        // Closures go last, as in rustc, so that the other arguments give their parameters types.
        let mut order: Vec<_> = call.arguments.into_iter().zip(skipped..).collect();
        order.sort_by_key(|(argument, _)| matches!(argument, syn::Expr::Closure(_)));
        for (argument, position) in order {
            let (ty, mode) = &signature.inputs[position];
            lowered[position] = Some(self.argument(argument, &ty.substitute(&types), *mode)?);
        }

        for (position, place) in lowered
            .iter()
            .flatten()
            .enumerate()
            .filter(|(position, _)| signature.inputs[*position].1 == Mode::Mutable)
        {
            let changed =
                Vec::from_iter(signature.slices.contains(&position).then_some(Part::Element));
            self.code_for(at, "a change to a variable")?.record_change(place, &changed)?;
        }
        if signature.may_diverge && !self.function.signature.may_diverge {
            return Err(Diagnostic::new(
                at.clone(),
                "this call may not end, so its caller needs `#[may_diverge]` too",
            ));
        }
        if signature.may_diverge && !self.frame.closures.is_empty() {
            return Err(super::unsupported(
                at.clone(),
                "a call that may not end inside a closure: use a loop",
            ));
        }
        let in_contract = self.text() == Some(Text::Contract);
        self.function.calls.push(Call {
            callee: item,
            at: at.clone(),
            in_contract,
            runs: L::IS_CODE,
            in_section: self.frame.in_section,
            closures: self.frame.closures.clone(),
        });
        Ok(node(Kind::Call(item, types, lowered.into_iter().flatten().collect()), &output, at))
    }

    pub(super) fn argument(&mut self, argument: &syn::Expr, ty: &Ty, mode: Mode) -> Result<Expr> {
        match (mode, ungrouped(argument)) {
            (Mode::Value, _) => self.expr(argument, ty),
            (Mode::Mutable, syn::Expr::Reference(borrow)) => self.changeable(&borrow.expr, ty),
            (Mode::Shared | Mode::Mutable, _) => self.borrowed(argument, ty),
        }
    }

    fn check_role(&mut self, item: ItemId, at: &Location) -> Result<()> {
        let (sources, signature) = (self.lowering.sources, self.lowering.signature(item)?);
        let in_logic = !L::IS_CODE || self.function.signature.role == Role::Logic;
        let is_main =
            sources.items[item].name == "main" && signature.is_bsp && signature.inputs.is_empty();
        let problem = match signature.role {
            _ if is_main => "starts a machine, so verified code cannot call it",
            Role::Lemma if self.text() != Some(Text::Proof) => {
                "is a lemma: call it inside `proof_assert!` or another lemma"
            }
            Role::Ghost if L::IS_CODE => "is defined by a `formula!`, so code cannot call it",
            Role::Code if in_logic => {
                "is not `#[logic]`, so a formula or a `#[logic]` function cannot call it"
            }
            Role::Code if !signature.has_contract && !sources.crate_of(item).selected => {
                "has no contract: call it from a `#[trusted]` function that has one"
            }
            _ => return Ok(()),
        };
        Err(Diagnostic::new(at.clone(), format!("`{}` {problem}", sources.items[item].name)))
    }

    pub(super) fn struct_literal(
        &mut self,
        literal: &syn::ExprStruct,
        expected: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        let (None, None, Callee::Variant(data, variant, arguments)) = (
            &literal.qself,
            &literal.dot2_token,
            self.callee(&literal.path, Namespace::Type, expected)?,
        ) else {
            return Err(
                self.unsupported(literal, "a struct expression that does not list its fields")
            );
        };
        let declared = self.named_fields(data, variant, &arguments);
        let ty = Ty::Of(Head::Data(data), arguments);
        self.expect(at, &ty, expected)?;
        let mut fields = Vec::new();
        for field in &literal.fields {
            let position = self.field_position(&declared, &field.member)?;
            fields.push((position, self.expr(&field.expr, &declared[position].1)?));
        }
        if fields.len() != declared.len()
            || (0..declared.len()).any(|wanted| fields.iter().all(|(given, _)| *given != wanted))
        {
            return Err(self.error(literal, "expected each field once"));
        }
        Ok(node(Kind::Construct(variant, fields), &ty, at))
    }
}

/// The parts of a call to a function of the project.
#[derive(Default)]
pub(super) struct ItemCall<'a> {
    pub(super) instance: Instance,
    pub(super) written: Vec<&'a syn::GenericArgument>,
    /// The first arguments, such as a receiver, which are translated already.
    pub(super) given: Vec<Expr>,
    pub(super) arguments: Vec<&'a syn::Expr>,
}

pub(super) fn check_count(found: usize, expected: usize, at: &Location) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    Err(Diagnostic::new(at.clone(), format!("expected {expected} arguments, found {found}")))
}
