//! Finds Why3 and its provers, and runs them under a configuration of this run's own.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Output};

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;
use tempfile::TempDir;

use crate::verify::whyml::THEORY;

/// The provers that the library's proofs need, in the order in which they are tried.
const REQUIRED: [&str; 2] = ["Z3", "CVC4"];
const INTERACTIVE: [&str; 3] = ["Coq", "Isabelle", "PVS"];

pub struct Why3 {
    /// Holds the configuration, the theory and the goals.
    directory: TempDir,
    pub version: String,
    pub provers: Vec<Prover>,
}

pub struct Prover {
    pub name: String,
    pub version: String,
    pub gives_counterexamples: bool,
}

/// One call of a prover on a file.
pub(super) struct Attempt<'a> {
    pub(super) prover: &'a Prover,
    /// In units of about a tenth of a second of an idle core.
    pub(super) effort: u64,
    pub(super) wants_model: bool,
    pub(super) options: &'a [&'a str],
}

pub(super) struct Answer {
    pub(super) goal: String,
    pub(super) is_valid: bool,
    /// Whether the same call would answer the same on any machine.
    pub(super) is_repeatable: bool,
    pub(super) model: BTreeMap<String, String>,
}

impl Prover {
    /// Each prover counts steps in its own way. `None` for one that Why3 can limit by time only.
    fn steps_per_unit(&self) -> Option<u64> {
        match self.name.as_str() {
            "Z3" => Some(150_000),
            "CVC4" | "CVC5" => Some(15_000),
            "Alt-Ergo" => Some(2_000),
            _ => None,
        }
    }
}

impl Why3 {
    /// `wanted` names the provers to use; if it is empty, all are used.
    pub fn detect(wanted: &[String]) -> Result<Self> {
        let directory = tempfile::Builder::new()
            .prefix("cargo-bsml-")
            .tempdir()
            .context("could not make a temporary directory")?;
        for (name, text) in THEORY {
            std::fs::write(directory.path().join(name), text)
                .context("could not write the theory")?;
        }
        let mut why3 = Self { directory, version: String::new(), provers: Vec::new() };
        why3.version =
            why3.succeed(&["--version"])?.split_whitespace().last().unwrap_or_default().to_owned();
        why3.succeed(&["config", "detect"])?;
        let listed = why3.succeed(&["config", "list-provers"])?;
        for line in listed.lines() {
            if let [name, version] = line.split_whitespace().collect::<Vec<_>>()[..] {
                let gives_counterexamples =
                    listed.contains(&format!("{name} {version} (counterexamples)"));
                why3.provers.push(Prover {
                    name: name.to_owned(),
                    version: version.to_owned(),
                    gives_counterexamples,
                });
            }
        }
        let is_named = |prover: &Prover, name: &str| prover.name.eq_ignore_ascii_case(name);
        let needed = if wanted.is_empty() {
            REQUIRED.to_vec()
        } else {
            wanted.iter().map(String::as_str).collect()
        };
        let missing: Vec<String> = (needed
            .iter()
            .filter(|name| !why3.provers.iter().any(|prover| is_named(prover, name))))
        .map(|name| name.to_lowercase())
        .collect();
        if !missing.is_empty() {
            bail!(
                "Why3 cannot find {}\nOn Debian or Ubuntu: sudo apt-get install {}",
                missing.join(" or "),
                missing.join(" ")
            );
        }
        let rank = |prover: &Prover| needed.iter().position(|name| is_named(prover, name));
        why3.provers.retain(|prover| {
            rank(prover).is_some()
                || wanted.is_empty() && !INTERACTIVE.contains(&prover.name.as_str())
        });
        why3.provers.sort_by_key(|prover| rank(prover).unwrap_or(usize::MAX));
        Ok(why3)
    }

    pub(super) fn directory(&self) -> &Path {
        self.directory.path()
    }

    fn run(&self, arguments: &[&str]) -> Result<Output> {
        let mut command = Command::new("why3");
        command
            .arg("-C")
            .arg(self.directory().join("why3.conf"))
            .args(arguments)
            .current_dir(self.directory());
        match command.output() {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                bail!("cannot find why3\nOn Debian or Ubuntu: sudo apt-get install why3 z3 cvc4")
            }
            output => output.context("could not run why3"),
        }
    }

    fn succeed(&self, arguments: &[&str]) -> Result<String> {
        let output = self.run(arguments)?;
        ensure!(
            output.status.success(),
            "`why3 {}` failed: {}",
            arguments.join(" "),
            String::from_utf8_lossy(&output.stderr)
        );
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }

    /// One answer for each goal of `file`, or for each part if the attempt splits them.
    pub(super) fn attempt(&self, file: &str, attempt: &Attempt) -> Result<Vec<Answer>> {
        let Attempt { prover, effort, .. } = *attempt;
        let alternative = if attempt.wants_model { ",counterexamples" } else { "," };
        let selector = format!("--prover={},{}{alternative}", prover.name, prover.version);
        // Where steps are counted, the clock only stops a prover that has stopped counting.
        let limits = match prover.steps_per_unit() {
            Some(steps) => vec![
                format!("--stepslimit={}", steps * effort),
                format!("--timelimit={}", 10 + effort),
            ],
            None => vec![format!("--timelimit={}", effort.div_ceil(10))],
        };
        let mut arguments = vec!["prove", "--json", "--library=.", &selector, file];
        arguments.extend(limits.iter().map(String::as_str).chain(attempt.options.iter().copied()));
        let output = self.run(&arguments)?;
        let answers = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
        // Status 2 says only that some goal is not proved.
        match answers.map(|answer| Ok(Answer::of(&answer?))).collect::<Result<Vec<_>>>() {
            Ok(answers) if matches!(output.status.code(), Some(0 | 2)) && !answers.is_empty() => {
                Ok(answers)
            }
            _ => bail!(
                "Why3 failed with {} ({}):\n{}",
                prover.name,
                output.status,
                String::from_utf8_lossy(&output.stderr).trim()
            ),
        }
    }
}

impl Answer {
    fn of(json: &Value) -> Self {
        fn list(json: &Value) -> impl DoubleEndedIterator<Item = &Value> {
            json.as_array().into_iter().flatten()
        }
        let result = &json["prover-result"];
        let answer = result["answer"].as_str().unwrap_or_default();
        let files = list(&result["ce-models"])
            .rfind(|model| !model.is_null())
            .into_iter()
            .flat_map(|model| list(&model["model"]));
        let elements = files
            .flat_map(|file| list(&file["model"]))
            .flat_map(|line| list(&line["model_elements"]));
        let entry = |element: &Value| {
            // Why3 1.6 moved the value and the name, and 1.7 made a record of an integer.
            let value = &element["value"];
            let value = &value.get("value_concrete_term").unwrap_or(value)["val"];
            let value = value.get("int_value").unwrap_or(value);
            let name = element.get("name").unwrap_or(&element["lsymbol"]["name"]);
            let value = value
                .as_bool()
                .map(|value| value.to_string())
                .or(value.as_str().map(str::to_owned));
            let is_witness = |name: &&str| !name.contains('_');
            let is_plain =
                |value: &String| value.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
            Some((name.as_str().filter(is_witness)?.to_owned(), value.filter(is_plain)?))
        };
        Self {
            goal: json["term"]["goal_name"].as_str().unwrap_or_default().to_owned(),
            is_valid: answer == "Valid",
            is_repeatable: ["Valid", "Invalid", "Unknown", "Step"]
                .iter()
                .any(|start| answer.starts_with(start)),
            model: elements.filter_map(entry).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn models_are_read_in_the_form_of_each_version_of_why3() {
        let (number, truth) =
            (json!({"type": "Integer", "val": "-7"}), json!({"type": "Boolean", "val": true}));
        let record =
            json!({"type": "Integer", "val": {"int_value": "-7", "int_verbatim": "(- 7)"}});
        let old = |name, value| json!({"name": name, "value": value});
        let new = |name, value| json!({"lsymbol": {"name": name}, "value": {"value_concrete_term": value}});
        for elements in [
            [old("value0", &number), old("exists0", &truth)],
            [new("value0", &number), new("exists0", &truth)],
            [new("value0", &record), new("exists0", &truth)],
        ] {
            let models = json!([{"model": [{"model": [{"model_elements": elements}]}]}]);
            let answer =
                Answer::of(&json!({"prover-result": {"answer": "Unknown", "ce-models": models}}));
            let expected = [("exists0", "true"), ("value0", "-7")]
                .map(|(name, value)| (name.to_owned(), value.to_owned()));
            assert_eq!(answer.model, expected.into());
        }
    }
}
