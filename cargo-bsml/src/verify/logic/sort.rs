//! The types of the logic.

use std::rc::Rc;

use crate::verify::ir::Program;
use crate::verify::types::{DataId, Head, OPTION, Ty};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Int,
    /// An unsigned integer where it is stored: in a field, an element, or a function's argument
    /// or result. So the sort of any Rust type holds that type's values and no others.
    Nat,
    Bool,
    Abstract(Rc<str>),
    Tuple(Rc<[Sort]>),
    Data(DataId, Rc<[Sort]>),
    Seq(Rc<Sort>),
    Par(Rc<Sort>),
    /// The inputs, then the output.
    Fn(Rc<[Sort]>),
}

impl Sort {
    /// The sort of `ty`, whose type parameters stand for `parameters`.
    pub fn of(ty: &Ty, parameters: &[Sort]) -> Self {
        let (head, arguments): (_, Rc<[Sort]>) = match ty {
            Ty::Of(head, arguments) => {
                (head, arguments.iter().map(|ty| Self::of(ty, parameters)).collect())
            }
            Ty::Param(index) => return parameters[*index].clone(),
            Ty::Unknown(_) => return Self::unit(),
        };
        match head {
            Head::Int(integer) if integer.is_signed() => Self::Int,
            Head::Int(_) => Self::Nat,
            Head::Bool => Self::Bool,
            // No Rust name has a space, so this is no type parameter's name.
            Head::Float(name) | Head::Opaque(name) => Self::Abstract(format!("std {name}").into()),
            Head::Foreign(text) => Self::Abstract(format!("foreign {text}").into()),
            Head::Tuple => Self::Tuple(arguments),
            Head::Vec | Head::Array(_) | Head::Iter => arguments[0].seq(),
            Head::Inbox => arguments[0].optional().seq(),
            Head::Par => arguments[0].par(),
            Head::Fn => Self::Fn(arguments),
            Head::Data(data) => Self::Data(*data, arguments),
        }
    }

    pub fn unit() -> Self {
        Self::Tuple(Rc::new([]))
    }

    pub fn seq(&self) -> Self {
        Self::Seq(Rc::new(self.clone()))
    }

    pub fn par(&self) -> Self {
        Self::Par(Rc::new(self.clone()))
    }

    pub fn optional(&self) -> Self {
        Self::Data(OPTION, Rc::new([self.clone()]))
    }

    /// The sorts that this one is made from: elements, type arguments, or inputs and output.
    pub fn arguments(&self) -> &[Sort] {
        match self {
            Self::Tuple(sorts) | Self::Data(_, sorts) | Self::Fn(sorts) => sorts,
            Self::Seq(element) | Self::Par(element) => std::slice::from_ref(element),
            Self::Int | Self::Nat | Self::Bool | Self::Abstract(_) => &[],
        }
    }

    /// The element of a sequence or a parallel vector, or the output of a function.
    pub fn inner(&self) -> &Sort {
        self.arguments().last().expect("the sort is a container")
    }

    /// The fields of each variant; none for a sort that is not a tuple, a struct or an enum.
    pub fn variants(&self, program: &Program) -> Vec<Vec<Sort>> {
        match self {
            Self::Tuple(fields) => vec![fields.to_vec()],
            Self::Data(data, arguments) => (program.data[*data].variants.iter())
                .map(|variant| {
                    variant.fields.iter().map(|(_, ty)| Self::of(ty, arguments)).collect()
                })
                .collect(),
            _ => Vec::new(),
        }
    }

    /// Whether this field has a reference that may lead back to the value itself, as in a `static`.
    pub fn leads_back(&self, program: &Program, variant: usize, position: usize) -> bool {
        let Self::Data(data, arguments) = self else { return false };
        let referents = program.data[*data].variants[variant].referents.iter();
        referents.filter(|(field, _)| *field == position).any(|(_, ty)| {
            let referent = Self::of(ty, arguments);
            referent == *self || referent.holds(program, |part| part == self)
        })
    }

    pub fn may_be_circular(&self, program: &Program) -> bool {
        self.variants(program).iter().enumerate().any(|(variant, fields)| {
            (0..fields.len()).any(|position| self.leads_back(program, variant, position))
        })
    }

    /// Whether a value of this sort can hold, at any depth, one that satisfies `wanted`.
    pub fn holds(&self, program: &Program, wanted: impl Fn(&Sort) -> bool) -> bool {
        let (mut seen, mut next) = (vec![self.clone()], 0);
        while let Some(sort) = seen.get(next) {
            let parts = match sort {
                Self::Seq(_) | Self::Par(_) => sort.arguments().to_vec(),
                _ => sort.variants(program).concat(),
            };
            for part in parts {
                if wanted(&part) {
                    return true;
                }
                if !seen.contains(&part) {
                    seen.push(part);
                }
            }
            next += 1;
        }
        false
    }
}
