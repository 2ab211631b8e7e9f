//! The compiler behind `#[bsp]`, as a plain library. Its API serves `bsml-macros` and
//! `cargo-bsml` of the same version, and no one else.
//!
//! Each stage is a function from one plain data type to the next:
//!
//! | stage | gives |
//! |---|---|
//! | [`syntax::parse`] | a [`Function`](syntax::Function): its forms, its variables, and what it does in order |
//! | [`check::check`] | the misuses of the two levels |
//! | [`plan::plan`] | a [`Plan`](plan::Plan): the phases, and the pattern of each communication |
//! | `codegen` | the SPMD code |

pub mod check;
mod codegen;
pub mod contract;
pub mod manifest;
pub mod plan;
pub mod syntax;

use proc_macro2::TokenStream;

/// Parses, checks and plans one function. `arguments` are those of its `#[bsp(..)]`.
pub fn analyse(
    arguments: TokenStream,
    item: TokenStream,
) -> syn::Result<(syntax::Function, plan::Plan)> {
    let function = syntax::parse(arguments, item)?;
    let plan = checked_plan(&function.body, &function.options)?;
    Ok((function, plan))
}

fn checked_plan(body: &syntax::Body, options: &syntax::Options) -> syn::Result<plan::Plan> {
    check::check(body)?;
    let plan = plan::plan(body);
    check::check_plan(body, &plan, options)?;
    Ok(plan)
}

/// Expands `#[bsp(arguments)] item`.
pub fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    match analyse(arguments, item.clone()) {
        Ok((function, plan)) => codegen::function(&function, &plan),
        Err(error) => codegen::stand_in(item, &error),
    }
}

/// Expands a form that `#[bsp]` did not see. `input` is `[path of bsml_rt] name arguments`.
pub fn expand_form(input: TokenStream) -> TokenStream {
    let expand = || {
        let (options, body) = syntax::parse_lone_form(input)?;
        let plan = checked_plan(&body, &options)?;
        Ok(codegen::lone_form(&body, &options, &plan))
    };
    expand().unwrap_or_else(|error: syn::Error| codegen::errors(&error))
}
