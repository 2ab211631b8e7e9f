//! Each mistake is a panic that names it.

use bsml_rt::array::Grid;
use bsml_rt::prelude::*;

#[track_caller]
fn panics_with(parts: &[&str], code: impl Fn() + Sync + std::panic::RefUnwindSafe) {
    let payload = std::panic::catch_unwind(|| bsml_rt::run(3, &code)).expect_err("it should panic");
    let text = payload.downcast_ref::<String>().expect("the panic has a text");
    assert!(parts.iter().all(|part| text.contains(part)), "{text}");
}

#[test]
fn an_array_of_another_grid() {
    let line = format!("{}:{}:", file!(), line!() + 3);
    panics_with(&[&line, "Grid::new([6, 6]).halo(2)", "Grid::new([6, 6]).halo(1)"], || {
        let grid = Grid::new([6, 6]);
        grid.halo(2).update_halos(&mut grid.halo(1).tiles(|_| 0));
    });
    let uses: [fn(&Grid<1>, &Grid<1>); 7] = [
        |grid, other| grid.set_border(&mut other.tiles(|_| 0), |_| 1),
        |grid, other| grid.stencil(&mut other.tiles(|_| 0), &mut grid.tiles(|_| 0), |_, _| ()),
        |grid, other| grid.stencil(&mut grid.tiles(|_| 0), &mut other.tiles(|_| 0), |_, _| ()),
        |grid, other| grid.iterate(&mut other.tiles(|_| 0), 0, |_| 0),
        |grid, other| drop(grid.redistribute(other.tiles(|_| 0), other)),
        |grid, other| drop(grid.to_array(&other.tiles(|_| 0))),
        |grid, other| drop(grid.write_npy(&other.tiles(|_| 0), "")),
    ];
    for call in uses {
        panics_with(&[file!(), "made for another grid"], || {
            call(&Grid::new([4]), &Grid::new([8]).coarsen())
        });
    }
}

#[test]
fn a_grid_of_another_shape_or_machine() {
    panics_with(&[file!(), "of shape [4] to a grid of shape [5]"], || {
        drop(Grid::new([4]).redistribute(Grid::new([4]).tiles(|_| 0), &Grid::new([5])));
    });
    let grid = bsml_rt::run(2, || Grid::new([4]));
    panics_with(&["made on a machine of 2 processors, and is used on one of 3"], || {
        drop(grid.tiles(|_| 0))
    });
}

#[test]
fn a_cell_that_the_tile_does_not_have() {
    panics_with(&["cell [5, 0] is not in this tile", "[0..4, 0..2] and a halo of 1"], || {
        let grid = Grid::new([12, 2]).halo(1);
        let mut a = grid.tiles(|_| 0);
        // The tile has more memory now, and no more ghosts.
        grid.iterate(&mut a, 4, |_| 0);
        let _ = parfun(a, |tile| (tile.block()[0].start == 0).then(|| tile[[5, 0]]));
    });
    panics_with(&["cell [9] is outside a grid of [9]"], || _ = Grid::new([9]).owner([9]));
}

#[test]
fn an_offset_beyond_the_halo() {
    for offset in [2, -2, isize::MIN] {
        panics_with(
            &[&format!("offset {offset} along axis 1 is beyond the grid's halo of 1")],
            || {
                let grid = Grid::new([12, 12]).halo(1);
                grid.iterate(&mut grid.tiles(|_| 0), 4, |u| u[[0, offset]]);
            },
        );
    }
}

#[test]
fn an_element_for_a_processor_without_a_link() {
    panics_with(
        &[file!(), "processor 0 has an element for processor 2, but its links go to [1]"],
        || {
            let ring = Links::new(mkpar(|i| vec![(i + 1) % 3]));
            let _ = ring.route(distribute(3, |i| i), |_| 2);
        },
    );
}
