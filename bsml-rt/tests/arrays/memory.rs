//! Messages and allocations, by counting.

use bsml_rt::__private::traffic;
use bsml_rt::array::Grid;
use bsml_rt::checkpoint::Checkpoint;
use bsml_rt::prelude::*;

use crate::allocator::allocated;

/// What `code` allocates on each processor.
#[bsp]
fn allocation(code: impl FnOnce()) -> Par<u64> {
    // The barriers keep the messages of other calls out of the count.
    barrier();
    let before = par!(allocated());
    code();
    let bytes = par!(|before| allocated() - before);
    barrier();
    bytes
}

/// For a torus of square blocks of this `width`: the most that a processor allocates in its first halo
/// update, and in a later one. Checks that its messages are those of its neighbours.
#[bsp]
fn halo_update(parts: [usize; 2], width: usize) -> (u64, u64) {
    let grid = Grid::new([width * parts[0], width * parts[1]]).halo(1).periodic([true; 2]);
    let mut a = grid.tiles(|_| 1.0);
    let first = allocation(|| grid.update_halos(&mut a));
    // The runtime's queues grow now and then, which the least of a few calls leaves out.
    let later = (0..12)
        .map(|_| allocation(|| grid.update_halos(&mut a)))
        .reduce(|a, b| parfun2(a, b, u64::min));

    let before = traffic();
    grid.update_halos(&mut a);
    let after = traffic();
    par!(|before, after| {
        let neighbours = grid.neighbours(pid()).len() as u64;
        assert_eq!(neighbours as usize, parts[0].min(3) * parts[1].min(3) - 1);
        assert_eq!(after.frames_sent - before.frames_sent, neighbours);
        assert_eq!(after.frames_received - before.frames_received, neighbours);
        assert!(after.bytes_received - before.bytes_received <= 8 * 4 * (width as u64 + 1));
    });
    (fold_logp(first, u64::max), fold_logp(later.unwrap(), u64::max))
}

/// Threads pass each message in a small envelope, and its cells in memory that goes back and forth.
fn follows_the_neighbours(side: usize, width: usize) {
    let (first, later) = bsml_rt::run(side * side, || halo_update([side; 2], width));
    println!("{side}² threads, blocks of {width}²: {first} bytes, then {later}");
    assert!(
        first <= 40_000 + 64 * width as u64 && later <= 8 * 256,
        "{side}²: {first}, then {later}"
    );
}

#[test]
fn a_halo_update_follows_the_neighbours_on_threads() {
    follows_the_neighbours(3, 600);
    follows_the_neighbours(3, 4);
    follows_the_neighbours(8, 4);
}

#[test]
#[ignore = "heavy"]
fn heavy_a_halo_update_follows_the_neighbours_on_1024_threads() {
    follows_the_neighbours(32, 4);
}

/// Short messages travel in the header, and long ones behind it.
#[cfg(feature = "mpi")]
pub fn a_halo_update_allocates_nothing_on_ranks() {
    let columns = (1..=bsp_p().isqrt()).rfind(|&columns| bsp_p().is_multiple_of(columns)).unwrap();
    for width in [4, 400] {
        assert_eq!(halo_update([bsp_p() / columns, columns], width).1, 0);
    }
}

#[test]
fn files_and_checkpoints_need_a_bounded_buffer() {
    const MIB: u64 = 1 << 20;
    let folder = tempfile::tempdir().unwrap();
    let (file, checkpoint) = (folder.path().join("a.npy"), folder.path().join("run.ckpt"));
    bsml_rt::run(2, || {
        let most = |code: &mut dyn FnMut()| fold_direct(allocation(code), u64::max);
        // Each tile has 16 MiB.
        let grid = Grid::new([2048, 1024]).whole(0);
        let a = grid.tiles(|_| bsml_rt::npy::Complex::new(1.0, 2.0));
        assert!(most(&mut || grid.write_npy(&a, &file).unwrap()) < 6 * MIB);
        assert!(
            most(&mut || drop(grid.read_npy::<bsml_rt::npy::Complex<f64>>(&file).unwrap()))
                < 17 * MIB
        );

        let (mut draft, texts) =
            (Checkpoint::create(&checkpoint).unwrap(), distribute(400, |_| "a".repeat(100_000)));
        assert!(most(&mut || draft.array("a", &grid, &a).unwrap()) < 6 * MIB);
        // This counts freed memory too, and each text of 20 MB is decoded once, to check it.
        assert!(most(&mut || draft.list("texts", &texts).unwrap()) < 20_000_000 + 12 * MIB);
    });
}
