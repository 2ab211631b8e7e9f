//! NumPy's `.npy` files, as distributed lists of numbers or of rows.
//!
//! Reading takes versions 1 to 3 of the format, either byte order, and C or Fortran order. Writing
//! gives little-endian numbers in C order.
//!
//! ```
//! use bsml_rt::npy::{read_npy, write_npy};
//! use bsml_rt::prelude::*;
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("points.npy");
//! bsml_rt::run(3, || write_npy(&distribute(4, |i| [i as f64, 0.5]), &path))?;
//! let points = bsml_rt::run(2, || read_npy::<[f64; 2]>(&path).map(|dl| to_list(&dl)))?;
//! assert_eq!(points[3], [3.0, 0.5]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod block;
mod element;
mod header;
mod list;
mod memory;

pub use element::Element;
pub use list::{npy_shape, read_npy, write_npy};
/// The complex numbers that can be read and written. They are also messages.
pub use num_complex::Complex;

/// One processor's side of reading and writing, for arrays and checkpoints. It can change in any release.
#[doc(hidden)]
pub mod layer {
    pub use super::block::{Block, Seen, Source, dtype_name, file_len, write_block};
    pub use super::header::shape_text;
    pub use super::memory::{filled, with_capacity};
}
