//! The forms and the primitives, in terms of the theory's `mkpar`, `apply`, `put` and `proj`.

use super::instances::{defined_at, likely_senders};
use super::state::Run;
use crate::verify::ir::{Access, Expr, Parallel, Section, SectionKind};
use crate::verify::logic::{Binder, Sort, Term, Theory};
use crate::verify::types::SUCCESS;

impl<'a> Run<'a> {
    pub(super) fn section(&mut self, section: &'a Section, sort: &Sort) -> Term {
        let (p, output) = (&Term::bsp_p(), &self.sort(&section.body.ty));
        let outer_pid = self.active.pid.take();
        let vectors: Vec<Term> =
            section.opened.iter().map(|(vector, _)| self.value(vector)).collect();
        let value = match section.kind {
            SectionKind::Once => {
                self.active.pid = Some(Term::int(0));
                self.run_body(&section.body, output)
            }
            SectionKind::Put { dst } => self.put(sort, |run, src, destination| {
                run.open(section, &vectors, src);
                run.set(dst, destination.clone());
                run.run_body(&section.body, output)
            }),
            SectionKind::Par => {
                let pid = [self.index_variable("pid")];
                let (value, changed) = self.for_any(&pid, &pid[0].is_below(p), |run| {
                    run.open(section, &vectors, &pid[0]);
                    let value = run.run_body(&section.body, output);
                    run.storing(&value, output);
                    let borrowed = section.opened.iter().filter(|(_, local)| {
                        run.active.function.variables[*local].access == Access::Borrowed
                    });
                    (
                        value,
                        borrowed
                            .map(|(vector, local)| (vector, run.active.values[local].clone()))
                            .collect::<Vec<_>>(),
                    )
                });
                for (vector, local) in changed {
                    let (place, sort) = (self.place(vector), self.sort(&vector.ty));
                    self.write(&place, Term::mkpar(&Term::lambda(&pid, &local, sort.inner())));
                }
                Term::mkpar(&Term::lambda(&pid, &value, output))
            }
        };
        self.active.pid = outer_pid;
        value
    }

    fn open(&mut self, section: &Section, vectors: &[Term], pid: &Term) {
        self.active.pid = Some(pid.clone());
        for (vector, (_, local)) in vectors.iter().zip(&section.opened) {
            self.set(*local, vector.at(pid));
        }
    }

    /// `put(mkpar(|src| |dst| message(src, dst)))`, of the sort `inboxes`.
    fn put(
        &mut self,
        inboxes: &Sort,
        message: impl FnOnce(&mut Self, &Term, &Term) -> Term,
    ) -> Term {
        let (p, optional) = (&Term::bsp_p(), inboxes.inner().inner());
        let by_destination = Sort::Fn([Sort::Int, optional.clone()].into());
        let outboxes = self.of_index("pid", p, &by_destination, |run, src| {
            run.of_index("dst", p, optional, |run, dst| message(run, src, dst))
        });
        Term::theory(Theory::Put, &[&Term::mkpar(&outboxes)], inboxes)
    }

    pub(super) fn parallel(
        &mut self,
        parallel: Parallel,
        operands: &'a [Expr],
        expr: &Expr,
        sort: &Sort,
    ) -> Term {
        let program = self.program;
        if parallel == Parallel::Superpose {
            let closures = [self.callable(&operands[0]), self.callable(&operands[1])];
            return Term::construct(
                program,
                sort,
                0,
                &closures.map(|closure| self.invoke(&closure, &[])),
            );
        }
        if parallel == Parallel::Mkpar {
            let function = self.callable(&operands[0]);
            return Term::mkpar(&self.of_index("pid", &Term::bsp_p(), sort.inner(), |run, pid| {
                run.invoke(&function, std::slice::from_ref(pid))
            }));
        }
        let values = self.values(operands);
        if matches!(parallel, Parallel::Barrier | Parallel::Proj | Parallel::Put) {
            self.count_communication(expr);
        }
        match (parallel, &values[..]) {
            (Parallel::Barrier, []) => Term::unit(),
            (Parallel::BspP, []) => {
                self.assume_machine();
                Term::bsp_p()
            }
            (Parallel::Agreed, [vector]) => {
                let first = vector.at(&Term::int(0));
                let is_uniform = self.quantify_index(Binder::Forall, &Term::bsp_p(), |_, pid| {
                    vector.at(pid).same(program, &first)
                });
                self.require_always(
                    &is_uniform,
                    &expr.at,
                    "the processors might not agree on this value",
                );
                first
            }
            (Parallel::Pid, []) => self.active.pid.clone().expect("`pid()` is inside a section"),
            (Parallel::At, [vector, pid]) => vector.at(pid),
            (Parallel::Apply, [functions, vector]) => {
                Term::theory(Theory::Apply, &[&self.for_one_use(functions.clone()), vector], sort)
            }
            (Parallel::Proj, [vector]) => Term::theory(Theory::Proj, &[vector], sort),
            (Parallel::Put, [functions]) => {
                let functions = self.for_one_use(functions.clone());
                self.put(sort, |_, src, dst| functions.at(src).apply(std::slice::from_ref(dst)))
            }
            (Parallel::Message, [inbox, source]) => message(inbox, source),
            (Parallel::SentMessage, [inbox, source]) => {
                let was_sent =
                    source.less(&inbox.length()).and(&inbox.nth(source).is(program, SUCCESS));
                self.require(&was_sent, &expr.at, "this message might not have been sent");
                inbox.nth(source).field(program, SUCCESS, 0)
            }
            (Parallel::Messages, [inbox]) => {
                let with_source = |src: &Term| {
                    Term::construct(
                        program,
                        sort.inner(),
                        0,
                        &[src.clone(), inbox.nth(src).field(program, SUCCESS, 0)],
                    )
                };
                let (length, was_sent) = (&inbox.length(), |_: &mut Self, src: &Term| {
                    inbox.nth(src).is(program, SUCCESS)
                });
                // The senders are often an interval, which a prover finds once its end is named.
                let test = self.of_index("i", length, &Sort::Bool, was_sent);
                self.assume(
                    &Term::theory(Theory::High, &[&test, length], &Sort::Int).at_most(length),
                );
                likely_senders(inbox).iter().for_each(|src| self.assume(&defined_at(&test, src)));
                self.filter(length, sort, was_sent, with_source)
            }
            _ => unreachable!("the translation has counted the arguments"),
        }
    }
}

/// `inbox.get(source)`
pub(super) fn message(inbox: &Term, source: &Term) -> Term {
    source.is_below(&inbox.length()).choose(&inbox.nth(source), &Term::none(inbox.sort().inner()))
}
