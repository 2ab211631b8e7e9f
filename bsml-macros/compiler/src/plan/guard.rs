//! Finding the guard of a `put!`: the condition under which its body gives `Some`.

use std::collections::BTreeSet;

use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprMethodCall, Pat, Stmt};

use super::choice::{Arm, Binding, BindingId, Choice, Gives, Statement, holds_macro};
use super::dependence::{Dependence, Names, Scope, Scoped};
use super::obstacle::Cause;
use crate::syntax::declared_by;

/// What must be true for a message to be given. It is also enough, unless it holds an `Unknown`.
pub enum Condition<'a> {
    Always,
    Never,
    /// With the comparison, unless it is that of a `match`.
    Equal(Scoped<'a>, Scoped<'a>, Option<Scoped<'a>>),
    Differ(Scoped<'a>, Scoped<'a>),
    Unknown,
    /// Each is evaluated only if those before it hold.
    All(Vec<Condition<'a>>),
    /// Each is evaluated only if those before it fail.
    Any(Vec<Condition<'a>>),
}

impl Condition<'_> {
    /// Whether one of its parts can hold without making it hold.
    pub fn has_conjunct(&self) -> bool {
        match self {
            Self::Any(list) => list.iter().any(Self::has_conjunct),
            other => matches!(other, Self::All(_)),
        }
    }

    fn and(self, next: Self) -> Self {
        let list = |one| if let Self::All(list) = one { list } else { vec![one] };
        match (self, next) {
            (Self::Never, _) | (_, Self::Never) => Self::Never,
            (Self::Always, other) | (other, Self::Always) => other,
            (a, b) => Self::All([a, b].into_iter().flat_map(list).collect()),
        }
    }

    fn or(self, next: Self) -> Self {
        let list = |one| if let Self::Any(list) = one { list } else { vec![one] };
        match (self, next) {
            (Self::Never, other) | (other, Self::Never) => other,
            (a, b) => Self::Any([a, b].into_iter().flat_map(list).collect()),
        }
    }

    /// `if test { then } else { otherwise }`
    fn either(test: Self, then: Self, otherwise: Self) -> Self {
        let otherwise = match then {
            Self::Always => otherwise,
            _ => Self::Unknown.and(otherwise),
        };
        test.and(then).or(otherwise)
    }
}

/// What a body's code is for.
pub struct Roles<'a> {
    pub condition: Condition<'a>,
    /// What the guard depends on.
    pub guard: Dependence,
    /// What the rest of the body depends on.
    pub message: Dependence,
    /// Whether the rest has an effect even where there is no message.
    pub acts_in_vain: bool,
    /// A statement before the guard that holds a macro.
    pub earlier_macro: Option<Span>,
    /// The `let`s that a statement before the guard may change, through a `Cell`.
    pub touched: BTreeSet<BindingId>,
    /// The `let`s that are evaluated for every destination.
    pub unconditional: BTreeSet<BindingId>,
    /// Those that may have an effect.
    pub opaque: BTreeSet<BindingId>,
}

/// Finds the roles in a choice, and adds its variables to `names`.
pub fn find<'a>(
    choice: &'a Choice,
    bindings: &'a [Binding],
    names: &mut Names<'a>,
    scope: Scope,
) -> Roles<'a> {
    let roles = Roles {
        condition: Condition::Unknown,
        guard: Dependence::default(),
        message: Dependence::default(),
        acts_in_vain: false,
        earlier_macro: None,
        touched: BTreeSet::new(),
        unconditional: BTreeSet::new(),
        opaque: BTreeSet::new(),
    };
    let mut walk = Walk { names, bindings, roles, lets: Vec::new(), branched: false };
    let condition = walk.choice(choice, scope);
    for (id, dependence, gives) in std::mem::take(&mut walk.lets) {
        if !walk.roles.guard.bindings.contains(&id) {
            walk.other(&dependence, gives);
        }
    }
    Roles { condition, ..walk.roles }
}

struct Walk<'n, 'a> {
    names: &'n mut Names<'a>,
    bindings: &'a [Binding],
    roles: Roles<'a>,
    /// Each `let`, with what its block gives. Its role shows only at the end.
    lets: Vec<(BindingId, Dependence, Gives)>,
    branched: bool,
}

impl<'a> Walk<'_, 'a> {
    /// Code that decides nothing, on the way to a choice that `gives`.
    fn other(&mut self, dependence: &Dependence, gives: Gives) {
        self.roles.message |= dependence;
        self.roles.acts_in_vain |= gives != Gives::Always && dependence.effect.is_some();
    }

    fn anything(&mut self, span: Span, gives: Gives) {
        self.other(
            &Dependence { effect: Some(Cause::Code.at(span)), ..Dependence::default() },
            gives,
        );
    }

    /// What a choice that `gives` looks at.
    fn test(&mut self, at: Scoped<'a>, gives: Gives) -> Dependence {
        let dependence = self.names.dependence(at);
        match gives {
            Gives::Sometimes => self.roles.guard |= &dependence,
            _ => self.other(&dependence, gives),
        }
        self.branched = true;
        dependence
    }

    fn choice(&mut self, choice: &'a Choice, scope: Scope) -> Condition<'a> {
        let gives = choice.gives();
        let condition = match choice {
            Choice::Nothing(_) => Condition::Never,
            Choice::Message(call) => {
                self.other(&self.names.dependence(Scoped { expr: &call.args[0], scope }), gives);
                Condition::Always
            }
            Choice::Then(call) => self.then(call, scope),
            Choice::Block(_, statements, tail) => {
                let scope = statements.iter().fold(scope, |s, one| self.statement(one, s, gives));
                self.choice(tail, scope)
            }
            Choice::If(_, expr, outcomes) => {
                let (test, inner) = self.condition(Scoped { expr, scope }, gives);
                let then = self.choice(&outcomes[0], inner);
                Condition::either(test, then, self.choice(&outcomes[1], scope))
            }
            Choice::Match(_, expr, arms) => self.arms(Scoped { expr, scope }, arms, gives),
        };
        if gives == Gives::Always { Condition::Always } else { condition }
    }

    fn then(&mut self, call: &'a ExprMethodCall, scope: Scope) -> Condition<'a> {
        let (guard, argument) = (Scoped { expr: &call.receiver, scope }, &call.args[0]);
        let (condition, _) = self.condition(guard, Gives::Sometimes);
        match (call.method.unraw() == "then", argument) {
            (true, Expr::Closure(closure)) => {
                self.other(&self.names.dependence(guard.part(&closure.body)), Gives::Always);
            }
            (is_function, _) => {
                self.other(&self.names.dependence(guard.part(argument)), Gives::Sometimes);
                if is_function {
                    self.anything(call.method.span(), Gives::Always);
                }
            }
        }
        condition
    }

    /// The condition, and the scope where it holds.
    fn condition(&mut self, at: Scoped<'a>, gives: Gives) -> (Condition<'a>, Scope) {
        match at.expr {
            Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
                let (left, scope) = self.condition(at.part(&both.left), gives);
                let (right, scope) = self.condition(Scoped { expr: &both.right, scope }, gives);
                (left.and(right), scope)
            }
            Expr::Let(test) => {
                let dependence = self.test(at, gives);
                (Condition::Unknown, self.pattern(&test.pat, at.scope, &dependence, None))
            }
            _ => {
                self.test(at, gives);
                (self.formula(at), at.scope)
            }
        }
    }

    fn formula(&self, at: Scoped<'a>) -> Condition<'a> {
        let at = self.names.resolve(at);
        let Expr::Binary(binary) = at.expr else { return Condition::Unknown };
        let (left, right) = (at.part(&binary.left), at.part(&binary.right));
        match binary.op {
            BinOp::And(_) => self.formula(left).and(self.formula(right)),
            BinOp::Or(_) => self.formula(left).or(self.formula(right)),
            BinOp::Eq(_) => Condition::Equal(left, right, Some(at)),
            BinOp::Ne(_) => Condition::Differ(left, right),
            _ => Condition::Unknown,
        }
    }

    fn arms(&mut self, value: Scoped<'a>, arms: &'a [Arm], gives: Gives) -> Condition<'a> {
        let dependence = self.test(value, gives);
        let mut cases = Vec::new();
        for arm in arms {
            let scope = self.pattern(&arm.pattern, value.scope, &dependence, Some(value));
            let matches = match &arm.literal {
                Some(literal) => Condition::Equal(value, value.part(literal), None),
                None => Condition::Unknown,
            };
            let (holds, scope) = match &arm.condition {
                Some(expr) => self.condition(Scoped { expr, scope }, gives),
                None => (Condition::Always, scope),
            };
            cases.push((matches.and(holds), self.choice(&arm.choice, scope)));
        }
        cases
            .into_iter()
            .rfold(Condition::Never, |rest, (test, then)| Condition::either(test, then, rest))
    }

    /// Declares the variables of a `match` arm or an `if let`.
    fn pattern(
        &mut self,
        pattern: &'a Pat,
        scope: Scope,
        dependence: &Dependence,
        value: Option<Scoped<'a>>,
    ) -> Scope {
        self.declare(pattern, scope, &Dependence { matched: true, ..dependence.clone() }, value)
    }

    fn declare(
        &mut self,
        pattern: &'a Pat,
        scope: Scope,
        dependence: &Dependence,
        value: Option<Scoped<'a>>,
    ) -> Scope {
        // With a capital, it is likely a constant.
        let is_whole = matches!(pattern, Pat::Ident(name)
            if name.by_ref.is_none() && !name.ident.to_string().starts_with(char::is_uppercase));
        declared_by(pattern).into_iter().fold(scope, |scope, variable| {
            let name = &variable.ident;
            if variable.mutability.is_some() {
                let unsettled =
                    Dependence::unsettled(Cause::Unsettled(name.to_string()), name.span());
                return self.names.declare(scope, name, unsettled, None);
            }
            let value = value.filter(|_| is_whole && variable.subpat.is_none());
            self.names.declare(scope, name, dependence.clone(), value)
        })
    }

    fn statement(&mut self, statement: &'a Statement, outer: Scope, gives: Gives) -> Scope {
        let mut scope = outer;
        if gives == Gives::Sometimes && holds_macro(&statement.written) {
            self.roles.earlier_macro = Some(statement.written.span());
        }
        if statement.bindings.is_empty() {
            let dependence = self.names.of_statement(&statement.written, outer);
            if gives == Gives::Sometimes && !holds_macro(&statement.written) {
                self.roles.touched.extend(&dependence.bindings);
            }
            self.other(&dependence, gives);
            if let Stmt::Local(local) = &statement.written {
                for name in declared_by(&local.pat).into_iter().map(|variable| &variable.ident) {
                    let unsettled =
                        Dependence::unsettled(Cause::Unsettled(name.to_string()), name.span());
                    scope = self.names.declare(scope, name, unsettled, None);
                }
            }
        }
        for id in statement.bindings.clone() {
            let Binding { pattern, value, .. } = &self.bindings[id];
            let value = Scoped { expr: value, scope: outer };
            let mut dependence = self.names.dependence(value);
            dependence.bindings.insert(id);
            scope = self.declare(pattern, scope, &dependence, Some(value));
            self.roles.unconditional.extend((!self.branched).then_some(id));
            self.roles.opaque.extend(dependence.effect.is_some().then_some(id));
            self.lets.push((id, dependence, gives));
        }
        scope
    }
}
