//! What is timed, where, and against what.

use std::path::Path;

use Side::{C, Command, Ours, Rayon};

use crate::job::Place;
use crate::{Sample, arrays, commands, rayon_baselines, tables};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// A program that takes a number of rounds and a size.
#[derive(Clone, Copy)]
pub enum Side {
    Ours(&'static str),
    C(&'static str),
    Rayon(fn(usize, usize) -> Sample),
    /// A whole process, run once, with a folder for its files.
    Command(fn(&Path, usize) -> Sample),
}

pub struct Row {
    pub name: String,
    pub work: String,
    pub place: Place,
    pub ours: Side,
    pub baseline: Side,
    pub against: &'static str,
    pub pairs: u16,
    pub rounds: usize,
    pub size: usize,
    /// The size at which only the results are checked.
    pub small: usize,
    pub bar: Option<f64>,
}

/// A row whose two programs have its name.
fn row(name: &'static str, work: &str, against: &'static str, rounds: usize, size: usize) -> Row {
    Row {
        name: name.into(),
        work: work.into(),
        place: Place::Node,
        ours: Ours(name),
        baseline: C(name),
        against,
        pairs: 21,
        rounds,
        size,
        // A multiple of every element's size.
        small: size.min(168_000),
        bar: None,
    }
}

impl Row {
    pub fn matches(&self, filter: &str) -> bool {
        self.name.contains(filter) || format!("{} | {}", self.work, self.place).contains(filter)
    }

    fn aim(self, bar: impl Into<Option<f64>>) -> Self {
        Self { bar: bar.into(), ..self }
    }

    fn named(self, suffix: &str) -> Self {
        Self { name: format!("{}/{suffix}", self.name), ..self }
    }

    fn on(self, place: Place) -> Self {
        let suffix = match place {
            Place::Threads => "threads".into(),
            Place::Node => "mpi".into(),
            Place::NoWindow => "no_window".into(),
            Place::Hosts(hosts, _) => format!("{hosts}_hosts"),
        };
        Self { place, ..self.named(&suffix) }
    }
}

#[rustfmt::skip]
fn small_steps(place: Place, [ring, shifts, project, dynamic]: [Option<f64>; 4]) -> [Row; 5] {
    [
        row("ring", "ring superstep, 8 bytes", "`MPI_Sendrecv`", 50_000, 0).aim(ring),
        row("four_shifts", "four independent shifts", "four `MPI_Sendrecv`", 20_000, 0).aim(shifts),
        row("four_shifts", "four independent shifts", "`MPI_Isend`, `MPI_Waitall`", 20_000, 1).named("isend"),
        row("project", "`proj!`, 8 bytes", "`MPI_Allgather`", 50_000, 0).aim(project),
        row("dynamic", "dynamic `put!`, 8 bytes", "`MPI_Alltoall`, `MPI_Alltoallv`", 30_000, 0).aim(dynamic),
    ].map(|row| row.on(place))
}

#[rustfmt::skip]
fn large_messages() -> Vec<Row> {
    let rounds = |bytes: usize| (128 * MIB / bytes).max(4);
    let mut rows = Vec::new();
    for (size, bytes) in [("64 KiB", 64 * KIB), ("1 MiB", MIB), ("8 MiB", 8 * MIB), ("64 MiB", 64 * MIB)] {
        let suffix = size.replace(' ', "");
        rows.push(row("shift_block", &format!("shift, {size}"), "`MPI_Sendrecv`", rounds(bytes), bytes).aim(1.05).named(&suffix));
        rows.push(row("broadcast", &format!("broadcast, {size}"), "`MPI_Bcast`", rounds(bytes), bytes).aim(1.05).named(&suffix));
    }
    let shift = |name, work, bytes| Row { baseline: C("shift_block"), ..row(name, work, "the same bytes", rounds(bytes), bytes) };
    rows.extend([
        shift("pairs", "shift of 65,536 `(u64, f64)`", 16 << 16).aim(2.0),
        shift("padded_pairs", "shift of 65,536 `(u32, f64)`", 16 << 16).aim(2.0),
        shift("points", "shift of 65,536 `[f64; 3]`", 24 << 16).aim(2.0),
        shift("bodies", "shift of 65,536 structs of 7 numbers", 56 << 16).aim(4.0),
        shift("borrowed_bodies", "shift of 65,536 structs of 7 numbers, borrowed", 56 << 16).aim(4.0),
        shift("atoms", "shift of 65,536 structs of 7 numbers of mixed widths", 40 << 16).aim(4.0),
        shift("cells", "shift of 65,536 structs with an enum and an `Option`, drawn at random", 40 << 16),
        shift("field", "shift of a struct that holds a 1 MiB `Vec<f64>`", MIB).aim(1.5),
        shift("structs_as_bytes", "10⁶ structs, `send_as_bytes`", 24_000_000).aim(1.1),
        shift("structs", "10⁶ structs, serde", 24_000_000),
        row("all_to_all", "all-to-all of 8 MiB parts of changing length", "`MPI_Alltoallv`", 16, 8 * MIB).aim(1.15),
    ]);
    rows.into_iter().map(|row| row.on(Place::Node)).collect()
}

#[rustfmt::skip]
fn owning_memory() -> [Row; 6] {
    [
        ("strings", "strings/bincode", "shift of 65,536 strings"),
        ("options", "options/bincode", "shift of 65,536 `Option<u64>`"),
        ("vectors", "vectors/bincode", "shift of 65,536 short `Vec<u32>`"),
        ("enums", "enums/bincode", "shift of 65,536 enums with data"),
        ("customers", "customers/bincode", "shift of 65,536 structs with a string"),
        ("btree_map", "btree_map/bincode", "shift of a `BTreeMap` of 65,536 strings"),
    ].map(|(name, baseline, work)| {
        Row { baseline: Ours(baseline), small: 1000, ..row(name, work, "rsmpi with bincode", 10, 1 << 16) }.aim(1.05).on(Place::Node)
    })
}

#[rustfmt::skip]
fn beside_rayon(place: Place) -> [Row; 2] {
    [
        Row { baseline: Rayon(rayon_baselines::mps), ..row("mps", "`mps`, 10⁸ elements", "rayon `fold`, `reduce`", 2, 100_000_000) },
        Row { baseline: Rayon(rayon_baselines::sort), ..row("sort_par", "`sort_par`, 2·10⁷ `u64`", "rayon `par_sort_unstable`", 1, 20_000_000) },
    ].map(|row| row.aim(1.0).on(place))
}

#[rustfmt::skip]
fn programs_on_ranks() -> [Row; 5] {
    // The size is the class: S, W or A.
    let nas = |name, work| Row { pairs: 7, small: 0, ..row(name, work, "the same in C MPI", 1, 2).aim(1.1) };
    [
        row("three_reductions", "three superposed `reduce_par`", "three `MPI_Allreduce`", 20_000, 128).aim(0.6),
        nas("nas_is", "NAS IS, class A"),
        nas("nas_cg", "NAS CG, class A"),
        nas("nas_mg", "NAS MG, class A"),
        nas("nas_ft", "NAS FT, class A"),
    ].map(|row| row.on(Place::Node))
}

/// The size is the side of a square or a cube.
fn sweeps(name: &'static str, work: &str, rounds: usize, side: usize) -> Row {
    Row { small: 16, ..row(name, work, "`MPI_Isend`, `MPI_Waitall`, a loop", rounds, side) }
}

#[rustfmt::skip]
fn arrays_on_ranks() -> [Row; 7] {
    // The size is the number of rows, of 64 KiB each.
    let file = |name, work, against| Row { pairs: 7, small: 2, ..row(name, work, against, 1, 16 * KIB).aim(1.2) };
    [
        sweeps("heat", "`iterate`, 5 points, 64 × 64", 20_000, 64).aim(1.0).named("64"),
        sweeps("heat", "`iterate`, 5 points, 4096 × 4096", 30, 4096).aim(0.6).named("4096"),
        sweeps("seven_points", "`iterate`, 7 points, 256³", 30, 256).aim(0.9),
        sweeps("star", "`stencil`, a star of radius 2, 2000 × 2000", 30, 2000).aim(1.05),
        Row { small: 16, ..row("redistribute", "`redistribute`, 2048 × 2048, there and back", "packing, `MPI_Alltoall`", 20, 2048).aim(1.05) },
        file("write_npy", "`write_npy`, 1 GiB", "`pwrite`, `fdatasync`"),
        file("read_npy", "`read_npy`, 1 GiB, from the page cache", "`malloc`, `pread`"),
    ].map(|row| row.on(Place::Node))
}

#[rustfmt::skip]
fn on_threads() -> [Row; 6] {
    let process = |name, work, against, [ours, theirs]: [fn(&Path, usize) -> Sample; 2], size, small| {
        Row { ours: Command(ours), baseline: Command(theirs), pairs: 7, small, ..row(name, work, against, 1, size) }
    };
    let gnu = "`LC_ALL=C sort --parallel=2`";
    [
        row("ring", "ring superstep, 8 bytes", "`MPI_Sendrecv`", 50_000, 0).aim(1.0),
        row("shift_block", "shift of an owned 8 MiB", "`MPI_Sendrecv`", 100, 8 * MIB).aim(0.01),
        process("sort_text", "`sort`, 160 MB of text, `> FILE`", gnu, [commands::sort::<false>, commands::gnu_sort::<false>], 160_000_000, 100_000).aim(1.0),
        process("sort_text/o", "`sort`, 160 MB of text, `-o FILE`", gnu, [commands::sort::<true>, commands::gnu_sort::<true>], 160_000_000, 100_000).aim(1.0),
        process("cg_laplacian", "`cg`, 500 × 500 Laplacian, from file to file", "scipy's `cg` alone, on one thread", [commands::cg, commands::scipy_cg], 500, 20).aim(0.6),
        process("summa", "`summa --fast`, 3000 × 3000", "numpy with OpenBLAS, on two threads", [arrays::summa, arrays::numpy_product], 3000, 30).aim(1.5),
    ].map(|row| row.on(Place::Threads))
}

#[rustfmt::skip]
fn of_tables() -> [Row; 7] {
    use tables::{mapreduce, rayon_sums, reduce};
    const MANY: u64 = 2_000_000;
    let table = |name, work, against, [ours, theirs]: [fn(&Path, usize) -> Sample; 2], size| {
        Row { ours: Command(ours), baseline: Command(theirs), pairs: 7, small: 20_000, ..row(name, work, against, 1, size) }
    };
    let (rayon, pairs) = ("rayon `fold` into a `HashMap`", 10_000_000);
    [
        table("reduce_by_key/few", "`reduce_by_key`, 10⁷ pairs, 1,000 keys", rayon, [reduce::<1000>, rayon_sums::<1000>], pairs).aim(1.5),
        table("mapreduce_by_key/few", "`mapreduce_by_key`, 10⁷ pairs, 1,000 keys", rayon, [mapreduce::<1000>, rayon_sums::<1000>], pairs).aim(0.7),
        table("reduce_by_key/many", "`reduce_by_key`, 10⁷ pairs, 2·10⁶ keys", rayon, [reduce::<MANY>, rayon_sums::<MANY>], pairs).aim(0.25),
        table("mapreduce_by_key/many", "`mapreduce_by_key`, 10⁷ pairs, 2·10⁶ keys", rayon, [mapreduce::<MANY>, rayon_sums::<MANY>], pairs).aim(0.25),
        table("read_csv", "`read_csv`, 10⁶ rows of 8 floats", "polars `read_csv`", [tables::read, tables::polars_read], 1_000_000).aim(1.5),
        table("join_by_key", "`join_by_key`, 10⁷ rows with 10⁶", "polars `join`, `sort`", [tables::join, tables::polars_join], 10_000_000).aim(1.0),
        table("select_by", "`select_by`, the median of 10⁸ `f64`", "`select_nth_unstable_by`, on one thread", [tables::median, tables::std_median], 100_000_000).aim(0.7),
    ].map(|row| row.on(Place::Threads))
}

#[rustfmt::skip]
fn across(hosts: usize) -> [Row; 4] {
    [
        row("project", "`proj!`, 8 bytes", "`MPI_Allgather`", 200, 0),
        row("broadcast", "broadcast, 256 KiB", "`MPI_Bcast`", 3, 256 * KIB),
        row("allreduce", "`allreduce`, 1 MiB", "`MPI_Allreduce`", 2, MIB).aim((hosts == 8).then_some(1.0)),
        row("all_to_all", "all-to-all of 64 KiB parts", "`MPI_Alltoallv`", 4, 64 * KIB),
    ].map(|row| Row { pairs: 7, small: row.size.min(16 * KIB), ..row.on(Place::Hosts(hosts, 200)) })
}

/// The rows, with those of one place together.
pub fn all() -> Vec<Row> {
    let mut rows = Vec::from(small_steps(Place::Node, [1.3, 0.5, 1.5, 1.0].map(Some)));
    rows.extend(large_messages());
    rows.extend(owning_memory());
    rows.extend(programs_on_ranks());
    rows.extend(arrays_on_ranks());
    rows.extend(beside_rayon(Place::Node));
    rows.extend(beside_rayon(Place::Threads));
    rows.extend(on_threads());
    rows.extend(of_tables());
    rows.extend(small_steps(Place::NoWindow, [Some(1.15), Some(0.45), Some(1.15), None]));
    let overlap = row("overlap", "32 kB sent, 2.5 ms computed", "overlapped by hand", 40, 32_000);
    rows.push(overlap.aim(1.1).on(Place::Hosts(2, 100)));
    let small_tiles = sweeps("heat", "`iterate`, 5 points, 64 × 64", 2000, 64);
    rows.push(small_tiles.aim(0.5).on(Place::Hosts(2, 10_000)));
    rows.extend([2, 4, 8].into_iter().flat_map(across));
    rows
}
