//! The header of a `.npy` file. ndarray-npy parses and formats it; this checks it against the file.

use std::error::Error;
use std::fs::File;
use std::io::{self, Read};
use std::panic::resume_unwind;
use std::thread;

use ndarray_npy::npy::header::{self as format, Layout};
use py_literal::Value;

/// The longest header that numpy itself reads unless it is told to trust the file.
const LONGEST: usize = 10_000;

/// The parser's time doubles with each level of brackets. An array of numbers has two.
const DEEPEST: usize = 8;

const MAGIC: &[u8] = b"\x93NUMPY";

/// A type of number: NumPy's letter for its kind, and its size in bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Dtype(pub char, pub usize);

impl Dtype {
    /// NumPy's name for it.
    pub fn name(self) -> String {
        let kind = match self.0 {
            'b' => return "bool".into(),
            'i' => "int",
            'u' => "uint",
            'f' => "float",
            _ => "complex",
        };
        format!("{kind}{}", 8 * self.1)
    }

    pub fn rust_name(self) -> Option<String> {
        match self {
            Self('b', 1) => Some("bool".into()),
            Self('i' | 'u', 1 | 2 | 4 | 8) | Self('f', 4 | 8) => {
                Some(format!("{}{}", self.0, 8 * self.1))
            }
            Self('c', 8 | 16) => Some(format!("Complex<f{}>", 4 * self.1)),
            _ => None,
        }
    }
}

/// The header of a file of numbers that is known to have all its data.
pub(super) struct Header {
    pub dtype: Dtype,
    pub big_endian: bool,
    pub fortran_order: bool,
    pub shape: Vec<usize>,
    /// As it is in the file. The data follow it.
    pub bytes: Vec<u8>,
}

fn invalid<T>(why: impl Into<String>) -> io::Result<T> {
    Err(io::Error::other(why.into()))
}

impl Header {
    /// Reads the start of a file of `len` bytes, which has just been opened.
    pub fn read(file: &File, len: u64) -> io::Result<Self> {
        let bytes = header_bytes(file, len)?;
        let header = parse(&bytes)?;
        let (dtype, big_endian) = parse_dtype(&header.type_descriptor)?;

        let shape = header.shape;
        let size =
            shape.iter().try_fold(dtype.1 as u64, |size, &len| size.checked_mul(len.max(1) as u64));
        let present = len.saturating_sub(bytes.len() as u64);
        let needed = match size {
            Some(size) if size <= present || shape.contains(&0) => {
                let fortran_order = header.layout.is_fortran();
                return Ok(Self { dtype, big_endian, fortran_order, shape, bytes });
            }
            Some(size) => size.to_string(),
            None => format!("more than {}", u64::MAX),
        };
        invalid(format!(
            "it is truncated: {} of shape {} needs {needed} bytes after the header, and it has {present}",
            dtype.name(),
            shape_text(&shape)
        ))
    }
}

/// The whole header, once it is known to be short and shallow enough to parse.
fn header_bytes(file: &File, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(12).read_to_end(&mut bytes)?;
    let truncated =
        || invalid(format!("it is truncated: it ends inside its header, after {len} bytes"));
    let (start, text_len) = match (bytes.strip_prefix(MAGIC), &bytes[..]) {
        (_, []) => return invalid("it is empty"),
        (_, [b'P', b'K', 3 | 5, 4 | 6, ..]) => {
            return invalid(
                "it is an .npz or another zip archive; unzip it, and read a .npy file from it",
            );
        }
        (None, start) if MAGIC.starts_with(start) => return truncated(),
        (None, _) => return invalid("it is not a .npy file: it does not start with \\x93NUMPY"),
        (Some(&[1, 0, a, b, _, _]), _) => (10, u16::from_le_bytes([a, b]).into()),
        (Some(&[2 | 3, 0, a, b, c, d]), _) => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        (Some(&[major, minor, _, _, _, _]), _) => {
            return invalid(format!(
                "it has version {major}.{minor} of the .npy format; 1.0 to 3.0 can be read"
            ));
        }
        (Some(_), _) => return truncated(),
    };
    if start as u64 + text_len as u64 > len {
        return truncated();
    } else if text_len > LONGEST {
        return invalid(format!(
            "its header has {text_len} bytes, too many for an array of numbers"
        ));
    }
    file.take((start + text_len).saturating_sub(bytes.len()) as u64).read_to_end(&mut bytes)?;

    let (mut depth, mut quote, mut text) = (0_usize, None, bytes.iter().skip(start));
    while let Some(&byte) = text.next() {
        match (quote, byte) {
            (Some(_), b'\\') => _ = text.next(),
            (None, b'\'' | b'"') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            (None, b'(' | b'[' | b'{') if depth == DEEPEST => {
                return invalid(
                    "its header is not valid for an array of numbers: it nests too deeply",
                );
            }
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(bytes)
}

/// The parser compares its stack pointer with the limits of the thread's stack, and a processor may
/// run on another stack. So it gets a thread of its own.
fn parse(mut bytes: &[u8]) -> io::Result<format::Header> {
    let parsed = thread::scope(|scope| {
        let parser =
            thread::Builder::new().spawn_scoped(scope, || format::Header::from_reader(&mut bytes));
        parser.map(|parser| parser.join().unwrap_or_else(|panic| resume_unwind(panic)))
    })?;
    parsed.or_else(|error| {
        let text = error.source().unwrap_or(&error).to_string();
        invalid(format!(
            "its header is not valid: {:.200}",
            text.lines().next().unwrap_or_default()
        ))
    })
}

/// The type, and whether it is big-endian.
fn parse_dtype(descriptor: &Value) -> io::Result<(Dtype, bool)> {
    let Some(text) = descriptor.as_string() else {
        return invalid(
            "it holds records (a structured array), not numbers; save each field as an array of its own",
        );
    };
    let big_endian =
        text.starts_with('>') || (!text.starts_with('<') && cfg!(target_endian = "big"));
    let mut letters = text.strip_prefix(['<', '>', '|', '=']).unwrap_or(text).chars();
    let what = match (letters.next(), letters.as_str().parse::<u8>()) {
        (Some(kind @ ('b' | 'i' | 'u' | 'f' | 'c')), Ok(size @ 1..)) => {
            return Ok((Dtype(kind, size.into()), big_endian));
        }
        (Some('O'), _) => "pickled Python objects (an object array)",
        (Some('S' | 'U'), _) => "strings",
        (Some('M' | 'm'), _) => "dates or durations",
        _ => "an unknown type",
    };
    invalid(format!("it holds {what}, dtype {text:?}, and only numbers can be read"))
}

/// The header of a file of little-endian numbers in C order.
pub(super) fn format(Dtype(kind, size): Dtype, shape: Vec<usize>) -> Vec<u8> {
    let order = if size == 1 { '|' } else { '<' };
    let type_descriptor = Value::String(format!("{order}{kind}{size}"));
    let header = format::Header { type_descriptor, layout: Layout::Standard, shape };
    header.to_bytes().expect("the header is short")
}

/// A shape as Python shows it.
pub fn shape_text(shape: &[usize]) -> String {
    let lens: Vec<_> = shape.iter().map(usize::to_string).collect();
    format!("({}{})", lens.join(", "), if shape.len() == 1 { "," } else { "" })
}
