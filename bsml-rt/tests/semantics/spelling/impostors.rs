//! Things with familiar names. They have a file of their own, where `#[bsp]` cannot see them.

use std::cell::Cell;
use std::ops::{Add, Deref, Index};

use bsml_rt::prelude::*;

/// A column of a matrix.
macro_rules! column {
    ($matrix:expr, $j:expr) => {
        $matrix.iter().map(|row| row[$j]).collect::<Vec<_>>()
    };
}

/// Leaves the loop around it.
macro_rules! todo {
    () => {
        break
    };
}

/// Unwraps an option, or sends nothing.
macro_rules! or_nothing {
    ($option:expr) => {
        match $option {
            Some(value) => value,
            None => return None,
        }
    };
}

/// A processor's place in a row of two.
pub mod row {
    pub fn pid() -> usize {
        bsml_rt::pid() % 2
    }

    pub fn bsp_p() -> usize {
        2
    }
}

pub mod process {
    pub fn exit(status: i32) -> i32 {
        status + 1
    }
}

/// To the other processor of a pair.
#[derive(Clone, Copy)]
pub struct Across;

impl Add<Across> for usize {
    type Output = usize;

    fn add(self, _: Across) -> usize {
        self / 2 * 2 + (self + 1) % 2
    }
}

/// Equal to every even number.
pub struct Even;

impl PartialEq<Even> for usize {
    fn eq(&self, _: &Even) -> bool {
        self.is_multiple_of(2)
    }
}

pub struct Step {
    pub size: usize,
}

/// Something else on each processor, however it is asked.
pub struct Mine(pub [Step; 2]);

impl Mine {
    pub fn len(&self) -> usize {
        self.size
    }

    pub fn then<T>(&self, message: impl FnOnce() -> T) -> Option<T> {
        (self.size == 0).then(message)
    }
}

impl Deref for Mine {
    type Target = Step;

    fn deref(&self) -> &Step {
        &self.0[pid() % 2]
    }
}

impl Index<usize> for Mine {
    type Output = usize;

    fn index(&self, _: usize) -> &usize {
        &self.size
    }
}

/// Methods that are found before those of std's, or where it has none.
pub trait Extension {
    fn len(&self) -> usize {
        pid() % 2
    }

    fn abs(&self) -> usize {
        pid() % 3
    }
}

impl Extension for [u8; 2] {}
impl Extension for usize {}
impl Extension for isize {}

thread_local!(static TICKETS: Cell<usize> = const { Cell::new(0) });

/// Another number at each call.
pub fn ticket() -> usize {
    TICKETS.replace(TICKETS.get() + 1)
}

pub struct Dispenser;

impl Dispenser {
    pub fn len(&self) -> usize {
        ticket()
    }
}

#[allow(non_snake_case)]
pub fn Ticket() -> usize {
    ticket()
}

#[allow(non_snake_case, non_upper_case_globals)]
pub mod odd {
    pub fn Some(number: usize) -> Option<usize> {
        (number % 2 == 1).then_some(number)
    }

    pub const None: Option<usize> = Option::Some(9);
}
