//! Bytes that travel outside any phase.

use super::calls::{Comm, Request, Tag};

pub struct Notes {
    comm: Comm,
    /// Sent synchronously, so that a request is done only when its note has been received.
    undelivered: Vec<(Vec<u8>, Request)>,
}

impl Notes {
    pub fn new(comm: Comm) -> Self {
        Self { comm, undelivered: Vec::new() }
    }

    pub fn all_delivered(&mut self) -> bool {
        self.undelivered.retain_mut(|(_, request)| !request.done());
        self.undelivered.is_empty()
    }

    pub fn send(&mut self, dst: usize, note: Vec<u8>) {
        self.all_delivered();
        // SAFETY: `undelivered` keeps the buffer until the request is done.
        let request = unsafe { self.comm.send(note.as_slice(), dst, Tag::Note, true) };
        self.undelivered.push((note, request));
    }

    pub fn recv(&mut self) -> Option<(usize, Vec<u8>)> {
        // A probe may only make progress, and leave what it brought in to the next one.
        (0..2).find_map(|_| self.comm.recv_any(Tag::Note))
    }

    /// Receives every note that is still on its way, as MPI wants before it ends. Collective. All
    /// ranks are known to have finished by now, so this is no wait that a fault could prolong.
    pub fn drain(&mut self) {
        let mut barrier = None;
        while !(self.all_delivered() && barrier.get_or_insert_with(|| self.comm.barrier()).done()) {
            self.recv();
            std::thread::yield_now();
        }
    }
}
