//! The compiler's own representation of a body: what happens, in the order of evaluation.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Span, TokenStream};
use syn::{Expr, Ident, PatIdent, Type};

use super::Form;

/// An index into [`Body::sites`].
pub type SiteId = usize;
/// An index into [`Body::variables`].
pub type VarId = usize;
/// An index into [`Body::gaps`].
pub type GapId = usize;

/// A function's body.
#[derive(Default)]
pub struct Body {
    /// The user's code, with a hole for each form and between statements.
    pub template: TokenStream,
    /// The name of the runtime's crate.
    pub runtime: String,
    /// Which of its sections may use other threads.
    pub threads: Threads,
    /// The names of the runtime's functions that the file gives to something of its own too.
    pub redefined: Vec<&'static str>,
    /// What it does.
    pub block: Block,
    /// Its forms, each after those in its argument.
    pub sites: Vec<Site>,
    /// Its variables, replicated and local.
    pub variables: Vec<Variable>,
    /// The places between statements.
    pub gaps: Vec<Gap>,
    /// Its groups.
    pub groups: Vec<Group>,
}

/// What shows that a section may hand closures to other threads.
#[derive(Default)]
pub struct Threads {
    /// Any may: the package has rayon, and the file no function pointer that a closure might be.
    pub anywhere: bool,
    /// The names in the file's imports from rayon.
    pub imported: Vec<String>,
}

impl Threads {
    /// Whether this name in a section shows it.
    pub fn are_started_by(&self, name: &str) -> bool {
        crate::spelling::starts_threads(name) || self.imported.iter().any(|one| one == name)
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
    /// The variable that each parameter opens, or opens a field of, if it is one of this function's.
    pub opened: Vec<Option<VarId>>,
    /// What its local code does.
    pub local: Vec<Node>,
    /// The replicated variables that its local code mentions.
    pub captured: Vec<VarId>,
    /// The variables from outside whose fields a `put!` reads, once for each time.
    pub owners: Vec<Owner>,
    /// Where its result goes.
    pub placement: Placement,
    /// The `T` of `let _: T = form;`, which may be `_`.
    pub result_type: Option<Type>,
    /// Whether its statement assigns the result to a variable that is already there.
    pub assigns: bool,
    /// Why it is inline, where it could have waited.
    pub doubt: Option<Doubt>,
}

/// A variable whose field a section reads.
pub struct Owner {
    /// Its name there.
    pub name: Ident,
    /// Where its type can be taken.
    pub typed: Typed,
}

/// Where the type of an [`Owner`] can be taken without a closure capturing it.
#[derive(Clone, Copy)]
pub enum Typed {
    /// Just outside the section.
    Here,
    /// In the gap after the declaration of this variable.
    Declared(VarId),
    /// There is no such place.
    Nowhere,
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

/// Something that would make waiting visible if it were not what it seems. Only rustc knows, and it
/// cannot be asked, so the phase ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// A closure assigns to this variable from outside, and a panic in it may be caught.
    Captured(String),
    /// This macro has a name of std's, and an assignment is pending.
    Macro(String),
    /// Unsafe code may read a variable whose assignment is pending.
    Unsafe,
    /// A block imports names that cannot be seen.
    Import,
    /// The next operand would have to be evaluated out of its place.
    Operand,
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
    /// The variables whose types are taken here.
    pub owners: BTreeSet<VarId>,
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
    /// The gap after its declaration, if that is a plain `let` or the function's signature.
    pub gap: Option<GapId>,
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

/// Statements in sequence.
#[derive(Default)]
pub struct Block {
    /// The statements, the tail expression included.
    pub statements: Vec<Statement>,
    /// The last gap: before the tail expression, or else after the last statement.
    pub last_gap: GapId,
    /// The names that its items declare.
    pub items: Vec<Ident>,
    /// The `*` of an import in it.
    pub glob: Option<Span>,
    /// The closing brace.
    pub end: Option<Span>,
}

/// One statement.
pub struct Statement {
    /// The gap before it.
    pub gap: GapId,
    /// What it does.
    pub nodes: Vec<Node>,
}

/// One thing that happens.
pub enum Node {
    /// A variable is used.
    Use(VarId, Access, Span),
    /// A variable comes into scope.
    Bind(VarId),
    /// A variable gets a value made from these; if `true`, from these alone.
    Flow(VarId, Vec<Source>, bool),
    /// A form is evaluated.
    Form(SiteId),
    /// The next so many nodes have no place between them for an exchange.
    Unbroken(usize),
    /// A function or a method is called.
    Call(Call),
    /// A function, or a generator, is named and not called.
    Named(Call),
    /// A `HashMap` or a `HashSet` is iterated over.
    Iterates(Span),
    /// Something happens that a pending assignment should not wait through.
    Doubt(Doubt, Span),
    /// Control leaves for the end of the region at this depth; 0 is the function.
    Exit(usize, Span),
    /// A macro is called that may do anything.
    Macro(Ident),
    /// A block is evaluated, exactly once.
    Block(Block),
    /// Code is evaluated any number of times.
    Region(Region),
}

/// How a variable is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// It is only read.
    Shared,
    /// It is assigned to or borrowed mutably.
    Write,
    /// It is moved or dropped.
    Move,
    /// It takes types to tell.
    Unknown,
    /// A section opens it to change it, or moves it.
    Given,
    /// A section opens it or a field of it, and it takes types to tell how.
    Offered,
    /// Its name is among a macro's tokens, or may mean another variable.
    Mention,
}

/// A call.
#[derive(Clone)]
pub struct Call {
    /// Tells it from the function's other calls.
    pub id: usize,
    /// The function's path, or the method's name.
    pub path: Vec<String>,
    /// Whether it is a method call.
    pub method: bool,
    /// The last name of the path.
    pub span: Span,
}

impl Call {
    /// The function's own name.
    pub fn name(&self) -> &str {
        self.path.last().map_or("", String::as_str)
    }

    /// Whether it calls the runtime's function `name`.
    pub fn is(&self, name: &str) -> bool {
        // `Process::pid(..)` belongs to a type.
        let of_type = self.path.iter().any(|segment| segment.starts_with(char::is_uppercase));
        !self.method && !of_type && self.name() == name
    }
}

/// Something that a value is made from.
#[derive(Clone)]
pub enum Source {
    /// A variable.
    Variable(VarId, Span),
    /// The result of a call.
    Call(Call),
}

/// Code that may be skipped or repeated.
pub struct Region {
    /// Why.
    pub kind: RegionKind,
    /// How many regions enclose its contents, itself included.
    pub depth: usize,
    /// What decides whether it runs.
    pub condition: Vec<Source>,
    /// The call that a closure is written in.
    pub callee: Option<Call>,
    /// What it does.
    pub nodes: Vec<Node>,
}

/// The kinds of [`Region`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegionKind {
    /// It runs at most once.
    Branch,
    /// A loop.
    Loop,
    /// A closure that may be handed to local code.
    Closure,
    /// A closure that an iterator or an `Option` calls on the spot.
    Callback,
    /// Unsafe code, in a section.
    Unsafe,
}

impl Region {
    /// Whether it is a closure for `superpose`, `superpose_all` or `Groups::run`. A method of
    /// another type may be named `run` too, so it counts only if it holds a form.
    pub fn is_replicated(&self) -> bool {
        let composes = |call: &Call| crate::spelling::composes(call.name());
        self.callee.as_ref().is_some_and(composes)
            && self.nodes.iter().any(|node| node.any(&mut |inner| matches!(inner, Node::Form(_))))
    }
}

impl Node {
    /// Calls `visit` on this node and on all in it, in order. Local code is not entered.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Node)) {
        visit(self);
        self.children().for_each(|child| child.walk(visit));
    }

    /// The nodes directly in this one.
    pub fn children(&self) -> impl Iterator<Item = &Node> {
        let (statements, nodes): (&[Statement], &[Node]) = match self {
            Self::Block(block) => (&block.statements, &[]),
            Self::Region(region) => (&[], &region.nodes),
            _ => (&[], &[]),
        };
        statements.iter().flat_map(|statement| &statement.nodes).chain(nodes)
    }

    /// Whether `test` holds for this node or one in it.
    pub fn any(&self, test: &mut impl FnMut(&Node) -> bool) -> bool {
        test(self) || self.children().any(|child| child.any(test))
    }
}

impl Block {
    /// The nodes of all its statements.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.statements.iter().flat_map(|statement| &statement.nodes)
    }
}
