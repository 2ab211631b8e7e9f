//! Macro calls: the forms, the macros of std's whose arguments are expressions, and the rest.

use std::collections::BTreeSet;

use proc_macro2::{Group, Literal, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::visit_mut::VisitMut;
use syn::{Expr, Ident, ItemMacro, Lit, Macro, Path, Token};

use super::{Hole, Lowering};
use crate::syntax::tree::{Access, Node, VarId, VarKind};
use crate::syntax::{Form, FormKind};

/// What a macro of std's does with its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Known {
    /// Evaluates none.
    Inert,
    /// Evaluates `plain` of them, then formats the rest.
    Formats {
        plain: usize,
    },
    /// Evaluates `plain` of them, and formats the rest if it fails.
    Asserts {
        plain: usize,
    },
    /// Evaluates them all.
    List,
    Matches,
}

fn known(path: &Path) -> Option<Known> {
    let name = path.segments.last()?.ident.to_string();
    let of_std = path.segments.len() == 1
        || ["std", "core", "alloc"].iter().any(|root| path.segments[0].ident == root);
    Some(match name.strip_prefix("debug_").unwrap_or(&name) {
        "proof_assert" => Known::Inert,
        _ if !of_std => return None,
        "cfg" | "line" | "column" | "file" | "module_path" | "env" | "option_env" | "concat"
        | "stringify" | "include_str" | "include_bytes" | "thread_local" => Known::Inert,
        "print" | "println" | "eprint" | "eprintln" | "format" | "format_args" => {
            Known::Formats { plain: 0 }
        }
        "write" | "writeln" => Known::Formats { plain: 1 },
        "assert" => Known::Asserts { plain: 1 },
        "assert_eq" | "assert_ne" => Known::Asserts { plain: 2 },
        "panic" | "unreachable" | "todo" | "unimplemented" => Known::Formats { plain: 0 },
        "vec" | "dbg" => Known::List,
        "matches" => Known::Matches,
        _ => return None,
    })
}

/// Whether the call is known not to hide a `return` or a `?`.
pub fn is_transparent(call: &Macro) -> bool {
    fn hides_exit(tokens: TokenStream) -> bool {
        let tokens: Vec<_> = tokens.into_iter().collect();
        tokens.iter().enumerate().any(|(index, token)| match token {
            TokenTree::Group(group) => hides_exit(group.stream()),
            TokenTree::Ident(name) => name == "return",
            TokenTree::Punct(mark) if mark.as_char() == '!' => {
                matches!(
                    tokens[index.saturating_sub(1)..],
                    [TokenTree::Ident(_), _, TokenTree::Group(_), ..]
                )
            }
            TokenTree::Punct(mark) => mark.as_char() == '?',
            TokenTree::Literal(_) => false,
        })
    }
    known(&call.path).is_some() && !hides_exit(call.tokens.clone())
}

/// The names that a format string may capture: `{name}`, `{:width$}`.
fn captured_names(text: &str) -> Vec<String> {
    let unescaped = text.replace("{{", "");
    let fields = unescaped.split('{').skip(1).filter_map(|rest| rest.split('}').next());
    let mut names = Vec::new();
    for field in fields {
        let (argument, spec) = field.split_once(':').unwrap_or((field, ""));
        names.push(argument.trim().to_owned());
        for (end, _) in spec.match_indices('$') {
            let word = spec[..end].rsplit(|c: char| !c.is_alphanumeric() && c != '_').next();
            names.push(word.unwrap_or_default().trim_start_matches('0').to_owned());
        }
    }
    names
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
    pub(super) fn form_kind(&self, path: &Path) -> Option<FormKind> {
        let first = &path.segments.first()?.ident;
        let ours = path.segments.len() == 1 || *first == self.body.runtime || first == "prelude";
        FormKind::of(path).filter(|_| ours)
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
                ));
                *expr = Expr::Verbatim(tokens);
            }
            None => self.other_macro(&mut call.mac),
        }
    }

    fn written_form(&mut self, kind: FormKind, path: Path, arguments: TokenStream) -> TokenStream {
        let span = path.segments.last().map_or_else(Span::call_site, |last| last.ident.span());
        match Form::parse(kind, arguments, span) {
            Ok(form) => Hole::Form(self.form(form, Some(path), span)).tokens(),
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
                self.bind(&name, VarKind::Unknown);
            } else {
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
        let kind =
            known(&call.path).filter(|_| !self.scopes.macros.contains_key(&name.to_string()));
        let lowered = match kind {
            Some(Known::Inert) => true,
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
        // Bare, these names mean the runtime's macros, which print once.
        if kind.is_some() && name.to_string().contains("print") {
            call.path = name.into();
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
        if kind == (Known::Asserts { plain: 1 }) && !has_message && self.body.sites.len() > sites {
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
            (Known::Matches, _) if is_transparent(call) => {
                self.visit_expr_mut(&mut first);
                self.mentions(rest.clone());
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
            }
        }
        self.operands(arguments.into_iter().map(unnamed).collect(), Access::Shared);
    }

    fn use_text(&mut self, name: &str, access: Access, span: Span) {
        self.nodes.extend(
            self.scopes
                .find_text(name)
                .into_iter()
                .map(|variable| Node::Use(variable, access, span)),
        );
    }

    /// Lowers tokens whose meaning is unknown. Each form in them is a phase of its own.
    pub(super) fn opaque(&mut self, tokens: &mut TokenStream, name: &Ident) {
        self.nodes.push(Node::Macro(name.clone()));
        let start = self.nodes.len();
        self.mentions(name.to_token_stream());
        self.mentions(tokens.clone());
        let configured = std::mem::replace(&mut self.configured, true);
        self.scoped(|this| {
            // The tokens may declare any of their names again, so nothing is known of those.
            for variable in this.mentioned_since(start) {
                let name = this.body.variables[variable].name.clone();
                this.bind(&name, VarKind::Unknown);
            }
            *tokens = this.forms_in(tokens.clone());
        });
        self.configured = configured;
    }

    fn forms_in(&mut self, tokens: TokenStream) -> TokenStream {
        let tokens: Vec<_> = tokens.into_iter().collect();
        let is_mark = |token: Option<&TokenTree>, marks: &str| matches!(token, Some(TokenTree::Punct(p)) if marks.contains(p.as_char()));
        let (mut result, mut index) = (TokenStream::new(), 0);
        while let Some(token) = tokens.get(index) {
            // Behind a path, a form is left to its own macro.
            let after_path = index >= 2
                && is_mark(tokens.get(index - 1), ":")
                && is_mark(tokens.get(index - 2), ":");
            match (token, tokens.get(index + 2)) {
                (TokenTree::Ident(name), Some(TokenTree::Group(arguments)))
                    if is_mark(tokens.get(index + 1), "!")
                        && !after_path
                        && FormKind::named(name).is_some() =>
                {
                    let kind = FormKind::named(name).unwrap_or(FormKind::Par);
                    self.maybe(|this| {
                        result.extend(this.written_form(
                            kind,
                            name.clone().into(),
                            arguments.stream(),
                        ))
                    });
                    index += 2;
                }
                (TokenTree::Group(group), _) => {
                    let sites = self.body.sites.len();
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
        for token in tokens {
            match token {
                TokenTree::Group(group) => self.mentions(group.stream()),
                TokenTree::Ident(name) => {
                    let text = name.unraw().to_string();
                    self.use_text(&text, Access::Mention, name.span());
                    let hidden = self.scopes.macros.get(&text).into_iter().flatten();
                    self.nodes.extend(
                        hidden.map(|&variable| Node::Use(variable, Access::Mention, name.span())),
                    );
                }
                TokenTree::Literal(literal) => {
                    for name in captured_names(&literal.to_string()) {
                        self.use_text(&name, Access::Mention, literal.span());
                    }
                }
                TokenTree::Punct(_) => {}
            }
        }
    }
}
