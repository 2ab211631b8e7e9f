//! The paper's axioms for the four primitives, on seeded random tables.

use bsml_rt::prelude::*;
use fastrand::Rng;

cases![mkpar_and_proj, apply_is_pointwise, put_transposes, extensionality, once_is_processor_zero];

const SEEDS: std::ops::Range<u64> = 0..12;

/// A list per processor, of lengths on both sides of what fits in a head.
fn table(rng: &mut Rng) -> Vec<Vec<i64>> {
    let longest = rng.choice([1, 8, 40, 900]).unwrap();
    (0..bsp_p()).map(|_| (0..rng.usize(..longest)).map(|_| rng.i64(..)).collect()).collect()
}

#[bsp]
fn mkpar_and_proj() {
    for seed in SEEDS {
        let f = table(&mut Rng::with_seed(seed));
        let v = mkpar(|i| f[i].clone());
        par!(|&v| assert_eq!(*v, f[pid()]));
        assert_eq!(proj(&v), f);
        assert_eq!(proj!(par!(f[pid()].clone())), f);
        assert_eq!(proj(v), f);
    }
}

#[bsp]
fn apply_is_pointwise() {
    for seed in SEEDS {
        let mut rng = Rng::with_seed(seed);
        let (keys, values) = (table(&mut rng), table(&mut rng));
        let f = |i: usize, value: Vec<i64>| [value, keys[i].clone()].concat();
        let applied = apply(mkpar(|i| move |value| f(i, value)), mkpar(|i| values[i].clone()));
        par!(|applied| assert_eq!(applied, f(pid(), values[pid()].clone())));
    }
}

#[bsp]
fn put_transposes() {
    for seed in SEEDS {
        let mut rng = Rng::with_seed(seed);
        let density = rng.choice([0.0, 0.1, 0.5, 1.0]).unwrap();
        let sent: Vec<Vec<Option<Vec<i64>>>> = (0..bsp_p())
            .map(|_| {
                table(&mut rng).into_iter().map(|m| (rng.f64() < density).then_some(m)).collect()
            })
            .collect();
        let sent = &sent;
        let by_function = put(mkpar(|src| move |dst: usize| sent[src][dst].clone()));
        let by_macro = put!(|dst| sent[pid()][dst].as_deref());
        par!(|by_function, by_macro| {
            for (src, row) in sent.iter().enumerate() {
                assert_eq!(by_function.get(src), row[pid()].as_ref());
            }
            assert_eq!(by_function.len(), sent.iter().filter(|row| row[pid()].is_some()).count());
            assert_eq!(by_function, by_macro);
        });
    }
}

#[bsp]
fn extensionality() {
    for seed in SEEDS {
        let f = table(&mut Rng::with_seed(seed));
        let v = mkpar(|i| f[i].clone());
        let values = proj!(&v);
        let rebuilt = mkpar(|i| values[i].clone());
        par!(|v, rebuilt| assert_eq!(v, rebuilt));
    }
}

#[bsp]
fn once_is_processor_zero() {
    for seed in SEEDS {
        let f = table(&mut Rng::with_seed(seed));
        assert_eq!(once!(f[pid()].clone()), f[0]);
    }
}
