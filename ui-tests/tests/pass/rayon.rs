//! `pid()` works wherever a section lets rayon run its code.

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
    let later = par!(Box::new(|| both(|| pid(), || ()).0) as Box<dyn Fn() -> usize + Send>);
    par!(|later| assert_eq!(later(), pid()));
}

fn main() {
    for p in [1, 2, 3, 8] {
        bsml_rt::run(p, seats);
    }
}
