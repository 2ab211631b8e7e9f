//! The BSP cost model: the machine's parameters, and traces of what a run cost.

mod json;
mod measure;
mod parameters;
mod saved;
mod trace;

pub use json::TRACE_VERSION;
pub use measure::measure;
pub use parameters::{Parameters, bsp_g, bsp_l, bsp_r, parameters};
pub use saved::Saved;
pub use trace::trace_part;
