use bsml_rt::array::Grid;
use bsml_rt::checkpoint::Checkpoint;
use bsml_rt::prelude::*;
use bsml_rt::{npy, table};

/// Passes numbers through each optional feature, and prints their sum and a decoded word.
#[bsp]
fn main() -> Result<(), FileError> {
    table::write_csv(&distribute(6, |i| (i, i as f64)), "rows.csv.gz")?;
    let rows = table::CsvFile::new("rows.csv.gz").header(false).read::<(usize, f64)>()?;
    npy::write_npy(&map_par(&rows, |row| row.1), "column.npy")?;

    let grid = Grid::new([6]);
    let mut draft = Checkpoint::create("run.ckpt")?;
    draft.array("column", &grid, &grid.read_npy::<f64>("column.npy")?)?;
    draft.commit()?;
    let column = Checkpoint::open("run.ckpt")?.expect("it is committed").array::<f64, 1>("column", &grid)?;

    once!(std::fs::write("word.txt", b"caf\xe9\n").expect("the folder is writable"));
    let words = to_list(&TextFile::new("word.txt").encoding("latin1").read_lines()?);
    println!("{} {} {}", bsp_p(), grid.to_array(&column).sum(), words[0]);
    Ok(())
}
