//! The bodies of `put!`s: guards that are what they seem, and guards that are not.

use crate::generate::{Generator, Kind};

const PLAIN: [&str; 11] = [
    "dst == (pid() + 1) % bsp_p()",
    "dst + 1 == pid()",
    "dst == (pid() + K) % p",
    "pid() == K",
    "dst == K",
    "dst == pid() ^ 1",
    "dst != pid()",
    "dst + K > pid()",
    "dst == pid() + 1 || dst + K == pid()",
    "mix(pid() as u64, dst as u64) % 3 == 0",
    "[K, 3].contains(&dst)",
];

const NAMES: [&str; 9] = [
    "dst == row::pid()",
    "row::pid() == K",
    "dst == (pid() + K) % row::bsp_p()",
    "dst == pid() + MINE.len()",
    "dst == MINE.len()",
    "dst == pid() + PAIR.len()",
    "dst == K_usize.abs()",
    "dst == pid() + Parity()",
    "pid() == MINE.min(K)",
];

const OPERATORS: [&str; 6] = [
    "dst == pid() + Across",
    "dst + Across == pid()",
    "dst == Even",
    "dst == pid() + MINE.size",
    "dst == pid() + MINE[K]",
    "dst == (*MINE).size",
];

/// Each integer type, with terms that are extreme for it.
const INTEGERS: [(&str, [&str; 4]); 8] = [
    ("usize", ["usize::MAX", "(1 << 63)", "0x9e37_79b9", "(1 << 32)"]),
    ("isize", ["isize::MAX", "isize::MIN", "(-1)", "(1 << 40)"]),
    ("u8", ["255", "254", "128", "!1"]),
    ("i8", ["127", "(-128)", "(-3)", "126"]),
    ("u32", ["u32::MAX", "(1 << 31)", "0x9e37_79b9", "!0"]),
    ("i32", ["i32::MAX", "i32::MIN", "(-2)", "(1 << 30)"]),
    ("i64", ["i64::MAX", "(-1)", "(1 << 32)", "(1 << 31)"]),
    ("u128", ["u128::MAX", "(1 << 64)", "(1 << 100)", "1"]),
];

impl Generator {
    /// One side of an equation, and its type. No step can panic.
    fn equation_side(&mut self, number: &str, steps: usize) -> (String, usize) {
        let (mut text, mut ty) = (number.to_owned(), 0);
        if self.rng.u8(..4) < 1 + 2 * u8::from(number != "dst") {
            let term =
                self.rng.choice(["1", "2", "254", "0x9e37_79b9", "(1 << 32)", "0x7fff_ffff"]);
            text = format!("({text} + {})", term.unwrap());
        }
        for _ in 0..steps {
            let (name, terms) = INTEGERS[ty];
            let term = self.rng.choice(terms).unwrap();
            let modulus = self.rng.choice(["p", "bsp_p()"]).unwrap();
            text = match self.rng.u8(..9) {
                0 => format!("{text}.wrapping_add({term})"),
                1 => format!("{text}.wrapping_sub({term})"),
                2 => format!("({text} % {modulus} as {name})"),
                _ => {
                    ty = self.rng.usize(..INTEGERS.len());
                    format!("({text} as {})", INTEGERS[ty].0)
                }
            };
        }
        (text, ty)
    }

    fn equation(&mut self) -> String {
        let steps = (self.rng.usize(1..3), self.rng.usize(..2));
        let (mut of_pid, ty) = self.equation_side("pid()", steps.0);
        // Without a modulus, few equations have a solution.
        if self.rng.u8(..4) > 0 {
            of_pid = format!("{of_pid}.rem_euclid(bsp_p() as {})", INTEGERS[ty].0);
        }
        let of_dst =
            if self.rng.bool() { "dst".to_owned() } else { self.equation_side("dst", steps.1).0 };
        format!("{of_dst} as {} == {of_pid}", INTEGERS[ty].0)
    }

    fn guard(&mut self) -> String {
        let guard = match self.rng.u8(..7) {
            0 if self.has(Kind::Names) => self.rng.choice(NAMES).unwrap().to_owned(),
            1 if self.has(Kind::Operators) => self.rng.choice(OPERATORS).unwrap().to_owned(),
            2 | 3 if self.has(Kind::Casts) => self.equation(),
            _ => self.rng.choice(PLAIN).unwrap().to_owned(),
        };
        // Beside a plain equation, code of the program's leaves the route static.
        let guard = match self.rng.u8(..12) {
            0 if self.has(Kind::Operators) => format!("pid() == Even && ({guard})"),
            1 if self.has(Kind::Names) => format!("({guard}) && MINE.len() != K"),
            _ => guard,
        };
        let guard = guard.replace('K', &self.rng.u8(..3).to_string());
        if self.has(Kind::Raw) && self.rng.u8(..6) == 0 {
            guard.replace("dst", "r#dst")
        } else {
            guard
        }
    }

    /// A body that may send `message`. The manual allows one that `may_move` a parameter no equation
    /// with several solutions.
    pub fn body(&mut self, message: &str, may_move: bool) -> String {
        let has_several = |guard: &String| {
            let equation = guard.trim_start_matches("pid() == Even &&");
            equation.contains("Even") || equation.split("==").next().unwrap().contains("% p")
        };
        let guard = std::iter::repeat_with(|| self.guard())
            .find(|guard| !(may_move && has_several(guard)))
            .unwrap();
        match self.rng.u8(..14) {
            0 => format!("Some({message})"),
            1 => format!(
                "match dst {{ 0 => Some({message}), dst if {guard} => Some({message}), _ => None }}"
            ),
            2 => format!("if {guard} {{ None }} else {{ Some({message}) }}"),
            3 => {
                let guard = guard.replace("row::pid()", "row::pid( )").replace("pid()", "me");
                format!("{{ let (me, p) = (pid(), bsp_p()); ({guard}).then(|| {message}) }}")
            }
            4 if self.has(Kind::Cfg) => {
                let kept = self.rng.choice(["any()", "all()"]).unwrap();
                format!("{{ #[cfg({kept})] let p = 2_usize; ({guard}).then(|| {message}) }}")
            }
            5 if self.has(Kind::Macros) => {
                let name = self.rng.choice(["unless", "debug_assert_ne"]).unwrap();
                format!("if {guard} {{ Some(({name}!(pid(), 1), {message}).1) }} else {{ None }}")
            }
            6 if self.has(Kind::Names) => {
                format!("if {guard} {{ odd::Some({message}) }} else {{ None }}")
            }
            7 if self.has(Kind::Ordinary) && !may_move => format!(
                "{{ let me: i64 = pid().try_into().unwrap(); (me >= 0 && ({guard})).then(|| {message}) }}"
            ),
            8 if self.has(Kind::Ordinary) => {
                format!(
                    "({guard}).then(|| {{ const ONE: (u8, u8) = (1, 1); (ONE.0, {message}).1 }})"
                )
            }
            7..10 => format!("({guard}).then_some({message})"),
            10 | 11 => format!("if {guard} {{ Some({message}) }} else {{ None }}"),
            _ => format!("({guard}).then(|| {message})"),
        }
    }

    /// A body whose number is simple enough to be taken for the same at every destination.
    pub fn simple_body(&mut self) -> String {
        let mut messages = vec!["pid() as u64", "dst as u64"];
        messages.extend(self.has(Kind::Raw).then_some("r#dst as u64"));
        // Each counts the times that it is evaluated, so it must be for every destination.
        messages.extend(
            self.has(Kind::Names)
                .then_some(["Turn()", "Counter.len() as u64"])
                .into_iter()
                .flatten(),
        );
        messages.extend(self.has(Kind::Operators).then_some("-Counter"));
        let message = self.rng.choice(messages).unwrap();
        match self.rng.bool() {
            true => format!("Some({message})"),
            false => format!("({}).then_some({message})", self.guard()),
        }
    }
}
