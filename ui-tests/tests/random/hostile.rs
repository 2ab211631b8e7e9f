//! Statements that a compiler which puts exchanges off could get wrong, and composed programs.

use crate::generate::{Generator, Kind};
use crate::scope::{Type, Wall};
use crate::text::{Opened, once, par};

impl Generator {
    /// A statement about a variable that has just been given a result, which may still be pending.
    pub fn hostile(&mut self, depth: usize) -> Option<String> {
        let (name, value) = (self.name(), self.once());
        let start = match self.pick_to_change(|ty| ty == Type::Number) {
            Some((_, old)) if self.rng.bool() => (old, format!("{old} = {value};")),
            _ => {
                self.scope.declare(name, Type::Number);
                (name, format!("let mut {name} = {value};"))
            }
        };
        let (x, other) = (start.0, once("7_u64"));
        // Composition nests only if it is common.
        let kinds = Kind::ALL.into_iter().chain([Kind::Composition; 3]).chain([Kind::Ordinary; 3]);
        let kinds: Vec<_> = kinds.filter(|&kind| self.has(kind)).collect();
        let kind = self.rng.choice(kinds);
        // `X` is the variable, `@` another communication, and `N` a number.
        let cases: &[&str] = match kind {
            Some(Kind::Macros) if self.in_loop && self.rng.bool() => {
                &["if N % 2 == 0 { todo!(); }"]
            }
            Some(Kind::Macros) => &["log.note(column!(X));", "env!(X);", "log.note(dbg!(X));"],
            Some(Kind::Cfg) => &[
                "for _ in 0..1 { #[cfg(any())] let X = 1_u64; log.note(X); }",
                "log.note({ let _unused = @; #[cfg(all())] { 1 } #[cfg(any())] { 2 } });",
                "#[cfg(any())] let X = @;",
            ],
            Some(Kind::Raw) => &["log.note(r#X);", "r#X = @;", "let mut r#X = @;"],
            Some(Kind::Names) => &[
                "{ fn X() -> u64 { 3 } log.note(X() ^ @); }",
                "{ use names::*; log.note(X() ^ @); }",
                "log.note(process::exit(1) ^ X);",
            ],
            Some(Kind::Drops) => &[
                "let (_p, [_q, _], _r) = (Guard(1, &log), [Guard(2, &log), Guard(3, &log)], @);",
                "let (_p, _q, (Ok(_r) | Err(_r))) = (Guard(1, &log), @, Ok::<_, Guard>(Guard(2, &log)));",
                "let (_p, _q, Guard(_r, _), (_s,)) = (Guard(1, &log), @, Guard(2, &log), Guard(3, &log).alone());",
                "match N % 2 { 0 => {} _ => drop(Guard(4, &log).0.max(1)) }",
            ],
            Some(Kind::Aliases) => &[
                "{ let mut pair = (X, 0); let alias = &mut pair; alias.0 ^= 1; log.note(mix3(@, alias.0, «once!(pair.0)¦pair.0»)); }",
                "log.note(count(@, vec![Box::new(1), Box::new(\"\")], @));",
                "log.note([0_u8; if SIZE > 4 { half(SIZE) } else { SIZE }].len() as u64);",
            ],
            Some(Kind::Ordinary) => &[
                "log.note(match Some(vec![X]) { Some(mut xs) => between(@, xs.drain(..), @), None => 0 });",
                "log.note(between(@, Plate::new().sorted().drain(..), @));",
                "X = «proj!¦»(«par!(pid() as u64)¦sequential::each(|| pid() as u64)».also(Step { #[allow(unused)] size: 1 })).digest();",
                "{ let plate = &Plate::new(); X ^= «once!(plate.grid.width + plate.grid.rows[1])¦plate.grid.width + plate.grid.rows[1]»; }",
                "if let Some(plate) = &Some(Plate::new()) { log.note((0..1).map(|_| «proj!(put!(|dst| (dst == pid() + plate.grid.step).then_some(X)))¦sequential::transpose(sequential::each(|| sequential::row(|dst| (dst == pid() + plate.grid.step).then_some(X))))».digest()).sum()); }",
                "log.note((|| { ensure!(@ % 2 == 0 || X % 2 == 0); Ok(1) })().map_or_else(|text: &str| text.contains(\"private\") as u64, |n: u64| n + 1));",
                "{ let cell = std::cell::RefCell::new(\"\"); let _ = (print!(\"{}\", cell.borrow()), cell.replace(\"\"), @); print!(\"{}\", cell.borrow()) }",
                "X = 'found: { for i in [1, 2] { if N % 2 == 0 { break 'found @ ^ i; } } @ };",
            ],
            Some(Kind::Panics) if depth > 0 => return Some(start.1 + &self.caught(depth - 1)),
            Some(Kind::Composition) if depth > 0 => {
                return Some(start.1 + &self.composed(depth - 1));
            }
            _ => &[""],
        };
        let (case, number) = (self.rng.choice(cases)?, self.rng.u8(..).to_string());
        let case = case.replace('X', x).replace('@', &other);
        Some(start.1 + &case.replace("N %", &format!("{number} %")))
    }

    /// A closure that assigns to variables from outside, and may panic.
    fn caught(&mut self, depth: usize) -> String {
        let body = self.in_closure(Wall::None, |this| {
            let before = this.statements(1, depth) + &this.change().unwrap_or_default();
            format!(
                "{before} if {} % 4 != 0 {{ give_up(); }} {}",
                this.plain_number(),
                this.statements(1, 0)
            )
        });
        format!("log.note(caught(|| {{ {body} }}));")
    }

    /// Code with a log of its own, since others may run between its effects. It gives a number.
    fn strand(&mut self, depth: usize) -> String {
        self.in_closure(Wall::ReadOnly, |this| {
            let statements = this.statements(2, depth);
            format!(
                "{{ let log = Log::default(); {{ {statements} log.note({}); }} log.note(0) }}",
                this.number(0)
            )
        })
    }

    fn composed(&mut self, depth: usize) -> String {
        match self.rng.u8(..4) {
            0 => {
                let (a, b) = (self.strand(depth), self.strand(depth));
                format!("log.note(«superpose¦sequential::both»(|| {a}, || {b}).digest());")
            }
            1 => {
                let strand = self.strand(depth);
                format!(
                    "log.note(«superpose_all¦sequential::all»(0..2, |i| mix(i, {strand})).digest());"
                )
            }
            _ => self.groups(depth),
        }
    }

    fn groups(&mut self, depth: usize) -> String {
        let key = self.rng.choice(["i % 2", "i / 2", "i.min(1)", "0"]).unwrap();
        let (input, name) = (self.value(Type::ParNumber), self.name());
        let body = self.in_closure(Wall::NumbersOnly, |this| {
            let ring = this.rng.choice(["", "let p = bsp_p();"]).unwrap();
            let first = this.scope.variables.len();
            let statements = this.statements(2, depth);
            let part = Opened { name: "part", written: "part".into(), values: "part.into_iter()".into() };
            let result = par(&[part], "mix3(part, all, (key + 10 * pid()) as u64)");
            format!("{ring} let log = Log::default(); {{ {statements} {} }} let all = log.note(0); {result}", this.digest_all(first))
        });
        self.scope.declare(name, Type::ParNumber);
        format!(
            "let mut {name} = «Groups::by¦sequential::Groups»(|i: usize| {key}).run({input}, |key, part| {{ {body} }});"
        )
    }
}
