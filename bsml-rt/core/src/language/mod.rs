//! The language's types, and what its forms expand to.

#[macro_use]
mod forms;

pub(crate) mod buffers;
mod groups;
pub mod inbox;
pub(crate) mod listed;
pub(crate) mod local;
mod outbox;
mod par;
mod primitives;
mod replicated;
pub(crate) mod route;
pub(crate) mod sections;
mod superpose;

pub use groups::Groups;
pub use outbox::{Evaluate, Outbox};
pub use par::*;
pub use primitives::*;
pub use replicated::*;
pub use route::Route;
pub use superpose::{superpose, superpose_all};
