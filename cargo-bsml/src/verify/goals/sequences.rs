//! Vectors, slices and iterators. An iterator is the sequence of its items: its closures change
//! nothing, so it does not matter when they run.

use super::instances::defined_at;
use super::ranges::greatest;
use super::signs::goes_below_zero;
use super::state::Run;
use crate::source::Location;
use crate::verify::ir::{Arithmetic, Expr, Iteration, Kind, Mutation, Operation, Sequence};
use crate::verify::logic::{Binder, Sort, Term, Theory};
use crate::verify::types::{Head, Integer, Ty};

/// A fold over a literal list of up to this many items is written out.
const LONGEST_UNROLLED: i128 = 8;

impl<'a> Run<'a> {
    pub(super) fn require_index(&mut self, index: &Term, sequence: &Term, at: &Location) {
        self.require(&index.less(&sequence.length()), at, "this index might be out of bounds");
    }

    /// The function that `body` computes from an index below `length`.
    pub(super) fn of_index(
        &mut self,
        name: &str,
        length: &Term,
        output: &Sort,
        body: impl FnOnce(&mut Self, &Term) -> Term,
    ) -> Term {
        let index = [self.index_variable(name)];
        let value = self.for_any(&index, &index[0].is_below(length), |run| {
            let value = body(run, &index[0]);
            run.storing(&value, output);
            value
        });
        Term::lambda(&index, &value, output)
    }

    pub(super) fn tabulate(
        &mut self,
        length: &Term,
        sort: &Sort,
        element: impl FnOnce(&mut Self, &Term) -> Term,
    ) -> Term {
        Term::tabulate(length, &self.of_index("i", length, sort.inner(), element))
    }

    pub(super) fn quantify_index(
        &mut self,
        binder: Binder,
        length: &Term,
        test: impl FnOnce(&mut Self, &Term) -> Term,
    ) -> Term {
        let index = [self.index_variable("i")];
        let domain = index[0].is_below(length);
        let holds = self.for_any(&index, &domain, |run| test(run, &index[0]));
        Term::quantify(
            binder,
            &index,
            &if binder == Binder::Exists { domain.and(&holds) } else { domain.implies(&holds) },
        )
    }

    fn reversed(&mut self, sequence: &Term) -> Term {
        let length = sequence.length();
        self.tabulate(&length, sequence.sort(), |_, i| {
            sequence.item(&length.minus(&Term::int(1)).minus(i))
        })
    }

    fn range(&mut self, start: &Term, end: &Term, sort: &Sort) -> Term {
        self.tabulate(&end.minus(start).clamped(), sort, |_, i| start.plus(i))
    }

    /// The ends of a range, as written or as the fields of a `Range`.
    pub(super) fn ends(&mut self, operands: &'a [Expr]) -> Vec<Term> {
        match &self.values(operands)[..] {
            [range] if *range.sort() != Sort::Int => range.fields(self.program, 0),
            ends => ends.to_vec(),
        }
    }

    /// The start and the end of a slice of `whole`, from the `ends` that are written.
    pub(super) fn slice_bounds(
        &mut self,
        slice: Sequence,
        whole: &Term,
        ends: &[Term],
        at: &Location,
    ) -> (Term, Term) {
        let Sequence::Slice { has_start, has_end, is_inclusive } = slice else {
            unreachable!("it is a slice")
        };
        let start = if has_start { ends[0].clone() } else { Term::int(0) };
        let end = if has_end {
            ends[ends.len() - 1].plus(&Term::int(is_inclusive.into()))
        } else {
            whole.length()
        };
        self.require(
            &start.at_most(&end).and(&end.at_most(&whole.length())),
            at,
            "this range might be out of bounds",
        );
        (start, end)
    }

    /// A `Vec` has a length that fits, and an iterator must.
    fn count_items(&mut self, items: &Term, ty: &Ty, at: &Location) {
        self.assume_length(items, ty);
        if matches!(self.ty(ty), Ty::Of(Head::Iter, _)) {
            self.require_no_overflow(
                &items.length().at_most(&greatest(Integer::USIZE)),
                at,
                Integer::USIZE,
            );
        }
    }

    pub(super) fn sequence(
        &mut self,
        sequence: Sequence,
        operands: &'a [Expr],
        expr: &Expr,
        sort: &Sort,
    ) -> Term {
        let (zero, one, program) = (&Term::int(0), &Term::int(1), self.program);
        if let (
            Sequence::Contains,
            Kind::Operation(Operation::Sequence(Sequence::Range { is_inclusive }), ends),
        ) = (sequence, operands.first().map_or(&Kind::Panic, |first| &first.kind))
        {
            let (ends, value) = (self.ends(ends), self.value(&operands[1]));
            return ends[0]
                .at_most(&value)
                .and(&value.less(&ends[1].plus(&Term::int((*is_inclusive).into()))));
        }
        let values = match sequence {
            Sequence::Range { .. } => self.ends(operands),
            Sequence::Slice { .. } => {
                [vec![self.value(&operands[0])], self.ends(&operands[1..])].concat()
            }
            _ => self.values(operands),
        };
        let [first, .., last] = &[&values[..], &values[..]].concat()[..] else {
            return Term::empty(sort);
        };
        let element_at =
            |index: &Term| index.is_below(&first.length()).then_some(&first.item(index), sort);
        let pair = |a: Term, b: Term| Term::construct(program, sort.inner(), 0, &[a, b]);
        if matches!(sequence, Sequence::Len | Sequence::Enumerate) {
            self.count_items(first, &operands[0].ty, &expr.at);
        }
        match sequence {
            Sequence::List => {
                values.iter().for_each(|element| self.storing(element, sort.inner()));
                values.iter().fold(Term::empty(sort), |list, element| list.push(element))
            }
            Sequence::Repeat => self.tabulate(&last.clamped(), sort, |_, _| first.clone()),
            Sequence::Range { is_inclusive } => {
                self.range(first, &last.plus(&Term::int(is_inclusive.into())), sort)
            }
            Sequence::Len => first.length(),
            Sequence::IsEmpty => first.length().equals(zero),
            Sequence::Index => {
                self.require_index(last, first, &expr.at);
                first.nth(last)
            }
            Sequence::Slice { has_start, has_end, .. } => {
                let (start, end) = self.slice_bounds(sequence, first, &values[1..], &expr.at);
                if has_start || has_end { first.slice(&start, &end) } else { first.clone() }
            }
            Sequence::Get => element_at(last),
            Sequence::First => element_at(zero),
            Sequence::Last => element_at(&first.length().minus(one)),
            Sequence::Contains => self.quantify_index(Binder::Exists, &first.length(), |_, i| {
                first.item(i).same(program, last)
            }),
            Sequence::Rev => self.reversed(first),
            Sequence::Enumerate => {
                self.tabulate(&first.length(), sort, |_, i| pair(i.clone(), first.item(i)))
            }
            Sequence::Zip => {
                self.tabulate(&first.length().minimum(&last.length()), sort, |_, i| {
                    pair(first.item(i), last.item(i))
                })
            }
            Sequence::Chain => first.append(last),
            Sequence::Take => {
                self.tabulate(&first.length().minimum(&last.clamped()), sort, |_, i| first.item(i))
            }
            Sequence::Skip => {
                let skipped = last.clamped();
                self.tabulate(&first.length().minus(&skipped).clamped(), sort, |_, i| {
                    first.item(&skipped.plus(i))
                })
            }
        }
    }

    pub(super) fn mutation(
        &mut self,
        mutation: Mutation,
        operands: &'a [Expr],
        expr: &Expr,
        sort: &Sort,
    ) -> Term {
        let receiver = match operands[0].root() {
            Some(_) => Ok(self.place(&operands[0])),
            None => Err(self.value(&operands[0])),
        };
        let arguments = self.values(&operands[1..]);
        let before = receiver.as_ref().map_or_else(Term::clone, |place| self.read(place));
        let element_at =
            |index: &Term| index.is_below(&before.length()).then_some(&before.nth(index), sort);
        let (after, result) = match (mutation, &arguments[..]) {
            (Mutation::Push, [element]) => (before.push(element), Term::unit()),
            (Mutation::Extend, [more]) => (before.append(more), Term::unit()),
            (Mutation::Clear, []) => (Term::empty(before.sort()), Term::unit()),
            (Mutation::Reverse, []) => (self.reversed(&before), Term::unit()),
            (Mutation::Pop, []) => {
                let last = before.length().minus(&Term::int(1));
                (before.slice(&Term::int(0), &last), element_at(&last))
            }
            (Mutation::Swap, [i, j]) => {
                self.require_index(&i.maximum(j), &before, &expr.at);
                (before.update(i, &before.nth(j)).update(j, &before.nth(i)), Term::unit())
            }
            (Mutation::TakeMessage, [source]) => (
                before.update(source, &Term::none(sort)),
                super::parallel::message(&before, source),
            ),
            _ => unreachable!("the translation has counted the arguments"),
        };
        if let Ok(place) = receiver {
            self.write(&place, after);
        }
        result
    }

    pub(super) fn iteration(
        &mut self,
        iteration: Iteration,
        operands: &'a [Expr],
        expr: &Expr,
        sort: &Sort,
    ) -> Term {
        let items = self.value(&operands[0]);
        let (length, zero) = (&items.length(), Term::int(0));
        match iteration {
            Iteration::Map => {
                let function = self.callable(&operands[1]);
                self.tabulate(length, sort, |run, i| {
                    run.invoke_lazily(&function, items.item(i), &operands[0])
                })
            }
            Iteration::Filter => {
                let test = self.callable(&operands[1]);
                self.filter(
                    length,
                    sort,
                    |run, i| run.invoke_lazily(&test, items.item(i), &operands[0]),
                    |i| items.item(i),
                )
            }
            Iteration::All | Iteration::Any => {
                let test = self.callable(&operands[1]);
                let binder =
                    if iteration == Iteration::All { Binder::Forall } else { Binder::Exists };
                self.quantify_index(binder, length, |run, i| {
                    run.invoke_lazily(&test, items.item(i), &operands[0])
                })
            }
            Iteration::Fold => {
                let (initial, step) = (self.value(&operands[1]), self.callable(&operands[2]));
                self.fold(&items, initial, &expr.ty, |run, so_far, item| {
                    run.invoke(&step, &[so_far, item])
                })
            }
            Iteration::Reduce => {
                let (step, one) = (self.callable(&operands[1]), &Term::int(1));
                let Ty::Of(_, item) = self.ty(&expr.ty) else {
                    unreachable!("it gives an `Option`")
                };
                let rest = self.tabulate(&length.minus(one).clamped(), items.sort(), |_, i| {
                    items.item(&i.plus(one))
                });
                self.path.push(zero.less(length));
                let all = self.fold(&rest, items.item(&zero), &item[0], |run, so_far, item| {
                    run.invoke(&step, &[so_far, item])
                });
                self.storing(&all, sort.inner());
                self.path.pop();
                zero.less(length).then_some(&all, sort)
            }
            Iteration::Sum | Iteration::Product => {
                let (arithmetic, neutral) = if iteration == Iteration::Sum {
                    (Arithmetic::Add, 0)
                } else {
                    (Arithmetic::Mul, 1)
                };
                let neutral = match self.ty(&expr.ty) {
                    Ty::Of(Head::Float(_), _) => {
                        self.uninterpreted(&format!("empty_{iteration:?}"), &[], sort)
                    }
                    _ => Term::int(neutral),
                };
                self.fold(&items, neutral, &expr.ty, |run, so_far, item| {
                    if run.checks_overflow {
                        run.assume_valid(&item, &expr.ty);
                    }
                    run.arithmetic(arithmetic, &[so_far, item], &expr.ty, &expr.ty, &expr.at)
                })
            }
            Iteration::Flatten if items.sort().inner() == sort => self.concatenation(&items),
            Iteration::Flatten => {
                let blocks = self.tabulate(length, &sort.seq(), |run, i| {
                    let ends = items.item(i).fields(run.program, 0);
                    run.range(&ends[0], &ends[1], sort)
                });
                self.concatenation(&blocks)
            }
            Iteration::Max | Iteration::Min => {
                let signed =
                    |item: Term| if iteration == Iteration::Max { item } else { item.negated() };
                let key = self.of_index("i", length, &Sort::Int, |_, i| signed(items.item(i)));
                self.expose(&key, length);
                zero.less(length).then_some(
                    &items.item(&Term::theory(Theory::Argmax, &[&key, length], &Sort::Int)),
                    sort,
                )
            }
        }
    }

    pub(super) fn concatenation(&mut self, blocks: &Term) -> Term {
        let sort = blocks.sort().inner();
        let variables = [self.variable("acc", sort), self.index_variable("i")];
        let step =
            Term::lambda(&variables, &variables[0].append(&blocks.item(&variables[1])), sort);
        folded(&step, &Term::empty(sort), &blocks.length())
    }

    /// The step must be safe on each item, together with the fold of those before it.
    pub(super) fn fold(
        &mut self,
        items: &Term,
        initial: Term,
        ty: &Ty,
        step: impl Fn(&mut Self, Term, Term) -> Term,
    ) -> Term {
        let (length, mut sort) = (items.length(), self.sort(ty));
        let run_step = |run: &mut Self, sort: &Sort| {
            let variables = [run.variable("acc", sort), run.index_variable("i")];
            let [so_far, index] = &variables;
            let (next, safety) = run.deferring(&variables, &index.is_below(&length), |run| {
                run.assume_valid(&so_far.clone().load(), ty);
                let next = step(run, so_far.clone().load(), items.item(index));
                run.storing(&next, sort);
                next
            });
            (variables, next, safety)
        };
        if self.active.in_formula && sort == Sort::Nat {
            let (facts, goals) = (self.facts.len(), self.goals.len());
            let (variables, next, _) = self.without_signs(|run| run_step(run, &Sort::Nat));
            self.facts.truncate(facts);
            self.goals.truncate(goals);
            if goes_below_zero(&next, &variables[..1]) {
                sort = Sort::Int;
            }
        }
        self.storing(&initial, &sort);
        let (variables, next, safety) = run_step(self, &sort);
        let step = Term::lambda(&variables, &next, &sort);
        let after = |run: &mut Self, done: &Term| {
            if let Some(safety) = &safety {
                run.demand_safety(safety, &[folded(&step, &initial, done), done.clone()], None);
            }
        };
        match length.as_int() {
            Some(length @ ..=LONGEST_UNROLLED) => {
                (0..length).for_each(|done| after(self, &Term::int(done)))
            }
            _ => {
                let done = [self.index_variable("done")];
                self.for_any(&done, &done[0].is_below(&length), |run| after(run, &done[0]));
            }
        }
        let result = folded(&step, &initial, &length);
        if self.checks_overflow {
            self.assume_valid(&result, ty);
        }
        result
    }

    /// The sequence of `element(i)` for each `i` below `length` that passes `test`.
    pub(super) fn filter(
        &mut self,
        length: &Term,
        sort: &Sort,
        test: impl FnOnce(&mut Self, &Term) -> Term,
        element: impl FnOnce(&Term) -> Term,
    ) -> Term {
        let test = self.of_index("i", length, &Sort::Bool, test);
        self.expose(&test, length);
        let count = Term::theory(Theory::Count, &[&test, length], &Sort::Int);
        self.tabulate(&count, sort, |_, k| {
            element(&Term::theory(Theory::Kept, &[&test, length, k], &Sort::Int))
        })
    }

    /// Restates a function's definition, so that a prover that meets its body also sees a call.
    fn expose(&mut self, function: &Term, length: &Term) {
        let definition =
            self.quantify_index(Binder::Forall, length, |_, i| defined_at(function, i));
        self.assume(&definition);
    }
}

/// `(0..length).fold(initial, step)`
fn folded(step: &Term, initial: &Term, length: &Term) -> Term {
    let sort = step.sort().inner();
    match length.as_int() {
        Some(length @ ..=LONGEST_UNROLLED) => {
            (0..length).fold(initial.clone(), |so_far, i| step.apply(&[so_far, Term::int(i)]))
        }
        _ => Term::theory(Theory::Fold, &[step, &initial.store(sort), length], sort),
    }
}
