//! The operations of `std` and of the runtime, on values.

use std::cmp::Ordering;

use super::{
    Evaluator, Frame, Outcome, PANICS, UNSPECIFIED, index, int, list, numbers, part, same, success,
    truth,
};
use crate::test::value::Value;
use crate::verify::ir::{
    Arithmetic, Choice, Expr, Iteration, Kind, Mutation, Operation, Parallel, Sequence,
};
use crate::verify::types::{DataId, Head, Ty};

impl<'a> Evaluator<'a> {
    pub(super) fn operation(
        &mut self,
        operation: Operation,
        operands: &'a [Expr],
        expr: &Expr,
        frame: &mut Frame<'a>,
    ) -> Outcome {
        // A range may be too long to write out.
        if let (Operation::Sequence(Sequence::Contains), [range, value]) = (operation, operands)
            && let Kind::Operation(Operation::Sequence(Sequence::Range { is_inclusive }), ends) =
                &range.kind
        {
            let (start, end) = self::ends(&self.values(ends, frame)?)?;
            let value = int(&self.value(value, frame)?)?;
            return Ok(Value::Bool(
                start <= value && (value < end || *is_inclusive && value == end),
            ));
        }
        let values = self.values(operands, frame)?;
        let first = || frame.ty(&operands[0].ty);
        match operation {
            Operation::Same => Ok(values[0].clone()),
            Operation::HasFloats => Ok(Value::Bool(self.has_floats(&first(), &mut Vec::new()))),
            Operation::Not => truth(&values[0]).map(|holds| Value::Bool(!holds)),
            Operation::Equal => same(&values[0], &values[1]).map(Value::Bool).ok_or(UNSPECIFIED),
            Operation::Cast => numbers::cast(&values[0], &frame.ty(&expr.ty), frame.in_code),
            Operation::TryCast => Ok(
                match numbers::cast(
                    &Value::Int(int(&values[0])?),
                    &frame.ty(&expr.ty).arguments()[0],
                    true,
                ) {
                    Ok(value) => Value::option(Some(value)),
                    Err(_) => Value::Data(1, [Value::Unknown].into()),
                },
            ),
            Operation::Arithmetic(arithmetic) => {
                let wanted = match arithmetic {
                    Arithmetic::Less => Ordering::is_lt,
                    Arithmetic::LessOrEqual => Ordering::is_le,
                    Arithmetic::Greater => Ordering::is_gt,
                    Arithmetic::GreaterOrEqual => Ordering::is_ge,
                    _ => return numbers::arithmetic(arithmetic, &values, &first(), frame.in_code),
                };
                Ok(Value::Bool(
                    numbers::order(self.program, &values[0], &values[1], &first())?
                        .is_some_and(wanted),
                ))
            }
            Operation::Bounded(policy, arithmetic) => {
                numbers::bounded(policy, arithmetic, &values, &first())
            }
            Operation::Float(name) => numbers::float(name, &values, &frame.ty(&expr.ty)),
            Operation::Sequence(sequence) => match self.sequence(sequence, &values)? {
                Value::Unknown if frame.in_code => Err(PANICS),
                value => Ok(value),
            },
            Operation::Mutation(mutation) => {
                let (after, result) = mutated(mutation, &values)?;
                if operands[0].root().is_some() {
                    self.assign(&operands[0], after, frame)?;
                }
                Ok(result)
            }
            Operation::Iteration(iteration) => {
                self.iteration(iteration, &values, &frame.ty(&expr.ty))
            }
            Operation::Choice(choice) => self.option(choice, &values),
            Operation::Parallel(parallel) => self.parallel(parallel, &values, frame),
        }
    }

    fn has_floats(&self, ty: &Ty, seen: &mut Vec<DataId>) -> bool {
        let mut parts = ty.arguments().to_vec();
        if let Ty::Of(Head::Data(data), arguments) = ty
            && !seen.contains(data)
        {
            seen.push(*data);
            parts.extend(
                (0..self.program.data[*data].variants.len())
                    .flat_map(|variant| self.program.fields(*data, variant, arguments)),
            );
        }
        matches!(ty, Ty::Of(Head::Float(_), _))
            || parts.iter().any(|part| self.has_floats(part, seen))
    }

    fn range(&mut self, start: i128, end: i128) -> Outcome {
        self.spend(end.saturating_sub(start).max(0).try_into().unwrap_or(usize::MAX))?;
        Ok(Value::list((start..end).map(Value::Int)))
    }

    fn sequence(&mut self, sequence: Sequence, values: &[Value]) -> Outcome {
        match sequence {
            Sequence::List => return Ok(Value::List(values.into())),
            Sequence::Repeat => {
                let indices = self.range(0, int(&values[1])?)?;
                return Ok(Value::list(indices.parts().iter().map(|_| values[0].clone())));
            }
            Sequence::Range { is_inclusive } => {
                let (start, end) = ends(values)?;
                return self.range(start, end.saturating_add(is_inclusive.into()));
            }
            _ => {}
        }
        let (items, last) = (list(&values[0])?, &values[values.len() - 1]);
        self.spend(items.len() / 8)?;
        let (each, pair) = (items.iter().cloned(), |(a, b)| Value::tuple(vec![a, b]));
        let count = || {
            index(last).and_then(|count| if int(last)? < 0 { Err(UNSPECIFIED) } else { Ok(count) })
        };
        Ok(match sequence {
            Sequence::Len => Value::count(items.len()),
            Sequence::IsEmpty => Value::Bool(items.is_empty()),
            Sequence::Index => part(&values[0], index(last)?),
            Sequence::Slice { has_start, has_end, is_inclusive } => {
                let written = if let Value::Data(_, ends) = last { ends } else { &values[1..] };
                let start = if has_start { index(&written[0])? } else { 0 };
                let end = match written.last().filter(|_| has_end) {
                    Some(end) => index(&Value::Int(int(end)?.saturating_add(is_inclusive.into())))?,
                    None => items.len(),
                };
                items.get(start..end).map_or(Value::Unknown, |items| Value::List(items.into()))
            }
            Sequence::Get => Value::option(items.get(index(last)?).cloned()),
            Sequence::First => Value::option(items.first().cloned()),
            Sequence::Last => Value::option(items.last().cloned()),
            Sequence::Contains => {
                let found: Option<Vec<bool>> = items.iter().map(|item| same(item, last)).collect();
                Value::Bool(found.ok_or(UNSPECIFIED)?.contains(&true))
            }
            Sequence::Rev => Value::list(each.rev()),
            Sequence::Enumerate => Value::list((0..).map(Value::count).zip(each).map(pair)),
            Sequence::Zip => Value::list(each.zip(list(last)?.iter().cloned()).map(pair)),
            Sequence::Chain => Value::list(each.chain(list(last)?.iter().cloned())),
            Sequence::Take => Value::list(each.take(count()?)),
            Sequence::Skip => Value::list(each.skip(count()?)),
            Sequence::List | Sequence::Repeat | Sequence::Range { .. } => {
                unreachable!("it has no receiver")
            }
        })
    }

    /// `ty` is that of the result.
    fn iteration(&mut self, iteration: Iteration, values: &[Value], ty: &Ty) -> Outcome {
        let (items, function) = (list(&values[0])?, &values[values.len() - 1]);
        self.spend(items.len())?;
        let mut each = items.iter().cloned();
        let mut images =
            || each.clone().map(|item| self.apply(function, &[item])).collect::<Outcome<Vec<_>>>();
        let verdicts = |images: Vec<Value>| images.iter().map(truth).collect::<Outcome<Vec<_>>>();
        Ok(match iteration {
            Iteration::Map => Value::list(images()?),
            Iteration::Filter => {
                let kept = items.iter().zip(verdicts(images()?)?).filter(|(_, is_kept)| *is_kept);
                Value::list(kept.map(|(item, _)| item.clone()))
            }
            Iteration::All => Value::Bool(!verdicts(images()?)?.contains(&false)),
            Iteration::Any => Value::Bool(verdicts(images()?)?.contains(&true)),
            Iteration::Fold => each.try_fold(values[1].clone(), |so_far, item| {
                self.apply(function, &[so_far, item])
            })?,
            Iteration::Reduce => {
                let all = each.next().map(|first| {
                    each.try_fold(first, |so_far, item| self.apply(function, &[so_far, item]))
                });
                Value::option(all.transpose()?)
            }
            Iteration::Sum | Iteration::Product => {
                let (arithmetic, neutral) =
                    match (iteration, matches!(ty, Ty::Of(Head::Float(_), _))) {
                        (Iteration::Sum, true) => (Arithmetic::Add, Value::Float(-0.0)),
                        (Iteration::Sum, false) => (Arithmetic::Add, Value::Int(0)),
                        (_, true) => (Arithmetic::Mul, Value::Float(1.0)),
                        (_, false) => (Arithmetic::Mul, Value::Int(1)),
                    };
                each.try_fold(neutral, |so_far, item| {
                    numbers::arithmetic(arithmetic, &[so_far, item], ty, false)
                })?
            }
            Iteration::Flatten => {
                let mut all = Vec::new();
                for mut inner in each {
                    if let Value::Data(..) = inner {
                        let (start, end) = ends(&[inner])?;
                        inner = self.range(start, end)?;
                    }
                    all.extend_from_slice(list(&inner)?);
                }
                Value::list(all)
            }
            Iteration::Max | Iteration::Min => {
                let numbers = items.iter().map(int).collect::<Outcome<Vec<_>>>()?.into_iter();
                Value::option(
                    if iteration == Iteration::Max { numbers.max() } else { numbers.min() }
                        .map(Value::Int),
                )
            }
        })
    }

    fn option(&mut self, choice: Choice, values: &[Value]) -> Outcome {
        let (receiver, last) = (&values[0], &values[values.len() - 1]);
        let (variant, payload) = match receiver {
            Value::Bool(holds) => (usize::from(!holds), &[][..]),
            Value::Data(variant, fields) => (*variant, &fields[..]),
            _ => return Err(UNSPECIFIED),
        };
        let some = |value| Value::option(Some(value));
        Ok(match (choice, variant == 0) {
            (Choice::Is(wanted), _) => Value::Bool(variant == wanted),
            (Choice::Unwrap(wanted), _) if variant != wanted => Value::Unknown,
            (Choice::Unwrap(_), _) | (Choice::UnwrapOr, true) => payload[0].clone(),
            (Choice::UnwrapOr | Choice::MapOr, false) => values[1].clone(),
            (Choice::Map | Choice::Then, true) => some(self.apply(last, payload)?),
            (Choice::MapOr | Choice::AndThen, true) => self.apply(last, payload)?,
            (Choice::Map | Choice::AndThen, false) | (Choice::Ok | Choice::OkOr, true) => {
                receiver.clone()
            }
            (Choice::ThenSome, true) => some(last.clone()),
            (Choice::Ok | Choice::Then | Choice::ThenSome, false) => Value::option(None),
            (Choice::OkOr, false) => Value::Data(1, [last.clone()].into()),
        })
    }

    fn parallel(&mut self, parallel: Parallel, values: &[Value], frame: &Frame) -> Outcome {
        match (parallel, values) {
            (Parallel::Barrier, _) => Ok(Value::tuple(Vec::new())),
            (Parallel::BspP, _) => Ok(Value::count(self.p)),
            (Parallel::Pid, _) => frame.pid.map(Value::count).ok_or(UNSPECIFIED),
            (Parallel::At, [vector, pid]) => Ok(part(vector, index(pid)?)),
            (Parallel::Mkpar, [function]) => {
                self.vector(|it, pid| it.apply(function, &[Value::count(pid)]))
            }
            (Parallel::Apply, [functions, vector]) => {
                self.vector(|it, pid| it.apply(&part(functions, pid), &[part(vector, pid)]))
            }
            (Parallel::Put, [functions]) => {
                self.exchange(|it, src, dst| it.apply(&part(functions, src), &[Value::count(dst)]))
            }
            (Parallel::Proj, [Value::Par(locals)]) => Ok(Value::List(locals.clone())),
            (Parallel::Agreed, [vector]) => Ok(part(vector, 0)),
            (Parallel::Superpose, [first, second]) => {
                Ok(Value::tuple(vec![self.apply(first, &[])?, self.apply(second, &[])?]))
            }
            (Parallel::Message, [inbox, source]) => message(inbox, source),
            (Parallel::SentMessage, [inbox, source]) => {
                Ok(success(&message(inbox, source)?)?.unwrap_or(Value::Unknown))
            }
            (Parallel::Messages, [inbox]) => Ok(inbox.clone()),
            _ => Err(UNSPECIFIED),
        }
    }
}

/// The ends of a range, as written or as the fields of a `Range`.
fn ends(values: &[Value]) -> Outcome<(i128, i128)> {
    match values {
        [Value::Data(_, fields)] => ends(fields),
        [start, end] => Ok((int(start)?, int(end)?)),
        _ => Err(UNSPECIFIED),
    }
}

fn is_from(pair: &Value, source: &Value) -> bool {
    same(&pair.parts()[0], source) == Some(true)
}

fn message(inbox: &Value, source: &Value) -> Outcome {
    int(source)?;
    Ok(Value::option(
        list(inbox)?.iter().find(|pair| is_from(pair, source)).map(|pair| part(pair, 1)),
    ))
}

/// The receiver after a method has changed it, and the method's result.
fn mutated(mutation: Mutation, values: &[Value]) -> Outcome<(Value, Value)> {
    let (mut items, mut result) = (list(&values[0])?.to_vec(), Value::tuple(Vec::new()));
    let last = &values[values.len() - 1];
    match mutation {
        Mutation::Push => items.push(last.clone()),
        Mutation::Pop => result = Value::option(items.pop()),
        Mutation::Extend => items.extend_from_slice(list(last)?),
        Mutation::Swap if index(&values[1])?.max(index(last)?) >= items.len() => {
            return Err(PANICS);
        }
        Mutation::Swap => items.swap(index(&values[1])?, index(last)?),
        Mutation::Clear => items.clear(),
        Mutation::Reverse => items.reverse(),
        Mutation::TakeMessage => {
            result = message(&values[0], last)?;
            items.retain(|pair| !is_from(pair, last));
        }
    }
    Ok((Value::list(items), result))
}
