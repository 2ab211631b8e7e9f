//! The phases that a processor has been through.

use std::hash::Hasher;

use crate::level::Site;

/// Processors compare their histories every this many steps, and wait for the comparison
/// before. So none is ever twice this far ahead of another.
pub(crate) const CHECKPOINT: u64 = 512;

/// Enough steps to look up any that another processor can still ask about.
const KEPT: u64 = 4 * CHECKPOINT;

#[inline]
pub(crate) fn mix(hash: u64, value: u64) -> u64 {
    let product = (hash.rotate_left(23) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ (product >> 29)
}

/// A quick hasher for values that no adversary chooses.
#[derive(Default)]
pub(crate) struct Mixer(u64);

impl From<u64> for Mixer {
    #[inline]
    fn from(seed: u64) -> Self {
        Self(mix(1, seed))
    }
}

impl Hasher for Mixer {
    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline]
    fn write_u64(&mut self, value: u64) {
        self.0 = mix(self.0, value);
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    /// A hash of all phases up to this one.
    pub chain: u64,
    pub at: Site,
    branch: Option<Site>,
}

/// Steps count from 1.
#[derive(Default)]
pub(crate) struct History {
    pub step: u64,
    pub chain: u64,
    recent: Vec<Entry>,
    /// The step with which the processor ended, and how to say so.
    ending: Option<(u64, String)>,
}

impl History {
    #[inline]
    pub fn push(&mut self, at: Site, fingerprint: u64) {
        let position = u64::from(at.line()) << 32 | u64::from(at.column());
        let (path, branch) = super::branch::path();
        self.chain = mix(mix(self.chain, fingerprint ^ path), position);
        let entry = Entry { chain: self.chain, at, branch };
        match self.recent.get_mut((self.step % KEPT) as usize) {
            Some(oldest) => *oldest = entry,
            None => self.recent.push(entry),
        }
        self.step += 1;
    }

    pub fn end(&mut self, at: Site, how: String, outcome: u64) {
        // Two ways out of a program need not be on one line.
        self.push(at, 0);
        self.chain = mix(self.get(self.step - 1).map_or(0, |entry| entry.chain), !outcome);
        self.recent[((self.step - 1) % KEPT) as usize].chain = self.chain;
        self.ending = Some((self.step, how));
    }

    pub fn get(&self, step: u64) -> Option<Entry> {
        let kept = (1..=self.step).contains(&step) && self.step - step < KEPT;
        kept.then(|| self.recent[((step - 1) % KEPT) as usize])
    }

    /// What the processor did in `step`, to follow its name in a report.
    pub fn describe(&self, step: u64) -> String {
        match (&self.ending, self.get(step)) {
            (Some((last, how)), _) if *last == step => how.clone(),
            (_, Some(Entry { at, branch: Some(branch), .. })) => {
                format!("communicates at {at} (in the branch of {branch})")
            }
            (_, Some(entry)) => format!("communicates at {}", entry.at),
            (_, None) => "communicates".to_owned(),
        }
    }
}
