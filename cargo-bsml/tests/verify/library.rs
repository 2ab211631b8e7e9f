//! A copy of the library and the applications to experiment on, and the experiments that show
//! that their proofs mean something.

use std::fs;
use std::path::Path;

use syn::spanned::Spanned;

use crate::project::{Project, workspace};

/// The files with proofs, the same in the copy as in the workspace.
pub const PROVED: [&str; 16] = [
    "bsml-rt/library/src/algebra/concatenation.rs",
    "bsml-rt/library/src/algebra/mod.rs",
    "bsml-rt/library/src/algebra/prefixes.rs",
    "bsml-rt/library/src/algebra/reduction.rs",
    "bsml-rt/library/src/algebra/partials.rs",
    "bsml-rt/library/src/algebra/segments.rs",
    "bsml-rt/library/src/blocks.rs",
    "bsml-rt/library/src/collectives.rs",
    "bsml-rt/library/src/lists.rs",
    "bsml-rt/library/src/unzip.rs",
    "bsml-rt/library/src/base.rs",
    "bsml-rt/library/src/communication.rs",
    "bsml-rt/library/src/skeletons.rs",
    "examples/src/average.rs",
    "examples/src/count.rs",
    "examples/src/mps.rs",
];

pub fn copy() -> Project {
    let project = Project::with_manifest(
        "applications",
        "bsml-rt.path = \"bsml-rt\"\n[lib]\npath = \"examples/src/lib.rs\"",
    );
    let read = |file| fs::read_to_string(workspace().join(file)).unwrap();
    // The workspace's tables, which the runtime's manifests refer to.
    let macros = format!("path = \"{}/bsml-macros", workspace().display());
    let root = read("Cargo.toml").replace("path = \"bsml-macros", &macros);
    let tables = &root[root.find("[workspace.package]").unwrap()..];
    project.write("Cargo.toml", &format!("{}{tables}", project.read("Cargo.toml")));
    copy_tree(&project, Path::new("bsml-rt"));
    PROVED.iter().for_each(|file| copy_tree(&project, Path::new(file)));
    project.write("examples/src/lib.rs", "pub mod average;\npub mod count;\npub mod mps;\n");
    project
}

fn copy_tree(project: &Project, relative: &Path) {
    let original = workspace().join(relative);
    match fs::read_dir(&original) {
        Ok(entries) => {
            entries.for_each(|entry| copy_tree(project, &relative.join(entry.unwrap().file_name())))
        }
        Err(_) => {
            // Stored files for tests need not be text, and are not compiled.
            if let Ok(text) = fs::read_to_string(original) {
                project.write(relative.to_str().unwrap(), &text);
            }
        }
    }
}

pub fn functions(text: &str) -> Vec<syn::ItemFn> {
    let function = |item| match item {
        syn::Item::Fn(function) => Some(function),
        _ => None,
    };
    syn::parse_file(text).unwrap().items.into_iter().filter_map(function).collect()
}

pub fn has(function: &syn::ItemFn, attribute: &str) -> bool {
    function.attrs.iter().any(|found| found.path().is_ident(attribute))
}

#[test]
fn the_theory_and_the_models_have_a_realisation() {
    let outcome = Project::new("").verify(&["--theory"]).expect(0, &[]);
    let realisation = include_str!("../../theory/realisation.mlw");
    for (file, text) in [
        ("bsml", include_str!("../../theory/bsml.mlw")),
        ("models", include_str!("../../theory/models.mlw")),
    ] {
        for module in text.lines().filter_map(|line| line.strip_prefix("module ")) {
            let clones = realisation
                .split("clone ")
                .filter(|clone| clone.starts_with(&format!("{file}.{module} with")));
            let is_proved = |clone: &str| !clone.contains("axiom .");
            assert!(
                clones.into_iter().any(is_proved),
                "{file}.{module} is not realised:\n{}",
                outcome.stdout
            );
        }
    }
}

/// At the end of a proof, everything that it used is in scope: axioms, definitions and lemmas.
#[test]
#[ignore = "takes minutes"]
fn heavy_false_follows_at_the_end_of_no_proof() {
    let (project, mut planted) = (copy(), 0);
    for file in PROVED {
        let mut text = project.read(file);
        for function in functions(&text)
            .iter()
            .rev()
            .filter(|function| has(function, "ensures") && !has(function, "trusted"))
        {
            let output = match &function.sig.output {
                syn::ReturnType::Type(_, ty) => text[ty.span().byte_range()].to_owned(),
                syn::ReturnType::Default => "()".to_owned(),
            };
            let body = function.block.span().byte_range();
            let probed = format!(
                "{{ let value: {output} = {}; bsml_rt::proof_assert!(false); value }}",
                &text[body.clone()]
            );
            text.replace_range(body, &probed);
            planted += 1;
        }
        project.write(file, &text);
    }
    let errors =
        project.verify(&["--workspace", "--overflow", "--effort=0"]).expect(1, &[]).errors();
    assert!(planted > 80, "{planted}");
    assert_eq!(
        errors.iter().filter(|error| error.text.contains("proof_assert!(false)")).count(),
        planted
    );
}

#[test]
fn the_papers_library_and_the_lists_have_contracts_that_are_not_trusted() {
    let wanted = "procs this replicate parfun parfun2 parfun3 apply2 applyif applyat mask list_of_par \
        shift shift_left shift_right totex total_exchange bcast_direct bcast_proj gather gather_list \
        scatter map_par reduce_par mapreduce_par to_list first_homomorphism_theorem \
        distribute block_range block_owner filter_par fold_direct scan_direct scan_logp scan_par \
        bcast_totex unzip mps_seq mps_par average_par count_par";
    let read = |file| functions(&fs::read_to_string(workspace().join(file)).unwrap());
    let functions: Vec<syn::ItemFn> = PROVED.into_iter().flat_map(read).collect();
    for name in wanted.split_whitespace() {
        assert!(
            functions.iter().any(|function| function.sig.ident == name
                && has(function, "ensures")
                && !has(function, "trusted")),
            "{name}"
        );
    }
}
