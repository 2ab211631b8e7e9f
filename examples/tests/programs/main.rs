//! Each example program against something independent, on threads and, with the feature `mpi`,
//! under a launcher.

mod cg;
mod heat;
mod integers;
mod launch;
#[cfg(feature = "mpi")]
mod memory;
mod pagerank;
mod text;
mod usage;
