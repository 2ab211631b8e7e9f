//! A `put!` delivers what its body, evaluated plainly for each destination, gives.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use bsml_rt::__private::traffic;
use bsml_rt::prelude::*;

use super::impostors::{Across, Dispenser, Even, Extension, Mine, Step, Ticket, odd, row, ticket};

/// Compares `put!(|dst| body)` with a loop over the destinations.
macro_rules! plainly {
    ($(#[$bsp:meta])* $name:ident($($setup:tt)*) |$dst:ident| $($body:expr),+ $(,)?) => {
        $(#[$bsp])*
        #[allow(unused_variables)] // Some bodies do not name the destination.
        pub fn $name() {
            $($setup)*
            $({
                let inbox = put!(|$dst| $body);
                let sent = proj!(par!((0..bsp_p()).map(|$dst| $body).collect::<Vec<_>>()));
                par!(|inbox| {
                    let from = |src: usize| sent[src][pid()].map(|message| (src, message));
                    let expected: Vec<_> = (0..bsp_p()).filter_map(from).collect();
                    assert_eq!(inbox.into_iter().collect::<Vec<_>>(), expected, "{}", stringify!($body));
                });
            })+
        }
    };
}

fn mine() -> Mine {
    Mine([Step { size: 0 }, Step { size: 1 }])
}

plainly! {
    #[bsp]
    functions_named_like_ours() |dst|
    (dst == row::pid()).then_some(pid()),
    (dst == (pid() + 1) % row::bsp_p()).then_some(pid()),
    (row::pid() == 0).then_some(dst),
    (dst == row::bsp_p() - 1).then(pid),
}

plainly! {
    #[bsp]
    operators_of_the_program(let mine = mine();) |dst|
    (dst == pid() + Across).then_some(pid()),
    (dst == Even).then_some(pid()),
    (dst == pid() + mine.size).then_some(pid()),
    (dst == pid() + mine[0]).then_some(pid()),
    { let step: &Step = &mine; (dst == step.size).then_some(pid()) },
}

plainly! {
    #[bsp]
    methods_named_like_those_of_std(let (mine, pair, k) = (mine(), [0_u8; 2], 1_usize);) |dst|
    (dst == pid() + mine.len()).then_some(pid()),
    (dst == pid() + pair.len()).then_some(pid()),
    (dst == k.abs()).then_some(pid()),
    { let (pair, far) = (&pair, &-1_isize); (dst == pair.len() + far.abs()).then_some(pid()) },
    mine.then(|| dst),
}

plainly! {
    #[bsp]
    casts_that_wrap(let (hash, p, far) = (0x9e37_79b9_usize, bsp_p(), usize::MAX);) |dst|
    (dst as i32 == ((pid() + hash) as i32).rem_euclid(p as i32)).then_some(pid()),
    (dst as u32 == (pid() + (1 << 32) + 1) as u32).then_some(pid()),
    (dst as u8 == (pid() as u8).wrapping_add(255)).then_some(pid()),
    (dst == ((pid() + 254) as u8 as usize) % p).then_some(pid()),
    (dst == pid().wrapping_add(far)).then_some(pid()),
    (dst == pid().wrapping_add(far) % p).then_some(pid()),
    (dst == pid().wrapping_sub(1).rem_euclid(p)).then_some(pid()),
    (dst as i8 == (pid() as i8 - 3) % p as i8).then_some(pid()),
    (dst as u128 == (pid() as u128 + (1 << 100)) % p as u128).then_some(pid()),
}

plainly! {
    #[bsp]
    configured_and_raw_names(
        #[cfg(not(any()))]
        let p = bsp_p().min(2);
        #[cfg(any())]
        let p = bsp_p();
    ) |dst|
    (pid() < p && dst == (pid() + 1) % p).then_some(pid()),
    Some(r#dst),
    (pid() == 0).then_some(r#dst),
    { let r#dst = 1; (dst == pid() + 1).then_some(pid()) },
    { #[cfg(any())] let dst = 1; (dst == pid() + 1).then_some(pid()) },
    { let (dst, me) = (pid(), dst); (dst == me + 1).then_some(dst) },
}

plainly! {
    #[bsp]
    options_that_are_not() |dst|
    odd::Some(pid()),
    if dst == pid() + 1 { odd::Some(dst) } else { None },
    if dst == pid() + 1 { Some(dst) } else { odd::None },
}

#[bsp]
pub fn messages_with_effects() {
    let (start, dispenser, unit) = (par!(ticket() + 1), Dispenser, par!(()));
    let all = put!(|_| Some(Ticket()));
    let own = put!(|dst| (dst == pid()).then_some(dispenser.len()));
    let copied = put!(|_, unit| Some((unit, dispenser.len())));
    let start = proj!(start);
    par!(|all, own, copied| {
        let (me, p) = (pid(), bsp_p());
        assert_eq!((all[0], own[me]), (start[0] + me, start[me] + p + me));
        assert_eq!(copied[0].1, start[0] + 2 * p + me);
    });
}

/// How many frames this processor sends while `code` runs. A dynamic phase sends more than its
/// messages on a small machine, and a moved parameter does not compile in one.
#[bsp]
fn assert_sends_one_at_most(code: impl FnOnce()) {
    let before = traffic();
    code();
    let after = traffic();
    par!(|before, after| assert!(after.frames_sent - before.frames_sent <= 1));
}

#[bsp]
pub fn guards_that_stay_static() {
    let (lists, grid) = (vec![1, 2], Step { size: 1 });
    let list = || par!(vec![pid()]);
    let (a, b, c, d) = (list(), list(), list(), list());
    assert_sends_one_at_most(|| {
        let tuple = put!(|dst, a| {
            let (me, p) = (pid(), bsp_p());
            (dst == (me + 1) % p).then_some(a)
        });
        let matched = put!(|dst, b| match dst {
            next if next == (pid() + grid.size) % bsp_p() => Some(b),
            _ => None,
        });
        let indexed = put!(|dst, c| (dst == (pid() + lists[0]) % bsp_p()).then_some(c));
        let measured = put!(|dst, d| (dst == (pid() + lists.len() - 1) % bsp_p()).then_some(d));
        par!(|tuple, matched, indexed, measured| {
            let from = vec![(pid() + bsp_p() - 1) % bsp_p()];
            for inbox in [tuple, matched, indexed, measured] {
                assert_eq!(inbox.single(), from);
            }
        });
    });
    assert_sends_one_at_most(|| {
        let gathered = put!(|dst| match dst {
            0 => Some(pid()),
            _ => None,
        });
        par!(|gathered| assert_eq!(gathered.len(), if pid() == 0 { bsp_p() } else { 0 }));
    });
    assert_sends_one_at_most(|| {
        put!(|dst| (dst == 0 && lists.contains(&pid())).then_some(lists[..].to_vec()));
    });
    assert_sends_one_at_most(|| {
        put!(|dst| {
            let text = format!("{}", pid());
            (pid() > 0 && dst == pid() - 1).then_some(text)
        });
    });
    let cells: Vec<_> = (0..bsp_p() as i32).map(|i| (i, 0)).collect();
    let next: BTreeMap<_, _> = (0..bsp_p()).map(|i| (i, Some(i as u32 + 1))).collect();
    for step in (1..2).map(|size| Step { size }) {
        assert_sends_one_at_most(|| {
            put!(|dst| (cells[dst] == (cells[pid()].0 + 1, 0)).then_some(()));
            put!(|dst| (next[&pid()] == Some(dst as u32)).then_some(()));
            put!(|dst| (dst == pid() + step.size).then_some(()));
        });
    }
    // What the option holds is inferred only after the `put!`.
    let mut carry = par!(None);
    for _ in 0..2 {
        let got = put!(|dst, carry| (dst == pid() + 1).then_some(carry));
        carry = par!(|got| Some(got.len().to_string()));
    }
    par!(|carry| assert_eq!(carry, Some(usize::from(pid() > 0).to_string())));
}

/// Checks that each guard allows the next processor alone, and that no other hears of it.
macro_rules! each_is_static {
    ($name:ident($($setup:tt)*) |$dst:ident| $($guard:expr),+ $(,)?) => {
        #[bsp]
        #[allow(clippy::all)]
        fn $name() {
            $($setup)*
            $(let before = traffic();
            let inbox = put!(|$dst| $guard);
            let got = par!(|inbox| inbox.len());
            let after = traffic();
            par!(|before, got, after| {
                let sent = after.frames_sent - before.frames_sent;
                assert_eq!((got, sent), (pid().min(1), u64::from(pid() + 1 < bsp_p())), "{}", stringify!($guard));
            });)+
        }
    };
}

each_is_static! {
    with_pointers(
        let (one, step, mut list) = (&1_usize, Arc::new(Step { size: 1 }), vec![1_usize]);
        let (shared, boxed): (Arc<Vec<usize>>, Box<[usize]>) = (Arc::new(vec![1]), Box::new([1]));
        let (twice, optional, text) = (&&vec![1_usize], &Some(1_usize), Cow::from("a"));
        let changed = &mut list;
        static LAZY: LazyLock<Step> = LazyLock::new(|| Step { size: 1 });
    ) |dst|
    (dst == pid() + one.pow(2)).then_some(()),
    (dst == pid() + one.min(&2)).then_some(()),
    (dst == pid() + step.size).then_some(()),
    (dst == pid() + LAZY.size).then_some(()),
    (dst == pid() + shared.len() * shared[0]).then_some(()),
    (dst == pid() + boxed.len()).then_some(()),
    (dst == pid() + twice.len()).then_some(()),
    (dst == pid() + changed.len()).then_some(()),
    (dst == pid() + text.len()).then_some(()),
    (dst == pid() + optional.unwrap() * optional.is_some() as usize).then_some(()),
    { let row: &[usize] = twice; (dst == pid() + row[0]).then_some(()) },
    { let row = &shared[..]; (dst == pid() + row[0]).then_some(()) },
    { let row = boxed.to_vec(); (dst == pid() + row[0]).then_some(()) },
}

each_is_static! {
    with_compounds(
        let p = bsp_p();
        let (pairs, flags): (Vec<_>, Vec<_>) = (0..=p).map(|i| ((i as u8, true), Some(i as u16))).unzip();
        let (paths, parsed): (Vec<_>, _) = ((0..=p).map(|i| vec![i]).collect(), "1".parse::<u8>().map_err(|_| ()));
        let (name, range, next) = (String::from("ring"), 0..1_usize, vec![true; p]);
    ) |dst|
    (pairs[dst] == pairs[pid() + 1]).then_some(()),
    (flags[dst] == Some(pid() as u16 + 1)).then_some(()),
    (paths[dst] == paths[pid() + 1]).then_some(()),
    (pairs[dst].max(pairs[0]) == pairs[pid() + 1]).then_some(()),
    (dst == pid() + parsed.unwrap() as usize).then_some(()),
    (dst == pid() + range.len()).then_some(()),
    (dst == pid() + name.contains('r') as usize).then_some(()),
    (dst == pid() + 1 - flags.contains(&None) as usize).then_some(()),
    { let is_next = &(dst == pid() + 1 && next[dst]); is_next.then_some(()) },
}

#[bsp]
pub fn guards_over_types_of_std() {
    with_pointers();
    with_compounds();
    // However a variable is declared, and whatever closures lie between.
    if let Some(step) = &Some(Step { size: 1 }) {
        assert_sends_one_at_most(|| drop(put!(|dst| (dst == pid() + step.size).then_some(()))));
    }
    [Step { size: 1 }].into_iter().for_each(|step| {
        assert_sends_one_at_most(|| {
            superpose(|| put!(|dst| (dst == pid() + step.size).then_some(())), || ());
        });
    });
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Ring,
    Star(usize),
}

plainly! {
    #[bsp]
    equations_beside_code_of_the_program(let (mode, mine, far) = (Mode::Ring, mine(), usize::MAX);) |dst|
    (mode == Mode::Ring && dst == pid() + 1).then_some(pid()),
    (mode != Mode::Ring && dst == pid() + far).then_some(pid()),
    (pid() == Even && dst == (pid() + 1) % bsp_p()).then_some(pid()),
    (mine.len() == 1 && dst == pid() - 1).then_some(pid()),
    (dst == Even && pid() == 0).then_some(dst),
    (dst == pid() + Across && mode == Mode::Ring).then_some(pid()),
    (dst == Even || (dst == 1 && mode == Mode::Ring)).then_some(pid()),
    if pid() == Even { (dst == pid() ^ 1).then_some(1) } else { (dst == 0).then_some(2) },
    if mode == Mode::Ring && dst == 0 { Some(dst) } else { odd::None },
    { let me = row::pid(); (mode == Mode::Ring && dst == me + 1).then_some(pid()) },
    { let step: &Step = &mine; (mode == Mode::Ring && dst == step.size).then_some(pid()) },
    match dst { 0 if pid() == Even => Some(pid()), _ => None },
}

#[bsp]
pub fn enums_keep_a_route_static() {
    for mode in [Mode::Ring, Mode::Star(0)] {
        let (list, is_ring) = (par!(vec![pid()]), mode == Mode::Ring);
        assert_sends_one_at_most(|| {
            let moved = put!(|dst, list| (mode == Mode::Ring && dst == pid() + 1).then_some(list));
            par!(|moved| assert_eq!(moved.len(), usize::from(is_ring && pid() > 0)));
        });
        assert_sends_one_at_most(|| {
            let star = put!(|dst| (mode == Mode::Star(0) && dst == 0).then(pid));
            par!(|star| assert_eq!(star.len(), if is_ring || pid() > 0 { 0 } else { bsp_p() }));
        });
    }
    // The program's own code still runs for every destination, and for nothing else.
    let (start, dispenser) = (par!(ticket()), Dispenser);
    assert_sends_one_at_most(|| {
        put!(|dst| (dispenser.len() > 0 && dst == pid() + 1).then_some(()));
    });
    par!(|start| assert_eq!(ticket() - start, 1 + bsp_p()));
}

plainly! {
    #[bsp]
    macros_in_the_message() |dst|
    if dst == pid() + 1 { Some(or_nothing!(pid().checked_sub(1))) } else { None },
    (dst == 0).then_some(or_nothing!(pid().checked_sub(2))),
    Some(or_nothing!(dst.checked_sub(pid()))),
    if pid() == 0 { Some(or_nothing!(dst.checked_sub(2))) } else { None },
    { assert!(dst < bsp_p()); (dst + 1 == pid()).then_some(dst) },
}

plainly! {
    #[bsp]
    literals_typed_by_the_message() |dst|
    { let bits = 254; (dst == pid() + !bits as usize).then_some(u8::max(bits, 0)) },
    (dst == !0 - !1).then_some(pid()),
    if dst == 0 { Some(3_000_000_000 << pid()) } else if dst == 1 { Some(0_u64) } else { None },
}

struct Grid {
    columns: usize,
}

impl Grid {
    fn row(&self, i: usize) -> usize {
        i / self.columns
    }

    fn place(&self) -> (usize, usize) {
        (self.row(pid()), pid() % self.columns)
    }
}

plainly! {
    #[bsp(static_patterns)]
    promised_guards(let (grid, mine, offsets) = (Grid { columns: 3 }, mine(), [1, 3]);) |dst|
    (grid.row(dst) == grid.row(pid())).then_some(pid()),
    { let (row, column) = grid.place(); (dst == column * 3 + row).then_some(row) },
    (dst == pid() + 1 && grid.row(dst) == 0).then_some(pid()),
    (dst == pid() + mine.len()).then_some(pid()),
    offsets.iter().any(|offset| dst == pid() + offset).then_some(pid()),
    { let is_next = |i| i == pid() + 1; is_next(dst).then_some(dst) },
    matches!(dst, 1 | 2).then_some(pid()),
}

/// Asking rustc about a field must not make a closure capture the rest of its variable.
#[bsp]
pub fn fields_are_captured_alone() {
    struct Ring {
        step: Step,
        values: Par<usize>,
    }
    let mut ring = Ring { step: Step { size: 1 }, values: this() };
    let values = &mut ring.values;
    let send = move || put!(|dst| (dst == pid() + ring.step.size).then(pid));
    assert_sends_one_at_most(|| drop(send()));
    assert_sends_one_at_most(|| drop(put!(|dst| (dst == ring.step.size).then(pid))));
    par!(|values| *values += 1);
    assert_eq!(proj!(ring.values)[0], 1);
}

#[repr(C, packed)]
struct Packed(u8, usize);

struct Id(usize);

impl PartialEq<Id> for usize {
    fn eq(&self, id: &Id) -> bool {
        *self == id.0
    }
}

mod narrow {
    pub fn pid() -> u32 {
        bsml_rt::pid() as u32
    }
}

plainly! {
    #[bsp]
    copies_compile_like_the_original(
        let (packed, ids, k) = (Packed(0, 1), [Id(1)], 1_u32);
        let parents: Vec<_> = (0..bsp_p()).map(|i| i.checked_sub(1)).collect();
    ) |dst|
    (dst == pid() + packed.1).then_some(packed.0),
    (dst == ids[0]).then_some(pid()),
    (narrow::pid() == k + 1).then_some(dst),
    (parents[pid()] == Some(dst)).then_some(dst),
    if let Some(parent) = parents[pid()] && parent == dst { Some(parent) } else { None },
    match parents[dst] { Some(parent) if parent == pid() || dst == 2 => Some(1), _ => None },
}

#[bsp]
pub fn owned_parameters_with_unconfirmed_guards() {
    let (a, b, root) = (par!(vec![pid()]), par!(vec![pid()]), Id(0));
    let odd = put!(|dst, a| if dst == row::pid() { odd::Some(a.into_iter().sum()) } else { None });
    let all = put!(|_, b| (pid() == root).then_some(b));
    par!(|odd, all| {
        assert_eq!(odd.len(), if pid() == 1 { bsp_p() / 2 } else { 0 });
        assert_eq!(all.single(), [0]);
    });
}

#[derive(PartialEq)]
struct Place {
    row: usize,
}

plainly! {
    #[bsp]
    guards_after_a_macro(let (next, at) = (vec![1, 0], Box::new(Place { row: 1 }));) |dst|
    { let to = *or_nothing!(next.get(pid())); (dst == next[pid()]).then_some(to) },
    { let to = or_nothing!(pid().checked_sub(1)); (dst == pid() - 1).then_some(to) },
    { let to = *or_nothing!(next.get(2)); let k = next[2]; (dst == pid() + k).then_some(to) },
    (*at == Place { row: 1 } && dst == at.row).then_some(pid()),
    { #[cfg(not(any()))] { (dst == 0).then_some(1) } #[cfg(any())] None },
}

#[bsp]
pub fn temporaries_and_borrowed_receivers() {
    struct Counted {}
    impl Drop for Counted {
        fn drop(&mut self) {
            ticket();
        }
    }
    struct Dice(usize);
    impl Dice {
        fn max(&mut self, sides: usize) -> usize {
            self.0 += 1;
            self.0 % sides
        }
    }
    let (start, mut dice) = (par!(ticket()), par!(Dice(0)));
    put!(|dst| {
        let _kept = &Counted {};
        (dst == pid() + 1).then_some(())
    });
    let thrown = put!(|_, &mut dice| Some(dice.max(99)));
    par!(|start, thrown| assert_eq!((ticket() - start, thrown[0]), (1 + bsp_p(), 1 + pid())));
}
