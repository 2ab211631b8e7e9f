//! Float operations that may give different results for equal arguments, such as `powi`.
//!
//! Each evaluation of one is a new unknown. Inside a closure that unknown is a function of the
//! closure's arguments, which would make two calls agree. So such a closure's term is never
//! applied: each call of it gives a new unknown too.

use super::state::Run;
use crate::verify::logic::{Shape, Sort, Symbol, Term};

impl Run<'_> {
    /// A value that may differ each time that this code runs.
    pub(super) fn inexact(&mut self, text: &str, sort: &Sort) -> Term {
        let value = self.unknown(text, sort);
        if let Shape::Call(Symbol::Declared(name), _) = value.shape()
            && (!self.deferred.is_empty() || self.holds_function(sort))
        {
            self.inexact.insert(name.clone());
        }
        value
    }

    pub(super) fn is_inexact(&self, value: &Term) -> bool {
        !self.inexact.is_empty()
            && value.any(&|part| matches!(part.shape(), Shape::Call(Symbol::Declared(name), _) if self.inexact.contains(name)))
    }

    pub(super) fn holds_function(&self, sort: &Sort) -> bool {
        let is_function = |sort: &Sort| matches!(sort, Sort::Fn(_));
        is_function(sort) || sort.holds(self.program, is_function)
    }

    /// Only of a type parameter is it unknown.
    pub(super) fn has_floats(&mut self, sort: &Sort) -> Term {
        let has = |test: &dyn Fn(&str) -> bool| {
            let is_it = |part: &Sort| matches!(part, Sort::Abstract(name) if test(name));
            is_it(sort) || sort.holds(self.program, is_it)
        };
        if has(&|name| name == "std f32" || name == "std f64") {
            Term::bool(true)
        } else if has(&|name| !name.contains(' ')) {
            self.uninterpreted("has_floats", &[Term::arbitrary(sort)], &Sort::Bool)
        } else {
            Term::bool(false)
        }
    }

    /// `value`; or, if it holds an inexact closure, a value that agrees with it on nothing.
    pub(super) fn for_one_use(&mut self, value: Term) -> Term {
        if !self.active.in_formula && self.is_inexact(&value) && self.holds_function(value.sort()) {
            self.inexact("closure", value.sort())
        } else {
            value
        }
    }

    /// A value of which nothing is known, computed by the function being run.
    pub(super) fn computed(&mut self, text: &str, sort: &Sort, is_inexact: bool) -> Term {
        if is_inexact { self.inexact(text, sort) } else { self.unknown(text, sort) }
    }
}
