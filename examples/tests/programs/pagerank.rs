//! `pagerank`, against a sequential PageRank.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::launch::{Folder, Machine, as_on_windows, machines, sample};

/// `lone` are nodes that have no edge.
pub fn sequential(edges: &[(u64, u64)], lone: &[u64], damping: f64) -> BTreeMap<u64, f64> {
    let ids = edges.iter().map(|edge| &edge.1).chain(lone);
    let mut targets: BTreeMap<u64, Vec<u64>> = ids.map(|&id| (id, vec![])).collect();
    edges.iter().for_each(|&(from, to)| targets.entry(from).or_default().push(to));
    let n = targets.len() as f64;
    let mut ranks: BTreeMap<u64, f64> = targets.keys().map(|&id| (id, 1.0 / n)).collect();
    for _ in 0..150 {
        let stuck: f64 =
            ranks.iter().filter(|(id, _)| targets[id].is_empty()).map(|pair| pair.1).sum();
        let jump = (1.0 - damping) / n + damping * stuck / n;
        let mut next: BTreeMap<u64, f64> = ranks.keys().map(|&id| (id, jump)).collect();
        for (from, to) in edges {
            *next.get_mut(to).unwrap() += damping * ranks[from] / targets[from].len() as f64;
        }
        ranks = next;
    }
    ranks
}

#[track_caller]
pub fn assert_ranks(printed: &str, expected: &BTreeMap<u64, f64>) {
    let fields = printed.lines().map(|line| line.split_once('\t').unwrap());
    let ranks: Vec<(u64, f64)> =
        fields.map(|(id, rank)| (id.parse().unwrap(), rank.parse().unwrap())).collect();
    assert!(ranks.is_sorted_by(|a, b| a.1 >= b.1));
    assert_eq!(ranks.len(), expected.len());
    let ranks = BTreeMap::from_iter(ranks);
    for (id, exact) in expected {
        assert!((ranks[id] - exact).abs() < 1e-7 * exact, "node {id}: {}, not {exact}", ranks[id]);
    }
}

#[test]
fn a_graph_with_sparse_ids_and_dangling_nodes() {
    let mut rng = Rng::with_seed(6);
    let ids: Vec<u64> = (0..298).map(|_| rng.u64(..)).chain([0, u64::MAX]).collect();
    // The first hundred nodes link to nothing; a few edges are loops or repeats.
    let edges: Vec<_> =
        (0..1500).map(|_| (ids[rng.usize(100..300)], ids[rng.usize(..300)])).collect();
    let mut text =
        "# Directed graph\n# Nodes: 300 Edges: 1500\n# FromNodeId\tToNodeId\n".to_owned();
    for (from, to) in &edges {
        text += &format!("{from}{}{to}\n", rng.choice(["\t", " ", "   "]).unwrap());
    }
    let (folder, expected) = (Folder::with(text), sequential(&edges, &[], 0.8));
    for machine in machines() {
        assert_ranks(&folder.prints(machine, "pagerank in --damping 0.8"), &expected);
    }
}

#[test]
fn fewer_nodes_than_processors_in_a_csv_file() {
    let folder = Folder::with("from,to,time\n5.0,\"9\",1700\n9, 2,1701\n");
    let (printed, notes) = folder.succeeds(Machine::Threads(7), "pagerank in");
    assert_ranks(&printed, &sequential(&[(5, 9), (9, 2)], &[], 0.85));
    assert!(notes.contains("in:1: skipped as a header") && notes.contains("after the second"));
}

#[test]
fn the_sample_and_its_copies_from_windows() {
    let expected = Folder::new().prints(Machine::Threads(3), "pagerank");
    for bytes in as_on_windows(&sample("links.txt")) {
        assert_eq!(Folder::with(bytes).prints(Machine::Threads(3), "pagerank in"), expected);
    }
}

#[test]
fn what_cannot_be_ranked() {
    let fails =
        |text, line, message| Folder::with(text).fails(Machine::Threads(3), line, 1, message);
    fails("# c\n1 2\n3\n", "pagerank in", "in:3: expected two node ids");
    fails("1 2\n-3 4\n", "pagerank in", "in:2: expected two node ids");
    fails("# nothing\n", "pagerank in", "the graph has no edge");
    fails("1 2\n2 3\n", "pagerank in --iterations 2", "no convergence in 2 iterations");
}
