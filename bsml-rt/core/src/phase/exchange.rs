//! What every way of exchanging frames works with.

use super::schedule::Schedule;
use crate::agreement::{Link, Place};
use crate::level::Site;
use crate::transport::Frame;
use crate::wire::{Format, Stamp};

/// What one processor has sent and received, not counting messages to itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Frames, each with one header. One for all counts once for each, however it gets there.
    pub frames_sent: u64,
    /// Frames, each with one header.
    pub frames_received: u64,
    /// The size of the messages, without headers.
    pub bytes_sent: u64,
    /// The size of the messages, without headers.
    pub bytes_received: u64,
    /// The headers that were handed to the transport, its own and others'.
    pub hops: u64,
}

/// What a phase is asked for with.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub at: Site,
    pub identity: u64,
    pub barrier: bool,
    /// The phases that this one stands for.
    pub superposed: &'a [Place],
}

/// A phase that has been started.
#[derive(Clone, Copy)]
pub(super) struct Started {
    pub at: Site,
    pub stamp: Stamp,
    pub schedule: Schedule,
    pub me: usize,
    pub p: usize,
}

/// A processor's means of communication.
pub(crate) struct Exchange {
    pub link: Link,
    pub format: Format,
    pub traffic: Traffic,
    pub(super) outgoing: Frame,
    pub(super) incoming: Frame,
    /// The destinations of a phase's direct frames, and then their senders, where no route names them.
    pub(super) partners: Vec<usize>,
    /// Whether payloads are on their way here.
    pub(super) has_payloads: bool,
}

impl Exchange {
    pub fn new(link: Link, format: Format) -> Self {
        Self {
            link,
            format,
            traffic: Traffic::default(),
            outgoing: Frame::default(),
            incoming: Frame::default(),
            partners: Vec::new(),
            has_payloads: false,
        }
    }
}
