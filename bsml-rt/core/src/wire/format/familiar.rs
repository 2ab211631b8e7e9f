//! Messages that are one record, of a shape that this processor has met before.
//!
//! Such a document is its record and then a **description** that never changes. So a writer copies
//! that, and a reader compares it. What travels is the same, and each side remembers by itself.

use std::any::TypeId;
use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::names::Names;
use super::read_record::{Choice, Shape};
use super::{Document, mix, write_record};

/// How many types are remembered, how many shapes of each, and how many choices of a shape.
const TYPES: usize = 32;
const SHAPES: usize = 8;
const CHOICES: usize = 4;

/// What is known of the shapes of some types. A type takes the place of another with its hash.
pub(super) struct Familiar<K>([Slot<K>; TYPES]);

type Slot<K> = RefCell<Option<Box<(TypeId, Vec<K>)>>>;

impl<K> Default for Familiar<K> {
    fn default() -> Self {
        Self([const { RefCell::new(None) }; TYPES])
    }
}

struct Place(u64);

impl Hasher for Place {
    #[inline]
    fn finish(&self) -> u64 {
        (self.0 >> 32) % TYPES as u64
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| mix(hash, byte.into()));
    }
}

impl<K> Familiar<K> {
    #[inline]
    fn slot<M: 'static>(&self) -> &Slot<K> {
        let mut place = Place(0);
        TypeId::of::<M>().hash(&mut place);
        &self.0[place.finish() as usize]
    }

    #[inline]
    fn with<M: 'static, R>(&self, search: impl FnOnce(&[K]) -> Option<R>) -> Option<R> {
        search(&self.slot::<M>().borrow().as_ref().filter(|kept| kept.0 == TypeId::of::<M>())?.1)
    }

    fn add<M: 'static>(&self, shape: impl FnOnce() -> Option<K>) {
        let slot = &mut *self.slot::<M>().borrow_mut();
        match slot.as_deref_mut().filter(|kept| kept.0 == TypeId::of::<M>()) {
            Some((_, known)) => known.extend((known.len() < SHAPES).then(shape).flatten()),
            None => {
                if let Some(shape) = shape() {
                    *slot = Some(Box::new((TypeId::of::<M>(), vec![shape])));
                }
            }
        }
    }
}

/// The shape of a document that is one record, and its description.
fn parts(bytes: &[u8]) -> Option<(Shape<'_>, &[u8])> {
    let Document { mut tags, data, readable, .. } = Document::open(bytes);
    let shape = Shape::take(&mut tags).ok().filter(|_| !readable)?;
    Some((shape, &bytes[data.len()..]))
}

pub(super) struct Written {
    shape: u64,
    description: Box<[u8]>,
    /// What counts as its size, and its depth.
    measures: (usize, usize),
}

impl Familiar<Written> {
    /// Writes `value` in the empty `document` if it is familiar, and gives its size and its depth.
    #[inline]
    pub fn write<M: 'static>(
        &self,
        value: &(impl ?Sized + Serialize),
        document: &mut Vec<u8>,
    ) -> Option<(usize, usize)> {
        self.with::<M, _>(|known| {
            let draft = write_record::draft(document, &value)?;
            let written = known.iter().find(|written| written.shape == draft.shape())?;
            draft.keep();
            document.extend_from_slice(&written.description);
            Some(written.measures)
        })
    }

    /// Remembers the `document` of `value`, if that is a record.
    pub fn learn<M: 'static>(
        &self,
        value: &(impl ?Sized + Serialize),
        document: &[u8],
        measures: (usize, usize),
    ) {
        self.add::<M>(|| {
            let (_, description) = parts(document)?;
            let shape = write_record::draft(&mut Vec::new(), &value)?.shape();
            Some(Written { shape, description: description.into(), measures })
        });
    }
}

pub(super) struct Read {
    description: Box<[u8]>,
    shape: Shape<'static>,
    choices: Box<[Choice<Box<str>>]>,
}

impl Read {
    #[inline]
    fn value<M: DeserializeOwned>(&self, document: &[u8]) -> Option<M> {
        let (record, description) = document.split_at_checked(self.shape.stride)?;
        if *description != *self.description {
            return None;
        }
        let mut choices = [Choice::None; CHOICES];
        for (choice, kept) in choices.iter_mut().zip(&self.choices) {
            *choice = kept.map(|name| &**name);
        }
        self.shape.read(record, choices.get(..self.choices.len())?, PhantomData).ok()
    }
}

impl Familiar<Read> {
    /// The message, if `document` is familiar and is read as the first was.
    #[inline]
    pub fn read<M: DeserializeOwned + 'static>(&self, document: &[u8]) -> Option<M> {
        self.with::<M, _>(|known| known.iter().find_map(|read| read.value(document)))
    }

    /// Remembers a `document` that was read just as it was written, if it is a record.
    pub fn learn<M: 'static>(&self, document: &[u8], names: &Names<'_>) {
        self.add::<M>(|| {
            let (shape, description) = parts(document)?;
            let choices = shape.choices(names).ok()?;
            let choices = choices.iter().map(|choice| choice.map(|&name| name.into())).collect();
            Some(Read { description: description.into(), shape: shape.without_tags(), choices })
        });
    }
}
