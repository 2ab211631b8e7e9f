//! Which functions and macros may lead to a superstep. Only those are followed.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use bsml_compiler::library;
use bsml_compiler::plan::outline::Step;

use super::callees::Callee;
use super::project::{FunctionId, Project};

/// What some code does by itself.
#[derive(Default)]
struct Direct {
    communicates: bool,
    callees: Vec<FunctionId>,
}

pub struct Reach<'a> {
    project: &'a Project<'a>,
    direct: HashMap<FunctionId, Direct>,
}

impl<'a> Reach<'a> {
    pub fn new(project: &'a Project<'a>) -> Self {
        Self { project, direct: HashMap::new() }
    }

    /// Whether a call of the function may take a superstep.
    pub fn of_function(&mut self, function: FunctionId) -> Result<bool> {
        self.of_any(vec![function])
    }

    /// Whether the project's macro of this name may.
    pub fn of_macro(&mut self, name: &str) -> Result<bool> {
        let mut direct = Direct::default();
        self.add_macro(name, &mut direct);
        Ok(direct.communicates || self.of_any(direct.callees)?)
    }

    fn of_any(&mut self, mut left: Vec<FunctionId>) -> Result<bool> {
        let mut seen = HashSet::new();
        while let Some(function) = left.pop() {
            if !seen.insert(function) {
                continue;
            }
            if !self.direct.contains_key(&function) {
                let mut direct = Direct::default();
                self.add_steps(function, &self.project.plan(function)?.outline, &mut direct);
                self.direct.insert(function, direct);
            }
            if self.direct[&function].communicates {
                return Ok(true);
            }
            left.extend(&self.direct[&function].callees);
        }
        Ok(false)
    }

    fn add_steps(&self, function: FunctionId, steps: &[Step], direct: &mut Direct) {
        for step in steps {
            let inner: &[Vec<Step>] = match step {
                Step::Call(_, inner) | Step::Choice(inner) => inner,
                Step::Macro { steps, .. } | Step::Loop { steps, .. } | Step::Closure(_, steps) => {
                    std::slice::from_ref(steps)
                }
                _ => &[],
            };
            inner.iter().for_each(|steps| self.add_steps(function, steps, direct));
            match step {
                Step::Phase(_) => direct.communicates = true,
                Step::Indirect { is_parameter: false, .. } => {
                    direct.communicates |= self.project.functions[function].bsp.is_some();
                }
                Step::Macro { name, .. } => self.add_macro(name, direct),
                Step::Call(call, _) | Step::Value(call) => {
                    for callee in self.project.callees(function, call).each {
                        match callee {
                            Callee::Own(callee) => direct.callees.push(callee),
                            Callee::Library(_) => direct.communicates = true,
                            Callee::Unknown => {
                                direct.communicates |= matches!(step, Step::Call(..))
                            }
                            Callee::Superposition | Callee::Groups | Callee::Quiet => {}
                        }
                    }
                }
                _ => {}
            }
        }
    }

    /// Any name in a macro's definition may be that of a form, a function or another macro.
    fn add_macro(&self, name: &str, direct: &mut Direct) {
        let (mut left, mut seen) = (vec![name], HashSet::new());
        while let Some(name) = left.pop() {
            let Some((names, _)) = self.project.macros.get(name).filter(|_| seen.insert(name))
            else {
                continue;
            };
            for name in names {
                let is_listed = |one: &library::Function| {
                    one.name() == name
                        && one.owner().is_none_or(|owner| self.project.names.contains(owner))
                };
                direct.communicates |= name == "once" || library::FUNCTIONS.iter().any(is_listed);
                let functions = 0..self.project.functions.len();
                direct.callees.extend(functions.filter(|&id| {
                    self.project.functions[id].name == *name && !self.project.is_of_runtime(id)
                }));
                left.push(name);
            }
        }
    }
}
