//! Blocks, branches and closures.

use syn::{Pat, Stmt};

use super::Result;
use super::body::{Body, Frame, Language, node, unit};
use crate::source::Location;
use crate::verify::ir::{Arm, Expr, Kind, Pattern};
use crate::verify::types::{Head, Ty};

impl<L: Language> Body<'_, '_, L> {
    pub(super) fn control(
        &mut self,
        expr: &syn::Expr,
        expected: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        use syn::Expr as E;

        let kind = match expr {
            E::Block(block) if block.label.is_none() => return self.block(&block.block, expected),
            E::Closure(closure) => return self.scoped(|body| body.closure(closure, expected, at)),
            E::Let(test) => {
                let value = self.inferred(&test.expr)?;
                return Ok(node(
                    Kind::Let(self.pattern(&test.pat, &value.ty)?, Box::new(value)),
                    &Ty::BOOL,
                    at,
                ));
            }

            E::If(choice) => {
                let (condition, then) = self.scoped(|body| {
                    Ok((
                        body.expr(&choice.cond, &Ty::BOOL)?,
                        body.block(&choice.then_branch, expected)?,
                    ))
                })?;
                let otherwise = match &choice.else_branch {
                    Some((_, otherwise)) => self.expr(otherwise, expected)?,
                    None => self.expect(at, &Ty::UNIT, expected).map(|()| unit(at))?,
                };
                Kind::If(Box::new([condition, then, otherwise]))
            }
            E::Match(choice) => {
                let value = self.inferred(&choice.expr)?;
                let arms =
                    choice.arms.iter().map(|arm| self.arm(&arm.pat, &arm.body, &value, expected));
                let arms = arms.collect::<Result<_>>()?;
                Kind::Match(Box::new(value), arms)
            }
            _ => return Err(self.unsupported(expr, "this kind of expression")),
        };
        Ok(node(kind, expected, at))
    }

    pub(super) fn block(&mut self, block: &syn::Block, expected: &Ty) -> Result<Expr> {
        let at = &self.locate(block);
        self.scoped(|body| {
            let mut steps = Vec::new();
            let mut has_value = false;
            for (position, statement) in block.stmts.iter().enumerate() {
                has_value = position + 1 == block.stmts.len()
                    && matches!(
                        statement,
                        Stmt::Expr(_, None) | Stmt::Macro(syn::StmtMacro { semi_token: None, .. })
                    );
                let ty = if has_value { expected.clone() } else { body.unknown() };
                let frame = body.frame.clone();
                match body.statement(statement, &ty) {
                    Ok(step) => steps.push(step),
                    Err(first) => {
                        return Err(match body.confirmed() {
                            Some(code) => {
                                code.with_later_refusals(first, &block.stmts[position..], &frame)
                            }
                            None => first,
                        });
                    }
                }
            }
            if !has_value && !steps.iter().any(diverges) {
                body.expect(at, &Ty::UNIT, expected)?;
                steps.push(unit(&body.locate(&block.brace_token.span.close())));
            }
            Ok(node(Kind::Block(steps), expected, at))
        })
    }

    pub(super) fn statement(&mut self, statement: &Stmt, ty: &Ty) -> Result<Expr> {
        match statement {
            Stmt::Local(local) => self.local(local),
            Stmt::Expr(expr, _) => self.expr(expr, ty),
            Stmt::Macro(call) => {
                let lowered = self.macro_call(&call.mac, ty)?;
                self.expect(&lowered.at, &lowered.ty, ty).map(|()| lowered)
            }
            Stmt::Item(item) => {
                Err(self.unsupported(item, "an item inside a function: move it out"))
            }
        }
    }

    fn local(&mut self, local: &syn::Local) -> Result<Expr> {
        let at = &self.locate(local);
        let Some(init) = &local.init else {
            return Err(self.unsupported(local, "a `let` without a value"));
        };
        if let Some(code) = self.confirmed()
            && let Some(lowered) = code.local_borrow(local)?
        {
            return Ok(lowered);
        }
        let ty = match &local.pat {
            Pat::Type(typed) if !self.is_confirmed() => self.ty(&typed.ty)?,
            _ => self.unknown(),
        };
        let value = self.expr(&init.expr, &ty)?;
        let otherwise = init
            .diverge
            .as_ref()
            .map(|(_, otherwise)| self.expr(otherwise, &Ty::UNIT))
            .transpose()?;
        let binding =
            node(Kind::Let(self.pattern(&local.pat, &ty)?, Box::new(value)), &Ty::BOOL, at);
        Ok(match otherwise {
            Some(otherwise) => {
                node(Kind::If(Box::new([binding, unit(at), otherwise])), &Ty::UNIT, at)
            }
            None => binding,
        })
    }

    pub(super) fn guard(
        &mut self,
        guard: &syn::Expr,
        pattern: &Pattern,
        matched: &Expr,
    ) -> Result<Expr> {
        match self.code() {
            Some(code) => code.guard_with_effects(guard, pattern, matched),
            None => self.expr(guard, &Ty::BOOL),
        }
    }

    pub(super) fn arm(
        &mut self,
        pattern: &Pat,
        value: &syn::Expr,
        matched: &Expr,
        expected: &Ty,
    ) -> Result<Arm> {
        self.scoped(|body| {
            let (pattern, guard) = match pattern {
                Pat::Guard(guarded) => {
                    let pattern = body.pattern(&guarded.pat, &matched.ty)?;
                    let guard = body.guard(&guarded.guard, &pattern, matched)?;
                    (pattern, Some(guard))
                }
                plain => (body.pattern(plain, &matched.ty)?, None),
            };
            Ok(Arm { pattern, guard, body: body.expr(value, expected)? })
        })
    }

    /// Runs `lower` as the body of a closure, given by its first byte, or else of a section.
    pub(super) fn nested<T>(
        &mut self,
        output: &Ty,
        closure: Option<usize>,
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let is_superposed = self
            .code()
            .zip(closure)
            .is_some_and(|(code, start)| code.language.superposed.contains(&start));
        let frame = Frame {
            output: output.clone(),
            first_variable: self.function.variables.len(),
            loops: Vec::new(),
            in_section: closure.is_none() || self.frame.in_section,
            is_nested: !is_superposed,
            closures: self.frame.closures.iter().copied().chain(closure).collect(),
        };
        let outer = std::mem::replace(&mut self.frame, frame);
        let effects = self.code().map(|code| (code.language.assigned.len(), code.language.jumps));
        let lowered = self.scoped(lower);
        self.frame = outer;
        if let Some((code, (assignments, jumps))) = self.code().zip(effects) {
            code.language.assigned.truncate(assignments);
            code.language.jumps = jumps;
        }
        lowered
    }

    fn closure(
        &mut self,
        closure: &syn::ExprClosure,
        expected: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        if closure.asyncness.is_some() {
            return Err(self.unsupported(closure, "an `async` closure"));
        }
        let mut types: Vec<Ty> = closure.inputs.iter().map(|_| self.unknown()).collect();
        let output = match &closure.output {
            syn::ReturnType::Type(_, ty) if !self.is_confirmed() => self.ty(ty)?,
            _ => self.unknown(),
        };
        types.push(output.clone());
        let ty = Ty::Of(Head::Fn, types.clone());
        self.expect(at, &ty, expected)?;
        self.nested(&output, Some(at.bytes.start), |body| {
            let inputs =
                closure.inputs.iter().zip(&types).map(|(input, ty)| body.pattern(input, ty));
            let inputs = inputs.collect::<Result<_>>()?;
            Ok(node(Kind::Closure(inputs, Box::new(body.expr(&closure.body, &output)?)), &ty, at))
        })
    }
}

/// Whether evaluation plainly never gets past `expr`, which may then have any type.
fn diverges(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Return(_) | Kind::Break(..) | Kind::Continue(_) | Kind::Panic => true,
        Kind::Block(steps) => steps.iter().any(diverges),
        Kind::If(parts) => diverges(&parts[1]) && diverges(&parts[2]),
        Kind::Match(_, arms) => arms.iter().all(|arm| diverges(&arm.body)),
        _ => false,
    }
}
