//! `bfs`, against a search with a queue.

use std::collections::{BTreeMap, VecDeque};

use fastrand::Rng;

use crate::launch::{Folder, Machine, machines};

/// What `bfs` must print.
pub fn sequential(edges: &[(u64, u64)], source: u64) -> String {
    let (mut distances, mut queue) = (BTreeMap::from([(source, 0)]), VecDeque::from([source]));
    while let Some(node) = queue.pop_front() {
        let further = distances[&node] + 1;
        for &(_, to) in edges.iter().filter(|edge| edge.0 == node) {
            distances.entry(to).or_insert_with(|| {
                queue.push_back(to);
                further
            });
        }
    }
    let mut reached = Vec::from_iter(distances);
    reached.sort_by_key(|&(_, distance)| distance);
    reached.iter().map(|(node, distance)| format!("{node}\t{distance}\n")).collect()
}

#[test]
fn a_graph_with_sparse_ids_and_nodes_out_of_reach() {
    let mut rng = Rng::with_seed(9);
    let ids: Vec<u64> = (0..398).map(|_| rng.u64(..)).chain([0, u64::MAX]).collect();
    let edges: Vec<_> = (0..800).map(|_| (ids[rng.usize(..400)], ids[rng.usize(..400)])).collect();
    let text: String = edges.iter().map(|(from, to)| format!("{from} {to}\n")).collect();
    let (folder, source) = (Folder::with(text), edges[0].0);
    let expected = sequential(&edges, source);
    assert!((100..390).contains(&expected.lines().count()));
    for machine in machines() {
        assert_eq!(folder.prints(machine, &format!("bfs in --source {source}")), expected);
    }
}

#[test]
fn the_source_must_be_a_node() {
    let (folder, machine) = (Folder::with("7 9\n9 4\n"), Machine::Threads(3));
    assert_eq!(folder.prints(machine, "bfs in"), "4\t0\n");
    folder.fails(machine, "bfs in --source 5", 1, "the graph has no node 5");
    Folder::with("").fails(machine, "bfs in", 1, "the graph has no edge");
}
