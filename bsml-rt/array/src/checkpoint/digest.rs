//! Telling that two values differ, where their type has no `PartialEq`.
//!
//! A digest adds up a hash of each call that a value makes of a serializer. It ignores their order,
//! as that of a `HashMap` varies. Values with different digests differ, and nothing is concluded
//! from equal ones but that there is no reason to refuse the value.

use serde::de::value::Error;
use serde::ser::{self, Serialize, Serializer};

/// `None` if the value cannot be serialised.
pub(super) fn digest(value: &impl Serialize) -> Option<u64> {
    let mut digest = Digest(0);
    value.serialize(&mut digest).ok().map(|()| digest.0)
}

struct Digest(u64);

impl Digest {
    fn add(&mut self, call: u8, bytes: &[u8]) -> &mut Self {
        let mix = |hash: u64, word: u64| {
            (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
        };
        let word = |bytes: &[u8]| bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
        let start = mix(call.into(), (bytes.len() as u64) << 8);
        self.0 = self.0.wrapping_add(bytes.chunks(8).map(word).fold(start, mix));
        self
    }

    fn leaf(&mut self, call: u8, bytes: &[u8]) -> Done {
        self.add(call, bytes);
        Ok(())
    }
}

type Done = Result<(), Error>;
type Name = &'static str;

macro_rules! numbers {
    ($($call:literal $method:ident $ty:ty,)*) => {$(
        fn $method(self, number: $ty) -> Done {
            self.leaf($call, &number.to_le_bytes())
        }
    )*};
}

impl Serializer for &mut Digest {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    numbers! {
        1 serialize_i8 i8, 2 serialize_i16 i16, 3 serialize_i32 i32, 4 serialize_i64 i64, 5 serialize_i128 i128,
        6 serialize_u8 u8, 7 serialize_u16 u16, 8 serialize_u32 u32, 9 serialize_u64 u64, 10 serialize_u128 u128,
        11 serialize_f32 f32, 12 serialize_f64 f64,
    }

    fn serialize_bool(self, value: bool) -> Done {
        self.leaf(13, &[value.into()])
    }

    fn serialize_char(self, value: char) -> Done {
        self.leaf(14, &u32::from(value).to_le_bytes())
    }

    fn serialize_str(self, text: &str) -> Done {
        self.leaf(15, text.as_bytes())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Done {
        self.leaf(16, bytes)
    }

    fn serialize_none(self) -> Done {
        self.leaf(17, &[])
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Done {
        value.serialize(self.add(18, &[]))
    }

    fn serialize_unit(self) -> Done {
        self.leaf(19, &[])
    }

    fn serialize_unit_struct(self, name: Name) -> Done {
        self.leaf(20, name.as_bytes())
    }

    fn serialize_unit_variant(self, name: Name, _: u32, variant: Name) -> Done {
        self.add(21, name.as_bytes()).leaf(22, variant.as_bytes())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: Name, value: &T) -> Done {
        value.serialize(self.add(23, name.as_bytes()))
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: Name,
        _: u32,
        variant: Name,
        value: &T,
    ) -> Done {
        value.serialize(self.add(21, name.as_bytes()).add(24, variant.as_bytes()))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Self, Error> {
        Ok(self.add(25, &[]))
    }

    fn serialize_tuple(self, _: usize) -> Result<Self, Error> {
        Ok(self.add(26, &[]))
    }

    fn serialize_tuple_struct(self, name: Name, _: usize) -> Result<Self, Error> {
        Ok(self.add(27, name.as_bytes()))
    }

    fn serialize_tuple_variant(
        self,
        name: Name,
        _: u32,
        variant: Name,
        _: usize,
    ) -> Result<Self, Error> {
        Ok(self.add(21, name.as_bytes()).add(28, variant.as_bytes()))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self, Error> {
        Ok(self.add(29, &[]))
    }

    fn serialize_struct(self, name: Name, _: usize) -> Result<Self, Error> {
        Ok(self.add(30, name.as_bytes()))
    }

    fn serialize_struct_variant(
        self,
        name: Name,
        _: u32,
        variant: Name,
        _: usize,
    ) -> Result<Self, Error> {
        Ok(self.add(21, name.as_bytes()).add(31, variant.as_bytes()))
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

macro_rules! compounds {
    ($($compound:ident { $($method:ident($($name:ty)?))* })*) => {$(
        impl ser::$compound for &mut Digest {
            type Ok = ();
            type Error = Error;

            $(fn $method<T: Serialize + ?Sized>(&mut self, $(_: $name,)? value: &T) -> Done {
                value.serialize(&mut **self)
            })*

            fn end(self) -> Done {
                Ok(())
            }
        }
    )*};
}

compounds! {
    SerializeSeq { serialize_element() }
    SerializeTuple { serialize_element() }
    SerializeTupleStruct { serialize_field() }
    SerializeTupleVariant { serialize_field() }
    SerializeMap { serialize_key() serialize_value() }
    SerializeStruct { serialize_field(Name) }
    SerializeStructVariant { serialize_field(Name) }
}
