//! The names of a message's fields and variants, each written once.
//!
//! They form a tree: a field is a child of the field before it, so the number of a struct's last
//! field stands for all its fields, whichever were skipped. Variants are children of the root.

use std::cell::{Cell, OnceCell};

use super::{Error, Result, mix, push_varint, take_counted, take_varint};

/// The root, which stands for no field at all.
pub const ROOT: u32 = 0;

/// The tree, as its writer builds it.
#[derive(Default)]
pub(super) struct Tree {
    nodes: Vec<Node>,
    /// Guesses at the number of a name, by a hash of its address.
    recent: Vec<u32>,
}

const RECENT: usize = 1 << 10;

struct Node {
    text: &'static str,
    /// One more than the index of a variant; 0 for a field.
    index: u32,
    parent: u32,
    child: u32,
    sibling: u32,
}

impl Node {
    #[inline]
    fn is(&self, text: &'static str, index: u32) -> bool {
        std::ptr::eq(self.text, text) && self.index == index
    }
}

impl Tree {
    pub fn reset(&mut self) {
        self.nodes.clear();
        self.nodes.push(Node {
            text: "",
            index: u32::MAX,
            parent: ROOT,
            child: ROOT,
            sibling: ROOT,
        });
    }

    /// The number of this name. One text at two addresses gets two, which does no harm.
    #[inline]
    pub fn child(&mut self, parent: u32, text: &'static str, index: u32) -> u32 {
        let place = text.as_ptr().addr() % RECENT;
        if let Some(&number) = self.recent.get(place)
            && let Some(node) = self.nodes.get(number as usize)
            && node.parent == parent
            && node.is(text, index)
        {
            return number;
        }
        self.search(parent, text, index, place)
    }

    #[cold]
    fn search(&mut self, parent: u32, text: &'static str, index: u32, place: usize) -> u32 {
        let mut number = self.nodes[parent as usize].child;
        while number != ROOT && !self.nodes[number as usize].is(text, index) {
            number = self.nodes[number as usize].sibling;
        }
        if number == ROOT {
            number = u32::try_from(self.nodes.len()).expect("a message has fewer than 2³² names");
            let sibling = std::mem::replace(&mut self.nodes[parent as usize].child, number);
            self.nodes.push(Node { text, index, parent, child: ROOT, sibling });
        }
        self.recent.resize(RECENT, ROOT);
        self.recent[place] = number;
        number
    }

    pub fn write(&self, bytes: &mut Vec<u8>) {
        for node in &self.nodes[1..] {
            push_varint(bytes, node.parent as usize);
            push_varint(bytes, node.index as usize);
            push_varint(bytes, node.text.len());
            bytes.extend_from_slice(node.text.as_bytes());
        }
    }
}

/// What a `Deserialize` says that it expects: its fields or its variants, with their aliases.
pub type Expected = &'static [&'static str];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Same,
    /// A field that is not expected may be one that is, renamed for one direction only.
    PerhapsRenamed,
    Other,
}

/// The tree, as its reader sees it.
pub(super) struct Names<'a>(Vec<Name<'a>>);

#[derive(Default)]
pub(super) struct Name<'a> {
    pub text: &'a str,
    pub index: u32,
    parent: usize,
    fields: OnceCell<Vec<usize>>,
    /// The last list that this was compared with, and the outcome.
    verdict: Cell<Option<(Expected, Verdict)>>,
}

impl<'a> Names<'a> {
    pub fn read(mut bytes: &'a [u8]) -> Result<Self> {
        let mut names = Vec::new();
        while !bytes.is_empty() {
            let (parent, index) = (take_varint(&mut bytes)?, take_varint(&mut bytes)? as u32);
            let text = str::from_utf8(take_counted(&mut bytes)?).map_err(Error::other)?;
            names.push(Name { text, index, parent, ..Name::default() });
        }
        Ok(Self(names))
    }

    #[inline]
    pub fn get(&self, number: usize) -> Result<&Name<'a>> {
        self.0.get(number.wrapping_sub(1)).ok_or_else(Error::mismatch)
    }

    /// The numbers from `last` up to the root.
    fn back_from(&self, last: usize) -> impl Iterator<Item = usize> {
        let parent = |&number: &usize| Some(self.0.get(number.wrapping_sub(1))?.parent);
        std::iter::successors(Some(last), parent).take_while(|&number| number != ROOT as usize)
    }

    pub fn text(&self, number: usize) -> &'a str {
        self.0.get(number.wrapping_sub(1)).map_or("", |name| name.text)
    }

    /// The numbers of the fields of the struct that ends with `last`, or of one variant.
    pub fn fields(&self, last: usize) -> &[usize] {
        self.0.get(last.wrapping_sub(1)).map_or(&[], |name| {
            name.fields.get_or_init(|| {
                let mut fields: Vec<_> = self.back_from(last).collect();
                fields.reverse();
                fields
            })
        })
    }

    fn path(&self, last: usize) -> impl Iterator<Item = &'a str> {
        self.back_from(last).map(|number| self.text(number))
    }

    /// How the fields that end with `last` compare with the expected ones.
    #[inline]
    pub fn compare(&self, last: usize, expected: Expected) -> Verdict {
        let Some(name) = self.0.get(last.wrapping_sub(1)) else {
            return if expected.is_empty() { Verdict::Same } else { Verdict::Other };
        };
        name.judge(expected, || {
            let is_unknown = |text| !expected.contains(&text);
            if self.path(last).eq(expected.iter().rev().copied()) {
                Verdict::Same
            } else if self.path(last).count() <= expected.len() && self.path(last).any(is_unknown) {
                Verdict::PerhapsRenamed
            } else {
                Verdict::Other
            }
        })
    }

    /// A hash of the names up to `last`, whatever their numbers.
    pub fn hash(&self, last: usize) -> u64 {
        self.path(last).flat_map(str::bytes).fold(0, |hash, byte| mix(hash, byte.into()))
    }
}

impl Name<'_> {
    /// Whether this names exactly one of the variants.
    #[inline]
    pub fn is_among(&self, variants: Expected) -> bool {
        let count = || variants.iter().filter(|&&text| text == self.text).count();
        self.judge(variants, || if count() == 1 { Verdict::Same } else { Verdict::Other })
            == Verdict::Same
    }

    #[inline]
    fn judge(&self, expected: Expected, compare: impl FnOnce() -> Verdict) -> Verdict {
        match self.verdict.get() {
            Some((last, verdict)) if std::ptr::eq(last, expected) => verdict,
            _ => self.judge_anew(expected, compare),
        }
    }

    #[cold]
    #[inline(never)]
    fn judge_anew(&self, expected: Expected, compare: impl FnOnce() -> Verdict) -> Verdict {
        let verdict = compare();
        self.verdict.set(Some((expected, verdict)));
        verdict
    }
}
