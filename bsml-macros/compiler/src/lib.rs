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
//!
//! The compiler sees names, and no types. `spelling.md` lists what it guesses from them.

extern crate proc_macro;

pub mod check;
mod codegen;
pub mod contract;
pub mod count;
pub mod library;
pub mod manifest;
pub mod plan;
mod spelling;
pub mod syntax;

use proc_macro2::TokenStream;
pub use spelling::well_known_macro_leaves;

/// Parses, checks and plans one function. `arguments` are those of its `#[bsp(..)]`, and `file` is
/// the text that it stands in.
pub fn analyse(
    arguments: TokenStream,
    item: TokenStream,
    file: &str,
) -> syn::Result<(syntax::Function, plan::Plan)> {
    let options = syntax::Options::parse(arguments)?;
    let analyse = |options| {
        let function = syntax::parse(options, item.clone(), file)?;
        let plan = checked_plan(&function.body, &function.options)?;
        Ok((function, plan))
    };
    analyse(options.clone()).or_else(|error: syn::Error| match options.phases {
        Some(_) => analyse(syntax::Options { cautious: false, ..options }).or(Err(error)),
        None => Err(error),
    })
}

fn checked_plan(body: &syntax::Body, options: &syntax::Options) -> syn::Result<plan::Plan> {
    check::check(body)?;
    let plan = plan::plan(body, options);
    check::check_plan(body, &plan, options)?;
    Ok(plan)
}

/// Plans a function without `#[bsp]`, for the calls in it.
pub fn analyse_plain(item: TokenStream, file: &str) -> syn::Result<plan::Plan> {
    let function = syntax::parse(syntax::Options::default(), item, file)?;
    Ok(plan::plan(&function.body, &function.options))
}

/// The text of the file that the macro is called in.
fn current_file() -> String {
    let path = proc_macro2::Span::call_site().local_file();
    path.and_then(|path| std::fs::read_to_string(path).ok()).unwrap_or_default()
}

/// Expands `#[bsp(arguments)] item`.
pub fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let file = current_file();
    match analyse(arguments, item.clone(), &file) {
        Ok((function, plan)) => {
            let warnings = check::warnings(&function.body, &function.options);
            codegen::function(&function, &plan, &warnings)
        }
        Err(error) => codegen::stand_in(item, &error),
    }
}

/// Expands a form that `#[bsp]` did not see. `input` is `[path of bsml_rt] name arguments`.
pub fn expand_form(input: TokenStream) -> TokenStream {
    let expand = || {
        let (options, body) = syntax::parse_lone_form(input, &current_file())?;
        let plan = checked_plan(&body, &options)?;
        Ok(codegen::lone_form(&body, &options, &plan))
    };
    expand().unwrap_or_else(|error: syn::Error| codegen::errors(&error))
}
