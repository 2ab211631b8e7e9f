//! Lists of records that differ in their shapes, as those with an `Option` or an enum do.
//!
//! The first element of each shape is written in full, after a [`tag::FORM`]. Each later one has one
//! tag, which says whose shape it repeats, and goes the way of a run's records. An element that is no
//! record is written in full, as in any sequence.

use std::marker::PhantomData;

use serde::Serialize;
use serde::de::{self, DeserializeSeed};

use super::read::Reader;
use super::read_record::{Choice, Shape};
use super::write::Writer;
use super::{Error, Result, tag, take_bytes, take_tag, write_record};

/// A shorter sequence would not repay the search for its shapes.
pub(super) const LEAST: usize = 32;

/// How many shapes of one list are numbered.
const FORMS: usize = (u8::MAX - tag::AGAIN) as usize + 1;

/// The search ends when so many more elements have had no numbered shape than have had one.
const PATIENCE: usize = 8;

/// The numbers of shapes, by open addressing. At most half of the slots are taken.
struct Numbering {
    shapes: [u64; 2 * FORMS],
    tags: [u8; 2 * FORMS],
    len: usize,
}

impl Numbering {
    /// The slot that has `shape`, or else the free one for it.
    #[inline]
    fn slot(&self, shape: u64) -> usize {
        let mut slot = (shape >> 56) as usize % self.shapes.len();
        while self.shapes[slot] != shape && self.shapes[slot] != 0 {
            slot = (slot + 1) % self.shapes.len();
        }
        slot
    }
}

/// Writes `items` for as long as they tend to be records, and returns whether any was.
#[inline(never)]
pub(super) fn write<I: Iterator<Item: Serialize>>(
    writer: &mut Writer<'_>,
    items: &mut I,
) -> Result<bool> {
    let mut numbering = Numbering { shapes: [0; 2 * FORMS], tags: [0; 2 * FORMS], len: 0 };
    let mut patience = PATIENCE;
    while patience > 0
        && let Some(item) = items.next()
    {
        let draft = write_record::draft(&mut writer.streams.data, &item);
        match draft.map(|draft| (numbering.slot(draft.shape()), draft)) {
            Some((slot, draft)) if numbering.shapes[slot] != 0 => {
                draft.keep();
                writer.streams.tags.push(numbering.tags[slot]);
                patience += 1;
                continue;
            }
            Some((slot, draft)) if numbering.len < FORMS => {
                numbering.shapes[slot] = draft.shape();
                numbering.tags[slot] = tag::AGAIN + numbering.len as u8;
                numbering.len += 1;
                writer.streams.tags.push(tag::FORM);
            }
            _ => patience -= 1,
        }
        writer.inner(&item)?;
    }
    Ok(numbering.len > 0)
}

/// A shape that has been numbered.
struct Form<'de> {
    shape: Shape<'de>,
    choices: Vec<Choice<&'de str>>,
    /// Whether an element has asked for just what was written, so that the rest need no tags.
    direct: bool,
}

/// The elements of a list, up to its `END`.
pub(super) struct List<'r, 'de> {
    reader: &'r mut Reader<'de>,
    /// How many elements are said to be left.
    len: Option<usize>,
    forms: Vec<Form<'de>>,
}

impl<'r, 'de> List<'r, 'de> {
    pub fn open(reader: &'r mut Reader<'de>) -> Result<Self> {
        Ok(Self { len: reader.stated_len()?, reader, forms: Vec::new() })
    }

    /// Takes the tags of the next element, if it is a record, and returns the number of its form.
    fn form(&mut self) -> Result<Option<usize>> {
        if self.reader.eat(tag::FORM) {
            let shape = Shape::take(&mut self.reader.tags)?;
            self.forms.push(Form {
                shape,
                choices: shape.choices(self.reader.names)?,
                direct: false,
            });
            return Ok(Some(self.forms.len() - 1));
        }
        let again = self.reader.tags.first().copied().filter(|&tag| tag >= tag::AGAIN);
        Ok(again.filter(|&tag| self.reader.eat(tag)).map(|tag| usize::from(tag - tag::AGAIN)))
    }

    #[inline(never)]
    fn with_tags<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
        element: &mut Option<S::Value>,
    ) -> Result<()> {
        if self.reader.tags.first() == Some(&tag::END) {
            return Ok(());
        }
        *element = Some(match self.form()? {
            None => seed.deserialize(&mut *self.reader)?,
            Some(number) => {
                let form = self.forms.get_mut(number).ok_or_else(Error::mismatch)?;
                let record = take_bytes(&mut self.reader.data, form.shape.stride)?;
                self.reader.record(form.shape, record, seed, &mut form.direct)?
            }
        });
        Ok(())
    }
}

impl<'de> de::SeqAccess<'de> for List<'_, 'de> {
    type Error = Error;

    #[inline]
    fn next_element<T: de::Deserialize<'de>>(&mut self) -> Result<Option<T>> {
        self.next_element_seed(PhantomData)
    }

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        self.len = self.len.map(|len| len.saturating_sub(1));
        if let [tag, rest @ ..] = self.reader.tags
            && let Some(form) = self.forms.get(usize::from(tag.wrapping_sub(tag::AGAIN)))
            && form.direct
        {
            self.reader.tags = rest;
            let record = take_bytes(&mut self.reader.data, form.shape.stride)?;
            return form.shape.read(record, &form.choices, seed).map(Some);
        }
        // Returned as it is, the result would have to be in memory on the quick way too.
        let mut element = None;
        self.with_tags(seed, &mut element)?;
        Ok(element)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        self.len
    }
}

/// The same tags with each list written out as a sequence, for what goes through them one by one.
pub(super) fn spelt_out(mut tags: &[u8]) -> Result<Vec<u8>> {
    let mut spelt = Vec::with_capacity(tags.len());
    // The forms of each value that is open.
    let mut open: Vec<Vec<&[u8]>> = Vec::new();
    while !tags.is_empty() {
        let before = tags;
        let (tag, _) = take_tag(&mut tags)?;
        let mut written = &before[..before.len() - tags.len()];
        match (tag, open.last_mut()) {
            (tag::FORM, Some(forms)) => {
                written = Shape::take(&mut tags)?.tags;
                forms.push(written);
            }
            (tag::AGAIN.., Some(forms)) => {
                written = forms.get(usize::from(tag - tag::AGAIN)).ok_or_else(Error::mismatch)?;
            }
            (tag::LIST, _) => {
                written = &[tag::SEQ];
                open.push(Vec::new());
            }
            (tag::TUPLE | tag::STRUCT | tag::SEQ | tag::MAP, _) => open.push(Vec::new()),
            (tag::END, _) => drop(open.pop()),
            _ => {}
        }
        spelt.extend_from_slice(written);
    }
    Ok(spelt)
}
