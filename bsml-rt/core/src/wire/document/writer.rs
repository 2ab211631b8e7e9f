//! A document as it is being written: all of that which does not depend on the value's type.

use std::any::TypeId;

use super::error::{DEPTH, Error, Result};
use super::names::Table;
use super::stack::Stack;
use super::token::{Run, Shape, push_count, take_count};
use super::write_records::Pattern;
use crate::wire::spare::{LARGE, Spare};
use crate::wire::tag;

/// Memory that one document after another is written with. It holds nothing between them.
#[derive(Default)]
pub struct Scratch {
    pub bytes: Vec<u8>,
    pub(super) table: Table,
}

/// The elements of a message that is a vector, if they may leave as they lie.
#[derive(Clone, Copy)]
pub struct Lendable {
    pub memory: *const [u8],
    /// The type of a reference to one, and the size of one.
    pub reference: TypeId,
    pub size: usize,
}

/// The records of a `RECORDS` sequence.
#[derive(Clone, Copy)]
pub struct Records {
    /// Where in the document they start.
    pub start: usize,
    pub stride: usize,
    /// Where they are instead, if they have not been copied there.
    pub lent: Option<*const [u8]>,
}

pub struct Writer<'a> {
    pub bytes: Vec<u8>,
    pub scratch: &'a mut Scratch,
    pub depth: usize,
    pub stack: Stack,
    /// An impl may pass an error on as its text, so this is the evidence.
    pub is_too_deep: bool,
    /// What `is_human_readable` says.
    pub is_readable: bool,
    pub lendable: Option<Lendable>,
    /// Those of the last sequence that has any.
    pub records: Option<Records>,
    pub spare: &'a Spare,
}

/// Writes the value that a closure has captured.
pub type Write<'a> = &'a dyn Fn(&mut Writer<'_>) -> Result<()>;

impl<'a> Writer<'a> {
    #[inline]
    pub fn new(scratch: &'a mut Scratch, spare: &'a Spare, lendable: Option<Lendable>) -> Self {
        let mut bytes = std::mem::take(&mut scratch.bytes);
        bytes.clear();
        scratch.table.clear();
        let stack = Stack::here();
        Self {
            bytes,
            scratch,
            depth: 0,
            stack,
            is_too_deep: false,
            is_readable: false,
            lendable,
            records: None,
            spare,
        }
    }

    /// Moves to a block that an earlier message has left, if at least `bytes` more are coming.
    #[inline]
    pub fn expect(&mut self, bytes: usize) {
        if bytes >= LARGE / 2 && self.bytes.capacity() < LARGE {
            self.move_to_large_block(bytes);
        }
    }

    #[cold]
    fn move_to_large_block(&mut self, bytes: usize) {
        let mut block = self.spare.growing(self.bytes.len() + bytes);
        block.extend_from_slice(&self.bytes);
        self.scratch.bytes = std::mem::replace(&mut self.bytes, block);
    }

    /// Writes a tag and a count, and returns where.
    #[inline]
    pub fn open(&mut self, tag: u8, count: usize) -> usize {
        let start = self.bytes.len();
        if count < 0x80 {
            self.bytes.extend_from_slice(&[tag, count as u8]);
        } else {
            self.open_long(tag, count);
        }
        start
    }

    #[inline(never)]
    fn open_long(&mut self, tag: u8, count: usize) {
        self.bytes.push(tag);
        push_count(&mut self.bytes, count);
        self.expect(count);
    }

    /// Corrects the count of what was opened at `start`.
    #[cold]
    pub fn recount(&mut self, start: usize, count: usize) {
        let (mut after, mut new) = (&self.bytes[start + 1..], Vec::new());
        take_count(&mut after).expect("a count was written there");
        push_count(&mut new, count);
        self.bytes.splice(start + 1..self.bytes.len() - after.len(), new);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn scalar(&mut self, tag: u8, bytes: &[u8]) {
        let len = self.bytes.len();
        self.bytes.reserve(1 + bytes.len());
        // SAFETY: there is room for both.
        unsafe {
            let end = self.bytes.as_mut_ptr().add(len);
            end.write(tag);
            end.add(1).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            self.bytes.set_len(len + 1 + bytes.len());
        }
    }

    #[inline]
    pub fn counted(&mut self, tag: u8, bytes: &[u8]) {
        self.open(tag, bytes.len());
        self.bytes.extend_from_slice(bytes);
    }

    #[inline]
    pub fn numbers(&mut self, tag: u8, bytes: &[u8]) {
        self.expect(bytes.len());
        self.bytes.push(tag::NUMBERS);
        self.open(tag, bytes.len() / tag::WIDTHS[usize::from(tag)]);
        self.bytes.extend_from_slice(bytes);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn variant(&mut self, tag: u8, index: u32, name: &'static str) -> Result<()> {
        let [low, high] = self.scratch.table.variant(name)?.to_ne_bytes();
        if index < 0x80 {
            self.bytes.extend_from_slice(&[tag, low, high, index as u8]);
        } else {
            self.bytes.extend_from_slice(&[tag, low, high]);
            push_count(&mut self.bytes, index as usize);
        }
        Ok(())
    }

    /// Writes a value for which the stack is low, or refuses one that is too deep.
    #[cold]
    pub fn deeper(&mut self, write: Write<'_>) -> Result<()> {
        if self.depth > DEPTH {
            self.is_too_deep = true;
            return Err(Error::too_deep());
        }
        let mut outcome = Ok(());
        Stack::grow(self, |writer| &mut writer.stack, &mut |writer| outcome = write(writer))?;
        outcome
    }

    /// Adds the human-readable form of the value that starts at `start`, if it has one. Serde buffers
    /// what is inside `tag`, `untagged` and `flatten`, and then asks for that form.
    #[cold]
    pub fn add_readable(&mut self, start: usize, write: Write<'_>) {
        let (end, depth, fields) = (self.bytes.len(), self.depth, self.scratch.table.mark());
        self.is_readable = true;
        self.bytes.extend_from_slice(&[tag::BOTH, 0]);
        if write(self).is_ok() {
            match self.bytes.len() - end - 2 {
                len @ 0..0x80 => self.bytes[end + 1] = len as u8,
                len => self.recount(end, len),
            }
            self.bytes[start..].rotate_left(end - start);
        } else {
            self.bytes.truncate(end);
            self.scratch.table.forget(fields);
        }
        (self.is_readable, self.depth) = (false, depth);
    }

    fn shape(&self, sample: usize) -> Option<Shape<'_>> {
        Shape::take(&mut &self.bytes[sample..], self.scratch.table.names())
    }

    /// The pattern of the last value, which starts at `sample`, if it is a flat record; and where
    /// records of its shape would go.
    pub fn pattern(&self, sample: usize) -> Option<(Pattern, Records)> {
        let shape = self.shape(sample)?;
        let records = Records { start: self.bytes.len(), stride: shape.stride, lent: None };
        Some((Pattern::of(shape, self.scratch.table.names()), records))
    }

    /// Turns the `sample` and the `records` after it into values, and returns how many.
    #[cold]
    pub fn expand(&mut self, sample: usize, records: Records) -> usize {
        let shape = self.shape(sample).expect("it had a pattern");
        let (run, mut values) = (Run { shape, records: &self.bytes[records.start..] }, Vec::new());
        run.expand(self.scratch.table.names(), &mut values);
        let len = run.len();
        self.bytes.truncate(sample);
        self.bytes.extend_from_slice(&values);
        len
    }
}
