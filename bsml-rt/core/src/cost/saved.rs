//! The file of parameters that `cargo bsml probe` writes and programs read.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::io::ErrorKind;
use std::path::PathBuf;

use super::Parameters;

const FORMAT: &str = "bsml-parameters";
const VERSION: u32 = 1;

/// The parameters of each transport and number of processors that has been probed.
#[derive(Debug, Default, PartialEq)]
pub struct Saved(BTreeMap<(String, usize), Parameters>);

impl Saved {
    /// `BSML_PARAMETERS`, or `bsml/parameters` in the user's configuration folder.
    pub fn path() -> Option<PathBuf> {
        let variable =
            |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let folder =
            || variable("XDG_CONFIG_HOME").or_else(|| Some(std::env::home_dir()?.join(".config")));
        variable("BSML_PARAMETERS").or_else(|| Some(folder()?.join("bsml/parameters")))
    }

    /// Reads the file; where there is none, nothing is saved.
    pub fn load() -> Result<Self, String> {
        let Some(path) = Self::path() else { return Ok(Self::default()) };
        match std::fs::read_to_string(&path) {
            Ok(text) => {
                Self::parse(&text).map_err(|problem| format!("{}:{problem}", path.display()))
            }
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Self::default()),
            Err(error) => Err(format!(
                "cannot read the machine's parameters from {}: {error}",
                path.display()
            )),
        }
    }

    fn parse(text: &str) -> Result<Self, String> {
        let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim).zip(1..);
        let mut lines = lines.filter(|(line, _)| !line.is_empty() && !line.starts_with('#'));
        let Some((header, number)) = lines.next() else { return Ok(Self::default()) };
        match header.strip_prefix(FORMAT).map(|version| version.trim().parse::<u32>()) {
            Some(Ok(VERSION)) => {}
            Some(Ok(other)) => {
                return Err(format!(
                    "{number}: this is version {other} of the format, and this release reads version {VERSION}"
                ));
            }
            _ => return Err(format!("{number}: expected `{FORMAT} {VERSION}`, found `{header}`")),
        }
        let entries = lines.map(|(line, number)| {
            entry(line)
                .ok_or_else(|| format!("{number}: expected `transport p g l r`, found `{line}`"))
        });
        entries.collect::<Result<_, _>>().map(Self)
    }

    /// The parameters of one machine.
    pub fn get(&self, transport: &str, p: usize) -> Option<Parameters> {
        self.0.get(&(transport.to_owned(), p)).copied()
    }

    /// Adds or replaces those of one machine.
    pub fn set(&mut self, transport: &str, p: usize, parameters: Parameters) {
        self.0.insert((transport.to_owned(), p), parameters);
    }

    /// The text of the file.
    pub fn text(&self) -> String {
        let mut text =
            format!("{FORMAT} {VERSION}\n# transport, p, g (s/byte), l (s), r (flop/s)\n");
        for ((transport, p), Parameters { g, l, r }) in &self.0 {
            let _ = writeln!(text, "{transport} {p} {g:e} {l:e} {r:e}");
        }
        text
    }
}

fn entry(line: &str) -> Option<((String, usize), Parameters)> {
    let [transport @ ("threads" | "mpi"), p, g, l, r] =
        line.split_whitespace().collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let number = |text: &str| text.parse().ok().filter(|x: &f64| x.is_finite() && *x >= 0.0);
    Some((
        (transport.to_owned(), p.parse().ok()?),
        Parameters { g: number(g)?, l: number(l)?, r: number(r)? },
    ))
}

#[cfg(test)]
mod tests {
    use super::{Parameters, Saved};

    #[test]
    fn version_1_opens() {
        let saved =
            Saved::parse("\u{feff}bsml-parameters 1\r\n# note\r\n\r\nmpi 8 1.5e-10 2e-6 4e9\r\n")
                .unwrap();
        assert_eq!(saved.get("mpi", 8), Some(Parameters { g: 1.5e-10, l: 2e-6, r: 4e9 }));
        assert_eq!((saved.get("mpi", 4), saved.get("threads", 8)), (None, None));
        assert_eq!(Saved::parse(&saved.text()), Ok(saved));
    }

    #[test]
    fn a_bad_line_is_named() {
        for (text, problem) in [
            ("bsml-parameters 2", "1: this is version 2"),
            ("mpi 8 1 1 1", "1: expected `bsml-parameters 1`"),
            (
                "bsml-parameters 1\n\nmpi 8 1 1",
                "3: expected `transport p g l r`, found `mpi 8 1 1`",
            ),
            ("bsml-parameters 1\nmpi 8 NaN 1 1", "2: expected"),
            ("bsml-parameters 1\nthread 8 1 1 1", "2: expected"),
        ] {
            assert!(Saved::parse(text).unwrap_err().starts_with(problem), "{text}");
        }
    }
}
