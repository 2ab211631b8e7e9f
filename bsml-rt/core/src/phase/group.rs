//! Replicated code that runs apart from the code around it: in a group, or unobserved.

use std::panic::Location;

use super::processor::Processor;
use super::superposition::{self, Apart};
use crate::level::{self, Machine, Site};

impl Processor {
    /// Leaves the innermost group, and returns whether there was one.
    fn leave_group(&mut self) -> bool {
        let left = self.exchange.link.leave();
        level::change_machine(self.exchange.link.machine().seat);
        left
    }
}

/// Runs `code` as the replicated code of a `group` of a `partition`, each given with its hash.
///
/// Groups differ in how many phases they have, so those cannot be turns of a superposition around
/// them: processors would take different turns.
pub(crate) fn in_group<R>(
    at: Site,
    partition: u64,
    group: (Machine, u64),
    code: impl FnOnce() -> R,
) -> R {
    /// What the outer machine's processors all agree on, and a group must not change.
    struct Outer(u64, crate::wire::Elements);
    impl Drop for Outer {
        fn drop(&mut self) {
            Processor::with(|processor| {
                processor.supersteps = self.0;
                processor.exchange.format.elements = std::mem::take(&mut self.1);
                if std::thread::panicking() {
                    processor.unwound.get_or_insert(processor.exchange.link.name());
                }
                processor.leave_group();
            });
        }
    }

    let _apart = Apart::new();
    let _outer = Processor::between_phases(at, |processor| {
        level::change_machine(group.0.seat);
        processor.exchange.link.enter(at, partition, group);
        processor.unwound = None;
        Outer(std::mem::take(&mut processor.supersteps), processor.exchange.format.elements.clone())
    });
    code()
}

/// Comes out of any group, superposition or overlap, for a run that ends in the middle of them.
pub(crate) fn surface() {
    superposition::abandon();
    Processor::with(|processor| {
        processor.wait();
        while processor.leave_group() {}
    });
}

/// Runs replicated code of the runtime's own, whose phases the program must not see.
#[track_caller]
pub(crate) fn unobserved<R>(code: impl FnOnce() -> R) -> R {
    let _apart = Apart::new();
    let observed = Processor::between_phases(Location::caller(), |processor| {
        (processor.supersteps, processor.exchange.traffic, processor.trace.take())
    });
    let result = code();
    Processor::with(|p| (p.supersteps, p.exchange.traffic, p.trace) = observed);
    result
}
