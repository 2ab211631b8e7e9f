//! The output of `-Zunpretty=thir-flat`: for each body, what the names and the literals in it are.
//!
//! The structure of a body is not read. The source has it already, and `#[bsp]` rearranges it.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Type;

/// Both count from 1, and a column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Debug)]
pub struct Span {
    pub file: String,
    pub start: Position,
    pub end: Position,
}

/// A crate: its name, and a hash that tells it from others of that name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    pub name: String,
    hash: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    pub origin: Origin,
    /// Inside its crate, such as `plane::{impl#0}::norm`.
    pub path: String,
}

pub struct Node {
    pub span: Span,
    /// Whether no macro made it.
    pub is_written: bool,
    pub meaning: Meaning,
    /// The variable that it reads or binds.
    pub variable: Option<Variable>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Variable {
    /// Tells it from every other variable of the crate.
    pub id: String,
    pub name: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    Variable(Type),
    Binding(String, Type),
    Literal(Type),
    Constant(Definition, Type),
    /// `result` is the type of the call, if it is called here.
    Function {
        definition: Definition,
        arguments: Vec<Type>,
        result: Option<Type>,
    },
    /// A struct or a variant is made.
    Variant(usize, Type),
    VariantPattern(usize),
    /// `+=` or its kin on primitives, which calls no trait.
    CompoundAssignment {
        subtracts: Option<Type>,
    },
    /// `-` between two primitives of this type.
    Subtraction(Type),
    Other,
}

/// The code of a function, a closure or a constant.
pub struct Body {
    pub definition: Definition,
    text: Range<usize>,
}

/// A crate's bodies, of which only those that are asked for get parsed.
#[derive(Default)]
pub struct Bodies {
    text: String,
    all: Vec<Body>,
    standard: Vec<Origin>,
}

impl Position {
    /// Reads `file:line:column`.
    pub(super) fn after_file(text: &str) -> Option<(&str, Self)> {
        let (rest, column) = text.rsplit_once(':')?;
        let (file, line) = rest.rsplit_once(':')?;
        Some((file, Self { line: line.parse().ok()?, column: column.parse().ok()? }))
    }
}

impl Span {
    /// Reads `file:line:column: line:column (#context)`, and says whether no macro made it.
    fn parse(text: &str) -> Option<(Self, bool)> {
        let (text, context) = text.rsplit_once(" (#")?;
        let (start, end) = text.rsplit_once(": ")?;
        let (file, start) = Position::after_file(start)?;
        let end = Position::after_file(&format!(":{end}"))?.1;
        Some((Self { file: file.to_owned(), start, end }, context == "0)"))
    }
}

impl Definition {
    /// Reads `DefId(0:7 ~ name[hash]::path)`.
    fn parse(text: &str) -> Option<Self> {
        let (name, rest) = text.split_once(" ~ ")?.1.split_once('[')?;
        let (hash, path) = rest.strip_suffix(')')?.split_once("]::")?;
        let origin = Origin { name: name.to_owned(), hash: hash.to_owned() };
        let segments: Vec<_> = path.split("::").map(|name| name.trim_start_matches("r#")).collect();
        Some(Self { origin, path: segments.join("::") })
    }

    pub fn name(&self) -> &str {
        self.path.rsplit("::").next().unwrap_or_default()
    }
}

impl Bodies {
    pub(super) fn index(text: String, standard: Vec<Origin>) -> Self {
        let (mut all, mut start) = (Vec::new(), 0);
        for part in text.split_inclusive("\n}\n") {
            let body = part.trim_start().split_once(":\n").and_then(|(heading, tree)| {
                let end = start + part.len();
                Some(Body { definition: Definition::parse(heading)?, text: end - tree.len()..end })
            });
            all.extend(body);
            start += part.len();
        }
        Self { text, all, standard }
    }

    pub fn all(&self) -> &[Body] {
        &self.all
    }

    pub fn at(&self, path: &str) -> Option<&Body> {
        self.all.iter().find(|body| body.definition.path == path)
    }

    /// Whether it is of `core`, `alloc` or `std`.
    pub fn is_standard(&self, definition: &Definition) -> bool {
        self.standard.contains(&definition.origin)
    }

    fn tree(&self, body: &Body) -> Option<Tree<'_>> {
        Tree::parse(&self.text[body.text.clone()])
    }

    /// A constant has no inputs.
    pub fn signature(&self, body: &Body) -> Option<(Vec<Type>, Type)> {
        let tree = self.tree(body)?;
        let kind = tree.field("body_type")?;
        let text = kind.children.first()?.text;
        if kind.head == "Const" {
            Some((Vec::new(), Type::parse(text)))
        } else {
            Type::signature(text)
        }
    }

    pub fn span(&self, body: &Body) -> Option<Span> {
        let tree = self.tree(body)?;
        Some(Span::parse(tree.field("exprs")?.children.last()?.field("span")?.text)?.0)
    }

    /// The expressions and the patterns that start at a place.
    pub fn nodes_at(&self, file: &str, at: Position) -> Vec<Node> {
        let place = format!("{file}:{}:{}: ", at.line, at.column);
        let bodies = self.all.iter().filter(|body| self.text[body.text.clone()].contains(&place));
        let nodes = bodies.filter_map(|body| self.nodes(body)).flatten();
        nodes.filter(|node| node.span.start == at && node.span.file == file).collect()
    }

    /// The expressions and the patterns of `body` and of the closures and constants inside it.
    pub fn nodes(&self, body: &Body) -> Option<Vec<Node>> {
        let mut nodes = Vec::new();
        // A module may have the name of a function.
        let is_inside = |inner: &&Body| {
            let rest = inner.definition.path.strip_prefix(&body.definition.path);
            rest.is_some_and(|rest| {
                rest.starts_with("::{closure#") || rest.starts_with("::{constant#")
            })
        };
        let inside = self.all.iter().filter(is_inside);
        for body in inside.chain([body]) {
            let tree = self.tree(body)?;
            expressions(&tree.field("exprs")?.children, &mut nodes)?;
            patterns(&tree, &mut nodes)?;
        }
        let bound = nodes.iter().filter(|node| matches!(node.meaning, Meaning::Binding(..)));
        let names: BTreeMap<_, _> =
            bound.filter_map(|node| node.variable.clone()).map(|it| (it.id, it.name)).collect();
        for variable in nodes.iter_mut().filter_map(|node| node.variable.as_mut()) {
            variable.name = names.get(&variable.id).cloned().unwrap_or_default();
        }
        Some(nodes)
    }
}

fn push(nodes: &mut Vec<Node>, at: &Tree, meaning: Meaning) -> Option<()> {
    let id = at
        .field("kind")
        .into_iter()
        .flat_map(|kind| &kind.children)
        .find(|field| field.head == "LocalVarId");
    let name = match &meaning {
        Meaning::Binding(name, _) => name.clone(),
        _ => String::new(),
    };
    let variable =
        id.and_then(|id| id.children.first()).map(|id| Variable { id: id.text.to_owned(), name });
    let text = at.field("span")?.text;
    if !text.starts_with("no-location") {
        let (span, is_written) = Span::parse(text)?;
        nodes.push(Node { span, is_written, meaning, variable });
    }
    Some(())
}

fn expressions(exprs: &[Tree], nodes: &mut Vec<Node>) -> Option<()> {
    let mut results = BTreeMap::new();
    for expr in
        exprs.iter().filter(|expr| expr.field("kind").is_some_and(|kind| kind.head == "Call"))
    {
        let mut callee = expr.field("kind")?.field("fun")?.expression()?;
        while let Some(inner) = exprs.get(callee)?.field("kind")?.field("value") {
            callee = inner.expression()?;
        }
        results.insert(callee, expr.ty()?);
    }
    for (index, expr) in exprs.iter().enumerate() {
        let (kind, mut at) = (expr.field("kind")?, expr);
        let meaning = match (kind.head, expr.field("ty")?) {
            ("VarRef" | "UpvarRef", _) => Meaning::Variable(expr.ty()?),
            ("Literal", _) => {
                at = kind.field("lit")?;
                Meaning::Literal(expr.ty()?)
            }
            ("NamedConst", _) => {
                Meaning::Constant(Definition::parse(kind.field("def_id")?.text)?, expr.ty()?)
            }
            ("ZstLiteral", ty) if ty.head == "FnDef" => Meaning::Function {
                definition: Definition::parse(ty.children.first()?.text)?,
                arguments: ty.children.get(1)?.type_arguments()?,
                result: results.remove(&index),
            },
            ("AssignOp", _) => {
                let target = exprs.get(kind.field("lhs")?.expression()?)?;
                Meaning::CompoundAssignment { subtracts: target.ty().filter(|_| kind.subtracts()) }
            }
            ("Binary", _) if kind.subtracts() => Meaning::Subtraction(expr.ty()?),
            ("Adt", _) => Meaning::Variant(kind.children.first()?.variant()?, expr.ty()?),
            _ => Meaning::Other,
        };
        push(nodes, at, meaning)?;
    }
    Some(())
}

fn patterns(tree: &Tree, nodes: &mut Vec<Node>) -> Option<()> {
    if tree.head == "Pat" {
        let kind = tree.field("kind")?;
        let meaning = match kind.head {
            "Binding" => {
                Meaning::Binding(kind.field("name")?.text.trim_matches('"').to_owned(), kind.ty()?)
            }
            "Variant" => Meaning::VariantPattern(kind.variant()?),
            _ => Meaning::Other,
        };
        push(nodes, tree, meaning)?;
    }
    tree.children.iter().try_for_each(|child| patterns(child, nodes))
}

/// A value as `{:#?}` prints it: a line for each part, and a line that closes each bracket.
struct Tree<'a> {
    key: &'a str,
    /// What comes before its opening bracket.
    head: &'a str,
    text: &'a str,
    children: Vec<Tree<'a>>,
}

impl<'a> Tree<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let (mut open, mut offset): (Vec<(Self, usize)>, _) = (Vec::new(), 0);
        for whole in text.split_inclusive('\n') {
            let line = whole.trim_end().trim_end_matches(',');
            let end = offset + line.len();
            offset += whole.len();
            let is_key =
                |key: &str| key.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
            let line = line.trim_start();
            let (key, value) =
                line.split_once(": ").filter(|(key, _)| is_key(key)).unwrap_or(("", line));
            let head = value.trim_end_matches([' ', '(', '[', '{']);
            let mut tree = Self { key, head, text: value, children: Vec::new() };
            if head.len() < value.len() {
                open.push((tree, end - value.len()));
                continue;
            }
            if line.starts_with([')', ']', '}']) {
                let (closed, start) = open.pop()?;
                tree = Self { text: &text[start..end], ..closed };
            }
            match open.last_mut() {
                Some((parent, _)) => parent.children.push(tree),
                None => return Some(tree),
            }
        }
        None
    }

    fn field(&self, key: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.key == key)
    }

    fn ty(&self) -> Option<Type> {
        Some(Type::parse(self.field("ty")?.text))
    }

    fn subtracts(&self) -> bool {
        self.field("op").is_some_and(|op| op.text.starts_with("Sub"))
    }

    /// A function's type arguments. From rustc 1.99 on they are inside a binder, which may be printed
    /// on one line.
    fn type_arguments(&self) -> Option<Vec<Type>> {
        let text = match self.text.strip_prefix("Binder {") {
            Some(fields) => fields
                .split_once("value:")?
                .1
                .rsplit_once("bound_vars:")?
                .0
                .trim()
                .trim_end_matches(','),
            None => self.text,
        };
        Some(Type::list(text.strip_prefix('[')?.strip_suffix(']')?))
    }

    fn variant(&self) -> Option<usize> {
        self.field("variant_index")?.text.parse().ok()
    }

    fn expression(&self) -> Option<usize> {
        self.text.strip_prefix('e')?.parse().ok()
    }
}
