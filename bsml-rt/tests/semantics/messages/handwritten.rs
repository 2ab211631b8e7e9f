//! Types whose impls suit one kind of format only, or give a serializer memory that does not last.

use std::collections::HashMap;
use std::fmt;
use std::net::Ipv4Addr;
use std::sync::Mutex;

use bsml_rt::prelude::*;
use serde::de::{EnumAccess, Error, MapAccess, SeqAccess, VariantAccess, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::passes;

/// A newtype that is written and read by these functions.
macro_rules! by_hand {
    ($name:ident($ty:ty), |$this:ident, $s:ident| $write:expr, |$d:ident| $read:expr) => {
        #[derive(Clone, Debug, PartialEq)]
        struct $name($ty);

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, $s: S) -> Result<S::Ok, S::Error> {
                let $this = &self.0;
                $write
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>($d: D) -> Result<Self, D::Error> {
                $read.map(Self)
            }
        }
    };
}

/// A visitor that has one method.
macro_rules! visitor {
    ($method:ident($access:ident: $bound:ident) -> $ty:ty $body:block) => {{
        struct Only;

        impl<'de> Visitor<'de> for Only {
            type Value = $ty;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(stringify!($bound))
            }

            #[allow(unused_mut)]
            fn $method<A: $bound<'de>>(self, mut $access: A) -> Result<$ty, A::Error> {
                $body
            }
        }
        Only
    }};
}

fn one_field<S: Serializer>(x: &u32, serializer: S) -> Result<S::Ok, S::Error> {
    let mut fields = serializer.serialize_struct("One", 1)?;
    fields.serialize_field("x", x)?;
    fields.end()
}

by_hand!(OnlySeq(u32), |x, s| one_field(x, s), |d| {
    d.deserialize_struct(
    "One",
    &["x"],
    visitor!(visit_seq(seq: SeqAccess) -> u32 { seq.next_element()?.ok_or(A::Error::custom("empty")) })
)
});

by_hand!(OnlyMap(u32), |x, s| one_field(x, s), |d| d.deserialize_struct(
    "One",
    &["x"],
    visitor!(visit_map(map: MapAccess) -> u32 { Ok(map.next_entry::<String, _>()?.unwrap().1) })
));

by_hand!(Numbered(u32), |x, s| s.serialize_unit_variant("", *x, ""), |d| d.deserialize_enum(
    "",
    &[],
    visitor!(visit_enum(data: EnumAccess) -> u32 {
        let (index, variant) = data.variant()?;
        variant.unit_variant().map(|()| index)
    })
));

by_hand!(Regrouped((u8, u8, u8)), |x, s| ((x.0, x.1), x.2).serialize(s), |d| {
    Deserialize::deserialize(d)
});
by_hand!(Bytes(Vec<u8>), |x, s| s.serialize_bytes(x), |d| Vec::deserialize(d));
by_hand!(Widened(u64), |x, s| s.serialize_u16(*x as u16), |d| u64::deserialize(d));
by_hand!(Borrowing(String), |x, s| s.serialize_str(x), |d| <&str>::deserialize(d)
    .map(String::from));
by_hand!(Unsized(Vec<u32>), |x, s| s.collect_seq(x.iter().filter(|_| true)), |d| Vec::deserialize(
    d
));
by_hand!(Unwrapped(Option<u8>), |x, s| x.unwrap().serialize(s), |d| Option::deserialize(d));
by_hand!(Negated(f64), |x, s| s.serialize_f64(-x), |d| f64::deserialize(d).map(|x| -x));

// For a human, it is rounded.
by_hand!(
    Precise(f64),
    |x, s| if s.is_human_readable() { s.serialize_f64(x.round()) } else { s.serialize_f64(*x) },
    |d| f64::deserialize(d)
);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all(serialize = "UPPERCASE"))]
struct Shouted {
    value: Option<u8>,
    mood: Mood,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all(serialize = "UPPERCASE"))]
enum Mood {
    Calm,
    Angry(char),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Host {
    At { address: Ipv4Addr },
    Numbered { number: u8 },
}

/// Alone, in a short list, and in a long one beside a vector that is received in its own memory.
#[bsp]
fn in_each_place<T: Message + PartialEq + fmt::Debug>(make: impl Fn(usize) -> T + Sync) {
    passes(&make);
    let len = if bsp_p() == 2 { 17_000 } else { 5 };
    passes(|i| (0..len).map(|k| make(i + k % 3)).collect::<Vec<_>>());
    passes(|i| (vec![i as f64; len], make(i)));
    passes(|i| (0..40).map(|k| (k % 3 > 0).then(|| make(i + k))).collect::<Vec<_>>());
}

#[bsp]
pub fn made_for_compact_formats() {
    in_each_place(|i| OnlySeq(i as u32));
    in_each_place(|i| Regrouped((i as u8, 1, 2)));
    in_each_place(|i| Shouted {
        value: Some(i as u8),
        mood: [Mood::Calm, Mood::Angry('é')][i % 2].clone(),
    });
    passes(|i| {
        (Numbered(i as u32), Bytes(vec![i as u8; 3]), Widened(300), Borrowing(i.to_string()))
    });
    passes(|i| (Precise(i as f64 / 3.0), Ipv4Addr::from(i as u32), Some(None::<u8>), i128::MIN));
    passes(|i| (Precise(i as f64 / 3.0), Host::Numbered { number: 1 }));
}

#[bsp]
pub fn made_for_json() {
    in_each_place(|i| OnlyMap(i as u32));
    in_each_place(|i| Host::At { address: Ipv4Addr::from(i as u32) });
    passes(|i| (Unsized(vec![i as u32; 9]), Unwrapped(Some(i as u8))));
}

fn is_zero(number: &u32) -> bool {
    *number == 0
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Shortened(u32, #[serde(default, skip_serializing_if = "is_zero")] u32);

/// It writes as many fields as it reads, and they are not the same.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Lopsided {
    id: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    limit: Option<u32>,
    #[serde(skip_deserializing)]
    hits: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all(serialize = "camelCase"))]
struct Aliased {
    #[serde(alias = "ident")]
    id: u32,
    user_name: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum TextOrBytes {
    Text(String),
    Raw(std::ffi::CString),
    Named { bytes: Bytes },
}

/// Each can be read in two ways, of which one gives another value.
#[bsp]
pub fn ambiguous() {
    in_each_place(|i| Shortened(i as u32, 0));
    passes(|i| (Vec::<String>::new(), vec![Shortened(i as u32, 0); 4], vec![7_u32, 7, 7, 0]));
    passes(|i| Lopsided { id: i as u32, limit: None, hits: 0 });
    passes(|i| Aliased { id: i as u32, user_name: Some("x".into()) });
    passes(|_| [TextOrBytes::Raw(c"abc".into()), TextOrBytes::Text("abc".into())]);
    passes(|i| TextOrBytes::Named { bytes: Bytes(vec![i as u8; 3]) });
    passes(|i| (0..20).map(|k| (k, Regrouped((i as u8, k, 0)))).collect::<HashMap<_, _>>());

    // In their compact forms, these two have one shape.
    #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Four {
        Colour([u8; 4]),
        Address(Ipv4Addr),
    }
    let (colour, address) = (Four::Colour([1, 2, 3, 4]), Four::Address([10, 0, 0, 1].into()));
    [colour, address, colour, address].into_iter().for_each(|four| passes(|_| four));
    for len in [5, 40] {
        passes(|_| {
            (0..len).map(|k| if k == len - 2 { address } else { colour }).collect::<Vec<_>>()
        });
    }
    [colour, address].into_iter().for_each(|four| passes(|_| (four, Ipv4Addr::LOCALHOST)));
}

// The vector is gone once it has been serialised.
by_hand!(Temporary(usize), |x, s| vec![*x as u64; 20_000].serialize(s), |d| {
    Vec::<u64>::deserialize(d).map(|all| all.iter().sum::<u64>() as usize / all.len())
});

/// Moves its vector once it has been serialised.
#[derive(Debug, Deserialize)]
struct Restless(Mutex<Vec<u64>>);

impl Serialize for Restless {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut numbers = self.0.lock().unwrap();
        let outcome = numbers.serialize(serializer);
        let copy = numbers.clone();
        std::mem::replace(&mut *numbers, copy).fill(0);
        outcome
    }
}

impl Clone for Restless {
    fn clone(&self) -> Self {
        Self(self.0.lock().unwrap().clone().into())
    }
}

impl PartialEq for Restless {
    fn eq(&self, other: &Self) -> bool {
        *self.0.lock().unwrap() == *other.0.lock().unwrap()
    }
}

#[bsp]
pub fn fleeting_vectors() {
    passes(|i| Temporary(i + 1));
    passes(|i| Restless(vec![i as u64 + 1; 20_000].into()));
    // As wide as its record, but not the same bytes.
    passes(|i| vec![Negated(i as f64 + 1.0); 9000]);
}
