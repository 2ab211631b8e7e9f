//! Long lists, which leave as they lie or as records and arrive in place; and deep values.

use std::collections::VecDeque;
use std::sync::Arc;

use bsml_rt::__private::traffic;
use bsml_rt::prelude::*;
use serde::{Deserialize, Serialize};

use super::{passes, travels};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Body {
    id: u64,
    position: [f64; 3],
    mass: Mass,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Mass(f64);

fn body(k: usize) -> Body {
    Body { id: k as u64, position: [k as f64, 0.5, -1.0], mass: Mass(2.0) }
}

/// As wide as its record, in another order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Reordered {
    a: u32,
    b: f64,
    c: u32,
}

/// Only its `Deserialize` makes the second field.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Owning {
    id: u64,
    #[serde(skip, default = "label")]
    label: String,
}

fn label() -> String {
    "made anew".into()
}

/// Lists on either side of the room in a head, and of the size from which records go apart.
#[bsp]
fn lists<T: Message + PartialEq + std::fmt::Debug>(make: impl Fn(usize) -> T + Sync) {
    let lengths: &[usize] = if bsp_p() <= 3 { &[3, 4, 500, 9000] } else { &[500] };
    for &len in lengths {
        passes(|i| (i..i + len).map(&make).collect::<Vec<T>>());
    }
}

#[bsp]
pub fn records() {
    travels(|i| (i..i + 200).map(body).collect::<Vec<_>>());
    lists(body);
    lists(|k| (k as u64, k as f64));
    lists(|k| [k as f32; 3]);
    lists(|k| (k as u8, k as f64, k % 2 == 0, 'é'));
    lists(|k| (k as u128, [(); 2]));
    lists(|k| Reordered { a: k as u32, b: 0.5, c: !k as u32 });
    lists(|k| Owning { id: k as u64, label: label() });
    // A record that is longer than its element, and one that is not where its element is.
    lists(|k| Box::new(body(k)));
    lists(|k| Arc::new(k as u64));
    lists(|k| (k % 1000 < 999).then_some(k));
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Event {
    Idle,
    Lost,
    Hit(Option<Option<u32>>),
    Swap(u8, Body),
    Move { by: [f32; 2] },
    Say(String),
    Many(Vec<Option<u8>>),
}

fn event(k: usize) -> Event {
    match fastrand::Rng::with_seed(k as u64).u8(..20) {
        0..4 => Event::Idle,
        4..8 => Event::Lost,
        8..12 => Event::Hit([None, Some(None), Some(Some(k as u32))][k % 3]),
        12..15 => Event::Swap(k as u8, body(k)),
        15..18 => Event::Move { by: [k as f32, 0.5] },
        18 => Event::Say(k.to_string()),
        _ => Event::Many((k..k + 40).map(|k| (k % 3 > 0).then_some(k as u8)).collect()),
    }
}

#[bsp]
pub fn records_of_several_shapes() {
    lists(event);
    lists(|k| [0, 1, 2, 3, 4, 5, 6, 7].map(|bit| ((k / 2) >> bit & 1 == 1).then_some(bit as u16)));
    // Records, and then none.
    lists(|k| (k > 60).then(|| k.to_string()));

    let (before, pair) = (traffic(), |k: u32| (k, k.is_multiple_of(2).then_some(0_u8)));
    shift(par!((0..1000).map(pair).collect::<Vec<_>>()), 1);
    let sent = parfun2(before, traffic(), |before, after| after.bytes_sent - before.bytes_sent);
    par!(|sent| assert!(
        sent <= 1000 * (2 + 5 + 1) + 500 * 2 + 3,
        "{sent} bytes: over a tag a value"
    ));
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Field {
    step: u32,
    values: Vec<f64>,
    indices: Option<Box<[usize]>>,
    bodies: Vec<Body>,
    rows: Vec<Vec<i16>>,
    queue: VecDeque<u64>,
    flags: Vec<bool>,
}

#[bsp]
pub fn vectors_inside() {
    let len = if bsp_p() <= 3 { 9000 } else { 9 };
    let field = |i: usize| Field {
        step: i as u32,
        values: (i..i + len).map(|k| k as f64).collect(),
        indices: Some((i..i + len).collect()),
        bodies: (i..i + len / 4).map(body).collect(),
        rows: vec![vec![], vec![i as i16; 4 * len], vec![-1]],
        queue: (0..len as u64).collect(),
        flags: vec![true; 5],
    };
    passes(field);
    assert_eq!(once!(field(0)), field(0));
}

/// Memory passes from vector to vector, whatever their sizes and types.
#[bsp]
pub fn sizes_that_vary() {
    for round in 0..if bsp_p() <= 3 { 6 } else { 0 } {
        let len = |i: usize| 20_000_usize + [0, 900, 7, 5000, 3][(round + i) % 5];
        passes(|i| vec![(round + i) as u64; len(i)]);
        passes(|i| vec![[(round + i) as f64; 3]; len(i) / 3]);
        passes(|i| (round, vec![i as f64; len(i)]));
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Link(Option<Box<Link>>);

#[bsp]
pub fn deep_values() {
    // Two levels to a link.
    for len in [63, 64, 3000, if bsp_p() == 2 { 49_999 } else { 0 }] {
        let chain = par!((0..len).fold(Link(None), |tail, _| Link(Some(Box::new(tail)))));
        let chain = shift(chain, 1);
        par!(|mut chain| {
            let mut links = 0;
            while let Some(tail) = chain.0 {
                (chain, links) = (*tail, links + 1);
            }
            assert_eq!(links, len);
        });
    }
}
