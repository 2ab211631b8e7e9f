//! Contracts, from both sides: checking a function, calling one, and unfolding a `#[logic]` one.

use super::Goal;
use super::arguments::Partials;
use super::loops::DECREASE;
use super::obligations::Need;
use super::signs::Clause;
use super::state::{Activation, Purpose, Run};
use crate::source::{ItemId, Location};
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Expr, Mode, Pattern, Role};
use crate::verify::logic::{Binder, Name, Shape, Sort, Symbol, Term};
use crate::verify::types::{Head, Ty};

/// How many times a prover may unfold a recursive definition. With no limit it would never stop.
const FUEL: usize = 2;

/// A `#[logic]` function at given sorts.
#[derive(Clone)]
pub(super) struct Instance {
    item: ItemId,
    sorts: Vec<Sort>,
    fuel: usize,
    pub(super) name: Name,
}

/// A function, and what it is called with.
pub(super) struct Invocation {
    pub(super) item: ItemId,
    sorts: Vec<Sort>,
    arguments: Vec<Term>,
    pub(super) partials: Partials,
}

impl<'a> Run<'a> {
    /// Makes the function's goals. Gives two more that should not hold: that it never starts, and
    /// that it never returns.
    pub(super) fn check_function(&mut self) -> [Goal; 2] {
        let function = self.active.function;
        let mut arguments = Vec::new();
        for (pattern, (ty, _)) in function.parameters.iter().zip(&function.signature.inputs) {
            let name = match pattern {
                Pattern::Bind(variable, _) => &function.variables[*variable].name,
                _ => "parameter",
            };
            let is_inexact = self.analysis.given_inexact.contains(&self.subject);
            arguments.push(self.computed(name, &self.sort(ty), is_inexact));
        }
        self.enter(&arguments);
        self.start_counting();
        function.partial.iter().for_each(|&parameter| self.declare_partial(parameter));
        self.active.in_formula = matches!(function.signature.role, Role::Ghost | Role::Lemma);
        for (argument, (ty, _)) in arguments.iter().zip(&function.signature.inputs) {
            self.assume_valid(argument, ty);
            self.assume_lengths(argument, ty);
        }
        if function.is_parallel {
            self.assume_machine();
        }
        for &clause in &function.requires {
            // Only a lemma has no unverified callers.
            let (clause, is_proved) = (self.clause(clause), function.signature.role == Role::Lemma);
            self.assume(&if is_proved { clause.claim() } else { clause.consequence() });
        }
        let vacuous = Diagnostic::new(
            function.at.clone(),
            "this proof is vacuous: `false` can be derived wherever the function returns",
        );
        let never_starts = self.impossible(&Term::bool(true), vacuous.clone());
        self.purpose =
            Purpose::Check { variant: function.variant.map(|variant| self.formula(variant)) };

        let (body, output) =
            (function.body.as_ref().expect("it has a body"), self.active.exits.output.clone());
        if function.signature.role == Role::Ghost {
            self.check_signs(body, &output);
        }
        let mut returns = Term::bool(false);
        for arrival in self.returns(body, &output, Self::return_by_branch) {
            let at = arrival.at.clone();
            returns = returns.or(&Term::all(&arrival.path));
            let mut result = self.resume(arrival);
            if self.is_unreachable() {
                continue;
            }
            if self.active.in_formula {
                result = result.store(&output).load();
            }
            // A contract speaks of arguments as they were passed, unless the caller sees them change.
            let borrowed: Vec<_> = self
                .borrowed_parameters()
                .chain(self.active.is_counting.then_some(function.supersteps))
                .map(|variable| (variable, self.active.values[&variable].clone()))
                .collect();
            self.active.values = self.active.entry.clone();
            self.active.values.extend(borrowed.into_iter().chain([(function.result, result)]));
            for &clause in &function.ensures {
                let failure = Diagnostic::new(
                    function.formulas[clause].at.clone(),
                    "this postcondition might not hold",
                );
                let claim = self.clause(clause).claim();
                self.prove(&claim, failure.with_place(at.clone(), "the function returns here"));
            }
        }
        [never_starts, self.impossible(&returns, vacuous)]
    }

    /// Proves that a `formula!` body puts no negative number where its type has no room for one.
    fn check_signs(&mut self, body: &'a Expr, output: &Sort) {
        let (facts, goals) = (self.facts.len(), self.goals.len());
        let is_exact = self.definition(body, output).is_exact;
        self.facts.truncate(facts);
        self.goals.truncate(goals);
        let failure = Diagnostic::new(
            body.at.clone(),
            "this formula might put a negative number where an unsigned one belongs",
        );
        self.prove(&is_exact, failure.with_note("use a signed type, or add a `#[requires]`"));
    }

    /// The value of the active function's body, as it is stored.
    fn definition(&mut self, body: &'a Expr, output: &Sort) -> Clause {
        self.with_signs(|run| {
            let value = run.run_body(body, output);
            run.storing(&value, output);
            value.store(output)
        })
    }

    fn enter(&mut self, arguments: &[Term]) {
        for (pattern, argument) in self.active.function.parameters.iter().zip(arguments) {
            self.bind(pattern, argument);
        }
        self.active.entry = self.active.values.clone();
    }

    fn claims(&mut self, clauses: &[usize]) -> Vec<Term> {
        clauses.iter().map(|&clause| self.clause(clause).claim()).collect()
    }

    /// What the active function's callers know from one of its clauses.
    pub(super) fn postcondition(&mut self, clause: usize) -> Term {
        let clause = self.clause(clause);
        if self.active.function.signature.is_trusted {
            clause.consequence()
        } else {
            clause.claim()
        }
    }

    /// The active function's postconditions, but for those on its cost.
    fn value_clauses(&self) -> Vec<usize> {
        let function = self.active.function;
        function
            .ensures
            .iter()
            .copied()
            .filter(|clause| !function.cost_clauses.contains(clause))
            .collect()
    }

    fn postconditions(&mut self) -> Vec<Term> {
        self.value_clauses().into_iter().map(|clause| self.postcondition(clause)).collect()
    }

    fn borrowed_parameters(&self) -> impl Iterator<Item = usize> + use<'a> {
        let function = self.active.function;
        (function.parameters.iter().zip(&function.signature.inputs)).filter_map(|parameter| {
            match parameter {
                (Pattern::Bind(variable, _), (_, Mode::Mutable)) => Some(*variable),
                _ => None,
            }
        })
    }

    /// Runs `inside` on the text of another function.
    pub(super) fn within<T>(
        &mut self,
        call: &Invocation,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let callee = Activation::new(&self.program.functions[&call.item], call.sorts.clone());
        let caller = std::mem::replace(&mut self.active, callee);
        self.active.partial = call.partials.clone();
        self.enter(&call.arguments);
        let outcome = inside(self);
        self.active = caller;
        outcome
    }

    pub(super) fn call(
        &mut self,
        item: ItemId,
        types: &[Ty],
        written: &'a [Expr],
        expr: &Expr,
    ) -> Term {
        let callee = &self.program.functions[&item];
        let sorts: Vec<Sort> = types.iter().map(|ty| self.sort(ty)).collect();
        // A `&mut` argument is read last: in `v.add(v.len())` the borrow starts after the arguments.
        let mut partials = Partials::new();
        let passed: Vec<_> = (written.iter().zip(&callee.signature.inputs).enumerate())
            .map(|(position, (argument, (_, mode)))| {
                if *mode == Mode::Mutable {
                    return Err(self.place(argument));
                }
                let value = match callee.signature.role {
                    Role::Lemma => self.without_signs(|run| run.partial(argument)),
                    _ => self.partial(argument),
                };
                let value = self.pass(item, position, value, &argument.at, &mut partials);
                Ok(self.for_one_use(value))
            })
            .collect();
        let arguments: Vec<Term> = passed
            .iter()
            .map(|passed| passed.as_ref().map_or_else(|place| self.read(place), Term::clone))
            .collect();

        let call = &Invocation { item, sorts, arguments, partials };

        let cycles = &self.analysis.cycles;
        let is_recursive =
            cycles.get(&item).is_some_and(|cycle| cycles.get(&self.subject) == Some(cycle));
        let is_inexact = !self.active.in_formula
            && (self.analysis.inexact.contains(&item)
                || call
                    .arguments
                    .iter()
                    .any(|it| self.holds_function(it.sort()) && self.is_inexact(it)));
        // A definition cannot be used in its own proof, where only the induction hypothesis is.
        let by_contract = matches!(callee.signature.role, Role::Code | Role::Lemma)
            || is_recursive && self.is_checking()
            || is_inexact;
        if by_contract || !self.active.in_formula {
            self.prove_preconditions(
                call,
                if by_contract { Need::Logic } else { Need::Execution },
                &expr.at,
            );
        }
        if is_recursive {
            self.prove_descent(call, &expr.at);
        }
        self.follow_calls(call);
        let counts = self.count_call(item);
        if !by_contract {
            let fuel = match self.purpose {
                Purpose::Define { fuel } if is_recursive => fuel - 1,
                _ => FUEL,
            };
            let result = self.instance(item, &call.sorts, fuel, &call.arguments).load();
            self.assume_valid(&result, &expr.ty);
            self.assume_lengths(&result, &callee.signature.output);
            if let Some(counts) = counts {
                self.within(call, |run| {
                    run.set(callee.result, result.clone());
                    run.assume_cost(counts);
                });
            }
            return result;
        }

        let (result, changed) = self.within(call, |run| {
            let result = run.computed(
                short_name(&callee.name),
                &run.active.exits.output.clone(),
                is_inexact,
            );
            run.set(callee.result, result.clone());
            let mut changed = Vec::new();
            for variable in run.borrowed_parameters() {
                let declared = &callee.variables[variable];
                changed.push(run.computed(&declared.name, &run.sort(&declared.ty), is_inexact));
                run.active.values.insert(variable, changed[changed.len() - 1].clone());
            }
            let is_real = run.deferred.is_empty() && !run.is_mathematical()
                || callee.signature.role == Role::Lemma;
            let applies = if is_real { Term::bool(true) } else { run.contract_applies(call) };
            run.postconditions().iter().for_each(|clause| run.assume(&applies.implies(clause)));
            counts.into_iter().for_each(|counts| run.assume_cost(counts));
            run.follow_mentions(call, &expr.at);
            (result, changed)
        });
        self.assume_valid(&result, &expr.ty);
        self.assume_lengths(&result, &callee.signature.output);
        let places = passed
            .iter()
            .enumerate()
            .filter_map(|(position, passed)| Some((position, passed.as_ref().err()?)));
        for ((position, place), value) in places.zip(changed) {
            self.assume_valid(&value, &written[position].ty);
            if callee.signature.slices.contains(&position) {
                self.assume(&value.length().equals(&call.arguments[position].length()));
            }
            self.write(place, value);
        }
        if callee.signature.role == Role::Lemma && self.sort(&expr.ty) == Sort::Bool {
            Term::bool(true)
        } else {
            result
        }
    }

    /// When the active function's postconditions hold, on arguments that no execution need have.
    /// Unless this run proves them without, they may rest on the bounds of the arguments' types;
    /// but they do no harm where some result would meet them.
    fn contract_applies(&mut self, Invocation { item, arguments, .. }: &Invocation) -> Term {
        let function = self.active.function;
        let is_theorem = match function.signature.role {
            Role::Code => !self.analysis.assumed.contains(item),
            _ => function.body.is_some(),
        };
        if is_theorem || function.ensures.is_empty() {
            return Term::bool(true);
        }
        let inputs = arguments.iter().zip(&function.signature.inputs);
        let are_valid =
            Term::all(&Vec::from_iter(inputs.map(|(value, (ty, _))| self.is_valid(value, ty))));
        if are_valid.as_bool().is_some() || self.borrowed_parameters().next().is_some() {
            return are_valid;
        }
        let sort = self.active.exits.output.clone();
        let result = [self.variable("result", if sort == Sort::Nat { &Sort::Int } else { &sort })];
        let domain = if sort == Sort::Nat { result[0].is_nonnegative() } else { Term::bool(true) };
        let is_met = self.for_any(&result, &domain, |run| {
            run.active.values.insert(function.result, result[0].clone());
            Term::all(&run.claims(&run.value_clauses()))
        });
        are_valid.or(&Term::quantify(Binder::Exists, &result, &domain.and(&is_met)))
    }

    fn prove_preconditions(&mut self, call: &Invocation, need: Need, at: &Location) {
        let Invocation { item, sorts, arguments, .. } = call;
        let callee = &self.program.functions[item];
        for (argument, (ty, _)) in arguments.iter().zip(&callee.signature.inputs) {
            if self.active.in_formula && Sort::of(ty, sorts) == Sort::Nat && !argument.is_natural()
            {
                self.prove(
                    &argument.is_nonnegative(),
                    Diagnostic::new(
                        at.clone(),
                        "an unsigned argument of this call might be negative",
                    ),
                );
            }
        }
        for &clause in &callee.requires {
            let (claim, consulted) = self.within(call, |run| {
                (run.clause(clause).claim(), std::mem::take(&mut run.active.consulted))
            });
            // The clause is the subject's to prove if it is about one of the subject's closures.
            let depth = consulted.iter().map(|it| it.depth).fold(self.depth, usize::min);
            let panics = Vec::from_iter(
                consulted.into_iter().filter(|it| !it.is_of_parameter).map(|it| it.failure),
            );
            let name = short_name(&callee.name);
            let failure = match &panics[..] {
                [] => Diagnostic::new(
                    at.clone(),
                    format!("a precondition of `{name}` might not hold"),
                ),
                [only] => only.clone().with_place(at.clone(), format!("when `{name}` calls it")),
                several => several.iter().fold(
                    Diagnostic::new(
                        at.clone(),
                        format!("a closure might panic or overflow when `{name}` calls it"),
                    ),
                    |all, one| all.with_place(one.places[0].0.clone(), &one.message),
                ),
            };
            let failure = failure.with_place(callee.formulas[clause].at.clone(), "required here");
            let known = self.facts.len();
            self.demand(&claim, failure, need, depth);
            self.facts[known..].iter_mut().for_each(|fact| fact.is_spent = true);
        }
    }

    fn prove_descent(&mut self, call: &Invocation, at: &Location) {
        let callee = &self.program.functions[&call.item];
        if let (Purpose::Check { variant: Some(before) }, Some(variant)) =
            (&self.purpose, callee.variant)
        {
            let before = before.clone();
            let after = self.within(call, |run| run.formula(variant));
            let failure = Diagnostic::new(at.clone(), "this recursion might not end")
                .with_place(callee.formulas[variant].at.clone(), "the variant");
            self.prove_now(
                &self.decreases(&after, &before),
                failure.with_note(DECREASE),
                Need::Logic,
                self.depth,
            );
        }
    }

    /// The stored result of a `#[logic]` function.
    fn instance(&mut self, item: ItemId, sorts: &[Sort], fuel: usize, arguments: &[Term]) -> Term {
        let callee = &self.program.functions[&item];
        let known = self
            .instances
            .iter()
            .find(|known| (known.item, known.fuel) == (item, fuel) && known.sorts == sorts);
        let name = known.map(|known| known.name.clone()).unwrap_or_else(|| {
            let name = self.name(short_name(&callee.name), false);
            self.instances.push(Instance { item, sorts: sorts.to_vec(), fuel, name: name.clone() });
            name
        });
        let inputs: Vec<Sort> =
            callee.signature.inputs.iter().map(|(ty, _)| input_sort(ty, sorts)).collect();
        self.storing_all(arguments, &inputs);
        let stored = arguments.iter().zip(&inputs).map(|(argument, sort)| argument.store(sort));
        Term::new(
            Shape::Call(Symbol::Declared(name), stored.collect()),
            Sort::of(&callee.signature.output, sorts),
        )
    }

    /// Finds what is known of each `#[logic]` function that the goals lead to.
    pub(super) fn define_instances(&mut self) {
        self.take_facts();
        let mut next = 0;
        while let Some(instance) = self.instances.get(next).cloned() {
            (self.subject, self.purpose, self.path) =
                (instance.item, Purpose::Define { fuel: instance.fuel }, Vec::new());
            let mut known = vec![self.define(&instance)];
            known.extend(self.take_facts());
            self.definitions.insert(instance.name, known);
            next += 1;
        }
    }

    fn define(&mut self, &Instance { item, ref sorts, fuel, .. }: &Instance) -> Term {
        let function = &self.program.functions[&item];
        let (mut variables, mut are_natural) = (Vec::new(), Term::bool(true));
        for (pattern, (ty, _)) in function.parameters.iter().zip(&function.signature.inputs) {
            let name = match pattern {
                Pattern::Bind(variable, _) => &function.variables[*variable].name,
                _ => "parameter",
            };
            if is_unsigned(ty) {
                variables.push(self.index_variable(name));
                are_natural = are_natural.and(&variables[variables.len() - 1].is_nonnegative());
            } else {
                variables.push(self.variable(name, &Sort::of(ty, sorts)));
            }
        }
        let arguments: Vec<Term> = variables.iter().cloned().map(Term::load).collect();
        let call = self.instance(item, sorts, fuel, &arguments);
        let with_less_fuel = (self.analysis.cycles.contains_key(&item) && fuel > 0)
            .then(|| self.instance(item, sorts, fuel - 1, &arguments));

        let invocation =
            Invocation { item, sorts: sorts.clone(), arguments, partials: Partials::new() };
        let known = self.for_any(&variables, &are_natural, |run| {
            run.within(&invocation, |run| {
                let requires = Term::all(&run.claims(&function.requires));
                // A plain body has a value for all arguments. One that repeats ends only for some.
                let is_plain = !function.has_loop && function.variant.is_none();
                let domain = if is_plain { Term::bool(true) } else { requires.clone() };
                run.path.push(domain.clone());
                run.active.values.insert(function.result, call.clone().load());
                // The call with the least fuel has the postconditions, and the others equal it.
                let ensures =
                    if with_less_fuel.is_none() { run.postconditions() } else { Vec::new() };
                let ensures = run.contract_applies(&invocation).implies(&Term::all(&ensures));
                let mut known = vec![if is_plain { requires.implies(&ensures) } else { ensures }];
                if let Some(body) = function.body.as_ref().filter(|_| fuel > 0) {
                    run.active.in_formula = function.signature.role == Role::Ghost;
                    let Clause { value, is_exact } = run.definition(body, call.sort());
                    known.push(is_exact.implies(&call.equals(&value)));
                }
                domain.implies(&Term::all(&known))
            })
        });
        let is_synonym =
            with_less_fuel.map_or_else(|| Term::bool(true), |synonym| call.equals(&synonym));
        Term::wherever(&call, &variables, &is_synonym.and(&are_natural.implies(&known)))
    }
}

fn is_unsigned(ty: &Ty) -> bool {
    matches!(ty, Ty::Of(Head::Int(integer), _) if !integer.is_signed())
}

/// A `#[logic]` function takes any integer for an unsigned parameter, and is defined on those that
/// are not negative. So it recurses on the very numbers that its variant is checked on.
fn input_sort(ty: &Ty, sorts: &[Sort]) -> Sort {
    if is_unsigned(ty) { Sort::Int } else { Sort::of(ty, sorts) }
}

fn short_name(path: &str) -> &str {
    path.rsplit("::").next().unwrap_or(path)
}
