//! The holes that lowering leaves in the user's code.

use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::Expr;

use crate::syntax::tree::{GapId, SiteId};

/// A place in a template that `codegen` fills.
#[derive(Clone, Copy)]
pub enum Hole {
    /// A form.
    Form(SiteId),
    /// The pattern that keeps a deferred communication until its exchange.
    Handle(SiteId),
    /// The operand of a group that is not a communication.
    Operand(usize, usize),
    /// A temporary of a split `let`.
    Temporary(usize),
    /// The place between two statements.
    Gap(GapId),
    /// The variable that keeps the type of a suspect call's function.
    Callee(usize),
    /// The path of the runtime's hidden module.
    Runtime,
}

const HOLE: &str = "__bsml_hole_";

impl Hole {
    pub(super) fn ident(self, span: Span) -> Ident {
        let (tag, a, b) = match self {
            Self::Form(a) => ('f', a, 0),
            Self::Handle(a) => ('h', a, 0),
            Self::Operand(a, b) => ('o', a, b),
            Self::Temporary(a) => ('t', a, 0),
            Self::Gap(a) => ('g', a, 0),
            Self::Callee(a) => ('c', a, 0),
            Self::Runtime => ('r', 0, 0),
        };
        Ident::new(&format!("{HOLE}{tag}_{a}_{b}"), span)
    }

    pub(super) fn tokens(self) -> TokenStream {
        self.ident(Span::call_site()).into_token_stream()
    }

    pub(super) fn expr(self) -> Expr {
        Expr::Verbatim(self.tokens())
    }

    /// The hole that `expr` is.
    pub(super) fn at(expr: &Expr) -> Option<Self> {
        let Expr::Verbatim(tokens) = expr else { return None };
        Self::of(&syn::parse2(tokens.clone()).ok()?)
    }

    /// The hole that an identifier of a template stands for.
    pub fn of(ident: &Ident) -> Option<Self> {
        let name = ident.to_string();
        let mut fields = name.strip_prefix(HOLE)?.split('_');
        let (tag, a, b) =
            (fields.next()?, fields.next()?.parse().ok()?, fields.next()?.parse().ok()?);
        Some(match tag {
            "f" => Self::Form(a),
            "h" => Self::Handle(a),
            "o" => Self::Operand(a, b),
            "t" => Self::Temporary(a),
            "g" => Self::Gap(a),
            "c" => Self::Callee(a),
            _ => Self::Runtime,
        })
    }
}
