//! The panic hook.

use std::any::Any;
use std::panic;
use std::sync::{Mutex, PoisonError};

use crate::level;

/// Whether this is the panic of a `print!` whose reader has gone.
pub(crate) fn is_closed_pipe(payload: &dyn Any) -> bool {
    let text = (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str));
    text.is_some_and(|text| {
        text.starts_with("failed printing to std") && text.contains("Broken pipe")
    })
}

/// Prints a panic of replicated code once rather than once per thread, and a closed pipe not at all.
pub(crate) fn condense_panics() {
    static LAST: Mutex<(usize, String)> = Mutex::new((0, String::new()));
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if is_closed_pipe(info.payload()) {
            return;
        }
        if level::machine() == 0 {
            return print(info);
        }
        // Held while printing, so that a thread with nothing to print cannot end the process first.
        let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
        let this = (level::me(), info.to_string());
        if last.0 == this.0 || last.1 != this.1 {
            print(info);
            *last = this;
        }
    }));
}
