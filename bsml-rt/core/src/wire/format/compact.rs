//! A message rewritten as postcard would have written it.
//!
//! A compact format has no tags, so an impl made for one may write bytes and read a sequence, or
//! number its variants. Rather than imitate each such liberty, the message is given to one.

use serde::Serialize;

use super::names::Names;
use super::read_record::Shape;
use super::{Document, Error, Result, each_number, list, tag};
use super::{take_array, take_char, take_counted, take_tag, take_varint};
use crate::wire::buffer::Received;

pub(super) fn rewrite(
    document: Document<'_>,
    names: &Names<'_>,
    pieces: &[Received],
) -> Result<Vec<u8>> {
    let mut rewriter = Rewriter { bytes: Vec::new(), names, pieces };
    rewriter.rewrite(&list::spelt_out(document.tags)?, &mut { document.data })?;
    Ok(rewriter.bytes)
}

struct Rewriter<'a> {
    bytes: Vec<u8>,
    names: &'a Names<'a>,
    pieces: &'a [Received],
}

impl Rewriter<'_> {
    fn push(&mut self, value: impl Serialize) -> Result<()> {
        self.bytes =
            postcard::to_extend(&value, std::mem::take(&mut self.bytes)).map_err(Error::other)?;
        Ok(())
    }

    fn length(&mut self, data: &mut &[u8]) -> Result<usize> {
        let len = take_varint(data)?.checked_sub(1).ok_or_else(Error::mismatch)?;
        self.push(len).map(|()| len)
    }

    fn rewrite(&mut self, mut tags: &[u8], data: &mut &[u8]) -> Result<()> {
        while !tags.is_empty() {
            let (tag, name) = take_tag(&mut tags)?;
            macro_rules! numbers {
                ($($tag:ident $ty:ident $_serialize:ident $_deserialize:ident $_visit:ident,)*) => {
                    match tag {
                        $(tag::$tag => self.push($ty::from_ne_bytes(take_array(data)?))?,)*
                        _ => self.other(tag, name, &mut tags, data)?,
                    }
                };
            }
            each_number!(numbers);
        }
        Ok(())
    }

    fn other(&mut self, tag: u8, name: usize, tags: &mut &[u8], data: &mut &[u8]) -> Result<()> {
        match tag {
            tag::BOOL => self.push(take_array::<1>(data)?),
            tag::CHAR => self.push(take_char(data)?),
            tag::STR | tag::BYTES => self.push(take_counted(data)?),
            tag::NONE | tag::SOME => self.push(tag == tag::SOME),
            tag::SEQ | tag::MAP => self.length(data).map(drop),
            tag::UNIT_VARIANT | tag::VARIANT => {
                self.push(self.names.get(name)?.index.wrapping_sub(1))
            }
            tag::RUN => {
                let (len, shape) = (self.length(data)?, Shape::take(tags)?);
                (0..len).try_for_each(|_| self.rewrite(shape.tags, data))
            }
            tag::PIECE => {
                let (len, shape) = (self.length(data)?, Shape::take(tags)?);
                let mut records =
                    self.pieces.split_off_first().ok_or_else(Error::mismatch)?.records();
                (0..len).try_for_each(|_| self.rewrite(shape.tags, &mut records))
            }
            _ => Ok(()),
        }
    }
}
