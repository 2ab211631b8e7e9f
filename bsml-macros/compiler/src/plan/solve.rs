//! Proposing the partners that a guard allows. The runtime, which knows the terms and their types,
//! takes a proposal or turns it down.

use std::collections::BTreeSet;

use syn::ext::IdentExt;
use syn::visit::Visit;
use syn::{BinOp, Expr, Type};

use super::choice::BindingId;
use super::dependence::{Names, Scoped};
use super::guard::Condition;
use crate::spelling::is_integer;
use crate::syntax::bare;

/// The only destination that an equation allows.
pub enum Partner {
    /// What is done to `dst` on one side, and to `pid()` on the other.
    Shift {
        /// In order.
        dst: Vec<Step>,
        /// In order.
        pid: Vec<Step>,
    },
    /// `dst == pid() ^ bits`
    Xor(Box<Term>),
}

/// An equation that must hold for a message to be given, whatever the rest of the guard does.
pub struct Limit {
    /// The equation; for a `match` on a literal, the value that is matched.
    pub equation: Excerpt,
    /// Whom it lets send to whom.
    pub allows: Allows,
}

/// The solutions of an equation.
pub enum Allows {
    /// Each to its partner.
    Partner(Partner),
    /// `dst == root`
    To(Box<Term>),
    /// `pid() == root`
    From(Box<Term>),
}

/// Something that is done to a processor's number.
pub enum Step {
    /// `+`, or `wrapping_add`.
    Plus(Term),
    /// `-`, or `wrapping_sub`.
    Minus(Term),
    /// `%`
    Remainder(Term),
    /// `rem_euclid`
    Euclidean(Term),
    /// `as`
    Cast(Box<Type>),
}

/// A piece of the body, to be evaluated outside it.
pub struct Excerpt {
    /// The expression.
    pub expr: Expr,
    /// The `let`s that it needs.
    pub bindings: BTreeSet<BindingId>,
}

/// A replicated operand.
pub struct Term {
    /// The operand.
    pub value: Excerpt,
    /// If its literals may take their type from there: the operation that it is in, and whether it
    /// is the first operand.
    pub operation: Option<(Excerpt, bool)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unknown {
    Pid,
    Dst,
}

pub struct Solver<'n, 'a> {
    pub names: &'n Names<'a>,
    /// The `let`s that are evaluated for every destination.
    pub unconditional: &'n BTreeSet<BindingId>,
    /// Whether a macro may leave the body before any of the guard is evaluated.
    pub protected: bool,
}

fn cannot_panic(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Cast(cast) => cannot_panic(&cast.expr),
        Expr::Field(field) => cannot_panic(&field.base),
        other => matches!(other, Expr::Lit(_) | Expr::Path(_) | Expr::Call(_)),
    }
}

/// Whether the type of an operand may come from the other one.
fn is_open(expr: &Expr) -> bool {
    struct Literals(bool);
    impl Visit<'_> for Literals {
        fn visit_lit_int(&mut self, literal: &syn::LitInt) {
            self.0 |= literal.suffix().is_empty();
        }
    }
    let mut literals = Literals(false);
    literals.visit_expr(expr);
    literals.0 && !matches!(bare(expr), Expr::Lit(_) | Expr::Cast(_))
}

/// The solutions of some parts of `condition`, of which one holds wherever it does. `solve` is told
/// whether a part is evaluated `first`.
fn solved<'a, T>(
    condition: &Condition<'a>,
    first: bool,
    solve: &impl Fn(&Condition<'a>, bool) -> Option<T>,
) -> Option<Vec<T>> {
    let part = |(index, one)| solved(one, first && index == 0, solve);
    match condition {
        Condition::All(list) => list.iter().enumerate().find_map(part),
        Condition::Any(list) => {
            let each: Option<Vec<_>> = list.iter().enumerate().map(part).collect();
            Some(each?.into_iter().flatten().collect())
        }
        one => Some(vec![solve(one, first)?]),
    }
}

impl<'a> Solver<'_, 'a> {
    pub fn is(&self, unknown: Unknown, at: Scoped<'a>) -> bool {
        match unknown {
            Unknown::Pid => self.names.is_pid(at),
            Unknown::Dst => self.names.is_dst(at),
        }
    }

    /// The other side of `unknown == other`.
    pub fn equated(&self, condition: &Condition<'a>, unknown: Unknown) -> Option<Scoped<'a>> {
        let Condition::Equal(a, b, _) = *condition else { return None };
        [(a, b), (b, a)].into_iter().find(|sides| self.is(unknown, sides.0)).map(|sides| sides.1)
    }

    /// The term for `root`, if `condition` is `unknown == root`.
    pub fn root(&self, condition: &Condition<'a>, unknown: Unknown, first: bool) -> Option<Term> {
        let Condition::Equal(left, _, whole) = *condition else { return None };
        let root = self.equated(condition, unknown)?;
        self.term(root, whole.map(|whole| (whole, std::ptr::eq(left.expr, root.expr))), first)
    }

    fn excerpt(&self, at: Scoped<'a>) -> Option<Excerpt> {
        let dependence = self.names.dependence(at);
        let excerpt = Excerpt { expr: bare(at.expr).clone(), bindings: dependence.bindings };
        (!dependence.matched).then_some(excerpt)
    }

    /// An operand of `whole`. One that does not come `first` may be protected by the conditions
    /// before it, so it is taken only if it cannot panic.
    fn term(&self, at: Scoped<'a>, whole: Option<(Scoped<'a>, bool)>, first: bool) -> Option<Term> {
        let dependence = self.names.dependence(at);
        let value = self.excerpt(at).filter(|_| dependence.is_replicated())?;
        let is_safe = value.bindings.is_subset(self.unconditional)
            && (first || cannot_panic(at.expr))
            && !(self.protected && dependence.may_panic);
        let operation = match whole.filter(|_| is_open(at.expr)) {
            Some((whole, is_first)) => Some((self.excerpt(whole)?, is_first)),
            None => None,
        };
        is_safe.then_some(Term { value, operation })
    }

    /// The destinations for which `condition` can hold.
    pub fn partners(&self, condition: &Condition<'a>) -> Option<Vec<Partner>> {
        solved(condition, true, &|one, first| self.partner(one, first))
    }

    /// Equations, of which one holds wherever `condition` does. If it can, each allows one destination.
    pub fn limits(&self, condition: &Condition<'a>) -> Option<Vec<Limit>> {
        let limit = |one: &Condition<'a>, first, to_many: bool| {
            let Condition::Equal(value, _, whole) = *one else { return None };
            let root = |unknown| self.root(one, unknown, first).map(Box::new);
            let allows = (self.partner(one, first).map(Allows::Partner))
                .or_else(|| root(Unknown::Dst).map(Allows::To))
                .or_else(|| root(Unknown::Pid).filter(|_| to_many).map(Allows::From))?;
            let equation = whole.unwrap_or(value);
            let is_plain = self.names.dependence(equation).unproven.is_none();
            Some(Limit { equation: self.excerpt(equation).filter(|_| is_plain)?, allows })
        };
        let solve = |to_many| solved(condition, true, &|one, first| limit(one, first, to_many));
        solve(false).or_else(|| solve(true))
    }

    fn partner(&self, condition: &Condition<'a>, first: bool) -> Option<Partner> {
        let Condition::Equal(a, b, _) = *condition else { return None };
        let solve = |a, b| self.xor(a, b, first).or_else(|| self.shift(a, b, first));
        solve(a, b).or_else(|| solve(b, a))
    }

    fn xor(&self, of_dst: Scoped<'a>, of_pid: Scoped<'a>, first: bool) -> Option<Partner> {
        let whole = self.names.resolve(of_pid);
        let Expr::Binary(binary @ syn::ExprBinary { op: BinOp::BitXor(_), .. }) = whole.expr else {
            return None;
        };
        let (left, right) = (whole.part(&binary.left), whole.part(&binary.right));
        let (_, bits, is_first) = [(left, right, false), (right, left, true)]
            .into_iter()
            .find(|order| self.is(Unknown::Dst, of_dst) && self.is(Unknown::Pid, order.0))?;
        Some(Partner::Xor(Box::new(self.term(bits, Some((whole, is_first)), first)?)))
    }

    fn shift(&self, of_dst: Scoped<'a>, of_pid: Scoped<'a>, first: bool) -> Option<Partner> {
        let dst = self.steps(of_dst, Unknown::Dst, first)?;
        Some(Partner::Shift { dst, pid: self.steps(of_pid, Unknown::Pid, first)? })
    }

    /// What a side of an equation does to its unknown.
    fn steps(&self, side: Scoped<'a>, unknown: Unknown, first: bool) -> Option<Vec<Step>> {
        if self.is(unknown, side) {
            return Some(Vec::new());
        }
        let side = self.names.resolve(side);
        let (inner, last) = self.last_step(side, first)?;
        let mut steps = self.steps(side.part(inner), unknown, first)?;
        steps.push(last);
        Some(steps)
    }

    /// The outermost step of a side, and what it is done to.
    fn last_step(&self, whole: Scoped<'a>, first: bool) -> Option<(&'a Expr, Step)> {
        let term = |expr, is_first| self.term(whole.part(expr), Some((whole, is_first)), first);
        let modulus =
            |expr| term(expr, false).filter(|_| self.names.is_processor_count(whole.part(expr)));
        Some(match whole.expr {
            Expr::Cast(cast) => {
                let Type::Path(ty) = &*cast.ty else { return None };
                ty.path.get_ident().filter(|name| is_integer(name))?;
                (&cast.expr, Step::Cast(cast.ty.clone()))
            }
            Expr::Binary(syn::ExprBinary { left, op, right, .. }) => match (op, term(left, true)) {
                (BinOp::Add(_), Some(before)) => (right, Step::Plus(before)),
                (BinOp::Add(_), None) => (left, Step::Plus(term(right, false)?)),
                (BinOp::Sub(_), _) => (left, Step::Minus(term(right, false)?)),
                (BinOp::Rem(_), _) => (left, Step::Remainder(modulus(right)?)),
                _ => return None,
            },
            Expr::MethodCall(call) if call.args.len() == 1 => {
                let step = match &*call.method.unraw().to_string() {
                    "wrapping_add" => Step::Plus(term(&call.args[0], false)?),
                    "wrapping_sub" => Step::Minus(term(&call.args[0], false)?),
                    "rem_euclid" => Step::Euclidean(modulus(&call.args[0])?),
                    _ => return None,
                };
                (&call.receiver, step)
            }
            _ => return None,
        })
    }
}
