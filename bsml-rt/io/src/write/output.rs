//! The three supersteps of writing a file: open it, write it, and put it in place.

use std::ffi::OsString;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::thread;

use bsml_core::{Message, Par, barrier, bsp, par, pid, proj};

use super::draft::notice_renaming;
use super::part::Part;
use super::target::Target;
use crate::error::{FileError, Problem, all_succeeded, not_shared, problem, refusal};

/// How local code has ended. A panic is held back until the draft has been removed, because it
/// ends the job before processor 0 could unwind.
pub(super) type Attempt<T> = thread::Result<Result<T, Problem>>;

pub(super) fn attempt<T>(work: impl FnOnce() -> Result<T, Problem>) -> Attempt<T> {
    panic::catch_unwind(AssertUnwindSafe(work))
}

/// A file that is being written. Dropping it leaves the file as it was.
pub(super) struct Output<'a> {
    path: &'a Path,
    /// Processor 0 has it.
    target: Par<Option<Target>>,
    draft: Option<OsString>,
}

impl<'a> Output<'a> {
    /// Opens `path`, and in the same superstep tells all processors what each has `prepared`.
    #[bsp]
    #[track_caller]
    pub fn open<M: Message>(
        path: &'a Path,
        prepared: Par<Attempt<M>>,
    ) -> Result<(Self, Vec<M>), FileError> {
        let mut target = par!(None);
        let opened = par!(|prepared, &mut target| {
            let prepared = prepared?;
            attempt(|| {
                *target = (pid() == 0).then(|| Target::open(path)).transpose().map_err(problem)?;
                Ok((prepared?, target.as_ref().and_then(Target::draft_path)))
            })
        });
        let mut output = Self { path, target, draft: None };
        let (prepared, mut drafts): (_, Vec<_>) = output.settle(opened)?.into_iter().unzip();
        output.draft = drafts.swap_remove(0);
        Ok((output, prepared))
    }

    /// The draft that all processors write; `None` for a pipe or a device.
    pub fn draft(&self) -> Option<&Path> {
        self.draft.as_deref().map(Path::new)
    }

    /// Processor 0's pipe or device.
    #[bsp]
    #[track_caller]
    pub fn stream(&mut self) -> Par<Option<&mut (dyn Write + Send)>> {
        par!(|&mut self.target| match target {
            Some(Target::Stream(stream)) => Some(&mut **stream as &mut (dyn Write + Send)),
            _ => None,
        })
    }

    /// Tells all processors how each attempt has ended, in one superstep.
    #[bsp]
    #[track_caller]
    pub fn settle<M: Message>(&mut self, attempts: Par<Attempt<M>>) -> Result<Vec<M>, FileError> {
        let outcomes = proj!(par!(|&attempts| attempts.as_ref().ok().cloned()));
        let Some(outcomes) = outcomes.into_iter().collect() else {
            par!(|&mut self.target| *target = None);
            barrier();
            par!(|attempts| attempts.map(drop).unwrap_or_else(|panic| panic::resume_unwind(panic)));
            // The others stay here until the panic has ended the run.
            barrier();
            return Err(FileError::new(
                self.path,
                refusal("a processor panicked while writing it"),
            ));
        };
        all_succeeded(self.path, outcomes)
    }

    /// Puts the file in its place, in one superstep.
    #[bsp(phases = 1)]
    #[track_caller]
    pub fn finish(self) -> Result<(), FileError> {
        let Self { path, target, draft } = self;
        let finished = par!(|target| target.map_or(Ok(()), Target::finish).map_err(problem));
        all_succeeded(path, proj!(finished))?;
        par!(if let Some(draft) = draft.as_ref().filter(|_| pid() != 0) {
            notice_renaming(draft.as_ref());
        });
        Ok(())
    }
}

/// Lets `write` write this processor's part of a draft of `len` bytes. Returns how many it wrote.
pub(super) fn write_part(
    draft: &Path,
    len: u64,
    write: impl FnOnce(&mut Part) -> io::Result<()>,
) -> Result<u64, Problem> {
    let mut part = Part::open(draft, len).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => not_shared(error),
        _ => problem(error),
    })?;
    write(&mut part).and_then(|()| part.finish()).map_err(problem)
}

/// Writes a file of `len` bytes, with the guarantees of [`write_lines`](crate::write_lines).
///
/// Each processor calls `write` on its value of `v`, and writes at offsets of its own choosing.
/// Together they must write each byte once. The result is what `write` returned on each.
///
/// ```
/// use bsml_io::layer::write_file;
/// use bsml_rt::prelude::*;
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("backwards");
/// bsml_rt::run(3, || {
///     let write = |i, part: &mut bsml_io::layer::Part| part.write_at(2 - i as u64, &[i as u8]);
///     write_file(this(), &path, 3, write).map(drop)
/// })?;
/// assert_eq!(std::fs::read(&path)?, [2, 1, 0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// **Cost:** three supersteps, h = p − 1 numbers in each.
///
/// # Errors
///
/// Those of `write_lines`, and the first error of `write`. A pipe or a device is refused, because
/// it has no offsets.
#[bsp]
#[track_caller]
pub fn write_file<T, R: Send>(
    v: Par<T>,
    path: &Path,
    len: u64,
    write: impl Fn(T, &mut Part) -> io::Result<R> + Sync,
) -> Result<Par<R>, FileError> {
    let (mut output, _) = Output::open(path, par!(attempt(|| Ok(()))))?;
    let Some(draft) = output.draft() else {
        let why = "it is a pipe or a device, and this format can only be written to a file";
        return Err(FileError::new(path, refusal(why)));
    };
    let mut result = par!(None);
    let written = par!(|v, &mut result| {
        attempt(|| write_part(draft, len, |part| write(v, part).map(|r| *result = Some(r))))
    });
    let written: u64 = output.settle(written)?.iter().sum();
    if written != len {
        let why = format!("the processors wrote {written} bytes, and it should have {len}");
        return Err(FileError::new(path, refusal(why)));
    }
    output.finish()?;
    Ok(par!(|result| result.expect("all have written")))
}
