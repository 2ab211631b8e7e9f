//! Sums of floats that are rounded once.
//!
//! Every finite `f64` is a whole number of 2⁻¹⁰⁷⁴, so a sum of them is a long integer, and adding
//! those is associative.

use bsml_core::{Par, bsp, par, proj};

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
    let (mut sum, mut finite) = (Integer::ZERO, true);
    let mut add = |bin: usize, significands: i128| match bin % (BINS / 2) {
        NOT_FINITE => finite = false,
        _ => sum.add(bin, significands),
    };
    if block.len() < BINS / 8 {
        block.iter().for_each(|&x| add(bin(x), significand(x).into()));
    } else {
        // Floats of one sign and exponent add up as integers, in a few instructions each.
        let mut bins = Box::new([0_u64; BINS]);
        for &x in block {
            let (held, overflows) = bins[bin(x)].overflowing_add(significand(x));
            bins[bin(x)] = held;
            if overflows {
                add(bin(x), 1 << u64::BITS);
            }
        }
        let used = bins.iter().enumerate().filter(|(_, held)| **held != 0);
        used.for_each(|(bin, &held)| add(bin, held.into()));
    }
    let unusual = match finite {
        false => block.iter().filter(|x| !x.is_finite()).sum(),
        true if block.iter().all(|x| x.is_sign_negative()) => -0.0,
        true => 0.0,
    };
    sum.carry(|limb| i128::from(limb as i32));
    let (lowest, digits) = sum.digits();
    ((!block.is_empty()).then_some(unusual), lowest, digits)
}

/// One for each sign and exponent. The negative ones are the upper half.
const BINS: usize = 1 << 12;

/// The exponent of infinities and NaNs.
const NOT_FINITE: usize = BINS / 2 - 1;

#[inline]
fn bin(x: f64) -> usize {
    (x.to_bits() >> FRACTION) as usize
}

/// With the leading bit, which a subnormal lacks.
#[inline]
fn significand(x: f64) -> u64 {
    (x.to_bits() % (1 << FRACTION)) | (u64::from(bin(x.abs()) != 0) << FRACTION)
}

/// The largest float has 2098 bits, and there are fewer than 2⁶⁴ of them.
const LIMBS: usize = 68;

/// The bits that an `f64` stores of its significand.
const FRACTION: u32 = f64::MANTISSA_DIGITS - 1;

/// A number of 2⁻¹⁰⁷⁴, in base 2³². The limbs are far wider than a digit, so carries can wait.
struct Integer([i128; LIMBS]);

impl Integer {
    const ZERO: Self = Self([0; LIMBS]);

    /// Adds up to 2⁶⁴ times the last place of the floats in `bin`.
    fn add(&mut self, bin: usize, significands: i128) {
        // A subnormal has the scale of the exponent 1.
        let scale = (bin % (BINS / 2)).saturating_sub(1);
        let signed = (significands << (scale % 32)) * if bin < BINS / 2 { 1 } else { -1 };
        self.0[scale / 32] += i128::from(signed as u32);
        self.0[scale / 32 + 1] += signed >> 32;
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
