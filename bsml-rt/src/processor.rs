//! What a processor keeps for the length of a run.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::panic::Location;
use std::time::Instant;

use crate::cost::{Parameters, Trace};
use crate::exchange::{Exchange, Link, Part, Traffic};
use crate::level::{self, Seat, Site};
use crate::par::Par;
use crate::transport::Transport;
use crate::wire::Format;

pub(crate) struct Processor {
    pub exchange: Exchange,
    supersteps: u64,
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

/// Waits until every processor has come here. Replicated code only.
///
/// A phase waits only for the processors that it needs, and results never depend on more. A
/// barrier is for effects outside the program: here, every file exists before any is read.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn main() {
///     let dir = std::env::temp_dir().join(format!("barrier-{}", once!(std::process::id())));
///     par!({
///         std::fs::create_dir_all(&dir).unwrap();
///         std::fs::write(dir.join(pid().to_string()), "").unwrap();
///     });
///     barrier();
///     assert_eq!(once!(dir.read_dir().unwrap().count()), bsp_p());
///     once!(std::fs::remove_dir_all(&dir).unwrap());
/// }
/// ```
///
/// **Cost:** one superstep, h = 0.
#[track_caller]
pub fn barrier() {
    level::replicated("`barrier()`");
    // A destructor that failed here would turn the panic into an abort.
    if !std::thread::panicking() {
        exchange(Location::caller(), 0, &mut []);
    }
}

/// How many phases this run has completed, barriers included. Replicated code only.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn main() {
///     let v = par!(pid());
///     let before = supersteps();
///     let (all, greeting) = (proj!(&v), once!("hello".to_owned()));
///     assert_eq!(supersteps() - before, 1);
///     assert_eq!((all.len(), greeting.len()), (bsp_p(), 5));
/// }
/// ```
#[track_caller]
pub fn supersteps() -> u64 {
    level::replicated("`supersteps()`");
    Processor::with(|processor| processor.supersteps)
}

/// From now on, sends vectors and slices of `T` as they lie in memory, like those of primitives.
///
/// It holds for the rest of the run, in generic code and in the library too. Replicated code only.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[derive(Clone, Copy, serde::Serialize, serde::Deserialize, bytemuck::Pod, bytemuck::Zeroable)]
/// #[repr(C)]
/// struct Particle {
///     position: [f64; 3],
///     id: u64,
/// }
///
/// #[bsp]
/// fn main() {
///     bsml_rt::send_as_bytes::<Particle>();
///     let mine = par!(vec![Particle { position: [0.0; 3], id: pid() as u64 }; 1000]);
///     assert_eq!(proj!(mine)[0][999].id, 0);
/// }
/// ```
///
/// **Cost:** no superstep.
#[track_caller]
pub fn send_as_bytes<T: bytemuck::Pod>() {
    level::replicated("`send_as_bytes`");
    Processor::with(|processor| {
        processor.exchange.format.elements.add::<T>();
        processor.exchange.must_agree_on(std::any::TypeId::of::<T>());
    });
}

/// What each processor has sent and received in this run.
#[track_caller]
pub fn traffic() -> Par<Traffic> {
    level::replicated("`traffic()`");
    Par::new(Processor::with(|processor| processor.exchange.traffic))
}
