//! Reading the lines of files, each processor its own part.
//!
//! Processor 0 looks at the files, and tells all what it has found ([`files`]). From that, each
//! knows its pieces of them. It opens them ([`source`]), and decodes them into lines ([`text`]).

#[cfg(feature = "compression")]
mod decompress;
pub(crate) mod encoding;
pub(crate) mod files;
mod folder;
mod format;
pub(crate) mod lines;
pub(crate) mod options;
pub(crate) mod source;
mod stream;
pub(crate) mod text;
pub(crate) mod text_file;
