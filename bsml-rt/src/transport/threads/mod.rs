//! Processors as the threads of one process.

mod hub;

use std::collections::{BTreeMap, VecDeque};
use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::mpsc::Receiver;

pub(crate) use hub::Hub;
use hub::Stopped;

use super::lanes::Lanes;
use super::{Failure, Frame, Parcel, Shape, Stall, Transport};

/// A parcel may own any amount of memory, so a sender stays within this many phases with parcels
/// of its slowest receiver.
const PARCEL_PHASES: u64 = 4;

/// The longest head that needs no allocation.
const INLINE: usize = 64;

/// A frame on its way.
pub(crate) struct Packet {
    src: u32,
    channel: Channel,
    len: u8,
    inline: [u8; INLINE],
    rest: Option<Box<Rest>>,
}

struct Rest {
    long_head: Vec<u8>,
    parcels: Vec<Parcel>,
    taken: Arc<AtomicBool>,
}

/// A processor is at most one sparse phase ahead of another, so two channels keep those apart.
#[derive(Clone, Copy)]
enum Channel {
    Named,
    Sparse { odd: bool },
}

/// A frame with parcels that its receiver may not have taken yet.
struct Receipt {
    dst: usize,
    step: u64,
    parcel_phase: u64,
    taken: Arc<AtomicBool>,
}

/// The packets that came before they were asked for.
#[derive(Default)]
struct Early {
    /// By sender, then order of arrival.
    named: BTreeMap<(u32, u64), Packet>,
    arrivals: u64,
    sparse: [Vec<Packet>; 2],
}

impl Early {
    fn keep(&mut self, packet: Packet) {
        match packet.channel {
            Channel::Named => {
                self.arrivals += 1;
                self.named.insert((packet.src, self.arrivals), packet);
            }
            Channel::Sparse { odd } => self.sparse[usize::from(odd)].push(packet),
        }
    }

    fn take(&mut self, src: u32) -> Option<Packet> {
        let (&key, _) = self.named.range((src, 0)..=(src, u64::MAX)).next()?;
        self.named.remove(&key)
    }
}

pub(crate) struct Threads {
    me: usize,
    hub: Arc<Hub>,
    inbox: Receiver<Packet>,
    early: Early,
    lanes: Lanes,
    /// The last processor that was sent a frame by lane, and not yet signalled for certain.
    unsignalled: Option<usize>,
    step: u64,
    channel: Channel,
    sparse_phases: u64,
    sums: u64,
    parcel_phases: u64,
    receipts: VecDeque<Receipt>,
}

impl Threads {
    /// Joins `hub` as processor `me`, on that processor's own thread.
    pub fn new(me: usize, hub: Arc<Hub>, inbox: Receiver<Packet>) -> Self {
        hub.join(me);
        Self {
            me,
            // SAFETY: the transport keeps the hub.
            lanes: unsafe { hub.lanes(me) },
            unsignalled: None,
            hub,
            inbox,
            early: Early::default(),
            step: 0,
            channel: Channel::Named,
            sparse_phases: 0,
            sums: 0,
            parcel_phases: 0,
            receipts: VecDeque::new(),
        }
    }

    fn open(&self, packet: Packet, frame: &mut Frame) {
        frame.head.clear();
        frame.head.extend_from_slice(&packet.inline[..packet.len.into()]);
        if let Some(rest) = packet.rest {
            frame.head.extend_from_slice(&rest.long_head);
            frame.parcels = rest.parcels;
            rest.taken.store(true, Release);
            self.hub.signal(packet.src as usize);
        }
    }

    /// A signal waits for the frame's cache line to have left, so it is put off until this
    /// processor has had a look at its own lane.
    #[inline]
    fn signal_receiver(&mut self) {
        if let Some(dst) = self.unsignalled.take() {
            self.hub.signal(dst);
        }
    }

    fn receipt(&mut self, dst: usize) -> Arc<AtomicBool> {
        if self.receipts.back().is_none_or(|last| last.step != self.step) {
            self.parcel_phases += 1;
        }
        let taken = Arc::new(AtomicBool::new(false));
        self.receipts.push_back(Receipt {
            dst,
            step: self.step,
            parcel_phase: self.parcel_phases,
            taken: Arc::clone(&taken),
        });
        taken
    }
}

impl Transport for Threads {
    fn shares_memory(&self) -> bool {
        true
    }

    fn begin(&mut self, step: u64, shape: Shape) -> bool {
        self.step = step;
        self.channel = if shape == Shape::Sparse {
            self.sparse_phases += 1;
            Channel::Sparse { odd: self.sparse_phases % 2 == 1 }
        } else {
            Channel::Named
        };
        false
    }

    fn send(&mut self, dst: usize, frame: &mut Frame) {
        let plain = frame.parcels.is_empty().then_some(&frame.head[..]);
        if matches!(self.channel, Channel::Named) && self.lanes.send(dst, plain) {
            if let Some(earlier) = self.unsignalled.replace(dst) {
                self.hub.signal(earlier);
            }
            return;
        }
        let (short, long) = frame.head.split_at(frame.head.len().min(INLINE));
        let mut packet = Packet {
            src: self.me as u32,
            channel: self.channel,
            len: short.len() as u8,
            inline: [0; INLINE],
            rest: None,
        };
        packet.inline[..short.len()].copy_from_slice(short);
        if !long.is_empty() || !frame.parcels.is_empty() {
            packet.rest = Some(Box::new(Rest {
                long_head: long.to_vec(),
                parcels: std::mem::take(&mut frame.parcels),
                taken: self.receipt(dst),
            }));
        }
        self.hub.deliver(dst, packet);
    }

    fn commit(&mut self) {
        if let Channel::Sparse { .. } = self.channel {
            self.hub.arrive();
        }
    }

    fn recv(&mut self, src: usize, due: usize, frame: &mut Frame) -> Result<(), Stall> {
        if self.lanes.recv_soon(src, &mut frame.head) {
            return Ok(());
        }
        self.signal_receiver();
        let (inbox, early, lanes) = (&self.inbox, &mut self.early, &mut self.lanes);
        let poll = || {
            inbox.try_iter().for_each(|packet| early.keep(packet));
            if lanes.recv(src, &mut frame.head) {
                return Ok(None);
            }
            // Frames that are waiting in lanes have not been counted.
            let missing =
                if lanes.reaches(src) { 1 } else { due.saturating_sub(early.named.len()) };
            early.take(src as u32).map(Some).ok_or(missing)
        };
        if let Some(packet) = self.hub.wait(self.me, poll).ok_or(Stall::Sender(src))? {
            self.lanes.count(src);
            self.open(packet, frame);
        }
        Ok(())
    }

    fn recv_any(&mut self, frame: &mut Frame) -> Result<Option<usize>, Stall> {
        let all_sent = || self.hub.all_arrived(self.sparse_phases).then_some(()).ok_or(usize::MAX);
        self.hub.wait(self.me, all_sent).ok_or(Stall::Everyone)?;
        while let Ok(packet) = self.inbox.try_recv() {
            self.early.keep(packet);
        }
        let Some(packet) = self.early.sparse[(self.sparse_phases % 2) as usize].pop() else {
            return Ok(None);
        };
        let src = packet.src as usize;
        self.open(packet, frame);
        Ok(Some(src))
    }

    fn recv_body(&mut self, _src: usize, _room: super::Room) {
        unreachable!("frames in shared memory have no bodies");
    }

    fn await_bodies(&mut self) -> Result<(), Stall> {
        Ok(())
    }

    fn finish(&mut self) -> Result<(), Stall> {
        self.signal_receiver();
        while let Some(oldest) = self.receipts.front()
            && oldest.parcel_phase + PARCEL_PHASES <= self.parcel_phases
        {
            let taken = || oldest.taken.load(Acquire).then_some(()).ok_or(1);
            let stall = Stall::Taker { dst: oldest.dst, step: oldest.step };
            self.hub.wait(self.me, taken).ok_or(stall)?;
            self.receipts.pop_front();
        }
        Ok(())
    }

    fn start_sum(&mut self, terms: [u64; 2]) {
        self.sums += 1;
        self.hub.add_to_sum(self.sums, terms);
    }

    fn sum(&mut self) -> Result<[u64; 2], Stall> {
        let total = || self.hub.sum(self.sums).ok_or(usize::MAX);
        self.hub.wait(self.me, total).ok_or(Stall::Everyone)
    }

    fn send_note(&mut self, dst: usize, note: Vec<u8>) {
        self.hub.post_note(self.me, dst, note);
    }

    fn recv_note(&mut self) -> Option<(usize, Vec<u8>)> {
        self.hub.take_note(self.me)
    }

    fn close(&mut self) {}

    fn abandon(&mut self) {}

    fn fail(&mut self, failure: Failure) -> ! {
        self.hub.fail(self.me, failure);
        resume_unwind(Box::new(Stopped))
    }
}
