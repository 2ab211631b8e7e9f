//! Stage four: the SPMD code. It fills the holes of the user's own tokens, and reaches the
//! runtime only through `bsml_rt::__private`.

mod assertion;
mod choice;
mod exchange;
mod fields;
mod form;
mod function;
mod lend;
mod outbox;
mod refusal;
mod route;

use std::collections::HashMap;

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};

pub use function::{function, stand_in};

use crate::plan::{Plan, Position};
use crate::syntax::{Body, Hole, Options};

/// The most communications of a function whose forms are inlined into it.
const MOST_INLINED: usize = 6;

pub(crate) struct Generator<'a> {
    body: &'a Body,
    plan: &'a Plan,
    /// The path of the runtime's crate.
    runtime: TokenStream,
    /// The function's name, which tells its phases from others at the same line of other files.
    name: String,
    /// Whether its forms are inlined into it.
    is_small: bool,
    /// The phase that is exchanged at each position.
    phases: HashMap<Position, usize>,
    /// The phase that starts to travel at each gap.
    starts: HashMap<usize, usize>,
    /// The groups whose results each gap declares.
    groups: HashMap<usize, Vec<usize>>,
}

/// Generated tokens report errors at `at`, but lints know them for a macro's.
fn generated(at: Span) -> Span {
    Span::mixed_site().located_at(at)
}

/// A variable that the user's code cannot name.
fn hidden(name: std::fmt::Arguments<'_>) -> Ident {
    Ident::new(&format!("__{name}"), Span::mixed_site())
}

/// The lints of a copy of the user's tokens belong to the original. A lint that only
/// repeats the original's is not listed, because a crate that forbids it could not allow it.
fn copied_lints() -> TokenStream {
    quote_spanned! {Span::mixed_site()=>
        #[allow(
            unreachable_code, unused_variables, unused_assignments, unused_imports, unused_parens,
            unused_braces, clippy::all, clippy::pedantic
        )]
    }
}

/// Statements that are type-checked, but neither borrow-checked nor run.
fn unreached(rt: &TokenStream, statements: &TokenStream) -> TokenStream {
    let lints = copied_lints();
    quote_spanned!(Span::mixed_site()=> #lints let () = if false { #rt::never(); #statements };)
}

/// Compile errors, as an expression of any type.
pub fn errors(error: &syn::Error) -> TokenStream {
    let each = error.clone().into_iter().map(syn::Error::into_compile_error);
    quote!({ #(#each)* })
}

/// A form that came out of a `macro_rules!`.
pub fn lone_form(body: &Body, options: &Options, plan: &Plan) -> TokenStream {
    let generator = Generator::new(body, options, plan, String::new());
    let (rt, form) = (generator.rt(Span::mixed_site()), generator.fill(&body.template));
    let refusals = generator.refusals_at(0);
    quote_spanned! {Span::mixed_site()=>
        (
            {
                #[allow(unused_imports)]
                use #rt::Anywhere as _;
                #rt::in_bsp_function(#rt::Scope.__bsml_scope());
                #refusals
            },
            #form,
        ).1
    }
}

impl<'a> Generator<'a> {
    fn new(body: &'a Body, options: &Options, plan: &'a Plan, name: String) -> Self {
        let runtime = options.runtime.clone().unwrap_or_else(|| {
            let name = Ident::new(&body.runtime, Span::call_site());
            quote!(::#name)
        });
        let phases =
            plan.phases.iter().enumerate().map(|(index, phase)| (phase.position, index)).collect();
        let overlaps = plan.phases.iter().map(|phase| phase.overlap.as_ref()).enumerate();
        let starts =
            overlaps.filter_map(|(index, overlap)| Some((overlap?.start, index))).collect();
        let mut groups: HashMap<_, Vec<_>> = HashMap::new();
        for (id, group) in body.groups.iter().enumerate() {
            groups.entry(group.gap).or_default().push(id);
        }
        let exchanges = body.sites.iter().filter(|site| site.form.kind().communicates());
        let is_small = exchanges.count() <= MOST_INLINED && body.sites.len() <= 3 * MOST_INLINED;
        Self { body, plan, runtime, name, is_small, phases, starts, groups }
    }

    /// The path of the runtime's hidden module, with this span.
    fn rt(&self, span: Span) -> TokenStream {
        let path = self.runtime.clone().into_iter().map(|mut token| {
            // `$crate` means its crate only with its own hygiene.
            let keeps_hygiene = matches!(&token, TokenTree::Ident(name) if name == "$crate");
            token.set_span(if keeps_hygiene { token.span().located_at(span) } else { span });
            token
        });
        quote_spanned!(span=> #(#path)*::__private)
    }

    fn fill(&self, template: &impl ToTokens) -> TokenStream {
        let tokens = template.to_token_stream();
        self.filled(tokens.clone()).unwrap_or(tokens)
    }

    /// `None` if there is no hole: a group that is left alone keeps its spans and its precedence.
    fn filled(&self, template: TokenStream) -> Option<TokenStream> {
        let (mut result, mut changed) = (Vec::new(), false);
        for token in template {
            let replacement = match &token {
                TokenTree::Ident(name) => {
                    Hole::of(name).and_then(|hole| self.hole(hole, name.span()))
                }
                TokenTree::Group(group) => self.filled(group.stream()).map(|inner| {
                    let mut filled = Group::new(group.delimiter(), inner);
                    filled.set_span(group.span());
                    filled.into_token_stream()
                }),
                _ => None,
            };
            changed |= replacement.is_some();
            match replacement {
                Some(tokens) => result.extend(tokens),
                None => result.push(token),
            }
        }
        changed.then(|| result.into_iter().collect())
    }

    fn hole(&self, hole: Hole, span: Span) -> Option<TokenStream> {
        Some(match hole {
            Hole::Form(site) if site < self.body.sites.len() => self.form(site),
            Hole::Gap(gap) if gap < self.body.gaps.len() => self.gap(gap),
            Hole::Handle(site) => {
                let handle = exchange::handle(site);
                quote_spanned!(Span::mixed_site()=> mut #handle)
            }
            Hole::Operand(group, index) => self.take_stash(group, index, generated(span)),
            Hole::Temporary(number) => exchange::temporary(number).into_token_stream(),
            Hole::Callee(call) => refusal::callee(call).into_token_stream(),
            Hole::Runtime => self.rt(span),
            Hole::Form(_) | Hole::Gap(_) => return None,
        })
    }
}
