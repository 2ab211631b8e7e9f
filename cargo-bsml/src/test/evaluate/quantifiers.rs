//! A quantifier ranges over what its guards bound. Where they bound nothing, it is tried on small
//! values, which can refute a `forall` or meet an `exists`, and decide nothing else.

use bsml_compiler::contract::Quantifier;

use super::{Evaluator, Frame, Outcome, Stop, int};
use crate::test::inputs::Shapes;
use crate::test::value::Value;
use crate::verify::ir::{Arithmetic, Expr, Kind, Operation, Sequence, VariableId};
use crate::verify::types::{Head, Ty};

const SAMPLES: usize = 6;

/// A guard that puts `low` below `high`, or at most at it.
struct Order<'a> {
    low: &'a Expr,
    high: &'a Expr,
    is_strict: bool,
}

/// One evaluation of a quantifier.
struct Search<'a> {
    /// The value of the body that decides it: `false` for a `forall`.
    decisive: bool,
    body: &'a Expr,
    /// The conditions without which the body does not have that value.
    guards: Vec<&'a Expr>,
    orders: Vec<Order<'a>>,
    /// What the values so far leave open.
    is_sampled: bool,
    is_decided_on_samples: bool,
    undecided: Option<Stop>,
}

fn conjuncts<'a>(formula: &'a Expr, found: &mut Vec<&'a Expr>) {
    match &formula.kind {
        Kind::If(parts) if matches!(parts[2].kind, Kind::Bool(false)) => {
            parts[..2].iter().for_each(|part| conjuncts(part, found))
        }
        _ => found.push(formula),
    }
}

fn premises<'a>(formula: &'a Expr, found: &mut Vec<&'a Expr>) {
    if let Kind::If(parts) = &formula.kind
        && matches!(parts[2].kind, Kind::Bool(true))
    {
        conjuncts(&parts[0], found);
        premises(&parts[1], found);
    }
}

fn orders(guard: &Expr) -> Vec<Order<'_>> {
    let order = |low, high, is_strict| Order { low, high, is_strict };
    let Kind::Operation(operation, operands) = &guard.kind else { return Vec::new() };
    match (operation, &operands[..]) {
        (Operation::Arithmetic(Arithmetic::Less), [a, b])
        | (Operation::Arithmetic(Arithmetic::Greater), [b, a]) => vec![order(a, b, true)],
        (Operation::Arithmetic(Arithmetic::LessOrEqual), [a, b])
        | (Operation::Arithmetic(Arithmetic::GreaterOrEqual), [b, a]) => vec![order(a, b, false)],
        (Operation::Equal, [a, b]) => vec![order(a, b, false), order(b, a, false)],
        (Operation::Sequence(Sequence::Contains), [range, value]) => match &range.kind {
            Kind::Operation(Operation::Sequence(Sequence::Range { is_inclusive }), ends)
                if ends.len() == 2 =>
            {
                vec![order(&ends[0], value, false), order(value, &ends[1], !is_inclusive)]
            }
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}

/// `expr` as a variable plus a literal.
fn offset_variable(expr: &Expr) -> Option<(VariableId, i128)> {
    match &expr.kind {
        Kind::Variable(variable) => Some((*variable, 0)),
        Kind::Operation(Operation::Arithmetic(Arithmetic::Add), sides) => {
            match (&sides[0].kind, &sides[1].kind) {
                (Kind::Variable(variable), Kind::Int(offset)) => Some((*variable, *offset)),
                _ => None,
            }
        }
        _ => None,
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        variables: &[VariableId],
        body: &'a Expr,
        frame: &mut Frame<'a>,
    ) -> Outcome<bool> {
        let (decisive, mut guards) = (quantifier == Quantifier::Exists, Vec::new());
        if decisive {
            conjuncts(body, &mut guards)
        } else {
            premises(body, &mut guards)
        }
        let orders = guards.iter().flat_map(|guard| orders(guard)).collect();
        let mut search = Search {
            decisive,
            body,
            guards,
            orders,
            is_sampled: false,
            is_decided_on_samples: false,
            undecided: None,
        };
        let was_sampled = self.is_sampled;
        let is_decided = self.search(&mut search, variables, frame);
        self.is_sampled = was_sampled;
        if is_decided? {
            return Ok(decisive);
        }
        self.is_sampled |= search.is_sampled;
        search.undecided.map_or(Ok(decisive == search.is_decided_on_samples), Err)
    }

    /// Whether some values of `variables` decide the quantifier. Those that have no value yet are
    /// unknown, so a guard or a bound that uses one is undecided, and is passed over.
    fn search(
        &mut self,
        search: &mut Search<'a>,
        variables: &[VariableId],
        frame: &mut Frame<'a>,
    ) -> Outcome<bool> {
        self.is_sampled = false;
        let Some((&variable, rest)) = variables.split_first() else {
            match self.test(search.body, frame) {
                Ok(value) if !self.is_sampled => return Ok(value == search.decisive),
                Ok(value) => {
                    search.is_sampled = true;
                    search.is_decided_on_samples |= value == search.decisive;
                }
                Err(stop) => search.undecided = Some(stop),
            }
            return self.spend(1).map(|()| false);
        };
        variables.iter().for_each(|&variable| frame.values[variable] = Value::Unknown);
        let is_comparison = |guard: &&&Expr| !orders(guard).is_empty();
        for guard in search.guards.iter().filter(is_comparison) {
            if matches!(self.test(guard, frame), Ok(false)) && !self.is_sampled {
                return Ok(false);
            }
        }
        for value in self.domain(search, variable, rest, frame)? {
            frame.values[variable] = value;
            if self.search(search, rest, frame)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn domain(
        &mut self,
        search: &mut Search<'a>,
        variable: VariableId,
        later: &[VariableId],
        frame: &mut Frame<'a>,
    ) -> Outcome<Vec<Value>> {
        let ty = frame.ty(&frame.function.variables[variable].ty);
        let Ty::Of(Head::Int(integer), _) = ty else {
            let shapes = Shapes { program: self.program, p: self.p };
            if shapes.obstacle(&ty).is_some() {
                return Err(Stop::Undecided(
                    "it quantifies over a type whose values cannot be made",
                ));
            }
            search.is_sampled |= ty != Ty::BOOL;
            return Ok((0..8)
                .flat_map(|size| shapes.of_size(&ty, size))
                .take(2 * SAMPLES)
                .collect());
        };
        let least = self.bound(&search.orders, variable, later, -1, frame).map(|negated| -negated);
        let least = least.max((!integer.is_signed()).then_some(0));
        let (greatest, reach) =
            (self.bound(&search.orders, variable, later, 1, frame), SAMPLES as i128);
        search.is_sampled |= least.is_none() || greatest.is_none() || self.is_sampled;
        let start = least.unwrap_or(greatest.unwrap_or(reach / 2).saturating_sub(reach));
        let end = greatest.unwrap_or(start.saturating_add(reach));
        self.spend(end.saturating_sub(start).max(0).try_into().unwrap_or(usize::MAX))?;
        Ok((start..=end).map(Value::Int).collect())
    }

    /// The least upper bound that the guards give to `sign * variable`, also through `later` variables.
    fn bound(
        &mut self,
        orders: &[Order<'a>],
        variable: VariableId,
        later: &[VariableId],
        sign: i128,
        frame: &mut Frame<'a>,
    ) -> Option<i128> {
        let bound = |order: &Order<'a>| {
            let (near, far) =
                if sign > 0 { (order.low, order.high) } else { (order.high, order.low) };
            let (_, offset) = offset_variable(near).filter(|(found, _)| *found == variable)?;
            let limit = match offset_variable(far).filter(|(other, _)| later.contains(other)) {
                Some((other, shift)) => {
                    let rest: Vec<_> = later.iter().copied().filter(|&it| it != other).collect();
                    self.bound(orders, other, &rest, sign, frame)?.checked_add(sign * shift)?
                }
                None => int(&self.value(far, frame).ok()?).ok()?.checked_mul(sign)?,
            };
            limit
                .checked_sub(sign * offset + i128::from(order.is_strict))
                .filter(|&it| it > i128::MIN)
        };
        orders.iter().filter_map(bound).min()
    }
}
