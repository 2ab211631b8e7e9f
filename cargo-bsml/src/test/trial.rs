//! One function on one input: whether the input is allowed, and whether the contract then holds.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;

use super::evaluate::{Evaluator, Frame, Truth, same};
use super::harness::{Answer, Panic, Process};
use super::inputs::Input;
use super::value::Value;
use crate::rustc::{Meaning, Type};
use crate::source::{ItemId, Sources};
use crate::verify::ir::{FormulaId, Function, Program, Role};
use crate::verify::types::{Head, Integer, Ty};

/// A function under test.
pub struct Subject<'a> {
    pub sources: &'a Sources,
    pub program: &'a Program,
    pub item: ItemId,
    pub function: &'a Function,
    pub checks_overflow: bool,
    /// `None` for a lemma or a `formula!`, which does not run.
    pub process: Option<&'a mut Process>,
    /// How far each clause has been decided, on the input that decided it best.
    pub coverage: BTreeMap<FormulaId, Coverage>,
}

/// The best comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coverage {
    Decided,
    Sampled,
    Undecided(&'static str),
}

pub enum Trial {
    /// The input does not meet the preconditions, or is not known to.
    Rejected,
    Passed,
    /// It overflows, or runs out of memory, which proofs assume not to happen.
    Excused,
    Unanswered(String),
    /// `is_certain` is false if the failure rests on samples of a quantifier.
    Failed {
        failure: Failure,
        is_certain: bool,
    },
}

pub enum Failure {
    Postcondition(FormulaId, Value),
    /// The result of a `#[logic]` function, and the other value that formulas give it.
    Definition(Value, Value),
    Panic(Panic),
}

/// The type of the value that is made for a parameter. An iterator is made from a list.
pub fn as_made(parameter: &Ty) -> Ty {
    match parameter {
        Ty::Of(Head::Iter, item) => item[0].inside(Head::Vec),
        other => other.clone(),
    }
}

impl<'a> Subject<'a> {
    /// What its type parameters stand for.
    pub fn type_arguments(&self) -> Vec<Ty> {
        vec![
            Ty::int(Integer::named("i64").expect("it is an integer"));
            self.function.signature.generics.len()
        ]
    }

    pub fn input_types(&self) -> Vec<Ty> {
        self.function
            .signature
            .inputs
            .iter()
            .map(|(ty, _)| as_made(ty).substitute(&self.type_arguments()))
            .collect()
    }

    fn truth(&mut self, input: &Input, frame: &Frame<'a>, clause: FormulaId) -> Truth {
        let truth = Evaluator::new(self.program, input.p).truth(frame, clause);
        let coverage = match truth {
            Truth::Decided(_) => Coverage::Decided,
            Truth::OnSamples(_) => Coverage::Sampled,
            Truth::Undecided(reason) => Coverage::Undecided(reason),
        };
        // That a precondition is false of an input says nothing of those that are run.
        if !matches!(truth, Truth::Decided(false) | Truth::OnSamples(false))
            || self.function.ensures.contains(&clause)
        {
            let known = self.coverage.entry(clause).or_insert(coverage);
            *known = coverage.min(*known);
        }
        truth
    }

    pub fn try_input(&mut self, input: &Input, limit: Duration) -> Result<Trial> {
        let (function, mut is_certain) = (self.function, true);
        let mut frame = Frame::new(function, &self.type_arguments(), &input.arguments);
        for &clause in &function.requires {
            match self.truth(input, &frame, clause) {
                Truth::Decided(true) => {}
                Truth::OnSamples(true) => is_certain = false,
                _ => return Ok(Trial::Rejected),
            }
        }
        let defined = match function.signature.role {
            Role::Logic | Role::Ghost => {
                Evaluator::new(self.program, input.p).definition(frame.clone())
            }
            _ => Value::Unknown,
        };
        let answer = match &mut self.process {
            Some(process) => process.call(self.item, input, limit)?,
            None => Answer::Returned(vec![defined.clone(), Value::Int(0)]),
        };
        let outcome = match answer {
            Answer::Returned(outcome) => outcome,
            Answer::None(reason) => return Ok(Trial::Unanswered(reason)),
            Answer::Panicked(panic) if panic.message.starts_with("cargo-bsml made a value") => {
                return Ok(Trial::Rejected);
            }
            Answer::Panicked(panic) if self.is_excused(&panic) => return Ok(Trial::Excused),
            Answer::Panicked(panic) => {
                return Ok(Trial::Failed { failure: Failure::Panic(panic), is_certain });
            }
        };
        let [result, borrowed @ .., supersteps] = &outcome[..] else {
            unreachable!("an answer has a result and a cost");
        };
        frame.finish(result.clone(), borrowed, supersteps.clone());
        let mut trial = Trial::Passed;
        for &clause in &function.ensures {
            let failure = Failure::Postcondition(clause, result.clone());
            match self.truth(input, &frame, clause) {
                Truth::Decided(false) => return Ok(Trial::Failed { failure, is_certain }),
                Truth::OnSamples(false) => trial = Trial::Failed { failure, is_certain: false },
                _ => {}
            }
        }
        if same(result, &defined) == Some(false) {
            trial =
                Trial::Failed { failure: Failure::Definition(result.clone(), defined), is_certain };
        }
        Ok(trial)
    }

    /// Whether `verify` assumes that this panic does not happen.
    fn is_excused(&self, panic: &Panic) -> bool {
        let is_overflow =
            panic.message.starts_with("attempt to") && panic.message.ends_with("with overflow");
        panic.message == "capacity overflow"
            || is_overflow
                && !self.checks_overflow
                && !(panic.message.contains("subtract") && self.is_unsigned_subtraction(panic))
    }

    /// The message does not say which type overflowed, so rustc is asked what is at that place.
    fn is_unsigned_subtraction(&self, panic: &Panic) -> bool {
        let is_unsigned = |ty: &Type| matches!(ty.referent(), Type::Named(name, _) if Integer::named(name).is_some_and(|it| !it.is_signed()));
        let mut nodes = self
            .sources
            .crates
            .iter()
            .filter_map(|krate| krate.compilation.as_ref())
            .flat_map(|it| it.bodies.nodes_at(&panic.file, panic.at));
        nodes.any(|node| match &node.meaning {
            Meaning::Subtraction(ty) | Meaning::CompoundAssignment { subtracts: Some(ty) } => {
                is_unsigned(ty)
            }
            Meaning::Function { definition, arguments, .. } => {
                definition.name().starts_with("sub") && arguments.first().is_some_and(is_unsigned)
            }
            _ => false,
        })
    }
}
