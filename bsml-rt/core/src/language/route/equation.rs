//! Solving an equation between `dst` and `pid()`, in the arithmetic of the machine's integers.
//!
//! The compiler sees the shape of the equation. Its terms and its types are known only here, so
//! this is where a sum that wraps, or a modulus that is not `p`, turns the solution down.

use super::confirm::Bounds;

/// The only destination that an equation in a guard allows.
#[derive(Clone, Copy)]
pub enum Partner {
    /// `pid()` plus this, modulo `p`.
    Offset(i128),
    /// `pid()` with these bits flipped.
    Xor(usize),
}

/// The value of a term that stands for a processor's number.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn number(term: Option<i128>) -> Option<usize> {
    usize::try_from(term?).ok()
}

/// An offset that is longer than the machine.
#[cold]
#[inline(never)]
fn reduced(offset: i128, p: usize) -> usize {
    match isize::try_from(offset) {
        Ok(offset) => offset.rem_euclid(p.cast_signed()).cast_unsigned(),
        Err(_) => offset.rem_euclid(p as i128) as usize,
    }
}

impl Partner {
    /// Solves `dst == pid() ^ bits`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn xor(bits: Option<i128>) -> Option<Self> {
        number(bits).map(Self::Xor)
    }

    /// Solves `of_dst == of_pid`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn shift(of_dst: Side, of_pid: Side) -> Option<Self> {
        if !(of_dst.solvable && of_pid.solvable) {
            return None;
        }
        // Equal integers make the true values congruent modulo 2^bits.
        let (bits, offset) = (of_dst.bits.min(of_pid.bits), of_pid.offset - of_dst.offset);
        if of_dst.reduced || of_pid.reduced {
            let apart = (of_dst.high - of_pid.low).max(of_pid.high - of_dst.low);
            (apart < 1 << bits).then_some(Self::Offset(offset))
        } else {
            let nearest = (offset << (128 - bits)) >> (128 - bits);
            (bits >= 64 || of_pid.p <= 1 << (bits - 1)).then_some(Self::Offset(nearest))
        }
    }

    /// The candidate destination and the candidate sender of `me`; either may be `p` or more.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn of(self, me: usize, p: usize) -> (usize, usize) {
        match self {
            Self::Offset(offset) => {
                let wrap = |i: usize| if i < p { i } else { i - p };
                let ahead = match isize::try_from(offset) {
                    Ok(near) if near.unsigned_abs() <= p => wrap(wrap(p.wrapping_add_signed(near))),
                    _ => reduced(offset, p),
                };
                (wrap(me + ahead), wrap(me + p - ahead))
            }
            Self::Xor(bits) => (me ^ bits, me ^ bits),
        }
    }
}

/// One side of an equation, for all processors at once: a processor's number, after some steps.
/// Its true value is what the steps would give if no integer wrapped.
#[derive(Clone, Copy)]
pub struct Side {
    p: i128,
    /// The true value is the number plus this; if `reduced`, modulo `p`.
    offset: i128,
    reduced: bool,
    /// The least and the greatest true value.
    low: i128,
    high: i128,
    /// The type that it has now.
    bounds: Bounds,
    /// The integer is congruent to the true value modulo 2^bits.
    bits: u32,
    /// No cast has seen a value that had wrapped.
    exact: bool,
    solvable: bool,
}

impl Side {
    /// `dst`, or `pid()`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number(p: usize) -> Self {
        Self {
            p: p as i128,
            offset: 0,
            reduced: false,
            low: 0,
            high: p.wrapping_sub(1) as i128,
            bounds: Bounds { min: 0, max: usize::MAX as i128, bits: usize::BITS },
            bits: usize::BITS,
            exact: true,
            solvable: true,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_exact(self) -> bool {
        // No machine has 2^32 processors, so a small sum fits a wide type whatever `p` is.
        let is_small = self.bounds.bits == 64 && (0..1 << 32).contains(&self.low) && !self.reduced;
        self.exact && (is_small || (self.bounds.min <= self.low && self.high <= self.bounds.max))
    }

    /// `side + term`
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn plus(self, term: Option<i128>) -> Self {
        match term {
            Some(term) => Self {
                offset: self.offset + term,
                low: self.low + term,
                high: self.high + term,
                ..self
            },
            None => Self { solvable: false, ..self },
        }
    }

    /// `side - term`
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn minus(self, term: Option<i128>) -> Self {
        self.plus(term.map(|term| -term))
    }

    /// `side as T`
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn cast(self, to: Option<Bounds>) -> Self {
        match to {
            Some(to) => {
                Self { bounds: to, bits: self.bits.min(to.bits), exact: self.is_exact(), ..self }
            }
            None => Self { solvable: false, ..self },
        }
    }

    /// `side % modulus`
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn remainder(self, modulus: Option<i128>) -> Self {
        let reduced = self.euclidean(modulus);
        Self { low: if self.low < 0 { -reduced.high } else { 0 }, ..reduced }
    }

    /// `side.rem_euclid(modulus)`
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn euclidean(self, modulus: Option<i128>) -> Self {
        Self {
            reduced: true,
            low: 0,
            high: (self.p as usize).wrapping_sub(1) as i128,
            bits: self.bounds.bits,
            solvable: self.solvable && self.is_exact() && modulus == Some(self.p),
            ..self
        }
    }
}
