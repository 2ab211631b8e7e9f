//! The graph files of METIS and Chaco.
//!
//! The first line has the numbers of nodes and of edges, and may have a code for weights. Each
//! further line that is no comment has the neighbours of one node, counted from 1, so an empty line
//! is a node without any.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, ensure};
use bsml_rt::prelude::*;
use bsml_rt::table::Record;
use serde::{Deserialize, Serialize};

use super::part::{Edge, Part, ids};
use crate::records::{Notes, Refusal, is_blank, is_comment};

const HELP: &str = "if it is no METIS file, give --format";

#[derive(Clone, Serialize, Deserialize)]
pub struct Metis {
    /// The line of the sizes.
    line: u64,
    pub nodes: u64,
    edges: u64,
    /// How many numbers come before a node's neighbours, as its size and its weights.
    skipped: usize,
    has_edge_weights: bool,
}

impl Metis {
    pub fn of(top: &[Record]) -> Result<Self, Refusal> {
        let first =
            top.iter().find(|it| !is_comment(it.text())).ok_or("it has no line of sizes")?;
        let (nodes, edges, code, weights) = match ids(first).as_deref() {
            Some(&[nodes, edges]) => (nodes, edges, 0, 1),
            Some(&[nodes, edges, code]) => (nodes, edges, code, 1),
            Some(&[nodes, edges, code, weights @ ..1000]) => (nodes, edges, code, weights.max(1)),
            _ => (0, 0, u64::MAX, 0),
        };
        if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&code) {
            let why =
                "expected METIS's numbers of nodes and edges, and its code for weights if any";
            return Err(first.error(why).into());
        }
        let skipped = (code / 100 + code / 10 % 10 * weights) as usize;
        Ok(Self { line: first.line(), nodes, edges, skipped, has_edge_weights: code % 10 == 1 })
    }

    /// Whether the first records bear this reading out, so that they are hardly an edge list.
    ///
    /// Each edge between their nodes must be there both ways. They must then have all the edges, or
    /// go on beyond what is looked at and differ in length from the first line.
    pub fn is_likely(&self, top: &[Record]) -> bool {
        let (mut lists, mut comments) = (BTreeMap::new(), 0);
        for record in top.iter().filter(|record| record.line() > self.line) {
            if is_comment(record.text()) {
                comments += 1;
            } else if let Ok(neighbours) = self.neighbours(record) {
                lists.insert(record.line() - self.line - comments, neighbours);
            } else {
                return false;
            }
        }
        let last = lists.keys().last().copied().unwrap_or(0);
        let is_mutual = lists.iter().all(|(node, neighbours)| {
            let leads_back = |other| lists.get(other).is_some_and(|back| back.contains(node));
            neighbours.iter().all(|other| other != node && (*other > last || leads_back(other)))
        });
        let count = lists.values().flatten().count() as u64;
        let is_whole =
            count == self.edges.saturating_mul(2) && lists.values().flatten().all(|&it| it <= last);
        let mut widths =
            top.iter().filter(|it| !is_comment(it.text())).map(|it| it.fields().count());
        let first = widths.next();
        let goes_on =
            lists.len() > 20 && count / 2 < self.edges && widths.any(|it| Some(it) != first);
        count > 0 && last <= self.nodes && is_mutual && (is_whole || goes_on)
    }

    fn neighbours(&self, record: &Record) -> Result<Vec<u64>, String> {
        let numbers = ids(record).ok_or_else(|| format!("expected integers; {HELP}"))?;
        let step = 1 + usize::from(self.has_edge_weights);
        let rest = numbers.get(self.skipped..).filter(|rest| rest.len() % step == 0);
        let rest = rest.ok_or_else(|| format!("a weight is missing; {HELP}"))?;
        let neighbours: Vec<u64> = rest.iter().copied().step_by(step).collect();
        if neighbours.iter().any(|node| !(1..=self.nodes).contains(node)) {
            return Err(format!("nodes go from 1 to {}; {HELP}", self.nodes));
        }
        Ok(neighbours)
    }

    /// For now, the source of an edge is the number of its line.
    pub fn read(&self, part: &mut Part, record: &Record, notes: &mut Notes) -> Result<(), String> {
        if record.line() <= self.line || is_blank(record.text()) {
            return Ok(());
        } else if is_comment(record.text()) {
            part.comments.push(record.line());
            return Ok(());
        } else if self.has_edge_weights || self.skipped > 0 {
            notes.add(record, "weights are ignored");
        }
        part.edges.extend(self.neighbours(record)?.into_iter().map(|to| (record.line(), to)));
        Ok(())
    }

    /// Each edge in both directions, given all that has been read.
    #[bsp]
    pub fn edges(&self, path: &Path, parts: Par<Part>) -> Result<Par<Vec<Edge>>> {
        let comments = proj!(par!(|&parts| parts.comments.clone())).concat();
        let node = |line: u64| line - self.line - comments.partition_point(|&it| it < line) as u64;
        let edges = map_par(&par!(|parts| parts.edges), |&(line, to)| (node(line), to));
        // The sources add up to as much as the targets if each edge is there both ways.
        let tally = |a: (u64, u64, u64), b: (u64, u64, u64)| {
            (a.0 + b.0, a.1.max(b.1), a.2.wrapping_add(b.2))
        };
        let (count, last, excess) =
            mapreduce_par(&edges, (0, 0, 0), |&(from, to)| (1, from, from.wrapping_sub(to)), tally);
        let (name, Self { nodes, edges: declared, .. }) = (path.display(), self);
        ensure!(last <= *nodes, "{name}: it has a line for node {last} of {nodes}; {HELP}");
        ensure!(
            count == declared.saturating_mul(2),
            "{name}: it has {count} neighbours, and should have 2 for each of {declared} edges; {HELP}"
        );
        ensure!(excess == 0, "{name}: not each edge is listed at both its ends; {HELP}");
        Ok(edges)
    }
}
