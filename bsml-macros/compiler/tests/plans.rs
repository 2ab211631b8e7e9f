//! The names that the compiler gives to patterns, and the plan that it writes into rustdoc.

use bsml_compiler::plan::{Evaluate, Pattern, Route};

fn pattern<R>(put: &str, read: impl Fn(&Pattern) -> R) -> R {
    let item = format!("fn f(v: &Par<usize>, k: usize) {{ let p = bsp_p(); put!({put}); }}");
    let (_, plan) = bsml_compiler::analyse(Default::default(), item.parse().unwrap()).unwrap();
    read(&plan.communications(&plan.phases[0]).next().unwrap().pattern)
}

#[test]
fn guards_get_their_names() {
    for (name, guards) in [
        (
            "shift",
            &[
                "dst == pid() + 1",
                "(dst + k) % p == pid()",
                "pid() > 0 && dst == pid() - 1",
                "dst == (pid() + p - 1) % bsp_p()",
            ][..],
        ),
        ("one-to-all", &["pid() == k", "0 == pid() && dst != 0"]),
        ("all-to-one", &["dst == p - 1"]),
        ("all-to-all", &["dst != pid()"]),
        (
            "fixed",
            &["dst == pid() ^ k", "dst == pid() / 2", "dst == (pid() + 1) % k", "dst > pid()"],
        ),
        (
            "dynamic",
            &[
                "dst == *v",
                "dst == next(pid())",
                "COUNTER.load(Relaxed) == dst",
                "dst == pid() + k.checked_sub(1)?",
            ],
        ),
    ] {
        for guard in guards {
            for body in
                ["(G).then(|| *v)", "(G).then_some(*v)", "if G { Some(f(v)) } else { None }"]
            {
                let put = format!("|dst, v| {}", body.replace('G', guard));
                assert_eq!(pattern(&put, |found| found.name.to_string()), name, "{put}");
            }
        }
    }
    assert_eq!(pattern("|dst, v| Some(f(dst, v))", |found| found.name.to_string()), "all-to-all");
}

#[test]
fn a_body_that_can_give_none_early_is_dynamic() {
    for put in [
        "|dst, v| Some(v.checked_sub(dst)?)",
        "|dst, v| { if *v == 0 { return None; } (dst == 0).then_some(1) }",
        "|dst, v| { ensure!(*v > 0); Some(1) }",
        "|dst, v| { let k = *v; (dst == k).then_some(1) }",
        "|dst, v| { let pid = || *v; (dst == pid()).then_some(1) }",
        "|dst, v| if dst == 0 { v.checked_sub(1) } else { None }",
    ] {
        assert_eq!(pattern(put, |found| found.name.to_string()), "dynamic", "{put}");
    }
}

#[test]
fn neighbours_are_solved_for_and_not_searched() {
    for guard in
        ["dst == (pid() + k) % p", "dst == pid() ^ k", "dst == pid() + 1 || dst + 1 == pid()"]
    {
        let put = format!("|dst| ({guard}).then(work)");
        assert!(
            pattern(&put, |found| matches!(found.route, Route::Partners(_))
                && found.evaluate != Evaluate::All),
            "{put}"
        );
    }
}

#[test]
fn the_plan_is_appended_to_the_documentation() {
    let item = "/// Mine.\nfn f(v: &Par<u8>) {\nlet a = put!(|dst, v| (dst == pid() + 1).then_some(*v));\nlet b = proj!(v);\ng(a, b);\n}";
    let code = bsml_compiler::expand(Default::default(), item.parse().unwrap()).to_string();
    let plan = "Superstep 1: `put!` (shift, line 3), `proj!` (all-to-all, line 4). It ends at line 5, where `a` is used.";
    assert!(code.find("Mine.").unwrap() < code.find(plan).unwrap());
}
