//! A random function of the subset, which returns an `i32` and compiles by construction.

use fastrand::Rng;

pub struct Program {
    pub seed: u64,
    /// Whether all that it does has a model.
    pub is_plain: bool,
    pub(super) rng: Rng,
    pub(super) items: String,
    is_parallel: bool,
    body: String,
}

/// Its contract, assumed of a negative `last`, would be a contradiction.
const CLAMP: &str = "#[ensures(result == i.min(last) && result <= last)] fn clamp(i: usize, last: usize) -> usize { i.min(last) }";
/// From this seed on, programs also have the constructs of `idioms.rs`.
pub const WITH_IDIOMS: u64 = 1_000_000;
const INTEGERS: [&str; 6] = ["i8", "u8", "i16", "u32", "i64", "usize"];

impl Program {
    pub fn new(seed: u64) -> Self {
        let (items, body) = (String::new(), String::new());
        let mut it = Self {
            seed,
            is_plain: true,
            rng: Rng::with_seed(seed % WITH_IDIOMS),
            items,
            is_parallel: false,
            body,
        };
        let [a, b, x, y] = [(); 4].map(|()| it.literal());
        let mut body = format!("let (mut a, mut b) = ({a}, {b}); let mut v = vec![{x}, {y}];\n");
        for _ in 0..it.rng.usize(0..3) {
            body += &format!("{}\n", it.statement());
        }
        let last = if it.rng.u8(0..5) < 2 { it.hostile() } else { it.number(2) };
        it.body = format!("{body}let last: i32 = {last};\nlast + a - b");
        it
    }

    /// The function once for each name and postcondition.
    pub fn module(&self, contracts: &[(&str, &str)]) -> String {
        let head = if self.is_parallel { "#[bsp] #[requires(bsp_p() == 3)]" } else { "" };
        let function = |(name, ensures): &(&str, &str)| {
            format!("{head} #[ensures({ensures})]\npub fn {name}() -> i32 {{\n{}\n}}\n", self.body)
        };
        let functions: String = contracts.iter().map(function).collect();
        let clamp = if self.body.contains("clamp(") { CLAMP } else { "" };
        format!(
            "mod p{} {{\nuse bsml_rt::prelude::*;\n{clamp}{}\n{functions}}}\n",
            self.seed, self.items
        )
    }

    pub(super) fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.rng.usize(..choices.len())]
    }

    pub(super) fn literal(&mut self) -> String {
        format!("({}_i32)", self.rng.i32(-4..10))
    }

    /// A value at or near an end of the type, or near zero.
    fn edge(&mut self, ty: &str) -> String {
        self.pick(&["T::MAX", "T::MIN", "(T::MAX - 1)", "(T::MAX / 2)", "0T", "1T", "3T", "(!0T)"])
            .replace('T', ty)
    }

    fn statement(&mut self) -> String {
        let (e, f, c, k) =
            (self.number(1), self.number(1), self.condition(1), self.rng.usize(0..3));
        let (operator, step) = (self.pick(&["", "+", "-", "*"]), self.rng.i32(0..4));
        match self.rng.u8(0..if self.seed < WITH_IDIOMS { 12 } else { 17 }) {
            12..15 => self.borrow(),
            15.. => self.change_by_std(),
            0 | 1 => format!("a {operator}= {e};"),
            2 => format!("v[{k}] {operator}= b;"),
            3 => format!("if {c} {{ b = {e}; }} else {{ a = {f}; }}"),
            4 => format!("{{ let x = {e}; v.push(x); }}"),
            5 => self
                .pick(&["v.pop();", "v.reverse();", "v.swap(0, 1);", "v.extend([a, b]);"])
                .to_owned(),
            6 => format!("if {c} {{ return {e}; }}"),
            7 => format!("let Some(&a0) = v.get({k}) else {{ return {e}; }}; b = a0;"),
            8 => format!("let mut a = {e};"),
            9 => format!(
                "let a0 = a; #[invariant(a == a0 + {step} * i)] for i in 0..{k}_i32 {{ a += {step}; }}"
            ),
            10 => format!("assert!({c} || a != b);"),
            _ => format!("let (mut b, mut a) = ({e}, {f});"),
        }
    }

    fn condition(&mut self, depth: u32) -> String {
        let (e, f) = (self.number(depth.saturating_sub(1)), self.number(0));
        match self.rng.u8(0..if depth == 0 { 2 } else { 6 }) {
            0 | 1 => format!("({e} {} {f})", self.pick(&["<", "<=", "==", "!=", ">"])),
            2 => format!(
                "({} {} {})",
                self.condition(0),
                self.pick(&["&&", "||", "&", "^"]),
                self.condition(0)
            ),
            3 => format!("matches!({e}, ..0 | 2..=4)"),
            4 => format!("(-1..3).contains(&({e} + 0))"),
            _ => format!("(!{})", self.condition(0)),
        }
    }

    pub(super) fn number(&mut self, depth: u32) -> String {
        if depth == 0 {
            let literal = self.literal();
            return self.pick(&["a", "b", &literal]).to_owned();
        }
        let (e, f, k) = (self.number(depth - 1), self.number(depth - 1), self.rng.usize(0..3));
        let (ty, n) = (self.pick(&INTEGERS), self.literal());
        let (x, y) = (self.edge(ty), self.edge(ty));
        match self.rng.u8(0..if self.seed < WITH_IDIOMS { 24 } else { 29 }) {
            24.. => self.idiom(&e),
            20 => format!(
                "({{ let outer = |n: usize| {{ let last = n - 1; let inner = |i: usize| clamp(i, last); inner({}) }}; outer({k}) as i32 }})",
                self.rng.usize(0..4)
            ),
            21 => format!(
                "({{ let row = |n: usize| {{ let last = n - {k}; (0..2).fold(0, |sum: usize, i| sum + clamp(i, last)) }}; row(v.len() - 1) as i32 }})"
            ),
            22 => format!("([{k}_u32, 1].iter().fold(2_u32, |left, x| left - x) as i32)"),
            23 => format!(
                "({{ let outer = |n: i32| {{ let size = n.max(0) as usize; [0, 1].iter().map(|&i| clamp(i, size)).sum::<usize>() }}; outer({e}) as i32 }})"
            ),
            0..3 => format!("({e} {} {f})", self.pick(&["+", "-", "*", "/", "%"])),
            3 => format!("{e}.{}({f})", self.pick(&["max", "min", "div_euclid", "rem_euclid"])),
            4 => format!("(if {} {{ {e} }} else {{ {f} }})", self.condition(depth - 1)),
            5 => format!("({e} + {{ a = {f}; b }})"),
            6 => format!("(match {e} {{ 0 => {f}, n @ 1..=3 if n != b => n, n => -n }})"),
            7 => format!(
                "({e} {})",
                self.pick(&["<< 2", ">> 1", "& 7", "| 1", "^ 3", "<< 31", ">> 32"])
            ),
            8 => format!("((({x} {} {y}) % 7) as i32)", self.pick(&["+", "-", "*", "/"])),
            9 => {
                let method = self.pick(&[
                    "wrapping_add",
                    "wrapping_sub",
                    "wrapping_mul",
                    "saturating_add",
                    "saturating_sub",
                    "saturating_mul",
                    "wrapping_div",
                ]);
                format!("(({x}.{method}({y}) % 7) as i32)")
            }
            10 => {
                let method = self.pick(&["add", "sub", "mul", "div", "rem", "rem_euclid"]);
                format!("{x}.checked_{method}({y}).map_or(-9_i32, |n| (n % 7) as i32)")
            }
            11 => format!(
                "(({x}.{}({}) % 7) as i32)",
                self.pick(&["wrapping_shl", "wrapping_shr", "wrapping_pow", "pow"]),
                self.pick(&["0", "1", "2"])
            ),
            12 => format!("v[{k}]"),
            13 => format!(
                "v.{}.copied().unwrap_or({n})",
                self.pick(&["first()", "last()", "get(2)", "iter().rev().nth(1)"])
            ),
            14 => format!(
                "[{e}, {f}, {n}].iter(){}.fold(1_i32, |s, x| 2 * s - x)",
                self.pick(&["", ".rev()", ".skip(1)", ".take(2)", ".map(|x| 12 / x)"])
            ),
            15 => format!(
                "{}.then_some({e}).{}",
                self.condition(0),
                self.pick(&["unwrap()", "unwrap_or(5)", "map_or(1_i32, |n| n * 2)"])
            ),
            16 => format!("({{ let share = |n: i32| 12 / n; share({e}) }})"),
            17 => format!("({e}, {f}).{}", k % 2),
            18 => format!("(v[{k}..].len() as i32)"),
            _ => {
                self.is_parallel = true;
                let values = format!("let w = par!({n} + pid() as i32);");
                let moved = self.pick(&[
                    "let sent = put!(|dst, w| (dst == (pid() + 1) % 3).then_some(w)); let w = par!(|sent| sent[(pid() + 2) % 3]);",
                    "let sent = put!(|dst, w| (dst > pid()).then_some(w)); let w = par!(|sent| sent[0]);",
                    "let w = shift_left(w);",
                    "let w = parfun(w, |n| 12 / n);",
                ]);
                format!("({{ {values} {moved} proj!(w)[{k}] }})")
            }
        }
    }
}
