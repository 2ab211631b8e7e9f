//! Why a job ends early, and how the user is told.

use std::io::Write;

use super::frame::Parcel;
use crate::host;
use crate::level::Name;

/// The status that a shell shows for a program ended by `SIGPIPE`.
const CLOSED_PIPE: i32 = 141;

pub(crate) enum Failure {
    /// The runtime found a fault, and this is its report.
    Fault(String),
    /// The program panicked.
    Panic { name: Name, payload: Parcel },
}

impl Failure {
    /// Tells the user, and returns the job's exit status.
    pub fn report(&self) -> i32 {
        host::expect_exit();
        let (text, status) = match self {
            Self::Fault(text) => (format!("error: {text}\n"), 1),
            Self::Panic { payload, .. } if host::is_closed_pipe(&**payload) => return CLOSED_PIPE,
            Self::Panic { name, .. } => {
                (format!("error: {name} panicked, which ends the job\n"), 101)
            }
        };
        // One write, so that the reports of two ranks do not interleave.
        let _ = std::io::stderr().write_all(text.as_bytes());
        status
    }
}
