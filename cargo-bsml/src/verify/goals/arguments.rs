//! Which arguments a callee gives to the closures that it is passed.
//!
//! Its preconditions may say, with `accepts`. If not, its body is run to find out; or, if it is
//! trusted, its postconditions are. Failing that, the closure must accept everything.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::calls::Invocation;
use super::closures::{Partial, Safety};
use super::state::Run;
use crate::source::{ItemId, Location};
use crate::verify::ir::{Pattern, Role, VariableId};
use crate::verify::logic::Term;

/// The parameters of a callee that hold closures which do not accept everything.
pub(super) type Partials = BTreeMap<VariableId, Rc<Safety>>;

impl Run<'_> {
    /// Keeps a closure's safety for the callee's parameter, if the callee can answer for it.
    pub(super) fn pass(
        &mut self,
        callee: ItemId,
        position: usize,
        argument: Partial,
        at: &Location,
        partials: &mut Partials,
    ) -> Term {
        let function = &self.program.functions[&callee];
        let is_runnable = function.body.is_some() && !self.analysis.cycles.contains_key(&callee);
        let is_described = function.signature.is_trusted && function.signature.role == Role::Code;
        match (&function.parameters[position], &argument.safety) {
            (Pattern::Bind(parameter, _), Some(safety))
                if !self.active.in_formula
                    && !function.is_assigned(*parameter)
                    && (function.partial.contains(parameter) || is_runnable || is_described) =>
            {
                partials.insert(*parameter, safety.clone());
                argument.value
            }
            _ => self.total(argument, at),
        }
    }

    fn undeclared(&self, call: &Invocation) -> Partials {
        let mut partials = call.partials.clone();
        partials
            .retain(|parameter, _| !self.program.functions[&call.item].partial.contains(parameter));
        partials
    }

    /// Runs the callee's body, for the goals of the closures alone.
    pub(super) fn follow_calls(&mut self, call: &Invocation) {
        let (partials, function) = (self.undeclared(call), &self.program.functions[&call.item]);
        let Some(body) = function.body.as_ref().filter(|_| !partials.is_empty()) else {
            return;
        };
        let (path, facts) = (self.path.clone(), self.facts.len());
        let earlier = self.deferred.last().map_or(0, |deferred| deferred.obligations.len());
        self.depth += 1;
        self.within(call, |run| {
            run.run_body(body, &run.active.exits.output.clone());
        });
        self.depth -= 1;
        self.path = path;
        self.facts.truncate(facts);
        if let Some(deferred) = self.deferred.last_mut() {
            deferred.obligations.retain(|obligation| obligation.depth <= self.depth);
            // What the callee knew is forgotten, but for its part in these claims.
            deferred.conditions.truncate(earlier);
            deferred
                .conditions
                .extend(deferred.obligations[earlier..].iter().map(|it| it.claim.clone()));
        }
    }

    /// Inside a trusted callee, takes each call that its postconditions mention to be made.
    pub(super) fn follow_mentions(&mut self, call: &Invocation, at: &Location) {
        let (partials, function) = (self.undeclared(call), self.active.function);
        if partials.is_empty() || function.body.is_some() {
            return;
        }
        self.active.mentioned = Some(BTreeSet::new());
        function.ensures.iter().for_each(|&clause| drop(self.formula(clause)));
        let mentioned = self.active.mentioned.take().unwrap_or_default();
        for (parameter, safety) in
            partials.into_iter().filter(|(parameter, _)| !mentioned.contains(parameter))
        {
            self.total(Partial { value: self.read_variable(parameter), safety: Some(safety) }, at);
        }
    }
}
