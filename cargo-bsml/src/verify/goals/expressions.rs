//! The value of each kind of expression, and assignment to places.

use bsml_compiler::contract::Quantifier;

use super::closures::Callable;
use super::state::Run;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Expr, FormulaId, Kind, Operation, SectionKind, VariableId};
use crate::verify::logic::{Binder, Sort, Term};
use crate::verify::types::{Head, Ty};

impl<'a> Run<'a> {
    pub(super) fn value(&mut self, expr: &'a Expr) -> Term {
        let sort = self.sort(&expr.ty);
        let value = (!self.is_unreachable()).then(|| self.evaluate(expr, &sort));
        value.filter(|_| !self.is_unreachable()).unwrap_or_else(|| Term::arbitrary(&sort))
    }

    pub(super) fn values(&mut self, exprs: &'a [Expr]) -> Vec<Term> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    /// The value of one of the active function's formulas.
    pub(super) fn formula(&mut self, formula: FormulaId) -> Term {
        let (values, in_formula) = (self.active.values.clone(), self.active.in_formula);
        self.active.in_formula = true;
        self.doubt_supersteps(formula);
        let value = self.value(&self.active.function.formulas[formula]);
        (self.active.values, self.active.in_formula) = (values, in_formula);
        value
    }

    fn evaluate(&mut self, expr: &'a Expr, sort: &Sort) -> Term {
        match &expr.kind {
            Kind::Int(value) => Term::int(*value),
            Kind::Bool(value) => Term::bool(*value),
            Kind::Opaque => self.unknown("literal", sort),
            Kind::Float(text) => self.uninterpreted(&format!("float_{text}"), &[], sort),
            Kind::Variable(variable) if !self.active.partial.contains_key(variable) => {
                self.read_variable(*variable)
            }
            Kind::Variable(_) | Kind::Closure(..) => {
                let function = self.partial(expr);
                self.total(function, &expr.at)
            }
            Kind::Construct(variant, written) => {
                let mut fields: Vec<_> = written
                    .iter()
                    .map(|(position, field)| (*position, self.value(field)))
                    .collect();
                fields.sort_by_key(|(position, _)| *position);
                let fields: Vec<Term> = fields.into_iter().map(|(_, field)| field).collect();
                self.construct(sort, *variant, &fields)
            }
            Kind::Field(whole, position) => self.value(whole).field(self.program, 0, *position),
            Kind::Operation(operation, operands) => {
                self.operation(*operation, operands, expr, sort)
            }
            Kind::Call(item, types, arguments) => self.call(*item, types, arguments, expr),
            Kind::Apply(function, arguments) => {
                let (function, arguments) =
                    (Callable::Value(self.partial(function), function), self.values(arguments));
                self.invoke(&function, &arguments)
            }
            Kind::Accepts(function, arguments) => {
                let arguments = self.values(arguments);
                self.accepts(*function, &arguments)
            }
            Kind::Assign(target, arithmetic, source) => {
                let mut value = self.value(source);
                let place = self.place(target);
                if let Some(arithmetic) = arithmetic {
                    value = self.arithmetic(
                        *arithmetic,
                        &[self.read(&place), value],
                        &target.ty,
                        &target.ty,
                        &expr.at,
                    );
                }
                self.write(&place, value);
                Term::unit()
            }
            Kind::Assert(condition) => {
                let condition = self.value(condition);
                self.require_always(&condition, &expr.at, "this assertion might fail");
                if self.is_checking() {
                    self.assume(&condition);
                }
                Term::unit()
            }
            Kind::ProofAssert(formula) => {
                if self.is_checking() {
                    let (claim, at) = (
                        self.clause(*formula).claim(),
                        &self.active.function.formulas[*formula].at,
                    );
                    self.prove(
                        &claim,
                        Diagnostic::new(at.clone(), "this `proof_assert!` might not hold"),
                    );
                    self.assume(&claim);
                }
                Term::unit()
            }
            Kind::Quantified(quantifier, variables, body) => {
                self.quantified(*quantifier, variables, body)
            }
            Kind::Old(earlier) => {
                let now = self.active.values.clone();
                self.active.values.extend(self.active.entry.clone());
                let value = self.value(earlier);
                self.active.values = now;
                value
            }
            Kind::Section(section) => {
                if !matches!(section.kind, SectionKind::Par) {
                    self.count_communication(expr);
                }
                self.section(section, sort)
            }
            Kind::Loop(it) => self.run_loop(it, expr, sort),
            _ => self.control(expr, sort),
        }
    }

    fn operation(
        &mut self,
        operation: Operation,
        operands: &'a [Expr],
        expr: &'a Expr,
        sort: &Sort,
    ) -> Term {
        match operation {
            Operation::Same => {
                let value = self.value(&operands[0]);
                if self.checks_overflow {
                    self.assume_length(&value, &operands[0].ty);
                    if let (Ty::Of(Head::Iter, _), Ty::Of(Head::Vec, _)) =
                        (self.ty(&operands[0].ty), self.ty(&expr.ty))
                    {
                        self.assume_valid(&value, &expr.ty);
                    }
                }
                value
            }
            Operation::Not => self.value(&operands[0]).not(),
            Operation::Equal => {
                let values = self.values(operands);
                self.equal(&values[0], &values[1], &self.ty(&operands[0].ty))
            }
            Operation::HasFloats => self.has_floats(&self.sort(&operands[0].ty)),
            Operation::Cast => self.cast(&operands[0], expr),
            Operation::TryCast => self.try_cast(&operands[0], expr, sort),
            Operation::Arithmetic(arithmetic) => {
                let values = self.values(operands);
                self.arithmetic(arithmetic, &values, &operands[0].ty, &expr.ty, &expr.at)
            }
            Operation::Bounded(policy, arithmetic) => {
                self.bounded(policy, arithmetic, operands, expr)
            }
            Operation::Float(name) => {
                let values = self.values(operands);
                self.float(name, &values, &expr.ty)
            }
            Operation::Sequence(sequence) => self.sequence(sequence, operands, expr, sort),
            Operation::Mutation(mutation) => self.mutation(mutation, operands, expr, sort),
            Operation::Iteration(iteration) => self.iteration(iteration, operands, expr, sort),
            Operation::Choice(choice) => self.choice(choice, operands, expr, sort),
            Operation::Parallel(parallel) => self.parallel(parallel, operands, expr, sort),
        }
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        variables: &[VariableId],
        body: &'a Expr,
    ) -> Term {
        let (mut bound, mut domain) = (Vec::new(), Term::bool(true));
        for &variable in variables {
            let declared = &self.active.function.variables[variable];
            let sort = self.sort(&declared.ty);
            // An index must be an `int`, or no term that the prover meets would match it.
            if sort == Sort::Nat && !matches!(self.ty(&declared.ty), Ty::Param(_)) {
                bound.push(self.index_variable(&declared.name));
                domain = domain.and(&bound[bound.len() - 1].is_nonnegative());
            } else {
                bound.push(self.variable(&declared.name, &sort));
            }
        }
        let formula = self.for_any(&bound, &domain, |run| {
            (variables.iter().zip(&bound))
                .for_each(|(&variable, value)| run.set(variable, value.clone().load()));
            run.value(body)
        });
        match quantifier {
            Quantifier::Forall => Term::quantify(Binder::Forall, &bound, &domain.implies(&formula)),
            Quantifier::Exists => Term::quantify(Binder::Exists, &bound, &domain.and(&formula)),
        }
    }
}
