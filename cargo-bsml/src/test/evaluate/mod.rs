//! What a formula says of given values.
//!
//! This interpreter shares nothing with the generator of goals, so each is a check on the other.
//! Integers are `i128`. Whatever would leave that range, or has no specified value, makes the
//! formula undecided on that input: neither true nor false.

mod numbers;
mod operations;
mod quantifiers;

use std::rc::Rc;

use super::value::Value;
use crate::verify::ir::{
    Access, Expr, FormulaId, Function, Kind, Loop, Operation, Pattern, Program, Progress, Role,
    Section, SectionKind, Sequence,
};
use crate::verify::types::{Head, Ty};

/// How many expressions one clause may evaluate on one input.
const FUEL: usize = 300_000;
const DEEPEST_CALL: usize = 300;

pub enum Truth {
    Decided(bool),
    /// It has a quantifier that no guard bounds, and this is what some small values say.
    OnSamples(bool),
    Undecided(&'static str),
}

enum Stop {
    Undecided(&'static str),
    Return(Value),
    Break(usize, Value),
    Continue(usize),
}

type Outcome<T = Value> = Result<T, Stop>;

const UNSPECIFIED: Stop =
    Stop::Undecided("it uses an unspecified value, such as an element out of range");
const PANICS: Stop = Stop::Undecided("a `#[logic]` function that it calls would panic");
const TOO_LONG: Stop = Stop::Undecided("it takes too many steps");

/// One call of a function.
#[derive(Clone)]
pub struct Frame<'a> {
    function: &'a Function,
    /// What its type parameters stand for.
    types: Rc<[Ty]>,
    values: Vec<Value>,
    entry: Rc<[Value]>,
    in_code: bool,
    pid: Option<usize>,
    /// How many loops of the innermost closure are open.
    loops: usize,
}

pub struct Evaluator<'a> {
    program: &'a Program,
    p: usize,
    closures: Vec<Rc<(&'a [Pattern], &'a Expr, Frame<'a>)>>,
    fuel: usize,
    depth: usize,
    /// Whether the value at hand rests on samples of an unbounded quantifier.
    is_sampled: bool,
}

impl<'a> Frame<'a> {
    /// The frame of `function` on entry.
    pub fn new(function: &'a Function, types: &[Ty], arguments: &[Value]) -> Self {
        let mut frame = Self {
            function,
            types: types.into(),
            values: vec![Value::Unknown; function.variables.len()],
            entry: Rc::new([]),
            in_code: false,
            pid: None,
            loops: 0,
        };
        frame.values[function.supersteps] = Value::Int(0);
        for (pattern, argument) in function.parameters.iter().zip(arguments) {
            // The parts of an unspecified argument stay unspecified.
            let _ = frame.bind(pattern, argument);
        }
        frame.entry = frame.values[..].into();
        frame
    }

    /// Makes it the frame on return. `borrowed` is the final value of each `&mut` parameter.
    pub fn finish(&mut self, result: Value, borrowed: &[Value], supersteps: Value) {
        let function = self.function;
        let parameters = function.parameters.iter().filter_map(|pattern| match pattern {
            Pattern::Bind(variable, _)
                if function.variables[*variable].access == Access::Borrowed =>
            {
                Some(*variable)
            }
            _ => None,
        });
        parameters
            .zip(borrowed)
            .for_each(|(variable, value)| self.values[variable] = value.clone());
        (self.values[function.result], self.values[function.supersteps]) = (result, supersteps);
    }

    fn ty(&self, ty: &Ty) -> Ty {
        self.function.types.resolve(ty).substitute(&self.types)
    }

    /// Gives the pattern's variables their values, and says whether it matches.
    fn bind(&mut self, pattern: &Pattern, value: &Value) -> Outcome<bool> {
        let mut pairs = Vec::new();
        match (pattern, value) {
            (Pattern::Any, _) => {}
            (Pattern::Bind(variable, inner), _) => {
                self.values[*variable] = value.clone();
                pairs.push((&**inner, value.clone()));
            }
            (Pattern::Bool(wanted), Value::Bool(found)) => return Ok(wanted == found),
            (Pattern::Range(start, end), Value::Int(n)) => {
                return Ok(start.is_none_or(|start| start <= *n) && end.is_none_or(|end| *n <= end));
            }
            (Pattern::Or(cases), _) => {
                return cases
                    .iter()
                    .try_fold(false, |any, case| Ok(any || self.bind(case, value)?));
            }
            (Pattern::Construct(wanted, _), Value::Data(found, _)) if wanted != found => {
                return Ok(false);
            }
            (Pattern::Construct(_, patterns), Value::Data(_, fields)) => {
                pairs.extend(
                    patterns.iter().map(|(position, field)| (field, fields[*position].clone())),
                );
            }
            (Pattern::Slice { front, rest, back }, Value::List(items)) => {
                let spare = items.len().checked_sub(front.len() + back.len());
                let Some(spare) = spare.filter(|&spare| spare == 0 || rest.is_some()) else {
                    return Ok(false);
                };
                let (middle, last) = items[front.len()..].split_at(spare);
                pairs.extend(
                    front
                        .iter()
                        .zip(items.iter().cloned())
                        .chain(back.iter().zip(last.iter().cloned())),
                );
                pairs.extend(rest.as_deref().map(|rest| (rest, Value::List(middle.into()))));
            }
            _ => return Err(UNSPECIFIED),
        }
        pairs.iter().try_fold(true, |all, (pattern, value)| Ok(all && self.bind(pattern, value)?))
    }
}

impl<'a> Evaluator<'a> {
    pub fn new(program: &'a Program, p: usize) -> Self {
        Self { program, p, closures: Vec::new(), fuel: FUEL, depth: 0, is_sampled: false }
    }

    pub fn truth(mut self, frame: &Frame<'a>, clause: FormulaId) -> Truth {
        match self.test(&frame.function.formulas[clause], &mut frame.clone()) {
            Ok(holds) if self.is_sampled => Truth::OnSamples(holds),
            Ok(holds) => Truth::Decided(holds),
            Err(Stop::Undecided(reason)) => Truth::Undecided(reason),
            Err(_) => unreachable!("a formula has no jumps"),
        }
    }

    /// The value that formulas give to a call of a `#[logic]` function.
    pub fn definition(mut self, frame: Frame<'a>) -> Value {
        self.run(frame).ok().filter(|_| !self.is_sampled).unwrap_or(Value::Unknown)
    }

    fn run(&mut self, mut frame: Frame<'a>) -> Outcome {
        let unknown = Stop::Undecided("it calls a function whose definition is not known");
        let body = frame.function.body.as_ref().ok_or(unknown)?;
        frame.in_code = frame.function.signature.role == Role::Logic;
        self.body(body, &mut frame)
    }

    /// Evaluates the body of a function, a closure or a section.
    fn body(&mut self, body: &'a Expr, frame: &mut Frame<'a>) -> Outcome {
        if self.depth == DEEPEST_CALL {
            return Err(TOO_LONG);
        }
        let loops = std::mem::take(&mut frame.loops);
        self.depth += 1;
        let outcome = self.value(body, frame);
        (self.depth, frame.loops) = (self.depth - 1, loops);
        match outcome {
            Err(Stop::Return(value)) => Ok(value),
            other => other,
        }
    }

    fn spend(&mut self, steps: usize) -> Outcome<()> {
        self.fuel = self.fuel.saturating_sub(steps);
        if self.fuel == 0 { Err(TOO_LONG) } else { Ok(()) }
    }

    fn test(&mut self, expr: &'a Expr, frame: &mut Frame<'a>) -> Outcome<bool> {
        truth(&self.value(expr, frame)?)
    }

    fn values(&mut self, exprs: &'a [Expr], frame: &mut Frame<'a>) -> Outcome<Vec<Value>> {
        exprs.iter().map(|expr| self.value(expr, frame)).collect()
    }

    fn apply(&mut self, function: &Value, arguments: &[Value]) -> Outcome {
        let Value::Closure(number) = function else {
            return self.spend(1).map(|()| function.on(arguments));
        };
        let (inputs, body, captured) = &*self.closures[*number].clone();
        let mut frame = captured.clone();
        for (input, argument) in inputs.iter().zip(arguments) {
            frame.bind(input, argument)?;
        }
        self.body(body, &mut frame)
    }

    fn value(&mut self, expr: &'a Expr, frame: &mut Frame<'a>) -> Outcome {
        self.spend(1)?;
        let unit = || Value::tuple(Vec::new());
        Ok(match &expr.kind {
            Kind::Int(value) => Value::Int(*value),
            Kind::Bool(value) => Value::Bool(*value),
            Kind::Opaque => Value::Unknown,
            Kind::Float(text) => numbers::float_literal(text, &frame.ty(&expr.ty)),
            Kind::Variable(variable) => frame.values[*variable].clone(),
            Kind::Construct(variant, written) => {
                let mut fields = vec![Value::Unknown; written.len()];
                for (position, field) in written {
                    fields[*position] = self.value(field, frame)?;
                }
                Value::Data(*variant, fields.into())
            }
            Kind::Field(whole, position) => part(&self.value(whole, frame)?, *position),
            Kind::Operation(operation, operands) => {
                self.operation(*operation, operands, expr, frame)?
            }
            Kind::Call(item, types, arguments) => {
                let unread =
                    Stop::Undecided("it calls a function that is outside the supported subset");
                let callee = self.program.functions.get(item).ok_or(unread)?;
                let arguments = self.values(arguments, frame)?;
                let is_outside = |(argument, (ty, _)): (&Value, &(Ty, _))| matches!((argument, ty), (Value::Int(..0), Ty::Of(Head::Int(integer), _)) if !integer.is_signed());
                if arguments.iter().zip(&callee.signature.inputs).any(is_outside) {
                    return Ok(Value::Unknown);
                }
                let types: Vec<Ty> = types.iter().map(|ty| frame.ty(ty)).collect();
                self.run(Frame::new(callee, &types, &arguments))?
            }
            Kind::Closure(inputs, body) => {
                self.closures.push(Rc::new((inputs, body, frame.clone())));
                Value::Closure(self.closures.len() - 1)
            }
            Kind::Apply(function, arguments) => {
                let (function, arguments) =
                    (self.value(function, frame)?, self.values(arguments, frame)?);
                self.apply(&function, &arguments)?
            }
            Kind::Accepts(function, arguments) => {
                let arguments = self.values(arguments, frame)?;
                Value::Bool(frame.values[*function].accepts(&arguments))
            }
            Kind::Block(steps) => self.values(steps, frame)?.pop().unwrap_or_else(unit),
            Kind::Let(pattern, value) => {
                let value = self.value(value, frame)?;
                Value::Bool(frame.bind(pattern, &value)?)
            }
            Kind::If(parts) => self.choice(parts, frame)?,
            Kind::Match(value, arms) => {
                let value = self.value(value, frame)?;
                for arm in arms {
                    if frame.bind(&arm.pattern, &value)?
                        && arm.guard.as_ref().map_or(Ok(true), |guard| self.test(guard, frame))?
                    {
                        return self.value(&arm.body, frame);
                    }
                }
                Value::Unknown
            }
            Kind::Assign(target, arithmetic, source) => {
                let mut value = self.value(source, frame)?;
                if let Some(arithmetic) = arithmetic {
                    let operands = [self.value(target, frame)?, value];
                    value =
                        numbers::arithmetic(*arithmetic, &operands, &frame.ty(&target.ty), true)?;
                }
                self.assign(target, value, frame).map(|()| unit())?
            }
            Kind::Loop(it) => self.run_loop(it, frame)?,
            Kind::Break(depth, value) => {
                return Err(Stop::Break(*depth, self.value(value, frame)?));
            }
            Kind::Continue(depth) => return Err(Stop::Continue(*depth)),
            Kind::Return(value) => return Err(Stop::Return(self.value(value, frame)?)),
            Kind::Try(attempt) => match self.value(attempt, frame)? {
                Value::Data(0, fields) => fields[0].clone(),
                Value::Unknown => return Err(UNSPECIFIED),
                failure => return Err(Stop::Return(failure)),
            },
            Kind::Assert(condition) if self.test(condition, frame)? => unit(),
            Kind::Assert(_) | Kind::Panic => return Err(PANICS),
            Kind::Section(section) => self.section(section, frame)?,
            Kind::ProofAssert(_) => unit(),
            Kind::Quantified(quantifier, variables, body) => {
                Value::Bool(self.quantified(*quantifier, variables, body, frame)?)
            }
            Kind::Old(earlier) => {
                let mut then = frame.clone();
                let known = then.values.iter_mut().zip(&*frame.entry);
                known
                    .filter(|(_, old)| !matches!(old, Value::Unknown))
                    .for_each(|(now, old)| *now = old.clone());
                self.value(earlier, &mut then)?
            }
        })
    }

    /// `&&`, `||` and `==>` are choices with a constant branch. If the other branch has that value
    /// too, the condition does not matter, and need not be decided.
    fn choice(
        &mut self,
        [condition, then, otherwise]: &'a [Expr; 3],
        frame: &mut Frame<'a>,
    ) -> Outcome {
        let was_sampled = std::mem::take(&mut self.is_sampled);
        let holds = self.test(condition, frame);
        let is_doubtful = std::mem::replace(&mut self.is_sampled, was_sampled) || holds.is_err();
        let connective = match (&then.kind, &otherwise.kind) {
            (Kind::Bool(constant), _) => Some((*constant, otherwise)),
            (_, Kind::Bool(constant)) => Some((*constant, then)),
            _ => None,
        };
        if let Some((constant, other)) = connective.filter(|_| is_doubtful && !frame.in_code) {
            let value = self.test(other, frame);
            if value.as_ref().is_ok_and(|value| *value == constant) {
                return Ok(Value::Bool(constant));
            }
            self.is_sampled = true;
            return Ok(Value::Bool(if holds? == std::ptr::eq(other, then) {
                value?
            } else {
                constant
            }));
        }
        self.is_sampled |= is_doubtful;
        self.value(if holds? { then } else { otherwise }, frame)
    }

    fn assign(&mut self, place: &'a Expr, value: Value, frame: &mut Frame<'a>) -> Outcome<()> {
        let (whole, position) = match &place.kind {
            Kind::Variable(variable) => {
                frame.values[*variable] = value;
                return Ok(());
            }
            Kind::Field(whole, position) => (&**whole, *position),
            Kind::Operation(Operation::Sequence(Sequence::Slice { has_start, .. }), operands) => {
                let (mut items, part) =
                    (list(&self.value(&operands[0], frame)?)?.to_vec(), list(&value)?);
                let start = match operands
                    .get(1)
                    .filter(|_| *has_start)
                    .map(|start| self.value(start, frame))
                    .transpose()?
                {
                    Some(Value::Data(_, range)) => index(&range[0])?,
                    other => other.as_ref().map_or(Ok(0), index)?,
                };
                items.get_mut(start..start + part.len()).ok_or(PANICS)?.clone_from_slice(part);
                return self.assign(&operands[0], Value::list(items), frame);
            }
            Kind::Operation(Operation::Sequence(Sequence::Index), operands) => {
                (&operands[0], index(&self.value(&operands[1], frame)?)?)
            }
            _ => return Err(UNSPECIFIED),
        };
        let mut changed = self.value(whole, frame)?;
        let (Value::Data(_, parts) | Value::List(parts)) = &mut changed else {
            return Err(UNSPECIFIED);
        };
        *std::sync::Arc::make_mut(parts).get_mut(position).ok_or(PANICS)? = value;
        self.assign(whole, changed, frame)
    }

    fn run_loop(&mut self, it: &'a Loop, frame: &mut Frame<'a>) -> Outcome {
        let depth = frame.loops;
        let items = match &it.progress {
            Progress::Items { items, pattern, .. } => Some((self.value(items, frame)?, pattern)),
            _ => None,
        };
        let mut result = Value::tuple(Vec::new());
        for done in 0.. {
            if let Some((items, pattern)) = &items {
                let Some(item) = list(items)?.get(done) else { break };
                frame.bind(pattern, item)?;
            }
            frame.loops = depth + 1;
            match self.value(&it.body, frame) {
                Err(Stop::Break(target, value)) if target == depth => {
                    result = value;
                    break;
                }
                Err(Stop::Continue(target)) if target == depth => {}
                other => drop(other?),
            }
        }
        frame.loops = depth;
        Ok(result)
    }

    fn section(&mut self, section: &'a Section, frame: &mut Frame<'a>) -> Outcome {
        let vectors = section.opened.iter().map(|(vector, _)| self.value(vector, frame));
        let vectors: Vec<Value> = vectors.collect::<Outcome<_>>()?;
        let opened = |pid| {
            let mut local = Frame { pid: Some(pid), ..frame.clone() };
            for ((_, variable), vector) in section.opened.iter().zip(&vectors) {
                local.values[*variable] = part(vector, pid);
            }
            local
        };
        if section
            .opened
            .iter()
            .any(|(_, local)| frame.function.variables[*local].access == Access::Borrowed)
        {
            return Err(Stop::Undecided("it has a section that changes a vector"));
        }
        match section.kind {
            SectionKind::Once => self.body(&section.body, &mut opened(0)),
            SectionKind::Par => self.vector(|it, pid| it.body(&section.body, &mut opened(pid))),
            SectionKind::Put { dst } => self.exchange(|it, src, destination| {
                let mut local = opened(src);
                local.values[dst] = Value::count(destination);
                it.body(&section.body, &mut local)
            }),
        }
    }

    fn vector(&mut self, mut local: impl FnMut(&mut Self, usize) -> Outcome) -> Outcome {
        (0..self.p).map(|pid| local(self, pid)).collect::<Outcome<_>>().map(Value::Par)
    }

    /// The inboxes, when each source sends each destination this optional `message`.
    fn exchange(&mut self, mut message: impl FnMut(&mut Self, usize, usize) -> Outcome) -> Outcome {
        self.vector(|it, dst| {
            let mut inbox = Vec::new();
            for src in 0..it.p {
                let sent = success(&message(it, src, dst)?)?;
                inbox.extend(sent.map(|sent| Value::tuple(vec![Value::count(src), sent])));
            }
            Ok(Value::list(inbox))
        })
    }
}

fn part(whole: &Value, position: usize) -> Value {
    whole.parts().get(position).cloned().unwrap_or(Value::Unknown)
}

fn truth(value: &Value) -> Outcome<bool> {
    if let Value::Bool(holds) = value { Ok(*holds) } else { Err(UNSPECIFIED) }
}

fn int(value: &Value) -> Outcome<i128> {
    if let Value::Int(value) = value { Ok(*value) } else { Err(UNSPECIFIED) }
}

/// A number that is no index becomes one that no list has.
fn index(value: &Value) -> Outcome<usize> {
    int(value).map(|index| index.try_into().unwrap_or(usize::MAX))
}

fn list(value: &Value) -> Outcome<&[Value]> {
    if let Value::List(items) = value { Ok(items) } else { Err(UNSPECIFIED) }
}

/// What a `Some` or an `Ok` holds.
fn success(value: &Value) -> Outcome<Option<Value>> {
    match value {
        Value::Data(variant, fields) => Ok((*variant == 0).then(|| fields[0].clone())),
        _ => Err(UNSPECIFIED),
    }
}

/// Identity, unless it depends on what is unspecified or on a function.
pub fn same(a: &Value, b: &Value) -> Option<bool> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(a == b),
        (Value::Bool(a), Value::Bool(b)) => Some(a == b),
        (Value::Text(a), Value::Text(b)) => Some(a == b),
        (Value::Float(a), Value::Float(b)) => {
            Some(a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan())
        }
        (Value::Data(a, _), Value::Data(b, _)) if a != b => Some(false),
        (Value::Data(_, a), Value::Data(_, b))
        | (Value::List(a), Value::List(b))
        | (Value::Par(a), Value::Par(b)) => {
            let pairs: Vec<_> = a.iter().zip(&b[..]).map(|(a, b)| same(a, b)).collect();
            if a.len() != b.len() || pairs.contains(&Some(false)) {
                Some(false)
            } else {
                (!pairs.contains(&None)).then_some(true)
            }
        }
        _ => None,
    }
}
