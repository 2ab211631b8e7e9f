//! Lennard-Jones atoms in a periodic box, moved by velocity Verlet.
//!
//! The box is a grid of bins, each at least as wide as the force reaches. An atom is on the processor
//! that has its bin, and feels only the atoms in the 27 bins around it, some of which are ghosts.

use std::array::from_fn;

use bsml_rt::array::{Grid, Tile};
use bsml_rt::prelude::*;
use serde::{Deserialize, Serialize};

/// The side of a cell of the crystal, the reach of the force, and the step of time, in reduced units.
const SPACING: f64 = 1.68;
const CUTOFF: f64 = 2.5;
const DT: f64 = 0.004;

type Vector = [f64; 3];

/// The number and the position of each atom in a bin.
type Bin = Vec<(u32, Vector)>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Atom {
    pub id: u32,
    pub position: Vector,
    pub velocity: Vector,
}

/// A face-centred cubic crystal of so many cells per side, with random velocities.
#[bsp]
pub fn lattice(cells: usize) -> Par<Vec<Atom>> {
    distribute(4 * cells.pow(3), |id| {
        let (cell, site) = (id / 4, [[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]][id % 4]);
        let corner = [cell / cells / cells, cell / cells % cells, cell % cells];
        let position =
            from_fn(|axis| (corner[axis] as f64 + 0.25 + 0.5 * f64::from(site[axis])) * SPACING);
        let mut random = fastrand::Rng::with_seed(id as u64);
        Atom { id: id as u32, position, velocity: from_fn(|_| 4.0 * (random.f64() - 0.5)) }
    })
}

struct Space {
    side: f64,
    grid: Grid<3>,
}

impl Space {
    fn bin(&self, position: Vector) -> [isize; 3] {
        let count = self.grid.shape()[0] as isize;
        position.map(|x| ((x / self.side * count as f64) as isize).min(count - 1))
    }

    /// The force on an atom, and its half of the energy of its pairs.
    fn force(&self, atom: &Atom, bins: &Tile<Bin, 3>) -> (Vector, f64) {
        let (mut force, mut energy, [i, j, k]) = ([0.0; 3], 0.0, self.bin(atom.position));
        let around = (0..27).flat_map(|n| &bins[[i + n / 9 - 1, j + n / 3 % 3 - 1, k + n % 3 - 1]]);
        for (_, other) in around.filter(|(id, _)| *id != atom.id) {
            let nearest =
                |d: f64| if d.abs() > self.side / 2.0 { d - self.side.copysign(d) } else { d };
            let d: Vector = from_fn(|axis| nearest(atom.position[axis] - other[axis]));
            let r2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
            if r2 < CUTOFF * CUTOFF {
                let (s6, at_cutoff) = (1.0 / (r2 * r2 * r2), CUTOFF.powi(-6));
                (0..3).for_each(|axis| force[axis] += 24.0 * s6 * (2.0 * s6 - 1.0) / r2 * d[axis]);
                energy += 2.0 * (s6 * (s6 - 1.0) - at_cutoff * (at_cutoff - 1.0));
            }
        }
        (force, energy)
    }
}

pub struct Liquid {
    space: Space,
    /// To the processors that have the bins next to one's own.
    links: Links,
    pub atoms: Par<Vec<Atom>>,
    bins: Par<Tile<Bin, 3>>,
    forces: Par<Vec<(Vector, f64)>>,
}

impl Liquid {
    /// The `atoms` may be on any processors.
    #[bsp]
    pub fn new(cells: usize, atoms: Par<Vec<Atom>>) -> Self {
        let side = SPACING * cells as f64;
        let grid = Grid::new([(side / CUTOFF) as usize; 3]).halo(1).periodic([true; 3]);
        let (links, bins) = (Links::new(par!(grid.neighbours(pid()))), grid.tiles(|_| Bin::new()));
        let space = Space { side, grid };
        let atoms = route(atoms, |atom| space.grid.owner(space.bin(atom.position)));
        let mut liquid = Self { space, links, atoms, bins, forces: par!(Vec::new()) };
        liquid.update_forces();
        liquid
    }

    /// One step of time, in two supersteps: atoms move to a neighbour, and then ghosts do.
    #[bsp]
    pub fn advance(&mut self) {
        self.accelerate();
        let space = &self.space;
        let moved = par!(|&mut self.atoms| {
            for Atom { position, velocity, .. } in atoms.iter_mut() {
                *position = from_fn(|axis| (position[axis] + DT * velocity[axis]).rem_euclid(space.side));
            }
            std::mem::take(atoms)
        });
        self.atoms = self.links.route(moved, |atom| space.grid.owner(space.bin(atom.position)));
        self.update_forces();
        self.accelerate();
    }

    /// For half a step.
    #[bsp]
    fn accelerate(&mut self) {
        par!(|&mut self.atoms, &self.forces| for (atom, (force, _)) in atoms.iter_mut().zip(forces) {
            (0..3).for_each(|axis| atom.velocity[axis] += 0.5 * DT * force[axis]);
        });
    }

    #[bsp]
    fn update_forces(&mut self) {
        let space = &self.space;
        par!(|&mut self.atoms, &mut self.bins| {
            // In one order on every machine, so that the forces add up to the same bits.
            atoms.sort_by_key(|atom| atom.id);
            bins.view_mut().iter_mut().for_each(Bin::clear);
            atoms.iter().for_each(|atom| bins[space.bin(atom.position)].push((atom.id, atom.position)));
        });
        space.grid.update_halos(&mut self.bins);
        self.forces = par!(|&self.atoms, &self.bins| atoms.iter().map(|atom| space.force(atom, bins)).collect());
    }

    /// The kinetic and the potential energy per atom.
    #[bsp]
    pub fn energies(&self) -> (f64, f64) {
        let kinetic =
            map_par(&self.atoms, |atom| 0.5 * atom.velocity.iter().map(|v| v * v).sum::<f64>());
        let potential = map_par(&self.forces, |(_, energy)| *energy);
        let count = fold_direct(par!(|&self.atoms| atoms.len()), |a, b| a + b) as f64;
        (sum_exact(&kinetic) / count, sum_exact(&potential) / count)
    }
}
