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
    /// These families of the runtime's have it, and no trait's method is found before it.
    Own(&'static [&'static str]),
    /// The first have it so; the second get it from their slice, unless a trait has claimed it.
    OfSlice(&'static [&'static str], &'static [&'static str]),
    /// `Clone::clone`, or what stands for it.
    Clones,
}

/// The method of std's that a name with so many arguments may be.
pub fn std_method(name: &Ident, arguments: usize) -> Option<StdMethod> {
    use StdMethod::{Clones, OfSlice, Own};
    Some(match (&*name.to_string(), arguments) {
        ("min" | "max", 1) | ("clamp", 2) | ("rem_euclid" | "div_euclid", 1) => {
            Own(&["UNSIGNED", "SIGNED", "FLOAT"])
        }
        ("abs_diff" | "pow" | "wrapping_add" | "wrapping_sub", 1)
        | ("saturating_add" | "saturating_sub" | "checked_add" | "checked_sub", 1)
        | ("isqrt" | "ilog2" | "count_ones" | "leading_zeros" | "trailing_zeros", 0) => {
            Own(&["UNSIGNED", "SIGNED"])
        }
        ("div_ceil" | "is_multiple_of", 1)
        | ("is_power_of_two" | "next_power_of_two" | "cast_signed", 0) => Own(&["UNSIGNED"]),
        ("unsigned_abs" | "cast_unsigned", 0) => Own(&["SIGNED"]),
        ("abs", 0) => Own(&["SIGNED", "FLOAT"]),
        ("is_some" | "is_none" | "unwrap" | "copied" | "as_ref", 0) | ("unwrap_or", 1) => {
            Own(&["OPTION"])
        }
        ("cloned" | "as_deref", 0) => Own(&["OPTION", "OF_PLAIN"]),
        ("as_slice", 0) => Own(&["LIST", "ARRAY"]),
        ("as_str", 0) => Own(&["TEXT"]),
        ("len" | "is_empty", 0) => OfSlice(&["LIST", "SLICE", "TEXT", "SET", "MAP"], &["ARRAY"]),
        ("contains", 1) => {
            OfSlice(&["SLICE", "SET", "RANGE", "OF_PLAIN"], &["LIST", "ARRAY", "OF_PLAIN"])
        }
        ("to_vec", 0) => OfSlice(&["SLICE"], &["LIST", "ARRAY"]),
        ("clone" | "to_owned", 0) => Clones,
        _ => return None,
    })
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

/// The names that a file's imports from a crate give. A glob gives the `usual` ones.
pub fn imported_from(file: &str, package: &str, usual: &[&str]) -> Vec<String> {
    let is_in_path = |c: char| is_word(c) || c.is_whitespace() || ":{},*".contains(c);
    let starts = file.match_indices("use ").chain(file.match_indices("extern crate "));
    let imports = starts.filter_map(|(start, keyword)| {
        let rest = &file[start + keyword.len()..];
        let (import, after) = rest.split_at(rest.find(|c| !is_in_path(c))?);
        let mut words = import.split(|c| !is_word(c));
        (after.starts_with(';') && words.any(|word| word == package)).then_some(import)
    });
    let paths = imports.flat_map(|import| import.split([',', '}']));
    let names = paths.filter_map(|path| path.trim().rsplit(|c| !is_word(c) && c != '*').next());
    let names = names.flat_map(|name| if name == "*" { usual.to_vec() } else { vec![name] });
    names.filter(|name| !["", "self", "_"].contains(name)).map(str::to_owned).collect()
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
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

/// Whether the text of a file shows that `name` may be its own `keyword` (`fn`, `macro_rules!`), or
/// another name for something.
pub fn redefines(file: &str, keyword: &str, name: &str) -> bool {
    file.match_indices(name).any(|(start, _)| {
        let (before, after) = (&file[..start], &file[start + name.len()..]);
        let introduces = |keyword: &str| {
            before.trim_end().strip_suffix(keyword).is_some_and(|rest| !rest.ends_with(is_word))
        };
        let is_import = || {
            before
                .rsplit(';')
                .next()
                .is_some_and(|item| item.contains("use ") && item.contains("::"))
        };
        let renames =
            introduces("as") && after.trim_start().starts_with([';', ',', '}']) && is_import();
        !before.ends_with(is_word)
            && !after.starts_with(is_word)
            && (introduces(keyword) || renames)
    })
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
