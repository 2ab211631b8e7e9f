//! Lending a processor's seat to the closures of a section that other threads may run, so that
//! `pid()` and `bsp_p()` work in them, and in the section's own functions.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ItemFn, Pat, Stmt, Token};

use super::hidden;
use crate::spelling::std_macro;
use crate::syntax::{Threads, Variable, called, names_in, variable_name};

/// The functions that need a seat, each with the number of its parameters.
struct Functions(Vec<(String, usize)>);

impl Visit<'_> for Functions {
    fn visit_item_fn(&mut self, function: &ItemFn) {
        let (name, names) =
            (function.sig.ident.to_string(), names_in(function.block.to_token_stream()));
        let is_known = |name: &String| self.0.iter().any(|known| known.0 == *name);
        if !is_known(&name) && names.iter().any(|(name, _)| is_known(name)) {
            self.0.push((name, function.sig.inputs.len()));
        }
        visit::visit_item_fn(self, function);
    }
}

struct Lend<'a> {
    rt: &'a TokenStream,
    functions: Functions,
    /// The names that may be those of variables.
    variables: Vec<String>,
    /// Whether the current function has a closure that borrows the seat.
    is_lent: bool,
    changes: usize,
}

/// The body of a section, if it has to change.
pub fn lend(
    body: &TokenStream,
    threads: &Threads,
    outer: &[Variable],
    rt: &TokenStream,
) -> Option<TokenStream> {
    let names = names_in(body.clone());
    let asks = names.iter().any(|(name, _)| name == "pid" || name == "bsp_p");
    if !asks || !(threads.anywhere || names.iter().any(|(name, _)| threads.are_started_by(name))) {
        return None;
    }
    let mut body: Expr = syn::parse2(body.clone()).ok()?;
    let mut functions = Functions(vec![("pid".into(), 0), ("bsp_p".into(), 0)]);
    // A function may need the seat for one that is written after it.
    let mut known = 0;
    while std::mem::replace(&mut known, functions.0.len()) < known {
        functions.visit_expr(&body);
    }
    // The section's own functions hide the variables from outside.
    let hiding = outer.iter().map(|variable| variable.name.to_string());
    let variables = hiding.filter(|name| name == "pid" || name == "bsp_p").collect();
    let mut lend = Lend { rt, functions, variables, is_lent: false, changes: 0 };
    lend.visit_expr_mut(&mut body);
    let seat = lend.is_lent.then(|| lend.seat());
    (lend.changes > 0).then(|| quote_spanned!(Span::mixed_site()=> { #seat #body }))
}

impl Lend<'_> {
    fn seat(&self) -> TokenStream {
        let rt = self.rt;
        quote_spanned!(Span::mixed_site()=> #[allow(unused_variables)] let (__pid, __p, __lender) = #rt::lend_seat();)
    }

    /// A closure that captures nothing can be a function pointer, which one that borrows the seat
    /// cannot. So only those that are handed to a call, or have a variable of their own, borrow it.
    fn handed(&mut self, expr: &mut Expr) {
        let (rt, span) = (self.rt, Span::mixed_site());
        let borrow =
            quote_spanned!(span=> let __seat = #rt::borrow_seat(&*__pid, &*__p, &*__lender););
        let arity = |name: &str| self.functions.0.iter().find(|f| f.0 == name).map(|f| f.1);
        match expr {
            Expr::Paren(inner) => return self.handed(&mut inner.expr),
            Expr::Reference(to) => return self.handed(&mut to.expr),
            Expr::Closure(closure) if closure.asyncness.is_none() => {
                let body = closure.body.to_token_stream();
                if names_in(body.clone()).iter().all(|(name, _)| arity(name).is_none()) {
                    return;
                }
                *closure.body = Expr::Verbatim(quote_spanned!(span=> { #borrow #body }));
            }
            _ => {
                let name = variable_name(expr).map(ToString::to_string);
                let function = name.filter(|name| !self.variables.contains(name));
                let Some(count) = function.and_then(|name| arity(&name)) else { return };
                let each: Vec<_> =
                    (0..count).map(|n| hidden(format_args!("argument_{n}"))).collect();
                *expr = Expr::Verbatim(
                    quote_spanned!(span=> (|#(#each),*| { #borrow #expr(#(#each),*) })),
                );
            }
        }
        (self.is_lent, self.changes) = (true, self.changes + 1);
    }
}

impl VisitMut for Lend<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        // A witness has to see the functions that it asks about.
        let is_witness = matches!(expr, Expr::If(choice)
            if choice.else_branch.is_none() && choice.cond.to_token_stream().to_string() == "false");
        if is_witness || matches!(expr, Expr::Const(_)) {
            return;
        }
        visit_mut::visit_expr_mut(self, expr);
        let constructs =
            called(expr).is_some_and(|(f, _)| f.to_string().starts_with(char::is_uppercase));
        match expr {
            Expr::Call(call) if !constructs => {
                call.args.iter_mut().for_each(|one| self.handed(one))
            }
            Expr::MethodCall(call) if call.method != "then" => {
                call.args.iter_mut().for_each(|one| self.handed(one))
            }
            _ => {}
        }
    }

    fn visit_pat_ident_mut(&mut self, variable: &mut syn::PatIdent) {
        self.variables.push(variable.ident.to_string());
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        local.init.iter_mut().for_each(|init| self.visit_local_init_mut(init));
        self.visit_pat_mut(&mut local.pat);
        if let (Pat::Ident(_), Some(init)) = (&local.pat, &mut local.init)
            && matches!(*init.expr, Expr::Closure(_))
        {
            self.handed(&mut init.expr);
        }
    }

    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        let syn::Item::Fn(ItemFn { sig, block, .. }) = item else { return };
        if sig.constness.is_none() {
            let outer = std::mem::take(&mut self.is_lent);
            self.visit_block_mut(block);
            if std::mem::replace(&mut self.is_lent, outer) {
                block.stmts.insert(0, Stmt::Expr(Expr::Verbatim(self.seat()), None));
            }
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let parser = Punctuated::<Expr, Token![,]>::parse_terminated;
        let quotes = std_macro(&call.path) == Some(crate::spelling::StdMacro::Inert);
        if let Some(mut arguments) = parser.parse2(call.tokens.clone()).ok().filter(|_| !quotes) {
            let before = self.changes;
            arguments.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
            if self.changes > before {
                call.tokens = arguments.into_token_stream();
            }
        }
    }

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
}
