//! Random sequences of communications, each with every small claim about its supersteps.

use fastrand::Rng;

use crate::project::Project;

const STEPS: &[&str] = &[
    "let all = proj!(w);",
    "let sent = put!(|dst, w| Some(w));",
    "let w = &par!(|w| w + all.len() as i64);",
    "let w = &par!(|w, &sent| w + sent.len() as i64);",
    "let first = once!(1);",
    "barrier();",
    "if n > 0 { proj!(w); }",
    "if n > 0 { return; }",
    "let w = &shift_left(this()); let w = &par!(|w| *w as i64);",
    "superpose(|| proj(this()), || shift_left(this()));",
    "for _ in 0..n { proj!(w); }",
    "assert!(all.len() == bsp_p());",
];

#[test]
fn a_number_of_supersteps_that_is_proved_is_that_of_the_runs() {
    const PROGRAMS: u64 = 12;
    let mut text = format!("{}use bsml_rt::prelude::*;\n", super::HEAD);
    for seed in 0..PROGRAMS {
        let mut rng = Rng::with_seed(seed);
        let steps: String = (0..2).map(|_| STEPS[rng.usize(..STEPS.len())]).collect();
        for claim in 1..=4 {
            text += &format!(
                "#[bsp] #[ensures(supersteps() == old(supersteps()) + {claim})]
                fn p{seed}_{claim}(w: &Par<i64>, n: u8) {{
                    let all = proj!(w); let sent = put!(|dst, w| Some(w)); {steps}
                }}\n"
            );
        }
    }
    let project = Project::new(&text);
    let outcome = project.verify(&["--effort=0", "--prover=z3"]).expect(1, &["Proved "]);
    assert!(3 * outcome.proved().len() as u64 >= PROGRAMS, "{}", outcome.stdout);
    project.run_what_is_proved(&outcome, &[]);
}
