//! Entering and leaving a section, which a traced run times.

use crate::level::{Local, Site};
use crate::phase::{Processor, Records, Shape, Trace};

/// Lasts as long as a section does.
pub(super) struct Timed(#[allow(dead_code)] Local);

impl Timed {
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn enter(what: &str, at: Site) -> Self {
        let local = Local::enter(what, at);
        if Trace::is_possible() {
            begin(at);
        }
        Self(local)
    }

    /// A section that has made messages gives their `shape`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn leave(self, shape: Option<Shape>) {
        if Trace::is_possible() {
            end(shape);
        }
    }
}

/// Runs `code` as the local code at `at`.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn locally<R>(what: &str, at: Site, code: impl FnOnce() -> R) -> R {
    let section = Timed::enter(what, at);
    let result = code();
    section.leave(None);
    result
}

#[cold]
#[inline(never)]
fn begin(at: Site) {
    Processor::try_with(|processor| {
        processor.trace.iter().for_each(|trace| trace.begin_section(&processor.exchange, at));
    });
}

fn with_records(change: impl FnOnce(&mut Records)) {
    Processor::try_with(|processor| {
        if let Some(trace) = &processor.trace {
            change(&mut Records::lock(&trace.records));
        }
    });
}

#[cold]
#[inline(never)]
fn end(shape: Option<Shape>) {
    with_records(|records| {
        let (Some(sections), Some(shape)) = (records.end_section(), shape) else { return };
        let pattern = match shape {
            Shape::Direct => "static",
            Shape::Sparse => "dynamic",
            Shape::Broadcast(_) | Shape::Scatter(_) => "one-to-all",
            Shape::Gather(_) => "all-to-one",
            Shape::AllGather | Shape::AllToAll => "all-to-all",
        };
        *sections.patterns.entry(pattern).or_default() += 1;
    });
}

/// Notes that the `put!` that is running was planned as static, and is dynamic.
pub(super) fn note_fall_back() {
    if Trace::is_possible() {
        with_records(Records::fall_back);
    }
}
