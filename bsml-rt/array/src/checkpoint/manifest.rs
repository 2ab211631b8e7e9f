//! The manifest of a checkpoint: its entries, and where and how each is stored.
//!
//! These types are the saved format. Any change to what they write is a new [`VERSION`].

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;
use std::{fs, io};

use serde::{Deserialize, Serialize};

const VERSION: u64 = 1;

pub(super) const MANIFEST: &str = "manifest.json";

/// The CRC-32 of the manifest, in hexadecimal.
pub(super) const CHECKSUM: &str = "manifest.crc32";

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Manifest {
    version: u64,
    pub entries: BTreeMap<String, Entry>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Value,
    List,
    Array,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Value => "a value",
            Self::List => "a list",
            Self::Array => "an array",
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Entry {
    pub kind: Kind,
    /// What rustc called the type of an element. Another build may call it otherwise, so only
    /// messages use this.
    pub rust_type: String,
    /// NumPy's name for that type, if it is a number.
    pub dtype: Option<String>,
    /// Empty for a value, and the length of a list.
    pub shape: Vec<usize>,
    pub file: String,
    pub bytes: u64,
    pub storage: Storage,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Storage {
    /// NumPy's format, and the CRC-32 of the whole file.
    Npy { crc32: u32 },
    /// One CBOR item per element (RFC 8742). The cells of an array come block by block, and in each
    /// block the last axis is fastest.
    Cbor { chunks: Vec<Chunk>, blocks: Vec<Block> },
}

/// Consecutive items, which can be checked and decoded without those before them.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Chunk {
    pub items: usize,
    pub bytes: usize,
    pub crc32: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Block {
    pub start: Vec<isize>,
    pub end: Vec<isize>,
}

/// The error for a file that is not as it was saved.
pub(super) fn damaged(how: impl Display) -> io::Error {
    io::Error::other(format!("the checkpoint is damaged: {how}"))
}

fn checksum(text: &[u8]) -> String {
    format!("{:08x}\n", crc32fast::hash(text))
}

impl Manifest {
    pub fn new() -> Self {
        Self { version: VERSION, entries: BTreeMap::new() }
    }

    /// The name and the text of each of its files.
    pub fn files(&self) -> [(&'static str, String); 2] {
        let text = serde_json_wasm::to_string(self).expect("its keys are strings") + "\n";
        [(CHECKSUM, checksum(text.as_bytes())), (MANIFEST, text)]
    }

    /// Reads the one in `folder`.
    pub fn read(folder: &Path) -> io::Result<Self> {
        #[derive(Deserialize)]
        struct AnyVersion {
            version: u64,
        }

        let read = |name| {
            fs::read(folder.join(name)).map_err(|error| match error.kind() {
                io::ErrorKind::NotFound => damaged(format!("{name} is missing")),
                _ => error,
            })
        };
        let text = read(MANIFEST)?;
        if let Ok(AnyVersion { version }) = serde_json_wasm::from_slice(&text)
            && version > VERSION
        {
            return Err(io::Error::other(format!(
                "the checkpoint has version {version}, and this release of BSML reads up to version {VERSION}"
            )));
        }
        if read(CHECKSUM)? != checksum(&text).as_bytes() {
            return Err(damaged(format!("{MANIFEST} does not have the checksum in {CHECKSUM}")));
        }
        serde_json_wasm::from_slice(&text).map_err(damaged)
    }

    /// A file name for the entry `name` that no other has, even where case does not count.
    pub fn unused_file(&self, name: &str, extension: &str) -> String {
        let portable = |c: char| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' };
        let stem: String = name.chars().take(100).map(portable).collect();
        let is_unused = |file: &String| {
            self.entries.values().all(|entry| !entry.file.eq_ignore_ascii_case(file))
        };
        let plain = (!stem.is_empty()).then(|| format!("{stem}.{extension}"));
        let numbered = (2_u64..).map(|number| format!("{stem}-{number}.{extension}"));
        plain.into_iter().chain(numbered).find(is_unused).expect("the numbers have no end")
    }
}
