//! The tool around the proofs: its exit status, its messages, its options and its cache.

use std::os::unix::fs::symlink;
use std::process::Command;

use crate::project::{Outcome, Project, manifest, workspace};

const TWO_FUNCTIONS: &str = "use bsml_rt::prelude::*;

#[ensures(result > n)]
pub fn right(n: i64) -> i64 {
    n + 1
}

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == i)]
pub fn wrong() -> Par<usize> {
    par!(if bsp_p() == 4099 && pid() == 77 { 0 } else { pid() })
}
";

#[test]
fn a_failure_shows_its_line_its_clause_and_a_counterexample() {
    let expected = "error: this postcondition might not hold
  --> src/lib.rs:9:11
   |
 9 | #[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == i)]
   |           ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
10 | pub fn wrong() -> Par<usize> {
11 |     par!(if bsp_p() == 4099 && pid() == 77 { 0 } else { pid() })
   |     ------------------------------------------------------------ the function returns here
";
    let results = "proved  user::right (1 goal)\nFAILED  user::wrong (1 of 1 goal)";
    Project::new(TWO_FUNCTIONS)
        .verify(&[])
        .expect(1, &[expected, "bsp_p() = 4099", "i = 77", results]);
}

#[test]
fn a_proof_from_a_failed_contract_says_so() {
    let caller = "#[ensures(result.at(0) == 0)] fn caller() -> Par<usize> { wrong() }";
    let project = Project::new(&format!("{TWO_FUNCTIONS}{caller}"));
    project.verify(&[]).expect(1, &["proved  user::caller (1 goal), but it relies on user::wrong"]);
}

#[test]
fn verdicts_are_cached_by_content() {
    let project = Project::new(TWO_FUNCTIONS);
    project.verify(&[]).expect(1, &["(0 from the cache)"]);
    project.write("src/lib.rs", &format!("// Moved down.\n{TWO_FUNCTIONS}"));
    project.verify(&[]).expect(1, &["(2 from the cache)", "src/lib.rs:10:11", "i = 77"]);
    project
        .verify(&["right", "--no-cache"])
        .expect(0, &["Proved 1 of 1 function ", "(0 from the cache)"]);
    project.write("src/lib.rs", &TWO_FUNCTIONS.replace("n + 1", "n - 1"));
    project.verify(&["right"]).expect(1, &["(0 from the cache)"]);
}

#[test]
fn a_run_ends_with_what_it_assumed() {
    let project = Project::new(
        "use bsml_rt::prelude::*;
        #[trusted] #[ensures(result > 0)] fn oracle() -> i64 { std::process::id().into() }
        #[trusted] fn unused() {}
        #[ensures(result >= 0)] fn inner() -> i64 { oracle().max(0) }
        #[ensures(result.at(0) >= 0)] fn outer() -> Par<i64> { replicate(inner()) }",
    );
    let trusted = "equal arguments: user::oracle, user::unused\n";
    project.verify(&[]).expect(
        0,
        &[
            "no integer overflows",
            trusted,
            "integer::max",
            "does not prove: bsml_library::base::replicate\n",
            "MPI",
        ],
    );
    project.verify(&["outer"]).expect(0, &["replicate, user::inner\n", "user::oracle"]);
}

#[test]
fn nothing_to_verify_is_not_a_success() {
    let project = Project::new("pub fn plain() {}");
    project.verify(&[]).expect(2, &["nothing to verify: no function in `user` has a contract"]);
    project.verify(&["absent"]).expect(2, &["nothing to verify: `absent`"]);
    project.write("src/lib.rs", "#[bsml_rt::trusted] fn assumed() {}");
    project.verify(&[]).expect(2, &["nothing to verify: every contract here is `#[trusted]`"]);
}

#[test]
fn a_project_that_cannot_be_read_is_named() {
    let project = Project::new("mod missing;");
    project.verify(&[]).expect(2, &["does not compile", "file not found for module `missing`"]);
    project.write("src/lib.rs", "\nfn broken(x: ) {}");
    project.verify(&[]).expect(2, &["src/lib.rs:2:"]);
    project.write("src/lib.rs", "#[path = \"lib.rs\"] mod again;");
    project.verify(&[]).expect(2, &["circular modules"]);
    project.write("src/lib.rs", "#[bsml_rt::ensures(true)] fn moved(v: Vec<u8>) { drop((v, v)) }");
    project.verify(&[]).expect(2, &["use of moved value"]);
    project.verify(&["-p", "absent"]).expect(2, &["no package named `absent`"]);
    project.verify(&["--manifest-path", "absent/Cargo.toml"]).expect(2, &["absent/Cargo.toml"]);
}

#[test]
fn a_missing_prover_is_named_with_its_install_line() {
    let project = Project::new(TWO_FUNCTIONS);
    let path = std::env::var_os("PATH").unwrap();
    let offer = |name: &str| {
        let found = std::env::split_paths(&path)
            .map(|directory| directory.join(name))
            .find(|file| file.is_file());
        symlink(
            found.unwrap_or_else(|| panic!("{name} is not installed")),
            project.path("bin").join(name),
        )
        .unwrap();
    };
    let verify =
        |arguments| Outcome::of(project.command(arguments).env("PATH", project.path("bin")));
    std::fs::create_dir(project.path("bin")).unwrap();
    ["cargo", "rustc"].into_iter().for_each(offer);
    verify(&[]).expect(2, &["cannot find why3", "apt-get install why3 z3 cvc4"]);
    ["why3", "z3"].into_iter().for_each(offer);
    verify(&[]).expect(2, &["cannot find cvc4", "apt-get install cvc4"]);
    verify(&["right", "--prover", "z3"]).expect(0, &[]);
}

#[test]
fn the_users_why3_configuration_is_neither_read_nor_changed() {
    let project = Project::new(TWO_FUNCTIONS);
    project.write("own.conf", "not a configuration");
    Outcome::of(project.command(&["right"]).env("WHY3CONFIG", project.path("own.conf")))
        .expect(0, &[]);
    assert_eq!(project.read("own.conf"), "not a configuration");
}

#[test]
fn emitted_goals_stand_on_their_own() {
    let project = Project::new(TWO_FUNCTIONS);
    project.verify(&["--emit", "goals"]).expect(1, &["why3 ide -L goals"]);
    let goals = project.read("goals/user-wrong.mlw");
    assert!(goals.contains("src/lib.rs:9") && goals.contains("clone bsml.Mkpar"), "{goals}");
    let mut why3 = Command::new("why3");
    why3.args(["-C", "/dev/null", "prove", "--type-only", "-L", "goals", "goals/user-wrong.mlw"]);
    Outcome::of(why3.current_dir(project.path(""))).expect(0, &[]);
}

#[test]
fn modules_features_binaries_and_renamed_dependencies_are_followed() {
    let runtime =
        format!("parallel = {{ package = \"bsml-rt\", path = {:?} }}", workspace().join("bsml-rt"));
    let project = Project::with_manifest(
        "user",
        &format!("{runtime}\nbelow.path = \"below\"\n[features]\nextra = []"),
    );
    let function = |name: &str, value: i64, body: &str| {
        format!("#[parallel::ensures(result == {value})]\npub fn {name}() -> i64 {{ {body} }}\n")
    };
    project.write("below/Cargo.toml", &manifest("below", &runtime));
    project.write("below/src/lib.rs", &function("one", 1, "1"));
    project.write(
        "src/lib.rs",
        "\u{feff}mod a;\r\n#[cfg(feature = \"extra\")] mod extra;\r\npub use a::b::c::*;",
    );
    project.write("src/a.rs", &format!("pub mod b;\n{}", function("two", 2, "below::one() + 1")));
    project.write("src/a/b/mod.rs", "#[path = \"elsewhere.rs\"] pub mod c;");
    project.write("src/a/b/elsewhere.rs", &function("three", 3, "super::super::two() + 1"));
    project.write(
        "src/extra.rs",
        &format!("\u{feff}// é\r\n{}", function("wrong", 0, "crate::three()")),
    );
    project.write(
        "src/bin/tool.rs",
        &("#!/usr/bin/env run\n".to_owned()
            + &function(
                "four",
                4,
                "parallel::list_of_par(&parallel::replicate(user::three()))[0] + 1",
            )
            + "fn main() {}"),
    );

    project.verify(&[]).expect(
        0,
        &[
            "proved  user::a::two",
            "proved  user::a::b::c::three",
            "proved  tool::four",
            "does not prove: below::one",
        ],
    );
    project.verify(&["a::b"]).expect(0, &["Proved 1 of 1 function "]);
    project
        .verify(&["--workspace", "-F", "extra"])
        .expect(1, &["--> src/extra.rs:2:21", "proved  below::one"]);
}

#[test]
fn a_dependency_that_uses_the_machine_cannot_be_called_from_local_code() {
    let runtime = format!("bsml-rt.path = {:?}", workspace().join("bsml-rt"));
    let project = Project::with_manifest("user", &format!("{runtime}\nlower.path = \"lower\""));
    project.write("lower/Cargo.toml", &manifest("lower", &runtime));
    project.write(
        "lower/src/lib.rs",
        "use bsml_rt::prelude::*;
        fn all() -> Vec<usize> { proj(mkpar(|i| i)) }
        #[ensures(result == bsp_p())] pub fn counted() -> usize { all().len() }
        #[ensures(result == bsp_p())] pub fn asked() -> usize { bsp_p() }",
    );
    project.write(
        "src/lib.rs",
        "use bsml_rt::prelude::*;
        #[ensures(true)] fn panics() { mkpar(|_| lower::counted()); }
        #[ensures(true)] fn returns() { mkpar(|_| lower::asked()); }
        #[cfg(test)] #[ensures(false)] fn left_out() {}",
    );
    let skipped = "skipped the item at src/lib.rs:4";
    project.verify(&[]).expect(1, &["FAILED  user::panics", "proved  user::returns", skipped]);
}
