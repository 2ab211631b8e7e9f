//! The encoding of a text: which it is, where its lines end, and its conversion to UTF-8.

use std::io::{self, BufRead};

use crate::error::{Problem, refusal, undecodable};

/// Stands for what is not valid in another encoding. It is not valid in UTF-8 either, so one check
/// finds both.
const UNDECODABLE: u8 = 0xFF;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    Utf16Le,
    Utf16Be,
    #[cfg(feature = "encodings")]
    Legacy(&'static encoding_rs::Encoding),
}

impl Encoding {
    /// The encoding that has this label on the web, in Python or on Windows.
    #[cfg(feature = "encodings")]
    pub fn named(label: &str) -> Result<Self, Problem> {
        let plain = label.to_ascii_lowercase().replace(['-', '_'], "");
        let on_the_web = match &*plain {
            "cp874" => "windows-874",
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "macroman" => "macintosh",
            "utf16le" => "utf-16le",
            "utf16be" => "utf-16be",
            other => other,
        };
        let find = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        match [label, &label.replace('_', "-"), on_the_web].into_iter().find_map(find) {
            Some(found) if found == encoding_rs::UTF_8 => Ok(Self::Utf8),
            Some(found) if found == encoding_rs::UTF_16LE => Ok(Self::Utf16Le),
            Some(found) if found == encoding_rs::UTF_16BE => Ok(Self::Utf16Be),
            Some(found) => Ok(Self::Legacy(found)),
            None => Err(refusal(format!(
                "unknown encoding {label:?}; name one such as latin1, cp1251, shift_jis, gbk or \
                 utf-16le, or convert the file with iconv"
            ))),
        }
    }

    /// The encoding of a text that begins with `head`, and the length of its byte-order mark. A
    /// mark overrules what the caller has `declared`.
    pub fn detect(head: &[u8], declared: Option<Self>) -> Result<(Self, usize), Problem> {
        match (head, declared) {
            ([0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..], _) => {
                Err(refusal("it is UTF-32; save it as UTF-8"))
            }
            ([0xEF, 0xBB, 0xBF, ..], _) => Ok((Self::Utf8, 3)),
            ([0xFF, 0xFE, ..], _) => Ok((Self::Utf16Le, 2)),
            ([0xFE, 0xFF, ..], _) => Ok((Self::Utf16Be, 2)),
            (_, Some(declared)) => Ok((declared, 0)),
            ([1..=255, 0, _, 0, ..] | [0, 1..=255, 0, _, ..], None) => Err(undecodable(refusal(
                "it looks like UTF-16 without a byte-order mark; save it as UTF-8",
            ))),
            (_, None) => Ok((Self::Utf8, 0)),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Utf16Le | Self::Utf16Be => "UTF-16",
            #[cfg(feature = "encodings")]
            Self::Legacy(encoding) => encoding.name(),
        }
    }

    /// Whether a line can be decoded without those before it.
    pub fn is_stateless(self) -> bool {
        match self {
            #[cfg(feature = "encodings")]
            Self::Legacy(encoding) => encoding.is_ascii_compatible(),
            _ => true,
        }
    }

    /// The bytes of a code unit.
    pub fn width(self) -> u64 {
        if matches!(self, Self::Utf16Le | Self::Utf16Be) { 2 } else { 1 }
    }

    /// The most bytes that can become one byte of UTF-8.
    pub fn shrinkage(self) -> u64 {
        match self {
            #[cfg(feature = "encodings")]
            Self::Legacy(encoding) if !encoding.is_single_byte() => 4,
            _ => self.width(),
        }
    }

    fn unit(self, bytes: [u8; 2]) -> u16 {
        if self == Self::Utf16Be { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) }
    }

    fn next_unit(self, reader: &mut impl BufRead) -> io::Result<Option<u16>> {
        let mut bytes = [0; 2];
        match reader.read_exact(&mut bytes[..self.width() as usize]) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(None),
            outcome => outcome.map(|()| Some(self.unit(bytes))),
        }
    }

    /// How many bytes `reader` has up to and including its first line end, if it has one.
    pub fn through_line_end(self, mut reader: impl BufRead) -> io::Result<Option<u64>> {
        let (mut len, width) = (0, self.width() as usize);
        loop {
            let buffer = reader.fill_buf()?;
            let plain = memchr::memchr2(b'\n', b'\r', buffer).unwrap_or(buffer.len());
            let plain = plain - plain % width;
            reader.consume(plain);
            let Some(unit) = self.next_unit(&mut reader)? else { return Ok(None) };
            len += (plain + width) as u64;
            if unit == u16::from(b'\r') && self.next_unit(&mut reader)? == Some(b'\n'.into()) {
                return Ok(Some(len + self.width()));
            } else if unit == b'\r'.into() || unit == b'\n'.into() {
                return Ok(Some(len));
            }
        }
    }

    /// `None` for UTF-8, which needs no conversion.
    pub fn transcoder(self) -> Option<Transcoder> {
        match self {
            Self::Utf8 => None,
            Self::Utf16Le | Self::Utf16Be => Some(Transcoder::Utf16(self)),
            #[cfg(feature = "encodings")]
            Self::Legacy(encoding) => {
                Some(Transcoder::Legacy(encoding.new_decoder_without_bom_handling()))
            }
        }
    }
}

pub(crate) enum Transcoder {
    Utf16(Encoding),
    #[cfg(feature = "encodings")]
    Legacy(encoding_rs::Decoder),
}

impl Transcoder {
    /// Moves `raw` to the end of `text` as UTF-8, but for a character that the next chunk ends.
    pub fn convert(&mut self, raw: &mut Vec<u8>, at_end: bool, text: &mut Vec<u8>) {
        match self {
            Self::Utf16(encoding) => from_utf16(*encoding, raw, at_end, text),
            #[cfg(feature = "encodings")]
            Self::Legacy(decoder) => {
                from_legacy(decoder, raw, at_end, text);
                raw.clear();
            }
        }
    }
}

fn from_utf16(encoding: Encoding, raw: &mut Vec<u8>, at_end: bool, text: &mut Vec<u8>) {
    let mut units = raw.as_chunks().0;
    if let [whole @ .., last] = units
        && !at_end
        && (0xD800..0xDC00).contains(&encoding.unit(*last))
    {
        units = whole;
    }
    for character in char::decode_utf16(units.iter().map(|&bytes| encoding.unit(bytes))) {
        match character {
            Ok(character) => text.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            Err(_) => text.push(UNDECODABLE),
        }
    }
    raw.drain(..2 * units.len());
    if at_end && !raw.is_empty() {
        text.push(UNDECODABLE);
    }
}

#[cfg(feature = "encodings")]
fn from_legacy(decoder: &mut encoding_rs::Decoder, mut raw: &[u8], last: bool, text: &mut Vec<u8>) {
    let mut piece = [0; 4096];
    loop {
        let (result, read, written) =
            decoder.decode_to_utf8_without_replacement(raw, &mut piece, last);
        text.extend_from_slice(&piece[..written]);
        raw = &raw[read..];
        match result {
            encoding_rs::DecoderResult::InputEmpty => return,
            encoding_rs::DecoderResult::OutputFull => {}
            encoding_rs::DecoderResult::Malformed(..) => text.push(UNDECODABLE),
        }
    }
}
