//! From an edge list with any node ids to a matrix over its nodes.

use bsml_examples::edges::Edges;
use bsml_examples::sparse::{Matrix, within};
use bsml_rt::prelude::*;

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
    pub fn new(Edges { list: edges, declared }: Edges) -> Self {
        let ends = par!(|&edges| {
            let numbered = block_range(declared, pid()).map(|index| (index as u64 + 1, 0));
            edges.iter().flat_map(|&(from, to)| [(from, 1), (to, 0)]).chain(numbered).collect()
        });
        let counted = rebalance(reduce_by_key(ends, |a, b| a + b));
        let nodes = map_par(&counted, |&(id, links)| Node { id, links });
        let n = len_par(&nodes);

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
