//! Tells rustc which functions a contract names, so that their imports count as used.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;
use syn::visit::{self, Visit};
use syn::{Block, ExprPath, PatIdent, Signature};

use super::Formula;

const KEYWORDS: [&str; 4] = ["old", "produced", "result", "self"];

/// The names in formulas, and the names that may be variables.
#[derive(Default)]
pub(super) struct Mentions {
    names: BTreeSet<Ident>,
    variables: BTreeSet<Ident>,
    in_code: bool,
}

impl Mentions {
    /// Visits code that runs, where rustc sees every name but those in `proof_assert!`.
    pub(super) fn visit_function(&mut self, signature: &Signature, body: &Block) {
        self.in_code = true;
        self.visit_signature(signature);
        self.visit_block(body);
        self.in_code = false;
    }

    /// One anonymous import for each name. It also makes a misspelt name a compile error.
    pub(super) fn imports(&self) -> TokenStream {
        let functions = self.names.difference(&self.variables).filter(|name| {
            let name = name.to_string();
            name.starts_with(char::is_lowercase) && !KEYWORDS.contains(&name.as_str())
        });
        quote!(#(#[allow(unused_imports)] use #functions as _;)*)
    }

    /// Any word in another macro's arguments may declare a variable, but for those of a formula.
    fn visit_opaque(&mut self, tokens: TokenStream) {
        let mut tokens = tokens.into_iter();
        while let Some(token) = tokens.next() {
            match token {
                TokenTree::Ident(word) if word == "proof_assert" => {
                    let arguments = tokens.by_ref().take(2);
                    syn::parse2(quote!(#word #(#arguments)*))
                        .iter()
                        .for_each(|call| self.visit_macro(call));
                }
                TokenTree::Ident(word) => self.variables.extend([word]),
                TokenTree::Group(group) => self.visit_opaque(group.stream()),
                _ => {}
            }
        }
    }
}

impl Visit<'_> for Mentions {
    fn visit_pat_ident(&mut self, pattern: &PatIdent) {
        self.variables.insert(pattern.ident.clone());
        visit::visit_pat_ident(self, pattern);
    }

    fn visit_expr_path(&mut self, expr: &ExprPath) {
        if !self.in_code && expr.qself.is_none() {
            self.names.extend(expr.path.get_ident().cloned());
        }
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let name = call.path.segments.last().map(|last| &last.ident);
        if !name.is_some_and(|name| name == "proof_assert" || name == "formula") {
            return self.visit_opaque(call.tokens.clone());
        }
        let in_code = std::mem::replace(&mut self.in_code, false);
        if !in_code {
            self.names.extend(call.path.get_ident().cloned());
        }
        if let Ok(formula) = Formula::parse(call.tokens.clone(), call.bang_token.span) {
            self.visit_expr(&formula.0);
        }
        self.in_code = in_code;
    }
}
