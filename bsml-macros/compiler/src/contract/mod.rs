//! Contracts: their formulas, and the Rust that their attributes leave behind.
//!
//! Expansion checks a formula's syntax, copies it into the documentation and generates no code.
//! `cargo bsml verify` reads the same formulas from the source, through [`Formula`].

mod expand;
mod formula;
mod mentions;
mod record;

pub use expand::{expand_attribute, expand_formula, expand_proof_assert};
pub use formula::{Formula, Quantifier, is_implication};
pub use record::{RECORD, record};

/// One of the attributes of the contract language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Annotation {
    /// `#[requires(formula)]`
    Requires,
    /// `#[ensures(formula)]`
    Ensures,
    /// `#[variant(formula)]`
    Variant,
    /// `#[invariant(formula)]`
    Invariant,
    /// `#[logic]`
    Logic,
    /// `#[lemma]`
    Lemma,
    /// `#[trusted]`
    Trusted,
    /// `#[may_diverge]`
    MayDiverge,
}

impl Annotation {
    /// The attribute of this name.
    pub fn named(name: &str) -> Option<Self> {
        use Annotation::*;
        [Requires, Ensures, Variant, Invariant, Logic, Lemma, Trusted, MayDiverge]
            .into_iter()
            .find(|annotation| annotation.name() == name)
    }

    /// The name between the brackets.
    pub fn name(self) -> &'static str {
        match self {
            Self::Requires => "requires",
            Self::Ensures => "ensures",
            Self::Variant => "variant",
            Self::Invariant => "invariant",
            Self::Logic => "logic",
            Self::Lemma => "lemma",
            Self::Trusted => "trusted",
            Self::MayDiverge => "may_diverge",
        }
    }

    /// Whether a formula follows the name.
    pub fn takes_formula(self) -> bool {
        !matches!(self, Self::Logic | Self::Lemma | Self::Trusted | Self::MayDiverge)
    }
}

/// The `formula!` call that is the whole of a `#[logic]` function's body, if there is one.
pub fn formula_body(body: &syn::Block) -> Option<&syn::Macro> {
    let imports = body.stmts.iter().take_while(|statement| is_import(statement));
    let call = match &body.stmts[imports.count()..] {
        [syn::Stmt::Macro(statement)] if statement.semi_token.is_none() => &statement.mac,
        [syn::Stmt::Expr(syn::Expr::Macro(expr), None)] => &expr.mac,
        _ => return None,
    };
    (call.path.segments.last()?.ident == "formula").then_some(call)
}

/// Whether a statement is a `use name as _;`, which brings no name into scope.
fn is_import(statement: &syn::Stmt) -> bool {
    matches!(statement, syn::Stmt::Item(syn::Item::Use(import))
        if matches!(&import.tree, syn::UseTree::Rename(tree) if tree.rename == "_"))
}
