//! The compiler's own representation of a body: its forms, its variables, and what it does.

mod node;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use proc_macro2::{Span, TokenStream};
use syn::{Expr, Ident, PatIdent, Type};

pub use node::*;

use super::{File, Form};

/// A function's body.
#[derive(Default)]
pub struct Body {
    /// The user's code, with a hole for each form and between statements.
    pub template: TokenStream,
    /// The name of the runtime's crate.
    pub runtime: String,
    /// Whether its package depends on rayon.
    pub has_rayon: bool,
    /// What its file declares.
    pub file: Rc<File>,
    /// What it does.
    pub block: Block,
    /// Its forms, each after those in its argument.
    pub sites: Vec<Site>,
    /// Its variables, replicated and local.
    pub variables: Vec<Variable>,
    /// The places between statements.
    pub gaps: Vec<Gap>,
    /// The calls of a function named `pid` in replicated code, each with the gap before it.
    pub suspects: Vec<(GapId, Suspect)>,
    /// Its groups.
    pub groups: Vec<Group>,
}

impl Body {
    /// Whether some code shows that it hands closures to other threads.
    pub fn shows_threads(&self, code: &impl quote::ToTokens) -> bool {
        super::shows_name(code, |name| {
            crate::spelling::starts_threads(name)
                || self.file.imports(name, "rayon", &["join", "join_context", "broadcast"])
        })
    }
}

/// One form in the source.
pub struct Site {
    /// The form. The expressions in it are templates too.
    pub form: Form,
    /// The macro's path, if it was written in this function.
    pub path: Option<syn::Path>,
    /// The macro's name.
    pub span: Span,
    /// The delimiters of its arguments.
    pub end: Span,
    /// The variable that each parameter opens, or opens a field of, if it is one of this function's.
    pub opened: Vec<Option<VarId>>,
    /// What its local code does.
    pub local: Vec<Node>,
    /// The replicated variables that its local code mentions.
    pub captured: Vec<VarId>,
    /// All that its local code reads of those, if that includes a field and is beyond doubt.
    pub reads: Vec<Read>,
    /// The calls in its local code of functions that are named like the library's.
    pub suspects: Vec<Suspect>,
    /// Whether it is in a closure that runs on another machine than the function.
    pub is_in_other_machine: bool,
    /// The variables from outside whose fields a `put!` reads, once for each time.
    pub owners: Vec<Owner>,
    /// Where its result goes.
    pub placement: Placement,
    /// The `T` of `let _: T = form;`, which may be `_`.
    pub result_type: Option<Type>,
    /// Whether its statement assigns the result to a variable that is already there.
    pub assigns: bool,
    /// Whether it is a `proj!` whose result is only folded.
    pub folded: bool,
    /// Why it is inline, where it could have waited.
    pub doubt: Option<Doubt>,
}

/// A variable whose field a section reads.
pub struct Owner {
    /// Its name there.
    pub name: Ident,
    /// The gap before a closure, if its type has to be taken there and not just outside the section.
    pub outside: Option<GapId>,
}

/// A replicated variable, or a path of its fields, that a section reads.
pub struct Read {
    /// The variable.
    pub variable: VarId,
    /// The place, as it is written.
    pub place: TokenStream,
    /// The same, for a message.
    pub text: String,
    /// Where it is first read.
    pub span: Span,
    /// Whether it is a field.
    pub is_field: bool,
    /// Whether a method is called on it that would change a collection of std's.
    pub is_changed: bool,
}

/// A call that is at the wrong level if it is to the function of ours that has its name.
pub struct Suspect {
    /// The call.
    pub call: Call,
    /// The function, as it is written.
    pub function: syn::ExprPath,
    /// How many arguments it is given.
    pub arity: usize,
}

/// Where the result of a form goes, which decides how long its exchange can wait.
#[derive(Clone)]
pub enum Placement {
    /// Into the expression around it, at once.
    Inline,
    /// Into the expression around it, along with the rest of this group.
    Grouped(usize),
    /// Into a variable, under this name, when it is needed; or nowhere.
    Deferred(Option<(VarId, Ident)>),
}

/// Communications that are operands of one expression, and so can share a phase.
pub struct Group {
    /// The communications, and the operands that are evaluated between them.
    pub operands: Vec<Operand>,
    /// The gap before the statement, where their results are declared.
    pub gap: GapId,
}

/// One member of a [`Group`].
pub enum Operand {
    /// A communication.
    Site(SiteId),
    /// Something else, which has to keep its turn.
    Other(Box<Expr>),
}

/// A place between statements.
#[derive(Default)]
pub struct Gap {
    /// The variables of the `let` before it, if that was split to defer a communication.
    pub declarations: Vec<Declaration>,
    /// The communications of the statement before it that wait.
    pub deferred: Vec<SiteId>,
    /// The sites that have an [`Owner`] whose type is taken here.
    pub owners: BTreeSet<SiteId>,
    /// If it starts a branch that calls functions: the first of those calls. Their phases are not
    /// those of the same functions in another branch.
    pub branch: Option<Span>,
}

/// One variable of a split `let`.
pub struct Declaration {
    /// The variable as it was written.
    pub pattern: PatIdent,
    /// Its type, if written.
    pub ty: Option<Type>,
    /// The attributes of the `let`.
    pub attrs: Vec<syn::Attribute>,
    /// The temporary that holds its value; `None` if a communication will give it.
    pub value: Option<usize>,
}

/// A variable.
pub struct Variable {
    /// Its name.
    pub name: Ident,
    /// What its declaration shows of its type.
    pub kind: VarKind,
    /// How many regions enclose its declaration.
    pub depth: usize,
    /// Whether it is declared `mut`, or is a `&mut` parameter.
    pub mutable: bool,
    /// What its declaration shows of its type, as for a [`Call::receiver`].
    pub type_path: Vec<String>,
    /// Whether a part of its type may be inferred only after later statements.
    pub is_open: bool,
    /// Whether it is a `HashMap` or a `HashSet` with a random hasher, or a reference to one.
    pub hashed: bool,
    /// The variables that it may borrow directly, each with whether mutably.
    pub origins: BTreeMap<VarId, bool>,
}

/// What some variables may borrow, directly or not.
#[derive(Default)]
pub struct Origins {
    /// The variables themselves, and all that they may borrow.
    pub all: BTreeSet<VarId>,
    /// Those that may be borrowed mutably, and so cannot even be read meanwhile.
    pub exclusive: BTreeSet<VarId>,
}

impl Body {
    /// What these variables may borrow.
    pub fn origins(&self, variables: impl IntoIterator<Item = VarId>) -> Origins {
        let (mut origins, mut left) = (Origins::default(), Vec::from_iter(variables));
        while let Some(variable) = left.pop() {
            if origins.all.insert(variable) {
                for (&origin, &mutably) in &self.variables[variable].origins {
                    left.push(origin);
                    origins.exclusive.extend(mutably.then_some(origin));
                }
            }
        }
        origins
    }
}

/// What the compiler, which sees no types, can tell about a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VarKind {
    /// `Par<T>`
    Par,
    /// `&Par<T>`
    SharedPar,
    /// `&mut Par<T>`
    MutPar,
    /// Any other shared reference.
    Shared,
    /// An immutable `bsp_p()`.
    ProcessorCount,
    /// A collection of std's.
    Collection,
    /// An `Instant` or a `SystemTime`.
    Time,
    /// A closure that is written in its `let`.
    Closure,
    /// Anything.
    Unknown,
}

impl VarKind {
    /// Whether it is a parallel vector, or a reference to one.
    pub fn is_par(self) -> bool {
        matches!(self, Self::Par | Self::SharedPar | Self::MutPar)
    }

    /// Whether it is a shared reference.
    pub fn is_shared(self) -> bool {
        matches!(self, Self::SharedPar | Self::Shared)
    }
}
