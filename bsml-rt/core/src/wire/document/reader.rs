//! A document as it is being read: all of that which does not depend on the value's type.

use std::cell::{Cell, OnceCell};

use super::error::{Error, Result};
use super::names::{Expected, Fit, Names};
use super::stack::Stack;
use super::token::{Run, Token, skip, text};
use crate::wire::spare::Spare;
use crate::wire::tag::{self, each_number};

/// What a visitor is shown where formats differ.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// What a format that describes itself would show, but a struct whose fields are the expected ones
    /// as a sequence, which a derived impl reads faster.
    Usual,
    /// What JSON would show: every struct as a map, and bytes as a sequence.
    Named,
    /// What a compact format would show. The value has been made flat.
    Compact,
}

/// What a `Deserialize` has asked for.
#[derive(Clone, Copy)]
pub enum Want {
    Any,
    Bool,
    Number,
    Text,
    Bytes,
    Unit,
    Seq,
    Map,
    Tuple(usize),
    Struct(Expected),
}

/// What its visitor is to be shown.
pub enum Shown<'de> {
    Unsigned(u64),
    Signed(i64),
    U128(u128),
    I128(i128),
    F32(f32),
    F64(f64),
    Bool(bool),
    Char(char),
    Text(&'de str),
    Bytes(&'de [u8]),
    Unit,
    None,
    Some,
    Values(usize),
    /// So many pairs, or a value for each name.
    Entries(usize),
    Fields(&'de [&'de str]),
}

/// Where to go on after a value that was read from other bytes, and whether those are human-readable.
pub type Resume<'de> = Option<(&'de [u8], bool)>;

/// Keeps the bytes that a reader makes for as long as the document.
#[derive(Default)]
pub struct Arena(OnceCell<Box<(Vec<u8>, Arena)>>);

impl Drop for Arena {
    #[inline]
    fn drop(&mut self) {
        while let Some(mut next) = self.0.take() {
            self.0 = std::mem::take(&mut next.1.0);
        }
    }
}

pub(super) struct Reader<'de> {
    pub bytes: &'de [u8],
    pub names: &'de Names<'de>,
    pub reading: Reading,
    pub stack: Stack,
    pub spare: &'de Spare,
    arena: &'de Arena,
    /// What `is_human_readable` says, and where it was last asked.
    pub is_readable: bool,
    pub asked_at: Cell<*const u8>,
    /// Whether a visitor may have ignored what it was shown, or taken it for something else.
    pub is_doubtful: bool,
    /// Whether a visitor has wanted what only a format that describes itself can give.
    pub needs_names: bool,
}

fn scalar<'de>(tag: u8, bytes: &[u8]) -> Result<Shown<'de>> {
    let mut wide = [0; 16];
    macro_rules! widen {
        ($($tag:ident $ty:ident $_serialize:ident $_deserialize:ident $_visit:ident,)*) => {
            match tag {
                $(tag::$tag => wide = (bytemuck::pod_read_unaligned::<$ty>(bytes) as i128).to_ne_bytes(),)*
                _ => {}
            }
        };
    }
    each_number!(widen);
    let wide = i128::from_ne_bytes(wide);
    Ok(match tag {
        tag::U8..=tag::U64 => Shown::Unsigned(wide as u64),
        tag::U128 => Shown::U128(wide as u128),
        tag::I8..=tag::I64 => Shown::Signed(wide as i64),
        tag::I128 => Shown::I128(wide),
        tag::F32 => Shown::F32(bytemuck::pod_read_unaligned(bytes)),
        tag::F64 => Shown::F64(bytemuck::pod_read_unaligned(bytes)),
        tag::BOOL => Shown::Bool(bytes != [0]),
        _ => Shown::Char(
            char::from_u32(bytemuck::pod_read_unaligned(bytes)).ok_or_else(Error::mismatch)?,
        ),
    })
}

impl<'de> Reader<'de> {
    #[inline]
    pub fn new(
        bytes: &'de [u8],
        names: &'de Names<'de>,
        reading: Reading,
        arena: &'de Arena,
        spare: &'de Spare,
    ) -> Self {
        Self {
            bytes,
            names,
            reading,
            stack: Stack::here(),
            spare,
            arena,
            is_readable: false,
            asked_at: Cell::new(std::ptr::null()),
            is_doubtful: false,
            needs_names: false,
        }
    }

    pub fn token(&mut self) -> Result<Token<'de>> {
        Token::take(&mut self.bytes, self.names)
    }

    fn keep(&mut self, bytes: Vec<u8>) -> &'de [u8] {
        let (bytes, next) = &**self.arena.0.get_or_init(|| Box::new((bytes, Arena::default())));
        self.arena = next;
        bytes
    }

    /// The records of `run` as values.
    pub fn expand(&mut self, run: Run<'_>) -> &'de [u8] {
        let mut values = Vec::new();
        run.expand(self.names, &mut values);
        self.keep(values)
    }

    /// Takes the next tag if it is this one.
    #[inline(always)]
    pub fn eat(&mut self, tag: u8) -> bool {
        let found = self.bytes.first() == Some(&tag);
        if found {
            self.bytes = &self.bytes[1..];
        }
        found
    }

    /// The same, past what a request for a certain type does not see.
    #[inline(always)]
    pub fn find(&mut self, tag: u8) -> bool {
        self.eat(tag) || (self.unwrap(true) && self.eat(tag))
    }

    /// Takes the next scalar if it has this tag.
    #[inline(always)]
    pub fn scalar<const N: usize>(&mut self, tag: u8) -> Option<[u8; N]> {
        if self.bytes.len() <= N || self.bytes[0] != tag {
            (self.unwrap(true) && self.bytes.len() > N && self.bytes[0] == tag).then_some(())?;
        }
        let (scalar, rest) = self.bytes[1..].split_first_chunk()?;
        self.bytes = rest;
        Some(*scalar)
    }

    /// Passes to the compact form of a value that has two; and as JSON would, through `Some`. Returns
    /// whether there was anything to pass.
    #[cold]
    #[inline(never)]
    fn unwrap(&mut self, some: bool) -> bool {
        let before = self.bytes.len();
        while let [next, ..] = *self.bytes
            && (next == tag::BOTH
                || (next == tag::SOME && some && self.reading != Reading::Compact))
            && self.token().is_ok()
        {}
        self.bytes.len() < before
    }

    /// What to show a visitor that `want`s something, in all but the usual cases.
    #[inline(never)]
    pub fn next(&mut self, want: Want) -> Result<(Shown<'de>, Resume<'de>)> {
        if self.reading == Reading::Compact {
            return self.next_compact(want);
        }
        let is_any = matches!(want, Want::Any);
        self.needs_names |= is_any;
        // One that takes anything without having asked is serde's buffer, which says it is readable.
        if is_any
            && self.asked_at.get() != self.bytes.as_ptr()
            && self.bytes.first() == Some(&tag::BOTH)
        {
            let Token::Both(readable) = self.token()? else { unreachable!("that is the tag") };
            skip(&mut self.bytes, self.names)?;
            let resume = (
                std::mem::replace(&mut self.bytes, readable),
                std::mem::replace(&mut self.is_readable, true),
            );
            self.asked_at.set(readable.as_ptr());
            return Ok((self.next(want)?.0, Some(resume)));
        }
        self.unwrap(!is_any);
        let shown = match (self.token()?, want) {
            (Token::Scalar(tag, bytes), _) => scalar(tag, bytes)?,
            (Token::Unit, _) | (Token::None, Want::Unit) => Shown::Unit,
            (Token::None, _) => Shown::None,
            (Token::Some, _) => Shown::Some,
            (Token::Text(bytes), _) => Shown::Text(text(bytes)?),
            (Token::Bytes(bytes), Want::Seq | Want::Tuple(_)) => {
                return Ok(self.enter(Run::of_bytes(bytes)));
            }
            (Token::Bytes(bytes), _) if self.reading == Reading::Named => {
                return Ok(self.enter(Run::of_bytes(bytes)));
            }
            (Token::Bytes(bytes), _) => {
                (self.is_doubtful, self.needs_names) = (true, true);
                Shown::Bytes(bytes)
            }
            (Token::Run(run), _) => return Ok(self.enter(run)),
            (Token::Tuple(len) | Token::Seq(len), _) => Shown::Values(len),
            (Token::Map(len), _) => Shown::Entries(len),
            (Token::Struct { names, .. }, _) => Shown::Fields(names),
            (Token::Variant { name, has_value: true, .. }, _) => Shown::Fields(name),
            (Token::Variant { name, .. }, _) => Shown::Text(name[0]),
            (Token::Skipped | Token::Both(_), _) => return Err(Error::mismatch()),
        };
        Ok((shown, None))
    }

    fn enter(&mut self, run: Run<'de>) -> (Shown<'de>, Resume<'de>) {
        let values = self.expand(run);
        (
            Shown::Values(run.len()),
            Some((std::mem::replace(&mut self.bytes, values), self.is_readable)),
        )
    }

    /// A compact format writes a length, a variant, an `Option` and a `bool` as it writes a number.
    fn count(&mut self) -> Result<usize> {
        Ok(match self.token()? {
            Token::Scalar(tag, bytes) => match scalar(tag, bytes)? {
                Shown::Unsigned(number) => number as usize,
                Shown::Bool(value) => value.into(),
                _ => return Err(Error::mismatch()),
            },
            Token::None => 0,
            Token::Some => 1,
            Token::Seq(count) | Token::Map(count) | Token::Variant { index: count, .. } => count,
            _ => return Err(Error::mismatch()),
        })
    }

    fn next_compact(&mut self, want: Want) -> Result<(Shown<'de>, Resume<'de>)> {
        let mut after = self.bytes;
        let shown = match (want, Token::take(&mut after, self.names)) {
            (Want::Any, _) => return Err(Error::mismatch()),
            (Want::Unit, _) => return Ok((Shown::Unit, None)),
            (Want::Tuple(len), _) => return Ok((Shown::Values(len), None)),
            (Want::Struct(fields), _) => return Ok((Shown::Values(fields.len()), None)),
            (Want::Seq, Ok(Token::Text(bytes) | Token::Bytes(bytes))) => {
                self.bytes = after;
                return Ok(self.enter(Run::of_bytes(bytes)));
            }
            (Want::Text, Ok(Token::Text(bytes) | Token::Bytes(bytes))) => Shown::Text(text(bytes)?),
            (Want::Bytes, Ok(Token::Text(bytes) | Token::Bytes(bytes))) => Shown::Bytes(bytes),
            (Want::Number, Ok(Token::Scalar(tag @ tag::U8..tag::BOOL, bytes)))
            | (Want::Text, Ok(Token::Scalar(tag @ tag::CHAR, bytes))) => scalar(tag, bytes)?,
            _ => return Ok((self.counted(want)?, None)),
        };
        self.bytes = after;
        Ok((shown, None))
    }

    fn counted(&mut self, want: Want) -> Result<Shown<'de>> {
        let count = self.count()?;
        Ok(match want {
            Want::Bool => Shown::Bool(count != 0),
            Want::Seq => Shown::Values(count),
            Want::Map => Shown::Entries(count),
            Want::Text | Want::Bytes => {
                let bytes = (0..count)
                    .map(|_| self.count().map(|byte| byte as u8))
                    .collect::<Result<_>>()?;
                let bytes = self.keep(bytes);
                if matches!(want, Want::Text) {
                    Shown::Text(text(bytes)?)
                } else {
                    Shown::Bytes(bytes)
                }
            }
            _ => Shown::Unsigned(count as u64),
        })
    }

    /// Whether there is a value, where an `Option` was asked for and no tag of one is next.
    #[cold]
    pub fn is_some(&mut self) -> Result<bool> {
        if self.reading == Reading::Compact {
            return Ok(self.count()? != 0);
        }
        self.unwrap(false);
        Ok(self.eat(tag::SOME) || !(self.eat(tag::NONE) || self.eat(tag::UNIT)))
    }

    /// Takes the start of a struct that is to be shown as a sequence.
    #[inline(always)]
    pub fn is_in_order(&mut self, fields: Expected) -> Result<bool> {
        if let [tag::STRUCT, low, high, ref rest @ ..] = *self.bytes
            && self
                .names
                .exact(u16::from_ne_bytes([low, high]).into())
                .is_some_and(|known| std::ptr::eq(known, fields))
        {
            self.bytes = rest;
            return Ok(true);
        }
        self.compare(fields)
    }

    #[inline(never)]
    fn compare(&mut self, fields: Expected) -> Result<bool> {
        if self.reading != Reading::Usual {
            return Ok(false);
        }
        self.unwrap(true);
        let mut after = self.bytes;
        let Token::Struct { number, is_sparse, .. } = Token::take(&mut after, self.names)? else {
            return Ok(false);
        };
        let fit = self.names.fit_of_fields(number, fields)?;
        self.is_doubtful |= fit == Fit::Doubtful && !is_sparse;
        let is_in_order = fit == Fit::Exact && !is_sparse;
        if is_in_order {
            self.bytes = after;
        }
        Ok(is_in_order)
    }

    /// Takes the start of a variant.
    #[inline(always)]
    pub fn variant(&mut self, variants: Expected) -> Result<(Identifier<'de>, bool)> {
        if let [tag @ (tag::UNIT_VARIANT | tag::VARIANT), low, high, 0..0x80, ref rest @ ..] =
            *self.bytes
            && let Some(name) =
                self.names.known_variant(u16::from_ne_bytes([low, high]).into(), variants)
        {
            self.bytes = rest;
            return Ok((Identifier::Name(name), tag == tag::VARIANT));
        }
        self.any_variant(variants)
    }

    #[inline(never)]
    fn any_variant(&mut self, variants: Expected) -> Result<(Identifier<'de>, bool)> {
        if self.reading == Reading::Compact {
            return Ok((Identifier::Index(self.count()? as u32), true));
        }
        self.unwrap(true);
        let (name, has_value) = match self.token()? {
            Token::Variant { number, name, has_value, .. } => {
                self.is_doubtful |= self.names.fit_of_variant(number, variants)? == Fit::Doubtful;
                (name[0], has_value)
            }
            // What JSON would have made of a variant.
            Token::Text(name) => (text(name)?, false),
            Token::Struct { names: &[name], .. } => (name, true),
            Token::Map(1) => match self.next(Want::Text)?.0 {
                Shown::Text(name) => (name, true),
                _ => return Err(Error::mismatch()),
            },
            _ => return Err(Error::mismatch()),
        };
        Ok((Identifier::Name(name), has_value))
    }
}

#[derive(Clone, Copy)]
pub enum Identifier<'de> {
    Name(&'de str),
    Index(u32),
}
