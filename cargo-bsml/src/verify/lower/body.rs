//! What the two languages of a function share: its variables, its types and most of its syntax.
//!
//! [`Code`] is typed by rustc, and may have effects. A [`Formula`] is typed here, and has
//! quantifiers. Each keeps its own state and its own forms in its own folder.

use std::collections::BTreeMap;

use bsml_compiler::contract;
use proc_macro2::{Span, TokenStream};
use syn::Attribute;
use syn::spanned::Spanned;
use syn::visit::Visit;

use super::attributes::Suspect;
use super::code::Code;
use super::formula::Formula;
use super::traits::Reliance;
use super::{Lowering, Result};
use crate::source::{CrateId, Location, ModuleId};
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Access, Derivable, Expr, FormulaId, Function, Kind, Variable, VariableId};
use crate::verify::types::Ty;

pub(super) trait Language: Sized {
    const IS_CODE: bool;

    /// Translates `expr` if the two languages differ on its form.
    fn own_form(
        body: &mut Body<'_, '_, Self>,
        expr: &syn::Expr,
        expected: &Ty,
        at: &Location,
    ) -> Result<Option<Expr>>;

    fn as_code<'b, 'a, 's>(_: &'b mut Body<'a, 's, Self>) -> Option<&'b mut Body<'a, 's, Code>> {
        None
    }

    fn as_formula<'b, 'a, 's>(
        _: &'b mut Body<'a, 's, Self>,
    ) -> Option<&'b mut Body<'a, 's, Formula>> {
        None
    }

    /// Whether rustc is asked about the text at hand.
    fn is_confirmed(&self) -> bool {
        false
    }
}

/// Where a formula stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Text {
    /// A `requires`, an `ensures` or the function's `variant`.
    Contract,
    /// An invariant, a loop's variant, or the definition of a ghost function.
    Formula,
    /// A `proof_assert!` or a lemma's body, where lemmas may be called.
    Proof,
}

/// The innermost function, closure or section: what `return` leaves.
#[derive(Clone)]
pub(super) struct Frame {
    pub(super) output: Ty,
    /// Variables before this one are captured.
    pub(super) first_variable: VariableId,
    /// Each open loop's label and type.
    pub(super) loops: Vec<(Option<String>, Ty)>,
    pub(super) in_section: bool,
    /// Whether it may be local code.
    pub(super) is_nested: bool,
    /// The closures that it is inside, by their first byte.
    pub(super) closures: Vec<usize>,
}

/// Formulas wait until the code's types are settled, so that they can have no say in them.
pub(super) struct Postponed {
    pub(super) formula: contract::Formula,
    pub(super) ty: Option<Ty>,
    pub(super) text: Text,
    pub(super) scope: Vec<VariableId>,
    pub(super) in_section: bool,
}

/// One function, while its text in the language `L` is translated.
pub(super) struct Body<'a, 's, L> {
    pub(super) lowering: &'a mut Lowering<'s>,
    pub(super) module: ModuleId,
    pub(super) function: Function,
    pub(super) scope: Vec<VariableId>,
    pub(super) frame: Frame,
    /// The place that each local `&mut` reference stands for.
    pub(super) aliases: BTreeMap<VariableId, Expr>,
    pub(super) postponed: Vec<Postponed>,
    /// Types whose trait must turn out to be a derived one.
    pub(super) relied_on: Vec<Reliance>,
    pub(super) language: L,
}

impl<'a, 's, L: Language> Body<'a, 's, L> {
    /// Goes on with the same function in another language.
    pub(super) fn switch_to<M>(self, language: M) -> Body<'a, 's, M> {
        let Self {
            lowering, module, function, scope, frame, aliases, postponed, relied_on, ..
        } = self;
        Body { lowering, module, function, scope, frame, aliases, postponed, relied_on, language }
    }

    pub(super) fn code(&mut self) -> Option<&mut Body<'a, 's, Code>> {
        L::as_code(self)
    }

    /// As `code`, where `what` is an error in a formula.
    pub(super) fn code_for(
        &mut self,
        at: &Location,
        what: &str,
    ) -> Result<&mut Body<'a, 's, Code>> {
        self.code().ok_or_else(|| {
            Diagnostic::new(at.clone(), format!("a formula or a lemma cannot hold {what}"))
        })
    }

    /// As `code`, if rustc is asked about it.
    pub(super) fn confirmed(&mut self) -> Option<&mut Body<'a, 's, Code>> {
        self.code().filter(|code| code.is_confirmed())
    }

    pub(super) fn is_confirmed(&self) -> bool {
        self.language.is_confirmed()
    }

    /// Translates text that rustc does not see as it is written.
    pub(super) fn unconfirmed<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let facts = self.code().and_then(|code| code.language.facts.take());
        let lowered = lower(self);
        if let Some(code) = self.code() {
            code.language.facts = facts;
        }
        lowered
    }

    pub(super) fn formula(&mut self) -> Option<&mut Body<'a, 's, Formula>> {
        L::as_formula(self)
    }

    /// `None` in code.
    pub(super) fn text(&mut self) -> Option<Text> {
        self.formula().map(|formula| formula.language.text)
    }

    pub(super) fn krate(&self) -> CrateId {
        self.lowering.sources.modules[self.module].krate
    }

    pub(super) fn parse_formula(
        &self,
        tokens: TokenStream,
        span: Span,
    ) -> Result<contract::Formula> {
        let formula =
            contract::Formula::parse(tokens, span).map_err(|error| self.syntax_error(&error))?;
        self.refuse_attributes(|suspect| suspect.visit_expr(&formula.0))?;
        Ok(formula)
    }

    pub(super) fn clause(
        &mut self,
        attribute: &Attribute,
        ty: Option<Ty>,
        text: Text,
    ) -> Result<FormulaId> {
        let list = attribute.meta.require_list().map_err(|error| self.syntax_error(&error))?;
        self.postpone(list.tokens.clone(), attribute.span(), ty, text)
    }

    pub(super) fn postpone(
        &mut self,
        tokens: TokenStream,
        span: Span,
        ty: Option<Ty>,
        text: Text,
    ) -> Result<FormulaId> {
        let (formula, scope) = (self.parse_formula(tokens, span)?, self.scope.clone());
        self.postponed.push(Postponed {
            formula,
            ty,
            text,
            scope,
            in_section: self.frame.in_section,
        });
        Ok(self.postponed.len() - 1)
    }

    pub(super) fn refuse_attributes(&self, visit: impl FnOnce(&mut Suspect)) -> Result<()> {
        let mut suspect = Suspect {
            sources: self.lowering.sources,
            module: self.module,
            found: None,
            on_loops: Vec::new(),
        };
        visit(&mut suspect);
        (suspect.found).map_or(Ok(()), |attribute| {
            Err(self.unsupported(&attribute, "this attribute inside a function"))
        })
    }

    pub(super) fn rely_on(&mut self, derivables: &[Derivable], ty: &Ty, at: &Location) {
        if L::IS_CODE {
            self.relied_on
                .extend(derivables.iter().map(|&derivable| Reliance::new(ty, derivable, at)));
        }
    }

    pub(super) fn declare(&mut self, name: &str, ty: &Ty, access: Access) -> VariableId {
        self.function.variables.push(Variable {
            name: name.trim_start_matches("r#").to_owned(),
            ty: ty.clone(),
            access,
        });
        self.scope.push(self.function.variables.len() - 1);
        self.function.variables.len() - 1
    }

    pub(super) fn lookup(&self, name: &str) -> Option<VariableId> {
        let name = name.trim_start_matches("r#");
        self.scope.iter().copied().rfind(|&variable| self.function.variables[variable].name == name)
    }

    /// Runs `lower`, then forgets the variables that it declared.
    pub(super) fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let length = self.scope.len();
        let lowered = lower(self);
        self.scope.truncate(length);
        lowered
    }

    pub(super) fn locate(&self, at: &impl Spanned) -> Location {
        self.lowering.sources.locate(self.module, at.span())
    }

    pub(super) fn error(&self, at: &impl Spanned, message: impl Into<String>) -> Diagnostic {
        self.lowering.error(self.module, at, message)
    }

    pub(super) fn syntax_error(&self, error: &syn::Error) -> Diagnostic {
        self.error(&error.span(), error.to_string())
    }

    pub(super) fn unsupported(&self, at: &impl Spanned, what: &str) -> Diagnostic {
        self.lowering.unsupported(self.module, at, what)
    }
}

pub(super) fn node(kind: Kind, ty: &Ty, at: &Location) -> Expr {
    Expr { kind, ty: ty.clone(), at: at.clone() }
}

pub(super) fn unit(at: &Location) -> Expr {
    node(Kind::Block(Vec::new()), &Ty::UNIT, at)
}
