//! Branches, patterns and jumps.

use super::state::{Arrival, Exits, Run};
use crate::source::Location;
use crate::verify::ir::{Access, Arm, Expr, Kind, Pattern};
use crate::verify::logic::{Sort, Term};
use crate::verify::types::{FAILURE, SUCCESS};

type Runner<'a> = fn(&mut Run<'a>, &'a Expr) -> Term;

impl<'a> Run<'a> {
    pub(super) fn control(&mut self, expr: &'a Expr, sort: &Sort) -> Term {
        let at = &expr.at;
        match &expr.kind {
            Kind::Block(steps) => return self.values(steps).pop().unwrap_or_else(Term::unit),
            Kind::Let(pattern, value) => {
                let function = self.partial(value);
                if let (Pattern::Bind(variable, rest), Some(safety)) = (pattern, &function.safety)
                    && matches!(**rest, Pattern::Any)
                    && self.active.function.variables[*variable].access == Access::Fixed
                {
                    self.active.partial.insert(*variable, safety.clone());
                    return self.bind(pattern, &function.value);
                }
                let value = self.total(function, &value.at);
                return self.bind(pattern, &value);
            }
            Kind::If(parts) => {
                let condition = self.value(&parts[0]);
                return self.branch(
                    &condition,
                    sort,
                    at,
                    |run| run.value(&parts[1]),
                    |run| run.value(&parts[2]),
                );
            }
            Kind::Match(value, arms) => {
                let value = self.value(value);
                return self.arms(&value, arms, sort, at, Self::value);
            }
            Kind::Try(attempt) => return self.attempt(attempt, sort, at),
            Kind::Return(value) => {
                let value = self.value(value);
                self.return_with(value, at);
            }
            Kind::Break(depth, value) => {
                let value = self.value(value);
                let arrival = self.leave(value, at);
                self.active.exits.loops[*depth].0.push(arrival);
            }
            Kind::Continue(depth) => {
                let arrival = self.leave(Term::unit(), at);
                self.active.exits.loops[*depth].1.push(arrival);
            }
            Kind::Panic => self.panic(at, "this panic might be reached"),
            _ => unreachable!("every other kind has a value"),
        }
        Term::arbitrary(sort)
    }

    fn panic(&mut self, at: &Location, message: &str) {
        self.require_always(&Term::bool(false), at, message);
        self.leave(Term::unit(), at);
    }

    fn return_with(&mut self, value: Term, at: &Location) {
        let arrival = self.leave(value, at);
        self.active.exits.returns.push(arrival);
    }

    pub(super) fn branch(
        &mut self,
        condition: &Term,
        sort: &Sort,
        at: &Location,
        then: impl FnOnce(&mut Self) -> Term,
        otherwise: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        let (path, values) = (self.path.clone(), self.active.values.clone());
        self.path.push(condition.clone());
        let value = then(self);
        let taken = self.leave(value, at);
        (self.path, self.active.values) = (path, values);
        self.path.push(condition.not());
        let value = otherwise(self);
        let not_taken = self.leave(value, at);
        self.merge(vec![taken, not_taken], sort)
    }

    fn arms(
        &mut self,
        value: &Term,
        arms: &'a [Arm],
        sort: &Sort,
        at: &Location,
        run_arm: Runner<'a>,
    ) -> Term {
        let Some((arm, rest)) = arms.split_first() else {
            // rustc counts on the bounds of an integer type, which a computed value may be beyond.
            if !self.active.in_formula {
                self.panic(at, "this `match` might have no arm for its value: end it with `_`");
            }
            return Term::arbitrary(sort);
        };
        let mut matches = self.bind(&arm.pattern, value);
        if let Some(guard) = &arm.guard {
            matches = self.branch(
                &matches,
                &Sort::Bool,
                at,
                |run| run.value(guard),
                |_| Term::bool(false),
            );
        }
        self.branch(
            &matches,
            sort,
            at,
            |run| run_arm(run, &arm.body),
            |run| run.arms(value, rest, sort, at, run_arm),
        )
    }

    fn attempt(&mut self, attempt: &'a Expr, sort: &Sort, at: &Location) -> Term {
        let (outcome, program) = (self.value(attempt), self.program);
        let give_up = |run: &mut Self| {
            let (output, mut fields) =
                (run.active.exits.output.clone(), outcome.fields(program, FAILURE));
            // An error that is wrapped in another type is known no more.
            if let [_, wrapper] = output.arguments()
                && outcome.sort().arguments()[1] != *wrapper
            {
                fields = vec![run.unknown("error", wrapper)];
            }
            let failure = Term::construct(program, &output, FAILURE, &fields);
            run.return_with(failure, at);
            Term::arbitrary(sort)
        };
        self.branch(
            &outcome.is(program, SUCCESS),
            sort,
            at,
            |_| outcome.field(program, SUCCESS, 0),
            give_up,
        )
    }

    /// Gives the pattern's variables their values, and says when it matches.
    pub(super) fn bind(&mut self, pattern: &Pattern, value: &Term) -> Term {
        let program = self.program;
        let conditions: Vec<Term> = match pattern {
            Pattern::Any => Vec::new(),
            Pattern::Bind(variable, inner) => {
                self.set(*variable, value.clone());
                return self.bind(inner, value);
            }
            Pattern::Bool(true) => return value.clone(),
            Pattern::Bool(false) => return value.not(),
            Pattern::Range(start, end) => {
                let from = start.map(|start| Term::int(start).at_most(value));
                from.into_iter().chain(end.map(|end| value.at_most(&Term::int(end)))).collect()
            }
            Pattern::Or(cases) => {
                return cases
                    .iter()
                    .fold(Term::bool(false), |any, case| any.or(&self.bind(case, value)));
            }
            Pattern::Construct(variant, fields) => {
                let fields = fields.iter().map(|(position, field)| {
                    self.bind(field, &value.field(program, *variant, *position))
                });
                [value.is(program, *variant)].into_iter().chain(fields).collect()
            }
            Pattern::Slice { front, rest, back } => {
                let (length, count) = (value.length(), |count: usize| Term::int(count as i128));
                let (fixed, back_start) =
                    (count(front.len() + back.len()), length.minus(&count(back.len())));
                let mut conditions = match rest {
                    Some(rest) => vec![
                        fixed.at_most(&length),
                        self.bind(rest, &value.slice(&count(front.len()), &back_start)),
                    ],
                    None => vec![fixed.equals(&length)],
                };
                for (start, elements) in [(count(0), front), (back_start, back)] {
                    let elements = elements.iter().enumerate();
                    conditions.extend(elements.map(|(i, element)| {
                        self.bind(element, &value.nth(&start.plus(&count(i))))
                    }));
                }
                conditions
            }
        };
        Term::all(&conditions)
    }

    /// Runs the body of a function, a closure or a section, and gives each way out of it.
    pub(super) fn returns(
        &mut self,
        body: &'a Expr,
        output: &Sort,
        run_body: Runner<'a>,
    ) -> Vec<Arrival> {
        let exits = Exits { output: output.clone(), returns: Vec::new(), loops: Vec::new() };
        let outer = std::mem::replace(&mut self.active.exits, exits);
        let value = run_body(self, body);
        self.return_with(value, &body.at);
        std::mem::replace(&mut self.active.exits, outer).returns
    }

    pub(super) fn run_body(&mut self, body: &'a Expr, output: &Sort) -> Term {
        let returns = self.returns(body, output, Self::value);
        self.merge(returns, output)
    }

    /// Runs `expr` and returns from each of its last branches apart, so that a postcondition
    /// fails at the branch that breaks it.
    pub(super) fn return_by_branch(&mut self, expr: &'a Expr) -> Term {
        let (sort, at) = (&self.sort(&expr.ty), &expr.at);
        let is_connective =
            |parts: &[Expr; 3]| parts[1..].iter().any(|part| matches!(part.kind, Kind::Bool(_)));
        match &expr.kind {
            Kind::Block(steps) if !steps.is_empty() => {
                self.values(&steps[..steps.len() - 1]);
                self.return_by_branch(&steps[steps.len() - 1]);
            }
            Kind::If(parts) if !is_connective(parts) => {
                let condition = self.value(&parts[0]);
                self.branch(
                    &condition,
                    sort,
                    at,
                    |run| run.return_by_branch(&parts[1]),
                    |run| run.return_by_branch(&parts[2]),
                );
            }
            Kind::Match(value, arms) => {
                let value = self.value(value);
                self.arms(&value, arms, sort, at, Self::return_by_branch);
            }
            _ => {
                let value = self.value(expr);
                self.return_with(value, at);
            }
        }
        Term::arbitrary(sort)
    }
}
