//! The encoding of every message that does not travel as it lies in memory.
//!
//! A **document** is one value in the tags of `../tag.rs`, then its field and variant names, each
//! once, and then the length of those in four bytes. It is written in one pass and read in one, and
//! nothing is remembered from one document to the next.
//!
//! No maintained format will do. Those that do not describe themselves (postcard, bincode) refuse
//! `untagged`, `flatten` and skipped fields. Those that do (MessagePack, CBOR) repeat each name or
//! drop them all, cannot tell `Some(None)` from `None`, and copy numbers one by one.
//!
//! A sequence of **flat records**, which are tuples and structs that end in scalars, has one
//! element's tags for all. Each element still goes through its own impls and is compared with those
//! tags exactly, so this changes the cost alone.
//!
//! Each module uses only those listed before it: `error`, `stack`, `names`, `token`; to write,
//! `write_records`, `writer`, `serializer` and `encode`; to read, `read_records`, `compact`,
//! `reader`, `deserializer`, `decode` and `in_place`.

mod compact;
mod decode;
mod deserializer;
mod encode;
mod error;
mod in_place;
mod names;
mod read_records;
mod reader;
mod serializer;
mod stack;
mod token;
mod write_records;
mod writer;

pub(super) use decode::decode;
pub(super) use encode::{Encoded, encode};
pub(super) use error::Error;
pub(super) use in_place::decode_in_place;
pub(super) use stack::with_segments;
pub(super) use writer::{Lendable, Records, Scratch};
