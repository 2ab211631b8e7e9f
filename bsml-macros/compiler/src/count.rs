//! A number of supersteps, as far as it is known before a run.

use std::fmt;
use std::ops::Add;

/// A range of numbers of supersteps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Count {
    /// No run takes fewer.
    pub least: u64,
    /// No run takes more; `None` if no bound is known.
    pub most: Option<u64>,
}

impl Count {
    /// No superstep.
    pub const ZERO: Self = Self::exactly(0);
    /// Any number.
    pub const ANY: Self = Self { least: 0, most: None };

    /// This many, in every run.
    pub const fn exactly(supersteps: u64) -> Self {
        Self { least: supersteps, most: Some(supersteps) }
    }

    /// Whether every run takes the same number.
    pub fn is_exact(self) -> bool {
        self.most == Some(self.least)
    }

    /// Whether a run may take this many.
    pub fn contains(self, supersteps: u64) -> bool {
        self.least <= supersteps && self.most.is_none_or(|most| supersteps <= most)
    }

    /// The count of code that takes either this count or the other.
    pub fn or(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), ..self.beside(other) }
    }

    /// The count of two superposed computations, which is that of the longer.
    pub fn beside(self, other: Self) -> Self {
        let most = self.most.zip(other.most).map(|(a, b)| a.max(b));
        Self { least: self.least.max(other.least), most }
    }

    /// The count of code that is repeated a number of times in the range `times`.
    pub fn times(self, times: Self) -> Self {
        if self == Self::ZERO || times == Self::ZERO {
            return Self::ZERO;
        }
        let most = self.most.zip(times.most).and_then(|(a, b)| a.checked_mul(b));
        Self { least: self.least.saturating_mul(times.least), most }
    }
}

impl Add for Count {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let most = self.most.zip(other.most).and_then(|(a, b)| a.checked_add(b));
        Self { least: self.least.saturating_add(other.least), most }
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.least, self.most) {
            (1, Some(1)) => write!(f, "1 superstep"),
            (least, Some(most)) if least == most => write!(f, "{least} supersteps"),
            (least, Some(most)) => write!(f, "{least} to {most} supersteps"),
            (least, None) => write!(f, "{least} or more supersteps"),
        }
    }
}
