//! What the library's crates need beyond the language: communication with listed partners, from the
//! point of view of one processor.
//!
//! A layer takes this processor's values out of vectors with [`Open`], sends them with
//! [`put_static`] and the like, and puts the results back with [`vector`]. In between, it must
//! itself keep local values from deciding what replicated code does. `bsml-rt` does not re-export
//! this module, which can change in any release.

use crate::Par;
pub use crate::language::Open;
pub use crate::language::buffers::Buffers;
pub use crate::language::listed::*;
pub use crate::language::local::locally;
pub use crate::level::{Name, Site, me, name, replicated};
use crate::phase::Processor;

/// The vector in which each processor has the value that it passes.
#[inline]
pub fn vector<T>(local: T) -> Par<T> {
    Par::new(local)
}

/// What a report calls processor `pid` of the current machine.
pub fn name_of(pid: usize) -> Name {
    Processor::with(|processor| {
        let machine = processor.exchange.link.machine();
        machine.name(machine.origin(pid))
    })
}

/// Whether the processors are threads of one process, and so share its standard input.
pub fn is_one_process() -> bool {
    Processor::with(|processor| processor.exchange.format.shares_memory)
}

/// The bytes that `value` takes on the wire, unless it cannot be sent.
pub fn serialised_size(value: &impl serde::Serialize) -> Option<usize> {
    crate::wire::Format::default().size_of(value)
}
