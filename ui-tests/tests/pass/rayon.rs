//! `pid()` works wherever a section lets rayon run its code.
#![deny(warnings)]

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use ::rayon::{self as pool};
use bsml_rt::prelude::*;
use rayon::iter::{IntoParallelIterator, ParallelIterator};
use rayon::join as both;

#[bsp]
fn seats() {
    par!(assert_eq!(both(|| pid(), bsp_p), (pid(), bsp_p())));
    par!({
        fn base(i: usize) -> usize {
            100 * pid() + i
        }
        fn total() -> usize {
            (0..50).into_par_iter().map(|_| both(|| pid(), || 0).0).sum()
        }
        let each: Vec<_> = (0..50).into_par_iter().map(base).collect();
        assert_eq!((each, total()), ((0..50).map(base).collect(), 50 * pid()));
        let pointer: fn() -> usize = || pid();
        assert_eq!(pointer(), pid());
    });
    par!({
        struct Seat;
        impl Seat {
            fn number(&self) -> usize {
                pid()
            }
        }
        let (paired, _) = (|| pid(), 0);
        let make = |k: usize| move || pid() + k;
        let erased: &(dyn Fn() -> usize + Sync) = &|| pid();
        let seen = [pool::join(paired, make(0)), pool::join(erased, bsml_rt::pid)];
        let repeated = vec![pool::join(|| Seat.number(), || -> usize { pid() }); 2];
        assert_eq!([&seen[..], &repeated].concat(), [(pid(), pid()); 4]);
    });
    // Lending the seat leaves a guard static.
    let before = bsml_rt::__private::traffic();
    put!(|dst| if dst == pid() + 1 { Some(both(|| pid(), || ()).0) } else { None });
    supersteps();
    let after = bsml_rt::__private::traffic();
    par!(|before, after| assert!(after.frames_sent <= before.frames_sent + 1));
    let later = par!(Box::new(|| both(|| pid(), || ()).0) as Box<dyn Fn() -> usize + Send>);
    par!(|later| assert_eq!(later(), pid()));
}

#[bsp]
fn on_a_processor(pool: &rayon::ThreadPool, done: &AtomicUsize) {
    par!({
        let seen = pool.install(|| pid());
        done.fetch_add(1, SeqCst);
        while pid() == 0 && done.load(SeqCst) < bsp_p() {
            rayon::yield_now();
        }
        assert_eq!(seen, pid());
    });
}

type Operation = fn(usize) -> usize;

fn of_one(operation: Operation) -> usize {
    operation(1)
}

struct Plate {
    cells: Par<Vec<usize>>,
    scale: usize,
}

impl Plate {
    #[bsp]
    fn sums(&self) -> Par<usize> {
        let own = par!(|&self.cells| cells.into_par_iter().map(|x| x * self.scale).sum::<usize>());
        let more = par!((0..2).into_par_iter().map(|i| i * self.scale).sum::<usize>());
        par!(|own, more| own + more + of_one(|x| x * pid()))
    }

    #[bsp]
    fn check(&self) -> anyhow::Result<()> {
        let local = proj!(par!((|| -> anyhow::Result<()> {
            anyhow::ensure!(self.scale.is_power_of_two());
            Ok(())
        })()
        .map_err(|error| error.to_string())));
        assert_eq!(local[0], Err("Condition failed: `self.scale.is_power_of_two()`".into()));
        anyhow::ensure!(proj!(&self.cells).is_empty());
        Ok(())
    }
}

#[bsp]
fn fields() {
    let plate = Plate { cells: par!(vec![1, 2]), scale: 3 };
    assert!(proj!(plate.sums()).into_iter().eq(12..12 + bsp_p()));
    let text = plate.check().unwrap_err().to_string().replace(' ', "");
    assert!(text.contains("`proj!(&self.cells).is_empty()`"), "{text}");
}

fn main() {
    bsml_rt::run(3, fields);
    for p in [1, 2, 3, 8] {
        bsml_rt::run(p, seats);
    }
    // Processor 0 is the pool's only worker, so it runs the others' closures while it waits.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let done = AtomicUsize::new(0);
    pool.install(|| bsml_rt::run(3, || on_a_processor(&pool, &done)));
}
