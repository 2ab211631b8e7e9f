//! What a processor keeps for the length of a run.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::time::{Duration, Instant};

use super::exchange::{Call, Exchange, Started};
use super::part::{Loan, Parts};
use super::protocol::Protocol;
use super::record::Trace;
use crate::agreement::Link;
use crate::level::{self, Machine, Name, Seat, Site, Snapshot};
use crate::transport::{Failure, Parcel, Transport};
use crate::wire::Format;

/// How long a panic waits for the phase that it would leave behind. It may be caught, and the run
/// go on; if it is not, the job has to end.
pub(super) const UNWINDING: Duration = Duration::from_secs(4);

/// A phase that has been started and not finished.
pub(super) enum Open {
    /// `since` is known in a traced run.
    Pending { phase: Started, parts: Loan, since: Option<Instant> },
    /// A panic could not wait for it, so no phase can follow.
    GivenUp(Site),
}

pub(crate) struct Processor {
    pub exchange: Exchange,
    /// Of the current machine.
    pub supersteps: u64,
    pub trace: Option<Box<Trace>>,
    /// `g`, `l` and `r` of each machine that has asked for them.
    pub parameters: Vec<(u32, [f64; 3])>,
    /// Whether a processor of another run has started this run.
    pub is_nested: bool,
    protocol: Protocol,
    pub(super) open: Option<Open>,
    /// What the thread was before this processor had it.
    outer: Option<(Snapshot, Option<Box<Self>>)>,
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
            is_nested: false,
            protocol: Protocol::default(),
            open: None,
            outer: None,
            unwound: None,
        }
    }

    /// The transport, as saved parameters and traces name it.
    pub fn transport_name(&self) -> &'static str {
        if self.exchange.format.shares_memory { "threads" } else { "mpi" }
    }

    /// Makes this thread the processor, in replicated code.
    pub fn install(mut self) {
        let level = Snapshot::replicated(self.exchange.link.machine().seat).install();
        PROCESSOR.with_borrow_mut(|slot| {
            self.outer = Some((level, slot.take()));
            **slot = Some(Box::new(self));
        });
    }

    /// Makes this thread what it was before the last [`install`](Self::install).
    pub fn uninstall() {
        let mut last = PROCESSOR.with_borrow_mut(|slot| slot.take());
        if let Some((level, outer)) = last.as_mut().and_then(|last| last.outer.take()) {
            level.install();
            PROCESSOR.with_borrow_mut(|slot| **slot = outer);
        }
    }

    /// Goes back to the processor that has started this run on this thread, if there is one.
    pub fn leave_nested_run() -> bool {
        let has_outer = |it: &mut Self| it.is_nested && matches!(it.outer, Some((_, Some(_))));
        Self::try_with(has_outer).is_some_and(|has_outer| has_outer).then(Self::uninstall).is_some()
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn between_phases<R>(at: Site, code: impl FnOnce(&mut Self) -> R) -> R {
        level::locally("a communication", at, || {
            Self::with(|processor| {
                processor.wait();
                code(processor)
            })
        })
    }

    /// Runs one phase from start to finish. None may be open.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn phase(&mut self, call: &Call<'_>, parts: &mut Parts<'_, '_>) {
        let waited = self.trace.is_some().then(Instant::now);
        let phase = self.protocol.start(&mut self.exchange, call, parts);
        self.protocol.finish(&mut self.exchange, &phase, parts);
        (self.supersteps, self.unwound) = (self.supersteps + 1, None);
        if let (Some(waited), Some(trace)) = (waited, &mut self.trace) {
            trace.record(
                &self.exchange,
                call.at,
                waited,
                Duration::ZERO,
                call.superposed.len().max(1),
            );
        }
    }

    /// Starts a phase, which the next [`wait`](Self::wait) finishes.
    ///
    /// # Safety
    ///
    /// The borrow of `parts` must last until then, and not be used meanwhile.
    #[allow(unsafe_code)]
    pub(super) unsafe fn start(&mut self, call: &Call<'_>, parts: Loan) {
        // SAFETY: the caller's promise.
        let phase = self.protocol.start(&mut self.exchange, call, unsafe { parts.get() });
        self.exchange.link.transport.flush();
        let since = self.trace.is_some().then(Instant::now);
        self.open = Some(Open::Pending { phase, parts, since });
    }

    /// Finishes the phase that is open, if there is one.
    #[inline]
    pub(super) fn wait(&mut self) {
        if self.open.is_some() {
            self.finish_open();
        }
    }

    #[allow(unsafe_code)]
    fn finish_open(&mut self) {
        let (phase, parts, since) = match self.open.take() {
            None => return,
            Some(Open::Pending { phase, parts, since }) => (phase, parts, since),
            Some(Open::GivenUp(at)) => self.exchange.link.fault(format!(
                "{} has caught a panic that left the phase at {at} unfinished after {UNWINDING:?}\n  \
                 help: catch the panic inside its section, or write `#[bsp(merge = false)]`",
                self.exchange.link.name()
            )),
        };
        let waited = self.trace.is_some().then(Instant::now);
        // SAFETY: the promise of the caller of `start`.
        self.protocol.finish(&mut self.exchange, &phase, unsafe { parts.get() });
        if let (Some(waited), Some(trace)) = (waited, &mut self.trace) {
            let overlap = since.map_or(Duration::ZERO, |since| waited - since);
            trace.record(&self.exchange, phase.at, waited, overlap, 1);
        }
    }

    /// Ends the job because of a panic that nothing has caught.
    pub fn panicked(&mut self, payload: Parcel) -> ! {
        let name = self.unwound.unwrap_or(self.exchange.link.name());
        self.exchange.link.transport.fail(Failure::Panic { name, payload })
    }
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
