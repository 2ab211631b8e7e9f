//! The report as one HTML page that needs nothing else.

use std::collections::HashMap;

use super::summary::{COLUMNS, Summary};
use super::trace::{Category, Trace};

fn escaped(text: &str) -> String {
    let escape = |c| {
        if matches!(c, '<' | '>' | '&' | '"' | '\'') {
            format!("&#{};", c as u32)
        } else {
            c.to_string()
        }
    };
    text.chars().map(escape).collect()
}

fn row<'a>(tag: &str, cells: impl IntoIterator<Item = &'a str>) -> String {
    let cells: String =
        cells.into_iter().map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell))).collect();
    format!("<tr>{cells}</tr>\n")
}

/// Per processor, its spans: start, length, row of the table, superstep, and for a wait its bytes.
/// There are only numbers in it: the script takes names from the table.
fn timeline(trace: &Trace, summary: &Summary) -> serde_json::Value {
    let rows: HashMap<_, _> =
        summary.rows.iter().enumerate().map(|(index, row)| (row[0].as_str(), index)).collect();
    let mut sections = vec![Vec::new(); trace.run.p];
    for event in trace.events.iter().filter(|event| event.cat == Category::Section) {
        sections[event.tid].push((event.ts, event.ts + event.dur));
    }
    let mut processors = vec![Vec::new(); trace.run.p];
    for event in &trace.events {
        let is_shown = match (event.cat, summary.detailed_until) {
            (Category::Other, _) | (Category::End, Some(_)) => false,
            (_, until) => until.is_none_or(|until| event.ts <= until),
        };
        let Some(&row) = rows.get(&*event.row()).filter(|_| is_shown) else { continue };
        let is_cut = matches!(event.cat, Category::Compute | Category::End);
        let holes = if is_cut { &sections[event.tid][..] } else { &[] };
        for (start, end) in around(event.ts, event.ts + event.dur, holes) {
            let mut span = vec![start, end - start, row as f64, event.args.superstep as f64];
            if event.cat == Category::Wait {
                span.extend([event.args.sent, event.args.received]);
            }
            processors[event.tid].push(span);
        }
    }
    processors.into()
}

/// The parts of a span that lie between some `holes`, which ascend.
fn around(mut start: f64, end: f64, holes: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let later = &holes[holes.partition_point(|hole| hole.0 < start)..];
    let inside = later.iter().take_while(|hole| hole.0 < end);
    let mut parts: Vec<_> =
        inside.map(|hole| (std::mem::replace(&mut start, hole.1), hole.0)).collect();
    parts.push((start.min(end), end));
    parts
}

pub fn render(name: &str, trace: &Trace, summary: &Summary) -> String {
    let body: String =
        summary.rows.iter().map(|cells| row("td", cells.iter().map(String::as_str))).collect();
    let (name, headline, head) = (escaped(name), escaped(&summary.headline), row("th", COLUMNS));
    format!(
        include_str!("page.html"),
        name = name,
        headline = headline,
        head = head,
        body = body,
        notes = escaped(&summary.notes.join(" ")),
        timeline = timeline(trace, summary),
        style = include_str!("page.css"),
        script = include_str!("page.js"),
    )
}
