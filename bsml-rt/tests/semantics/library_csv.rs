//! CSV files, against the `csv` crate in sequence.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::fs;
use std::path::Path;

use bsml_rt::prelude::*;
use bsml_rt::table::{CsvFile, Record, read_csv, write_csv};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use crate::generate::{layouts, spread, taking};
use crate::scratch::{make_pipe, store, with_path};

cases![as_the_crate_reads, as_the_crate_writes, a_field_across_processors, several_tables];

type Rows = Vec<Vec<String>>;

/// A table of three columns, with all that the crate allows in and between its records.
fn untidy_table(rng: &mut Rng, separator: &str) -> String {
    let ends = ["\n", "\r\n", "\r", "\n\n", "\r\n\r\n"];
    let mut text =
        ["", "\u{feff}", "\n"][rng.usize(..3)].to_owned() + &["a", "b", "c"].join(separator);
    for _ in 0..rng.usize(..25) {
        text += ends[rng.usize(..5)];
        let mut field = || {
            let quoted = ["x", "é", ",", ";", "\t", "\"\"", "\n", "\r\n", "\r", "\n\"\""];
            let inside: String = (0..rng.usize(..6)).map(|_| quoted[rng.usize(..10)]).collect();
            match rng.usize(..8) {
                0..3 => format!("\"{inside}\""),
                3 => format!("\"{inside}\"after\""),
                bare => ["", "5\" nail", " \"", "\u{feff}#"][bare - 4].to_owned(),
            }
        };
        text += &[field(), field(), field()].join(separator);
    }
    text + ["", "\n", "\r\n"][rng.usize(..3)]
}

fn utf16(text: &str) -> Vec<u8> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn as_the_crate_reads() {
    with_path(|path| {
        for seed in 0..9 {
            let separator = [",", ";", "\t"][seed % 3];
            let text = untidy_table(&mut Rng::with_seed((seed + 9 * bsp_p()) as u64), separator);
            let mut builder = csv::ReaderBuilder::new();
            let reader = builder.delimiter(separator.as_bytes()[0]).from_reader(text.as_bytes());
            let expected: Rows = reader.into_deserialize().collect::<Result<_, _>>().unwrap();
            store(path, &if seed < 6 { text.into() } else { utf16(&text) });
            assert_eq!(to_list(&taking(3, || read_csv::<Vec<String>>(path)).unwrap()), expected);
        }
    });
}

/// Each record with its line; `None` if a quote is open at the end.
fn numbered_by_the_crate(text: &str) -> Option<Vec<(u64, Vec<String>)>> {
    let text = format!("{text}\nend");
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.has_headers(false).flexible(true).from_reader(text.as_bytes());
    let numbered = |record: csv::StringRecord| {
        let from = &text[record.position().unwrap().byte() as usize..];
        let above = &text[..text.len() - from.trim_start_matches(['\n', '\r']).len()];
        let line = 1 + above.replace("\r\n", "\n").matches(['\n', '\r']).count() as u64;
        (line, record.iter().map(String::from).collect())
    };
    let mut records: Vec<(_, Vec<_>)> =
        reader.into_records().map(Result::unwrap).map(numbered).collect();
    (records.pop().unwrap().1 == ["end"]).then_some(records)
}

/// Any bytes at all, on so many processors that a cut falls after nearly each one. The first 100
/// records, which processor 0 also reads alone, are plain.
fn fuzz_the_cuts(rounds: u64) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let csv = CsvFile::new(&file).delimiter(b',');
    let step = |(): &(), records: &mut Vec<_>, record: &Record| {
        records.push((record.line(), record.fields().map(String::from).collect()));
        Ok(())
    };
    for p in [1, 2, 5, 24] {
        bsml_rt::run(p, || {
            for seed in 0..rounds {
                let mut rng = Rng::with_seed(seed * 100 + p as u64);
                let mut text = "x\n".repeat([0, 0, 0, 100][rng.usize(..4)]);
                let len = rng.usize(..40 + 2 * text.len());
                text.extend((0..len).map(|_| ['"', '"', ',', '\n', '\r', 'é'][rng.usize(..6)]));
                store(file.path(), &if rng.bool() { text.clone().into() } else { utf16(&text) });
                let read = csv.fold_records(|_| Ok(()), Vec::new, step).map(|(_, it)| to_list(&it));
                match numbered_by_the_crate(&text) {
                    Some(expected) => assert_eq!(read, Ok(expected), "{text:?}"),
                    None => {
                        assert!(read.unwrap_err().to_string().contains("open quote"), "{text:?}")
                    }
                }
            }
        });
    }
}

#[test]
fn any_text_is_cut_as_the_crate_cuts_it() {
    fuzz_the_cuts(40);
}

#[test]
#[ignore = "heavy"]
fn heavy_any_text_is_cut_as_the_crate_cuts_it() {
    fuzz_the_cuts(5000);
}

/// The reader takes 64 KiB at a time, so these put that edge in each place of an awkward stretch.
#[test]
fn across_buffers() {
    let awkward = "\"\"\r\n\",\"\"\r\n\"é\",x\"\r\n";
    for before in 65536 - awkward.len()..=65536 {
        let text =
            format!("a,b\n\"{}{awkward}{}", "x".repeat(before - 5), "\"\n\",z\n".repeat(12_000));
        let last = read::<(String, String)>(&format!("{text}1"), |file| file).unwrap_err();
        assert!(last.starts_with("24005: this record has 1 field,"), "{last}");
    }
}

fn a_field_across_processors() {
    let long = "\"x\",y\n".repeat(500);
    let text = format!("n,text\n1,short\n2,\"{}\"\n3,end\n", long.replace('"', "\"\""));
    with_path(|path| {
        store(path, text.as_bytes());
        let rows = to_list(&read_csv::<(u8, String)>(path).unwrap());
        assert_eq!(rows, [(1, "short".into()), (2, long.clone()), (3, "end".into())]);
        store(path, format!("{text}four,\n").as_bytes());
        assert_eq!(read_csv::<(u8, String)>(path).unwrap_err().line(), Some(505));
    });
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Kind {
    Bolt,
    Nut,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Part {
    name: String,
    kind: Kind,
    mass: f64,
    count: Option<u32>,
}

fn part(rng: &mut Rng) -> Part {
    let name = (0..rng.usize(..4))
        .map(|_| ["a", ",", "\"", "\r\n", " ", "=", ";"][rng.usize(..7)])
        .collect();
    let mass = Some(f64::from_bits(rng.u64(..))).filter(|x| !x.is_nan()).unwrap_or(f64::INFINITY);
    Part { name, kind: Kind::Nut, mass, count: rng.bool().then(|| rng.u32(..)) }
}

fn as_the_crate_writes() {
    with_path(|path| {
        for blocks in layouts(part) {
            let mut writer = csv::Writer::from_writer(Vec::new());
            blocks.iter().flatten().for_each(|part| writer.serialize(part).unwrap());
            taking(4, || write_csv(&spread(&blocks), path)).unwrap();
            assert_eq!(fs::read(path).unwrap(), writer.into_inner().unwrap());
            assert_eq!(to_list(&read_csv::<Part>(path).unwrap()), blocks.concat());
        }
    });
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Price {
    item: String,
    price: f64,
}

fn prices(rows: &[(&str, f64)]) -> Vec<Price> {
    rows.iter().map(|&(item, price)| Price { item: item.into(), price }).collect()
}

#[bsp]
fn several_tables() {
    with_path(|path| {
        let [other, empty, pipe] = ["other", "empty", "pipe"].map(|name| path.with_file_name(name));
        store(path, b"item,price\na,1\nb,2");
        store(&other, b"PRICE;Item\n3;c\n");
        store(&empty, b"");
        once!({
            make_pipe(&pipe);
            let pipe = pipe.clone();
            std::thread::spawn(move || fs::write(pipe, "price\titem\n0\t\"p\nq\"\n").unwrap());
        });
        let files = CsvFile::all([&pipe, path, &empty, &other]);
        let expected = prices(&[("p\nq", 0.0), ("a", 1.0), ("b", 2.0), ("c", 3.0)]);
        assert_eq!(to_list(&taking(5, || files.read::<Price>()).unwrap()), expected);
        let error = CsvFile::all([path, &other]).read::<Vec<String>>().unwrap_err();
        assert!(
            error.path() == other && error.to_string().contains("its columns are not those of")
        );
    });
}

/// What 1 and 3 processors read, or their error after the file's name.
#[track_caller]
fn read<T: Message + PartialEq + Debug>(
    text: &(impl AsRef<[u8]> + ?Sized),
    options: impl Fn(CsvFile) -> CsvFile,
) -> Result<Vec<T>, String> {
    let stored = tempfile::NamedTempFile::new().unwrap();
    fs::write(&stored, text).unwrap();
    let file = options(CsvFile::new(&stored));
    let [one, three] = [1, 3].map(|p| bsml_rt::run(p, || file.read().map(|rows| to_list(&rows))));
    assert_eq!(one, three);
    one.map_err(|error| error.to_string()[stored.path().as_os_str().len() + 1..].to_owned())
}

type Options = fn(CsvFile) -> CsvFile;

#[test]
fn one_table_saved_in_many_ways() {
    let files: [(&str, Options); 12] = [
        ("item;price\n;\nbolt, M6;2.5\n \n1,5;1\n", |file| file.skip_empty_rows(true)),
        ("item,qty,price\n\"bolt, M6\",100,2.5\n\"1,5\",7,1.0\n", |file| file),
        (" Price ;ITEM\r\n2.5;bolt, M6\r\n1;1,5", |file| file),
        ("item\tmass, kg\tprice\nbolt, M6\t1\t2.5\n1,5\t2\t1\n", |file| file),
        ("sep=|\nitem|price\nbolt, M6|2.5\n1,5|1\n", |file| file),
        ("item|price\nbolt, M6|2.5\n1,5|1\n", |file| file.delimiter(b'|')),
        ("item;price\nbolt, M6;2,5\n1,5;1\n", |file| file.decimal_comma(true)),
        ("item,price\n\"bolt, M6\",\"0,25e1\"\n\"1,5\",1\n", |file| file.decimal_comma(true)),
        ("bolt, M6;2.5\n1,5;1\n", |file| file.header(false)),
        ("2.5;bolt, M6\n1;1,5\n", |file| file.header(false).names(["price", "item"])),
        ("\"Prices, 2020\r\rin euros\r\nitem;price\nbolt, M6;2.5\n1,5;1\n", |file| {
            file.skip_rows(3)
        }),
        ("item ; price\n bolt, M6 ; 2.5\n1,5 ; 1\n", |file| file.trim(true)),
    ];
    for (text, options) in files {
        let expected = Ok(prices(&[("bolt, M6", 2.5), ("1,5", 1.0)]));
        assert_eq!(read(text, options), expected, "{text}");
        assert_eq!(read(&utf16(text), options), expected, "{text}");
    }
}

#[test]
fn other_types_of_rows() {
    let comma: Options = |file| file.decimal_comma(true).missing(["NA"]);
    assert_eq!(read("x\n1,5\nNA\n", comma), Ok(vec![Some(1.5_f32), None]));
    assert_eq!(read("1,5;2,5\n", |file| comma(file).header(false)), Ok(vec![[1.5, 2.5]]));
    let map = BTreeMap::from([("a".to_owned(), 0.5), ("B".to_owned(), 2.0)]);
    assert_eq!(read("a;B\n0,5;2\n", comma), Ok(vec![map]));
    assert_eq!(read::<Price>("other,columns\n", |file| file), Ok(vec![]));

    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Flat {
        #[serde(flatten)]
        inner: Price,
    }
    let inner = prices(&[("a", 0.5)]).remove(0);
    assert_eq!(read("item;price\na;0,5\n", comma), Ok(vec![Flat { inner }]));
}

#[test]
fn an_error_names_the_place_and_the_cause() {
    let files = [
        (
            "item;price\na;1\nb;2,5\n",
            "3: column \"price\": expected a number; if it has a decimal comma, set the option `decimal_comma`: \"2,5\"",
        ),
        (
            "item,Price\na,\n",
            "2: column \"Price\": expected a number; the value is missing; to allow that, make the field an `Option`",
        ),
        ("item,price\na,NA\n", "in the option `missing`: \"NA\""),
        ("item,price\n,\n", "set the option `skip_empty_rows`"),
        ("item,price\na, 1\n", "set the option `trim`"),
        ("item,price\na,\"1,234.5\"\n", "thousands separators"),
        (
            "item,price\na,1\nitem,price\n",
            "3: column \"price\": expected a number; the header may be repeated",
        ),
        (
            "Prices\n\nitem;price\na;1\n",
            "1: the header has none of the columns; if there is a title above the header, set the option `skip_rows` to 2",
        ),
        ("Prices,\nitem,price\na,1\n", "`skip_rows` to 1"),
        ("item,cost\na,1\n", "1: the header has no column `price`: \"item, cost\""),
        ("a,1\nb,2\n", "set the option `header` to false"),
        ("item|price\na|1\n", "name the separator with the option `delimiter`"),
        (
            "item,Price,PRICE\na,1,2\n",
            "1: `price` is ambiguous: it may be the column \"Price\" or \"PRICE\"",
        ),
        (
            "item,price\nbolt, M6,1\n",
            "2: this record has 3 fields, and the header 2; a field with a comma in it needs quotes",
        ),
        ("item,price\na,1\n\"b,2\nc,3\n", "3: this record has an open quote"),
        ("item,price\na,\"1\nb,\"2\n", "it may have an open quote, since it runs to line 3"),
    ];
    for (text, message) in files {
        let error = read::<Price>(text, |file| file).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
    let errors = [
        (
            read::<Part>("kind,name,mass\nNut,a,1\nScrew,b,2\n", |file| file).err(),
            "3: column \"kind\": unknown variant `Screw`",
        ),
        (
            read::<Vec<String>>("a,b;c\n1,2;3\n", |file| file).err(),
            "1: the separator is ambiguous: it may be a comma or a semicolon",
        ),
        (read::<(f64, f64)>("Plots\nx,y\n1,2\n", |file| file).err(), "`skip_rows` to 1"),
        (read::<f64>("x\n1,5\n", |file| file).err(), "`decimal_comma`"),
        (
            read::<(u8, u8)>("1,2\n3,256\n", |file| file.header(false)).err(),
            "2: column 2: the integer does not fit",
        ),
        (
            read::<Price>("item;price\na;1.234\n", |file| file.decimal_comma(true)).err(),
            "2: column \"price\": expected a number with a decimal comma and no point",
        ),
        (read::<Price>(b"item,price\ncaf\xE9,1\n", |file| file).err(), "2: this line is not UTF-8"),
        (read::<Price>("item,price\n", |file| file.delimiter(b'"')).err(), "the delimiter must be"),
    ];
    for (error, message) in errors {
        assert!(error.as_ref().is_some_and(|error| error.contains(message)), "{error:?}");
    }
}

#[test]
fn the_limit_on_a_record() {
    let rows = "a,1\n".repeat(200);
    let text = |field: &str| format!("item,price\n{rows}{field},1\n{rows}");
    let within: Options = |file| file.longest_record(20);
    assert_eq!(
        read::<Price>(&text(&format!("\"{}\"", "\n".repeat(16))), within).unwrap().len(),
        401
    );
    for field in [&*format!("\"{}\"", "\n".repeat(17)), &"x".repeat(3000), "\"open"] {
        let error = read::<Price>(&text(field), within).unwrap_err();
        assert!(
            error.starts_with("202: this record is too long: the limit is 20 bytes"),
            "{error}"
        );
    }
    assert!(read::<Price>(&text("\"open"), within).unwrap_err().contains("an open quote"));
}

#[test]
#[cfg(all(feature = "compression", feature = "encodings"))]
fn compressed_and_in_a_legacy_encoding() {
    // In Shift JIS, the second byte of this character is a `|`.
    let text = [&b"item|price\n"[..], &b"\"\x83\x7C\n\"|1\n".repeat(30)].concat();
    let options: Options = |file| file.encoding("shift_jis").delimiter(b'|');
    let (packed, expected) =
        (crate::scratch::compressed("gzip", &text), prices(&[("ポ\n", 1.0); 30]));
    assert_eq!(read(&text, options).as_ref(), Ok(&expected));
    assert_eq!(read(&packed, options).as_ref(), Ok(&expected));
    let cut_short = read::<Price>(&packed[..packed.len() - 3], options);
    assert!(cut_short.unwrap_err().contains("truncated"));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("prices.csv.gz");
    let again = bsml_rt::run(3, || {
        write_csv(&distribute(30, |i| expected[i].clone()), &path).unwrap();
        to_list(&read_csv::<Price>(&path).unwrap())
    });
    assert!(again == expected && fs::read(&path).unwrap().starts_with(&[0x1F, 0x8B]));
}

#[test]
fn the_options_of_writing() {
    let write = |rows: &[&[&str]], options: Options| {
        let folder = tempfile::tempdir().unwrap();
        let path: &Path = &folder.path().join("out.csv");
        let row = |i: usize| Vec::from_iter(rows[i].iter().map(|&field| field.to_owned()));
        let written =
            bsml_rt::run(2, || options(CsvFile::new(path)).write(&distribute(rows.len(), row)));
        assert_eq!(path.exists(), written.is_ok());
        written.map_or_else(|error| error.to_string(), |()| fs::read_to_string(path).unwrap())
    };
    let risky: &[&[&str]] = &[&["=A1", "-1.5"], &["@x,y", "-a"], &["\t+1", "a=b"]];
    assert_eq!(write(risky, |file| file), "=A1,-1.5\n\"@x,y\",-a\n\t+1,a=b\n");
    assert_eq!(
        write(risky, |file| file.escape_formulas(true)),
        "'=A1,-1.5\n\"'@x,y\",'-a\n'\t+1,a=b\n"
    );
    assert_eq!(write(&[], |file| file.names(["a;b", "c"]).delimiter(b';')), "\"a;b\";c\n");
    assert_eq!(write(&[&[""], &["x"]], |file| file.escape_formulas(true)), "\"\"\nx\n");
    assert!(write(&[&["a", "b"], &["c"]], |file| file).contains("the first has 2 and another 1"));
    assert!(write(risky, |file| file.decimal_comma(true)).contains("only for reading"));
}

#[test]
fn the_separator_of_records_of_any_length() {
    let files: [(&str, &[&str]); 11] = [
        ("1\t2\n3\t4\n5 6", &["5", "6"]),
        ("\t1 2\n\t3 4", &["3", "4"]),
        ("# a, b; c\n1 \t2  3\n4 5 6\n7 8 9", &["7", "8", "9"]),
        ("Trial plots, spring\nx;y\n1;2", &["1", "2"]),
        ("1,5;2,5\n", &["1,5", "2,5"]),
        ("1,2,a;b\n", &["1", "2", "a;b"]),
        ("1 2 {'a': 1, 'b': 2}", &["1", "2", "{'a':", "1,", "'b':", "2}"]),
        ("1 \"Doe, J.\" 2", &["1", "Doe, J.", "2"]),
        ("x\ty\tz\n1\t\t3", &["1", "", "3"]),
        ("1000\t2\n1\t\t2", &["1", "2"]),
        ("Doe, J.\t1\t2", &["Doe, J.", "1", "2"]),
    ];
    for (text, expected) in files {
        let stored = tempfile::NamedTempFile::new().unwrap();
        fs::write(&stored, text).unwrap();
        let last =
            |top: &[Record]| Ok(Vec::from_iter(top[top.len() - 1].fields().map(String::from)));
        let file = CsvFile::new(&stored);
        let found =
            bsml_rt::run(2, || file.fold_records(last, || (), |_, (), _| Ok(())).unwrap().0);
        assert_eq!(found, [expected], "{text}");
    }
}
