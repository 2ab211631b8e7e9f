//! Macro calls: the forms, the macros of std's whose arguments are expressions, and the rest.

use std::collections::BTreeSet;

use proc_macro2::{Group, Literal, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::visit_mut::VisitMut;
use syn::{Expr, Ident, ItemMacro, Lit, Macro, Path, Token};

use super::{Hole, Lowering};
use crate::spelling::{StdMacro as Known, std_macro};
use crate::syntax::shapes::{calls_in, captured_names};
use crate::syntax::tree::{Access, Doubt, Node, Runs, Site, VarId, VarKind};
use crate::syntax::{Form, FormKind, is_mark, names_in, shows_exit, shows_name};

/// Whether tokens hold a macro call.
fn shows_macro(tokens: TokenStream) -> bool {
    let tokens: Vec<_> = tokens.into_iter().collect();
    tokens.iter().enumerate().any(|(index, token)| match (token, &tokens[index..]) {
        (TokenTree::Group(group), _) => shows_macro(group.stream()),
        (TokenTree::Ident(_), [_, TokenTree::Punct(mark), TokenTree::Group(_), ..]) => {
            mark.as_char() == '!'
        }
        _ => false,
    })
}

/// The value of `name = value` in a format macro.
fn unnamed(argument: &mut Expr) -> &mut Expr {
    if !matches!(argument, Expr::Assign(_)) {
        return argument;
    }
    match argument {
        Expr::Assign(named) => &mut named.right,
        other => other,
    }
}

impl Lowering {
    /// Whether the function, or its file, shows that a bare name may be a macro of its own.
    fn is_own_macro(&self, path: &Path) -> bool {
        let Some(name) = path.get_ident().map(ToString::to_string) else { return false };
        self.scopes.macros.contains_key(&name) || (self.cautious && self.body.file.has_macro(&name))
    }

    pub(super) fn form_kind(&self, path: &Path) -> Option<FormKind> {
        let first = &path.segments.first()?.ident;
        let ours = path.segments.len() == 1 || *first == self.body.runtime || first == "prelude";
        FormKind::of(path).filter(|_| ours && !self.is_own_macro(path))
    }

    pub(super) fn macro_expression(&mut self, expr: &mut Expr) {
        let Expr::Macro(call) = expr else { return };
        self.attributes(&mut call.attrs);
        match self.form_kind(&call.mac.path) {
            Some(kind) => {
                let mut tokens: TokenStream =
                    call.attrs.iter().map(ToTokens::to_token_stream).collect();
                tokens.extend(self.written_form(
                    kind,
                    call.mac.path.clone(),
                    call.mac.tokens.clone(),
                    call.mac.delimiter.span().join(),
                ));
                *expr = Expr::Verbatim(tokens);
            }
            None => self.other_macro(&mut call.mac),
        }
    }

    fn written_form(
        &mut self,
        kind: FormKind,
        path: Path,
        arguments: TokenStream,
        end: Span,
    ) -> TokenStream {
        let span = path.segments.last().map_or_else(Span::call_site, |last| last.ident.span());
        match Form::parse(kind, arguments, span) {
            Ok(form) => {
                let site = self.form(form, Some(path), span);
                self.body.sites[site].end = end;
                Hole::Form(site).tokens()
            }
            Err(error) => {
                self.error(error);
                Hole::Runtime.tokens()
            }
        }
    }

    /// A macro in statement position may declare the names that it is given.
    pub(super) fn macro_statement(&mut self, call: &mut Macro) {
        let start = self.nodes.len();
        self.other_macro(call);
        for variable in self.mentioned_since(start) {
            if self.in_section {
                let name = self.body.variables[variable].name.clone();
                if name != "self" {
                    let stand_in = self.bind(&name, VarKind::Unknown);
                    self.reads.stand_in(variable, stand_in);
                }
            } else if self.body.variables[variable].kind != VarKind::ProcessorCount {
                self.body.variables[variable].kind = VarKind::Unknown;
            }
        }
    }

    fn mentioned_since(&self, start: usize) -> BTreeSet<VarId> {
        let mentioned = self.nodes[start..].iter().filter_map(|node| match *node {
            Node::Use(variable, Access::Mention, _) => Some(variable),
            _ => None,
        });
        mentioned.collect()
    }

    pub(super) fn macro_definition(&mut self, item: &ItemMacro) {
        let Some(name) = &item.ident else { return };
        let nodes = self.apart(|this| this.mentions(item.mac.tokens.clone()));
        let variables = nodes.iter().filter_map(|node| match node {
            Node::Use(variable, ..) => Some(*variable),
            _ => None,
        });
        self.scopes.macros.entry(name.to_string()).or_default().extend(variables);
    }

    fn other_macro(&mut self, call: &mut Macro) {
        let Some(name) = call.path.segments.last().map(|last| last.ident.clone()) else { return };
        // `dbg!` prints its tokens, so a form in it has to stay as it is written.
        let quotes_form = name == "dbg"
            && self.cautious
            && shows_name(&call.tokens, |name| ["par", "put", "proj", "once"].contains(&name));
        let kind = std_macro(&call.path).filter(|_| !self.is_own_macro(&call.path) && !quotes_form);
        if kind.is_some() {
            self.doubt(Doubt::Macro(name.to_string()), name.span());
        }
        let lowered = match kind {
            Some(Known::Inert) => {
                // Of std's, these are given nothing.
                let is_bare =
                    ["line", "column", "file", "module_path"].iter().any(|one| name == one);
                if name != "proof_assert" && (self.cautious || is_bare) {
                    self.mentions(call.tokens.clone());
                }
                // Another file may have given the name to a macro that reads its arguments.
                if name != "proof_assert"
                    && shows_name(&call.tokens, |name| !self.scopes.find_text(name).is_empty())
                {
                    self.reads.give_up();
                }
                true
            }
            Some(kind) if name.to_string().starts_with("debug_") => {
                let mut lowered = false;
                self.maybe(|this| lowered = this.std_macro(kind, call));
                lowered
            }
            Some(kind) => self.std_macro(kind, call),
            None => false,
        };
        if !lowered {
            self.opaque(&mut call.tokens, &name);
        }
        // The runtime's macros print once. Bare names mean them already.
        if kind.is_some() && call.path.segments.len() > 1 && name.to_string().contains("print") {
            call.path = Hole::Runtime.ident(name.span()).into();
            call.path.segments.push(Ident::new("scope", name.span()).into());
            call.path.segments.push(name.into());
        }
    }

    /// Lowers the arguments of a macro of std's. Returns false if they are not expressions.
    fn std_macro(&mut self, kind: Known, call: &mut Macro) -> bool {
        let Ok(mut arguments) =
            Punctuated::<Expr, Token![,]>::parse_terminated.parse2(call.tokens.clone())
        else {
            return self.odd_arguments(kind, call);
        };
        let (sites, original) = (self.body.sites.len(), call.tokens.clone());
        let plain = match kind {
            Known::Formats { plain } | Known::Asserts { plain } => plain.min(arguments.len()),
            Known::Matches => return self.odd_arguments(kind, call),
            Known::List => arguments.len(),
            Known::Inert => 0,
        };
        let mut all: Vec<_> = arguments.iter_mut().collect();
        let formatted = all.split_off(plain);
        let has_message = !formatted.is_empty();
        let access =
            if kind == (Known::Asserts { plain: 2 }) { Access::Shared } else { Access::Unknown };
        self.operands(all, access);
        if let Known::Asserts { .. } = kind {
            self.maybe(|this| this.format_arguments(formatted));
        } else {
            self.format_arguments(formatted);
        }
        // In a section, fields and closures may be rewritten too.
        let is_rewritten = self.body.sites.len() > sites
            || (self.in_section && original.to_string().contains(['.', '|', '(']));
        if kind == (Known::Asserts { plain: 1 }) && !has_message && is_rewritten {
            // The default message would quote the generated code.
            let text =
                format!("assertion failed: {original}").replace('{', "{{").replace('}', "}}");
            arguments.push(Expr::Verbatim(Literal::string(&text).into_token_stream()));
        }
        call.tokens = arguments.into_token_stream();
        true
    }

    /// `vec![value; count]` and `matches!(value, pattern)`.
    fn odd_arguments(&mut self, kind: Known, call: &mut Macro) -> bool {
        let parser = |input: syn::parse::ParseStream| {
            let (first, mark): (Expr, proc_macro2::Punct) = (input.parse()?, input.parse()?);
            Ok((first, mark, input.parse::<TokenStream>()?))
        };
        let Ok((mut first, mark, mut rest)) = parser.parse2(call.tokens.clone()) else {
            return false;
        };
        match (kind, syn::parse2::<Expr>(rest.clone())) {
            (Known::List, Ok(mut count)) if mark.as_char() == ';' => {
                // The macro decides which of the two it evaluates first.
                self.maybe(|this| this.visit_expr_mut(&mut first));
                self.maybe(|this| this.visit_expr_mut(&mut count));
                rest = count.into_token_stream();
            }
            (Known::Matches, _)
                if !shows_exit(call.tokens.clone()) && !shows_macro(call.tokens.clone()) =>
            {
                self.visit_expr_mut(&mut first);
                self.mentions(rest.clone());
                self.read_tokens(rest.clone());
                self.nodes.extend(calls_in(rest.clone()).into_iter().map(Node::Value));
            }
            _ => return false,
        }
        call.tokens = first.into_token_stream();
        call.tokens.extend(std::iter::once(TokenTree::from(mark)).chain(rest));
        true
    }

    fn format_arguments(&mut self, arguments: Vec<&mut Expr>) {
        let named: Vec<_> = (arguments.iter())
            .filter_map(|argument| match argument {
                Expr::Assign(named) => {
                    crate::syntax::variable_name(&named.left).map(ToString::to_string)
                }
                _ => None,
            })
            .collect();
        if let Some(Expr::Lit(syn::ExprLit { lit: Lit::Str(text), .. })) =
            arguments.first().map(|first| crate::syntax::bare(first))
        {
            for name in captured_names(&text.value()).iter().filter(|name| !named.contains(name)) {
                self.use_text(name, Access::Shared, text.span());
                self.read_text(name, text.span());
            }
        }
        self.operands(arguments.into_iter().map(unnamed).collect(), Access::Shared);
    }

    fn use_text(&mut self, name: &str, access: Access, span: Span) {
        for variable in self.scopes.find_text(name) {
            self.note_use(variable, access, span);
        }
    }

    /// Lowers tokens whose meaning is unknown. Each form in them is a phase of its own.
    pub(super) fn opaque(&mut self, tokens: &mut TokenStream, name: &Ident) {
        self.nodes.push(Node::Macro(name.clone()));
        let start = self.nodes.len();
        self.mentions(name.to_token_stream());
        self.mentions(tokens.clone());
        self.read_tokens(tokens.clone());
        if self.scopes.macros.contains_key(&name.to_string()) {
            self.reads.give_up();
        }
        self.scopes.handed.extend(names_in(tokens.clone()).into_iter().map(|(name, _)| name));
        let mentioned = self.mentioned_since(start);
        let configured = std::mem::replace(&mut self.configured, true);
        let is_straight = !tokens.to_string().contains('|')
            && !shows_name(tokens, |name| ["for", "while", "loop"].contains(&name));
        let suspects = self.body.suspects.len();
        self.maybe(|this| {
            this.scoped(|this| {
                // The tokens may declare any of their names again, so nothing is known of those.
                for variable in mentioned {
                    let name = this.body.variables[variable].name.clone();
                    this.bind(&name, VarKind::Unknown);
                }
                *tokens = this.forms_in(tokens.clone());
            });
        });
        self.runs(Runs::InMacro(name.clone(), is_straight));
        self.body.suspects.truncate(suspects);
        self.configured = configured;
    }

    /// Lowers a form among the tokens of an unknown macro, which may print them. It stays as it is
    /// written, to be expanded by its own macro, unless that would know too little of the function.
    fn form_among_tokens(&mut self, kind: FormKind, written: &[TokenTree]) -> TokenStream {
        let [TokenTree::Ident(name), _, TokenTree::Group(arguments)] = written else {
            return written.iter().cloned().collect();
        };
        let first = self.body.sites.len();
        let hole =
            self.written_form(kind, name.clone().into(), arguments.stream(), arguments.span());
        let (sites, variables) = (&self.body.sites[first..], &self.body.variables);
        let stands_alone = |site: &Site| {
            site.form.kind() != FormKind::Put
                && site
                    .reads
                    .iter()
                    .all(|read| !read.is_field || variables[read.variable].name == "self")
        };
        let exchanges = sites.iter().filter(|site| site.form.kind().communicates()).count();
        if sites.iter().all(stands_alone) && exchanges <= 1 {
            written.iter().cloned().collect()
        } else {
            hole
        }
    }

    fn forms_in(&mut self, tokens: TokenStream) -> TokenStream {
        let tokens: Vec<_> = tokens.into_iter().collect();
        let has_mark = |index: usize, mark| tokens.get(index).is_some_and(|one| is_mark(one, mark));
        let (mut result, mut index) = (TokenStream::new(), 0);
        while let Some(token) = tokens.get(index) {
            // Behind a path, a form is left to its own macro.
            let after_path = index >= 2 && has_mark(index - 1, ':') && has_mark(index - 2, ':');
            match (token, tokens.get(index + 2)) {
                (TokenTree::Ident(name), Some(TokenTree::Group(_))) if has_mark(index + 1, '!') => {
                    match self.form_kind(&name.clone().into()).filter(|_| !after_path) {
                        Some(kind) => {
                            let written = &tokens[index..index + 3];
                            self.maybe(|this| result.extend(this.form_among_tokens(kind, written)));
                            index += 2;
                        }
                        None => {
                            if std_macro(&name.clone().into()).is_none() {
                                self.maybe(|_| {});
                                self.runs(Runs::InMacro(name.clone(), true));
                            }
                            result.extend([token.clone()]);
                        }
                    }
                }
                (TokenTree::Group(group), _) => {
                    let sites = self.body.sites.len();
                    // The call whose arguments these are, with its path.
                    let ends = |token: &TokenTree| matches!(token, TokenTree::Group(_));
                    let start = tokens[..index].iter().rposition(ends).unwrap_or(0);
                    let empty = |token: &TokenTree| match token {
                        TokenTree::Group(group) => {
                            Group::new(group.delimiter(), TokenStream::new()).into()
                        }
                        other => other.clone(),
                    };
                    let calls = calls_in(tokens[start..=index].iter().map(empty).collect());
                    self.nodes.extend(calls.into_iter().map(Node::Value));
                    let mut inner = Group::new(group.delimiter(), self.forms_in(group.stream()));
                    inner.set_span(group.span());
                    // A rebuilt invisible group would lose its precedence.
                    let unchanged = self.body.sites.len() == sites;
                    result.extend([TokenTree::from(if unchanged { group.clone() } else { inner })]);
                }
                _ => result.extend([token.clone()]),
            }
            index += 1;
        }
        result
    }

    /// Counts each name among the tokens, in a string too, as a use of its variable.
    fn mentions(&mut self, tokens: TokenStream) {
        for (name, span) in names_in(tokens) {
            self.use_text(&name, Access::Mention, span);
            for variable in self.scopes.macros.get(&name).cloned().unwrap_or_default() {
                self.note_use(variable, Access::Mention, span);
            }
        }
    }
}
