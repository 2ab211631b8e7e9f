//! What the example programs share, and the functions of theirs that are proved.

pub mod average;
pub mod column;
pub mod command;
pub mod count;
pub mod edges;
pub mod heat;
pub mod integers;
pub mod matrix_market;
mod memory;
pub mod mps;
pub mod nas;
pub mod numbers;
pub mod progress;
pub mod records;
pub mod sparse;
pub mod summa;
