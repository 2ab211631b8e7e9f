//! The format of a graph's file, by its first records unless it is named.

use bsml_rt::table::Record;
use serde::{Deserialize, Serialize};

use super::dimacs;
use super::list::{List, Shape};
use super::metis::Metis;
use super::part::Part;
use crate::matrix_market::Header;
use crate::records::{Notes, Refusal, is_blank, is_comment, note};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// On each line, the ids of a source and a target
    Edges,
    /// On each line, the names of a source and a target
    Names,
    /// On each line, a node and all its targets
    Adjacency,
    /// A line of sizes, and then each node's neighbours
    Metis,
    /// A line `p`, and a line `a` or `e` for each edge
    Dimacs,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Layout {
    Empty,
    List(List),
    Matrix(Header),
    Metis(Metis),
    Dimacs,
}

impl Layout {
    pub fn of(top: &[Record], format: Option<Format>) -> Result<Self, Refusal> {
        let list = |shape| Ok(Self::List(List::of(top, shape)?));
        let Some(first) = top.first() else { return Ok(Self::Empty) };
        match format {
            Some(Format::Edges) => return list(Shape::Ids),
            Some(Format::Names) => return list(Shape::Names),
            Some(Format::Adjacency) => return list(Shape::Adjacency),
            Some(Format::Metis) => return Ok(Self::Metis(Metis::of(top)?)),
            Some(Format::Dimacs) => return Ok(Self::Dimacs),
            None => {}
        }
        if let Some(header) = Header::of(top)? {
            Ok(Self::Matrix(header))
        } else if dimacs::is_likely(top) {
            Ok(Self::Dimacs)
        } else if let Some(metis) = Metis::of(top).ok().filter(|metis| metis.is_likely(top)) {
            let sizes = top.iter().find(|record| !is_comment(record.text())).unwrap_or(first);
            note(sizes, "read as the sizes of a METIS file; `--format edges` reads an edge list");
            Ok(Self::Metis(metis))
        } else {
            list(Shape::Unknown)
        }
    }

    /// Whether this file's edges can be in one list with those of `other`.
    pub fn is_like(&self, other: &List) -> bool {
        matches!(self, Self::List(list) if list.has_names == other.has_names)
    }

    pub fn read(&self, part: &mut Part, record: &Record, notes: &mut Notes) -> Result<(), String> {
        match self {
            Self::Empty if is_blank(record.text()) => Ok(()),
            Self::Empty => Err("over 100 blank rows stand above it; give --skip-rows".to_owned()),
            Self::List(list) => list.read(part, record, notes),
            Self::Matrix(header) => header.entry(record).map(|entry| part.entries.extend(entry)),
            Self::Metis(metis) => metis.read(part, record, notes),
            Self::Dimacs => dimacs::read(part, record, notes),
        }
    }
}
