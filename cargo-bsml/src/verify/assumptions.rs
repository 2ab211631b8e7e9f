//! What the proofs of a run rest on.

use std::collections::{BTreeMap, BTreeSet};

use super::ir::{Data, Derivable, Function};
use super::logic::Sort;
use super::report::Report;
use super::types::{DataId, Head, Ty};
use crate::source::ItemId;

const TRUSTED: &str = "`#[trusted]` functions meet their contracts, call closures only as those say, \
    and give equal results for equal arguments";
const TESTED: &str = "these contracts of the library, which are property-tested and not proved";
const UNPROVED: &str = "these contracts, which this run uses and does not prove";
const MODELS: &str = "these methods of `std` agree with their models";
const SETUP: &str = "these `setup` functions, which have no contract, return";

impl Report<'_> {
    pub(super) fn assumptions(&self) -> Vec<String> {
        let proved: BTreeSet<ItemId> = self.subjects.iter().map(|subject| subject.item).collect();
        let reached = self.reached_from(proved.clone());
        let mut lists: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
        for (item, function) in &self.program.functions {
            let title = match function.signature.is_trusted {
                true if self.sources.crate_of(*item).is_runtime => TESTED,
                true => TRUSTED,
                false if !reached.contains(item) => continue,
                false => UNPROVED,
            };
            if !proved.contains(item) {
                lists.entry(title).or_default().insert(&function.name);
            }
            lists.entry(MODELS).or_default().extend(function.models.iter().map(String::as_str));
            lists.entry(SETUP).or_default().extend(function.unread_setup.as_deref());
        }
        let any = |test: &dyn Fn(&Function) -> bool| {
            proved.iter().any(|item| test(&self.program.functions[item]))
        };
        let takes_closure = |(ty, _): &(Ty, _)| ty.mentions(Head::Fn);
        let unchecked = self.subjects.iter().filter(|subject| !subject.checks_overflow);
        let unchecked: BTreeSet<&str> =
            unchecked.map(|subject| self.sources.crate_of(subject.item).name.as_str()).collect();

        let mut assumptions = Vec::new();
        if !unchecked.is_empty() {
            let crates = Vec::from_iter(unchecked).join("`, `");
            assumptions
                .push(format!("no integer overflows in `{crates}`; `--overflow` proves that"));
        }
        let mut add =
            |applies: bool, text: &str| assumptions.extend(applies.then(|| text.to_owned()));
        add(
            true,
            "memory and the stack suffice for every capacity that is asked for, output can be written, and `usize` has 64 bits",
        );
        add(
            true,
            "unverified callers meet the preconditions; and a function that uses the machine is called in a running machine, from replicated code, with vectors of that machine",
        );
        let is_recursive = |(id, data): (DataId, &Data)| {
            let sort = Sort::Data(id, vec![Sort::unit(); data.parameters].into());
            data.derived.contains(&Derivable::Serde)
                && sort.holds(
                    self.program,
                    |part| matches!(part, Sort::Data(inner, _) if *inner == id),
                )
        };
        add(
            self.program.data.iter().enumerate().any(is_recursive),
            "no message is nested more than 100,000 levels deep",
        );
        add(
            any(&|function| function.signature.inputs.iter().any(takes_closure)),
            "an `Fn` from unverified code is pure: it returns, changes nothing, and gives equal results for equal arguments",
        );
        add(
            any(&|function| {
                function.signature.inputs.iter().any(|(ty, _)| ty.mentions(Head::Iter))
            }),
            "an iterator from unverified code is finite, does not panic, and keeps the meaning of its trait's methods",
        );
        add(
            any(&|function| {
                function.variables.iter().any(|it| {
                    function.types.resolve(&it.ty).has(&|head| matches!(head, Head::Foreign(_)))
                })
            }),
            "the destructors of other crates' types do not panic",
        );
        add(
            any(&|function| function.signature.may_diverge),
            "a `#[may_diverge]` function returns; nothing is proved of what follows a loop that does not end",
        );
        add(
            any(&|function| !function.signature.generics.is_empty()),
            "where unverified code picks a type parameter, its `Clone` and serde keep a value as it is, its `Eq` is identity, and none of its traits or destructors panics",
        );
        add(
            any(&|function| {
                !function.closures_on_items.is_empty()
                    || function
                        .calls
                        .iter()
                        .any(|call| call.runs && (call.in_section || !call.closures.is_empty()))
            }),
            "a closure or a `put!` would run to its end on every item, even one that a lazy iterator or a guard never gets to",
        );
        add(
            true,
            "contracts mean what they do in mathematics: their integers have no bounds, in quantifiers too, and their `==` is identity, on NaN too",
        );
        add(
            any(&|function| function.inexact.iter().any(|closures| !closures.is_empty())),
            "during one call of a function that this run does not prove, a closure with an inexact float operation gives equal results for equal arguments",
        );
        let mut modules = self.sources.modules.iter().enumerate();
        add(
            modules.any(|(id, module)| {
                !self.sources.crates[module.krate].is_runtime && self.sources.has_foreign_glob(id)
            }),
            "no `use other_crate::*` hides the name of a primitive type",
        );
        let lists = lists.iter().filter(|(_, names)| !names.is_empty());
        assumptions.extend(lists.map(|(title, names)| {
            format!("{title}: {}", Vec::from_iter(names.iter().copied()).join(", "))
        }));
        assumptions.push("the program is built with the `cfg` of this `cargo check`".to_owned());
        assumptions.push("rustc, `#[bsp]`, the runtime and MPI implement Rust and the theory; Why3, its provers and this tool are sound".to_owned());
        assumptions
    }
}
