//! Formats that are known by their first line, and are not read.

use bsml_rt::prelude::*;
use bsml_rt::table::Record;

use super::lines::is_comment;

/// Refuses a file whose other lines would pass for rows, or would get a misleading error.
pub fn check(top: &[Record]) -> Result<(), FileError> {
    let starts = |record: &Record, word: &str| {
        record.text().trim_start().get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word))
    };
    let Some(first) = top.iter().find(|record| !is_comment(record.text())) else { return Ok(()) };
    let skip_to = |words: &[&str]| match top
        .iter()
        .find(|record| words.iter().any(|word| starts(record, word)))
    {
        Some(last) => format!("; `--skip-rows {}` reads what is below its header", last.line()),
        None => "; save it as CSV".to_owned(),
    };
    let is_gml = |record: &Record| record.text().split_whitespace().eq(["graph", "["]);
    let (format, help) = if starts(first, "@relation") {
        ("Weka's ARFF", skip_to(&["@data"]))
    } else if starts(first, "*vertices") || starts(first, "*network") {
        ("Pajek", "; save it as an edge list".to_owned())
    } else if starts(first, "<?xml") || starts(first, "<graphml") {
        ("XML, such as GraphML or GEXF", "; save it as CSV".to_owned())
    } else if top.iter().take(5).any(is_gml) {
        ("GML", "; save it as an edge list".to_owned())
    } else if starts(first, "{") || starts(first, "[{") || first.text().trim() == "[" {
        ("JSON", "; save it as CSV".to_owned())
    } else {
        return Ok(());
    };
    Err(first.error(format!("the file is in the format {format}, which is not read{help}")))
}
