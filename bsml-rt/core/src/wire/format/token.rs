//! The next value, whatever it is. This is apart from its visitor, so that it is compiled once.

use super::read::Reader;
use super::{Error, Result, tag, take_array, take_char, take_counted, take_varint};

/// A whole value, or the start of one.
pub(super) enum Token<'de> {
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
    Values(Option<usize>),
    Run {
        apart: bool,
    },
    List,
    Map,
    /// With the number of its last field.
    Struct(usize),
    /// With the number of its name.
    Variant(&'de [usize]),
}

impl<'de> Reader<'de> {
    /// An integer is of 64 bits if it fits, as in JSON: serde's own buffers hold no wider one.
    pub fn token(&mut self) -> Result<Token<'de>> {
        macro_rules! take {
            ($ty:ty) => {
                <$ty>::from_ne_bytes(take_array(&mut self.data)?)
            };
        }
        let unsigned = |wide: u128| wide.try_into().map_or(Token::U128(wide), Token::Unsigned);
        let signed = |wide: i128| match (wide.try_into(), wide.try_into()) {
            (Ok(number), _) => Token::Signed(number),
            (_, Ok(number)) => Token::Unsigned(number),
            _ => Token::I128(wide),
        };
        let [tag] = take_array(&mut self.tags)?;
        Ok(match tag {
            tag::U8 => unsigned(take!(u8).into()),
            tag::U16 => unsigned(take!(u16).into()),
            tag::U32 => unsigned(take!(u32).into()),
            tag::U64 => unsigned(take!(u64).into()),
            tag::U128 => unsigned(take!(u128)),
            tag::I8 => signed(take!(i8).into()),
            tag::I16 => signed(take!(i16).into()),
            tag::I32 => signed(take!(i32).into()),
            tag::I64 => signed(take!(i64).into()),
            tag::I128 => signed(take!(i128)),
            tag::F32 => Token::F32(take!(f32)),
            tag::F64 => Token::F64(take!(f64)),
            tag::BOOL => Token::Bool(take!(u8) != 0),
            tag::CHAR => Token::Char(take_char(&mut self.data)?),
            tag::STR => Token::Text(self.text()?),
            tag::BYTES => Token::Bytes(take_counted(&mut self.data)?),
            tag::UNIT => Token::Unit,
            tag::NONE => Token::None,
            tag::SOME => Token::Some,
            tag::TUPLE => Token::Values(None),
            tag::SEQ => Token::Values(self.stated_len()?),
            tag::RUN | tag::PIECE => Token::Run { apart: tag == tag::PIECE },
            tag::LIST => Token::List,
            tag::MAP => Token::Map,
            tag::STRUCT => Token::Struct(self.last_field()?),
            tag::UNIT_VARIANT => Token::Text(self.variant()?.text),
            tag::VARIANT => Token::Variant(self.names.fields(take_varint(&mut self.tags)?)),
            _ => return Err(Error::mismatch()),
        })
    }
}
