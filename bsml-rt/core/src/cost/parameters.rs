//! `g`, `l` and `r`, as programs read them.

use std::time::Duration;

use super::{Saved, measure};
use crate::phase::{Processor, fault, unobserved};
use crate::{bsp, bsp_p, level};

/// How long to measure for when nothing is saved.
const BRIEFLY: Duration = Duration::from_millis(60);

/// What one machine charges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameters {
    /// Seconds per byte.
    pub g: f64,
    /// Seconds.
    pub l: f64,
    /// Floating-point operations per second.
    pub r: f64,
}

/// The saved parameters of this machine, or else fresh ones.
#[bsp]
pub(super) fn find() -> Result<Parameters, String> {
    let transport = Processor::with(|processor| processor.transport_name());
    let saved =
        once!(Saved::load().map(|saved| saved.get(transport, bsp_p()).map(|p| [p.g, p.l, p.r])))?;
    Ok(saved.map_or_else(|| measure(BRIEFLY), |[g, l, r]| Parameters { g, l, r }))
}

/// The current machine's parameters. The first call is collective; `#[bsp]` makes one before any section that
/// reads them.
#[track_caller]
pub fn parameters() -> Parameters {
    if let Some(known) = known() {
        return known;
    }
    level::replicated("the first use of `bsp_g()`, `bsp_l()` or `bsp_r()`");
    let found @ Parameters { g, l, r } = unobserved(find).unwrap_or_else(|reason| fault(reason));
    Processor::with(|processor| processor.parameters.push((level::machine(), [g, l, r])));
    found
}

/// The current machine's parameters, if they have been found.
pub(super) fn known() -> Option<Parameters> {
    let of_this_machine = |processor: &mut Processor| {
        processor.parameters.iter().find(|known| known.0 == level::machine()).copied()
    };
    Processor::try_with(of_this_machine)?.map(|(_, [g, l, r])| Parameters { g, l, r })
}

/// BSP's `g`: the seconds per byte of an h-relation. A superstep costs `w + h·g + l`.
///
/// It is the same on all processors. It comes from what `cargo bsml probe` saved for this
/// transport and `p`; with nothing saved, the first use in a run measures for a fraction of a
/// second. Neither counts in [`supersteps`](crate::supersteps).
///
/// ```
/// use bsml_rt::prelude::*;
///
/// /// Whether a broadcast of this size is cheaper in two supersteps than in one.
/// #[bsp]
/// fn in_two_phases(bytes: f64) -> bool {
///     (bsp_p() as f64 - 3.0) * bytes * bsp_g() > bsp_l()
/// }
///
/// assert!(!bsml_rt::run(2, || in_two_phases(1e6)));
/// ```
///
/// # Panics
///
/// If the first use in a run is in a function that local code calls.
#[track_caller]
pub fn bsp_g() -> f64 {
    parameters().g
}

/// BSP's `l`: the seconds that an empty superstep takes. It is found as [`bsp_g`] is.
///
/// ```
/// assert!(bsml_rt::run(2, bsml_rt::bsp_l) > 0.0);
/// ```
#[track_caller]
pub fn bsp_l() -> f64 {
    parameters().l
}

/// BSP's `r`: one processor's floating-point operations per second, while all compute. It is
/// found as [`bsp_g`] is.
///
/// ```
/// assert!(bsml_rt::run(2, bsml_rt::bsp_r) > 0.0);
/// ```
#[track_caller]
pub fn bsp_r() -> f64 {
    parameters().r
}
