//! Quick hashes, for values that no adversary chooses.

use std::hash::Hasher;

#[inline]
pub(crate) fn mix(hash: u64, value: u64) -> u64 {
    let product = (hash.rotate_left(23) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ (product >> 29)
}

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
