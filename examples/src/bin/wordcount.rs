//! Counts the words of a file in memory that follows its vocabulary, not its size.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::path::PathBuf;

use bsml_examples::command::{Encoding, Failure, Output, arguments};
use bsml_examples::progress::during;
use bsml_rt::prelude::*;

type Tally = HashMap<String, u64>;

fn add_words(tally: &mut Tally, text: &str) {
    for word in text.split_whitespace() {
        // `entry` would allocate a key for every word, and most have been seen before.
        match tally.get_mut(word) {
            Some(count) => *count += 1,
            None => drop(tally.insert(word.to_owned(), 1)),
        }
    }
}

fn tally_file(file: &TextFile) -> Result<Par<Tally>, FileError> {
    file.fold_lines(Tally::new, |tally, _number, line| {
        add_words(tally, line);
        Ok(())
    })
}

/// The words and their totals: the most frequent first, and equals in the order of their bytes.
#[bsp]
fn ranking(tallies: Par<Tally>) -> Par<Vec<(String, u64)>> {
    let totals = reduce_by_key(par!(|tallies| tallies.into_iter().collect()), |a, b| a + b);
    sort_par_by_key(totals, |&(_, count)| Reverse(count))
}

#[bsp]
fn main() -> Result<(), Failure> {
    let Arguments { files, encoding, output } = arguments();
    let tallies = match files[..] {
        [_, ..] => during("counting", || tally_file(&encoding.of(&files)))?,
        [] => par!({
            let mut tally = Tally::new();
            let lines = include_str!("../../data/text.txt").lines();
            lines.skip(pid()).step_by(bsp_p()).for_each(|line| add_words(&mut tally, line));
            tally
        }),
    };
    let ranked = during("ranking", || ranking(tallies));
    Ok(output.write(&map_par(&ranked, |(word, count)| format!("{count}\t{word}")))?)
}

/// Prints how often each word of some text files occurs, the most frequent first.
///
/// A word is what stands between white space; case and punctuation count.
#[derive(clap::Parser)]
#[command(name = "wordcount")]
struct Arguments {
    /// Text files or folders of them, or `-` for standard input [default: a few lines of text]
    files: Vec<PathBuf>,
    #[command(flatten)]
    encoding: Encoding,
    #[command(flatten)]
    output: Output,
}
