//! Stage three: the phases of a function, and the pattern of each communication.

mod choice;
mod dependence;
mod guard;
mod message;
mod moves;
mod obstacle;
pub mod outline;
mod pattern;
mod phases;
mod solve;

use std::collections::BTreeSet;
use std::fmt;

pub use choice::{Arm, Binding, BindingId, Choice, Gives, Statement};
pub use message::Ownership;
pub use moves::Moved;
pub use obstacle::{Cause, Obstacle};
pub use pattern::{Evaluate, Guard, Pattern, PatternName, Route};
pub use solve::{Allows, Excerpt, Limit, Partner, Step, Term};

use crate::syntax::{Body, Call, Doubt, FormKind, GapId, Options, SiteId};

/// What a function will do at run time. Code generation, rustdoc and `cargo bsml plan` read it.
pub struct Plan {
    /// The phases, in the order of the source.
    pub phases: Vec<Phase>,
    /// The calls of replicated code, in the order of the source.
    pub calls: Vec<PlannedCall>,
    /// The closures of those calls that may compose programs.
    pub closures: Vec<Closure>,
    /// The phases and the calls again, in their branches and loops.
    pub outline: Vec<outline::Step>,
    /// By site; `None` for a `par!`.
    communications: Vec<Option<Communication>>,
}

/// The communications that are exchanged together: one superstep.
pub struct Phase {
    /// In the order of evaluation.
    pub sites: Vec<SiteId>,
    /// Why it can wait no longer.
    pub end: End,
    /// Where its exchange is.
    pub position: Position,
    /// What runs while it travels, if anything does.
    pub overlap: Option<Overlap>,
    /// How often it runs.
    pub context: Context,
}

/// The work between the last communication of a phase and its end.
pub struct Overlap {
    /// Where the phase starts to travel.
    pub start: GapId,
    /// The line of each section and each call, in order, up to the first that surely communicates. A
    /// call has its [`id`](Call::id): if it communicates, the phase is waited for there.
    pub work: Vec<(usize, Option<usize>)>,
}

impl Overlap {
    /// The lines of the work before the first call that `communicates`, ascending.
    pub fn lines(&self, communicates: impl Fn(usize) -> bool) -> Vec<usize> {
        let before = self.work.iter().take_while(|(_, call)| !call.is_some_and(&communicates));
        before.map(|&(line, _)| line).collect::<BTreeSet<_>>().into_iter().collect()
    }
}

/// A call, which has phases of its own if it is to a `#[bsp]` function.
pub struct PlannedCall {
    /// What is called.
    pub call: Call,
    /// How many of the function's phases come before it.
    pub after_phases: usize,
    /// How often it runs.
    pub context: Context,
}

/// What surrounds a phase or a call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Context {
    /// It is in a loop or a closure, so it may run many times.
    pub repeated: bool,
    /// It is in a branch, so it may not run.
    pub conditional: bool,
    /// The innermost of [`Plan::closures`] that it is in.
    pub closure: Option<usize>,
}

/// A closure that is written in a call that may be to `superpose`, `superpose_all` or `Groups::run`.
pub struct Closure {
    /// The call, by its index in [`Plan::calls`].
    pub callee: Option<usize>,
}

/// Where an exchange is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Position {
    /// Between two statements.
    Gap(GapId),
    /// In an expression, at this communication: the last of the phase, or the first of its group.
    Site(SiteId),
}

/// Why a phase ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct End {
    /// What happens.
    pub reason: Reason,
    /// Where.
    pub line: usize,
}

/// The ways in which putting an exchange off any longer could be seen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    /// The expression around a communication needs its result.
    Needed,
    /// This result is used.
    Used(String),
    /// This result's name is declared again.
    Shadowed(String),
    /// A message borrows this variable, which is changed or dropped.
    Changed(String),
    /// Control may leave the block.
    Exit,
    /// This macro is called, which might leave the block.
    Macro(String),
    /// This function is called, which waits or counts phases.
    Observed(String),
    /// Waiting might be seen, for all that the compiler can tell.
    Doubt(Doubt),
    /// The block ends.
    BlockEnd,
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at line {}, where ", self.line)?;
        match &self.reason {
            Reason::Needed => write!(f, "the result is needed at once"),
            Reason::Used(name) => write!(f, "`{name}` is used"),
            Reason::Shadowed(name) => write!(f, "`{name}` is shadowed"),
            Reason::Changed(name) => {
                write!(f, "`{name}`, which a message borrows, is changed or dropped")
            }
            Reason::Exit => write!(f, "control may leave the block"),
            Reason::Macro(name) => write!(f, "`{name}!` might leave the block"),
            Reason::Observed(name) => write!(f, "`{name}()` is called"),
            Reason::Doubt(Doubt::Captured(name)) => {
                write!(f, "a closure assigns to `{name}`, which would outlive a caught panic")
            }
            Reason::Doubt(Doubt::Macro(name)) => {
                write!(f, "an assignment is pending, and `{name}!` might not be std's")
            }
            Reason::Doubt(Doubt::Unsafe) => {
                write!(f, "an assignment is pending, and unsafe code might read its variable")
            }
            Reason::Doubt(Doubt::Import) => write!(f, "an import or a macro might shadow a result"),
            Reason::Doubt(Doubt::Operand) => {
                write!(f, "the next operand might need its place, for a type or a temporary")
            }
            Reason::BlockEnd => write!(f, "the block ends"),
        }
    }
}

/// One `put!`, `proj!` or `once!`.
pub struct Communication {
    /// Which of them.
    pub kind: FormKind,
    /// Its line.
    pub line: usize,
    /// Who sends to whom.
    pub pattern: Pattern,
    /// Whether its messages are borrowed.
    pub ownership: Ownership,
    /// Whether a borrowed message can stay borrowed until the exchange. If not, it is copied.
    pub holds: bool,
    /// The parameter that the body moves into its message. Where no message goes out, its memory
    /// can serve for one that comes in.
    pub moved: Option<syn::Ident>,
}

impl fmt::Display for Communication {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}!` ({}, line {})", self.kind.name(), self.pattern.name, self.line)
    }
}

impl Plan {
    /// The communication at a site, unless that is a `par!`.
    pub fn communication(&self, site: SiteId) -> Option<&Communication> {
        self.communications[site].as_ref()
    }

    /// The communications of a phase.
    pub fn communications<'a>(
        &'a self,
        phase: &'a Phase,
    ) -> impl Iterator<Item = &'a Communication> {
        phase.sites.iter().filter_map(|&site| self.communication(site))
    }

    /// The communications of a phase, in words.
    pub fn list(&self, phase: &Phase) -> String {
        self.communications(phase).map(ToString::to_string).collect::<Vec<_>>().join(", ")
    }
}

/// Plans a body that has passed [`check`](crate::check::check).
pub fn plan(body: &Body, options: &Options) -> Plan {
    let (mut communications, mut borrows) = (Vec::new(), Vec::new());
    for site in &body.sites {
        let message = message::analyse(body, site);
        communications.push(site.form.kind().communicates().then(|| Communication {
            kind: site.form.kind(),
            line: site.span.start().line,
            pattern: pattern::classify(body, site, options.static_patterns),
            ownership: message.ownership,
            holds: message.can_hold,
            moved: message.moved,
        }));
        borrows.push(message.borrows);
    }
    let mut plan = Plan {
        phases: Vec::new(),
        calls: Vec::new(),
        closures: Vec::new(),
        outline: Vec::new(),
        communications,
    };
    plan.outline = phases::cut(body, &borrows, &mut plan);
    plan
}
