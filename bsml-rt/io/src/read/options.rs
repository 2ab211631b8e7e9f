//! How the bytes of a file are to be taken for lines.

use super::encoding::Encoding;
use crate::error::Problem;

#[derive(Clone, Debug)]
pub(crate) struct Options {
    #[cfg(feature = "encodings")]
    pub label: Option<String>,
    pub lossy: bool,
    /// In bytes of UTF-8, without the line end.
    pub longest_line: usize,
}

impl Options {
    pub const DEFAULT: Self = Self {
        #[cfg(feature = "encodings")]
        label: None,
        lossy: false,
        longest_line: 128 << 20,
    };

    /// Whether no other encoding has been named.
    #[cfg(feature = "csv")]
    pub fn is_utf8(&self) -> bool {
        self.encoding(&[]).is_ok_and(|(encoding, _)| encoding == Encoding::Utf8)
    }

    /// The encoding of a text that begins with `head`, and the length of its byte-order mark.
    pub fn encoding(&self, head: &[u8]) -> Result<(Encoding, usize), Problem> {
        #[cfg(feature = "encodings")]
        let declared = self.label.as_deref().map(Encoding::named).transpose()?;
        #[cfg(not(feature = "encodings"))]
        let declared = None;
        Encoding::detect(head, declared)
    }
}
