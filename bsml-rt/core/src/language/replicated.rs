//! What replicated code can ask of its machine.

use std::panic::Location;

use super::Par;
use crate::level;
use crate::phase::{Processor, Traffic, exchange};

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
/// It holds for the rest of the run, or of the group's code, in generic code and in the library too. Replicated code only.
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
    Processor::between_phases(Location::caller(), |processor| {
        processor.exchange.format.elements.add::<T>();
        processor.exchange.link.must_agree_on(std::any::TypeId::of::<T>());
    });
}

/// What each processor has sent and received in this run.
#[track_caller]
pub fn traffic() -> Par<Traffic> {
    level::replicated("`traffic()`");
    Par::new(Processor::with(|processor| processor.exchange.traffic))
}
