//! Breadth-first search, a level per round. Each node lives on the processor that its id hashes to.

use std::collections::HashMap;

use anyhow::anyhow;
use bsml_examples::command::{Failure, Output, arguments};
use bsml_examples::edges::{Edge, Edges, Names, Source};
use bsml_examples::progress::during;
use bsml_rt::prelude::*;

fn owner(node: u64) -> usize {
    // Ids often share a stride, which the odd multiplier breaks up.
    (node.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize % bsp_p()
}

/// Each node that can be reached from `source`, and by how few edges.
#[bsp]
fn distances(edges: Par<Vec<Edge>>, source: u64) -> Par<Vec<(u64, u64)>> {
    let mut edges = route(edges, |&(from, _)| owner(from));
    par!(|&mut edges| edges.sort_unstable());
    let mut reached = par!(HashMap::new());
    let mut arrived = par!(if owner(source) == pid() { vec![source] } else { vec![] });
    for distance in 0.. {
        let next = par!(|arrived, &edges, &mut reached| {
            let mut next = Vec::new();
            for node in arrived {
                reached.entry(node).or_insert_with(|| {
                    let rest = &edges[edges.partition_point(|edge| edge.0 < node)..];
                    next.extend(rest.iter().take_while(|edge| edge.0 == node).map(|edge| edge.1));
                    distance
                });
            }
            next
        });
        if fold_direct(par!(|&next| next.is_empty()), |a, b| a && b) {
            break;
        }
        arrived = route(next, |&node| owner(node));
    }
    par!(|reached| reached.into_iter().collect())
}

/// The node that was asked for, if the graph has it, or else its least.
fn source(edges: &Edges, names: &Names, text: Option<&str>) -> anyhow::Result<u64> {
    let Edges { list, declared } = edges;
    let absent = || match text {
        Some(node) => anyhow!("the graph has no node {node}"),
        None => anyhow!("the graph has no edge"),
    };
    let asked = text.map(|text| names.id(text).ok_or_else(absent)).transpose()?;
    let least = |a: Option<u64>, b| a.into_iter().chain(b).min();
    let fitting = |node: u64| asked.is_none_or(|asked| asked == node).then_some(node);
    let linked = mapreduce_par(list, None, |&(from, to)| least(fitting(from), fitting(to)), least);
    let numbered = Some(asked.unwrap_or(1)).filter(|node| (1..=*declared as u64).contains(node));
    least(linked, numbered).ok_or_else(absent)
}

#[bsp]
fn main() -> Result<(), Failure> {
    let Arguments { graph, source: asked, output } = arguments();
    let (edges, names) = graph.load()?;
    let source = source(&edges, &names, asked.as_deref())?;
    let reached = during("searching", || distances(edges.list, source));
    let nearest_first = sort_par_by_key(reached, |&(node, distance)| (distance, node));
    Ok(output.write(&names.lines(&nearest_first, |&distance| distance))?)
}

/// Prints each node that a graph's edges lead to from one node, and its distance, the nearest first.
#[derive(clap::Parser)]
#[command(name = "bfs")]
struct Arguments {
    #[command(flatten)]
    graph: Source,
    /// The node to start from [default: the one with the least id, or the first name]
    #[arg(long, value_name = "NODE")]
    source: Option<String>,
    #[command(flatten)]
    output: Output,
}
