//! Which bytes of a text are inside quotes, by the rules of the `csv` crate.
//!
//! A quote opens only at the start of a field; in the middle of one it is an ordinary character.
//! Inside quotes, a doubled quote stands for one, and a single one closes. A line end outside
//! quotes ends a record. So at the start of a line there are just two states, inside and outside,
//! and a processor can follow both through its lines before it knows which is the true one.

use memchr::memchr_iter;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum State {
    /// A quote here would open, or would be the second of a doubled one.
    MayOpen,
    /// In a field that has no quotes, or after the closing one.
    Bare,
    Inside,
}

impl State {
    pub fn at_line_start(is_inside: bool) -> Self {
        if is_inside { Self::Inside } else { Self::MayOpen }
    }

    /// The state after `plain`, which has no quote.
    #[inline]
    pub fn after_plain(self, plain: &[u8], delimiter: u8) -> Self {
        match plain.last() {
            Some(_) if self == Self::Inside => self,
            Some(&last) if last == delimiter || last == b'\n' || last == b'\r' => Self::MayOpen,
            Some(_) => Self::Bare,
            None => self,
        }
    }

    #[inline]
    pub fn after_quote(self) -> Self {
        match self {
            Self::MayOpen => Self::Inside,
            Self::Bare => Self::Bare,
            Self::Inside => Self::MayOpen,
        }
    }
}

/// Takes each of `states` through `text`.
pub(super) fn follow<const N: usize>(states: &mut [State; N], text: &[u8], delimiter: u8) {
    let mut start = 0;
    for quote in memchr_iter(b'"', text) {
        for state in states.iter_mut() {
            *state = state.after_plain(&text[start..quote], delimiter).after_quote();
        }
        start = quote + 1;
    }
    *states = states.map(|state| state.after_plain(&text[start..], delimiter));
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The crate is inside quotes at the end of `text` if a further line starts no record.
    fn crate_is_inside(text: &[u8]) -> bool {
        let text = [text, b"\nend"].concat();
        let mut builder = csv::ReaderBuilder::new();
        let reader = builder.has_headers(false).flexible(true).from_reader(&text[..]);
        reader.into_byte_records().last().unwrap().unwrap() != vec!["end"]
    }

    #[test]
    fn any_text_in_any_chunks_ends_in_the_crates_state() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let text: Vec<u8> =
                (0..rng.usize(..14)).map(|_| b"\"\"\",a\n\r"[rng.usize(..7)]).collect();
            let mut states = [false, true].map(State::at_line_start);
            text.chunks(rng.usize(1..15)).for_each(|chunk| follow(&mut states, chunk, b','));
            let expected =
                [&b""[..], b"\"\n"].map(|before| crate_is_inside(&[before, &text].concat()));
            assert_eq!(states.map(|state| state == State::Inside), expected, "{text:?}");
        }
    }
}
