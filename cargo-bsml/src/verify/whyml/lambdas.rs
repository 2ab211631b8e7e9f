//! Turns a lambda into a first-order function of what it captures.
//!
//! Every largest part that does not depend on the lambda's variables counts as captured. Lambdas
//! of one shape then share a function, and a prover finds them equal when their captures are.

use crate::verify::logic::{Binder, Name, Shape, Sort, Symbol, Term};

#[derive(Default)]
pub(super) struct Lifted {
    pub(super) captures: Vec<Term>,
    /// The variables that stand for the captures.
    pub(super) parameters: Vec<Term>,
    /// The bound variables, and their replacements.
    renamed: (Vec<Term>, Vec<Term>),
    variables: usize,
}

impl Lifted {
    /// Gives the lambda's shape, whose variables are numbered in order of appearance.
    pub(super) fn of(lambda: &Term) -> (Term, Self) {
        let mut lifted = Self::default();
        (lifted.rename_inside(lambda), lifted)
    }

    fn variable(&mut self, text: &str, sort: &Sort) -> Term {
        self.variables += 1;
        Term::new(
            Shape::Variable(Name { id: self.variables, text: text.into(), is_natural: false }),
            sort.clone(),
        )
    }

    fn shape(&mut self, term: &Term) -> Term {
        if let Some(position) = self.renamed.0.iter().rposition(|variable| variable == term) {
            return self.renamed.1[position].clone();
        }
        let is_literal = matches!(term.shape(), Shape::Int(_) | Shape::Bool(_));
        let is_quantifier =
            |part: &Term| matches!(part.shape(), Shape::Bind(Binder::Forall | Binder::Exists, ..));
        if is_literal
            || term.mentions_any(&self.renamed.0)
            || *term.sort() == Sort::Bool && term.any(&is_quantifier)
        {
            return self.rename_inside(term);
        }
        let parameter = self.variable("captured", term.sort());
        self.captures.push(term.clone());
        self.parameters.push(parameter.clone());
        parameter
    }

    fn rename_inside(&mut self, term: &Term) -> Term {
        let Shape::Bind(binder, variables, parts) = term.shape() else {
            return term.with_parts(term.parts().iter().map(|part| self.shape(part)).collect());
        };
        let outer = self.renamed.0.len();
        let replacements: Vec<Term> =
            variables.iter().map(|variable| self.variable("x", variable.sort())).collect();
        self.renamed.0.extend_from_slice(variables);
        self.renamed.1.extend_from_slice(&replacements);
        let parts = parts.iter().map(|part| self.shape(part)).collect();
        self.renamed.0.truncate(outer);
        self.renamed.1.truncate(outer);
        Term::new(Shape::Bind(*binder, replacements, parts), term.sort().clone())
    }

    /// `forall captures, variables. app (name captures) variables = body`
    pub(super) fn definition(&self, shape: &Term, name: &Name) -> Term {
        let Shape::Bind(_, variables, body) = shape.shape() else {
            unreachable!("a lambda binds variables");
        };
        let closure = Term::new(
            Shape::Call(Symbol::Declared(name.clone()), self.parameters.clone()),
            shape.sort().clone(),
        );
        let call = Term::new(
            Shape::Call(Symbol::App, [&[closure], &variables[..]].concat()),
            shape.sort().inner().clone(),
        );
        Term::wherever(&call, &[&self.parameters[..], variables].concat(), &call.equals(&body[0]))
    }
}
