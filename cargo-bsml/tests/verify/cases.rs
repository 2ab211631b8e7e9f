//! Whole programs, sorted by the verdict that each must get. Each `main` shows what really happens.

use std::fs;

use crate::project::{Outcome, Project, workspace};

/// The programs of a folder as the modules of one crate, and their names.
fn project(folder: &str) -> (Project, Vec<String>) {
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

fn refuses_each(outcome: &Outcome, names: &[String]) {
    let errors = outcome.errors();
    for name in names {
        let is_refused = errors.iter().any(|error| error.file == format!("src/{name}.rs"));
        assert!(is_refused, "{name}\n{}", outcome.stdout);
    }
}

#[test]
fn a_program_that_breaks_its_contract_is_refused() {
    let (project, names) = project("false");
    refuses_each(&project.verify(&[]).expect(1, &[]), &names);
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
    project("true")
        .0
        .verify(&[])
        .expect(0, &["property-tested and not proved: bsml_library::sort::sort_par\n"]);
}

#[test]
fn overflow_is_assumed_away_or_else_refused() {
    let (project, names) = project("overflow");
    project.verify(&[]).expect(0, &["no integer overflows in `user`"]);
    let manifest = project.read("Cargo.toml");
    project.write("Cargo.toml", &format!("{manifest}[package.metadata.bsml]\noverflow = true\n"));
    let outcome = project.verify(&["--effort=0"]).expect(1, &["when `mapreduce_par` calls it"]);
    assert!(!outcome.stdout.contains("no integer overflows"));
    refuses_each(&outcome, &names);
    project
        .write("Cargo.toml", &format!("{manifest}[package.metadata.bsml]\noverflow = \"yes\"\n"));
    project.verify(&[]).expect(2, &["must be true or false"]);
}
