//! Naming the pattern of a communication, and choosing its route.

use std::collections::BTreeSet;
use std::fmt;

use proc_macro2::Span;
use syn::Ident;

use super::choice::{self, Binding, BindingId, Choice, Parsed};
use super::dependence::{Names, Scoped};
use super::guard::{self, Condition};
use super::moves::{self, Moved};
use super::obstacle::{Cause, Obstacle};
use super::solve::{Allows, Limit, Partner, Solver, Step, Term, Unknown};
use crate::syntax::{Body, Form, Section, Site, VarId};

/// Who sends to whom, in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PatternName {
    /// Each processor sends to the one at a fixed distance.
    Shift,
    /// One processor sends.
    OneToAll,
    /// One processor receives.
    AllToOne,
    /// Each processor sends to each.
    AllToAll,
    /// Any other static guard.
    Fixed,
    /// Receivers cannot know their senders.
    Dynamic,
}

impl fmt::Display for PatternName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Shift => "shift",
            Self::OneToAll => "one-to-all",
            Self::AllToOne => "all-to-one",
            Self::AllToAll => "all-to-all",
            Self::Fixed => "fixed",
            Self::Dynamic => "dynamic",
        })
    }
}

/// The pattern of one communication.
pub struct Pattern {
    /// Its name.
    pub name: PatternName,
    /// How a processor finds its senders and destinations.
    pub route: Route,
    /// The static guard of a `put!`.
    pub guard: Option<Guard>,
    /// Why a dynamic one has none.
    pub obstacle: Option<Obstacle>,
    /// For which destinations the body is evaluated.
    pub evaluate: Evaluate,
    /// The replicated variables in the static guard.
    pub reads: Vec<(VarId, Span)>,
}

/// A body whose guard any processor can evaluate, for any sender and destination, if rustc confirms
/// that its names mean what they seem to.
pub struct Guard {
    /// The body.
    pub choice: Choice,
    /// Its `let`s.
    pub bindings: Vec<Binding>,
    /// Those that the guard needs.
    pub needed: BTreeSet<BindingId>,
    /// Those that hold code which the compiler cannot see into.
    pub opaque: BTreeSet<BindingId>,
    /// Whether the body may give `None` where the guard holds, through a macro.
    pub optional: bool,
    /// Whether the guard is static even if rustc confirms nothing: `static_patterns`.
    pub promised: bool,
    /// Whether variables that are spelt alike could be told apart.
    pub legible: bool,
    /// The parameters that the body may move, being evaluated once.
    pub moves: Vec<Moved>,
    /// Whether a macro before it may be what keeps it from panicking, so only the body evaluates it.
    pub protected: bool,
    /// What keeps the route static if it is protected, or rustc confirms only a part of it.
    pub limits: Option<Vec<Limit>>,
}

/// How a processor finds its senders and destinations.
pub enum Route {
    /// It cannot know its senders.
    Dynamic,
    /// They are all processors.
    AllToAll,
    /// The guard is `pid() == root`.
    OneToAll(Box<Term>),
    /// The guard is `dst == root`.
    AllToOne(Box<Term>),
    /// It tries the guard on these candidates.
    Partners(Vec<Partner>),
    /// It tries the guard on every processor.
    Scan,
}

/// For which destinations the body of a `put!` is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evaluate {
    /// All of them, in order.
    All,
    /// Those that get a message; the others could not be told from skipping them.
    Routed,
    /// The one, at most, that gets a message. The body may move its parameters.
    Single,
    /// One, because all get the same message. The body may move its parameters.
    Uniform,
}

impl Pattern {
    fn plain(name: PatternName, route: Route, evaluate: Evaluate) -> Self {
        Self { name, route, guard: None, obstacle: None, evaluate, reads: Vec::new() }
    }
}

/// `promised` is `static_patterns`.
pub fn classify(body: &Body, site: &Site, promised: bool) -> Pattern {
    match &site.form {
        Form::Put { dst, section } => of_put(body, site, dst.as_ref(), section, promised)
            .unwrap_or_else(|obstacle| Pattern {
                obstacle: Some(obstacle),
                ..Pattern::plain(PatternName::Dynamic, Route::Dynamic, Evaluate::All)
            }),
        Form::Once(_) => Pattern::plain(PatternName::OneToAll, Route::Scan, Evaluate::Uniform),
        Form::Proj(_) | Form::Par(_) => {
            Pattern::plain(PatternName::AllToAll, Route::AllToAll, Evaluate::Uniform)
        }
    }
}

fn of_put(
    body: &Body,
    site: &Site,
    dst: Option<&Ident>,
    section: &Section,
    promised: bool,
) -> Result<Pattern, Obstacle> {
    let Parsed { choice, bindings, has_macro } = choice::parse(&section.body)?;
    let (mut names, scope) = Names::new(body, site, dst, promised);
    let roles = guard::find(&choice, &bindings, &mut names, scope);
    roles.guard.local.or(roles.guard.effect.filter(|_| !promised)).map_or(Ok(()), Err)?;

    let changed =
        roles.guard.bindings.intersection(&roles.touched).filter(|id| roles.opaque.contains(id));
    if let Some(name) = changed.flat_map(|&id| bindings[id].variables()).next() {
        return Err(Cause::Unsettled(name.to_string()).at(name.span()));
    }

    let protector = roles.earlier_macro.filter(|_| roles.guard.may_panic && !promised);
    let protected = protector.is_some();
    let solver = Solver { names: &names, unconditional: &roles.unconditional, protected };
    let Solution { name, route, single } = solve(&solver, &roles.condition);
    let mut moves = moves::parameters(body, site, section);
    // What is given a `&mut` is no constructor of a message, whatever its name.
    let acts = roles.message.calls_own
        || (roles.message.constructs && moves.iter().any(|moved| moved.is_reference));
    let same_for_all = !roles.message.dst && roles.message.effect.is_none() && !acts;
    // With the `p` of another machine, `dst % p == pid()` holds for several destinations.
    let may_have_several = site.is_in_other_machine
        && reduces_destination(&route)
        && !moves.iter().any(|moved| moved.is_visible);
    let evaluate = match route {
        _ if roles.acts_in_vain => Evaluate::All,
        Route::AllToAll | Route::OneToAll(_) if same_for_all => Evaluate::Uniform,
        _ if single && !may_have_several => Evaluate::Single,
        _ => Evaluate::Routed,
    };
    if let Evaluate::All | Evaluate::Routed = evaluate {
        moves.clear();
    }
    let is_single = |limits: &[Limit]| {
        matches!(limits, [Limit { allows: Allows::Partner(_) | Allows::To(_), .. }])
    };
    let limits = (protected || (!promised && roles.condition.has_conjunct()))
        .then(|| solver.limits(&roles.condition))
        .flatten()
        .filter(|limits| moves.is_empty() || is_single(limits));
    if let Some(span) = protector.filter(|_| limits.is_none()) {
        return Err(Cause::Protected.at(span));
    }
    // A body that may move needs its guard even then, for the sender to find the destination.
    let obstacle = roles.guard.unproven.filter(|_| !promised && limits.is_none());
    obstacle.clone().filter(|_| moves.is_empty()).map_or(Ok(()), Err)?;
    let name = if obstacle.is_some() { PatternName::Dynamic } else { name };
    let (needed, reads, legible) = (roles.guard.bindings, roles.guard.reads, names.are_legible());
    let (opaque, optional) = (roles.opaque, has_macro);
    let guard = Guard {
        choice,
        bindings,
        needed,
        opaque,
        optional,
        promised,
        legible,
        moves,
        protected,
        limits,
    };
    Ok(Pattern { name, route, guard: Some(guard), obstacle, evaluate, reads })
}

fn reduces_destination(route: &Route) -> bool {
    let Route::Partners(partners) = route else { return false };
    let reduces = |step: &Step| matches!(step, Step::Remainder(_) | Step::Euclidean(_));
    partners.iter().any(|one| matches!(one, Partner::Shift { dst, .. } if dst.iter().any(reduces)))
}

struct Solution {
    name: PatternName,
    route: Route,
    /// Whether a processor has at most one destination.
    single: bool,
}

fn solve<'a>(solver: &Solver<'_, 'a>, condition: &Condition<'a>) -> Solution {
    if let Some(partners) = solver.partners(condition) {
        let shifts = matches!(partners[..], [Partner::Shift { .. }]);
        let name = if shifts { PatternName::Shift } else { PatternName::Fixed };
        return Solution { name, single: partners.len() == 1, route: Route::Partners(partners) };
    }
    let conjuncts = match condition {
        Condition::All(list) => list,
        lone => std::slice::from_ref(lone),
    };
    let equated = |unknown| conjuncts.iter().filter_map(move |one| solver.equated(one, unknown));
    let is_replicated = |other: Scoped<'_>| solver.names.dependence(other).is_replicated();
    let single = equated(Unknown::Dst).any(|other| !solver.names.dependence(other).dst);
    let rooted = |route: fn(Box<Term>) -> Route, unknown| {
        let root = solver.root(condition, unknown, true);
        root.map_or(Route::Scan, |root| route(Box::new(root)))
    };
    let is_pair = |a, b| solver.is(Unknown::Pid, a) && solver.is(Unknown::Dst, b);
    let roots = [Unknown::Pid, Unknown::Dst].map(|unknown| equated(unknown).any(is_replicated));
    let (name, route) = match (condition, roots) {
        (Condition::Always, _) => (PatternName::AllToAll, Route::AllToAll),
        (_, [true, false]) if !single => {
            (PatternName::OneToAll, rooted(Route::OneToAll, Unknown::Pid))
        }
        (_, [false, true]) => (PatternName::AllToOne, rooted(Route::AllToOne, Unknown::Dst)),
        (&Condition::Differ(a, b), _) if is_pair(a, b) || is_pair(b, a) => {
            (PatternName::AllToAll, Route::Scan)
        }
        _ => (PatternName::Fixed, Route::Scan),
    };
    Solution { name, route, single }
}
