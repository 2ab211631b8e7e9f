//! Telling an adjacency list or an adjacency matrix from an edge list with further columns.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use bsml_rt::prelude::*;
use bsml_rt::table::Record;

use crate::numbers::real;
use crate::records::cells;

/// Refuses `rows` if they are more likely a node's targets, or a matrix's, than one edge each.
pub fn check(rows: &[Record]) -> Result<(), FileError> {
    let lines: Vec<_> = rows.iter().map(cells).collect();
    let Some(longest) = (0..rows.len()).rev().max_by_key(|&i| lines[i].len()) else {
        return Ok(());
    };
    let why = if is_matrix(&lines) {
        "this looks like a row of an adjacency matrix, which is read only in the format of Matrix \
         Market, with its banner"
    } else if is_list(&lines) {
        "this looks like an adjacency list, or a METIS file whose sizes are wrong; `--format \
         adjacency` reads a node and all its targets"
    } else {
        return Ok(());
    };
    Err(rows[longest].error(format!("{why}; `--format edges` reads the first two columns")))
}

/// As many rows as columns, or at least the hundred that are looked at, with a zero in each.
fn is_matrix(lines: &[Vec<Cow<str>>]) -> bool {
    let side = lines[0].len();
    let is_row = |cells: &Vec<Cow<str>>| {
        let numbers: Option<Vec<f64>> = cells.iter().map(|cell| real(cell)).collect();
        numbers.is_some_and(|numbers| numbers.len() == side && numbers.contains(&0.0))
    };
    let is_binary = || lines.iter().flatten().all(|cell| matches!(real(cell), Some(0.0 | 1.0)));
    side > 2
        && lines.len() == side.min(100)
        && lines.iter().all(is_row)
        && (side > 4 || is_binary())
}

/// No node starts two lines, and all cells are ids or all are names. The lines then differ much in
/// length, or each cell is a node that has a line of its own.
fn is_list(lines: &[Vec<Cow<str>>]) -> bool {
    let targets: BTreeMap<_, _> = lines.iter().filter_map(|cells| cells.split_first()).collect();
    let all = |test: fn(&str) -> bool| lines.iter().flatten().all(|cell| test(cell));
    let are_ids = all(|cell| cell.parse::<u64>().is_ok());
    let are_nodes = are_ids || all(|cell| real(cell).is_none() && !cell.starts_with('{'));
    let widths: BTreeSet<usize> = lines.iter().map(Vec::len).collect();
    let widest = widths.last().copied().unwrap_or(0);
    let is_closed = lines.iter().flatten().all(|cell| targets.contains_key(cell));
    let is_mutual = targets.iter().all(|(&node, others)| {
        others.iter().all(|other| {
            other != node && targets.get(other).is_some_and(|back| back.contains(node))
        })
    });
    let is_ragged = widths.len() > 1 && (is_closed || are_ids && widest > 3);
    targets.len() == lines.len() && are_nodes && widest > 2 && (is_ragged || is_mutual)
}
