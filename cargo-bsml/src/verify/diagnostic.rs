//! Errors about the user's source, shown as rustc shows its own.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::source::{Location, Sources};

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub message: String,
    /// The places concerned, each with a label. The first is where the error is.
    pub places: Vec<(Location, String)>,
    pub notes: Vec<String>,
    /// Further errors in the same function, which are printed after this one.
    pub later: Vec<Diagnostic>,
}

impl Diagnostic {
    pub fn new(at: Location, message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            places: vec![(at, String::new())],
            notes: Vec::new(),
            later: Vec::new(),
        }
    }

    pub fn with_place(mut self, at: Location, label: impl Into<String>) -> Self {
        self.places.push((at, label.into()));
        self
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn print(&self, sources: &Sources) {
        let mut snippets = Vec::new();
        for (index, (at, label)) in self.places.iter().enumerate() {
            let file = &sources.files[at.file];
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let annotation =
                kind.span(at.bytes.clone()).label((!label.is_empty()).then_some(label));
            let snippet = match snippets.iter().position(|(shown, _)| *shown == at.file) {
                Some(position) => snippets.remove(position).1,
                None => Snippet::source(&file.text).path(file.path.to_string_lossy()),
            };
            snippets.push((at.file, snippet.annotation(annotation)));
        }
        snippets.sort_by_key(|(file, _)| *file != self.places[0].0.file);
        let report = (Level::ERROR.primary_title(&self.message))
            .elements(snippets.into_iter().map(|(_, snippet)| snippet))
            .elements(self.notes.iter().map(|note| Level::NOTE.message(note)));
        anstream::eprintln!("{}\n", Renderer::styled().render(&[report]));
        self.later.iter().for_each(|later| later.print(sources));
    }
}
