//! Whether the messages of a `put!` are borrowed, and from what.

use syn::ext::IdentExt;
use syn::{Expr, Ident, Pat, Stmt, UnOp};

use crate::spelling::gives_owned;
use crate::syntax::{
    Body, Form, Origins, Passing, Section, Site, VarId, VarKind, bare, called, declared_by,
    place_root, variable_name,
};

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
    /// All that it may borrow.
    pub origins: Origins,
    /// Whether it may borrow something that is no known variable.
    pub untraced: bool,
}

/// A variable that the body declares on the way to a message.
struct Declared<'a> {
    name: &'a Ident,
    /// Its value, if it has all of one.
    value: Option<&'a Expr>,
}

/// What a body can send.
#[derive(Default)]
struct Messages<'a> {
    /// The `x` of each `Some(x)`; `None` for one that cannot be seen.
    found: Vec<Option<&'a Expr>>,
    declared: Vec<Declared<'a>>,
}

impl<'a> Messages<'a> {
    /// Calls `leaf` on each expression that gives `expr` its value.
    fn tails(&mut self, expr: &'a Expr, leaf: fn(&mut Self, &'a Expr)) {
        match bare(expr) {
            Expr::Block(block) => self.block(&block.block, leaf),
            Expr::If(choice) => {
                if let Expr::Let(test) = &*choice.cond {
                    self.declare(&test.pat, None);
                }
                self.block(&choice.then_branch, leaf);
                choice.else_branch.iter().for_each(|(_, otherwise)| self.tails(otherwise, leaf));
            }
            Expr::Match(choice) => {
                for arm in &choice.arms {
                    self.declare(&arm.pat, None);
                    self.tails(&arm.body, leaf);
                }
            }
            other => leaf(self, other),
        }
    }

    fn declare(&mut self, pattern: &'a Pat, value: Option<&'a Expr>) {
        let value = value.filter(|_| matches!(pattern, Pat::Ident(name) if name.by_ref.is_none()));
        let variables = declared_by(pattern).into_iter();
        self.declared.extend(variables.map(|variable| Declared { name: &variable.ident, value }));
    }

    fn block(&mut self, block: &'a syn::Block, leaf: fn(&mut Self, &'a Expr)) {
        for statement in &block.stmts {
            if let Stmt::Local(local) = statement {
                self.declare(&local.pat, local.init.as_ref().map(|init| &*init.expr));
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

    /// The first message that shows its kind gives that of all.
    fn ownership(&self) -> Ownership {
        let kinds = self.found.iter().flatten().map(|one| self.kind(one, self.declared.len()));
        let unseen = if self.found.is_empty() { Ownership::Owned } else { Ownership::Unknown };
        kinds.into_iter().find(|kind| *kind != Ownership::Unknown).unwrap_or(unseen)
    }

    /// The kind of an expression that can see so many of the declared variables.
    fn kind(&self, message: &Expr, visible: usize) -> Ownership {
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
            Expr::MethodCall(call) if gives_owned(&call.method) => Ownership::Owned,
            Expr::MethodCall(call) if call.method == "unwrap" || call.method == "expect" => {
                match bare(&call.receiver) {
                    inner @ Expr::MethodCall(_) => self.kind(inner, visible),
                    _ => Ownership::Unknown,
                }
            }
            other if called(other).is_some_and(|(name, _)| name == "default") => Ownership::Owned,
            other => {
                variable_name(other).map_or(Ownership::Unknown, |name| self.kind_of(name, visible))
            }
        }
    }

    /// A variable that is declared once in the body, with an owned value, is owned.
    fn kind_of(&self, name: &Ident, visible: usize) -> Ownership {
        let mut alike = (0..visible).filter(|&index| same(self.declared[index].name, name));
        let only = alike.next().filter(|_| alike.next().is_none());
        let kind = only.and_then(|index| Some(self.kind(self.declared[index].value?, index)));
        kind.filter(|kind| *kind == Ownership::Owned).unwrap_or(Ownership::Unknown)
    }

    /// The source of each message, if all are visibly borrows of one.
    fn lenders<'s>(&self, sources: &'s [Source<'s>]) -> Option<Vec<&'s Source<'s>>> {
        let lender = |message: &Option<&Expr>| {
            let Expr::Reference(to) = bare((*message)?) else { return None };
            let root = place_root(&to.expr)?;
            let is_hidden = self.declared.iter().any(|declared| same(declared.name, root));
            sources.iter().find(|source| !is_hidden && same(source.name, root))
        };
        self.found.iter().map(lender).collect()
    }

    /// Whether each message is `&v`, with no field or index.
    fn borrow_whole_variables(&self) -> bool {
        self.found.iter().all(|message| {
            matches!(message.map(bare), Some(Expr::Reference(to)) if variable_name(&to.expr).is_some())
        })
    }
}

fn same(a: &Ident, b: &Ident) -> bool {
    a.unraw() == b.unraw()
}

/// Something outside the body that a message can borrow from.
struct Source<'a> {
    name: &'a Ident,
    variable: Option<VarId>,
    role: Role,
    /// Whether a borrow of it outlives the section.
    lasts: bool,
}

#[derive(PartialEq, Eq)]
enum Role {
    Parameter,
    /// A parameter that is a field of the variable.
    Field,
    Captured,
}

fn sources<'a>(body: &'a Body, site: &Site, section: &'a Section) -> Vec<Source<'a>> {
    let params = section.params.iter().zip(&site.opened).map(|(param, &variable)| {
        let role = if param.field.is_some() { Role::Field } else { Role::Parameter };
        let is_shared = variable.is_some_and(|id| body.variables[id].kind.is_shared());
        let lasts = param.passing == Passing::Shared || (is_shared && role == Role::Parameter);
        Source { name: &param.name, variable, role, lasts }
    });
    let captured = site.captured.iter().map(|&id| Source {
        name: &body.variables[id].name,
        variable: Some(id),
        role: Role::Captured,
        lasts: section.capture.is_none(),
    });
    params.chain(captured).collect()
}

/// A change to another field of a variable need not end the phase, so that lends nothing.
fn borrows(body: &Body, lenders: &[&Source<'_>], possible: &[&Source<'_>]) -> Borrows {
    let whole = lenders.iter().filter(|source| source.role != Role::Field);
    Borrows {
        lenders: whole.filter_map(|source| source.variable).collect(),
        origins: body.origins(possible.iter().filter_map(|source| source.variable)),
        untraced: possible.iter().any(|source| source.variable.is_none()),
    }
}

/// The parameter that is the whole message of `guard.then_some(v)`, if it is an owned vector.
fn moved(body: &Body, site: &Site, section: &Section, messages: &Messages<'_>) -> Option<Ident> {
    let name = match (&messages.found[..], bare(&section.body)) {
        ([Some(message)], Expr::MethodCall(_)) if messages.declared.is_empty() => {
            variable_name(message)?
        }
        _ => return None,
    };
    let (param, &variable) =
        section.params.iter().zip(&site.opened).find(|(p, _)| same(&p.name, name))?;
    let is_owned = body.variables[variable?].kind == VarKind::Par && param.field.is_none();
    (is_owned && param.passing == Passing::Value).then(|| name.clone())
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
    let sources = sources(body, site, section);
    let lenders = messages.lenders(&sources);
    let possible = lenders.clone().unwrap_or_else(|| sources.iter().collect());
    let lasts = possible.iter().all(|source| source.lasts);
    let are_references = lasts && possible.iter().all(|source| source.role != Role::Captured);
    let ownership = match messages.ownership() {
        Ownership::Borrowed
            if lenders.is_some() && are_references && messages.borrow_whole_variables() =>
        {
            Ownership::BorrowedTwice
        }
        other => other,
    };
    let can_hold = lasts && ownership != Ownership::Owned;
    let borrows = match can_hold {
        true => borrows(body, &lenders.unwrap_or_default(), &possible),
        false => Borrows::default(),
    };
    Message { ownership, can_hold, borrows, moved: moved(body, site, section, &messages) }
}
