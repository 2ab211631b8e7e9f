//! Stage two: what the call graph forbids, and which functions are recursive together.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use super::diagnostic::Diagnostic;
use super::ir::{Function, Program};
use crate::source::ItemId;

/// For each recursive function, a number that it shares with those it is recursive with.
pub type Cycles = BTreeMap<ItemId, usize>;

/// Adds to `errors` each function that must not get goals, callers of such functions included.
pub fn check(program: &Program, errors: &mut BTreeMap<ItemId, Diagnostic>) -> Cycles {
    let mut graph = DiGraphMap::<ItemId, ()>::new();
    for (&item, function) in &program.functions {
        graph.add_node(item);
        graph.extend(function.calls.iter().map(|call| (item, call.callee)));
    }
    let (mut cycles, mut parallel) = (Cycles::new(), BTreeSet::new());
    // Callees come before their callers.
    for (number, group) in tarjan_scc(&graph).iter().enumerate() {
        let members =
            || group.iter().filter_map(|item| Some((*item, program.functions.get(item)?)));
        if group.len() > 1 || graph.contains_edge(group[0], group[0]) {
            cycles.extend(group.iter().map(|&item| (item, number)));
        }
        let is_parallel = |function: &Function| {
            let is_unseen = function.body.is_none() && function.signature.is_bsp;
            function.is_parallel
                || is_unseen
                || function.calls.iter().any(|call| call.runs && parallel.contains(&call.callee))
        };
        if members().any(|(_, function)| is_parallel(function)) {
            parallel.extend(group.iter().copied());
        }
        for (item, function) in members() {
            errors.extend(
                own_error(function, group, cycles.contains_key(&item), &parallel)
                    .map(|error| (item, error)),
            );
        }
        while let Some(blocked) = members().find_map(|(item, function)| {
            let call = function
                .calls
                .iter()
                .find(|call| errors.contains_key(&call.callee))
                .filter(|_| !errors.contains_key(&item))?;
            let message = format!(
                "`{}` is not verified, because this function cannot be translated",
                function.name
            );
            Some((item, Diagnostic::new(call.at.clone(), message)))
        }) {
            errors.extend([blocked]);
        }
    }
    cycles
}

fn own_error(
    function: &Function,
    group: &[ItemId],
    is_recursive: bool,
    parallel: &BTreeSet<ItemId>,
) -> Option<Diagnostic> {
    let recursive_calls =
        || function.calls.iter().filter(|call| is_recursive && group.contains(&call.callee));
    if let Some(call) = recursive_calls().find(|call| call.in_contract) {
        let message =
            format!("the contract of `{}` is circular: this call depends on it", function.name);
        return Some(
            Diagnostic::new(call.at.clone(), message)
                .with_note("state the property in a lemma of its own"),
        );
    }
    if let (Some(call), None) = (recursive_calls().next(), function.variant) {
        let error = Diagnostic::new(
            call.at.clone(),
            "cannot prove that this recursion ends: it needs a `#[variant]`",
        );
        return Some(error.with_place(
            function.at.clone(),
            "give this function a value that each call decreases",
        ));
    }
    let call =
        function.calls.iter().find(|call| call.is_local && parallel.contains(&call.callee))?;
    let error = Diagnostic::new(
        call.at.clone(),
        "cannot translate a call of a parallel function inside a closure or a section",
    );
    Some(error.with_note("a closure may end up in local code, which cannot communicate"))
}
