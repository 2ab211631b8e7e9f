//! From a value to a document.

use serde::Serialize;

use super::error::{Error, Result};
use super::token;
use super::writer::{Lendable, Records, Scratch, Write, Writer};
use crate::wire::spare::Spare;
use crate::wire::tag;

pub struct Encoded {
    pub document: Vec<u8>,
    /// Where the value ends, and its names start.
    pub end: usize,
    /// If the whole value is a sequence of records.
    pub records: Option<Records>,
    /// How many segments of stack its depth took.
    pub segments: usize,
}

impl Encoded {
    /// What the message counts as in a trace. Its names are part of the header, and `()` is nothing.
    #[inline]
    pub fn size(&self) -> usize {
        match self.records {
            Some(Records { start, lent, .. }) => lent.map_or(self.end - start, <*const [u8]>::len),
            None if self.document[0] == tag::UNIT => 0,
            None => self.end,
        }
    }
}

/// Writes `value`. If it is a vector whose elements are `lendable`, they may be left where they are.
#[inline]
pub fn encode<T: ?Sized + Serialize>(
    value: &T,
    lendable: Option<Lendable>,
    scratch: &mut Scratch,
    spare: &Spare,
) -> Result<Encoded> {
    write_all(&|writer| writer.value_apart(value), Writer::new(scratch, spare, lendable))
}

fn write_all(write: Write<'_>, mut writer: Writer<'_>) -> Result<Encoded> {
    let outcome = write(&mut writer);
    if writer.is_too_deep {
        return Err(Error::too_deep());
    }
    outcome?;
    let (end, mut document) = (writer.bytes.len(), writer.bytes);
    token::close(&mut document, writer.scratch.table.names());
    writer.spare.note(document.len());
    let records = writer.records.filter(|_| document[0] == tag::RECORDS);
    Ok(Encoded { document, end, records, segments: writer.stack.segments() })
}
