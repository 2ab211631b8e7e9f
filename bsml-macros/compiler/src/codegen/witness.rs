//! Code that has rustc confirm what the plan has guessed of an expression: that it only computes.
//!
//! The code is type-checked and never run. It repeats the parts of the expression, takes their
//! types, and states facts about them. Whatever is not recognised here makes a fact that is false.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprMethodCall, Pat, Stmt, UnOp};

use super::exchange::declared_type;
use super::hidden;
use crate::spelling::{StdMethod, hygiene, std_method};
use crate::syntax::{
    Owner, Typed, bare, called, is_compound_assignment, place_root, shows_cfg, variable_name,
};

macro_rules! code {
    ($($token:tt)*) => { quote_spanned!(Span::mixed_site()=> $($token)*) };
}

/// What an expression is for, which decides what is asked of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It is evaluated on other processors too.
    Guard,
    /// The same, and the author has promised that its functions allow that.
    PromisedGuard,
    /// It is evaluated fewer times than it is written to be.
    Message,
}

pub struct Witness<'a> {
    owners: &'a [Owner],
    rt: TokenStream,
    role: Role,
    types: usize,
    facts: Vec<TokenStream>,
}

/// The variable that keeps the type of a site's owner, just outside its section.
pub fn owner_type(index: usize) -> Ident {
    hidden(format_args!("owner_{index}"))
}

/// Whether the expression has a type of std's, given that its operands have.
pub fn is_settled(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Unary(unary) => !matches!(unary.op, UnOp::Deref(_)),
        Expr::Lit(_) | Expr::Binary(_) | Expr::Cast(_) | Expr::Range(_) => true,
        other => runtime_call(other).is_some(),
    }
}

/// `pid` or `bsp_p`, if the expression seems to call it.
fn runtime_call(expr: &Expr) -> Option<Ident> {
    let (name, call) = called(expr)?;
    let name = Ident::new(&name.unraw().to_string(), Span::mixed_site());
    (call.args.is_empty() && (name == "pid" || name == "bsp_p")).then_some(name)
}

fn is_some(expr: &Expr) -> bool {
    called(expr).is_some_and(|(name, call)| name == "Some" && call.args.len() == 1)
}

fn is_number(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Literal(text) if text.to_string().starts_with(|c: char| c.is_ascii_digit()))
}

/// Makes `ty` the type of `expr`, which is written as `tokens`, and gives a reference to it. A field
/// may be packed, so that it has an address and no reference.
fn typed(ty: &Ident, expr: &Expr, tokens: &impl ToTokens) -> TokenStream {
    let is_variable = |root: &Ident| !root.to_string().starts_with(char::is_uppercase);
    match bare(expr) {
        Expr::Field(_) if place_root(expr).is_some_and(is_variable) => {
            code!(#ty.address(&raw const #tokens))
        }
        _ => code!(#ty.place(&(#tokens))),
    }
}

/// The expression, where a struct literal needs parentheses and a `let` cannot have them.
fn condition(expr: &Expr) -> TokenStream {
    match expr {
        Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
            let (left, right) = (condition(&both.left), condition(&both.right));
            code!(#left && #right)
        }
        Expr::Let(test) => code!(#test),
        other => code!((#other)),
    }
}

/// Out of their place, literals may get other types, so they lose their place in the source.
/// They become the macro's, of which no lint speaks; a name has to keep its meaning.
fn displaced(tokens: TokenStream, names_too: bool) -> TokenStream {
    let displace = |mut token| {
        if let TokenTree::Group(group) = &token {
            let mut inner = Group::new(group.delimiter(), displaced(group.stream(), names_too));
            inner.set_span(group.span());
            token = inner.into();
        } else if is_number(&token) {
            token.set_span(Span::mixed_site());
        } else if names_too {
            token.set_span(Span::mixed_site().resolved_at(token.span()));
        }
        token
    };
    tokens.into_iter().map(displace).collect()
}

impl<'a> Witness<'a> {
    pub fn new(rt: TokenStream, role: Role, owners: &'a [Owner]) -> Self {
        Self { owners, rt, role, types: 0, facts: Vec::new() }
    }

    /// Statements that make the type `verdict` a fact: that all that was asked holds.
    pub fn finish(self, claims: TokenStream, verdict: &Ident) -> Option<TokenStream> {
        let (rt, types) = (&self.rt, (0..self.types).map(|n| hidden(format_args!("type_{n}"))));
        let facts = self.facts.into_iter().reduce(|all, fact| code!((#all, #fact)))?;
        let claims = displaced(claims, false);
        Some(code!(#(let #types = #rt::Type::NEW;)* #claims #verdict.value(#facts);))
    }

    /// A type, of which `fact` is stated.
    fn ask(&mut self, fact: impl FnOnce(&Ident) -> TokenStream) -> Ident {
        let ty = hidden(format_args!("type_{}", self.types));
        self.types += 1;
        self.facts.push(fact(&ty));
        ty
    }

    /// States a fact of an expression whose type does not depend on what is around it.
    pub fn state(&mut self, of: &Expr, fact: impl FnOnce(&Ident) -> TokenStream) -> TokenStream {
        let place = typed(&self.ask(fact), of, of);
        code!(#place;)
    }

    fn state_of_owner(
        &mut self,
        owner: &Expr,
        fact: impl FnOnce(&Ident) -> TokenStream,
    ) -> TokenStream {
        let Some(tokens) = self.uncaptured(owner) else { return self.refuse() };
        let place = typed(&self.ask(fact), owner, &tokens);
        code!(#place;)
    }

    /// Something that cannot be confirmed.
    pub fn refuse(&mut self) -> TokenStream {
        let rt = &self.rt;
        self.facts.push(code!(#rt::No));
        TokenStream::new()
    }

    /// Code that only the author's promise can vouch for.
    pub fn unknown(&mut self) -> TokenStream {
        if self.role == Role::PromisedGuard { TokenStream::new() } else { self.refuse() }
    }

    /// Something of the type of a field's owner, which makes the section capture no more of it.
    fn uncaptured(&self, base: &Expr) -> Option<TokenStream> {
        if let Expr::Field(syn::ExprField { base, member, .. }) = bare(base) {
            let base = self.uncaptured(base)?;
            return Some(code!((#base).#member));
        }
        if let Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr, .. }) = bare(base) {
            let pointer = self.uncaptured(expr)?;
            return Some(code!(*(#pointer)));
        }
        let is_meant = |owner: &Owner| {
            variable_name(base)
                .is_some_and(|name| *name == owner.name && hygiene(name) == hygiene(&owner.name))
        };
        let Some(index) = self.owners.iter().position(is_meant) else { return Some(code!(#base)) };
        let holder = match self.owners[index].typed {
            Typed::Here => owner_type(index),
            Typed::Declared(variable) => declared_type(variable),
            Typed::Nowhere => return None,
        };
        Some(code!(*(*#holder).any()))
    }

    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> TokenStream {
        exprs.into_iter().map(|expr| self.claims(expr)).collect()
    }

    /// The operand, stated to be plain.
    fn operand(&mut self, expr: &Expr) -> TokenStream {
        match bare(expr) {
            Expr::Lit(literal) => literal.to_token_stream(),
            settled if is_settled(settled) => code!((#settled)),
            Expr::Tuple(tuple) => {
                let parts: Vec<_> = tuple.elems.iter().map(|part| self.operand(part)).collect();
                code!((#(#parts,)*))
            }
            other => {
                let ty = self.ask(|ty| code!(#ty.is_plain()));
                // With the operand's span, a type error here is the original's, and is reported once.
                let place = typed(&ty, other, other);
                quote_spanned!(expr.span()=> (*(#place)))
            }
        }
    }

    /// An operation, if its operands have anything to be asked.
    fn operation(&mut self, write: impl FnOnce(&mut Self) -> TokenStream) -> TokenStream {
        let asked = self.types;
        let operation = write(self);
        if self.types == asked { TokenStream::new() } else { code!(let _ = &(#operation);) }
    }

    /// The statements that ask all that there is to ask of an expression.
    pub fn claims(&mut self, expr: &Expr) -> TokenStream {
        // A part that may be compiled out cannot be repeated by itself.
        if shows_cfg(expr) {
            return self.refuse();
        }
        let (own, parts): (_, Vec<&Expr>) = match bare(expr) {
            Expr::Lit(_) | Expr::Path(_) => Default::default(),
            Expr::Cast(cast) => return self.claims(&cast.expr),
            Expr::Let(test) => return self.claims(&test.expr),
            Expr::Reference(to) if to.mutability.is_none() => return self.claims(&to.expr),
            Expr::Tuple(tuple) => return self.all(&tuple.elems),
            Expr::Array(array) => return self.all(&array.elems),
            // Its fields may be coerced, through a `Deref`.
            Expr::Struct(_) if self.role != Role::Message => return self.refuse(),
            Expr::Struct(record) => {
                let fields = record.fields.iter().map(|field| &field.expr);
                return self.all(fields.chain(record.rest.as_deref()));
            }
            Expr::Binary(binary) if !is_compound_assignment(binary.op) => {
                return self.binary(binary);
            }
            Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr, .. }) => {
                (self.state_of_owner(expr, |ty| code!(#ty.points_to(#ty.target()))), vec![expr])
            }
            Expr::Unary(syn::ExprUnary { op, expr, .. }) => (
                self.operation(|this| {
                    op.into_token_stream().into_iter().chain(this.operand(expr)).collect()
                }),
                vec![expr],
            ),
            Expr::Range(range) => {
                let ends: Vec<_> = range.start.iter().chain(&range.end).map(|end| &**end).collect();
                let unsettled = ends.iter().filter(|end| !is_settled(end));
                (unsettled.map(|end| self.state(end, |ty| code!(#ty.is_plain()))).collect(), ends)
            }
            Expr::Field(field) => {
                let fact = |ty: &Ident| code!(#ty.target().target().target().has_own_fields());
                (self.state_of_owner(&field.base, fact), vec![&field.base])
            }
            Expr::Index(index) => (self.index(index), vec![&index.expr, &index.index]),
            Expr::Call(call) => (self.callee(expr), call.args.iter().collect()),
            Expr::MethodCall(call) => match self.method(call) {
                Some(own) => (own, std::iter::once(&*call.receiver).chain(&call.args).collect()),
                None => return self.unknown(),
            },
            Expr::Block(block) => return self.block(&block.block),
            Expr::If(choice) => return self.branches(choice),
            Expr::Match(choice) => return self.arms(choice),
            _ => return self.unknown(),
        };
        own.into_iter().chain(self.all(parts)).collect()
    }

    fn binary(&mut self, syn::ExprBinary { left, op, right, .. }: &syn::ExprBinary) -> TokenStream {
        let (first, second) = (self.claims(left), self.claims(right));
        match op {
            // The left may declare names for the right. At an end, a `let` that cannot fail is a lint.
            BinOp::And(_) if !second.is_empty() => {
                let left = condition(left);
                code!(#first if true && #left && true { #second })
            }
            BinOp::And(_) | BinOp::Or(_) => code!(#first #second),
            _ => {
                let own = self.operation(|this| {
                    let (left, right) = (this.operand(left), this.operand(right));
                    code!(#left #op #right)
                });
                code!(#first #second #own)
            }
        }
    }

    fn families(&self, names: &[&str]) -> TokenStream {
        let (rt, names) = (&self.rt, names.iter().map(|name| Ident::new(name, Span::mixed_site())));
        code!(is_among::<{ #(#rt::family::#names)|* }>())
    }

    fn index(&mut self, syn::ExprIndex { expr, index, .. }: &syn::ExprIndex) -> TokenStream {
        let list = self.families(&["LIST", "SLICE", "ARRAY", "TEXT"]);
        let map = self.families(&["MAP", "OF_PLAIN"]);
        let base = self.state(expr, |ty| {
            let base = code!(#ty.target().target().target());
            code!(#base.#list.or(#base.#map))
        });
        let position = self.operation(|this| {
            let index = this.operand(index);
            code!((#expr)[#index])
        });
        code!(#base #position)
    }

    /// Whom a call is to. `verify` reads what the original means from its place, so the copy has none.
    pub fn callee(&mut self, expr: &Expr) -> TokenStream {
        let (rt, Some((_, call))) = (self.rt.clone(), called(expr)) else { return self.unknown() };
        let function = displaced(call.func.to_token_stream(), true);
        if let Some(name) = runtime_call(expr) {
            let ty = self.ask(|ty| code!(#ty.is(#rt::Type::of(&#rt::#name))));
            code!(#ty.place(&#function);)
        } else if is_some(expr) {
            let ty = self.ask(|ty| code!(#ty.is_some()));
            code!((*#ty.place(&#function))(#rt::never());)
        } else {
            self.unknown()
        }
    }

    fn method(&mut self, call: &ExprMethodCall) -> Option<TokenStream> {
        let (rt, receiver) = (self.rt.clone(), &call.receiver);
        Some(match std_method(&call.method.unraw(), call.args.len())? {
            StdMethod::Own(families) => {
                let among = self.families(families);
                self.state(receiver, |ty| code!(#ty.#among))
            }
            StdMethod::OfSlice(own, lent) => {
                let (own, lent) = (self.families(own), self.families(lent));
                let found = hidden(format_args!("type_{}", self.types + 1));
                let ty = self.ask(|ty| code!(#ty.#own.or((#ty.#lent, #found.is_unclaimed()))));
                self.types += 1;
                let method = Ident::new(&call.method.unraw().to_string(), Span::mixed_site());
                let (receiver, arguments) = (typed(&ty, receiver, receiver), &call.args);
                let sought = arguments
                    .iter()
                    .filter(|one| !one.to_token_stream().to_string().contains("None"));
                let sought: TokenStream =
                    sought.map(|one| self.state(one, |ty| code!(#ty.is_plain()))).collect();
                code! {
                    #receiver; #sought
                    { use #rt::Unclaimed as _; #found.place(&(*#ty.any()).#method(#arguments)); }
                }
            }
            StdMethod::Clones if self.role == Role::Message && call.method == "to_owned" => {
                let among = self.families(&["SLICE", "TEXT", "LIST"]);
                self.state(receiver, |ty| code!(#ty.#among))
            }
            StdMethod::Clones if self.role == Role::Message => {
                let among = self.families(&["SLICE", "TEXT"]);
                self.state(receiver, |ty| code!(#ty.#among.or(#ty.target().is_clone())))
            }
            StdMethod::Clones => return None,
        })
    }

    fn block(&mut self, block: &syn::Block) -> TokenStream {
        match &block.stmts[..] {
            [Stmt::Expr(tail, None)] => self.claims(tail),
            _ => self.unknown(),
        }
    }

    fn branches(&mut self, choice: &syn::ExprIf) -> TokenStream {
        let (condition, test) = (&choice.cond, self.claims(&choice.cond));
        let then = self.block(&choice.then_branch);
        let otherwise = self.all(choice.else_branch.as_ref().map(|(_, otherwise)| &**otherwise));
        code!(#test if #condition { #then } #otherwise)
    }

    fn arms(&mut self, choice: &syn::ExprMatch) -> TokenStream {
        let (value, test) = (&choice.expr, self.claims(&choice.expr));
        let arms = choice.arms.iter().map(|syn::Arm { attrs, pat, body, .. }| {
            if !attrs.is_empty() {
                let unknown = self.unknown();
                return code!(#(#attrs)* #pat => { #unknown });
            }
            let body = self.claims(body);
            match pat {
                Pat::Guard(syn::PatGuard { pat, guard, .. }) => {
                    let test = self.claims(guard);
                    code!(#pat if { #test false } => {} #pat if #guard => { #body })
                }
                _ => code!(#pat => { #body }),
            }
        });
        let arms: Vec<_> = arms.collect();
        code!(#test match #value { #(#arms)* })
    }
}
