//! What a run says of each function.

use super::inputs::{Input, as_rust, value_as_rust};
use super::search::Findings;
use super::trial::{Coverage, Failure, Subject};
use crate::verify::diagnostic::Diagnostic;

#[derive(Default)]
pub struct Report {
    passed: usize,
    inputs: usize,
    failed: usize,
    untested: usize,
    /// How many of those that passed have a clause that was not tested in full.
    partly: usize,
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A closed pipe, as after `| head`, must not turn a verdict into a panic.
fn print(line: &str) {
    let _ = std::io::Write::write_all(&mut std::io::stdout(), format!("{line}\n").as_bytes());
}

impl Report {
    pub fn untested(&mut self, name: &str, reason: &str) {
        self.untested += 1;
        print(&format!("untested  {name}: {reason}"));
    }

    pub fn findings(&mut self, subject: &Subject, found: &Findings, uses_machine: bool) {
        let (sources, function, name) = (subject.sources, subject.function, &subject.function.name);
        let call = |input: &Input| {
            as_rust(
                sources,
                subject.program,
                subject.item,
                &subject.input_types(),
                input,
                uses_machine,
            )
        };
        let indented = |input| format!("\n    {}", call(input).replace('\n', "\n    "));
        if let Some((input, failure)) = &found.failed {
            error(subject, failure)
                .with_note(format!("the smallest input found:\n{}", call(input)))
                .print(sources);
            self.failed += 1;
            return print(&format!("FAILED    {name}"));
        }
        let mut gaps = Vec::new();
        for (clauses, kind) in
            [(&function.requires, "precondition"), (&function.ensures, "postcondition")]
        {
            for clause in clauses {
                let place = sources.place(&function.formulas[*clause].at);
                gaps.extend(match subject.coverage.get(clause) {
                    Some(Coverage::Sampled) => Some(format!("the {kind} at {place} has a quantifier that no guard bounds, which was tried on small values only")),
                    Some(Coverage::Undecided(reason)) => Some(format!("the {kind} at {place} is untested: {reason}")),
                    _ => None,
                });
            }
        }
        gaps.extend(found.suspected.iter().map(|(input, _)| {
            format!(
                "this may break the contract, which has a quantifier that no guard bounds:{}",
                indented(input)
            )
        }));
        gaps.extend(found.unanswered.iter().map(|(input, reason)| {
            format!("this call {reason}, so no later input was tried:{}", indented(input))
        }));
        if found.passed == 0 {
            let reason = match found {
                Findings { unanswered: Some(_), .. } => "no call returned",
                Findings { excused: 1.., .. } => {
                    "every input that meets the preconditions overflows"
                }
                Findings { is_out_of_time: true, .. } => {
                    "no input met the preconditions before the time ran out"
                }
                _ => "no input met the preconditions",
            };
            self.untested(name, reason);
        } else {
            let mut counts = format!("{} met the preconditions", counted(found.passed, "input"));
            if found.excused > 0 {
                counts += &format!("; {} more overflowed", found.excused);
            }
            if found.is_out_of_time {
                counts += "; then the time ran out";
            }
            print(&format!(
                "{}    {name} ({counts})",
                if gaps.is_empty() { "passed" } else { "partly" }
            ));
            self.passed += 1;
            self.inputs += found.passed;
            self.partly += usize::from(!gaps.is_empty());
        }
        gaps.iter().for_each(|gap| print(&format!("  - {gap}")));
    }

    /// Says whether nothing failed.
    pub fn finish(&self) -> bool {
        print(&format!(
            "\n{} passed, {} tested in part, {} failed, {} untested; {} met the preconditions.",
            counted(self.passed - self.partly, "function"),
            self.partly,
            self.failed,
            self.untested,
            counted(self.inputs, "input"),
        ));
        self.failed == 0
    }
}

fn error(subject: &Subject, failure: &Failure) -> Diagnostic {
    let (sources, function) = (subject.sources, subject.function);
    let output = function.signature.output.substitute(&subject.type_arguments());
    let shown = |value| value_as_rust(sources, subject.program, value, &output);
    let error = match failure {
        Failure::Postcondition(clause, result) => {
            let error = Diagnostic::new(
                function.formulas[*clause].at.clone(),
                "this postcondition fails when run",
            );
            if ["_", "()"].contains(&&*shown(result)) {
                error
            } else {
                error.with_note(format!("the result is {}", shown(result)))
            }
        }
        Failure::Definition(result, defined) => Diagnostic::new(
            function.at.clone(),
            "the definition of this `#[logic]` function fails when run",
        )
        .with_note(format!(
            "the result is {}, and in a formula it is {}",
            shown(result),
            shown(defined)
        )),
        Failure::Panic(panic) => {
            Diagnostic::new(function.at.clone(), "this function fails when run: it panics")
                .with_note(format!(
                    "at {}:{}:{}: {}",
                    panic.file, panic.at.line, panic.at.column, panic.message
                ))
        }
    };
    error.with_note(format!("in `{}`", function.name))
}
