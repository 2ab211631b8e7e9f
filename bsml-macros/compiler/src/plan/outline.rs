//! The outline of a function: its phases and its calls, in its branches and loops. It is what
//! counting supersteps needs.

use std::collections::BTreeMap;

use crate::count::Count;
use crate::syntax::Call;

/// One thing that happens in replicated code, and may take supersteps or decide on them.
pub enum Step {
    /// One of the plan's phases, by its index.
    Phase(usize),
    /// A call, with the steps of each closure that is written among its arguments.
    Call(Call, Vec<Vec<Step>>),
    /// Something is named that may be a function. The steps around it say how often it may be called.
    Value(Call),
    /// A value is called whose code is not in sight.
    Indirect {
        /// Where.
        line: usize,
        /// Whether it is one of the function's parameters.
        is_parameter: bool,
    },
    /// A macro that is not one of std's.
    Macro {
        /// Its name.
        name: String,
        /// Where.
        line: usize,
        /// Whether its tokens show no closure and no loop.
        is_straight: bool,
        /// What its tokens show.
        steps: Vec<Step>,
    },
    /// Exactly one of these runs.
    Choice(Vec<Vec<Step>>),
    /// A loop, or a block with a label.
    Loop {
        /// What an [`Exit`](Step::Exit) that leaves one turn of it names.
        depth: usize,
        /// How many turns it has, unless one leaves it.
        turns: Count,
        /// One turn.
        steps: Vec<Step>,
    },
    /// A closure that may be called any number of times; with the call that it is written in.
    Closure(Option<usize>, Vec<Step>),
    /// Control leaves the loop at this depth, or the function or closure; if `false`, it only may.
    Exit(usize, bool),
}

/// What surrounds a step, within its function or closure.
#[derive(Clone, Copy, Default)]
pub struct Often {
    /// It may run many times.
    pub repeated: bool,
    /// It may not run.
    pub conditional: bool,
}

/// What a step does that the outline cannot tell by itself.
pub struct Effect {
    /// The supersteps that it takes.
    pub count: Count,
    /// Whether control may leave from it, as from a `return`.
    pub may_leave: bool,
}

impl From<Count> for Effect {
    fn from(count: Count) -> Self {
        Self { count, may_leave: false }
    }
}

/// The supersteps that have been taken on each way out of some code.
#[derive(Default)]
struct Ways {
    /// To its end; `None` if that is not reached.
    end: Option<Count>,
    /// To an exit, by the depth that it leaves.
    exits: BTreeMap<usize, Count>,
}

fn either(a: Option<Count>, b: Option<Count>) -> Option<Count> {
    a.into_iter().chain(b).reduce(Count::or)
}

impl Ways {
    fn straight(count: Count) -> Self {
        Self { end: Some(count), ..Self::default() }
    }

    fn leave(&mut self, depth: usize, count: Count) {
        self.exits.entry(depth).and_modify(|known| *known = known.or(count)).or_insert(count);
    }

    fn or(mut self, other: Self) -> Self {
        other.exits.into_iter().for_each(|(depth, count)| self.leave(depth, count));
        Self { end: either(self.end, other.end), ..self }
    }

    fn then(mut self, next: Self) -> Self {
        let Some(before) = self.end else { return self };
        next.exits.into_iter().for_each(|(depth, count)| self.leave(depth, before + count));
        Self { end: next.end.map(|count| before + count), ..self }
    }

    fn repeated(mut self, depth: usize, turns: Count) -> Self {
        let left = self.exits.remove(&depth);
        let turn = either(self.end, left);
        let least = if left.is_some() { turns.least.min(1) } else { turns.least };
        let earlier = Count { least: 0, most: turns.most.map(|most| most.saturating_sub(1)) };
        let before = turn.map_or(Count::ZERO, |turn| turn.times(earlier));
        self.exits.values_mut().for_each(|count| *count = before + *count);
        let end = turn.map(|turn| turn.times(Count { least, ..turns }));
        Self { end: either(end, (least == 0).then_some(Count::ZERO)), ..self }
    }
}

/// The supersteps of a function or a closure that returns. `effect` is asked, in the order of the
/// source, about each step that is no branch, loop, exit or closure.
pub fn count(steps: &[Step], effect: &mut dyn FnMut(&Step, Often) -> Effect) -> Count {
    whole(steps, Often::default(), effect)
}

fn whole(steps: &[Step], often: Often, effect: &mut dyn FnMut(&Step, Often) -> Effect) -> Count {
    let Ways { end, exits } = ways(steps, often, effect);
    end.into_iter().chain(exits.into_values()).reduce(Count::or).unwrap_or(Count::ZERO)
}

fn ways(steps: &[Step], often: Often, effect: &mut dyn FnMut(&Step, Often) -> Effect) -> Ways {
    let mut all = Ways::straight(Count::ZERO);
    for step in steps {
        all = all.then(match step {
            Step::Choice(arms) => {
                let often = Often { conditional: true, ..often };
                arms.iter().fold(Ways::default(), |all, arm| all.or(ways(arm, often, effect)))
            }
            &Step::Loop { depth, turns, ref steps } => {
                let repeated = often.repeated || turns != Count::exactly(1);
                ways(steps, Often { repeated, ..often }, effect).repeated(depth, turns)
            }
            Step::Closure(_, steps) => {
                let once = whole(steps, Often { repeated: true, ..often }, effect);
                Ways::straight(once.times(Count::ANY))
            }
            &Step::Exit(depth, is_sure) => Ways {
                end: (!is_sure).then_some(Count::ZERO),
                exits: [(depth, Count::ZERO)].into(),
            },
            _ => {
                let Effect { count, may_leave } = effect(step, often);
                let exits = may_leave.then_some((0, count)).into_iter().collect();
                Ways { end: Some(count), exits }
            }
        });
    }
    all
}

#[cfg(test)]
mod tests {
    use super::{Effect, Step, count};
    use crate::count::Count;

    #[test]
    fn a_count_follows_branches_loops_and_exits() {
        for (body, expected) in [
            ("if c { S } else { S }", "1 superstep"),
            ("if c { S S } else if d { S } else { S S S }", "1 to 3 supersteps"),
            ("if c { S }", "0 to 1 supersteps"),
            ("match x { 0 => { S } _ if once!(true) => { S } _ => { S } }", "1 to 2 supersteps"),
            ("for _ in 0..10 { S for _ in [1, 2] { S } }", "30 supersteps"),
            ("for _ in 1..=10 { S if c { break; } }", "1 to 10 supersteps"),
            ("S for _ in 0..n { S }", "1 or more supersteps"),
            ("for _ in 0..n { g(); } S", "1 superstep"),
            ("loop { S if c { break; } }", "1 or more supersteps"),
            ("if c { S return; } S", "1 superstep"),
            ("S g()?; S", "1 to 2 supersteps"),
            ("'a: { if c { break 'a; } S } S", "1 to 2 supersteps"),
            ("for _ in 0..3 { S g()?; } S", "1 to 4 supersteps"),
            ("let f = || { S return; }; S", "1 or more supersteps"),
        ] {
            let item = format!("fn f() {{ {} }}", body.replace('S', "g(once!(1));"));
            let (_, plan) = crate::analyse(Default::default(), item.parse().unwrap(), "").unwrap();
            let found = count(&plan.outline, &mut |step, _| {
                Effect::from(Count::exactly(matches!(step, Step::Phase(_)).into()))
            });
            assert_eq!(found.to_string(), expected, "{body}");
        }
    }
}
