//! Saving a run, and resuming it on any number of processors.
//!
//! A checkpoint has named entries: replicated values, distributed lists and arrays. They are written
//! into a [`Draft`], and take the place of the checkpoint before in one step, when it is committed.
//! Whenever a job is killed or fails, [`Checkpoint::open`] gives the last one that was committed.
//!
//! ```
//! use bsml_rt::checkpoint::Checkpoint;
//! use bsml_rt::prelude::*;
//! use std::path::Path;
//!
//! #[bsp]
//! fn run_until(last: u32, path: &Path) -> Result<Vec<u64>, FileError> {
//!     let (mut step, mut list) = (0, distribute(3, |i| i as u64));
//!     if let Some(saved) = Checkpoint::open(path)? {
//!         (step, list) = (saved.value("step")?, saved.list("list")?);
//!     }
//!     while step < last {
//!         (step, list) = (step + 1, map_par(&list, |x| 2 * x));
//!         let mut draft = Checkpoint::create(path)?;
//!         draft.value("step", &step)?;
//!         draft.list("list", &list)?;
//!         draft.commit()?;
//!     }
//!     Ok(to_list(&list))
//! }
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("run.ckpt");
//! bsml_rt::run(2, || run_until(2, &path))?;
//! assert_eq!(bsml_rt::run(3, || run_until(4, &path))?, [0, 16, 32]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod digest;
mod draft;
mod folder;
mod items;
mod manifest;
mod numbers;
mod saved;

pub use draft::Draft;
pub use saved::Checkpoint;
