//! The MPI calls that the transport makes, on bytes.
//!
//! rsmpi's safe requests borrow their buffers for a lexical scope, which a wait that gives up
//! and resumes does not have, so these go through its `ffi`. Errors are fatal on our
//! communicators, hence the unread return codes.

use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::time::Instant;

use mpi::ffi;

use crate::transport::PATIENCE;

/// Polls before a waiting rank starts to offer its core to others.
const SPINS: u32 = 1000;

/// Polls until `poll` gives a value, or gives up after [`PATIENCE`].
#[inline]
pub fn patiently<T>(mut poll: impl FnMut() -> Option<T>) -> Option<T> {
    let mut started = None;
    let mut round = 0;
    loop {
        if let Some(value) = poll() {
            return Some(value);
        }
        round += 1;
        if round > SPINS || (round > 8 && super::crowded()) {
            if started.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                return None;
            }
            std::thread::yield_now();
        }
    }
}

/// An operation in progress. Its buffers are MPI's until `done` has said so.
#[must_use]
pub struct Request(Option<ffi::MPI_Request>);

impl Request {
    /// # Safety
    ///
    /// `call` must store a request through the pointer.
    #[inline]
    unsafe fn start(call: impl FnOnce(*mut ffi::MPI_Request) -> c_int) -> Self {
        let mut request = MaybeUninit::uninit();
        call(request.as_mut_ptr());
        // SAFETY: the caller's promise.
        Self(Some(unsafe { request.assume_init() }))
    }

    #[inline]
    fn test(&mut self, status: *mut ffi::MPI_Status) -> bool {
        let Some(request) = &mut self.0 else {
            return true;
        };
        let mut done = 0;
        // SAFETY: the request is active, and `status` is writable or `MPI_STATUS_IGNORE`.
        unsafe { ffi::MPI_Test(request, &mut done, status) };
        if done != 0 {
            self.0 = None;
        }
        done != 0
    }

    #[inline]
    pub fn done(&mut self) -> bool {
        // SAFETY: a constant of the library.
        self.test(unsafe { ffi::RSMPI_STATUS_IGNORE })
    }

    /// The length of what a receive got, the first time that it is found complete.
    #[inline]
    pub fn received(&mut self) -> Option<usize> {
        let mut status = MaybeUninit::uninit();
        // SAFETY: a request that completes in this call fills the status.
        (self.0.is_some() && self.test(status.as_mut_ptr())).then(|| unsafe { length(&status) })
    }
}

/// # Safety
///
/// MPI must have filled `status`.
#[inline]
unsafe fn length(status: &MaybeUninit<ffi::MPI_Status>) -> usize {
    let mut count = 0;
    // SAFETY: the caller's promise.
    unsafe { ffi::MPI_Get_count(status.as_ptr(), byte(), &mut count) };
    count as usize
}

#[inline]
fn byte() -> ffi::MPI_Datatype {
    // SAFETY: a constant of the library.
    unsafe { ffi::RSMPI_UINT8_T }
}

#[inline]
fn int(n: usize) -> c_int {
    c_int::try_from(n).expect("counts are split, and ranks come from MPI")
}

/// A private duplicate of a communicator.
///
/// The buffers given to an `unsafe` method must be valid for their length, and left alone until
/// its request is done or the process ends.
#[derive(Clone, Copy)]
pub struct Comm(ffi::MPI_Comm);

impl Comm {
    /// Collective over `parent`.
    pub fn duplicate(parent: &impl mpi::traits::Communicator) -> Self {
        let mut comm = MaybeUninit::uninit();
        // SAFETY: `parent` is a live communicator, and `MPI_Comm_dup` fills `comm`.
        unsafe {
            ffi::MPI_Comm_dup(parent.as_raw(), comm.as_mut_ptr());
            ffi::MPI_Comm_set_errhandler(comm.assume_init(), ffi::RSMPI_ERRORS_ARE_FATAL);
            Self(comm.assume_init())
        }
    }

    /// # Safety
    ///
    /// No copy of `self` may be used again.
    pub unsafe fn free(mut self) {
        // SAFETY: the caller's promise.
        unsafe { ffi::MPI_Comm_free(&mut self.0) };
    }

    #[inline]
    pub unsafe fn send(self, bytes: *const [u8], dst: usize, tag: c_int, sync: bool) -> Request {
        let call = if sync { ffi::MPI_Issend } else { ffi::MPI_Isend };
        let (start, len) = (bytes.cast(), int(bytes.len()));
        // SAFETY: the caller's promise.
        unsafe { Request::start(|r| call(start, len, byte(), int(dst), tag, self.0, r)) }
    }

    #[inline]
    pub unsafe fn recv(self, room: *mut [u8], src: usize, tag: c_int) -> Request {
        let (start, len) = (room.cast(), int(room.len()));
        // SAFETY: the caller's promise.
        unsafe { Request::start(|r| ffi::MPI_Irecv(start, len, byte(), int(src), tag, self.0, r)) }
    }

    /// Receives a message with this tag from anyone, if one has come, and returns its sender.
    pub fn recv_any(self, tag: c_int, into: &mut Vec<u8>) -> Option<usize> {
        let (mut found, mut message, mut status) =
            (0, MaybeUninit::uninit(), MaybeUninit::uninit());
        // SAFETY: a successful probe fills the message and the status, and `into` is as long as
        // that message.
        unsafe {
            let (message, any) = (message.as_mut_ptr(), ffi::RSMPI_ANY_SOURCE);
            ffi::MPI_Improbe(any, tag, self.0, &mut found, message, status.as_mut_ptr());
            if found == 0 {
                return None;
            }
            into.resize(length(&status), 0);
            let (start, len) = (into.as_mut_ptr().cast(), int(into.len()));
            ffi::MPI_Mrecv(start, len, byte(), message, ffi::RSMPI_STATUS_IGNORE);
            Some((*status.as_ptr()).MPI_SOURCE as usize)
        }
    }

    /// Whether a message with this tag has come from `src`.
    pub fn has(self, src: usize, tag: c_int) -> bool {
        let mut found = 0;
        // SAFETY: there is no buffer.
        unsafe { ffi::MPI_Iprobe(int(src), tag, self.0, &mut found, ffi::RSMPI_STATUS_IGNORE) };
        found != 0
    }

    pub fn barrier(self) -> Request {
        // SAFETY: there is no buffer.
        unsafe { Request::start(|r| ffi::MPI_Ibarrier(self.0, r)) }
    }

    pub unsafe fn sum(self, terms: *const [u64; 2], total: *mut [u64; 2]) -> Request {
        // SAFETY: the caller's promise.
        unsafe {
            let (kind, op) = (ffi::RSMPI_UINT64_T, ffi::RSMPI_SUM);
            Request::start(|r| {
                ffi::MPI_Iallreduce(terms.cast(), total.cast(), 2, kind, op, self.0, r)
            })
        }
    }

    /// The root's buffer is only read.
    pub unsafe fn broadcast(self, bytes: *mut [u8], root: usize) -> Request {
        let (start, len) = (bytes.cast(), int(bytes.len()));
        // SAFETY: the caller's promise.
        unsafe { Request::start(|r| ffi::MPI_Ibcast(start, len, byte(), int(root), self.0, r)) }
    }

    /// A collective that moves `each` bytes per pair of ranks, from `out` to `into`.
    pub unsafe fn blocks(
        self,
        kind: Blocks,
        each: usize,
        out: *const u8,
        into: *mut u8,
    ) -> Request {
        let (out, into, n, b, comm) = (out.cast(), into.cast(), int(each), byte(), self.0);
        // SAFETY: the caller's promise.
        unsafe {
            Request::start(|r| match kind {
                Blocks::Scatter(root) => {
                    ffi::MPI_Iscatter(out, n, b, into, n, b, int(root), comm, r)
                }
                Blocks::Gather(root) => ffi::MPI_Igather(out, n, b, into, n, b, int(root), comm, r),
                Blocks::AllGather => ffi::MPI_Iallgather(out, n, b, into, n, b, comm, r),
                Blocks::AllToAll => ffi::MPI_Ialltoall(out, n, b, into, n, b, comm, r),
            })
        }
    }
}

/// The collectives that move blocks of one size.
#[derive(Clone, Copy)]
pub enum Blocks {
    Scatter(usize),
    Gather(usize),
    AllGather,
    AllToAll,
}

/// Ends every rank of the job.
pub fn abort(status: i32) -> ! {
    // A launcher that is told to abort may drop output that it has not forwarded yet.
    std::thread::sleep(PATIENCE);
    // SAFETY: MPI is initialised for as long as a transport exists.
    unsafe { ffi::MPI_Abort(ffi::RSMPI_COMM_WORLD, status) };
    crate::transport::process::terminate(status)
}
