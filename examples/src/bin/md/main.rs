//! Molecular dynamics, with snapshots and restart. The physics is in `liquid.rs`.

mod liquid;

use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use bsml_examples::command::{Failure, arguments};
use bsml_examples::progress::Progress;
use bsml_rt::checkpoint::Checkpoint;
use bsml_rt::npy::write_npy;
use bsml_rt::prelude::*;
use liquid::{Atom, Liquid, lattice};

#[bsp]
fn main() -> Result<(), Failure> {
    let Arguments { cells, steps, every, checkpoint, snapshots } = arguments();
    let (mut step, atoms) = match checkpoint.as_ref().map(Checkpoint::open).transpose()?.flatten() {
        Some(saved) => {
            let (step, saved_cells) = (saved.value::<usize>("step")?, saved.value::<u8>("cells")?);
            if step > steps || saved_cells != cells {
                let why = "so it needs that --cells and at least those --steps";
                return Err(anyhow!(
                    "the checkpoint has {saved_cells} cells and {step} steps, {why}"
                )
                .into());
            }
            (step, saved.list("atoms")?)
        }
        None => (0, lattice(cells.into())),
    };
    let mut liquid = Liquid::new(cells.into(), atoms);

    let progress = Progress::bar("moving", steps - step);
    while step < steps {
        liquid.advance();
        step += 1;
        progress.advance(1);
        if step % every != 0 && step < steps {
            continue;
        }
        if let Some(folder) = &snapshots {
            snapshot(&liquid.atoms, folder, step)?;
        }
        if let Some(path) = &checkpoint {
            let mut draft = Checkpoint::create(path)?;
            draft.value("step", &step)?;
            draft.value("cells", &cells)?;
            draft.list("atoms", &liquid.atoms)?;
            draft.commit()?;
        }
    }
    drop(progress);

    let (kinetic, potential) = liquid.energies();
    println!("kinetic {kinetic}\npotential {potential}\ntotal {}", kinetic + potential);
    Ok(())
}

/// Writes a row for each atom, in order: its position and its velocity.
#[bsp]
fn snapshot(atoms: &Par<Vec<Atom>>, folder: &Path, step: usize) -> anyhow::Result<()> {
    let made = try_par(par!(std::fs::create_dir_all(folder)));
    made.map(drop).with_context(|| format!("cannot make {}", folder.display()))?;
    let rows = map_par(&sort_par_by_key(atoms.clone(), |atom| atom.id), |atom| {
        let ([x, y, z], [u, v, w]) = (atom.position, atom.velocity);
        [x, y, z, u, v, w]
    });
    Ok(write_npy(&rows, folder.join(format!("step-{step:06}.npy")))?)
}

/// Melts a crystal of Lennard-Jones atoms in a periodic box, and prints the energies per atom.
#[derive(clap::Parser)]
#[command(name = "md")]
struct Arguments {
    /// Cells of the crystal along each side of the box; each has four atoms
    #[arg(long, default_value_t = 6, value_parser = clap::value_parser!(u8).range(5..))]
    cells: u8,
    /// Steps of time
    #[arg(long, default_value_t = 100)]
    steps: usize,
    /// Steps between two checkpoints or snapshots; the last step has them too
    #[arg(long, value_name = "STEPS", default_value = "50")]
    every: NonZero<usize>,
    /// Resume from this folder if it has a checkpoint, and save checkpoints there
    #[arg(long, value_name = "FOLDER")]
    checkpoint: Option<PathBuf>,
    /// Write the positions and velocities into this folder, as step-000050.npy and so on
    #[arg(long, value_name = "FOLDER")]
    snapshots: Option<PathBuf>,
}
