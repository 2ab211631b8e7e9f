//! Writes one random program. `«a¦b»` in its text is `a` for the compiler and `b` sequentially.

use fastrand::Rng;

use crate::scope::{Scope, Type};

/// Few, so that shadowing is common.
const NAMES: [&str; 7] = ["a", "b", "c", "d", "e", "f", "g"];

const GUARDS: [&str; 11] = [
    "dst == (pid() + 1) % bsp_p()",
    "dst + 1 == pid()",
    "dst == (pid() + K) % bsp_p()",
    "pid() == K",
    "dst == K",
    "dst == pid() ^ 1",
    "dst != pid()",
    "dst + K > pid()",
    "dst == pid() + 1 || dst + K == pid()",
    "mix(pid() as u64, dst as u64) % 3 == 0",
    "true",
];

struct Generator {
    rng: Rng,
    scope: Scope,
    /// Whether `break` has a loop to leave, and `return` a function.
    in_loop: bool,
    in_closure: bool,
}

/// The body of a program, for the compiler and for sequential evaluation.
pub fn program(seed: u64) -> (String, String) {
    let mut generator = Generator {
        rng: Rng::with_seed(seed),
        scope: Scope::default(),
        in_loop: false,
        in_closure: false,
    };
    let mut text = generator.statements(14, 2);
    for index in generator.scope.usable(|_| true) {
        text += &format!("log({});\n", generator.digest(index));
    }
    text += "Some(log(0))\n";
    (side(&text, 0), side(&text, 1))
}

fn side(text: &str, wanted: usize) -> String {
    let mut open = Vec::new();
    let keep = |c: &char| {
        match c {
            '«' => open.push(0),
            '¦' => *open.last_mut().unwrap() = 1,
            '»' => drop(open.pop()),
            _ => return open.iter().all(|&side| side == wanted),
        }
        false
    };
    text.chars().filter(keep).collect()
}

/// A section's parameter, and the sequential iterator over its values.
struct Opened {
    name: &'static str,
    written: String,
    values: String,
}

fn par(opened: &[Opened], body: &str) -> String {
    let written: Vec<_> = opened.iter().map(|one| &*one.written).collect();
    format!("«par!(|{}| {body})¦{}»", written.join(", "), each(opened, body))
}

fn each(opened: &[Opened], body: &str) -> String {
    let starts: String =
        opened.iter().map(|one| format!("let mut {} = {}; ", one.name, one.values)).collect();
    let nexts: String =
        opened.iter().map(|one| format!("let {0} = {0}.next().unwrap(); ", one.name)).collect();
    format!("({{ {starts}sequential::each(|| {{ {nexts}{body} }}) }})")
}

impl Generator {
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

    fn plain_number(&mut self) -> String {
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
        let guard = self.rng.choice(GUARDS).unwrap().replace('K', &self.rng.u8(..3).to_string());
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
        let body = match self.rng.u8(..3) {
            _ if guard == "true" => format!("Some({message})"),
            0 => format!("({guard}).then(|| {message})"),
            1 => format!("({guard}).then_some({message})"),
            _ => format!("if {guard} {{ Some({message}) }} else {{ None }}"),
        };
        let written: String = opened.iter().map(|one| format!(", {}", one.written)).collect();
        let row = format!("(0..bsp_p()).map(|dst| ({body}).map(|m| m.to_owned())).collect()");
        format!("«put!(|dst{written}| {body})¦sequential::transpose({})»", each(&opened, &row))
    }

    fn once(&mut self) -> String {
        let value = format!("mix(pid() as u64, {})", self.plain_number());
        format!("«once!({value})¦sequential::once(|| {value})»")
    }

    fn value(&mut self, ty: Type) -> String {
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
    fn number(&mut self, depth: usize) -> String {
        let less = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 5 } else { 14 }) {
            0 => self.plain_number(),
            1 | 2 => self.once(),
            3 => format!("log({})", self.plain_number()),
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
                let outer = (
                    std::mem::replace(&mut self.in_loop, false),
                    std::mem::replace(&mut self.in_closure, true),
                );
                let body = self.repeated(false, |this| this.number(less));
                (self.in_loop, self.in_closure) = outer;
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
        let (outer, count) = (self.scope.variables.len(), self.rng.usize(1..5));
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

    fn change(&mut self) -> Option<String> {
        let (index, name) = self.pick(|ty| !matches!(ty, Type::Alias(_)))?;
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
            13 => format!("let _guard = Guard({});", self.plain_number()),
            14 => {
                format!("log(format!(\"{{{}:?}}\").len() as u64);", self.pick(|ty| !ty.is_par())?.1)
            }
            15 => format!("log({});", self.number(depth)),
            16 if self.in_loop => format!(
                "if {} % 4 == 0 {{ {}; }}",
                self.number(0),
                self.rng.choice(["break", "continue"])?
            ),
            16 | 17 if !self.in_closure => {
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
            _ => format!("log({});", self.number(depth)),
        })
    }

    fn statements(&mut self, count: usize, depth: usize) -> String {
        (0..count).filter_map(|_| self.statement(depth)).map(|statement| statement + "\n").collect()
    }
}
