//! What a run says: each failed goal, each function's result, and what it all rests on.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::time::Duration;

use super::diagnostic::Diagnostic;
use super::goals::Goal;
use super::ir::{Function, Program, Role};
use super::size::Size;
use super::why3::{Verdict, Why3};
use super::{Subject, Vacuity};
use crate::source::{ItemId, Sources};

/// More values than this hide the ones that matter.
const MOST_VALUES: usize = 16;

const CONTRADICTION: &str = "either it never returns, or a contract or a definition that it uses is contradictory; \
    if none is, this is a fault of cargo-bsml";

pub(super) struct Report<'a> {
    pub(super) sources: &'a Sources,
    pub(super) program: &'a Program,
    pub(super) subjects: &'a [Subject],
    pub(super) untranslated: BTreeSet<ItemId>,
    pub(super) unread: &'a [Diagnostic],
    pub(super) vacuous: BTreeMap<ItemId, Vacuity>,
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A closed pipe, as after `| head`, must not turn a verdict into a panic.
fn print(text: &str) {
    let _ = std::io::Write::write_all(&mut std::io::stdout(), text.as_bytes());
}

pub(super) fn start(functions: usize, goals: usize, why3: &Why3) {
    let provers: Vec<String> =
        why3.provers.iter().map(|prover| format!("{} {}", prover.name, prover.version)).collect();
    eprintln!(
        "Proving {} of {} with Why3 {} ({})",
        counted(goals, "goal"),
        counted(functions, "function"),
        why3.version,
        provers.join(", ")
    );
}

pub(super) fn theory(modules: &[(&str, Vec<bool>)]) -> bool {
    for (module, goals) in modules {
        let word = if goals.contains(&false) { "FAILED" } else { "proved" };
        print(&format!("{word}  realisation.{module} ({})\n", counted(goals.len(), "goal")));
    }
    modules.iter().all(|(_, goals)| !goals.contains(&false))
}

impl Report<'_> {
    /// Says whether everything is proved.
    pub(super) fn print(&self, verdicts: &[Verdict], cached: usize, elapsed: Duration) -> bool {
        let (mut failed, mut remaining) = (BTreeMap::new(), verdicts.iter());
        for subject in self.subjects {
            for (goal, verdict) in subject.goals.iter().zip(&mut remaining) {
                if let Some(failure) = self.failure(subject.item, goal, verdict) {
                    failure.print(self.sources);
                    *failed.entry(subject.item).or_insert(0) += 1;
                }
            }
            if self.vacuous.get(&subject.item) == Some(&Vacuity::OfProof) {
                subject.vacuous.clone().with_note(CONTRADICTION).print(self.sources);
                failed.insert(subject.item, 0);
            }
        }
        let (failed_functions, failed_goals) =
            (self.untranslated.len() + failed.len(), failed.values().sum::<usize>());
        let line = |subject: &Subject| {
            let (name, goals) =
                (self.sources.path_of(subject.item), counted(subject.goals.len(), "goal"));
            let shaky = self
                .reached_from([subject.item])
                .into_iter()
                .find(|item| failed.contains_key(item));
            match (failed.get(&subject.item), shaky) {
                (Some(0), _) => format!("FAILED  {name} (vacuous)"),
                (None, _) if self.vacuous.contains_key(&subject.item) => {
                    format!("proved  {name} ({goals}), but no call can meet its preconditions")
                }
                (Some(failures), _) => format!("FAILED  {name} ({failures} of {goals})"),
                (None, Some(shaky)) => format!(
                    "proved  {name} ({goals}), but it relies on {}",
                    self.sources.path_of(shaky)
                ),
                (None, None) => format!("proved  {name} ({goals})"),
            }
        };
        let mut lines: Vec<String> = self.subjects.iter().map(line).collect();
        lines.extend(
            self.untranslated
                .iter()
                .map(|&item| format!("FAILED  {} (not translated)", self.sources.path_of(item))),
        );

        lines.extend(self.unread.iter().map(|error| {
            format!("FAILED  the contract at {} (not read)", self.sources.place(&error.places[0].0))
        }));
        lines.extend(super::lower::not_compiled(self.sources).iter().map(|at| {
            format!("skipped the item at {}, which is not compiled", self.sources.place(at))
        }));

        let functions = self.subjects.len() + self.untranslated.len();
        let Size { code, specification } =
            Size::of(self.sources, self.program, self.subjects.iter().map(|subject| subject.item));
        let mut text = lines.join("\n");
        let _ = writeln!(
            text,
            "\n\nProved {} of {} and {} of {} in {:.1} s ({cached} from the cache).\n\
             They have {} of code and {specification} of specification.\n\nAssumed:",
            functions - failed_functions,
            counted(functions, "function"),
            verdicts.len() - failed_goals,
            counted(verdicts.len(), "goal"),
            elapsed.as_secs_f64(),
            counted(code, "line"),
        );
        text.extend(self.assumptions().iter().map(|assumption| format!("- {assumption}\n")));
        if failed_functions > 0 {
            text += "\nA goal that is not proved is false, or needs a lemma. To look for an input that fails, run `cargo bsml test`.\n";
        }
        print(&text);
        failed_functions == 0 && self.unread.is_empty()
    }

    fn failure(&self, item: ItemId, goal: &Goal, verdict: &Verdict) -> Option<Diagnostic> {
        let Verdict::Unproved { model, is_repeatable } = verdict else {
            return None;
        };
        let function = &self.program.functions[&item];
        let mut failure = goal.failure.clone().with_note(format!("in `{}`", function.name));
        let values = goal.witnesses.iter().enumerate().filter_map(|(index, witness)| {
            let exists =
                model.get(&format!("exists{index}")).is_some_and(|exists| exists == "true");
            let is_relevant = witness.label != "bsp_p()" || goal.mentions_machine();
            Some(format!(
                "{} = {}",
                witness.label,
                model.get(&format!("value{index}")).filter(|_| exists && is_relevant)?
            ))
        });
        let values: Vec<String> = values.take(MOST_VALUES).collect();
        if !values.is_empty() {
            failure = failure.with_note(format!("possible counterexample: {}", values.join(", ")));
        }
        let is_silent = |callee: &&Function| !callee.signature.has_contract;
        if let Some(callee) =
            function.calls.iter().map(|call| &self.program.functions[&call.callee]).find(is_silent)
        {
            failure = failure.with_note(format!(
                "`{}` has no contract, so nothing is known of its result",
                callee.name
            ));
        }
        if function.has_bare_loop {
            failure = failure
                .with_note("a loop has no `#[invariant]`, so nothing is known of what it changes");
        }
        let is_opaque =
            |callee: &&Function| callee.signature.role == Role::Logic && callee.has_bare_loop;
        if let Some(callee) =
            function.calls.iter().map(|call| &self.program.functions[&call.callee]).find(is_opaque)
        {
            failure = failure.with_note(format!("in `{}`, a `for` loop without a jump is a fold, and any other loop is known by its invariants only", callee.name));
        }
        if !is_repeatable {
            failure = failure.with_note(
                "a prover crashed or ran out of time or memory, so another run may do better",
            );
        }
        Some(failure)
    }

    /// `items`, and all that their proofs use.
    pub(super) fn reached_from(&self, items: impl IntoIterator<Item = ItemId>) -> BTreeSet<ItemId> {
        let mut reached = BTreeSet::from_iter(items);
        let mut pending = Vec::from_iter(reached.clone());
        while let Some(item) = pending.pop() {
            let callees = self.program.functions[&item].calls.iter().map(|call| call.callee);
            pending.extend(callees.filter(|&callee| reached.insert(callee)));
        }
        reached
    }
}
