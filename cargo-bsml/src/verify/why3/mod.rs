//! Stage five: has Why3 and its provers decide the goals.

mod cache;
mod installation;
mod strategy;

pub use cache::Cache;
pub use installation::Why3;
pub use strategy::{Task, Verdict, prove, prove_theory};
