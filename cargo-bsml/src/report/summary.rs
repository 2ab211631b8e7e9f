//! The cost of each source line, measured and as `w + h·g + l` predicts it.

use std::collections::{BTreeMap, HashMap};

use super::trace::{Category, Parameters, Trace, Transport};
use crate::units;

pub const COLUMNS: [&str; 9] =
    ["line", "supersteps", "compute", "wait", "imbalance", "h", "measured", "predicted", "error"];

const MICROSECOND: f64 = 1e-6;

pub struct Summary {
    pub headline: String,
    /// The lines by falling time, then the end of the run, then the total.
    pub rows: Vec<[String; COLUMNS.len()]>,
    pub notes: Vec<String>,
    /// The time until the last superstep that was recorded by itself, if later ones were not.
    pub detailed_until: Option<f64>,
}

/// Some supersteps, in seconds and bytes.
#[derive(Clone, Copy, Default)]
struct Cost {
    supersteps: f64,
    /// The mean over the processors.
    compute: f64,
    wait: f64,
    /// The sum over the supersteps of the most that one processor has.
    w: f64,
    h: f64,
}

impl Cost {
    fn plus(self, other: Self) -> Self {
        Self {
            supersteps: self.supersteps + other.supersteps,
            compute: self.compute + other.compute,
            wait: self.wait + other.wait,
            w: self.w + other.w,
            h: self.h + other.h,
        }
    }

    /// Counts one of `p` processors in.
    fn include(&mut self, p: usize, compute: f64, wait: f64, h: f64) {
        self.compute += compute * MICROSECOND / p as f64;
        self.wait += wait * MICROSECOND / p as f64;
        self.w = self.w.max(compute * MICROSECOND);
        self.h = self.h.max(h);
    }

    fn measured(self) -> f64 {
        self.compute + self.wait
    }

    fn row(self, name: &str, parameters: Option<Parameters>) -> [String; COLUMNS.len()] {
        let predicted =
            parameters.map(|Parameters { g, l }| self.w + self.h * g + self.supersteps * l);
        let error = predicted
            .filter(|_| self.measured() > 0.0)
            .map(|predicted| predicted / self.measured() - 1.0);
        [
            name.to_owned(),
            self.supersteps.to_string(),
            units::time(self.compute),
            units::time(self.wait),
            if self.compute > 0.0 {
                format!("{:.2}", self.w / self.compute)
            } else {
                String::new()
            },
            units::bytes(self.h),
            units::time(self.measured()),
            predicted.map(units::time).unwrap_or_default(),
            error.map(|error| format!("{:+.0}%", 100.0 * error)).unwrap_or_default(),
        ]
    }
}

/// The cost of the supersteps of each line that were recorded one by one.
fn detailed(trace: &Trace) -> HashMap<&str, Cost> {
    let mut steps: BTreeMap<u64, (&str, Cost)> = BTreeMap::new();
    for event in &trace.events {
        let (compute, wait) = match event.cat {
            Category::Compute => (event.dur, 0.0),
            Category::Wait => (0.0, event.dur),
            Category::End | Category::Other => continue,
        };
        let step = steps
            .entry(event.args.superstep)
            .or_insert((event.line(), Cost { supersteps: 1.0, ..Cost::default() }));
        step.1.include(trace.run.p, compute, wait, event.args.sent.max(event.args.received));
    }
    let mut lines: HashMap<_, Cost> = HashMap::new();
    for (line, cost) in steps.into_values() {
        let sum = lines.entry(line).or_default();
        *sum = sum.plus(cost);
    }
    lines
}

impl Summary {
    pub fn of(trace: &Trace) -> Self {
        let (p, parameters) = (trace.run.p, trace.run.parameters);
        let mut totals: BTreeMap<&str, Cost> = BTreeMap::new();
        for total in &trace.run.totals {
            let cost = totals.entry(&total.line).or_default();
            cost.supersteps = total.supersteps as f64;
            cost.include(p, total.compute, total.wait, total.sent.max(total.received));
        }
        let (detailed, mut is_cut) = (detailed(trace), false);
        let mut lines: Vec<_> = totals.into_iter().collect();
        for (line, cost) in &mut lines {
            match detailed.get(line) {
                Some(&exact) if exact.supersteps == cost.supersteps => *cost = exact,
                _ => is_cut = true,
            }
        }
        lines.sort_by(|a, b| b.1.measured().total_cmp(&a.1.measured()));
        let mut end = Cost::default();
        let ends = trace.events.iter().filter(|event| event.cat == Category::End);
        ends.for_each(|event| end.include(p, event.dur, 0.0, 0.0));
        // The run lasts until its slowest processor has ended.
        end.wait = end.w - end.compute;
        lines.push(("after the last superstep", end));
        let total = lines.iter().fold(Cost::default(), |total, line| total.plus(line.1));
        lines.push(("total", total));

        let transport = match trace.run.transport {
            Transport::Threads => "threads",
            Transport::Mpi => "MPI",
        };
        let machine = parameters.map(|Parameters { g, l }| {
            format!("; g = {:.4} ns per byte, l = {}", g * 1e9, units::time(l))
        });
        let mut notes = vec![
            "A line has the computation that leads up to its exchange. Times are means over the processors.".to_owned(),
            "Imbalance is w, the slowest processor's computation, over the mean. Predicted is w + h·g + l.".to_owned(),
        ];
        let waits = || trace.events.iter().filter(|event| event.cat == Category::Wait);
        if is_cut {
            let kept = waits().map(|event| event.args.superstep).max().unwrap_or(0);
            notes.push(format!("The timeline has the first {kept} supersteps. For lines that go on, w and h are the busiest processor's totals."));
        }
        Self {
            headline: format!(
                "p = {p} on {transport}, {}{}",
                units::time(total.measured()),
                machine.unwrap_or_default()
            ),
            rows: lines.into_iter().map(|(line, cost)| cost.row(line, parameters)).collect(),
            notes,
            detailed_until: is_cut
                .then(|| waits().map(|event| event.ts + event.dur).fold(0.0, f64::max)),
        }
    }
}
