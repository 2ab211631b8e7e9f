//! The command line of a program that runs on many processors.

use std::fmt::{self, Display};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use bsml_rt::prelude::*;
use bsml_rt::table::CsvFile;

use crate::progress::during;

/// Any error, as `main` returns it: one line, with its causes. Bad input is no bug, so there is no
/// backtrace, whatever `RUST_BACKTRACE` says.
pub struct Failure(anyhow::Error);

impl<E: Into<anyhow::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self(error.into())
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#}", self.0)?;
        if self.0.downcast_ref().is_some_and(FileError::is_undecodable) {
            write!(
                f,
                "\n  help: the option is --encoding, as in `--encoding latin1` or `utf-16le`"
            )?;
        }
        // The library names its own options.
        for (option, flag) in [
            ("delimiter", "--delimiter"),
            ("skip_rows", "--skip-rows"),
            ("decimal_comma", "--decimal-comma"),
        ] {
            if self.0.to_string().contains(&format!("`{option}`")) {
                write!(f, "\n  help: the option is {flag}")?;
            }
        }
        Ok(())
    }
}

/// The program's arguments. Help and usage errors are printed once, and all processors leave.
#[bsp]
pub fn arguments<T: clap::Parser>() -> T {
    T::try_parse().unwrap_or_else(|error| {
        if error.use_stderr() {
            eprint!("{error}");
        } else {
            print!("{error}");
        }
        std::process::exit(error.exit_code())
    })
}

/// The file that an argument names, where `-` is standard input.
pub fn input(argument: &Path) -> &Path {
    if argument == Path::new("-") { Path::new("/dev/stdin") } else { argument }
}

/// How a program's files are encoded.
#[derive(clap::Args, Debug)]
pub struct Encoding {
    /// The encoding of a file that has no byte-order mark, such as latin1, cp1251, shift_jis or gbk
    /// [default: utf-8]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

impl Encoding {
    /// The files that the arguments name, in this encoding.
    pub fn of(&self, arguments: &[PathBuf]) -> TextFile {
        let files = TextFile::all(arguments.iter().map(|argument| input(argument)));
        self.encoding.as_deref().into_iter().fold(files, TextFile::encoding)
    }

    /// The same, for files of records.
    pub fn tables(&self, arguments: &[PathBuf]) -> CsvFile {
        let files = CsvFile::all(arguments.iter().map(|argument| input(argument)));
        self.encoding.as_deref().into_iter().fold(files, CsvFile::encoding)
    }
}

/// How a program's files of records are laid out.
#[derive(clap::Args, Debug)]
pub struct TableOptions {
    /// The character between fields, or `tab` [default: found from the first lines]
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<u8>,
    /// Pass over this many lines at the top, such as a title
    #[arg(long, value_name = "N", default_value_t = 0)]
    skip_rows: usize,
    #[command(flatten)]
    encoding: Encoding,
}

impl TableOptions {
    /// The file or the folder that an argument names, with these options.
    pub fn of(&self, argument: &Path) -> CsvFile {
        let file = self.encoding.tables(&[argument.to_owned()]).skip_rows(self.skip_rows);
        self.delimiter.into_iter().fold(file, CsvFile::delimiter)
    }
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[character] => Ok(character),
        _ => Err("not one ASCII character"),
    }
}

/// Parses an argument that must be above zero.
pub fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|x: &f64| x.is_finite() && *x > 0.0).ok_or("not a positive number")
}

/// Where a program's lines go.
#[derive(clap::Args, Debug)]
pub struct Output {
    /// Write to this file, and not to standard output; it is replaced only on success
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Output {
    /// Writes the lines. A reader that has had enough, such as `head`, is no error.
    pub fn write(&self, lines: &Par<Vec<impl Display>>) -> Result<(), FileError> {
        let written = match self.output.as_deref().filter(|path| *path != Path::new("-")) {
            Some(file) => during("writing", || write_lines(lines, file)),
            // Under the name `/dev/stdout`, a closed pipe would end the job with status 141.
            None => write_lines(lines, "/dev/fd/1"),
        };
        match written {
            Err(error) if error.os_error().is_some_and(|os| os.kind() == ErrorKind::BrokenPipe) => {
                Ok(())
            }
            outcome => outcome,
        }
    }
}
