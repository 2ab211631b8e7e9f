//! What the top of an edge list says about the lines below it.

use serde::{Deserialize, Serialize};

use super::Edge;
use crate::fields::{MOST_COLUMNS, fields, integer, unquoted};

/// The kind of a graph, as KONECT's first line or one of SNAP's comments declares it.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Kind {
    Directed,
    Undirected,
    /// Undirected, and each column numbers nodes of its own.
    Bipartite,
}

impl Kind {
    fn declared(comment: &str, has_konects_mark: bool) -> Option<Self> {
        let comment = comment.to_ascii_lowercase();
        let words: Vec<&str> = comment.split_whitespace().take(3).collect();
        let is_konects = has_konects_mark || words.len() <= 2;
        match words[..] {
            ["asym", ..] if is_konects => Some(Self::Directed),
            ["sym", ..] if is_konects => Some(Self::Undirected),
            ["bip", ..] if is_konects => Some(Self::Bipartite),
            ["directed", "graph" | "graph:", ..] => Some(Self::Directed),
            ["undirected", "graph" | "graph:", ..] => Some(Self::Undirected),
            _ => None,
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Layout {
    /// By the first comment that says.
    pub kind: Option<Kind>,
    /// The columns of the source and the target, if they are known by name.
    pub named: Option<(usize, usize)>,
    /// The words of the last line, which may be the names of the columns.
    names: Vec<String>,
}

impl Layout {
    /// Takes in a comment, a header, or the first edge.
    pub fn take(&mut self, line: &str) {
        let text = unquoted(line.trim());
        let comment = text.strip_prefix(['#', '%']);
        self.kind = self.kind.or_else(|| Kind::declared(comment?, text.starts_with('%')));

        let has_a_name_each = self.names.len() == fields(line).count();
        let column = |known: &[&str]| self.names.iter().position(|name| known.contains(&&**name));
        let ends =
            column(&["from", "source", "src"]).zip(column(&["to", "target", "dst", "destination"]));
        self.named = ends.filter(|&ends| has_a_name_each && ends != (0, 1));

        // Between tabs, a name may have spaces or be empty.
        let line = comment.map_or(line, str::trim_start).trim_end();
        self.names = if line.contains('\t') {
            line.split('\t').take(MOST_COLUMNS).map(plain_name).collect()
        } else {
            fields(line).take(MOST_COLUMNS).map(plain_name).collect()
        };
    }

    /// The edge of a line, and whether it has further columns.
    pub fn edge(&self, line: &str) -> Result<(Edge, bool), &'static str> {
        let (source, target) = self.named.unwrap_or((0, 1));
        let (mut from, mut to, mut has_more) = (None, None, false);
        for (column, field) in fields(line).enumerate() {
            if column == source {
                from = integer(field).ok();
            } else if column == target {
                to = integer(field).ok();
            } else {
                has_more |= !field.is_empty();
            }
        }
        Ok((from.zip(to).ok_or("expected two node ids, each an integer from 0")?, has_more))
    }
}

/// `FromNodeId` and `from_id` as `from`.
fn plain_name(name: &str) -> String {
    let letters = name.to_ascii_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    letters.trim_end_matches("id").trim_end_matches("node").to_owned()
}
