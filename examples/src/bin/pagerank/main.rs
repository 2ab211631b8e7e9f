//! PageRank by power iteration.

mod graph;

use anyhow::{Result, bail, ensure};
use bsml_examples::command::{Failure, Output, arguments, positive};
use bsml_examples::edges::Source;
use bsml_examples::progress::{Progress, during};
use bsml_examples::sparse::Vector;
use bsml_rt::prelude::*;

use graph::Graph;

/// The rank of each node. An iteration is two static supersteps: one follows the links, one sums.
#[bsp(phases = 1)]
fn pagerank(graph: &Graph, method: &Method) -> Result<Vector> {
    let (nodes, n, damping) = (&graph.nodes, graph.links.size(), method.damping);
    ensure!(n > 0, "the graph has no edge");
    let progress = Progress::start("ranking");
    let mut ranks = distribute(n, |_| 1.0 / n as f64);
    let mut change = par!(f64::INFINITY);
    for iteration in 0..=method.iterations {
        // A node without links passes its rank to all.
        let dangling = proj!(par!(|nodes, &ranks| {
            nodes
                .iter()
                .zip(ranks)
                .filter(|(node, _)| node.links == 0)
                .map(|(_, rank)| rank)
                .sum::<f64>()
        }));
        let changes = proj!(&change);
        let error: f64 = changes.iter().sum();
        if error <= method.tolerance {
            return Ok(ranks);
        }
        progress.converging(iteration, error);

        let shares = par!(|nodes, &ranks| {
            nodes.iter().zip(ranks).map(|(node, rank)| rank / node.links.max(1) as f64).collect()
        });
        let received = graph.links.times(&shares);
        let base = (1.0 - damping + damping * dangling.iter().sum::<f64>()) / n as f64;
        change = par!(|&mut ranks, received| {
            let update = |(rank, received): (&mut f64, f64)| {
                let new = base + damping * received;
                (std::mem::replace(rank, new) - new).abs()
            };
            ranks.iter_mut().zip(received).map(update).sum()
        });
    }
    bail!("no convergence in {} iterations; raise --iterations or --tolerance", method.iterations)
}

#[bsp]
fn main() -> Result<(), Failure> {
    let Arguments { graph, method, output } = arguments();
    let (edges, names) = graph.load()?;
    let graph = during("indexing", || Graph::new(edges));

    let (ranks, nodes) = (pagerank(&graph, &method)?, &graph.nodes);
    // Ranks that print alike are then in the order of their ids, whatever p is.
    let as_printed = |rank: f64| format!("{rank:.8e}").parse().expect("a float has been printed");
    let pairs = par!(|nodes, ranks| {
        nodes.iter().map(|node| node.id).zip(ranks.into_iter().map(as_printed)).collect()
    });
    let ranked = sort_par_by(pairs, |a: &(u64, f64), b| b.1.total_cmp(&a.1));
    Ok(output.write(&names.lines(&ranked, |rank| format!("{rank:.8e}")))?)
}

/// Prints each node of a graph and its PageRank, the highest first.
#[derive(clap::Parser)]
#[command(name = "pagerank")]
struct Arguments {
    #[command(flatten)]
    graph: Source,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Args)]
struct Method {
    /// The probability of following a link, and not jumping to any node
    #[arg(long, default_value_t = 0.85, value_parser = probability)]
    damping: f64,
    /// Stop when an iteration changes the ranks by no more than this in total
    #[arg(long, default_value = "1e-10", value_parser = positive)]
    tolerance: f64,
    /// Fail after this many iterations
    #[arg(long, default_value_t = 1000)]
    iterations: usize,
}

fn probability(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|x| (0.0..=1.0).contains(x)).ok_or("not a number from 0 to 1")
}
