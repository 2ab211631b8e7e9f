//! The compiler's table of the library's communicating functions, against the library's source.

use std::collections::BTreeMap;
use std::path::Path;

use bsml_compiler::library::FUNCTIONS;
use bsml_compiler::syntax::names_in;
use quote::ToTokens;
use syn::{Attribute, ImplItem, Item, Visibility};

use crate::project::workspace;

/// Public functions that communicate, each with whether it takes `self`.
type Found = BTreeMap<String, bool>;

fn documentation(attrs: &[Attribute]) -> String {
    let line = |attr: &Attribute| match &attr.meta.require_name_value().ok()?.value {
        syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }) => Some(text.value()),
        _ => None,
    };
    attrs.iter().filter_map(line).collect()
}

fn add(
    found: &mut Found,
    owner: &str,
    attrs: &[Attribute],
    sig: &syn::Signature,
    body: &syn::Block,
) {
    let text = documentation(attrs);
    let cost = text.split_once("**Cost:** ").map(|(_, cost)| cost);
    let is_listed = |name: &str| FUNCTIONS.iter().any(|function| function.path == name);
    let shows = names_in(body.to_token_stream()).iter().any(|(name, _)| {
        name == "once" || name.starts_with("put_") || (is_listed(name) && sig.ident != name)
    });
    let communicates = match cost {
        Some(cost) => !cost.to_lowercase().starts_with("no superstep"),
        None if text.contains("the same cost") => true,
        // What a user can call has an example, and what only other modules call has none.
        None => shows && text.contains("```"),
    };
    if communicates {
        found.insert(format!("{owner}{}", sig.ident), sig.receiver().is_some());
    }
}

fn read(folder: &Path, found: &mut Found) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        // Users reach neither what is for other layers, nor the code of lemmas.
        if ["layer.rs", "algebra", "output.rs"].iter().any(|name| path.ends_with(name)) {
            continue;
        }
        if path.is_dir() && !path.ends_with("tests") && !path.ends_with("target") {
            read(&path, found);
        }
        if path.extension().is_none_or(|extension| extension != "rs") {
            continue;
        }
        for item in syn::parse_file(&std::fs::read_to_string(path).unwrap()).unwrap().items {
            match item {
                Item::Fn(function) if matches!(function.vis, Visibility::Public(_)) => {
                    add(found, "", &function.attrs, &function.sig, &function.block);
                }
                Item::Impl(block) => {
                    let syn::Type::Path(ty) = &*block.self_ty else { continue };
                    let owner = format!("{}::", ty.path.segments.last().unwrap().ident);
                    for member in block.items {
                        if let ImplItem::Fn(method) = member
                            && matches!(method.vis, Visibility::Public(_))
                        {
                            add(found, &owner, &method.attrs, &method.sig, &method.block);
                        }
                    }
                }
                _ => {}
            }
        }
    }
}

#[test]
fn the_table_has_every_public_function_that_communicates_and_no_other() {
    let mut found = Found::new();
    read(&workspace().join("bsml-rt"), &mut found);
    // The supersteps of these are those of their closures.
    let composing = ["superpose", "superpose_all", "Groups::run"];
    found.retain(|path, _| !composing.contains(&&**path));
    let listed: Found = FUNCTIONS.iter().map(|one| (one.path.to_owned(), one.is_method)).collect();
    let only_in = |a: &Found, b: &Found| {
        Vec::from_iter(
            a.iter().filter(|(path, row)| b.get(*path) != Some(row)).map(|one| one.0.clone()),
        )
    };
    assert_eq!(
        (only_in(&found, &listed), only_in(&listed, &found)),
        (vec![], vec![]),
        "(missing, stale)"
    );
}
