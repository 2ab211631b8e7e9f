//! Phases: started, and later finished. The protocol is in `README.md`, beside this file.
//!
//! Each module uses only those listed before it: `peers`, `part`, `schedule`, `exchange`; the ways
//! in which frames go, `relayed`, `direct`, `bruck` and `tree`; `protocol`, `record`, `processor`,
//! `superposition`; and the entries, `overlap` and `group`.

mod bruck;
mod direct;
mod exchange;
mod group;
mod overlap;
mod part;
mod peers;
mod processor;
mod protocol;
mod record;
mod relayed;
mod schedule;
mod superposition;
mod tree;

pub use exchange::Traffic;
pub(crate) use group::{in_group, surface, unobserved};
pub use overlap::{PendingExchange, exchange, start};
pub(crate) use part::Shape;
pub use part::{Part, Pending, Typed};
pub(crate) use peers::{END, Peers, other_from};
pub(crate) use processor::{Processor, checks, fault};
pub(crate) use record::{Cost, Line, Records, Sections, Step, Trace};
pub(crate) use superposition::{Superpositions, superposed};
