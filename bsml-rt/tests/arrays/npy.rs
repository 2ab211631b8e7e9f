//! `.npy` files, against numpy itself.

use std::fmt::Debug;
use std::fs;
use std::path::Path;

use bsml_rt::array::Grid;
use bsml_rt::npy::{Complex, Element, npy_shape, read_npy, write_npy};
use bsml_rt::prelude::*;
use fastrand::Rng;

use crate::model::*;
use crate::scratch::{numpy, with_folder};

cases![an_array_comes_back_on_another_grid, a_list_comes_back_in_even_blocks];

fn an_array_comes_back_on_another_grid() {
    #[bsp]
    fn case<const N: usize>(rng: &mut Rng) {
        let from = Sample::<N>::random(rng);
        let to = Sample::of_shape(from.grid.shape(), rng);
        with_folder(|folder| {
            let (path, mut a) = (folder.join("a.npy"), from.grid.tiles(initial));
            from.grid.iterate(&mut a, 3, |u| u[[0; N]]);
            assert_eq!(counted(|| from.grid.write_npy(&a, &path)), (Ok(()), 3));
            let expected: Vec<_> = from.all().into_iter().map(initial).collect();
            let bytes: Vec<_> = expected.iter().flat_map(|value| value.to_le_bytes()).collect();
            assert!(once!(fs::read(&path).unwrap()[128..] == bytes));

            assert_eq!(counted(|| npy_shape(&path)), (Ok(from.grid.shape()), 2));
            let (read, steps) = counted(|| to.grid.read_npy(&path).unwrap());
            assert_eq!(steps, 2);
            assert_cells(&to.grid, &read, &expected);
        });
    }
    in_all_dimensions!(case, 2);
}

#[bsp]
fn a_list_comes_back_in_even_blocks() {
    with_folder(|folder| {
        let (path, rows) =
            (folder.join("rows.npy"), par!(vec![[pid() as i16, -1, 7]; pid() * 3 % 5]));
        assert_eq!(counted(|| write_npy(&rows, &path)), (Ok(()), 4));
        let (read, steps) = counted(|| read_npy::<[i16; 3]>(&path).unwrap());
        assert_eq!((proj!(read), steps), (proj!(rebalance(rows)), 2));
    });
}

const TYPES: &str =
    "['?', 'i1', 'i2', 'i4', 'i8', 'u1', 'u2', 'u4', 'u8', 'f4', 'f8', 'c8', 'c16']";

/// Python for the numbers that [`each_type`] has.
const NUMBERS: &str = "
def numbers(code, *shape):
    k = np.arange(np.prod(shape)).reshape(shape)
    by_kind = {'?': k % 3 == 0, 'i': k - 50, 'u': k + 100, 'f': k / 8 - 1, 'c': k - 0.5j * k}
    return by_kind[code[0]].astype(code)
";

macro_rules! each_type {
    ($check:ident, $folder:expr) => {
        $check($folder, "?", |k| k % 3 == 0);
        $check($folder, "i1", |k| k as i8 - 50);
        $check($folder, "i2", |k| k as i16 - 50);
        $check($folder, "i4", |k| k as i32 - 50);
        $check($folder, "i8", |k| k as i64 - 50);
        $check($folder, "u1", |k| k as u8 + 100);
        $check($folder, "u2", |k| k as u16 + 100);
        $check($folder, "u4", |k| k as u32 + 100);
        $check($folder, "u8", |k| k + 100);
        $check($folder, "f4", |k| k as f32 / 8.0 - 1.0);
        $check($folder, "f8", |k| k as f64 / 8.0 - 1.0);
        $check($folder, "c8", |k| Complex::new(k as f32, -0.5 * k as f32));
        $check($folder, "c16", |k| Complex::new(k as f64, -0.5 * k as f64));
    };
}

#[test]
fn every_type_goes_from_numpy_and_back() {
    #[bsp]
    fn check<T: Element + PartialEq + Debug>(folder: &Path, code: &str, number: fn(usize) -> T) {
        for order in ["little", "big"] {
            let read = read_npy::<T>(folder.join(format!("{code}-{order}.npy"))).unwrap();
            par!(|&read| assert_eq!(*read, block_range(20, pid()).map(number).collect::<Vec<_>>()));
            write_npy(&read, folder.join(format!("{code}-ours.npy"))).unwrap();
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let save = "for code in TYPES:
    for name, order in [('little', '<'), ('big', '>')]:
        np.save(f'{code}-{name}', numbers(code, 20).astype(order + code))";
    numpy(folder.path(), &format!("{NUMBERS}{}", save.replace("TYPES", TYPES)));
    bsml_rt::run(3, || {
        each_type!(check, folder.path());
    });
    let load = "for code in TYPES:
    ours = np.load(f'{code}-ours.npy')
    assert ours.dtype == np.dtype(code) and np.array_equal(ours, numbers(code, 20)), code";
    numpy(folder.path(), &format!("{NUMBERS}{}", load.replace("TYPES", TYPES)));
}

#[test]
fn every_version_and_order_goes_from_numpy_and_back() {
    let folder = tempfile::tempdir().unwrap();
    let save = "for version in [1, 2, 3]:
    for order in 'CF':
        for name, shape in [('cube', (5, 4, 3)), ('rows', (7, 3))]:
            with open(f'{name}-{version}{order}.npy', 'wb') as file:
                array = np.asarray(numbers('i4', *shape).astype('>i4'), order=order)
                np.lib.format.write_array(file, array, version=(version, 0))
np.save('large', np.asfortranarray(numbers('f8', 300, 1000)))";
    numpy(folder.path(), &format!("{NUMBERS}{save}"));
    let path = |name: &str| folder.path().join(format!("{name}.npy"));
    let numbers: Vec<i32> = (-50..10).collect();
    for (p, variant) in [1, 2, 4, 6, 8, 12].into_iter().zip(["1C", "1F", "2C", "2F", "3C", "3F"]) {
        bsml_rt::run(p, || {
            let cube = path(&format!("cube-{variant}"));
            let (cells, triples) =
                (Grid::new(npy_shape::<3>(&cube).unwrap()).halo(1), Grid::new([5, 4]).halo(2));
            let (a, b) = (cells.read_npy(&cube).unwrap(), triples.read_npy(&cube).unwrap());
            assert_cells(&cells, &a, &numbers);
            assert_cells(&triples, &b, numbers.as_chunks::<3>().0);
            let rows = read_npy::<[i32; 3]>(path(&format!("rows-{variant}"))).unwrap();
            assert_eq!(to_list(&rows).as_flattened(), &numbers[..21]);
            cells.write_npy(&a, path("cells")).unwrap();
            triples.write_npy(&b, path("triples")).unwrap();
            write_npy(&rows, path("rows")).unwrap();
        });
    }
    // It is larger than the buffers for reading and for writing.
    bsml_rt::run(1, || {
        let grid = Grid::new([300, 1000]).halo(1);
        grid.write_npy(&grid.read_npy::<f64>(path("large")).unwrap(), path("large")).unwrap();
    });
    let load = "for name, code, shape in [('cells', 'i4', (5, 4, 3)), ('triples', 'i4', (5, 4, 3)), ('rows', 'i4', (7, 3)), ('large', 'f8', (300, 1000))]:
    ours = np.load(name + '.npy')
    assert ours.dtype == code and ours.flags.c_contiguous and np.array_equal(ours, numbers(code, *shape)), name";
    numpy(folder.path(), &format!("{NUMBERS}{load}"));
}

#[test]
fn a_file_that_does_not_fit_is_an_error_with_its_cause() {
    let folder = tempfile::tempdir().unwrap();
    let save = r#"
np.save('good', np.zeros(6))
np.save('single', np.zeros(6, 'f4'))
np.save('half', np.zeros(6, 'f2'))
np.save('table', np.zeros((2, 3)))
np.save('scalar', np.float64(1))
np.save('objects', np.array([1, 'a', None], dtype=object))
np.save('strings', np.array(['a', 'bc']))
np.save('dates', np.array(['2020-01-01'], 'M8[D]'))
np.save('records', np.zeros(6, [('x', 'f8'), ('id', 'u4')]))
np.savez(open('archive.npy', 'wb'), a=np.zeros(6))
good = open('good.npy', 'rb').read()
def raw(name, data): open(name + '.npy', 'wb').write(data)
def header(name, text): raw(name, good[:8] + (len(text) + 1).to_bytes(2, 'little') + text.encode() + b'\n')
raw('short', good[:-1]); raw('headless', good[:50]); raw('magic', good[:3]); raw('empty', b'')
raw('text', b'1.0, 2.0, 3.0, 4.0'); raw('future', good[:6] + b'\4' + good[7:])
raw('long', good[:6] + b'\2\0\xff\xff\xff\xff' + good[12:])
start = "{'descr': '<f8', 'fortran_order': False, 'shape': "
header('huge', start + '(1000000000000000,)}')
header('overflow', start + '(4294967296, 4294967296, 4294967296)}')
header('negative', start + '(-6,)}')
header('nested', start + '[' * 3000 + ']' * 3000 + '}')
header('garbled', start)
"#;
    numpy(folder.path(), save);
    let causes = [
        ("missing", "No such file"),
        ("single", "it holds float32, not float64 (`f64`); read it as `f32`"),
        ("half", "it holds float16, not float64 (`f64`); convert it"),
        ("table", "it has the shape (2, 3), not ("),
        ("scalar", "it has the shape (), not ("),
        ("objects", "an object array"),
        ("strings", "it holds strings"),
        ("dates", "it holds dates"),
        ("records", "a structured array"),
        ("archive", "an .npz"),
        (
            "short",
            "truncated: float64 of shape (6,) needs 48 bytes after the header, and it has 47",
        ),
        ("headless", "it ends inside its header"),
        ("magic", "it ends inside its header"),
        ("long", "it ends inside its header"),
        ("empty", "it is empty"),
        ("text", "it is not a .npy file"),
        ("future", "version 4.0"),
        ("huge", "needs 8000000000000000 bytes"),
        ("overflow", "needs more than 18446744073709551615 bytes"),
        ("negative", "its header is not valid"),
        ("nested", "its header is not valid"),
        ("garbled", "its header is not valid"),
    ];
    bsml_rt::run(3, || {
        for (name, cause) in causes {
            let path = folder.path().join(format!("{name}.npy"));
            for error in [
                read_npy::<f64>(&path).unwrap_err(),
                Grid::new([6]).read_npy::<f64>(&path).unwrap_err(),
            ] {
                assert!(error.path() == path && error.to_string().contains(cause), "{error}");
            }
        }
        let table = folder.path().join("table.npy");
        let error = npy_shape::<3>(&table).unwrap_err().to_string();
        assert!(error.ends_with("it has the shape (2, 3), of 2 dimensions, not 3"), "{error}");
        let error = read_npy::<[f64; 2]>(&table).unwrap_err().to_string();
        assert!(error.contains("(2, 3), not (n, 2); read it as a list of `[_; 3]`"), "{error}");
        let error = write_npy(&distribute(3, |i| i), folder.path().join("gone/a.npy")).unwrap_err();
        assert_eq!(error.os_error().unwrap().kind(), std::io::ErrorKind::NotFound);
    });
}
