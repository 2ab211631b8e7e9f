//! What a waiting processor tells another, and the reports that may come of it.

use super::history::History;

/// How many of its latest steps a probe shows, to find the first that differs.
const SHOWN: u64 = 8;

const ADVICE: &str = "\n  note: replicated code must compute the same values on every processor\n  \
    help: look for a clock, a random number, a thread-local, an atomic, a file or a `HashMap`'s \
    order that it depends on, and read that with `once!`";

/// What a probe asks its receiver to confirm, beyond their histories being the same.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Question {
    /// Nothing more.
    History,
    /// That it sent the prober a frame in this step.
    Sent,
    /// That it took the prober's frame of this step.
    Taken,
    /// Nothing: the prober got a frame of a later step in place of this one's.
    Skipped,
}

const QUESTIONS: [Question; 4] =
    [Question::History, Question::Sent, Question::Taken, Question::Skipped];

pub(crate) struct Probe {
    pub question: Question,
    pub step: u64,
    /// The chain and the description of `step` and of the steps before it, latest first.
    trail: Vec<(u64, String)>,
}

impl Probe {
    pub fn new(question: Question, step: u64, history: &History) -> Self {
        let steps = (step.saturating_sub(SHOWN) + 1..=step).rev();
        let trail = steps.map_while(|s| Some((history.get(s)?.chain, history.describe(s))));
        Self { question, step, trail: trail.collect() }
    }

    pub fn encode(&self) -> Vec<u8> {
        postcard::to_allocvec(&(self.question as usize, self.step, &self.trail))
            .expect("numbers and text can be serialised")
    }

    pub fn decode(note: &[u8]) -> Self {
        let (question, step, trail): (usize, _, _) =
            postcard::from_bytes(note).expect("all processors run one build");
        Self { question: QUESTIONS[question], step, trail }
    }

    /// The report, if the prober's history is not `mine`.
    pub fn divergence(&self, prober: usize, me: usize, mine: &History) -> Option<String> {
        let steps = (0..=self.step).rev().zip(&self.trail);
        let (step, (_, theirs)) = steps
            .take_while(|(step, (chain, _))| {
                mine.get(*step).is_some_and(|entry| entry.chain != *chain)
            })
            .last()?;
        let ours = mine.describe(step);
        let problem = if step > 1 && step + self.trail.len() as u64 == self.step + 1 {
            "took different paths to"
        } else if ours == *theirs {
            "disagree about who sends what to whom in"
        } else {
            "disagree about"
        };
        Some(report(&format!("{problem} superstep {step}"), (prober, theirs), (me, &ours)))
    }
}

fn report(problem: &str, one: (usize, &str), other: (usize, &str)) -> String {
    let ((a, first), (b, second)) = (one.min(other), one.max(other));
    format!(
        "processors {a} and {b} {problem}\n  processor {a} {first}\n  processor {b} {second}{ADVICE}"
    )
}

/// `dst` waits for a message that `src` does not send, in a step that both have at one place.
pub(crate) fn unsent(src: usize, dst: usize, step: u64, history: &History) -> String {
    let place = history.describe(step);
    report(
        &format!("disagree about who sends to whom in superstep {step}"),
        (dst, &format!("{place} and waits for a message from processor {src}")),
        (src, &format!("{place} and does not send it")),
    )
}

/// `src` sent a message that `dst` does not expect, in a step that both have at one place.
pub(crate) fn untaken(src: usize, dst: usize, step: u64, history: &History) -> String {
    let place = history.describe(step);
    report(
        &format!("disagree about who sends to whom in superstep {step}"),
        (src, &format!("{place} and sends processor {dst} a message that nobody took")),
        (dst, &format!("{place} and does not expect it")),
    )
}

/// A frame came from another phase, and its sender is too busy to say more.
pub(crate) fn stray(src: usize, line: u32, me: usize, history: &History) -> String {
    report(
        &format!("disagree about superstep {}", history.step),
        (src, &format!("communicates at line {line}")),
        (me, &history.describe(history.step)),
    )
}

/// A checkpoint failed, and the processors at fault are too busy to say more.
pub(crate) fn unbalanced(me: usize, step: u64, history: &History) -> String {
    let place = history.describe(step);
    format!("the processors disagree by superstep {step}, where processor {me} {place}{ADVICE}")
}
