//! `read_lines` and `fold_lines` on files as people save them.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use bsml_rt::prelude::*;
use fastrand::Rng;

use crate::generate::taking;
use crate::scratch::{make_pipe, store, with_path};

cases![
    every_way_to_save,
    tiny_files,
    mixed_line_ends,
    across_buffers,
    parts_follow_the_bytes,
    undecodable_lines,
    unreadable_files,
    the_first_failed_line,
    from_a_pipe,
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(bytes).collect()
}

fn encodings(text: &str) -> [Vec<u8>; 4] {
    let marked = format!("\u{feff}{text}");
    [text.into(), marked.into(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]
}

fn numbered(path: &Path) -> Result<Par<Vec<(u64, String)>>, FileError> {
    fold_lines(path, Vec::new, |lines, number, line| {
        lines.push((number, line.to_owned()));
        Ok(())
    })
}

#[track_caller]
fn assert_reads(path: &Path, bytes: &[u8], expected: &[&str]) {
    store(path, bytes);
    assert_eq!(to_list(&taking(2, || read_lines(path)).unwrap()), expected);
    let expected = Vec::from_iter((1..).zip(expected.iter().map(|&line| line.to_owned())));
    assert_eq!(to_list(&taking(3, || numbered(path)).unwrap()), expected);
}

fn every_way_to_save() {
    // In UTF-16, U+0A0D and U+0D0A are made of the bytes of a line end.
    let pieces = ["a", " ", "é", "\u{a0d}", "\u{d0a}", "😀", "a longer piece of text"];
    with_path(|path| {
        for (seed, end) in (0..).zip(["\n", "\r\n", "\r"]) {
            let mut rng = Rng::with_seed(seed);
            let mut line = || (0..rng.usize(..4)).map(|_| rng.choice(pieces).unwrap()).collect();
            let lines: Vec<String> = (0..25).map(|_| line()).chain(["last".into()]).collect();
            let lines: Vec<&str> = lines.iter().map(String::as_str).collect();
            for text in [lines.join(end), lines.join(end) + end] {
                encodings(&text).iter().for_each(|bytes| assert_reads(path, bytes, &lines));
            }
        }
    });
}

fn tiny_files() {
    let files: [(&str, &[&str]); 4] =
        [("", &[]), ("\r\n", &[""]), ("x", &["x"]), ("a\r\n\r\nb", &["a", "", "b"])];
    with_path(|path| {
        for (text, lines) in files {
            encodings(text).iter().for_each(|bytes| assert_reads(path, bytes, lines));
        }
    });
}

fn mixed_line_ends() {
    with_path(|path| assert_reads(path, b"a\rb\n\rc\r\r\nd\r", &["a", "b", "", "c", "", "d"]));
}

/// The reader takes 64 KiB at a time, so these put that edge inside a character and a CRLF.
fn across_buffers() {
    with_path(|path| {
        for (encoding, edge) in [(0, 65536), (2, 32768)] {
            for before in [edge - 1, edge - 3, edge - 5] {
                let long = "x".repeat(before) + "😀";
                let text = format!("{long}\r\nend");
                assert_reads(path, &encodings(&text)[encoding], &[&long, "end"]);
            }
        }
    });
}

fn parts_follow_the_bytes() {
    with_path(|path| {
        store(path, "123456789\n".repeat(10 * bsp_p()).as_bytes());
        assert_eq!(proj(parfun(read_lines(path).unwrap(), |block| block.len())), vec![10; bsp_p()]);
    });
}

fn undecodable_lines() {
    let good = "good\r\n".repeat(20);
    let latin1 = [good.as_bytes(), b"caf\xE9\r\n", good.as_bytes(), b"\xFF\n"].concat();
    let good = utf16(&good, u16::to_le_bytes);
    let lone_surrogate = [&good[..], &[b'c', 0, 0x00, 0xD8, b'\n', 0], &good[2..]].concat();
    let cut_short = [&good[..], b"c\0a"].concat();
    with_path(|path| {
        for (bytes, text) in [(latin1, "caf�"), (lone_surrogate, "c�"), (cut_short, "c�")] {
            store(path, &bytes);
            let error = read_lines(path).unwrap_err();
            assert_eq!((error.path(), error.line()), (path, Some(21)));
            let shown = error.to_string();
            assert!(shown.starts_with(&format!("{}:21: this line is not UTF-", path.display())));
            assert!(shown.ends_with(&format!("\"{text}\"")), "{shown}");
            assert_eq!(numbered(path).unwrap_err(), error);
        }
    });
}

fn unreadable_files() {
    with_path(|path| {
        let kind = |path| read_lines(path).unwrap_err().os_error().unwrap().kind();
        assert_eq!(kind(path), ErrorKind::NotFound);
        assert_eq!(kind(path.parent().unwrap()), ErrorKind::IsADirectory);
        let files: [(&[u8], _); 3] = [
            (b"\x1F\x8B\x08\0", "gzip"),
            (b"1\0\n\0", "UTF-16 without a byte-order mark"),
            (b"\xFF\xFE\0\0a\0\0\0", "UTF-32"),
        ];
        for (bytes, cause) in files {
            store(path, bytes);
            assert!(read_lines(path).unwrap_err().to_string().contains(cause));
            assert!(numbered(path).unwrap_err().to_string().contains(cause));
        }
    });
}

fn the_first_failed_line() {
    let line = |number| if number % 30 == 17 && number > 30 { "bad\n" } else { "ok\n" };
    with_path(|path| {
        store(path, (1..=100).map(line).collect::<String>().as_bytes());
        let step =
            |(): &mut (), _, line: &str| if line == "ok" { Ok(()) } else { Err("no".into()) };
        let error = fold_lines(path, || (), step).unwrap_err();
        assert_eq!(format!("{error:?}"), format!("{}:47: no: \"bad\"", path.display()));
    });
}

#[bsp]
fn from_a_pipe() {
    let lines: Vec<String> = (0..3 * bsp_p()).map(|i| format!("é{i}")).collect();
    with_path(|path| {
        once!(make_pipe(path));
        let feed = |bytes: &Vec<u8>| {
            once!({
                let (path, bytes) = (path.to_owned(), bytes.clone());
                std::thread::spawn(move || fs::write(path, bytes).unwrap());
            });
        };
        for bytes in encodings(&lines.join("\r\n")) {
            feed(&bytes);
            assert_eq!(
                proj(taking(4, || read_lines(path)).unwrap()),
                Vec::from_iter(lines.chunks(3))
            );
            feed(&bytes);
            let folded = to_list(&taking(3, || numbered(path)).unwrap());
            assert_eq!(folded, Vec::from_iter((1..).zip(lines.clone())));
        }
    });
}
