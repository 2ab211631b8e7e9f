//! Reading a trace. Its times are in microseconds.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use bsml_rt::__private::TRACE_VERSION;
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Trace {
    #[serde(rename = "traceEvents")]
    pub events: Vec<Event>,
    #[serde(rename = "bsml")]
    pub run: Run,
}

#[derive(Deserialize)]
pub struct Run {
    pub p: usize,
    pub transport: Transport,
    pub parameters: Option<Parameters>,
    pub totals: Vec<Total>,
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
        row(line.unwrap_or(&self.name), self.args.group.is_some())
    }
}

impl Trace {
    pub fn read(path: &Path) -> Result<Self> {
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
            "{name} is empty: a program writes its trace when its run ends without a fault"
        );
        let is_no_trace = || format!("{name} is not a trace written under BSML_TRACE");
        let Outline { bsml: Versioned { version } } =
            serde_json::from_slice(bytes).with_context(is_no_trace)?;
        if !(1..=TRACE_VERSION).contains(&version) {
            bail!(
                "{name} is a trace of version {version}, and this cargo-bsml reads up to version {TRACE_VERSION}"
            );
        }
        let trace: Self = serde_json::from_slice(bytes).with_context(is_no_trace)?;
        let ends = trace.events.iter().filter(|event| event.cat == Category::End).count();
        let whole =
            ends > 0 && ends == trace.run.p && trace.events.iter().all(|event| event.tid < ends);
        ensure!(whole, "{name} does not have the events of {} processors", trace.run.p);
        Ok(trace)
    }
}
