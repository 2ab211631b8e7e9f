//! The meaning of the language. Every case runs on threads and, with the feature `mpi`, on ranks.

/// Lists the cases of a module: replicated functions that assert.
macro_rules! cases {
    ($($case:ident),* $(,)?) => {
        pub const CASES: &[(&str, fn())] = &[$((stringify!($case), $case)),*];

        mod on_threads {
            $(#[test]
            fn $case() {
                for p in crate::SIZES {
                    bsml_rt::run(p, super::$case);
                }
            })*
        }
    };
}

/// Lists the modules of cases.
macro_rules! suite {
    ($($module:ident),* $(,)?) => {
        #[cfg(feature = "mpi")]
        const SUITE: &[&[(&str, fn())]] = &[$($module::CASES),*];
        #[cfg(not(feature = "mpi"))]
        const _: &[&[(&str, fn())]] = &[$($module::CASES),*];
    };
}

mod axioms;
mod composition;
mod generate;
mod language;
mod library_additions;
#[cfg(feature = "csv")]
mod library_csv;
#[cfg(not(feature = "csv"))]
mod library_csv {
    pub const CASES: &[(&str, fn())] = &[];
}
mod library_lists;
#[cfg(feature = "mpi")]
mod library_memory;
mod library_parts;
mod library_reading;
mod library_tables;
mod library_vectors;
mod library_writing;
mod merging;
mod messages;
mod nesting;
mod patterns;
#[cfg(feature = "mpi")]
mod ranks;
mod scratch;
mod spelling;

suite![
    axioms,
    composition,
    library_additions,
    spelling,
    language,
    library_csv,
    library_lists,
    library_parts,
    library_reading,
    library_tables,
    library_vectors,
    library_writing,
    merging,
    messages,
    nesting,
    patterns
];

const SIZES: [usize; 6] = [1, 2, 3, 5, 7, 16];
