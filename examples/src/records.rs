//! Files of numeric records, one per line, as people save them.

use bsml_rt::prelude::*;

use crate::fields::fields;
use crate::progress::during;

/// What a spreadsheet puts in place of a number. These are bad data, and no comments.
const FAILED_CELLS: [&str; 7] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];

/// Folds each processor's records into a state, and gives what the top of the file says of them.
///
/// `describe` sees each line that is not blank, up to and including the first record, and says
/// whether it has used that line up. `step` gets the finished description, the number of a line,
/// and its text without surrounding spaces.
///
/// Blank lines and comments are skipped. So is a first line of words that `step` rejects, as a
/// header, with a note on standard error. Any other line that `step` rejects is an error.
pub fn fold<D: Message + Default, S: Send + Default>(
    file: &TextFile,
    describe: impl Fn(&mut D, u64, &str) -> Result<bool, String> + Sync,
    step: impl Fn(&D, &mut S, u64, &str) -> Result<(), String> + Sync,
) -> Result<(D, Par<S>), FileError> {
    let is_above_records = |(description, has_header): &mut (D, bool), number, line: &str| {
        let text = line.trim();
        // Excel may name its separator on a line of its own.
        let is_hint = text.strip_prefix("sep=").is_some_and(|separator| separator.len() <= 1);
        if is_blank(text) || is_hint || describe(description, number, line)? || is_comment(text) {
            return Ok(true);
        } else if !is_words(text) || step(description, &mut S::default(), number, text).is_ok() {
            return Ok(false);
        }
        let is_first = !std::mem::replace(has_header, true);
        if is_first {
            eprintln!(
                "note: {}",
                FileError::in_line(file.path(), number, text, "skipped as a header")
            );
        } else {
            eprintln!("note: only one line is taken for a header; start the others with `#`");
        }
        Ok(is_first)
    };
    let record = |(description, _): &(D, bool), state: &mut S, number, line: &str| {
        let text = line.trim();
        if !matches!(text.as_bytes(), [b'0'..=b'9' | b'-', ..])
            && (is_blank(text) || is_comment(text))
        {
            return Ok(());
        }
        step(description, state, number, text).map_err(|why| explained(why, text).into())
    };
    // What is skipped may be in any encoding, and a number that is not ASCII is rejected.
    let file = file.clone().lossy(true);
    let folded = during("reading", || file.fold_with_header(is_above_records, S::default, record));
    folded.map(|((description, _), states)| (description, states))
}

fn explained(why: String, line: &str) -> String {
    match line.chars().find(|character| !character.is_ascii()) {
        Some(char::REPLACEMENT_CHARACTER) => {
            format!("{why}; if the file is not UTF-8, name its encoding with --encoding")
        }
        // A minus sign or a space from a web page looks like ASCII's.
        Some(other) if !other.is_alphabetic() => {
            format!("{why}; U+{:04X} is not ASCII", u32::from(other))
        }
        _ => why,
    }
}

/// A spreadsheet saves an empty row as its separators.
fn is_blank(line: &str) -> bool {
    line.bytes().all(|byte| matches!(byte, b',' | b';' | b' ' | b'\t'))
}

/// The fence of a block of Markdown is one too.
fn is_comment(line: &str) -> bool {
    let is_failed_cell = || fields(line).next().is_some_and(|cell| FAILED_CELLS.contains(&cell));
    matches!(line.as_bytes(), [b'#' | b'%', ..] | [b'"', b'#' | b'%', ..] | [b'`', b'`', b'`', ..])
        && !is_failed_cell()
}

/// `value` and `"from","to"` are words. `12x`, `1.5`, `NaN` and `#N/A` are data, however wrong.
fn is_words(line: &str) -> bool {
    let is_letter = match line.chars().find(|character| character.is_alphanumeric()) {
        Some(first) => first.is_alphabetic(),
        None => line.contains(char::REPLACEMENT_CHARACTER),
    };
    let is_data = |field: &str| field.parse::<f64>().is_ok() || FAILED_CELLS.contains(&field);
    is_letter && !fields(line).next().is_some_and(is_data)
}
