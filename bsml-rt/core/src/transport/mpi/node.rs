//! The ranks that share a node, and the window that holds their rings.
//!
//! The window is POSIX shared memory. When `MPI_Win_allocate_shared` fails, it may return on one
//! rank and leave the others waiting; here a rank fails alone, and then all learn of it.

use std::ffi::CString;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::os::fd::{AsRawFd, FromRawFd};
use std::sync::atomic::{Ordering::SeqCst, fence};

use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Root};

use crate::transport::rings::{self, Rings};

/// A rank has at most this many rings to it, of 8 KiB each.
const RINGS: usize = 16;

pub struct Node(SimpleCommunicator);

/// Memory that all ranks of a node can address.
pub struct Window(*mut [u8]);

impl Node {
    /// Collective over `parent`.
    pub fn of(parent: &impl Communicator) -> Self {
        Self(parent.split_shared(parent.rank()))
    }

    /// Whether the node has more ranks than cores, whichever of those this rank is bound to.
    pub fn is_crowded(&self) -> bool {
        // SAFETY: there is no pointer.
        let cores = unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) };
        cores > 0 && self.0.size() as usize > cores as usize
    }

    /// The rings of rank `me` of the parent, if all ranks of the node want them and can share
    /// memory. Collective over the node. The rings must not be used once the window is freed.
    pub fn rings(&self, me: usize, wanted: bool) -> Option<(Window, Rings)> {
        let mut members = vec![0; self.0.size() as usize];
        self.0.all_gather_into(&if wanted { me } else { usize::MAX }, &mut members[..]);
        if members.len() < 2 || members.contains(&usize::MAX) {
            return None;
        }
        let window = self.window(rings::share(members.len(), RINGS))?;
        // SAFETY: all members have mapped the same new memory, a share for each, at a page's start.
        let rings = unsafe { Rings::new(window.0.cast(), &members, self.0.rank() as usize, RINGS) };
        Some((window, rings))
    }

    /// A zeroed window of `share` bytes for each rank, on all ranks of the node or on none.
    fn window(&self, share: usize) -> Option<Window> {
        let (index, ranks) = (self.0.rank() as usize, self.0.size() as usize);
        let name = |key: u64| CString::new(format!("/bsml-{key:016x}")).expect("no NUL in it");
        let mut key = RandomState::new().hash_one(std::process::id());
        let created = (index == 0).then(|| open(&name(key), libc::O_CREAT | libc::O_EXCL));
        let sized = created.iter().flatten().all(|file| file.set_len((ranks * share) as _).is_ok());
        self.0.process_at_rank(0).broadcast_into(&mut key);
        let is_mine = matches!(created, Some(Some(_)));
        let window = (created.unwrap_or_else(|| open(&name(key), 0)))
            .filter(|file| sized && reserve(file, index * share..(index + 1) * share))
            .and_then(|file| Window::map(&file, ranks * share));
        fence(SeqCst);
        let mut mapped = vec![false; ranks];
        self.0.all_gather_into(&window.is_some(), &mut mapped[..]);
        fence(SeqCst);
        if is_mine {
            // SAFETY: the name is a C string. The memory lasts until the last rank unmaps it.
            unsafe { libc::shm_unlink(name(key).as_ptr()) };
        }
        if mapped.contains(&false) {
            window?.free();
            return None;
        }
        window
    }
}

fn open(name: &CString, flags: libc::c_int) -> Option<File> {
    // SAFETY: the name is a C string, and a descriptor that comes back is nobody else's.
    unsafe {
        let fd = libc::shm_open(name.as_ptr(), libc::O_RDWR | flags, 0o600);
        (fd >= 0).then(|| File::from_raw_fd(fd))
    }
}

/// Takes the pages now, near this rank's core. A full `/dev/shm` would otherwise show later, as
/// `SIGBUS`.
#[cfg(target_os = "linux")]
fn reserve(file: &File, bytes: Range<usize>) -> bool {
    // SAFETY: there is no pointer.
    unsafe { libc::posix_fallocate(file.as_raw_fd(), bytes.start as _, bytes.len() as _) == 0 }
}

#[cfg(not(target_os = "linux"))]
fn reserve(_file: &File, _bytes: Range<usize>) -> bool {
    true
}

impl Window {
    fn map(file: &File, len: usize) -> Option<Self> {
        let (access, fd) = (libc::PROT_READ | libc::PROT_WRITE, file.as_raw_fd());
        // SAFETY: the kernel chooses the place, so nothing is replaced.
        let start =
            unsafe { libc::mmap(std::ptr::null_mut(), len, access, libc::MAP_SHARED, fd, 0) };
        (start != libc::MAP_FAILED)
            .then(|| Self(std::ptr::slice_from_raw_parts_mut(start.cast(), len)))
    }

    pub fn free(self) {
        // SAFETY: the mapping is live, and is consumed.
        unsafe { libc::munmap(self.0.cast(), self.0.len()) };
    }
}
