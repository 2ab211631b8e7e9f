//! The variables with which a user sets a machine up.

use std::env;

/// The most processors of a machine of threads.
pub(super) const MOST_THREADS: usize = 4096;

pub(super) fn variable(name: &str) -> Option<String> {
    env::var_os(name).map(|value| value.to_string_lossy().into_owned())
}

pub(super) fn number(name: &str) -> Option<usize> {
    variable(name)?.trim().parse().ok()
}

/// `BSML_P`, by default one thread per core.
pub(super) fn threads() -> Result<usize, String> {
    match (variable("BSML_P"), number("BSML_P")) {
        (None, _) => {
            Ok(std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS))
        }
        (_, Some(p @ 1..=MOST_THREADS)) => Ok(p),
        (Some(text), _) => Err(format!(
            "BSML_P is `{text}`, but it must be a number of processors from 1 to {MOST_THREADS}\n  \
             help: unset it for one processor per core"
        )),
    }
}

/// `BSML_CHECK`, by default on in debug builds.
pub(super) fn round_trip() -> Result<bool, String> {
    match variable("BSML_CHECK").as_deref() {
        None | Some("") => Ok(cfg!(debug_assertions)),
        Some("1") => Ok(true),
        Some("0") => Ok(false),
        Some(text) => Err(format!("BSML_CHECK is `{text}`, but it must be 0 or 1")),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Choice {
    Threads,
    Mpi,
}

/// `BSML_TRANSPORT`, which overrules what the launcher's variables say.
pub(super) fn transport() -> Result<Option<Choice>, String> {
    match variable("BSML_TRANSPORT").as_deref() {
        None | Some("") => Ok(None),
        Some("threads") => Ok(Some(Choice::Threads)),
        Some("mpi") => Ok(Some(Choice::Mpi)),
        Some(text) => Err(format!(
            "BSML_TRANSPORT is `{text}`, but it must be `threads` or `mpi`\n  \
             help: unset it for MPI under a launcher, and threads otherwise"
        )),
    }
}
