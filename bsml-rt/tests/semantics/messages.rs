//! Messages of every kind and size arrive whole, in every shape of phase.

mod attributes;
mod handwritten;
mod long;

use std::collections::BTreeMap;
use std::fmt::Debug;

use attributes::{lists_of_attributes, nested_attributes};
use bsml_rt::prelude::*;
use handwritten::*;
use long::*;
use serde::{Deserialize, Serialize};

cases![
    primitives,
    empty_messages,
    vectors,
    serde_types,
    plain_structs,
    borrowed,
    long_heads,
    inbox_methods,
    nested_attributes,
    lists_of_attributes,
    made_for_compact_formats,
    made_for_json,
    ambiguous,
    fleeting_vectors,
    records,
    records_of_several_shapes,
    one_record_after_another,
    vectors_inside,
    sizes_that_vary,
    deep_values,
];

/// Sends `make(src)` in each shape of phase, from generic code.
#[bsp]
fn travels<T: Message + PartialEq + Debug>(make: impl Fn(usize) -> T + Sync) {
    let (p, root) = (bsp_p(), bsp_p() - 1);
    let v = par!(make(pid()));
    let check = |inbox: Par<Inbox<T>>, sends: &(dyn Fn(usize, usize) -> bool + Sync)| {
        par!(|inbox| {
            let expected = (0..p).filter(|&src| sends(src, pid())).map(|src| (src, make(src)));
            assert!(inbox.into_iter().eq(expected));
        });
    };
    check(put!(|dst, &v| (dst == (pid() + 1) % p).then_some(v)), &|src, dst| dst == (src + 1) % p);
    check(put!(|_, &v| (pid() == root).then_some(v)), &|src, _| src == root);
    check(put!(|_| (pid() == root).then(|| make(pid()))), &|src, _| src == root);
    check(put!(|dst, &v| (dst == root).then(|| v.clone())), &|_, dst| dst == root);
    check(put!(|_| Some(make(pid()))), &|_, _| true);
    let near = |src: usize, dst: usize| src.abs_diff(dst) < 2;
    check(put!(|dst, &v| near(pid(), dst).then_some(v)), &near);
    assert_eq!(once!(make(0)), make(0));
    assert!(proj!(v).into_iter().eq((0..p).map(&make)));
}

/// Sends `make(src)` round the ring, owned and borrowed.
#[bsp]
fn passes<T: Message + PartialEq + Debug>(make: impl Fn(usize) -> T + Sync) {
    let mine = par!(make(pid()));
    let lent = put!(|dst, &mine| (dst == (pid() + 1) % bsp_p()).then_some(mine));
    let before = par!((pid() + bsp_p() - 1) % bsp_p());
    par!(|lent, &before| assert!(lent[*before] == make(*before), "{}", std::any::type_name::<T>()));
    let moved = shift(mine, 1);
    par!(|moved, before| assert!(moved == make(before), "{}", std::any::type_name::<T>()));
}

#[bsp]
fn primitives() {
    travels(|i| i as u8);
    travels(|i| -(i as i128) << 100);
    travels(|i| i as f32 / 3.0);
    travels(|i| i % 2 == 0);
    travels(|i| char::from_u32(0x1F980 + i as u32).unwrap());
}

#[bsp]
fn empty_messages() {
    travels(|_| ());
    travels(|_| Vec::<f64>::new());
    travels(|_| None::<u8>);
    travels(|i| vec![(); i]);
}

#[bsp]
fn vectors() {
    // Around the room in a slot, in a ring, and in a header.
    for len in [88, 89, 984, 985, 3072, 3073, 70_000] {
        travels(|i| vec![i as u8; len]);
    }
    travels(|i| (0..i * 300).map(|k| k as f64).collect::<Vec<_>>());
    travels(|i| vec![i % 2 == 0; 5000]);
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Dot,
    Named { name: String, weights: BTreeMap<u8, f64> },
}

#[bsp]
fn serde_types() {
    travels(|i| "é".repeat(i * 900));
    travels(|i| (i, [i as f64; 3], vec![vec![i; 2]; 2]));
    travels(|i| match i % 2 {
        0 => Shape::Named { name: i.to_string(), weights: [(1, 0.5)].into() },
        _ => Shape::Dot,
    });
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Particle {
    position: [f32; 3],
    id: u32,
}

impl Serialize for Particle {
    fn serialize<S: serde::Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
        panic!("a registered type is not serialised")
    }
}

#[bsp]
fn plain_structs() {
    bsml_rt::send_as_bytes::<Particle>();
    for len in [2, 1000] {
        travels(|i| vec![Particle { position: [i as f32; 3], id: 7 }; len]);
    }
}

#[bsp]
fn borrowed() {
    let (list, shared) = (par!(vec![pid(); 100 * bsp_p()]), vec!["a".to_owned(), "b".to_owned()]);
    let name = par!(format!("#{}", pid()));
    let slice = put!(|dst, &list| Some(&list[..dst * 100]));
    let text = put!(|_, &name| Some(name.as_str()));
    let strings = put!(|_| Some(&shared[1..]));
    let bytes = put!(|dst, &name| name.as_bytes().get(dst..));
    let doubled = put!(|_, &name| Some(&name));
    par!(|doubled| assert_eq!(doubled[0], "#0"));
    let of_owned = put!(|_, list| Some(&list[..2]));
    par!(|slice, text, strings, bytes, of_owned| {
        assert_eq!(slice[bsp_p() - 1], vec![bsp_p() - 1; pid() * 100]);
        assert_eq!(text[0], "#0");
        assert_eq!(strings[0], ["b"]);
        assert_eq!(bytes.get(0).map(Vec::as_slice), b"#0".get(pid()..));
        assert_eq!(of_owned[pid()], [pid(); 2]);
    });
}

macro_rules! many {
    ($($name:ident)*) => {
        /// Messages that each fit in a head, and together make it longer than a receiver expects.
        #[bsp(phases = 4)]
        fn long_heads() {
            let block = par!(vec![pid() as u8; 3000]);
            let next = par!((pid() + 1) % bsp_p());
            $(let $name = put!(|dst, &block| (dst == (pid() + 1) % bsp_p()).then_some(block));)*
            $(par!(|$name| assert!($name.into_iter().all(|(src, m)| m == [src as u8; 3000])));)*
            $(let $name = put!(|dst, &block, &next| (dst == *next).then_some(block));)*
            $(par!(|$name| assert_eq!($name[(pid() + bsp_p() - 1) % bsp_p()].len(), 3000));)*
            $(let $name = proj!(&block);)*
            $(assert_eq!($name[bsp_p() - 1], [bsp_p() as u8 - 1; 3000]);)*
            $(let $name = once!(vec![9_u8; 3000]);)*
            $(assert_eq!($name, [9; 3000]);)*
        }
    };
}

many!(a b c d e f g h i j k l);

#[bsp]
fn inbox_methods() {
    let inbox = put!(|_| pid().is_multiple_of(2).then(|| pid().to_string()));
    assert_eq!(proj!(&inbox)[0].len(), bsp_p().div_ceil(2));
    par!(|mut inbox| {
        let evens = bsp_p().div_ceil(2);
        assert_eq!((inbox.len(), inbox.iter().len()), (evens, evens));
        assert_eq!((inbox.get(1), inbox.get(bsp_p()), &*inbox[0]), (None, None, "0"));
        assert_eq!(inbox.iter().next_back().unwrap().0, 2 * (evens - 1));
        assert_eq!((inbox.take(0), inbox.take(0)), (Some("0".to_owned()), None));
        assert_eq!((inbox.len(), inbox.is_empty()), (evens - 1, evens == 1));
        assert!(inbox.into_iter().map(|(src, _)| src).eq((2..bsp_p()).step_by(2)));
    });
}

/// No message depends on an earlier one of its type.
fn one_record_after_another() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    enum Move {
        Stay,
        Left(u32),
        Right(u32),
        Jump { to: (u16, u16) },
        Say(String),
    }
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Sparse {
        #[serde(default, skip_serializing_if = "is_zero")]
        low: u8,
        #[serde(default, skip_serializing_if = "is_zero")]
        high: u8,
    }
    fn is_zero(number: &u8) -> bool {
        *number == 0
    }

    for round in 0..24 {
        let random = |src: usize| fastrand::Rng::with_seed(round << 16 | src as u64);
        let step = |random: &mut fastrand::Rng| match (random.u8(..5), random.u32(..)) {
            (0, _) => Move::Stay,
            (1, n) => Move::Left(n),
            (2, n) => Move::Right(n),
            (3, n) => Move::Jump { to: (n as u16, 7) },
            (_, n) => Move::Say(n.to_string()),
        };
        passes(|src| step(&mut random(src)));
        passes(|src| random(src).bool().then_some((round as f64, src)));
        passes(|src| {
            let mut random = random(src);
            Sparse { low: random.u8(..2), high: 3 * random.u8(..2) }
        });
        passes(|src| {
            let mut random = fastrand::Rng::with_seed(round / 2 + src as u64);
            [(); 6].map(|()| random.bool().then(|| random.u8(..)))
        });
    }
}
