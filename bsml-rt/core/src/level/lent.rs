//! Lending a processor's seat to the threads that its local code starts.

use std::cell::Cell;
use std::panic::Location;

use super::{STATE, Site};

/// A number, as the length of a slice that takes no memory. A closure that reads it captures the
/// slice and not the variable, so it borrows nothing from its section, and needs no `move`.
type Count = &'static [()];

thread_local! {
    /// Whether this thread is on a borrowed seat. Its address tells the thread from others.
    static BORROWS: Cell<bool> = const { Cell::new(false) };
}

#[inline]
fn thread() -> usize {
    BORROWS.with(|flag| std::ptr::from_ref(flag).addr())
}

/// This processor's `pid()`, its `bsp_p()` and its thread. Outside local code, the second is 0.
#[inline]
pub fn lend_seat() -> (Count, Count, Count) {
    const ALL: Count = &[(); usize::MAX];
    STATE.with(|state| {
        let p = if state.section.get().is_some() { state.p.get() } else { 0 };
        (&ALL[..state.pid.get()], &ALL[..p], &ALL[..thread()])
    })
}

/// The seat that a thread had before it borrowed one. A worker of a pool that waits in one
/// processor's closure may take up another's, and may be a processor itself.
pub struct Borrowed(Option<Before>);

struct Before {
    pid: usize,
    p: usize,
    section: Option<Site>,
    borrows: bool,
}

/// Makes this thread run the local code of the processor that lent its seat. That processor keeps
/// the seat that it has now, which may be in another group.
#[inline]
#[track_caller]
pub fn borrow_seat(pid: &[()], p: &[()], lender: &[()]) -> Borrowed {
    let at = Location::caller();
    Borrowed(STATE.with(|state| {
        let is_own = state.machine.get() != 0 && lender.len() == thread() && !BORROWS.get();
        (!is_own && !p.is_empty()).then(|| Before {
            pid: state.pid.replace(pid.len()),
            p: state.p.replace(p.len()),
            section: state.section.replace(Some(at)),
            borrows: BORROWS.replace(true),
        })
    }))
}

impl Drop for Borrowed {
    #[inline]
    fn drop(&mut self) {
        if let Some(before) = &self.0 {
            STATE.with(|state| {
                state.pid.set(before.pid);
                state.p.set(before.p);
                state.section.set(before.section);
            });
            BORROWS.set(before.borrows);
        }
    }
}
