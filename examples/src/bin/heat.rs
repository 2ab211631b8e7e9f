//! Heat spreading from the hot edge of a plate. The solver is in `src/heat.rs`.

use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use bsml_examples::command::{Failure, arguments};
use bsml_examples::heat::{Plate, checksum, grid, steps};
use bsml_examples::progress::Progress;
use bsml_rt::checkpoint::Checkpoint;
use bsml_rt::prelude::*;
use clap::builder::RangedU64ValueParser;

/// Steps between two updates of the progress bar.
const BATCH: usize = 64;

#[bsp]
fn main() -> Result<(), Failure> {
    let Arguments { width, height, steps: count, output, checkpoint, every } = arguments();
    let grid = grid(width, height);
    let (mut done, mut plate) =
        match checkpoint.as_ref().map(Checkpoint::open).transpose()?.flatten() {
            Some(saved) => (saved.value::<usize>("step")?, saved.array("plate", &grid)?),
            None => (0, grid.tiles(|_| 0.0)),
        };
    grid.set_border(&mut plate, |[row, _]| if row < 0 { 1.0 } else { 0.0 });
    if done > count {
        return Err(
            anyhow!("the checkpoint is at step {done}, which is past --steps {count}").into()
        );
    }

    let progress = Progress::bar("diffusing", count - done);
    while done < count {
        let batch = BATCH.min(count - done).min(every.get() - done % every);
        steps(&grid, &mut plate, batch);
        done += batch;
        progress.advance(batch);
        if let Some(path) = checkpoint.as_ref().filter(|_| done % every == 0 || done == count) {
            let mut draft = Checkpoint::create(path)?;
            draft.value("step", &done)?;
            draft.array("plate", &grid, &plate)?;
            draft.commit()?;
        }
    }
    drop(progress);

    if output.extension().is_some_and(|extension| extension == "npy") {
        grid.write_npy(&plate, &output)?;
    } else {
        draw(&plate, width, &output)
            .with_context(|| format!("cannot write {}", output.display()))?;
    }
    println!("{}", checksum(&plate) / (width * height) as f64);
    Ok(())
}

/// Sends a byte per cell to processor 0, which writes the picture.
#[bsp]
fn draw(plate: &Plate, width: usize, path: &Path) -> Result<(), LocalError> {
    let level = |temperature: &f64| (temperature * 255.0).round() as u8;
    let gathered =
        put!(|dst, plate| (dst == 0).then(|| plate.view().iter().map(level).collect::<Vec<u8>>()));
    let written = par!(|gathered| {
        let levels: Vec<u8> = gathered.into_iter().flat_map(|(_, rows)| rows).collect();
        if pid() == 0 { write_png(&levels, width, path) } else { Ok(()) }
    });
    try_par(written).map(drop)
}

fn write_png(levels: &[u8], width: usize, path: &Path) -> Result<()> {
    let palette =
        (0..256).flat_map(|level| colorous::INFERNO.eval_rational(level, 256).into_array());
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, (levels.len() / width) as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.collect::<Vec<u8>>());
    let mut writer = encoder.write_header()?;
    writer.write_image_data(levels)?;
    writer.finish()?;
    Ok(std::fs::write(path, bytes)?)
}

/// Lets heat spread over a cold plate, writes a picture of it, and prints its mean temperature.
///
/// The top edge is held at 1, and the other edges at 0.
#[derive(clap::Parser)]
#[command(name = "heat")]
struct Arguments {
    /// Cells per row, and pixels per row of the picture
    #[arg(long, default_value_t = 256, value_parser = side())]
    width: usize,
    /// Rows of cells
    #[arg(long, default_value_t = 128, value_parser = side())]
    height: usize,
    /// How many times each cell becomes the mean of its four neighbours
    #[arg(long, default_value_t = 10_000)]
    steps: usize,
    /// The PNG file to write; a name that ends with .npy gets the temperatures, for numpy
    #[arg(short, long, value_name = "FILE", default_value = "heat.png")]
    output: PathBuf,
    /// Resume from this folder if it has a checkpoint, and save checkpoints there
    #[arg(long, value_name = "FOLDER")]
    checkpoint: Option<PathBuf>,
    /// Steps between two checkpoints; the last step is saved too
    #[arg(long, value_name = "STEPS", default_value = "1000")]
    every: NonZero<usize>,
}

/// The sizes that a PNG can have.
fn side() -> RangedU64ValueParser<usize> {
    (1..=i32::MAX as u64).into()
}
