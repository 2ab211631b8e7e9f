//! The graph that `pagerank` and `bfs` take each kind of file for.

use crate::launch::{Folder, Machine, TRANSPORTS};
use crate::{bfs, pagerank};

type Edge = (u64, u64);

const DIRECTED: [Edge; 4] = [(2, 1), (3, 2), (4, 2), (3, 3)];
const UNDIRECTED: [Edge; 7] = [(2, 1), (1, 2), (3, 2), (2, 3), (4, 2), (2, 4), (3, 3)];
const LINES: &str = "2 1\n3 2\n4 2\n3 3\n";

/// Returns the notes.
#[track_caller]
fn assert_graph(text: &str, options: &str, edges: &[Edge], lone: &[u64]) -> String {
    let (folder, machine) = (Folder::with(text), Machine::Threads(3));
    let (ranks, notes) = folder.succeeds(machine, &format!("pagerank in {options}"));
    pagerank::assert_ranks(&ranks, &pagerank::sequential(edges, lone, 0.85));
    let distances = folder.prints(machine, &format!("bfs in --source 3 {options}"));
    assert_eq!(distances, bfs::sequential(edges, 3));
    notes
}

#[test]
fn an_edge_list_may_say_that_it_is_undirected() {
    for top in ["% sym unweighted\n% 4 4 4\n", "# Undirected graph: g.txt\n# Nodes: 4 Edges: 4\n"] {
        for options in ["", "--undirected"] {
            assert_graph(&format!("{top}{LINES}"), options, &UNDIRECTED, &[]);
        }
    }
    for top in ["", "% asym unweighted\n", "# Links from pages to pages\n"] {
        assert_graph(&format!("{top}{LINES}"), "", &DIRECTED, &[]);
        assert_graph(&format!("{top}{LINES}"), "--undirected", &UNDIRECTED, &[]);
    }
}

#[test]
fn the_first_comment_that_gives_a_kind_counts() {
    assert_graph(&format!("% sym unweighted 4\n% bip part\n{LINES}"), "", &UNDIRECTED, &[]);
    let directed = [
        "% asym unweighted\n% sym links\n",
        "# Directed graph: g.txt\n# Undirected graph is in u.txt\n",
        "# sym links between folders\n% MatrixMarket was its first format\n",
    ];
    for top in directed {
        assert_graph(&format!("{top}{LINES}"), "", &DIRECTED, &[]);
    }
}

#[test]
fn a_banner_is_never_taken_for_a_comment() {
    let banners = [
        "%%\tMatrixMarket  matrix\u{a0}coordinate pattern symmetric",
        "%%%MatrixMarket matrix coordinate pattern symmetric (lower)",
        "\"%%MatrixMarket matrix coordinate pattern symmetric\",,",
    ];
    for banner in banners {
        assert_graph(&format!("{banner}\n4 4 4\n{LINES}"), "", &UNDIRECTED, &[]);
    }
    let folder = Folder::with(format!("%  MatrixMarket matrix coordinate\n4 4 4\n{LINES}"));
    folder.fails(Machine::Threads(3), "pagerank in", 1, "in:1: expected `matrix coordinate`");
}

#[test]
fn the_sides_of_a_bipartite_graph_have_ids_of_their_own() {
    let edges = [(1, 4), (4, 1), (3, 4), (4, 3), (3, 5), (5, 3)];
    let notes = assert_graph("% bip unweighted\n1 1\n3 1\n3 2\n", "", &edges, &[]);
    assert!(notes.contains("3 is added to the ids on the right"));
}

#[test]
fn a_matrix_has_a_node_per_row() {
    let file = |form: &str, rest: &str| format!("%%MatrixMarket matrix {form}\n% c\n{rest}");
    let general = file("coordinate pattern general", &format!("5 5 4\n{LINES}"));
    assert_eq!(assert_graph(&general, "", &DIRECTED, &[5]), "");
    assert_graph(&general, "--undirected", &UNDIRECTED, &[5]);
    let symmetric = file("coordinate pattern symmetric", &format!("4 4 4\n{LINES}"));
    assert_graph(&symmetric[1..], "", &UNDIRECTED, &[]);
    assert_graph(&symmetric.replace("%%", "%% "), "--undirected", &UNDIRECTED, &[]);
    let weighted = file("coordinate real general", "4 4 5\n2 1 .5\n3 2 1\n4 2 7\n3 3 1\n1 4 0\n");
    assert!(assert_graph(&weighted, "", &DIRECTED, &[]).contains("weights are ignored"));
    let array = file("array integer general", "3 3\n0\n0\n1\n0\n0\n0\n0\n1\n0\n");
    assert_graph(&array, "", &[(3, 1), (2, 3)], &[]);

    for &machine in TRANSPORTS {
        assert_eq!(Folder::with(&general).prints(machine, "bfs - --source 5 <in"), "5\t0\n");
    }
    let wrong = [
        ("4 5 1\n1 2\n", "in:3: the matrix is not square"),
        ("4 4 2\n1 2\n", "in:3: the file has 1 entries"),
        ("9000000000 9000000000 1\n1 2\n", "is its size right?"),
    ];
    for (rest, message) in wrong {
        let folder = Folder::with(file("coordinate pattern general", rest));
        folder.fails(Machine::Threads(3), "pagerank in", 1, message);
    }
}

#[test]
fn columns_are_found_by_their_names() {
    let files = [
        "# ToNodeId\tFromNodeId\n1\t2\n2\t3\n2\t4\n3\t3\n",
        ",source,target\n0,2,1\n1,3,2\n2,4,2\n3,3,3\n",
        "\tsrc\tdst\n0\t2\t1\n1\t3\t2\n2\t4\t2\n3\t3\t3\n",
        "label,to,from\n\"a, b\",1,2\nc,2,3\nd,2,4\ne,3,3\n,,\n",
    ];
    for text in files {
        assert!(assert_graph(text, "", &DIRECTED, &[]).contains("by their names"));
    }
}

#[test]
fn as_networkx_and_numpy_save_them() {
    let attributes = LINES.replace('\n', " {'weight': 1, 'kind': 'a'}\n");
    assert!(assert_graph(&attributes, "", &DIRECTED, &[]).contains("after the second"));
    let floats = LINES.replace(' ', ".000000000000000000e+00 ").replace('\n', ".0e+00\n");
    assert_graph(&floats, "", &DIRECTED, &[]);
}
