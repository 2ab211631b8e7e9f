//! The wire against JSON and postcard, on generated types; and the decoder on damaged documents.
//! `scripts/test --heavy` also runs these under valgrind.

mod cases;
mod types;

use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, Location, catch_unwind};

use fastrand::Rng;
use types::{Style, Type, Value};

use super::{Arriving, Format, Message, Packer, Payload, Stamp, Unpacker, document};
use crate::transport::Frame;

/// A processor that sends to itself, and serialises.
struct Wire(Format);

impl Wire {
    fn new() -> Self {
        Self(Format { shares_memory: true, round_trip: true, ..Format::default() })
    }

    /// What arrives, or the text of the fault.
    fn pass<M: Message>(&mut self, message: &M) -> Result<M, String> {
        let pass = || {
            let (mut frame, at) = (Frame::default(), Location::caller());
            let mut packer =
                Packer::new(&mut frame, &self.0, Stamp { chain: 0, step: 0, line: 0 }, at);
            packer.pack::<M, M>(&mut Some(Payload::Owned(message.clone())), true, false, &mut None);
            let mut unpacker = Unpacker::new(&mut frame, &mut self.0, 0, at);
            assert_eq!(unpacker.next_part(), Some(0));
            let Arriving::Whole(message) = unpacker.unpack::<M, M>() else { unreachable!() };
            message
        };
        catch_unwind(AssertUnwindSafe(pass)).map_err(|panic| *panic.downcast().unwrap())
    }

    /// Returns whether JSON or postcard gives `message` back, in which case the wire has too.
    fn agrees<M: Message + PartialEq + Debug>(&mut self, message: &M) -> bool {
        let json =
            serde_json::to_vec(message).ok().and_then(|text| serde_json::from_slice(&text).ok());
        let compact = || postcard::from_bytes(&postcard::to_allocvec(message).ok()?).ok();
        let survives = json.as_ref() == Some(message) || compact().as_ref() == Some(message);
        if survives {
            assert_eq!(self.pass(message).as_ref(), Ok(message));
        }
        survives
    }

    /// The same for some `values`, alone and in lists of each length that is sent in another way: one
    /// value throughout, with another in one place, and all in turn.
    fn agrees_everywhere<M: Message + PartialEq + Debug>(
        &mut self,
        values: &[M],
        longest: usize,
    ) -> bool {
        let mut all = values.iter().fold(true, |all, value| self.agrees(value) & all);
        for len in [3, 16, longest] {
            let mut list = vec![values[0].clone(); len];
            all &= self.agrees(&list);
            list[len / 2] = values[values.len() - 1].clone();
            all &= self.agrees(&list) & self.agrees(&(7_u8, list));
            all &= self.agrees(&Vec::from_iter(values.iter().cloned().cycle().take(len)));
        }
        all
    }
}

fn generated_types(seeds: std::ops::Range<u64>) {
    let (mut wire, count) = (Wire::new(), seeds.clone().count());
    let agreeing = seeds.filter(|&seed| {
        let rng = &mut Rng::with_seed(seed);
        let style = [Style::Derived, Style::Json, Style::Compact][seed as usize % 3];
        let ty = Type::generate(rng, 3, seed % 2 == 0, style).install();
        let values = [(); 4].map(|()| Value::generate(rng, ty));
        wire.agrees_everywhere(&values, if seed % 8 == 0 { 700 } else { 17 })
    });
    assert!(agreeing.count() > count * 3 / 4, "too few values survive either format");
}

#[test]
fn generated_types_arrive_as_in_json_or_postcard() {
    generated_types(0..150);
}

#[test]
#[ignore = "heavy"]
fn heavy_many_generated_types() {
    generated_types(150..20_000);
}

fn damaged_documents(seeds: std::ops::Range<u64>) {
    let (format, count) = (Format::default(), seeds.clone().count());
    let refused = seeds.filter(|&seed| {
        let rng = &mut Rng::with_seed(seed);
        let ty = Type::generate(rng, 3, seed % 2 == 0, Style::Derived).install();
        let list: Vec<_> = (0..rng.usize(1..20)).map(|_| Value::generate(rng, ty)).collect();
        let encoded =
            document::encode(&list, None, &mut format.scratch.borrow_mut(), &format.spare);
        let mut bytes = encoded.unwrap().document;
        for _ in 0..rng.usize(1..4) {
            let (place, byte) =
                (rng.usize(..bytes.len().min(1 << rng.clone().u8(2..10))), rng.u8(..));
            match rng.u8(..4) {
                0 => bytes[place] = byte,
                1 => bytes[place] = byte % 32,
                2 => bytes.insert(place, byte % 32),
                _ => _ = bytes.remove(place),
            }
        }
        let _ = document::decode::<serde_json::Value>(&bytes, &format.spare);
        let _ = document::decode::<Vec<(u32, Vec<f64>)>>(&bytes, &format.spare);
        document::decode::<Vec<Value>>(&bytes, &format.spare).is_err()
    });
    assert!(
        (count / 2..count).contains(&refused.count()),
        "damage is mostly found, and not always"
    );
}

#[test]
fn a_damaged_document_is_an_error_or_a_value() {
    damaged_documents(0..2000);
}

#[test]
#[ignore = "heavy"]
fn heavy_many_damaged_documents() {
    damaged_documents(2000..2_000_000);
}
