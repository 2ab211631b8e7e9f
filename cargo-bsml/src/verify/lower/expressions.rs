//! Literals, fields, elements, ranges and assignments.

use syn::Lit;

use super::Result;
use super::body::{Body, Language, node};
use super::data::member_name;
use crate::source::Location;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Access, Derivable, Expr, Kind, Operation, Parallel, Sequence};
use crate::verify::types::{Head, Integer, RANGE, Ty};

impl<L: Language> Body<'_, '_, L> {
    /// Translates an expression that must have the type `expected`.
    pub(super) fn expr(&mut self, expr: &syn::Expr, expected: &Ty) -> Result<Expr> {
        let lowered = self.borrowed(expr, expected)?;
        if L::IS_CODE && self.is_mutable_reference(expr) {
            let what =
                "a copy of a `&mut` reference: write `*` or `&*` before it to read the value";
            return Err(self.unsupported(expr, what));
        }
        Ok(lowered)
    }

    /// As `expr`, in a position that looks through a `&mut` without keeping it.
    pub(super) fn borrowed(&mut self, expr: &syn::Expr, expected: &Ty) -> Result<Expr> {
        // rustc lets a range stand for an `impl Iterator`.
        let is_iterator = matches!(self.resolved(expected), Ty::Of(Head::Iter, _));
        let mut lowered = self.unchecked(expr, expected)?;
        if is_iterator && matches!(self.resolved(&lowered.ty), Ty::Of(Head::Data(RANGE), _)) {
            lowered = self.unrolled(lowered)?;
        }
        self.expect(&lowered.at, &lowered.ty, expected)?;
        Ok(lowered)
    }

    /// As `borrowed`, in a position that may change it. `&place` is a temporary, and not the place.
    pub(super) fn changeable(&mut self, expr: &syn::Expr, expected: &Ty) -> Result<Expr> {
        let lowered = self.borrowed(expr, expected)?;
        if L::IS_CODE && matches!(ungrouped(expr), syn::Expr::Reference(_)) {
            let (ty, at) = (lowered.ty.clone(), self.locate(expr));
            return Ok(operation(Operation::Same, vec![lowered], &ty, &at));
        }
        Ok(lowered)
    }

    pub(super) fn inferred(&mut self, expr: &syn::Expr) -> Result<Expr> {
        let ty = self.unknown();
        self.expr(expr, &ty)
    }

    pub(super) fn inferred_base(&mut self, expr: &syn::Expr) -> Result<Expr> {
        let ty = self.unknown();
        self.borrowed(expr, &ty)
    }

    pub(super) fn is_mutable_reference(&self, expr: &syn::Expr) -> bool {
        let syn::Expr::Path(path) = ungrouped(expr) else {
            return false;
        };
        let variable = path.path.get_ident().and_then(|name| self.lookup(&name.to_string()));
        variable
            .is_some_and(|variable| self.function.variables[variable].access == Access::Borrowed)
    }

    fn unchecked(&mut self, expr: &syn::Expr, expected: &Ty) -> Result<Expr> {
        use syn::Expr as E;
        let at = &self.locate(expr);
        self.function.has_array |= L::IS_CODE
            && matches!(
                ungrouped(expr),
                E::Array(_) | E::Repeat(_) | E::Lit(syn::ExprLit { lit: Lit::ByteStr(_), .. })
            );
        if let Some(lowered) = L::own_form(self, ungrouped(expr), expected, at)? {
            return Ok(lowered);
        }
        match ungrouped(expr) {
            E::Lit(literal) => {
                let lowered = self.literal(&literal.lit, at)?;
                self.confirmed()
                    .map_or(Ok(()), |code| code.confirm_literal(&literal.lit, &lowered.ty))
                    .map(|()| lowered)
            }
            E::Path(path) => self.path(path, expected),
            E::Reference(shared) if shared.mutability.is_none() => {
                self.borrowed(&shared.expr, expected)
            }
            E::Reference(_) => Err(self.unsupported(
                expr,
                "`&mut` except as an argument, the value of a `let`, or what a loop goes over",
            )),
            E::Unary(unary) => self.unary(unary, expected, at),
            E::Binary(binary) => self.binary(binary, at),

            E::Cast(cast) => self.cast(cast, at),
            E::Field(field) => self.field(field, at),
            E::Index(index) => self.index(index, at),
            E::Range(range) => self.range(range, at),
            E::Tuple(tuple) => {
                let types: Vec<Ty> = tuple.elems.iter().map(|_| self.unknown()).collect();
                let ty = Ty::Of(Head::Tuple, types.clone());
                self.expect(at, &ty, expected)?;
                let fields = (tuple.elems.iter().zip(&types).enumerate())
                    .map(|(position, (field, ty))| Ok((position, self.expr(field, ty)?)));
                Ok(node(Kind::Construct(0, fields.collect::<Result<_>>()?), &ty, at))
            }
            E::Array(array) => self.list(array.elems.iter(), expected, at),
            E::Repeat(repeat) => self.repeat(&repeat.expr, &repeat.len, at),
            E::Struct(literal) => self.struct_literal(literal, expected, at),
            E::Call(call) => self.call(call, expected, at),
            E::MethodCall(call) => self.method_call(call, expected, at),
            E::Macro(call) => self.macro_call(&call.mac, expected),
            other => self.control(other, expected, at),
        }
    }

    pub(super) fn literal(&mut self, literal: &Lit, at: &Location) -> Result<Expr> {
        let byte_type = Ty::int(Integer::named("u8").expect("it is an integer"));
        let opaque = |name| Ok(node(Kind::Opaque, &Ty::Of(Head::Opaque(name), Vec::new()), at));
        match literal {
            Lit::Bool(value) => Ok(node(Kind::Bool(value.value), &Ty::BOOL, at)),
            Lit::Int(value) if !value.suffix().starts_with('f') => {
                let ty =
                    Integer::named(value.suffix()).map_or_else(|| self.unknown_integer(), Ty::int);
                let value = value
                    .base10_parse()
                    .map_err(|_| self.unsupported(literal, "an integer above `i128::MAX`"))?;
                Ok(self.integer_literal(value, &ty, at))
            }
            Lit::Int(value) => Ok(self.float_literal(value.base10_digits(), value.suffix(), at)),
            Lit::Float(value) => Ok(self.float_literal(value.base10_digits(), value.suffix(), at)),
            Lit::Byte(byte) => Ok(node(Kind::Int(byte.value().into()), &byte_type, at)),
            Lit::ByteStr(bytes) => {
                let bytes = bytes
                    .value()
                    .into_iter()
                    .map(|byte| node(Kind::Int(byte.into()), &byte_type, at));
                Ok(operation(
                    Operation::Sequence(Sequence::List),
                    bytes.collect(),
                    &byte_type.inside(Head::Vec),
                    at,
                ))
            }
            Lit::Str(_) => opaque("string"),
            Lit::Char(_) => opaque("char"),
            _ => Err(self.unsupported(literal, "this literal")),
        }
    }

    pub(super) fn integer_literal(&mut self, value: i128, ty: &Ty, at: &Location) -> Expr {
        if let Some(code) = self.code() {
            code.language.literals.push((value, ty.clone(), at.clone()));
        }
        node(Kind::Int(value), ty, at)
    }

    fn float_literal(&mut self, digits: &str, suffix: &str, at: &Location) -> Expr {
        let known = ["f32", "f64"].into_iter().find(|name| *name == suffix);
        let ty = known.map_or_else(
            || self.function.types.unknown_float(),
            |name| Ty::Of(Head::Float(name), Vec::new()),
        );
        if let Some(formula) = self.formula() {
            formula.language.needed.push((ty.clone(), at.clone()));
        }
        node(Kind::Float(digits.to_owned()), &ty, at)
    }

    pub(super) fn list<'e>(
        &mut self,
        items: impl Iterator<Item = &'e syn::Expr>,
        expected: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        let item = self.unknown();
        self.expect(at, &item.inside(Head::Vec), expected)?;
        let items = items.map(|written| self.expr(written, &item)).collect::<Result<_>>()?;
        Ok(operation(Operation::Sequence(Sequence::List), items, &item.inside(Head::Vec), at))
    }

    pub(super) fn repeat(
        &mut self,
        item: &syn::Expr,
        count: &syn::Expr,
        at: &Location,
    ) -> Result<Expr> {
        let operands = vec![self.inferred(item)?, self.expr(count, &Ty::USIZE)?];
        let ty = operands[0].ty.inside(Head::Vec);
        self.rely_on(&[Derivable::Clone], &ty, at);
        Ok(operation(Operation::Sequence(Sequence::Repeat), operands, &ty, at))
    }

    /// The outermost part of a type, which must be known by now, as it must for rustc.
    pub(super) fn head_of(&self, expr: &Expr) -> Result<(Head, Vec<Ty>)> {
        let message = match self.resolved(&expr.ty) {
            Ty::Of(head, arguments) => return Ok((head, arguments)),
            ty @ Ty::Param(_) => format!(
                "cannot translate this use of a value of the generic type `{}`",
                self.show(&ty)
            ),
            Ty::Unknown(_) => "cannot tell the type of this: annotate it".to_owned(),
        };
        Err(Diagnostic::new(expr.at.clone(), message))
    }

    fn field(&mut self, field: &syn::ExprField, at: &Location) -> Result<Expr> {
        let whole = self.inferred_base(&field.base)?;
        let name = member_name(&field.member);
        let found = match self.head_of(&whole)? {
            (Head::Tuple, types) => name
                .parse()
                .ok()
                .and_then(|position: usize| Some((position, types.get(position)?.clone()))),
            (Head::Data(data), arguments) => {
                match self.lowering.program.data[data].variants.as_slice() {
                    [only] => (only.fields.iter().position(|(field, _)| *field == name))
                        .map(|position| (position, only.fields[position].1.substitute(&arguments))),
                    _ => None,
                }
            }
            _ => None,
        };
        let (position, ty) = found.ok_or_else(|| {
            self.error(&field.member, format!("`{}` has no field `{name}`", self.show(&whole.ty)))
        })?;
        Ok(node(Kind::Field(Box::new(whole), position), &ty, at))
    }

    fn index(&mut self, index: &syn::ExprIndex, at: &Location) -> Result<Expr> {
        let whole = self.inferred_base(&index.expr)?;
        let changes = |body: &mut Self| body.code().map(|code| code.language.assigned.len());
        let assignments = changes(self);
        let (head, arguments) = self.head_of(&whole)?;
        let (mut performed, positions, mut ty) = match (head, ungrouped(&index.index)) {
            (Head::Vec, syn::Expr::Range(range)) => {
                let (has_start, has_end) = (range.start.is_some(), range.end.is_some());
                let slice =
                    Sequence::Slice { has_start, has_end, is_inclusive: is_inclusive(range) };
                let ends = range.start.iter().chain(&range.end).map(|end| &**end);
                (Operation::Sequence(slice), ends.collect(), whole.ty.clone())
            }
            (Head::Vec, position) => {
                (Operation::Sequence(Sequence::Index), vec![position], arguments[0].clone())
            }
            (Head::Inbox, source) => {
                (Operation::Parallel(Parallel::SentMessage), vec![source], arguments[0].clone())
            }
            _ => {
                return Err(
                    self.unsupported(index, &format!("an index into `{}`", self.show(&whole.ty)))
                );
            }
        };
        let mut operands = vec![whole];
        for position in positions {
            let (position, range) = (self.inferred(position)?, Ty::USIZE.inside(Head::Data(RANGE)));
            let is_range = performed == Operation::Sequence(Sequence::Index)
                && self.resolved(&position.ty).mentions(Head::Data(RANGE));
            self.expect(&position.at, &position.ty, &if is_range { range } else { Ty::USIZE })?;
            if is_range {
                let slice = Sequence::Slice { has_start: true, has_end: true, is_inclusive: false };
                (performed, ty) = (Operation::Sequence(slice), operands[0].ty.clone());
            }
            operands.push(position);
        }
        if changes(self) > assignments {
            return Err(self.unsupported(&index.index, "an index that changes a variable"));
        }
        Ok(operation(performed, operands, &ty, at))
    }

    fn range(&mut self, range: &syn::ExprRange, at: &Location) -> Result<Expr> {
        let (Some(start), Some(end)) = (&range.start, &range.end) else {
            return Err(self.unsupported(range, "a range with an open end, except as an index"));
        };
        let ty = self.unknown_integer();
        let ends = vec![self.integer(start, &ty)?, self.integer(end, &ty)?];
        if is_inclusive(range) {
            let range = Sequence::Range { is_inclusive: true };
            return Ok(operation(Operation::Sequence(range), ends, &ty.inside(Head::Iter), at));
        }
        Ok(node(
            Kind::Construct(0, ends.into_iter().enumerate().collect()),
            &ty.inside(Head::Data(RANGE)),
            at,
        ))
    }
}

pub(super) fn ungrouped(expr: &syn::Expr) -> &syn::Expr {
    match expr {
        syn::Expr::Paren(inner) => ungrouped(&inner.expr),
        syn::Expr::Group(inner) => ungrouped(&inner.expr),
        other => other,
    }
}

pub(super) fn is_inclusive(range: &syn::ExprRange) -> bool {
    matches!(range.limits, syn::RangeLimits::Closed(_))
}

pub(super) fn operation(operation: Operation, operands: Vec<Expr>, ty: &Ty, at: &Location) -> Expr {
    node(Kind::Operation(operation, operands), ty, at)
}

pub(super) fn not(operand: Expr) -> Expr {
    let at = operand.at.clone();
    operation(Operation::Not, vec![operand], &Ty::BOOL, &at)
}
