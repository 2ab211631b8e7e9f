//! Planning a function with the compiler, and following its calls.

use std::collections::HashMap;
use std::rc::Rc;

use anyhow::{Result, anyhow};
use bsml_compiler::plan::{self, Context, PatternName, Plan, Route};
use bsml_compiler::syntax::Call;
use proc_macro2::TokenStream;
use quote::ToTokens;

use super::callees::Caller;
use super::{Communication, Function, Program, Step, StepKind};
use crate::source::{ItemId, ItemKind, Sources};

pub struct Follower<'a> {
    sources: &'a Sources,
    functions: Vec<ItemId>,
    /// `None` while the function is being planned.
    planned: HashMap<ItemId, Option<Rc<Function>>>,
}

/// The function and the arguments of its `#[bsp]`, if it has one.
fn bsp_function(kind: &ItemKind) -> Option<(&syn::ItemFn, TokenStream)> {
    let ItemKind::Function { function, .. } = kind else { return None };
    let is_bsp = |attr: &&syn::Attribute| {
        attr.path().segments.last().is_some_and(|last| last.ident == "bsp")
    };
    let arguments = function.attrs.iter().find(is_bsp)?.meta.require_list();
    Some((function, arguments.map(|list| list.tokens.clone()).unwrap_or_default()))
}

fn communication(planned: &plan::Communication) -> Communication {
    let (line, pattern) = (planned.line, &planned.pattern);
    let h = match (&pattern.route, pattern.name) {
        (Route::Partners(partners), _) if partners.len() == 1 => format!("s{line}"),
        (Route::Partners(partners), _) => format!("{}·s{line}", partners.len()),
        (_, PatternName::Fixed | PatternName::Dynamic) => format!("h{line}"),
        _ => format!("(p−1)·s{line}"),
    };
    let because = pattern.obstacle.as_ref().map(ToString::to_string);
    Communication { form: planned.kind.name(), pattern: pattern.name.to_string(), because, line, h }
}

fn superstep(plan: &Plan, phase: &plan::Phase) -> StepKind {
    let communications: Vec<_> = plan.communications(phase).map(communication).collect();
    let h = communications.iter().map(|one| &*one.h).collect::<Vec<_>>().join(" + ");
    let cost = if communications.len() == 1 {
        format!("w + {h}·g + l")
    } else {
        format!("w + ({h})·g + l")
    };
    StepKind::Superstep {
        communications,
        overlaps: phase.overlap.as_ref().map(|work| work.lines.clone()).unwrap_or_default(),
        ends: phase.end.to_string(),
        ends_at_line: phase.end.line,
        cost,
    }
}

/// A function's plan, or that of one of its closures.
#[derive(Clone, Copy)]
struct Code<'p> {
    item: ItemId,
    plan: &'p Plan,
    /// What surrounds all of it.
    context: Context,
}

impl Code<'_> {
    fn step(self, context: Context, kind: StepKind) -> Step {
        let repeated = context.repeated && !self.context.repeated;
        Step { repeated, conditional: context.conditional && !self.context.conditional, kind }
    }
}

impl<'a> Follower<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        let is_bsp = |&item: &ItemId| bsp_function(&sources.items[item].kind).is_some();
        Self {
            sources,
            functions: (0..sources.items.len()).filter(is_bsp).collect(),
            planned: HashMap::new(),
        }
    }

    /// Every `#[bsp]` function that was read.
    pub fn functions(&self) -> &[ItemId] {
        &self.functions
    }

    pub fn plan(&mut self, item: ItemId) -> Result<Rc<Function>> {
        if let Some(Some(planned)) = self.planned.get(&item) {
            return Ok(Rc::clone(planned));
        }
        self.planned.insert(item, None);
        let sources = self.sources;
        let (function, arguments) =
            bsp_function(&sources.items[item].kind).expect("only those are planned");
        let file = sources.files[sources.modules[sources.items[item].module].file]
            .path
            .display()
            .to_string();
        let text = std::fs::read_to_string(&file).unwrap_or_default();
        let (_, plan) = bsml_compiler::analyse(arguments, function.to_token_stream(), &text)
            .map_err(|error| anyhow!("{file}:{}: {error}", error.span().start().line))?;

        let program = self.program(Code { item, plan: &plan, context: Context::default() })?;
        let (path, line) = (sources.path_of(item), function.sig.ident.span().start().line);
        let planned = Rc::new(Function { path, file, line, program });
        self.planned.insert(item, Some(Rc::clone(&planned)));
        Ok(planned)
    }

    fn program(&mut self, code: Code<'_>) -> Result<Program> {
        let is_own = |context: Context| context.closure == code.context.closure;
        let (mut steps, mut calls) = (Vec::new(), code.plan.calls.iter().enumerate().peekable());
        for done in 0..=code.plan.phases.len() {
            while let Some((index, call)) = calls.next_if(|(_, call)| call.after_phases == done) {
                if is_own(call.context) {
                    steps.extend(self.closures(code, index)?);
                    let kinds = self.call(code.item, &call.call)?;
                    steps.extend(kinds.into_iter().map(|kind| code.step(call.context, kind)));
                }
            }
            let phase = code.plan.phases.get(done).filter(|phase| is_own(phase.context));
            steps.extend(phase.map(|phase| code.step(phase.context, superstep(code.plan, phase))));
        }
        Ok(Program::of(steps))
    }

    /// The steps of the closures that are written in a call.
    fn closures(&mut self, code: Code<'_>, index: usize) -> Result<Vec<Step>> {
        let plan::PlannedCall { call, context, .. } = &code.plan.calls[index];
        let mut closures = Vec::new();
        for closure in
            (0..code.plan.closures.len()).filter(|&c| code.plan.closures[c].callee == Some(index))
        {
            let context = Context { closure: Some(closure), ..*context };
            closures.push(self.program(Code { context, ..code })?);
        }
        let caller = Caller { sources: self.sources, item: code.item };
        let (line, is_ours) = (call.span.start().line, caller.may_be_runtime(call));
        let kind = match (call.name(), call.method) {
            _ if closures.iter().all(|closure| closure.steps.is_empty()) => return Ok(Vec::new()),
            (name @ ("superpose" | "superpose_all"), false) if is_ours => {
                StepKind::Superposition { line, for_each_item: name == "superpose_all", closures }
            }
            ("run", _) if is_ours && closures.len() == 1 && caller.may_be_of(call, "Groups") => {
                StepKind::Groups { line, closure: closures.remove(0) }
            }
            _ => {
                let steps = closures.into_iter().flat_map(|closure| closure.steps);
                return Ok(steps.map(|step| Step { repeated: true, ..step }).collect());
            }
        };
        Ok(vec![code.step(*context, kind)])
    }

    /// The steps that a call may take: none, unless it leads to a superstep.
    fn call(&mut self, caller: ItemId, call: &Call) -> Result<Vec<StepKind>> {
        let (line, caller) =
            (call.span.start().line, Caller { sources: self.sources, item: caller });
        if let Some(step) = caller.library(call) {
            return Ok(vec![step]);
        }
        let (callees, by_name) = caller.callees(call, &self.functions);
        if callees.is_empty() && call.is("barrier") {
            return Ok(vec![StepKind::Barrier { line }]);
        }
        let mut steps = Vec::new();
        for callee in callees {
            let is_recursive = matches!(self.planned.get(&callee), Some(None));
            let function = if is_recursive { None } else { Some(self.plan(callee)?) };
            if function.as_ref().is_none_or(|function| !function.program.steps.is_empty()) {
                let path = self.sources.path_of(callee);
                steps.push(StepKind::Call { line, path, by_name, function });
            }
        }
        Ok(steps)
    }
}
