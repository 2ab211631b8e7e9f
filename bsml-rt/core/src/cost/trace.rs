//! `BSML_TRACE`: each superstep of each processor, in Chrome's trace format.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::{Parameters, parameters};
use crate::phase::{Cost, Line, Processor, Step, Trace, fault, unobserved};
use crate::{barrier, bsp, bsp_p, pid};

/// The version of what a trace holds beyond Chrome's format.
pub const TRACE_VERSION: u32 = 2;

/// The most supersteps that are kept one by one, over all processors. Later ones only add to the
/// totals of their line.
const DETAILED: usize = 40_000;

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
            fault(reason);
        }
        unobserved(barrier);
        let (origin, room) = (Instant::now(), (DETAILED / bsp_p()).max(16));
        Processor::with(|processor| {
            processor.exchange.format.measure = true;
            let (steps, totals, before) = (Vec::new(), BTreeMap::new(), processor.exchange.traffic);
            processor.trace =
                Some(Box::new(Self { file, origin, began: origin, before, room, steps, totals }));
        });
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
        let mut number = 0;
        for &Step { line, start, cost, chain, p, group, superposed } in &self.steps {
            let mut arguments = match group {
                // A JSON number has too few bits for the chain.
                Some(key) => format!(r#""group":{key},"p":{p},"phase":"{chain:x}""#),
                None => {
                    number += 1;
                    format!(r#""superstep":{number}"#)
                }
            };
            let line = format!("{}:{}", line.file, line.line);
            let Cost { compute, overlap, wait, sent, received } = cost;
            event(&quoted(&line), "compute", start, compute, arguments.clone());
            let _ = write!(arguments, r#","sent":{sent},"received":{received}"#);
            if !overlap.is_zero() {
                let _ = write!(arguments, r#","overlap":{}"#, micros(overlap));
            }
            if superposed > 1 {
                let _ = write!(arguments, r#","superposed":{superposed}"#);
            }
            event(&quoted(&format!("wait at {line}")), "wait", start + compute, wait, arguments);
        }
        event(
            r#""after the last superstep""#,
            "end",
            self.began - self.origin,
            ended - self.began,
            String::new(),
        );
        let totals = self.totals.iter().map(|(Line { line, file, in_group }, (count, cost))| {
            let [compute, overlap, wait] = [cost.compute, cost.overlap, cost.wait].map(micros);
            format!(
                "{{\"line\":{},\"in_group\":{in_group},\"processor\":{tid},\"supersteps\":{count},\
                 \"compute\":{compute},\"overlap\":{overlap},\"wait\":{wait},\"sent\":{},\"received\":{}}}",
                quoted(&format!("{file}:{line}")),
                cost.sent,
                cost.received
            )
        });
        (events, totals.collect::<Vec<_>>().join(",\n"))
    }

    /// Gathers the records on processor 0, which writes the file.
    #[bsp]
    pub fn write(&self, ended: Instant) -> Result<(), String> {
        let transport = Processor::with(|processor| processor.transport_name());
        // The trace is worth having without a prediction.
        let parameters = match parameters::known().map_or_else(parameters::find, Ok) {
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
