//! What each superstep and each section cost this processor, in a traced run.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::exchange::{Exchange, Traffic};
use crate::level::Site;

thread_local! {
    /// Whether this thread has been a processor of a traced run. A section on any other tests only this.
    static TRACED: Cell<bool> = const { Cell::new(false) };
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Cost {
    pub compute: Duration,
    /// The part of `compute` that sections took.
    pub sections: Duration,
    /// The part of `compute` during which the phase travelled.
    pub overlap: Duration,
    pub wait: Duration,
    pub sent: u64,
    pub received: u64,
}

/// What a cost is put down to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Line {
    pub line: u32,
    pub file: &'static str,
    pub in_group: bool,
}

/// A superstep that is kept by itself.
pub(crate) struct Step {
    pub line: Line,
    pub start: Duration,
    pub cost: Cost,
    /// The same on all processors that share the superstep.
    pub chain: u64,
    /// How many processors those are, and the key of their group.
    pub p: usize,
    pub group: Option<usize>,
    /// How many closures' phases it stands for.
    pub superposed: usize,
}

/// All sections of one line.
#[derive(Default)]
pub(crate) struct Sections {
    pub time: Duration,
    /// How often its communications ran with each pattern.
    pub patterns: BTreeMap<&'static str, u64>,
    /// How often a `put!` that was planned as static ran as a dynamic one.
    pub fell_back: u64,
}

/// What a processor has recorded. Another thread reads it when the job is ended from outside.
pub(crate) struct Records {
    pub origin: Instant,
    /// When the current superstep began, and how long its sections have taken.
    pub began: Instant,
    pub in_sections: Duration,
    /// The section that is running, since when.
    open: Option<(Line, Instant)>,
    /// How many supersteps are kept one by one, and twice as many as sections are.
    room: usize,
    pub steps: Vec<Step>,
    /// The first sections, each with its start and its length.
    pub spans: Vec<(Line, Duration, Duration)>,
    /// The supersteps, and their sum.
    pub totals: BTreeMap<Line, (u64, Cost)>,
    pub sections: BTreeMap<Line, Sections>,
}

pub(crate) struct Trace {
    pub records: Arc<Mutex<Records>>,
    /// The traffic before the current superstep.
    before: Traffic,
}

fn line(exchange: &Exchange, at: Site) -> Line {
    Line {
        line: at.line(),
        file: at.file(),
        in_group: exchange.link.machine().seat.group.is_some(),
    }
}

impl Records {
    pub fn lock(records: &Mutex<Self>) -> MutexGuard<'_, Self> {
        records.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Ends the section that is running, if one is, and gives its line's totals.
    pub fn end_section(&mut self) -> Option<&mut Sections> {
        let (line, since) = self.open.take()?;
        let time = since.elapsed();
        self.in_sections += time;
        if 2 * self.spans.len() < self.room {
            self.spans.push((line, since - self.origin, time));
        }
        let sections = self.sections.entry(line).or_default();
        sections.time += time;
        Some(sections)
    }

    /// Notes that the `put!` that is running has become dynamic.
    pub fn fall_back(&mut self) {
        if let Some((line, _)) = self.open {
            self.sections.entry(line).or_default().fell_back += 1;
        }
    }
}

impl Trace {
    /// Starts recording now.
    pub fn new(room: usize, before: Traffic) -> Self {
        TRACED.set(true);
        let (origin, (in_sections, open, steps, spans, totals, sections)) =
            (Instant::now(), Default::default());
        let records = Records {
            origin,
            began: origin,
            in_sections,
            open,
            room,
            steps,
            spans,
            totals,
            sections,
        };
        Self { records: Arc::new(Mutex::new(records)), before }
    }

    /// Whether this thread's processor may have a trace.
    #[inline]
    pub fn is_possible() -> bool {
        TRACED.get()
    }

    pub fn begin_section(&self, exchange: &Exchange, at: Site) {
        Records::lock(&self.records).open = Some((line(exchange, at), Instant::now()));
    }

    /// Records a superstep that has just ended, and was `waited` for from then on.
    #[cold]
    pub(super) fn record(
        &mut self,
        exchange: &Exchange,
        at: Site,
        waited: Instant,
        overlap: Duration,
        superposed: usize,
    ) {
        let records = &mut *Records::lock(&self.records);
        let (now, after, link) = (Instant::now(), exchange.traffic, &exchange.link);
        // A section that a caught panic has left never ended.
        records.open = None;
        let cost = Cost {
            compute: waited - records.began,
            sections: std::mem::take(&mut records.in_sections),
            overlap,
            wait: now - waited,
            sent: after.bytes_sent - self.before.bytes_sent,
            received: after.bytes_received - self.before.bytes_received,
        };
        let (line, p, group) =
            (line(exchange, at), link.machine().seat.p, link.machine().seat.group);
        if records.steps.len() < records.room {
            let (start, chain) = (records.began - records.origin, link.chain());
            records.steps.push(Step { line, start, cost, chain, p, group, superposed });
        }
        let (count, total) = records.totals.entry(line).or_default();
        *count += 1;
        total.compute += cost.compute;
        total.sections += cost.sections;
        total.overlap += cost.overlap;
        total.wait += cost.wait;
        total.sent += cost.sent;
        total.received += cost.received;
        (records.began, self.before) = (now, after);
    }
}
