//! The library's functions on one value per processor, against sequential code.

use std::io;
use std::time::Duration;

use bsml_rt::prelude::*;
use fastrand::Rng;

use crate::generate::{affine, assert_holds, layouts, rows, spread, taking, then};

cases![
    building,
    pointwise,
    choosing,
    shifts,
    exchanges,
    rooted,
    invalid_roots,
    two_phase_broadcast,
    folds_and_scans,
    local_errors,
    timing,
];

fn word(rng: &mut Rng) -> String {
    (0..rng.usize(..6)).map(|_| rng.alphabetic()).collect()
}

fn roots() -> [usize; 3] {
    [0, bsp_p() / 2, bsp_p() - 1]
}

fn building() {
    assert_eq!(taking(0, procs), Vec::from_iter(0..bsp_p()));
    assert_holds(taking(0, this), |i| i);
    for row in rows(word) {
        assert_holds(taking(0, || replicate(row.clone())), |_| row.clone());
        assert_eq!(taking(1, || list_of_par(&spread(&row))), row);
    }
}

fn pointwise() {
    for row in rows(|rng| [word(rng), word(rng), word(rng)]) {
        let v = |k: usize| mkpar(|i| row[i][k].clone());
        assert_holds(taking(0, || parfun(v(0), |a| a.len())), |i| row[i][0].len());
        assert_holds(taking(0, || parfun2(v(0), v(1), |a, b| a + &b)), |i| row[i][..2].concat());
        let joined = taking(0, || parfun3(v(0), v(1), v(2), |a, b, c| a + &b + &c));
        assert_holds(joined, |i| row[i].concat());
        let functions = mkpar(|i| move |a, b| (i, a, b));
        let applied = taking(0, || apply2(functions, v(0), v(1)));
        assert_holds(applied, |i| (i, row[i][0].clone(), row[i][1].clone()));
    }
}

fn choosing() {
    for row in rows(|rng| (rng.bool(), rng.i32(..), rng.i32(..))) {
        let (u, v, chosen) = (|| mkpar(|i| row[i].1), || mkpar(|i| row[i].2), |i: usize| row[i].0);
        let either = |first: bool, i: usize| if first { Ok(row[i].1) } else { Err(row[i].1) };
        assert_holds(taking(0, || applyif(u(), chosen, Ok, Err)), |i| either(chosen(i), i));
        for at in 0..=bsp_p() {
            assert_holds(taking(0, || applyat(u(), at, Ok, Err)), |i| either(i == at, i));
        }
        let masked = taking(0, || mask(u(), v(), chosen));
        assert_holds(masked, |i| if chosen(i) { row[i].1 } else { row[i].2 });
    }
}

fn shifts() {
    let p = bsp_p() as isize;
    for row in rows(word) {
        let check = |shifted, offset: isize| {
            let mut expected = row.clone();
            expected.rotate_right(offset.rem_euclid(p) as usize);
            assert_holds(shifted, |i| expected[i].clone());
        };
        for offset in [0, 2, -3, p, 2 * p + 1, isize::MIN, isize::MAX] {
            check(taking(1, || shift(spread(&row), offset)), offset);
        }
        check(taking(1, || shift_left(spread(&row))), -1);
        check(taking(1, || shift_right(spread(&row))), 1);
    }
}

fn listed<T: Send>(inboxes: Par<Inbox<T>>) -> Par<Vec<(usize, T)>> {
    parfun(inboxes, Vec::from_iter)
}

fn exchanges() {
    for row in rows(word) {
        let numbered = Vec::from_iter(row.iter().cloned().enumerate());
        assert_holds(listed(taking(1, || totex(&spread(&row)))), |_| numbered.clone());
        assert_holds(taking(1, || total_exchange(&spread(&row))), |_| row.clone());
    }
}

fn rooted() {
    for (row, root) in rows(word).zip(roots()) {
        let v = || spread(&row);
        assert_holds(taking(1, || bcast_direct(v(), root)).unwrap(), |_| row[root].clone());
        assert_eq!(taking(1, || bcast_proj(&v(), root)), Ok(row[root].clone()));
        let at_root = |i| if i == root { row.clone() } else { Vec::new() };
        let gathered = listed(taking(1, || gather(v(), root)).unwrap());
        assert_holds(gathered, |i| at_root(i).into_iter().enumerate().collect());
        assert_holds(taking(1, || gather_list(v(), root)).unwrap(), at_root);
        let scattered = taking(1, || scatter(&v(), root, |word, i| word.repeat(i))).unwrap();
        assert_holds(scattered, |i| row[root].repeat(i));
    }
}

fn invalid_roots() {
    for root in [bsp_p(), usize::MAX] {
        let errors = taking(0, || {
            [
                bcast_direct(this(), root).unwrap_err(),
                bcast_proj(&this(), root).unwrap_err(),
                bcast_totex(replicate(vec![1]), root).unwrap_err(),
                gather(this(), root).unwrap_err(),
                gather_list(this(), root).unwrap_err(),
                scatter(&this(), root, |_, i| i).unwrap_err(),
            ]
        });
        assert_eq!(errors.map(|error| error.processor), [root; 6]);
    }
}

fn two_phase_broadcast() {
    for blocks in layouts(|rng| rng.u64(..)) {
        for root in roots() {
            let copies = taking(2, || bcast_totex(spread(&blocks), root)).unwrap();
            assert_holds(copies, |_| blocks[root].clone());
        }
    }
}

fn folds_and_scans() {
    let log_p = (0..).find(|k| 1 << k >= bsp_p()).unwrap();
    for row in rows(affine) {
        let prefix = |i: usize| row[..=i].iter().copied().reduce(then).unwrap();
        assert_eq!(taking(1, || fold_direct(spread(&row), then)), prefix(bsp_p() - 1));
        assert_eq!(taking(2 * log_p, || fold_logp(spread(&row), then)), prefix(bsp_p() - 1));
        assert_holds(taking(1, || scan_direct(spread(&row), then)), prefix);
        assert_holds(taking(log_p, || scan_logp(spread(&row), then)), prefix);
    }
}

fn local_errors() {
    assert_holds(taking(1, || try_par(mkpar(Ok::<_, io::Error>))).unwrap(), |i| i);

    for mut fails in rows(Rng::bool) {
        fails[bsp_p() / 2] = true;
        let failed: Vec<_> = (0..bsp_p()).filter(|&i| fails[i]).collect();
        let outcomes = mkpar(|i| if fails[i] { Err(format!("broken {i}")) } else { Ok(()) });
        let error = taking(1, || try_par(outcomes)).unwrap_err();
        assert_eq!(error.processors(), failed);
        assert_eq!(error.message(), format!("broken {}", failed[0]));
        assert!(
            format!("{error:?}")
                .starts_with(&format!("processor {0} failed: broken {0}", failed[0]))
        );
        assert!(error.os_error().is_none());
    }

    let last = bsp_p() - 1;
    let folder = |i| if i == last { "no such folder" } else { "." };
    let error = try_par(mkpar(|i| std::fs::metadata(folder(i)))).unwrap_err();
    assert_eq!(error.processors(), [last]);
    assert_eq!(error.os_error().unwrap().kind(), io::ErrorKind::NotFound);
}

#[bsp]
fn timing() {
    let nap = |i: usize| Duration::from_millis(if i + 1 == bsp_p() { 30 } else { 1 });
    let (result, times) = taking(2, || {
        time_par(|| {
            let slept = par!(std::thread::sleep(nap(pid())));
            proj!(slept).len()
        })
    });
    assert_eq!(result, bsp_p());
    par!(|times| assert!(times >= nap(pid())));
}
