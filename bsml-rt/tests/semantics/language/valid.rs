//! What is valid without `#[bsp]`, or with `merge = false`, is valid with it, and means the same.

use std::cell::RefCell;
use std::sync::Mutex;

use bsml_rt::prelude::*;

#[bsp]
pub fn attributes_in_a_form() {
    struct Step {
        size: usize,
    }
    let scaled = |step: Step| par!(step.size * pid());
    let expected: Vec<_> = (0..bsp_p()).map(|i| 2 * i).collect();
    let mut assigned = vec![1];
    let size = assigned.len() + 1;
    assigned = proj!(scaled(Step {
        #[allow(unused_parens)]
        size: (size)
    }));
    let declared = proj!(scaled(match size {
        #[cfg(any())]
        2 => Step { size: 0 },
        _ => Step { size },
    }));
    let before = supersteps();
    proj!(scaled(Step {
        #[cfg(not(any()))]
        size
    }));
    assert_eq!((assigned, declared, supersteps() - before), (expected.clone(), expected, 1));
}

#[bsp]
pub fn borrows_that_leave_by_break() {
    let (mut a, mut b) = (par!(vec![1, 2]), par!(vec![1, 2]));
    let first = loop {
        if bsp_p() > 0 {
            break &a;
        }
    };
    let second = 'found: {
        if bsp_p() > 0 {
            break 'found &b;
        }
        first
    };
    let got = put!(|_, &second| Some(&second[1..]));
    par!(|&mut b| b.push(1));
    let again = put!(|_, &first| Some(&first[1..]));
    par!(|&mut a| a.push(1));
    par!(|got, again| assert_eq!((&got[0], &again[0]), (&vec![2], &vec![2])));
}

fn count(a: Vec<usize>, rest: impl Iterator<Item = u8>, b: Vec<usize>) -> usize {
    a.len() + rest.count() + b.len()
}

fn held<T>(value: T) -> Option<T> {
    Some(value)
}

#[bsp]
pub fn operands_keep_their_scope_and_type() {
    struct List(Vec<u8>);
    impl List {
        fn sorted(&self) -> Vec<u8> {
            self.0.clone()
        }
    }
    let (v, list, before) = (this(), List(vec![1, 2, 3]), supersteps());
    let in_arm = match held(vec![1, 2]) {
        Some(mut xs) => count(proj!(&v), xs.drain(..), proj!(&v)),
        None => 0,
    };
    let temporary = count(proj!(&v), list.sorted().drain(1..), proj!(&v));
    assert_eq!((in_arm, temporary, supersteps() - before), (2 * bsp_p() + 2, in_arm, 2));

    let bytes = &list.0;
    let locked = |a: u8, bytes: Mutex<&[u8]>, b: u8| a + b + bytes.into_inner().unwrap()[0];
    let optional = |a: u8, bytes: Option<&[u8]>, b: u8| a + b + bytes.unwrap()[0];
    assert_eq!(locked(once!(1), Mutex::new(bytes), once!(2)), 4);
    assert_eq!(optional(once!(1), held(bytes), once!(2)), 4);
}

#[bsp]
pub fn the_modulus_of_another_machine() {
    let p = bsp_p();
    let counts = Groups::by(|_| 0).run(this(), |_, _| {
        let list = par!(vec![1_u64]);
        put!(|dst, list| ((dst + 1) % p == pid()).then_some(list))
    });
    par!(|counts| assert_eq!(counts.len(), 1));
    let p = bsp_p().min(3);
    let inner = once!(bsml_rt::run(p, with_outer_modulus));
    assert_eq!(inner, [1; 5]);
}

#[bsp]
fn with_outer_modulus() -> Vec<usize> {
    let p = bsp_p();
    bsml_rt::run(5, || {
        let list = par!(vec![1_u64]);
        let got = put!(|dst, list| (dst % p == pid()).then(|| list.iter().sum::<u64>()));
        proj!(par!(|got| got.len()))
    })
}

#[bsp]
pub fn items_in_a_message() {
    let v = this();
    let got = put!(|dst, v| (dst == 0).then(|| {
        const SCALE: (usize, usize) = (2, 3);
        static OFFSET: &usize = &1;
        v * SCALE.0 + *OFFSET
    }));
    par!(|got| assert!(got.into_iter().all(|(src, message)| message == 2 * src + 1)));
}

#[bsp]
pub fn temporaries_of_print() {
    let cell = RefCell::new("");
    let _ = (print!("{}", cell.borrow()), cell.replace(""));
}

mod draws {
    #[allow(non_snake_case)]
    pub fn Draw(state: &mut usize) -> usize {
        *state += 1;
        *state
    }
    pub use Draw as Next;
}

#[bsp]
pub fn functions_with_a_capital() {
    let mut state = par!(0);
    let first = put!(|_, &mut state| Some(draws::Draw(state)));
    let second = put!(|_, &mut state| (pid() == 0).then(|| draws::Next(state)));
    par!(|first, second| assert_eq!((first[0], second[0]), (pid() + 1, bsp_p() + pid() + 1)));

    #[allow(non_snake_case)]
    fn Counted(start: usize) -> usize {
        thread_local!(static CALLS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) });
        start + CALLS.replace((CALLS.get() + 1) % bsp_p())
    }
    let owned = par!((10, vec![0]));
    let third = put!(|_, owned| Some(Counted(owned.0)));
    par!(|third| assert_eq!(third[0], 10 + pid()));

    #[derive(Clone, serde::Serialize, serde::Deserialize)]
    struct Wrapped(Vec<usize>);
    let list = par!(vec![pid()]);
    let all = put!(|_, list| Some(Wrapped(list)));
    par!(|all| assert_eq!(all[0].0, [0]));
}

#[bsp]
pub fn methods_named_like_those_of_an_iterator() {
    struct List(Par<Vec<usize>>);
    impl List {
        fn iter(&self) -> &Self {
            self
        }

        fn map(&self, f: impl Fn(usize) -> usize + Sync) -> Self {
            Self(map_par(&self.0, |&x| f(x)))
        }
    }
    let list = List(par!(vec![1])).map(|x| x + pid());
    let list = list.iter().map(|x| x + pid()).0;
    par!(|list| assert_eq!(list, [1 + 2 * pid()]));
}

mod namesakes {
    pub fn shift<T: std::ops::Shl<u8>>(value: T, by: u8) -> T::Output {
        value << by
    }

    pub fn route(table: &[usize], from: impl Fn() -> usize) -> usize {
        table[from()]
    }

    pub fn fetch<T: Default>(_key: &str) -> T {
        T::default()
    }

    pub fn barrier() -> u8 {
        1
    }

    pub fn pid() -> u32 {
        7
    }
}

#[bsp]
pub fn functions_named_like_those_of_the_library() {
    use namesakes::*;
    let table = vec![3, 4];
    par!({
        let fetched: u8 = fetch("key");
        assert_eq!((shift(1_u8, 2), route(&table, || 1), fetched, barrier()), (4, 4, 0, 1));
        assert!(table.iter().all(move |&entry| shift(entry, 1) > entry));
    });
    assert_eq!(pid(), 7);
}

#[bsp]
pub fn types_that_are_inferred_later() {
    let (results, pairs) = (par!(Ok(pid())), par!((pid(), None)));
    let (result, pair) = (results.clone(), pairs.clone());
    let flags = put!(|dst, result| (dst == 0).then(|| result.is_ok()));
    let moved = put!(|dst, pair| (dst == pid()).then_some(pair));
    let _: Par<Result<usize, String>> = results;
    let _: Par<(usize, Option<String>)> = pairs;
    par!(|flags, moved| assert_eq!((flags.is_empty(), moved.single().0), (pid() > 0, pid())));
}

#[bsp(static_patterns)]
pub fn promised_guards_need_their_context() {
    let (offset, text, sizes) = (-1_i64, String::from("1"), [1_usize, 0]);
    let converted = put!(|dst| {
        let me: i64 = pid().try_into().unwrap();
        (dst as i64 == me + offset).then_some(())
    });
    let parsed = put!(|dst| {
        let step: usize = text.parse().unwrap();
        let same: &str = text.as_ref();
        (dst + step * same.len() == pid()).then_some(())
    });
    let summed =
        put!(|dst| (dst + 1 == pid() && sizes.contains(&sizes.iter().sum())).then_some(()));
    let late = put!(|dst| {
        let me = pid().try_into().unwrap();
        (dst + 1 == pid() && me > 0).then_some(u32::max(me, 1))
    });
    par!(|converted, parsed, summed, late| {
        let expected = usize::from(pid() + 1 < bsp_p());
        assert_eq!([converted.len(), parsed.len(), summed.len(), late.len()], [expected; 4]);
    });
}

type Operation = fn(usize) -> usize;

fn on_thread<R: Send>(f: impl FnOnce() -> R + Send) -> R {
    std::thread::scope(|scope| scope.spawn(f).join().unwrap())
}

fn apply_to_one(operation: Operation) -> usize {
    operation(1)
}

#[bsp]
pub fn closures_for_threads_and_for_pointers() {
    par!({
        let (named, pointer) = (|| pid(), |x| x + pid());
        assert_eq!((on_thread(|| pid()), on_thread(named), on_thread(pid)), (pid(), pid(), pid()));
        assert_eq!((apply_to_one(|x| x + pid()), apply_to_one(pointer)), (pid() + 1, pid() + 1));
    });
}
