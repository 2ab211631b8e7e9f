#![doc = include_str!("spelling.md")]

use proc_macro2::{Ident, Span};

/// What a macro of std's does with its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StdMacro {
    /// Evaluates none.
    Inert,
    /// Evaluates `plain` of them, then formats the rest.
    Formats {
        plain: usize,
    },
    /// Evaluates `plain` of them, and formats the rest if it fails.
    Asserts {
        plain: usize,
    },
    /// Evaluates them all.
    List,
    Matches,
}

/// The macro of std's that a path may name.
pub fn std_macro(path: &syn::Path) -> Option<StdMacro> {
    let name = path.segments.last()?.ident.to_string();
    let of_std = path.segments.len() == 1
        || ["std", "core", "alloc"].iter().any(|root| path.segments[0].ident == root);
    Some(match name.strip_prefix("debug_").unwrap_or(&name) {
        "proof_assert" => StdMacro::Inert,
        _ if !of_std => return None,
        "cfg" | "line" | "column" | "file" | "module_path" | "env" | "option_env" | "concat"
        | "stringify" | "include_str" | "include_bytes" | "thread_local" => StdMacro::Inert,
        "print" | "println" | "eprint" | "eprintln" | "format" | "format_args" => {
            StdMacro::Formats { plain: 0 }
        }
        "write" | "writeln" => StdMacro::Formats { plain: 1 },
        "assert" => StdMacro::Asserts { plain: 1 },
        "assert_eq" | "assert_ne" => StdMacro::Asserts { plain: 2 },
        "panic" | "unreachable" | "todo" | "unimplemented" => StdMacro::Formats { plain: 0 },
        "vec" | "dbg" => StdMacro::List,
        "matches" => StdMacro::Matches,
        _ => return None,
    })
}

/// A method that only computes, on the types of std's that have it.
#[derive(Clone, Copy)]
pub enum StdMethod {
    /// These families of the runtime's have it, and it takes its receiver by value.
    ByValue(&'static [&'static str]),
    /// The first have it, and it borrows its receiver; the second get it from their slice.
    ByReference(&'static [&'static str], &'static [&'static str]),
    /// `min`, `max` or `clamp`, which every ordered type has.
    Orders,
    /// `Clone::clone`, or what stands for it.
    Clones,
}

/// The method of std's that a name with so many arguments may be.
pub fn std_method(name: &Ident, arguments: usize) -> Option<StdMethod> {
    use StdMethod::{ByReference, ByValue, Clones, Orders};
    Some(match (&*name.to_string(), arguments) {
        ("min" | "max", 1) | ("clamp", 2) => Orders,
        ("rem_euclid" | "div_euclid", 1) => ByValue(&["UNSIGNED", "SIGNED", "FLOAT"]),
        ("abs_diff" | "pow" | "wrapping_add" | "wrapping_sub", 1)
        | ("saturating_add" | "saturating_sub" | "checked_add" | "checked_sub", 1)
        | ("isqrt" | "ilog2" | "count_ones" | "leading_zeros" | "trailing_zeros", 0) => {
            ByValue(&["UNSIGNED", "SIGNED"])
        }
        ("div_ceil" | "is_multiple_of", 1)
        | ("is_power_of_two" | "next_power_of_two" | "cast_signed", 0) => ByValue(&["UNSIGNED"]),
        ("unsigned_abs" | "cast_unsigned", 0) => ByValue(&["SIGNED"]),
        ("abs", 0) => ByValue(&["SIGNED", "FLOAT"]),
        ("unwrap" | "copied", 0) | ("unwrap_or", 1) => ByValue(&["OPTION"]),
        ("cloned", 0) => ByValue(&["OPTION", "OF_PLAIN"]),
        ("is_some" | "is_none" | "as_ref", 0) => ByReference(&["OPTION"], &[]),
        ("as_deref", 0) => ByReference(&["OPTION", "OF_PLAIN"], &[]),
        ("as_slice", 0) => ByReference(&["LIST", "ARRAY"], &[]),
        ("as_str", 0) => ByReference(&["TEXT"], &[]),
        ("len" | "is_empty", 0) => {
            ByReference(&["LIST", "SLICE", "TEXT", "SET", "MAP", "RANGE"], &["ARRAY"])
        }
        ("contains", 1) => ByReference(
            &["SLICE", "SET", "RANGE", "TEXT", "OF_PLAIN"],
            &["LIST", "ARRAY", "OF_PLAIN"],
        ),
        ("to_vec", 0) => ByReference(&["SLICE"], &["LIST", "ARRAY"]),
        ("clone" | "to_owned", 0) => Clones,
        _ => return None,
    })
}

/// Whether a method of this name is most likely std's, and so cannot communicate.
pub fn is_common_method(method: &str) -> bool {
    const OTHERS: &str = "len is_empty get get_mut first last contains contains_key clone to_vec \
        to_owned to_string into as_ref as_mut as_str as_slice unwrap expect unwrap_or or_insert \
        or_default is_some is_none is_ok is_err copied cloned collect sum product count next min max \
        clamp abs abs_diff pow powi powf sqrt exp ln sin cos floor ceil round mul_add rem_euclid \
        div_ceil is_multiple_of rotate_left rotate_right count_ones cmp partial_cmp total_cmp";
    OTHERS.split_whitespace().any(|name| name == method)
        || ["wrapping_", "checked_", "saturating_"].iter().any(|kind| method.starts_with(kind))
        || changes_collection(method)
        || iterates(method)
        || adapts(method)
}

/// Whether `Iterator` has a method of this name that takes no closure and gives another iterator.
pub fn adapts(method: &str) -> bool {
    ["enumerate", "zip", "rev", "chain", "skip", "take", "step_by", "copied", "cloned"]
        .contains(&method)
}

/// Whether a well-known macro of this name may leave its function; `None` for any other name. These
/// evaluate each argument at most once.
pub fn well_known_macro_leaves(name: &str) -> Option<bool> {
    match name {
        "ensure" | "bail" => Some(true),
        "anyhow" | "eyre" | "json" | "trace" | "debug" | "info" | "warn" | "error" => Some(false),
        "dbg" | "matches" | "array" | "s" => Some(false),
        _ => None,
    }
}

/// Whether a name in a value shows that a part of its type may be inferred only later.
pub fn leaves_type_open(name: &str) -> bool {
    ["None", "Ok", "Err", "default"].contains(&name)
}

/// Whether a method of this name takes its receiver by value, by std's conventions.
pub fn consumes_receiver(method: &Ident) -> bool {
    let name = method.to_string();
    ["into", "unwrap", "expect"].iter().any(|start| name.starts_with(start))
}

/// Whether a method of this name borrows its receiver, by std's conventions.
pub fn borrows_receiver(method: &Ident) -> bool {
    let name = method.to_string();
    ["len", "is_empty", "contains", "clone", "to_vec", "to_owned"].contains(&&*name)
        || ["as_slice", "as_str", "as_ref", "as_deref", "is_some", "is_none"].contains(&&*name)
}

/// Whether the result of a method of this name is never a reference. Some leave its type to be
/// inferred later, which asking rustc for the message's kind would prevent.
pub fn gives_owned(method: &Ident) -> bool {
    let name = method.to_string();
    ["collect", "sum", "product", "parse", "into", "try_into", "len"].contains(&&*name)
        || ["to_vec", "to_owned", "to_string"].contains(&&*name)
}

/// Whether std's method of this name calls its closure before it returns, or as it is iterated.
pub fn calls_back(method: &str) -> bool {
    ["map", "filter", "filter_map", "flat_map", "for_each", "fold", "any", "all"].contains(&method)
        || ["find", "position", "then", "and_then", "map_or", "unwrap_or_else"].contains(&method)
        || ["retain", "sort_by_key"].contains(&method)
}

/// Whether `Iterator`'s method of this name takes it by value, and gives nothing of its type.
pub fn folds(method: &str) -> bool {
    ["fold", "reduce", "sum", "product", "max", "min"].contains(&method)
}

/// Whether the runtime's function of this name runs closures as replicated code.
pub fn composes(function: &str) -> bool {
    ["superpose", "superpose_all", "run"].contains(&function)
}

/// Whether the library's function of this name combines local values into a replicated one.
pub fn gives_replicated(function: &Ident) -> bool {
    let name = function.to_string();
    ["fold_direct", "fold_logp", "reduce_par", "mapreduce_par", "sum_exact"].contains(&&*name)
        || ["allreduce", "list_of_par", "to_list", "proj"].contains(&&*name)
}

/// Whether the runtime's function of this name runs a closure on another machine.
pub fn starts_machine(function: &str) -> bool {
    ["run", "run_on"].contains(&function)
}

/// Whether std's function of this name makes values with a closure, where it is called.
pub fn generates(function: &str) -> bool {
    ["repeat_with", "from_fn", "successors", "resize_with", "fill_with"].contains(&function)
}

/// Whether a method of this name changes a collection of std's.
pub fn changes_collection(method: &str) -> bool {
    ["push", "push_str", "push_back", "push_front", "pop", "pop_back", "pop_front"]
        .contains(&method)
        || ["insert", "remove", "clear", "extend", "extend_from_slice", "append"].contains(&method)
        || ["truncate", "resize", "drain", "retain", "entry", "sort"].contains(&method)
        || ["sort_unstable", "reverse", "swap", "fill", "iter_mut"].contains(&method)
}

/// Whether a method of this name goes through a map or a set in its own order.
pub fn iterates(method: &str) -> bool {
    ["iter", "iter_mut", "into_iter", "keys", "into_keys", "drain"].contains(&method)
        || ["values", "values_mut", "into_values", "extract_if"].contains(&method)
        || ["union", "intersection", "difference", "symmetric_difference"].contains(&method)
}

/// Whether a type of this name is a collection of std's.
pub fn is_collection(name: &Ident) -> bool {
    let ordered = ["Vec", "String", "VecDeque", "BinaryHeap", "BTreeMap", "BTreeSet"];
    ordered.iter().any(|known| name == known) || hasher_position(name).is_some()
}

/// Which type argument of a `HashMap` or a `HashSet` is its hasher.
pub fn hasher_position(name: &Ident) -> Option<usize> {
    [("HashMap", 2), ("HashSet", 1)].iter().find(|known| name == known.0).map(|known| known.1)
}

/// Whether a type of this name is a primitive integer.
pub fn is_integer(name: &Ident) -> bool {
    let name = name.to_string();
    let width = name.strip_prefix(['u', 'i']);
    width.is_some_and(|width| ["size", "8", "16", "32", "64", "128"].contains(&width))
}

/// Whether a call of this name hands work to other threads.
pub fn starts_threads(name: &str) -> bool {
    ["rayon", "scope", "scope_fifo", "in_place_scope", "spawn", "install"].contains(&name)
        || name == "into_par_iter"
        || name.starts_with("par_")
}

/// Something that gives each processor another value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Divergent {
    Clock,
    ProcessId,
    Input,
    Random,
}

/// What a function, or a method, reads.
pub fn divergent(path: &[String], method: bool) -> Option<Divergent> {
    let path: Vec<&str> = path.iter().map(String::as_str).collect();
    match path[..] {
        [.., "Instant" | "SystemTime" | "Utc" | "Local", "now"] => Some(Divergent::Clock),
        ["elapsed"] if method => Some(Divergent::Clock),
        _ if method => None,
        [.., "process", "id"] => Some(Divergent::ProcessId),
        [.., "stdin"] => Some(Divergent::Input),
        ["fastrand", "seed"] => None,
        [.., "rand", "random" | "random_range" | "random_bool" | "random_ratio" | "rng"]
        | [.., "rand", "random_iter" | "fill" | "make_rng"]
        | [.., "ThreadRng", "default"]
        | [.., "thread_rng" | "from_entropy" | "from_os_rng" | "OsRng" | "SysRng"]
        | [.., "RandomState", "new"]
        | ["fastrand", "Rng", "new"]
        | ["fastrand" | "getrandom", _] => Some(Divergent::Random),
        _ => None,
    }
}

/// Which macro expansion an identifier comes from; `None` if that cannot be told. Two that are
/// spelt alike may be different variables unless this is known, and equal.
///
/// Stable Rust shows it only in a span's debug text, `#3 bytes(..)`.
pub fn hygiene(name: &Ident) -> Option<u32> {
    fn read(span: Span) -> Option<u32> {
        format!("{span:?}").strip_prefix('#')?.split(' ').next()?.parse().ok()
    }
    // A tool that reads a file sees no expansion.
    if !proc_macro::is_available() {
        return Some(0);
    }
    let (ours, span) = (Span::mixed_site(), name.span());
    let found = read(span)?;
    let follows_hygiene = read(ours.located_at(span))? == read(ours)?
        && read(span.located_at(ours))? == found
        && read(ours)? != found;
    follows_hygiene.then_some(found)
}
