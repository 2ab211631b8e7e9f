//! The graph that `pagerank` and `bfs` work on, as SNAP, KONECT and Matrix Market publish them.

mod layout;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use bsml_rt::prelude::*;

use crate::command::Encoding;
use crate::matrix_market::{Header, Line};
use crate::records;
use layout::{Kind, Layout};

/// The ids of a link's source and target.
pub type Edge = (u64, u64);

/// A mistyped size must not exhaust the memory with nodes that have no edge.
const MOST_LONE_NODES: usize = 100_000_000;

/// A directed graph. An undirected one has each edge in both directions.
#[derive(Debug)]
pub struct Edges {
    /// In even blocks.
    pub list: Par<Vec<Edge>>,
    /// The ids from 1 to this are nodes, even if they have no edge.
    pub declared: usize,
}

/// Where the graph comes from.
#[derive(clap::Args, Debug)]
pub struct Source {
    /// One edge per line, as two node ids; a Matrix Market file; or `-` for standard input
    /// [default: a small graph]
    file: Option<PathBuf>,
    /// Follow each edge in both directions, even if the file does not say so
    #[arg(long)]
    undirected: bool,
    #[command(flatten)]
    encoding: Encoding,
}

/// What a processor has read, of an edge list or of a matrix.
#[derive(Default)]
struct Part {
    edges: Vec<Edge>,
    has_more_columns: bool,
    entries: Vec<Line>,
}

impl Source {
    /// The graph, of which each processor reads its own part.
    #[bsp]
    pub fn load(&self) -> Result<Edges> {
        let (Edges { mut list, declared }, has_both_directions) = match &self.file {
            Some(file) => read(&self.encoding.of(file))?,
            None => (Edges { list: sample(), declared: 0 }, false),
        };
        if self.undirected && !has_both_directions {
            list = both_directions(list);
        }
        Ok(Edges { list: rebalance(list), declared })
    }
}

/// The graph of a file, and whether the file says that it is undirected.
#[bsp]
fn read(file: &TextFile) -> Result<(Edges, bool)> {
    let describe = |(header, layout): &mut (Header, Layout), number, line: &str| {
        layout.take(line);
        header.take(number, line)
    };
    let step = |(header, layout): &(Header, Layout), part: &mut Part, number, line: &str| {
        if header.has_banner() {
            part.entries.push(header.entry(number, line)?);
        } else {
            let (edge, has_more) = layout.edge(line)?;
            part.edges.push(edge);
            part.has_more_columns |= has_more;
        }
        Ok(())
    };
    let ((header, layout), parts) = records::fold(file, describe, step)?;
    let (path, name) = (file.path(), file.path().display());
    if header.has_banner() {
        return Ok((of_matrix(path, &header, par!(|parts| parts.entries))?, header.is_halved()));
    }

    let has_more_columns = proj!(par!(|&parts| parts.has_more_columns)).contains(&true);
    match layout.named.map(|(source, target)| (source + 1, target + 1)) {
        Some((from, to)) => {
            eprintln!("note: {name}: by their names, edges go from column {from} to {to}")
        }
        None if has_more_columns => eprintln!("note: {name}: columns after the second are ignored"),
        None => {}
    }
    let edges = par!(|parts| parts.edges);
    let kind = layout.kind.unwrap_or(Kind::Directed);
    let list = match kind {
        Kind::Directed => edges,
        Kind::Undirected => both_directions(edges),
        Kind::Bipartite => both_directions(sides_apart(path, &edges)?),
    };
    Ok((Edges { list, declared: 0 }, kind != Kind::Directed))
}

/// An edge from each entry's row to its column.
#[bsp]
fn of_matrix(path: &Path, header: &Header, lines: Par<Vec<Line>>) -> Result<Edges> {
    let (declared, name) = (header.side(path)?, path.display());
    let entries = header.entries(path, lines)?;
    let tally = |a: (usize, bool), b: (usize, bool)| (a.0 + b.0, a.1 | b.1);
    let (count, has_weights) =
        mapreduce_par(&entries, (0, false), |entry| (1, entry.2 != 1.0), tally);
    ensure!(
        declared <= 2 * count + MOST_LONE_NODES,
        "{name}: over {MOST_LONE_NODES} of its {declared} nodes have no edge; is its size right?"
    );
    if has_weights {
        eprintln!("note: {name}: weights are ignored; each entry that is not 0 is an edge");
    }
    Ok(Edges { list: map_par(&entries, |&(i, j, _)| (i as u64 + 1, j as u64 + 1)), declared })
}

/// Numbers the right side of a bipartite graph on from the left.
#[bsp]
fn sides_apart(path: &Path, edges: &Par<Vec<Edge>>) -> Result<Par<Vec<Edge>>> {
    let name = path.display();
    let (left, right) = reduce_par(edges, (0, 0), |a, b| (a.0.max(b.0), a.1.max(b.1)));
    let from_zero = mapreduce_par(edges, false, |edge| edge.1 == 0, |a, b| a | b);
    let offset = left.checked_add(from_zero.into()).filter(|it| it.checked_add(right).is_some());
    let offset =
        offset.ok_or_else(|| anyhow::anyhow!("{name}: its two sides have too many ids"))?;
    eprintln!("note: {name}: the graph is bipartite, so {offset} is added to the ids on the right");
    Ok(map_par(edges, |&(from, to)| (from, to + offset)))
}

/// A loop stays one edge.
#[bsp]
fn both_directions(edges: Par<Vec<Edge>>) -> Par<Vec<Edge>> {
    let with_reverse =
        |(from, to)| [(from, to), (to, from)].into_iter().take(1 + usize::from(from != to));
    par!(|edges| edges.into_iter().flat_map(with_reverse).collect())
}

fn sample() -> Par<Vec<Edge>> {
    let lines = include_str!("../../data/links.txt").lines().filter(|line| !line.starts_with('#'));
    let edge = |line| Layout::default().edge(line).expect("the sample is valid").0;
    let edges: Vec<Edge> = lines.map(edge).collect();
    distribute(edges.len(), |i| edges[i])
}
