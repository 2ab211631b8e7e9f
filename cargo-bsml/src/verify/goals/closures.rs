//! Closures, which need only be safe on the arguments that they get.
//!
//! A closure's value is a total function of the logic. What must hold for it not to panic is kept
//! beside the variable that holds it, and is demanded at each call. Where the closure goes out of
//! sight, it is demanded for all arguments.

use std::rc::Rc;

use super::obligations::{Need, Obligation};
use super::state::{Run, Values};
use crate::source::Location;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Expr, Kind, Pattern, VariableId};
use crate::verify::logic::{Sort, Term};
use crate::verify::types::Ty;

/// What a function value demands of its arguments.
pub(super) struct Safety {
    pub(super) variables: Vec<Term>,
    pub(super) obligations: Vec<Obligation>,
}

/// A function value, which without a `safety` accepts everything.
#[derive(Clone)]
pub(super) struct Partial {
    pub(super) value: Term,
    pub(super) safety: Option<Rc<Safety>>,
}

/// The closure that an adaptor is given.
pub(super) enum Callable<'a> {
    /// Written in place, and so run on what the adaptor passes it. It sees the variables as they
    /// were where it is written.
    Written(&'a [Pattern], &'a Expr, Values),
    Value(Partial, &'a Expr),
}

impl Safety {
    pub(super) fn on(&self, arguments: &[Term]) -> impl Iterator<Item = (Term, &Obligation)> {
        let stored = arguments
            .iter()
            .zip(&self.variables)
            .map(|(argument, variable)| argument.store(variable.sort()));
        let stored: Vec<Term> = stored.collect();
        self.obligations.iter().map(move |it| (it.claim.substitute(&self.variables, &stored), it))
    }
}

impl<'a> Run<'a> {
    pub(super) fn callable(&mut self, expr: &'a Expr) -> Callable<'a> {
        match &expr.kind {
            Kind::Closure(inputs, body) => {
                Callable::Written(inputs, body, self.active.values.clone())
            }
            _ => Callable::Value(self.partial(expr), expr),
        }
    }

    pub(super) fn invoke(&mut self, callable: &Callable<'a>, arguments: &[Term]) -> Term {
        match callable {
            Callable::Value(function, expr) => {
                if let Some(safety) = &function.safety {
                    self.demand_safety(safety, arguments, Some(&expr.at));
                }
                self.storing_all(arguments, function.value.sort().arguments());
                let result = self.for_one_use(function.value.clone()).apply(arguments);
                if let Ty::Of(_, types) = self.ty(&expr.ty) {
                    self.assume_valid(&result, &types[types.len() - 1]);
                }
                result
            }
            Callable::Written(inputs, body, captured) => {
                let now = std::mem::replace(&mut self.active.values, captured.clone());
                for (input, argument) in inputs.iter().zip(arguments) {
                    self.bind(input, argument);
                }
                let result = self.run_body(body, &self.sort(&body.ty));
                self.active.values = now;
                result
            }
        }
    }

    /// Calls the closure of an iterator on one of its items.
    pub(super) fn invoke_lazily(
        &mut self,
        callable: &Callable<'a>,
        item: Term,
        items: &Expr,
    ) -> Term {
        let was_lazy = std::mem::replace(&mut self.is_lazy, true);
        if let (Ty::Of(_, types), true) = (self.ty(&items.ty), self.checks_overflow) {
            self.assume_valid(&item, &types[0]);
        }
        let result = self.invoke(callable, &[item]);
        self.is_lazy = was_lazy;
        result
    }

    /// The value of `expr`, where whoever gets it will answer for its safety.
    pub(super) fn partial(&mut self, expr: &'a Expr) -> Partial {
        match &expr.kind {
            Kind::Closure(..) if !self.is_unreachable() => self.closure(expr),
            Kind::Variable(variable) if self.active.partial.contains_key(variable) => {
                Partial { value: self.read_variable(*variable), safety: self.safety_of(*variable) }
            }
            _ => Partial { value: self.value(expr), safety: None },
        }
    }

    /// A formula calls nothing, unless it is all that is known of a function's calls.
    pub(super) fn safety_of(&mut self, variable: VariableId) -> Option<Rc<Safety>> {
        if let Some(mentioned) = &mut self.active.mentioned {
            mentioned.insert(variable);
        } else if self.active.in_formula {
            return None;
        }
        self.active.partial.get(&variable).cloned()
    }

    fn closure(&mut self, closure: &'a Expr) -> Partial {
        let (callable, sort) = (self.callable(closure), self.sort(&closure.ty));
        let (variables, arguments) = self.arguments_of(&sort);
        let (body, safety) = self.deferring(&variables, &Term::bool(true), |run| {
            if let Ty::Of(_, types) = run.ty(&closure.ty) {
                arguments
                    .iter()
                    .zip(&types)
                    .for_each(|(argument, ty)| run.assume_valid(argument, ty));
            }
            let result = run.invoke(&callable, &arguments);
            run.storing(&result, sort.inner());
            result
        });
        Partial { value: Term::lambda(&variables, &body, sort.inner()), safety }
    }

    /// A variable for each input of a function, and its value.
    fn arguments_of(&mut self, function: &Sort) -> (Vec<Term>, Vec<Term>) {
        let inputs = &function.arguments()[..function.arguments().len() - 1];
        let variables: Vec<Term> = inputs.iter().map(|input| self.variable("x", input)).collect();
        (variables.clone(), variables.into_iter().map(Term::load).collect())
    }

    /// The value of a function that goes out of sight, and so may be called with anything.
    pub(super) fn total(&mut self, function: Partial, at: &Location) -> Term {
        if let Some(safety) = &function.safety {
            let (variables, arguments) = self.arguments_of(function.value.sort());
            self.for_any(&variables, &Term::bool(true), |run| {
                run.demand_safety(safety, &arguments, Some(at))
            });
        }
        function.value
    }

    pub(super) fn demand_safety(
        &mut self,
        safety: &Safety,
        arguments: &[Term],
        at: Option<&Location>,
    ) {
        for (claim, obligation) in safety.on(arguments) {
            let mut failure = obligation.failure.clone();
            match at.filter(|at| {
                !failure.places.iter().any(|(place, _)| {
                    place.file == at.file && at.bytes.contains(&place.bytes.start)
                })
            }) {
                Some(at) if obligation.is_of_parameter => {
                    failure.places.insert(0, (at.clone(), String::new()))
                }
                Some(at) => {
                    failure.places.push((at.clone(), "when it is called from here".to_owned()))
                }
                None => {}
            }
            self.demand(&claim, failure, Need::Execution, obligation.depth);
        }
    }

    /// What a parameter accepts is known only from the preconditions.
    pub(super) fn declare_partial(&mut self, parameter: VariableId) {
        let (function, sort) = (self.active.function, self.read_variable(parameter).sort().clone());
        let (variables, name) = (self.arguments_of(&sort).0, &function.variables[parameter].name);
        let claim = self.uninterpreted(&format!("{name}_accepts"), &variables, &Sort::Bool);
        let mut failure = Diagnostic::new(
            function.at.clone(),
            format!("`{name}` might not accept these arguments"),
        );
        failure.places[0].1 = "its preconditions say what it accepts".to_owned();
        let obligation = Obligation { claim, failure, depth: 0, is_of_parameter: true };
        self.active
            .partial
            .insert(parameter, Rc::new(Safety { variables, obligations: vec![obligation] }));
    }

    /// `function.accepts(arguments)`
    pub(super) fn accepts(&mut self, function: VariableId, arguments: &[Term]) -> Term {
        self.storing_all(arguments, self.read_variable(function).sort().arguments());
        let Some(safety) = self.active.partial.get(&function) else {
            return Term::bool(true);
        };
        self.active.consulted.extend_from_slice(&safety.obligations);
        Term::all(&safety.on(arguments).map(|(claim, _)| claim).collect::<Vec<_>>())
    }
}
