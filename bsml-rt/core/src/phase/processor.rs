//! What a processor keeps for the length of a run.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::panic::Location;
use std::time::{Duration, Instant};

use super::exchange::{Call, Exchange};
use super::flight::Open;
use super::part::Parts;
use super::record::Trace;
use super::turns::{Resumed, TURN, Turn, Turns};
use crate::agreement::Link;
use crate::level::{self, Machine, Name, Seat, Site};
use crate::transport::{Failure, Parcel, Transport};
use crate::wire::Format;

pub(crate) struct Processor {
    pub exchange: Exchange,
    /// Of the current machine.
    pub supersteps: u64,
    pub trace: Option<Box<Trace>>,
    /// `g`, `l` and `r` of each machine that has asked for them.
    pub parameters: Vec<(u32, [f64; 3])>,
    pub(super) open: Option<Open>,
    pub(super) turns: Turns,
    /// Whose turn it was when another run took the thread.
    turn: Option<Turn>,
    /// Its name in the group that a panic has come out of, until it communicates again.
    pub(super) unwound: Option<Name>,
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
            exchange: Exchange::new(Link::new(Machine { seat, members: None }, transport), format),
            supersteps: 0,
            trace: None,
            parameters: Vec::new(),
            open: None,
            turns: Turns::default(),
            turn: None,
            unwound: None,
        }
    }

    /// The transport, as saved parameters and traces name it.
    pub fn transport_name(&self) -> &'static str {
        if self.exchange.format.shares_memory { "threads" } else { "mpi" }
    }

    /// Makes `processor` this thread's, and returns the one that was.
    pub fn install(processor: Option<Box<Self>>) -> Option<Box<Self>> {
        let turn = TURN.replace(processor.as_ref().and_then(|processor| processor.turn));
        let mut old = PROCESSOR.with_borrow_mut(|slot| std::mem::replace(&mut **slot, processor));
        old.iter_mut().for_each(|old| old.turn = turn);
        old
    }

    /// Uses this thread's processor, unless there is none or it is in the middle of a phase.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[allow(unsafe_code, clippy::manual_map)]
    pub fn try_with<R>(code: impl FnOnce(&mut Self) -> R) -> Option<R> {
        // Inside `with`, the optimiser would not inline `code`.
        // SAFETY: a thread-local without a destructor lasts as long as its thread.
        let slot = unsafe { &*PROCESSOR.with(std::ptr::from_ref) };
        match slot.try_borrow_mut().ok()?.as_deref_mut() {
            Some(processor) => Some(code(processor)),
            None => None,
        }
    }

    /// Uses this thread's processor from replicated code, which is known to have one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn with<R>(code: impl FnOnce(&mut Self) -> R) -> R {
        Self::try_with(code).expect("replicated code has a processor")
    }

    /// The same with no phase under way, for a change that would upset one.
    #[inline]
    pub fn between_phases<R>(at: Site, code: impl FnOnce(&mut Self) -> R) -> R {
        level::locally("a communication", at, || {
            Self::with(|processor| {
                processor.land();
                code(processor)
            })
        })
    }

    /// Runs one phase from start to finish.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn phase(&mut self, call: &Call<'_>, parts: &mut Parts<'_, '_>) {
        self.land();
        let waited = self.trace.is_some().then(Instant::now);
        let phase = self.exchange.start(call, parts);
        self.exchange.finish(&phase, parts);
        (self.supersteps, self.unwound) = (self.supersteps + 1, None);
        if let Some(waited) = waited {
            self.record(call.at, waited, Duration::ZERO, call.superposed.len().max(1));
        }
    }

    /// Ends the job because of a panic that nothing has caught.
    pub fn panicked(&mut self, payload: Parcel) -> ! {
        let name = self.unwound.unwrap_or(self.exchange.link.name());
        self.exchange.link.transport.fail(Failure::Panic { name, payload })
    }
}

/// Runs replicated code of the runtime's own, whose phases the program must not see.
#[track_caller]
pub(crate) fn unobserved<R>(code: impl FnOnce() -> R) -> R {
    let _resumed = Resumed::later();
    let observed = Processor::between_phases(Location::caller(), |processor| {
        (processor.supersteps, processor.exchange.traffic, processor.trace.take())
    });
    let result = code();
    Processor::with(|p| (p.supersteps, p.exchange.traffic, p.trace) = observed);
    result
}

/// Whether this run checks what it could take for granted: in debug builds, or under `BSML_CHECK=1`.
#[inline]
pub(crate) fn checks() -> bool {
    Processor::try_with(|processor| processor.exchange.format.round_trip).unwrap_or(false)
}

/// Ends the job with a report.
#[cold]
pub(crate) fn fault(report: String) -> ! {
    Processor::with(|processor| processor.exchange.link.fault(report))
}
