//! What is known, and what must be proved from it.
//!
//! Most claims are about a real execution, and may use the bounds of integer types. The contract
//! of a *mathematical* function is also used on values that no execution has, such as every
//! argument of a closure, so it must be proved without them.

use std::rc::Rc;

use super::Goal;
use super::closures::Safety;
use super::instances::{fold_starts, instance_at, instance_from};
use super::state::Run;
use crate::source::Location;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::logic::{Binder, Shape, Symbol, Term};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    /// What follows in the logic depends on it.
    Logic,
    /// Only the program would go wrong without it.
    Execution,
}

pub(super) struct Fact {
    pub(super) formula: Term,
    /// A side condition is of no use outside its closure, where it would only slow the prover.
    pub(super) is_local: bool,
    pub(super) is_of_execution: bool,
    /// Whether it is a precondition that has been proved, and has then mostly served its purpose.
    pub(super) is_spent: bool,
}

/// A claim about a closure's arguments, to be proved once they are known.
#[derive(Clone)]
pub(super) struct Obligation {
    pub(super) claim: Term,
    pub(super) failure: Diagnostic,
    /// As [`Run::depth`] was where it arose.
    pub(super) depth: usize,
    pub(super) is_of_parameter: bool,
}

/// The closure being run, whose goals wait.
pub(super) struct Deferred {
    /// How many facts and bound variables there were before its body.
    facts: usize,
    bound: usize,
    pub(super) obligations: Vec<Obligation>,
    /// What it learns from here on holds only for the arguments that meet these, and so cannot
    /// help to prove them.
    pub(super) conditions: Vec<Term>,
}

impl Run<'_> {
    fn record(&mut self, fact: &Term, is_local: bool, is_of_execution: bool) {
        let mut formula = Term::all(&self.path).implies(fact);
        if !is_local {
            let conditions = self.deferred.iter().flat_map(|closure| &closure.conditions);
            formula = Term::all(conditions).implies(&formula);
        }
        if formula.as_bool() != Some(true)
            && !self.facts.iter().any(|known| {
                known.formula == formula
                    && known.is_local <= is_local
                    && known.is_of_execution <= is_of_execution
            })
        {
            self.facts.push(Fact { formula, is_local, is_of_execution, is_spent: false });
        }
    }

    pub(super) fn assume(&mut self, fact: &Term) {
        self.record(fact, false, false);
    }

    /// Knows something that is true wherever code really runs. A closure may never be run.
    pub(super) fn assume_of_execution(&mut self, fact: &Term) {
        if !self.active.in_formula && self.is_checking() {
            self.record(fact, !self.deferred.is_empty() || self.is_lazy, true);
        }
    }

    /// Keeps a claim that has been proved of each item or processor.
    pub(super) fn keep(&mut self, claim: &Term) {
        if !self.active.in_formula && self.is_checking() {
            self.record(claim, !self.deferred.is_empty(), true);
        }
    }

    pub(super) fn take_facts(&mut self) -> Vec<Term> {
        self.facts.drain(..).filter(|fact| !fact.is_of_execution).map(|fact| fact.formula).collect()
    }

    /// Makes a goal of `claim`, which later goals in the same scope may then rely on.
    pub(super) fn prove(&mut self, claim: &Term, failure: Diagnostic) {
        self.demand(claim, failure, Need::Logic, self.depth);
    }

    /// Makes a goal of the condition under which code does not panic. Formulas have none.
    pub(super) fn require(&mut self, condition: &Term, at: &Location, message: &str) {
        if !self.active.in_formula {
            self.demand(
                condition,
                Diagnostic::new(at.clone(), message),
                Need::Execution,
                self.depth,
            );
        }
    }

    /// As `require`, where the model would not be a value of its type, or would not go on.
    pub(super) fn require_always(&mut self, condition: &Term, at: &Location, message: &str) {
        if !self.active.in_formula {
            self.prove(condition, Diagnostic::new(at.clone(), message));
        }
    }

    pub(super) fn demand(&mut self, claim: &Term, failure: Diagnostic, need: Need, depth: usize) {
        let here = Term::all(&self.path).implies(claim);
        let Some(deferred) = self.deferred.last_mut().filter(|_| here.as_bool() != Some(true))
        else {
            return self.prove_now(claim, failure, need, depth);
        };
        let closed =
            |formula: &Term| Term::quantify(Binder::Forall, &self.bound[deferred.bound..], formula);
        let known = self.facts[deferred.facts..].iter().rev();
        let given_facts =
            closed(&known.fold(here.clone(), |claim, fact| fact.formula.implies(&claim)));
        let is_of_parameter = false;
        deferred.conditions.push(closed(&here));
        deferred.obligations.push(Obligation {
            claim: given_facts,
            failure,
            depth,
            is_of_parameter,
        });
        self.record(claim, true, true);
    }

    /// Proves `claim` for all arguments of the closures around it.
    pub(super) fn prove_now(
        &mut self,
        claim: &Term,
        mut failure: Diagnostic,
        need: Need,
        depth: usize,
    ) {
        if !self.is_checking() || Term::all(&self.path).implies(claim).as_bool() == Some(true) {
            return;
        }
        let is_of_execution = need == Need::Execution;
        let has_bounds = is_of_execution || !self.is_mathematical();
        if depth == 0 {
            let facts = self.facts.iter().filter(|fact| has_bounds || !fact.is_of_execution);
            let is_essential =
                |fact: &Fact| !fact.is_spent && !fact.is_of_execution || !is_costly(&fact.formula);
            let facts = facts.map(|fact| (fact.formula.clone(), is_essential(fact)));
            let hypotheses =
                facts.chain(self.path.iter().map(|condition| (condition.clone(), true))).collect();
            if !has_bounds && self.is_mathematical_for_its_callers() {
                failure = failure.with_note(
                    "a closure calls this function, so its contract must hold without the bounds of integer types: \
                     state those that it needs in `#[requires]`",
                );
            }
            let goal = self.goal(hypotheses, claim, failure);
            self.goals.push(goal);
        }
        self.record(claim, true, is_of_execution);
    }

    /// The goal that `reached` is false, from all that is known.
    pub(super) fn impossible(&mut self, reached: &Term, failure: Diagnostic) -> Goal {
        let facts = self.facts.iter().map(|fact| &fact.formula).chain([reached]);
        let hypotheses = facts.map(|formula| (formula.clone(), true)).collect();
        self.goal(hypotheses, &Term::bool(false), failure)
    }

    /// Each hypothesis comes with whether it is essential.
    fn goal(
        &mut self,
        mut hypotheses: Vec<(Term, bool)>,
        claim: &Term,
        failure: Diagnostic,
    ) -> Goal {
        let mut witnesses = self.witnesses();
        let (mut conclusion, mut named) = (claim.clone(), self.bound.clone());
        // Naming the variables of a `forall` lets a counterexample give their values.
        loop {
            conclusion = match conclusion.shape() {
                Shape::Bind(Binder::Forall, variables, body) => {
                    let constants: Vec<Term> =
                        variables.iter().map(|variable| self.copy_of(variable)).collect();
                    constants
                        .iter()
                        .for_each(|constant| self.observe_variable(constant, &mut witnesses));
                    named.extend_from_slice(&constants);
                    body[0].substitute(variables, &constants)
                }
                Shape::Call(Symbol::Implies, sides) => {
                    hypotheses.push((sides[0].clone(), true));
                    sides[1].clone()
                }
                _ => break,
            };
        }
        let instances_of = |facts: &[(Term, bool)]| -> Vec<(Term, bool)> {
            let at_each = |(fact, is_essential): &(Term, bool)| {
                Vec::from_iter(
                    named
                        .iter()
                        .filter_map(|index| Some((instance_at(fact, index)?, *is_essential))),
                )
            };
            facts.iter().flat_map(at_each).collect()
        };
        // Twice, for a fact about each element of each block.
        let instances = instances_of(&hypotheses);
        let nested = if named.len() > 1 { instances_of(&instances) } else { Vec::new() };
        hypotheses.extend(instances.into_iter().chain(nested));
        let starts = fold_starts(hypotheses.iter().map(|(fact, _)| fact).chain([&conclusion]));
        let from_each = |(fact, is_essential): &(Term, bool)| {
            Vec::from_iter(
                starts
                    .iter()
                    .filter_map(|start| Some((instance_from(fact, start)?, *is_essential))),
            )
        };
        hypotheses.extend(Vec::from_iter(hypotheses.iter().flat_map(from_each)));
        let essentials: Vec<Term> = hypotheses
            .iter()
            .filter(|(_, is_essential)| *is_essential)
            .map(|(fact, _)| fact.clone())
            .collect();

        let hypotheses = hypotheses.into_iter().map(|(fact, _)| fact).collect();
        Goal { hypotheses, essentials, incidental: Vec::new(), conclusion, failure, witnesses }
    }

    /// As `for_any`, but the goals of code are given back and not made.
    pub(super) fn deferring<T>(
        &mut self,
        variables: &[Term],
        domain: &Term,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> (T, Option<Rc<Safety>>) {
        if self.active.in_formula {
            return (self.for_any(variables, domain, inside), None);
        }
        let (facts, bound) = (self.facts.len(), self.bound.len() + variables.len());
        self.deferred.push(Deferred {
            facts,
            bound,
            obligations: Vec::new(),
            conditions: Vec::new(),
        });
        let outcome = self.for_any(variables, domain, inside);
        let obligations = self.deferred.pop().map_or_else(Vec::new, |it| it.obligations);
        let safety = Safety { variables: variables.to_vec(), obligations };
        (outcome, (!safety.obligations.is_empty()).then(|| Rc::new(safety)))
    }
}

/// Whether it brings in a quantifier, of its own or with the definition of a function.
fn is_costly(fact: &Term) -> bool {
    fact.any(&|part| match part.shape() {
        Shape::Call(Symbol::Declared(_), operands) => !operands.is_empty(),
        other => matches!(other, Shape::Bind(..)),
    })
}
