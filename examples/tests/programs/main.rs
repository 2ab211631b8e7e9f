//! Each example program against something independent, on threads and, with the feature `mpi`,
//! under a launcher.

mod bfs;
mod cg;
mod graph_files;
mod graph_formats;
mod heat;
mod integers;
mod join;
mod launch;
#[cfg(feature = "mpi")]
mod memory;
mod pagerank;
mod saved;
mod sparse;
mod text;
mod usage;
