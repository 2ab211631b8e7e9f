//! The sums of checkpoints, which all ranks start in one order whatever else they disagree about.

use super::calls::{Comm, Request};
use crate::transport::Terms;

pub struct Sums {
    comm: Comm,
    /// The terms and the total, on the heap so that they stay in place.
    buffers: Vec<Terms>,
    open: Option<Request>,
    started: u64,
}

impl Sums {
    pub fn new(comm: Comm) -> Self {
        Self { comm, buffers: vec![Terms::default(); 2], open: None, started: 0 }
    }

    pub fn started(&self) -> u64 {
        self.started
    }

    pub fn start(&mut self, terms: Terms) {
        assert!(self.open.is_none(), "one sum is open at a time");
        self.buffers[0] = terms;
        self.started += 1;
        let buffers = self.buffers.as_mut_ptr();
        // SAFETY: there are two buffers, which are not touched again before the request is done.
        self.open = Some(unsafe { self.comm.sum(buffers, buffers.add(1)) });
    }

    pub fn total(&mut self) -> Option<Terms> {
        self.open.take_if(|request| request.done());
        self.open.is_none().then(|| self.buffers[1])
    }
}
