//! Moving one processor's rectangle of an array between its memory and a file, through a bounded buffer.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use bsml_core::pid;

use super::element::{Element, Number};
use super::header::{self, Dtype, Header, shape_text};
use crate::layer::Part;

/// The bytes that are read at a time. They stay in the cache until they are decoded.
const READ: usize = 256 << 10;

/// The bytes that are written at a time. On a network file system each write waits for the disk.
const WRITE: usize = 2 << 20;

/// Is shown each piece of the file that this processor moves, with its offset, in ascending order.
/// Processor 0 moves the header.
pub type Seen<'a> = &'a mut dyn FnMut(u64, &[u8]);

/// A rectangle of an array, and how its elements lie in a slice.
#[derive(Clone, Debug)]
pub struct Block {
    /// Of the whole array.
    pub shape: Vec<usize>,
    /// The coordinates of its first element, and its length along each axis.
    pub start: Vec<usize>,
    /// See `start`.
    pub extents: Vec<usize>,
    /// Where its first element is in the slice, and how far apart neighbours along each axis are.
    pub origin: usize,
    /// See `origin`.
    pub strides: Vec<usize>,
}

impl Block {
    /// A slice that is `part` of a list of `len` elements.
    pub fn of_list(len: usize, part: std::ops::Range<usize>) -> Self {
        let (start, extents) = (vec![part.start], vec![part.len()]);
        Self { shape: vec![len], start, extents, origin: 0, strides: vec![1] }
    }

    /// The runs of its numbers in the file and in memory, both in the file's order.
    fn runs(&self, columns: Option<usize>, fortran_order: bool) -> (Runs, Runs) {
        let width = columns.unwrap_or(1);
        let outer = (0..self.shape.len()).map(|axis| {
            (self.shape[axis], self.start[axis], self.extents[axis], self.strides[axis] * width)
        });
        let mut axes: Vec<_> = outer.chain(columns.map(|len| (len, 0, len, 1))).collect();
        if !fortran_order {
            axes.reverse();
        }
        let (mut in_file, mut origin, mut step) = (Vec::new(), 0, 1);
        for &(len, start, extent, _) in &axes {
            in_file.push((extent, step));
            (origin, step) = (origin + start * step, step * len);
        }
        let in_memory = axes.iter().map(|&(_, _, extent, stride)| (extent, stride)).collect();
        (Runs::new(origin, in_file), Runs::new(self.origin * width, in_memory))
    }
}

/// Walks through a rectangle in runs of equally spaced numbers.
struct Runs {
    /// The length and the stride of each axis, the fastest first.
    axes: Vec<(usize, usize)>,
    /// The coordinates of the next number, and where it is.
    place: Vec<usize>,
    position: usize,
    left: usize,
}

impl Runs {
    fn new(origin: usize, mut axes: Vec<(usize, usize)>) -> Self {
        while axes.len() > 1 && axes[0].0 * axes[0].1 == axes[1].1 {
            axes[0].0 *= axes.remove(1).0;
        }
        let left = axes.iter().map(|(len, _)| len).product();
        Self { place: vec![0; axes.len()], axes, position: origin, left }
    }

    fn step(&self) -> usize {
        self.axes[0].1
    }

    /// The position and the length of the next run, of at most `most` numbers.
    fn next(&mut self, most: usize) -> Option<(usize, usize)> {
        let (start, len) = (self.position, most.min(self.left).min(self.axes[0].0 - self.place[0]));
        if len == 0 {
            return None;
        }
        self.left -= len;
        let mut advance = len;
        for (place, &(len, stride)) in self.place.iter_mut().zip(&self.axes) {
            (*place, self.position) = (*place + advance, self.position + advance * stride);
            if *place < len {
                break;
            }
            (*place, self.position, advance) = (0, self.position - len * stride, 1);
        }
        Some((start, len))
    }
}

fn dtype<T: Element>() -> Dtype {
    Dtype(T::Number::KIND, size_of::<T::Number>())
}

/// NumPy's name for the numbers in a `T`.
pub fn dtype_name<T: Element>() -> String {
    dtype::<T>().name()
}

fn header_of<T: Element>(shape: &[usize]) -> Vec<u8> {
    header::format(dtype::<T>(), shape.iter().copied().chain(T::COLUMNS).collect())
}

/// The size of the file of an array of this shape.
pub fn file_len<T: Element>(shape: &[usize]) -> u64 {
    let elements: u64 = shape.iter().map(|&len| len as u64).product();
    header_of::<T>(shape).len() as u64 + elements * size_of::<T>() as u64
}

/// Writes `block`, whose elements are in `values`. Processor 0 writes the header too. Local code.
///
/// # Errors
///
/// If a write fails.
pub fn write_block<T: Element>(
    part: &mut Part,
    block: &Block,
    values: &[T],
    seen: Seen<'_>,
) -> io::Result<()> {
    let (header, size, numbers) =
        (header_of::<T>(&block.shape), size_of::<T::Number>(), T::flat(values));
    if pid() == 0 {
        seen(0, &header);
        part.write_at(0, &header)?;
    }
    let (mut in_file, mut in_memory) = block.runs(T::COLUMNS, false);
    let mut buffer = vec![0; WRITE.min(in_file.left * size)];
    while let Some((position, len)) = in_file.next(WRITE / size) {
        let mut rest = &mut buffer[..len * size];
        while let Some((start, len)) = in_memory.next(rest.len() / size) {
            let bytes = rest.split_off_mut(..len * size).expect("the run fits");
            let pairs = numbers[start..][..len].iter().zip(bytes.chunks_exact_mut(size));
            pairs.for_each(|(number, bytes)| number.write(bytes));
        }
        let (offset, bytes) =
            (header.len() as u64 + position as u64 * size as u64, &buffer[..len * size]);
        seen(offset, bytes);
        part.write_at(offset, bytes)?;
    }
    Ok(())
}

/// A `.npy` file that one processor has open.
pub struct Source {
    file: File,
    header: Header,
}

impl Source {
    /// Reads the header of a file of `len` bytes.
    ///
    /// # Errors
    ///
    /// If it is not a `.npy` file of numbers, or is shorter than its header says.
    pub fn new(file: File, len: u64) -> io::Result<Self> {
        Ok(Self { header: Header::read(&file, len)?, file })
    }

    /// The shape in its header.
    pub fn shape(&self) -> &[usize] {
        &self.header.shape
    }

    /// Checks that it holds an array of `T` that has this shape.
    ///
    /// # Errors
    ///
    /// If it has another type or shape.
    pub fn expect<T: Element>(&self, shape: &[usize]) -> io::Result<()> {
        self.expect_type::<T>()?;
        let wanted: Vec<_> = shape.iter().copied().chain(T::COLUMNS).collect();
        if self.shape() == wanted {
            return Ok(());
        }
        let (found, wanted) = (shape_text(self.shape()), shape_text(&wanted));
        Err(io::Error::other(format!("it has the shape {found}, not {wanted}")))
    }

    pub(super) fn expect_type<T: Element>(&self) -> io::Result<()> {
        let (found, wanted) = (self.header.dtype, dtype::<T>());
        if found == wanted {
            return Ok(());
        }
        let convert = format!("convert it with numpy's `astype('{}')`", wanted.name());
        let help = found
            .rust_name()
            .map_or(convert.clone(), |name| format!("read it as `{name}`, or {convert}"));
        let wanted = format!("{} (`{}`)", wanted.name(), wanted.rust_name().unwrap_or_default());
        Err(io::Error::other(format!("it holds {}, not {wanted}; {help}", found.name())))
    }

    /// Reads `block` into its place in `values`. Local code.
    ///
    /// # Errors
    ///
    /// If the file has another type or shape, or a read fails.
    pub fn read_block<T: Element>(
        &self,
        block: &Block,
        values: &mut [T],
        seen: Seen<'_>,
    ) -> io::Result<()> {
        self.expect::<T>(&block.shape)?;
        let Self { header, .. } = self;
        let (size, numbers) = (size_of::<T::Number>(), T::flat_mut(values));
        let decode = if header.big_endian { decode::<_, true> } else { decode::<_, false> };
        if pid() == 0 {
            seen(0, &header.bytes);
        }
        let (mut in_file, mut in_memory) = block.runs(T::COLUMNS, header.fortran_order);
        let mut buffer = vec![0; READ.min(in_file.left * size)];
        while let Some((position, len)) = in_file.next(READ / size) {
            let offset = header.bytes.len() as u64 + position as u64 * size as u64;
            (&self.file).seek(SeekFrom::Start(offset))?;
            (&self.file).read_exact(&mut buffer[..len * size]).map_err(|error| {
                match error.kind() {
                    io::ErrorKind::UnexpectedEof => {
                        io::Error::other("it was truncated while it was being read")
                    }
                    _ => error,
                }
            })?;
            let mut rest = &buffer[..len * size];
            seen(offset, rest);
            while let Some((start, len)) = in_memory.next(rest.len() / size) {
                let bytes = rest.split_off(..len * size).expect("the run fits");
                decode(bytes, &mut numbers[start..], in_memory.step());
            }
        }
        Ok(())
    }
}

/// Puts the numbers in `bytes` at the start of `numbers`, `step` apart.
fn decode<X: Number, const BIG_ENDIAN: bool>(bytes: &[u8], numbers: &mut [X], step: usize) {
    let decoded = bytes.chunks_exact(size_of::<X>()).map(X::read::<BIG_ENDIAN>);
    if step == 1 {
        // Apart, so that it becomes a plain copy.
        numbers.iter_mut().zip(decoded).for_each(|(place, number)| *place = number);
    } else {
        numbers.iter_mut().step_by(step).zip(decoded).for_each(|(place, number)| *place = number);
    }
}
