//! What a checkpoint gives back, and what it refuses.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use bsml_rt::array::Grid;
use bsml_rt::checkpoint::Checkpoint;
use bsml_rt::npy::Complex;
use bsml_rt::prelude::*;
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use crate::model::*;
use crate::scratch::{numpy, with_folder};

cases![arrays_come_back_on_any_grid, the_stored_version_1_opens];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
enum Charge {
    #[default]
    Neutral,
    Ion(i8),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Particle {
    id: u64,
    position: [f64; 2],
    charge: Charge,
    name: Option<String>,
}

fn particle(i: usize) -> Particle {
    let charge = if i.is_multiple_of(2) { Charge::Neutral } else { Charge::Ion(-1) };
    let name = i.is_multiple_of(3).then(|| format!("é{i}"));
    Particle { id: i as u64, position: [i as f64 / 3.0, -0.1], charge, name }
}

/// The checkpoint that `stored/version-1` is a copy of, as three processors wrote it.
fn save_sample(path: &Path) {
    let (grid, mut draft) = (Grid::new([4, 5]), Checkpoint::create(path).unwrap());
    draft.value("step", &7_u64).unwrap();
    draft.value("first/particle", &particle(3)).unwrap();
    draft.list("particles", &distribute(10, particle)).unwrap();
    draft.list("counts", &distribute(7, |i| i as u16)).unwrap();
    draft.array("plate", &grid, &grid.tiles(|[i, j]| (10 * i + j) as f64)).unwrap();
    draft.array("cells", &grid, &grid.tiles(|[i, j]| (i as i8, j % 2 == 0))).unwrap();
    draft.commit().unwrap();
}

#[bsp]
fn read_sample(path: &Path) -> Result<(), FileError> {
    let (grid, saved) = (Grid::new([4, 5]).halo(1), Checkpoint::open(path)?.expect("there is one"));
    let all = cells([0..4, 0..5]).into_iter();
    assert_eq!(
        (saved.value::<u64>("step")?, saved.value::<Particle>("first/particle")?),
        (7, particle(3))
    );
    assert_eq!(proj!(saved.list::<Particle>("particles")?), proj!(distribute(10, particle)));
    assert_eq!(proj!(saved.list::<u16>("counts")?), proj!(distribute(7, |i| i as u16)));
    let plate: Vec<_> = all.clone().map(|[i, j]| (10 * i + j) as f64).collect();
    assert_cells(&grid, &saved.array("plate", &grid)?, &plate);
    let pairs: Vec<_> = all.map(|[i, j]| (i as i8, j % 2 == 0)).collect();
    assert_cells(&grid, &saved.array("cells", &grid)?, &pairs);
    Ok(())
}

fn the_stored_version_1_opens() {
    read_sample(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/arrays/stored/version-1"))
        .unwrap();
}

/// A sample in a new folder: the folder, the checkpoint's path, and the folder of its files.
fn sample() -> (tempfile::TempDir, PathBuf, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.ckpt");
    bsml_rt::run(3, || save_sample(&path));
    let files = path.join("bsml-000001");
    (folder, path, files)
}

pub fn names(folder: &Path) -> Vec<String> {
    let name =
        |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string().unwrap();
    let mut names: Vec<_> = folder.read_dir().unwrap().map(name).collect();
    names.sort();
    names
}

#[track_caller]
fn assert_error<T>(outcome: Result<T, FileError>, parts: &[&str]) {
    let text = outcome.map(drop).expect_err("it should fail").to_string();
    assert!(parts.iter().all(|part| text.contains(part)), "{text}");
}

fn arrays_come_back_on_any_grid() {
    fn case<const N: usize>(rng: &mut Rng) {
        let from = Sample::<N>::random(rng);
        let (to, wrap) = (Sample::of_shape(from.grid.shape(), rng), |cell| Some(initial(cell)));
        with_folder(|path| {
            let (mut draft, created) = counted(|| Checkpoint::create(path).unwrap());
            let numbers =
                counted(|| draft.array("numbers", &from.grid, &from.grid.tiles(initial)).unwrap())
                    .1;
            let others =
                counted(|| draft.array("others", &from.grid, &from.grid.tiles(wrap)).unwrap()).1;
            assert_eq!(
                [created, numbers, others, counted(|| draft.commit().unwrap()).1],
                [1, 4, 5, 1]
            );

            let (saved, opened) = counted(|| Checkpoint::open(path).unwrap().unwrap());
            let (a, numbers) = counted(|| saved.array("numbers", &to.grid).unwrap());
            let (b, others) = counted(|| saved.array("others", &to.grid).unwrap());
            assert_eq!([opened, numbers, others], [2, 3, 2]);
            assert_cells(&to.grid, &a, &from.all().into_iter().map(initial).collect::<Vec<_>>());
            assert_cells(&to.grid, &b, &from.all().into_iter().map(wrap).collect::<Vec<_>>());
        });
    }
    in_all_dimensions!(case, 1);
}

#[test]
fn lists_come_back_in_even_blocks_on_any_machine() {
    // The texts fill several chunks on one processor.
    let text = |i: usize| i.to_string().repeat(if i < 9 { 600_000 } else { 1 });
    let folder = tempfile::tempdir().unwrap();
    bsml_rt::run(4, || {
        let uneven =
            |len: usize| filter_par(&distribute(4 * len, |i| i), |&i| i < len || i % 7 == 0);
        let mut draft = Checkpoint::create(folder.path()).unwrap();
        let value = counted(|| draft.value("unit", &()).unwrap()).1;
        let others =
            counted(|| draft.list("texts", &map_par(&uneven(10), |&i| text(i))).unwrap()).1;
        let numbers = counted(|| {
            draft.list("Texts", &map_par(&uneven(10), |&i| Complex::new(i as f32, 1.0))).unwrap()
        })
        .1;
        assert_eq!([value, numbers, others], [5, 5, 6]);
        draft.list("", &map_par(&uneven(0), |&i| text(i))).unwrap();
        draft.list("none", &uneven(0)).unwrap();
        draft.commit().unwrap();
    });
    let kept: Vec<usize> = (0..40).filter(|i| *i < 10 || i % 7 == 0).collect();
    for p in [1, 3, 17] {
        bsml_rt::run(p, || {
            let saved = Checkpoint::open(folder.path()).unwrap().unwrap();
            let (texts, others) = counted(|| saved.list::<String>("texts").unwrap());
            let (complex, numbers) = counted(|| saved.list::<Complex<f32>>("Texts").unwrap());
            assert_eq!(
                [counted(|| saved.value::<()>("unit").unwrap()).1, numbers, others],
                [2, 3, 2]
            );
            let _ =
                parfun2(texts, distribute(kept.len(), |i| text(kept[i])), |a, b| assert!(a == b));
            assert_eq!(
                proj(complex),
                proj(distribute(kept.len(), |i| Complex::new(kept[i] as f32, 1.0)))
            );
            assert!(to_list(&saved.list::<String>("").unwrap()).is_empty());
            assert!(to_list(&saved.list::<usize>("none").unwrap()).is_empty());
        });
    }
}

#[test]
fn only_a_commit_changes_what_opens() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.ckpt");
    bsml_rt::run(3, || {
        let step =
            || Checkpoint::open(&path).unwrap().map(|saved| saved.value::<u32>("step").unwrap());
        let draft = |step: u32| {
            let mut draft = Checkpoint::create(&path).unwrap();
            draft.value("step", &step).unwrap();
            draft
        };
        assert_eq!(step(), None);
        let first = draft(1);
        assert_eq!(step(), None);
        first.commit().unwrap();
        drop(draft(2));
        let (overtaken, later) = (draft(3), draft(4));
        assert_error(overtaken.commit(), &["the draft is gone"]);
        assert_eq!(step(), Some(1));
        later.commit().unwrap();
        assert_eq!(step(), Some(4));
        drop(draft(5));
    });
    assert_eq!(names(&path), ["bsml-000002"]);
}

#[test]
fn numpy_and_zlib_read_the_files() {
    let (_folder, _, files) = sample();
    let check = "import json, zlib
text = open('manifest.json', 'rb').read()
assert int(open('manifest.crc32').read(), 16) == zlib.crc32(text)
manifest = json.loads(text)
plate = manifest['entries']['plate']
assert manifest['version'] == 1 and np.array_equal(np.load(plate['file']), np.add.outer(10.0 * np.arange(4), range(5)))
assert plate['storage']['npy']['crc32'] == zlib.crc32(open('plate.npy', 'rb').read())
assert np.load('counts.npy').tolist() == list(range(7)) and open('step.cbor', 'rb').read() == bytes([7])";
    numpy(&files, check);
}

#[test]
fn a_wrong_name_kind_type_or_shape_is_named() {
    let (_folder, path, _) = sample();
    bsml_rt::run(2, || {
        let (saved, grid) = (Checkpoint::open(&path).unwrap().unwrap(), Grid::new([4, 5]));
        assert_error(
            saved.value::<u64>("steps"),
            &["run.ckpt: it has no entry \"steps\"", "\"step\""],
        );
        assert_error(saved.list::<f64>("plate"), &["\"plate\" is an array, not a list"]);
        assert_error(
            saved.value::<u32>("step"),
            &["\"step\" was saved with the type `u64`, not `u32`"],
        );
        assert_error(saved.array::<f32, 2>("plate", &grid), &["with the type `f64`, not `f32`"]);
        assert_error(saved.list::<f64>("particles"), &["Particle`, not `f64`"]);
        assert_error(
            saved.list::<String>("particles"),
            &["Particle`, and cannot be read as", "String"],
        );
        assert_error(
            saved.value::<Charge>("first/particle"),
            &["Particle`, and cannot be read as", "Charge"],
        );
        assert_error(
            saved.array::<(i8, u8), 2>("cells", &grid),
            &["`(i8, bool)`, and cannot be read as"],
        );
        assert_error(
            saved.array::<f64, 2>("plate", &Grid::new([5, 4])),
            &["shape (4, 5), and the grid has (5, 4)"],
        );
        assert_error(
            saved.array::<f64, 1>("plate", &Grid::new([20])),
            &["shape (4, 5), and the grid has (20,)"],
        );

        #[derive(Clone, Serialize, Deserialize)]
        struct Later {
            id: u64,
            #[serde(default)]
            mass: f64,
        }
        assert_eq!(
            saved.value::<Later>("first/particle").map(|later| (later.id, later.mass)),
            Ok((3, 0.0))
        );
    });
}

#[test]
fn damage_to_any_file_is_named() {
    let (_folder, path, files) = sample();
    let mut rng = Rng::with_seed(1);
    assert_eq!(names(&files).len(), 8);
    for name in names(&files) {
        let (file, whole) = (files.join(&name), fs::read(files.join(&name)).unwrap());
        let flipped = |at: usize, bit: u32| {
            let mut bytes = whole.clone();
            bytes[at] ^= 1 << bit;
            bytes
        };
        let places =
            [0, whole.len() - 1].into_iter().chain((0..4).map(|_| rng.usize(..whole.len())));
        let mut damaged: Vec<_> = places.zip(0..).map(|(at, bit)| flipped(at, bit)).collect();
        damaged.extend([whole[..whole.len() - 1].to_vec(), [&whole[..], b"\0"].concat()]);
        for bytes in damaged {
            fs::write(&file, bytes).unwrap();
            assert_error(
                bsml_rt::run(2, || read_sample(&path)),
                &[&name, "the checkpoint is damaged"],
            );
        }
        fs::remove_file(&file).unwrap();
        assert_error(bsml_rt::run(2, || read_sample(&path)), &[&name]);
        fs::write(&file, whole).unwrap();
    }
    bsml_rt::run(2, || read_sample(&path)).unwrap();

    let manifest = fs::read_to_string(files.join("manifest.json")).unwrap();
    fs::write(files.join("manifest.json"), manifest.replace("\"version\":1", "\"version\":2"))
        .unwrap();
    assert_error(bsml_rt::run(2, || read_sample(&path)), &["has version 2"]);
}

#[test]
fn a_path_that_holds_something_else_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("thesis.txt");
    fs::write(&file, "mine").unwrap();
    bsml_rt::run(2, || {
        for (path, cause) in
            [(&*file, "it is a file"), (folder.path(), "other files, such as \"thesis.txt\"")]
        {
            assert_error(Checkpoint::open(path), &[cause]);
            assert_error(Checkpoint::create(path), &[cause]);
        }
        assert_error(Checkpoint::create(folder.path().join("gone/run.ckpt")), &["No such file"]);
    });
    assert_eq!(
        (names(folder.path()), fs::read(&file).unwrap()),
        (vec!["thesis.txt".into()], b"mine".into())
    );

    let (_folder, path, _) = sample();
    fs::write(path.join("notes.txt"), "mine").unwrap();
    bsml_rt::run(2, || save_sample(&path));
    assert_eq!(names(&path), ["bsml-000002", "notes.txt"]);
}

#[test]
fn a_value_comes_back_equal_or_is_refused() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Untagged {
        Wide(i64),
        Narrow(i8),
    }
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "kind")]
    enum Tagged {
        Idle,
        Moved {
            #[serde(flatten)]
            by: BTreeMap<String, f32>,
        },
    }
    #[derive(Clone, Serialize, Deserialize)]
    struct Chain(Option<Box<Chain>>, u8);

    const ODD_NAME: &str = "../\"é😀\"\\\n\0\u{7f}";
    let maps = (
        HashMap::<_, _>::from_iter((0..50).map(|i| ((i, 'é'), i))),
        HashSet::<u8>::from_iter(0..50),
    );
    let tagged = vec![Tagged::Idle, Tagged::Moved { by: BTreeMap::from([("x".into(), 0.1)]) }];
    let value = (maps, tagged, u128::MAX, i128::MIN, Some(()), Some(Some(1)), Untagged::Wide(1));
    let floats = (f64::from_bits(0x7ff0_0000_0000_0001), -0.0_f32);
    let folder = tempfile::tempdir().unwrap();
    bsml_rt::run(3, || {
        let mut draft = Checkpoint::create(folder.path()).unwrap();
        let changed = ["cannot be saved", "would come back as another value"];
        assert_error(draft.value("a", &Some(None::<u8>)), &changed);
        assert_error(draft.value("a", &Untagged::Narrow(1)), &changed);
        assert_error(draft.list("a", &distribute(9, |i| Some((i < 8).then_some(i)))), &changed);
        let chain = (0..300).fold(Chain(None, 0), |rest, _| Chain(Some(Box::new(rest)), 0));
        assert_error(
            draft.value("a", &chain),
            &["\"a\" cannot be saved", "nested more than 256 levels"],
        );
        draft.value("a", &value).unwrap();
        assert_error(draft.value("a", &1), &["already has an entry \"a\""]);
        draft.value(ODD_NAME, &floats).unwrap();
        draft.commit().unwrap();

        let saved = Checkpoint::open(folder.path()).unwrap().unwrap();
        assert_eq!(saved.value("a").as_ref(), Ok(&value));
        let (double, single): (f64, f32) = saved.value(ODD_NAME).unwrap();
        assert_eq!((double.to_bits(), single.to_bits()), (floats.0.to_bits(), floats.1.to_bits()));
    });
}
