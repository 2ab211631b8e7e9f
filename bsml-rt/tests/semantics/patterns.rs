//! Each way of finding senders and destinations gives what the guard, evaluated plainly, says.

use bsml_rt::prelude::*;

cases![
    shifts,
    roots,
    fixed,
    conditionals,
    look_alikes,
    homonyms,
    lets_of_the_message,
    effects_run_for_every_destination,
    mixed_phase
];

/// Checks `put!(|dst| guard.then(..))`, with small messages and with messages that need a body.
macro_rules! guards {
    ($name:ident($($setup:tt)*) |$dst:ident| $($guard:expr),+ $(,)?) => {
        #[bsp]
        #[allow(unused_variables)] // Some guards do not name the destination.
        fn $name() {
            $($setup)*
            $(for len in [1, 500] {
                let inbox = put!(|$dst| $guard.then(|| vec![(pid() * 100 + $dst) as u64; len]));
                let holds = proj!(par!((0..bsp_p()).map(|$dst| $guard).collect::<Vec<bool>>()));
                par!(|inbox| {
                    let senders = (0..bsp_p()).filter(|&src| holds[src][pid()]);
                    let expected: Vec<_> = senders.map(|src| (src, vec![(src * 100 + pid()) as u64; len])).collect();
                    assert_eq!(inbox.into_iter().collect::<Vec<_>>(), expected, stringify!($guard));
                });
            })+
        }
    };
}

guards! {
    shifts(let p = bsp_p(); let (k, far, back) = (2, 1000, -9_isize); let by_reference = &k;) |dst|
    dst == pid() + 1,
    dst + 1 == pid(),
    dst == pid(),
    dst == (pid() + 1) % bsp_p(),
    (dst + k) % p == pid(),
    dst == (pid() + p - 1) % p,
    dst == (far + pid()) % p,
    dst == pid() + far,
    dst == pid() + by_reference,
    (dst + 3) % p == (pid() + k) % p,
    dst == (pid() as isize + back).rem_euclid(p as isize) as usize,
    dst as isize == (pid() as isize + back) % p as isize,
    pid() >= k && dst == pid() - k,
    dst == pid().wrapping_sub(1),
    dst == (pid() + (1 << (29 + k))) % p,
    dst == (pid() + (!0 >> 60)) % p,
    dst as i64 == (pid() as i64 + (1 << (38 + k))) % p as i64,
    dst == pid() + 1 && pid().is_multiple_of(2),
}

guards! {
    roots(let (root, nobody) = (bsp_p() / 2, bsp_p());) |dst|
    pid() == root,
    dst == root,
    0 == pid(),
    pid() == nobody,
    dst == nobody,
    pid() == root && dst != root,
    dst == root && pid() > 0,
    pid() == 0 && dst == root,
}

guards! {
    fixed(let (bit, width) = (2, 3); let wanted = [0, 2, 3];) |dst|
    dst == pid() ^ bit,
    dst == pid() ^ 1 || dst == pid() + 1 || dst + 1 == pid(),
    dst == (pid() + 1) % bsp_p() || (dst + 1) % bsp_p() == pid(),
    dst == pid() / 2,
    dst / width == pid() / width,
    dst == (pid() + 1) % width,
    dst > pid(),
    dst != pid(),
    wanted.contains(&dst),
}

guards! {
    look_alikes(let mut p = bsp_p(); p += 1; let next = || pid() + 1; let zero = 0;) |dst|
    dst == (pid() + 1) % p,
    dst == next(),
    dst == (pid() as isize - 1) as usize % bsp_p(),
    zero > 0 && dst == pid() + 4 / zero,
    dst == (pid() as u8).wrapping_add(255) as usize,
}

macro_rules! from_root {
    ($root:expr) => {
        put!(|dst| (pid() == $root).then_some(dst))
    };
}

macro_rules! ring {
    ($step:expr, $size:expr) => {
        put!(|dst| {
            let p = bsp_p();
            let step = $step;
            (dst == (pid() + step) % $size).then_some(p)
        })
    };
}

/// A macro's variables are not its caller's, however they are spelt.
#[bsp]
fn homonyms() {
    let (dst, step, p) = (bsp_p() - 1, 1, 2);
    let (all, folded, turned) = (from_root!(dst), ring!(1, p), ring!(step, bsp_p()));
    par!(|all, folded, turned| {
        assert_eq!((all.len(), all[dst]), (1, pid()));
        assert_eq!(folded.len(), (0..bsp_p()).filter(|src| (src + 1) % 2 == pid()).count());
        assert_eq!(turned[(pid() + dst) % bsp_p()], bsp_p());
    });
}

#[bsp]
fn lets_of_the_message() {
    let (v, bits) = (par!(u64::MAX), 40);
    let masked = put!(|dst, v| {
        let mask = (1 << bits) - 1;
        let nothing = None;
        (dst == 0).then_some((v & mask, nothing))
    });
    assert_eq!(proj!(masked)[0][0], ((1 << 40) - 1, None::<u8>));
}

#[bsp]
fn conditionals() {
    let p = bsp_p();
    let halo = put!(|dst| if dst == pid() + 1 {
        Some('>')
    } else if dst + 1 == pid() {
        Some('<')
    } else {
        None
    });
    let others = put!(|dst| if dst == pid() { None } else { Some(pid()) });
    let named = put!(|dst| {
        let step = 1;
        let next = (pid() + step) % p;
        (dst == next).then_some(next)
    });
    let early = put!(|dst| Some(dst.checked_sub(pid())? + 1));
    par!(|halo, others, named, early| {
        assert_eq!(halo.get(pid().wrapping_sub(1)), (pid() > 0).then_some(&'>'));
        assert_eq!(halo.get(pid() + 1), (pid() + 1 < p).then_some(&'<'));
        assert!(others.into_iter().map(|(_, m)| m).eq((0..p).filter(|&src| src != pid())));
        assert_eq!(named.into_iter().collect::<Vec<_>>(), [((pid() + p - 1) % p, pid())]);
        assert!(early.into_iter().eq((0..=pid()).map(|src| (src, pid() - src + 1))));
    });
}

#[bsp]
fn effects_run_for_every_destination() {
    let (mut numbers, mut seen) = (par!(10..), par!(Vec::new()));
    let eager = put!(|dst, &mut numbers| (dst == pid()).then_some(numbers.next().unwrap()));
    let logged = put!(|dst, &mut seen| {
        seen.push(dst);
        (pid() == 0).then_some(seen.len())
    });
    let counted = put!(|_dst, &mut numbers| Some(numbers.next().unwrap()));
    par!(|eager, logged, counted, seen| {
        assert_eq!(eager[pid()], 10 + pid());
        assert_eq!(logged[0], pid() + 1);
        assert_eq!(counted[0], 10 + bsp_p() + pid());
        assert!(seen.into_iter().eq(0..bsp_p()));
    });
}

#[bsp(phases = 2)]
fn mixed_phase() {
    let target = par!(pid() / 3);
    let dynamic = put!(|dst, &target| (dst == *target).then(pid));
    let shifted = put!(|dst| (dst == pid() + 1).then(|| vec![pid(); 1000]));
    let seed = once!(7_u8);
    par!(|&dynamic, shifted| {
        assert!(dynamic.iter().map(|(src, _)| src).eq((0..bsp_p()).filter(|src| src / 3 == pid())));
        assert_eq!(
            shifted.into_iter().next(),
            pid().checked_sub(1).map(|src| (src, vec![src; 1000]))
        );
        assert_eq!(seed, 7);
    });
    let again = put!(|dst, &target| (dst == *target).then(pid));
    let all = proj!(target);
    par!(|dynamic, again| assert_eq!((dynamic, all[pid()]), (again, pid() / 3)));
}
