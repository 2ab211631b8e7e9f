//! Whether the messages of a `put!` are borrowed, and from what.

use syn::{Expr, Ident, Pat, Stmt, UnOp};

use crate::syntax::{
    Body, Form, Passing, Site, VarId, VarKind, bare, called, place_root, variable_name,
};

/// Methods whose result is never a reference. Some leave its type to be inferred later, which
/// asking rustc for the message's kind would prevent.
const OWNING: [&str; 10] = [
    "collect",
    "sum",
    "product",
    "parse",
    "into",
    "try_into",
    "to_vec",
    "to_owned",
    "to_string",
    "len",
];

/// What the text of a message shows about its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ownership {
    /// It is no reference.
    Owned,
    /// It is a reference.
    Borrowed,
    /// It is `&v`, where `v` is opened as a reference already.
    BorrowedTwice,
    /// Only rustc can tell.
    Unknown,
}

pub struct Message {
    pub ownership: Ownership,
    /// Whether a borrowed message outlives its section.
    pub can_hold: bool,
    pub borrows: Borrows,
    /// The parameter that is the whole message, if it is passed by value.
    pub moved: Option<Ident>,
}

#[derive(Default)]
pub struct Borrows {
    /// The variables that the message is known to borrow.
    pub lenders: Vec<VarId>,
    /// Those that what it may borrow may in turn borrow mutably.
    pub owners: Vec<VarId>,
}

/// The `x` of each `Some(x)` that an expression can give; `None` for one that cannot be seen.
#[derive(Default)]
struct Messages<'a> {
    found: Vec<Option<&'a Expr>>,
    lets: Vec<(&'a Ident, &'a Expr)>,
}

impl<'a> Messages<'a> {
    /// Calls `leaf` on each expression that gives `expr` its value.
    fn tails(&mut self, expr: &'a Expr, leaf: fn(&mut Self, &'a Expr)) {
        match bare(expr) {
            Expr::Block(block) => self.block(&block.block, leaf),
            Expr::If(choice) => {
                self.block(&choice.then_branch, leaf);
                choice.else_branch.iter().for_each(|(_, otherwise)| self.tails(otherwise, leaf));
            }
            Expr::Match(choice) => choice.arms.iter().for_each(|arm| self.tails(&arm.body, leaf)),
            other => leaf(self, other),
        }
    }

    fn block(&mut self, block: &'a syn::Block, leaf: fn(&mut Self, &'a Expr)) {
        for statement in &block.stmts {
            if let Stmt::Local(syn::Local { pat: Pat::Ident(name), init: Some(init), .. }) =
                statement
                && name.by_ref.is_none()
            {
                self.lets.push((&name.ident, &init.expr));
            }
        }
        match block.stmts.last() {
            Some(Stmt::Expr(tail, None)) => self.tails(tail, leaf),
            _ => self.found.push(None),
        }
    }

    fn option(&mut self, expr: &'a Expr) {
        let message = match (expr, called(expr)) {
            (_, Some((name, call))) if name == "Some" => call.args.first(),
            (Expr::MethodCall(call), _) => match call.args.first() {
                Some(Expr::Closure(closure)) if call.method == "then" => Some(&*closure.body),
                argument => argument.filter(|_| call.method == "then_some"),
            },
            _ if variable_name(expr).is_some_and(|name| name == "None") => return,
            _ => None,
        };
        match message {
            Some(message) => self.tails(message, |this, message| this.found.push(Some(message))),
            None => self.found.push(None),
        }
    }

    fn ownership(&self, message: &Expr, lets: usize) -> Ownership {
        match bare(message) {
            Expr::Reference(_) | Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(_), .. }) => {
                Ownership::Borrowed
            }
            Expr::Lit(syn::ExprLit { lit: syn::Lit::ByteStr(_), .. }) => Ownership::Borrowed,
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => Ownership::Unknown,
            Expr::Lit(_)
            | Expr::Unary(_)
            | Expr::Binary(_)
            | Expr::Tuple(_)
            | Expr::Array(_)
            | Expr::Struct(_) => Ownership::Owned,
            Expr::MethodCall(call) if OWNING.iter().any(|name| call.method == name) => {
                Ownership::Owned
            }
            Expr::MethodCall(call) if call.method == "unwrap" || call.method == "expect" => {
                match bare(&call.receiver) {
                    inner @ Expr::MethodCall(_) => self.ownership(inner, lets),
                    _ => Ownership::Unknown,
                }
            }
            other if called(other).is_some_and(|(name, _)| name == "default") => Ownership::Owned,
            // A variable that is declared once in the body is what its value is.
            other => {
                let mut declared = self.lets[..lets]
                    .iter()
                    .enumerate()
                    .filter(|(_, (name, _))| Some(*name) == variable_name(other));
                match (declared.next(), declared.next()) {
                    (Some((index, (_, value))), None)
                        if self.ownership(value, index) == Ownership::Owned =>
                    {
                        Ownership::Owned
                    }
                    _ => Ownership::Unknown,
                }
            }
        }
    }
}

pub fn analyse(body: &Body, site: &Site) -> Message {
    let Form::Put { section, .. } = &site.form else {
        return Message {
            ownership: Ownership::Owned,
            can_hold: false,
            borrows: Borrows::default(),
            moved: None,
        };
    };
    let mut messages = Messages::default();
    messages.tails(&section.body, Messages::option);
    let mut kinds = messages
        .found
        .iter()
        .flatten()
        .map(|message| messages.ownership(message, messages.lets.len()));
    let unseen = if messages.found.is_empty() { Ownership::Owned } else { Ownership::Unknown };
    let ownership = kinds.find(|kind| *kind != Ownership::Unknown).unwrap_or(unseen);

    // For each variable that the section can borrow from: whether the borrow outlives it.
    let is_shared =
        |variable: Option<VarId>| variable.is_some_and(|id| body.variables[id].kind.is_shared());
    let params = section.params.iter().zip(&site.opened);
    let params = params
        .map(|(param, &id)| (&param.name, id, param.passing == Passing::Shared || is_shared(id)));
    let captured = site
        .captured
        .iter()
        .map(|&id| (&body.variables[id].name, Some(id), section.capture.is_none()));
    let sources: Vec<_> = params.chain(captured).collect();

    let lender = |message: &Option<&Expr>| {
        let Expr::Reference(to) = bare((*message)?) else { return None };
        let root = place_root(&to.expr)
            .filter(|root| messages.lets.iter().all(|(name, _)| name != root))?;
        sources.iter().find(|source| source.0 == root)
    };
    let known: Option<Vec<_>> = messages.found.iter().map(lender).collect();
    let possible = known.clone().unwrap_or_else(|| sources.iter().collect());
    let lasting = possible.iter().all(|source| source.2);
    let owners =
        possible.iter().filter_map(|source| source.1).flat_map(|id| &body.variables[id].owners);
    let borrows = Borrows {
        lenders: known.iter().flatten().filter_map(|source| source.1).collect(),
        owners: owners.copied().collect(),
    };
    let is_doubled = |message: &Option<&Expr>| {
        let whole = matches!(message.map(bare), Some(Expr::Reference(to)) if variable_name(&to.expr).is_some());
        whole
            && lender(message).is_some_and(|source| {
                source.2 && section.params.iter().any(|param| param.name == *source.0)
            })
    };
    let doubled = ownership == Ownership::Borrowed && messages.found.iter().all(is_doubled);
    let ownership = if doubled { Ownership::BorrowedTwice } else { ownership };
    let moved = match (&messages.found[..], bare(&section.body)) {
        ([Some(message)], Expr::MethodCall(_)) if messages.lets.is_empty() => {
            variable_name(message)
        }
        _ => None,
    };
    let by_value = |name: &&Ident| {
        section.params.iter().zip(&site.opened).any(|(param, &id)| {
            param.name == **name
                && id.is_some_and(|id| body.variables[id].kind == VarKind::Par)
                && param.passing == Passing::Value
        })
    };
    Message {
        ownership,
        can_hold: lasting && ownership != Ownership::Owned,
        borrows,
        moved: moved.filter(by_value).cloned(),
    }
}
