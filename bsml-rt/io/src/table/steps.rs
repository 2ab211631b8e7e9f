//! Handing records as they are to the caller's closures.

use std::marker::PhantomData;

use bsml_core::Message;
use bsml_library::errors::report;

use super::fold::Consumer;
use super::record::Record;
use super::records::{Records, Top};
use super::separator;
use crate::error::{FileError, Problem, Verdict, in_line};

/// The closures of [`CsvFile::fold_records`](super::CsvFile::fold_records).
pub(super) struct Steps<F, G, D, S> {
    pub describe: F,
    pub step: G,
    pub types: PhantomData<fn(D, S)>,
}

impl<F, G, D: Message, S: Send> Consumer for Steps<F, G, D, S>
where
    F: Fn(&[Record]) -> Verdict<D> + Sync,
    G: Fn(&D, &mut S, &Record) -> Verdict<()> + Sync,
{
    type Description = D;
    type State = S;

    fn find_separator<'a>(&self, records: &mut Records<'a>) -> Result<Top<'a>, Problem> {
        separator::of_any_records(records)
    }

    fn describe(&self, top: Top, _: &mut Records) -> Result<D, Problem> {
        if let Some(problem) = top.problem {
            return Err(problem);
        }
        (self.describe)(&top.records()).map_err(|error| match error.downcast::<FileError>() {
            Ok(error) => error.into_problem(),
            Err(error) => (report(&*error), None, false),
        })
    }

    fn consume(
        &self,
        description: &D,
        state: &mut S,
        records: &mut Records,
    ) -> Result<(), Problem> {
        while let Some(record) = records.next()? {
            (self.step)(description, state, &record).map_err(|error| {
                match error.downcast::<FileError>() {
                    Ok(error) => error.into_problem(),
                    Err(error) => in_line((report(&*error), None, false), record.line, record.text),
                }
            })?;
        }
        Ok(())
    }
}
