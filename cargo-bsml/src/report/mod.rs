//! `cargo bsml report`: what a traced run cost, by source line.

mod cost;
mod page;
mod summary;
mod trace;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};

use summary::Summary;
use trace::Trace;

#[derive(clap::Args)]
pub struct Options {
    /// A trace that a program wrote under BSML_TRACE=FILE
    file: PathBuf,
    /// Where to write the page with the timeline [default: FILE, ending in .html]
    #[arg(long, value_name = "PAGE")]
    html: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let trace = Trace::read(&options.file)?;
    let summary = Summary::of(&trace);
    let page = options.html.clone().unwrap_or_else(|| options.file.with_extension("html"));
    let overwrites = page
        .canonicalize()
        .is_ok_and(|page| options.file.canonicalize().is_ok_and(|file| file == page));
    ensure!(!overwrites, "the page would replace the trace: name another with `--html`");
    let name = options.file.file_name().unwrap_or_default().to_string_lossy();
    std::fs::write(&page, page::render(&name, &trace, &summary))
        .with_context(|| format!("cannot write {}", page.display()))?;
    let text = format!("{}\nThe timeline is in {}.\n", table(&summary), page.display());
    crate::unless_closed(std::io::stdout().write_all(text.as_bytes()))
}

fn table(summary: &Summary) -> String {
    let mut rows = vec![summary::COLUMNS.map(str::to_owned)];
    rows.extend(summary.rows.iter().cloned());
    // A name comes from the file, and must not drive the terminal.
    let printable = |text: &str| text.replace(char::is_control, "\u{fffd}");
    rows.iter_mut().flatten().for_each(|cell| *cell = printable(cell));
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..summary::COLUMNS.len()).map(width).collect();
    let mut text = format!("{}\n\n", summary.headline);
    for row in &rows {
        let numbers: String = row
            .iter()
            .zip(&widths)
            .skip(1)
            .map(|(cell, &width)| format!("  {cell:>width$}"))
            .collect();
        text += format!("{:<width$}{numbers}", row[0], width = widths[0]).trim_end();
        text.push('\n');
    }
    let notes = summary.notes.iter().map(|note| printable(note) + "\n");
    text + "\n" + &notes.collect::<String>()
}
