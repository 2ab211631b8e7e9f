//! A stack that grows in segments, for serde's recursion into a deep value.

use corosensei::stack::DefaultStack;

use super::error::{Error, Result};
use crate::host;

/// How much of its caller's stack a document may use.
const BORROWED: usize = 256 << 10;

/// Half of a segment is used, so that one more level has a whole processor's stack below it.
fn segment_size() -> usize {
    2 * host::stack_size()
}

#[inline(always)]
fn position() -> usize {
    let local = 0_u8;
    (&raw const local).addr()
}

fn allocate(bytes: usize) -> Result<DefaultStack> {
    DefaultStack::new(bytes).map_err(|error| {
        Error::new(&format_args!("it is nested too deeply for the memory: {error}"))
    })
}

pub struct Stack {
    /// Below this address, the next level needs a new segment.
    floor: usize,
    /// Those that have been left, for the next element of a list that lies at a segment's end.
    spare: Vec<DefaultStack>,
}

impl Stack {
    #[inline]
    pub fn here() -> Self {
        Self { floor: position().saturating_sub(BORROWED), spare: Vec::new() }
    }

    #[inline(always)]
    pub fn is_low(&self) -> bool {
        position() < self.floor
    }

    /// The most segments that have been in use at once.
    pub fn segments(&self) -> usize {
        self.spare.len()
    }

    /// Runs `work` on a new segment of the `stack` of `owner`.
    #[cold]
    pub fn grow<Owner>(
        owner: &mut Owner,
        stack: fn(&mut Owner) -> &mut Self,
        work: &mut dyn FnMut(&mut Owner),
    ) -> Result<()> {
        let mut segment = stack(owner).spare.pop().map_or_else(|| allocate(segment_size()), Ok)?;
        let floor = stack(owner).floor;
        host::on_stack(&mut segment, || {
            stack(owner).floor = position() - segment_size() / 2;
            work(owner);
        });
        stack(owner).floor = floor;
        stack(owner).spare.push(segment);
        Ok(())
    }
}

/// Runs `work` on one stack as large as so many segments, if that can be had.
pub fn with_segments(segments: usize, work: &mut dyn FnMut()) {
    match allocate(segments * segment_size()) {
        Ok(mut stack) => host::on_stack(&mut stack, work),
        Err(_) => work(),
    }
}
