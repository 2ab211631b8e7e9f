//! A `#[bsp]` function may be any kind of function, and hold any Rust.

mod fields;
mod valid;

use bsml_rt::prelude::*;
use fields::*;
use valid::*;

cases![
    parameters,
    fields,
    methods,
    recursion,
    inference,
    user_macros,
    configured,
    other_threads,
    barriers,
    many_supersteps,
    paths_of_fields,
    fields_that_cannot_be_borrowed,
    attributes_in_a_form,
    borrows_that_leave_by_break,
    operands_keep_their_scope_and_type,
    the_modulus_of_another_machine,
    items_in_a_message,
    temporaries_of_print,
    functions_with_a_capital,
    methods_named_like_those_of_an_iterator,
    functions_named_like_those_of_the_library,
    types_that_are_inferred_later,
    promised_guards_need_their_context,
    closures_for_threads_and_for_pointers,
];

#[bsp]
fn bump(v: &mut Par<usize>) {
    par!(|v| *v += 1);
    par!(|&mut v| *v += 1);
    put!(|dst, v| (dst == pid()).then(|| *v += 1));
    par!(|&v| assert_eq!(*v, pid() + 3));
    assert_eq!(proj!(v)[0], 3);
    par!(|v| *v -= 3);
}

#[bsp]
fn parameters() {
    let mut v = par!(pid());
    bump(&mut v);
    par!(|ref mut v| *v *= 1);
    par!(|ref v| assert_eq!(*v, pid()));
    let (shared, name) = (&v, "x".to_owned());
    let copy = par!(|&shared| *shared);
    let longer = par!(|mut copy, shared: &usize| -> Vec<usize> {
        copy += *shared;
        std::iter::once(copy).collect()
    });
    let parsed =
        par!(move || -> Result<u8, std::num::ParseIntError> { Ok(name.parse::<u8>()? + 1) });
    par!(|longer, parsed| assert_eq!((longer, parsed.is_err()), (vec![2 * pid()], true)));
}

struct Grid {
    cells: Par<Vec<usize>>,
    inner: (u8, Counter<usize>),
    steps: usize,
}

impl Grid {
    #[bsp]
    fn reach(&self) -> Vec<usize> {
        let sent = put!(|dst, &self.cells| (dst == pid() + self.steps).then_some(cells[0]));
        proj!(par!(|&self.cells, sent| (0..self.steps).len() * sent.len() + cells.len()))
    }

    #[bsp(phases = 1)]
    fn step(&mut self) -> Par<Inbox<Vec<usize>>> {
        let halo = put!(|dst, &self.cells| (dst == pid() + self.steps).then(|| &cells[..1]));
        par!(|&mut self.cells, &self.inner.1.values: &usize| cells[0] += values + self.steps);
        self.steps += 1;
        let other = put!(|dst, &mut self.cells| (dst == pid()).then(|| cells.push(dst)));
        par!(|other, halo| {
            assert_eq!(other.len(), 1);
            halo
        })
    }
}

#[bsp]
fn fields() {
    let inner = (0, Counter { values: par!(10) });
    let mut grid = Grid { cells: par!(vec![pid()]), inner, steps: 1 };
    assert!(grid.reach().into_iter().eq((0..bsp_p()).map(|i| 1 + i.min(1))));
    let halo = grid.step();
    par!(|halo, mut grid.cells| {
        assert_eq!(halo.into_iter().next(), pid().checked_sub(1).map(|src| (src, vec![src])));
        assert_eq!((cells.pop(), cells), (Some(pid()), vec![pid() + 11]));
    });
    assert_eq!(grid.steps, 2);
}

struct Counter<T> {
    values: Par<T>,
}

trait Total {
    #[bsp]
    fn each(&self) -> Vec<u64>;

    #[bsp]
    fn total(&self) -> u64 {
        once!(0) + self.each().iter().sum::<u64>()
    }
}

impl<T: Message + Into<u64>> Total for Counter<T> {
    #[bsp]
    fn each(&self) -> Vec<u64> {
        proj!(&self.values).into_iter().map(Into::into).collect()
    }
}

#[bsp]
fn methods() {
    let counter: &dyn Total = &Counter { values: par!(2_u8) };
    assert_eq!(counter.total(), 2 * bsp_p() as u64);
}

#[bsp]
fn prefix_sums(v: Par<usize>, distance: usize) -> Par<usize> {
    if distance >= bsp_p() {
        return v;
    }
    let sent = put!(|dst, &v| (dst == pid() + distance).then_some(*v));
    prefix_sums(par!(|v, sent| v + sent.into_iter().map(|(_, x)| x).sum::<usize>()), 2 * distance)
}

#[bsp]
fn recursion() {
    let sums = proj!(prefix_sums(par!(pid()), 1));
    assert!(sums.into_iter().eq((0..bsp_p()).map(|i| i * (i + 1) / 2)));
}

#[bsp]
fn inference() {
    let ones = par!(1);
    let doubled = put!(|_, &ones| Some(ones * 2));
    let collected: Par<Inbox<Vec<usize>>> = put!(|dst| Some((0..dst).collect()));
    let nothing: Par<Inbox<u8>> = put!(|_| None);
    let parsed: u16 = once!("300".parse().unwrap());
    par!(|doubled, collected, nothing| {
        assert_eq!((doubled[0], collected[0].len(), nothing.len(), parsed), (2, pid(), 0, 300));
    });
}

macro_rules! doubled_everywhere {
    ($v:ident) => {
        bsml_rt::proj!(par!(|&$v| 2 * $v))
    };
}

macro_rules! again {
    ($e:expr) => {
        ($e, $e)
    };
}

macro_rules! scaled {
    ($name:ident, $e:expr) => {
        #[bsp]
        fn $name() -> usize {
            once!($e * 2) * $e
        }
    };
}

scaled!(eighteen, 1 + 2);

#[bsp]
fn user_macros() {
    let v = par!(pid());
    macro_rules! ring {
        () => {
            put!(|dst, &v| (dst == (pid() + 1) % bsp_p()).then_some(v))
        };
    }
    assert_eq!(doubled_everywhere!(v)[bsp_p() - 1], 2 * (bsp_p() - 1));
    assert_eq!(proj!(ring!())[0][bsp_p() - 1], bsp_p() - 1);
    assert_eq!(again!(once!(3)), (3, 3));
    assert_eq!(eighteen(), 18);
    let shadowed = again!({
        let v = 4;
        once!(v)
    });
    assert_eq!(shadowed, (4, 4));
}

#[bsp]
fn configured() {
    let start = supersteps();
    let a = once!(1);
    #[cfg(any())]
    let b = (once!(2), once!(3));
    #[cfg(not(any()))]
    let b = once!(4);
    #[cfg(any())]
    put!(|_| Some(a));
    #[cfg(any())]
    {
        let c = once!(5) + once!(6);
    }
    let list = [
        #[cfg(any())]
        once!(7),
        once!(8),
    ];
    assert_eq!((a, b, list, supersteps() - start), (1, 4, [8], 3));
}

#[bsp]
fn other_threads() {
    let seen = par!(std::thread::scope(|scope| scope.spawn(|| pid() + bsp_p()).join().unwrap()));
    assert!(proj!(seen).into_iter().eq(bsp_p()..2 * bsp_p()));
    par!({
        fn tens() -> usize {
            10 * pid()
        }
        fn elsewhere() -> usize {
            std::thread::spawn(|| tens() + 1).join().unwrap()
        }
        let named = || bsml_rt::pid();
        let (tens, named) = (std::thread::spawn(tens), std::thread::spawn(named));
        let seen = (tens.join().unwrap(), named.join().unwrap(), elsewhere());
        assert_eq!(seen, (10 * pid(), pid(), 10 * pid() + 1));
    });
    Groups::by(|i| i % 2).run(this(), |_, _| {
        par!(assert_eq!(std::thread::spawn(|| (pid(), bsp_p())).join().unwrap(), (pid(), bsp_p())))
    });
}

#[bsp]
fn barriers() {
    let late = par!({
        std::thread::sleep(std::time::Duration::from_millis(if pid() == bsp_p() - 1 {
            30
        } else {
            0
        }));
        std::time::SystemTime::now()
    });
    barrier();
    let after = par!(std::time::SystemTime::now());
    assert!(proj!(late).iter().max() <= proj!(after).iter().min());
}

/// Passes several checkpoints, with a root that never has to wait.
#[bsp]
fn many_supersteps() {
    let mut total = par!(0);
    for round in 0..1100 {
        let sent = put!(|dst| (dst == pid() + 1).then(|| vec![round]));
        par!(|&mut total, sent| *total += sent.iter().map(|(_, m)| m[0]).sum::<u32>());
    }
    par!(|total| assert_eq!(total, if pid() == 0 { 0 } else { 1099 * 550 }));
}
