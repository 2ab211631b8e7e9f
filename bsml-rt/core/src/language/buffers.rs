//! A static exchange that is made many times, from buffers and into buffers that it keeps.
#![allow(unsafe_code)]

use std::any::TypeId;
use std::hash::{Hash, Hasher};
use std::mem::take;

use super::listed::Partners;
use crate::agreement::Mixer;
use crate::level::Site;
use crate::phase::{END, Peers, Pending, Shape, Typed, start};
use crate::wire::{Arriving, Filling, Format, Message, Packer, Payload, Unpacker};

/// Tells these phases from others at the same line and column.
const IDENTITY: u64 = u64::from_be_bytes(*b"buffers ");

/// One vector for each partner, in each direction. No processor is its own partner.
///
/// On MPI, a vector of primitives is sent from where it lies, and overwrites the one that came before
/// if it is as long. Among threads the vectors change hands, so the sent ones are left empty.
pub struct Buffers<T> {
    partners: Partners,
    /// The messages to send, by ascending destination.
    pub outgoing: Vec<Vec<T>>,
    /// The messages that arrived last, by ascending sender.
    pub incoming: Vec<Vec<T>>,
    /// Memory for the list of senders that a phase uses up.
    senders: Vec<usize>,
}

impl<T: Message> Buffers<T> {
    /// Empty buffers for these partners.
    pub fn new(partners: Partners) -> Self {
        let [outgoing, incoming] =
            [&partners.to, &partners.from].map(|list| vec![Vec::new(); list.len()]);
        Self { partners, outgoing, incoming, senders: Vec::new() }
    }

    /// Sends `outgoing` and fills `incoming`, in one static phase. `work`, which is replicated code,
    /// runs while the messages travel.
    pub fn exchange(&mut self, at: Site, work: impl FnOnce()) {
        let mut mixer = Mixer::default();
        TypeId::of::<T>().hash(&mut mixer);
        let mut pending = Pending {
            shape: Shape::Direct,
            fingerprint: mixer.finish(),
            next_dst: self.partners.to.first().copied().unwrap_or(END),
            from: Peers::descending_in(
                take(&mut self.senders),
                self.partners.from.iter().rev().copied(),
            ),
            messages: Progress { buffers: self, sent: 0, received: 0, filling: Vec::new() },
        };
        let mut parts = [&mut pending as _];
        let phase = start(at, IDENTITY, &mut parts);
        work();
        phase.finish();
        self.senders = pending.from.into_memory();
    }
}

/// How far a phase has come with the buffers.
struct Progress<'a, T> {
    buffers: &'a mut Buffers<T>,
    sent: usize,
    received: usize,
    /// The messages that are arriving in new memory, with their places in `incoming`.
    filling: Vec<(usize, Filling)>,
}

#[allow(private_interfaces)]
impl<T: Message> Typed for Progress<'_, T> {
    fn pack(&mut self, packer: &mut Packer<'_>, _following: usize) -> usize {
        let vector = &mut self.buffers.outgoing[self.sent];
        let mut slot = Some(Payload::<[T], _>::Owned(take(vector)));
        packer.pack(&mut slot, true, false, &mut None);
        // A frame may point to the elements, which stay where they are.
        if let Some(Payload::Owned(unmoved)) = slot {
            *vector = unmoved;
        }
        self.sent += 1;
        self.buffers.partners.to.get(self.sent).copied().unwrap_or(END)
    }

    fn unpack(&mut self, unpacker: &mut Unpacker<'_>) {
        let vector = &mut self.buffers.incoming[self.received];
        // SAFETY: the buffers are borrowed until the phase ends, and this one is not used again in it.
        if !unsafe { unpacker.overwrite(vector) } {
            match unpacker.unpack::<[T], Vec<T>>() {
                Arriving::Whole(message) => *vector = message,
                Arriving::Filling(filling) => self.filling.push((self.received, filling)),
                Arriving::Absent => unreachable!("each partner sends a vector"),
            }
        }
        self.received += 1;
    }

    fn settle(&mut self, format: &mut Format) {
        for (index, filling) in self.filling.drain(..) {
            let old =
                std::mem::replace(&mut self.buffers.incoming[index], filling.complete(format));
            format.recycle(old);
        }
    }
}
