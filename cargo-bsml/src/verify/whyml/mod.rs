//! Stage four: a goal as a WhyML module that stands alone.
//!
//! The module declares only what its goal leads to, under names that depend on nothing else. So
//! its text changes only when the goal does, and can be the key of a cache.

mod declarations;
mod lambdas;
mod terms;

use std::collections::{BTreeMap, HashMap, VecDeque};

use super::goals::{Definitions, Goal};
use super::ir::Program;
use super::logic::{Binder, Name, Shape, Sort, Symbol, Term};

/// The files that goals refer to, and the proof that they are consistent.
pub const THEORY: [(&str, &str); 3] = [
    ("bsml.mlw", include_str!("../../../theory/bsml.mlw")),
    ("models.mlw", include_str!("../../../theory/models.mlw")),
    ("realisation.mlw", include_str!("../../../theory/realisation.mlw")),
];

/// A module's text, around the name of its goal.
#[derive(Clone, PartialEq)]
pub struct Module {
    pub declarations: String,
    pub formula: String,
}

impl Module {
    /// `goal` as it is proved.
    pub fn of(program: &Program, definitions: &Definitions, goal: &Goal) -> Self {
        Writer::new(program, definitions).finish(&goal.hypotheses, goal, Vec::new())
    }

    /// `goal` from its essential hypotheses alone, with no general fact about the `opaque` functions.
    pub fn lean(
        program: &Program,
        definitions: &Definitions,
        goal: &Goal,
        opaque: &[Name],
    ) -> Self {
        let is_opaque = |part: &Term| matches!(part.shape(), Shape::Call(Symbol::Declared(name), _) if opaque.contains(name));
        let is_general = |part: &Term| {
            matches!(part.shape(), Shape::Bind(Binder::Forall, ..)) && part.any(&is_opaque)
        };
        let kept: Vec<Term> =
            goal.essentials.iter().filter(|fact| !fact.any(&is_general)).cloned().collect();
        Writer { opaque, ..Writer::new(program, definitions) }.finish(&kept, goal, Vec::new())
    }

    /// `goal` with constants `value<i>` and `exists<i>` for each witness, for a model to report.
    pub fn with_witnesses(program: &Program, definitions: &Definitions, goal: &Goal) -> Self {
        let mut writer = Writer::new(program, definitions);
        let mut equations = Vec::new();
        for (index, witness) in goal.witnesses.iter().enumerate() {
            for (name, term) in [("value", &witness.value), ("exists", &witness.exists)] {
                let (sort, term) = (writer.sort(term.sort()), writer.term(term));
                writer
                    .declarations
                    .push(format!("constant {name}{index} [@model_trace:{name}{index}] : {sort}"));
                equations.push(format!("{name}{index} = {term}"));
            }
        }
        writer.finish(&goal.hypotheses, goal, equations)
    }

    /// This goal, for these values of its witnesses only.
    pub fn at_values(&self, model: &BTreeMap<String, String>) -> Self {
        let equations: String =
            model.iter().map(|(name, value)| format!("{name} = ({value}) -> ")).collect();
        Self { declarations: self.declarations.clone(), formula: equations + &self.formula }
    }

    /// The module `Goal<number>`, whose goal is `goal<number>`.
    pub fn numbered(&self, number: usize) -> String {
        let Self { declarations, formula } = self;
        format!("module Goal{number}\n  {declarations}\n  goal goal{number}:\n    {formula}\nend\n")
    }
}

struct Writer<'a> {
    program: &'a Program,
    definitions: &'a Definitions,
    opaque: &'a [Name],
    abstract_types: Vec<String>,
    data_types: Vec<String>,
    declarations: Vec<String>,
    sorts: HashMap<Sort, String>,
    /// The name of each declaration, by its text without that name.
    declared: HashMap<String, String>,
    functions: BTreeMap<Name, String>,
    lambdas: HashMap<Term, Name>,
    /// The bound variables, innermost last.
    scope: Vec<(Name, String)>,
    /// How many names have been made from each stem.
    stems: HashMap<String, usize>,
    /// What is known of the functions declared so far, and not yet written.
    pending: VecDeque<Term>,
}

impl<'a> Writer<'a> {
    fn new(program: &'a Program, definitions: &'a Definitions) -> Self {
        Self {
            program,
            definitions,
            opaque: &[],
            abstract_types: Vec::new(),
            data_types: Vec::new(),
            declarations: Vec::new(),
            sorts: HashMap::new(),
            declared: HashMap::new(),
            functions: BTreeMap::new(),
            lambdas: HashMap::new(),
            scope: Vec::new(),
            stems: HashMap::new(),
            pending: VecDeque::new(),
        }
    }

    fn finish(mut self, hypotheses: &[Term], goal: &Goal, equations: Vec<String>) -> Module {
        let claim: Vec<String> = (hypotheses.iter().chain([&goal.conclusion]))
            .map(|formula| self.term(formula))
            .collect();
        let mut formulas = Vec::new();
        while let Some(definition) = self.pending.pop_front() {
            formulas.push(self.term(&definition));
        }
        formulas.extend(equations.into_iter().chain(claim));

        let mut lines = vec!["use int.Int".to_owned(), "use bsml.Machine".to_owned()];
        lines.extend(self.abstract_types.iter().map(|name| format!("type {name}")));
        if !self.data_types.is_empty() {
            lines.push(format!("type {}", self.data_types.join("\n  with ")));
        }
        lines.extend(self.declarations);
        Module { declarations: lines.join("\n  "), formula: formulas.join(" ->\n    ") }
    }

    /// A new identifier. The number at its end keeps it apart from keywords and from all others.
    fn fresh(&mut self, stem: &str) -> String {
        let stem: String =
            stem.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '_').collect();
        let stem = stem.trim_start_matches(|c: char| !c.is_ascii_alphabetic()).to_ascii_lowercase();
        let stem = if stem.is_empty() { "x".to_owned() } else { stem };
        let count = self.stems.entry(stem.clone()).or_default();
        *count += 1;
        format!("{stem}_{count}")
    }
}
