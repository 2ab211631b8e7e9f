//! Whether the traits that code uses of a type have a known meaning.

use std::rc::Rc;

use super::body::{Body, Language};
use super::function::lower_function;
use super::{Lowering, Result};
use crate::source::{ItemId, Location};
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Derivable, Generic, Signature};
use crate::verify::logic::Sort;
use crate::verify::types::{DataId, Head, Ty};

/// A use of a trait.
pub(super) struct Reliance {
    ty: Ty,
    derivable: Derivable,
    at: Location,
    /// The callee and its type parameter, if it is only their bound that asks for the trait.
    pub(super) bound_of: Option<(ItemId, usize)>,
}

impl Reliance {
    pub(super) fn new(ty: &Ty, derivable: Derivable, at: &Location) -> Self {
        Self { ty: ty.clone(), derivable, at: at.clone(), bound_of: None }
    }
}

impl<L: Language> Body<'_, '_, L> {
    /// Whether it has closures or iterators that are made elsewhere, and so may hold anything.
    fn has_foreign(&self, head: Head) -> bool {
        let results =
            self.function.calls.iter().map(|call| &self.lowering.signatures[&call.callee].output);
        let parameters = self.function.signature.inputs.iter().map(|(ty, _)| ty);
        results.chain(parameters).any(|ty| ty.mentions(head))
    }

    pub(super) fn check_traits(&mut self) -> Result<()> {
        for Reliance { ty, derivable, at, bound_of } in std::mem::take(&mut self.relied_on) {
            let (ty, generics) = (self.resolved(&ty), &self.function.signature.generics);
            // An iterator may hold a value of any type that the function can name or capture.
            let hides_types = generics.iter().any(|generic| !generic.bounds.contains(&derivable))
                || self.has_foreign(Head::Iter)
                || derivable == Derivable::Clone && self.has_foreign(Head::Fn);
            let hidden = (ty.mentions(Head::Iter) && hides_types).then(|| ty.clone());
            let Some(part) = hidden.or_else(|| {
                self.lowering.underived_part(&ty, derivable, generics, &mut Vec::new())
            }) else {
                continue;
            };
            if bound_of
                .is_some_and(|(callee, index)| self.lowering.does_without(callee, index, derivable))
            {
                continue;
            }
            let (what, needed) = match derivable {
                Derivable::Clone => ("a clone", "`#[derive(Clone)]`, or the bound `Clone`"),
                Derivable::Default => ("a default value", "`#[derive(Default)]`"),
                Derivable::Hash => ("a hash", "`#[derive(Hash)]`, or the bound `Hash`"),
                Derivable::Debug => ("`{:?}`", "`#[derive(Debug)]`, or the bound `Debug`"),
                Derivable::Display => ("`{}`", "the `Display` of `std`, or the bound `Display`"),
                Derivable::Ord => {
                    ("an ordering", "`#[derive(PartialOrd, Ord)]`, or the bound `Ord`")
                }
                Derivable::PartialEq => ("`==`", "`#[derive(PartialEq)]`, or the bound `Eq`"),
                Derivable::Serde => {
                    ("a message", "serde's derives without `#[serde(..)]`, or the bound `Message`")
                }
            };

            let note = match self.lowering.may_not_end(&part, derivable, generics) {
                true => "it holds a reference to itself, so a value may be circular: use `Box`"
                    .to_owned(),
                false => format!("its meaning is known only with {needed}"),
            };
            let message = format!("cannot translate {what} of type `{}`", self.show(&part));
            return Err(Diagnostic::new(at, message).with_note(note));
        }
        Ok(())
    }
}

impl Lowering<'_> {
    /// Whether a function of the project is translated even without this bound. Any contract
    /// counts on clones, `==` and messages, without saying so.
    fn does_without(&mut self, item: ItemId, index: usize, bound: Derivable) -> bool {
        let is_optional = matches!(
            bound,
            Derivable::Debug | Derivable::Display | Derivable::Hash | Derivable::Ord
        );
        let krate = self.sources.crate_of(item);
        if !is_optional || !krate.selected || krate.is_runtime {
            return false;
        }
        let declared = self.signatures[&item].clone();
        let mut weaker = Signature::clone(&declared);
        weaker.generics[index].bounds.retain(|known| *known != bound);
        self.signatures.insert(item, Rc::new(weaker));
        let is_translated = lower_function(self, item, true, true).is_ok();
        self.signatures.insert(item, declared);
        is_translated
    }

    /// Whether `derivable` might go round a circular value. Only a clone stops at a reference.
    fn may_not_end(&self, ty: &Ty, derivable: Derivable, generics: &[Generic]) -> bool {
        derivable != Derivable::Clone
            && Sort::of(ty, &vec![Sort::unit(); generics.len()]).may_be_circular(&self.program)
    }

    /// Whether an iterator has `derivable`, with a known meaning whichever types it holds.
    fn is_derived_throughout(&self, derivable: Derivable) -> bool {
        let is_known = |&id: &DataId| {
            let data = &self.program.data[id];
            let ty = Ty::Of(Head::Data(id), vec![Ty::UNIT; data.parameters]);
            !data.written.contains(&derivable) && !self.may_not_end(&ty, derivable, &[])
        };
        matches!(derivable, Derivable::Clone | Derivable::Debug) && self.data.values().all(is_known)
    }

    /// A part of `ty` for which `derivable` may mean anything, if there is one.
    fn underived_part(
        &self,
        ty: &Ty,
        derivable: Derivable,
        generics: &[Generic],
        seen: &mut Vec<DataId>,
    ) -> Option<Ty> {
        let mut parts = match ty {
            Ty::Unknown(_) => return None,
            Ty::Param(index) => {
                return (!generics[*index].bounds.contains(&derivable)).then(|| ty.clone());
            }
            Ty::Of(Head::Fn | Head::Foreign(_), _) => return Some(ty.clone()),
            Ty::Of(Head::Float(_) | Head::Opaque("Links") | Head::Inbox | Head::Par, _)
                if derivable == Derivable::PartialEq =>
            {
                return Some(ty.clone());
            }
            Ty::Of(Head::Float(_), _) if derivable == Derivable::Ord => return Some(ty.clone()),
            // An adaptor holds more than its items.
            Ty::Of(Head::Iter, _) if !self.is_derived_throughout(derivable) => {
                return Some(ty.clone());
            }
            Ty::Of(_, parts) => parts.clone(),
        };
        if let Ty::Of(Head::Data(data), arguments) = ty {
            if !self.program.data[*data].derived.contains(&derivable)
                || self.may_not_end(ty, derivable, generics)
            {
                return Some(ty.clone());
            }
            if !seen.contains(data) {
                seen.push(*data);
                let variants = 0..self.program.data[*data].variants.len();
                parts.extend(
                    variants.flat_map(|variant| self.program.fields(*data, variant, arguments)),
                );
            }
        }
        parts.iter().find_map(|part| self.underived_part(part, derivable, generics, seen))
    }
}
