//! The cost of each source line, measured and as `w + h·g + l` predicts it.

use std::collections::{BTreeMap, HashMap};

use super::trace::{Category, Parameters, Trace, row};

const MICROSECOND: f64 = 1e-6;

/// One processor's part in some supersteps, in microseconds and bytes.
#[derive(Default)]
pub struct Share {
    pub compute: f64,
    /// The part of `compute` that sections took, which have rows of their own.
    pub sections: f64,
    pub overlap: f64,
    pub wait: f64,
    pub h: f64,
}

/// Some supersteps, in seconds and bytes.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub supersteps: f64,
    /// The mean over the processors.
    pub compute: f64,
    pub overlap: f64,
    pub wait: f64,
    pub sections: f64,
    /// The sum over the supersteps of the most that one processor has: of `compute`, of that with
    /// the sections, and of bytes.
    pub slowest: f64,
    pub w: f64,
    pub h: f64,
    pub predicted: f64,
}

impl Cost {
    pub fn plus(self, other: Self) -> Self {
        self.plus_part(other, 1.0)
    }

    /// Adds the cost of a group that is this `part` of the machine.
    fn plus_part(self, other: Self, part: f64) -> Self {
        Self {
            supersteps: self.supersteps + part * other.supersteps,
            compute: self.compute + part * other.compute,
            overlap: self.overlap + part * other.overlap,
            wait: self.wait + part * other.wait,
            sections: self.sections + part * other.sections,
            slowest: self.slowest + part * other.slowest,
            w: self.w + part * other.w,
            h: self.h + part * other.h,
            predicted: self.predicted + part * other.predicted,
        }
    }

    /// Counts one of `p` processors in.
    pub fn include(&mut self, p: usize, share: Share) {
        let own = (share.compute - share.sections).max(0.0) * MICROSECOND;
        self.compute += own / p as f64;
        self.slowest = self.slowest.max(own);
        self.sections += share.sections * MICROSECOND / p as f64;
        self.overlap += share.overlap * MICROSECOND / p as f64;
        self.wait += share.wait * MICROSECOND / p as f64;
        self.w = self.w.max(share.compute * MICROSECOND);
        self.h = self.h.max(share.h);
    }

    pub fn predict(mut self, parameters: Option<Parameters>) -> Self {
        let travel = parameters.map_or(0.0, |Parameters { g, l }| self.h * g + self.supersteps * l);
        self.predicted = self.w - self.sections + (travel - self.overlap).max(0.0);
        self
    }

    pub fn measured(self) -> f64 {
        self.compute + self.wait
    }
}

/// By row: the cost of the supersteps that were recorded one by one, and how many processors'
/// records of them there are.
fn detailed(trace: &Trace) -> HashMap<String, (Cost, u64)> {
    let mut steps = BTreeMap::new();
    let mut rows: HashMap<_, (Cost, u64)> = HashMap::new();
    for event in &trace.events {
        let args = &event.args;
        let share = match event.cat {
            Category::Compute => {
                Share { compute: event.dur, sections: args.sections, ..Share::default() }
            }
            Category::Wait => {
                rows.entry(event.row()).or_default().1 += 1;
                let h = args.sent.max(args.received);
                Share { overlap: args.overlap, wait: event.dur, h, ..Share::default() }
            }
            Category::Section | Category::End | Category::Other => continue,
        };
        let p = if args.group.is_some() { args.p.max(1) } else { trace.recorded() };
        let first = || (event.row(), p, Cost { supersteps: 1.0, ..Cost::default() });
        steps.entry((args.superstep, &args.phase)).or_insert_with(first).2.include(p, share);
    }
    for (row, p, cost) in steps.into_values() {
        let sum = &mut rows.entry(row).or_default().0;
        *sum =
            sum.plus_part(cost.predict(trace.run.parameters), p as f64 / trace.recorded() as f64);
    }
    rows
}

/// The cost of each row, and whether some had to be taken from the processors' totals.
pub fn by_line(trace: &Trace) -> (Vec<(String, Cost)>, bool) {
    let p = trace.recorded();
    let mut totals: BTreeMap<_, (Cost, u64)> = BTreeMap::new();
    for total in &trace.run.totals {
        let (cost, records) = totals.entry(row(&total.line, total.in_group)).or_default();
        *records = records.saturating_add(total.supersteps);
        cost.supersteps = *records as f64 / p as f64;
        let h = total.sent.max(total.received);
        cost.include(
            p,
            Share {
                compute: total.compute,
                sections: total.sections,
                overlap: total.overlap,
                wait: total.wait,
                h,
            },
        );
    }
    let (detailed, mut is_cut) = (detailed(trace), false);
    let rows = totals.into_iter().map(|(row, (total, records))| match detailed.get(&row) {
        Some(&(exact, kept)) if kept == records => (row, exact),
        _ => {
            is_cut = true;
            (row, total.predict(trace.run.parameters))
        }
    });
    let mut rows: BTreeMap<_, _> = rows.collect();
    let mut sections: BTreeMap<_, Cost> = BTreeMap::new();
    for one in &trace.run.sections {
        let share = Share { compute: one.compute, ..Share::default() };
        sections.entry(row(&one.line, one.in_group)).or_default().include(p, share);
    }
    for (row, cost) in sections {
        // What the slowest processor takes longer is waited for at the next exchange.
        let sum = rows.entry(row).or_default();
        *sum = sum.plus(Cost { predicted: cost.compute, ..cost });
    }
    (rows.into_iter().collect(), is_cut)
}
