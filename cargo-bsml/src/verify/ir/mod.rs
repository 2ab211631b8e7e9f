//! The typed program between Rust's syntax and the goals. Every name in it is resolved.

mod operation;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::rc::Rc;

use bsml_compiler::contract::Quantifier;

use super::types::{DataId, Inference, Ty};
use crate::source::{ItemId, Location};

pub use operation::*;

/// An index into [`Function::variables`].
pub type VariableId = usize;
/// An index into [`Function::formulas`].
pub type FormulaId = usize;

#[derive(Default)]
pub struct Program {
    pub data: Vec<Data>,
    /// Whether a signature or a field has an array, which unlike a `Vec` may take up no memory.
    pub has_array: bool,
    /// Whether the length of one of those is not known.
    pub has_unsized_array: bool,
    pub functions: BTreeMap<ItemId, Function>,
}

/// A struct, which has one variant, or an enum.
pub struct Data {
    pub name: String,
    /// `None` for a type of `std`.
    pub item: Option<ItemId>,
    pub parameters: usize,
    pub variants: Vec<Variant>,
    /// The traits that it is known to implement field by field.
    pub derived: Vec<Derivable>,
    /// Those of `Clone` and `Debug` that it implements in some other way.
    pub written: Vec<Derivable>,
}

pub struct Variant {
    pub name: String,
    pub fields: Vec<(String, Ty)>,
    /// The types that its fields hold references to, each with the position of its field.
    pub referents: Vec<(usize, Ty)>,
}

/// A trait whose derived implementation has a known meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Derivable {
    Clone,
    Debug,
    Default,
    /// It is never derived: `std` and the runtime have it for some types.
    Display,
    Hash,
    Ord,
    PartialEq,
    Serde,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Runs. Callers know its contract only.
    Code,
    /// Runs, and formulas know its definition.
    Logic,
    /// Exists in formulas only: `#[logic]` with a `formula!` body.
    Ghost,
    Lemma,
}

#[derive(Clone)]
pub struct Signature {
    pub role: Role,
    pub is_trusted: bool,
    /// Whether it has `#[bsp]`.
    pub is_bsp: bool,
    pub may_diverge: bool,
    pub has_contract: bool,
    pub has_receiver: bool,
    /// The argument of `#[bsp(setup = ..)]`.
    pub setup: Option<syn::Path>,
    pub generics: Vec<Generic>,
    /// The type names in scope: the generics, of which those bounded by `Fn` are function types.
    pub type_names: Vec<(String, Ty)>,
    pub inputs: Vec<(Ty, Mode)>,
    /// The positions of the `&mut` slices and arrays, whose length a call cannot change.
    pub slices: Vec<usize>,
    pub output: Ty,
}

#[derive(Clone)]
pub struct Generic {
    pub name: String,
    pub bounds: Vec<Derivable>,
}

/// How an argument is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Value,
    Shared,
    Mutable,
}

pub struct Function {
    pub name: String,
    pub at: Location,
    pub signature: Rc<Signature>,
    pub types: Inference,
    pub variables: Vec<Variable>,
    pub formulas: Vec<Expr>,
    pub parameters: Vec<Pattern>,
    pub result: VariableId,
    pub requires: Vec<FormulaId>,
    pub ensures: Vec<FormulaId>,
    pub variant: Option<FormulaId>,
    /// `None` when the contract is taken as given.
    pub body: Option<Expr>,
    pub calls: Vec<Call>,
    /// Whether a loop changes variables and has no invariant.
    pub has_bare_loop: bool,
    pub has_loop: bool,
    /// Whether its own text makes or reads a parallel vector.
    pub is_parallel: bool,
    /// Whether its code or its formulas call a primitive, such as `bsp_p`.
    pub mentions_machine: bool,
    /// Whether its own text has a form or a primitive that takes a superstep.
    pub communicates: bool,
    /// The variable that `supersteps()` reads in its formulas.
    pub supersteps: VariableId,
    /// The formulas that do so.
    pub cost_clauses: BTreeSet<FormulaId>,
    /// The forms that share the superstep of a later one, by their first byte.
    pub merged: BTreeSet<usize>,
    /// Whether its own text does not say how many supersteps it takes, as in a superposition.
    pub has_unknown_cost: bool,
    /// The `std` functions that it calls.
    pub models: BTreeSet<String>,
    /// Whether it makes an array, which unlike a `Vec` may take up no memory.
    pub has_array: bool,
    /// It is trusted and may communicate, though nothing says that it is replicated code.
    pub hides_supersteps: bool,
    /// The closures, by their first byte, that have run when the expression around them ends.
    pub closures_in_place: BTreeSet<usize>,
    /// The closures whose arguments are known: those of `mkpar` and of adaptors other than folds.
    pub closures_on_items: BTreeSet<usize>,
    /// The parameters of which its preconditions say what they must accept.
    pub partial: BTreeSet<VariableId>,
    /// For each inexact float operation in its code, the closures around it.
    pub inexact: Vec<Vec<usize>>,
    /// Where it clones an iterator, whose closures then run twice.
    pub cloned_iterator: Option<Location>,
    /// Its `setup` function, if that has no contract.
    pub unread_setup: Option<String>,
}

pub struct Call {
    pub callee: ItemId,
    pub at: Location,
    pub in_contract: bool,
    /// Whether it is in code, and not in a formula.
    pub runs: bool,
    pub in_section: bool,
    /// The closures around it, by their first byte.
    pub closures: Vec<usize>,
}

pub struct Variable {
    pub name: String,
    pub ty: Ty,
    pub access: Access,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Fixed,
    /// `let mut`
    Mutable,
    /// A `&mut` parameter, which stands for the value that it borrows.
    Borrowed,
}

#[derive(Clone)]
pub struct Expr {
    pub kind: Kind,
    pub ty: Ty,
    pub at: Location,
}

#[derive(Clone)]
pub enum Kind {
    Int(i128),
    Bool(bool),
    /// A literal of an opaque type.
    Opaque,
    /// A literal or a constant, by its text.
    Float(String),
    Variable(VariableId),
    /// A tuple or a variant. Fields are in the order of evaluation, each with its position.
    Construct(usize, Vec<(usize, Expr)>),
    Field(Box<Expr>, usize),
    Operation(Operation, Vec<Expr>),
    Call(ItemId, Vec<Ty>, Vec<Expr>),
    Closure(Vec<Pattern>, Box<Expr>),
    Apply(Box<Expr>, Vec<Expr>),
    /// `f.accepts(x)`: whether the call would not panic.
    Accepts(VariableId, Vec<Expr>),
    /// Has the value of its last expression, if it has one.
    Block(Vec<Expr>),
    /// Binds the pattern's variables; true if it matches.
    Let(Pattern, Box<Expr>),
    If(Box<[Expr; 3]>),
    Match(Box<Expr>, Vec<Arm>),
    Assign(Box<Expr>, Option<Arithmetic>, Box<Expr>),
    Loop(Box<Loop>),
    /// Loops are numbered by depth within the closure or function.
    Break(usize, Box<Expr>),
    Continue(usize),
    Return(Box<Expr>),
    Try(Box<Expr>),
    Assert(Box<Expr>),
    Panic,
    Section(Box<Section>),
    ProofAssert(FormulaId),
    Quantified(Quantifier, Vec<VariableId>, Box<Expr>),
    Old(Box<Expr>),
}

#[derive(Clone)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone)]
pub struct Loop {
    pub invariants: Vec<FormulaId>,
    pub progress: Progress,
    /// The variables from outside that it changes, each with the paths to the parts that change.
    pub modified: BTreeMap<VariableId, BTreeSet<Vec<Part>>>,
    /// Whether it has a `break`, a `continue`, a `return` or a `?`.
    pub has_jump: bool,
    /// Whether its own text communicates, and which of [`Function::calls`] it makes.
    pub communicates: bool,
    pub calls: Range<usize>,
    /// Where iteration `i` changes element `i` of a list and nothing else, that element.
    pub element: Option<Expr>,
    pub body: Expr,
}

/// A step from a value to one of its parts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Field(usize),
    /// Any element of a list, or any processor's value of a vector.
    Element,
}

/// Why a loop ends.
#[derive(Clone)]
pub enum Progress {
    /// It need not, in a function that has `#[may_diverge]`.
    Unknown,
    Variant(FormulaId),
    Items {
        items: Box<Expr>,
        pattern: Pattern,
        /// For invariants: the items so far, and for a range the next one.
        produced: VariableId,
        next: Option<VariableId>,
    },
}

#[derive(Clone)]
pub struct Section {
    pub kind: SectionKind,
    /// Each vector, with the variable that is its local value.
    pub opened: Vec<(Expr, VariableId)>,
    pub body: Expr,
}

#[derive(Clone)]
pub enum SectionKind {
    Par,
    Put { dst: VariableId },
    Once,
}

#[derive(Clone)]
pub enum Pattern {
    Any,
    Bind(VariableId, Box<Pattern>),
    Bool(bool),
    /// Both ends are included.
    Range(Option<i128>, Option<i128>),
    Construct(usize, Vec<(usize, Pattern)>),
    Or(Vec<Pattern>),
    Slice {
        front: Vec<Pattern>,
        rest: Option<Box<Pattern>>,
        back: Vec<Pattern>,
    },
}

impl Function {
    /// One that has no parameter, contract or body yet.
    pub fn new(name: String, at: Location, signature: Rc<Signature>) -> Self {
        let supersteps =
            Variable { name: "supersteps()".to_owned(), ty: Ty::USIZE, access: Access::Fixed };
        let result = Variable {
            name: "result".to_owned(),
            ty: signature.output.clone(),
            access: Access::Fixed,
        };
        Self {
            name,
            at,
            signature,
            types: Inference::default(),
            variables: vec![result, supersteps],
            communicates: false,
            supersteps: 1,
            cost_clauses: BTreeSet::new(),
            merged: BTreeSet::new(),
            has_unknown_cost: false,
            formulas: Vec::new(),
            parameters: Vec::new(),
            result: 0,
            requires: Vec::new(),
            ensures: Vec::new(),
            variant: None,
            body: None,
            calls: Vec::new(),
            has_bare_loop: false,
            has_loop: false,
            is_parallel: false,
            mentions_machine: false,
            models: BTreeSet::new(),
            has_array: false,
            hides_supersteps: false,
            closures_in_place: BTreeSet::new(),
            closures_on_items: BTreeSet::new(),
            partial: BTreeSet::new(),
            inexact: Vec::new(),
            cloned_iterator: None,
            unread_setup: None,
        }
    }

    pub fn is_assigned(&self, variable: VariableId) -> bool {
        self.variables[variable].access != Access::Fixed
    }
}

impl Expr {
    /// The first byte of a closure, which no other closure has.
    pub fn closure(&self) -> Option<usize> {
        matches!(self.kind, Kind::Closure(..)).then_some(self.at.bytes.start)
    }

    /// Whether it is a variable, or a field or an element of one.
    pub fn root(&self) -> Option<VariableId> {
        match &self.kind {
            Kind::Variable(variable) => Some(*variable),
            Kind::Field(whole, _) => whole.root(),
            Kind::Operation(
                Operation::Sequence(Sequence::Index | Sequence::Slice { .. })
                | Operation::Parallel(Parallel::SentMessage),
                operands,
            ) => operands[0].root(),
            _ => None,
        }
    }
}

impl Program {
    /// The types of a variant's fields, for these type arguments.
    pub fn fields(&self, data: DataId, variant: usize, arguments: &[Ty]) -> Vec<Ty> {
        let fields = self.data[data].variants[variant].fields.iter();
        fields.map(|(_, ty)| ty.substitute(arguments)).collect()
    }
}
