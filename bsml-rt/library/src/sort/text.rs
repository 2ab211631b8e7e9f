//! Sorting strings by a few bytes at a time, held beside their indices.
//!
//! Comparing two strings follows two pointers, which in a long list miss the cache. Here a string is
//! looked at once for each 11 bytes that it shares with another.

use std::any::Any;

/// The bytes of a string that a key holds.
const BYTES: usize = 11;

/// So few strings that share so many bytes may well be equal, and are compared directly.
const FEW: usize = 8;
const LONG: usize = 3 * BYTES;

/// Sorts `block` if it is a `Vec` of strings, or of strings of bytes.
pub(super) fn sort(block: &mut dyn Any) -> Option<()> {
    match block.downcast_mut::<Vec<String>>() {
        Some(strings) => by_keys(strings),
        None => by_keys::<Vec<u8>>(block.downcast_mut()?),
    }
}

/// From the top: the next bytes of a string, how many of them there are or one more if it goes on,
/// and its index.
#[derive(Clone, Copy)]
struct Entry(u128);

impl Entry {
    fn new(rest: &[u8], index: usize) -> Self {
        let bytes = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; 16];
            padded[..rest.len()].copy_from_slice(rest);
            padded
        });
        let len = rest.len().min(BYTES + 1) as u128;
        Self(u128::from_be_bytes(bytes) >> 40 << 40 | len << 32 | index as u128)
    }

    fn key(self) -> u128 {
        self.0 >> 32
    }

    fn goes_on(self) -> bool {
        usize::from(self.key() as u8) > BYTES
    }

    fn index(self) -> usize {
        self.0 as u32 as usize
    }
}

fn by_keys<S: AsRef<[u8]> + Default>(strings: &mut Vec<S>) -> Option<()> {
    u32::try_from(strings.len()).ok()?;
    let rest = |entry: Entry, from: usize| &strings[entry.index()].as_ref()[from..];
    let mut entries: Vec<_> = (0..strings.len() as u128).map(Entry).collect();
    // The stretches whose strings share so many bytes. All get their keys in one loop, in which
    // the misses of the cache overlap.
    let (mut unsorted, mut shared) = (vec![entries.as_mut_slice()], 0);
    while !unsorted.is_empty() {
        for entry in unsorted.iter_mut().flat_map(|alike| alike.iter_mut()) {
            *entry = Entry::new(rest(*entry, shared), entry.index());
        }
        shared += BYTES;
        for alike in std::mem::take(&mut unsorted) {
            alike.sort_unstable_by_key(|entry| entry.key());
            let ties = alike.chunk_by_mut(|a, b| a.key() == b.key());
            for alike in ties.filter(|alike| alike.len() > 1 && alike[0].goes_on()) {
                if alike.len() <= FEW && shared > LONG {
                    alike.sort_unstable_by_key(|&entry| rest(entry, shared));
                } else {
                    unsorted.push(alike);
                }
            }
        }
    }
    *strings = entries.iter().map(|entry| std::mem::take(&mut strings[entry.index()])).collect();
    Some(())
}
