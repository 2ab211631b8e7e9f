//! METIS, DIMACS and names; and the formats that must not pass for an edge list.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::launch::{Folder, Machine, TRANSPORTS};
use crate::{bfs, pagerank};

const MACHINE: Machine = Machine::Threads(3);

/// Each edge in both directions. Nodes that are multiples of 7 have none.
fn undirected(nodes: u64) -> Vec<(u64, u64)> {
    let mut rng = Rng::with_seed(nodes);
    let pairs = (0..3 * nodes).map(|_| (rng.u64(1..=nodes), rng.u64(1..=nodes)));
    let pairs = pairs.filter(|(a, b)| a != b && a % 7 != 0 && b % 7 != 0);
    Vec::from_iter(pairs.flat_map(|(a, b)| [(a, b), (b, a)]).collect::<BTreeSet<_>>())
}

/// `code` is METIS's for weights, of which a node has two.
fn metis(nodes: u64, edges: &[(u64, u64)], code: &str) -> String {
    let mut text = format!("% a mesh\n {nodes} {} {code}\n", edges.len() / 2);
    for node in 1..=nodes {
        text += if node % 50 == 3 { "% more\n" } else { "" };
        text += if code.is_empty() { "" } else { "4 9" };
        for (_, to) in edges.iter().filter(|edge| edge.0 == node) {
            text += &format!(" {to}{}", if code.is_empty() { "" } else { " 3" });
        }
        text += "\n";
    }
    text
}

#[test]
fn metis_and_dimacs() {
    for nodes in [7, 301] {
        let edges = undirected(nodes);
        let lines = |mark: &str, both: bool| -> String {
            let listed = edges.iter().filter(|(from, to)| both || from < to);
            listed.map(|(from, to)| format!("{mark}{from} {to}\n")).collect()
        };
        let (all, half) = (edges.len(), edges.len() / 2);
        let files = [
            metis(nodes, &edges, ""),
            metis(nodes, &edges, "011 2"),
            format!(
                "c a, b\nc\np sp {nodes} {all}\nn 1 s\n{}",
                lines("a ", true).replace('\n', " 7\n")
            ),
            format!("{}p edge {nodes} {half}\n{}", "c x\n".repeat(150), lines("e ", false)),
            format!("p tw {nodes} {half}\n{}", lines("", false)),
        ];
        let ranks = pagerank::sequential(&edges, &Vec::from_iter(1..=nodes), 0.85);
        for text in &files {
            pagerank::assert_ranks(&Folder::with(text).prints(MACHINE, "pagerank in"), &ranks);
        }
        for &machine in TRANSPORTS {
            let distances = Folder::with(&files[0]).prints(machine, "bfs - <in");
            assert_eq!(distances, bfs::sequential(&edges, 1));
        }
    }
}

#[test]
fn nodes_that_have_names() {
    let edges = undirected(60);
    let lines: String =
        edges.iter().map(|(a, b)| format!("\"#n, {a:02}\",\"#n, {b:02}\"\n")).collect();
    let folder = Folder::with(format!("Source,Target\n{lines}"));
    let numbered = |printed: String| printed.replace("#n, 0", "").replace("#n, ", "");
    for &machine in TRANSPORTS {
        assert_eq!(numbered(folder.prints(machine, "bfs in")), bfs::sequential(&edges, 1));
    }
    let ranks = numbered(folder.prints(MACHINE, "pagerank in"));
    pagerank::assert_ranks(&ranks, &pagerank::sequential(&edges, &[], 0.85));

    let files = [
        ("a b\nb c\n", ""),
        ("a b {'w': 1}\nb c {}\n", ""),
        ("a\tb\t0.5\nb\tc\t2\n", ""),
        ("Links\nweight;to;from\n1;b;a\n2;c;b\n", ""),
        ("1 2\n2 3\n3 1\na b\nb c\n", "--format names"),
        ("a b\nb c a b\nc\n", "--format adjacency"),
    ];
    for (text, options) in files {
        let line = format!("bfs in --source a {options}");
        assert_eq!(Folder::with(text).prints(MACHINE, &line), "a\t0\nb\t1\nc\t2\n", "{text}");
    }
    Folder::with("a b\n").fails(MACHINE, "bfs in --source z", 1, "the graph has no node z");
}

#[test]
fn row_numbers_and_empty_cells_shift_no_column() {
    let files = [
        "\"\",\"V1\",\"V2\"\n\"1\",5,6\n\"2\",6,7\n",
        "\"V1\" \"V2\"\n\"1\" 5 6\n\"2\" 6 7\n",
        "label\tfrom\tto\n\t5\t6\n#b\t6\t7\n",
        "5,6,\"was\n5,9,\"\n6,7,\n",
    ];
    for text in files {
        assert_eq!(Folder::with(text).prints(MACHINE, "bfs in"), "5\t0\n6\t1\n7\t2\n", "{text}");
    }
}

#[test]
fn what_is_no_edge_list_is_named() {
    let long = metis(301, &undirected(301), "");
    let files = [
        ("1 2 3 4\n2 1\n3 1\n4 1\n", "in:1: this looks like an adjacency list"),
        ("1 2 3\n2 1 3\n3 1 2\n", "in:1: this looks like an adjacency list"),
        ("0 1 1\n1 0 0\n0 1 0\n", "a row of an adjacency matrix"),
        ("3 3 3\n1 2\n2 3\n3 1\n", "in:1: these look like the sizes of a Matrix Market file"),
        ("*Vertices 3\n*Edges\n1 2\n2 3\n", "Pajek"),
        ("@relation plots\n@data\n1,1\n", "ARFF"),
        ("graph [\n node [ id 1 ]\n]\n", "GML"),
        ("1 2\n2 3\n3 x\n", "`--format names` reads names"),
        ("New York Boston\n", "a name with a space in it needs quotes"),
        ("p sp 3 2\na 1 2 7\n", "it has 1 edges, and its DIMACS line `p` says 2"),
        ("p sp 3 1\na 1 4 7\n", "it has a node 4"),
        (&long[..long.len() - 300], "if it is no METIS file, give --format"),
    ];
    for (text, message) in files {
        Folder::with(text).fails(MACHINE, "bfs in", 1, message);
    }
}

#[test]
fn a_format_overrules_the_guess() {
    let star = Folder::with("1 2 3 4\n2 1\n3 1\n4 1\n");
    assert_eq!(star.prints(MACHINE, "bfs in --format adjacency"), "1\t0\n2\t1\n3\t1\n4\t1\n");
    assert_eq!(star.prints(MACHINE, "bfs in --format edges"), "1\t0\n2\t1\n");
    let triangle = Folder::with("3 3\n2 3\n1 3\n1 2\n");
    assert_eq!(triangle.prints(MACHINE, "bfs in --source 3"), "3\t0\n1\t1\n2\t1\n");
    assert_eq!(triangle.prints(MACHINE, "bfs in --source 3 --format edges"), "3\t0\n");

    let ring: String =
        (0..150).map(|i| format!("{} {}\n", (i + 1) % 150 + 1, (i + 149) % 150 + 1)).collect();
    let ring = Folder::with(format!("150 150\n{ring}"));
    ring.fails(MACHINE, "bfs in", 1, "`--format metis`");
    assert!(ring.prints(MACHINE, "bfs in --format metis").ends_with("76\t75\n"));
}
