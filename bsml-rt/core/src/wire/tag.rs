//! The byte that each value of a document starts with, and what follows it.
//!
//! Counts and lengths have seven bits to a byte. A newtype has no tag: it is written as its content.

// A scalar's bytes follow.
pub const U8: u8 = 0;
pub const U16: u8 = 1;
pub const U32: u8 = 2;
pub const U64: u8 = 3;
pub const U128: u8 = 4;
pub const I8: u8 = 5;
pub const I16: u8 = 6;
pub const I32: u8 = 7;
pub const I64: u8 = 8;
pub const I128: u8 = 9;
pub const F32: u8 = 10;
pub const F64: u8 = 11;
pub const BOOL: u8 = 12;
pub const CHAR: u8 = 13;

/// How many bytes each of those has.
pub const WIDTHS: [usize; 14] = [1, 2, 4, 8, 16, 1, 2, 4, 8, 16, 4, 8, 1, 4];

pub const UNIT: u8 = 14;
pub const NONE: u8 = 15;
/// A value.
pub const SOME: u8 = 16;
/// A length and the bytes.
pub const TEXT: u8 = 17;
pub const BYTES: u8 = 18;
/// A count and the values; for a map, so many pairs.
pub const TUPLE: u8 = 19;
pub const SEQ: u8 = 20;
pub const MAP: u8 = 21;
/// In two bytes the number of a list of names, and then a value for each name.
pub const STRUCT: u8 = 22;
/// The same, where some of the values are `SKIPPED`.
pub const SPARSE: u8 = 23;
pub const SKIPPED: u8 = 24;
/// In two bytes the number of its name, and then its index.
pub const UNIT_VARIANT: u8 = 25;
/// The same, and a value.
pub const VARIANT: u8 = 26;
/// A sequence of numbers: their tag, their count, and their bytes.
pub const NUMBERS: u8 = 27;
/// A sequence of flat records of one shape: their count, the first as a value, and then all of them
/// without tags.
pub const RECORDS: u8 = 28;
/// A value that has asked `is_human_readable`: the length of its human-readable form, that form,
/// and then its compact form.
pub const BOTH: u8 = 29;

/// Calls `$visit!` with each number's tag, type, and methods in serde.
macro_rules! each_number {
    ($visit:ident) => {
        $visit! {
            U8 u8 serialize_u8 deserialize_u8 visit_u8,
            U16 u16 serialize_u16 deserialize_u16 visit_u16,
            U32 u32 serialize_u32 deserialize_u32 visit_u32,
            U64 u64 serialize_u64 deserialize_u64 visit_u64,
            U128 u128 serialize_u128 deserialize_u128 visit_u128,
            I8 i8 serialize_i8 deserialize_i8 visit_i8,
            I16 i16 serialize_i16 deserialize_i16 visit_i16,
            I32 i32 serialize_i32 deserialize_i32 visit_i32,
            I64 i64 serialize_i64 deserialize_i64 visit_i64,
            I128 i128 serialize_i128 deserialize_i128 visit_i128,
            F32 f32 serialize_f32 deserialize_f32 visit_f32,
            F64 f64 serialize_f64 deserialize_f64 visit_f64,
        }
    };
}
pub(super) use each_number;
