//! Whole programs, sorted by the verdict that each must get. Each `main` shows what really happens.

use std::fs;

use crate::project::{Outcome, Project, workspace};

/// The programs of a folder as the modules of one crate, and their names.
pub fn project(folder: &str) -> (Project, Vec<String>) {
    let (project, mut names) = (Project::new(""), Vec::new());
    for entry in
        fs::read_dir(workspace().join("cargo-bsml/tests/verify/cases").join(folder)).unwrap()
    {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        project.write(&format!("src/{name}.rs"), &fs::read_to_string(&path).unwrap());
        names.push(name);
    }
    project.write(
        "src/lib.rs",
        &names.iter().map(|name| format!("mod {name};\n")).collect::<String>(),
    );
    project.write("build.rs", "fn main() { println!(\"cargo::rustc-cfg=fast\"); }");
    assert!(names.len() >= 3);
    (project, names)
}

/// What follows `label` on the first line of a program.
pub fn heading(project: &Project, name: &str, label: &str) -> String {
    let text = project.read(&format!("src/{name}.rs"));
    let first = text.lines().next().and_then(|line| line.strip_prefix("// ")?.strip_prefix(label));
    first.unwrap_or_else(|| panic!("{name} does not start with `{label}`")).trim().to_owned()
}

#[track_caller]
pub fn refuses_each(project: &Project, outcome: &Outcome, names: &[String]) {
    let errors = outcome.errors();
    for name in names {
        let reason = heading(project, name, "Refused:");
        let own: Vec<_> =
            errors.iter().filter(|error| error.file == format!("src/{name}.rs")).collect();
        let is_for_reason =
            own.iter().any(|error| error.text.lines().next().unwrap().contains(&reason));
        assert!(is_for_reason, "{name} is not refused for `{reason}`: {own:#?}");
    }
}

/// Runs each program's `main`, as an optimised build does but with overflow checks, and checks that
/// it panics.
fn each_panics(project: &Project, names: &[String], binary: &str) {
    let module = |name| {
        format!(
            "mod {name} {{ {}\npub fn run() {{ main(); }} }}\n",
            project.read(&format!("src/{name}.rs"))
        )
    };
    let arms: String = names.iter().map(|name| format!("{name:?} => {name}::run(),")).collect();
    let main =
        format!("fn main() {{ match &*std::env::args().nth(1).unwrap() {{ {arms} _ => {{}} }} }}");
    project.write(
        &format!("src/bin/{binary}.rs"),
        &(names.iter().map(module).collect::<String>() + &main),
    );
    project.write("src/lib.rs", "");
    let options = [
        "--",
        "--cap-lints=allow",
        "-Copt-level=1",
        "-Cdebug-assertions=off",
        "-Coverflow-checks=on",
    ];
    Outcome::of(project.cargo("cargo").args(["rustc", "--quiet", "--bin", binary]).args(options))
        .expect(0, &[]);
    for name in names {
        let mut program =
            project.cargo(project.path("target/debug").join(binary).to_str().unwrap());
        let ran = Outcome::of(program.arg(name).env("BSML_P", "2"));
        assert!(ran.stderr.contains("panicked at"), "{name}: {}", ran.stderr);
    }
}

#[test]
fn a_program_that_breaks_its_contract_is_refused() {
    let (project, names) = project("false");
    refuses_each(&project, &project.verify(&["--effort=0"]).expect(1, &[]), &names);
    each_panics(&project, &names, "false_cases");
}

#[test]
#[ignore = "each false goal takes all of every attempt"]
fn heavy_no_effort_proves_a_program_that_breaks_its_contract() {
    let (project, names) = project("false");
    refuses_each(&project, &project.verify(&["--effort=2"]).expect(1, &[]), &names);
}

#[test]
fn a_program_that_breaks_an_assumption_finds_it_in_the_list() {
    let assumed = [
        "every capacity",
        "a running machine",
        "an `Fn` from unverified code is pure",
        "a lazy iterator",
        "100,000 levels deep",
    ];
    project("assumed").0.verify(&[]).expect(0, &assumed);
}

#[test]
fn a_program_that_meets_its_contract_is_proved() {
    let project = project("true").0;
    let verified = project.verify(&[]).expect(0, &["bsml_library::sort::sort_par\n"]);
    project.run_what_is_proved(&verified, &[]);
}

#[test]
fn overflow_is_assumed_away_or_else_refused() {
    let (project, names) = project("overflow");
    project.verify(&[]).expect(0, &["no integer overflows in `user`"]);
    let manifest = project.read("Cargo.toml");
    project.write("Cargo.toml", &format!("{manifest}[package.metadata.bsml]\noverflow = true\n"));
    let outcome = project.verify(&["--effort=0"]).expect(1, &["when `mapreduce_par` calls it"]);
    assert!(!outcome.stdout.contains("no integer overflows"));
    refuses_each(&project, &outcome, &names);
    project
        .write("Cargo.toml", &format!("{manifest}[package.metadata.bsml]\noverflow = \"yes\"\n"));
    project.verify(&[]).expect(2, &["must be true or false"]);
    project.write("Cargo.toml", &manifest);
    each_panics(&project, &names, "overflow_cases");
}

/// Each is alone in its crate, where any written array type would hide the fault.
#[test]
fn empty_arrays_take_no_memory_even_if_their_type_is_not_written() {
    let programs = [
        "fn same<T>(x: T) -> T { x }
        #[ensures(result <= isize::MAX)] fn len(n: usize) -> usize { same(vec![*b\"\"; n]).len() }",
        "trait Has { type Item; } impl Has for u8 { type Item = [u8; 0]; }
        #[ensures(result <= isize::MAX)] fn len(xs: &[<u8 as Has>::Item]) -> usize { xs.len() }",
    ];
    for program in programs {
        let project = Project::new(&format!("use bsml_rt::prelude::*;\n{program}"));
        project.verify(&["--effort=0", "--prover=z3"]).expect(1, &["postcondition"]);
    }
}
