//! The ranks that share a node, and the window that holds their lanes.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::sync::atomic::{Ordering::SeqCst, fence};

use mpi::ffi;
use mpi::raw::AsRaw;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

use crate::transport::lanes::{self, Lanes};

pub struct Node(SimpleCommunicator);

/// Memory that all ranks of a node can address.
pub struct Window(ffi::MPI_Win);

impl Node {
    /// Collective over `parent`.
    pub fn of(parent: &impl Communicator) -> Self {
        Self(parent.split_shared(parent.rank()))
    }

    /// Whether the node has more ranks than cores, whichever of those this rank is bound to.
    pub fn is_crowded(&self) -> bool {
        let online = std::fs::read_to_string("/sys/devices/system/cpu/online").unwrap_or_default();
        let last =
            online.trim().rsplit(['-', ',']).next().and_then(|last| last.parse::<i32>().ok());
        last.is_some_and(|last| self.0.size() > last + 1)
    }

    /// The lanes of rank `me` of the parent, if all ranks of the node want them and MPI can share
    /// memory. Collective over the node. The lanes must not be used once the window is freed.
    pub fn lanes(&self, me: usize, wanted: bool) -> Option<(Window, Lanes)> {
        let mut members = vec![0; self.0.size() as usize];
        self.0.all_gather_into(&if wanted { me } else { usize::MAX }, &mut members[..]);
        if !(2..=lanes::MOST).contains(&members.len()) || members.contains(&usize::MAX) {
            return None;
        }
        let (share, index) = (lanes::share(members.len()), self.0.rank() as usize);
        let (mut mine, mut window) = (std::ptr::null_mut::<u8>(), MaybeUninit::uninit());
        // SAFETY: the communicator is live, and the call fills `mine` and `window` or fails.
        let allocated = unsafe {
            let (comm, base) = (self.0.as_raw(), (&raw mut mine).cast::<c_void>());
            ffi::MPI_Comm_set_errhandler(comm, ffi::RSMPI_ERRORS_RETURN);
            let code = ffi::MPI_Win_allocate_shared(
                share as _,
                1,
                ffi::RSMPI_INFO_NULL,
                comm,
                base,
                window.as_mut_ptr(),
            );
            ffi::MPI_Comm_set_errhandler(comm, ffi::RSMPI_ERRORS_ARE_FATAL);
            code == 0
        };
        if allocated {
            // SAFETY: this rank's part of the window, which no other rank uses yet.
            unsafe { mine.write_bytes(0, share) };
        }
        fence(SeqCst);
        let mut all = vec![false; members.len()];
        self.0.all_gather_into(&allocated, &mut all[..]);
        fence(SeqCst);
        // SAFETY: MPI lays the parts out in order of rank with no gaps, and all are zeroed by now.
        all.iter().all(|&allocated| allocated).then(|| unsafe {
            (Window(window.assume_init()), Lanes::new(mine.sub(index * share), &members, index))
        })
    }
}

impl Window {
    /// Collective over the node.
    pub fn free(mut self) {
        // SAFETY: the window is live, and is consumed.
        unsafe { ffi::MPI_Win_free(&mut self.0) };
    }
}
