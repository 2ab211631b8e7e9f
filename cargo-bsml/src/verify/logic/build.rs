//! Constructors of terms, which simplify what is plain.
//!
//! They take and give unsigned integers as `Int`, and convert wherever one is stored.

use super::{Binder, Shape, Sort, Symbol, Term, Theory};

impl Term {
    pub fn int(value: i128) -> Self {
        Self::new(Shape::Int(value), Sort::Int)
    }

    pub fn bool(value: bool) -> Self {
        Self::new(Shape::Bool(value), Sort::Bool)
    }

    pub fn call(symbol: Symbol, operands: &[&Term], sort: &Sort) -> Self {
        Self::new(Shape::Call(symbol, operands.iter().copied().cloned().collect()), sort.clone())
    }

    pub fn theory(function: Theory, operands: &[&Term], sort: &Sort) -> Self {
        Self::call(Symbol::Theory(function), operands, sort).load()
    }

    pub fn arbitrary(sort: &Sort) -> Self {
        Self::call(Symbol::Arbitrary, &[], sort).load()
    }

    pub fn as_int(&self) -> Option<i128> {
        match self.shape() {
            Shape::Int(value) => Some(*value),
            _ => None,
        }
    }

    pub fn as_bool(&self) -> Option<bool> {
        match self.shape() {
            Shape::Bool(value) => Some(*value),
            _ => None,
        }
    }

    /// This value, in the form in which a place of `sort` stores it.
    pub fn store(&self, sort: &Sort) -> Term {
        match self.operands_of(&Symbol::Theory(Theory::ToInt)) {
            _ if self.sort() == sort => self.clone(),
            Some([stored]) => stored.clone(),
            _ => Self::call(Symbol::Theory(Theory::OfInt), &[self], &Sort::Nat),
        }
    }

    /// The value of this stored term.
    pub fn load(self) -> Term {
        match self.operands_of(&Symbol::Theory(Theory::OfInt)) {
            _ if *self.sort() != Sort::Nat => self,
            Some([value]) if value.is_natural() => value.clone(),
            _ => Self::call(Symbol::Theory(Theory::ToInt), &[&self], &Sort::Int),
        }
    }

    pub fn not(&self) -> Term {
        match (self.as_bool(), self.operands_of(&Symbol::Not)) {
            (Some(value), _) => Self::bool(!value),
            (_, Some([inner])) => inner.clone(),
            _ => Self::call(Symbol::Not, &[self], &Sort::Bool),
        }
    }

    pub fn and(&self, other: &Term) -> Term {
        match (self.as_bool(), other.as_bool()) {
            (Some(true), _) | (_, Some(false)) => other.clone(),
            (Some(false), _) | (_, Some(true)) => self.clone(),
            _ if *other == self.not() => Self::bool(false),
            _ => Self::call(Symbol::And, &[self, other], &Sort::Bool),
        }
    }

    pub fn or(&self, other: &Term) -> Term {
        match (self.as_bool(), other.as_bool()) {
            (Some(false), _) | (_, Some(true)) => other.clone(),
            (Some(true), _) | (_, Some(false)) => self.clone(),
            _ if *other == self.not() => Self::bool(true),
            _ => Self::call(Symbol::Or, &[self, other], &Sort::Bool),
        }
    }

    pub fn implies(&self, other: &Term) -> Term {
        match (self.as_bool(), other.as_bool()) {
            (None, None) => Self::call(Symbol::Implies, &[self, other], &Sort::Bool),
            _ => self.not().or(other),
        }
    }

    pub fn all<'a>(formulas: impl IntoIterator<Item = &'a Term>) -> Term {
        formulas.into_iter().fold(Self::bool(true), |all, next| all.and(next))
    }

    /// `if self { then } else { otherwise }`
    pub fn choose(&self, then: &Term, otherwise: &Term) -> Term {
        match (self.as_bool(), then.as_bool(), otherwise.as_bool()) {
            (Some(false), ..) => otherwise.clone(),
            (Some(true), ..) => then.clone(),
            _ if then == otherwise => then.clone(),
            (_, _, Some(false)) => self.and(then),
            (_, _, Some(true)) => self.implies(then),
            (_, Some(true), _) => self.or(otherwise),
            (_, Some(false), _) => self.not().and(otherwise),
            _ => Self::call(Symbol::If, &[self, then, otherwise], then.sort()),
        }
    }

    /// Equality with no help for extensionality; see [`Term::same`].
    pub fn equals(&self, other: &Term) -> Term {
        match self.as_int().zip(other.as_int()) {
            Some((a, b)) => Self::bool(a == b),
            None if self == other => Self::bool(true),
            None => Self::call(Symbol::Equal, &[self, other], &Sort::Bool),
        }
    }

    pub fn less(&self, other: &Term) -> Term {
        match self.as_int().zip(other.as_int()) {
            Some((a, b)) => Self::bool(a < b),
            None => Self::call(Symbol::Less, &[self, other], &Sort::Bool),
        }
    }

    pub fn at_most(&self, other: &Term) -> Term {
        match self.as_int().zip(other.as_int()) {
            Some((a, b)) => Self::bool(a <= b),
            None if self == other => Self::bool(true),
            None => Self::call(Symbol::LessOrEqual, &[self, other], &Sort::Bool),
        }
    }

    pub fn is_nonnegative(&self) -> Term {
        Self::int(0).at_most(self)
    }

    /// `0 <= self < end`
    pub fn is_below(&self, end: &Term) -> Term {
        self.is_nonnegative().and(&self.less(end))
    }

    fn arithmetic(
        &self,
        symbol: Symbol,
        other: &Term,
        exact: fn(i128, i128) -> Option<i128>,
    ) -> Term {
        let value = self.as_int().zip(other.as_int()).and_then(|(a, b)| exact(a, b));
        value.map_or_else(|| Self::call(symbol, &[self, other], &Sort::Int), Self::int)
    }

    pub fn plus(&self, other: &Term) -> Term {
        match (self.as_int(), other.as_int()) {
            (Some(0), _) => other.clone(),
            (_, Some(0)) => self.clone(),
            _ => self.arithmetic(Symbol::Add, other, i128::checked_add),
        }
    }

    pub fn minus(&self, other: &Term) -> Term {
        match other.as_int() {
            Some(0) => self.clone(),
            _ => self.arithmetic(Symbol::Sub, other, i128::checked_sub),
        }
    }

    pub fn times(&self, other: &Term) -> Term {
        self.arithmetic(Symbol::Mul, other, i128::checked_mul)
    }

    pub fn negated(&self) -> Term {
        Self::int(0).minus(self)
    }

    pub fn minimum(&self, other: &Term) -> Term {
        self.at_most(other).choose(self, other)
    }

    pub fn maximum(&self, other: &Term) -> Term {
        self.at_most(other).choose(other, self)
    }

    /// `max(self, 0)`
    pub fn clamped(&self) -> Term {
        if self.is_natural() { self.clone() } else { Self::int(0).maximum(self) }
    }

    pub fn quantify(binder: Binder, variables: &[Term], formula: &Term) -> Term {
        let used = variables
            .iter()
            .filter(|variable| formula.mentions_any(std::slice::from_ref(variable)));
        match used.cloned().collect::<Vec<_>>() {
            used if used.is_empty() => formula.clone(),
            used => Self::new(Shape::Bind(binder, used, vec![formula.clone()]), Sort::Bool),
        }
    }

    /// `forall variables. formula`, for use wherever `trigger` occurs.
    pub fn wherever(trigger: &Term, variables: &[Term], formula: &Term) -> Term {
        if variables.is_empty() {
            return formula.clone();
        }
        Self::new(
            Shape::Bind(
                Binder::Triggered,
                variables.to_vec(),
                vec![trigger.clone(), formula.clone()],
            ),
            Sort::Bool,
        )
    }

    pub fn lambda(variables: &[Term], body: &Term, output: &Sort) -> Term {
        let sorts = variables.iter().map(Term::sort).chain([output]).cloned().collect();
        Self::new(
            Shape::Bind(Binder::Lambda, variables.to_vec(), vec![body.store(output)]),
            Sort::Fn(sorts),
        )
    }

    pub fn apply(&self, arguments: &[Term]) -> Term {
        let stored = arguments
            .iter()
            .zip(self.sort().arguments())
            .map(|(argument, sort)| argument.store(sort));
        let stored: Vec<Term> = stored.collect();
        match self.shape() {
            Shape::Bind(Binder::Lambda, variables, body) => {
                body[0].substitute(variables, &stored).load()
            }
            _ => Self::call(
                Symbol::App,
                &[self].into_iter().chain(&stored).collect::<Vec<_>>(),
                self.sort().inner(),
            )
            .load(),
        }
    }
}
