//! Tells `cargo bsml verify` where rustc met a contract, so that it can pass over none.

use std::fs::File;
use std::io::Write;

use proc_macro2::Span;

/// The variable in which the verifier names a file, while it has a crate compiled.
pub const RECORD: &str = "BSML_RECORD_CONTRACTS";

/// Notes that there is a contract at `span`, if the verifier is listening.
pub fn record(span: Span) {
    let Some(path) = std::env::var_os(RECORD) else {
        return;
    };
    let file = span.local_file().map_or_else(|| span.file(), |file| file.display().to_string());
    let line = format!("{file}:{}:{}\n", span.start().line, span.start().column + 1);
    (File::options().append(true).open(path))
        .and_then(|mut record| record.write_all(line.as_bytes()))
        .expect("the verifier's record of contracts can be written");
}
