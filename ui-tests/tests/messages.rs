//! Each misuse is one error, at the user's token. `TRYBUILD=overwrite` records new messages.

#[test]
fn programs_get_the_recorded_messages() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("tests/fail/*.rs");
    cases.pass("tests/pass/*.rs");
}
