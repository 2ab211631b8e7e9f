//! What a call costs the busiest processor.

use bsml_rt::__private::traffic;
use bsml_rt::prelude::*;
use serde::{Deserialize, Serialize};

use crate::allocator::allocated;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Cost {
    pub supersteps: u64,
    /// The frames sent or received, whichever are more.
    pub messages: u64,
    /// Likewise their bytes, without headers.
    pub bytes: u64,
    /// The bytes allocated.
    pub memory: u64,
}

impl Cost {
    pub fn each(self, other: Self, choose: fn(u64, u64) -> u64) -> Self {
        Self {
            supersteps: choose(self.supersteps, other.supersteps),
            messages: choose(self.messages, other.messages),
            bytes: choose(self.bytes, other.bytes),
            memory: choose(self.memory, other.memory),
        }
    }
}

/// Each processor's cost of `call(input)`.
#[bsp]
pub fn cost<T, R>(input: T, call: impl FnOnce(T) -> R) -> Par<Cost> {
    // The barriers keep the messages of other calls out of this one's memory.
    barrier();
    let (steps, before, memory) = (supersteps(), traffic(), par!(allocated()));
    let result = call(input);
    let (steps, after) = (supersteps() - steps, traffic());
    let cost = par!(|before, after, memory| Cost {
        supersteps: steps,
        messages: (after.frames_sent - before.frames_sent)
            .max(after.frames_received - before.frames_received),
        bytes: (after.bytes_sent - before.bytes_sent)
            .max(after.bytes_received - before.bytes_received),
        memory: allocated() - memory,
    });
    barrier();
    drop(result);
    cost
}
