//! The body of a static `put!`, twice: as it is, with its assertions; and as its guard alone.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{BinOp, Expr, ExprCall, ExprMethodCall, UnOp};

use super::assertion::{Around, Assertion, Role, is_settled};
use super::{hidden, unreached};
use crate::plan::{Arm, Binding, BindingId, Choice, Evaluate, Gives, Guard, Limit, Statement};
use crate::syntax::{bare, place_root, shows_name};

/// Whether the expression is a `bool`, whatever its names mean.
fn is_bool(expr: &Expr) -> bool {
    use BinOp::{And, Eq, Ge, Gt, Le, Lt, Ne, Or};
    match bare(expr) {
        Expr::Binary(binary) => {
            matches!(binary.op, And(_) | Or(_) | Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_))
        }
        Expr::Unary(unary) => matches!(unary.op, UnOp::Not(_)) && is_bool(&unary.expr),
        other => matches!(other, Expr::Lit(syn::ExprLit { lit: syn::Lit::Bool(_), .. })),
    }
}

/// The value of an expression, if it is an integer or a `bool`.
pub fn number(rt: &TokenStream, expr: &impl ToTokens) -> TokenStream {
    quote_spanned!(Span::mixed_site()=> match &(#expr) { __term => #rt::Type::of(__term).number(__term) })
}

/// The attributes for a statement that repeats the value of `binding`.
fn allowances(Binding { allowed, .. }: &Binding) -> TokenStream {
    quote_spanned!(Span::mixed_site()=> #(#[allow(#allowed)])*)
}

/// Copies of a body's `let`s and conditions, for use outside it.
pub struct Copies<'a> {
    pub guard: &'a Guard,
    pub rt: TokenStream,
}

impl Copies<'_> {
    /// The variables of a `let` that have a type to share with their copies. A literal's type may
    /// come from the message, which a copy lacks.
    pub fn links(&self, id: BindingId) -> impl Iterator<Item = (Ident, &Ident)> {
        // The copy of a closure has another type, and so may whatever is made from one.
        let may_hold_closure = |id: &BindingId| {
            let value = &self.guard.bindings[*id].value;
            value.to_token_stream().to_string().contains(['|', '!'])
                || shows_name(value, |name| name == "async" || name == "fn" || name == "struct")
        };
        let is_linked = self.guard.needed.contains(&id)
            && (!self.guard.opaque.contains(&id)
                || !self.guard.needed.iter().any(may_hold_closure));
        let variables = self.guard.bindings[id].variables().enumerate().filter(move |_| is_linked);
        variables.map(move |(index, name)| (hidden(format_args!("link_{id}_{index}")), name))
    }

    fn link(&self, ids: &[BindingId]) -> Option<TokenStream> {
        let (links, names): (Vec<_>, Vec<_>) = ids.iter().flat_map(|&id| self.links(id)).unzip();
        let ties = quote_spanned!(Span::mixed_site()=> #(#links.place(&#names);)*);
        (!links.is_empty()).then(|| unreached(&self.rt, &ties))
    }

    /// These `let`s. Those of one statement stay together, since none of them sees another.
    pub fn lets(&self, ids: impl IntoIterator<Item = BindingId>) -> TokenStream {
        let (ids, all) = (Vec::from_iter(ids), &self.guard.bindings);
        let statements = ids.chunk_by(|&a, &b| all[a].first == all[b].first).map(|ids| {
            let parts = ids.iter().map(|&id| &all[id]);
            let patterns = parts.clone().map(|part| &part.pattern);
            let types = parts.clone().map(|part| part.ty.as_ref().map_or(quote!(_), |ty| quote!(#ty)));
            let (values, link) = (parts.map(|part| &part.value), self.link(ids));
            let lints = allowances(&all[ids[0]]);
            match ids {
                [_] => quote_spanned!(Span::mixed_site()=> #lints let #(#patterns)*: #(#types)* = #(#values)*; #link),
                _ => quote_spanned!(Span::mixed_site()=> #lints let (#(#patterns),*): (#(#types),*) = (#(#values),*); #link),
            }
        });
        statements.collect()
    }

    /// Whether the choice gives a message.
    pub fn test(&self, choice: &Choice) -> TokenStream {
        let (rt, span) = (&self.rt, Span::mixed_site());
        match choice {
            _ if choice.gives() == Gives::Always => quote_spanned!(span=> true),
            Choice::Then(call) if is_bool(&call.receiver) => bare(&call.receiver).to_token_stream(),
            Choice::Then(call) => {
                let receiver = number(rt, &call.receiver);
                let promised = self.guard.promised;
                quote_spanned!(span=> #rt::truth(#receiver, #promised))
            }
            _ if choice.gives() == Gives::Never => quote_spanned!(span=> false),
            Choice::Block(_, statements, tail) => {
                let all = statements.iter().flat_map(|statement| statement.bindings.clone());
                let lets = self.lets(all.filter(|id| self.guard.needed.contains(id)));
                let tail = self.test(tail);
                quote_spanned!(span=> { #lets (#tail) })
            }
            Choice::If(_, condition, outcomes) => {
                let [then, otherwise] = outcomes.each_ref().map(|outcome| self.test(outcome));
                quote_spanned!(span=> if #condition { (#then) } else { (#otherwise) })
            }
            Choice::Match(_, value, arms) => {
                let arms = arms.iter().map(|Arm { pattern, condition, choice, .. }| {
                    let (condition, test) = (condition.iter(), self.test(choice));
                    quote_spanned!(span=> #pattern #(if #condition)* => (#test),)
                });
                quote_spanned!(span=> match #value { #(#arms)* })
            }
            Choice::Nothing(_) | Choice::Message(_) => unreachable!("they always give the same"),
        }
    }
}

/// Writes a body out again, with an assertion before each piece whose meaning the plan relies on.
pub struct Asserted<'a> {
    copies: &'a Copies<'a>,
    evaluate: Evaluate,
    around: Around<'a>,
    /// The types that have to be declared before the body.
    pub types: Vec<Ident>,
    /// What must be true for the guard to be static.
    pub guard: Vec<TokenStream>,
    /// What must be true for the body to be evaluated as seldom as planned.
    pub message: Vec<TokenStream>,
    /// What must be true for a message to be given only within the guard's limits.
    pub limits: Vec<TokenStream>,
}

impl<'a> Asserted<'a> {
    pub fn new(copies: &'a Copies<'a>, evaluate: Evaluate, around: Around<'a>) -> Self {
        let types = copies
            .guard
            .needed
            .iter()
            .flat_map(|&id| copies.links(id))
            .map(|link| link.0)
            .collect();
        let (guard, message, limits) = Default::default();
        Self { copies, evaluate, around, types, guard, message, limits }
    }

    fn new_type(&mut self) -> Ident {
        self.types.push(hidden(format_args!("verdict_{}", self.types.len())));
        self.types[self.types.len() - 1].clone()
    }

    fn guard_role(&self) -> Role {
        if self.copies.guard.promised { Role::PromisedGuard } else { Role::Guard }
    }

    /// The role of code that decides nothing, on the way to a choice that `gives`; `None` if it is
    /// evaluated as often as it is written to be.
    fn other_role(&self, gives: Gives) -> Option<Role> {
        let is_skipped = match self.evaluate {
            Evaluate::All => false,
            Evaluate::Uniform => true,
            Evaluate::Routed | Evaluate::Single => gives != Gives::Always,
        };
        is_skipped.then_some(Role::Message)
    }

    /// The statements of an assertion, and whether its facts hold; `None` if it states none.
    fn verdict(
        &mut self,
        role: Role,
        ask: impl FnOnce(&mut Assertion<'_>) -> TokenStream,
    ) -> Option<(TokenStream, TokenStream)> {
        let rt = &self.copies.rt;
        let mut assertion = Assertion::new(rt.clone(), role, self.around);
        let claims = ask(&mut assertion);
        let code =
            assertion.finish(claims, &hidden(format_args!("verdict_{}", self.types.len())))?;
        let verdict = self.new_type();
        Some((code, quote_spanned!(Span::mixed_site()=> #rt::holds(#verdict))))
    }

    fn assertion(
        &mut self,
        role: Option<Role>,
        ask: impl FnOnce(&mut Assertion<'_>) -> TokenStream,
    ) -> Option<TokenStream> {
        let (code, holds) = self.verdict(role?, ask)?;
        if role == Some(Role::Message) { &mut self.message } else { &mut self.guard }.push(holds);
        Some(unreached(&self.copies.rt, &code))
    }

    /// The assertion of a limit's equation, to stand outside the body.
    pub fn limit(
        &mut self,
        Limit { equation, .. }: &Limit,
        dst: &TokenStream,
    ) -> Option<TokenStream> {
        let (code, holds) =
            self.verdict(Role::Guard, |assertion| assertion.claims(&equation.expr))?;
        self.limits.push(holds);
        let lets = self.copies.lets(equation.bindings.iter().copied());
        let code = quote_spanned!(Span::mixed_site()=> let #dst = 0_usize; #lets #code);
        Some(unreached(&self.copies.rt, &code))
    }

    /// The assertion of what a choice that `gives` looks at.
    fn test(&mut self, expr: &Expr, gives: Gives) -> Option<TokenStream> {
        let role = if gives == Gives::Sometimes {
            Some(self.guard_role())
        } else {
            self.other_role(gives)
        };
        self.assertion(role, |assertion| assertion.claims(expr))
    }

    /// The choice, as a block.
    pub fn block(&mut self, choice: &Choice) -> TokenStream {
        let (mut block, inside) = (TokenStream::new(), self.inside(choice));
        let brace = match choice {
            Choice::Block(brace, ..) => *brace,
            _ => syn::token::Brace(Span::mixed_site()),
        };
        brace.surround(&mut block, |tokens| tokens.extend(inside));
        block
    }

    fn inside(&mut self, choice: &Choice) -> TokenStream {
        let gives = choice.gives();
        match choice {
            Choice::Nothing(none) => self.nothing(none),
            Choice::Message(call) => self.some(call),
            Choice::Then(call) => self.then(call),
            Choice::Block(_, statements, tail) => {
                let statements: Vec<_> =
                    statements.iter().map(|s| self.statement(s, gives)).collect();
                let tail = self.inside(tail);
                quote!(#(#statements)* #tail)
            }
            Choice::If(keyword, condition, outcomes) => {
                let assertion = self.test(condition, gives);
                let [then, otherwise] = outcomes.each_ref().map(|outcome| self.block(outcome));
                quote_spanned!(Span::mixed_site()=> #assertion #keyword #condition #then else #otherwise)
            }
            Choice::Match(keyword, value, arms) => {
                let assertion = self.test(value, gives);
                let arms: Vec<_> = arms.iter().map(|arm| self.arm(arm, gives)).collect();
                quote_spanned!(Span::mixed_site()=> #assertion #keyword #value { #(#arms)* })
            }
        }
    }

    fn arm(&mut self, Arm { pattern, condition, choice, .. }: &Arm, gives: Gives) -> TokenStream {
        let condition = condition.as_ref().map(|condition| {
            let span = Span::mixed_site();
            // Parentheses would end a chain of `let`s.
            let is_either =
                matches!(condition, Expr::Binary(binary) if matches!(binary.op, BinOp::Or(_)));
            match self.test(condition, gives) {
                Some(assertion) if is_either => {
                    quote_spanned!(span=> if { #assertion false } || #condition)
                }
                Some(assertion) => quote_spanned!(span=> if { #assertion true } && #condition),
                None => quote_spanned!(span=> if #condition),
            }
        });
        let block = self.block(choice);
        quote_spanned!(Span::mixed_site()=> #pattern #condition => #block)
    }

    /// A constant may be named `None`, and reading one does no harm.
    fn nothing(&mut self, none: &Expr) -> TokenStream {
        let (ty, span) = (self.new_type(), Span::mixed_site());
        let is_none = quote_spanned!(span=> #ty.value(#none).is_none());
        self.limits.push(is_none.clone());
        self.guard.push(is_none);
        let tie = unreached(&self.copies.rt, &quote_spanned!(span=> #ty.place(&__none);));
        quote_spanned!(span=> let __none = #none; #tie __none)
    }

    fn some(&mut self, call: &ExprCall) -> TokenStream {
        let (role, whole) = (self.other_role(Gives::Always), Expr::Call(call.clone()));
        let message = self.assertion(role, |assertion| assertion.claims(&call.args[0]));
        let is_std = self.assertion(Some(self.guard_role()), |assertion| assertion.callee(&whole));
        quote!(#message #is_std #call)
    }

    fn then(&mut self, call: &ExprMethodCall) -> TokenStream {
        let receiver = &*call.receiver;
        let guard = self.assertion(Some(self.guard_role()), |assertion| {
            let fact = |ty: &Ident| quote_spanned!(Span::mixed_site()=> #ty.is_bool());
            let is_bool = (!is_bool(receiver)).then(|| assertion.state_of_closed(receiver, fact));
            assertion.claims(receiver).into_iter().chain(is_bool.into_iter().flatten()).collect()
        });
        let (message, gives) = match &call.args[0] {
            Expr::Closure(closure) if call.method.unraw() == "then" => {
                (&*closure.body, Gives::Always)
            }
            eager => (eager, Gives::Sometimes),
        };
        let message = self.assertion(self.other_role(gives), |assertion| assertion.claims(message));
        quote!(#guard #message #call)
    }

    fn statement(
        &mut self,
        Statement { written, bindings }: &Statement,
        gives: Gives,
    ) -> TokenStream {
        let (mut before, mut after) = (TokenStream::new(), TokenStream::new());
        for id in bindings.clone() {
            let binding = &self.copies.guard.bindings[id];
            let is_needed = self.copies.guard.needed.contains(&id);
            let role = if is_needed { Some(self.guard_role()) } else { self.other_role(gives) };
            let earlier = self.guard.len();
            let lints = allowances(binding);
            let claims = self.assertion(role, |assertion| {
                let claims = assertion.claims(&binding.value);
                claims.into_iter().chain(borrows_plainly(binding, assertion)).collect()
            });
            before.extend(claims.map(|statement| quote!(#lints #statement)));
            after.extend(self.assertion(role, |assertion| drops_nothing(binding, assertion)));
            let mut limits = self.copies.guard.limits.iter().flatten();
            if limits.any(|limit| limit.equation.bindings.contains(&id)) {
                self.limits.extend_from_slice(&self.guard[earlier..]);
            }
            after.extend(self.copies.link(&[id]));
        }
        quote!(#before #written #after)
    }
}

fn drops_nothing(binding: &Binding, assertion: &mut Assertion<'_>) -> TokenStream {
    let fact =
        |ty: &Ident| quote_spanned!(Span::mixed_site()=> #ty.has_no_drop().or(#ty.is_plain()));
    if is_settled(&binding.value) {
        return TokenStream::new();
    }
    let variables = binding.variables();
    let mut claims: TokenStream = variables
        .map(|name| assertion.state(&Expr::Verbatim(name.to_token_stream()), fact))
        .collect();
    claims.extend(binding.variables().next().is_none().then(|| assertion.unknown()));
    claims
}

/// A written type may coerce a reference, through a `Deref`; and `&value` keeps a temporary.
fn borrows_plainly(binding: &Binding, assertion: &mut Assertion<'_>) -> TokenStream {
    let is_coerced =
        binding.ty.as_ref().is_some_and(|ty| ty.to_token_stream().to_string().contains('&'));
    let is_variable = |root: &Ident| !root.to_string().starts_with(char::is_uppercase);
    let (place, is_borrowed) = match bare(&binding.value) {
        Expr::Reference(to) => (&*to.expr, true),
        other => (other, false),
    };
    let is_place = place_root(place).is_some_and(is_variable);
    let lists = assertion.families(&["LIST", "TEXT"]);
    let fact = |ty: &Ident| {
        let target = quote_spanned!(Span::mixed_site()=> #ty.target().target().target());
        quote_spanned!(Span::mixed_site()=> #target.has_own_fields().or(#target.#lists))
    };
    match (is_coerced, is_place) {
        _ if is_settled(place) => TokenStream::new(),
        (false, false) if !is_borrowed => TokenStream::new(),
        (false, true) => TokenStream::new(),
        (true, true) => assertion.state_of_closed(place, fact),
        _ if matches!(bare(place), Expr::MethodCall(call) if call.method == "as_ref") => {
            assertion.unknown()
        }
        (_, false) => assertion
            .state_of_closed(place, |ty| quote_spanned!(Span::mixed_site()=> #ty.is_plain())),
    }
}
