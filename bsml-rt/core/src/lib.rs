//! The runtime of BSML for Rust: parallel vectors, phases, fault detection and transports.
//!
//! Programs depend on `bsml-rt`, which re-exports and documents the language. The library's crates
//! are written in that language, and take the little else that they need from [`layer`].
#![cfg_attr(docsrs, feature(doc_cfg))]

// Generated code names `bsml_rt`, here as elsewhere.
extern crate self as bsml_rt;

#[macro_use]
mod language;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;
mod agreement;
mod cost;
mod host;
pub mod layer;
mod level;
mod machine;
mod phase;
mod transport;
mod wire;

pub use bsml_macros::{
    bsp, ensures, formula, invariant, lemma, logic, may_diverge, proof_assert, requires, trusted,
    variant,
};
pub use cost::{bsp_g, bsp_l, bsp_r};
#[doc(inline)]
pub use inbox::Inbox;
pub use language::{
    Groups, Par, apply, barrier, inbox, mkpar, proj, put, send_as_bytes, superpose, superpose_all,
    supersteps,
};
pub use level::{bsp_p, pid};
pub use machine::run;
#[cfg(feature = "mpi")]
pub use machine::run_on;
#[cfg(feature = "mpi")]
pub use mpi;
pub use wire::Message;
