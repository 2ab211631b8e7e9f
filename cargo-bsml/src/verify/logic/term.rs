//! Terms. A formula is a term of sort `Bool`.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Sort;

/// The name of a variable or of a declared function.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name {
    pub id: usize,
    pub text: Rc<str>,
    /// Whether its value is an integer that is known not to be negative.
    pub is_natural: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Not,
    And,
    Or,
    Implies,
    If,
    Equal,
    Less,
    LessOrEqual,
    Add,
    Sub,
    Mul,
    Construct(usize),
    Is(usize),
    /// A field of a variant. On another variant, its value is unspecified.
    Field(usize, usize),
    /// Applies a function value.
    App,
    /// Some value of its sort.
    Arbitrary,
    Theory(Theory),
    Declared(Name),
}

/// The functions of `theory/bsml.mlw` and `theory/models.mlw`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Theory {
    BspP,
    Get,
    Mkpar,
    Apply,
    Proj,
    Put,
    ToInt,
    OfInt,
    Div,
    Rem,
    Common,
    Same,
    Length,
    Nth,
    Empty,
    Push,
    Update,
    Slice,
    Append,
    Tabulate,
    Fold,
    Count,
    Kept,
    High,
    Argmax,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binder {
    Forall,
    /// A `forall` over `trigger == value` or `condition ==> ..`, instantiated where the trigger
    /// occurs. The trigger is the term's first part.
    Triggered,
    Exists,
    Lambda,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Int(i128),
    Bool(bool),
    Variable(Name),
    Call(Symbol, Vec<Term>),
    /// The variables, and the parts in their scope, of which the last is the body.
    Bind(Binder, Vec<Term>, Vec<Term>),
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Node {
    size: usize,
    shape: Shape,
    sort: Sort,
    free: BTreeSet<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term(Rc<Node>);

impl Term {
    pub fn new(shape: Shape, sort: Sort) -> Self {
        let (bound, parts): (&[Term], &[Term]) = match &shape {
            Shape::Call(_, parts) => (&[], parts),
            Shape::Bind(_, variables, parts) => (variables, parts),
            _ => (&[], &[]),
        };
        let mut free: BTreeSet<usize> =
            parts.iter().flat_map(|part| &part.0.free).copied().collect();
        free.retain(|id| !bound.iter().any(|variable| variable.0.free.contains(id)));
        if let Shape::Variable(name) = &shape {
            free.insert(name.id);
        }
        let size = parts.iter().map(Term::size).fold(1, usize::saturating_add);
        Self(Rc::new(Node { size, shape, sort, free }))
    }

    pub fn shape(&self) -> &Shape {
        &self.0.shape
    }

    pub fn sort(&self) -> &Sort {
        &self.0.sort
    }

    /// How many nodes it has when written out.
    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn parts(&self) -> &[Term] {
        match self.shape() {
            Shape::Call(_, parts) | Shape::Bind(_, _, parts) => parts,
            _ => &[],
        }
    }

    /// The operands, if this is a call of `symbol`.
    pub fn operands_of(&self, symbol: &Symbol) -> Option<&[Term]> {
        matches!(self.shape(), Shape::Call(called, _) if called == symbol).then(|| self.parts())
    }

    pub fn mentions_any(&self, variables: &[Term]) -> bool {
        variables.iter().any(|variable| !variable.0.free.is_disjoint(&self.0.free))
    }

    pub fn any(&self, test: &impl Fn(&Term) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.any(test))
    }

    pub fn with_parts(&self, parts: Vec<Term>) -> Term {
        let shape = match self.shape() {
            Shape::Call(symbol, _) => Shape::Call(symbol.clone(), parts),
            Shape::Bind(binder, variables, _) => Shape::Bind(*binder, variables.clone(), parts),
            _ => return self.clone(),
        };
        Term::new(shape, self.sort().clone())
    }

    /// Replaces variables. Nothing is captured: a variable is free only in terms made while its
    /// binder was being made, and no two binders are made with the same variable.
    pub fn substitute(&self, variables: &[Term], values: &[Term]) -> Term {
        if !self.mentions_any(variables) {
            return self.clone();
        }
        if let Some(position) = variables.iter().position(|variable| variable == self) {
            return values[position].clone();
        }
        let parts: Vec<Term> =
            self.parts().iter().map(|part| part.substitute(variables, values)).collect();
        match self.shape() {
            Shape::Call(Symbol::Theory(Theory::ToInt), _) => parts[0].clone().load(),
            Shape::Call(Symbol::Theory(Theory::OfInt), _) => parts[0].store(&Sort::Nat),
            _ => self.with_parts(parts),
        }
    }

    /// Whether it is plainly an integer that is not negative.
    pub fn is_natural(&self) -> bool {
        match self.shape() {
            Shape::Int(value) => *value >= 0,
            Shape::Variable(name) | Shape::Call(Symbol::Declared(name), _) => name.is_natural,
            Shape::Call(
                Symbol::Theory(Theory::BspP | Theory::Count | Theory::Length | Theory::ToInt),
                _,
            ) => true,
            Shape::Call(Symbol::Add | Symbol::Mul, operands) => {
                operands.iter().all(Term::is_natural)
            }
            Shape::Call(Symbol::Theory(Theory::Div), operands) => {
                operands[0].is_natural() && matches!(operands[1].shape(), Shape::Int(1..))
            }
            Shape::Call(Symbol::Theory(Theory::Rem), operands) => {
                matches!(operands[1].shape(), Shape::Int(1..))
            }
            Shape::Call(Symbol::If, parts) => {
                // The greater of two numbers is natural if either is.
                let is_greater = parts[0]
                    .operands_of(&Symbol::LessOrEqual)
                    .is_some_and(|sides| sides[0] == parts[2] && sides[1] == parts[1]);
                let branches = [parts[1].is_natural(), parts[2].is_natural()];
                if is_greater { branches.contains(&true) } else { !branches.contains(&false) }
            }
            _ => false,
        }
    }
}
