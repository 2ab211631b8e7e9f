//! A file with an edge on each line, or with a node and its targets.

use std::path::Path;

use anyhow::Result;
use bsml_rt::prelude::*;
use bsml_rt::table::Record;
use serde::{Deserialize, Serialize};

use super::adjacency;
use super::part::{Part, ids};
use crate::numbers::{integer, real};
use crate::records::{Notes, Refusal, Table, cells, is_comment, note};

const SOURCES: [&str; 3] = ["from", "source", "src"];
const TARGETS: [&str; 4] = ["to", "target", "dst", "destination"];

/// What the caller knows of a list.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Unknown,
    Ids,
    Names,
    Adjacency,
}

/// The kind of a graph, as KONECT's first line or one of SNAP's comments declares it.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Kind {
    Directed,
    Undirected,
    /// Undirected, and each column numbers nodes of its own.
    Bipartite,
}

impl Kind {
    fn declared(line: &str) -> Option<Self> {
        let line = line.trim().trim_end_matches([',', ';']).trim_matches('"');
        let comment = line.strip_prefix(['#', '%'])?.to_ascii_lowercase();
        let words: Vec<&str> = comment.split_whitespace().take(3).collect();
        let is_konects = line.starts_with('%') || words.len() <= 2;
        match words[..] {
            ["asym", ..] if is_konects => Some(Self::Directed),
            ["sym", ..] if is_konects => Some(Self::Undirected),
            ["bip", ..] if is_konects => Some(Self::Bipartite),
            ["directed", "graph" | "graph:", ..] => Some(Self::Directed),
            ["undirected", "graph" | "graph:", ..] => Some(Self::Undirected),
            _ => None,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct List {
    table: Table,
    /// By the first comment that says.
    pub kind: Kind,
    pub has_names: bool,
    is_adjacency: bool,
    /// The columns of the source and the target.
    ends: (usize, usize),
    /// The line, the text and the integers of the first row, if no header says that it is an edge.
    first: Option<(u64, String, Vec<u64>)>,
}

impl List {
    pub fn of(top: &[Record], shape: Shape) -> Result<Self, Refusal> {
        let table = Table::of(top, is_header)?;
        let rows = table.rows(top);
        let is_above = |it: &&Record| rows.first().is_none_or(|first| it.line() < first.line());
        let mut comments = top.iter().take_while(is_above).filter(|it| is_comment(it.text()));
        let kind = comments.find_map(|it| Kind::declared(it.text())).unwrap_or(Kind::Directed);

        let is_adjacency = shape == Shape::Adjacency;
        let column =
            |known: &[&str]| table.names.iter().position(|it| known.contains(&&*plain(it)));
        let named = column(&SOURCES).zip(column(&TARGETS)).filter(|_| !is_adjacency);
        let ends = named.unwrap_or(match table.columns[..] {
            [source, target, ..] if !is_adjacency => (source, target),
            _ => (0, 1),
        });
        if let (Some((from, to)), Some(first)) =
            (named.filter(|&ends| ends != (0, 1)), rows.first())
        {
            let (name, from, to) = (first.path().display(), from + 1, to + 1);
            eprintln!("note: {name}: by their names, edges go from column {from} to {to}");
        }

        let has_a_name = |row: &&Record| {
            let cells = cells(row);
            [ends.0, ends.1].iter().filter_map(|&i| cells.get(i)).any(|cell| is_name(cell))
        };
        let is_mostly_names = 2 * rows.iter().filter(has_a_name).count() > rows.len();
        let has_names = shape == Shape::Names || shape != Shape::Ids && is_mostly_names;
        let first = rows.first().filter(|_| table.header == 0);
        if shape == Shape::Unknown && table.header == 0 {
            adjacency::check(&rows)?;
        }
        if let Some(first) = first.filter(|_| has_names && !is_adjacency && table.names.is_empty())
        {
            note(first, "taken for an edge between names; if it is a header, give --skip-rows");
        }
        let first = first.and_then(|row| Some((row.line(), row.text().to_owned(), ids(row)?)));
        Ok(Self { table, kind, has_names, is_adjacency, ends, first })
    }

    pub fn read(&self, part: &mut Part, record: &Record, notes: &mut Notes) -> Result<(), String> {
        if !self.table.is_row(record, notes)? {
            return Ok(());
        } else if self.is_adjacency {
            let cells = cells(record);
            if cells.len() == 1 {
                notes.add(record, "a node without targets counts only if an edge leads to it");
            }
            return cells.iter().skip(1).try_for_each(|target| self.add(part, &cells[0], target));
        }
        let (mut from, mut to, mut more) = (None, None, None);
        for (column, field) in record.fields().enumerate() {
            if column == self.ends.0 {
                from = Some(field);
            } else if column == self.ends.1 {
                to = Some(field);
            } else if more.is_none() && !field.trim().is_empty() {
                more = Some(field);
            }
        }
        if let Some(more) = more.filter(|_| self.ends == (0, 1)) {
            let is_word = is_name(&more) && !more.starts_with(['{', '#']);
            if self.has_names
                && is_word
                && record.delimiter().is_none()
                && self.table.names.len() < 3
            {
                return Err("expected two names; a name with a space in it needs quotes".to_owned());
            }
            notes.add(record, "columns after the second are ignored");
        }
        match (from, to) {
            (Some(from), Some(to)) => self.add(part, from.trim(), to.trim()),
            _ => Err(format!("{}; `--format adjacency` reads an adjacency list", self.expected())),
        }
    }

    fn add(&self, part: &mut Part, from: &str, to: &str) -> Result<(), String> {
        let is_valid =
            |name: &str| !name.is_empty() && !name.contains(['\u{fffd}', '\t', '\n', '\r']);
        if self.has_names && is_valid(from) && is_valid(to) {
            part.named.push((from.to_owned(), to.to_owned()));
        } else if let (false, Ok(from), Ok(to)) = (self.has_names, integer(from), integer(to)) {
            part.edges.push((from, to));
        } else if from.is_empty() || to.is_empty() {
            return Err(format!("{}; one is missing", self.expected()));
        } else if !self.has_names && (is_name(from) || is_name(to)) {
            return Err(format!("{}; `--format names` reads names", self.expected()));
        } else {
            return Err(self.expected().to_owned());
        }
        Ok(())
    }

    fn expected(&self) -> &'static str {
        if self.has_names {
            "expected two names, each on one line and without a tab"
        } else {
            "expected two node ids, each an integer from 0"
        }
    }

    /// Finds a first row that is no edge, because it gives the number of rows below it and bounds
    /// their ids.
    #[bsp]
    pub fn check_first_row(&self, path: &Path, parts: &Par<Part>) -> Result<()> {
        let Some((line, text, first)) = &self.first else { return Ok(()) };
        let greatest = |a: (u64, u64), b: &(u64, u64)| (a.0.max(b.0), a.1.max(b.1));
        let lens = proj!(par!(|parts| parts.edges.len()));
        let holder = lens.iter().position(|&len| len > 0);
        let bounds = proj!(par!(|parts| {
            parts.edges[usize::from(Some(pid()) == holder)..].iter().fold((0, 0), greatest)
        }));
        let (below, bounds) =
            (lens.iter().sum::<usize>() as u64 - 1, bounds.iter().fold((0, 0), greatest));
        let error = |why: &str| FileError::in_line(path, *line, text, why);
        match first[..] {
            [rows, columns, count]
                if count == below && count > 1 && bounds.0 <= rows && bounds.1 <= columns =>
            {
                let why = "these look like the sizes of a Matrix Market file without its banner; add \
                           its `%%MatrixMarket` line, or give `--format edges` to read them as an edge";
                Err(error(why).into())
            }
            [nodes, count] if count == below && count > 1 && bounds.0.max(bounds.1) <= nodes => {
                let why = "these may be the numbers of nodes and edges; then give `--skip-rows`, or \
                           `--format metis` for a METIS file; `--format edges` reads them as an edge";
                // In a small graph that can well be chance.
                if below > 20 {
                    return Err(error(why).into());
                }
                eprintln!("note: {}", error(why));
                Ok(())
            }
            _ => Ok(()),
        }
    }
}

fn is_name(cell: &str) -> bool {
    !cell.is_empty() && real(cell).is_none()
}

/// Whether a line of words names the two ends of an edge, as `Source,Target` and `node1 node2` do.
fn is_header(record: &Record) -> bool {
    let names: Vec<String> = cells(record).iter().map(|cell| plain(cell)).collect();
    let has = |known: &[&str]| names.iter().any(|name| known.contains(&&**name));
    let starts = |a: &str, b: &str| names.starts_with(&[a.to_owned(), b.to_owned()]);
    has(&SOURCES) && has(&TARGETS) || starts("node1", "node2") || starts("id1", "id2")
}

/// `FromNodeId` and `from_id` as `from`.
fn plain(name: &str) -> String {
    let letters = name.to_ascii_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    letters.trim_end_matches("id").trim_end_matches("node").to_owned()
}
