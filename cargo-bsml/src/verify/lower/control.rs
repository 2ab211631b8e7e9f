//! Blocks, branches and closures.

use bsml_compiler::contract::Quantifier;
use syn::{Pat, Stmt};

use super::Result;
use super::body::{Body, Frame, node, unit};
use crate::source::Location;
use crate::verify::ir::{Arm, Expr, Kind, Pattern};
use crate::verify::types::{Head, OPTION, RESULT, Ty};

impl Body<'_, '_> {
    pub(super) fn control(
        &mut self,
        expr: &syn::Expr,
        expected: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        use syn::Expr as E;
        if matches!(
            expr,
            E::Loop(_)
                | E::While(_)
                | E::ForLoop(_)
                | E::Break(_)
                | E::Continue(_)
                | E::Return(_)
                | E::Try(_)
        ) {
            self.only_in_code(expr, "a loop, `return` or `?`")?;
            self.jumps += usize::from(!matches!(expr, E::Loop(_) | E::While(_) | E::ForLoop(_)));
        }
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
            E::Try(attempt) => return self.attempt(attempt, at),
            E::If(choice)
                if !self.is_code()
                    && matches!(self.resolved(expected), Ty::Unknown(_))
                    && choice.else_branch.is_some() =>
            {
                return self.formula_choice(choice, at);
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
            E::Loop(it) => self.conditional_loop(&it.attrs, &it.label, None, &it.body, expected)?,
            E::While(it) => {
                self.expect(at, &Ty::UNIT, expected)?;
                self.conditional_loop(&it.attrs, &it.label, Some(&it.cond), &it.body, expected)?
            }
            E::ForLoop(it) => {
                self.expect(at, &Ty::UNIT, expected)?;
                self.for_loop(it)?
            }
            E::Break(exit) => {
                let depth = self.enclosing_loop(expr, &exit.label)?;
                Kind::Break(
                    depth,
                    self.exit_value(&exit.expr, &self.frame.loops[depth].1.clone(), at)?,
                )
            }
            E::Continue(exit) => Kind::Continue(self.enclosing_loop(expr, &exit.label)?),
            E::Return(exit) => {
                Kind::Return(self.exit_value(&exit.expr, &self.frame.output.clone(), at)?)
            }
            _ => return Err(self.unsupported(expr, "this kind of expression")),
        };
        Ok(node(kind, expected, at))
    }

    /// An `if` in a formula whose type is free. It is signed if either branch is.
    fn formula_choice(&mut self, choice: &syn::ExprIf, at: &Location) -> Result<Expr> {
        let mut ty = self.unknown();
        let (condition, then) = self.scoped(|body| {
            Ok((body.expr(&choice.cond, &Ty::BOOL)?, body.block(&choice.then_branch, &ty)?))
        })?;
        let other =
            if self.function.types.is_integer(&ty) { self.unknown_integer() } else { ty.clone() };
        let otherwise =
            self.expr(&choice.else_branch.as_ref().expect("it has an `else`").1, &other)?;
        match self.resolved(&other) {
            Ty::Of(Head::Int(integer), _) if integer.is_signed() => ty = other,
            _ => self.expect(at, &other, &ty)?,
        }
        Ok(node(Kind::If(Box::new([condition, then, otherwise])), &ty, at))
    }

    pub(super) fn block(&mut self, block: &syn::Block, expected: &Ty) -> Result<Expr> {
        let at = &self.locate(block);
        self.scoped(|body| {
            let mut steps = Vec::new();
            let mut has_value = false;
            for (position, statement) in block.stmts.iter().enumerate() {
                has_value = position + 1 == block.stmts.len()
                    && matches!(statement, Stmt::Expr(_, None) | Stmt::Macro(syn::StmtMacro { semi_token: None, .. }));
                let ty = if has_value { expected.clone() } else { body.unknown() };
                steps.push(match statement {
                    Stmt::Local(local) => body.local(local)?,
                    Stmt::Expr(expr, _) => body.expr(expr, &ty)?,
                    Stmt::Macro(call) => {
                        let lowered = body.macro_call(&call.mac, &ty)?;
                        body.expect(&lowered.at, &lowered.ty, &ty).map(|()| lowered)?
                    }
                    Stmt::Item(item) => return Err(body.unsupported(item, "an item inside a function: move it out")),
                });
            }
            if !has_value && !steps.iter().any(diverges) {
                body.expect(at, &Ty::UNIT, expected)?;
                steps.push(unit(&body.locate(&block.brace_token.span.close())));
            }
            Ok(node(Kind::Block(steps), expected, at))
        })
    }

    fn local(&mut self, local: &syn::Local) -> Result<Expr> {
        let at = &self.locate(local);
        let Some(init) = &local.init else {
            return Err(self.unsupported(local, "a `let` without a value"));
        };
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

    /// The matched place is read again after a guard, and a guard runs once for each `|` that fits.
    pub(super) fn guard(
        &mut self,
        guard: &syn::Expr,
        pattern: &Pattern,
        matched: &Expr,
    ) -> Result<Expr> {
        let (assignments, outside) = (self.assigned.len(), self.function.variables.len());
        let lowered = self.expr(guard, &Ty::BOOL)?;
        let matters = |&changed: &usize| {
            Some(changed) == matched.root() || changed < outside && has_alternatives(pattern)
        };
        if self.assigned[assignments..].iter().any(matters) {
            return Err(self.unsupported(
                guard,
                "a guard that changes what is matched, or that changes anything after a `|`",
            ));
        }
        Ok(lowered)
    }

    fn attempt(&mut self, attempt: &syn::ExprTry, at: &Location) -> Result<Expr> {
        let operand = self.inferred(&attempt.expr)?;
        let (head @ Head::Data(OPTION | RESULT), mut arguments) = self.head_of(&operand)? else {
            return Err(self.unsupported(attempt, "`?` on anything but an `Option` or a `Result`"));
        };
        let ty = std::mem::replace(&mut arguments[0], self.unknown());
        let may_be_own = arguments.get(1).is_some_and(|error| self.may_be_own(error));
        if !self.function.types.unify(&Ty::Of(head, arguments), &self.frame.output) {
            return Err(self.unsupported(attempt, "a `?` that converts its error"));
        }
        self.confirm_early_return(attempt, may_be_own)?;
        Ok(node(Kind::Try(Box::new(operand)), &ty, at))
    }

    fn exit_value(
        &mut self,
        value: &Option<Box<syn::Expr>>,
        ty: &Ty,
        at: &Location,
    ) -> Result<Box<Expr>> {
        Ok(Box::new(match value {
            Some(value) => self.expr(value, ty)?,
            None => self.expect(at, &Ty::UNIT, ty).map(|()| unit(at))?,
        }))
    }

    /// Runs `lower` as the body of a closure, given by its first byte, or else of a section.
    pub(super) fn nested<T>(
        &mut self,
        output: &Ty,
        closure: Option<usize>,
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let frame = Frame {
            output: output.clone(),
            first_variable: self.function.variables.len(),
            loops: Vec::new(),
            in_section: closure.is_none() || self.frame.in_section,
            is_nested: closure.is_none_or(|start| !self.superposed.contains(&start)),
            closures: self.frame.closures.iter().copied().chain(closure).collect(),
        };
        let (outer, assignments, jumps) =
            (std::mem::replace(&mut self.frame, frame), self.assigned.len(), self.jumps);
        let lowered = self.scoped(lower);
        self.frame = outer;
        self.assigned.truncate(assignments);
        self.jumps = jumps;
        lowered
    }

    fn closure(
        &mut self,
        closure: &syn::ExprClosure,
        expected: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        if let Some(quantifier) = Quantifier::of(closure).filter(|_| !self.is_code()) {
            let mut variables = Vec::new();
            for input in &closure.inputs {
                let ty = self.unknown();
                let pattern = self.pattern(input, &ty)?;
                if !self.function.types.is_known(&ty) {
                    return Err(self.error(input, "cannot tell the type of this: annotate it"));
                }
                match pattern {
                    Pattern::Bind(variable, _) => variables.push(variable),
                    _ => {
                        return Err(
                            self.error(input, "a quantified variable needs a name of its own")
                        );
                    }
                }
            }
            let formula = self.expr(&closure.body, &Ty::BOOL)?;
            return Ok(node(
                Kind::Quantified(quantifier, variables, Box::new(formula)),
                &Ty::BOOL,
                at,
            ));
        }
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

fn has_alternatives(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Or(_) => true,
        Pattern::Bind(_, inner) => has_alternatives(inner),
        Pattern::Construct(_, fields) => fields.iter().any(|(_, field)| has_alternatives(field)),
        Pattern::Slice { front, back, .. } => front.iter().chain(back).any(has_alternatives),
        Pattern::Any | Pattern::Bool(_) | Pattern::Range(..) => false,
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
