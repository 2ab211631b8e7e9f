//! The benchmarks' random numbers: x ↦ 5¹³·x modulo 2⁴⁶.

const MULTIPLIER: u64 = 5_u64.pow(13);
const MODULUS: u64 = 1 << 46;
const SEED: u64 = 314_159_265;

pub struct Random(u64);

impl Random {
    /// The sequence without its first `skipped` numbers, in O(log `skipped`).
    pub fn after(skipped: usize) -> Self {
        // 2⁴⁶ divides 2⁶⁴, so wrapping loses nothing.
        let skipped = u32::try_from(skipped).expect("no class draws 2³² numbers");
        Self(SEED.wrapping_mul(MULTIPLIER.wrapping_pow(skipped)) % MODULUS)
    }

    /// The next number, between 0 and 1.
    pub fn draw(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(MULTIPLIER) % MODULUS;
        self.0 as f64 / MODULUS as f64
    }
}
