//! A document as a compact format would have it, and whether two documents hold the same.

use super::error::Result;
use super::names::Names;
use super::token::{Token, open, push_count};
use crate::wire::tag;

/// Appends `value` with its records as values, and its compact forms alone. If it is to be `flat`, it
/// also loses what a compact format does not write: units, and the bounds of tuples and structs.
pub fn rewrite<'a>(
    mut value: &'a [u8],
    names: &'a Names<'a>,
    flat: bool,
    out: &mut Vec<u8>,
) -> Result<()> {
    while let start @ [first, ..] = value {
        match Token::take(&mut value, names)? {
            Token::Both(_) => {}
            Token::Unit | Token::Skipped | Token::Tuple(_) | Token::Struct { .. } if flat => {}
            Token::Run(run) if flat || *first == tag::RECORDS => {
                let mut values = vec![tag::SEQ];
                push_count(&mut values, run.len());
                run.expand(names, &mut values);
                rewrite(&values, names, flat, out)?;
            }
            _ => out.extend_from_slice(&start[..start.len() - value.len()]),
        }
    }
    Ok(())
}

/// Whether two documents have the same tokens, in whatever order: that of a `HashMap` does not last.
pub fn hold_the_same(a: &[u8], b: &[u8]) -> Result<bool> {
    type Key<'a> = (u8, &'a [u8], &'a [&'a str]);
    fn tokens<'a>(mut value: &'a [u8], names: &'a Names<'a>) -> Result<Vec<Key<'a>>> {
        let mut keys = Vec::new();
        while let [first, after @ ..] = value {
            let token = Token::take(&mut value, names)?;
            let after = &after[..after.len() - value.len()];
            keys.push(match token {
                Token::Struct { names, .. } | Token::Variant { name: names, .. } => {
                    (*first, &after[2..], names)
                }
                _ => (*first, after, &[][..]),
            });
        }
        keys.sort_unstable();
        Ok(keys)
    }
    if a == b {
        return Ok(true);
    }
    let ((a, a_names), (b, b_names), mut plain) = (open(a)?, open(b)?, [Vec::new(), Vec::new()]);
    rewrite(a, &a_names, false, &mut plain[0])?;
    rewrite(b, &b_names, false, &mut plain[1])?;
    Ok(tokens(&plain[0], &a_names)? == tokens(&plain[1], &b_names)?)
}
