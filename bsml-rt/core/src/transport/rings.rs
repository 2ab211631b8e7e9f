//! A short cut for small headers, between processors that share memory and have a core each.
//!
//! A pair has a small ring each way. The sender writes a slot and the receiver polls that same slot, so
//! a short header costs one transfer of a cache line. Frames are numbered per pair, whether they go
//! by the ring or by the transport's other way, and the receiver looks in the ring for the next
//! number. A frame that came the other way is next only if the ring, looked at afterwards, is empty.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// Looks at a ring before the other way is looked at too: about a round trip between two cores.
const QUICK_POLLS: u32 = 200;

const SLOTS: u64 = 8;
const WORDS: usize = 127;

/// A label is the frame's number, the low bits of how many frames its sender has received from its
/// receiver, and its length. That count spares a pair that talks both ways a look at `received`.
/// It has more bits than processors can drift apart in supersteps.
const LENGTH_BITS: u32 = 7;
const ACKNOWLEDGEMENT_BITS: u32 = 12;
const NUMBER_SHIFT: u32 = LENGTH_BITS + ACKNOWLEDGEMENT_BITS;

#[repr(C, align(128))]
struct Slot {
    label: AtomicU64,
    words: [AtomicU64; WORDS],
}

#[repr(C)]
struct Ring {
    slots: [Slot; SLOTS as usize],
    /// How many frames of the pair have been received.
    received: AtomicU64,
}

/// How far round the `members` each one's partners are: all others if that is at most `complete`,
/// and otherwise the near ones and those a power of two away, in either direction.
fn distances(members: usize, complete: usize) -> Vec<usize> {
    let is_partner = |distance: &usize| {
        let shortest = (members - distance).min(*distance);
        members - 1 <= complete || shortest <= 4 || (shortest <= 64 && shortest.is_power_of_two())
    };
    (1..members).filter(is_partner).collect()
}

/// The bytes that each of `members` processors contributes to the memory of their rings. Beyond
/// `complete` partners, it does not grow with their number.
pub(crate) fn share(members: usize, complete: usize) -> usize {
    distances(members, complete).len() * size_of::<Ring>() + align_of::<Ring>()
}

struct End {
    to: &'static Ring,
    from: &'static Ring,
    sent: u64,
    /// How many of those the peer is known to have received.
    delivered: u64,
    received: u64,
}

/// One processor's ends of its rings.
#[derive(Default)]
pub(crate) struct Rings {
    /// By peer, from `first` on.
    ends: Vec<Option<End>>,
    first: usize,
}

impl Rings {
    /// The rings of `members[index]`. The members ascend.
    ///
    /// # Safety
    ///
    /// `memory` must be the same `members.len()` times [`share`] bytes for all members, at the same
    /// offset in its page. It must start zeroed, serve nothing else, and outlive the last use of
    /// the result.
    pub unsafe fn new(memory: *mut u8, members: &[usize], index: usize, complete: usize) -> Self {
        let (n, distances) = (members.len(), distances(members.len(), complete));
        let rings = memory.wrapping_add(memory.align_offset(align_of::<Ring>())).cast::<Ring>();
        // SAFETY: the caller's promise; a ring is only atomics, for which zero is a value.
        let ring =
            |receiver: usize, nth: usize| unsafe { &*rings.add(receiver * distances.len() + nth) };
        let first = members[0];
        let mut ends: Vec<_> = (first..=members[n - 1]).map(|_| None).collect();
        for (nth, distance) in distances.iter().enumerate() {
            // The list is its own mirror image, so this member is as far from the end of the other's.
            let other = (index + distance) % n;
            let (to, from) = (ring(other, distances.len() - 1 - nth), ring(index, nth));
            ends[members[other] - first] =
                Some(End { to, from, sent: 0, delivered: 0, received: 0 });
        }
        Self { ends, first }
    }

    #[inline]
    fn end(&mut self, peer: usize) -> Option<&mut End> {
        self.ends.get_mut(peer.wrapping_sub(self.first))?.as_mut()
    }

    #[cfg(feature = "mpi")]
    #[inline]
    pub fn reaches(&mut self, peer: usize) -> bool {
        self.end(peer).is_some()
    }

    /// Counts a frame to `dst`, and sends its `header`, if that is given, is short, and finds room.
    #[inline]
    pub fn send(&mut self, dst: usize, header: Option<&[u8]>) -> bool {
        let Some(end) = self.end(dst) else { return false };
        end.sent += 1;
        if end.sent - end.delivered > SLOTS {
            end.delivered = end.to.received.load(Acquire);
        }
        let Some(header) =
            header.filter(|header| header.len() <= 8 * WORDS && end.sent - end.delivered <= SLOTS)
        else {
            return false;
        };
        let slot = &end.to.slots[(end.sent % SLOTS) as usize];
        let (words, []) = header.as_chunks() else { unreachable!("a header is whole words") };
        for (word, bytes) in slot.words.iter().zip(words) {
            word.store(u64::from_ne_bytes(*bytes), Relaxed);
        }
        let acknowledgement = end.received % (1 << ACKNOWLEDGEMENT_BITS);
        slot.label.store(
            end.sent << NUMBER_SHIFT | acknowledgement << LENGTH_BITS | words.len() as u64,
            Release,
        );
        true
    }

    /// Receives the next frame from `src` into `header`, if it is in the ring.
    #[inline]
    pub fn recv(&mut self, src: usize, header: &mut Vec<u8>) -> bool {
        self.poll(src, header, 1)
    }

    /// The same, if it gets there very soon.
    #[inline]
    pub fn recv_soon(&mut self, src: usize, header: &mut Vec<u8>) -> bool {
        self.poll(src, header, QUICK_POLLS)
    }

    #[inline]
    fn poll(&mut self, src: usize, header: &mut Vec<u8>, times: u32) -> bool {
        let Some(end) = self.end(src) else { return false };
        let next = end.received + 1;
        let slot = &end.from.slots[(next % SLOTS) as usize];
        let is_next = |label: &u64| (label ^ next << NUMBER_SHIFT) >> NUMBER_SHIFT == 0;
        let Some(label) = (0..times).map(|_| slot.label.load(Acquire)).find(is_next) else {
            return false;
        };
        let words = &slot.words[..(label % (1 << LENGTH_BITS)) as usize];
        header.resize(8 * words.len(), 0);
        for (bytes, word) in header.as_chunks_mut().0.iter_mut().zip(words) {
            *bytes = word.load(Relaxed).to_ne_bytes();
        }
        let undelivered = end.sent.wrapping_sub(label >> LENGTH_BITS) % (1 << ACKNOWLEDGEMENT_BITS);
        end.delivered = end.delivered.max(end.sent - undelivered);
        self.count(src);
        true
    }

    /// Counts a frame from `src` that came the other way.
    #[inline]
    pub fn count(&mut self, src: usize) {
        if let Some(end) = self.end(src) {
            end.received += 1;
            end.from.received.store(end.received, Release);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_members_share_does_not_grow_with_the_node() {
        assert!((2..=1024).all(|members| share(members, 16) <= share(17, 16)));
    }

    #[test]
    fn each_ring_joins_one_pair() {
        for n in [2, 3, 17, 18, 40, 200] {
            let members: Vec<_> = (0..n).map(|i| 5 + 2 * i).collect();
            let mut memory = vec![0_u64; n * share(n, 16) / 8];
            let start = memory.as_mut_ptr().cast();
            // SAFETY: the memory is zeroed, of that size, and outlives the rings.
            let mut all: Vec<_> =
                (0..n).map(|i| unsafe { Rings::new(start, &members, i, 16) }).collect();
            let pairs = || (0..n).flat_map(|src| (0..n).map(move |dst| (src, dst)));
            let header =
                |src: usize, dst: usize| [src, dst].map(|i| (i as u64).to_ne_bytes()).concat();
            let sent: Vec<_> = pairs()
                .map(|(src, dst)| all[src].send(members[dst], Some(&header(src, dst))))
                .collect();
            for ((src, dst), sent) in pairs().zip(sent) {
                let mut got = Vec::new();
                assert_eq!(all[dst].recv(members[src], &mut got), sent);
                assert!(if sent { got == header(src, dst) } else { dst != (src + 1) % n });
            }
        }
    }
}
