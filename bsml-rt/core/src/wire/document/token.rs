//! The grammar of a document, for all code that is not in a hurry.

use super::error::{Error, Result};
use super::names::Names;
use crate::wire::tag;

/// How many tuples and structs of a flat record may lie one inside the other.
const RECORD_DEPTH: usize = 16;

#[inline]
pub fn push_count(bytes: &mut Vec<u8>, mut count: usize) {
    while count >= 0x80 {
        bytes.push(count as u8 | 0x80);
        count >>= 7;
    }
    bytes.push(count as u8);
}

#[inline]
pub fn take_count(bytes: &mut &[u8]) -> Result<usize> {
    if let [byte @ 0..0x80, rest @ ..] = *bytes {
        *bytes = rest;
        return Ok(usize::from(*byte));
    }
    take_long_count(bytes)
}

#[inline(never)]
fn take_long_count(bytes: &mut &[u8]) -> Result<usize> {
    let mut count = 0;
    for shift in (0..usize::BITS).step_by(7) {
        let [byte] = take_array(bytes)?;
        count |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(count);
        }
    }
    Err(Error::mismatch())
}

#[inline]
pub fn take_array<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N]> {
    let (first, rest) = bytes.split_first_chunk().ok_or_else(Error::mismatch)?;
    *bytes = rest;
    Ok(*first)
}

#[inline]
pub fn take_bytes<'a>(bytes: &mut &'a [u8], len: usize) -> Result<&'a [u8]> {
    bytes.split_off(..len).ok_or_else(Error::mismatch)
}

/// Bytes that come after their length.
#[inline]
pub fn take_counted<'a>(bytes: &mut &'a [u8]) -> Result<&'a [u8]> {
    let len = take_count(bytes)?;
    take_bytes(bytes, len)
}

#[inline]
pub fn text(bytes: &[u8]) -> Result<&str> {
    if bytes.is_ascii() {
        // SAFETY: ASCII is UTF-8. This check is far quicker on a short text.
        return Ok(unsafe { str::from_utf8_unchecked(bytes) });
    }
    str::from_utf8(bytes).map_err(|_| Error::mismatch())
}

/// Ends a document with its `names`.
#[inline]
pub fn close(bytes: &mut Vec<u8>, names: &Names<'_>) {
    let start = bytes.len();
    for list in (0..names.len()).filter_map(|number| names.get(number)) {
        push_count(bytes, list.len());
        for name in list {
            push_count(bytes, name.len());
            bytes.extend_from_slice(name.as_bytes());
        }
    }
    bytes.extend_from_slice(&((bytes.len() - start) as u32).to_ne_bytes());
}

/// The value of a document, and its names.
#[inline]
pub fn open(document: &[u8]) -> Result<(&[u8], Names<'_>)> {
    let (rest, len) = document.split_last_chunk().ok_or_else(Error::mismatch)?;
    let start = rest.len().checked_sub(u32::from_ne_bytes(*len) as usize);
    let ((value, mut lists), mut names) =
        (rest.split_at(start.ok_or_else(Error::mismatch)?), Names::default());
    while !lists.is_empty() {
        let (count, mut outcome) = (take_count(&mut lists)?, Ok(()));
        let mut next =
            || take_counted(&mut lists).and_then(text).map_err(|error| outcome = Err(error));
        names.push((0..count).map_while(|_| next().ok()));
        outcome?;
    }
    Ok((value, names))
}

/// A tag, with all that follows it but the values inside.
#[derive(Clone, Copy)]
pub enum Token<'a> {
    Scalar(u8, &'a [u8]),
    Unit,
    None,
    Some,
    Text(&'a [u8]),
    Bytes(&'a [u8]),
    Tuple(usize),
    Seq(usize),
    Map(usize),
    Struct {
        number: usize,
        names: &'a [&'a str],
        is_sparse: bool,
    },
    Skipped,
    Variant {
        number: usize,
        name: &'a [&'a str],
        index: usize,
        has_value: bool,
    },
    /// Numbers or records, whole.
    Run(Run<'a>),
    /// The human-readable form.
    Both(&'a [u8]),
}

impl<'a> Token<'a> {
    pub fn take(bytes: &mut &'a [u8], names: &'a Names<'a>) -> Result<Self> {
        let [tag] = take_array(bytes)?;
        let mut list = || {
            let number = usize::from(u16::from_ne_bytes(take_array(bytes)?));
            names.list(number).map(|list| (number, list))
        };
        Ok(match tag {
            tag::U8..=tag::CHAR => {
                Self::Scalar(tag, take_bytes(bytes, tag::WIDTHS[usize::from(tag)])?)
            }
            tag::UNIT => Self::Unit,
            tag::NONE => Self::None,
            tag::SOME => Self::Some,
            tag::TEXT => Self::Text(take_counted(bytes)?),
            tag::BYTES => Self::Bytes(take_counted(bytes)?),
            tag::TUPLE => Self::Tuple(take_count(bytes)?),
            tag::SEQ => Self::Seq(take_count(bytes)?),
            tag::MAP => Self::Map(take_count(bytes)?),
            tag::STRUCT | tag::SPARSE => {
                let (number, names) = list()?;
                Self::Struct { number, names, is_sparse: tag == tag::SPARSE }
            }
            tag::SKIPPED => Self::Skipped,
            tag::UNIT_VARIANT | tag::VARIANT => match list()? {
                (number, name @ [_]) => Self::Variant {
                    number,
                    name,
                    index: take_count(bytes)?,
                    has_value: tag == tag::VARIANT,
                },
                _ => return Err(Error::mismatch()),
            },
            tag::NUMBERS => {
                let shape = Shape::of_scalar(take_array::<1>(bytes)?[0])?;
                Self::Run(Run::take(take_count(bytes)?, shape, bytes)?)
            }
            tag::RECORDS => {
                let len = take_count(bytes)?;
                Self::Run(Run::take(
                    len,
                    Shape::take(bytes, names).ok_or_else(Error::mismatch)?,
                    bytes,
                )?)
            }
            tag::BOTH => Self::Both(take_counted(bytes)?),
            _ => return Err(Error::mismatch()),
        })
    }

    /// How many values lie directly inside this one.
    pub fn inside(&self) -> usize {
        match *self {
            Self::Some | Self::Both(_) | Self::Variant { has_value: true, .. } => 1,
            Self::Tuple(len) | Self::Seq(len) => len,
            Self::Map(len) => len.saturating_mul(2),
            Self::Struct { names, .. } => names.len(),
            _ => 0,
        }
    }
}

/// Passes over one value.
pub fn skip<'a>(bytes: &mut &'a [u8], names: &'a Names<'a>) -> Result<()> {
    let mut left = 1_usize;
    while left > 0 {
        left = (left - 1).saturating_add(Token::take(bytes, names)?.inside());
    }
    Ok(())
}

/// What the flat records of a sequence have in common.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    /// One of them as a value.
    pub sample: &'a [u8],
    /// The size of one without its tags, which is not 0.
    pub stride: usize,
}

impl<'a> Shape<'a> {
    pub fn of_scalar(tag: u8) -> Result<Self> {
        static SAMPLES: [[u8; 17]; 14] = {
            let (mut samples, mut tag) = ([[0; 17]; 14], 0);
            while tag < samples.len() {
                samples[tag][0] = tag as u8;
                tag += 1;
            }
            samples
        };
        let stride = *tag::WIDTHS.get(usize::from(tag)).ok_or_else(Error::mismatch)?;
        Ok(Self { sample: &SAMPLES[usize::from(tag)][..=stride], stride })
    }

    /// Takes the next value, if it is a flat record.
    pub fn take(bytes: &mut &'a [u8], names: &'a Names<'a>) -> Option<Self> {
        fn stride<'a>(bytes: &mut &'a [u8], names: &'a Names<'a>, depth: usize) -> Option<usize> {
            bytes
                .first()
                .filter(|&&tag| matches!(tag, 0..=tag::UNIT | tag::TUPLE | tag::STRUCT))?;
            match Token::take(bytes, names).ok()? {
                Token::Scalar(_, data) => Some(data.len()),
                token if depth < RECORD_DEPTH => {
                    (0..token.inside()).map(|_| stride(bytes, names, depth + 1)).sum()
                }
                _ => None,
            }
        }
        let start = *bytes;
        let stride = stride(bytes, names, 0).filter(|&stride| stride > 0)?;
        Some(Self { sample: &start[..start.len() - bytes.len()], stride })
    }

    /// The tokens of the sample, each with its bytes.
    pub fn tokens(self, names: &'a Names<'a>) -> impl Iterator<Item = (Token<'a>, &'a [u8])> {
        let mut rest = self.sample;
        std::iter::from_fn(move || {
            let start = Some(rest).filter(|rest| !rest.is_empty())?;
            let token = Token::take(&mut rest, names).expect("the sample has been read");
            Some((token, &start[..start.len() - rest.len()]))
        })
    }
}

/// Flat records of one shape, without their tags.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub shape: Shape<'a>,
    pub records: &'a [u8],
}

impl<'a> Run<'a> {
    fn take(len: usize, shape: Shape<'a>, bytes: &mut &'a [u8]) -> Result<Self> {
        Ok(Self { shape, records: take_bytes(bytes, len.saturating_mul(shape.stride))? })
    }

    pub fn of_bytes(records: &'a [u8]) -> Self {
        Self { shape: Shape::of_scalar(tag::U8).expect("it is a scalar"), records }
    }

    pub fn len(&self) -> usize {
        self.records.len() / self.shape.stride
    }

    /// Appends each record as a value.
    pub fn expand(&self, names: &Names<'_>, values: &mut Vec<u8>) {
        let (mut places, mut end) = (Vec::new(), 0);
        for (token, bytes) in self.shape.tokens(names) {
            end += bytes.len();
            if let Token::Scalar(_, data) = token {
                places.push(end - data.len()..end);
            }
        }
        for mut record in self.records.chunks_exact(self.shape.stride) {
            let start = values.len();
            values.extend_from_slice(self.shape.sample);
            for place in &places {
                let data = record.split_off(..place.len()).expect("the stride is their sum");
                values[start..][place.clone()].copy_from_slice(data);
            }
        }
    }
}
