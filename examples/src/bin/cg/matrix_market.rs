//! Square matrices in the coordinate format of Matrix Market.
//!
//! A file is a banner, `%` comments, a line of sizes, and an entry per line. Each processor parses
//! its own lines without knowing the banner or the sizes, and checks them once it does.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use bsml_examples::sparse::Entry;
use bsml_rt::prelude::*;

const BANNER: &str = "%%matrixmarket";

/// A line's number, and its three fields: the sizes, or an entry counted from 1.
type Line = (u64, Entry);

#[derive(Default)]
struct Part {
    banner: Option<(u64, String)>,
    lines: Vec<Line>,
    malformed: Option<(u64, String)>,
}

impl Part {
    fn add(&mut self, number: u64, line: &str) {
        if line.is_empty() || self.malformed.is_some() {
            return;
        }
        if !line.starts_with('%') {
            match fields(line) {
                Some(fields) => self.lines.push((number, fields)),
                None => self.malformed = Some((number, line.to_owned())),
            }
        } else if self.banner.is_none() && line.to_ascii_lowercase().starts_with(BANNER) {
            self.banner = Some((number, line.to_owned()));
        }
    }
}

/// A finite number, whose exponent may be Fortran's `D`.
pub fn real(text: &str) -> Option<f64> {
    let number = text.parse().or_else(|_| text.replace(['D', 'd'], "e").parse());
    number.ok().filter(|number: &f64| number.is_finite())
}

fn fields(line: &str) -> Option<Entry> {
    let mut fields = line.split_whitespace();
    let entry = (fields.next()?.parse().ok()?, fields.next()?.parse().ok()?, real(fields.next()?)?);
    fields.next().is_none().then_some(entry)
}

/// Whether the file has only one triangle of the matrix.
fn is_halved(banner: &str) -> Result<bool, &'static str> {
    match banner.to_ascii_lowercase().split_whitespace().collect::<Vec<_>>()[1..] {
        ["matrix", "coordinate", "real" | "double" | "integer", "general"] => Ok(false),
        ["matrix", "coordinate", "real" | "double" | "integer", "symmetric"] => Ok(true),
        _ => Err("expected `matrix coordinate`, `real` or `integer`, and `general` or `symmetric`"),
    }
}

/// The number of rows, and all entries, counted from 0.
#[bsp]
pub fn read(path: &Path) -> Result<(usize, Par<Vec<Entry>>)> {
    let file = path.display();
    let parts = fold_lines(path, Part::default, |part, number, line| {
        part.add(number, line.trim());
        Ok(())
    })?;
    let banner = proj!(par!(|&parts| parts.banner.clone()));
    let malformed = proj!(par!(|&parts| parts.malformed.clone()));
    let first = proj!(par!(|&parts| parts.lines.first().copied()));
    let counts = proj!(par!(|&parts| parts.lines.len()));

    let Some((number, banner)) = banner.into_iter().flatten().next() else {
        bail!("{file}: it has no `%%MatrixMarket` line, so it is no Matrix Market file");
    };
    let halved =
        is_halved(&banner).map_err(|why| FileError::in_line(path, number, &banner, why))?;
    if let Some((number, text)) = malformed.into_iter().flatten().next() {
        bail!(FileError::in_line(path, number, &text, "expected two indices and a finite number"));
    }
    let Some(sizes @ (_, (size, columns, promised))) = first.into_iter().flatten().next() else {
        bail!("{file}: it has no line of sizes");
    };
    ensure!(size == columns, wrong(path, sizes, "the matrix is not square"));
    let count = counts.iter().sum::<usize>() - 1;
    ensure!(count as f64 == promised, wrong(path, sizes, &format!("the file has {count} entries")));

    let lines = par!(|mut parts| {
        parts.lines.retain(|line| line.0 != sizes.0);
        parts.lines
    });
    check_places(path, &lines, size, halved)?;
    let entries = par!(|lines| {
        let entries = lines.into_iter().map(|(_, (i, j, value))| (i - 1, j - 1, value));
        let with_mirror =
            |(i, j, value)| [Some((i, j, value)), (halved && i != j).then_some((j, i, value))];
        entries.flat_map(with_mirror).flatten().collect()
    });
    Ok((size, entries))
}

fn check_places(path: &Path, lines: &Par<Vec<Line>>, size: usize, halved: bool) -> Result<()> {
    let first = |test: &(dyn Fn(usize, usize) -> bool + Sync)| {
        let matching = |line @ &(_, (i, j, _)): &Line| test(i, j).then_some(*line);
        mapreduce_par(lines, None, matching, Option::or)
    };
    if let Some(line) = first(&|i, j| i.min(j) == 0 || i.max(j) > size) {
        bail!(wrong(path, line, &format!("indices go from 1 to {size}")));
    }
    // Mirroring both triangles would double the matrix.
    if halved && let (Some(upper), Some(_)) = (first(&|i, j| i < j), first(&|i, j| i > j)) {
        bail!(wrong(path, upper, "a `symmetric` file has one triangle only; is it `general`?"));
    }
    Ok(())
}

fn wrong(path: &Path, (number, (i, j, value)): Line, why: &str) -> FileError {
    FileError::in_line(path, number, &format!("{i} {j} {value}"), why)
}
