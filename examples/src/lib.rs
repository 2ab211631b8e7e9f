//! What the example programs share, and the functions of theirs that are proved.

pub mod average;
pub mod count;
pub mod heat;
pub mod mps;
