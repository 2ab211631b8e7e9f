//! Files of records as people save them, read through the library's `CsvFile::fold_records`.
//!
//! The library finds the separator and the fields. [`Table`] says what the top of a file shows:
//! which lines are a title, a header or comments, and which columns hold data. Whatever is left out
//! on the strength of that gets a note on standard error.

mod foreign;
mod lines;
mod table;

use std::collections::BTreeMap;
use std::error::Error;

use bsml_rt::prelude::*;
use bsml_rt::table::{CsvFile, Record};
pub use lines::{cells, is_blank, is_comment, is_missing, is_total};
pub use table::{Table, counts_columns, note};

use crate::progress::during;

/// As long as a line of text may be. All neighbours of a node are one record.
const LONGEST: usize = 128 << 20;

/// Why a file or a line cannot be read.
pub type Refusal = Box<dyn Error + Send + Sync>;

/// What there is to say about a processor's rows. Each remark is made once, about its first row.
#[derive(Default)]
pub struct Notes(BTreeMap<String, String>);

impl Notes {
    /// Makes a remark about `record`.
    pub fn add(&mut self, record: &Record, remark: &str) {
        if !self.0.contains_key(remark) {
            self.0.insert(remark.to_owned(), record.error(remark).to_string());
        }
    }
}

/// Folds each processor's records into a state, and gives the description of each file.
///
/// `describe` gets the first records that are not blank. `step` gets all records.
#[bsp]
pub fn fold<D: Message, S: Send + Default>(
    file: &CsvFile,
    describe: impl Fn(&[Record]) -> Result<D, Refusal> + Sync,
    step: impl Fn(&D, &mut S, &Record, &mut Notes) -> Result<(), String> + Sync,
) -> Result<(Vec<D>, Par<S>), FileError> {
    let describe = |top: &[Record]| {
        describe(&Vec::from_iter(top.iter().copied().filter(|record| !is_blank(record.text()))))
    };
    let step = |description: &D, (state, notes): &mut (S, Notes), record: &Record| {
        step(description, state, record, notes).map_err(|why| explained(why, record).into())
    };
    // What is skipped may be in any encoding, and a number that is not ASCII is rejected.
    let file = file.clone().lossy(true).longest_record(LONGEST);
    let (descriptions, states) =
        during("reading", || file.fold_records(describe, Default::default, step))?;
    let (states, notes) = unzip(states);
    let earliest = |first, mut later: BTreeMap<_, _>| {
        later.extend(first);
        later
    };
    for remark in fold_direct(par!(|notes| notes.0), earliest).values() {
        eprintln!("note: {remark}");
    }
    Ok((descriptions, states))
}

fn explained(why: String, record: &Record) -> String {
    let text = record.text().trim();
    match (text.chars().find(|character| !character.is_ascii()), record.delimiter()) {
        (Some(char::REPLACEMENT_CHARACTER), _) => {
            format!("{why}; if the file is not UTF-8, name its encoding with --encoding")
        }
        // A minus sign or a space from a web page looks like ASCII's.
        (Some(other), _) if !other.is_alphabetic() => {
            format!("{why}; U+{:04X} is not ASCII", u32::from(other))
        }
        (_, Some(delimiter))
            if !text.contains(char::from(delimiter)) && text.contains([' ', '\t', ',', ';']) =>
        {
            format!("{why}; the separator of this file is {:?}", char::from(delimiter))
        }
        _ => why,
    }
}
