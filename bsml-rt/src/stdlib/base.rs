//! Building and combining parallel vectors without communication.

use crate::{Par, bsp};

/// The parallel vector that holds `x` on every processor.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || proj(replicate(7))), [7, 7, 7]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
pub fn replicate<T: Clone + Send + Sync>(x: T) -> Par<T> {
    par!(x.clone())
}
