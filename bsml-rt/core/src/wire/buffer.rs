//! The memory of a vector, without its type.

use std::alloc::{self, Layout};
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::ptr::{self, NonNull};

/// A block of the global allocator, whose bytes need not be written.
pub(crate) struct Buffer {
    start: NonNull<u8>,
    layout: Layout,
}

fn layout(size: usize, align: usize) -> Layout {
    Layout::from_size_align(size, align).expect("a message is smaller than memory")
}

impl Buffer {
    #[inline]
    pub fn new(size: usize, align: usize) -> Self {
        let layout = layout(size, align);
        let start = if size == 0 {
            ptr::without_provenance_mut(align)
        } else {
            // SAFETY: the size is not zero.
            unsafe { alloc::alloc(layout) }
        };
        Self {
            start: NonNull::new(start).unwrap_or_else(|| alloc::handle_alloc_error(layout)),
            layout,
        }
    }

    /// Changes the size, and keeps the pages if the allocator can. Neither size may be zero.
    pub fn resize(&mut self, size: usize) {
        assert!(size > 0 && self.size() > 0);
        let new = layout(size, self.align());
        // SAFETY: the block was allocated with this layout, and the new one is valid and not empty.
        let start = unsafe { alloc::realloc(self.start.as_ptr(), self.layout, size) };
        self.start = NonNull::new(start).unwrap_or_else(|| alloc::handle_alloc_error(new));
        self.layout = new;
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.layout.size()
    }

    #[inline]
    pub fn align(&self) -> usize {
        self.layout.align()
    }

    /// The bytes at `range`, which must be in the block.
    #[inline]
    pub fn room(&self, range: Range<usize>) -> *mut [u8] {
        assert!(range.start <= range.end && range.end <= self.size());
        ptr::slice_from_raw_parts_mut(self.start.as_ptr().wrapping_add(range.start), range.len())
    }

    /// Writes `bytes` at `start`.
    #[inline]
    pub fn write(&mut self, start: usize, bytes: &[u8]) {
        let room = self.room(start..start + bytes.len());
        // SAFETY: the room is in the block, which nothing borrows.
        unsafe { room.cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) }
    }

    /// An empty vector with this memory, which must be aligned as, and a multiple of, an `E`.
    #[inline]
    pub fn into_vec<E>(self) -> Vec<E> {
        assert!(self.align() == align_of::<E>() && self.size().is_multiple_of(size_of::<E>()));
        let this = ManuallyDrop::new(self);
        // SAFETY: the block has the layout of so many elements, and now has one owner.
        unsafe { Vec::from_raw_parts(this.start.as_ptr().cast(), 0, this.size() / size_of::<E>()) }
    }
}

impl Default for Buffer {
    fn default() -> Self {
        Self::new(0, 1)
    }
}

impl<E> From<Vec<E>> for Buffer {
    /// The elements are not dropped.
    fn from(vector: Vec<E>) -> Self {
        let mut vector = ManuallyDrop::new(vector);
        let layout = layout(vector.capacity() * size_of::<E>(), align_of::<E>());
        Self {
            start: NonNull::new(vector.as_mut_ptr().cast()).expect("a vector is not null"),
            layout,
        }
    }
}

impl Drop for Buffer {
    #[inline]
    fn drop(&mut self) {
        if self.size() > 0 {
            // SAFETY: the block was allocated with this layout.
            unsafe { alloc::dealloc(self.start.as_ptr(), self.layout) }
        }
    }
}

/// A buffer, and the range of it that has been received.
#[derive(Default)]
pub(crate) struct Received {
    buffer: Buffer,
    range: Range<usize>,
}

impl Received {
    /// # Safety
    ///
    /// The bytes of `buffer` at `range` must have been written before anything reads the result.
    pub unsafe fn new(buffer: Buffer, range: Range<usize>) -> Self {
        Self { buffer, range }
    }

    pub fn bytes(&self) -> &[u8] {
        // SAFETY: they are written.
        unsafe { &*self.buffer.room(self.range()) }
    }

    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    pub fn buffer(&self) -> &Buffer {
        &self.buffer
    }

    pub fn into_buffer(self) -> Buffer {
        self.buffer
    }
}
