//! Reading on after a statement that cannot be translated, to report the others with it.

use quote::ToTokens;
use syn::Stmt;

use super::Code;
use crate::verify::diagnostic::Diagnostic;
use crate::verify::lower::body::{Body, Frame};

fn words(syntax: &impl ToTokens) -> Vec<String> {
    let text = syntax.to_token_stream().to_string();
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.filter(|word| !matches!(*word, "" | "_" | "mut")).map(str::to_owned).collect()
}

/// The names that a statement may bind.
fn bound_by(statement: &Stmt) -> Vec<String> {
    match statement {
        Stmt::Local(syn::Local { pat: syn::Pat::Type(typed), .. }) => words(&typed.pat),
        Stmt::Local(local) => words(&local.pat),
        Stmt::Item(item) => words(item),
        Stmt::Expr(..) | Stmt::Macro(_) => Vec::new(),
    }
}

impl Body<'_, '_, Code> {
    /// `first` is the error of the first of these `statements`, which are the rest of a block in
    /// `frame`. A statement that uses what a refused one binds is not read.
    pub fn with_later_refusals(
        &mut self,
        mut first: Diagnostic,
        statements: &[Stmt],
        frame: &Frame,
    ) -> Diagnostic {
        let mut unbound = bound_by(&statements[0]);
        for statement in &statements[1..] {
            if !words(statement).iter().any(|word| unbound.contains(word)) {
                self.frame = frame.clone();
                let ty = self.unknown();
                match self.statement(statement, &ty) {
                    Ok(_) => continue,
                    Err(later) => first.later.push(later),
                }
            }
            unbound.extend(bound_by(statement));
        }
        first
    }
}
