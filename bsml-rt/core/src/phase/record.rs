//! What each superstep cost this processor, in a traced run.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::exchange::{Exchange, Traffic};
use crate::level::Site;

#[derive(Clone, Copy, Default)]
pub(crate) struct Cost {
    pub compute: Duration,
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

pub(crate) struct Trace {
    /// On processor 0.
    pub file: Option<PathBuf>,
    pub origin: Instant,
    /// When the current superstep began, and the traffic until then.
    pub began: Instant,
    pub before: Traffic,
    pub room: usize,
    pub steps: Vec<Step>,
    /// The supersteps, and their sum.
    pub totals: BTreeMap<Line, (u64, Cost)>,
}

impl Trace {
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
        let trace = self;
        let (now, after, link) = (Instant::now(), exchange.traffic, &exchange.link);
        let cost = Cost {
            compute: waited - trace.began,
            overlap,
            wait: now - waited,
            sent: after.bytes_sent - trace.before.bytes_sent,
            received: after.bytes_received - trace.before.bytes_received,
        };
        let (p, group) = (link.machine().seat.p, link.machine().seat.group);
        let line = Line { line: at.line(), file: at.file(), in_group: group.is_some() };
        if trace.steps.len() < trace.room {
            let (start, chain) = (trace.began - trace.origin, link.chain());
            trace.steps.push(Step { line, start, cost, chain, p, group, superposed });
        }
        let (count, total) = trace.totals.entry(line).or_default();
        *count += 1;
        total.compute += cost.compute;
        total.overlap += cost.overlap;
        total.wait += cost.wait;
        total.sent += cost.sent;
        total.received += cost.received;
        (trace.began, trace.before) = (now, after);
    }
}
