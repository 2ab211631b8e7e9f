use std::fmt::Write;

use crate::launch::{Folder, Machine, TRANSPORTS, as_on_windows, machines, sample};

const SAMPLE: &str = "4,1.25,1.25\n4,8.75,8.75\n4,1.25,8.75\n";

fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    (0..a.len()).map(|d| (a[d] - b[d]) * (a[d] - b[d])).sum()
}

/// The centres, each point's cluster, and the number of iterations.
fn sequential(points: &[Vec<f64>], k: usize) -> (Vec<Vec<f64>>, Vec<usize>, usize) {
    let nearest = |centres: &[Vec<f64>], point: &[f64]| {
        let distances = centres.iter().map(|centre| squared_distance(centre, point));
        distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
    };
    let mut centres = vec![points[0].clone()];
    for _ in 1..k {
        let gap = |point: &[f64]| nearest(&centres, point).1;
        centres.push(points.iter().min_by(|a, b| gap(b).total_cmp(&gap(a))).unwrap().clone());
    }
    let (mut labels, mut iterations) = (Vec::new(), 0);
    loop {
        iterations += 1;
        let next: Vec<usize> = points.iter().map(|point| nearest(&centres, point).0).collect();
        if next == labels {
            return (centres, labels, iterations);
        }
        labels = next;
        for (cluster, centre) in centres.iter_mut().enumerate() {
            let members = || (0..points.len()).filter(|&i| labels[i] == cluster);
            for (d, x) in centre.iter_mut().enumerate() {
                *x = members().map(|i| points[i][d]).sum::<f64>() / members().count() as f64;
            }
        }
    }
}

/// The coordinates are quarters, so sums are exact and no digit depends on p.
#[test]
fn agrees_with_sequential_code() {
    // The last has enough sums for them to travel in pieces.
    for (count, dimension, k) in [(500, 3, 6), (5, 1, 5), (40, 300, 4)] {
        let mut rng = fastrand::Rng::with_seed(count);
        let mut point = || (0..dimension).map(|_| f64::from(rng.i32(-400..400)) / 4.0).collect();
        let points: Vec<Vec<f64>> = (0..count).map(|_| point()).collect();
        let row = |point: &[f64]| point.iter().map(f64::to_string).collect::<Vec<_>>().join(",");
        let folder = Folder::with(points.iter().map(|point| row(point) + "\n").collect::<String>());

        let (centres, labels, iterations) = sequential(&points, k);
        let mut expected = String::new();
        for (cluster, centre) in centres.iter().enumerate() {
            let size = labels.iter().filter(|&&label| label == cluster).count();
            writeln!(expected, "{size},{}", row(centre)).unwrap();
        }
        for machine in machines().chain([Machine::Threads(16)]) {
            let line = format!("kmeans in -k {k} --iterations {iterations} --labels out");
            assert_eq!(folder.prints(machine, &line), expected, "{machine:?}");
            assert!(folder.read("out").lines().eq(labels.iter().map(usize::to_string)));
        }
        let line = format!("kmeans in -k {k} --iterations {}", iterations - 1);
        folder.fails(TRANSPORTS[0], &line, 1, "raise --iterations");
    }
}

#[test]
fn reads_a_table_however_it_was_saved() {
    let text = sample("points.csv");
    let mut files = as_on_windows(&text).to_vec();
    files.extend([";", "\t", " , "].map(|separator| text.replace(',', separator).into()));
    files.push(text.replace('\n', ",,\n,,,\n").into());
    for file in files {
        assert_eq!(Folder::with(file).prints(TRANSPORTS[0], "kmeans in"), SAMPLE);
    }
    for &machine in TRANSPORTS {
        assert_eq!(Folder::new().prints(machine, "kmeans"), SAMPLE);
        assert_eq!(Folder::with(&text).prints(machine, "kmeans - <in"), SAMPLE);
    }
    let named: String = text.lines().map(|row| format!("\"Doe, J.\",{row}\n")).collect();
    assert_eq!(Folder::with(named).prints(TRANSPORTS[0], "kmeans in --columns 2,3"), SAMPLE);
}

#[test]
fn bad_points_are_named() {
    let files = [
        ("1,2\n3,4\n5\n", "in:3: the first row has 2 columns, and this one 1"),
        ("x,y\n1,2\n3,4,5\n", "in:3: the first row has 2 columns, and this one 3"),
        ("1,2,rose\n", "in:1: column 3 is not a number"),
        ("1,2,3\n4,,6\n", "in:2: column 2 is not a number"),
        ("1,2\n3,NaN\n", "in:2: column 2 is not a number"),
        ("1,5;2,5\n", "in:1: the row has decimal commas"),
        ("1,2\n1e200,4\n", "in:2: column 1 is beyond 1e150"),
        ("1,2\n3,4\n1,2\n", "-k is 3, but the number of different points is 2"),
        ("", "-k is 3, but the number of different points is 0"),
    ];
    for (text, message) in files {
        Folder::with(text).fails(TRANSPORTS[0], "kmeans in", 1, message);
    }
    Folder::with("1,2\n").fails(TRANSPORTS[0], "kmeans in --columns 3", 1, "in:1: column 3");
    Folder::new().fails(TRANSPORTS[0], "kmeans -k 0", 2, "invalid value '0'");
}

/// Each file has the points (1, 1), (1, 2), (5, 5) and (5, 6), and what is left out gets a note.
#[test]
fn what_stands_around_the_points() {
    let files = [
        ("x y\n1 1 1\n2 1 2\n3 5 5\n7 5 6\n", "", "in:2: column 1 has no name"),
        (
            "\"\",\"x\",\"y\"\n\"a\",1,1\n\"b\",1,2\n\"c\",5,5\n\"d\",5,6\n",
            "",
            "column 1 has no name",
        ),
        (",0,1\n0,1,1\n1,1,2\n2,5,5\n3,5,6\n", "", "in:1: skipped as a header of numbered"),
        ("0,1\n1.0,1.0\n1.0,2.0\n5.0,5.0\n5.0,6.0\n", "", "in:1: skipped as a header of numbered"),
        ("Trial plots, spring\nx,y\n1,1\n1,2\n5,5\n5,6\n", "", "in:1: skipped as a header"),
        ("site,x,y\nA,1,1\nB,1,2\nC,5,5\nD,5,6\nTotal,12,14", "--columns 2,3", "so it is left out"),
        (
            "x,y,note\n1,1,\n1,2,\"from\n90,90, see\"\n5,5,\n5,6,\n",
            "--columns 1,2",
            "in:3: a quoted",
        ),
        ("name;X;y\n\"Oak, old\";1;1\nAsh;1;2\nElm;5;5\nFir;5;6\n", "--columns x,y", "header"),
        (
            "n;x;y\nOak;1,0;1\nAsh;1;2,0\nElm;5;5\nFir;5;6\n",
            "--columns 2,y --decimal-comma",
            "header",
        ),
        ("x,y\nNA,4\n1,1\n1,2\n5,\n5,5\n5,6\n", "--skip-missing", "missing value: 2"),
        (
            "x\ty\tyear\n1\t1\t20\n1\t\t22\n1\t2\t\n5\t5\t20\n5\t6\t21\n",
            "--columns 1,2 --skip-missing",
            "value: 1",
        ),
        (
            "hue,x,y\n#f00,1,1\n#0f0,1,2\n# a,9,9\n#00f,5,5\n#fff,5,6\n",
            "--columns x,y",
            "in:4: skipped as a comment",
        ),
        ("#a,1,1\nb,1,2\nc,5,5\nd,5,6\n", "--columns 2,3", "in:1: taken for a row with a name"),
        ("# id x y\n1 1 1\n2 1 2\n#3 9 9\n4 5 5\n5 5 6\n", "--columns x,y", ""),
        ("1\t\t1\n1\t\t2\n5\t\t5\n5\t\t6\n", "", ""),
        ("@relation r\n@data\n1|1\n1|2\n5|5\n5|6\n", "--skip-rows 2 --delimiter |", ""),
    ];
    for (text, options, note) in files {
        let line = format!("kmeans in -k 2 {options}");
        let (centres, notes) = Folder::with(text).succeeds(TRANSPORTS[0], &line);
        assert!(centres == "2,1,1.5\n2,5,5.5\n" && notes.contains(note), "{text}{centres}{notes}");
    }
}

#[test]
fn what_may_be_no_point_is_kept_with_a_note() {
    let files = [
        ("0 1\n0.5 1.5\n", "0.25,1.25", "in:1: taken for a point"),
        ("0,1\n3,3\n", "1.5,2", "in:1: taken for a point; if it is a header"),
        ("id,x\n1,4\n2,4\n3,7\n", "2,5", "column 1 counts the rows"),
        ("1,4\n2,2\n3,6\n", "2,4", "the last row is the sum of the others, and is taken"),
    ];
    for (text, centre, note) in files {
        let (centres, notes) = Folder::with(text).succeeds(TRANSPORTS[0], "kmeans in -k 1");
        assert!(centres[2..].trim() == centre && notes.contains(note), "{text}{centres}{notes}");
    }
}

#[test]
fn an_error_names_its_cause() {
    let files = [
        (
            "x\ty\tyear\n1\t1\t20\n1\t\t22\n",
            "--columns 1,2",
            "in:3: column 2 is not a number: the value is missing",
        ),
        ("n;x\nOak;1,5\n", "--columns 2", "give --decimal-comma"),
        ("1,5\n2,5\n", "--decimal-comma", "the commas seem to be separators"),
        ("x,y\nabout 1,2\n3,4\n5,6\n", "", "in:2: column 1 is not a number"),
        ("x,y\n1,2\n", "--columns z", "it has no column `z`; its columns are x, y"),
        ("x,y\n1,2\n3,\"4\n5,6\n", "", "in:3: this record has an open quote"),
        ("1,2\n3,4\n5 6\n", "", "the separator of this file is ','"),
        ("% c\n@RELATION r\n@data\n1,1\n", "", "ARFF, which is not read; `--skip-rows 3`"),
    ];
    for (text, options, message) in files {
        Folder::with(text).fails(TRANSPORTS[0], &format!("kmeans in {options}"), 1, message);
    }
}
