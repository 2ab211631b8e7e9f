//! From a document to a value.
//!
//! A visitor does not say which kind of format it was written for, so the [usual](Reading::Usual)
//! reading can fail where one kind would not. It has also failed if it met a name that was not
//! expected, and the value then lacks something that was written. Only after such a failure is there a
//! second reading: as JSON would show the value if a visitor needed that, and otherwise as a compact
//! format would. That one cannot see a mistake, so its value counts only if it writes the same again.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::compact::{hold_the_same, rewrite};
use super::encode::encode;
use super::error::{Error, Result};
use super::reader::{Arena, Reader, Reading};
use super::token::open;
use super::writer::Scratch;
use crate::wire::spare::Spare;

/// What a reading has found out, besides its value.
#[derive(Default)]
struct Findings {
    is_doubtful: bool,
    needs_names: bool,
}

#[inline]
pub fn decode<M: DeserializeOwned + Serialize>(document: &[u8], spare: &Spare) -> Result<M> {
    let mut findings = Findings::default();
    let first = read(document, Reading::Usual, spare, &mut findings);
    if first.is_ok() && !findings.is_doubtful {
        first
    } else {
        reconsider(first, document, &findings, spare)
    }
}

#[cold]
fn reconsider<M: DeserializeOwned + Serialize>(
    first: Result<M>,
    document: &[u8],
    findings: &Findings,
    spare: &Spare,
) -> Result<M> {
    let is_whole = |value: &M| {
        let again = encode(value, None, &mut Scratch::default(), spare);
        again.and_then(|again| hold_the_same(document, &again.document)).unwrap_or(false)
    };
    if first.as_ref().is_ok_and(is_whole) {
        return first;
    }
    let reading = if findings.needs_names { Reading::Named } else { Reading::Compact };
    match read(document, reading, spare, &mut Findings::default()) {
        second if first.is_err() && findings.needs_names => second,
        Ok(value) if is_whole(&value) => Ok(value),
        _ => first,
    }
}

#[inline(never)]
fn read<M: DeserializeOwned>(
    document: &[u8],
    reading: Reading,
    spare: &Spare,
    findings: &mut Findings,
) -> Result<M> {
    let mut message = None;
    read_with(document, reading, spare, findings, &mut |reader| {
        M::deserialize(reader).map(|value| message = Some(value))
    })?;
    message.ok_or_else(Error::mismatch)
}

fn read_with(
    document: &[u8],
    reading: Reading,
    spare: &Spare,
    findings: &mut Findings,
    read: &mut dyn FnMut(&mut Reader<'_>) -> Result<()>,
) -> Result<()> {
    let ((mut value, names), arena, mut flat) = (open(document)?, Arena::default(), Vec::new());
    if reading == Reading::Compact {
        rewrite(value, &names, true, &mut flat)?;
        value = &flat;
    }
    let mut reader = Reader::new(value, &names, reading, &arena, spare);
    let outcome = read(&mut reader);
    *findings = Findings { is_doubtful: reader.is_doubtful, needs_names: reader.needs_names };
    outcome.and_then(|()| if reader.bytes.is_empty() { Ok(()) } else { Err(Error::mismatch()) })
}
