//! What a processor keeps for the length of a run.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::time::Instant;

use super::{Exchange, Part};
use crate::agreement::Link;
use crate::cost::{Parameters, Trace};
use crate::level::{self, Seat, Site};
use crate::transport::Transport;
use crate::wire::Format;

pub(crate) struct Processor {
    pub exchange: Exchange,
    pub supersteps: u64,
    pub trace: Option<Box<Trace>>,
    pub parameters: Option<Parameters>,
}

thread_local! {
    /// Without a destructor, so that an exit handler can still reach it.
    static PROCESSOR: RefCell<ManuallyDrop<Option<Box<Processor>>>> =
        const { RefCell::new(ManuallyDrop::new(None)) };
}

impl Processor {
    pub fn new(seat: Seat, transport: Box<dyn Transport>, round_trip: bool) -> Self {
        let format =
            Format { shares_memory: transport.shares_memory(), round_trip, ..Format::default() };
        Self {
            exchange: Exchange::new(Link::new(seat.pid, seat.p, transport), format),
            supersteps: 0,
            trace: None,
            parameters: None,
        }
    }

    /// The transport, as saved parameters and traces name it.
    pub fn transport_name(&self) -> &'static str {
        if self.exchange.format.shares_memory { "threads" } else { "mpi" }
    }

    /// Makes `processor` this thread's, and returns the one that was.
    pub fn install(processor: Option<Box<Self>>) -> Option<Box<Self>> {
        PROCESSOR.with_borrow_mut(|slot| std::mem::replace(&mut **slot, processor))
    }

    /// Uses this thread's processor, unless there is none or it is in the middle of a phase.
    #[inline]
    pub fn try_with<R>(code: impl FnOnce(&mut Self) -> R) -> Option<R> {
        PROCESSOR.with(|slot| slot.try_borrow_mut().ok()?.as_deref_mut().map(code))
    }

    /// Uses this thread's processor from replicated code, which is known to have one.
    #[inline]
    pub fn with<R>(code: impl FnOnce(&mut Self) -> R) -> R {
        Self::try_with(code).expect("replicated code has a processor")
    }
}

/// Runs one phase. `Serialize` and `Clone` impls run as local code in it.
#[inline(never)]
pub fn exchange(at: Site, identity: u64, parts: &mut [&mut Part<'_>]) {
    level::locally("a communication", at, || {
        Processor::with(|processor| {
            let before =
                processor.trace.is_some().then(|| (Instant::now(), processor.exchange.traffic));
            processor.exchange.phase(at, identity, parts);
            processor.supersteps += 1;
            if let (Some(trace), Some((exchanged, traffic))) = (&mut processor.trace, before) {
                trace.record(at, exchanged, traffic, processor.exchange.traffic);
            }
        });
    });
}

/// Runs replicated code of the runtime's own, whose phases the program must not see.
pub(crate) fn unobserved<R>(code: impl FnOnce() -> R) -> R {
    let observed = Processor::with(|p| (p.supersteps, p.exchange.traffic, p.trace.take()));
    let result = code();
    Processor::with(|p| (p.supersteps, p.exchange.traffic, p.trace) = observed);
    result
}

/// A phase that has been started.
#[must_use]
pub struct Flight<'a, 'b, 'c> {
    at: Site,
    identity: u64,
    parts: &'a mut [&'b mut Part<'c>],
}

/// Starts a phase.
pub fn start<'a, 'b, 'c>(
    at: Site,
    identity: u64,
    parts: &'a mut [&'b mut Part<'c>],
) -> Flight<'a, 'b, 'c> {
    Flight { at, identity, parts }
}

impl Flight<'_, '_, '_> {
    /// Waits for the phase to end.
    pub fn finish(self) {
        exchange(self.at, self.identity, self.parts);
    }
}

impl Drop for Flight<'_, '_, '_> {
    fn drop(&mut self) {}
}

/// Whether this run checks what it could take for granted: in debug builds, or under `BSML_CHECK=1`.
#[inline]
#[allow(dead_code)]
pub(crate) fn checks() -> bool {
    Processor::try_with(|processor| processor.exchange.format.round_trip).unwrap_or(false)
}

/// Ends the job with a report.
#[cold]
#[allow(dead_code)]
pub(crate) fn fault(report: String) -> ! {
    Processor::with(|processor| processor.exchange.link.fault(report))
}
