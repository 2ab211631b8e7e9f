//! Writes one random program.

use fastrand::Rng;

use crate::scope::{Scope, Type, Wall};
use crate::text::{Opened, once, par, put, side};

/// Few, so that shadowing is common.
const NAMES: [&str; 7] = ["a", "b", "c", "d", "e", "f", "g"];

/// The ways in which a program can be hostile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Items named like the runtime's and like std's.
    Names,
    Operators,
    /// Casts, and extreme offsets.
    Casts,
    Cfg,
    /// Raw identifiers.
    Raw,
    Drops,
    Macros,
    /// Aliases, coercions and constants.
    Aliases,
    Panics,
    /// Superposition and groups.
    Composition,
    /// Ordinary spellings: conversions, `ensure!`, match arms, nested fields and attributes.
    Ordinary,
}

impl Kind {
    pub const ALL: [Self; 11] = {
        use Kind::*;
        [Names, Operators, Casts, Cfg, Raw, Drops, Macros, Aliases, Panics, Composition, Ordinary]
    };
}

pub struct Generator {
    pub rng: Rng,
    pub scope: Scope,
    kinds: Vec<Kind>,
    /// Whether `break` has a loop to leave, and `return` a function.
    pub in_loop: bool,
    is_in_closure: bool,
}

/// The body of a program, for the compiler and for sequential evaluation.
pub fn program(seed: u64, kinds: &[Kind]) -> (String, String) {
    let (rng, scope, kinds) = (Rng::with_seed(seed), Scope::default(), kinds.to_vec());
    let mut generator = Generator { rng, scope, kinds, in_loop: false, is_in_closure: false };
    let mut text = String::from("let p = bsp_p();\n");
    if generator.has(Kind::Cfg) && generator.rng.u8(..4) == 0 {
        text += "#[cfg(all())] let p = p.min(2); #[cfg(any())] let p = bsp_p();\n";
    }
    text += &generator.statements(7, 2);
    text += &generator.digest_all(0);
    text += "Some(0)\n";
    (side(&text, 0), side(&text, 1))
}

impl Generator {
    pub fn has(&self, kind: Kind) -> bool {
        self.kinds.contains(&kind)
    }

    pub fn name(&mut self) -> &'static str {
        self.rng.choice(NAMES).unwrap()
    }

    pub fn pick_to_change(
        &mut self,
        wanted: impl Fn(Type) -> bool,
    ) -> Option<(usize, &'static str)> {
        self.pick(wanted).filter(|found| found.0 >= self.scope.read_only)
    }

    /// A statement that logs the variables from `first` on.
    pub fn digest_all(&mut self, first: usize) -> String {
        let (mut opened, mut all) = (Vec::new(), String::from("0_u64"));
        for index in self.scope.usable(|_| true).into_iter().filter(|&index| index >= first) {
            all = format!("mix({all}, {}.digest())", self.scope.variables[index].name);
            if self.scope.variables[index].ty.is_par() {
                opened.push(self.open(index, false));
            }
        }
        format!("log.note(«proj!¦»({}).digest());\n", par(&opened, &all))
    }

    /// Writes the body of a closure.
    pub fn in_closure(&mut self, wall: Wall, inside: impl FnOnce(&mut Self) -> String) -> String {
        let (count, scope) = (self.scope.variables.len(), &mut self.scope);
        let outer = (self.in_loop, self.is_in_closure, scope.read_only, scope.numbers_only);
        (self.in_loop, self.is_in_closure) = (false, true);
        match wall {
            Wall::None => {}
            Wall::ReadOnly => scope.read_only = count,
            Wall::NumbersOnly => (scope.read_only, scope.numbers_only) = (count, count),
        }
        let body = self.repeated(false, inside);
        self.scope.variables.truncate(count);
        (self.in_loop, self.is_in_closure, self.scope.read_only, self.scope.numbers_only) = outer;
        body
    }

    fn pick(&mut self, wanted: impl Fn(Type) -> bool) -> Option<(usize, &'static str)> {
        let index = self.rng.choice(self.scope.usable(wanted))?;
        Some((index, self.scope.variables[index].name))
    }

    /// Opens a variable to read it, and sometimes moves it.
    fn open(&mut self, index: usize, may_move: bool) -> Opened {
        let (name, ty) = (self.scope.variables[index].name, self.scope.variables[index].ty);
        let (written, method) = match ty {
            Type::Alias(_) if self.rng.bool() => (name.to_owned(), "iter"),
            Type::Alias(_) => (format!("&{name}"), "iter"),
            _ if may_move && self.scope.can_move(index) && self.rng.u8(..4) == 0 => {
                self.scope.consume(index);
                (name.to_owned(), "into_iter")
            }
            _ => (format!("&{name}"), "iter"),
        };
        Opened { name, written, values: format!("{name}.{method}()") }
    }

    /// A number that local code can compute, and the vectors that it opens for it.
    fn local_number(&mut self) -> (Vec<Opened>, String) {
        let mut number = format!("mix(pid() as u64, {})", self.plain_number());
        let opened = self.pick(Type::is_par).map(|(index, name)| {
            number = format!("mix({number}, {name}.digest())");
            self.open(index, true)
        });
        (opened.into_iter().collect(), number)
    }

    pub fn plain_number(&mut self) -> String {
        match self.pick(|ty| !ty.is_par()) {
            Some((_, name)) if self.rng.u8(..3) == 0 => format!("{name}.digest()"),
            _ => format!("{}_u64", self.rng.u8(..)),
        }
    }

    fn digest(&mut self, index: usize) -> String {
        let name = self.scope.variables[index].name;
        if !self.scope.variables[index].ty.is_par() {
            return format!("{name}.digest()");
        }
        let digests = par(&[self.open(index, false)], &format!("{name}.digest()"));
        format!("«proj!({digests})¦{digests}».digest()")
    }

    fn put(&mut self, lists: bool) -> String {
        if !lists && self.rng.u8(..3) == 0 {
            return put(&[], &self.simple_body());
        }
        let (opened, message) = match (
            self.pick(|ty| matches!(ty, Type::ParList | Type::Alias(_))),
            self.pick(|ty| ty == Type::List),
        ) {
            (Some((index, name)), _) if self.rng.u8(..4) > 0 => {
                let messages = if lists {
                    ["&X[..]", "X.as_slice()", "&X[..dst.min(1)]"]
                } else {
                    ["&X[0]", "X.first().unwrap()", "X[0]"]
                };
                (
                    vec![self.open(index, true)],
                    self.rng.choice(messages).unwrap().replace('X', name),
                )
            }
            (_, Some((_, name))) if lists => (Vec::new(), format!("&{name}[..]")),
            _ => {
                let (opened, number) = self.local_number();
                (
                    opened,
                    if lists {
                        format!("vec![{number}; dst]")
                    } else {
                        format!("mix({number}, dst as u64)")
                    },
                )
            }
        };
        let may_move = opened.iter().any(|one| one.written == one.name);
        put(&opened, &self.body(&message, may_move))
    }

    pub fn once(&mut self) -> String {
        once(&format!("mix(pid() as u64, {})", self.plain_number()))
    }

    pub fn value(&mut self, ty: Type) -> String {
        match ty {
            Type::Number => self.once(),
            Type::List => match self.pick(|ty| ty == Type::ParNumber) {
                Some((_, name)) if self.rng.bool() => format!("«proj!(&{name})¦{name}.clone()»"),
                _ => format!("«proj!¦»({})", self.value(Type::ParNumber)),
            },
            Type::ParNumber | Type::ParList | Type::Alias(_) => {
                let (opened, number) = self.local_number();
                par(
                    &opened,
                    &if ty == Type::ParNumber {
                        number
                    } else {
                        format!("vec![{number}; 1 + pid() % 2]")
                    },
                )
            }
            Type::Inbox | Type::InboxOfLists => self.put(ty == Type::InboxOfLists),
        }
    }

    /// A replicated number, which may communicate and have effects.
    pub fn number(&mut self, depth: usize) -> String {
        let less = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 5 } else { 14 }) {
            0 => self.plain_number(),
            1 | 2 => self.once(),
            3 => format!("log.note({})", self.plain_number()),
            4 => match self.pick(|_| true) {
                Some((index, _)) => self.digest(index),
                None => self.once(),
            },
            5 | 6 => {
                format!("mix3({}, {}, {})", self.number(less), self.number(less), self.number(less))
            }
            7 => format!("({} ^ {})", self.number(less), self.number(less)),
            8 => format!("vec![{}, {}].digest()", self.number(less), self.number(less)),
            9 => format!(
                "(format!(\"{{}} {{:?}}\", {}, {}).len() as u64)",
                self.number(less),
                self.value(Type::List)
            ),
            10 => format!("twice!({})", self.repeated(false, |this| this.number(less))),
            11 => format!("({})", self.block(less, true)),
            12 => format!(
                "(match {} % 2 {{ 0 => {}, _ => {} }})",
                self.number(less),
                self.number(less),
                self.number(less)
            ),
            _ => {
                let body = self.in_closure(Wall::None, |this| this.number(less));
                format!("(0..2).map(|_| {body}).fold(0, mix)")
            }
        }
    }

    fn repeated(&mut self, is_loop: bool, inside: impl FnOnce(&mut Self) -> String) -> String {
        self.scope.end_aliases(None);
        self.scope.repeats += 1;
        let outer = self.in_loop;
        self.in_loop |= is_loop;
        let text = inside(self);
        self.in_loop = outer;
        self.scope.repeats -= 1;
        text
    }

    fn block(&mut self, depth: usize, has_value: bool) -> String {
        let (outer, count) = (self.scope.variables.len(), self.rng.usize(1..4));
        let statements = self.statements(count, depth);
        let tail = if has_value { self.number(0) } else { String::new() };
        self.scope.variables.truncate(outer);
        format!("{{\n{statements}{tail}}}")
    }

    fn any_type(&mut self) -> Type {
        use Type::*;
        self.rng
            .choice([Number, List, ParNumber, ParList, ParList, Inbox, InboxOfLists, InboxOfLists])
            .unwrap()
    }

    fn declare(&mut self) -> String {
        let names = self.rng.choose_multiple(NAMES, 3);
        let start = self.rng.usize(..3);
        let names = &names[start..if self.rng.u8(..4) == 0 { 3 } else { start + 1 }];
        let types: Vec<_> = names.iter().map(|_| self.any_type()).collect();
        let mut value = |ty| {
            if ty == Type::Number && self.rng.bool() { self.number(1) } else { self.value(ty) }
        };
        let values: Vec<_> = types.iter().map(|&ty| value(ty)).collect();
        names.iter().zip(types).for_each(|(name, ty)| self.scope.declare(name, ty));
        match names {
            [name] => format!("let mut {name} = {};", values[0]),
            _ => format!("let (mut {}) = ({});", names.join(", mut "), values.join(", ")),
        }
    }

    pub fn change(&mut self) -> Option<String> {
        let (index, name) = self.pick_to_change(|ty| !matches!(ty, Type::Alias(_)))?;
        let ty = self.scope.variables[index].ty;
        let text = match (self.rng.u8(..4), ty) {
            (0, _) if self.scope.can_move(index) => {
                self.scope.consume(index);
                format!("drop({name});")
            }
            (1 | 2, Type::List) => format!("{name}.push(1);"),
            (1 | 2, Type::ParList) => {
                let opened = Opened {
                    name,
                    written: format!("&mut {name}"),
                    values: format!("{name}.iter_mut()"),
                };
                format!("{};", par(&[opened], &format!("{name}[0] ^= 1 + pid() as u64")))
            }
            _ => format!("{name} = {};", self.value(ty)),
        };
        self.scope.end_aliases(Some(index));
        Some(text)
    }

    fn statement(&mut self, depth: usize) -> Option<String> {
        let less = depth.saturating_sub(1);
        if self.rng.u8(..4) == 0 {
            return self.hostile(depth);
        }
        Some(match self.rng.u8(..if depth == 0 { 18 } else { 23 }) {
            0..8 => self.declare(),
            8..11 => self.change()?,
            11 => {
                let ((index, target), name) =
                    (self.pick(|ty| ty == Type::ParList)?, self.rng.choice(NAMES)?);
                self.scope.declare(name, Type::Alias(index));
                format!("let {name} = &{target};")
            }
            12 => format!("{};", self.put(true)),
            13 => format!("let _guard = Guard({}, &log);", self.plain_number()),
            14 => {
                format!(
                    "log.note(format!(\"{{{}:?}}\").len() as u64);",
                    self.pick(|ty| !ty.is_par())?.1
                )
            }
            15 => format!("log.note({});", self.number(depth)),
            16 if self.in_loop => format!(
                "if {} % 4 == 0 {{ {}; }}",
                self.number(0),
                self.rng.choice(["break", "continue"])?
            ),
            16 | 17 if !self.is_in_closure => {
                let exits = [
                    "(N % 16).checked_sub(1)?;",
                    "bail_if!(N % 16 == 0);",
                    "let 1.. = N % 16 else { return Some(1) };",
                ];
                self.rng.choice(exits)?.replacen("N %", &format!("{} %", self.plain_number()), 1)
            }
            16 | 17 => return None,
            18 => format!(
                "if {} % 2 == 0 {} else {}",
                self.number(0),
                self.block(less, false),
                self.block(less, false)
            ),
            19 => format!(
                "for _ in 0..1 + {} % 2 {}",
                self.number(0),
                self.repeated(true, |this| this.block(less, false))
            ),
            20 => self.block(less, false),
            21 => format!(
                "#[cfg({})]\n{}",
                self.rng.choice(["any()", "all()"])?,
                self.block(less, false)
            ),
            _ => format!("log.note({});", self.number(depth)),
        })
    }

    pub fn statements(&mut self, count: usize, depth: usize) -> String {
        (0..count).filter_map(|_| self.statement(depth)).map(|statement| statement + "\n").collect()
    }
}
