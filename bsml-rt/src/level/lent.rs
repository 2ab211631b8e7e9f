//! Lending a processor's seat to the threads that its local code starts.

use std::panic::Location;

use super::{STATE, Site};

/// A number, as the length of a slice that takes no memory. A closure that reads it captures the
/// slice and not the variable, so it borrows nothing from its section, and needs no `move`.
type Count = &'static [()];

/// This processor's `pid()` and `bsp_p()`. Outside local code, the second is 0.
#[inline]
pub fn lend_seat() -> (Count, Count) {
    const ALL: Count = &[(); usize::MAX];
    STATE.with(|state| {
        let p = if state.section.get().is_some() { state.p.get() } else { 0 };
        (&ALL[..state.pid.get()], &ALL[..p])
    })
}

/// The seat that a thread had before it borrowed one. A worker of a pool that waits in one
/// processor's closure may take up another's.
pub struct Borrowed(Option<(usize, usize, Option<Site>)>);

/// Makes a thread that is no processor run the local code of the one that lent its seat.
#[inline]
#[track_caller]
pub fn borrow_seat(pid: &[()], p: &[()]) -> Borrowed {
    let at = Location::caller();
    Borrowed(STATE.with(|state| {
        (state.machine.get() == 0 && !p.is_empty()).then(|| {
            (
                state.pid.replace(pid.len()),
                state.p.replace(p.len()),
                state.section.replace(Some(at)),
            )
        })
    }))
}

impl Drop for Borrowed {
    #[inline]
    fn drop(&mut self) {
        if let Some((pid, p, section)) = self.0 {
            STATE.with(|state| {
                state.pid.set(pid);
                state.p.set(p);
                state.section.set(section);
            });
        }
    }
}
