//! The body of a `put!`, as a choice between a message and none.

use std::ops::Range;

use proc_macro2::TokenStream;
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, ExprCall, ExprMethodCall, Ident, Local, Pat, Stmt, Token, Type, token};

use super::obstacle::{Cause, Obstacle};
use crate::spelling::std_macro;
use crate::syntax::{bare, called, declared_by, is_configured, shows_exit};

/// An index into the bindings of a body.
pub type BindingId = usize;

/// An expression that gives an `Option`.
pub enum Choice {
    /// `None`
    Nothing(Expr),
    /// `Some(message)`
    Message(ExprCall),
    /// `guard.then(|| message)` or `guard.then_some(message)`
    Then(ExprMethodCall),
    /// Statements, and then a choice.
    Block(token::Brace, Vec<Statement>, Box<Choice>),
    /// A condition, and a choice for each outcome.
    If(Token![if], Expr, Box<[Choice; 2]>),
    /// A value, and a choice for each pattern.
    Match(Token![match], Expr, Vec<Arm>),
}

/// One arm of a `match`.
pub struct Arm {
    /// Its pattern, without the `if`.
    pub pattern: Pat,
    /// The same as an expression, if it is a literal.
    pub literal: Option<Expr>,
    /// What follows its `if`.
    pub condition: Option<Expr>,
    /// Its body.
    pub choice: Choice,
}

/// A statement before a choice.
pub struct Statement {
    /// As it was written.
    pub written: Stmt,
    /// Its parts, if it is a plain `let`.
    pub bindings: Range<BindingId>,
}

/// A plain `let`, or one part of `let (a, b) = (.., ..)`.
pub struct Binding {
    /// The first binding of its statement.
    pub first: BindingId,
    /// Its pattern.
    pub pattern: Pat,
    /// Its type, if written.
    pub ty: Option<Type>,
    /// Its value.
    pub value: Expr,
    /// The lints that its statement allows or expects, which its copies have to allow.
    pub allowed: Vec<TokenStream>,
}

impl Binding {
    /// The variables that it declares.
    pub fn variables(&self) -> impl Iterator<Item = &Ident> {
        declared_by(&self.pattern).into_iter().map(|variable| &variable.ident)
    }
}

/// For which destinations a choice gives a message.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gives {
    /// All.
    Always,
    /// None.
    Never,
    /// Those that its conditions pick.
    Sometimes,
}

impl Choice {
    /// For which destinations it gives a message.
    pub fn gives(&self) -> Gives {
        let either = |a, b| if a == b { a } else { Gives::Sometimes };
        match self {
            Self::Nothing(_) => Gives::Never,
            Self::Message(_) => Gives::Always,
            Self::Then(_) => Gives::Sometimes,
            Self::Block(_, _, tail) => tail.gives(),
            Self::If(_, _, outcomes) => either(outcomes[0].gives(), outcomes[1].gives()),
            Self::Match(_, _, arms) => {
                arms.iter().map(|arm| arm.choice.gives()).reduce(either).unwrap_or(Gives::Never)
            }
        }
    }
}

/// A body that is a choice.
pub struct Parsed {
    pub choice: Choice,
    pub bindings: Vec<Binding>,
    /// Whether it holds a macro, which may hide a `return None`.
    pub has_macro: bool,
}

pub fn parse(body: &Expr) -> Result<Parsed, Obstacle> {
    let mut exits = Exits::default();
    exits.visit_expr(body);
    exits.visible.map_or(Ok(()), Err)?;
    let mut bindings = Vec::new();
    let choice = choice(body, &mut bindings)?;
    Ok(Parsed { choice, bindings, has_macro: exits.has_macro })
}

fn choice(expr: &Expr, bindings: &mut Vec<Binding>) -> Result<Choice, Obstacle> {
    let is_named = |path: &syn::Path, name| path.segments.last().is_some_and(|s| s.ident == name);
    Ok(match bare(expr) {
        Expr::Path(syn::ExprPath { attrs, .. })
        | Expr::Call(ExprCall { attrs, .. })
        | Expr::MethodCall(ExprMethodCall { attrs, .. })
            if is_configured(attrs) =>
        {
            return Err(Cause::Shape.at(expr.span()));
        }
        Expr::Path(none) if is_named(&none.path, "None") => {
            Choice::Nothing(Expr::Path(none.clone()))
        }
        Expr::Call(call)
            if call.args.len() == 1 && called(expr).is_some_and(|(name, _)| name == "Some") =>
        {
            Choice::Message(call.clone())
        }
        Expr::MethodCall(call)
            if call.args.len() == 1
                && ["then", "then_some"].iter().any(|m| call.method.unraw() == m) =>
        {
            Choice::Then(call.clone())
        }
        Expr::Block(inner) if inner.label.is_none() && inner.attrs.is_empty() => {
            block(&inner.block, bindings)?
        }
        Expr::If(syn::ExprIf {
            attrs,
            if_token,
            cond,
            then_branch,
            else_branch: Some((_, other)),
        }) if attrs.is_empty() => {
            let outcomes = [block(then_branch, bindings)?, choice(other, bindings)?];
            Choice::If(*if_token, (**cond).clone(), Box::new(outcomes))
        }
        Expr::Match(cases)
            if cases.attrs.is_empty() && cases.arms.iter().all(|a| a.attrs.is_empty()) =>
        {
            let arms = cases.arms.iter().map(|one| arm(one, bindings)).collect::<Result<_, _>>()?;
            Choice::Match(cases.match_token, (*cases.expr).clone(), arms)
        }
        other => return Err(Cause::Shape.at(other.span())),
    })
}

fn arm(arm: &syn::Arm, bindings: &mut Vec<Binding>) -> Result<Arm, Obstacle> {
    let (pattern, condition) = match &arm.pat {
        Pat::Guard(guarded) => (&*guarded.pat, Some((*guarded.guard).clone())),
        other => (other, None),
    };
    if has_macro(pattern) {
        return Err(Cause::Declaration.at(pattern.span()));
    }
    let literal =
        if let Pat::Lit(literal) = pattern { Some(Expr::Lit(literal.clone())) } else { None };
    Ok(Arm { pattern: pattern.clone(), literal, condition, choice: choice(&arm.body, bindings)? })
}

fn block(block: &syn::Block, bindings: &mut Vec<Binding>) -> Result<Choice, Obstacle> {
    let Some((Stmt::Expr(tail, None), before)) = block.stmts.split_last() else {
        return Err(Cause::Shape.at(block.brace_token.span.close()));
    };
    let mut statements = Vec::new();
    for written in before {
        let first = bindings.len();
        let declares = match written {
            Stmt::Local(local) => {
                plain_let(local, bindings);
                has_macro(&local.pat)
            }
            Stmt::Item(_) => true,
            Stmt::Macro(call) => std_macro(&call.mac.path).is_none(),
            Stmt::Expr(..) => false,
        };
        if declares {
            return Err(Cause::Declaration.at(written.span()));
        }
        statements.push(Statement { written: written.clone(), bindings: first..bindings.len() });
    }
    Ok(Choice::Block(block.brace_token, statements, Box::new(choice(tail, bindings)?)))
}

fn plain_let(local: &Local, bindings: &mut Vec<Binding>) {
    let is_mutable = declared_by(&local.pat).iter().any(|variable| variable.mutability.is_some());
    if let Some(init) = local.init.as_ref().filter(|init| init.diverge.is_none())
        && !is_mutable
        && !is_configured(&local.attrs)
    {
        let first = bindings.len();
        split(&local.pat, None, &init.expr, first, bindings);
        let lists = local.attrs.iter().filter_map(|attr| attr.meta.require_list().ok());
        for list in lists.filter(|list| list.path.is_ident("allow") || list.path.is_ident("expect"))
        {
            bindings[first..].iter_mut().for_each(|part| part.allowed.push(list.tokens.clone()));
        }
    }
}

fn split(pattern: &Pat, ty: Option<&Type>, value: &Expr, first: BindingId, all: &mut Vec<Binding>) {
    match (pattern, ty, bare(value)) {
        (Pat::Type(typed), None, _) => split(&typed.pat, Some(&typed.ty), value, first, all),
        (Pat::Tuple(patterns), None | Some(Type::Tuple(_)), Expr::Tuple(values))
            if patterns.elems.len() == values.elems.len()
                && !values.elems.is_empty()
                && !patterns.elems.iter().any(|pattern| matches!(pattern, Pat::Rest(_))) =>
        {
            for (index, (pattern, value)) in patterns.elems.iter().zip(&values.elems).enumerate() {
                let ty =
                    if let Some(Type::Tuple(types)) = ty { types.elems.get(index) } else { None };
                split(pattern, ty, value, first, all);
            }
        }
        _ => all.push(Binding {
            first,
            pattern: pattern.clone(),
            ty: ty.cloned(),
            value: value.clone(),
            allowed: Vec::new(),
        }),
    }
}

pub fn holds_macro(statement: &Stmt) -> bool {
    let mut exits = Exits::default();
    exits.visit_stmt(statement);
    exits.has_macro
}

fn has_macro(pattern: &Pat) -> bool {
    let mut exits = Exits::default();
    exits.visit_pat(pattern);
    exits.has_macro
}

/// Finds how code can leave the closure that it is in.
#[derive(Default)]
struct Exits {
    visible: Option<Obstacle>,
    has_macro: bool,
}

impl Visit<'_> for Exits {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Return(_) | Expr::Try(_) | Expr::Verbatim(_) => {
                self.visible.get_or_insert_with(|| Cause::Exit.at(expr.span()));
            }
            Expr::Closure(_) => {}
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.has_macro = true;
        if shows_exit(call.tokens.clone()) {
            self.visible.get_or_insert_with(|| Cause::Exit.at(call.path.span()));
        }
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}
