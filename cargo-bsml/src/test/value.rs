//! The values that contracts are tested on, and their form on the way to the tested program and
//! back.
//!
//! This file is also compiled into that program, in whichever edition it has.

use std::convert::TryFrom;
use std::sync::Arc;

/// A value of any type that can be tested. References and boxes are the values that they hold.
#[derive(Clone, Debug)]
pub enum Value {
    Int(i128),
    Bool(bool),
    Float(f64),
    /// A string or a `char`.
    Text(String),
    /// A variant and its fields. Tuples and structs are variant 0, and so are `Some` and `Ok`.
    Data(usize, Arc<[Value]>),
    /// A `Vec`, an iterator, or an inbox's pairs of sender and message.
    List(Arc<[Value]>),
    /// The value of each processor. A running processor reports only its own.
    Par(Arc<[Value]>),
    /// A function that a test passes as an argument.
    Rule(Rule, Arc<[Value]>),
    /// A closure of a formula, by its number.
    Closure(usize),
    /// What a contract leaves unspecified, or what a program cannot report.
    Unknown,
}

/// What a generated function does with its operands, which are rules or constants.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    Constant,
    /// The argument at this position.
    Input,
    /// The sum of two operands, wrapped into the range from the third to the fourth.
    Add,
    Max,
    Remainder,
    Less,
    /// The first operand unless it is zero: associative, and not commutative.
    NonZero,
    /// The second operand, from a function that panics if its first argument is the first.
    Refusing,
}

const RULES: [Rule; 8] = [
    Rule::Constant,
    Rule::Input,
    Rule::Add,
    Rule::Max,
    Rule::Remainder,
    Rule::Less,
    Rule::NonZero,
    Rule::Refusing,
];

impl Value {
    pub fn tuple(fields: Vec<Value>) -> Value {
        Value::Data(0, fields.into())
    }

    pub fn option(value: Option<Value>) -> Value {
        Value::Data(usize::from(value.is_none()), value.into_iter().collect())
    }

    pub fn list(items: impl IntoIterator<Item = Value>) -> Value {
        Value::List(items.into_iter().collect())
    }

    pub fn count(count: usize) -> Value {
        Value::Int(count as i128)
    }

    pub fn parts(&self) -> &[Value] {
        match self {
            Value::Data(_, parts)
            | Value::List(parts)
            | Value::Par(parts)
            | Value::Rule(_, parts) => parts,
            _ => &[],
        }
    }

    /// Whether a rule is defined on these arguments.
    pub fn accepts(&self, inputs: &[Value]) -> bool {
        match (self, self.parts(), inputs) {
            (Value::Rule(Rule::Refusing, _), [Value::Int(refused), _], [Value::Int(first), ..]) => {
                first != refused
            }
            _ => true,
        }
    }

    /// What a rule gives for these arguments.
    pub fn on(&self, inputs: &[Value]) -> Value {
        let Value::Rule(rule, operands) = self else { return self.clone() };
        let operands: Vec<Value> = operands.iter().map(|operand| operand.on(inputs)).collect();
        match (rule, &operands[..]) {
            (Rule::Constant | Rule::Refusing, [.., value]) => value.clone(),
            (Rule::Input, [Value::Int(position)]) => inputs[*position as usize].clone(),
            (
                Rule::Add,
                [Value::Int(a), Value::Int(b), Value::Int(least), Value::Int(greatest)],
            ) => {
                let offset = a.checked_add(*b).and_then(|sum| sum.checked_sub(*least));
                offset.map_or(Value::Unknown, |offset| {
                    Value::Int(offset.rem_euclid(greatest - least + 1) + least)
                })
            }
            (Rule::Max, [Value::Int(a), Value::Int(b)]) => Value::Int(*a.max(b)),
            (Rule::Remainder, [Value::Int(a), Value::Int(b)]) => Value::Int(a.rem_euclid(*b)),
            (Rule::Less, [Value::Int(a), Value::Int(b)]) => Value::Bool(a < b),
            (Rule::NonZero, [Value::Int(a), Value::Int(b)]) => {
                Value::Int(if *a != 0 { *a } else { *b })
            }
            _ => Value::Unknown,
        }
    }

    /// One line of words: for each value a letter and a number, and then its parts.
    pub fn encode(&self, line: &mut String) {
        let (letter, number) = match self {
            Value::Int(value) => ('i', *value),
            Value::Bool(value) => ('b', i128::from(*value)),
            Value::Float(value) => ('f', i128::from(value.to_bits())),
            Value::Text(text) => {
                line.push_str("t0 1 ");
                return Value::list(text.chars().map(|symbol| Value::count(symbol as usize)))
                    .encode(line);
            }
            Value::Data(variant, _) => ('d', *variant as i128),
            Value::List(_) => ('l', 0),
            Value::Par(_) => ('p', 0),
            Value::Rule(rule, _) => ('r', *rule as i128),
            Value::Closure(_) | Value::Unknown => ('u', 0),
        };
        line.push_str(&format!("{}{} {} ", letter, number, self.parts().len()));
        self.parts().iter().for_each(|part| part.encode(line));
    }

    pub fn decode<'a>(words: &mut impl Iterator<Item = &'a str>) -> Option<Value> {
        let (letter, number) = words.next()?.split_at_checked(1)?;
        let (number, count): (i128, usize) = (number.parse().ok()?, words.next()?.parse().ok()?);
        let parts: Arc<[Value]> =
            (0..count).map(|_| Value::decode(words)).collect::<Option<_>>()?;
        let symbol = |code: &Value| match code {
            Value::Int(code) => char::from_u32(u32::try_from(*code).ok()?),
            _ => None,
        };
        Some(match letter {
            "i" => Value::Int(number),
            "b" => Value::Bool(number != 0),
            "f" => Value::Float(f64::from_bits(number as u64)),
            "t" => Value::Text(parts.first()?.parts().iter().map(symbol).collect::<Option<_>>()?),
            "d" => Value::Data(number as usize, parts),
            "l" => Value::List(parts),
            "p" => Value::Par(parts),
            "r" => Value::Rule(*RULES.get(number as usize)?, parts),
            _ => Value::Unknown,
        })
    }
}
