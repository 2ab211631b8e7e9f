//! Sums of floats that are rounded once.
//!
//! Every finite `f64` is a whole number of 2⁻¹⁰⁷⁴, so a sum of them is a long integer, and adding
//! those is associative.

use crate::{Par, bsp};

/// The exact sum of the list, rounded once to the nearest `f64`, ties to even. So it has the same
/// bits for every p, every split and every order.
///
/// Only the result can overflow, to an infinity. A NaN, or infinities of both signs, give
/// [`f64::NAN`]. A sum of zero is `0.0`, unless there are elements and all are `-0.0`.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let list = [1e308, 1e308, 0.1, -1e308, -1e308];
/// assert_eq!(bsml_rt::run(2, || sum_exact(&distribute(list.len(), |i| list[i]))), 0.1);
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s, where s is a few words, and at most 300 bytes.
#[bsp(phases = 1)]
#[track_caller]
pub fn sum_exact(dl: &Par<Vec<f64>>) -> f64 {
    let partial = proj!(par!(|dl| partial_sum(dl)));
    let mut total = Integer::ZERO;
    for (_, lowest, digits) in &partial {
        total.add_digits(*lowest, digits);
    }
    let unusual = partial.iter().filter_map(|(unusual, ..)| *unusual).reduce(|a, b| a + b);
    match (unusual.unwrap_or(0.0), total.rounded()) {
        (unusual, _) if unusual.is_nan() => f64::NAN,
        (unusual, finite) if unusual.is_infinite() || finite == 0.0 => unusual,
        (_, finite) => finite,
    }
}

/// First what an integer cannot say, if the block has elements: the sum of those that are not
/// finite, or else the sign that a zero would have. Then the [`Integer::digits`] of the others' sum.
type Partial = (Option<f64>, usize, Vec<i32>);

fn partial_sum(block: &[f64]) -> Partial {
    let mut unusual = if block.iter().all(|x| x.is_sign_negative()) { -0.0 } else { 0.0 };
    let mut sum = Integer::ZERO;
    for run in block.chunks(ADDITIONS) {
        for &x in run {
            if x.is_finite() { sum.add(x) } else { unusual += x }
        }
        sum.carry(|limb| i128::from(limb as i32));
    }
    let (lowest, digits) = sum.digits();
    ((!block.is_empty()).then_some(unusual), lowest, digits)
}

/// How many floats are added between two carries. Each adds less than 2⁸⁴ to a limb.
const ADDITIONS: usize = 1 << 30;

/// The largest float has 2098 bits, and there are fewer than 2⁶⁴ of them.
const LIMBS: usize = 68;

/// The bits that an `f64` stores of its significand.
const FRACTION: u32 = f64::MANTISSA_DIGITS - 1;

/// A number of 2⁻¹⁰⁷⁴, in base 2³². The limbs are far wider than a digit, so carries can wait.
struct Integer([i128; LIMBS]);

impl Integer {
    const ZERO: Self = Self([0; LIMBS]);

    /// `x` is finite.
    #[inline]
    fn add(&mut self, x: f64) {
        // A subnormal has the scale of the exponent 1, and no leading bit.
        let scale = (x.abs().to_bits() >> FRACTION).saturating_sub(1);
        let significand = (x.abs().to_bits() - (scale << FRACTION)) as i64;
        let signed = if x.is_sign_negative() { -significand } else { significand };
        self.0[scale as usize / 32] += i128::from(signed) * i128::from(1_i64 << (scale % 32));
    }

    /// Leaves each limb but the top one with its `digit`, which must equal it modulo 2³².
    fn carry(&mut self, digit: impl Fn(i128) -> i128) {
        for i in 0..LIMBS - 1 {
            let kept = digit(self.0[i]);
            self.0[i + 1] += (self.0[i] - kept) >> 32;
            self.0[i] = kept;
        }
    }

    /// The place of the lowest digit that is not zero, and the digits from there to the highest.
    /// Every limb must fit an `i32`.
    fn digits(&self) -> (usize, Vec<i32>) {
        let end = self.0.iter().rposition(|&limb| limb != 0).map_or(0, |highest| highest + 1);
        let lowest = self.0.iter().position(|&limb| limb != 0).unwrap_or(0);
        (lowest, self.0[lowest..end].iter().map(|&limb| limb as i32).collect())
    }

    fn add_digits(&mut self, lowest: usize, digits: &[i32]) {
        for (limb, &digit) in self.0[lowest..].iter_mut().zip(digits) {
            *limb += i128::from(digit);
        }
    }

    /// The nearest float.
    fn rounded(mut self) -> f64 {
        self.carry(|limb| i128::from(limb as u32));
        if self.0[LIMBS - 1] < 0 {
            return -Self(self.0.map(|limb| -limb)).rounded();
        }
        // Three digits hold a significand and more; those below them can only break a tie.
        let lowest = self.0.iter().rposition(|&limb| limb != 0).unwrap_or(0).saturating_sub(2);
        let top = self.0[lowest..lowest + 3].iter().rfold(0, |top, &digit| top << 32 | digit);
        let top = top | i128::from(self.0[..lowest].iter().any(|&digit| digit != 0));
        if top < 1 << FRACTION {
            return f64::from_bits(top as u64);
        }
        // The cast is the one rounding. Its result is then scaled through its exponent.
        let bits = i128::from((top as f64).to_bits()) + ((32 * lowest as i128 - 1074) << FRACTION);
        f64::from_bits(bits.min(f64::INFINITY.to_bits().into()) as u64)
    }
}
