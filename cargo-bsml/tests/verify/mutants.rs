//! Faults planted in the library and the applications. Each must be refused at the right line.

use std::collections::BTreeMap;

use syn::spanned::Spanned;

use crate::library::{self, PROVED};

/// The function, text in it, what replaces that, and text on the line where the error must be.
type Mutant = (&'static str, &'static str, &'static str, &'static str);

/// Faults in code. Callers see only the contract, so one run can hold one for each function.
#[rustfmt::skip]
const IN_CODE: &[Mutant] = &[
    // Off by one.
    ("procs", "(0..bsp_p())", "(0..=bsp_p())", "result.len() == bsp_p()"),
    ("this", "par!(pid())", "par!(pid() + 1)", "#[ensures"),
    ("applyat", "|i| i == processor", "|i| i <= processor", "applyif(v"),
    ("check_processor", "if processor < bsp_p() { Ok", "if processor <= bsp_p() { Ok", "#[ensures"),
    ("mps_seq", "xs.iter()", "xs.iter().skip(1)", ".skip(1)"),
    ("average_par", "count > 0", "count > 1", "#[ensures"),
    // The wrong neighbour, root or share.
    ("shift", "(pid() + bsp_p() - steps)", "(pid() + steps)", "sent.take("),
    ("shift", "(pid() + steps) % bsp_p()", "pid() + steps", "sent.take("),
    ("shift", "offset.rem_euclid(bsp_p() as isize)", "(offset % bsp_p() as isize)", "let steps"),
    ("shift_left", "shift(v, -1)", "shift(v, 1)", "#[ensures"),
    ("shift_right", "shift(v, 1)", "shift(v, 2)", "#[ensures"),
    ("bcast_direct", "pid() == root", "pid() == 0", "sent.take(root)"),
    ("bcast_proj", "sent.take(root).unwrap()", "if pid() == root { sent.take(root).unwrap() } else { sent.take(0).unwrap() }", "sent.take(0)"),
    ("gather", "(dst == root).then_some(v))", "(dst == 0).then_some(v))", "#[ensures"),
    ("scatter", "part(v, dst)", "part(v, pid())", "#[ensures"),
    // Swapped operands, branches or order.
    ("applyif", "if chosen(pid())", "if !chosen(pid())", "par!(|v|"),
    ("mask", "{ u } else { v }", "{ v } else { u }", "#[ensures"),
    ("total_exchange", "sent.into_iter()", "sent.into_iter().rev()", "#[ensures"),
    ("reduce_par", "into_iter().fold(neutral, op)\n}", "into_iter().fold(neutral, |a, b| op(b, a))\n}", "proj!(partial)"),
    ("mapreduce_par", "proj!(partial).into_iter()", "proj!(partial).into_iter().rev()", "proj!(partial)"),
    ("map_par", "dl.iter().map(&f)", "dl.iter().rev().map(&f)", "map_blocks("),
    ("mps_par", "combine).0", "combine).1", "#[ensures"),
    ("count_par", "usize::from(wanted(x))", "usize::from(!wanted(x))", "#[ensures"),
    // A dropped message or element.
    ("totex", "|_dst, v| Some(v)", "|dst, v| (dst != pid()).then_some(v)", "#[ensures"),
    ("bcast_direct", "|_dst, v| (pid() == root)", "|dst, &v| (pid() == root && dst != root)", "sent.take(root)"),
    ("gather_list", "(dst == root)", "(dst == root && pid() != root)", "#[ensures"),
    ("reduce_par", "proj!(partial).into_iter()", "proj!(partial).into_iter().skip(1)", "proj!(partial)"),
    // A missing check.
    ("scatter", "check_processor(root)?;", "", "sent.take(root)"),
    ("gather", "check_processor(root)?;", "", "#[ensures"),
    // A fault that shows only at one large p, or beyond one.
    ("this", "par!(pid())", "par!(if bsp_p() == 1_000_003 { 0 } else { pid() })", "#[ensures"),
    ("totex", "|_dst, v| Some(v)", "|dst, v| (bsp_p() != 4099 || dst != 4098).then_some(v)", "#[ensures"),
    ("mapreduce_par", "proj!(partial).into_iter()", "proj!(partial).into_iter().take(65_536)", "#[ensures"),
    // The lists and the collectives.
    ("block_owner", "(index - long_blocks) / short", "index / short", "#[ensures"),
    ("distribute", "block_range(len, pid())", "block_range(len, 0)", "even_blocks("),
    ("filter_par", "|x| keep(x)", "|x| !keep(x)", "filter_blocks("),
    ("fold_direct", ".reduce(op)", ".skip(1).reduce(op)", ".skip(1)"),
    ("scan_direct", "(pid() <= dst)", "(pid() < dst)", "upto.take(0)"),
    ("scan_logp", "distance *= 2", "distance *= 3", "distance *="),
    ("scan_par", "(pid() < dst)", "(pid() + 1 < dst)", "earlier[src]"),
    ("bcast_totex", "(dst != root)", "(dst > root)", "pieces.get(j)"),
    // An operator without its laws.
    ("mps_par", "proof_assert!(monoid(is_summary, (0, 0), combine));", "", "mapreduce_par("),
    ("mps_par", "monoid(is_summary,", "monoid(|_| true,", "monoid("),
    ("count_par", "dl, 0,", "dl, 1,", "mapreduce_par("),
];

/// Faults in a definition or a contract, which show in the function that is named first.
#[rustfmt::skip]
const IN_DEFINITIONS: &[(&str, Mutant)] = &[
    ("summary_of_push", ("combine", "left_sum + right_best", "right_sum + left_best", "#[ensures")),
    ("summary_of_empty", ("mps_spec", "(0..=xs.len())", "(1..=xs.len())", "#[ensures")),
    ("fold_join", ("monoid", "&& associative(inv, op)", "", "#[ensures")),
    ("to_list", ("concatenated", "blocks.into_iter()", "blocks.into_iter().rev()", "#[ensures")),
];

/// The file that has the function, and the function's bytes in it.
fn find(
    files: &BTreeMap<&'static str, String>,
    name: &str,
) -> (&'static str, std::ops::Range<usize>) {
    let in_file = |(file, text): (&&'static str, &String)| {
        let function =
            library::functions(text).into_iter().find(|function| function.sig.ident == name)?;
        let start = function
            .attrs
            .iter()
            .find(|attribute| !attribute.path().is_ident("doc"))
            .unwrap()
            .span();
        Some((*file, start.byte_range().start..function.span().byte_range().end))
    };
    files.iter().find_map(in_file).unwrap()
}

/// Plants the mutants together, and checks that each is refused in the function paired with it.
fn refuse(mutants: &[(&str, Mutant)]) {
    let project = library::copy();
    let mut files: BTreeMap<_, _> = PROVED.iter().map(|&file| (file, project.read(file))).collect();
    for (_, (function, original, faulty, _)) in mutants {
        let (file, bytes) = find(&files, function);
        let text = files.get_mut(file).unwrap();
        let start = bytes.start
            + text[bytes]
                .rfind(original)
                .unwrap_or_else(|| panic!("{function} has no `{original}`"));
        text.replace_range(start..start + original.len(), faulty);
        project.write(file, text);
    }
    // With its module, since a method elsewhere may have its name.
    let path = |victim: &str| {
        let file = find(&files, victim).0.trim_end_matches(".rs").trim_end_matches("/mod");
        format!("{}::{victim}", file.rsplit('/').next().unwrap())
    };
    let paths: Vec<String> = mutants.iter().map(|(victim, _)| path(victim)).collect();
    let arguments: Vec<&str> =
        ["--workspace"].into_iter().chain(paths.iter().map(String::as_str)).collect();
    let outcome = project.verify(&arguments).expect(1, &[]);
    for (victim, (_, _, faulty, marker)) in mutants {
        let (file, bytes) = find(&files, victim);
        let position = bytes.start + files[file][bytes].find(marker).unwrap();
        let line = files[file][..position].matches('\n').count() + 1;
        let first = outcome
            .errors()
            .into_iter()
            .find(|error| error.text.contains(&format!("::{victim}`\n")));
        let found = first.map(|error| (error.file, error.line));
        assert_eq!(
            found,
            Some((file.to_owned(), line)),
            "{victim} with `{faulty}`:\n{}",
            outcome.stderr
        );
    }
}

#[test]
#[ignore = "takes minutes"]
fn heavy_faults_in_code_are_refused_at_their_line() {
    let mut rounds: Vec<Vec<(&str, Mutant)>> = Vec::new();
    for (position, mutant) in IN_CODE.iter().enumerate() {
        let round = IN_CODE[..position].iter().filter(|earlier| earlier.0 == mutant.0).count();
        rounds.resize(rounds.len().max(round + 1), Vec::new());
        rounds[round].push((mutant.0, *mutant));
    }
    rounds.iter().for_each(|round| refuse(round));
}

#[test]
#[ignore = "takes minutes"]
fn heavy_faults_in_definitions_are_refused_where_they_matter() {
    IN_DEFINITIONS.iter().for_each(|mutant| refuse(&[*mutant]));
}
