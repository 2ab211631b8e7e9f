//! `cargo bsml test`.

use crate::cases::{heading, project};
use crate::project::{Outcome, Project, manifest, workspace};

#[test]
fn each_planted_fault_is_found_with_an_input_that_can_be_pasted() {
    let (project, names) = project("wrong");
    let outcome = project.test(&["--inputs=300"]).expect(1, &[]);
    let mut pasted = String::new();
    for name in &names {
        let function = format!("`user::{name}::{}`", heading(&project, name, "Fails:"));
        let error = outcome.errors().into_iter().find(|error| error.text.contains(&function));
        let text =
            error.unwrap_or_else(|| panic!("{function} did not fail:\n{}", outcome.stdout)).text;
        assert!(text.contains("this postcondition fails when run"), "{text}");
        let input = text.split_once("the smallest input found:").unwrap().1.trim_end();
        assert!(input.contains("bsml_rt::run(") && input.len() < 260, "{input}");
        let file = format!("src/{name}.rs");
        project.write(&file, &format!("{}\nfn pasted() {{ {input} }}", project.read(&file)));
        pasted += input;
    }
    assert!(pasted.contains("vec![Token::Open, Token::Close]"), "{pasted}");
    Outcome::of(project.cargo("cargo").args(["check", "--quiet"])).expect(0, &[]);
}

const KINDS: &str = r#"use bsml_rt::prelude::*;

mod shapes {
    use bsml_rt::prelude::*;

    pub enum Tree<'a, T> { Leaf(T), Named { name: &'a str }, Fork(Box<Self>, Box<Self>) }

    impl<'a, T> Tree<'a, T> {
        #[ensures(result < 3)]
        fn depth(&self) -> usize {
            if let Self::Fork(a, b) = self { 1 + a.depth().max(b.depth()) } else { 0 }
        }
    }
}

#[ensures(xs.len() == old(xs).len() && forall<i: usize, j: usize> i < j && j < xs.len() ==> xs[i] <= xs[j])]
fn sorts(xs: &mut [i32]) { xs.sort(); println!("noise"); }

#[ensures(result >= 0)]
fn extreme(n: i16) -> i16 { n.wrapping_abs() }

#[ensures(true)]
fn signed(a: i8, b: i8) -> i8 { a - b }

#[ensures(true)]
fn unsigned(a: u8, b: &u8) -> u8 { a - b }

#[requires(f.accepts(0))]
fn overreaches(f: impl Fn(usize) -> u8) -> u8 { f(1) }

#[requires(a * a == 2)]
fn unreachable(a: u8) {}

#[ensures(forall<n: u64> n < 1000 || n != result)]
fn unbounded() -> u64 { 5000 }

#[ensures(xs[xs.len()] == 0)]
fn unspecified(xs: &[u8]) {}

#[ensures(true)]
fn takes_inbox(_: Inbox<u8>) {}

#[ensures(true)]
fn needs_a_bound<T: std::error::Error>(_: T) {}

#[ensures(true)]
fn allocates(n: usize) -> usize { vec![1_u8; n].len() }

#[ensures(true)]
fn exits(n: u8) { if n == 2 { std::process::exit(3) } }

#[lemma]
#[ensures(a * b >= a)]
fn false_lemma(a: usize, b: usize) {}

#[trusted]
#[ensures(result > 0)]
fn launches() -> u8 { std::fs::write("launched", include_str!("../Cargo.toml")).unwrap(); 0 }

#[ensures(true)]
fn caller() -> u8 { helper() }

fn helper() -> u8 { launches() }
"#;

#[test]
fn what_is_not_tested_is_named_and_a_trusted_function_runs_only_when_named() {
    let project = Project::new(KINDS);
    let said = [
        "FAILED    user::shapes::Tree::depth",
        "Tree::Fork(Box::new(",
        "passed    user::sorts (500 inputs met the preconditions)",
        "let n = -32768;",
        "passed    user::signed (500 inputs met the preconditions; ",
        "FAILED    user::unsigned",
        "src/lib.rs:26:36: attempt to subtract with overflow",
        "an argument that it does not accept",
        "untested  user::unreachable: no input met the preconditions",
        "partly    user::unbounded (1 input met the preconditions)\n  - the postcondition at src/lib.rs:34 has a quantifier that no guard bounds",
        "the postcondition at src/lib.rs:37 is untested: it uses an unspecified value",
        "untested  user::takes_inbox: parameter 1 needs an `Inbox`",
        "untested  user::needs_a_bound: it cannot be called",
        "passed    user::allocates",
        "this call ended its process (exit status: 3)",
        "FAILED    user::false_lemma",
        "untested  user::launches: it is `#[trusted]`",
        "untested  user::caller: it calls `user::launches`",
    ];
    let outcome = project.test(&[]).expect(1, &said);
    assert!(!outcome.stdout.contains("noise") && !project.path("launched").exists());
    project
        .test(&["launches", "signed", "--overflow"])
        .expect(1, &["FAILED    user::launches", "FAILED    user::signed"]);
    assert!(project.path("launched").exists());
    project.test(&["absent"]).expect(2, &["nothing to test: `absent`"]);
}

#[test]
fn a_binary_of_an_older_edition_is_tested_on_its_librarys_types_within_the_time_limit() {
    let runtime = format!("bsml-rt.path = {:?}", workspace().join("bsml-rt"));
    let project = Project::with_manifest("older", &runtime);
    project.write(
        "Cargo.toml",
        &format!("[workspace]\n{}", manifest("older", &runtime).replace("2024", "2018")),
    );
    project.write("src/lib.rs", "pub struct Point { pub x: u8 }");
    project.write(
        "src/main.rs",
        "#![forbid(unsafe_code)]
        #[bsml_rt::ensures(result == point.x)]
        fn slow(point: older::Point) -> u8 { std::thread::sleep(std::time::Duration::from_millis(200)); point.x }
        fn main() { slow(older::Point { x: 1 }); } // No line break follows.",
    );
    project.test(&["--time=1"]).expect(0, &["passed    older::slow", "then the time ran out"]);
}
