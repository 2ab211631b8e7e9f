//! Putting an exchange off cannot be seen.

use std::cell::RefCell;
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;

use bsml_rt::prelude::*;

use super::impostors::process;

#[bsp]
pub fn aliases() {
    struct State {
        step: usize,
    }
    let mut state = State { step: 0 };
    let alias = &mut state;
    alias.step += 1;
    let (_, step, seen) = std::convert::identity((once!(0), alias.step, once!(state.step)));
    assert_eq!((step, seen), (1, 1));

    let mut v = par!(vec![1_u8]);
    let mut held = Vec::with_capacity(1);
    held.extend([&mut v]);
    let u = held.pop().unwrap();
    let sent = put!(|_, &u| Some(&u[..]));
    let len = par!(|&v| v.len());
    par!(|sent, len| assert_eq!(sent[0].len(), len));
}

#[bsp]
pub fn constants_and_arms() {
    const fn half(n: usize) -> usize {
        n / 2
    }
    const N: usize = 8;
    let buffer = [0_u8; if N > 4 { half(N) } else { N }];
    assert_eq!(buffer.len(), 4);
    let make = || Mutex::new(0);
    match bsp_p() {
        0 => {}
        _ => drop(make().lock()),
    }
}

struct Noisy<'a>(char, &'a RefCell<String>);

impl Drop for Noisy<'_> {
    fn drop(&mut self) {
        self.1.borrow_mut().push(self.0);
    }
}

#[bsp]
pub fn order_of_drops() {
    struct Pair<T> {
        first: T,
        second: T,
    }
    let log = RefCell::new(String::new());
    let noisy = |name| Noisy(name, &log);
    {
        let (a, [_b, _], all, Pair { first, second: ref _e }) = (
            noisy('a'),
            [noisy('b'), noisy('c')],
            proj!(this()),
            Pair { first: noisy('d'), second: noisy('e') },
        );
        assert_eq!((a.0, all.len(), first.0), ('a', bsp_p(), 'd'));
    }
    let merged = log.take();
    {
        let (_a, [_b, _], Pair { first: _d, second: ref _e }) =
            (noisy('a'), [noisy('b'), noisy('c')], Pair { first: noisy('d'), second: noisy('e') });
    }
    assert_eq!(merged, log.take());
}

#[bsp]
pub fn expected_types() {
    type Notes = Vec<Box<dyn Debug>>;
    let count = |a: u8, notes: Notes, b: u8| usize::from(a + b) + notes.len();
    assert_eq!(count(once!(1), vec![Box::new(1), Box::new("x")], once!(2)), 5);

    let v = par!("2.25".parse().unwrap());
    let all: Vec<f64> = proj!(&v);
    let roots = par!(|v| v.sqrt());
    assert_eq!((all[0], proj!(roots)[0]), (2.25, 1.5));

    let (v, mut all) = (par!("4".parse().unwrap()), vec![0_u32]);
    assert_eq!(all, [0]);
    all = proj!(&v);
    let squares = par!(|v| v.pow(2));
    assert_eq!((all[0], proj!(squares)[0]), (4, 16));
}

#[bsp]
pub fn caught_panics() {
    let mut checkpoint = 0;
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        checkpoint = once!(7);
        let _travelling = once!(8);
        par!(pid());
        resume_unwind(Box::new(()));
    }));
    assert_eq!((outcome.is_err(), checkpoint, once!(9)), (true, 7, 9));
}

#[bsp]
#[allow(clippy::never_loop)]
pub fn macros_named_like_those_of_std() {
    let mut matrix = vec![vec![0]];
    assert_eq!(matrix.len(), 1);
    matrix = proj!(par!(vec![1]));
    let first = column!(matrix, 0);
    let other = proj!(par!([2]));
    let second = column!(other, 0);
    assert_eq!((first, second), (vec![1; bsp_p()], vec![2; bsp_p()]));

    let mut last = 0;
    for _ in 0..2 {
        last = once!(last + 1);
        if bsp_p() > 0 {
            todo!();
        }
    }
    assert_eq!(last, 1);
}

#[bsp]
pub fn items_that_shadow() {
    mod names {
        pub fn second() -> u8 {
            20
        }
    }
    let first = once!(1);
    let ten = {
        fn first() -> u8 {
            10
        }
        once!(first())
    };
    let second = once!(2);
    let twenty = {
        use names::*;
        once!(0) + second()
    };
    assert_eq!((first, ten, second, twenty), (1, 10, 2, 20));
}

#[bsp]
pub fn configured_statements() {
    let (mut value, mut seen) = (0, 0);
    assert_eq!((value, seen), (0, 0));
    value = once!(1);
    for _ in 0..1 {
        #[cfg(any())]
        let value = 2;
        seen = value;
    }
    let either = {
        let _unused = once!(3);
        #[cfg(not(any()))]
        {
            4
        }
        #[cfg(any())]
        {
            5
        }
    };
    assert_eq!((seen, either), (1, 4));
}

#[bsp]
pub fn own_exit() {
    assert_eq!(process::exit(1), 2);
}

macro_rules! leaving {
    ($label:lifetime) => {
        #[bsp]
        #[allow(clippy::never_loop)]
        pub fn labels_of_a_macro() {
            let mut x = 0;
            assert_eq!(x, 0);
            $label: loop {
                x = once!(1);
                'a: loop {
                    if bsp_p() > 0 {
                        break $label;
                    }
                    break 'a;
                }
                break;
            }
            assert_eq!(x, 1);
        }
    };
}

leaving!('a);

#[bsp]
pub fn operands_that_need_their_place() {
    let (name, bytes) = (&String::from("x"), &[1_u8, 2][..]);
    let names = |a: u8, names: Vec<&str>, b: u8| usize::from(a + b) + names.len();
    assert_eq!(names(once!(1), vec![name], once!(2)), 4);
    let drained = |a: u8, rest: std::vec::Drain<'_, u8>, b: u8| a + b + rest.sum::<u8>();
    assert_eq!(drained(once!(1), bytes.to_vec().drain(..), once!(2)), 6);
}

#[bsp]
pub fn owners_hidden_in_a_macro() {
    struct Owner {
        values: Par<u8>,
        n: u8,
    }
    struct Other {
        n: u8,
    }
    let (s, others) = (Owner { values: par!(1), n: 0 }, [Other { n: 7 }]);
    par!(|&s.values| assert_eq!(others.iter().map(|s| s.n + values).sum::<u8>(), 8));
    assert_eq!(s.n, 0);
}
