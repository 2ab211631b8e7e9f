//! Superposition, groups and overlap: what each means, and what it costs.

use std::cell::RefCell;
use std::hint::black_box;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

use bsml_rt::__private::traffic;
use bsml_rt::prelude::*;
use serde::{Deserialize, Serialize};

use crate::generate::{assert_holds, taking};

cases![
    library_calls_share_a_superstep,
    a_halo_is_one_superstep_and_a_frame_per_neighbour,
    a_recursive_sort_takes_one_superstep_per_level,
    closures_take_turns_in_order,
    an_early_error_leaves_the_others_running,
    a_panic_unwinds_the_others,
    destructors_communicate_in_a_panic,
    a_closure_has_a_processors_stack,
    the_group_is_the_machine,
    borrows_pass_into_groups,
    groups_do_not_wait_for_each_other,
    a_groups_settings_end_with_it,
    vectors_and_groups_stay_on_their_machine,
    a_caught_panic_lands_the_phase_that_it_leaves,
];

fn library_calls_share_a_superstep() {
    let (p, xs) = (bsp_p(), mkpar(|i| vec![i; 2]));
    let sum = || reduce_par(&xs, 0, |a, b| a + b);
    let max = || reduce_par(&xs, 0, usize::max);
    let ((sum, max), next) = taking(1, || superpose(|| superpose(sum, max), || shift(this(), 1)));
    assert_eq!((sum, max), (p * (p - 1), p - 1));
    assert_holds(next, |i| (i + p - 1) % p);
    assert!(taking(0, || superpose_all([0; 0], |_| barrier())).is_empty());
    assert_eq!(taking(0, || superpose(|| 1, || 'b')), (1, 'b'));
    assert_eq!(taking(1, || superpose_all(0..200, |k| bcast_proj(&this(), k % p))).len(), 200);
}

fn a_halo_is_one_superstep_and_a_frame_per_neighbour() {
    let (p, before) = (bsp_p(), traffic());
    let offsets = [-5, -4, -3, -1, 1, 3, 4, 5];
    let halos = taking(1, || superpose_all(offsets, |offset| shift(this(), offset)));
    let mut partners = offsets.map(|offset| offset.rem_euclid(p as isize)).to_vec();
    partners.sort_unstable();
    partners.dedup();
    partners.retain(|&distance| distance != 0);
    let frames = parfun2(before, traffic(), |before, after| after.hops - before.hops);
    assert_holds(frames, |_| partners.len() as u64);
    for (offset, halo) in offsets.into_iter().zip(halos) {
        assert_holds(halo, |i| (i as isize - offset).rem_euclid(p as isize) as usize);
    }
}

/// Leaves the sorted elements of the processors `first..end` on `first`.
#[bsp]
fn merge_sort(blocks: &Par<Vec<usize>>, first: usize, end: usize) -> Par<Vec<usize>> {
    if end - first == 1 {
        return par!(|blocks| if pid() == first { blocks.clone() } else { vec![] });
    }
    let middle = first.midpoint(end);
    let (low, high) =
        superpose(|| merge_sort(blocks, first, middle), || merge_sort(blocks, middle, end));
    let high = put!(|dst, high| (pid() == middle && dst == first).then_some(high));
    par!(|mut low, high| {
        low.extend(high.into_iter().flat_map(|(_, high)| high));
        low.sort_unstable();
        low
    })
}

fn a_recursive_sort_takes_one_superstep_per_level() {
    for n in [bsp_p(), bsp_p().min(8)] {
        let levels = n.next_power_of_two().ilog2().into();
        let sorted = taking(levels, || merge_sort(&mkpar(|i| vec![n.saturating_sub(i)]), 0, n));
        assert_holds(sorted, |i| if i == 0 { Vec::from_iter(1..=n) } else { vec![] });
    }
}

fn closures_take_turns_in_order() {
    let (log, start) = (RefCell::new(Vec::new()), supersteps());
    let note = |name: char| log.borrow_mut().push(format!("{name}{}", supersteps() - start));
    let steps = |(name, phases)| {
        for _ in 0..phases {
            note(name);
            barrier();
        }
        note(name);
    };
    let grouped = || {
        Groups::by(|i| i % 2).run(this(), |key, v| if key == 0 { shift(v, 1) } else { v });
        steps(('g', 1));
    };
    let nested = || {
        superpose_all([('a', 1), ('b', 2)], steps);
        steps(('c', 1));
    };
    superpose(nested, grouped);
    assert_eq!(log.into_inner().join(" "), "a0 b0 g0 a1 b1 g1 b2 c2 c3");
}

fn an_early_error_leaves_the_others_running() {
    let from = |root| Ok::<_, InvalidProcessor>(proj(bcast_direct(this(), root)?));
    let (bad, good) = taking(2, || superpose(|| from(bsp_p()), || from(0)));
    assert_eq!((bad.unwrap_err().processor, good), (bsp_p(), Ok(vec![0; bsp_p()])));
}

fn a_panic_unwinds_the_others() {
    struct Noted<'a>(&'a RefCell<Vec<usize>>, usize);
    impl Drop for Noted<'_> {
        fn drop(&mut self) {
            self.0.borrow_mut().push(self.1);
        }
    }
    let dropped = RefCell::new(Vec::new());
    let closure = |index| {
        let _noted = Noted(&dropped, index);
        shift(replicate(vec![0_u8; 100_000]), 1);
        if index == 1 {
            resume_unwind(Box::new(index));
        }
        superpose(barrier, || proj(this()));
    };
    let all = AssertUnwindSafe(|| superpose_all(0..3, closure));
    assert_eq!(taking(1, || catch_unwind(all)).unwrap_err().downcast_ref(), Some(&1_usize));
    assert_eq!(dropped.into_inner(), [1, 2, 0]);

    let caught = || catch_unwind(|| superpose(barrier, || resume_unwind(Box::new(())))).is_err();
    assert_eq!(taking(1, || superpose(|| proj(this()), caught)), (procs(), true));

    // The innermost superposition is unwound a round after its own requests were run.
    let three = || superpose_all(1..4, |offset| shift(this(), offset));
    let inner = || superpose(fails, || superpose(barrier, barrier));
    let (shifted, _) = superpose(|| (barrier(), three()).1, || catch_unwind(inner).unwrap_err());
    for (offset, v) in (1..4).zip(shifted) {
        assert_holds(v, |i| (i + 3 * bsp_p() - offset) % bsp_p());
    }

    // No closure can catch another's panic and carry on.
    fn fails() {
        barrier();
        resume_unwind(Box::new('!'));
    }
    let stubborn = || (0..2).for_each(|_| drop(catch_unwind(|| proj(this()))));
    let first = taking(1, || catch_unwind(|| superpose(fails, stubborn)));
    let last = taking(1, || catch_unwind(|| superpose(|| superpose(stubborn, stubborn), fails)));
    assert_eq!([first.unwrap_err(), last.unwrap_err()].map(|p| p.is::<char>()), [true; 2]);
    assert_eq!(superpose(|| proj(this()), barrier).0, procs());
}

fn destructors_communicate_in_a_panic() {
    struct Flush;
    impl Drop for Flush {
        fn drop(&mut self) {
            assert_eq!(proj(this()), procs());
        }
    }
    fn fails() {
        resume_unwind(Box::new('!'));
    }
    // In a closure that has not begun, in one that waits, and in the last.
    let flush = Flush;
    let unbegun = taking(1, || catch_unwind(|| superpose(fails, move || drop(flush))));
    let waits = || (Flush, barrier(), barrier()).1;
    let others = taking(3, || {
        catch_unwind(|| superpose(waits, || superpose(|| (barrier(), fails()), waits)))
    });
    assert!(unbegun.unwrap_err().is::<char>() && others.unwrap_err().is::<char>());

    let bystander = || (0..3).all(|_| (barrier(), !std::thread::panicking()).1);
    let caught = || catch_unwind(|| (Flush, fails()).1).is_err();
    assert_eq!(taking(4, || superpose(bystander, caught)), (true, true));
}

fn a_closure_has_a_processors_stack() {
    fn descend(levels: usize) -> usize {
        let frame = [1_u8; 64 << 10];
        let below = if levels == 0 { proj(this()).len() } else { descend(levels - 1) };
        below + usize::from(black_box(&frame)[levels])
    }
    assert_eq!(superpose(|| descend(48), barrier).0, bsp_p() + 49);
}

#[bsp]
fn the_group_is_the_machine() {
    let p = bsp_p();
    let seen = taking(0, || {
        Groups::by(|i| 10 + i % 3).run(this(), |key, origins| {
            assert_eq!(supersteps(), 0);
            let members = proj!(&origins);
            assert_eq!(members, Vec::from_iter((key - 10..p).step_by(3)));
            assert_eq!(once!(pid()), 0);
            let pairs = Groups::by(|i| i / 2).run(origins, |_, v| replicate(proj(v)));
            let steps = supersteps();
            par!(|pairs| (key, pid(), bsp_p(), steps, pairs))
        })
    });
    assert_holds(seen, |i| {
        let first = i % 3 + i / 6 * 6;
        let pair = [first, first + 3].into_iter().filter(|&i| i < p).collect();
        (10 + i % 3, i / 3, (p - i % 3).div_ceil(3), 2, pair)
    });
}

#[bsp]
fn borrows_pass_into_groups() {
    let (a, mut b) = (par!(vec![pid()]), par!(Vec::new()));
    Groups::by(|i| i / 2).run(par!(|&a, &mut b| (a, b)), |_, both| {
        let first = put!(|_, &both| (pid() == 0).then(|| &both.0[..]));
        par!(|both, first| both.1.extend(first.single()))
    });
    assert_holds(b, |i| vec![i / 2 * 2]);
}

/// The other group goes through more runs and supersteps than any bound on running ahead.
#[bsp]
fn groups_do_not_wait_for_each_other() {
    let folder = once!(tempfile::tempdir().unwrap().keep());
    let (done, groups) = (folder.join("done"), Groups::by(|i| usize::from(i + 2 < bsp_p())));
    barrier();
    for round in 0..1100 {
        groups.run(this(), |key, v| {
            let start = Instant::now();
            par!(while key == 1 && !done.exists() {
                assert!(start.elapsed() < Duration::from_secs(100), "group 0 is held up");
                std::thread::sleep(Duration::from_millis(20));
            });
            let v = if key == 0 { shift(v, 1) } else { v };
            par!(if key == 0 && round == 1099 {
                std::fs::write(&done, "").unwrap();
            });
            v
        });
    }
    barrier();
    once!(std::fs::remove_dir_all(&folder).unwrap());
}

fn a_groups_settings_end_with_it() {
    #[derive(
        Clone, Copy, Debug, PartialEq, Serialize, Deserialize, bytemuck::Pod, bytemuck::Zeroable,
    )]
    #[repr(C)]
    struct Plain(u64, u64);
    let block = |i: usize| vec![Plain(i as u64, 1); 500];
    Groups::by(|i| i % 2).run(mkpar(block), |key, v| {
        if key == 0 {
            bsml_rt::send_as_bytes::<Plain>();
        }
        shift(v, 1)
    });
    assert_holds(shift(mkpar(block), 1), |i| block((i + bsp_p() - 1) % bsp_p()));
}

fn vectors_and_groups_stay_on_their_machine() {
    thread_local!(static SMUGGLED: RefCell<Option<Par<usize>>> = const { RefCell::new(None) });
    let refusal = |code: &dyn Fn()| {
        let panic = catch_unwind(AssertUnwindSafe(code)).unwrap_err();
        let text = panic.downcast_ref::<&str>().map(|text| text.to_string());
        text.or_else(|| panic.downcast_ref().cloned()).unwrap()
    };
    let groups = Groups::by(|i| i % 2);
    let again = || _ = groups.run(this(), |_, v| groups.run(v, |_, v| v));
    assert!(refusal(&again).contains("not made on the machine"));
    SMUGGLED.set(Some(this()));
    let outer = || _ = groups.run(this(), |_, _| SMUGGLED.take().unwrap());
    assert!(refusal(&outer).contains("was made by another"));
    assert_eq!(proj(this()), procs());
}

#[bsp]
fn interrupted(block: &Par<Vec<usize>>) -> Par<usize> {
    let next = put!(|dst, block| (dst == (pid() + 1) % bsp_p()).then(|| &block[..]));
    let all = proj!(par!(pid()));
    par!(if black_box(true) {
        resume_unwind(Box::new(()))
    });
    par!(|next| next.len() + all.len())
}

fn a_caught_panic_lands_the_phase_that_it_leaves() {
    let block = || mkpar(|i| vec![i; 50_000]);
    assert!(taking(0, || catch_unwind(|| interrupted(&block()))).is_err());
    assert_holds(shift(block(), -1), |i| vec![(i + 1) % bsp_p(); 50_000]);
}

#[test]
fn each_machine_has_parameters_of_its_own() {
    bsml_rt::run(3, || {
        let groups = Groups::by(|i| i / 2);
        let inside = || groups.run(this(), |key, _| replicate((key == 0).then(bsp_l)));
        let ((first, whole), again) =
            (taking(1, || superpose(inside, || proj(replicate(bsp_l())))), inside());
        let (first, again) = (proj(first), proj(again));
        assert!(first == again && first[0] == first[1] && first[0] != Some(whole[0]));
        assert_eq!(whole, [bsp_l(); 3]);
    });
}

/// On MPI, a panic in a phase ends the job.
#[test]
#[cfg_attr(not(debug_assertions), ignore = "needs BSML_CHECK=1")]
fn a_messages_panic_reaches_the_caller_of_the_superposition() {
    #[derive(Clone, Deserialize)]
    struct Unsendable;
    impl Serialize for Unsendable {
        fn serialize<S: serde::Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
            resume_unwind(Box::new('!'))
        }
    }
    let stubborn = || drop(catch_unwind(|| proj(this())));
    let program = || superpose(|| proj(replicate(Unsendable)).len(), stubborn);
    assert!(catch_unwind(|| bsml_rt::run(2, program)).unwrap_err().is::<char>());
}
