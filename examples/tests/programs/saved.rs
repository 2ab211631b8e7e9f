//! Each program that reads a file gives the clean file's result, or names the cause, however the
//! file was saved.

use std::fs;

use crate::launch::{Folder, Machine, TRANSPORTS, sample};

const MACHINE: Machine = Machine::Threads(3);

/// Each program, and a file that it reads.
const READERS: [(&str, &str); 11] = [
    ("mps", "integers.txt"),
    ("average", "integers.txt"),
    ("count", "integers.txt"),
    ("sort -n", "integers.txt"),
    ("pagerank", "links.txt"),
    ("bfs", "links.txt"),
    ("cg", "springs.mtx"),
    ("kmeans", "points.csv"),
    ("sort", "text.txt"),
    ("wordcount", "text.txt"),
    ("join", "orders.csv"),
];

/// Each reader in a folder that has its file as `in`, with what it prints for that.
fn readers() -> impl Iterator<Item = (&'static str, Folder, String)> {
    READERS.into_iter().map(|(program, name)| {
        let folder = Folder::with(sample(name));
        let clean = folder.prints(MACHINE, &format!("{program} in"));
        (program, folder, clean)
    })
}

#[test]
fn compressed_whole_or_cut_short() {
    for (program, folder, clean) in readers() {
        for format in ["gzip", "bzip2", "xz", "zstd"] {
            folder.shell(&format!("{format} -1 <in >packed; head -c -3 packed >cut"));
            assert_eq!(folder.prints(MACHINE, &format!("{program} packed")), clean);
            let message = format!("cut: its {format} data is truncated");
            folder.fails(MACHINE, &format!("{program} cut"), 1, &message);
        }
    }
}

#[test]
fn compressed_on_standard_input() {
    let folder = Folder::with(sample("integers.txt"));
    folder.shell("gzip in");
    for &machine in TRANSPORTS {
        assert_eq!(folder.prints(machine, "mps - <in.gz"), "6\n");
    }
}

#[test]
fn an_archive_is_named() {
    for (program, folder, _) in readers() {
        folder.shell("zip -q a.zip in; tar -cf a.tar in; tar --format=pax -czf a.tgz in");
        let zip = "it is a zip archive; pipe its text in, with `unzip -p";
        let tar = "it is a tar archive; pipe its text in, with `tar -xOf";
        for (file, message) in [("a.zip", zip), ("a.tar", tar), ("a.tgz", tar)] {
            folder.fails(MACHINE, &format!("{program} {file}"), 1, message);
        }
    }
}

#[test]
fn an_encoding_is_named_by_an_option() {
    for (program, folder, clean) in readers() {
        folder.shell("iconv -f utf-8 -t utf-16be in >wide");
        folder.fails(MACHINE, &format!("{program} wide"), 1, "--encoding,");
        assert_eq!(folder.prints(MACHINE, &format!("{program} wide --encoding utf-16be")), clean);
    }
    let folder = Folder::with(b"caf\xE9 au lait\ncaf\xE9\n");
    for &machine in TRANSPORTS {
        let counts = folder.prints(machine, "wordcount --encoding latin1 in");
        assert_eq!(counts, "2\tcafé\n1\tau\n1\tlait\n");
    }
    folder.fails(MACHINE, "wordcount in", 1, "--encoding latin1");
    Folder::with(b"1\n2\xA0\n").fails(MACHINE, "mps in", 1, "name its encoding with --encoding");
}

#[test]
fn skipped_lines_may_have_any_bytes() {
    for (program, folder, clean) in readers().take(8) {
        let text = folder.read("in");
        let (first, rest) = text.split_at(text.find('\n').unwrap() + 1);
        let comments = b"% caf\xE9\n# \xD6\xD0\n";
        let bytes = [comments, first.as_bytes(), comments, rest.as_bytes(), comments].concat();
        fs::write(folder.path("in"), bytes).unwrap();
        assert_eq!(folder.prints(MACHINE, &format!("{program} in")), clean);
    }
    assert_eq!(Folder::with(b"\xE7\xED\xE0\xF7\n5\n").prints(MACHINE, "mps in"), "5\n");
}

#[test]
fn numbers_as_numpy_and_spreadsheets_save_them() {
    let numpy = "# a\n# b\n1.000000000000000000e+00\n2.500000000000000000e+01\n-1.0e+00\n# end\n";
    assert_eq!(Folder::with(numpy).prints(MACHINE, "mps in"), "26\n");
    assert_eq!(Folder::with("sep=,\nn,\n1,\n\"2\",\n,\n").prints(MACHINE, "mps in"), "3\n");
    Folder::with("1\n#N/A\n2\n").fails(MACHINE, "mps in", 1, "in:2: expected one integer");
    Folder::with("1\n2.5e+00\n").fails(MACHINE, "mps in", 1, "in:2: expected one integer");
}

#[test]
fn a_folder_of_parts_or_several_files() {
    for (program, folder, clean) in readers().filter(|(program, ..)| *program != "cg") {
        // Each part of a table has the header.
        let header = if matches!(program, "kmeans" | "join") { "head -1 in" } else { ":" };
        folder.shell(&format!(
            "mkdir parts; head -4 in | gzip >parts/9.gz; {{ {header}; tail -n +5 in; }} >parts/10"
        ));
        assert_eq!(folder.prints(MACHINE, &format!("{program} parts")), clean);
        if matches!(program, "sort" | "sort -n" | "wordcount") {
            assert_eq!(folder.prints(MACHINE, &format!("{program} parts/9.gz parts/10")), clean);
        }
    }
}

#[test]
fn row_numbers_names_and_totals_beside_one_column_of_numbers() {
    let files = [
        ("\"\",\"x\"\n\"1\",5\n\"2\",16\n", "row names or row numbers"),
        ("\"x\"\n\"1\" 5\n\"2\" 16\n", "row names or row numbers"),
        (",0\n0,5\n1,16\n", "numbered columns"),
        ("name,n\n#1 fan,5\nb,16\n# c\n", "in:2: taken for a row with a name"),
        ("Counts\nname\tnote\tn\na\t\t5\nb\tok\t16\n", "in:1: skipped as a header"),
        ("name,n\na,5\nTotal,16\n", "in:3: this looks like a row of totals"),
    ];
    for (text, note) in files {
        let (result, notes) = Folder::with(text).succeeds(MACHINE, "mps in");
        assert!(result == "21\n" && notes.contains(note), "{text}{result}{notes}");
    }
    assert_eq!(Folder::with("title\nvalue\n1\n").prints(MACHINE, "mps in --skip-rows 1"), "1\n");
}

#[test]
fn a_table_with_one_column_of_numbers() {
    for text in ["name,n\n\"a, b\",1\nc,20\n", "n\tnote\n1\tok\n20\t7\n", "```csv\n1\n20\n```\n"] {
        assert_eq!(Folder::with(text).prints(MACHINE, "mps in"), "21\n");
    }
    let ambiguous = [
        "id,n\n1,5\n",
        "a,1\nb,2\n",
        "n;note\n1,5;ok\n",
        "n,note\n1,ok\n1,200,ok\n",
        "the n\n1 million\n",
    ];
    for text in ambiguous {
        Folder::with(text).fails(MACHINE, "mps in", 1, "decimal comma or second column");
    }
    Folder::with("1\n\u{2212}5\n").fails(MACHINE, "mps in", 1, "U+2212 is not ASCII");
}

/// Without a limit, each of these would take 8 GiB or more.
#[test]
fn endless_lines_and_bombs_are_refused_under_a_memory_cap() {
    let folder = Folder::new();
    folder.shell(
        "truncate -s 8G sparse; head -c 16M <(yes 1) | zstd >bomb
         for _ in {1..9}; do cat bomb bomb >twice; mv twice bomb; done",
    );
    let too_long = ":1: this line is too long: the limit is 128 MiB";
    folder.shell("{ echo customer,amount; seq -f 'a,%g' 200; echo '\"b'; head -c 48M <(yes a,$(seq -s '' 99)); } >open");
    let is_open = "open:202: this record is too long: the limit is 32 MiB; it has an open quote";
    let expands = "bomb: its zstd data expands more than 500 times";
    for (line, message) in [
        ("wordcount /dev/zero", too_long),
        ("sort sparse", too_long),
        ("mps bomb", expands),
        ("join open", is_open),
    ] {
        let script = format!("ulimit -v 1000000; BSML_P=2 $BIN/{line} 2>&1; test $? = 1");
        assert!(folder.shell(&script).contains(message), "{line}");
    }
}

/// Each of these is within the reader's limits. A sort copies its samples for every processor.
#[test]
fn what_does_not_fit_under_a_memory_cap_ends_the_job() {
    let folder =
        Folder::with("%%MatrixMarket matrix coordinate pattern general\n90000000 90000000 0");
    folder.shell("truncate -s 24M word; head -c 24M <(yes) | gzip -1 >lines");
    for (p, line) in
        [(7, "wordcount word"), (7, "sort word"), (1, "sort lines"), (2, "pagerank in")]
    {
        let script = format!("ulimit -v 600000; BSML_P={p} $BIN/{line} 2>&1; test $? != 0");
        assert!(folder.shell(&script).contains("memory allocation of"), "{line}");
    }
}
