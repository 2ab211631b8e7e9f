//! The report as rows of text, with its notes.

use std::collections::BTreeSet;

use super::cost::{Cost, Share, by_line};
use super::trace::{Category, Event, Parameters, Trace, Transport};
use crate::units;

pub const COLUMNS: [&str; 10] = [
    "line",
    "supersteps",
    "compute",
    "wait",
    "imbalance",
    "h",
    "measured",
    "predicted",
    "error",
    "pattern",
];

pub struct Summary {
    pub headline: String,
    /// The lines by falling time, then the end of the run, then the total.
    pub rows: Vec<[String; COLUMNS.len()]>,
    pub notes: Vec<String>,
    /// The time until the last superstep that was recorded by itself, if later ones were not.
    pub detailed_until: Option<f64>,
}

/// The patterns that the communications of a row ran with.
fn patterns(trace: &Trace, name: &str) -> String {
    let sections =
        trace.run.sections.iter().filter(|one| super::trace::row(&one.line, one.in_group) == name);
    let names: BTreeSet<_> =
        sections.clone().flat_map(|one| one.patterns.keys().cloned()).collect();
    let mark = if sections.into_iter().any(|one| one.fell_back > 0) { " (fell back)" } else { "" };
    Vec::from_iter(names).join(", ") + mark
}

fn row(name: String, cost: Cost, trace: &Trace) -> [String; COLUMNS.len()] {
    let patterns = patterns(trace, &name);
    let is_predicted = cost.supersteps > 0.0 || cost.wait > 0.0;
    let predicted = trace.run.parameters.filter(|_| is_predicted).map(|_| cost.predicted);
    let error = predicted
        .filter(|_| cost.measured() > 0.0)
        .map(|predicted| predicted / cost.measured() - 1.0);
    [
        name,
        ((10.0 * cost.supersteps).round() / 10.0).to_string(),
        units::time(cost.compute),
        units::time(cost.wait),
        if cost.compute > 0.0 {
            format!("{:.2}", cost.slowest / cost.compute)
        } else {
            String::new()
        },
        units::bytes(cost.h),
        units::time(cost.measured()),
        predicted.map(units::time).unwrap_or_default(),
        error.map(|error| format!("{:+.0}%", 100.0 * error)).unwrap_or_default(),
        patterns,
    ]
}

impl Summary {
    pub fn of(trace: &Trace) -> Self {
        let (p, parameters) = (trace.run.p, trace.run.parameters);
        let (mut lines, is_cut) = by_line(trace);
        lines.sort_by(|a, b| b.1.measured().total_cmp(&a.1.measured()));
        let mut end = Cost::default();
        let ends = trace.events.iter().filter(|event| event.cat == Category::End);
        for event in ends {
            let share =
                Share { compute: event.dur, sections: event.args.sections, ..Share::default() };
            end.include(trace.recorded(), share);
        }
        // The run lasts until its slowest processor has ended.
        end = end.predict(None);
        end.wait = (end.predicted - end.compute).max(0.0);
        lines.push(("after the last superstep".to_owned(), end));
        let total = lines.iter().fold(Cost::default(), |total, line| total.plus(line.1));
        lines.push(("total".to_owned(), total));

        let transport = match trace.run.transport {
            Transport::Threads => "threads",
            Transport::Mpi => "MPI",
        };
        let machine = parameters.map(|Parameters { g, l }| {
            format!("; g = {:.4} ns per byte, l = {}", g * 1e9, units::time(l))
        });
        let mut notes = vec![
            match trace.run.sections.is_empty() {
                true => "A line has the computation that leads up to its exchange.",
                false => "A line has the time of its sections, and of the replicated code before its exchange.",
            }.to_owned() + " Times are means over the processors.",
            "Imbalance is the slowest processor's computation over the mean. Predicted is w + h·g + l, less what other lines' sections take.".to_owned(),
        ];
        let waits = || trace.events.iter().filter(|event| event.cat == Category::Wait);
        if trace.run.interrupted {
            notes.push(
                "The run was ended by SIGTERM. This is what it had done until then.".to_owned(),
            );
        }
        if let Some(first) = trace.missing.first() {
            let count = trace.missing.len();
            notes.push(format!("The parts of {count} of the processors are missing, the first being processor {first}'s."));
        }
        let fallen = trace.run.sections.iter().filter(|one| one.fell_back > 0);
        for line in fallen.map(|one| &one.line).collect::<BTreeSet<_>>() {
            notes.push(format!(
                "The `put!` at {line} fell back to a dynamic pattern, because its guard runs an operator or a method \
                 of the program's own. To keep it static, use `match` or `#[bsp(static_patterns)]`."
            ));
        }
        if trace.run.totals.iter().any(|total| total.in_group) {
            notes.push("Groups run side by side: for their lines, supersteps, w and h are means over the processors' groups.".to_owned());
        }
        let superposed = waits().filter(|event| event.args.superposed > 1);
        for line in superposed.map(Event::row).collect::<BTreeSet<_>>() {
            notes.push(format!("{line} has the supersteps that its superposed closures share."));
        }
        if total.overlap > 0.0 {
            let overlap = units::time(total.overlap);
            notes.push(format!("Messages travelled during {overlap} of the computation, which the prediction takes off h·g + l."));
        }
        if is_cut {
            let kept = waits().filter(|event| event.tid == 0).count();
            notes.push(format!("The timeline has the first {kept} supersteps. For lines that go on, w and h are the busiest processor's totals."));
        }
        Self {
            headline: format!(
                "p = {p} on {transport}, {}{}",
                units::time(total.measured()),
                machine.unwrap_or_default()
            ),
            rows: lines.into_iter().map(|(line, cost)| row(line, cost, trace)).collect(),
            notes,
            detailed_until: is_cut
                .then(|| waits().map(|event| event.ts + event.dur).fold(0.0, f64::max)),
        }
    }
}
