//! Each operation of a grid against sequential code, with its supersteps.

use std::collections::BTreeSet;

use bsml_rt::array::ndarray::{Dim, Dimension};
use bsml_rt::array::{Grid, Tile};
use bsml_rt::prelude::*;
use fastrand::Rng;

use crate::model::*;

cases![
    blocks_owners_and_neighbours_agree,
    halos_get_their_owners_values,
    views_show_the_cells,
    stencil_is_one_sweep,
    iterate_is_one_sweep_at_a_time,
    redistribute_keeps_the_array,
    long_halos_are_updated_again_and_again,
    cells_may_own_memory,
    operations_superpose_and_run_in_groups,
];

fn blocks_owners_and_neighbours_agree() {
    fn case<const N: usize>(rng: &mut Rng) {
        let (sample, steps) = counted(|| Sample::<N>::random(rng));
        let grid = &sample.grid;
        let mut owned = Vec::new();
        for processor in 0..bsp_p() {
            let own = cells(grid.block(processor));
            assert!(own.iter().all(|&cell| grid.owner(cell) == processor), "{grid:?}");
            owned.extend(own);
        }
        owned.sort_unstable();
        assert_eq!((owned, steps), (sample.all(), 0));

        let processor = rng.usize(..bsp_p());
        let ghosts = sample.around(grid.block(processor)).into_iter();
        let owners =
            ghosts.filter(|&ghost| sample.resolve(ghost).is_ok()).map(|ghost| grid.owner(ghost));
        let others: BTreeSet<_> = owners.filter(|&owner| owner != processor).collect();
        assert_eq!(grid.neighbours(processor), Vec::from_iter(others), "{grid:?}");
    }
    in_all_dimensions!(case, 10);
}

fn with_border<const N: usize>(grid: &Grid<N>) -> Par<Tile<u64, N>> {
    let mut a = grid.tiles(initial);
    grid.set_border(&mut a, border);
    a
}

/// Checks the own cells and all ghosts. A periodic axis without cells has no border, and no owner either.
#[bsp]
fn assert_halos<const N: usize>(
    sample: &Sample<N>,
    a: &Par<Tile<u64, N>>,
    value: impl Fn([isize; N]) -> u64 + Sync,
) {
    let is_beyond_an_edge = |cell: [isize; N]| {
        let outside = |axis: usize| !(0..sample.grid.shape()[axis] as isize).contains(&cell[axis]);
        (0..N).any(|axis| !sample.periodic[axis] && outside(axis))
    };
    par!(|a| for cell in sample.around(a.block()) {
        let expected = match sample.resolve(cell) {
            Ok(cell) => value(cell),
            Err(cell) if is_beyond_an_edge(cell) => border(cell),
            Err(_) => 0,
        };
        assert_eq!(a[cell], expected, "at {cell:?} of {:?} on {}", sample.grid, bsp_p());
    });
}

fn halos_get_their_owners_values() {
    #[bsp]
    fn case<const N: usize>(rng: &mut Rng) {
        let sample = Sample::<N>::random(rng);
        let (mut a, steps) = counted(|| with_border(&sample.grid));
        assert_eq!((steps, counted(|| sample.grid.update_halos(&mut a)).1), (0, 1));
        assert_halos(&sample, &a, initial);

        par!(|&mut a| a.cells().for_each(|cell| a[cell] /= 3));
        sample.grid.update_halos(&mut a);
        assert_halos(&sample, &a, |cell| initial(cell) / 3);
    }
    in_all_dimensions!(case, 10);
}

fn views_show_the_cells() {
    #[bsp]
    fn case<const N: usize>(rng: &mut Rng)
    where
        Dim<[usize; N]>: Dimension,
    {
        let sample = Sample::<N>::random(rng);
        let (grid, mut a) = (&sample.grid, sample.grid.tiles(initial));
        par!(|&a| {
            let ghosts = sample
                .around(a.block())
                .into_iter()
                .filter(|ghost| a.cells().all(|own| own != *ghost));
            assert!(ghosts.take(50).all(|ghost| a[ghost] == 0));
        });
        // It may widen the memory around the tile.
        grid.iterate(&mut a, rng.usize(..4), |u| u[[0; N]]);
        par!(|&mut a| {
            assert_eq!((a.cells().len(), a.cells().collect()), (a.view().len(), cells(a.block())));
            assert!(a.view().iter().eq(a.cells().map(|cell| &a[cell])));
            assert!(
                a.with_halo().iter().eq(sample.around(a.block()).into_iter().map(|cell| &a[cell]))
            );
            a.view_mut().iter_mut().for_each(|value| *value /= 5);
        });
        let (whole, steps) = counted(|| grid.to_array(&a.clone()));
        assert_eq!((whole.shape(), steps), (&grid.shape()[..], 1));
        assert!(whole.iter().copied().eq(sample.all().into_iter().map(|cell| initial(cell) / 5)));
    }
    in_all_dimensions!(case, 5);
}

fn stencil_is_one_sweep() {
    fn case<const N: usize>(rng: &mut Rng) {
        let sample = Sample::<N>::random(rng);
        let (grid, offsets) = (&sample.grid, sample.offsets(rng));
        let (mut from, mut to) = (with_border(grid), grid.tiles(|_| (0_u8, 0)));
        let ((), steps) = counted(|| {
            grid.stencil(&mut from, &mut to, |u, (calls, out)| {
                (*calls, *out) = (*calls + 1, combine(u.cell(), &offsets, |offset| u[offset]));
            });
        });
        assert_eq!(steps, 1);
        let values: Vec<_> = sample.all().into_iter().map(initial).collect();
        let expected: Vec<_> =
            sample.sweep(&values, &offsets).into_iter().map(|out| (1, out)).collect();
        assert_cells(grid, &to, &expected);
        assert_halos(&sample, &from, initial);
    }
    in_all_dimensions!(case, 8);
}

/// Iterates so many steps in turn, checks the array after each call, and returns the supersteps.
/// `expected` gives the values after a call.
fn iterate_in_calls<const N: usize>(
    sample: &Sample<N>,
    offsets: &[[isize; N]],
    calls: &[usize],
    expected: &[Vec<u64>],
) -> u64 {
    let (grid, mut a) = (&sample.grid, with_border(&sample.grid));
    let mut total = 0;
    for (&steps, values) in calls.iter().zip(expected) {
        let next =
            |u: &bsml_rt::array::Window<u64, N>| combine(u.cell(), offsets, |offset| u[offset]);
        let ((), taken) = counted(|| grid.iterate(&mut a, steps, next));
        assert!((steps.div_ceil(16)..=steps).contains(&(taken as usize)), "{taken} for {steps}");
        assert_cells(grid, &a, values);
        total += taken;
    }
    let (shape, values) = (grid.shape(), expected.last().unwrap());
    grid.update_halos(&mut a);
    assert_halos(sample, &a, |cell| {
        values[(0..N).fold(0, |at, axis| at * shape[axis] + cell[axis] as usize)]
    });
    total
}

fn after_each_call<const N: usize>(
    sample: &Sample<N>,
    offsets: &[[isize; N]],
    calls: &[usize],
) -> Vec<Vec<u64>> {
    let mut values: Vec<_> = sample.all().into_iter().map(initial).collect();
    let after = |&steps: &usize| {
        (0..steps).for_each(|_| values = sample.sweep(&values, offsets));
        values.clone()
    };
    calls.iter().map(after).collect()
}

fn iterate_is_one_sweep_at_a_time() {
    #[bsp]
    fn case<const N: usize>(rng: &mut Rng) {
        let sample = Sample::<N>::random(rng);
        let (offsets, calls) =
            (sample.offsets(rng), [rng.usize(..4), rng.usize(..12), rng.usize(..3)]);
        iterate_in_calls(
            &sample,
            &offsets,
            &calls,
            &once!(after_each_call(&sample, &offsets, &calls)),
        );
    }
    in_all_dimensions!(case, 8);
}

/// Blocks that are large enough for deep halos.
#[test]
fn iterate_saves_supersteps() {
    fn case<const N: usize>(p: usize, shape: [usize; N], halo: usize, steps: usize) -> u64 {
        let mut rng = Rng::with_seed(steps as u64);
        let taken = [true, false].map(|first| {
            let sample = bsml_rt::run(p, || {
                Sample::new(shape, halo, std::array::from_fn(|axis| (axis % 2 == 0) == first))
            });
            let (offsets, calls) = (sample.offsets(&mut rng), [steps, 3]);
            let expected = after_each_call(&sample, &offsets, &calls);
            bsml_rt::run(p, || iterate_in_calls(&sample, &offsets, &calls, &expected))
        });
        taken[0].max(taken[1])
    }
    assert_eq!(case(3, [100], 1, 32), 3);
    assert_eq!(case(4, [33, 30], 1, 20), 3);
    assert_eq!(case(6, [36, 25], 2, 11), 3);
    assert_eq!(case(8, [9, 11, 10], 1, 7), 3);
    assert_eq!(case(4, [6, 7, 3, 2], 1, 4), 4);
}

/// Cells of 1 KiB make small blocks overflow the cache, so that they are swept in many patches.
#[test]
fn iterate_in_patches_is_one_sweep_at_a_time() {
    fn case<const N: usize>(p: usize, shape: [usize; N], halo: usize, periodic: [bool; N]) {
        let sample = bsml_rt::run(p, || Sample::new(shape, halo, periodic));
        let (grid, offsets) = (&sample.grid, sample.offsets(&mut Rng::with_seed(1)));
        let expected = after_each_call(&sample, &offsets, &[5]).remove(0);
        // The padding is not sent.
        #[derive(Clone, Default, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[repr(align(1024))]
        struct Large(u64);
        let expected: Vec<_> = expected.into_iter().map(Large).collect();
        bsml_rt::run(p, || {
            let mut a = grid.tiles(|cell| Large(initial(cell)));
            grid.set_border(&mut a, |cell| Large(border(cell)));
            grid.iterate(&mut a, 5, |u| Large(combine(u.cell(), &offsets, |offset| u[offset].0)));
            assert!(supersteps() < 5);
            assert_cells(grid, &a, &expected);
        });
    }
    case(2, [9001], 2, [true]);
    case(2, [400, 45], 1, [false, true]);
    case(1, [150, 50], 3, [true, false]);
    case(1, [60, 17, 13], 1, [true, false, false]);
}

fn redistribute_keeps_the_array() {
    #[bsp]
    fn case<const N: usize>(rng: &mut Rng) {
        let mut from = Sample::<N>::random(rng);
        let (first, original) = (from.clone(), with_border(&from.grid));
        let mut a = original.clone();
        for round in 0..4 {
            if round == 3 {
                par!(|&mut a, &original| a.clone_from(original));
                from = first.clone();
            }
            from.grid.iterate(&mut a, rng.usize(..3), |u| u[[0; N]]);
            let (to, before) = (Sample::of_shape(from.grid.shape(), rng), supersteps());
            a = from.grid.redistribute(a, &to.grid);
            assert_eq!(supersteps() - before, 1);
            par!(|&a| for cell in to.around(a.block()) {
                let is_own = a.block().iter().zip(&cell).all(|(range, x)| range.contains(x));
                assert_eq!(a[cell], if is_own { initial(cell) } else { 0 }, "at {cell:?}");
            });
            to.grid.set_border(&mut a, border);
            to.grid.update_halos(&mut a);
            assert_halos(&to, &a, initial);
            from = to;
        }
    }
    in_all_dimensions!(case, 3);
}

/// Messages of this size do not travel in the header.
#[bsp]
fn long_halos_are_updated_again_and_again() {
    let sample = Sample::new([2 * bsp_p(), 500], 1, [true, false]);
    let sample = Sample { grid: sample.grid.whole(1), ..sample };
    let (mut a, mut pairs) =
        (with_border(&sample.grid), sample.grid.tiles(|cell| (initial(cell), 0_u8)));
    for round in 1..4 {
        par!(|&mut a, &mut pairs| for cell in a.cells() {
            (a[cell], pairs[cell].1) = (initial(cell) / round, round as u8);
        });
        superpose(|| sample.grid.update_halos(&mut a), || sample.grid.update_halos(&mut pairs));
        assert_halos(&sample, &a, |cell| initial(cell) / round);
        par!(|&pairs| for cell in sample.around(pairs.block()) {
            assert_eq!(
                pairs[cell],
                sample.resolve(cell).map_or((0, 0), |cell| (initial(cell), round as u8))
            );
        });
    }
}

fn cells_may_own_memory() {
    let ring = Grid::new([40]).halo(1).periodic([true]);
    let mut words = ring.tiles(|[i]| format!("{}", i % 10));
    ring.iterate(&mut words, 3, |u| format!("{}{}", u[[-1]], u[[0]].chars().last().unwrap()));
    let first = ring.whole(0);
    let words = first.to_array(&ring.redistribute(words, &first));
    assert_eq!([&words[0], &words[21], &words[39]], ["7890", "8901", "6789"]);
}

#[bsp]
fn operations_superpose_and_run_in_groups() {
    let check = || {
        let sample = Sample::new([9, 8], 2, [true, false]);
        let (grid, mut a, mut b) =
            (&sample.grid, with_border(&sample.grid), with_border(&sample.grid));
        let mut shifted = grid.tiles(|_| 0);
        let shift = || grid.stencil(&mut b, &mut shifted, |u, out| *out = u[[2, 0]]);
        assert_eq!(counted(|| superpose(|| grid.update_halos(&mut a), shift)).1, 1);
        assert_halos(&sample, &a, initial);
        let expected: Vec<_> =
            sample.all().into_iter().map(|[i, j]| initial([(i + 2) % 9, j])).collect();
        assert_cells(grid, &shifted, &expected);
    };
    check();
    let _ = Groups::by(|i| i % 2).run(this(), |_, v| {
        check();
        v
    });
}
