//! Why a value cannot be written or read.

use std::fmt::{self, Display};

use serde::{de, ser};

/// How many values may lie one inside the other.
pub const DEPTH: usize = 100_000;

/// One word, so that a result fits in registers.
#[derive(Debug)]
pub struct Error(Box<Problem>);

#[derive(Debug)]
enum Problem {
    TooDeep,
    Other(String),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    #[cold]
    pub fn new(text: &dyn Display) -> Self {
        Self(Box::new(Problem::Other(text.to_string())))
    }

    #[cold]
    #[inline(never)]
    pub fn mismatch() -> Self {
        Self::new(&"its `Deserialize` does not read what its `Serialize` writes")
    }

    pub fn too_deep() -> Self {
        Self(Box::new(Problem::TooDeep))
    }

    pub fn is_too_deep(&self) -> bool {
        matches!(*self.0, Problem::TooDeep)
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            Problem::TooDeep => write!(
                f,
                "it is nested more than {DEPTH} levels deep\n  \
                 help: send a long chain as a `Vec`, and a deep tree as a `Vec` of nodes with indices"
            ),
            Problem::Other(text) => f.write_str(text),
        }
    }
}

impl std::error::Error for Error {}

impl ser::Error for Error {
    fn custom<T: Display>(text: T) -> Self {
        Self::new(&text)
    }
}

impl de::Error for Error {
    fn custom<T: Display>(text: T) -> Self {
        Self::new(&text)
    }
}

/// A value does not have the shape of a sequence's records. It is then handled like any other, which
/// also repeats any error of its own.
#[derive(Debug)]
pub struct OtherShape;

impl Display for OtherShape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("not a record of this shape")
    }
}

impl std::error::Error for OtherShape {}

impl ser::Error for OtherShape {
    fn custom<T: Display>(_: T) -> Self {
        Self
    }
}

impl de::Error for OtherShape {
    fn custom<T: Display>(_: T) -> Self {
        Self
    }
}
