//! Unary and binary operators, and casts.

use syn::{BinOp, UnOp};

use super::Result;
use super::body::{Body, Language, node};
use super::calls::ItemCall;
use super::expressions::{not, operation, ungrouped};
use super::traits::Reliance;
use crate::source::Location;
use crate::verify::ir::{Arithmetic, Derivable, Expr, Kind, Operation};
use crate::verify::types::{Head, Integer, Ty};

impl<L: Language> Body<'_, '_, L> {
    /// An operand of arithmetic. In code both sides have the type `shared`.
    pub(super) fn integer(&mut self, expr: &syn::Expr, shared: &Ty) -> Result<Expr> {
        let lowered = self.inferred(expr)?;
        self.expect_integer(&lowered, shared).map(|()| lowered)
    }

    fn expect_integer(&mut self, operand: &Expr, shared: &Ty) -> Result<()> {
        let ty = if L::IS_CODE { shared.clone() } else { self.unknown_integer() };
        match self.resolved(&operand.ty) {
            known @ (Ty::Of(..) | Ty::Param(_)) if !self.function.types.is_integer(&known) => {
                let what = format!("arithmetic or an ordering on `{}`", self.show(&known));
                Err(super::unsupported(operand.at.clone(), &what))
            }
            _ => self.expect(&operand.at, &operand.ty, &ty),
        }
    }

    pub(super) fn is_float(&self, ty: &Ty) -> bool {
        self.function.types.is_float(ty)
    }

    pub(super) fn unary(
        &mut self,
        unary: &syn::ExprUnary,
        expected: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        if let UnOp::Deref(_) = unary.op {
            return self.borrowed(&unary.expr, expected);
        }
        if let (UnOp::Neg(_), syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(value), .. })) =
            (unary.op, ungrouped(&unary.expr))
            && value.base10_parse::<u128>().is_ok_and(|value| value == i128::MIN.unsigned_abs())
        {
            return Ok(node(Kind::Int(i128::MIN), &Ty::int(Integer::I128), at));
        }
        let operand = self.inferred(&unary.expr)?;
        let mut ty = operand.ty.clone();
        let arithmetic = match (unary.op, &operand.kind, ungrouped(&unary.expr)) {
            (UnOp::Not(_), ..) if matches!(self.resolved(&ty), Ty::Of(Head::Int(_), _)) => {
                Arithmetic::Not
            }
            (UnOp::Not(_), ..) => return self.expect(at, &ty, &Ty::BOOL).map(|()| not(operand)),
            (_, Kind::Int(value), syn::Expr::Lit(_)) => {
                if let Some(code) = self.code() {
                    code.language.literals.pop_if(|(_, _, written)| *written == operand.at);
                } else if *value > 0 {
                    ty = Ty::int(Integer::I128);
                }
                return Ok(self.integer_literal(-value, &ty, at));
            }
            _ => Arithmetic::Neg,
        };
        if !self.is_float(&ty) && arithmetic == Arithmetic::Neg {
            ty = self.unknown_integer();
            self.expect_integer(&operand, &ty)?;
        }
        Ok(operation(Operation::Arithmetic(arithmetic), vec![operand], &ty, at))
    }

    pub(super) fn binary(&mut self, binary: &syn::ExprBinary, at: &Location) -> Result<Expr> {
        let (left, right) = (&*binary.left, &*binary.right);
        let arithmetic = match (binary.op, operator(&binary.op)) {
            (BinOp::And(_) | BinOp::Or(_), _) => return self.connective(binary, at),
            (BinOp::Eq(_), _) => return self.equality(left, right, at),
            (BinOp::Ne(_), _) => return self.equality(left, right, at).map(not),
            (_, Some((arithmetic, false))) => arithmetic,
            _ => return Err(self.unsupported(&binary.op, "this operator")),
        };
        let first = self.inferred(left)?;
        if let (Ty::Of(Head::Data(_), _), Some(code)) = (self.resolved(&first.ty), self.confirmed())
            && let Some(item) = code.operator_of(binary)
        {
            let (call, result) = (
                ItemCall { given: vec![first], arguments: vec![right], ..ItemCall::default() },
                code.unknown(),
            );
            return code.call_item(item, call, &result, at);
        }
        let operands = vec![first, self.inferred(right)?];
        let ty = self.result_of(arithmetic, &operands[0], &operands[1])?;
        Ok(operation(Operation::Arithmetic(arithmetic), operands, &ty, at))
    }

    /// Checks that an operator has a model on these operands, and gives the type of its result.
    pub(super) fn result_of(
        &mut self,
        arithmetic: Arithmetic,
        left: &Expr,
        right: &Expr,
    ) -> Result<Ty> {
        use Arithmetic::*;
        let is_comparison = matches!(arithmetic, Less | LessOrEqual | Greater | GreaterOrEqual);
        let is_bitwise = matches!(arithmetic, And | Or | Xor);
        let is_no_integer = |operand: &Expr| match self.resolved(&operand.ty) {
            ty if self.is_float(&ty) => !is_bitwise && !matches!(arithmetic, Shl | Shr),
            Ty::Of(Head::Bool, _) if is_bitwise => true,
            Ty::Of(Head::Int(_), _) | Ty::Unknown(_) => false,
            _ => is_comparison && !L::IS_CODE,
        };
        let mut ty = left.ty.clone();
        if is_no_integer(left) || is_no_integer(right) {
            self.expect(&right.at, &right.ty, &ty)?;
            if is_comparison && !self.is_float(&ty) {
                self.relied_on.push(Reliance::new(&ty, Derivable::Ord, &left.at));
            }
        } else {
            ty = self.unknown_integer();
            let other =
                if matches!(arithmetic, Shl | Shr) { self.unknown_integer() } else { ty.clone() };
            self.expect_integer(left, &ty)?;
            self.expect_integer(right, &other)?;
        }
        Ok(if is_comparison { Ty::BOOL } else { ty })
    }

    pub(super) fn connective(&mut self, binary: &syn::ExprBinary, at: &Location) -> Result<Expr> {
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
        let mut performed = Operation::Equal;
        match self.resolved(&left.ty) {
            ty if self.is_float(&ty) && L::IS_CODE => performed = Operation::Float("equals"),
            Ty::Of(Head::Inbox, message) => self.rely_on(&[Derivable::PartialEq], &message[0], at),
            ty => self.rely_on(&[Derivable::PartialEq], &ty, at),
        }
        Ok(operation(performed, vec![left, right], &Ty::BOOL, at))
    }

    pub(super) fn cast(&mut self, cast: &syn::ExprCast, at: &Location) -> Result<Expr> {
        let (operand, ty) = (self.inferred(&cast.expr)?, self.ty(&cast.ty)?);
        if matches!(operand.kind, Kind::Int(_)) {
            self.function.types.unify(&operand.ty, &ty);
        }
        self.conversion(operand, &ty, at)
    }

    /// `try_from`, whose result has the type `result`, to the integer type `target`.
    pub(super) fn try_conversion(
        &mut self,
        operand: Expr,
        result: &Ty,
        target: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        if !self.function.types.is_integer(&operand.ty) || !self.function.types.is_integer(target) {
            return Err(super::unsupported(
                at.clone(),
                "a fallible conversion other than between integers",
            ));
        }
        Ok(operation(Operation::TryCast, vec![operand], result, at))
    }

    /// `operand as ty`, or `from`.
    pub(super) fn conversion(&mut self, operand: Expr, ty: &Ty, at: &Location) -> Result<Expr> {
        let is_number = |ty: &Ty| self.is_float(ty) || self.function.types.is_integer(ty);
        if !is_number(ty) || !is_number(&operand.ty) && self.resolved(&operand.ty) != Ty::BOOL {
            return Err(super::unsupported(
                at.clone(),
                "a conversion other than from a number or a `bool` to a number",
            ));
        }
        let is_float = self.is_float(ty) || self.is_float(&operand.ty);
        Ok(operation(
            if is_float { Operation::Float("cast") } else { Operation::Cast },
            vec![operand],
            ty,
            at,
        ))
    }
}

/// What an operator computes, and whether it assigns that.
pub(super) fn operator(operator: &BinOp) -> Option<(Arithmetic, bool)> {
    use {Arithmetic::*, BinOp as B};
    Some(match operator {
        B::Add(_) => (Add, false),
        B::Sub(_) => (Sub, false),
        B::Mul(_) => (Mul, false),
        B::Div(_) => (Div, false),
        B::Rem(_) => (Rem, false),
        B::BitAnd(_) => (And, false),
        B::BitOr(_) => (Or, false),
        B::BitXor(_) => (Xor, false),
        B::Shl(_) => (Shl, false),
        B::Shr(_) => (Shr, false),
        B::Lt(_) => (Less, false),
        B::Le(_) => (LessOrEqual, false),
        B::Gt(_) => (Greater, false),
        B::Ge(_) => (GreaterOrEqual, false),
        B::AddAssign(_) => (Add, true),
        B::SubAssign(_) => (Sub, true),
        B::MulAssign(_) => (Mul, true),
        B::DivAssign(_) => (Div, true),
        B::RemAssign(_) => (Rem, true),
        B::BitAndAssign(_) => (And, true),
        B::BitOrAssign(_) => (Or, true),
        B::BitXorAssign(_) => (Xor, true),
        B::ShlAssign(_) => (Shl, true),
        B::ShrAssign(_) => (Shr, true),
        _ => return None,
    })
}
