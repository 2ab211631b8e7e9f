//! What the file around a function declares. It is read as tokens, so comments and strings do not
//! count.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use syn::{FnArg, Signature, Type, UseTree};

use super::shapes::{calls_in, is_mark, names_in};
use crate::spelling::is_common_method;

/// The declarations of one file, in any of its modules.
#[derive(Default)]
pub struct File {
    /// The names of its `macro_rules!`, and the new names in its imports.
    own_names: HashSet<String>,
    /// Each name that it imports, or `*`, with the path to it.
    imports: Vec<(String, Vec<String>)>,
    functions: HashMap<String, Vec<Declaration>>,
}

/// A function or a method.
struct Declaration {
    is_bsp: bool,
    /// Whether it calls nothing but constructors and the common methods of std's.
    is_leaf: bool,
    is_method: bool,
    has_type_parameters: bool,
    /// For each parameter after `self`, whether its type is left to the caller.
    generic: Vec<bool>,
}

impl File {
    /// Reads the text of a file. All of its functions ask in turn, so the last one read is kept.
    pub fn read(text: &str) -> Rc<Self> {
        thread_local!(static LAST: RefCell<(String, Rc<File>)> = RefCell::default());
        LAST.with_borrow_mut(|last| {
            if last.0 != text {
                let mut file = Self::default();
                file.scan(text.parse().unwrap_or_default());
                *last = (text.to_owned(), Rc::new(file));
            }
            Rc::clone(&last.1)
        })
    }

    /// Whether a macro of this name may be the file's own.
    pub fn has_macro(&self, name: &str) -> bool {
        self.own_names.contains(name)
    }

    /// Whether it declares a function or a method of this name.
    pub fn has_function(&self, name: &str) -> bool {
        self.functions.contains_key(name)
    }

    /// Whether it declares a function of this name, or imports one from another crate than `runtime`.
    pub fn has_namesake(&self, name: &str, runtime: &str) -> bool {
        let is_foreign = |(imported, path): &(String, Vec<String>)| {
            imported == name && path.first().is_some_and(|first| first != runtime)
        };
        self.has_function(name) || self.imports.iter().any(is_foreign)
    }

    /// Whether it imports `name` from `package`. A glob gives the `usual` names.
    pub fn imports(&self, name: &str, package: &str, usual: &[&str]) -> bool {
        self.imports.iter().any(|(imported, path)| {
            (imported == name || (imported == "*" && usual.contains(&name)))
                && path.iter().any(|segment| segment == package)
        })
    }

    fn named(&self, name: &str) -> &[Declaration] {
        self.functions.get(name).map_or(&[], Vec::as_slice)
    }

    /// Whether one of its `#[bsp]` functions has this name.
    pub fn is_bsp(&self, name: &str) -> bool {
        self.named(name).iter().any(|function| function.is_bsp)
    }

    /// Whether it has functions of this name, and none of them can reach a communication.
    pub fn is_leaf(&self, name: &str) -> bool {
        self.has_function(name) && self.named(name).iter().all(|function| function.is_leaf)
    }

    /// Whether one of its functions of this name has a type parameter.
    pub fn is_generic(&self, name: &str) -> bool {
        self.named(name).iter().any(|function| function.has_type_parameters)
    }

    /// Whether an argument of a call can be any closure; `None` if the file does not declare the
    /// callee. One that cannot may be a function pointer.
    pub fn takes_any_closure(&self, name: &str, is_method: bool, index: usize) -> Option<bool> {
        let alike = self.named(name).iter().filter(|function| function.is_method == is_method);
        alike.filter_map(|function| function.generic.get(index).copied()).reduce(|a, b| a && b)
    }

    fn scan(&mut self, tokens: TokenStream) {
        let tokens = Vec::from_iter(tokens);
        let mut is_bsp = false;
        for (index, token) in tokens.iter().enumerate() {
            let rest = &tokens[index..];
            match rest {
                [TokenTree::Ident(word), _, TokenTree::Ident(name), ..]
                    if word == "macro_rules" =>
                {
                    self.own_names.insert(name.to_string());
                }
                [TokenTree::Ident(word), after @ ..] if word == "use" => {
                    let tree = after.iter().take_while(|token| !is_mark(token, ';'));
                    let tree = tree.skip_while(|token| is_mark(token, ':')).cloned().collect();
                    if let Ok(tree) = syn::parse2(tree) {
                        self.import(&tree, &mut Vec::new());
                    }
                }
                [TokenTree::Ident(word), TokenTree::Ident(_), ..] if word == "fn" => {
                    self.function(rest, std::mem::take(&mut is_bsp));
                }
                [_, TokenTree::Group(attribute), ..] if is_mark(token, '#') => {
                    is_bsp |= names_in(attribute.stream()).iter().any(|(name, _)| name == "bsp");
                }
                [TokenTree::Group(group), ..] if group.delimiter() == Delimiter::Brace => {
                    self.scan(group.stream());
                }
                _ => {}
            }
        }
    }

    fn import(&mut self, tree: &UseTree, path: &mut Vec<String>) {
        match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                self.import(&step.tree, path);
                path.pop();
            }
            UseTree::Group(list) => list.items.iter().for_each(|tree| self.import(tree, path)),
            UseTree::Name(name) => self.imports.push((name.ident.to_string(), path.clone())),
            UseTree::Glob(_) => self.imports.push(("*".to_owned(), path.clone())),
            UseTree::Rename(import) => {
                let path = path.iter().cloned().chain([import.ident.to_string()]).collect();
                self.own_names.insert(import.rename.to_string());
                self.imports.push((import.rename.to_string(), path));
            }
        }
    }

    /// `tokens` start with `fn`.
    fn function(&mut self, tokens: &[TokenTree], is_bsp: bool) {
        let is_body = |token: &TokenTree| matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
        let header = tokens.iter().take_while(|token| !is_body(token) && !is_mark(token, ';'));
        let body = tokens.get(header.clone().count()).filter(|token| is_body(token));
        let Ok(sig) = syn::parse2::<Signature>(header.cloned().collect()) else { return };
        let is_generic = |ty: &Type| match ty {
            Type::Path(path) => {
                sig.generics.type_params().any(|one| path.path.is_ident(&one.ident))
            }
            other => matches!(other, Type::ImplTrait(_) | Type::Reference(_)),
        };
        let generic = sig.inputs.iter().filter_map(|input| match input {
            FnArg::Typed(typed) => Some(is_generic(&typed.ty)),
            FnArg::Receiver(_) => None,
        });
        let is_leaf = !is_bsp
            && body.is_some_and(|body| {
                calls_in(body.clone().into()).iter().all(|call| match call.method {
                    true => is_common_method(call.name()),
                    false => call.name().starts_with(char::is_uppercase),
                })
            });
        let declaration = Declaration {
            is_bsp,
            is_leaf,
            is_method: sig.receiver().is_some(),
            has_type_parameters: sig.generics.type_params().next().is_some(),
            generic: generic.collect(),
        };
        self.functions.entry(sig.ident.to_string()).or_default().push(declaration);
    }
}
