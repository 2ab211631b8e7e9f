//! Finding a file's separator, once, from its first records.

use std::collections::BTreeMap;

use super::record::{Record, Separator};
use super::records::{Records, Top, looks_like_a_comment};
use crate::error::{Problem, in_line, refusal};

pub(super) const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];

/// The separator of a table whose first record has all its columns.
///
/// It is the one that this record has. If it has several, it is the one that leaves the most
/// column `names` that the caller knows; then the one that gives all records as many fields; then
/// the one that gives the most `rows` that the caller can read; then the one that leaves no quote
/// astray.
pub(super) fn of_table<'a>(
    records: &mut Records<'a>,
    decimal_comma: bool,
    names: impl Fn(&Record) -> usize,
    rows: impl Fn(&[Record]) -> usize,
) -> Result<Top<'a>, Problem> {
    let mut tops = Vec::from(DELIMITERS.map(|it| records.top(Separator::Byte(it))));
    tops.retain(|top| top.records().first().is_some_and(|first| width(first) > 1));
    let best = best(tops, |top| {
        let records = top.records();
        let is_even =
            top.problem.is_none() && records.iter().all(|r| width(r) == width(&records[0]));
        let is_tidy = records[0].fields().all(|field| !field.contains('"'));
        let is_decimal = decimal_comma && top.separator == Separator::Byte(b',');
        (names(&records[0]), is_even, rows(&records), is_tidy, !is_decimal)
    })?;
    // With a single column, any separator will do that is not in its numbers.
    Ok(best
        .unwrap_or_else(|| records.top(Separator::Byte(if decimal_comma { b';' } else { b',' }))))
}

/// The separator of a file that may have titles and comments, and records of any length.
///
/// A comma, a semicolon or a tab is a candidate if half of the records that have several words have
/// it. Of several, it is the one that gives the most records one length, and then the greatest
/// share of numbers. Otherwise fields stand between blanks.
pub(super) fn of_any_records<'a>(records: &mut Records<'a>) -> Result<Top<'a>, Problem> {
    let blanks = records.top(Separator::Blanks);
    let mut tops = Vec::from(DELIMITERS.map(|it| records.top(Separator::Byte(it))));
    tops.retain(|top| {
        let has_words = |record: &Record| width(record) > 1 || width(&by_blanks(record)) > 1;
        // A tab at either end of a line may only indent it.
        let trimmed = data(top).into_iter().map(|it| Record { text: it.text.trim(), ..it });
        let votes: Vec<bool> = trimmed.filter(has_words).map(|it| is_cut_well(&it)).collect();
        let ayes = votes.iter().filter(|&&vote| vote).count();
        ayes > 0 && 2 * ayes >= votes.len() && !only_aligns(top)
    });
    let best = best(tops, |top| {
        let records = data(top);
        let fields: Vec<_> = records.iter().flat_map(Record::fields).collect();
        let numbers = fields.iter().filter(|field| is_number(field)).count();
        (most_alike(records.iter().map(width)), 1000 * numbers / fields.len())
    })?;
    Ok(best.unwrap_or(blanks))
}

/// The one with the highest score, if there is any.
fn best<'a, S: Ord>(
    mut tops: Vec<Top<'a>>,
    score: impl Fn(&Top) -> S,
) -> Result<Option<Top<'a>>, Problem> {
    if tops.len() > 1 {
        let scores: Vec<S> = tops.iter().map(score).collect();
        let mut is_best = scores.iter().map(|score| Some(score) == scores.iter().max());
        tops.retain(|_| is_best.next() == Some(true));
    }
    let [one, other, ..] = &tops[..] else { return Ok(tops.pop()) };
    let (a, b, first) = (name(one.separator), name(other.separator), one.records()[0]);
    let why = format!(
        "the separator is ambiguous: it may be a {a} or a {b}; name it with the option `delimiter`"
    );
    Err(in_line(refusal(why), first.line, first.text))
}

pub(super) fn name(separator: Separator) -> String {
    match separator {
        Separator::Byte(b',') => "comma".to_owned(),
        Separator::Byte(b';') => "semicolon".to_owned(),
        Separator::Byte(b'\t') => "tab".to_owned(),
        Separator::Byte(b' ') | Separator::Blanks => "space".to_owned(),
        Separator::Byte(other) => format!("`{}`", char::from(other)),
    }
}

fn width(record: &Record) -> usize {
    record.fields().count()
}

fn by_blanks<'a>(record: &Record<'a>) -> Record<'a> {
    Record { separator: Separator::Blanks, ..*record }
}

fn data<'a>(top: &'a Top) -> Vec<Record<'a>> {
    let mut records = top.records();
    records.retain(|record| !looks_like_a_comment(record.text));
    records
}

/// Whether the record has its separator, and not just inside a later column, as in
/// `1 2 {'a': 1, 'b': 2}` or `1 "Doe, J."`.
fn is_cut_well(record: &Record) -> bool {
    let mut fields = record.fields();
    let (Some(first), Some(_)) = (fields.next(), fields.next()) else { return false };
    let is_quoted = record.text.starts_with('"');
    is_quoted || !starts_with_numbers(&first) && !first.trim_start().contains(" \"")
}

/// Whether the separator is a tab that only stands for spaces: some numbers have spaces between
/// them instead, or records have as many words more often than as many tabs.
fn only_aligns(top: &Top) -> bool {
    let (with, without): (Vec<_>, Vec<_>) = data(top).into_iter().partition(|it| width(it) > 1);
    let words = with.iter().map(|record| width(&by_blanks(record)));
    top.separator == Separator::Byte(b'\t')
        && (without.iter().any(|record| starts_with_numbers(record.text))
            || most_alike(words) > most_alike(with.iter().map(width)))
}

fn starts_with_numbers(text: &str) -> bool {
    text.split_whitespace().take(2).filter(|word| is_number(word)).count() == 2
}

/// How often the most frequent of the widths above 1 occurs.
fn most_alike(widths: impl Iterator<Item = usize>) -> usize {
    let mut counts = BTreeMap::new();
    widths.filter(|&width| width > 1).for_each(|width| *counts.entry(width).or_insert(0) += 1);
    counts.into_values().max().unwrap_or(0)
}

/// With a decimal point or a decimal comma.
fn is_number(field: &str) -> bool {
    let field = field.trim();
    field.ends_with(|c: char| c.is_ascii_digit())
        && field.replacen(',', ".", 1).parse::<f64>().is_ok()
}
