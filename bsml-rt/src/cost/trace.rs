//! `BSML_TRACE`: each superstep of each processor, in Chrome's trace format.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::{Parameters, parameters};
use crate::level::Site;
use crate::phase::Traffic;
use crate::phase::{Processor, unobserved};
use crate::{barrier, bsp, bsp_p, pid};

/// The version of what a trace holds beyond Chrome's format.
pub const TRACE_VERSION: u32 = 1;

/// The most supersteps that are kept one by one, over all processors. Later ones only add to the
/// totals of their line.
const DETAILED: usize = 40_000;

#[derive(Clone, Copy, Default)]
struct Cost {
    compute: Duration,
    wait: Duration,
    sent: u64,
    received: u64,
}

/// What one processor has recorded.
pub(crate) struct Trace {
    /// On processor 0.
    file: Option<PathBuf>,
    origin: Instant,
    /// When the current superstep began.
    began: Instant,
    room: usize,
    steps: Vec<(Site, Duration, Cost)>,
    /// By line: the supersteps, and their sum.
    totals: BTreeMap<(u32, &'static str), (u64, Cost)>,
}

/// The file for this process's next run: later runs must not overwrite the first.
fn next_file(file: &Path, tag: Option<String>) -> PathBuf {
    static RUNS: AtomicUsize = AtomicUsize::new(0);
    let run = RUNS.fetch_add(1, Relaxed) + 1;
    let mut name = file.file_stem().unwrap_or_default().to_owned();
    for part in tag.into_iter().chain((run > 1).then(|| run.to_string())) {
        name.push(format!("-{part}"));
    }
    if let Some(extension) = file.extension() {
        name.extend([".".as_ref(), extension]);
    }
    file.with_file_name(name)
}

fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' | '\0'..' ' => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

fn micros(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e3
}

impl Trace {
    /// The file that the environment asks for.
    pub fn wanted() -> Option<PathBuf> {
        std::env::var_os("BSML_TRACE").filter(|file| !file.is_empty()).map(PathBuf::from)
    }

    /// Starts recording. `tag` tells this machine's file from those of others in the same job.
    pub fn start(tag: Option<String>) {
        let file =
            Self::wanted().filter(|_| crate::level::me() == 0).map(|file| next_file(&file, tag));
        // A long run must not find out at its end, and an old trace stays until there is a new one.
        if let Some(file) = &file
            && let Err(error) = std::fs::File::options().append(true).create(true).open(file)
        {
            let reason =
                format!("cannot write the trace to {} (BSML_TRACE): {error}", file.display());
            Processor::with(|processor| processor.exchange.link.fault(reason));
        }
        unobserved(barrier);
        let (origin, room) = (Instant::now(), (DETAILED / bsp_p()).max(16));
        Processor::with(|processor| {
            processor.exchange.format.measure = true;
            let (steps, totals) = (Vec::new(), BTreeMap::new());
            processor.trace =
                Some(Box::new(Self { file, origin, began: origin, room, steps, totals }));
        });
    }

    /// Records a superstep whose exchange began at `exchanged` and has just ended.
    pub fn record(&mut self, at: Site, exchanged: Instant, before: Traffic, after: Traffic) {
        let now = Instant::now();
        let cost = Cost {
            compute: exchanged - self.began,
            wait: now - exchanged,
            sent: after.bytes_sent - before.bytes_sent,
            received: after.bytes_received - before.bytes_received,
        };
        if self.steps.len() < self.room {
            self.steps.push((at, self.began - self.origin, cost));
        }
        let (count, total) = self.totals.entry((at.line(), at.file())).or_default();
        *count += 1;
        total.compute += cost.compute;
        total.wait += cost.wait;
        total.sent += cost.sent;
        total.received += cost.received;
        self.began = now;
    }

    /// This processor's events, and its totals, as JSON. The computation after the last superstep
    /// lasted until `ended`.
    fn render(&self, ended: Instant) -> (String, String) {
        let tid = pid();
        let mut events = format!(
            r#"{{"name":"thread_name","ph":"M","pid":0,"tid":{tid},"args":{{"name":"processor {tid}"}}}}"#
        );
        let mut event = |name: &str,
                         category: &str,
                         start: Duration,
                         length: Duration,
                         arguments: String| {
            let (ts, dur) = (micros(start), micros(length));
            let _ = write!(
                events,
                ",\n{{\"name\":{name},\"cat\":\"{category}\",\"ph\":\"X\",\"pid\":0,\"tid\":{tid},\
                 \"ts\":{ts},\"dur\":{dur},\"args\":{{{arguments}}}}}"
            );
        };
        for (step, &(at, start, Cost { compute, wait, sent, received })) in (1..).zip(&self.steps) {
            let line = format!("{}:{}", at.file(), at.line());
            event(&quoted(&line), "compute", start, compute, format!(r#""superstep":{step}"#));
            let arguments = format!(r#""superstep":{step},"sent":{sent},"received":{received}"#);
            event(&quoted(&format!("wait at {line}")), "wait", start + compute, wait, arguments);
        }
        event(
            r#""after the last superstep""#,
            "end",
            self.began - self.origin,
            ended - self.began,
            String::new(),
        );
        let totals = self.totals.iter().map(|((line, file), (count, Cost { compute, wait, sent, received }))| {
            format!(
                "{{\"line\":{},\"processor\":{tid},\"supersteps\":{count},\"compute\":{},\"wait\":{},\
                 \"sent\":{sent},\"received\":{received}}}",
                quoted(&format!("{file}:{line}")),
                micros(*compute),
                micros(*wait)
            )
        });
        (events, totals.collect::<Vec<_>>().join(",\n"))
    }

    /// Gathers the records on processor 0, which writes the file.
    #[bsp]
    pub fn write(&self, ended: Instant) -> Result<(), String> {
        let (known, transport) =
            Processor::with(|processor| (processor.parameters, processor.transport_name()));
        // The trace is worth having without a prediction.
        let parameters = match known.map_or_else(parameters::find, Ok) {
            Ok(Parameters { g, l, r }) => format!(r#"{{"g":{g:e},"l":{l:e},"r":{r:e}}}"#),
            Err(reason) => {
                eprintln!("warning: the trace has no `g` and `l`: {reason}");
                "null".to_owned()
            }
        };
        let parts = put!(|dst| (dst == 0).then(|| self.render(ended)));
        let written = par!(|parts| {
            let Some(file) = &self.file else { return Ok(()) };
            let (events, mut totals): (Vec<_>, Vec<_>) =
                parts.into_iter().map(|(_, part)| part).unzip();
            totals.retain(|totals| !totals.is_empty());
            let (p, events, totals) = (bsp_p(), events.join(",\n"), totals.join(",\n"));
            let text = format!(
                "{{\"displayTimeUnit\":\"ns\",\"traceEvents\":[\n{events}],\n\"bsml\":{{\"version\":{TRACE_VERSION},\
                 \"p\":{p},\"transport\":\"{transport}\",\"parameters\":{parameters},\"totals\":[\n{totals}]}}}}\n"
            );
            std::fs::write(file, text)
                .map_err(|error| format!("cannot write the trace to {}: {error}", file.display()))
        });
        proj!(written).into_iter().collect()
    }
}
