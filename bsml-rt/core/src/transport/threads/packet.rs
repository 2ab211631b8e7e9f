//! A frame on its way through a mailbox.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Release;

use crate::transport::{Frame, Parcel};

/// The longest header that needs no allocation.
const INLINE: usize = 64;

pub(crate) struct Packet {
    src: u32,
    len: u8,
    inline: [u8; INLINE],
    rest: Option<Box<Rest>>,
}

struct Rest {
    long_header: Vec<u8>,
    parcels: Vec<Parcel>,
    taken: Arc<AtomicBool>,
}

impl Packet {
    /// With a flag that is set when it is taken, if it owns memory or a `acknowledgement` is asked for.
    #[inline]
    pub(super) fn of(
        src: usize,
        frame: &mut Frame,
        acknowledgement: bool,
    ) -> (Self, Option<Arc<AtomicBool>>) {
        let (short, long) = frame.header.split_at(frame.header.len().min(INLINE));
        let mut inline = [0; INLINE];
        inline[..short.len()].copy_from_slice(short);
        let taken =
            (acknowledgement || !long.is_empty() || !frame.parcels.is_empty()).then(Arc::default);
        let rest = taken.clone().map(|taken| {
            let parcels = std::mem::take(&mut frame.parcels);
            Box::new(Rest { long_header: long.to_vec(), parcels, taken })
        });
        (Self { src: src as u32, len: short.len() as u8, inline, rest }, taken)
    }

    /// Returns whether the sender may be waiting for this.
    #[inline]
    pub(super) fn open(self, frame: &mut Frame) -> bool {
        frame.header.clear();
        frame.header.extend_from_slice(&self.inline[..self.len.into()]);
        let Some(rest) = self.rest else { return false };
        frame.header.extend_from_slice(&rest.long_header);
        frame.parcels = rest.parcels;
        rest.taken.store(true, Release);
        true
    }
}

/// The packets that came before they were asked for.
#[derive(Default)]
pub(super) struct Early {
    /// By sender, then order of arrival.
    packets: BTreeMap<(u32, u64), Packet>,
    arrivals: u64,
}

impl Early {
    pub fn keep(&mut self, packet: Packet) {
        self.arrivals += 1;
        self.packets.insert((packet.src, self.arrivals), packet);
    }

    pub fn take(&mut self, src: usize) -> Option<Packet> {
        let (&key, _) = self.packets.range((src as u32, 0)..=(src as u32, u64::MAX)).next()?;
        self.packets.remove(&key)
    }

    pub fn len(&self) -> usize {
        self.packets.len()
    }
}
