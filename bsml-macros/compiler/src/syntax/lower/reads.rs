//! What a section reads of the variables around it.
//!
//! Local code may read only what is `Sync`, which keeps it away from `Par`s and from cells. Usually
//! rustc checks that of the section's closure. But a closure that reads `self.size` through `&self`
//! captures all of `*self`, with its `Par`s. So the places that such a section reads are listed, and
//! rustc checks each of those instead.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Expr, Ident};

use super::Lowering;
use crate::syntax::shapes::{bare, captured_names, fields_after, is_mark, variable_name};
use crate::syntax::tree::{Read, VarId};

/// The reads of the section that is being lowered.
#[derive(Default)]
pub struct Reads {
    /// The first variable that is declared in the section.
    first_local: VarId,
    list: Vec<Read>,
    /// The path of fields whose variable is about to be used, and whether a method changes it.
    path: Option<(TokenStream, bool)>,
    /// Whether the list may be wrong or incomplete.
    is_unsure: bool,
    /// The variables that stand for outer ones, which a macro may have declared again.
    stand_ins: Vec<VarId>,
}

impl Reads {
    pub fn new(first_local: VarId) -> Self {
        Self { first_local, ..Self::default() }
    }

    /// The list, if the section needs one and it can be trusted.
    pub fn finish(self) -> Vec<Read> {
        let is_needed = self.list.iter().any(|read| read.is_field);
        if is_needed && !self.is_unsure { self.list } else { Vec::new() }
    }

    /// Leaves the check to the section's closure.
    pub fn give_up(&mut self) {
        self.is_unsure = true;
    }

    /// Notes that `new` may or may not be the variable `old`.
    pub fn stand_in(&mut self, old: VarId, new: VarId) {
        if old < self.first_local || self.stand_ins.contains(&old) {
            self.stand_ins.push(new);
        }
    }

    /// Notes that a variable is used, as the start of the current path if there is one.
    pub fn note(&mut self, variable: VarId, name: &Ident) {
        let path = self.path.take();
        self.is_unsure |= self.stand_ins.contains(&variable);
        if variable >= self.first_local {
            return;
        }
        let is_field = path.is_some();
        let (place, is_changed) = path.unwrap_or_else(|| (name.to_token_stream(), false));
        let text = place.to_string().replace(' ', "");
        match self.list.iter_mut().find(|read| read.variable == variable && read.text == text) {
            Some(known) => known.is_changed |= is_changed,
            None => {
                let span = name.span();
                self.list.push(Read { variable, place, text, span, is_field, is_changed });
            }
        }
    }
}

/// Whether tokens may declare a variable.
fn shows_binding(tokens: TokenStream) -> bool {
    let tokens = Vec::from_iter(tokens);
    tokens.iter().enumerate().any(|(index, token)| match token {
        TokenTree::Group(group) => shows_binding(group.stream()),
        TokenTree::Ident(word) => word == "let" || word == "for" || word == "match",
        _ => {
            let is_bar = |index: usize| tokens.get(index).is_some_and(|one| is_mark(one, '|'));
            is_bar(index) && !is_bar(index + 1) && !is_bar(index.wrapping_sub(1))
        }
    })
}

impl Lowering {
    /// Call it on the way to an expression's variable. The first call sees the longest path.
    pub(super) fn note_path(&mut self, expr: &Expr, is_changed: bool) {
        if self.in_section
            && self.reads.path.is_none()
            && matches!(bare(expr), Expr::Field(_))
            && self.is_path(expr)
        {
            self.reads.path = Some((expr.to_token_stream(), is_changed));
        }
    }

    /// Whether it is a variable with fields and indices after it, that means the same outside the section.
    fn is_path(&self, expr: &Expr) -> bool {
        let is_outer = |expr: &Expr| {
            let variable = variable_name(expr).and_then(|name| self.scopes.find(name));
            variable.is_some_and(|variable| variable < self.reads.first_local)
        };
        match bare(expr) {
            Expr::Field(field) => self.is_path(&field.base),
            Expr::Index(syn::ExprIndex { expr, index, .. }) => {
                let is_fixed = |expr: &Expr| matches!(bare(expr), Expr::Lit(_)) || is_outer(expr);
                let is_sum = matches!(bare(index), Expr::Binary(sum) if is_fixed(&sum.left) && is_fixed(&sum.right));
                (is_fixed(index) || is_sum) && self.is_path(expr)
            }
            Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr, .. }) => {
                variable_name(expr).is_some_and(|name| name == "self") && self.is_path(expr)
            }
            other => variable_name(other).is_some_and(|name| self.scopes.find(name).is_some()),
        }
    }

    /// Notes the variable that a format string captures.
    pub(super) fn read_text(&mut self, name: &str, span: Span) {
        match self.scopes.find_text(name)[..] {
            [] => {}
            [variable] => {
                let mut name = self.body.variables[variable].name.clone();
                name.set_span(name.span().located_at(span));
                self.reads.note(variable, &name);
            }
            _ => self.reads.give_up(),
        }
    }

    /// Notes what the tokens of an unknown macro seem to read.
    pub(super) fn read_tokens(&mut self, tokens: TokenStream) {
        let may_bind = shows_binding(tokens.clone());
        self.read_each(tokens, may_bind);
    }

    fn read_each(&mut self, tokens: TokenStream, may_bind: bool) {
        let tokens = Vec::from_iter(tokens);
        for (index, token) in tokens.iter().enumerate() {
            let (before, after) = (&tokens[..index], &tokens[index + 1..]);
            let is_field =
                matches!(before, [.., other, dot] if is_mark(dot, '.') && !is_mark(other, '.'));
            match token {
                TokenTree::Group(group) => self.read_each(group.stream(), may_bind),
                TokenTree::Literal(text) => {
                    for name in captured_names(&text.to_string()) {
                        self.read_text(&name, text.span());
                    }
                }
                TokenTree::Ident(name) if !is_field => {
                    let Some(variable) = self.scopes.find(name) else { continue };
                    let is_label = matches!(after, [TokenTree::Punct(mark), ..]
                        if mark.as_char() == ':' || (mark.as_char() == '=' && mark.spacing() == proc_macro2::Spacing::Alone));
                    let is_outer = variable < self.reads.first_local && name != "self";
                    self.reads.is_unsure |= is_outer && (may_bind || is_label);
                    let path = &tokens[index..=index + fields_after(after)];
                    self.reads.path =
                        (path.len() > 1).then(|| (path.iter().cloned().collect(), false));
                    self.reads.note(variable, name);
                }
                _ => {}
            }
        }
    }
}
