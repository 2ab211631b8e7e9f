//! The graph that `pagerank` and `bfs` work on, as SNAP, KONECT, DIMACS, METIS and Matrix Market
//! publish them.

mod adjacency;
mod dimacs;
mod layout;
mod list;
mod metis;
mod names;
mod part;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use bsml_rt::prelude::*;
use bsml_rt::table::CsvFile;

use crate::command::TableOptions;
use crate::matrix_market::{Header, Line};
use crate::records;
use layout::{Format, Layout};
use list::Kind;
pub use names::Names;
pub use part::Edge;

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
    /// One edge per line, as two ids or names; a Matrix Market, METIS or DIMACS file; or `-` for
    /// standard input [default: a small graph]
    file: Option<PathBuf>,
    /// Follow each edge in both directions, even if the file does not say so
    #[arg(long)]
    undirected: bool,
    /// The format of the file [default: found from its first lines]
    #[arg(long, requires = "file")]
    format: Option<Format>,
    #[command(flatten)]
    options: TableOptions,
}

impl Source {
    /// The graph, of which each processor reads its own part, and the names of its nodes.
    #[bsp]
    pub fn load(&self) -> Result<(Edges, Names)> {
        let (Edges { mut list, declared }, names, has_both_directions) = match &self.file {
            Some(file) => read(&self.options.of(file), self.format)?,
            None => (Edges { list: sample(), declared: 0 }, Names::default(), false),
        };
        if self.undirected && !has_both_directions {
            list = both_directions(list);
        }
        Ok((Edges { list: rebalance(list), declared }, names))
    }
}

/// The graph of a file, its names, and whether the file says that it is undirected.
#[bsp]
fn read(file: &CsvFile, format: Option<Format>) -> Result<(Edges, Names, bool)> {
    let (mut layouts, mut parts) =
        records::fold(file, |top| Layout::of(top, format), Layout::read)?;
    let (path, name) = (file.path(), file.path().display());
    layouts.retain(|layout| !matches!(layout, Layout::Empty));
    let mut names = Names::default();
    let (edges, is_undirected) = match &layouts[..] {
        [] => (Edges { list: par!(Vec::new()), declared: 0 }, false),
        [Layout::Matrix(header)] => {
            (of_matrix(path, header, par!(|parts| parts.entries))?, header.is_halved())
        }
        [Layout::Metis(metis)] => {
            (Edges { list: metis.edges(path, parts)?, declared: metis.nodes as usize }, true)
        }
        [Layout::Dimacs] => {
            let (list, declared, is_undirected) = dimacs::edges(path, parts)?;
            (
                Edges { list: if is_undirected { both_directions(list) } else { list }, declared },
                is_undirected,
            )
        }
        [Layout::List(first), ..] if layouts.iter().all(|layout| layout.is_like(first)) => {
            if first.has_names {
                names = Names::number(&mut parts);
            } else if format.is_none() && layouts.len() == 1 {
                first.check_first_row(path, &parts)?;
            }
            let edges = par!(|parts| parts.edges);
            let list = match first.kind {
                Kind::Directed => edges,
                Kind::Bipartite if !first.has_names => both_directions(sides_apart(path, &edges)?),
                Kind::Undirected | Kind::Bipartite => both_directions(edges),
            };
            (Edges { list, declared: 0 }, first.kind != Kind::Directed)
        }
        _ => bail!("{name}: only edge lists of one kind can be read from several files"),
    };
    let declared = edges.declared;
    ensure!(
        declared <= 2 * len_par(&edges.list) + MOST_LONE_NODES,
        "{name}: over {MOST_LONE_NODES} of its {declared} nodes have no edge; is its size right?"
    );
    Ok((edges, names, is_undirected))
}

/// An edge from each entry's row to its column.
#[bsp]
fn of_matrix(path: &Path, header: &Header, lines: Par<Vec<Line>>) -> Result<Edges> {
    let (declared, name) = (header.side(path)?, path.display());
    let entries = header.entries(path, lines)?;
    if mapreduce_par(&entries, false, |entry| entry.2 != 1.0, |a, b| a | b) {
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
    let ids: Vec<u64> = lines.flat_map(str::split_whitespace).flat_map(str::parse).collect();
    distribute(ids.len() / 2, |i| (ids[2 * i], ids[2 * i + 1]))
}
