//! From an edge list with any node ids to a matrix over the nodes that occur.

use std::path::Path;

use bsml_examples::records;
use bsml_examples::sparse::{Matrix, within};
use bsml_rt::prelude::*;

/// The ids of a link's source and target.
type Edge = (u64, u64);

pub struct Node {
    pub id: u64,
    /// How many edges leave it.
    pub links: u64,
}

pub struct Graph {
    /// In even blocks, by ascending id. A node's place in this list is its row and column.
    pub nodes: Par<Vec<Node>>,
    /// A 1 in row `target` and column `source` for each edge.
    pub links: Matrix,
}

impl Graph {
    #[bsp]
    pub fn new(edges: Par<Vec<Edge>>) -> Self {
        let ends =
            par!(|&edges| edges.iter().flat_map(|&(from, to)| [(from, 1), (to, 0)]).collect());
        let counted = rebalance(reduce_by_key(ends, |a, b| a + b));
        let nodes = map_par(&counted, |&(id, links)| Node { id, links });
        let n = fold_direct(par!(|&nodes| nodes.len()), |a, b| a + b);

        let ids = par!(|&edges| {
            let mut ids: Vec<u64> = edges.iter().flat_map(|&(from, to)| [from, to]).collect();
            ids.sort_unstable();
            ids.dedup();
            ids
        });
        let places = places(&nodes, n, &ids);
        let entries = par!(|edges, ids, places| {
            let place = |id| places[ids.partition_point(|&other| other < id)];
            edges.into_iter().map(|(from, to)| (place(to), place(from), 1.0)).collect()
        });
        Self { nodes, links: Matrix::new(n, entries) }
    }
}

/// Where each of the ascending `ids` is among the `n` nodes: asks the processors that hold them.
#[bsp(phases = 3)]
fn places(nodes: &Par<Vec<Node>>, n: usize, ids: &Par<Vec<u64>>) -> Par<Vec<usize>> {
    let held = proj!(par!(|nodes| Some((nodes.first()?.id, nodes.last()?.id))));
    let asked = put!(|dst, ids| {
        let (first, last) = held[dst]?;
        within(ids, u128::from(first)..u128::from(last) + 1, |&id| id.into())
    });
    let answers = put!(|dst, &asked, nodes| {
        let first = block_range(n, pid()).start;
        let place = |&id: &u64| first + nodes.partition_point(|node| node.id < id);
        Some(asked.get(dst)?.iter().map(place).collect::<Vec<usize>>())
    });
    par!(|answers| answers.into_iter().flat_map(|(_, places)| places).collect())
}

/// An edge, and whether its line has further columns; `None` for a comment.
fn parse_edge(line: &str) -> Result<Option<(Edge, bool)>, String> {
    if line.starts_with(['#', '%']) {
        return Ok(None);
    }
    // Between two commas there is an empty field; between two spaces there is none.
    let delimited = line.contains([',', ';']);
    let separates = |c: char| if delimited { c == ',' || c == ';' } else { c.is_whitespace() };
    let mut fields = line.split(separates).filter(|field| delimited || !field.is_empty());
    let mut id = || records::integer(fields.next()?.trim()).ok();
    let edge = id().zip(id()).ok_or("expected two node ids, each an integer from 0")?;
    Ok(Some((edge, fields.any(|field| !field.is_empty()))))
}

#[bsp]
pub fn read_edges(path: &Path) -> Result<Par<Vec<Edge>>, FileError> {
    let lines = records::read(path, parse_edge)?;
    if mapreduce_par(&lines, false, |&(_, has_more)| has_more, |a, b| a || b) {
        eprintln!("note: {}: columns after the second are ignored", path.display());
    }
    Ok(map_par(&lines, |&(edge, _)| edge))
}

pub fn sample_edges() -> Par<Vec<Edge>> {
    let lines = include_str!("../../../data/links.txt").lines();
    let edges: Vec<_> =
        lines.filter_map(|line| parse_edge(line).expect("the sample is valid")).collect();
    distribute(edges.len(), |i| edges[i].0)
}
