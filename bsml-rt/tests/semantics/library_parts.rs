//! Several files as one list, and files that change while they are read.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bsml_rt::prelude::*;
use fastrand::Rng;

use crate::generate::taking;
use crate::scratch::{compressed, make_pipe, store, with_path};

cases![a_folder_of_parts, shares_follow_the_bytes, an_error_names_its_part, a_pipe_among_files];

/// The lines of each part: none, few or many.
fn parts(seed: u64) -> Vec<Vec<String>> {
    let mut rng = Rng::with_seed(seed);
    let part = |part| (0..[0, 1, 3, 60][rng.usize(..4)]).map(|i| format!("é{part}.{i}")).collect();
    (0..12).map(part).collect()
}

/// Each part starts with a header of its own length, and is saved in a way of its own.
fn save(folder: &Path, parts: &[Vec<String>], may_compress: bool) {
    for (i, lines) in parts.iter().enumerate() {
        let text = "#\n".repeat(if lines.is_empty() { 0 } else { i % 3 }) + &lines.join("\r\n");
        let bytes = match i % 4 {
            0 if may_compress => compressed("gzip", text.as_bytes()),
            1 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => text.into_bytes(),
        };
        fs::write(folder.join(format!("part-{i}")), bytes).unwrap();
    }
    ["_SUCCESS", ".part-0.crc"].iter().for_each(|name| fs::write(folder.join(name), "x").unwrap());
}

#[bsp]
fn a_folder_of_parts() {
    with_path(|path| {
        let folder = path.parent().unwrap();
        for (seed, may_compress) in [(1, false), (2, cfg!(feature = "compression"))] {
            let parts = parts(seed);
            once!(save(folder, &parts, may_compress));
            let lines = taking(if may_compress { 4 } else { 2 }, || read_lines(folder)).unwrap();
            assert_eq!(to_list(&filter_par(&lines, |line| line != "#")), parts.concat());

            let header = |count: &mut u64, _, line: &str| {
                *count += u64::from(line == "#");
                Ok(line == "#")
            };
            let step = |count: &u64, lines: &mut Vec<_>, number: u64, line: &str| {
                lines.push((number - count, line.to_owned()));
                Ok(())
            };
            let file = TextFile::new(folder);
            let (_, numbered) =
                taking(3, || file.fold_with_header(header, Vec::new, step)).unwrap();
            let expected = parts.into_iter().flat_map(|lines| (1..).zip(lines));
            assert_eq!(to_list(&numbered), Vec::from_iter(expected));
        }
    });
}

/// Compressed files are dealt out whole, and others are cut.
#[bsp]
fn shares_follow_the_bytes() {
    let lengths = |paths: &[PathBuf]| {
        let count = |count: &mut usize, _, _: &str| {
            *count += 1;
            Ok(())
        };
        proj(TextFile::all(paths).fold_lines(|| 0, count).unwrap())
    };
    with_path(|path| {
        let paths = ["short", "long"].map(|name| path.with_file_name(name));
        store(&paths[0], "123\n".repeat(bsp_p()).as_bytes());
        store(&paths[1], "123\n".repeat(4 * bsp_p()).as_bytes());
        assert_eq!(lengths(&paths), vec![5; bsp_p()]);
        assert_eq!(lengths(&[]), vec![0; bsp_p()]);
        if cfg!(feature = "compression") {
            once!(fs::write(path, compressed("gzip", b"a\nb\nc\n")).unwrap());
            assert_eq!(lengths(&vec![path.to_owned(); 2 * bsp_p()]), vec![6; bsp_p()]);
        }
    });
}

#[bsp]
fn an_error_names_its_part() {
    with_path(|path| {
        let (bad, good) = (path.with_file_name("bad"), "good\n".repeat(20));
        store(path, good.as_bytes());
        store(&bad, &[good.as_bytes(), b"caf\xE9\n"].concat());
        let files = TextFile::all([path, &bad, path]);
        let error = files.read_lines().unwrap_err();
        assert_eq!((error.path(), error.line()), (&*bad, Some(21)));
        assert_eq!(files.fold_lines(|| (), |(), _, _| Ok(())).unwrap_err(), error);

        let pattern = path.with_file_name("part-*");
        let error = TextFile::all([path, &pattern]).read_lines().unwrap_err();
        assert!(error.path() == pattern && error.to_string().contains("name the folder"));
        once!(fs::create_dir(path.with_file_name("inner")).unwrap());
        let error = read_lines(path.parent().unwrap()).unwrap_err();
        assert!(error.to_string().contains("it has the folder `inner` in it"));
    });
}

#[bsp]
fn a_pipe_among_files() {
    with_path(|path| {
        let pipe = path.with_extension("pipe");
        store(path, b"a\nb\nc\n");
        once!({
            make_pipe(&pipe);
            let pipe = pipe.clone();
            std::thread::spawn(move || fs::write(pipe, "piped").unwrap());
        });
        let lines = TextFile::all([path, &pipe, path]).read_lines().unwrap();
        assert_eq!(to_list(&lines), ["a", "b", "c", "piped", "a", "b", "c"]);
    });
}

#[test]
fn a_growing_file_is_read_up_to_its_length_at_the_start() {
    let (file, is_done) = (tempfile::NamedTempFile::new().unwrap(), AtomicBool::new(false));
    let append = |number: usize| file.as_file().write_all(format!("{number:07}\n").as_bytes());
    append(0).unwrap();
    let reads = std::thread::scope(|scope| {
        scope.spawn(|| {
            for number in (1..20_000).take_while(|_| !is_done.load(Relaxed)) {
                append(number).unwrap();
                std::thread::yield_now();
            }
        });
        let read = |_| read_lines(file.path()).map(|lines| to_list(&lines));
        let reads = bsml_rt::run(3, || Vec::from_iter((0..30).map(read)));
        is_done.store(true, Relaxed);
        reads
    });
    for lines in reads {
        assert!(lines.unwrap().iter().enumerate().all(|(i, line)| *line == format!("{i:07}")));
    }
}

/// `header` runs after the length has been taken, and before any processor opens the file.
#[test]
fn a_file_may_grow_but_not_shrink_or_be_replaced() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let read = |later: &str| {
        fs::write(&file, "a\nb\nc\n").unwrap();
        let change = |(): &mut (), _, _: &str| Ok(fs::write(&file, later).map(|()| false)?);
        let keep = |(): &(), text: &mut String, _, line: &str| {
            *text += line;
            Ok(())
        };
        let folded = || TextFile::new(&file).fold_with_header(change, String::new, keep);
        bsml_rt::run(3, || folded().map(|((), texts)| proj(texts).concat()))
    };
    assert_eq!(read("a\nb\nc\nd\n").unwrap(), "abc");
    assert!(read("a\n").unwrap_err().to_string().contains("its size changed from 6 to 2"));
    assert!(read("x\ny\nz\n").unwrap_err().to_string().contains("its first bytes changed"));
}
