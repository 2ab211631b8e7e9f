//! Planning a function with the compiler, and following its calls.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use anyhow::Result;
use bsml_compiler::count::Count;
use bsml_compiler::library;
use bsml_compiler::plan::outline::{self, Effect, Often};
use bsml_compiler::plan::{self, PatternName, Plan, Route};
use bsml_compiler::syntax::Call;

use super::callees::Callee;
use super::project::{FunctionId, Project, type_name};
use super::reach::Reach;
use super::{Communication, Function, Program, Step, StepKind};

pub struct Follower<'a> {
    project: &'a Project<'a>,
    reach: Reach<'a>,
    /// By function, and whether it is superposed. `None` while it is being planned.
    planned: HashMap<(FunctionId, bool), Option<Rc<Function>>>,
}

/// Where some steps are.
#[derive(Clone, Copy)]
struct Place<'a> {
    function: FunctionId,
    plan: &'a Plan,
    /// Whether the function is the one whose plan was asked for.
    is_root: bool,
    /// There, a phase travels only once the other closures have reached theirs.
    is_superposed: bool,
    /// Among a macro's tokens, a function that is named with arguments is called.
    in_macro: bool,
}

/// The steps of a function or a closure, so far.
#[derive(Default)]
struct Steps {
    steps: Vec<Step>,
    /// The calls that may communicate.
    calls: HashSet<usize>,
    /// The phases, each with its place in `steps`.
    phases: Vec<(usize, usize)>,
}

impl Steps {
    fn push(&mut self, Often { repeated, conditional }: Often, kind: StepKind) {
        self.steps.push(Step { repeated, conditional, kind });
    }
}

fn communication(planned: &plan::Communication) -> Communication {
    let (line, pattern) = (planned.line, &planned.pattern);
    let h = match (&pattern.route, pattern.name) {
        (_, PatternName::Dynamic) => format!("h{line}"),
        (Route::Partners(partners), _) if partners.len() == 1 => format!("s{line}"),
        (Route::Partners(partners), _) => format!("{}·s{line}", partners.len()),
        (_, PatternName::Fixed) => format!("h{line}"),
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
    let (ends, ends_at_line) = (phase.end.to_string(), phase.end.line);
    StepKind::Superstep { communications, overlaps: Vec::new(), ends, ends_at_line, cost }
}

impl<'a> Follower<'a> {
    pub fn new(project: &'a Project<'a>) -> Self {
        Self { project, reach: Reach::new(project), planned: HashMap::new() }
    }

    /// The plan of a function that the user asks for.
    pub fn root(&mut self, function: FunctionId) -> Result<Function> {
        let mut planned = self.function(function, true, false)?;
        let source = &self.project.functions[function];
        let listed = library::find(source.owner.as_deref(), &source.name);
        if let Some(listed) = listed.filter(|_| self.project.is_runtime) {
            planned.program = Program::of(planned.program.steps, listed.supersteps);
        }
        for other in self.project.called_unnamed().filter(|&other| other != function) {
            // `impl From<Grid> for u64` is met through its parameter.
            let its = &self.project.functions[other];
            let inputs = its.function.sig.inputs.iter().filter_map(|input| match input {
                syn::FnArg::Typed(typed) => type_name(&typed.ty),
                syn::FnArg::Receiver(_) => None,
            });
            let mut types =
                inputs.filter(|name| name.starts_with(char::is_uppercase)).chain(its.owner.clone());
            if self.reach.of_function(other)?
                && types.any(|name| self.project.may_meet(function, &name))
            {
                let what =
                    format!("where an operator or a trait calls {}", self.project.path(other));
                let (mut steps, count) = (planned.program.steps, planned.program.count);
                steps.push(Step {
                    repeated: false,
                    conditional: false,
                    kind: StepKind::Unseen { line: None, what },
                });
                planned.program = Program::of(steps, count + Count::ANY);
            }
        }
        Ok(planned)
    }

    fn function(
        &mut self,
        function: FunctionId,
        is_root: bool,
        is_superposed: bool,
    ) -> Result<Function> {
        let (project, key) = (self.project, (function, is_superposed));
        let outer = self.planned.insert(key, None);
        let place = Place {
            function,
            plan: project.plan(function)?,
            is_root,
            is_superposed,
            in_macro: false,
        };
        let program = self.program(place, &place.plan.outline)?;
        match outer {
            Some(outer) => self.planned.insert(key, outer),
            None => self.planned.remove(&key),
        };
        let line = project.functions[function].function.sig.ident.span().start().line;
        let (path, file) =
            (project.path(function), project.file(function).path.display().to_string());
        Ok(Function { path, file, line, program })
    }

    /// `None` for a recursive call.
    fn callee(
        &mut self,
        function: FunctionId,
        is_superposed: bool,
    ) -> Result<Option<Rc<Function>>> {
        if let Some(known) = self.planned.get(&(function, is_superposed)) {
            return Ok(known.clone());
        }
        let planned = Some(Rc::new(self.function(function, false, is_superposed)?));
        self.planned.insert((function, is_superposed), planned.clone());
        Ok(planned)
    }

    fn program(&mut self, place: Place<'a>, outline: &[outline::Step]) -> Result<Program> {
        let mut steps = Steps::default();
        let count = self.count(place, outline, Often::default(), &mut steps)?;
        for &(phase, index) in steps.phases.iter().filter(|_| !place.is_superposed) {
            if let Some(overlap) = &place.plan.phases[phase].overlap
                && let StepKind::Superstep { overlaps, .. } = &mut steps.steps[index].kind
            {
                *overlaps = overlap.lines(|call| steps.calls.contains(&call));
            }
        }
        Ok(Program::of(steps.steps, count))
    }

    /// Counts an outline, and adds its steps.
    fn count(
        &mut self,
        place: Place<'a>,
        outline: &[outline::Step],
        around: Often,
        steps: &mut Steps,
    ) -> Result<Count> {
        let mut failure = None;
        let count = outline::count(outline, &mut |step, often| {
            let often = Often {
                repeated: often.repeated || around.repeated,
                conditional: often.conditional || around.conditional,
            };
            self.step(place, step, often, steps).unwrap_or_else(|error| {
                failure.get_or_insert(error);
                Count::ZERO.into()
            })
        });
        failure.map_or(Ok(count), Err)
    }

    fn step(
        &mut self,
        place: Place<'a>,
        step: &outline::Step,
        often: Often,
        steps: &mut Steps,
    ) -> Result<Effect> {
        Ok(Effect::from(match step {
            &outline::Step::Phase(phase) => {
                steps.phases.push((phase, steps.steps.len()));
                steps.push(often, superstep(place.plan, &place.plan.phases[phase]));
                Count::exactly(1)
            }
            outline::Step::Call(call, closures) => {
                let before = steps.steps.len();
                let count = self.call(place, call, Some(closures), often, steps)?;
                steps.calls.extend((steps.steps.len() > before).then_some(call.id));
                count
            }
            outline::Step::Value(call) if place.in_macro => {
                self.call(place, call, None, often, steps)?.or(Count::ZERO)
            }
            outline::Step::Value(call) => self
                .call(place, call, None, Often { repeated: true, ..often }, steps)?
                .times(Count::ANY),
            // A closure or a function that is handed down is counted where it is written.
            &outline::Step::Indirect { line, is_parameter }
                if place.is_root
                    || (!is_parameter && self.project.functions[place.function].bsp.is_some()) =>
            {
                let what = "which closure or function is called".to_owned();
                steps.push(often, StepKind::Unseen { line: Some(line), what });
                Count::ANY
            }
            outline::Step::Macro { name, line, is_straight, steps: inner } => {
                let own = self.project.macros.get(name);
                let known = bsml_compiler::well_known_macro_leaves(name).filter(|_| own.is_none());
                let repeated = known.is_none() || !is_straight;
                let around = Often { repeated: often.repeated || repeated, ..often };
                let mut count =
                    self.count(Place { in_macro: true, ..place }, inner, around, steps)?;
                if repeated {
                    count = count.times(Count::ANY);
                }
                if self.reach.of_macro(name)? {
                    steps.push(
                        often,
                        StepKind::Unseen {
                            line: Some(*line),
                            what: format!("what `{name}!` does"),
                        },
                    );
                    count = count + Count::ANY;
                }
                let jumps = |name: &String| {
                    ["return", "break", "continue"].contains(&&**name)
                        || self.project.macros.contains_key(name)
                        || bsml_compiler::well_known_macro_leaves(name) == Some(true)
                };
                let may_leave = own
                    .map_or(known != Some(false), |(names, asks)| *asks || names.iter().any(jumps));
                return Ok(Effect { count, may_leave });
            }
            _ => Count::ZERO,
        }))
    }

    /// `closures` is `None` for a function that is only named.
    fn call(
        &mut self,
        place: Place<'a>,
        call: &Call,
        closures: Option<&[Vec<outline::Step>]>,
        often: Often,
        steps: &mut Steps,
    ) -> Result<Count> {
        let callees = self.project.callees(place.function, call);
        let (line, by_name) = (call.span.start().line, !callees.is_sure || callees.each.len() > 1);
        let mut counts =
            Vec::from_iter((!callees.is_sure || callees.each.is_empty()).then_some(Count::ZERO));
        // Whether some callee accounts for the closures.
        let mut are_counted = false;
        for callee in callees.each {
            let written = closures.unwrap_or_default();
            counts.push(match callee {
                Callee::Own(function) if self.reach.of_function(function)? => {
                    let planned = self.callee(function, place.is_superposed)?;
                    let count =
                        planned.as_ref().map_or(Count::ANY, |planned| planned.program.count);
                    if planned.as_ref().is_none_or(|planned| !planned.program.steps.is_empty()) {
                        let path = self.project.path(function);
                        steps
                            .push(often, StepKind::Call { line, path, by_name, function: planned });
                    }
                    count
                }
                Callee::Library(listed) => {
                    are_counted |= !by_name;
                    steps.push(often, StepKind::library(line, listed, by_name));
                    let run = written.last().filter(|_| listed.runs_closure && !by_name);
                    listed.supersteps
                        + run.map_or(Ok(Count::ZERO), |run| self.count(place, run, often, steps))?
                }
                Callee::Superposition if !by_name => {
                    are_counted = true;
                    let inside = Place { is_superposed: true, ..place };
                    let closures = written.iter().map(|closure| self.program(inside, closure));
                    let closures = closures.collect::<Result<Vec<_>>>()?;
                    let count = closures.iter().fold(Count::ZERO, |all, one| all.beside(one.count));
                    let for_each_item = call.name() == "superpose_all";
                    if closures.iter().any(|closure| !closure.steps.is_empty()) {
                        steps
                            .push(often, StepKind::Superposition { line, for_each_item, closures });
                    }
                    let may_be_empty = for_each_item && call.items.is_none_or(|items| items == 0);
                    if may_be_empty { count.or(Count::ZERO) } else { count }
                }
                Callee::Groups if call.method && written.len() == 1 => {
                    are_counted |= !by_name;
                    let closure =
                        self.program(Place { is_superposed: false, ..place }, &written[0])?;
                    if !by_name && !closure.steps.is_empty() {
                        steps.push(often, StepKind::Groups { line, closure });
                    }
                    // A phase that travels is waited for before the groups are entered.
                    steps.calls.insert(call.id);
                    Count::ZERO
                }
                Callee::Quiet => {
                    are_counted |= !by_name;
                    Count::ZERO
                }
                Callee::Unknown if closures.is_some() => {
                    let what = format!("what `{}` is", call.name());
                    steps.push(often, StepKind::Unseen { line: Some(line), what });
                    Count::ANY
                }
                _ => Count::ZERO,
            });
        }
        let mut count = counts.into_iter().reduce(Count::or).unwrap_or(Count::ZERO);
        for closure in closures.filter(|_| !are_counted).unwrap_or_default() {
            let around = Often { repeated: true, ..often };
            count = count + self.count(place, closure, around, steps)?.times(Count::ANY);
        }
        Ok(count)
    }
}
