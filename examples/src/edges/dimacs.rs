//! The graph files of the DIMACS challenges.
//!
//! A line's first letter says what it is: `c` a comment, `p` the problem with its numbers of nodes
//! and edges, `a` a directed edge, `e` an undirected one, and `n` or `v` something about a node. The
//! PACE challenges leave the `e` out.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use bsml_rt::prelude::*;
use bsml_rt::table::Record;

use super::part::{Edge, Part};
use crate::records::{Notes, is_comment};

fn words<'a>(record: &Record<'a>) -> Vec<&'a str> {
    let words = record.text().split([' ', '\t', ',', ';']);
    words.filter(|word| !word.is_empty()).take(4).collect()
}

/// Whether the first line that is no comment states a problem, or is beyond the first records.
pub fn is_likely(top: &[Record]) -> bool {
    let mut lines = top.iter().filter(|record| !is_comment(record.text())).map(words).peekable();
    let comments =
        std::iter::from_fn(|| lines.next_if(|words| words.first() == Some(&"c"))).count();
    match lines.next().as_deref() {
        Some(["p", _, nodes, edges]) => {
            nodes.parse::<u64>().is_ok() && edges.parse::<u64>().is_ok()
        }
        line => line.is_none() && comments >= 100,
    }
}

pub fn read(part: &mut Part, record: &Record, notes: &mut Notes) -> Result<(), String> {
    let pair = |a: &str, b: &str| {
        let pair = a.parse().ok().zip(b.parse().ok());
        pair.ok_or("expected a line of DIMACS: `c`, `p`, or `a` or `e` and two node ids")
    };
    let words = words(record);
    let (is_undirected, ends) = match words[..] {
        _ if is_comment(record.text()) => return Ok(()),
        [] | ["c" | "n" | "v", ..] => return Ok(()),
        ["p", _, nodes, edges] => return Ok(pair(nodes, edges).map(|it| part.sizes.push(it))?),
        ["a", ..] => (false, &words[1..]),
        ["e", ..] => (true, &words[1..]),
        _ => (true, &words[..]),
    };
    part.edges.push(pair(ends.first().unwrap_or(&""), ends.get(1).unwrap_or(&""))?);
    part.is_undirected |= is_undirected;
    if ends.len() > 2 {
        notes.add(record, "weights are ignored");
    }
    Ok(())
}

/// The edges, the number of nodes, and whether the edges go both ways, given all that has been read.
#[bsp]
pub fn edges(path: &Path, parts: Par<Part>) -> Result<(Par<Vec<Edge>>, usize, bool)> {
    let sizes = proj!(par!(|&parts| parts.sizes.clone()));
    let is_undirected = proj!(par!(|&parts| parts.is_undirected)).contains(&true);
    let (name, edges) = (path.display(), par!(|parts| parts.edges));
    let [(nodes, declared)] = sizes.concat()[..] else {
        bail!("{name}: a DIMACS file has one line `p`, with its numbers of nodes and edges")
    };
    let count = len_par(&edges) as u64;
    // Some collections count an undirected edge twice.
    ensure!(
        count == declared || is_undirected && 2 * count == declared,
        "{name}: it has {count} edges, and its DIMACS line `p` says {declared}"
    );
    let beyond = |&(from, to): &Edge| [from, to].into_iter().find(|id| !(1..=nodes).contains(id));
    if let Some(id) = mapreduce_par(&edges, None, beyond, Option::or) {
        bail!("{name}: it has a node {id}, and by its DIMACS line `p` nodes go from 1 to {nodes}");
    }
    Ok((edges, nodes as usize, is_undirected))
}
