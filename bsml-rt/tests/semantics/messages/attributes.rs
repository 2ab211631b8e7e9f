//! Whatever survives JSON arrives equal: seeded values of types that nest serde's attributes.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::net::{IpAddr, Ipv4Addr};

use bsml_rt::prelude::*;
use fastrand::Rng;
use serde::{Deserialize, Serialize};

trait Generate: Message + PartialEq + Debug {
    /// A value with at most `depth` levels of [`Tree`].
    fn generate(rng: &mut Rng, depth: u32) -> Self;
}

/// Implements [`Generate`] as a choice among expressions.
macro_rules! generate {
    ($($(@[$param:ident])? $ty:ty = |$rng:ident, $depth:ident| $($choice:expr),+;)*) => {$(
        impl$(<$param: Generate>)? Generate for $ty {
            fn generate($rng: &mut Rng, $depth: u32) -> Self {
                let choices: &[fn(&mut Rng, u32) -> Self] = &[$(|$rng, $depth| {
                    let _ = (&$rng, $depth);
                    $choice
                }),+];
                choices[$rng.usize(..choices.len())]($rng, $depth)
            }
        }
    )*};
}

fn any<T: Generate>(rng: &mut Rng, depth: u32) -> T {
    T::generate(rng, depth)
}

macro_rules! messages {
    ($($item:item)*) => { $(#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)] $item)* };
}

messages! {
    struct Unit;

    struct Newtype<T>(T);

    struct Record { id: u32, position: [f64; 2], live: bool, mark: char, nothing: Unit }

    #[serde(transparent)]
    struct Transparent<T> { only: T }

    struct Sparse<T> {
        #[serde(skip_serializing_if = "Option::is_none")]
        first: Option<u64>,
        #[serde(default, skip_serializing_if = "is_even")]
        second: u64,
        value: T,
        #[serde(skip_serializing_if = "Option::is_none")]
        last: Option<u64>,
    }

    struct OneWay<T> {
        #[serde(skip_deserializing)]
        written: u64,
        value: T,
        #[serde(skip)]
        neither: u64,
        kept: u64,
        #[serde(default, skip_serializing)]
        read: u64,
    }

    #[serde(rename_all = "camelCase", deny_unknown_fields)]
    struct Renamed<T> {
        #[serde(alias = "older", alias = "oldest")]
        the_value: T,
        #[serde(rename = "é")]
        other: i8,
    }

    struct Flattened<T> {
        #[serde(flatten)]
        inner: Sparse<T>,
        #[serde(flatten)]
        rest: BTreeMap<String, i32>,
    }

    #[serde(tag = "type")]
    struct Tagged<T> { value: T }

    enum External<T> {
        #[serde(skip)]
        #[allow(dead_code)]
        Scratch,
        #[serde(alias = "Started")]
        Running,
        Done,
        One(T),
        Two(T, i16),
        Named { value: T },
        #[serde(untagged)]
        Other { other: u8 },
    }

    #[serde(tag = "kind")]
    enum Internal<T> { Empty, Record(Record), Named { value: T } }

    #[serde(tag = "t", content = "c")]
    enum Adjacent<T> { Empty, One(T), Two(u8, T), Named { value: T } }

    #[serde(untagged)]
    enum Untagged<T> { Number(i64), Address(IpAddr), Text(String), Pair(u8, T), Named { value: T } }

    /// Nests all of the above in any order.
    enum Tree {
        Number(u64),
        Text(String),
        Address(IpAddr),
        Json(serde_json::Value),
        Records(Vec<Record>),
        Numbers(Vec<f32>),
        List(Vec<Tree>),
        Map(BTreeMap<String, Tree>),
        Maybe(Option<Box<Tree>>),
        Newtype(Box<Newtype<Transparent<Tree>>>),
        Sparse(Box<Sparse<Tree>>),
        OneWay(Box<OneWay<Tree>>),
        Renamed(Box<Renamed<Tree>>),
        Flattened(Box<Flattened<Tree>>),
        Tagged(Box<Tagged<Tree>>),
        External(Box<External<Tree>>),
        Internal(Box<Internal<Tree>>),
        Adjacent(Box<Adjacent<Tree>>),
        Untagged(Box<Untagged<Tree>>),
    }
}

fn is_even(number: &u64) -> bool {
    number.is_multiple_of(2)
}

fn list<T: Generate>(rng: &mut Rng, depth: u32) -> Vec<T> {
    (0..rng.usize(..7)).map(|_| any(rng, depth)).collect()
}

generate! {
    u64 = |r, d| 0, 1, r.u64(..) | 1;
    f32 = |r, d| f32::from(r.i16(..)) / 8.0;
    String = |r, d| String::new(), "Running".into(), r.char(..).to_string().repeat(r.usize(..50));
    IpAddr = |r, d| Ipv4Addr::from(r.u32(..)).into(), std::net::Ipv6Addr::from(r.u128(..)).into();
    serde_json::Value = |r, d| serde_json::json!(null), serde_json::json!({ "a": [r.i8(..), 0.5, "b", {}] });
    Record = |r, d| Record {
        id: r.u32(..), position: [r.u8(..).into(), -0.25], live: r.bool(), mark: r.char(..), nothing: Unit,
    };
    @[T] Box<T> = |r, d| Box::new(any(r, d));
    @[T] Option<T> = |r, d| None, Some(any(r, d));
    @[T] BTreeMap<String, T> = |r, d| (0..r.u8(..3)).map(|key| (key.to_string(), any(r, d))).collect();
    @[T] Newtype<T> = |r, d| Newtype(any(r, d));
    @[T] Transparent<T> = |r, d| Transparent { only: any(r, d) };
    @[T] Sparse<T> = |r, d| Sparse { first: any(r, d), second: any(r, d), value: any(r, d), last: any(r, d) };
    @[T] OneWay<T> = |r, d| OneWay { written: 0, value: any(r, d), neither: 0, kept: any(r, d), read: 0 };
    @[T] Renamed<T> = |r, d| Renamed { the_value: any(r, d), other: r.i8(..) };
    @[T] Flattened<T> = |r, d| Flattened { inner: any(r, d), rest: [("z".into(), r.i32(..))].into() };
    @[T] Tagged<T> = |r, d| Tagged { value: any(r, d) };
    @[T] External<T> = |r, d| External::Running, External::Done, External::One(any(r, d)),
        External::Two(any(r, d), r.i16(..)), External::Named { value: any(r, d) },
        External::Other { other: r.u8(..) };
    @[T] Internal<T> = |r, d| Internal::Empty, Internal::Record(any(r, d)), Internal::Named { value: any(r, d) };
    @[T] Adjacent<T> = |r, d| Adjacent::Empty, Adjacent::One(any(r, d)), Adjacent::Two(r.u8(..), any(r, d)),
        Adjacent::Named { value: any(r, d) };
    @[T] Untagged<T> = |r, d| Untagged::Number(r.i64(..)), Untagged::Address(any(r, d)),
        Untagged::Text(any(r, d)), Untagged::Pair(r.u8(..), any(r, d)), Untagged::Named { value: any(r, d) };
}

impl Generate for Tree {
    fn generate(r: &mut Rng, depth: u32) -> Self {
        let d = depth.saturating_sub(1);
        match if depth == 0 { r.u8(..6) } else { r.u8(4..19) } {
            0 => Self::Number(any(r, d)),
            1 => Self::Text(any(r, d)),
            2 => Self::Address(any(r, d)),
            3 => Self::Json(any(r, d)),
            4 => Self::Records(list(r, d)),
            5 => Self::Numbers(list(r, d)),
            6 => Self::List(list(r, d)),
            7 => Self::Map(any(r, d)),
            8 => Self::Maybe(any(r, d)),
            9 => Self::Newtype(any(r, d)),
            10 => Self::Sparse(any(r, d)),
            11 => Self::OneWay(any(r, d)),
            12 => Self::Renamed(any(r, d)),
            13 => Self::Flattened(any(r, d)),
            14 => Self::Tagged(any(r, d)),
            15 => Self::External(any(r, d)),
            16 => Self::Internal(any(r, d)),
            17 => Self::Adjacent(any(r, d)),
            _ => Self::Untagged(any(r, d)),
        }
    }
}

/// Sends each processor's values to the next, once JSON has shown that they can be sent.
#[bsp]
fn as_in_json<T: Message + PartialEq + Debug>(values: u64, make: impl Fn(&mut Rng) -> T + Sync) {
    let p = bsp_p() as u64;
    for round in 0..values.div_ceil(p) {
        let value = |src: u64| make(&mut Rng::with_seed((p << 32) + round * p + src % p));
        let mine = par!(value(pid() as u64));
        par!(|&mine| assert_eq!(
            *mine,
            serde_json::from_str(&serde_json::json!(mine).to_string()).unwrap()
        ));
        let arrived = shift(mine, 1);
        par!(|arrived| assert_eq!(arrived, value(pid() as u64 + p - 1)));
    }
}

#[bsp]
pub fn nested_attributes() {
    as_in_json(400, |rng| any::<Tree>(rng, 4));
}

/// The elements of a list that have one shape share their tags.
#[bsp]
pub fn lists_of_attributes() {
    fn lists<T: Generate>(rng: &mut Rng) -> Vec<T> {
        let len = if rng.u8(..8) == 0 { 3000 } else { rng.usize(..9) };
        let mut list = vec![any::<T>(rng, 0); len];
        list.extend((0..rng.usize(..2) * 70).map(|_| any(rng, 0)));
        list.extend(self::list(rng, 0).into_iter().take(rng.usize(..2) * 7));
        list
    }
    as_in_json(8, lists::<Newtype<Record>>);
    as_in_json(8, lists::<Sparse<Record>>);
    as_in_json(8, lists::<OneWay<f32>>);
    as_in_json(8, lists::<Renamed<Record>>);
    as_in_json(8, lists::<Untagged<Record>>);
    as_in_json(8, lists::<External<Option<Record>>>);
    as_in_json(8, lists::<Adjacent<External<f32>>>);
    as_in_json(8, lists::<Internal<Option<u64>>>);
    as_in_json(8, lists::<Option<Tree>>);
}
