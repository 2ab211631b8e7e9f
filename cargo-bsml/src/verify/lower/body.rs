//! The translation of one function: its variables, its types and its contract.

use std::collections::BTreeSet;
use std::rc::Rc;

use bsml_compiler::contract::{Formula, formula_body};
use proc_macro2::{Span, TokenStream};
use syn::Attribute;
use syn::spanned::Spanned;
use syn::visit::Visit;

use super::attributes::Suspect;
use super::confirmation::Facts;
use super::definitions::{reaches_inexact, reaches_machine};
use super::traits::Reliance;
use super::{Lowering, Result};
use crate::source::{ItemId, ItemKind, Location, ModuleId};
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{
    Access, Derivable, Expr, FormulaId, Function, Kind, Role, Signature, Variable, VariableId,
};
use crate::verify::types::{Head, Ty};

/// What kind of text is being translated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Text {
    Code,
    /// A `requires`, an `ensures` or the function's `variant`.
    Contract,
    /// An invariant, a loop's variant, or the definition of a ghost function.
    Formula,
    /// A `proof_assert!` or a lemma's body, where lemmas may be called.
    Proof,
}

/// The innermost function, closure or section: what `return` leaves.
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
struct Postponed {
    formula: Formula,
    ty: Option<Ty>,
    text: Text,
    scope: Vec<VariableId>,
    in_section: bool,
}

pub(super) struct Body<'a, 's> {
    pub(super) lowering: &'a mut Lowering<'s>,
    pub(super) module: ModuleId,
    pub(super) function: Function,
    pub(super) scope: Vec<VariableId>,
    pub(super) text: Text,
    pub(super) frame: Frame,
    /// The variable that each assignment so far has changed.
    pub(super) assigned: Vec<VariableId>,
    /// How many `return`s, `break`s, `continue`s and `?`s there have been.
    pub(super) jumps: usize,
    pub(super) facts: Option<Facts>,
    /// Some code that rustc has for it and that is written elsewhere.
    pub(super) stray: Option<crate::rustc::Span>,
    /// The closures that are replicated code, by their first byte.
    pub(super) superposed: BTreeSet<usize>,
    postponed: Vec<Postponed>,
    /// Types whose trait must turn out to be a derived one.
    pub(super) relied_on: Vec<Reliance>,
    /// The integer literals of code, which must turn out to fit their types.
    pub(super) literals: Vec<(i128, Ty, Location)>,
    /// The parameters that formulas use `accepts` on.
    pub(super) asked: Vec<(VariableId, Location)>,
    /// Types that the meaning of a formula depends on.
    pub(super) needed: Vec<(Ty, Location)>,
}

/// The body is translated if it is that of a proof and `with_proof`, or that of a `#[logic]`
/// function and `with_definition`.
pub(super) fn lower_function(
    lowering: &mut Lowering,
    item: ItemId,
    with_proof: bool,
    with_definition: bool,
) -> Result<Function> {
    let (sources, signature) = (lowering.sources, lowering.signature(item)?);
    let module = sources.items[item].module;
    let needs_body = !signature.is_trusted
        && (with_proof || with_definition && matches!(signature.role, Role::Logic | Role::Ghost));
    let (name, kind) = (sources.path_of(item), &sources.items[item].kind);
    let (span, text) = match kind {
        ItemKind::Function { function, .. } => (function.sig.ident.span(), function.span()),
        ItemKind::Const(constant) => (constant.ident.span(), constant.span()),
        _ => unreachable!("only functions and constants are called"),
    };
    let mut body = Body::new(lowering, module, name, sources.locate(module, span), signature);
    let output = body.frame.output.clone();
    // What the runtime does with a vector needs replicated code, with or without `#[bsp]`.
    let takes_vector = body.function.signature.inputs.iter().any(|(ty, _)| ty.mentions(Head::Par));
    body.function.is_parallel = match sources.crate_of(item).is_runtime {
        _ if needs_body => false,
        true => takes_vector,
        false => !body.function.signature.is_trusted && reaches_machine(sources, item),
    };
    if !needs_body && !body.function.signature.is_trusted && !sources.crate_of(item).is_runtime {
        body.function.inexact.extend(reaches_inexact(sources, item).then(Vec::new));
    }
    let runs = needs_body && matches!(body.function.signature.role, Role::Code | Role::Logic);
    body.consult_rustc(item, runs.then_some(text))?;
    if let ItemKind::Function { function, .. } = kind {
        body.parameters(&function.sig)?;
        body.contract(&function.attrs)?;
        if needs_body {
            body.function.body = Some(body.definition(&function.block, &output)?);
        }
    } else if let ItemKind::Const(constant) = kind {
        body.function.body = Some(body.expr(&constant.expr, &output)?);
    }
    body.finish()
}

impl<'a, 's> Body<'a, 's> {
    fn new(
        lowering: &'a mut Lowering<'s>,
        module: ModuleId,
        name: String,
        at: Location,
        signature: Rc<Signature>,
    ) -> Self {
        let output = signature.output.clone();
        let result =
            Variable { name: "result".to_owned(), ty: output.clone(), access: Access::Fixed };
        let function = Function {
            name,
            at,
            signature,
            types: Default::default(),
            variables: vec![result],
            formulas: Vec::new(),
            parameters: Vec::new(),
            result: 0,
            requires: Vec::new(),
            ensures: Vec::new(),
            variant: None,
            body: None,
            calls: Vec::new(),
            has_bare_loop: false,
            has_loop: false,
            is_parallel: false,
            mentions_machine: false,
            models: Default::default(),
            has_array: false,
            closures_in_place: BTreeSet::new(),
            closures_on_items: BTreeSet::new(),
            partial: BTreeSet::new(),
            inexact: Vec::new(),
            cloned_iterator: None,
            unread_setup: None,
        };
        Self {
            lowering,
            module,
            function,
            scope: Vec::new(),
            text: Text::Code,
            frame: Frame {
                output,
                first_variable: 0,
                loops: Vec::new(),
                in_section: false,
                is_nested: false,
                closures: Vec::new(),
            },
            assigned: Vec::new(),
            jumps: 0,
            facts: None,
            stray: None,
            superposed: BTreeSet::new(),
            literals: Vec::new(),
            needed: Vec::new(),
            asked: Vec::new(),
            postponed: Vec::new(),
            relied_on: Vec::new(),
        }
    }

    fn definition(&mut self, block: &syn::Block, output: &Ty) -> Result<Expr> {
        self.refuse_attributes(|suspect| suspect.visit_block(block))?;
        match (self.function.signature.role, formula_body(block)) {
            (Role::Ghost, Some(call)) => {
                self.text = Text::Formula;
                let formula = self.parse_formula(call.tokens.clone(), call.span())?;
                return self.expr(&formula.0, output);
            }
            (Role::Lemma, _) => self.text = Text::Proof,
            _ => {}
        }
        let setup = self.setup()?;
        let body = self.block(block, output)?;
        let at = body.at.clone();
        Ok(match setup {
            Some(setup) => node(Kind::Block(vec![setup, body]), output, &at),
            None => body,
        })
    }

    fn finish(mut self) -> Result<Function> {
        self.confirm_nothing_is_left()?;
        self.function.types.settle_integers();
        // A formula may hold a `proof_assert!`, which is postponed in turn.
        while let Some(next) = self.postponed.get_mut(self.function.formulas.len()) {
            let formula = next.formula.clone();
            (self.scope, self.text) = (std::mem::take(&mut next.scope), next.text);
            self.frame.in_section = next.in_section;
            let ty = next.ty.clone().unwrap_or_else(|| self.function.types.unknown());
            let formula = self.expr(&formula.0, &ty)?;
            self.function.formulas.push(formula);
            self.function.types.settle_integers();
        }
        if let Some((_, at)) = self.needed.iter().find(|(ty, _)| !self.function.types.is_known(ty))
        {
            return Err(Diagnostic::new(at.clone(), "cannot tell the type of this: annotate it"));
        }
        if let Some((_, at)) =
            self.asked.iter().find(|(parameter, _)| !self.function.partial.contains(parameter))
        {
            return Err(Diagnostic::new(
                at.clone(),
                "no `#[requires]` says what this parameter `accepts`",
            ));
        }
        for (value, ty, at) in &self.literals {
            if let Ty::Of(Head::Int(integer), _) = self.resolved(ty)
                && (*value < integer.least()
                    || integer.greatest().is_some_and(|greatest| *value > greatest))
            {
                return Err(super::unsupported(at.clone(), "a literal that does not fit its type"));
            }
        }
        self.check_traits()?;
        Ok(self.function)
    }

    fn parse_formula(&self, tokens: TokenStream, span: Span) -> Result<Formula> {
        let formula = Formula::parse(tokens, span).map_err(|error| self.syntax_error(&error))?;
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
        if self.is_code() {
            self.relied_on
                .extend(derivables.iter().map(|&derivable| Reliance::new(ty, derivable, at)));
        }
    }

    pub(super) fn is_code(&self) -> bool {
        self.text == Text::Code
    }

    pub(super) fn only_in_code(&self, at: &impl Spanned, what: &str) -> Result<()> {
        if self.is_code() {
            Ok(())
        } else {
            Err(self.error(at, format!("a formula or a lemma cannot hold {what}")))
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
