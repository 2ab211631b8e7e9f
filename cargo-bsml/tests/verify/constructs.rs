//! Each supported construct has a true contract and a false one, and each unsupported one is
//! refused. In `programs/`, the lines with an `// error` comment must fail, and no others.

use crate::project::Project;

/// A false goal takes all of every attempt. So unless `is_thorough`, only the functions that must be
/// proved get more than the brief one.
fn check(program: &str, options: &[&str], is_thorough: bool) {
    let project = Project::new(program);
    let effort = if is_thorough { "--effort=1" } else { "--effort=0" };
    let outcome = project.verify(&[options, &[effort]].concat()).expect(1, &[]);
    let marker =
        |(number, line): (usize, &str)| match line.split_once("// error")?.1.split_once(": ")? {
            (" above", message) => Some((number - 1, message.to_owned())),
            (_, message) => Some((number, message.to_owned())),
        };
    let expected: Vec<(usize, String)> = (1..).zip(program.lines()).filter_map(marker).collect();
    let mut errors = outcome.errors();
    let is_match = |(line, message): &(usize, String), error: &crate::project::Error| {
        error.line == *line && error.text.lines().next().unwrap().contains(message)
    };
    let function = |error: &crate::project::Error| {
        Some(error.text.split_once("note: in `")?.1.split_once('`')?.0.to_owned())
    };
    let is_unexpected = |error: &&_| !expected.iter().any(|wanted| is_match(wanted, error));
    let harder: Vec<String> = errors.iter().filter(is_unexpected).filter_map(function).collect();
    if !harder.is_empty() && !is_thorough {
        errors.retain(|error| function(error).is_none_or(|name| !harder.contains(&name)));
        errors.extend(
            project
                .verify(&Vec::from_iter(
                    harder.iter().map(String::as_str).chain(options.iter().copied()),
                ))
                .errors(),
        );
    }
    let missed: Vec<_> = expected
        .iter()
        .filter(|wanted| !errors.iter().any(|error| is_match(wanted, error)))
        .collect();
    let unexpected =
        errors.iter().filter(|error| !expected.iter().any(|wanted| is_match(wanted, error)));
    let unexpected: String = unexpected.map(|error| format!("error: {}\n", error.text)).collect();
    assert!(missed.is_empty() && unexpected.is_empty(), "not refused: {missed:?}\n{unexpected}");
    project.run_what_is_proved(&outcome, options);
}

macro_rules! programs {
    ($($name:ident $options:expr),*) => {
        $(#[test]
        fn $name() {
            check(include_str!(concat!("programs/", stringify!($name), ".rs")), &$options, false);
        })*

        #[test]
        #[ignore = "takes minutes"]
        fn heavy_no_attempt_proves_a_false_contract() {
            $(check(include_str!(concat!("programs/", stringify!($name), ".rs")), &$options, true);)*
        }
    };
}

programs!(
    borrows [], cost [], ordinary [], closures [], composition [], control [], data [], hostile [], integers [], names [], numbers [],
    overflow ["--overflow"], parallel [], proofs [], refused [], sequences []
);

#[test]
fn the_models_give_what_std_and_the_runtime_give() {
    use crate::programs::models::*;
    integers();
    vectors();
    adaptors();
    consumers();
    choices();
    (1..5).for_each(|p| bsml_rt::run(p, inboxes));
    Project::new(include_str!("programs/models.rs"))
        .verify(&[])
        .expect(0, &["Proved 6 of 6 functions"]);
}
