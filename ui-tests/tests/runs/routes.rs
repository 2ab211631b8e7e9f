//! What a run reports when a static route is wrong, or a promise is broken.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bsml_rt::__private::{self as rt, Evaluate, Partner, Route};
use bsml_rt::prelude::*;

fn report(p: usize, program: impl Fn() + Sync + std::panic::RefUnwindSafe) -> String {
    let payload = std::panic::catch_unwind(|| bsml_rt::run(p, &program)).unwrap_err();
    *payload.downcast().unwrap()
}

/// What the compiler would write, had it solved a guard wrongly.
fn along(route: impl Fn() -> Route + Sync) {
    rt::put::<_, u8, u8, _>(rt::Inline, rt::here(), (), |(), outbox| {
        drop(outbox.start(route(), Evaluate::Routed))
    });
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "needs BSML_CHECK=1")]
fn a_route_that_differs_from_its_guard_is_a_fault_of_the_compiler() {
    let shifted =
        || along(|| Route::partner(Some(Partner::Offset(1)), |dst| dst == pid() + 2, &mut false));
    let rooted = || along(|| Route::to_root(Some(0), |dst| dst == 0 && pid() > 0, &mut false));
    for (text, what) in [
        (report(3, shifted), "holds for destination 2"),
        (report(3, rooted), "fails for destination 0"),
    ] {
        assert!(
            text.contains("wrong route for the `put!` at ui-tests/tests/runs/routes.rs:"),
            "{text}"
        );
        assert!(text.contains(what) && text.contains("processor 0"), "{text}");
    }
}

#[test]
fn a_broken_promise_is_a_fault() {
    thread_local!(static MINE: usize = pid());
    fn is_mine(dst: usize) -> bool {
        MINE.with(|&mine| mine == dst)
    }
    #[bsp(static_patterns)]
    fn program() {
        par!(is_mine(0));
        put!(|dst| is_mine(dst).then_some(1));
    }
    let text = report(3, program);
    assert!(text.contains("disagree") && text.contains("routes.rs"), "{text}");
}

#[test]
fn a_value_that_differs_by_processor_needs_a_vector() {
    #[bsp]
    fn direct(mine: usize) {
        put!(|dst| (dst == mine).then_some(1));
    }
    #[bsp]
    fn opened(mine: usize) -> Vec<usize> {
        let mine = par!(mine);
        let inbox = put!(|dst, mine| (dst == mine).then_some(1));
        proj!(par!(|inbox| inbox.len()))
    }
    let next = AtomicUsize::new(0);
    assert_eq!(bsml_rt::run(3, || opened(next.fetch_add(1, Relaxed))), [1, 1, 1]);
    let text = report(3, || direct(next.fetch_add(1, Relaxed) % 3));
    assert!(text.contains("disagree"), "{text}");
}

#[test]
fn a_moved_parameter_has_one_destination() {
    struct Any;
    impl PartialEq<Any> for usize {
        fn eq(&self, _: &Any) -> bool {
            true
        }
    }
    #[bsp]
    fn program() {
        let list = par!(vec![pid()]);
        put!(|dst, list| (dst == Any).then_some(list));
    }
    let text = report(2, program);
    assert!(text.contains("may move `list`") && text.contains("open it as `&list`"), "{text}");
}
