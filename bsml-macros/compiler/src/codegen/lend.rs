//! Lending a processor's seat to the closures of a section that other threads may run, so that
//! `pid()` and `bsp_p()` work in them, and in the section's own functions.
//!
//! A closure that borrows the seat captures it, so it can no longer become a function pointer. It
//! is lent only where it is handed to something that takes any closure: a function that the file
//! declares so, or one from elsewhere if the section shows threads or the package has rayon.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::discouraged::Speculative;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ItemFn, Pat, Stmt, Token};

use super::hidden;
use crate::spelling::std_macro;
use crate::syntax::{Body, File, called, names_in, variable_name};

/// The names of what needs a seat, each with the number of its parameters if it is a function.
struct Functions(Vec<(String, Option<usize>)>);

impl Functions {
    fn are_in(&self, code: &impl ToTokens) -> bool {
        let is_known = |name: &String| self.0.iter().any(|known| known.0 == *name);
        names_in(code.to_token_stream()).iter().any(|(name, _)| is_known(name))
    }

    fn define(&mut self, name: &Ident, code: &impl ToTokens, arity: Option<usize>) {
        if !self.are_in(name) && self.are_in(code) {
            self.0.push((name.unraw().to_string(), arity));
        }
    }
}

impl Visit<'_> for Functions {
    fn visit_item_fn(&mut self, function: &ItemFn) {
        self.define(&function.sig.ident, &function.block, Some(function.sig.inputs.len()));
        visit::visit_item_fn(self, function);
    }

    fn visit_impl_item_fn(&mut self, method: &syn::ImplItemFn) {
        self.define(&method.sig.ident, &method.block, None);
        visit::visit_impl_item_fn(self, method);
    }

    fn visit_use_rename(&mut self, import: &syn::UseRename) {
        self.define(&import.rename, &import.ident, None);
    }
}

/// Which calls take any closure, and what becomes of the section's variables.
struct Callees<'a> {
    file: &'a File,
    expects_threads: bool,
    /// The names that are handed to such a call.
    handed: Vec<Ident>,
    /// The names that are used as values in any other way, and so may be coerced.
    kept: Vec<Ident>,
}

impl Callees<'_> {
    /// For each argument of a call, whether it can be any closure.
    fn of(&self, expr: &Expr) -> Vec<bool> {
        let (name, is_method, count) = match (expr, called(expr)) {
            (Expr::MethodCall(call), _) => (call.method.to_string(), true, call.args.len()),
            (_, Some((name, call))) => (name.to_string(), false, call.args.len()),
            (Expr::Call(call), None) => (String::new(), false, call.args.len()),
            _ => return Vec::new(),
        };
        let stays = name.starts_with(char::is_uppercase) || (is_method && name == "then");
        let takes = |index| self.file.takes_any_closure(&name, is_method, index);
        (0..count).map(|index| !stays && takes(index).unwrap_or(self.expects_threads)).collect()
    }

    fn lets_borrow(&self, variable: &Ident) -> bool {
        !self.kept.contains(variable) && (self.expects_threads || self.handed.contains(variable))
    }
}

impl Visit<'_> for Callees<'_> {
    fn visit_macro(&mut self, call: &syn::Macro) {
        let arguments = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        arguments.iter().flatten().for_each(|argument| self.visit_expr(argument));
    }

    fn visit_expr(&mut self, expr: &Expr) {
        let (first, arguments) = match expr {
            Expr::Call(call) => (&*call.func, &call.args),
            Expr::MethodCall(call) => (&*call.receiver, &call.args),
            Expr::Reference(to) if variable_name(&to.expr).is_some() => {
                return self.handed.extend(variable_name(&to.expr).cloned());
            }
            _ => {
                self.kept.extend(variable_name(expr).cloned());
                return visit::visit_expr(self, expr);
            }
        };
        if variable_name(first).is_none() {
            self.visit_expr(first);
        }
        for (argument, takes_any) in arguments.iter().zip(self.of(expr)) {
            match variable_name(argument).filter(|_| takes_any) {
                Some(name) => self.handed.push(name.clone()),
                None => self.visit_expr(argument),
            }
        }
    }
}

/// Whether tokens hold the type of a function pointer.
fn shows_pointer(tokens: TokenStream) -> bool {
    let tokens = Vec::from_iter(tokens);
    (0..tokens.len()).any(|index| match &tokens[index..] {
        [TokenTree::Ident(word), TokenTree::Group(_), ..] if word == "fn" => true,
        [TokenTree::Group(group), ..] => shows_pointer(group.stream()),
        _ => false,
    })
}

struct Lend<'a> {
    rt: &'a TokenStream,
    callees: Callees<'a>,
    functions: Functions,
    /// The names that may be those of variables.
    variables: Vec<String>,
    /// Whether a closure borrows the seat wherever it stands. One that captures nothing can be a
    /// function pointer, which one that borrows the seat cannot. So where that may be meant, only
    /// those that are handed to a call, or have a variable of their own, borrow it.
    everywhere: bool,
    /// Whether the current function has a closure that borrows the seat.
    is_lent: bool,
    changes: usize,
}

/// The body of a section, if it has to change.
pub fn lend(body: &TokenStream, function: &Body, rt: &TokenStream) -> Option<TokenStream> {
    let names = names_in(body.clone());
    let asks = names.iter().any(|(name, _)| name == "pid" || name == "bsp_p");
    let shows_threads = function.shows_threads(body);
    let expects_threads = shows_threads || function.has_rayon;
    if !asks || !(expects_threads || names.iter().any(|(name, _)| function.file.has_function(name)))
    {
        return None;
    }
    let everywhere = shows_threads && !shows_pointer(body.clone());
    let mut body: Expr = syn::parse2(body.clone()).ok()?;
    let mut functions = Functions(vec![("pid".into(), Some(0)), ("bsp_p".into(), Some(0))]);
    // A function may need the seat for one that is written after it.
    let mut known = 0;
    while std::mem::replace(&mut known, functions.0.len()) < known {
        functions.visit_expr(&body);
    }
    // The section's own functions hide the variables from outside.
    let hiding = function.variables.iter().map(|variable| variable.name.to_string());
    let variables = hiding.filter(|name| name == "pid" || name == "bsp_p").collect();
    let mut callees =
        Callees { file: &function.file, expects_threads, handed: Vec::new(), kept: Vec::new() };
    callees.visit_expr(&body);
    let mut lend =
        Lend { rt, callees, functions, variables, everywhere, is_lent: false, changes: 0 };
    lend.visit_expr_mut(&mut body);
    let seat = lend.is_lent.then(|| lend.seat());
    (lend.changes > 0).then(|| preceded(&body, &seat))
}

/// Clippy wants a block's items first.
fn prepend(block: &mut syn::Block, statements: TokenStream) {
    let items = block.stmts.iter().take_while(|one| matches!(one, Stmt::Item(_))).count();
    block.stmts.insert(items, Stmt::Expr(Expr::Verbatim(statements), None));
}

/// A block of the statements `first`, and then of `body`, whose own braces would be linted.
fn preceded(body: &Expr, first: &impl ToTokens) -> TokenStream {
    match body {
        Expr::Block(syn::ExprBlock { attrs, label: None, block }) if attrs.is_empty() => {
            let mut block = block.clone();
            prepend(&mut block, first.to_token_stream());
            block.into_token_stream()
        }
        _ => quote_spanned!(Span::mixed_site()=> { #first #body }),
    }
}

impl Lend<'_> {
    fn seat(&self) -> TokenStream {
        let rt = self.rt;
        quote_spanned!(Span::mixed_site()=> let (__pid, __p, __lender) = #rt::lend_seat();)
    }

    fn borrow(&mut self) -> TokenStream {
        let rt = self.rt;
        (self.is_lent, self.changes) = (true, self.changes + 1);
        quote_spanned!(Span::mixed_site()=> let __seat = #rt::borrow_seat(&*__pid, &*__p, &*__lender);)
    }

    fn closure(&mut self, closure: &mut syn::ExprClosure) {
        if closure.asyncness.is_none() && self.functions.are_in(&closure.body) {
            *closure.body = Expr::Verbatim(preceded(&closure.body, &self.borrow()));
        }
    }

    /// The number of parameters of a function that needs the seat.
    fn arity(&self, path: &syn::Path) -> Option<usize> {
        let (first, last) = (&path.segments.first()?.ident, &path.segments.last()?.ident);
        let name = last.unraw().to_string();
        let is_function = match path.segments.len() {
            1 => !self.variables.contains(&name),
            _ => names_in(self.rt.clone()).first().is_some_and(|(runtime, _)| first == runtime),
        };
        self.functions.0.iter().find(|known| is_function && known.0 == name)?.1
    }

    fn handed(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Paren(inner) => self.handed(&mut inner.expr),
            Expr::Reference(to) => self.handed(&mut to.expr),
            Expr::Closure(closure) if !self.everywhere => self.closure(closure),
            Expr::Path(syn::ExprPath { qself: None, path, .. }) => {
                let Some(count) = self.arity(path) else { return };
                let each: Vec<_> =
                    (0..count).map(|n| hidden(format_args!("argument_{n}"))).collect();
                let borrow = self.borrow();
                *expr = Expr::Verbatim(
                    quote_spanned!(Span::mixed_site()=> (|#(#each),*| { #borrow #expr(#(#each),*) })),
                );
            }
            _ => {}
        }
    }

    /// The value of a `let`.
    fn declared(&mut self, pattern: &Pat, value: &mut Expr) {
        match (pattern, value) {
            (Pat::Tuple(patterns), Expr::Tuple(values))
                if patterns.elems.len() == values.elems.len() =>
            {
                let parts = patterns.elems.iter().zip(&mut values.elems);
                parts.for_each(|(pattern, value)| self.declared(pattern, value));
            }
            // Its type can only be that of a function pointer.
            (Pat::Type(_), Expr::Closure(closure)) => self.visit_expr_mut(&mut closure.body),
            (Pat::Ident(variable), closure @ Expr::Closure(_))
                if self.callees.lets_borrow(&variable.ident) =>
            {
                self.visit_expr_mut(closure);
                self.handed(closure);
            }
            (_, value) => self.visit_expr_mut(value),
        }
    }

    fn function(&mut self, sig: &syn::Signature, block: &mut syn::Block) {
        if sig.constness.is_none() {
            let outer = std::mem::take(&mut self.is_lent);
            self.visit_block_mut(block);
            if std::mem::replace(&mut self.is_lent, outer) {
                prepend(block, self.seat());
            }
        }
    }

    /// A macro's arguments, of which any may be an expression.
    fn arguments(&mut self, input: ParseStream) -> syn::Result<TokenStream> {
        let mut tokens = TokenStream::new();
        let ends = |input: ParseStream| input.peek(Token![,]) || input.peek(Token![;]);
        while !input.is_empty() {
            let ahead = input.fork();
            if let Ok(mut argument) = ahead.parse::<Expr>()
                && (ahead.is_empty() || ends(&ahead))
            {
                input.advance_to(&ahead);
                self.visit_expr_mut(&mut argument);
                argument.to_tokens(&mut tokens);
            }
            while !input.is_empty() && !ends(input) {
                input.parse::<TokenTree>()?.to_tokens(&mut tokens);
            }
            input.parse::<Option<TokenTree>>()?.to_tokens(&mut tokens);
        }
        Ok(tokens)
    }
}

impl VisitMut for Lend<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        // An assertion has to see the functions that it asks about.
        let is_assertion = matches!(expr, Expr::If(choice)
            if choice.else_branch.is_none() && choice.cond.to_token_stream().to_string() == "false");
        if is_assertion || matches!(expr, Expr::Const(_)) {
            return;
        }
        visit_mut::visit_expr_mut(self, expr);
        let takes_any = self.callees.of(expr);
        let arguments = match expr {
            Expr::Closure(closure) if self.everywhere => return self.closure(closure),
            Expr::Call(call) => &mut call.args,
            Expr::MethodCall(call) => &mut call.args,
            _ => return,
        };
        for (argument, _) in arguments.iter_mut().zip(takes_any).filter(|pair| pair.1) {
            self.handed(argument);
        }
    }

    fn visit_pat_ident_mut(&mut self, variable: &mut syn::PatIdent) {
        self.variables.push(variable.ident.to_string());
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        if let Some(init) = &mut local.init {
            self.declared(&local.pat, &mut init.expr);
            init.diverge.iter_mut().for_each(|(_, otherwise)| self.visit_expr_mut(otherwise));
        }
        self.visit_pat_mut(&mut local.pat);
    }

    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        match item {
            syn::Item::Fn(ItemFn { sig, block, .. }) => self.function(sig, block),
            syn::Item::Impl(block) => {
                for item in &mut block.items {
                    if let syn::ImplItem::Fn(method) = item {
                        self.function(&method.sig, &mut method.block);
                    }
                }
            }
            _ => {}
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let before = self.changes;
        if std_macro(&call.path) != Some(crate::spelling::StdMacro::Inert)
            && let Ok(tokens) =
                (|input: ParseStream| self.arguments(input)).parse2(call.tokens.clone())
            && self.changes > before
        {
            call.tokens = tokens;
        }
    }

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
}
