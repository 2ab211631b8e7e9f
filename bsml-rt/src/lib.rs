//! Bulk synchronous parallel programs that read like sequential Rust, on threads or MPI.
//!
//! One [`#[bsp]`](bsp) function describes what all `p` processors do together. Its code is
//! **replicated**: every processor computes the same values. The code in [`par!`], [`put!`] and
//! [`once!`] is **local**, and a [`Par`] holds one local value per processor.
//!
//! ```
//! use bsml_rt::prelude::*;
//!
//! #[bsp(phases = 1)] // both halos travel in one superstep, or this does not compile
//! fn smooth(row: &Par<Vec<f64>>) -> Par<Vec<f64>> {
//!     let left = put!(|dst, row| (dst == pid() + 1).then(|| row[row.len() - 1]));
//!     let right = put!(|dst, row| (dst + 1 == pid()).then(|| row[0]));
//!     par!(|row, left, right| {
//!         let edge = |inbox: Inbox<f64>| inbox.into_iter().next().map_or(0.0, |(_, x)| x);
//!         let padded = [&[edge(left)], &row[..], &[edge(right)]].concat();
//!         padded.windows(3).map(|w| (w[0] + w[1] + w[2]) / 3.0).collect()
//!     })
//! }
//!
//! #[bsp]
//! fn main() {
//!     let row = par!(|| vec![pid() as f64; 4]);
//!     println!("{:?}", proj!(smooth(&row))); // printed once
//! }
//! ```
//!
//! Started directly, the program runs on `BSML_P` threads, by default one per core. Built with
//! the feature `mpi` and started by `mpirun`, `mpiexec` or `srun`, it runs on one processor per
//! rank. [`run`] starts a machine inside any program.
//!
//! # Features
//!
//! None is on by default.
//!
//! | feature | adds |
//! |---|---|
//! | `mpi` | one processor per rank under a launcher, and `run_on` |
//! | `array` | the module `array`: grids, halos and stencils. It turns on `npy` |
//! | `checkpoint` | the module `checkpoint`: saving a run and resuming it. It turns on `array` |
//! | `csv` | the module `table`: CSV files |
//! | `npy` | the module `npy`: NumPy's files, as lists |
//! | `compression` | reading gzip, bzip2, xz and zstd, and writing gzip |
//! | `encodings` | reading text in legacy encodings |
#![cfg_attr(docsrs, feature(doc_cfg))]

mod contracts;

#[cfg(feature = "array")]
#[cfg_attr(docsrs, doc(cfg(feature = "array")))]
pub use bsml_array::array;
#[cfg(feature = "checkpoint")]
#[cfg_attr(docsrs, doc(cfg(feature = "checkpoint")))]
pub use bsml_array::checkpoint;
#[doc(hidden)]
pub use bsml_core::__private;
/// The version of rsmpi whose communicators [`run_on`] takes.
#[cfg(feature = "mpi")]
#[cfg_attr(docsrs, doc(cfg(feature = "mpi")))]
pub use bsml_core::mpi;
#[cfg(feature = "mpi")]
#[cfg_attr(docsrs, doc(cfg(feature = "mpi")))]
pub use bsml_core::run_on;
pub use bsml_core::{
    Groups, Inbox, Message, Par, apply, barrier, bsp_g, bsp_l, bsp_p, bsp_r, inbox, mkpar, once,
    par, pid, proj, put, run, send_as_bytes, superpose, superpose_all, supersteps,
};
#[cfg(feature = "npy")]
#[cfg_attr(docsrs, doc(cfg(feature = "npy")))]
pub use bsml_io::npy;
pub use bsml_io::prelude::*;
#[cfg(feature = "csv")]
#[cfg_attr(docsrs, doc(cfg(feature = "csv")))]
pub use bsml_io::table;
pub use bsml_library::algebra;
pub use bsml_library::prelude::*;
/// Compiles a function into SPMD code, cut into supersteps.
///
/// The function keeps its signature, and may be generic, recursive or a method. It runs inside a
/// machine: under a `#[bsp] fn main`, in a `#[bsp(test)]`, or through [`run`]. Its plan is added
/// to its documentation.
///
/// | argument | meaning |
/// |---|---|
/// | `phases = N` | Compiles only if the function's own text has `N` phases. A loop body counts once, callees not at all. |
/// | `merge = false` | Exchanges each communication on the spot. |
/// | `test`, `test, p = [1, 2, 3, 8]` | Makes a test for each `p`, on threads; by default for these four. |
/// | `static_patterns` | Promises that functions in guards depend only on their arguments, `pid()` and `bsp_p()`. A dynamic `put!` does not compile. |
/// | `setup = path` | On `main` or a test: calls `path()` once in each process, before any processor starts. |
/// | `allow_divergence` | Lets a clock, a random number, standard input or the process id decide whether to communicate. |
/// | `crate = path` | Where `bsml_rt` is, if it is not a direct dependency. |
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp(phases = 1)]
/// fn mean(xs: &Par<Vec<f64>>) -> f64 {
///     let sums = proj!(par!(|xs| xs.iter().sum::<f64>()));
///     let counts = proj!(par!(|xs| xs.len()));
///     sums.iter().sum::<f64>() / counts.iter().sum::<usize>() as f64
/// }
///
/// assert_eq!(bsml_rt::run(3, || mean(&mkpar(|i| vec![i as f64; 2]))), 1.0);
/// ```
pub use bsml_macros::bsp;
pub use contracts::*;

/// The language and the standard library: `use bsml_rt::prelude::*;`.
pub mod prelude {
    #[doc(no_inline)]
    pub use bsml_io::prelude::*;
    #[doc(no_inline)]
    pub use bsml_library::prelude::*;

    #[doc(no_inline)]
    pub use crate::contracts::*;
    #[doc(no_inline)]
    pub use crate::{
        Groups, Inbox, Message, Par, apply, barrier, bsp, bsp_g, bsp_l, bsp_p, bsp_r, mkpar, once,
        par, pid, proj, put, superpose, superpose_all, supersteps,
    };
}
