//! How messages are written into frames and read back.
//!
//! All processors run one build, so numbers are in the machine's own byte order. Primitives, text
//! and the vectors in `raw.rs` travel as they lie. All else is a `document`, and only that code runs a
//! message's own `Serialize` and `Deserialize`. No soundness rests on what those do: memory is lent
//! only if it is the message's own, and a value is made from bytes without its `Deserialize` only if
//! `TypeId` shows that any bytes will do.
//!
//! Each module uses only those listed before it: `tag`, `message`, `header`, `buffer`, `element`,
//! `spare`, `raw`, `document`, `format`, `pack` and `unpack`.
#![allow(unsafe_code)]

mod buffer;
mod document;
mod element;
mod format;
mod header;
mod message;
mod pack;
mod raw;
mod spare;
mod tag;
#[cfg(test)]
mod tests;
mod unpack;

pub(crate) use format::Format;
pub(crate) use header::Stamp;
pub use message::*;
pub(crate) use pack::{Encoded, Packer};
pub(crate) use raw::Elements;
pub(crate) use unpack::{Arriving, Filling, Unpacker};
