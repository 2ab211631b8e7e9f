//! Reading a trace. Its times are in microseconds.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use bsml_rt::__private::{TRACE_VERSION, trace_part};
use serde::Deserialize;

/// More than any machine has. A file that claims more is damaged.
const MOST_PROCESSORS: usize = 1 << 24;

#[derive(Deserialize)]
pub struct Trace {
    #[serde(rename = "traceEvents")]
    pub events: Vec<Event>,
    #[serde(rename = "bsml")]
    pub run: Run,
    /// The processors of an interrupted run whose records were not found.
    #[serde(skip)]
    pub missing: Vec<usize>,
}

#[derive(Deserialize)]
pub struct Run {
    pub p: usize,
    pub transport: Transport,
    pub parameters: Option<Parameters>,
    pub totals: Vec<Total>,
    /// The rest is new in version 3.
    #[serde(default)]
    pub sections: Vec<Sections>,
    #[serde(default, rename = "run")]
    identity: String,
    /// Whether the run was ended from outside. Each process has then written a file of its own.
    #[serde(default)]
    pub interrupted: bool,
}

/// All sections of one line on one processor.
#[derive(Deserialize)]
pub struct Sections {
    pub line: String,
    pub in_group: bool,
    pub compute: f64,
    /// How often its communications ran with each pattern.
    pub patterns: BTreeMap<String, u64>,
    /// How often a `put!` that was planned as static was dynamic.
    pub fell_back: u64,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Transport {
    Threads,
    Mpi,
}

/// In seconds.
#[derive(Clone, Copy, Deserialize)]
pub struct Parameters {
    pub g: f64,
    pub l: f64,
}

/// All supersteps of one line on one processor.
#[derive(Deserialize)]
pub struct Total {
    pub line: String,
    /// Version 1 has no groups and no overlap.
    #[serde(default)]
    pub in_group: bool,
    pub supersteps: u64,
    pub compute: f64,
    /// The part of `compute` that sections took.
    #[serde(default)]
    pub sections: f64,
    #[serde(default)]
    pub overlap: f64,
    pub wait: f64,
    pub sent: f64,
    pub received: f64,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Category {
    Compute,
    Wait,
    /// A part of a computation.
    Section,
    /// The computation after the last superstep.
    End,
    #[default]
    #[serde(other)]
    Other,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Event {
    pub name: String,
    pub cat: Category,
    pub tid: usize,
    pub ts: f64,
    pub dur: f64,
    pub args: Arguments,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Arguments {
    /// Of the whole machine; 0 in a group.
    pub superstep: u64,
    /// In a group: its key and its size, and what tells its superstep from all others.
    pub group: Option<u64>,
    pub p: usize,
    pub phase: String,
    /// Whether a section is in a group.
    pub in_group: bool,
    /// The part of a computation that sections took.
    pub sections: f64,
    /// How long the messages travelled while the processor computed.
    pub overlap: f64,
    /// How many closures share the superstep, if several do.
    pub superposed: usize,
    pub sent: f64,
    pub received: f64,
}

/// A line's supersteps in groups have a row of their own.
pub fn row(line: &str, in_group: bool) -> String {
    format!("{line}{}", if in_group { " in groups" } else { "" })
}

impl Event {
    /// The row of its superstep.
    pub fn row(&self) -> String {
        let line = self.name.strip_prefix("wait at ").filter(|_| self.cat == Category::Wait);
        row(line.unwrap_or(&self.name), self.args.group.is_some() || self.args.in_group)
    }
}

impl Trace {
    pub fn read(path: &Path) -> Result<Self> {
        let mut trace = Self::read_file(path)?;
        let p = trace.run.p;
        if trace.run.interrupted
            && matches!(trace.run.transport, Transport::Mpi)
            && p <= MOST_PROCESSORS
        {
            // A part that is cut short, or is an older run's, counts as missing.
            let parts =
                (1..p).filter_map(|processor| Self::read_file(&trace_part(path, processor)).ok());
            let identity = trace.run.identity.clone();
            for part in parts.filter(|part| part.run.identity == identity) {
                trace.events.extend(part.events);
                trace.run.totals.extend(part.run.totals);
                trace.run.sections.extend(part.run.sections);
            }
        }
        let ends: Vec<_> = trace.events.iter().filter(|event| event.cat == Category::End).collect();
        let is_whole = ends.len() == p || (trace.run.interrupted && p <= MOST_PROCESSORS);
        ensure!(
            is_whole && !ends.is_empty() && trace.events.iter().all(|event| event.tid < p),
            "{} does not have the events of {p} processors",
            path.display()
        );
        let present: BTreeSet<_> = ends.iter().map(|event| event.tid).collect();
        trace.missing = (0..p).filter(|processor| !present.contains(processor)).collect();
        Ok(trace)
    }

    /// How many processors' records it has.
    pub fn recorded(&self) -> usize {
        self.run.p - self.missing.len()
    }

    fn read_file(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        #[derive(Deserialize)]
        struct Outline {
            bsml: Versioned,
        }

        let name = path.display();
        let bytes = std::fs::read(path).with_context(|| format!("cannot read {name}"))?;
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        ensure!(
            !bytes.is_empty(),
            "{name} is empty: a program writes its trace when its run ends without a fault, or by SIGTERM"
        );
        let is_no_trace = || format!("{name} is not a trace written under BSML_TRACE");
        let Outline { bsml: Versioned { version } } =
            serde_json::from_slice(bytes).with_context(is_no_trace)?;
        if !(1..=TRACE_VERSION).contains(&version) {
            bail!(
                "{name} is a trace of version {version}, and this cargo-bsml reads up to version {TRACE_VERSION}"
            );
        }
        serde_json::from_slice(bytes).with_context(is_no_trace)
    }
}
