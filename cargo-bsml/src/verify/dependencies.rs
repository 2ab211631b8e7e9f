//! Stage two: what the call graph forbids, and which functions are recursive together.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use super::diagnostic::Diagnostic;
use super::ir::{Call, Function, Program, Role};
use super::types::Head;
use crate::source::ItemId;

pub struct Analysis {
    /// For each recursive function, a number that it shares with those it is recursive with.
    pub cycles: BTreeMap<ItemId, usize>,
    /// The functions whose contracts are used on values that no execution need have.
    pub mathematical: BTreeSet<ItemId>,
    /// The functions whose contracts this run does not prove.
    pub assumed: BTreeSet<ItemId>,
    /// The functions that may take a superstep.
    pub communicating: BTreeSet<ItemId>,
    /// The functions that may give different results for equal arguments, because of floats.
    pub inexact: BTreeSet<ItemId>,
    /// The functions that verified code may pass such a closure to.
    pub given_inexact: BTreeSet<ItemId>,
}

/// Adds to `errors` each function that must not get goals, callers of such functions included.
pub fn check(program: &Program, errors: &mut BTreeMap<ItemId, Diagnostic>) -> Analysis {
    let (inexact, given_inexact) = inexact(program);
    for (item, function) in program.functions.iter().filter(|(item, _)| inexact.contains(item)) {
        let message = "cannot translate a clone of an iterator in a function that uses inexact float operations";
        let error =
            |at| Diagnostic::new(at, message).with_note("`collect` it, and clone the `Vec`");
        errors.extend(function.cloned_iterator.clone().map(|at| (*item, error(at))));
    }
    let mut graph = DiGraphMap::<ItemId, ()>::new();
    for (&item, function) in &program.functions {
        graph.add_node(item);
        graph.extend(function.calls.iter().map(|call| (item, call.callee)));
    }
    let (mut cycles, mut parallel, mut replicated) =
        (BTreeMap::new(), BTreeSet::new(), BTreeSet::new());
    let (mut communicating, mut hiding) = (BTreeSet::new(), BTreeSet::new());
    let is_counted =
        program.functions.values().any(|it| it.body.is_some() && !it.cost_clauses.is_empty());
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
        let communicates = |function: &Function| {
            function.communicates
                || function.has_unknown_cost
                || function
                    .calls
                    .iter()
                    .any(|call| call.runs && communicating.contains(&call.callee))
        };
        if members().any(|(_, function)| communicates(function)) {
            communicating.extend(group.iter().copied());
        }
        let hides = |function: &Function| {
            function.hides_supersteps
                || function.calls.iter().any(|call| call.runs && hiding.contains(&call.callee))
        };
        if is_counted && members().any(|(_, function)| hides(function)) {
            hiding.extend(group.iter().copied());
        }
        // A `#[bsp]` function panics in local code, even if it has nothing parallel.
        let is_replicated = |function: &Function| {
            function.signature.is_bsp
                || function.calls.iter().any(|call| call.runs && replicated.contains(&call.callee))
        };
        if members().any(|(item, function)| parallel.contains(&item) || is_replicated(function)) {
            replicated.extend(group.iter().copied());
        }
        for (item, function) in members() {
            errors.extend(
                own_error(function, group, cycles.contains_key(&item))
                    .or_else(|| local_call(program, item, &parallel, &replicated))
                    .or_else(|| uncounted_call(function, &hiding))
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
    Analysis {
        cycles,
        mathematical: mathematical(program),
        assumed: BTreeSet::new(),
        communicating,
        inexact,
        given_inexact,
    }
}

/// [`Analysis::inexact`] and [`Analysis::given_inexact`].
fn inexact(program: &Program) -> (BTreeSet<ItemId>, BTreeSet<ItemId>) {
    let (mut inexact, mut given) = (BTreeSet::new(), BTreeSet::new());
    loop {
        let known = inexact.len() + given.len();
        for (&item, function) in &program.functions {
            let calls = || {
                let calls = function.calls.iter().filter(|call| call.runs);
                calls.filter_map(|call| Some((call, program.functions.get(&call.callee)?)))
            };
            let is_kept = |closures: &Vec<usize>| {
                closures.iter().any(|closure| !function.closures_in_place.contains(closure))
            };
            let inexact_calls = || calls().filter(|(call, _)| inexact.contains(&call.callee));
            let has_closure = given.contains(&item)
                || function.inexact.iter().any(is_kept)
                || inexact_calls().any(|(call, callee)| {
                    is_kept(&call.closures) || callee.signature.output.mentions(Head::Fn)
                });
            if has_closure {
                let takers = calls().filter(|(_, callee)| {
                    callee.body.is_some()
                        && callee.signature.inputs.iter().any(|(ty, _)| ty.mentions(Head::Fn))
                });
                given.extend(takers.map(|(call, _)| call.callee));
            }
            if has_closure || !function.inexact.is_empty() || inexact_calls().next().is_some() {
                inexact.insert(item);
            }
        }
        if inexact.len() + given.len() == known {
            return (inexact, given);
        }
    }
}

fn mathematical(program: &Program) -> BTreeSet<ItemId> {
    let mut found = BTreeSet::new();
    let mut pending = Vec::new();
    for (&item, function) in &program.functions {
        let has_theorem =
            !function.ensures.is_empty() || function.variant.is_some() || function.has_loop;
        if function.signature.role != Role::Code && has_theorem {
            found.insert(item);
        }
        let is_on_any_argument = |call: &&Call| {
            call.runs
                && call.closures.iter().any(|closure| !function.closures_on_items.contains(closure))
        };
        pending.extend(function.calls.iter().filter(is_on_any_argument).map(|call| call.callee));
    }
    while let Some(item) = pending.pop() {
        let function = program.functions.get(&item).filter(|it| it.signature.role == Role::Code);
        if let Some(function) = function.filter(|_| found.insert(item)) {
            pending.extend(function.calls.iter().map(|call| call.callee));
        }
    }
    found
}

fn own_error(function: &Function, group: &[ItemId], is_recursive: bool) -> Option<Diagnostic> {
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
    if let (Some(call), None) =
        (recursive_calls().next().filter(|_| !function.signature.may_diverge), function.variant)
    {
        let error = Diagnostic::new(
            call.at.clone(),
            "cannot prove that this recursion ends: it needs a `#[variant]`",
        );
        return Some(error.with_place(
            function.at.clone(),
            "give this function a value that each call decreases",
        ));
    }
    None
}

/// A call that may communicate, in a closure that is passed on. Calling an `Fn` counts as no superstep.
fn uncounted_call(function: &Function, hiding: &BTreeSet<ItemId>) -> Option<Diagnostic> {
    let call = function.calls.iter().find(|call| {
        call.runs
            && !call.in_section
            && hiding.contains(&call.callee)
            && (function.signature.output.has(&|head| matches!(head, Head::Fn | Head::Iter))
                && !call.closures.is_empty()
                || call
                    .closures
                    .iter()
                    .any(|closure| !function.closures_in_place.contains(closure)))
    })?;
    let message = "cannot count the supersteps of a `#[trusted]` function inside a closure";
    Some(Diagnostic::new(call.at.clone(), message).with_note("call it outside the closure"))
}

/// A call that needs replicated code, where it may be in local code.
fn local_call(
    program: &Program,
    item: ItemId,
    parallel: &BTreeSet<ItemId>,
    replicated: &BTreeSet<ItemId>,
) -> Option<Diagnostic> {
    let function = &program.functions[&item];
    let is_unseen = |call: &Call| {
        program.functions.get(&call.callee).is_none_or(|callee| call.runs && callee.body.is_none())
    };
    let closures_escape = parallel.contains(&item)
        || function.signature.output.has(&|head| matches!(head, Head::Fn | Head::Iter))
        || function.calls.iter().any(is_unseen);
    let is_wrong = |call: &&Call| {
        let is_kept =
            call.closures.iter().any(|closure| !function.closures_in_place.contains(closure));
        call.runs
            && replicated.contains(&call.callee)
            && (call.in_section || is_kept && closures_escape)
    };
    let call = function.calls.iter().find(is_wrong)?;
    let error = Diagnostic::new(
        call.at.clone(),
        "cannot translate a call of a `#[bsp]` or a parallel function inside a closure or a section",
    );
    Some(error.with_note("a closure may end up in local code, where such a call panics"))
}
