//! The words for each kind of disagreement.

use crate::level::{Name, Site};

const ADVICE: &str = "\n  note: replicated code must compute the same values on every processor\n  \
    help: look for a clock, a random number, a thread-local, an atomic, a file or a `HashMap`'s \
    order that it depends on, and read that with `once!`";

/// Under `run_on`, a value can differ by processor from the start.
const RANKS: &str = "\n  help: under `run_on`, a value that differs by rank must go through a `Par` \
    before a guard uses it";

/// A processor, and what it does.
pub(super) type Side<'a> = (Name, &'a str);

/// `problem` is followed by the superstep, which is counted on the machine of the first side.
pub(super) fn between(problem: &str, step: u64, one: Side<'_>, other: Side<'_>) -> String {
    let machine = if one.0.in_group.is_some() { " of a group" } else { "" };
    let ((a, first), (b, second)) = (one.min(other), one.max(other));
    format!(
        "processors {} and {} {problem} superstep {step}{machine}\n  {a} {first}\n  {b} {second}{ADVICE}",
        a.origin, b.origin
    )
}

/// Two processors are at one `place`, with different routes or types.
pub(super) fn routes(step: u64, one: Name, other: Name, place: &str) -> String {
    between("disagree about who sends what to whom in", step, (one, place), (other, place)) + RANKS
}

/// `dst` waits for a message that `src` does not send, in a step that both have at one `place`.
pub(super) fn unsent(step: u64, src: Name, dst: Name, place: &str) -> String {
    let waits = format!("{place} and waits for a message from {src}");
    let silent = format!("{place} and does not send it");
    between("disagree about who sends to whom in", step, (dst, &waits), (src, &silent)) + RANKS
}

/// `src` sent a message from `place`, and `dst` did not take it.
pub(super) fn untaken(step: u64, src: Name, dst: Name, place: &str) -> String {
    let sends = format!("{place} and sends {dst} a message that nobody took");
    between("disagree about who sends to whom in", step, (src, &sends), (dst, "does not expect it"))
        + RANKS
}

/// A checkpoint failed, and the processors at fault are too busy to say more.
pub(super) fn unbalanced(step: u64, me: Name, place: &str) -> String {
    format!("the processors disagree by superstep {step}, where {me} {place}{ADVICE}")
}

/// The processors of a group that began at one of these `places` disagreed, too long ago to say more.
pub(super) fn in_groups(places: &[Site]) -> String {
    let places: Vec<_> = places.iter().map(ToString::to_string).collect();
    format!(
        "the processors of a group disagreed in the `Groups::run` at {}{ADVICE}",
        places.join(" or ")
    )
}
