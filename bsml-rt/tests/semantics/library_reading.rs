//! `read_lines` and `fold_lines` on files as people save them.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use bsml_rt::prelude::*;
use fastrand::Rng;

use crate::generate::taking;
use crate::scratch::{compressed, make_pipe, store, with_path};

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
    the_limit_on_a_line,
    a_header_of_any_length,
    lossy_lines,
    compressed_files,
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
        [("", &[]), ("\r\n", &[""]), ("x", &["x"]), ("BZh9 a\r\n\r\nb", &["BZh9 a", "", "b"])];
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
            assert!(error.is_undecodable());
            assert_eq!(numbered(path).unwrap_err(), error);
        }
    });
}

fn unreadable_files() {
    with_path(|path| {
        let kind = |path| read_lines(path).unwrap_err().os_error().unwrap().kind();
        assert_eq!(kind(path), ErrorKind::NotFound);
        assert_eq!(kind(path.parent().unwrap()), ErrorKind::IsADirectory);
        let files: [(&[u8], _); 5] = [
            (b"\x1F\x8B\x08\0", "gzip"),
            (b"PK\x03\x04\x0A\0", "a zip archive"),
            (b"\x93NUMPY\x01\0", "a NumPy array"),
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

fn the_limit_on_a_line() {
    with_path(|path| {
        let file = TextFile::new(path).longest_line(10);
        for (len, end) in [(10, "\r\n"), (11, "\n"), (400, "\r\n")] {
            let lines = ["a", "b", &"x".repeat(len), "c", "d"];
            for bytes in encodings(&lines.join(end)).iter().step_by(2) {
                store(path, bytes);
                let folded = file.fold_lines(|| (), |(), _, _| Ok(())).map(drop);
                let read = file.read_lines().map(|lines| to_list(&lines));
                assert_eq!(folded.as_ref().err(), read.as_ref().err());
                match read {
                    Ok(read) => assert!(len == 10 && read == lines),
                    Err(error) => {
                        let why = ":3: this line is too long: the limit is 10 bytes";
                        assert!(len > 10 && error.to_string().contains(why), "{error}");
                    }
                }
            }
        }
    });
}

/// The header may reach into the share of any processor. A `#` below it is data.
#[bsp]
fn a_header_of_any_length() {
    let header = |count: &mut u64, _, line: &str| {
        *count += u64::from(line == "#");
        if line == "bad" { Err("no".into()) } else { Ok(line == "#") }
    };
    let step = |&count: &u64, lines: &mut Vec<(u64, String)>, number, line: &str| {
        lines.push((number - count, line.to_owned()));
        Ok(())
    };
    with_path(|path| {
        let (pipe, lines) = (path.with_extension("pipe"), ["a", "#", "b"].map(String::from));
        once!(make_pipe(&pipe));
        for (count, below) in [(0, 3), (1, 3), (40, 3), (40, 0)] {
            let text = "#\n".repeat(count as usize) + &lines[..below].join("\n");
            store(path, text.as_bytes());
            once!({
                let (pipe, text) = (pipe.clone(), text.clone());
                std::thread::spawn(move || fs::write(pipe, text).unwrap());
            });
            for file in [path, &pipe].map(TextFile::new) {
                let (found, data) =
                    taking(3, || file.fold_with_header(header, Vec::new, step)).unwrap();
                assert_eq!(
                    (found, to_list(&data)),
                    (count, (1..).zip(lines[..below].to_vec()).collect())
                );
            }
        }
        store(path, b"#\nbad\n");
        let error = TextFile::new(path).fold_with_header(header, Vec::new, step).unwrap_err();
        assert_eq!(error.line(), Some(2));
    });
}

fn lossy_lines() {
    with_path(|path| {
        store(path, b"caf\xE9\r\n\xC3\xA9\n\xFF");
        let lines = TextFile::new(path).lossy(true).read_lines().unwrap();
        assert_eq!(to_list(&lines), ["caf�", "é", "�"]);
        let within = |bytes| TextFile::new(path).lossy(true).longest_line(bytes).read_lines();
        assert!(within("caf�".len()).is_ok());
        assert_eq!(within("caf�".len() - 1).unwrap_err().line(), Some(1));
    });
}

const COMPRESSORS: [&str; 4] = ["gzip", "bzip2", "xz", "zstd"];

/// Three members, as `cat` joins them: one is empty, and the others meet inside a line.
#[bsp]
fn compressed_files() {
    let lines: Vec<String> = (0..3 * bsp_p()).map(|i| format!("é{i}")).collect();
    let text = utf16(&lines.join("\r\n"), u16::to_le_bytes);
    with_path(|path| {
        for program in COMPRESSORS {
            once!({
                let members = [&text[..5], &[], &text[5..]].map(|part| compressed(program, part));
                fs::write(path, members.concat()).unwrap();
            });
            if cfg!(feature = "compression") {
                let blocks = proj(taking(4, || read_lines(path)).unwrap());
                assert_eq!(blocks, Vec::from_iter(lines.chunks(3)));
                assert_eq!(
                    to_list(&numbered(path).unwrap()),
                    Vec::from_iter((1..).zip(lines.clone()))
                );
            } else {
                let error = read_lines(path).unwrap_err().to_string();
                assert!(error.contains(program) && error.contains("the feature `compression`"));
            }
        }
    });
}

#[cfg(any(feature = "compression", feature = "encodings"))]
fn read_stored(
    p: usize,
    bytes: &[u8],
    options: impl Fn(TextFile) -> TextFile,
) -> Result<Vec<String>, FileError> {
    let stored = tempfile::NamedTempFile::new().unwrap();
    fs::write(&stored, bytes).unwrap();
    let file = options(TextFile::new(&stored));
    bsml_rt::run(p, || file.read_lines().map(|lines| to_list(&lines)))
}

#[test]
#[cfg(feature = "compression")]
fn compressed_data_that_is_cut_short_or_damaged() {
    for program in COMPRESSORS {
        let member = compressed(program, b"one\ntwo\nthree\n");
        let whole = member.repeat(2);
        let assert_refused = |bytes: &[u8]| {
            let error = read_stored(1, bytes, |file| file).expect_err(program).to_string();
            assert!(
                error.contains(&format!("its {program} data is truncated or damaged")),
                "{error}"
            );
        };
        // `BZ` and `(` are text.
        let shortest = whole.iter().take(2).take_while(|byte| byte.is_ascii_graphic()).count() + 1;
        (shortest..whole.len())
            .filter(|&len| len != member.len())
            .for_each(|len| assert_refused(&whole[..len]));
        for at in [member.len() - 2, member.len() * 2 / 3, whole.len() - 2] {
            let mut damaged = whole.clone();
            damaged[at] ^= 0x10;
            assert_refused(&damaged);
        }
        assert_refused(&[&member, &b"four, which is not compressed\n"[..]].concat());
    }
}

#[test]
#[cfg(feature = "compression")]
fn compressed_files_of_many_chunks() {
    let mut rng = Rng::with_seed(1);
    // The second text expands so much that it is held back until its end.
    let varied: String = (0..30_000).map(|_| format!("{}\n", rng.u32(..))).collect();
    for text in [varied, format!("{}\n", "a".repeat(127)).repeat(4096)] {
        for program in COMPRESSORS {
            let lines = read_stored(2, &compressed(program, text.as_bytes()), |file| file).unwrap();
            assert!(lines.iter().eq(text.lines()), "{program}");
        }
    }
    for program in ["gzip", "bzip2"] {
        let padded = [compressed(program, b"a\n").repeat(2), vec![0; 100_000]].concat();
        assert_eq!(read_stored(2, &padded, |file| file).unwrap(), ["a", "a"]);
        let with_a_hole = read_stored(2, &padded.repeat(2), |file| file);
        assert!(with_a_hole.unwrap_err().to_string().contains("truncated or damaged"));
    }
    let to_skip = b"\x50\x2A\x4D\x18\x02\0\0\0..";
    let frames = [to_skip, &compressed("zstd", b"a\n")[..], to_skip].concat();
    assert_eq!(read_stored(2, &frames, |file| file).unwrap(), ["a"]);
    let window_of_2_gib = read_stored(2, b"\x28\xB5\x2F\xFD\0\xA8\x01\0\0", |file| file);
    assert!(window_of_2_gib.unwrap_err().to_string().contains("needs too much memory"));
    let twice = compressed("gzip", &compressed("xz", b"a\n"));
    assert!(
        read_stored(2, &twice, |file| file).unwrap_err().to_string().contains("xz and then gzip")
    );
}

/// At 500 times its size, the noise alone would pay for all of the bomb.
#[test]
#[cfg(feature = "compression")]
fn ordinary_text_earns_a_bomb_no_credit() {
    let mut rng = Rng::with_seed(2);
    let noise: String = (0..600_000).map(|_| rng.alphanumeric()).collect();
    let bomb = compressed("zstd", &[b'\n'; 1 << 20]).repeat(140);
    let stored = tempfile::NamedTempFile::new().unwrap();
    fs::write(&stored, [compressed("zstd", noise.as_bytes()), bomb].concat()).unwrap();
    let step =
        |(): &mut (), number, _: &str| if number < 200_000 { Ok(()) } else { Err("let in".into()) };
    let error = bsml_rt::run(1, || fold_lines(stored.path(), || (), step).unwrap_err());
    assert!(error.to_string().contains("expands more than 500 times"), "{error}");
}

#[test]
#[cfg(feature = "encodings")]
fn legacy_encodings() {
    let samples: [(&str, &[u8], &str); 8] = [
        ("latin-1", b"caf\xE9\n", "café"),
        ("CP1251", b"\xEC\xE8\xF0\r\n", "мир"),
        ("cp932", b"\x95\x5C\n", "表"),
        ("gbk", b"\xD6\xD0\n", "中"),
        ("euc_kr", b"\xC7\xD1\r", "한"),
        ("iso-2022-jp", b"\x1B$BI=\x1B(B\n", "表"),
        ("utf-16be", b"\0a\x0A\x0D\0\n", "a\u{a0d}"),
        ("utf8", b"\xC3\xA9\n", "é"),
    ];
    for (label, bytes, line) in samples {
        // With so many lines, a chunk ends inside a character.
        for (p, count) in [(1, 50_000), (7, 11)] {
            let lines = read_stored(p, &bytes.repeat(count), |file| file.encoding(label)).unwrap();
            assert!(lines == vec![line; count], "{label}");
        }
    }
    let read = |bytes: &[u8], label| read_stored(2, bytes, |file| file.encoding(label));
    assert_eq!(read("\u{feff}é".as_bytes(), "latin1").unwrap(), ["é"]);
    assert!(
        read(b"a\n\x95\n", "cp932")
            .unwrap_err()
            .to_string()
            .contains(":2: this line is not Shift_JIS")
    );
    assert!(
        read(b"a\n", "klingon").unwrap_err().to_string().contains("unknown encoding \"klingon\"")
    );
}
