//! The state of a symbolic run: what the variables hold, and what is known.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::arguments::Partials;
use super::calls::Instance;
use super::obligations::{Deferred, Fact, Obligation};
use super::signs::Signs;
use super::{Definitions, Goal};
use crate::source::{ItemId, Location};
use crate::verify::dependencies::Analysis;

use crate::verify::ir::{Function, Program, Role, VariableId};
use crate::verify::logic::{Binder, Name, Shape, Sort, Symbol, Term};
use crate::verify::types::Ty;

/// A larger value gets a name, or a row of `if`s would double its text at each one.
const LARGEST_UNNAMED: usize = 150;

pub(super) type Values = BTreeMap<VariableId, Term>;

/// One way of getting to a point.
pub(super) struct Arrival {
    pub(super) path: Vec<Term>,
    pub(super) values: Values,
    pub(super) value: Term,
    pub(super) at: Location,
}

/// The jumps out of one function, closure or section.
pub(super) struct Exits {
    pub(super) output: Sort,
    pub(super) returns: Vec<Arrival>,
    /// For each open loop, its `break`s and its `continue`s.
    pub(super) loops: Vec<(Vec<Arrival>, Vec<Arrival>)>,
}

/// The function whose text is being run: the one being checked, or a callee's contract.
pub(super) struct Activation<'a> {
    pub(super) function: &'a Function,
    pub(super) sorts: Vec<Sort>,
    pub(super) values: Values,
    /// The values on entry, for `old`.
    pub(super) entry: Values,
    pub(super) in_formula: bool,
    /// Whether its supersteps are being counted.
    pub(super) is_counting: bool,
    pub(super) exits: Exits,
    pub(super) pid: Option<Term>,
    pub(super) partial: Partials,
    /// While a trusted contract stands for the calls of its function, the closures that it mentions.
    pub(super) mentioned: Option<BTreeSet<VariableId>>,
    /// What can go wrong in the closures that the formula at hand has asked about.
    pub(super) consulted: Vec<Obligation>,
}

impl<'a> Activation<'a> {
    pub(super) fn new(function: &'a Function, sorts: Vec<Sort>) -> Self {
        let output = Sort::of(&function.signature.output, &sorts);
        let exits = Exits { output, returns: Vec::new(), loops: Vec::new() };
        Self {
            function,
            sorts,
            values: Values::new(),
            entry: Values::new(),
            in_formula: false,
            is_counting: false,
            exits,
            pid: None,
            partial: Partials::new(),
            mentioned: None,
            consulted: Vec::new(),
        }
    }
}

/// What the run is for.
pub(super) enum Purpose {
    /// To find a function's goals. A recursive call must go below `variant`.
    Check { variant: Option<Term> },
    /// To find a `#[logic]` function's definition. A recursive call gets less `fuel`.
    Define { fuel: usize },
}

pub(super) struct Run<'a> {
    pub(super) program: &'a Program,
    pub(super) analysis: &'a Analysis,
    pub(super) checks_overflow: bool,
    /// The function being checked or defined.
    pub(super) subject: ItemId,
    pub(super) purpose: Purpose,
    pub(super) active: Activation<'a>,
    /// The conditions under which this point is reached.
    pub(super) path: Vec<Term>,
    /// The variables of the enclosing closures, sections and quantifiers.
    pub(super) bound: Vec<Term>,
    pub(super) facts: Vec<Fact>,
    /// The enclosing closures whose goals wait, outermost first.
    pub(super) deferred: Vec<Deferred>,
    /// Present while a clause is evaluated.
    pub(super) signs: Option<Signs>,
    /// The declared functions that stand for an inexact float operation inside a closure.
    pub(super) inexact: BTreeSet<Name>,
    /// Whether this point is in the closure of an iterator, which may not get to every item.
    pub(super) is_lazy: bool,
    /// How many callees' bodies this point is inside. Their own goals are not the subject's.
    pub(super) depth: usize,
    pub(super) symbols: HashMap<(String, Vec<Sort>), Name>,
    names: usize,
    pub(super) instances: Vec<Instance>,
    pub(super) goals: Vec<Goal>,
    pub(super) definitions: Definitions,
}

impl<'a> Run<'a> {
    pub(super) fn new(
        program: &'a Program,
        analysis: &'a Analysis,
        subject: ItemId,
        checks_overflow: bool,
    ) -> Self {
        let function = &program.functions[&subject];
        let sorts = (function.signature.generics.iter())
            .map(|generic| Sort::Abstract(generic.name.as_str().into()));
        Self {
            program,
            analysis,
            checks_overflow,
            subject,
            purpose: Purpose::Check { variant: None },
            active: Activation::new(function, sorts.collect()),
            path: Vec::new(),
            bound: Vec::new(),
            facts: Vec::new(),
            deferred: Vec::new(),
            signs: None,
            inexact: BTreeSet::new(),
            is_lazy: false,
            depth: 0,
            symbols: HashMap::new(),
            names: 0,
            instances: Vec::new(),
            goals: Vec::new(),
            definitions: Definitions::new(),
        }
    }

    pub(super) fn ty(&self, ty: &Ty) -> Ty {
        self.active.function.types.resolve(ty)
    }

    pub(super) fn sort(&self, ty: &Ty) -> Sort {
        Sort::of(&self.ty(ty), &self.active.sorts)
    }

    pub(super) fn name(&mut self, text: &str, is_natural: bool) -> Name {
        self.names += 1;
        Name { id: self.names, text: text.into(), is_natural }
    }

    pub(super) fn variable(&mut self, text: &str, sort: &Sort) -> Term {
        Term::new(Shape::Variable(self.name(text, false)), sort.clone())
    }

    /// An integer variable, for a binder that keeps it from being negative.
    pub(super) fn index_variable(&mut self, text: &str) -> Term {
        Term::new(Shape::Variable(self.name(text, true)), Sort::Int)
    }

    pub(super) fn copy_of(&mut self, variable: &Term) -> Term {
        let Shape::Variable(name) = variable.shape() else {
            unreachable!("only variables are bound");
        };
        Term::new(Shape::Variable(self.name(&name.text, name.is_natural)), variable.sort().clone())
    }

    /// A value of which nothing is known. It may differ for each value of the bound variables.
    pub(super) fn unknown(&mut self, text: &str, sort: &Sort) -> Term {
        let is_natural = *sort == Sort::Nat;
        let name = self.name(text, is_natural);
        let sort = if is_natural { &Sort::Int } else { sort };
        let value = Term::new(
            Shape::Call(Symbol::Declared(name.clone()), self.bound.clone()),
            sort.clone(),
        );
        if is_natural {
            self.definitions
                .insert(name, vec![Term::wherever(&value, &self.bound, &value.is_nonnegative())]);
        }
        value
    }

    /// `value`, or a name for it if it is large.
    pub(super) fn abbreviate(&mut self, text: &str, value: Term) -> Term {
        if value.size() <= LARGEST_UNNAMED
            || self.active.in_formula
            || matches!(value.sort(), Sort::Fn(_))
        {
            return value;
        }
        let name = self.name(text, false);
        if self.is_inexact(&value) {
            self.inexact.insert(name.clone());
        }
        let named = Term::new(
            Shape::Call(Symbol::Declared(name.clone()), self.bound.clone()),
            value.sort().clone(),
        );
        self.definitions
            .insert(name, vec![Term::wherever(&named, &self.bound, &named.equals(&value))]);
        named
    }

    pub(super) fn set(&mut self, variable: VariableId, value: Term) {
        let value = self.abbreviate(&self.active.function.variables[variable].name, value);
        self.active.values.insert(variable, value);
    }

    pub(super) fn is_unreachable(&self) -> bool {
        self.path.iter().any(|condition| condition.as_bool() == Some(false))
    }

    pub(super) fn is_checking(&self) -> bool {
        matches!(self.purpose, Purpose::Check { .. })
    }

    pub(super) fn is_mathematical(&self) -> bool {
        self.analysis.mathematical.contains(&self.subject)
    }

    pub(super) fn is_mathematical_for_its_callers(&self) -> bool {
        self.is_mathematical() && self.program.functions[&self.subject].signature.role == Role::Code
    }

    /// Runs `inside` for any values of `variables` that satisfy `domain`. What it learns is then
    /// known for all of them.
    pub(super) fn for_any<T>(
        &mut self,
        variables: &[Term],
        domain: &Term,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (path, values) = (self.path.clone(), self.active.values.clone());
        let (facts, bound) = (self.facts.len(), self.bound.len());
        self.bound.extend_from_slice(variables);
        self.path.push(domain.clone());
        let outcome = inside(self);
        self.bound.truncate(bound);
        (self.path, self.active.values) = (path, values);
        let learnt = self.facts.split_off(facts).into_iter().filter(|fact| !fact.is_local);
        self.facts.extend(learnt.map(|fact| Fact {
            formula: Term::quantify(Binder::Forall, variables, &fact.formula),
            ..fact
        }));
        outcome
    }

    /// Leaves the current point, which becomes unreachable.
    pub(super) fn leave(&mut self, value: Term, at: &Location) -> Arrival {
        let path = std::mem::replace(&mut self.path, vec![Term::bool(false)]);
        Arrival { path, values: self.active.values.clone(), value, at: at.clone() }
    }

    pub(super) fn resume(&mut self, arrival: Arrival) -> Term {
        (self.path, self.active.values) = (arrival.path, arrival.values);
        arrival.value
    }

    /// Goes on from whichever of `arrivals` is taken. At most one is.
    pub(super) fn merge(&mut self, arrivals: Vec<Arrival>, sort: &Sort) -> Term {
        let is_possible = |arrival: &Arrival| Term::all(&arrival.path).as_bool() != Some(false);
        let merged = arrivals
            .into_iter()
            .filter(is_possible)
            .rev()
            .reduce(|later, earlier| self.either(earlier, later));
        self.path = vec![Term::bool(false)];
        merged.map_or_else(|| Term::arbitrary(sort), |merged| self.resume(merged))
    }

    fn either(&mut self, first: Arrival, mut other: Arrival) -> Arrival {
        let shared = first.path.iter().zip(&other.path).take_while(|(a, b)| a == b).count();
        let is_first = Term::all(&first.path[shared..]);
        let is_either = is_first.or(&Term::all(&other.path.split_off(shared)));
        if is_either.as_bool() != Some(true) {
            other.path.push(self.abbreviate("reached", is_either));
        }
        for (variable, value) in first.values {
            let merged = other
                .values
                .get(&variable)
                .map_or_else(|| value.clone(), |other| is_first.choose(&value, other));
            other.values.insert(
                variable,
                self.abbreviate(&self.active.function.variables[variable].name, merged),
            );
        }
        Arrival { value: is_first.choose(&first.value, &other.value), ..other }
    }
}
