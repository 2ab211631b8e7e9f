//! The names of a message's fields and variants, each written once.
//!
//! They form a tree: a field is a child of the field before it, so the number of a struct's last
//! field stands for all its fields, whichever were skipped. Variants are children of the root.

use std::cell::{Cell, OnceCell};
use std::collections::HashSet;

use super::{Error, Result, push_varint, take_counted, take_varint};

/// The root, which stands for no field at all.
pub const ROOT: u32 = 0;

/// The tree, as its writer builds it.
#[derive(Default)]
pub(super) struct Tree {
    nodes: Vec<Node>,
}

struct Node {
    text: &'static str,
    /// One more than the index of a variant; 0 for a field.
    index: u32,
    parent: u32,
    child: u32,
    sibling: u32,
}

impl Tree {
    pub fn reset(&mut self) {
        self.nodes.clear();
        self.nodes.push(Node { text: "", index: 0, parent: ROOT, child: ROOT, sibling: ROOT });
    }

    /// The number of this name. One text at two addresses gets two, which does no harm.
    #[inline]
    pub fn child(&mut self, parent: u32, text: &'static str, index: u32) -> u32 {
        let mut at = self.nodes[parent as usize].child;
        while at != ROOT {
            let node = &self.nodes[at as usize];
            if std::ptr::eq(node.text, text) && node.index == index {
                return at;
            }
            at = node.sibling;
        }
        self.add(parent, text, index)
    }

    fn add(&mut self, parent: u32, text: &'static str, index: u32) -> u32 {
        let number = u32::try_from(self.nodes.len()).expect("a message has fewer than 2³² names");
        let sibling = std::mem::replace(&mut self.nodes[parent as usize].child, number);
        self.nodes.push(Node { text, index, parent, child: ROOT, sibling });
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

/// The tree, as its reader sees it.
pub(super) struct Names<'a>(Vec<Name<'a>>);

#[derive(Default)]
pub(super) struct Name<'a> {
    pub text: &'a str,
    pub index: u32,
    parent: usize,
    fields: OnceCell<Vec<usize>>,
    /// The last list that this was compared with, and the outcome.
    verdict: Cell<Option<(Expected, bool)>>,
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

    /// Whether the fields that end with `last` are the expected ones, in order. A field that
    /// neither side knows by the other's name has been renamed for one direction only.
    #[inline]
    pub fn in_order(&self, last: usize, expected: Expected) -> bool {
        let Some(name) = self.0.get(last.wrapping_sub(1)) else { return expected.is_empty() };
        name.judge(expected, || {
            self.path(last).eq(expected.iter().rev().copied()) || {
                let written: Vec<_> = self.path(last).collect();
                let matches = |(a, b)| a == b || !(expected.contains(a) || written.contains(b));
                written.len() == expected.len() && written.iter().rev().zip(expected).all(matches)
            }
        })
    }

    /// Whether `other` has every struct and variant that this has.
    pub fn within(&self, other: &Self) -> bool {
        let paths = |names: &Self| -> HashSet<Vec<&'a str>> {
            (1..=names.0.len()).map(|last| names.path(last).collect()).collect()
        };
        paths(self).is_subset(&paths(other))
    }
}

impl Name<'_> {
    /// Whether this names exactly one of the variants.
    #[inline]
    pub fn is_among(&self, variants: Expected) -> bool {
        self.judge(variants, || variants.iter().filter(|&&text| text == self.text).count() == 1)
    }

    #[inline]
    fn judge(&self, expected: Expected, compare: impl FnOnce() -> bool) -> bool {
        match self.verdict.get() {
            Some((last, verdict)) if std::ptr::eq(last, expected) => verdict,
            _ => {
                let verdict = compare();
                self.verdict.set(Some((expected, verdict)));
                verdict
            }
        }
    }
}
