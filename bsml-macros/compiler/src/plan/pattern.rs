//! Naming the pattern of a communication, and solving its guard for senders and destinations.

use std::fmt;

use proc_macro2::Span;
use syn::visit::Visit;
use syn::{BinOp, Expr, Ident, Type};

use super::guard::{Guard, Guarded};
use super::purity::{Dependence, Mentions, Names};
use crate::syntax::{Body, Form, Section, Site, VarId, bare};

/// Who sends to whom, in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PatternName {
    /// Each processor sends to the one at a fixed distance.
    Shift,
    /// One processor sends.
    OneToAll,
    /// One processor receives.
    AllToOne,
    /// Each processor sends to each.
    AllToAll,
    /// Any other static guard.
    Fixed,
    /// Receivers cannot know their senders.
    Dynamic,
}

impl fmt::Display for PatternName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Shift => "shift",
            Self::OneToAll => "one-to-all",
            Self::AllToOne => "all-to-one",
            Self::AllToAll => "all-to-all",
            Self::Fixed => "fixed",
            Self::Dynamic => "dynamic",
        })
    }
}

/// The pattern of one communication.
pub struct Pattern {
    /// Its name.
    pub name: PatternName,
    /// How a processor finds its senders and destinations.
    pub route: Route,
    /// The static guard of a `put!`.
    pub guard: Option<Guard>,
    /// For which destinations the body is evaluated.
    pub evaluate: Evaluate,
    /// The replicated variables in the static guard.
    pub reads: Vec<(VarId, Span)>,
}

/// How a processor finds its senders and destinations.
pub enum Route {
    /// It cannot know its senders.
    Dynamic,
    /// They are all processors.
    AllToAll,
    /// The guard is `pid() == root`.
    OneToAll(Box<Expr>),
    /// The guard is `dst == root`.
    AllToOne(Box<Expr>),
    /// It tries the guard on these candidates.
    Partners(Vec<Partner>),
    /// It tries the guard on every processor.
    Scan,
}

/// The only destination that an equation allows.
pub enum Partner {
    /// `pid()` plus these terms, modulo `p`.
    Offset(Vec<Term>),
    /// `pid() ^ bits`
    Xor(Box<Expr>),
}

/// A term of an offset.
pub struct Term {
    /// Whether it is subtracted.
    pub minus: bool,
    /// The expression.
    pub value: Expr,
    /// The type of the sum that it is in, which an integer literal takes; `None` for `usize`.
    pub ty: Option<Type>,
}

/// For which destinations the body of a `put!` is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evaluate {
    /// All of them, in order.
    All,
    /// Those that get a message; the others could not be told from skipping them.
    Routed,
    /// The one, at most, that gets a message. The body may move its parameters.
    Single,
    /// One, because all get the same message. The body may move its parameters.
    Uniform,
}

pub fn classify(body: &Body, site: &Site) -> Pattern {
    let plain =
        |name, route, evaluate| Pattern { name, route, guard: None, evaluate, reads: Vec::new() };
    let (dst, section) = match &site.form {
        Form::Put { dst, section } => (dst.as_ref(), section),
        Form::Once(_) => return plain(PatternName::OneToAll, Route::Scan, Evaluate::Uniform),
        Form::Proj(_) | Form::Par(_) => {
            return plain(PatternName::AllToAll, Route::AllToAll, Evaluate::Uniform);
        }
    };
    let mut names = Names::new(body, site, dst);
    let guarded = if has_homonyms(body, site, dst, section) {
        None
    } else {
        Guarded::find(&section.body, &mut names)
    };
    let Some(guarded) = guarded else {
        return plain(PatternName::Dynamic, Route::Dynamic, Evaluate::All);
    };
    let solver = Solver { names: &names };
    let (name, route, single) = match guarded.alternatives[..] {
        [] => (PatternName::AllToAll, Route::AllToAll, false),
        _ if guarded.guard.negated => (PatternName::Fixed, Route::Scan, false),
        [condition] => solver.solve(condition),
        ref several => (
            PatternName::Fixed,
            solver.union(several, false).map_or(Route::Scan, Route::Partners),
            false,
        ),
    };
    let same_for_all = !guarded.message.dst && !guarded.message.effect;
    let evaluate = match route {
        _ if guarded.always_acts => Evaluate::All,
        Route::AllToAll | Route::OneToAll(_) if same_for_all => Evaluate::Uniform,
        _ if single => Evaluate::Single,
        _ => Evaluate::Routed,
    };
    let values = names.inner.values().filter_map(|inner| inner.1);
    let reads = guarded
        .alternatives
        .iter()
        .copied()
        .chain(values)
        .flat_map(|expr| names.reads(expr))
        .collect();
    Pattern { name, route, guard: Some(guarded.guard), evaluate, reads }
}

/// Whether a macro has put two variables of one name in the section. The guard is solved by names.
fn has_homonyms(body: &Body, site: &Site, dst: Option<&Ident>, section: &Section) -> bool {
    let mut mentions = Mentions::default();
    mentions.visit_expr(&section.body);
    let captured = site.captured.iter().map(|&variable| &body.variables[variable].name);
    let declared = dst.into_iter().chain(section.params.iter().map(|param| &param.name));
    declared.chain(captured).for_each(|name| mentions.add(name));
    let is_variable =
        |name: &str| !name.starts_with(char::is_uppercase) && name != "pid" && name != "bsp_p";
    mentions.0.iter().any(|(name, origins)| origins.len() > 1 && is_variable(name))
}

/// Whether a cast to this type keeps a processor's number, and a sum of a few.
pub fn is_wide_integer(ty: &Type) -> bool {
    is_signed(ty)
        || matches!(ty, Type::Path(path) if ["usize", "u64", "u32"].iter().any(|name| path.path.is_ident(name)))
}

fn is_signed(ty: &Type) -> bool {
    matches!(ty, Type::Path(path) if ["isize", "i64", "i32", "i128"].iter().any(|name| path.path.is_ident(name)))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Unknown {
    Pid,
    Dst,
}

struct Solver<'n, 'a> {
    names: &'n Names<'a>,
}

impl<'a> Solver<'_, 'a> {
    fn binary(&self, expr: &'a Expr, wanted: fn(&BinOp) -> bool) -> Option<(&'a Expr, &'a Expr)> {
        match self.names.resolve(expr) {
            Expr::Binary(binary) if wanted(&binary.op) => Some((&binary.left, &binary.right)),
            _ => None,
        }
    }

    /// The operands of a chain of one operator, as written.
    fn chain(expr: &'a Expr, wanted: fn(&BinOp) -> bool) -> Vec<&'a Expr> {
        match bare(expr) {
            Expr::Binary(binary) if wanted(&binary.op) => {
                [Self::chain(&binary.left, wanted), Self::chain(&binary.right, wanted)].concat()
            }
            other => vec![other],
        }
    }

    /// The sides of an equation, both ways round.
    fn sides(&self, expr: &'a Expr) -> impl Iterator<Item = (&'a Expr, &'a Expr)> + use<'a> {
        let sides = self.binary(expr, |op| matches!(op, BinOp::Eq(_)));
        sides.into_iter().flat_map(|(left, right)| [(left, right), (right, left)])
    }

    /// The other side of `unknown == other`, if it depends on no more than `allowed`.
    fn equated(&self, expr: &'a Expr, unknown: Unknown, allowed: Dependence) -> Option<&'a Expr> {
        let fits = |other: &Expr| self.names.dependence(other) | allowed == allowed;
        self.sides(expr)
            .find(|(side, other)| self.is(unknown, side) && fits(other))
            .map(|sides| sides.1)
    }

    fn is(&self, unknown: Unknown, expr: &'a Expr) -> bool {
        match unknown {
            Unknown::Pid => self.names.is_pid(expr),
            Unknown::Dst => self.names.is_dst(expr),
        }
    }

    /// The pattern's name, its route, and whether a processor has at most one destination.
    fn solve(&self, condition: &'a Expr) -> (PatternName, Route, bool) {
        let conjuncts = Self::chain(condition, |op| matches!(op, BinOp::And(_)));
        let find = |unknown, allowed| {
            conjuncts.iter().find_map(|conjunct| self.equated(conjunct, unknown, allowed))
        };
        let single =
            find(Unknown::Dst, Dependence { pid: true, ..Dependence::default() }).is_some();
        let exact = |route: fn(Box<Expr>) -> Route, root: &Expr| match conjuncts.len() {
            1 => route(Box::new(root.clone())),
            _ => Route::Scan,
        };
        if let Some(partners) = self.partners(condition, true) {
            let shifts = matches!(partners[..], [Partner::Offset(_)]);
            let single = partners.len() == 1;
            return (
                if shifts { PatternName::Shift } else { PatternName::Fixed },
                Route::Partners(partners),
                single,
            );
        }
        let others =
            self.binary(condition, |op| matches!(op, BinOp::Ne(_))).is_some_and(|(a, b)| {
                [(a, b), (b, a)]
                    .iter()
                    .any(|(a, b)| self.is(Unknown::Pid, a) && self.is(Unknown::Dst, b))
            });
        match (find(Unknown::Pid, Dependence::default()), find(Unknown::Dst, Dependence::default()))
        {
            (Some(root), None) if !single => {
                (PatternName::OneToAll, exact(Route::OneToAll, root), false)
            }
            (None, Some(root)) => (PatternName::AllToOne, exact(Route::AllToOne, root), true),
            _ if others => (PatternName::AllToAll, Route::Scan, false),
            _ => (PatternName::Fixed, Route::Scan, single),
        }
    }

    fn union(&self, alternatives: &[&'a Expr], first: bool) -> Option<Vec<Partner>> {
        let each = alternatives
            .iter()
            .enumerate()
            .map(|(index, one)| self.partners(one, first && index == 0));
        Some(each.collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
    }

    /// The destinations for which `condition` can hold. A condition that does not come `first` may
    /// be protected by those before it, so only terms that cannot panic are taken from it.
    fn partners(&self, condition: &'a Expr, first: bool) -> Option<Vec<Partner>> {
        let conjuncts = Self::chain(condition, |op| matches!(op, BinOp::And(_)));
        let alternatives = Self::chain(condition, |op| matches!(op, BinOp::Or(_)));
        if conjuncts.len() > 1 {
            conjuncts
                .iter()
                .enumerate()
                .find_map(|(index, one)| self.partners(one, first && index == 0))
        } else if alternatives.len() > 1 {
            self.union(&alternatives, first)
        } else {
            self.sides(condition)
                .find_map(|(a, b)| self.partner(a, b, first))
                .map(|partner| vec![partner])
        }
    }

    fn is_term(&self, expr: &'a Expr, first: bool) -> bool {
        fn cannot_panic(expr: &Expr) -> bool {
            match bare(expr) {
                Expr::Cast(cast) => cannot_panic(&cast.expr),
                Expr::Field(field) => cannot_panic(&field.base),
                other => matches!(other, Expr::Lit(_) | Expr::Path(_) | Expr::Call(_)),
            }
        }
        self.names.dependence(expr).is_replicated() && (first || cannot_panic(expr))
    }

    /// Solves `with_dst == with_pid`.
    fn partner(&self, with_dst: &'a Expr, with_pid: &'a Expr, first: bool) -> Option<Partner> {
        if self.is(Unknown::Dst, with_dst)
            && let Some((a, b)) = self.binary(with_pid, |op| matches!(op, BinOp::BitXor(_)))
        {
            let (_, bits) = [(a, b), (b, a)]
                .into_iter()
                .find(|(pid, bits)| self.is(Unknown::Pid, pid) && self.is_term(bits, first))?;
            return Some(Partner::Xor(Box::new(bits.clone())));
        }
        let mut sum = Sum { solver: self, first, terms: Vec::new() };
        sum.side(with_pid, Unknown::Pid, false, false)?;
        sum.side(with_dst, Unknown::Dst, true, false)?;
        Some(Partner::Offset(sum.terms))
    }
}

/// Collects the terms `k` of an equation whose sides are congruent to `unknown + k` modulo `p`.
struct Sum<'s, 'n, 'a> {
    solver: &'s Solver<'n, 'a>,
    first: bool,
    terms: Vec<Term>,
}

impl<'a> Sum<'_, '_, 'a> {
    /// Gives the type of `expr`, as a [`Term`] has it.
    ///
    /// Under a modulus, wrapping to an unsigned type would break the congruence.
    fn side(
        &mut self,
        expr: &'a Expr,
        unknown: Unknown,
        minus: bool,
        under_modulus: bool,
    ) -> Option<Option<&'a Type>> {
        let (names, own) = (self.solver.names, self.terms.len());
        if self.solver.is(unknown, expr) {
            return Some(None);
        }
        let (inner, under_modulus) = match names.resolve(expr) {
            Expr::Cast(cast) if is_signed(&cast.ty) => (&*cast.expr, true),
            Expr::Cast(cast) if is_wide_integer(&cast.ty) && !under_modulus => (&*cast.expr, false),
            Expr::Binary(binary) => match binary.op {
                BinOp::Rem(_) if names.is_processor_count(&binary.right) => (&*binary.left, true),
                BinOp::Add(_) if names.dependence(&binary.left).is_replicated() => {
                    self.term(&binary.left, minus)?;
                    (&*binary.right, under_modulus)
                }
                BinOp::Add(_) | BinOp::Sub(_) => {
                    self.term(&binary.right, minus != matches!(binary.op, BinOp::Sub(_)))?;
                    (&*binary.left, under_modulus)
                }
                _ => return None,
            },
            Expr::MethodCall(call) if call.args.len() == 1 => {
                if call.method == "rem_euclid" && names.is_processor_count(&call.args[0]) {
                    (&*call.receiver, true)
                } else if call.method == "wrapping_sub"
                    && !under_modulus
                    && matches!(call.args[0], Expr::Lit(_))
                {
                    self.term(&call.args[0], !minus)?;
                    (&*call.receiver, false)
                } else {
                    return None;
                }
            }
            _ => return None,
        };
        let terms = own..self.terms.len();
        let ty = self.side(inner, unknown, minus, under_modulus)?;
        self.terms[terms].iter_mut().for_each(|term| term.ty = ty.cloned());
        Some(if let Expr::Cast(cast) = names.resolve(expr) { Some(&cast.ty) } else { ty })
    }

    fn term(&mut self, term: &'a Expr, minus: bool) -> Option<()> {
        if !self.solver.names.is_processor_count(term) {
            self.solver
                .is_term(term, self.first)
                .then(|| self.terms.push(Term { minus, value: bare(term).clone(), ty: None }))?;
        }
        Some(())
    }
}
