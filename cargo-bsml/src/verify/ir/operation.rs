//! The operations that have a model.

/// What the language, `std` and the runtime provide. A receiver is the first operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// A copy, a borrow or a change of container, which the model does not see.
    Same,
    Not,
    Equal,
    /// Whether the type of its operand has a float.
    HasFloats,
    Cast,
    /// `try_from` between integers.
    TryCast,
    Arithmetic(Arithmetic),
    /// A `checked_`, `saturating_` or `wrapping_` method.
    Bounded(OnOverflow, Arithmetic),
    /// A method, a cast or `==` on floats.
    Float(&'static str),
    Sequence(Sequence),
    Mutation(Mutation),
    Iteration(Iteration),
    Choice(Choice),
    Parallel(Parallel),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    DivEuclid,
    RemEuclid,
    DivCeil,
    Neg,
    Abs,
    AbsDiff,
    Pow,
    Not,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Min,
    Max,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnOverflow {
    Fail,
    Saturate,
    Wrap,
}

/// Operations on vectors, slices and iterators that take no closure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sequence {
    List,
    Repeat,
    /// The operands are its ends, or one `Range`.
    Range {
        is_inclusive: bool,
    },
    Len,
    IsEmpty,
    Index,
    /// The operands after the sequence are the ends that are written, or one `Range`.
    Slice {
        has_start: bool,
        has_end: bool,
        is_inclusive: bool,
    },
    Get,
    First,
    Last,
    Contains,
    Rev,
    Enumerate,
    Zip,
    Chain,
    Take,
    Skip,
}

/// Methods that change their receiver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mutation {
    Push,
    Pop,
    Extend,
    Swap,
    Clear,
    Reverse,
    TakeMessage,
}

/// Operations that visit every item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Iteration {
    Map,
    Filter,
    Fold,
    Reduce,
    Sum,
    Product,
    All,
    Any,
    Flatten,
    Max,
    Min,
}

/// Methods of `Option`, `Result` and `bool`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    Is(usize),
    Unwrap(usize),
    UnwrapOr,
    Map,
    MapOr,
    AndThen,
    Ok,
    OkOr,
    Then,
    ThenSome,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parallel {
    Barrier,
    BspP,
    Pid,
    At,
    Mkpar,
    Apply,
    Put,
    Proj,
    /// The value of a vector that is the same everywhere.
    Agreed,
    Superpose,
    /// `inbox.get(src)`
    Message,
    /// `inbox[src]`
    SentMessage,
    /// `inbox.iter()`
    Messages,
}

impl Operation {
    /// The methods of floats that may give different results for equal arguments.
    pub const INEXACT: [&str; 20] = [
        "acos", "asin", "atan", "atan2", "cbrt", "cos", "cosh", "exp", "hypot", "ln", "log10",
        "log2", "max", "min", "powf", "powi", "sin", "sinh", "tan", "tanh",
    ];

    pub fn is_inexact(self) -> bool {
        matches!(self, Self::Float(name) if Self::INEXACT.contains(&name))
    }

    /// Whether its last operand is a closure that it calls.
    pub fn takes_closure(self) -> bool {
        use {Choice as C, Iteration as I};
        matches!(
            self,
            Self::Iteration(I::Map | I::Filter | I::Fold | I::Reduce | I::All | I::Any)
                | Self::Choice(C::Map | C::MapOr | C::AndThen | C::Then)
        )
    }
}
