//! The compiler's cases are in `tests/`. The doctests here are the Rust blocks of the manual.

macro_rules! pages {
    ($($(#[$attribute:meta])* $name:ident: $path:literal,)*) => {
        $(#[cfg(doctest)]
        $(#[$attribute])*
        #[doc = include_str!(concat!("../../", $path))]
        mod $name {})*

        #[test]
        fn every_page_is_listed() {
            for page in std::fs::read_dir("../docs").unwrap() {
                let path = format!("docs/{}", page.unwrap().file_name().display());
                assert!(!path.ends_with(".md") || [$($path),*].contains(&&*path), "{path}");
            }
        }
    };
}

pages! {
    readme: "README.md",
    architecture: "docs/architecture.md",
    arrays: "docs/arrays.md",
    checkpoints: "docs/checkpoints.md",
    #[cfg(feature = "mpi")]
    cluster: "docs/cluster.md",
    coming_from: "docs/coming-from.md",
    cost: "docs/cost.md",
    examples: "docs/examples.md",
    files: "docs/files.md",
    guarantees: "docs/guarantees.md",
    language: "docs/language.md",
    library: "docs/library.md",
    messages: "docs/messages.md",
    performance: "docs/performance.md",
    recipes: "docs/recipes.md",
    scaling: "docs/scaling.md",
    tables: "docs/tables.md",
    tutorial: "docs/tutorial.md",
    verification: "docs/verification.md",
}
