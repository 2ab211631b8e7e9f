//! What a waiting processor tells another.

use crate::level::Name;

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

const QUESTIONS: [Question; 5] =
    [Question::History, Question::Member, Question::Sent, Question::Taken, Question::Stray];

/// A step of the prober's.
pub(super) struct Step {
    pub stay: u64,
    /// What the prober was called in it.
    pub name: Name,
    pub step: u64,
    pub chain: u64,
    pub description: String,
}

pub(super) struct Probe {
    pub question: Question,
    /// The receiver judges once it has come this far.
    pub position: Vec<u64>,
    /// By channel.
    pub frames: [u64; 2],
    /// The step that last sent to the receiver.
    pub sent_in: Option<Step>,
    /// The step at `position` and a few before it, latest first.
    pub trail: Vec<Step>,
}

/// Numbers as words, and lists after their lengths. All processors run one build.
trait Note: Sized {
    fn write(&self, note: &mut Vec<u8>);
    fn read(note: &mut &[u8]) -> Self;
}

impl Note for u64 {
    fn write(&self, note: &mut Vec<u8>) {
        note.extend(self.to_ne_bytes());
    }

    fn read(note: &mut &[u8]) -> Self {
        let (word, rest) = note.split_first_chunk().expect("a note is whole");
        *note = rest;
        Self::from_ne_bytes(*word)
    }
}

fn write_list<'a, T: Note + 'a>(list: impl ExactSizeIterator<Item = &'a T>, note: &mut Vec<u8>) {
    (list.len() as u64).write(note);
    list.for_each(|item| item.write(note));
}

fn read_list<T: Note>(note: &mut &[u8]) -> Vec<T> {
    (0..u64::read(note)).map(|_| T::read(note)).collect()
}

impl Note for Step {
    fn write(&self, note: &mut Vec<u8>) {
        self.name.write(note);
        let words = [self.stay, self.step, self.chain, self.description.len() as u64];
        words.iter().for_each(|word| word.write(note));
        note.extend(self.description.as_bytes());
    }

    fn read(note: &mut &[u8]) -> Self {
        let name = Name::read(note);
        let [stay, step, chain, len] = [(); 4].map(|()| u64::read(note));
        let text = note.split_off(..len as usize).expect("a note is whole");
        Self { stay, name, step, chain, description: String::from_utf8_lossy(text).into_owned() }
    }
}

impl Note for Name {
    fn write(&self, note: &mut Vec<u8>) {
        let (pid, key) = self.in_group.map_or((0, 0), |(pid, key)| (pid + 1, key));
        [self.origin, pid, key].iter().for_each(|&n| (n as u64).write(note));
    }

    fn read(note: &mut &[u8]) -> Self {
        let [origin, pid, key] = [(); 3].map(|()| u64::read(note) as usize);
        Self { origin, in_group: pid.checked_sub(1).map(|pid| (pid, key)) }
    }
}

impl Probe {
    pub fn encode(&self) -> Vec<u8> {
        let mut note = Vec::new();
        (self.question as u64).write(&mut note);
        write_list(self.position.iter(), &mut note);
        self.frames.iter().for_each(|count| count.write(&mut note));
        write_list(self.sent_in.iter(), &mut note);
        write_list(self.trail.iter(), &mut note);
        note
    }

    pub fn decode(mut note: &[u8]) -> Self {
        let note = &mut note;
        Self {
            question: QUESTIONS[u64::read(note) as usize],
            position: read_list(note),
            frames: [(); 2].map(|()| u64::read(note)),
            sent_in: read_list(note).pop(),
            trail: read_list(note),
        }
    }
}
