//! The supersteps that the compiler's plan gives a random program.

use bsml_compiler::count::Count;
use bsml_compiler::plan::outline::{self, Effect, Step};

pub fn supersteps(function: &str) -> Count {
    let (_, plan) =
        bsml_compiler::analyse(Default::default(), function.parse().unwrap(), "").unwrap();
    let found = count(&plan.outline);
    // The harness makes this one a `break`, in a file that the compiler does not see.
    if function.contains("todo!") { found.or(Count::ZERO) } else { found }
}

/// The functions and the macros of the harness do not communicate by themselves.
fn count(steps: &[Step]) -> Count {
    outline::count(steps, &mut |step, _| match step {
        Step::Phase(_) => Count::exactly(1).into(),
        Step::Call(call, closures) => {
            let each = closures.iter().map(|closure| count(closure));
            Effect::from(match call.name() {
                "superpose" | "superpose_all" => each.fold(Count::ZERO, Count::beside),
                "run" => Count::ZERO,
                _ => each.fold(Count::ZERO, |all, one| all + one.times(Count::ANY)),
            })
        }
        Step::Macro { name, steps, .. } => Effect {
            count: count(steps).times(Count::ANY),
            may_leave: ["bail_if", "ensure"].contains(&&**name),
        },
        _ => Count::ZERO.into(),
    })
}
