//! Writing one file from all processors, so that it appears whole or not at all.
//!
//! Processor 0 opens the [`target`]. For a file that is a [`draft`], of which each processor
//! writes its [`part`]. [`output`] takes all processors through those steps together, and [`list`]
//! lays the elements of a list out on it.

#[cfg(target_os = "linux")]
mod attributes;
mod draft;
pub(crate) mod lines;
#[cfg(target_os = "linux")]
mod linux;
pub(crate) mod list;
pub(crate) mod output;
pub(crate) mod part;
mod target;
