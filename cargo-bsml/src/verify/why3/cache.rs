//! Verdicts on disk, one file each, named by a hash of all that the verdict depends on.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::{Task, Verdict, Why3};
use crate::verify::whyml::{Module, THEORY};

const PROVED: &str = "proved\n";

pub struct Cache {
    directory: PathBuf,
    /// Whether to use earlier verdicts. New ones are always kept.
    is_read: bool,
    setting: blake3::Hasher,
    effort: u64,
}

impl Cache {
    pub fn open(directory: PathBuf, is_read: bool, why3: &Why3, effort: u64) -> Result<Self> {
        std::fs::create_dir_all(&directory)
            .with_context(|| format!("could not make {}", directory.display()))?;
        let provers: Vec<_> =
            why3.provers.iter().map(|prover| (&prover.name, &prover.version)).collect();
        let mut setting = blake3::Hasher::new();
        setting.update(
            format!("{:?}", (env!("CARGO_PKG_VERSION"), &why3.version, provers, THEORY)).as_bytes(),
        );
        Ok(Self { directory, is_read, setting, effort })
    }

    /// A proof holds at any effort; a failure only at the effort that was spent.
    fn path(&self, task: &Task, is_proved: bool) -> PathBuf {
        let (Module { declarations, formula }, effort) =
            if is_proved { (&task.goal, 0) } else { (&task.with_witnesses, self.effort) };
        let key = self
            .setting
            .clone()
            .update(format!("{effort}\n{declarations}\n{formula}").as_bytes())
            .finalize();
        self.directory.join(key.to_hex().as_str())
    }

    pub(super) fn get(&self, task: &Task) -> Option<Verdict> {
        let read = |is_proved| {
            std::fs::read_to_string(self.path(task, is_proved)).ok().filter(|_| self.is_read)
        };
        if read(true).as_deref() == Some(PROVED) {
            return Some(Verdict::Proved);
        }
        Some(Verdict::Unproved {
            model: serde_json::from_str(&read(false)?).ok()?,
            is_repeatable: true,
        })
    }

    pub(super) fn put(&self, task: &Task, verdict: &Verdict) -> Result<()> {
        let (is_proved, text) = match verdict {
            Verdict::Proved => (true, PROVED.to_owned()),
            Verdict::Unproved { model, is_repeatable: true } => {
                (false, serde_json::to_string(model)?)
            }
            Verdict::Unproved { .. } => return Ok(()),
        };
        let write = || -> std::io::Result<()> {
            let mut file = tempfile::NamedTempFile::new_in(&self.directory)?;
            file.write_all(text.as_bytes())?;
            file.persist(self.path(task, is_proved))?;
            Ok(())
        };
        write().with_context(|| format!("could not write to {}", self.directory.display()))
    }
}
