//! Lists and arrays of numbers, which are saved as `.npy` files.

use std::any::Any;
use std::io;

use bsml_io::layer::Part;
use bsml_io::npy::layer::{Block, Seen, Source, dtype_name, file_len, write_block};
use bsml_io::npy::{Complex, Element};
use crc32fast::Hasher;

/// What can be done with a `T` that is a number, for code that has no such bound.
pub(super) struct Numbers<T> {
    pub dtype: fn() -> String,
    pub file_len: fn(&[usize]) -> u64,
    write: fn(&mut Part, &Block, &[T], Seen<'_>) -> io::Result<()>,
    read: fn(&Source, &Block, &mut [T], Seen<'_>) -> io::Result<()>,
    /// Any number, to fill memory with.
    pub zero: fn() -> T,
}

macro_rules! all {
    ($($ty:ty),*) => { &[$(&Numbers::<$ty>::new()),*] };
}

static ALL: &[&(dyn Any + Sync)] = all![
    bool,
    i8,
    i16,
    i32,
    i64,
    isize,
    u8,
    u16,
    u32,
    u64,
    usize,
    f32,
    f64,
    Complex<f32>,
    Complex<f64>
];

impl<T: Element + Default> Numbers<T> {
    const fn new() -> Self {
        Self {
            dtype: dtype_name::<T>,
            file_len: file_len::<T>,
            write: write_block,
            read: Source::read_block,
            zero: T::default,
        }
    }
}

impl<T: 'static> Numbers<T> {
    /// `None` unless `T` is a number.
    pub fn get() -> Option<&'static Self> {
        ALL.iter().find_map(|&numbers| (numbers as &dyn Any).downcast_ref())
    }

    /// Writes this processor's part of a file of `len` bytes, and returns its share of the checksum.
    pub fn write(&self, part: &mut Part, len: u64, block: &Block, values: &[T]) -> io::Result<u32> {
        share_of_checksum(len, |seen| (self.write)(part, block, values, seen))
    }

    /// Reads this processor's part of a file of `len` bytes, and returns its share of the checksum.
    pub fn read(
        &self,
        source: &Source,
        len: u64,
        block: &Block,
        values: &mut [T],
    ) -> io::Result<u32> {
        share_of_checksum(len, |seen| (self.read)(source, block, values, seen))
    }
}

/// The CRC-32 of a file, from the shares of processors that have each seen other bytes of it.
pub(super) fn checksum(shares: Vec<u32>) -> u32 {
    shares.into_iter().fold(0, |sum, share| sum ^ share)
}

/// The CRC of A followed by B is that of A, shifted by the length of B, xor that of B. So a
/// processor only has to shift over the bytes that it does not see.
fn share_of_checksum(len: u64, visit: impl FnOnce(Seen<'_>) -> io::Result<()>) -> io::Result<u32> {
    let (mut share, mut end) = (Hasher::new(), 0);
    visit(&mut |offset, bytes| {
        let mut piece = Hasher::new_with_initial_len(0, offset - end);
        piece.update(bytes);
        share.combine(&piece);
        end = offset + bytes.len() as u64;
    })?;
    share.combine(&Hasher::new_with_initial_len(0, len - end));
    Ok(share.finalize())
}
