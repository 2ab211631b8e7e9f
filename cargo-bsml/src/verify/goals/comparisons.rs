//! Equality and order beyond integers, and the operations of which nothing is known.

use super::parallel::message;
use super::state::Run;
use crate::verify::ir::Operation;
use crate::verify::logic::{Binder, Shape, Sort, Symbol, Term};
use crate::verify::types::{Head, Ty};

impl Run<'_> {
    /// A function of which nothing is known, but that it is the same wherever it has this name.
    pub(super) fn uninterpreted(&mut self, text: &str, operands: &[Term], output: &Sort) -> Term {
        let key =
            (text.to_owned(), operands.iter().map(Term::sort).chain([output]).cloned().collect());
        let fresh = self.name(text, false);
        let name = self.symbols.entry(key).or_insert(fresh).clone();
        Term::new(Shape::Call(Symbol::Declared(name), operands.to_vec()), output.clone()).load()
    }

    pub(super) fn float(&mut self, name: &str, operands: &[Term], output: &Ty) -> Term {
        let sort = self.sort(output);
        let value = match self.ty(output) {
            _ if Operation::INEXACT.contains(&name) => self.inexact(name, &sort),
            Ty::Of(Head::Int(integer), _) => self.uninterpreted(integer.name(), operands, &sort),
            _ => self.uninterpreted(&format!("float_{name}"), operands, &sort),
        };
        self.assume_valid(&value, output);
        value
    }

    pub(super) fn is_less(&mut self, a: &Term, b: &Term) -> Term {
        if *a.sort() == Sort::Int { a.less(b) } else { self.is_ordered(b, a).not() }
    }

    /// `a <= b`
    pub(super) fn is_ordered(&mut self, a: &Term, b: &Term) -> Term {
        match a.sort() {
            Sort::Int => a.at_most(b),
            Sort::Bool => a.implies(b),
            Sort::Tuple(_) => {
                let pairs = a.fields(self.program, 0).into_iter().zip(b.fields(self.program, 0));
                pairs.rev().fold(Term::bool(true), |later, (a, b)| {
                    self.is_ordered(&a, &b).and(&self.is_ordered(&b, &a).implies(&later))
                })
            }
            _ => self.uninterpreted("ordered", &[a.clone(), b.clone()], &Sort::Bool),
        }
    }

    /// `a == b`. The model of an inbox has a length, which no program can see.
    pub(super) fn equal(&mut self, a: &Term, b: &Term, ty: &Ty) -> Term {
        let (Ty::Of(head, arguments), true) = (ty, ty.mentions(Head::Inbox)) else {
            return a.same(self.program, b);
        };
        let (index, program) = ([self.index_variable("i")], self.program);
        let [i] = &index;
        let everywhere =
            |domain: Term, same| Term::quantify(Binder::Forall, &index, &domain.implies(&same));
        let variants = match head {
            Head::Inbox => {
                return everywhere(
                    i.is_nonnegative(),
                    self.equal(&message(a, i), &message(b, i), &arguments[0].optional()),
                );
            }
            Head::Par => {
                return everywhere(
                    i.is_below(&Term::bsp_p()),
                    self.equal(&a.at(i), &b.at(i), &arguments[0]),
                );
            }
            Head::Vec | Head::Array(_) | Head::Iter => {
                let items = everywhere(
                    i.is_below(&a.length()),
                    self.equal(&a.nth(i), &b.nth(i), &arguments[0]),
                );
                return a.length().equals(&b.length()).and(&items);
            }
            Head::Tuple => vec![arguments.clone()],
            Head::Data(data) if !a.sort().holds(program, |part| part == a.sort()) => {
                (0..program.data[*data].variants.len())
                    .map(|variant| program.fields(*data, variant, arguments))
                    .collect()
            }
            _ => return a.same(program, b),
        };
        variants.iter().enumerate().fold(Term::bool(false), |any, (variant, types)| {
            let pairs =
                a.fields(program, variant).into_iter().zip(b.fields(program, variant)).zip(types);
            let both = a.is(program, variant).and(&b.is(program, variant));
            any.or(&pairs.fold(both, |all, ((a, b), ty)| all.and(&self.equal(&a, &b, ty))))
        })
    }
}
