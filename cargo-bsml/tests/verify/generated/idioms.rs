//! Borrows, iterators, traits and the methods of `std` whose model is a contract.
//!
//! In a pattern, `K` is a small `usize` and `N` a small `i32`.

use super::program::Program;

/// Those whose effect is known exactly without an invariant.
const BORROWS: &[&str] = &[
    "{ let r = &mut v[K]; *r += N; }",
    "{ let mut i = 0; let r = &mut v[i]; i += 1; *r = i as i32; }",
    "{ let r = &mut a; let s = &mut *r; *s -= N; *r *= 2; }",
    "{ let tail = &mut v[K..]; tail[0] = N; }",
    "for x in v.iter_mut() { *x += N; }",
    "for (i, x) in v.iter_mut().enumerate() { *x = i as i32 - *x; }",
    "v.iter_mut().zip([N]).for_each(|(x, y)| *x *= y);",
    "std::mem::swap(&mut a, &mut v[K]);",
    "b = std::mem::replace(&mut a, N);",
    "b = std::mem::take(&mut v[K]);",
];
const VAGUE_BORROWS: &[&str] = &[
    "for x in v.iter_mut().rev().skip(K) { a += *x; *x = a; }",
    "for x in &mut v { if *x > N { break; } *x = 0; }",
    "for row in v.chunks_mut(K) { row[row.len() - 1] = row[1]; }",
    "for row in v.chunks_exact_mut(K) { row[0] = N; }",
    "v.iter_mut().for_each(|x| { b += 1; *x = b; });",
];
const CHANGES: &[&str] = &[
    "v.resize(K, N);",
    "v[K..].fill(N);",
    "v[..K].copy_from_slice(&[N]);",
    "v.truncate(K);",
    "v.insert(K + 1, N);",
    "a = v.remove(K);",
    "v.sort_unstable();",
    "v.sort_by_key(|x| 12 / *x);",
    "v.retain(|x| *x > N);",
    "v.dedup();",
];
/// `E` is any number.
const NUMBERS: &[&str] = &[
    "v.windows(K).map(|w| w[0] - w[w.len() - 1]).sum::<i32>()",
    "v.chunks(K).map(|c| c[1]).sum::<i32>()",
    "v.iter().flat_map(|&x| [x, N]).nth(K).unwrap()",
    "v.iter().step_by(K).count() as i32",
    "*v.iter().min_by_key(|x| **x * N).unwrap()",
    "E.isqrt()",
    "E.clamp(N, 3)",
    "u8::try_from(E).map_or(-1_i32, |n| n.into())",
    "{ let n: u32 = E.try_into().unwrap(); n as i32 }",
    "{ let cells: [i32; 2] = [N; 2]; cells[K + a.signum().max(0) as usize] }",
    "i32::from(b\"a(z\"[K] - b'a')",
    "{ let mut w = [f64::NAN; 2].to_vec(); w.dedup(); w.len() as i32 }",
];
/// Each has the items that it needs.
const WITH_ITEMS: &[(&str, &str)] = &[
    (
        "#[ensures(result.collect() == (0..n).collect())] fn below(n: i32) -> impl Iterator<Item = i32> { 0..n }",
        "below(N).nth(K).unwrap()",
    ),
    (
        "#[derive(Default)] struct M(i32); impl std::ops::Add for M { type Output = i32;
        #[ensures(result == self.0 - other.0)] fn add(self, other: M) -> i32 { self.0 - other.0 } }",
        "M::default() + M(E)",
    ),
    (
        "trait Half { fn half(&self) -> i32; }
        impl Half for i32 { #[ensures(result == self / 2)] fn half(&self) -> i32 { *self / 2 } }
        impl Half for &&i32 { #[ensures(result == 0)] fn half(&self) -> i32 { 0 } }",
        "E.half() + (&&a).half()",
    ),
];

impl Program {
    fn fill(&mut self, pattern: &str, number: &str) -> String {
        let (k, n) = (self.rng.usize(0..3).to_string(), self.literal());
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let word = |piece: &str| {
            let (word, rest) = piece.split_at(piece.trim_end_matches(|c| !is_word(c)).len());
            match word {
                "K" => format!("{k}{rest}"),
                "N" => format!("{n}{rest}"),
                "E" => format!("i32::from({number}){rest}"),
                _ => piece.to_owned(),
            }
        };
        pattern.split_inclusive(|c| !is_word(c)).map(word).collect()
    }

    pub(super) fn borrow(&mut self) -> String {
        let is_exact = self.rng.u8(0..3) > 0;
        self.is_plain &= is_exact;
        let pattern = self.pick(if is_exact { BORROWS } else { VAGUE_BORROWS });
        self.fill(pattern, "")
    }

    pub(super) fn change_by_std(&mut self) -> String {
        self.is_plain = false;
        let pattern = self.pick(CHANGES);
        self.fill(pattern, "")
    }

    pub(super) fn idiom(&mut self, number: &str) -> String {
        self.is_plain = false;
        let (items, pattern) = match self.rng.u8(0..5) {
            0 => WITH_ITEMS[self.rng.usize(..WITH_ITEMS.len())],
            _ => ("", self.pick(NUMBERS)),
        };
        if !self.items.contains(items) {
            self.items += items;
        }
        format!("({})", self.fill(pattern, number))
    }
}
