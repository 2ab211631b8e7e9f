//! Planning a function with the compiler, and following its calls.

use std::collections::HashMap;
use std::rc::Rc;

use anyhow::{Result, anyhow};
use bsml_compiler::plan::{self, PatternName, PlannedCall, Route};
use bsml_compiler::syntax::Call;
use proc_macro2::{Span, TokenStream};
use quote::ToTokens;

use super::{Communication, Function, Step, StepKind};
use crate::source::{Definition, ItemId, ItemKind, Namespace, Sources};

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
    Communication { form: planned.kind.name(), pattern: pattern.name.to_string(), line, h }
}

fn superstep(plan: &plan::Plan, phase: &plan::Phase) -> Step {
    let communications: Vec<_> = plan.communications(phase).map(communication).collect();
    let h = communications.iter().map(|one| &*one.h).collect::<Vec<_>>().join(" + ");
    let cost = if communications.len() == 1 {
        format!("w + {h}·g + l")
    } else {
        format!("w + ({h})·g + l")
    };
    let kind = StepKind::Superstep {
        communications,
        ends: phase.end.to_string(),
        ends_at_line: phase.end.line,
        cost,
    };
    Step { repeated: phase.context.repeated, conditional: phase.context.conditional, kind }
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
        let (_, plan) = bsml_compiler::analyse(arguments, function.to_token_stream())
            .map_err(|error| anyhow!("{file}:{}: {error}", error.span().start().line))?;

        let (mut steps, mut calls) = (Vec::new(), plan.calls.iter().peekable());
        for done in 0..=plan.phases.len() {
            while let Some(call) = calls.next_if(|call| call.after_phases == done) {
                steps.extend(self.call(item, call)?);
            }
            steps.extend(plan.phases.get(done).map(|phase| superstep(&plan, phase)));
        }
        let counts = steps.iter().map(|step| {
            let (count, exact) = match &step.kind {
                StepKind::Call { function: Some(callee), by_name, .. } => {
                    (callee.supersteps, callee.exact && !by_name)
                }
                StepKind::Call { function: None, .. } => (0, false),
                _ => (1, true),
            };
            (count, exact && !step.repeated && !step.conditional)
        });
        let (supersteps, exact) =
            counts.fold((0_usize, true), |all, one| (all.0.saturating_add(one.0), all.1 && one.1));
        let (path, line) = (sources.path_of(item), function.sig.ident.span().start().line);
        let planned = Rc::new(Function { path, file, line, supersteps, exact, steps });
        self.planned.insert(item, Some(Rc::clone(&planned)));
        Ok(planned)
    }

    /// The steps that a call may take: none, unless it leads to a superstep.
    fn call(&mut self, caller: ItemId, planned: &PlannedCall) -> Result<Vec<Step>> {
        let PlannedCall { call, context, .. } = planned;
        let line = call.span.start().line;
        let step =
            |kind| Step { repeated: context.repeated, conditional: context.conditional, kind };
        let (callees, by_name) = self.callees(caller, call);
        if callees.is_empty() && call.is("barrier") {
            return Ok(vec![step(StepKind::Barrier { line })]);
        }
        let mut steps = Vec::new();
        for callee in callees {
            let is_recursive = matches!(self.planned.get(&callee), Some(None));
            let function = if is_recursive { None } else { Some(self.plan(callee)?) };
            if function.as_ref().is_none_or(|function| !function.steps.is_empty()) {
                steps.push(step(StepKind::Call {
                    line,
                    path: self.sources.path_of(callee),
                    by_name,
                    function,
                }));
            }
        }
        Ok(steps)
    }

    /// The `#[bsp]` functions that a call may be to, and whether only their name says so.
    fn callees(&self, caller: ItemId, call: &Call) -> (Vec<ItemId>, bool) {
        let sources = self.sources;
        let segments = call.path.iter().map(|name| match name.strip_prefix("r#") {
            Some(raw) => syn::Ident::new_raw(raw, Span::call_site()),
            None => syn::Ident::new(name, Span::call_site()),
        });
        let path = syn::Path {
            leading_colon: None,
            segments: segments.map(syn::PathSegment::from).collect(),
        };
        let wants_owner =
            match sources.resolve(sources.items[caller].module, &path, Namespace::Value) {
                _ if call.method => true,
                Ok(Definition::Item(item)) => {
                    return (
                        self.functions.iter().copied().filter(|&f| f == item).collect(),
                        false,
                    );
                }
                Ok(Definition::Associated(..)) => true,
                Ok(_) => return (Vec::new(), false),
                Err(_) => call.path[0] == "Self",
            };
        let fits = |&item: &ItemId| match &sources.items[item].kind {
            ItemKind::Function { function, owner } => {
                sources.items[item].name == call.name()
                    && owner.is_some() == wants_owner
                    && (!call.method || function.sig.receiver().is_some())
                    // The runtime's own methods are out of a user's reach.
                    && (!wants_owner || !sources.crate_of(item).is_runtime || sources.crate_of(caller).is_runtime)
            }
            _ => false,
        };
        (self.functions.iter().copied().filter(fits).collect(), true)
    }
}
