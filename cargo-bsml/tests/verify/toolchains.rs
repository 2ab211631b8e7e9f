//! Other versions of rustc, and other ways of running it.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use crate::cases::{project, refuses_each};
use crate::project::{Outcome, Project};

#[test]
fn a_workspace_wrapper_and_cargos_options_are_respected() {
    let project = Project::new("#[bsml_rt::ensures(result == 1)] fn one() -> u8 { 1 }");
    project.write("wrapper", "#!/bin/sh\necho \"$@\" >>\"$0.log\"\nexec \"$@\"\n");
    fs::set_permissions(project.path("wrapper"), fs::Permissions::from_mode(0o755)).unwrap();
    // The lock file is this repository's, so it lists other packages.
    project.verify(&["--locked"]).expect(2, &["--locked"]);
    let mut verify = project.command(&["--offline"]);
    Outcome::of(verify.env("RUSTC_WORKSPACE_WRAPPER", project.path("wrapper")))
        .expect(0, &["proved  user::one"]);
    let log = project.read("wrapper.log");
    assert!(log.contains("--crate-name user") && !log.contains("unpretty"), "{log}");
    project.verify(&["--locked", "--target=no-such-target"]).expect(2, &["no-such-target"]);
}

#[test]
#[ignore = "compiles the runtime again"]
fn heavy_a_named_target_is_verified_and_tested() {
    let host = Outcome::of(Command::new("rustc").arg("--print=host-tuple")).stdout;
    let (project, target) = (project("true").0, format!("--target={}", host.trim()));
    project.run_what_is_proved(&project.verify(&[&target]).expect(0, &[]), &[&target]);
}

/// The oldest version that is supported, and the newest that conda-forge has.
#[test]
#[ignore = "installs two toolchains with micromamba"]
fn heavy_the_oldest_and_the_newest_rustc_give_the_same_verdicts() {
    for (name, package) in [("oldest", "rust=1.88"), ("newest", "rust")] {
        let prefix = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("rust-{name}"));
        let mut install = Command::new("micromamba");
        install
            .args(["create", "--quiet", "--yes", "--channel=conda-forge", package, "--prefix"])
            .arg(&prefix);
        assert!(install.status().expect("this test needs micromamba").success());
        let run = |project: &Project, arguments: &[&str]| {
            let mut tool = project.cargo(env!("CARGO_BIN_EXE_cargo-bsml"));
            tool.env("CARGO", prefix.join("bin/cargo")).env("RUSTC", prefix.join("bin/rustc"));
            Outcome::of(
                tool.env_remove("CARGO_BUILD_BUILD_DIR")
                    .env("CARGO_TARGET_DIR", prefix.join("target"))
                    .arg("bsml")
                    .args(arguments),
            )
        };
        let (false_ones, names) = project("false");
        refuses_each(
            &false_ones,
            &run(&false_ones, &["verify", "--effort=0"]).expect(1, &[]),
            &names,
        );
        let true_ones = project("true").0;
        run(&true_ones, &["verify"]).expect(0, &[]);
        run(&true_ones, &["test"]).expect(0, &["passed    "]);
    }
}
