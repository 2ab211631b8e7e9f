//! The variables that a generated program may use at a point, so that it borrow-checks.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Number,
    List,
    ParNumber,
    ParList,
    Inbox,
    InboxOfLists,
    /// A `&Par<Vec<u64>>` to the variable with this index.
    Alias(usize),
}

impl Type {
    pub fn is_par(self) -> bool {
        !matches!(self, Self::Number | Self::List)
    }
}

pub struct Variable {
    pub name: &'static str,
    pub ty: Type,
    /// How many loops and closures are around its declaration.
    repeats: usize,
    usable: bool,
}

/// What a closure can do with the variables from outside it.
#[derive(Clone, Copy)]
pub enum Wall {
    None,
    ReadOnly,
    NumbersOnly,
}

#[derive(Default)]
pub struct Scope {
    pub variables: Vec<Variable>,
    pub repeats: usize,
    /// The variables before this index cannot be changed.
    pub read_only: usize,
    /// Those before this one cannot be used, unless they are numbers.
    pub numbers_only: usize,
}

impl Scope {
    pub fn declare(&mut self, name: &'static str, ty: Type) {
        self.variables.push(Variable { name, ty, repeats: self.repeats, usable: true });
    }

    pub fn usable(&self, wanted: impl Fn(Type) -> bool) -> Vec<usize> {
        let hidden = |i: usize| {
            self.variables[i + 1..].iter().any(|later| later.name == self.variables[i].name)
        };
        (0..self.variables.len())
            .filter(|&i| i >= self.numbers_only || self.variables[i].ty == Type::Number)
            .filter(|&i| self.variables[i].usable && wanted(self.variables[i].ty) && !hidden(i))
            .collect()
    }

    pub fn can_move(&self, index: usize) -> bool {
        self.variables[index].repeats == self.repeats
    }

    pub fn end_aliases(&mut self, of: Option<usize>) {
        for variable in &mut self.variables {
            variable.usable &=
                !matches!(variable.ty, Type::Alias(target) if of.is_none_or(|of| of == target));
        }
    }

    pub fn consume(&mut self, index: usize) {
        self.variables[index].usable = false;
        self.end_aliases(Some(index));
    }
}
