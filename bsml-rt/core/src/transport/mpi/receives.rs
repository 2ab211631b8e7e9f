//! The receives that have not completed: one head at a time, and any number of bodies.

use std::collections::VecDeque;
use std::ptr::slice_from_raw_parts_mut;

use super::calls::{Comm, Request, Standing, Tag};
use crate::transport::{Body, Channel, Room, Stall, Stream};

/// The room offered for a head. A longer one is announced by its length, and follows.
pub const HEAD_ROOM: usize = 32 << 10;

/// Even, so that a class has one channel; and twice a prime, so that a grid's neighbours differ in it.
const REGULARS: usize = 2 * 31;

/// How far the receipt of a head has come.
enum Head {
    Unasked,
    /// Into `Receives::room`.
    Short(Request),
    /// In pieces, into this buffer.
    Long(Vec<u8>, Vec<Request>),
}

pub struct Receives {
    comm: Comm,
    head: Head,
    /// Its capacity, which never moves.
    room: Vec<u8>,
    /// The last sender in each class, and a standing receive if it has come twice in a row.
    regulars: [(Option<usize>, Option<Standing>); REGULARS],
    /// With the sender of each, oldest first.
    bodies: VecDeque<(usize, Room, Request)>,
}

impl Receives {
    pub fn new(comm: Comm) -> Self {
        Self {
            comm,
            head: Head::Unasked,
            room: Vec::with_capacity(HEAD_ROOM),
            regulars: std::array::from_fn(|_| (None, None)),
            bodies: VecDeque::new(),
        }
    }

    #[inline]
    pub fn is_between_heads(&self) -> bool {
        matches!(self.head, Head::Unasked)
    }

    #[inline]
    pub fn expect_head(&mut self, src: usize, channel: Channel) {
        let room = slice_from_raw_parts_mut(self.room.as_mut_ptr(), HEAD_ROOM);
        let (sender, standing) = &mut self.regulars[(2 * src + channel as usize) % REGULARS];
        let tag = Tag::Head(channel);
        // SAFETY: `room` stays in place, and is left alone until the request is done, as the last was.
        self.head = Head::Short(unsafe {
            if sender.replace(src) == Some(src) {
                standing.get_or_insert_with(|| self.comm.standing(room, src, tag)).start()
            } else {
                standing.take().into_iter().for_each(Standing::free);
                self.comm.recv(room, src, tag)
            }
        });
    }

    /// Frees what MPI keeps for later receives.
    pub fn close(&mut self) {
        self.regulars.iter_mut().filter_map(|regular| regular.1.take()).for_each(Standing::free);
    }

    /// Puts the expected head in `head`, if it has come.
    #[inline]
    pub fn head(&mut self, src: usize, channel: Channel, head: &mut Vec<u8>) -> Result<(), Stall> {
        match &mut self.head {
            Head::Unasked => unreachable!("a head is expected first"),
            Head::Short(request) => {
                let len = request.received().ok_or(Stall::Frame(src, channel))?;
                // SAFETY: MPI has written this many bytes.
                let short = unsafe { std::slice::from_raw_parts(self.room.as_ptr(), len) };
                if let Ok(length) = short.try_into() {
                    self.expect_long_head(src, channel, u64::from_ne_bytes(length) as usize);
                    return Err(Stall::Body(src));
                }
                head.clear();
                head.extend_from_slice(short);
            }
            Head::Long(long, requests) => {
                if !requests.iter_mut().all(Request::done) {
                    return Err(Stall::Body(src));
                }
                *head = std::mem::take(long);
            }
        }
        self.head = Head::Unasked;
        Ok(())
    }

    #[cold]
    fn expect_long_head(&mut self, src: usize, channel: Channel, len: usize) {
        let mut long = vec![0; len];
        // SAFETY: `self.head` keeps the buffer until the requests are done.
        let requests = unsafe {
            let pieces = Room::new(long.as_mut_slice()).pieces(usize::MAX);
            pieces.map(|piece| self.comm.recv(piece.0, src, Tag::LongHead(channel))).collect()
        };
        self.head = Head::Long(long, requests);
    }

    pub fn expect_body(&mut self, src: usize, stream: Stream, room: Room) {
        for piece in room.pieces(usize::MAX) {
            // SAFETY: a room is writable until the phase ends, which waits for the request.
            let request = unsafe { self.comm.recv(piece.0, src, Tag::Body(stream)) };
            self.bodies.push_back((src, piece, request));
        }
    }

    pub fn oldest_body(&mut self) -> Result<Body, Stall> {
        let (src, room, request) = self.bodies.front_mut().expect("a body was asked for");
        if !request.done() {
            return Err(Stall::Body(*src));
        }
        // SAFETY: MPI has filled the room, which is untouched until the phase ends.
        let body = unsafe { Body::lent(&*room.0) };
        self.bodies.pop_front();
        Ok(body)
    }

    /// Those of each sender and tag come oldest first.
    pub fn requests(&mut self) -> impl DoubleEndedIterator<Item = &mut Request> {
        let head = match &mut self.head {
            Head::Unasked => &mut [],
            Head::Short(request) => std::slice::from_mut(request),
            Head::Long(_, requests) => &mut requests[..],
        };
        head.iter_mut().chain(self.bodies.iter_mut().map(|(.., request)| request))
    }

    /// Withdraws the receives that have not begun; the latest first, so that none gets the message
    /// of an earlier one.
    pub fn cancel(&mut self) {
        self.requests().rev().for_each(Request::cancel);
    }

    #[inline]
    pub fn is_complete(&self) -> bool {
        self.bodies.is_empty()
    }

    /// Succeeds once all bodies have come.
    #[inline]
    pub fn complete(&mut self) -> Result<(), Stall> {
        while !self.bodies.is_empty() {
            self.oldest_body()?;
        }
        Ok(())
    }
}
