//! The values that a counterexample should show.

use super::state::Run;
use crate::verify::logic::{Shape, Sort, Term};

/// How many elements of a sequence or a parallel vector to show.
const ELEMENTS: i128 = 3;
const DEPTH: usize = 2;

/// An integer or a `bool` that the user can recognise.
pub struct Witness {
    pub label: String,
    pub value: Term,
    /// The condition under which it exists, such as its index being in range.
    pub exists: Term,
}

impl Run<'_> {
    pub(super) fn witnesses(&self) -> Vec<Witness> {
        let mut witnesses = Vec::new();
        let always = Term::bool(true);
        let machine = [("bsp_p()", Some(Term::bsp_p())), ("pid()", self.active.pid.clone())];
        for (label, value) in machine {
            value.iter().for_each(|value| self.observe(label, value, &always, 0, &mut witnesses));
        }
        let variables = &self.active.function.variables;
        for (&variable, value) in &self.active.values {
            let name = &variables[variable].name;
            let is_shadowed = (self.active.values.range(variable + 1..))
                .any(|(&later, _)| variables[later].name == *name);
            if !is_shadowed && !name.ends_with('_') {
                self.observe(name, value, &always, 0, &mut witnesses);
            }
        }
        witnesses
    }

    pub(super) fn observe_variable(&self, variable: &Term, witnesses: &mut Vec<Witness>) {
        if let Shape::Variable(name) = variable.shape() {
            self.observe(&name.text, &variable.clone().load(), &Term::bool(true), 0, witnesses);
        }
    }

    fn observe(
        &self,
        label: &str,
        value: &Term,
        exists: &Term,
        depth: usize,
        witnesses: &mut Vec<Witness>,
    ) {
        // A prover's model is reliable on inputs, but not on what quantified facts define.
        if value.any(&|part| matches!(part.shape(), Shape::Bind(..))) {
            return;
        }
        let indices = (0..ELEMENTS).map(|index| (index, Term::int(index)));
        let always = Term::bool(true);
        let parts: Vec<(String, Term, Term)> = match value.sort() {
            Sort::Int | Sort::Bool => {
                return witnesses.push(Witness {
                    label: label.to_owned(),
                    value: value.clone(),
                    exists: exists.clone(),
                });
            }
            _ if depth == DEPTH => return,
            Sort::Seq(_) => {
                let elements = indices.filter(|_| depth == 0).map(|(i, index)| {
                    (format!("[{i}]"), value.nth(&index), index.less(&value.length()))
                });
                [(".len()".to_owned(), value.length(), always)]
                    .into_iter()
                    .chain(elements)
                    .collect()
            }
            Sort::Par(_) => indices
                .map(|(i, pid)| (format!(".at({i})"), value.at(&pid), pid.less(&Term::bsp_p())))
                .collect(),
            Sort::Tuple(_) => (value.fields(self.program, 0).into_iter().enumerate())
                .map(|(i, field)| (format!(".{i}"), field, always.clone()))
                .collect(),
            Sort::Data(data, _) => match self.program.data[*data].variants.as_slice() {
                [only] => (only.fields.iter().zip(value.fields(self.program, 0)))
                    .map(|((name, _), field)| (format!(".{name}"), field, always.clone()))
                    .collect(),
                _ => return,
            },
            _ => return,
        };
        for (suffix, part, condition) in parts {
            self.observe(
                &format!("{label}{suffix}"),
                &part,
                &exists.and(&condition),
                depth + 1,
                witnesses,
            );
        }
    }
}
