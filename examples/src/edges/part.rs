//! What a processor has read of a graph.

use bsml_rt::table::Record;

use crate::matrix_market::Line;
use crate::numbers::integer;

/// The ids of a link's source and target.
pub type Edge = (u64, u64);

/// Each format fills some of these.
#[derive(Default)]
pub struct Part {
    pub edges: Vec<Edge>,
    /// Edges between nodes that have names.
    pub named: Vec<(String, String)>,
    /// Of a matrix.
    pub entries: Vec<Line>,
    /// The lines of a METIS file that are comments, and so no nodes.
    pub comments: Vec<u64>,
    /// The numbers of nodes and of edges that a DIMACS file declares.
    pub sizes: Vec<(u64, u64)>,
    /// Whether it has edges of DIMACS that go both ways.
    pub is_undirected: bool,
}

/// All cells of a record, if each is an integer from 0.
pub fn ids(record: &Record) -> Option<Vec<u64>> {
    crate::records::cells(record).iter().map(|cell| integer(cell).ok()).collect()
}
