//! Seeded random inputs.
//!
//! Preconditions often ask that lengths agree, that an index is in range, or that a list is sorted
//! or evenly cut. So each input has a style that makes some of those likely.

use fastrand::Rng;

use super::{Input, Shapes};
use crate::test::value::{Rule, Value};
use crate::verify::ir::Program;
use crate::verify::types::{Head, Integer, Ty};

const DEEPEST: usize = 4;
const LONGEST: i128 = 300;

pub struct Random<'a> {
    rng: Rng,
    shapes: Shapes<'a>,
    /// The integers that the function's text has.
    literals: Vec<i128>,
    style: Style,
}

#[derive(Default)]
struct Style {
    length: usize,
    has_equal_lengths: bool,
    has_even_blocks: bool,
    is_sorted: bool,
    magnitude: i128,
    has_extremes: bool,
}

impl<'a> Random<'a> {
    pub fn new(program: &'a Program, seed: u64, literals: Vec<i128>) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            shapes: Shapes { program, p: 1 },
            literals,
            style: Style::default(),
        }
    }

    /// An input on at most `most_processors`. `is_partial` says which closures may panic.
    pub fn input(
        &mut self,
        types: &[Ty],
        is_partial: &[bool],
        most_processors: usize,
        has_extremes: bool,
    ) -> Input {
        self.shapes.p = self.rng.usize(1..=most_processors);
        let written =
            self.literal().filter(|length| (0..=LONGEST).contains(length) && self.rng.u8(..8) == 0);
        let longest = if self.rng.bool() { 3 } else { 7 };
        self.style = Style {
            length: written.map_or_else(|| self.rng.usize(..=longest), |length| length as usize),
            has_equal_lengths: self.rng.bool(),
            has_even_blocks: self.rng.u8(..4) == 0,
            is_sorted: self.rng.u8(..5) == 0,
            magnitude: [1, 2, 5, 20][self.rng.usize(..4)],
            has_extremes,
        };
        let mut argument = |(ty, is_partial): (&Ty, &bool)| match self.value(ty, 0) {
            rule if *is_partial
                && matches!(ty.arguments(), [Ty::Of(Head::Int(_), _), _, ..])
                && self.rng.bool() =>
            {
                Value::Rule(Rule::Refusing, [Value::Int(self.rng.i128(0..4)), rule].into())
            }
            value => value,
        };
        let arguments = types.iter().zip(is_partial).map(&mut argument).collect();
        Input { p: self.shapes.p, arguments }
    }

    fn literal(&mut self) -> Option<i128> {
        self.rng.choice(&self.literals).copied()
    }

    fn integer(&mut self, integer: Integer) -> i128 {
        let (least, greatest) = (integer.least(), integer.greatest().unwrap_or(i128::MAX));
        let (length, magnitude) = (self.style.length as i128, self.style.magnitude);
        let value = match self.rng.u8(..12) {
            0..3 if self.style.has_extremes => {
                let (any, power) = (
                    self.rng.i128(least..=greatest),
                    1 << self.rng.u32(..integer.magnitude_bits().min(126)),
                );
                [least, least + 1, greatest, greatest - 1, greatest / 2 + 1, any, power]
                    [self.rng.usize(..7)]
            }
            3 => self
                .literal()
                .filter(|n| self.style.has_extremes || *n <= 10_000)
                .unwrap_or(0)
                .saturating_add(self.rng.i128(-1..=1)),
            4..7 if integer == Integer::USIZE => length,
            7..10 if integer == Integer::USIZE => self.rng.i128(0..length.max(1)),
            _ => self.rng.i128((-magnitude).max(least)..=magnitude),
        };
        value.clamp(least, greatest)
    }

    fn items(&mut self, item: &Ty, length: usize, depth: usize) -> Vec<Value> {
        let mut items: Vec<Value> = (0..length).map(|_| self.value(item, depth + 1)).collect();
        if self.style.is_sorted {
            items.sort_by_key(|item| if let Value::Int(n) = item { *n } else { 0 });
        }
        items
    }

    fn value(&mut self, ty: &Ty, depth: usize) -> Value {
        let Ty::Of(head, arguments) = ty else { return Value::Unknown };
        match head {
            Head::Int(integer) => Value::Int(self.integer(*integer)),
            Head::Float(_) if self.style.has_extremes && self.rng.u8(..4) == 0 => Value::Float(
                [f64::NAN, f64::INFINITY, -0.0, f32::MAX.into(), f32::MIN_POSITIVE.into()]
                    [self.rng.usize(..5)],
            ),
            Head::Float(_) => Value::Float(f64::from(self.rng.i8(-12..=12)) / 4.0),
            Head::Fn => self.rng.choice(self.shapes.functions(arguments)).unwrap_or(Value::Unknown),
            Head::Vec | Head::Data(_) if depth > DEEPEST => self.shapes.smallest(ty),
            Head::Vec => {
                let longest = if depth > 1 { self.style.length.min(4) } else { self.style.length };
                let length =
                    if self.style.has_equal_lengths { longest } else { self.rng.usize(..=longest) };
                Value::list(self.items(&arguments[0], length, depth))
            }
            Head::Array(length) => Value::list(self.items(&arguments[0], *length as usize, depth)),
            Head::Par => match &arguments[0] {
                Ty::Of(Head::Vec, item) if self.style.has_even_blocks => {
                    let (p, length) = (self.shapes.p, self.style.length);
                    let mut items = self.items(&item[0], length, depth + 1).into_iter();
                    Value::Par(
                        (0..p)
                            .map(|pid| {
                                Value::list(
                                    items.by_ref().take(length / p + usize::from(pid < length % p)),
                                )
                            })
                            .collect(),
                    )
                }
                local => {
                    Value::Par((0..self.shapes.p).map(|_| self.value(local, depth + 1)).collect())
                }
            },
            Head::Tuple | Head::Data(_) => {
                let variants = self.shapes.variants(ty);
                let variant = self.rng.usize(..variants.len());
                Value::Data(
                    variant,
                    variants[variant].iter().map(|field| self.value(field, depth + 1)).collect(),
                )
            }
            _ => self
                .shapes
                .of_size(ty, self.rng.usize(..3))
                .pop()
                .unwrap_or_else(|| self.shapes.smallest(ty)),
        }
    }
}
