//! The examples `kmeans`, `md`, `summa` and `nas`, against sequential code and published values.

mod kmeans;
#[allow(dead_code)] // It serves the tests of the other programs too.
#[path = "../programs/launch.rs"]
mod launch;
mod md;
mod nas;
mod summa;
