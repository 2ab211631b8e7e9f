//! The peak memory of each rank on a file of 1 GB. With `--nocapture`, it prints the figures.

use std::fs::File;
use std::io::{BufWriter, Write};

use fastrand::Rng;

use crate::launch::Folder;

const GB: usize = 1_000_000_000;

/// Writes lines of 1 to 15 words, drawn from `vocabulary` random words of 2 to 10 letters.
fn generate(folder: &Folder, bytes: usize, vocabulary: usize) {
    let mut rng = Rng::with_seed(8);
    let mut word = || (0..rng.usize(2..=10)).map(|_| rng.lowercase()).collect::<String>();
    let words: Vec<String> = (0..vocabulary).map(|_| word()).collect();
    let mut file = BufWriter::new(File::create(folder.path("in")).unwrap());
    let mut written = 0;
    while written < bytes {
        for left in (0..rng.usize(1..=15)).rev() {
            let word = &words[rng.usize(..vocabulary)];
            file.write_all(word.as_bytes()).unwrap();
            file.write_all(if left == 0 { b"\n" } else { b" " }).unwrap();
            written += word.len() + 1;
        }
    }
    file.flush().unwrap();
}

/// The greatest resident size of any rank, in MiB, as GNU time reports it.
fn peak(folder: &Folder, ranks: usize, program: &str) -> f64 {
    let timed = format!("/usr/bin/time -a -o peaks -f %M $BIN/{program} in -o out");
    let peaks = folder
        .shell(&format!(": >peaks; BSML_TEST_SECONDS=1800 $MPIRUN {ranks} {timed} && cat peaks"));
    assert_eq!(peaks.lines().count(), ranks);
    peaks.lines().map(|kib| kib.parse::<u64>().unwrap()).max().unwrap() as f64 / 1024.0
}

#[test]
#[ignore = "heavy"]
fn heavy_a_rank_of_sort_holds_its_share() {
    let folder = Folder::new();
    generate(&folder, GB, 100_000);
    let [(one, first), (four, second)] = [1, 4]
        .map(|ranks| (peak(&folder, ranks, "sort"), folder.shell("sort -c out && cksum <out")));
    println!("sort, 1 GB: {one:.0} MiB at p = 1, {four:.0} MiB at p = 4, ratio {:.2}", four / one);
    assert_eq!(first, second);
    assert_eq!(folder.shell("wc -lc <in"), folder.shell("wc -lc <out"));
    assert!(four <= 0.4 * one);
}

#[test]
#[ignore = "heavy"]
fn heavy_the_memory_of_wordcount_follows_the_vocabulary() {
    let folder = Folder::new();
    let [small, large, wordy] = [(GB / 10, 100_000), (GB, 100_000), (GB / 10, 1_000_000)].map(|(bytes, words)| {
        generate(&folder, bytes, words);
        let [one, four] = [1, 4].map(|ranks| peak(&folder, ranks, "wordcount"));
        println!("wordcount, {bytes} bytes of {words} words: {one:.0} MiB at p = 1, {four:.0} MiB at p = 4");
        four
    });
    assert!(large <= 1.1 * small && wordy >= 2.0 * small);
}
