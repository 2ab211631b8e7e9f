//! Finding the guard of a `put!`: the condition under which its body gives `Some`.

use syn::visit::Visit;
use syn::{Expr, Local, Pat, Stmt};

use super::purity::{Dependence, Exits, Mentions, Names};
use crate::syntax::{bare, called, declared_by, variable_name};

/// A condition that any processor can evaluate for any sender and destination.
#[derive(Clone)]
pub struct Guard {
    /// The body's static `let`s, each with whether it is replicated.
    pub lets: Vec<(Local, bool)>,
    /// The guard holds if one of these does; always, if there is none.
    pub alternatives: Vec<Expr>,
    /// It holds if none of them does.
    pub negated: bool,
}

/// A body whose guard is static.
pub struct Guarded<'a> {
    pub guard: Guard,
    pub alternatives: Vec<&'a Expr>,
    /// Evaluating the body has an effect even where it gives `None`.
    pub always_acts: bool,
    /// What the body's statements and its message depend on.
    pub message: Dependence,
    /// The names that the body's statements have used so far.
    used: Mentions,
}

fn tail(block: &syn::Block) -> Option<(&[Stmt], &Expr)> {
    match block.stmts.split_last()? {
        (Stmt::Expr(tail, None), before) => Some((before, tail)),
        _ => None,
    }
}

fn is_none(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Block(block) => is_none_block(&block.block),
        other => variable_name(other).is_some_and(|name| name == "None"),
    }
}

fn is_none_block(block: &syn::Block) -> bool {
    tail(block).is_some_and(|(before, tail)| before.is_empty() && is_none(tail))
}

/// What the message depends on, if `expr` is a `Some`.
fn some(expr: &Expr, names: &Names<'_>) -> Option<Dependence> {
    match bare(expr) {
        Expr::Block(block) if block.label.is_none() => some_block(&block.block, names),
        other => called(other).filter(|(name, _)| *name == "Some").map(|_| names.dependence(other)),
    }
}

fn some_block(block: &syn::Block, names: &Names<'_>) -> Option<Dependence> {
    let (before, tail) = tail(block)?;
    some(tail, names).map(|message| if before.is_empty() { message } else { Dependence::ANYTHING })
}

/// The name and the value of `let name = value;`.
fn simple_let(local: &Local) -> Option<(String, &Expr)> {
    let pattern = match &local.pat {
        Pat::Type(typed) => &typed.pat,
        other => other,
    };
    let init =
        local.init.as_ref().filter(|init| init.diverge.is_none() && local.attrs.is_empty())?;
    match pattern {
        Pat::Ident(name)
            if name.by_ref.is_none() && name.mutability.is_none() && name.subpat.is_none() =>
        {
            Some((name.ident.to_string(), &init.expr))
        }
        _ => None,
    }
}

impl<'a> Guarded<'a> {
    /// Finds the guard of `body`, and adds the body's variables to `names`.
    pub fn find(body: &'a Expr, names: &mut Names<'a>) -> Option<Self> {
        let mut exits = Exits::default();
        exits.visit_expr(body);
        if exits.0 {
            return None;
        }
        let mut found = Self {
            guard: Guard { lets: Vec::new(), alternatives: Vec::new(), negated: false },
            alternatives: Vec::new(),
            always_acts: false,
            message: Dependence::default(),
            used: Mentions::default(),
        };
        let mut last = bare(body);
        while let Expr::Block(block) = last {
            let (before, tail) = tail(&block.block).filter(|_| block.label.is_none())?;
            for statement in before {
                found.statement(statement, names)?;
            }
            last = bare(tail);
        }
        found.choice(last, names)?;
        found.keep_needed_lets();
        found.guard.alternatives =
            found.alternatives.iter().map(|&condition| condition.clone()).collect();
        found
            .alternatives
            .iter()
            .all(|condition| names.dependence(condition).is_static())
            .then_some(found)
    }

    /// A `let` that only the message uses may get its type from there.
    fn keep_needed_lets(&mut self) {
        let mut needed = Mentions::default();
        self.alternatives.iter().for_each(|condition| needed.visit_expr(condition));
        self.guard.lets.reverse();
        self.guard.lets.retain(|(local, _)| {
            let value = simple_let(local).filter(|(name, _)| needed.has(name));
            value.map(|(_, value)| needed.visit_expr(value)).is_some()
        });
        self.guard.lets.reverse();
    }

    fn statement(&mut self, statement: &'a Stmt, names: &mut Names<'a>) -> Option<()> {
        let Stmt::Local(local) = statement else {
            (self.always_acts, self.message) = (true, Dependence::ANYTHING);
            return Some(());
        };
        local.init.iter().for_each(|init| self.used.visit_expr(&init.expr));
        let simple = simple_let(local);
        let dependence =
            simple.as_ref().map_or(Dependence::ANYTHING, |(_, value)| names.dependence(value));
        self.always_acts |= dependence.effect;
        self.message = self.message | dependence;
        match simple {
            // The guard's copy of the `let`s leaves some out, so it cannot follow shadowing.
            Some((name, value))
                if dependence.is_static() && !names.is_declared(&name) && !self.used.has(&name) =>
            {
                self.guard.lets.push((local.clone(), dependence.is_replicated()));
                names.inner.insert(name, (dependence, Some(value)));
            }
            _ => {
                for declared in declared_by(&local.pat) {
                    let name = declared.ident.to_string();
                    let hides_static = (names.is_declared(&name) || self.used.has(&name))
                        && names.inner.get(&name).is_none_or(|old| old.0.is_static());
                    if hides_static {
                        return None;
                    }
                    names.inner.insert(name, (dependence | Dependence::LOCAL, None));
                }
            }
        }
        Some(())
    }

    fn choice(&mut self, expr: &'a Expr, names: &Names<'a>) -> Option<()> {
        let message = match bare(expr) {
            Expr::MethodCall(call)
                if call.args.len() == 1
                    && (call.method == "then" || call.method == "then_some") =>
            {
                self.alternatives.push(&call.receiver);
                match &call.args[0] {
                    Expr::Closure(closure) if call.method == "then" => {
                        names.dependence(&closure.body)
                    }
                    argument => {
                        let eager = names.dependence(argument);
                        self.always_acts |= eager.effect;
                        if call.method == "then" { Dependence::ANYTHING } else { eager }
                    }
                }
            }
            Expr::If(choice) => return self.branches(choice, names),
            other => some(other, names)?,
        };
        self.message = self.message | message;
        Some(())
    }

    fn branches(&mut self, choice: &'a syn::ExprIf, names: &Names<'a>) -> Option<()> {
        let otherwise = &choice.else_branch.as_ref()?.1;
        self.alternatives.push(&choice.cond);
        if self.alternatives.len() == 1 && is_none_block(&choice.then_branch) {
            self.guard.negated = true;
            self.message = self.message | some(otherwise, names)?;
            return Some(());
        }
        self.message = self.message | some_block(&choice.then_branch, names)?;
        match &**otherwise {
            Expr::If(next) => self.branches(next, names),
            other => is_none(other).then_some(()),
        }
    }
}
