//! The inputs of a function: the smallest ones in order, random ones, and those smaller than one
//! that fails.

mod random;
mod shrink;
mod text;

pub use random::Random;
pub use text::{as_rust, value_as_rust};

use super::value::{Rule, Value};
use crate::verify::ir::Program;
use crate::verify::types::{DataId, Head, Ty};

/// The most values of one size that are listed.
const MOST_OF_A_SIZE: usize = 2000;

const LONGEST_ARRAY: u64 = 300;

#[derive(Clone)]
pub struct Input {
    pub p: usize,
    pub arguments: Vec<Value>,
}

/// The values of types, on a machine of `p` processors.
#[derive(Clone, Copy)]
pub struct Shapes<'a> {
    pub program: &'a Program,
    pub p: usize,
}

impl Shapes<'_> {
    /// The kind of value in `ty` that cannot be made, if there is one.
    pub fn obstacle(&self, ty: &Ty) -> Option<&'static str> {
        self.obstacle_in(ty, &mut Vec::new())
    }

    fn obstacle_in(&self, ty: &Ty, seen: &mut Vec<DataId>) -> Option<&'static str> {
        let mut parts = ty.arguments().to_vec();
        match ty {
            Ty::Of(Head::Opaque("string" | "char"), _) => {}
            Ty::Of(Head::Opaque(_) | Head::Foreign(_), _) | Ty::Param(_) | Ty::Unknown(_) => {
                return Some("a value of a type that has no model");
            }
            Ty::Of(Head::Fn, _) => return Some("a closure inside another value"),
            Ty::Of(Head::Inbox, _) => return Some("an `Inbox`"),
            Ty::Of(Head::Iter, _) => return Some("an iterator inside another value"),
            Ty::Of(Head::Array(length), _) if *length > LONGEST_ARRAY => {
                return Some("a very long array");
            }
            Ty::Of(Head::Data(data), _) if !seen.contains(data) => {
                seen.push(*data);
                parts.extend(self.variants(ty).concat());
            }
            _ => {}
        }
        parts.iter().find_map(|part| self.obstacle_in(part, seen))
    }

    /// The fields of each variant of a tuple, a struct or an enum.
    fn variants(&self, ty: &Ty) -> Vec<Vec<Ty>> {
        match ty {
            Ty::Of(Head::Data(data), arguments) => (0..self.program.data[*data].variants.len())
                .map(|variant| self.program.fields(*data, variant, arguments))
                .collect(),
            _ => vec![ty.arguments().to_vec()],
        }
    }

    /// The values of exactly this size. A number's size is its magnitude, and each element of a
    /// list and each variant with fields adds one.
    pub fn of_size(&self, ty: &Ty, size: usize) -> Vec<Value> {
        let Ty::Of(head, arguments) = ty else { return Vec::new() };
        let mut numbers = vec![size as i128, -(size as i128)];
        numbers.dedup();
        match head {
            Head::Int(integer) => {
                numbers.into_iter().filter(|&n| n >= integer.least()).map(Value::Int).collect()
            }
            Head::Float(_) => numbers.into_iter().map(|n| Value::Float(n as f64)).collect(),
            Head::Bool => Vec::from_iter((size < 2).then_some(Value::Bool(size == 1))),
            Head::Opaque("char") => {
                vec![Value::Text(char::from(b'a' + size as u8 % 26).to_string())]
            }
            Head::Opaque(_) => vec![Value::Text("a".repeat(size))],
            Head::Vec => (0..=size)
                .flat_map(|length| self.rows(&vec![arguments[0].clone(); length], size - length))
                .map(Value::list)
                .collect(),
            Head::Par => {
                let rows = self.rows(&vec![arguments[0].clone(); self.p], size);
                rows.into_iter().map(|locals| Value::Par(locals.into())).collect()
            }
            Head::Fn => self.functions(arguments).into_iter().skip(2 * size).take(2).collect(),
            Head::Tuple | Head::Data(_) => {
                let variants = self.variants(ty);
                let of_variant = |(variant, fields): (usize, &Vec<Ty>)| {
                    let rest =
                        size.checked_sub(usize::from(!fields.is_empty() && variants.len() > 1));
                    let rows = rest.into_iter().flat_map(|rest| self.rows(fields, rest));
                    Vec::from_iter(rows.map(|fields| Value::Data(variant, fields.into())))
                };
                variants.iter().enumerate().flat_map(of_variant).collect()
            }
            Head::Array(length) => self
                .rows(&vec![arguments[0].clone(); *length as usize], size)
                .into_iter()
                .map(Value::list)
                .collect(),
            Head::Iter | Head::Inbox | Head::Foreign(_) => Vec::new(),
        }
    }

    /// One value of each type, whose sizes add up to `size`.
    pub fn rows(&self, types: &[Ty], size: usize) -> Vec<Vec<Value>> {
        let Some((last, front)) = types.split_last() else {
            return Vec::from_iter((size == 0).then(Vec::new));
        };
        let mut rows = Vec::new();
        for own in if front.is_empty() { size..=size } else { 0..=size } {
            let values = self.of_size(last, own);
            let fronts = if values.is_empty() { Vec::new() } else { self.rows(front, size - own) };
            let all = fronts.iter().flat_map(|front| {
                values.iter().map(|value| [&front[..], std::slice::from_ref(value)].concat())
            });
            rows.extend(all.take(MOST_OF_A_SIZE - rows.len()));
            if rows.len() == MOST_OF_A_SIZE {
                break;
            }
        }
        rows
    }

    fn smallest(&self, ty: &Ty) -> Value {
        (0..6).find_map(|size| self.of_size(ty, size).into_iter().next()).unwrap_or(Value::Unknown)
    }

    /// Some functions from the first of `types` to the last, the simplest first.
    fn functions(&self, types: &[Ty]) -> Vec<Value> {
        let (output, inputs) = types.split_last().expect("a function has an output");
        let rule = |rule, operands: &[Value]| Value::Rule(rule, operands.into());
        let positions = |wanted: &dyn Fn(&Ty) -> bool| -> Vec<Value> {
            let found = (0..inputs.len()).filter(|&position| wanted(&inputs[position]));
            found.map(|position| rule(Rule::Input, &[Value::count(position)])).collect()
        };
        let (alike, integers) =
            (positions(&|ty| ty == output), positions(&|ty| matches!(ty, Ty::Of(Head::Int(_), _))));
        let mut functions = alike.clone();
        if let Ty::Of(Head::Int(integer), _) = output
            && integer.bits() < 128
        {
            let range = [integer.least(), integer.greatest().unwrap_or(0)].map(Value::Int);
            let sum = |a: &Value, b: &Value| {
                rule(Rule::Add, &[&[a.clone(), b.clone()], &range[..]].concat())
            };
            match &alike[..] {
                [a, b, ..] => functions.extend([
                    sum(a, b),
                    rule(Rule::Max, &alike[..2]),
                    rule(Rule::NonZero, &alike[..2]),
                ]),
                [only] => functions.push(sum(only, &Value::Int(1))),
                [] => {}
            }
            for modulus in [2, 3] {
                functions.extend(
                    integers
                        .iter()
                        .map(|input| rule(Rule::Remainder, &[input.clone(), Value::Int(modulus)])),
                );
            }
        }
        for input in integers.iter().filter(|_| *output == Ty::BOOL) {
            let parity = rule(Rule::Remainder, &[input.clone(), Value::Int(2)]);
            functions
                .extend([input.clone(), parity].map(|low| rule(Rule::Less, &[low, Value::Int(1)])));
        }
        let constants = (0..3).flat_map(|size| self.of_size(output, size)).take(2);
        functions.extend(constants.map(|value| rule(Rule::Constant, &[value])));
        functions
    }
}
