//! The MPI calls that the transport makes, on bytes.
//!
//! rsmpi's safe requests borrow their buffers for a lexical scope, which a phase that is started
//! and later finished does not have, so these go through its `ffi`. Errors are fatal on our
//! communicators, hence the unread return codes.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use mpi::ffi;

use crate::transport::{Channel, PATIENCE, Stream, TERMS, Terms};

/// Messages match in order per sender and tag.
#[derive(Clone, Copy)]
pub enum Tag {
    Header(Channel),
    LongHeader(Channel),
    Payload(Stream),
    Note,
    /// At a shutdown, asks for any header on this channel.
    Release(Channel),
}

impl Tag {
    #[inline]
    pub fn number(self) -> c_int {
        match self {
            Self::Header(channel) => channel as c_int,
            Self::LongHeader(channel) => 8 + channel as c_int,
            Self::Payload(stream) => 16 + stream as c_int,
            Self::Note => 24,
            Self::Release(channel) => 32 + channel as c_int,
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

    /// Has a receive be done soon, with its message or without.
    pub fn cancel(&mut self) {
        if let Some(request) = &mut self.0 {
            // SAFETY: the request is active.
            unsafe { ffi::MPI_Cancel(request) };
        }
    }

    /// The length of what a receive got, the first time that it is found complete.
    #[inline]
    pub fn received(&mut self) -> Option<usize> {
        let mut status = MaybeUninit::uninit();
        // SAFETY: a request that completes in this call fills the status.
        (self.0.is_some() && self.test(status.as_mut_ptr())).then(|| unsafe { length(&status) })
    }
}

/// A receive that can be started again and again, which spares MPI setting it up.
pub struct Persistent(ffi::MPI_Request);

impl Persistent {
    /// # Safety
    ///
    /// Its last request must be done, and its buffer be left alone until this one is.
    #[inline]
    pub unsafe fn start(&mut self) -> Request {
        // SAFETY: the caller's promise. Completing a persistent request leaves its handle as it is.
        unsafe { ffi::MPI_Start(&mut self.0) };
        Request(Some(self.0))
    }

    /// Its last request must be done.
    pub fn free(mut self) {
        // SAFETY: the request is live, and is consumed.
        unsafe { ffi::MPI_Request_free(&mut self.0) };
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
    pub unsafe fn send(self, bytes: *const [u8], dst: usize, tag: Tag, sync: bool) -> Request {
        let call = if sync { ffi::MPI_Issend } else { ffi::MPI_Isend };
        let (start, len) = (bytes.cast(), int(bytes.len()));
        // SAFETY: the caller's promise.
        unsafe { Request::start(|r| call(start, len, byte(), int(dst), tag.number(), self.0, r)) }
    }

    #[inline]
    pub unsafe fn recv(self, buffer: *mut [u8], src: usize, tag: Tag) -> Request {
        let (start, len) = (buffer.cast(), int(buffer.len()));
        // SAFETY: the caller's promise.
        unsafe {
            Request::start(|r| {
                ffi::MPI_Irecv(start, len, byte(), int(src), tag.number(), self.0, r)
            })
        }
    }

    /// `buffer` must outlast the result.
    pub unsafe fn persistent(self, buffer: *mut [u8], src: usize, tag: Tag) -> Persistent {
        let (start, len, mut request) = (buffer.cast(), int(buffer.len()), MaybeUninit::uninit());
        // SAFETY: the caller's promise, and the call fills `request`.
        unsafe {
            ffi::MPI_Recv_init(
                start,
                len,
                byte(),
                int(src),
                tag.number(),
                self.0,
                request.as_mut_ptr(),
            );
            Persistent(request.assume_init())
        }
    }

    /// A message with this tag from anyone, and its sender, if one has come.
    pub fn recv_any(self, tag: Tag) -> Option<(usize, Vec<u8>)> {
        self.recv_matching(tag.number()).map(|(src, _, bytes)| (src, bytes))
    }

    /// Drops a message of any kind, if one has come, and returns its sender and its tag.
    pub fn discard(self) -> Option<(usize, c_int)> {
        // SAFETY: a constant of the library.
        self.recv_matching(unsafe { ffi::RSMPI_ANY_TAG }).map(|(src, tag, _)| (src, tag))
    }

    fn recv_matching(self, tag: c_int) -> Option<(usize, c_int, Vec<u8>)> {
        let (mut found, mut message, mut status) =
            (0, MaybeUninit::uninit(), MaybeUninit::uninit());
        // SAFETY: a successful probe fills the message and the status, and `bytes` is as long as
        // that message.
        unsafe {
            let (message, any) = (message.as_mut_ptr(), ffi::RSMPI_ANY_SOURCE);
            ffi::MPI_Improbe(any, tag, self.0, &mut found, message, status.as_mut_ptr());
            if found == 0 {
                return None;
            }
            let mut bytes = vec![0; length(&status)];
            let (start, len) = (bytes.as_mut_ptr().cast(), int(bytes.len()));
            ffi::MPI_Mrecv(start, len, byte(), message, ffi::RSMPI_STATUS_IGNORE);
            Some(((*status.as_ptr()).MPI_SOURCE as usize, (*status.as_ptr()).MPI_TAG, bytes))
        }
    }

    /// Whether a message with this tag has come from `src`.
    pub fn has(self, src: usize, tag: Tag) -> bool {
        let mut found = 0;
        // SAFETY: there is no buffer.
        unsafe {
            ffi::MPI_Iprobe(int(src), tag.number(), self.0, &mut found, ffi::RSMPI_STATUS_IGNORE)
        };
        found != 0
    }

    /// This rank, and the number of ranks.
    pub fn place(self) -> (usize, usize) {
        let (mut rank, mut size) = (0, 0);
        // SAFETY: the communicator is live.
        unsafe {
            ffi::MPI_Comm_rank(self.0, &mut rank);
            ffi::MPI_Comm_size(self.0, &mut size);
        }
        (rank as usize, size as usize)
    }

    /// The `flag` of rank 0. It blocks, so it is for the start of a run.
    pub fn first_ranks(self, flag: bool) -> bool {
        let mut flag = u8::from(flag);
        // SAFETY: the buffer is one writable byte.
        unsafe { ffi::MPI_Bcast((&raw mut flag).cast(), 1, byte(), 0, self.0) };
        flag != 0
    }

    pub fn barrier(self) -> Request {
        // SAFETY: there is no buffer.
        unsafe { Request::start(|r| ffi::MPI_Ibarrier(self.0, r)) }
    }

    pub unsafe fn sum(self, terms: *const Terms, total: *mut Terms) -> Request {
        // SAFETY: the caller's promise.
        unsafe {
            let (kind, op) = (ffi::RSMPI_UINT64_T, ffi::RSMPI_SUM);
            Request::start(|r| {
                ffi::MPI_Iallreduce(terms.cast(), total.cast(), int(TERMS), kind, op, self.0, r)
            })
        }
    }
}

/// The thread level, if it does not let this thread call MPI.
pub fn forbidding_level() -> Option<mpi::Threading> {
    let (level, mut is_main) = (mpi::environment::threading_support(), 0);
    // SAFETY: the flag is writable. The standard lets any thread make both calls.
    unsafe { ffi::MPI_Is_thread_main(&mut is_main) };
    (is_main == 0 && level < mpi::Threading::Serialized).then_some(level)
}

/// Ends every rank of the job.
pub fn abort(status: i32) -> ! {
    // A launcher that is told to abort may drop output that it has not forwarded yet.
    std::thread::sleep(PATIENCE);
    // SAFETY: MPI is initialised for as long as a transport exists.
    unsafe { ffi::MPI_Abort(ffi::RSMPI_COMM_WORLD, status) };
    crate::host::terminate(status)
}
