//! A trace as text, in Chrome's format.

use std::fmt::Write;
use std::time::{Duration, Instant};

use super::Parameters;
use crate::phase::{Cost, Line, Records, Sections, Step};

/// The version of what a trace holds beyond Chrome's format.
pub const TRACE_VERSION: u32 = 3;

/// One processor's events, its totals of supersteps and its totals of sections.
pub(super) type Part = [String; 3];

/// What a trace says of its run.
#[derive(Clone, Copy)]
pub(super) struct Run {
    /// Tells it from other runs.
    pub identity: u64,
    pub p: usize,
    pub transport: &'static str,
    pub parameters: Option<Parameters>,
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

fn place(line: Line) -> String {
    format!("{}:{}", line.file, line.line)
}

/// The start of a line's totals.
fn key(line: Line, processor: usize) -> String {
    format!(
        r#""line":{},"in_group":{},"processor":{processor}"#,
        quoted(&place(line)),
        line.in_group
    )
}

fn events(records: &Records, tid: usize, ended: Instant) -> String {
    let mut events = format!(
        r#"{{"name":"thread_name","ph":"M","pid":0,"tid":{tid},"args":{{"name":"processor {tid}"}}}}"#
    );
    let mut event =
        |name: &str, category: &str, start: Duration, length: Duration, arguments: &str| {
            let (name, ts, dur) = (quoted(name), micros(start), micros(length));
            let _ = write!(
                events,
                ",\n{{\"name\":{name},\"cat\":\"{category}\",\"ph\":\"X\",\"pid\":0,\"tid\":{tid},\
             \"ts\":{ts},\"dur\":{dur},\"args\":{{{arguments}}}}}"
            );
        };
    let mut number = 0;
    for &Step { line, start, cost, chain, p, group, superposed } in &records.steps {
        let mut arguments = match group {
            // A JSON number has too few bits for the chain.
            Some(key) => format!(r#""group":{key},"p":{p},"phase":"{chain:x}""#),
            None => {
                number += 1;
                format!(r#""superstep":{number}"#)
            }
        };
        let Cost { compute, sections, overlap, wait, sent, received } = cost;
        let in_sections =
            (!sections.is_zero()).then(|| format!(r#","sections":{}"#, micros(sections)));
        event(
            &place(line),
            "compute",
            start,
            compute,
            &(arguments.clone() + &in_sections.unwrap_or_default()),
        );
        let _ = write!(arguments, r#","sent":{sent},"received":{received}"#);
        if !overlap.is_zero() {
            let _ = write!(arguments, r#","overlap":{}"#, micros(overlap));
        }
        if superposed > 1 {
            let _ = write!(arguments, r#","superposed":{superposed}"#);
        }
        event(&format!("wait at {}", place(line)), "wait", start + compute, wait, &arguments);
    }
    let (start, arguments) =
        (records.began - records.origin, format!(r#""sections":{}"#, micros(records.in_sections)));
    event("after the last superstep", "end", start, ended - records.began, &arguments);
    for &(line, start, length) in &records.spans {
        event(
            &place(line),
            "section",
            start,
            length,
            if line.in_group { r#""in_group":true"# } else { "" },
        );
    }
    events
}

/// The computation after the last superstep lasted until `ended`.
pub(super) fn part(records: &Records, processor: usize, ended: Instant) -> Part {
    let totals = records.totals.iter().map(|(&line, &(count, cost))| {
        let Cost { compute, sections, overlap, wait, sent, received } = cost;
        let [compute, sections, overlap, wait] = [compute, sections, overlap, wait].map(micros);
        format!(
            "{{{},\"supersteps\":{count},\"compute\":{compute},\"sections\":{sections},\
             \"overlap\":{overlap},\"wait\":{wait},\"sent\":{sent},\"received\":{received}}}",
            key(line, processor)
        )
    });
    let sections =
        records.sections.iter().map(|(&line, Sections { time, patterns, fell_back })| {
            let patterns: Vec<_> =
                patterns.iter().map(|(name, count)| format!("\"{name}\":{count}")).collect();
            format!(
                "{{{},\"compute\":{},\"patterns\":{{{}}},\"fell_back\":{fell_back}}}",
                key(line, processor),
                micros(*time),
                patterns.join(",")
            )
        });
    [
        events(records, processor, ended),
        Vec::from_iter(totals).join(",\n"),
        Vec::from_iter(sections).join(",\n"),
    ]
}

/// The file for some processors' parts, of a run that may have been ended from outside.
pub(super) fn file(run: Run, parts: &[Part], is_interrupted: bool) -> String {
    let [events, totals, sections] = [0, 1, 2].map(|index| {
        let lists = parts.iter().map(|part| &*part[index]).filter(|list| !list.is_empty());
        Vec::from_iter(lists).join(",\n")
    });
    let Run { identity, p, transport, parameters } = run;
    let parameters = parameters.map_or("null".to_owned(), |Parameters { g, l, r }| {
        format!(r#"{{"g":{g:e},"l":{l:e},"r":{r:e}}}"#)
    });
    format!(
        "{{\"displayTimeUnit\":\"ns\",\"traceEvents\":[\n{events}],\n\"bsml\":{{\"version\":{TRACE_VERSION},\
         \"run\":\"{identity:x}\",\"interrupted\":{is_interrupted},\"p\":{p},\"transport\":\"{transport}\",\
         \"parameters\":{parameters},\"totals\":[\n{totals}],\n\"sections\":[\n{sections}]}}}}\n"
    )
}
