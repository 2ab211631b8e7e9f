//! A copy of the file system in which a crate's source has more items.
//!
//! Only the crate's files are copied. Everything beside them and beside their folders is a link to
//! the original, so that `include_str!` and `#[path]` find what they found before. Each line keeps
//! its number.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::source::{CrateId, ModuleId, Sources};

/// Writes the overlay under `overlay`, with each text at the end of its module, and gives that path.
pub(super) fn write(
    sources: &Sources,
    krate: CrateId,
    overlay: &Path,
    additions: impl Iterator<Item = (ModuleId, String)>,
) -> Result<PathBuf> {
    let mut insertions: BTreeMap<&Path, Vec<(usize, String)>> = BTreeMap::new();
    let mut texts = BTreeMap::new();
    for file in sources
        .modules
        .iter()
        .filter(|module| module.krate == krate)
        .map(|module| &sources.files[module.file])
    {
        texts.insert(file.identity.as_path(), file.text.clone());
    }
    let path = |module: ModuleId| sources.files[sources.modules[module].file].identity.as_path();
    insertions
        .entry(path(sources.crates[krate].root))
        .or_default()
        .push((0, "#![no_main]".to_owned()));
    for (module, text) in additions {
        // The last line of a file may be a comment.
        let place = sources.modules[module]
            .closing_brace
            .map_or((texts[path(module)].len(), format!("\n{text}")), |end| (end, text.clone()));
        insertions.entry(path(module)).or_default().push(place);
    }
    let inside = |path: &Path| overlay.join(path.strip_prefix("/").unwrap_or(path));
    let directory = sources.crates[krate].compilation.as_ref().map(|it| it.directory.as_path());
    let folders: BTreeSet<&Path> = texts
        .keys()
        .flat_map(|file| file.ancestors().skip(1))
        .chain(directory.into_iter().flat_map(Path::ancestors))
        .collect();
    for folder in &folders {
        fs::create_dir_all(inside(folder))?;
        // A folder that cannot be listed has nothing that the crate is likely to need.
        for original in
            fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
        {
            if !folders.contains(original.as_path()) && !texts.contains_key(original.as_path()) {
                // A link to one of the copied files or folders must lead to the copy.
                let target = original.canonicalize().ok().filter(|it| {
                    folders.contains(it.as_path()) || texts.contains_key(it.as_path())
                });
                symlink(
                    target.map_or_else(|| original.clone(), |target| inside(&target)),
                    inside(&original),
                )?;
            }
        }
    }
    for (file, mut text) in texts {
        let mut own = insertions.remove(file).unwrap_or_default();
        own.sort_by_key(|(position, _)| *position);
        own.iter().rev().for_each(|(position, addition)| text.insert_str(*position, addition));
        fs::write(inside(file), text)
            .with_context(|| format!("could not copy {}", file.display()))?;
    }
    Ok(overlay.to_owned())
}
