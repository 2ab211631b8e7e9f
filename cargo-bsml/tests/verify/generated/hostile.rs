//! Expressions whose meaning is not what their names suggest, with the items that make it so.

use super::program::Program;

const NAMES: [&str; 9] = ["count", "len", "max", "min", "last", "clone", "into", "abs", "first"];

impl Program {
    /// Declares `items` in one of the ways that a reader of the source may miss.
    fn hide(&mut self, items: &str) {
        self.items += &match self.rng.u8(0..4) {
            0 => items.to_owned(),
            1 => format!("macro_rules! make {{ () => {{ {items} }} }} make!();"),
            2 => format!(
                "macro_rules! inner {{ () => {{ {items} }} }} macro_rules! outer {{ () => {{ inner!(); }} }} outer!();"
            ),
            _ => format!("macro_rules! pass {{ ($($t:tt)*) => {{ $($t)* }} }} pass! {{ {items} }}"),
        };
    }

    /// An `impl` has its effect from inside another item too.
    fn hide_impl(&mut self, item: &str) {
        match self.rng.u8(0..4) {
            0 => self.items += &format!("const _: () = {{ {item} }};"),
            1 => self.items += &format!("fn unused() {{ {item} }}"),
            _ => self.hide(item),
        }
    }

    pub(super) fn hostile(&mut self) -> String {
        let (e, n, name) = (self.number(1), self.literal(), self.pick(&NAMES));
        let by = self.pick(&["", "&"]);
        self.is_plain = false;
        self.items += "#[derive(Debug, PartialEq)] pub struct S(i32);";
        match self.rng.u8(0..16) {
            0 => {
                self.items += "impl S { #[ensures(result == 7)] fn count(&self) -> usize { 7 } }";
                self.hide_impl("impl Iterator for S { type Item = (); fn next(&mut self) -> Option<()> { None } }");
                format!("S({e}).count() as i32")
            }
            1 => {
                self.items += &format!(
                    "impl S {{ #[ensures(result == 1)] fn {name}(&self) -> i32 {{ 1 }} }}"
                );
                let name = if name == "into" { "count" } else { name };
                self.hide(&format!(
                    "trait T: Sized {{ fn {name}(self) -> i32 {{ 2 }} }} impl T for S {{}}"
                ));
                format!("S({e}).{name}()")
            }
            2 => {
                self.hide(&format!("trait T: Sized {{ fn len(self) -> usize {{ 9 }} }} impl T for {by}Vec<i32> {{}}"));
                format!("{}.len() as i32", self.pick(&["v.clone()", "(&v)"]))
            }
            3 => {
                self.items += &format!(
                    "mod defaults {{ #[bsml_rt::ensures(result == 1)] pub fn {name}() -> i32 {{ 1 }} }} use defaults::*;"
                );
                self.hide(&format!("fn {name}() -> i32 {{ 2 }}"));
                format!("{e} + {name}()")
            }
            4 => {
                self.hide_impl("impl Drop for S { fn drop(&mut self) { assert!(self.0 > 5) } }");
                format!(
                    "{{ let held = {}; 1 }}",
                    self.pick(&["S(E)", "Some(S(E))", "vec![(0, S(E))]"]).replace('E', &e)
                )
            }
            5 => {
                let other = self.pick(&["&S", "Box<S>"]);
                self.hide_impl(&format!("impl PartialEq<{other}> for S {{ fn eq(&self, _: &{other}) -> bool {{ true }} }}"));
                format!(
                    "(S({e}) == {}(S({n}))) as i32",
                    if other == "&S" { "&" } else { "Box::new" }
                )
            }
            6 => {
                self.hide_impl("impl std::fmt::Display for S { fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result { panic!() } }");
                format!(
                    "{{ let s = S({e}); println!({}); 0 }}",
                    self.pick(&["\"{s}\"", "\"{}\", s", "\"{s:?}\"", "\"{:1$}\", 1, 70_000"])
                )
            }
            7 => {
                let pattern = self.pick(&["_", "_ | _"]);
                format!("match a {{ {pattern} if {{ a += 1; false }} => 0, rest => rest }}")
            }
            8 => {
                self.items += "struct Stock<T = u32> { items: T }";
                "{ let stock: Stock = Stock { items: 1 }; (stock.items - 2) as i32 }".to_owned()
            }
            9 => {
                let (name, call) =
                    [("vec", "vec![1_i32][0]"), ("matches", "matches!(1, 1) as i32")]
                        [self.rng.usize(..2)];
                let value = if name == "vec" { "[7_i32]" } else { "false" };
                self.items += &format!(
                    "mod own {{ macro_rules! own {{ ($($t:tt)*) => {{ {value} }} }} pub(crate) use own as {name}; }}"
                );
                call.replacen(name, &format!("own::{name}"), 1)
            }
            10 => {
                self.hide("const limit: i32 = 99;");
                format!("match {e} {{ limit => 1, _ => 2 }}")
            }
            11 => {
                self.items += "struct W(i32, (i32,));";
                self.hide_impl("impl std::ops::Deref for W { type Target = (i32,); fn deref(&self) -> &(i32,) { &self.1 } }");
                format!("(*W({e}, (77,))).0")
            }
            12 => {
                self.hide_impl("impl Clone for S { fn clone(&self) -> S { S(77) } }");
                format!(
                    "{}.0",
                    self.pick(&["S(E).clone()", "vec![S(E); 2][0]", "[S(E)].to_vec()[0]"])
                        .replace('E', &e)
                )
            }
            13 => {
                self.hide_impl("impl<'a> FromIterator<&'a S> for Vec<S> { fn from_iter<I: IntoIterator<Item = &'a S>>(_: I) -> Self { Vec::new() } }");
                format!("[S({e})].iter().collect::<Vec<S>>().len() as i32")
            }
            14 => format!("{{ let mut i = 0; v[i] += {by}{{ i = 1; 5 }}; v[0] }}"),
            _ => {
                self.hide("type u16 = u8;");
                self.pick(&[
                    "{ let n: u16 = 256; n as i32 }",
                    "(u16::MAX as i32)",
                    "(200_i8 as i32)",
                ])
                .to_owned()
            }
        }
    }
}
