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
