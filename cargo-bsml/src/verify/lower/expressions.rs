//! Literals, operators, fields, elements and assignments.

use bsml_compiler::contract::is_implication;
use syn::{BinOp, Lit, UnOp};

use super::Result;
use super::body::{Body, node};
use super::data::member_name;
use crate::source::Location;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::{Access, Arithmetic, Derivable, Expr, Kind, Operation, Parallel, Sequence};
use crate::verify::types::{Head, Integer, Ty};

impl Body<'_, '_> {
    /// Translates an expression that must have the type `expected`.
    pub(super) fn expr(&mut self, expr: &syn::Expr, expected: &Ty) -> Result<Expr> {
        let lowered = self.borrowed(expr, expected)?;
        if self.is_code() && self.is_mutable_reference(expr) {
            let what =
                "a copy of a `&mut` reference: write `*` or `&*` before it to read the value";
            return Err(self.unsupported(expr, what));
        }
        Ok(lowered)
    }

    /// As `expr`, in a position that looks through a `&mut` without keeping it.
    pub(super) fn borrowed(&mut self, expr: &syn::Expr, expected: &Ty) -> Result<Expr> {
        let lowered = self.unchecked(expr, expected)?;
        self.expect(&lowered.at, &lowered.ty, expected)?;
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
        match ungrouped(expr) {
            E::Lit(literal) => self.literal(&literal.lit, at),
            E::Path(path) => self.path(path, expected),
            E::Reference(shared) if shared.mutability.is_none() => {
                self.borrowed(&shared.expr, expected)
            }
            E::Reference(_) => {
                Err(self.unsupported(expr, "`&mut` except as the argument of a `&mut` parameter"))
            }
            E::Unary(unary) => self.unary(unary, expected, at),
            E::Binary(binary) => self.binary(binary, at),
            E::Assign(assignment) => self.assignment(&assignment.left, None, &assignment.right, at),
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
        let opaque = |name| Ok(node(Kind::Opaque, &Ty::Of(Head::Opaque(name), Vec::new()), at));
        match literal {
            Lit::Bool(value) => Ok(node(Kind::Bool(value.value), &Ty::BOOL, at)),
            Lit::Int(value) if !value.suffix().starts_with('f') => {
                let ty =
                    Integer::named(value.suffix()).map_or_else(|| self.unknown_integer(), Ty::int);
                let value = value
                    .base10_parse()
                    .map_err(|_| self.unsupported(literal, "an integer above `i128::MAX`"))?;
                Ok(node(Kind::Int(value), &ty, at))
            }
            Lit::Int(_) | Lit::Float(_) => opaque("float"),
            Lit::Str(_) => opaque("string"),
            Lit::Char(_) => opaque("char"),
            _ => Err(self.unsupported(literal, "this literal")),
        }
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

    /// An operand of arithmetic. In code both sides have the type `shared`.
    pub(super) fn integer(&mut self, expr: &syn::Expr, shared: &Ty) -> Result<Expr> {
        let lowered = self.inferred(expr)?;
        let ty = if self.is_code() { shared.clone() } else { self.unknown_integer() };
        match self.resolved(&lowered.ty) {
            known @ (Ty::Of(..) | Ty::Param(_)) if !self.function.types.is_integer(&known) => {
                Err(self.unsupported(
                    expr,
                    &format!("arithmetic or an ordering on `{}`", self.show(&known)),
                ))
            }
            _ => self.expect(&lowered.at, &lowered.ty, &ty).map(|()| lowered),
        }
    }

    fn unary(&mut self, unary: &syn::ExprUnary, expected: &Ty, at: &Location) -> Result<Expr> {
        match unary.op {
            UnOp::Deref(_) => self.borrowed(&unary.expr, expected),
            UnOp::Not(_) => Ok(not(self.expr(&unary.expr, &Ty::BOOL)?)),
            _ => {
                let ty = self.unknown_integer();
                Ok(operation(
                    Operation::Arithmetic(Arithmetic::Neg),
                    vec![self.integer(&unary.expr, &ty)?],
                    &ty,
                    at,
                ))
            }
        }
    }

    fn binary(&mut self, binary: &syn::ExprBinary, at: &Location) -> Result<Expr> {
        use Arithmetic::*;
        let (left, right) = (&*binary.left, &*binary.right);
        let arithmetic = match binary.op {
            BinOp::And(_) | BinOp::Or(_) => return self.connective(binary, at),
            _ if is_implication(&binary.op) && !self.is_code() => {
                return self.connective(binary, at);
            }
            BinOp::Eq(_) => return self.equality(left, right, at),
            BinOp::Ne(_) => return self.equality(left, right, at).map(not),
            BinOp::Add(_) | BinOp::AddAssign(_) => Add,
            BinOp::Sub(_) | BinOp::SubAssign(_) => Sub,
            BinOp::Mul(_) | BinOp::MulAssign(_) => Mul,
            BinOp::Div(_) | BinOp::DivAssign(_) => Div,
            BinOp::Rem(_) | BinOp::RemAssign(_) => Rem,
            BinOp::Lt(_) => Less,
            BinOp::Le(_) => LessOrEqual,
            BinOp::Gt(_) => Greater,
            BinOp::Ge(_) => GreaterOrEqual,
            _ => return Err(self.unsupported(&binary.op, "a bitwise operator")),
        };
        if matches!(
            binary.op,
            BinOp::AddAssign(_)
                | BinOp::SubAssign(_)
                | BinOp::MulAssign(_)
                | BinOp::DivAssign(_)
                | BinOp::RemAssign(_)
        ) {
            return self.assignment(left, Some(arithmetic), right, at);
        }
        let shared = self.unknown_integer();
        let operands = vec![self.integer(left, &shared)?, self.integer(right, &shared)?];
        let is_comparison = matches!(arithmetic, Less | LessOrEqual | Greater | GreaterOrEqual);
        Ok(operation(
            Operation::Arithmetic(arithmetic),
            operands,
            &if is_comparison { Ty::BOOL } else { shared },
            at,
        ))
    }

    fn connective(&mut self, binary: &syn::ExprBinary, at: &Location) -> Result<Expr> {
        let (left, right) =
            (self.expr(&binary.left, &Ty::BOOL)?, self.expr(&binary.right, &Ty::BOOL)?);
        let constant = |value| node(Kind::Bool(value), &Ty::BOOL, at);
        let branches = match binary.op {
            BinOp::And(_) => [left, right, constant(false)],
            BinOp::Or(_) => [left, constant(true), right],
            _ => [left, right, constant(true)],
        };
        Ok(node(Kind::If(Box::new(branches)), &Ty::BOOL, at))
    }

    pub(super) fn equality(
        &mut self,
        left: &syn::Expr,
        right: &syn::Expr,
        at: &Location,
    ) -> Result<Expr> {
        let left = self.inferred_base(left)?;
        let right = self.borrowed(right, &left.ty)?;
        self.rely_on(&[Derivable::PartialEq], &left.ty, at);
        Ok(operation(Operation::Equal, vec![left, right], &Ty::BOOL, at))
    }

    fn cast(&mut self, cast: &syn::ExprCast, at: &Location) -> Result<Expr> {
        let (operand, ty) = (self.inferred(&cast.expr)?, self.ty(&cast.ty)?);
        if matches!(operand.kind, Kind::Int(_)) {
            self.function.types.unify(&operand.ty, &ty);
        }
        let any_integer = self.unknown_integer();
        let types = &mut self.function.types;
        let from_number =
            types.resolve(&operand.ty) == Ty::BOOL || types.unify(&operand.ty, &any_integer);
        if !from_number || !types.is_integer(&ty) {
            return Err(self
                .unsupported(cast, "a cast other than from an integer or a `bool` to an integer"));
        }
        Ok(operation(Operation::Cast, vec![operand], &ty, at))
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
        let assignments = self.assigned.len();
        let (head, arguments) = self.head_of(&whole)?;
        let (performed, positions, ty) = match (head, ungrouped(&index.index)) {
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
            operands.push(self.expr(position, &Ty::USIZE)?);
        }
        if self.assigned.len() > assignments {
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
        let range = Sequence::Range { is_inclusive: is_inclusive(range) };
        Ok(operation(Operation::Sequence(range), ends, &ty.inside(Head::Iter), at))
    }

    fn assignment(
        &mut self,
        target: &syn::Expr,
        arithmetic: Option<Arithmetic>,
        value: &syn::Expr,
        at: &Location,
    ) -> Result<Expr> {
        self.only_in_code(target, "an assignment")?;
        let ty = if arithmetic.is_some() { self.unknown_integer() } else { self.unknown() };
        let place = self.expr(target, &ty)?;
        self.record_change(&place)?;
        let value = self.expr(value, &ty)?;
        Ok(node(Kind::Assign(Box::new(place), arithmetic, Box::new(value)), &Ty::UNIT, at))
    }

    /// Notes that `place` changes, which it may only if nothing else can see it change.
    pub(super) fn record_change(&mut self, place: &Expr) -> Result<()> {
        let refuse =
            |what: &str| Err(Diagnostic::new(place.at.clone(), format!("cannot translate {what}")));
        let variable = match &place.kind {
            Kind::Variable(variable) => *variable,
            Kind::Field(whole, _) => return self.record_change(whole),
            Kind::Operation(Operation::Sequence(Sequence::Index), operands) => {
                return self.record_change(&operands[0]);
            }
            _ => return refuse("a change to anything but a variable, a field or an element"),
        };
        if !self.is_code() {
            return refuse("a change to a variable in a formula");
        }
        if variable < self.frame.first_variable {
            return refuse("a closure that changes a variable from outside it: use a loop");
        }
        if self.function.variables[variable].access == Access::Fixed {
            return refuse(
                "a change through a variable that is neither `mut` nor a `&mut` parameter",
            );
        }
        self.assigned.push(variable);
        Ok(())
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
