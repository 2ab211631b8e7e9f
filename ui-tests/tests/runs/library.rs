//! Each function in the compiler's table takes as many supersteps as the table says.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::Path;

use bsml_compiler::library::FUNCTIONS;
use bsml_rt::array::{Grid, npy_shape};
use bsml_rt::checkpoint::Checkpoint;
use bsml_rt::npy::{read_npy, write_npy};
use bsml_rt::prelude::*;
use bsml_rt::table::{CsvFile, read_csv, write_csv};

/// The functions that have been run.
#[derive(Default)]
struct Runs(RefCell<BTreeSet<&'static str>>);

impl Runs {
    fn check(&self, path: &'static str, before: u64) {
        let listed = FUNCTIONS.iter().find(|function| function.path == path).expect(path);
        let (taken, p) = (supersteps() - before, bsp_p());
        assert!(listed.supersteps.contains(taken), "`{path}` takes {taken} at p = {p}");
        self.0.borrow_mut().insert(path);
    }
}

/// Checks a call of a function, or of a method of the type before it.
macro_rules! run {
    ($runs:ident: $function:ident($($arguments:tt)*)) => {
        run!($runs, stringify!($function), $function($($arguments)*))
    };
    ($runs:ident: $owner:ident::$function:ident($($arguments:tt)*)) => {
        run!($runs, concat!(stringify!($owner), "::", stringify!($function)), $owner::$function($($arguments)*))
    };
    ($runs:ident, $path:expr, $call:expr) => {{
        let before = supersteps();
        let result = $call;
        $runs.check($path, before);
        result
    }};
}

fn add(a: u64, b: u64) -> u64 {
    a + b
}

fn list() -> Par<Vec<u64>> {
    distribute(100, |i| (i as u64 * 37) % 11)
}

fn vectors(runs: &Runs) {
    let v = || replicate(1_u64);
    run!(runs: barrier());
    run!(runs: put(mkpar(|_| |_| Some(1_u64))));
    run!(runs: proj(v()));
    run!(runs: list_of_par(&v()));
    run!(runs: shift(v(), 2));
    run!(runs: shift_left(v()));
    run!(runs: shift_right(v()));
    run!(runs: totex(&v()));
    run!(runs: total_exchange(&v()));
    run!(runs: bcast_direct(v(), 0)).unwrap();
    run!(runs: bcast_proj(&v(), 0)).unwrap();
    run!(runs: bcast_totex(list(), 0)).unwrap();
    run!(runs: gather(v(), 0)).unwrap();
    run!(runs: gather_list(v(), 0)).unwrap();
    run!(runs: scatter(&v(), 0, |x, _| *x)).unwrap();
    run!(runs: fold_direct(v(), add));
    run!(runs: fold_logp(v(), add));
    run!(runs: scan_direct(v(), add));
    run!(runs: scan_logp(v(), add));
    run!(runs: allreduce(replicate(vec![1; 2000]), add));
    run!(runs: try_par(replicate(Ok::<u64, String>(1)))).unwrap();
    run!(runs: time_par(|| ()));
    let links = run!(runs: Links::new(replicate(vec![0])));
    run!(runs: Links::put(&links, &v(), |x, _| *x));
    run!(runs: Links::put_while(&links, &v(), |x, _| *x, || ()));
    run!(runs: Links::route(&links, list(), |_| 0));
}

fn lists(runs: &Runs) {
    let pairs = || map_par(&list(), |&x| (x, x));
    run!(runs: to_list(&list()));
    run!(runs: reduce_par(&list(), 0, add));
    run!(runs: mapreduce_par(&list(), 0, |x| *x, add));
    run!(runs: sum_exact(&replicate(vec![1.0])));
    run!(runs: scan_par(&list(), add));
    run!(runs: rebalance(list()));
    run!(runs: sort_par(list()));
    run!(runs: sort_par_by_key(list(), |x| *x));
    run!(runs: sort_par_by(list(), u64::cmp));
    run!(runs: reduce_by_key(pairs(), add));
    run!(runs: len_par(&list()));
    run!(runs: enumerate_par(list()));
    run!(runs: zip_par(list(), list()));
    run!(runs: smallest_by(&list(), 3, u64::cmp));
    run!(runs: select_by(&list(), &[50], u64::cmp));
    run!(runs: mapreduce_by_key(&list(), |&x| (x, x), add));
    run!(runs: group_by_key(pairs()));
    run!(runs: join_by_key(pairs(), pairs()));
    run!(runs: route(list(), |_| 0));
    run!(runs: fetch(&list(), &replicate(vec![(0, 0)])));
}

fn files(runs: &Runs, folder: &Path) -> Result<(), FileError> {
    let (text, table) = (folder.join("list.txt"), folder.join("list.csv"));
    run!(runs: write_lines(&list(), &text))?;
    run!(runs: read_lines(&text))?;
    run!(runs: fold_lines(&text, || (), |(), _, _| Ok(())))?;
    let file = TextFile::new(&text);
    run!(runs: TextFile::read_lines(&file))?;
    run!(runs: TextFile::fold_lines(&file, || (), |(), _, _| Ok(())))?;
    run!(runs: TextFile::fold_with_header(&file, |(), _, _| Ok(false), || (), |(), (), _, _| Ok(())))?;

    let rows = map_par(&list(), |&x| (x, x));
    let file = CsvFile::new(&table).header(false);
    run!(runs: write_csv(&rows, &table))?;
    let _: Par<Vec<(u64, u64)>> = run!(runs: read_csv(&table))?;
    run!(runs: CsvFile::write(&file, &rows))?;
    let _: Par<Vec<(u64, u64)>> = run!(runs: CsvFile::read(&file))?;
    run!(runs: CsvFile::fold_records(&file, |_| Ok(()), || (), |(), (), _| Ok(())))?;
    Ok(())
}

fn arrays(runs: &Runs, folder: &Path) -> Result<(), FileError> {
    let (grid, file) = (Grid::new([12]).halo(1), folder.join("array.npy"));
    let (mut a, mut b) = (grid.tiles(|_| 1_u64), grid.tiles(|_| 0_u64));
    run!(runs: Grid::update_halos(&grid, &mut a));
    run!(runs: Grid::stencil(&grid, &mut a, &mut b, |near, out| *out = near[[1]]));
    run!(runs: Grid::iterate(&grid, &mut a, 3, |near| near[[1]]));
    run!(runs: Grid::redistribute(&grid, b, &Grid::new([12]).whole(0)));
    run!(runs: Grid::to_array(&grid, &a));
    run!(runs: Grid::write_npy(&grid, &a, &file))?;
    a = run!(runs: Grid::read_npy(&grid, &file))?;
    let [_] = run!(runs: npy_shape(&file))?;
    let numbers: Par<Vec<u64>> = run!(runs: read_npy(&file))?;
    run!(runs: write_npy(&numbers, &file))?;

    type Draft = bsml_rt::checkpoint::Draft;
    let folder = folder.join("checkpoint");
    assert!(run!(runs: Checkpoint::open(&folder))?.is_none());
    let mut draft = run!(runs: Checkpoint::create(&folder))?;
    run!(runs: Draft::value(&mut draft, "value", &1_u64))?;
    run!(runs: Draft::list(&mut draft, "list", &numbers))?;
    run!(runs: Draft::array(&mut draft, "array", &grid, &a))?;
    run!(runs: Draft::commit(draft))?;
    let saved = run!(runs: Checkpoint::open(&folder))?.unwrap();
    let _: u64 = run!(runs: Checkpoint::value(&saved, "value"))?;
    let _: Par<Vec<u64>> = run!(runs: Checkpoint::list(&saved, "list"))?;
    a = run!(runs: Checkpoint::array(&saved, "array", &grid))?;
    drop(a);
    Ok(())
}

#[test]
fn the_table_has_the_supersteps_of_runs() {
    for p in [1, 2, 3, 8, 65] {
        let folder = tempfile::tempdir().unwrap();
        let run = bsml_rt::run(p, || {
            let runs = Runs::default();
            vectors(&runs);
            lists(&runs);
            files(&runs, folder.path()).unwrap();
            arrays(&runs, folder.path()).unwrap();
            runs.0.into_inner()
        });
        let left: Vec<_> =
            FUNCTIONS.iter().map(|one| one.path).filter(|path| !run.contains(path)).collect();
        assert!(left.is_empty(), "these are in the table, and not run here: {left:?}");
    }
}
