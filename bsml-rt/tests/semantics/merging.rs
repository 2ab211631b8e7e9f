//! Merging changes the number of supersteps, and nothing else.

use std::sync::Mutex;

use bsml_rt::__private::traffic;
use bsml_rt::prelude::*;

cases![
    four_shifts_are_one_message,
    across_sections_and_calls,
    tuples_and_arguments,
    inside_control_flow,
    assignments,
    joins_an_expression,
    uses_end_a_phase,
    shadowing,
    changed_borrows,
    aliased_borrows,
    borrows_through_a_mutable_alias,
    operands_of_all_kinds,
    borrow_ends_with_its_exchange,
    early_exits,
    drop_order,
    evaluation_order,
    overlap,
    sent_before_the_work_between,
];

/// Defines a case from a body that must give `$value` in `$merged` supersteps, and the same in
/// `$unmerged` under `merge = false`.
macro_rules! both_ways {
    ($name:ident: $merged:literal / $unmerged:literal, $value:expr, $body:block) => {
        fn $name() {
            #[bsp]
            fn merged() -> impl std::fmt::Debug $body
            #[bsp(merge = false)]
            fn unmerged() -> impl std::fmt::Debug $body
            let start = supersteps();
            assert_eq!(format!("{:?}", merged()), format!("{:?}", $value));
            assert_eq!(supersteps() - start, $merged);
            assert_eq!(format!("{:?}", unmerged()), format!("{:?}", $value));
            assert_eq!(supersteps() - start, $merged + $unmerged);
        }
    };
}

fn last() -> usize {
    bsp_p() - 1
}

#[bsp]
fn four_shifts_are_one_message() {
    let (before, start) = (traffic(), supersteps());
    let a = put!(|dst| (dst == (pid() + 1) % bsp_p()).then(pid));
    let b = put!(|dst| (dst == (pid() + 1) % bsp_p()).then_some(1.5));
    let c = put!(|dst| (dst == (pid() + 1) % bsp_p()).then(|| vec![1_u8, 2]));
    let d = put!(|dst| (dst == (pid() + 1) % bsp_p()).then_some("d"));
    par!(|a, b, c, d| {
        let src = (pid() + last()) % bsp_p();
        assert_eq!((a[src], b[src], &*c[src], &*d[src]), (src, 1.5, &[1, 2][..], "d"));
    });
    assert_eq!(supersteps() - start, 1);
    let after = traffic();
    par!(|before, after| {
        let one = u64::from(bsp_p() > 1);
        assert_eq!(after.frames_sent - before.frames_sent, one);
        assert_eq!(after.frames_received - before.frames_received, one);
    });
}

both_ways!(across_sections_and_calls: 1 / 4, (last(), 2 * last(), 5), {
    let v = par!(pid());
    let a = proj!(&v);
    let w = par!(|v| 2 * v);
    let five = "12345".len();
    put!(|_| Some(()));
    for _ in 0..3 {
        if five > 9 {
            break;
        }
    }
    let b: Vec<usize> = proj!(w);
    let c = once!(five);
    (a[last()], b[last()], c)
});

both_ways!(tuples_and_arguments: 4 / 11, (6, 3, true, 9), {
    struct Pair {
        x: Vec<u8>,
        y: u8,
    }
    let add = |a: u8, b: u8, c: u8| a + b + c;
    let (a, one, (_, mut b)): (u8, _, (u8, u8)) = (once!(2), add(1, 0, 0), (once!(0), once!(2)));
    let c = once!(1);
    b += c;
    let sum = add(once!(a), add(one, 0, 0), once!(b));
    let pair = Pair { x: proj!(par!(1)), y: once!(2) };
    let nested = (Some(once!(4)), 1, [once!(2), once!(2)]);
    (sum, pair.x[0] + pair.y, one == 1, nested.0.unwrap() + nested.1 + nested.2[0] + nested.2[1])
});

both_ways!(inside_control_flow: 7 / 14, 3 + 3 * 3 + 3 + 3 + 3, {
    let pair = || once!(1) + once!(2);
    let mut total = pair();
    for _ in 0..3 {
        let a = once!(1);
        let b = once!(2);
        total += a + b;
    }
    if total > 0 {
        let (a, b) = (once!(1), once!(2));
        total += a + b;
    }
    total += match total {
        0 => 0,
        _ => once!(1) + once!(2),
    };
    let outer = once!(1);
    total + {
        let inner = once!(2);
        outer + inner
    }
});

both_ways!(assignments: 3 / 6, (2, 3), {
    let (mut a, mut b) = (0, 0);
    for round in 0..3 {
        let sum = a + b;
        a = once!(round);
        b = once!(sum.max(3));
    }
    (a, b.min(3))
});

both_ways!(joins_an_expression: 1 / 3, "1 2 3", {
    let a = once!(3);
    format!("{} {}", once!(1), once!(2)) + &format!(" {a}")
});

both_ways!(uses_end_a_phase: 5 / 5, "1 1   2 true 4", {
    macro_rules! twice {
        ($e:expr) => {
            $e + $e
        };
    }
    let a = once!(1);
    let text = format!("{a} {}", a);
    let width = once!(3_usize);
    let padded = format!("{:width$}", 2);
    let c = once!(Some(1));
    let found = matches!(c, Some(1));
    let d = once!(1);
    let read = || d;
    let e = once!(1);
    format!("{text} {padded} {found} {}", twice!(e) * twice!(read()))
});

both_ways!(shadowing: 3 / 3, (2, 7), {
    let _a = once!(1);
    let _a = once!(2);
    let kept = _a;
    let _b = once!(3);
    let _b = 7;
    (kept, _b)
});

both_ways!(changed_borrows: 4 / 4, [0, 1, 2], {
    let mut v = par!(vec![0; 1000]);
    let first = put!(|_, &v| Some(&v[..]));
    par!(|&mut v| v.fill(1));
    let second = put!(|_, &v| Some(&v[..]));
    drop(v);
    let mut shared = vec![2; 1000];
    let third = put!(|_| Some(&shared[..]));
    shared.clear();
    proj!(par!(|first, second, third| [first[0][9], second[0][9], third[0][9]]))[last()]
});

both_ways!(aliased_borrows: 2 / 4, (0, 1, 2), {
    let mut v = par!(vec![0; 1000]);
    let alias = &v;
    let first = put!(|_, alias| Some(&alias[..]));
    par!(|&mut v| v.fill(1));
    let second = put!(|_, &v| v.first());
    par!(|&mut v| v.fill(2));
    let third = put!(|_, &v| Some(v[0]));
    drop(v);
    proj!(par!(|first, second, third| (first[0][9], second[0], third[0])))[last()]
});

both_ways!(borrow_ends_with_its_exchange: 2 / 3, (1, 1, 1), {
    let v = par!(vec![1]);
    let all = (put!(|_, &v| Some(&v[0])), put!(|_, &v| Some(&v[..])), par!(|v| v.len()));
    let (first, whole, len) = all;
    proj!(par!(|first, whole, len| (first[0], whole[0][0], len)))[0]
});

both_ways!(borrows_through_a_mutable_alias: 2 / 4, (1, 1, 2, 1), {
    let (mut v, mut list) = (par!(vec![1]), vec![1]);
    let (cells, alias) = (&mut v, &mut list);
    alias.push(2);
    let first = put!(|_, &cells| Some(&cells[..1]));
    let second = put!(|_| Some(&alias[1..]));
    let (all, len) = (proj!(&v), format!("{list:?}").len() - 5);
    proj!(par!(|first, second| (first[0][0], all[0][0], second[0][0], len)))[0]
});

both_ways!(operands_of_all_kinds: 5 / 10, [6, 4, 3, 2, 3], {
    let pair = (3, par!(1));
    let a = (once!(1), pair.0, vec![1], proj!(&pair.1));
    let (b, c) = (Some(once!(1)), &once!(3));
    let (d, e) = (once!(2), proj!(&pair.1)[0]);
    let f = once!(1) + once!("a".to_owned()).len();
    let g = once!(1);
    assert!(matches!(Some(f), Some(n) if n != 0));
    if f == 0 {
        unreachable!();
    }
    let h = once!(2);
    [a.0 + a.1 + a.2[0] + a.3[0], b.unwrap() + c, d + e, f, g + h]
});

both_ways!(early_exits: 5 / 5, None::<u8>, {
    macro_rules! skip {
        () => {
            continue
        };
    }
    for round in 0..3 {
        let _a = once!(1);
        match round {
            0 => continue,
            1 => skip!(),
            _ => break,
        }
    }
    let _b = once!(2);
    let Some(half) = 4_u8.checked_div(2) else { return Some(0) };
    let c = once!(half);
    let _: u8 = half.checked_sub(9)?;
    Some(c)
});

thread_local! {
    static DROPS: std::cell::RefCell<String> = const { std::cell::RefCell::new(String::new()) };
}

#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Noisy(char);

impl Drop for Noisy {
    fn drop(&mut self) {
        DROPS.with_borrow_mut(|log| log.push(self.0));
    }
}

both_ways!(drop_order: 1 / 3, "edcba", {
    {
        let _a = once!(Noisy('a'));
        let _b = Noisy('b');
        let (_c, _d, _e) = (once!(Noisy('c')), Noisy('d'), once!(Noisy('e')));
        supersteps();
        DROPS.take();
    }
    DROPS.take()
});

both_ways!(evaluation_order: 2 / 4, "abcdef", {
    let log = Mutex::new(String::new());
    let note = |c| log.lock().unwrap().push(c);
    let _ = [note('a'), proj!(par!(note('b')))[0]];
    let _all = (note('c'), proj!(par!(note('d'))), note('e'), once!(()), proj!(par!(note('f'))));
    log.into_inner().unwrap()
});

both_ways!(overlap: 4 / 5, (0, 7, 1, 2), {
    let (now, mut next) = (par!(vec![0; 1000]), par!(vec![0]));
    let halo = put!(|_, &now| Some(&now[..]));
    let seven = once!(7);
    par!(|&now, &mut next| next[0] = now[0] + 1);
    let callee = proj(par!(1))[0];
    let (two, ()) = superpose(|| once!(2), || ());
    proj!(par!(|halo, next| (halo[0][9], seven, next[0] * callee, two)))[0]
});

/// A processor that works does not keep its neighbour waiting.
#[bsp]
fn sent_before_the_work_between() {
    crate::scratch::with_path(|flag| {
        let token = put!(|dst| (pid() == 0 && dst == 1).then_some(()));
        par!(if pid() == 0 && bsp_p() > 1 {
            let sleep = |_: &u32| std::thread::sleep(std::time::Duration::from_millis(1));
            assert!((0..60_000).inspect(sleep).any(|_| flag.exists()));
        });
        par!(|token| token.iter().for_each(|_| std::fs::write(flag, "").unwrap()));
    });
}
