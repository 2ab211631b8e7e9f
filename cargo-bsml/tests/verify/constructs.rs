//! Each supported construct has a true contract and a false one, and each unsupported one is
//! refused. In `programs/`, the lines with an `// error` comment must fail, and no others.

use crate::project::Project;

fn check(program: &str, options: &[&str]) {
    let outcome = Project::new(program).verify(options).expect(1, &[]);
    let marker =
        |(number, line): (usize, &str)| match line.split_once("// error")?.1.split_once(": ")? {
            (" above", message) => Some((number - 1, message.to_owned())),
            (_, message) => Some((number, message.to_owned())),
        };
    let expected: Vec<(usize, String)> = (1..).zip(program.lines()).filter_map(marker).collect();
    let errors = outcome.errors();
    let is_match = |(line, message): &(usize, String), error: &crate::project::Error| {
        error.line == *line && error.text.lines().next().unwrap().contains(message)
    };
    let missed: Vec<_> = expected
        .iter()
        .filter(|wanted| !errors.iter().any(|error| is_match(wanted, error)))
        .collect();
    let unexpected =
        errors.iter().filter(|error| !expected.iter().any(|wanted| is_match(wanted, error)));
    let unexpected: String = unexpected.map(|error| format!("error: {}\n", error.text)).collect();
    assert!(missed.is_empty() && unexpected.is_empty(), "not refused: {missed:?}\n{unexpected}");
}

macro_rules! programs {
    ($options:expr; $($name:ident)*) => {$(
        #[test]
        fn $name() {
            check(include_str!(concat!("programs/", stringify!($name), ".rs")), &$options);
        }
    )*};
}

programs!([]; composition control data integers names parallel proofs refused sequences);
// Their true contracts need only the brief attempt, and each false one would take the long one.
programs!(["--effort=0"]; closures hostile numbers);
programs!(["--effort=0", "--overflow"]; overflow);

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
