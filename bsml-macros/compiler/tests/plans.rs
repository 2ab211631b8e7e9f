//! The names that the compiler gives to patterns, and the plan that it writes into rustdoc.

use bsml_compiler::plan::{Evaluate, Pattern, Plan, Route};

fn pattern<R>(put: &str, read: impl Fn(&Pattern) -> R) -> R {
    let item = format!("fn f(v: &Par<usize>, k: usize) {{ let p = bsp_p(); put!({put}); }}");
    let (_, plan) = bsml_compiler::analyse(Default::default(), item.parse().unwrap(), "").unwrap();
    read(&plan.communications(&plan.phases[0]).next().unwrap().pattern)
}

#[test]
fn a_borrowed_message_is_copied_only_for_what_runs_before_its_exchange() {
    let holds = |rest: &str| {
        let item = format!(
            "fn f(v: &Par<Vec<u8>>, n: usize) {{ let got = put!(|dst, v| Some(&v[dst..])); {rest} }}"
        );
        let (_, plan) =
            bsml_compiler::analyse(Default::default(), item.parse().unwrap(), "").unwrap();
        plan.communications(&plan.phases[0]).next().unwrap().holds
    };
    assert!(holds("g(n, got);") && holds("g(n, got)"));
    assert!(!holds("g(n); h(got);"));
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
        "|dst, v| { let mut k = 0; k += 1; (dst == k).then_some(1) }",
        "|dst, v| { let k = *v; (dst == k).then_some(1) }",
        "|dst, v| { let pid = || *v; (dst == pid()).then_some(1) }",
        "|dst, v| if dst == 0 { v.checked_sub(1) } else { None }",
    ] {
        assert_eq!(pattern(put, |found| found.name.to_string()), "dynamic", "{put}");
    }
}

#[test]
fn spelling_alone_makes_no_pattern_dynamic() {
    for (name, put) in [
        ("shift", "|dst| { let (me, n) = (pid(), bsp_p()); (dst == (me + 1) % n).then_some(1) }"),
        ("shift", "|dst| { let dst = dst as i64; (dst == pid() as i64 - 1).then_some(1) }"),
        ("shift", "|dst| match dst { next if next == pid() + 1 => Some(1), _ => None }"),
        ("shift", "|dst| if dst == pid() + 1 { Some(json!(1)) } else { None }"),
        ("shift", "|dst| (dst == (pid() + 1) % p).then_some(1)); info!(\"{p}\""),
        ("shift", "|dst| { let list = vec![1]; (dst == (pid() + p - 1) % p).then_some(list) }"),
        ("all-to-one", "|dst| (mode == Mode::Star(k) && dst == k).then_some(1)"),
        ("all-to-one", "|dst| match dst { 0 => Some(1), _ => None }"),
        ("fixed", "|dst| match dst { 0 | 1 => Some(1), _ => None }"),
        ("all-to-all", "|dst, v| if *v > 0 { Some(1) } else { Some(2) }"),
    ] {
        assert_eq!(pattern(put, |found| found.name.to_string()), name, "{put}");
    }
}

fn plan(arguments: &str, body: &str, file: &str) -> Plan {
    let item = format!("fn f(plate: &mut Plate) {{ {body} }}").parse().unwrap();
    bsml_compiler::analyse(arguments.parse().unwrap(), item, file).unwrap().1
}

#[test]
fn a_doubt_ends_a_phase_unless_the_count_overrules_it() {
    for (body, file, why) in [
        ("let (mut a, mut b); g(|| { a = once!(1); b = once!(2); });", "", "a caught panic"),
        ("let mut a; a = once!(1); println!(); once!(2);", "", "`println!` might not be std's"),
        ("let mut a; a = once!(1); unsafe { g() }; once!(2);", "", "unsafe code"),
        ("let a = once!(1); { use m::*; once!(2) };", "", "an import"),
        ("g(once!(1), vec![h(1)], once!(2));", "", "the next operand"),
        ("vec![once!(1), once!(2)];", "macro_rules! vec {}", "needed at once"),
    ] {
        let cautious = plan("", body, file);
        assert_eq!(cautious.phases.len(), 2, "{body}");
        assert!(cautious.phases[0].end.to_string().contains(why), "{}", cautious.phases[0].end);
        assert_eq!(plan("phases = 2", body, file).phases.len(), 2, "{body}");
        assert_eq!(plan("phases = 1", body, file).phases.len(), 1, "{body}");
    }
}

#[test]
fn a_halo_stays_borrowed_while_a_section_changes_another_vector() {
    let holds = |between: &str| {
        let body = format!(
            "let (now, next) = (&mut plate.now, &mut plate.next); let alias = &mut *now;
             let halo = put!(|_, &alias| Some(&alias[..]));\n{between};\ng(halo);"
        );
        let plan = plan("", &body, "");
        assert_eq!(plan.phases[0].overlap.as_ref().unwrap().lines(|_| false), [3]);
        plan.communications(&plan.phases[0]).next().unwrap().holds
    };
    assert!(holds("par!(|&alias, next| g(alias, next))"));
    assert!(!holds("par!(|now| g(now))") && !holds("par!(|&now| g(now))"));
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
