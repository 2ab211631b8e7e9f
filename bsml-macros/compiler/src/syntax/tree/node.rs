//! What a body does, in the order of evaluation.

use proc_macro2::Span;
use syn::Ident;

use crate::count::Count;

/// An index into a body's sites.
pub type SiteId = usize;
/// An index into a body's variables.
pub type VarId = usize;
/// An index into a body's gaps.
pub type GapId = usize;

/// Statements in sequence.
#[derive(Default)]
pub struct Block {
    /// The statements, the tail expression included.
    pub statements: Vec<Statement>,
    /// The last gap: before the tail expression, or else after the last statement.
    pub last_gap: GapId,
    /// The names that its items declare.
    pub items: Vec<Ident>,
    /// The `*` of an import in it, or a macro that may declare items.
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
    /// Something is named that may be a function, which other code may then call.
    Value(Call),
    /// A value is called whose code is not in sight; if `true`, a parameter of the function.
    Indirect(bool, Span),
    /// A `HashMap` or a `HashSet` is iterated over.
    Iterates(Span),
    /// Something happens that a pending assignment should not wait through.
    Doubt(Doubt, Span),
    /// Control leaves for the end of the region at this depth; 0 is the function. If `false`, it
    /// only may.
    Exit(usize, bool, Span),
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
    /// For a method, what shows of its receiver's type: the name of a type, and then the fields and
    /// the calls, as `name()`, that lead from it. Before a free function that name is empty.
    pub receiver: Vec<String>,
    /// How many items its first argument has, if that is written out.
    pub items: Option<u64>,
}

impl Call {
    /// A call of which nothing more is known.
    pub fn new(id: usize, path: Vec<String>, method: bool, span: Span) -> Self {
        Self { id, path, method, span, receiver: Vec::new(), items: None }
    }

    /// The type of a method's receiver, if that is written or comes straight from its constructor.
    pub fn receiver_type(&self) -> Option<&str> {
        let (owner, steps) = self.receiver.split_first()?;
        steps.iter().all(|step| step == "new()" || step == "by()").then_some(owner)
    }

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
    /// What is known of how often it runs, beyond its kind.
    pub runs: Runs,
    /// How many regions enclose its contents, itself included.
    pub depth: usize,
    /// What decides whether it runs.
    pub condition: Vec<Source>,
    /// The call that a closure is written in.
    pub callee: Option<Call>,
    /// What it does.
    pub nodes: Vec<Node>,
}

/// How often a [`Region`] runs.
#[derive(Clone, Default)]
pub enum Runs {
    /// As often as its kind allows.
    #[default]
    ByKind,
    /// So many times, unless control leaves it.
    Times(Count),
    /// If the region before it does not.
    Otherwise,
    /// It is an arm of a `match`, with its guard; if `true`, the first.
    Arm(bool),
    /// As this macro decides, in whose tokens it is. If `true`, they show no closure and no loop.
    InMacro(Ident, bool),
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
    /// A closure that an iterator or an `Option` seems to call on the spot; if `true`, visibly
    /// one of std's.
    Callback(bool),
    /// Unsafe code, in a section.
    Unsafe,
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
