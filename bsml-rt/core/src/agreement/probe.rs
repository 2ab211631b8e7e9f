//! What a waiting processor tells another.
//!
//! On a crowded machine every wait is long, so a probe is one allocation, and is read where it lies.
//! It is words in the machine's own order, with a text after each step's.

use std::cmp::Ordering;
use std::io::Write;

use super::history::{Entry, History};
use crate::level::Name;

const WORD: usize = 8;

/// What a probe asks its receiver to confirm, beyond their histories being the same.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Question {
    /// Nothing more.
    History,
    /// That it is a processor of the prober's machine.
    Member,
    /// That it has sent the prober `frames`.
    Sent,
    /// That it has taken `frames` from the prober.
    Taken,
    /// Nothing: the prober got a frame of another phase in place of this one's.
    Stray,
}

impl Question {
    /// How many of its latest steps the probe shows, to find the first that differs. A processor
    /// asks all its receivers at once whether they have taken its frames, so that probe is short.
    pub fn shown(self) -> usize {
        if self == Self::Taken { 1 } else { 8 }
    }
}

const QUESTIONS: [Question; 5] =
    [Question::History, Question::Member, Question::Sent, Question::Taken, Question::Stray];

/// A step of the prober's.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub stay: u64,
    pub step: u64,
    pub chain: u64,
    /// What the prober was called in it.
    pub name: Name,
    pub description: &'a str,
}

pub(super) struct Probe<'a> {
    pub question: Question,
    /// By channel.
    pub frames: [u64; 2],
    /// The receiver judges once it has come this far.
    position: &'a [u8],
    steps: &'a [u8],
}

fn write_words(note: &mut Vec<u8>, words: impl IntoIterator<Item = u64>) {
    note.extend(words.into_iter().flat_map(u64::to_ne_bytes));
}

/// Writes what `contents` does, after its length.
fn write_sized(note: &mut Vec<u8>, contents: impl FnOnce(&mut Vec<u8>)) {
    write_words(note, [0]);
    let start = note.len();
    contents(note);
    let len = (note.len() - start) as u64;
    note[start - WORD..start].copy_from_slice(&len.to_ne_bytes());
}

fn read_words<const N: usize>(note: &mut &[u8]) -> [u64; N] {
    let bytes = note.split_off(..N * WORD).expect("a note is whole");
    std::array::from_fn(|i| bytemuck::pod_read_unaligned(&bytes[i * WORD..][..WORD]))
}

fn read_sized<'a>(note: &mut &'a [u8]) -> &'a [u8] {
    let [len] = read_words(note);
    note.split_off(..len as usize).expect("a note is whole")
}

/// Writes a probe about `step` of the current machine, which `shows` that step and others.
pub(super) fn write<'a>(
    note: &mut Vec<u8>,
    (question, frames): (Question, [u64; 2]),
    (history, step): (&History, u64),
    shows: impl Iterator<Item = &'a Entry>,
) {
    write_words(note, [question as u64, frames[0], frames[1]]);
    write_sized(note, |note| write_words(note, history.position_of(step)));
    for entry in shows {
        let Name { origin, in_group } = history.name_in(entry.stay);
        let (pid, key) = in_group.map_or((0, 0), |(pid, key)| (pid + 1, key));
        write_words(note, [entry.stay, entry.step, entry.chain]);
        write_words(note, [origin, pid, key].map(|number| number as u64));
        write_sized(note, |note| write!(note, "{entry}").expect("a vector takes any text"));
    }
}

impl<'a> Probe<'a> {
    pub fn read(mut note: &'a [u8]) -> Self {
        let [question, direct, relayed] = read_words(&mut note);
        let (question, position) = (QUESTIONS[question as usize], read_sized(&mut note));
        Self { question, frames: [direct, relayed], position, steps: note }
    }

    /// How the position of the processor with this `history` compares with the probe's.
    pub fn reached(&self, history: &History) -> Ordering {
        let theirs = self.position.chunks_exact(WORD).map(bytemuck::pod_read_unaligned::<u64>);
        history.position_of(history.now.step).cmp(theirs)
    }

    /// The step at the probe's position. Then, if the question is `Taken`, the one that last sent to
    /// the receiver, and otherwise the few before it, latest first.
    pub fn steps(&self) -> impl Iterator<Item = Step<'a>> {
        let mut note = self.steps;
        std::iter::from_fn(move || {
            let [stay, step, chain, origin, pid, key] =
                (!note.is_empty()).then(|| read_words(&mut note))?;
            let in_group = pid.checked_sub(1).map(|pid| (pid as usize, key as usize));
            let description =
                str::from_utf8(read_sized(&mut note)).expect("it was written as text");
            let name = Name { origin: origin as usize, in_group };
            Some(Step { stay, step, chain, name, description })
        })
    }
}
