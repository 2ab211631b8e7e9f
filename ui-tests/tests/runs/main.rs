//! What the compiler takes for granted, against runs.

mod library;
mod routes;
