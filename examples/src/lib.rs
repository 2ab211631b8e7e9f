//! What the example programs share, and the functions of theirs that are proved.

pub mod average;
pub mod column;
pub mod command;
pub mod count;
#[cfg(feature = "all")]
pub mod edges;
#[cfg(feature = "all")]
pub mod heat;
pub mod integers;
#[cfg(feature = "all")]
pub mod matrix_market;
pub mod mps;
#[cfg(feature = "all")]
pub mod nas;
pub mod numbers;
pub mod progress;
pub mod records;
#[cfg(feature = "all")]
pub mod sparse;
#[cfg(feature = "all")]
pub mod summa;
