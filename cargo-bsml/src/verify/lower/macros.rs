//! Macro calls: the four forms, `proof_assert!`, and the macros of `std` that have a model.

use bsml_compiler::syntax::{self, Form, FormKind, Passing};
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{Macro, Pat, Token};

use super::Result;
use super::attributes::macro_name;
use super::body::{Body, Language, Text, node};
use super::expressions::operation;
use crate::source::Location;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{
    Access, Arm, Derivable, Expr, Kind, Operation, Parallel, Pattern, Section, SectionKind,
};
use crate::verify::types::{Head, Ty};

impl<L: Language> Body<'_, '_, L> {
    pub(super) fn macro_call(&mut self, call: &Macro, expected: &Ty) -> Result<Expr> {
        let (sources, at) = (self.lowering.sources, &self.locate(call));
        let path = sources.macro_path(self.module, &call.path).unwrap_or_default();
        let is_from = |krate: &str| {
            call.path.segments.last().is_some_and(|last| {
                last.ident == path || path == format!("{krate}::{}", last.ident)
            })
        };
        let mut runtime = sources.crates.iter().filter(|krate| krate.is_runtime);
        if let Some(kind) =
            FormKind::of(&call.path).filter(|_| runtime.any(|runtime| is_from(&runtime.name)))
        {
            let form = Form::parse(kind, call.tokens.clone(), call.path.span())
                .map_err(|error| self.syntax_error(&error))?;
            return self.form(&form, expected, at);
        }
        if macro_name(sources, self.module, &call.path).as_deref() == Some("proof_assert") {
            if matches!(self.text(), Some(Text::Contract | Text::Formula)) {
                return Err(self.error(
                    call,
                    "`proof_assert!` goes in code, in a lemma or in another `proof_assert!`",
                ));
            }
            if let Some(code) = self.code() {
                code.confirm_contract(call)?;
            }
            let formula =
                self.postpone(call.tokens.clone(), call.span(), Some(Ty::BOOL), Text::Proof)?;
            return Ok(node(Kind::ProofAssert(formula), &Ty::UNIT, at));
        }
        let name = call.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default();
        match name.as_str() {
            _ if !is_from("std") => {
                Err(self.unsupported(&call.path, &format!("the macro `{name}!`")))
            }
            "vec" => match syn::parse2(quote::ToTokens::into_token_stream(proc_macro2::Group::new(
                proc_macro2::Delimiter::Bracket,
                call.tokens.clone(),
            ))) {
                Ok(syn::Expr::Repeat(repeat)) => {
                    self.refuse_attributes(|suspect| suspect.visit_expr_repeat(&repeat))?;
                    self.repeat(&repeat.expr, &repeat.len, at)
                }
                _ => self.list(self.macro_arguments(call)?.iter(), expected, at),
            },
            "matches" => self.matches(call, at),
            "assert" | "assert_eq" | "assert_ne" | "debug_assert" | "debug_assert_eq"
            | "debug_assert_ne" => self
                .code_for(at, "`assert!`: write `proof_assert!`")?
                .effectful_macro(call, &name, expected, at),
            "panic" | "todo" | "unimplemented" | "unreachable" | "eprint" | "eprintln"
            | "print" | "println" => {
                self.code_for(at, "a panic or printing")?.effectful_macro(call, &name, expected, at)
            }
            _ => Err(self.unsupported(&call.path, &format!("the macro `{name}!`"))),
        }
    }

    pub(super) fn macro_arguments(&self, call: &Macro) -> Result<Vec<syn::Expr>> {
        let arguments = call
            .parse_body_with(Punctuated::<syn::Expr, Token![,]>::parse_terminated)
            .map_err(|error| self.syntax_error(&error))?;
        self.refuse_attributes(|suspect| {
            arguments.iter().for_each(|argument| suspect.visit_expr(argument))
        })?;
        Ok(arguments.into_iter().collect())
    }

    fn matches(&mut self, call: &Macro, at: &Location) -> Result<Expr> {
        let parser = |input: ParseStream| {
            let value: syn::Expr = input.parse()?;
            input.parse::<Token![,]>()?;
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            let guard = input
                .parse::<Option<Token![if]>>()?
                .map(|_| input.parse::<syn::Expr>())
                .transpose()?;
            input.parse::<Option<Token![,]>>()?;
            Ok((value, pattern, guard))
        };
        let (value, pattern, guard) =
            call.parse_body_with(parser).map_err(|error| self.syntax_error(&error))?;
        self.refuse_attributes(|suspect| {
            guard.iter().chain([&value]).for_each(|expr| suspect.visit_expr(expr));
            suspect.visit_pat(&pattern);
        })?;
        let value = self.inferred(&value)?;
        let matching = self.scoped(|body| {
            let pattern = body.pattern(&pattern, &value.ty)?;
            let guard = guard.map(|guard| body.guard(&guard, &pattern, &value)).transpose()?;
            Ok(Arm { pattern, guard, body: node(Kind::Bool(true), &Ty::BOOL, at) })
        })?;
        let other = Arm {
            pattern: Pattern::Any,
            guard: None,
            body: node(Kind::Bool(false), &Ty::BOOL, at),
        };
        Ok(node(Kind::Match(Box::new(value), vec![matching, other]), &Ty::BOOL, at))
    }

    /// Checks that a collective operation may stand here. `message` is the type that it sends.
    pub(super) fn begin_parallel(&mut self, message: Option<&Ty>, at: &Location) -> Result<()> {
        if L::IS_CODE && self.frame.is_nested {
            let error = Diagnostic::new(
                at.clone(),
                "cannot translate a parallel operation inside a closure or a section",
            );
            return Err(
                error.with_note("a closure may end up in local code, which cannot communicate")
            );
        }
        self.function.is_parallel |= L::IS_CODE;
        if let Some(message) = message {
            self.rely_on(&[Derivable::Clone, Derivable::Serde], message, at);
        }
        Ok(())
    }

    fn form(&mut self, form: &Form, expected: &Ty, at: &Location) -> Result<Expr> {
        let local = self.unknown();
        self.begin_parallel(form.kind().communicates().then_some(&local), at)?;
        if let (true, Some(code)) = (form.kind().communicates(), self.code()) {
            code.language.communications += 1;
        }
        let (ty, output, section) = match form {
            Form::Par(section) => (local.inside(Head::Par), local, section),
            Form::Put { section, .. } => {
                (local.inside(Head::Inbox).inside(Head::Par), local.optional(), section)
            }
            Form::Once(section) => (local.clone(), local, section),
            Form::Proj(vector) => {
                self.refuse_attributes(|suspect| suspect.visit_expr(vector))?;
                let count =
                    |body: &mut Self| body.code().map_or(0, |code| code.language.communications);
                let before = count(self);
                let vector = self.borrowed(vector, &local.inside(Head::Par))?;
                // Outside `#[bsp]`, this form has a plan of its own, which may merge those inside it.
                self.function.has_unknown_cost |=
                    !self.function.signature.is_bsp && count(self) > before + 1;
                return Ok(operation(
                    Operation::Parallel(Parallel::Proj),
                    vec![vector],
                    &local.inside(Head::Vec),
                    at,
                ));
            }
        };
        self.expect(at, &ty, expected)?;
        self.refuse_attributes(|suspect| suspect.visit_expr(&section.body))?;
        if let Some(written) = section.output.as_ref().filter(|_| !self.is_confirmed()) {
            let written = self.ty(written)?;
            self.expect(at, &written, &output)?;
        }
        let vectors = section
            .params
            .iter()
            .map(|param| self.opened_vector(param, form.kind()))
            .collect::<Result<Vec<_>>>()?;
        let mut changes = Vec::new();
        let lowered = self.nested(&output, None, |body| {
            let kind = match form {
                Form::Put { dst, .. } => {
                    let name = dst.as_ref().map_or_else(|| "_".to_owned(), ToString::to_string);
                    SectionKind::Put { dst: body.declare(&name, &Ty::USIZE, Access::Fixed) }
                }
                Form::Once(_) => SectionKind::Once,
                _ => SectionKind::Par,
            };
            let open = |(param, (vector, ty, access)): (&syntax::Param, _)| {
                let local = body.declare(&param.name.to_string(), &ty, access);
                body.confirmed()
                    .into_iter()
                    .for_each(|code| code.confirm_declaration(&param.name, local));
                (vector, local)
            };
            let opened = section.params.iter().zip(vectors).map(open).collect();
            let section = Section { kind, opened, body: body.expr(&section.body, &output)? };
            if let Some(code) = body.code() {
                changes = code.changes_to_vectors(&section.opened);
            }
            Ok(node(Kind::Section(Box::new(section)), &ty, at))
        })?;
        for (vector, path) in changes {
            self.code_for(at, "a change to a variable")?.record_change(&vector, &path)?;
        }
        Ok(lowered)
    }

    /// The vector that a parameter opens, and the type and the access of its local value.
    fn opened_vector(
        &mut self,
        param: &syntax::Param,
        kind: FormKind,
    ) -> Result<(Expr, Ty, Access)> {
        let (name, at) = (&param.name, &self.locate(&param.name));
        // The type of the local value is confirmed instead.
        let vector = self.unconfirmed(|body| body.inferred_base(&param.place()))?;
        let root = vector
            .root()
            .ok_or_else(|| self.error(name, format!("there is no variable `{name}`")))?;
        let local = match param.ty.as_deref().filter(|_| !self.is_confirmed()) {
            Some(syn::Type::Reference(borrowed)) => self.ty(&borrowed.elem)?,
            Some(ty) => self.ty(ty)?,
            None => self.unknown(),
        };
        self.expect(at, &vector.ty, &local.inside(Head::Par))?;
        let is_whole = matches!(vector.kind, Kind::Variable(_));
        let access = match (param.passing, self.function.variables[root].access) {
            (Passing::Shared, _) => Access::Fixed,
            (Passing::Mutable, _) => Access::Borrowed,
            (_, Access::Borrowed) if is_whole => Access::Borrowed,
            (Passing::MutValue, _) => Access::Mutable,
            (Passing::Value, _) => Access::Fixed,
        };
        if access != Access::Fixed && kind == FormKind::Put {
            return Err(self.unsupported(
                name,
                "a `put!` that may change a vector between destinations: open it with `&`",
            ));
        }

        if let Some(code) = self.confirmed() {
            code.confirm_binding(name, &local, access == Access::Borrowed)?;
        }
        Ok((vector, local, access))
    }
}
