//! The macros that only code has: panics, assertions and printing.

use syn::Macro;

use super::Code;
use crate::source::Location;
use crate::verify::ir::{Expr, Kind};
use crate::verify::lower::Result;
use crate::verify::lower::body::{Body, node, unit};
use crate::verify::lower::expressions::not;
use crate::verify::types::Ty;

impl Body<'_, '_, Code> {
    pub fn effectful_macro(
        &mut self,
        call: &Macro,
        name: &str,
        expected: &Ty,
        at: &Location,
    ) -> Result<Expr> {
        match name {
            "panic" | "todo" | "unimplemented" | "unreachable" => {
                self.pass_over(call);
                Ok(node(Kind::Panic, expected, at))
            }
            "eprint" | "eprintln" | "print" | "println" => {
                let arguments = self.macro_arguments(call)?;
                self.without_changes(call, |body| body.printing(call, &arguments, at))
            }
            _ => self.assertion(call, name, at),
        }
    }

    /// Evaluates `lower`, which a build may leave out, so it must change nothing.
    fn without_changes(
        &mut self,
        call: &Macro,
        lower: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let assignments = self.language.assigned.len();
        let lowered = lower(self)?;
        if self.language.assigned.len() > assignments {
            return Err(self.unsupported(call, "a change to a variable inside this macro"));
        }
        Ok(lowered)
    }

    /// The message of an assertion is never evaluated, since the assertion is proved.
    fn assertion(&mut self, call: &Macro, name: &str, at: &Location) -> Result<Expr> {
        let arguments = self.macro_arguments(call)?;
        let lower = |body: &mut Self| match (name.trim_start_matches("debug_"), &arguments[..]) {
            ("assert", [condition, ..]) => body.expr(condition, &Ty::BOOL),
            ("assert_eq", [left, right, ..]) => body.equality(left, right, at),
            ("assert_ne", [left, right, ..]) => body.equality(left, right, at).map(not),
            _ => Err(body.error(call, "this assertion lacks an argument")),
        };
        let (jumps, calls, is_optional) =
            (self.language.jumps, self.function.calls.len(), name.starts_with("debug_"));
        let condition = if is_optional { self.without_changes(call, lower)? } else { lower(self)? };
        let compared = if name.ends_with("assert") { 1 } else { 2 };
        arguments[compared..].iter().for_each(|message| self.pass_over(message));
        let assertion = node(Kind::Assert(Box::new(condition)), &Ty::UNIT, at);
        // What follows must not count on a jump or a call that a release build leaves out.
        if is_optional && (self.language.jumps, self.function.calls.len()) != (jumps, calls) {
            let is_debug_build = node(Kind::Opaque, &Ty::BOOL, at);
            return Ok(node(
                Kind::If(Box::new([is_debug_build, assertion, unit(at)])),
                &Ty::UNIT,
                at,
            ));
        }
        Ok(assertion)
    }
}
