//! The entry points of BSML's macros. `bsml-rt` re-exports and documents them.
