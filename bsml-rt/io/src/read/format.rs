//! What a file's first bytes say that it is.

use std::io::Read;

use crate::error::{Problem, problem, refusal};

pub(crate) type Bytes<'a> = Box<dyn Read + 'a>;

/// Enough for the mark of tar, which comes last.
pub(crate) const HEAD: usize = 265;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Compression {
    /// The name of the format, and of its program.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    pub fn detect(head: &[u8]) -> Option<Self> {
        // A file may be cut short inside its mark.
        let begins = |rest: &[u8], mark: &[u8]| mark.iter().zip(rest).all(|(a, b)| a == b);
        // Text may begin with `BZh1` too, so the mark of the first block, or of the end, counts.
        let begins_block = |rest| begins(rest, b"1AY&SY") || begins(rest, b"\x17rE8P\x90");
        match head {
            [0x1F, rest @ ..] if begins(rest, b"\x8B") => Some(Self::Gzip),
            b"BZh" => Some(Self::Bzip2),
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] if begins_block(rest) => Some(Self::Bzip2),
            [0xFD, rest @ ..] if begins(rest, b"7zXZ") => Some(Self::Xz),
            [0x28, 0xB5, rest @ ..] if begins(rest, b"\x2F\xFD") => Some(Self::Zstd),
            // A frame to skip, with which pzstd begins.
            [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }
}

/// Refuses what is known to be no text, and says how to get text out of it.
pub(crate) fn check_is_text(head: &[u8]) -> Result<(), Problem> {
    let piped = |what, command| format!("it is {what}; pipe its text in, with `{command}`");
    let binary = |what| format!("it is {what}, which is no text; save it as text");
    Err(refusal(match head {
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            piped("a zip archive", "unzip -p ARCHIVE MEMBER") + ", or save a workbook as CSV"
        }
        _ if matches!(head.get(257..), Some([b'u', b's', b't', b'a', b'r', 0, ..]))
            || head.get(257..) == Some(b"ustar  \0") =>
        {
            piped("a tar archive", "tar -xOf ARCHIVE MEMBER")
        }
        [b'7', b'z', 0xBC, 0xAF, ..] => piped("a 7z archive", "7z x -so ARCHIVE MEMBER"),
        [b'R', b'a', b'r', b'!', 0x1A, 7, ..] => piped("a RAR archive", "unrar p ARCHIVE MEMBER"),
        [4, 0x22, 0x4D, 0x18, ..] => piped("compressed with lz4", "lz4 -dc FILE"),
        [0x1F, 0x9D, ..] => piped("compressed with compress", "gzip -dc FILE"),
        [b'L', b'Z', b'I', b'P', 1, ..] => piped("compressed with lzip", "lzip -dc FILE"),
        [0x5D, 0, 0, _, _, 0xFF, 0xFF, ..] => piped("compressed with lzma", "xz -dc FILE"),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => binary("a NumPy array"),
        [0x89, b'H', b'D', b'F', ..] => binary("an HDF5 file"),
        [b'P', b'A', b'R', b'1', 0x15, ..] => binary("a Parquet file"),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => binary("an Excel or Word file"),
        _ => return Ok(()),
    }))
}

/// The first bytes, which tell the format and the encoding.
pub(crate) fn head(reader: impl Read) -> Result<Vec<u8>, Problem> {
    let mut head = Vec::new();
    reader.take(HEAD as u64).read_to_end(&mut head).map_err(problem)?;
    Ok(head)
}
