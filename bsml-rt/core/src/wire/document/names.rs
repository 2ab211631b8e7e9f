//! The names in a document: a list for each kind of struct, and a list of one for each variant.

use std::cell::Cell;
use std::ops::Range;

use super::error::{Error, Result};

/// The fields or the variants that a `Deserialize` says it expects, with their aliases.
pub type Expected = &'static [&'static str];

/// How a list of names compares with the expected ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Exact,
    /// The names say where each value goes.
    ByName,
    /// A name that is not expected may stand for one that is, renamed for writing only.
    Doubtful,
}

struct List<'a> {
    texts: Range<usize>,
    /// The name, if there is just one.
    only: Option<&'a str>,
    /// The expected names that the reader has last compared it with, and the outcome.
    fit: Cell<Option<(Expected, Fit)>>,
}

#[derive(Default)]
pub struct Names<'a> {
    texts: Vec<&'a str>,
    lists: Vec<List<'a>>,
}

impl<'a> Names<'a> {
    #[inline]
    pub fn len(&self) -> usize {
        self.lists.len()
    }

    pub fn push(&mut self, texts: impl IntoIterator<Item = &'a str>) {
        let start = self.texts.len();
        self.texts.extend(texts);
        let only = if let [only] = self.texts[start..] { Some(only) } else { None };
        self.lists.push(List { texts: start..self.texts.len(), only, fit: Cell::new(None) });
    }

    #[inline]
    pub fn get(&self, number: usize) -> Option<&[&'a str]> {
        self.texts.get(self.lists.get(number)?.texts.clone())
    }

    #[inline]
    pub fn list(&self, number: usize) -> Result<&[&'a str]> {
        self.get(number).ok_or_else(Error::mismatch)
    }

    /// The expected names, if list `number` has been found to fit them exactly.
    #[inline]
    pub fn exact(&self, number: usize) -> Option<Expected> {
        let (expected, fit) = self.lists.get(number)?.fit.get()?;
        (fit == Fit::Exact).then_some(expected)
    }

    /// The name of variant `number`, if it has been found to be one of the `expected`.
    #[inline]
    pub fn known_variant(&self, number: usize, expected: Expected) -> Option<&'a str> {
        self.exact(number)
            .filter(|&known| std::ptr::eq(known, expected))
            .and(self.lists.get(number)?.only)
    }

    pub fn fit_of_fields(&self, number: usize, expected: Expected) -> Result<Fit> {
        self.fit(number, expected, |written| {
            if written == expected {
                Fit::Exact
            } else if written.len() <= expected.len()
                && written.iter().any(|name| !expected.contains(name))
            {
                Fit::Doubtful
            } else {
                Fit::ByName
            }
        })
    }

    /// A variant fits if its name is that of just one.
    pub fn fit_of_variant(&self, number: usize, expected: Expected) -> Result<Fit> {
        let bearers = |written: &[&str]| expected.iter().filter(|&name| written == [*name]).count();
        self.fit(
            number,
            expected,
            |written| if bearers(written) == 1 { Fit::Exact } else { Fit::Doubtful },
        )
    }

    fn fit(
        &self,
        number: usize,
        expected: Expected,
        compare: impl FnOnce(&[&str]) -> Fit,
    ) -> Result<Fit> {
        let (written, known) = (self.list(number)?, &self.lists[number].fit);
        let fit = known.get().filter(|last| std::ptr::eq(last.0, expected));
        let fit = fit.map_or_else(|| compare(written), |last| last.1);
        known.set(Some((expected, fit)));
        Ok(fit)
    }
}

/// The names as their writer collects them. One text at two addresses gets two numbers, which does
/// no harm.
#[derive(Default)]
pub struct Table {
    names: Names<'static>,
    /// Which list to try first for a variant and for a struct, by the address of its name.
    hints: [[[u16; 32]; 8]; 2],
    /// The names so far of the open structs that have left the list that was tried first.
    strays: Vec<&'static str>,
}

/// The names so far of a struct that is being written.
#[derive(Clone, Copy)]
pub struct OpenList {
    slot: u8,
    number: u16,
    /// They are the texts from the start of list `number` up to here. If this is `STRAYED`, they are
    /// the strays from `first_stray` on.
    next: usize,
    first_stray: usize,
}

const STRAYED: usize = usize::MAX;

#[inline(always)]
fn slot(name: &'static str) -> u8 {
    name.as_ptr().addr() as u8
}

impl Table {
    #[inline]
    pub fn clear(&mut self) {
        self.names.texts.clear();
        self.names.lists.clear();
        self.strays.clear();
    }

    #[inline]
    pub fn names(&self) -> &Names<'static> {
        &self.names
    }

    /// The number of a variant's name.
    #[inline(always)]
    pub fn variant(&mut self, name: &'static str) -> Result<u16> {
        let hint = &mut self.hints[0].as_flattened_mut()[usize::from(slot(name))];
        let known = self.names.lists.get(usize::from(*hint)).and_then(|list| list.only);
        if !known.is_some_and(|known| std::ptr::eq(known, name)) {
            *hint = search(&mut self.names, &[name])?;
        }
        Ok(*hint)
    }

    /// Starts the fields of a struct with this `name`.
    #[inline(always)]
    pub fn open(&self, name: &'static str) -> OpenList {
        let number = self.hints[1].as_flattened()[usize::from(slot(name))];
        let next =
            self.names.lists.get(usize::from(number)).map_or(STRAYED, |list| list.texts.start);
        OpenList { slot: slot(name), number, next, first_stray: self.strays.len() }
    }

    #[inline(always)]
    pub fn add(&mut self, list: &mut OpenList, field: &'static str) {
        if self.names.texts.get(list.next).is_some_and(|&next| std::ptr::eq(next, field)) {
            list.next += 1;
        } else {
            self.stray(list.number, std::mem::replace(&mut list.next, STRAYED), Some(field));
        }
    }

    #[cold]
    fn stray(&mut self, number: u16, next: usize, field: Option<&'static str>) {
        if next != STRAYED {
            self.strays
                .extend(&self.names.texts[self.names.lists[usize::from(number)].texts.start..next]);
        }
        self.strays.extend(field);
    }

    /// The number of the struct's list.
    #[inline(always)]
    pub fn close(&mut self, list: OpenList) -> Result<u16> {
        let OpenList { slot, number, next, first_stray } = list;
        if self.names.lists.get(usize::from(number)).is_some_and(|list| list.texts.end == next) {
            return Ok(number);
        }
        self.close_other(slot, number, next, first_stray)
    }

    #[cold]
    fn close_other(
        &mut self,
        slot: u8,
        number: u16,
        next: usize,
        first_stray: usize,
    ) -> Result<u16> {
        self.stray(number, next, None);
        let number = search(&mut self.names, &self.strays[first_stray..])?;
        self.strays.truncate(first_stray);
        self.hints[1].as_flattened_mut()[usize::from(slot)] = number;
        Ok(number)
    }

    /// How many strays there are, for [`Self::forget`].
    pub fn mark(&self) -> usize {
        self.strays.len()
    }

    /// Forgets the structs that were opened since `mark`, and will never be closed.
    pub fn forget(&mut self, mark: usize) {
        self.strays.truncate(mark);
    }
}

/// The number of this list, which is added if it is new.
#[cold]
fn search(names: &mut Names<'static>, list: &[&'static str]) -> Result<u16> {
    let is_same = |known: &[&str]| {
        known.len() == list.len() && known.iter().zip(list).all(|(a, b)| std::ptr::eq(*a, *b))
    };
    let number = (0..names.len())
        .find(|&number| names.get(number).is_some_and(is_same))
        .unwrap_or(names.len());
    if number == names.len() {
        names.push(list.iter().copied());
    }
    u16::try_from(number)
        .map_err(|_| Error::new(&"it has more than 65,536 kinds of struct and variant"))
}
