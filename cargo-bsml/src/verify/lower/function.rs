//! One function: first its code, and then its formulas, which so have no say in the code's types.

use std::rc::Rc;

use bsml_compiler::contract::formula_body;
use syn::spanned::Spanned;
use syn::visit::Visit;

use super::body::{Body, Frame, Text, node};
use super::code::Code;
use super::definitions::{reaches_inexact, reaches_machine};
use super::formula::Formula;
use super::library::MODELS;
use super::phases::merged_forms;
use super::{Lowering, Result};
use crate::source::{ItemId, ItemKind};
use crate::verify::ir::{Function, Kind, Role, Signature};
use crate::verify::types::Head;

/// The body is translated if it is that of a proof and `with_proof`, or that of a `#[logic]`
/// function and `with_definition`.
pub(super) fn lower_function(
    lowering: &mut Lowering,
    item: ItemId,
    with_proof: bool,
    with_definition: bool,
) -> Result<Function> {
    let (sources, signature) = (lowering.sources, lowering.signature(item)?);
    let Signature { role, is_trusted, ref output, .. } = *signature;
    let needs_body =
        !is_trusted && (with_proof || with_definition && matches!(role, Role::Logic | Role::Ghost));
    let runs = needs_body && matches!(role, Role::Code | Role::Logic);
    let kind = &sources.items[item].kind;
    let (name, text) = match kind {
        ItemKind::Function { function, .. } => (function.sig.ident.span(), function.span()),
        ItemKind::Const(constant) => (constant.ident.span(), constant.span()),
        _ => unreachable!("only functions and constants are called"),
    };
    let module = sources.items[item].module;
    let mut function =
        Function::new(sources.path_of(item), sources.locate(module, name), Rc::clone(&signature));
    if !needs_body && sources.crate_of(item).is_runtime {
        // What the runtime does with a vector needs replicated code, with or without `#[bsp]`.
        function.is_parallel = signature.inputs.iter().any(|(ty, _)| ty.mentions(Head::Par));
    } else if !needs_body && !is_trusted {
        function.is_parallel = reaches_machine(sources, item);
        function.inexact.extend(reaches_inexact(sources, item).then(Vec::new));
    } else if !needs_body {
        function.hides_supersteps = reaches_machine(sources, item);
    }
    function.has_unknown_cost = !needs_body
        && match sources.crate_of(item).is_runtime {
            true => {
                signature.is_bsp
                    || role == Role::Code && !sources.modules[module].path.starts_with(MODELS)
            }
            false => signature.is_bsp || reaches_machine(sources, item),
        };
    let frame = Frame {
        output: output.clone(),
        first_variable: 0,
        loops: Vec::new(),
        in_section: false,
        is_nested: false,
        closures: Vec::new(),
    };
    let (scope, aliases, postponed, relied_on) = Default::default();
    let mut code = Body {
        lowering,
        module,
        function,
        scope,
        frame,
        aliases,
        postponed,
        relied_on,
        language: Code::default(),
    };

    code.consult_rustc(item, runs.then_some(text))?;
    let mut unrun = None;
    match kind {
        ItemKind::Function { function, .. } => {
            code.parameters(&function.sig)?;
            code.contract(&function.attrs)?;
            if needs_body {
                code.refuse_attributes(|suspect| suspect.visit_block(&function.block))?;
            }
            if runs {
                let setup = code.setup()?;
                let body = code.block(&function.block, output)?;
                let at = body.at.clone();
                code.function.body = Some(match setup {
                    Some(setup) => node(Kind::Block(vec![setup, body]), output, &at),
                    None => body,
                });
            } else if needs_body {
                unrun = Some(&function.block);
            }
        }
        ItemKind::Const(constant) => code.function.body = Some(code.expr(&constant.expr, output)?),
        _ => unreachable!("only functions and constants are called"),
    }
    code.finish()?;

    let mut formulas =
        code.switch_to(Formula::new(if role == Role::Lemma { Text::Proof } else { Text::Formula }));
    if let Some(block) = unrun {
        formulas.function.body = Some(match formula_body(block).filter(|_| role == Role::Ghost) {
            Some(call) => {
                let formula = formulas.parse_formula(call.tokens.clone(), call.span())?;
                formulas.expr(&formula.0, output)?
            }
            None => formulas.block(block, output)?,
        });
    }
    formulas.finish()?;
    formulas.check_traits()?;
    if let (ItemKind::Function { function, .. }, true) =
        (kind, runs && !formulas.function.cost_clauses.is_empty())
    {
        formulas.function.merged = merged_forms(sources, module, function)?;
    }
    Ok(formulas.function)
}
