//! Mutable borrows that stay inside a function.
//!
//! While a `&mut` reference lives, rustc lets nothing else reach its referent. So the reference can
//! stand for the place itself, once the indices on the way to that place have been fixed. A loop
//! over such references goes over positions, and its variable stands for the element there.

use syn::Pat;

use super::Code;
use crate::rustc::Meaning;
use crate::source::Location;
use crate::verify::ir::{Access, Expr, Kind, Mode, Operation, Pattern, Sequence, VariableId};
use crate::verify::lower::Result;
use crate::verify::lower::body::{Body, node, unit};
use crate::verify::lower::calls::ItemCall;
use crate::verify::lower::expressions::{operation, ungrouped};
use crate::verify::types::{Head, RANGE, Ty};

/// What a loop goes over.
pub struct Items {
    pub items: Expr,
    pub item: Ty,
    pub shape: Shape,
    /// Whether item `i` has position `i` of each borrowed list.
    pub is_in_order: bool,
}

/// Where an item has references.
pub enum Shape {
    Plain,
    /// It is an index into this list, or a range of indices.
    Position(Expr),
    Pair(Box<[Shape; 2]>),
}

const ADAPTORS: [&str; 5] = ["enumerate", "rev", "skip", "take", "zip"];

impl Body<'_, '_, Code> {
    /// Whether `name` is that of the function of `std` whose path ends in `path`.
    pub fn is_of_std(&mut self, name: &impl syn::spanned::Spanned, path: &str) -> Result<bool> {
        Ok(
            matches!(self.named(name)?, Meaning::Function { definition, .. } if self.is_standard(&definition) && definition.path.ends_with(path)),
        )
    }

    /// A variable that has no name. `steps` gets its `let`.
    fn hidden(&mut self, value: Expr, steps: &mut Vec<Expr>) -> Expr {
        let (variable, read) = self.fresh(&value.ty, &value.at);
        steps.push(node(
            Kind::Let(Pattern::Bind(variable, Box::new(Pattern::Any)), Box::new(value)),
            &Ty::BOOL,
            &read.at,
        ));
        read
    }

    fn fresh(&mut self, ty: &Ty, at: &Location) -> (VariableId, Expr) {
        let variable = self.declare("index_", ty, Access::Fixed);
        self.scope.pop();
        (variable, node(Kind::Variable(variable), ty, at))
    }

    /// The same place with its indices in variables of their own, and checked.
    fn pinned(&mut self, mut place: Expr, steps: &mut Vec<Expr>) -> Expr {
        place.kind = match place.kind {
            Kind::Field(whole, position) => {
                Kind::Field(Box::new(self.pinned(*whole, steps)), position)
            }
            Kind::Operation(performed, mut operands) => {
                let whole = self.pinned(operands.remove(0), steps);
                let indices =
                    Vec::from_iter(operands.into_iter().map(|index| self.hidden(index, steps)));
                Kind::Operation(performed, [vec![whole], indices].concat())
            }
            variable => variable,
        };
        steps.push(place.clone());
        place
    }

    /// The place that `&mut place`, or a `&mut` reference, stands for from here on.
    fn borrow(&mut self, written: &syn::Expr, steps: &mut Vec<Expr>) -> Result<Expr> {
        let ty = self.unknown();
        let place = self.argument(written, &ty, Mode::Mutable)?;
        // Only a change through the reference is one, but the place must allow it.
        self.record_change(&place, &[])?;
        self.language.assigned.pop();
        Ok(self.pinned(place, steps))
    }

    fn is_borrow(&self, expr: &syn::Expr) -> bool {
        matches!(ungrouped(expr), syn::Expr::Reference(it) if it.mutability.is_some())
            || self.is_mutable_reference(expr)
    }

    fn declare_alias(&mut self, pattern: &Pat, place: Expr) -> Result<()> {
        match pattern {
            Pat::Wild(_) => Ok(()),
            Pat::Type(typed) => self.declare_alias(&typed.pat, place),
            Pat::Ident(syn::PatIdent {
                by_ref: None,
                mutability: None,
                subpat: None,
                ident,
                ..
            }) => {
                // A type annotation may turn the reference into a shared one.
                let is_mutable =
                    matches!(self.bound_type(ident)?, Some(crate::rustc::Type::Mutable(_)));
                if !is_mutable {
                    return Err(self.unsupported(pattern, "a `&mut` that is bound as another type"));
                }
                self.confirm_binding(ident, &place.ty, true)?;
                let variable = self.declare(&ident.to_string(), &place.ty, Access::Borrowed);
                self.confirm_declaration(ident, variable);
                self.aliases.insert(variable, place);
                Ok(())
            }
            _ => Err(self.unsupported(
                pattern,
                "this pattern on a `&mut` reference: give it a name without `mut`",
            )),
        }
    }

    /// `let name = &mut place;`
    pub fn local_borrow(&mut self, local: &syn::Local) -> Result<Option<Expr>> {
        let Some(init) =
            local.init.as_ref().filter(|init| init.diverge.is_none() && self.is_borrow(&init.expr))
        else {
            return Ok(None);
        };
        let (mut steps, at) = (Vec::new(), &self.locate(local));
        let place = self.borrow(&init.expr, &mut steps)?;
        self.declare_alias(&local.pat, place)?;
        steps.push(unit(at));
        Ok(Some(node(Kind::Block(steps), &Ty::UNIT, at)))
    }

    fn store(&mut self, place: Expr, value: Expr, steps: &mut Vec<Expr>) -> Result<()> {
        self.record_change(&place, &[])?;
        let at = place.at.clone();
        steps.push(node(Kind::Assign(Box::new(place), None, Box::new(value)), &Ty::UNIT, &at));
        Ok(())
    }

    pub fn swap(&mut self, first: &syn::Expr, second: &syn::Expr, at: &Location) -> Result<Expr> {
        let mut steps = Vec::new();
        let (first, second) = (self.borrow(first, &mut steps)?, self.borrow(second, &mut steps)?);
        self.expect(&second.at, &second.ty, &first.ty)?;
        let held = self.hidden(first.clone(), &mut steps);
        self.store(first, second.clone(), &mut steps)?;
        self.store(second, held, &mut steps)?;
        Ok(node(Kind::Block(steps), &Ty::UNIT, at))
    }

    /// `mem::replace`, with the value that `new` gives for the type.
    pub fn replace(
        &mut self,
        place: &syn::Expr,
        new: impl FnOnce(&mut Self, &Ty) -> Result<Expr>,
        at: &Location,
    ) -> Result<Expr> {
        let mut steps = Vec::new();
        let place = self.borrow(place, &mut steps)?;
        let new = new(self, &place.ty)?;
        let (new, old) = (self.hidden(new, &mut steps), self.hidden(place.clone(), &mut steps));
        self.store(place, new, &mut steps)?;
        let ty = old.ty.clone();
        steps.push(old);
        Ok(node(Kind::Block(steps), &ty, at))
    }

    fn lends(&self, iterable: &syn::Expr) -> bool {
        match ungrouped(iterable) {
            syn::Expr::MethodCall(call)
                if call.method == "iter_mut"
                    || call.method == "chunks_mut"
                    || call.method == "chunks_exact_mut" =>
            {
                true
            }
            syn::Expr::MethodCall(call) if ADAPTORS.iter().any(|name| call.method == name) => {
                self.lends(&call.receiver)
                    || call.method == "zip" && call.args.iter().any(|other| self.lends(other))
            }
            other => self.is_borrow(other),
        }
    }

    pub fn loop_items(&mut self, iterable: &syn::Expr) -> Result<Items> {
        let at = &self.locate(iterable);
        if !self.is_confirmed() || !self.lends(iterable) {
            let item = self.unknown();
            return Ok(Items {
                items: self.items(iterable, &item)?,
                item,
                shape: Shape::Plain,
                is_in_order: true,
            });
        }
        let syn::Expr::MethodCall(call) = ungrouped(iterable) else {
            return self.positions(iterable, None, at);
        };
        let name = call.method.to_string();
        let is_adaptor = ADAPTORS.contains(&name.as_str());
        if !self.is_of_std(
            &call.method,
            &format!("{}::{name}", if is_adaptor { "Iterator" } else { "}" }),
        )? {
            return Err(self
                .unsupported(&call.method, &format!("this `{name}`, which is not that of `std`")));
        }
        self.function
            .models
            .insert(format!("{}::{name}", if is_adaptor { "Iterator" } else { "Vec" }));
        if !is_adaptor {
            return self.positions(
                &call.receiver,
                call.args.first().map(|size| (size, name.as_str())),
                at,
            );
        }
        let Items { items, mut item, mut shape, mut is_in_order } =
            self.loop_items(&call.receiver)?;
        let mut operands = vec![items];
        let pair =
            |first: &Ty, second: &Ty| Ty::Of(Head::Tuple, vec![first.clone(), second.clone()]);
        let sequence = match name.as_str() {
            "enumerate" => {
                (item, shape) =
                    (pair(&Ty::USIZE, &item), Shape::Pair(Box::new([Shape::Plain, shape])));
                Sequence::Enumerate
            }
            "zip" => {
                let other = self.loop_items(&call.args[0])?;
                (item, shape) =
                    (pair(&item, &other.item), Shape::Pair(Box::new([shape, other.shape])));
                is_in_order &= other.is_in_order;
                operands.push(other.items);
                Sequence::Zip
            }
            "rev" => Sequence::Rev,
            counted => {
                operands.push(self.expr(&call.args[0], &Ty::USIZE)?);
                if counted == "skip" { Sequence::Skip } else { Sequence::Take }
            }
        };
        is_in_order &= !matches!(sequence, Sequence::Rev | Sequence::Skip);
        Ok(Items {
            items: operation(Operation::Sequence(sequence), operands, &item.inside(Head::Iter), at),
            item,
            shape,
            is_in_order,
        })
    }

    /// The positions of a borrowed list; or those of its chunks of a size, by the method of a name.
    fn positions(
        &mut self,
        list: &syn::Expr,
        chunks: Option<(&syn::Expr, &str)>,
        at: &Location,
    ) -> Result<Items> {
        let mut steps = Vec::new();
        let place = self.borrow(list, &mut steps)?;
        if self.head_of(&place)?.0 != Head::Vec {
            return Err(self.unsupported(
                list,
                "a loop over `&mut` of anything but a `Vec`, a slice or an array",
            ));
        }
        let length =
            operation(Operation::Sequence(Sequence::Len), vec![place.clone()], &Ty::USIZE, at);
        let (items, item) = match chunks {
            None => {
                let (range, ends) = (
                    Sequence::Range { is_inclusive: false },
                    vec![node(Kind::Int(0), &Ty::USIZE, at), length],
                );
                (
                    operation(Operation::Sequence(range), ends, &Ty::USIZE.inside(Head::Iter), at),
                    Ty::USIZE,
                )
            }
            Some((size, name)) => {
                let model = self
                    .model("positions", name)
                    .ok_or_else(|| self.unsupported(size, "chunks without the library"))?;
                let call =
                    ItemCall { given: vec![length], arguments: vec![size], ..ItemCall::default() };
                let range = Ty::USIZE.inside(Head::Data(RANGE));
                (self.call_item(model, call, &range.inside(Head::Iter), at)?, range)
            }
        };
        steps.push(items);
        let items = node(Kind::Block(steps), &item.inside(Head::Iter), at);
        Ok(Items { items, item, shape: Shape::Position(place), is_in_order: chunks.is_none() })
    }

    /// Declares the variables of a loop's pattern. `elements` gets each borrowed one, with its index.
    pub fn item_pattern(
        &mut self,
        pattern: &Pat,
        item: &Ty,
        shape: &Shape,
        elements: &mut Vec<(VariableId, Expr)>,
    ) -> Result<Pattern> {
        let at = &self.locate(pattern);
        match (shape, pattern) {
            (Shape::Plain, _) => self.pattern(pattern, item),
            (_, Pat::Paren(syn::PatParen { pat, .. }) | Pat::Type(syn::PatType { pat, .. })) => {
                self.item_pattern(pat, item, shape, elements)
            }
            (Shape::Position(list), _) => {
                let (variable, position) = self.fresh(item, at);
                let (sequence, ty) = match *item == Ty::USIZE {
                    true => (Sequence::Index, self.resolved(&list.ty).arguments()[0].clone()),
                    false => (
                        Sequence::Slice { has_start: true, has_end: true, is_inclusive: false },
                        list.ty.clone(),
                    ),
                };
                let place =
                    operation(Operation::Sequence(sequence), vec![list.clone(), position], &ty, at);
                elements.push((variable, place.clone()));
                self.declare_alias(pattern, place)
                    .map(|()| Pattern::Bind(variable, Box::new(Pattern::Any)))
            }
            (Shape::Pair(shapes), Pat::Tuple(tuple)) if tuple.elems.len() == 2 => {
                let field = |position: usize| {
                    Ok((
                        position,
                        self.item_pattern(
                            &tuple.elems[position],
                            &item.arguments()[position],
                            &shapes[position],
                            elements,
                        )?,
                    ))
                };
                Ok(Pattern::Construct(0, (0..2).map(field).collect::<Result<_>>()?))
            }
            _ => Err(self.unsupported(
                pattern,
                "this pattern on items that hold `&mut` references: name each part",
            )),
        }
    }
}
