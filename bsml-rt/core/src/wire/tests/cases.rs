//! Types whose values are easily taken for one another, refused, or read in place.

use std::collections::{HashMap, HashSet};
use std::net::IpAddr;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Wire;

macro_rules! messages {
    ($($item:item)*) => { $(#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)] $item)* };
}

fn all_arrive<M: super::Message + PartialEq + std::fmt::Debug>(values: &[M]) {
    assert!(Wire::new().agrees_everywhere(values, 2100), "{values:?} survive neither format");
}

#[test]
fn values_of_like_shapes_stay_apart() {
    messages! {
        struct Empty {}

        #[serde(untagged)]
        enum Alike {
            Left { left: u32 },
            Right { right: u32 },
            Long { a_long_name_1: u32 },
            Longer { a_long_name_2: u32 },
            Pair(u16, u16),
            Word(u32),
        }
    }
    all_arrive(&[(1_u8, None), (2, Some(Empty {}))]);
    all_arrive(&[(1_u8, Some(Empty {})), (2, None)]);
    all_arrive(&[Alike::Left { left: 1 }, Alike::Right { right: 1 }]);
    all_arrive(&[Alike::Long { a_long_name_1: 1 }, Alike::Longer { a_long_name_2: 1 }]);
    all_arrive(&[Alike::Pair(1, 2), Alike::Word(3)]);
}

#[test]
fn a_refusal_is_a_fault_wherever_and_whenever_it_comes() {
    messages! {
        #[serde(try_from = "Vec<f64>")]
        struct Finite(Vec<f64>);

        #[serde(try_from = "u64")]
        struct Odd(u64);

        enum Shifted {
            First,
            #[serde(skip_deserializing)]
            Unread,
            Last,
        }
    }
    impl TryFrom<Vec<f64>> for Finite {
        type Error = &'static str;

        fn try_from(xs: Vec<f64>) -> Result<Self, Self::Error> {
            if xs.iter().all(|x| x.is_finite()) { Ok(Self(xs)) } else { Err("not finite") }
        }
    }
    impl TryFrom<u64> for Odd {
        type Error = &'static str;

        fn try_from(x: u64) -> Result<Self, Self::Error> {
            if x % 2 == 1 { Ok(Self(x)) } else { Err("not odd") }
        }
    }
    let mut wire = Wire::new();
    for len in [1, 20, 10_000] {
        let (mut field, mut odds) = (Finite(vec![1.0; len]), vec![Odd(1); len]);
        assert!(wire.agrees(&field) && wire.agrees(&odds));
        (field.0[len / 2], odds[len / 2]) = (f64::NAN, Odd(2));
        assert!(wire.pass(&field).unwrap_err().contains("not finite"));
        assert!(wire.pass(&odds).unwrap_err().contains("not odd"));
        assert!(wire.pass(&Some(odds)).unwrap_err().contains("not odd"));
    }
    assert!(wire.pass(&Shifted::Unread).unwrap_err().contains("unknown variant `Unread`"));
}

/// Reads what its first number says, and then looks for more, as generic-array does.
#[derive(Clone, Debug, PartialEq, Serialize)]
struct Tagged(u8, u32);

impl<'de> Deserialize<'de> for Tagged {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Parts;

        impl<'de> Visitor<'de> for Parts {
            type Value = Tagged;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("two numbers")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Tagged, A::Error> {
                let kind = seq.next_element()?.unwrap();
                let number = if kind == 0 {
                    seq.next_element()?
                } else {
                    seq.next_element::<u64>()?.map(|n| n as u32)
                };
                if seq.size_hint() != Some(0) && seq.next_element::<()>()?.is_some() {
                    return Err(A::Error::custom("too long"));
                }
                Ok(Tagged(kind, number.unwrap()))
            }
        }
        deserializer.deserialize_tuple(2, Parts)
    }
}

#[test]
fn a_record_is_read_alike_in_any_list() {
    all_arrive(&[Tagged(0, 7), Tagged(1, 9)]);
}

#[test]
fn one_way_names_lose_nothing() {
    messages! {
        struct Renamed {
            #[serde(rename(serialize = "other"))]
            number: Option<u8>,
            set: HashSet<u16>,
        }

        #[serde(tag = "type")]
        struct Secretive {
            #[serde(default, skip_serializing)]
            secret: String,
            value: u8,
        }

        struct Cached {
            #[serde(alias = "ident")]
            id: u32,
            #[serde(skip_deserializing)]
            hits: u32,
        }

        enum Open {
            #[serde(rename(serialize = "known"))]
            Known,
            #[serde(other)]
            Other,
        }
    }
    let mut wire = Wire::new();
    assert!(wire.agrees_everywhere(&[Renamed { number: Some(1), set: (0..20).collect() }], 17));
    all_arrive(&[Secretive { secret: String::new(), value: 1 }]);
    all_arrive(&[Open::Known, Open::Other]);
    assert_eq!(wire.pass(&Cached { id: 1, hits: 2 }), Ok(Cached { id: 1, hits: 0 }));
}

#[test]
fn each_reader_gets_the_form_that_it_asks_for() {
    messages! {
        struct Host {
            direct: IpAddr,
            #[serde(flatten)]
            buffered: HashMap<String, IpAddr>,
        }
    }
    let address = |last| IpAddr::from([10, 0, 0, last]);
    all_arrive(&[address(1), "::1".parse().unwrap()]);
    let host = Host { direct: address(1), buffered: [("other".into(), address(2))].into() };
    assert!(Wire::new().agrees_everywhere(&[host], 17));
}

#[test]
fn an_ordinary_message_is_written_once_and_read_once() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    fn write<S: Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
        CALLS.fetch_add(1, Relaxed);
        text.serialize(serializer)
    }
    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
        CALLS.fetch_add(1000, Relaxed);
        String::deserialize(deserializer)
    }
    messages! {
        struct Counted(#[serde(serialize_with = "write", deserialize_with = "read")] String);
    }
    Wire::new().pass(&vec![Counted("text".into()); 100]).unwrap();
    assert_eq!(CALLS.load(Relaxed), 100 * 1001);
}

#[test]
fn records_that_lie_in_order_at_first_need_not_all() {
    /// Written in the order that its first number says.
    #[derive(Clone, Debug, PartialEq, Deserialize)]
    #[repr(C)]
    struct Turning(u32, u32);

    impl Serialize for Turning {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            use serde::ser::SerializeTuple;
            let mut pair = serializer.serialize_tuple(2)?;
            pair.serialize_element(if self.0 == 0 { &self.0 } else { &self.1 })?;
            pair.serialize_element(if self.0 == 0 { &self.1 } else { &self.0 })?;
            pair.end()
        }
    }
    let list =
        |odd: Turning| (0..1000).map(move |i| if i == 500 { odd.clone() } else { Turning(0, i) });
    assert!(
        Wire::new()
            .pass(&Vec::from_iter(list(Turning(1, 2))))
            .unwrap()
            .into_iter()
            .eq(list(Turning(2, 1)))
    );
}

#[test]
fn a_chain_of_large_nodes_grows_the_stack() {
    #[derive(Serialize, Deserialize)]
    struct Tile {
        cells: [[f64; 32]; 32],
        next: Option<Box<Tile>>,
    }
    let tile = |next| Some(Box::new(Tile { cells: [[1.0; 32]; 32], next }));
    let (chain, format) = ((0..300).fold(None, |next, _| tile(next)), super::Format::default());
    let encoded =
        super::document::encode(&chain, None, &mut Default::default(), &format.spare).unwrap();
    let arrived: Option<Box<Tile>> =
        super::document::decode(&encoded.document, &format.spare).unwrap();
    assert_eq!(std::iter::successors(arrived.as_ref(), |tile| tile.next.as_ref()).count(), 300);
}
