//! The library's functions that communicate, and what each costs.
//!
//! This is the only such list. The compiler's checks read it, and `cargo bsml plan` shows a call of
//! one of these functions as a single line. Tests compare it with the library's public functions,
//! and with runs.

use crate::count::Count;

/// A public function of the library that takes supersteps.
#[derive(Clone, Copy, Debug)]
pub struct Function {
    /// `name`, or `Type::name`.
    pub path: &'static str,
    /// Whether it takes `self`.
    pub is_method: bool,
    /// Its supersteps on any machine, if it succeeds. One that returns an error may take fewer.
    pub supersteps: Count,
    /// Its cost in words, as the manual gives it.
    pub cost: &'static str,
    /// Whether it calls its last argument once, as replicated code, whose supersteps come on top.
    /// Any other closure that one of these functions is given is local code.
    pub runs_closure: bool,
}

const fn function(path: &'static str, supersteps: Count, cost: &'static str) -> Function {
    Function { path, is_method: false, supersteps, cost, runs_closure: false }
}

const fn method(path: &'static str, supersteps: Count, cost: &'static str) -> Function {
    Function { is_method: true, ..function(path, supersteps, cost) }
}

const fn exactly(supersteps: u64) -> Count {
    Count::exactly(supersteps)
}

const fn between(least: u64, most: u64) -> Count {
    Count { least, most: Some(most) }
}

const fn at_least(least: u64) -> Count {
    Count { least, most: None }
}

const ONE: Count = exactly(1);
const FROM_ALL: &str = "1 superstep, h = (p−1)·s";
const SHIFT: &str = "1 superstep, h = s";
const SORTING: Count = between(3, 68);
const SORT: &str = "3 supersteps, or 5 above 64 processors; up to 63 more for a long list of elements that own memory";
const READ: &str = "2 supersteps, and 2 more for a stream";

/// All of them.
#[rustfmt::skip]
pub const FUNCTIONS: &[Function] = &[
    // The primitives.
    function("barrier", ONE, "1 superstep, h = 0"),
    function("put", ONE, "1 superstep, dynamic"),
    function("proj", ONE, FROM_ALL),

    // One value per processor.
    function("list_of_par", ONE, FROM_ALL),
    function("shift", ONE, SHIFT),
    function("shift_left", ONE, SHIFT),
    function("shift_right", ONE, SHIFT),
    function("totex", ONE, FROM_ALL),
    function("total_exchange", ONE, FROM_ALL),
    function("bcast_direct", ONE, FROM_ALL),
    function("bcast_proj", ONE, FROM_ALL),
    function("bcast_totex", exactly(2), "2 supersteps, h = (p−1)·⌈n/p⌉ elements in each"),
    function("gather", ONE, FROM_ALL),
    function("gather_list", ONE, FROM_ALL),
    function("scatter", ONE, "1 superstep, h = the other processors' parts"),
    function("fold_direct", ONE, FROM_ALL),
    function("fold_logp", at_least(0), "2⌈log₂ p⌉ supersteps, h = s in each"),
    function("scan_direct", ONE, FROM_ALL),
    function("scan_logp", at_least(0), "⌈log₂ p⌉ supersteps, h = s in each"),
    function("allreduce", at_least(1), "1 superstep, or 2 for a long list; O(log p) above 8 processors"),
    function("try_par", ONE, "1 superstep, h = p − 1"),
    function("time_par", ONE, "1 superstep, h = 0, before its closure").running_its_closure(),

    // Distributed lists.
    function("to_list", ONE, "1 superstep, h = p − 1 blocks"),
    function("reduce_par", ONE, FROM_ALL),
    function("mapreduce_par", ONE, FROM_ALL),
    function("sum_exact", ONE, FROM_ALL),
    function("scan_par", ONE, FROM_ALL),
    function("rebalance", exactly(2), "2 supersteps: p − 1 lengths, then the elements that move"),
    function("sort_par", SORTING, SORT),
    function("sort_par_by_key", SORTING, SORT),
    function("reduce_by_key", SORTING, SORT),

    // Tables.
    function("len_par", ONE, "1 superstep, h = p − 1"),
    function("enumerate_par", ONE, "1 superstep, h = p − 1"),
    function("zip_par", exactly(2), "2 supersteps: the lengths, then the elements that move"),
    function("sort_par_by", SORTING, SORT),
    function("smallest_by", ONE, "1 superstep, h = (p−1)·k elements"),
    function("select_by", at_least(4), "3 supersteps and an `allreduce`, h ≈ √(2kn) elements"),
    function("mapreduce_by_key", SORTING, SORT),
    function("group_by_key", SORTING, SORT),
    function("join_by_key", between(5, 70), "2 supersteps more than a sort: 5, or 7 above 64 processors"),
    function("read_csv", between(3, 5), "3 supersteps, and 2 more for a stream"),
    function("write_csv", at_least(4), "4 supersteps; to a pipe, 1 more for each MiB"),
    method("CsvFile::read", between(3, 5), "3 supersteps, and 2 more for a stream"),
    method("CsvFile::write", at_least(4), "4 supersteps; to a pipe, 1 more for each MiB"),
    method("CsvFile::fold_records", exactly(3), "3 supersteps"),

    // Patterns that depend on data.
    function("route", ONE, "1 superstep, dynamic"),
    function("fetch", exactly(2), "2 supersteps: dynamic requests, then static replies"),
    function("Links::new", ONE, "1 superstep, dynamic"),
    method("Links::put", ONE, "1 superstep, static, along the links"),
    method("Links::put_while", ONE, "1 superstep, static, along the links, while its closure runs").running_its_closure(),
    method("Links::route", ONE, "1 superstep, static, along the links"),

    // Files.
    function("read_lines", between(2, 4), READ),
    function("fold_lines", exactly(3), "3 supersteps"),
    function("write_lines", at_least(3), "3 supersteps; to a pipe, 1 more for each MiB"),
    method("TextFile::read_lines", between(2, 4), READ),
    method("TextFile::fold_lines", exactly(3), "3 supersteps"),
    method("TextFile::fold_with_header", exactly(3), "3 supersteps"),

    // Arrays.
    method("Grid::update_halos", ONE, "1 superstep, static, h = the ghosts"),
    method("Grid::stencil", ONE, "1 superstep, static, h = the ghosts, while the interior is computed"),
    method("Grid::iterate", at_least(0), "at most `steps` supersteps, static"),
    method("Grid::redistribute", ONE, "1 superstep, static, h = at most a block"),
    method("Grid::to_array", ONE, "1 superstep, h = p − 1 blocks"),
    method("Grid::read_npy", exactly(2), "2 supersteps"),
    method("Grid::write_npy", exactly(3), "3 supersteps"),
    function("read_npy", exactly(2), "2 supersteps"),
    function("write_npy", exactly(4), "4 supersteps"),
    function("npy_shape", exactly(2), "2 supersteps"),

    // Checkpoints.
    function("Checkpoint::open", between(1, 2), "2 supersteps, or 1 if there is none"),
    function("Checkpoint::create", ONE, "1 superstep"),
    method("Checkpoint::value", exactly(2), "2 supersteps"),
    method("Checkpoint::list", between(2, 3), "3 supersteps for numbers, else 2"),
    method("Checkpoint::array", between(2, 3), "3 supersteps for numbers, else 2"),
    method("Draft::value", exactly(5), "5 supersteps"),
    method("Draft::list", between(5, 6), "5 supersteps for numbers, else 6"),
    method("Draft::array", between(4, 5), "4 supersteps for numbers, else 5"),
    method("Draft::commit", ONE, "1 superstep"),
];

impl Function {
    const fn running_its_closure(self) -> Self {
        Self { runs_closure: true, ..self }
    }

    /// The type that it belongs to, if any.
    pub fn owner(&self) -> Option<&'static str> {
        self.path.split_once("::").map(|(owner, _)| owner)
    }

    /// The last name of its path.
    pub fn name(&self) -> &'static str {
        self.path.rsplit("::").next().unwrap_or(self.path)
    }
}

/// The function of this name, free or of the type `owner`.
pub fn find(owner: Option<&str>, name: &str) -> Option<&'static Function> {
    FUNCTIONS.iter().find(|function| function.name() == name && function.owner() == owner)
}

/// The function that a path such as `bsml_rt::route` or `Links::new` names, if it is the library's.
pub fn at_path(path: &[String]) -> Option<&'static Function> {
    let (name, before) = path.split_last()?;
    let owner = before.last().filter(|owner| owner.starts_with(char::is_uppercase));
    find(owner.map(String::as_str), name)
}

/// The methods of this name.
pub fn methods(name: &str) -> impl Iterator<Item = &'static Function> {
    FUNCTIONS.iter().filter(move |function| function.is_method && function.name() == name)
}
