//! Type assertions: code that has rustc confirm what the plan has guessed of an expression, that it
//! only computes.
//!
//! The code is type-checked and never run. It repeats the parts of the expression, takes their
//! types, and states facts about them. A part that is repeated must have the same type anywhere, so
//! only [closed](is_closed) expressions are asked about. Any other makes a fact that is false.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, ExprMethodCall, Pat, Stmt, UnOp};

use super::hidden;
use crate::spelling::{StdMethod, hygiene, std_method};
use crate::syntax::{
    Owner, SiteId, bare, called, is_compound_assignment, place_root, shows_cfg, shows_name,
    variable_name,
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

/// The `put!` that an assertion is in.
#[derive(Clone, Copy)]
pub struct Around<'a> {
    pub site: SiteId,
    pub owners: &'a [Owner],
    /// The destination, unless the body gives its name to something else.
    pub dst: Option<&'a Ident>,
}

pub struct Assertion<'a> {
    around: Around<'a>,
    rt: TokenStream,
    role: Role,
    types: usize,
    facts: Vec<TokenStream>,
}

/// The variable that keeps the type of a site's owner.
pub fn owner_type(site: SiteId, index: usize) -> Ident {
    hidden(format_args!("owner_{site}_{index}"))
}

/// Whether an expression is made only of literals, variables, fields, indices, operators, casts,
/// `pid()`, `bsp_p()`, `Some`, the methods of [`std_method`], and an `if` or a `match` over those.
fn is_closed(expr: &Expr) -> bool {
    struct Closed(bool);
    impl Visit<'_> for Closed {
        fn visit_expr(&mut self, expr: &Expr) {
            self.0 &= match expr {
                Expr::Call(_) => runtime_call(expr).is_some() || is_some(expr),
                Expr::MethodCall(call) => {
                    std_method(&call.method.unraw(), call.args.len()).is_some()
                }
                Expr::Binary(binary) => !is_compound_assignment(binary.op),
                Expr::Reference(to) => to.mutability.is_none(),
                Expr::Lit(_) | Expr::Path(_) | Expr::Paren(_) | Expr::Group(_) => true,
                Expr::Unary(_) | Expr::Cast(_) | Expr::Field(_) | Expr::Index(_) => true,
                Expr::Range(_) | Expr::Tuple(_) | Expr::Array(_) | Expr::Struct(_) => true,
                Expr::Block(_) | Expr::If(_) | Expr::Let(_) | Expr::Match(_) => true,
                _ => false,
            };
            visit::visit_expr(self, expr);
        }

        fn visit_stmt(&mut self, statement: &Stmt) {
            self.0 &= matches!(statement, Stmt::Expr(_, None));
            visit::visit_stmt(self, statement);
        }
    }
    let mut closed = Closed(true);
    closed.visit_expr(expr);
    closed.0 && !shows_cfg(expr)
}

/// Whether the type of a closed expression may come from what is around it.
fn needs_context(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::MethodCall(call) => needs_context(&call.receiver),
        Expr::Index(index) => needs_context(&index.expr),
        Expr::Array(array) if array.elems.is_empty() => true,
        other => shows_name(other, |name| name == "None"),
    }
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

fn is_same(a: &Ident, b: &Ident) -> bool {
    a == b && hygiene(a) == hygiene(b)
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
pub fn displaced(tokens: TokenStream, names_too: bool) -> TokenStream {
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

impl<'a> Assertion<'a> {
    pub fn new(rt: TokenStream, role: Role, around: Around<'a>) -> Self {
        Self { around, rt, role, types: 0, facts: Vec::new() }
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
        if needs_context(of) {
            return self.refuse();
        }
        let place = typed(&self.ask(fact), of, of);
        code!(#place;)
    }

    /// The same for an expression that may not be closed.
    pub fn state_of_closed(
        &mut self,
        of: &Expr,
        fact: impl FnOnce(&Ident) -> TokenStream,
    ) -> TokenStream {
        if is_closed(of) { self.state(of, fact) } else { self.unknown() }
    }

    fn state_of_owner(
        &mut self,
        owner: &Expr,
        fact: impl FnOnce(&Ident) -> TokenStream,
    ) -> TokenStream {
        if needs_context(owner) {
            return self.refuse();
        }
        let tokens = self.uncaptured(owner);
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
    fn uncaptured(&self, base: &Expr) -> TokenStream {
        if let Expr::Field(syn::ExprField { base, member, .. }) = bare(base) {
            let base = self.uncaptured(base);
            return code!((#base).#member);
        }
        if let Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr, .. }) = bare(base) {
            let pointer = self.uncaptured(expr);
            return code!(*(#pointer));
        }
        let is_meant =
            |owner: &Owner| variable_name(base).is_some_and(|name| is_same(name, &owner.name));
        self.around.owners.iter().position(is_meant).map_or_else(
            || code!(#base),
            |index| {
                let holder = owner_type(self.around.site, index);
                code!(*(*#holder).any())
            },
        )
    }

    fn is_settled(&self, expr: &Expr) -> bool {
        is_settled(expr)
            || variable_name(expr).zip(self.around.dst).is_some_and(|(a, b)| is_same(a, b))
    }

    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> TokenStream {
        exprs.into_iter().map(|expr| self.claims_of_closed(expr)).collect()
    }

    /// The operand, stated to be plain.
    fn operand(&mut self, expr: &Expr) -> TokenStream {
        match bare(expr) {
            Expr::Lit(literal) => literal.to_token_stream(),
            settled if self.is_settled(settled) => code!((#settled)),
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
        match bare(expr) {
            _ if is_closed(expr) => self.claims_of_closed(expr),
            // The plan may have solved an equation beside the code that the author vouches for.
            Expr::Binary(both)
                if self.role == Role::PromisedGuard
                    && matches!(both.op, BinOp::And(_) | BinOp::Or(_))
                    && !shows_cfg(expr) =>
            {
                self.binary(both)
            }
            _ if shows_cfg(expr) => self.refuse(),
            _ => self.unknown(),
        }
    }

    fn claims_of_closed(&mut self, expr: &Expr) -> TokenStream {
        let (own, parts): (_, Vec<&Expr>) = match bare(expr) {
            Expr::Lit(_) | Expr::Path(_) => Default::default(),
            Expr::Cast(cast) => return self.claims(&cast.expr),
            Expr::Let(test) => return self.claims(&test.expr),
            Expr::Reference(to) => return self.claims(&to.expr),
            Expr::Tuple(tuple) => return self.all(&tuple.elems),
            Expr::Array(array) => return self.all(&array.elems),
            // Its fields may be coerced, through a `Deref`.
            Expr::Struct(_) if self.role != Role::Message => return self.refuse(),
            Expr::Struct(record) => {
                let fields = record.fields.iter().map(|field| &field.expr);
                return self.all(fields.chain(record.rest.as_deref()));
            }
            Expr::Binary(binary) => return self.binary(binary),
            Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr, .. }) => {
                let lists = self.families(&["LIST", "TEXT"]);
                (self.state_of_owner(expr, |ty| code!(#ty.is_pointer().or(#ty.#lists))), vec![expr])
            }
            Expr::Unary(syn::ExprUnary { op, expr, .. }) => (
                self.operation(|this| {
                    op.into_token_stream().into_iter().chain(this.operand(expr)).collect()
                }),
                vec![expr],
            ),
            Expr::Range(range) => {
                let ends: Vec<_> = range.start.iter().chain(&range.end).map(|end| &**end).collect();
                let unsettled: Vec<_> = ends.iter().filter(|end| !self.is_settled(end)).collect();
                (
                    unsettled
                        .into_iter()
                        .map(|end| self.state(end, |ty| code!(#ty.is_plain())))
                        .collect(),
                    ends,
                )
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

    pub fn families(&self, names: &[&str]) -> TokenStream {
        let (rt, names) = (&self.rt, names.iter().map(|name| Ident::new(name, Span::mixed_site())));
        code!(is_among::<{ 0 #(| #rt::family::#names)* }>())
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

    /// A method of std's, on one of these `families`: the first have it as their own, and the second
    /// get it from their slice.
    fn method_of(
        &mut self,
        call: &ExprMethodCall,
        families: [&[&str]; 2],
        by_reference: bool,
    ) -> TokenStream {
        let (rt, [own, lent]) = (self.rt.clone(), families.map(|names| self.families(names)));
        let direct =
            |ty: &Ident| if by_reference { code!(#ty.referent().#own) } else { code!(#ty.#own) };
        // A trait's `as_ref` takes its type from around the call.
        if call.method == "as_ref" || needs_context(&call.receiver) {
            return self.state(&call.receiver, direct);
        }
        // Through a pointer, or from a slice, a trait's method would be found before std's. `Last`
        // is found after any trait's and before std's, so its result shows that there is none.
        let found = hidden(format_args!("type_{}", self.types + 1));
        let ty = self.ask(|ty| {
            let (direct, target) = (direct(ty), code!(#ty.target().target().target()));
            code!(#direct.or((#target.#own.or(#target.#lent), #found.is_unclaimed())))
        });
        self.types += 1;
        let (receiver, method) = (typed(&ty, &call.receiver, &call.receiver), &call.method);
        let method = Ident::new(&method.unraw().to_string(), Span::mixed_site());
        let is_compared = method == "contains";
        let argument = call.args.first().map(|argument| {
            let ty =
                self.ask(|ty| if is_compared { code!(#ty.is_plain()) } else { code!(#rt::Yes) });
            (code!(#ty.value(#argument)), code!(#ty.value(#rt::never())), code!(_: impl Sized))
        });
        let (first, again, parameter) = argument.unwrap_or_default();
        let tie = (!first.is_empty()).then(|| code!(let _ = (*#ty.any()).#method(#first);));
        code! {
            #receiver; #tie
            {
                trait Last { fn #method(&mut self, #parameter) -> #rt::Free { #rt::Free } }
                impl<T: ?Sized> Last for T {}
                #found.place(&(*#ty.any()).#method(#again));
            }
        }
    }

    fn method(&mut self, call: &ExprMethodCall) -> Option<TokenStream> {
        let receiver = &call.receiver;
        Some(match std_method(&call.method.unraw(), call.args.len())? {
            StdMethod::Orders if self.is_settled(receiver) => TokenStream::new(),
            StdMethod::Orders => self.state(receiver, |ty| code!(#ty.is_plain())),
            StdMethod::ByValue(own) => self.method_of(call, [own, &[]], false),
            StdMethod::ByReference(own, lent) => self.method_of(call, [own, lent], true),
            StdMethod::Clones if self.role == Role::Message && call.method == "to_owned" => {
                let among = self.families(&["SLICE", "TEXT", "LIST"]);
                self.state(receiver, |ty| code!(#ty.referent().#among))
            }
            StdMethod::Clones if self.role == Role::Message => {
                let among = self.families(&["SLICE", "TEXT"]);
                self.state(receiver, |ty| code!(#ty.referent().#among.or(#ty.target().is_clone())))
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
