//! The Rust that is added to a crate: a call of each tested function, and for each struct and enum
//! how it is made from a value and turned into one.

use std::collections::BTreeSet;

use quote::ToTokens;
use syn::visit_mut::VisitMut;

use crate::source::{CrateId, ItemId, ItemKind, ModuleId, Sources};
use crate::verify::ir::{Mode, Program, Signature};
use crate::verify::types::{DataId, Head, RESULT, Ty};

/// The server's module. A snippet is among the user's names, and so can rely on no import.
const SERVER: &str = "crate::__bsml_test";

pub(super) struct Snippet {
    pub(super) module: ModuleId,
    /// The function that it calls, unless it is about a type.
    pub(super) function: Option<ItemId>,
    /// The best first.
    pub(super) versions: Vec<String>,
}

/// Whether a program can turn a value of this type into one of ours.
pub fn is_reported(ty: &Ty) -> bool {
    match ty {
        Ty::Of(Head::Fn | Head::Iter | Head::Foreign(_), _) => false,
        Ty::Of(Head::Opaque(name), _) => ["char", "string"].contains(name),
        _ => ty.arguments().iter().all(is_reported),
    }
}

/// The type arguments of a call. A type parameter that is no closure's is tested as `i64`.
pub fn type_arguments(generics: &syn::Generics, signature: &Signature) -> String {
    let argument = |parameter: &syn::TypeParam| match signature
        .type_names
        .iter()
        .rfind(|(name, _)| parameter.ident == name)
    {
        Some((_, Ty::Param(_))) => "i64",
        _ => "_",
    };
    let arguments: Vec<&str> = generics.type_params().map(argument).collect();
    if arguments.is_empty() { String::new() } else { format!("::<{}>", arguments.join(", ")) }
}

pub(super) fn all(
    sources: &Sources,
    program: &Program,
    krate: CrateId,
    items: &[ItemId],
) -> Vec<Snippet> {
    let mut types = BTreeSet::new();
    for signature in items.iter().map(|item| &program.functions[item].signature) {
        let all = signature.inputs.iter().map(|(ty, _)| ty).chain([&signature.output]);
        all.for_each(|ty| find_data(program, ty, &mut types));
    }
    let conversions =
        types.into_iter().filter_map(|data| conversions(sources, program, krate, data)).flatten();
    conversions
        .chain(items.iter().map(|&item| call(sources, &program.functions[&item].signature, item)))
        .collect()
}

fn find_data(program: &Program, ty: &Ty, found: &mut BTreeSet<DataId>) {
    ty.arguments().iter().for_each(|ty| find_data(program, ty, found));
    if let Ty::Of(Head::Data(data), _) = ty
        && found.insert(*data)
    {
        let fields = program.data[*data].variants.iter().flat_map(|variant| &variant.fields);
        fields.for_each(|(_, ty)| find_data(program, ty, found));
    }
}

struct WithoutLifetimes;

impl VisitMut for WithoutLifetimes {
    fn visit_lifetime_mut(&mut self, lifetime: &mut syn::Lifetime) {
        *lifetime = syn::parse_quote!('_);
    }
}

fn call(sources: &Sources, signature: &Signature, item: ItemId) -> Snippet {
    let ItemKind::Function { function, owner } = &sources.items[item].kind else {
        unreachable!("only functions are tested");
    };
    let (mut before, mut arguments, mut after) = (String::new(), String::new(), String::new());
    let path = match owner.map(|owner| &sources.items[owner].kind) {
        Some(ItemKind::Impl(head)) => {
            let mut head = syn::ItemImpl::clone(head);
            WithoutLifetimes.visit_item_impl_mut(&mut head);
            before.extend(
                head.generics
                    .type_params()
                    .map(|it| format!("type {} = ::core::primitive::i64;", it.ident)),
            );
            let of_trait = head.trait_.map(|(path, _)| format!(" as {}", path.to_token_stream()));
            format!("<{}{}>", head.self_ty.to_token_stream(), of_trait.unwrap_or_default())
        }
        _ => "self".to_owned(),
    };
    for (position, (ty, mode)) in signature.inputs.iter().enumerate() {
        let given = format!("&__arguments[{position}]");
        arguments += &match (ty, mode) {
            (Ty::Of(Head::Fn, types), _) => {
                let inputs = || (1..types.len()).map(|input| format!("__x{input}"));
                let values: String =
                    inputs().map(|input| format!("{SERVER}::write(&{input}),")).collect();
                let borrow = if *mode == Mode::Shared { "&" } else { "" };
                format!(
                    "{borrow}|{}| {SERVER}::apply({given}, &[{values}]),",
                    Vec::from_iter(inputs()).join(",")
                )
            }
            (Ty::Of(Head::Iter, _), _) => format!(
                "::std::iter::IntoIterator::into_iter({SERVER}::read::<::std::vec::Vec<_>>({given})),"
            ),
            (_, Mode::Mutable) => {
                before += &format!("let __borrowed{position} = {SERVER}::borrow({given});");
                after += &format!("{SERVER}::write(&*__borrowed{position}),");
                format!("&mut *__borrowed{position},")
            }
            _ => format!("{SERVER}::read({given}),"),
        };
    }
    let (name, types) = (&function.sig.ident, type_arguments(&function.sig.generics, signature));
    let version = |result: String| {
        format!(
            "impl {SERVER}::Entry<{item}> for {SERVER}::Harness {{
                fn call(__arguments: &[{SERVER}::Value]) -> ::std::vec::Vec<{SERVER}::Value> {{
                    {before}
                    let __result = {{ let __value = {path}::{name}{types}({arguments}); {result} }};
                    ::std::vec![__result, {after}]
                }}
            }}"
        )
    };
    let results = match &signature.output {
        Ty::Of(Head::Iter, _) => Some(format!(
            "{SERVER}::write(&::std::iter::Iterator::collect::<::std::vec::Vec<_>>(__value))"
        )),
        Ty::Of(Head::Data(RESULT), parts) if !is_reported(&parts[1]) => {
            Some(format!("{SERVER}::write(&__value.map_err(|_| {SERVER}::Value::Unknown))"))
        }
        output => is_reported(output).then(|| format!("{SERVER}::write(&__value)")),
    };
    let versions =
        results.into_iter().chain([format!("{SERVER}::Value::Unknown")]).map(version).collect();
    Snippet { module: sources.items[item].module, function: Some(item), versions }
}

/// The `Read` and the `Write` of a struct or an enum, unless `krate` cannot name it.
fn conversions(
    sources: &Sources,
    program: &Program,
    krate: CrateId,
    data: DataId,
) -> Option<[Snippet; 2]> {
    let item = program.data[data].item?;
    let (name, generics, variants): (_, _, Vec<_>) = match &sources.items[item].kind {
        ItemKind::Struct(it) => (&it.ident, &it.generics, vec![(String::new(), &it.fields)]),
        ItemKind::Enum(it) => (
            &it.ident,
            &it.generics,
            it.variants.iter().map(|it| (format!("::{}", it.ident), &it.fields)).collect(),
        ),
        _ => return None,
    };
    let (module, path) = match sources.items[item].module {
        own if sources.modules[own].krate == krate => (own, format!("self::{name}")),
        _ => (sources.crates[krate].root, sources.public_path(krate, item)?),
    };
    let (mut made, mut taken) = (String::new(), String::new());
    for (variant, (name, fields)) in variants.iter().enumerate() {
        let each = |text: &dyn Fn(usize, String) -> String| -> String {
            fields
                .members()
                .enumerate()
                .map(|(position, member)| text(position, member.to_token_stream().to_string()))
                .collect()
        };
        let read =
            each(&|position, member| format!("{member}: {SERVER}::read(&__fields[{position}]),"));
        made += &format!("{SERVER}::Value::Data({variant}, __fields) => Self{name} {{ {read} }},");
        let bound = each(&|position, member| format!("{member}: __field{position},"));
        let written = each(&|position, _| format!("{SERVER}::write(__field{position}),"));
        taken += &format!(
            "Self{name} {{ {bound} .. }} => {SERVER}::Value::Data({variant}, ::std::convert::From::from(::std::vec![{written}])),"
        );
    }
    let snippet = |conversion: &str, method: String| {
        let mut generics = generics.clone();
        let bound: syn::TypeParamBound =
            syn::parse_str(&format!("{SERVER}::{conversion}")).expect("it is a path");
        generics.type_params_mut().for_each(|parameter| parameter.bounds.push(bound.clone()));
        let (parameters, arguments, clause) = generics.split_for_impl();
        let [parameters, arguments, clause] =
            [parameters.to_token_stream(), arguments.to_token_stream(), clause.to_token_stream()];
        let text = format!(
            "impl {parameters} {SERVER}::{conversion} for {path} {arguments} {clause} {{ {method} }}"
        );
        Snippet { module, function: None, versions: vec![text] }
    };
    Some([
        snippet(
            "Read",
            format!(
                "fn read(__value: &{SERVER}::Value) -> Self {{ match __value {{ {made} _ => {SERVER}::unfit() }} }}"
            ),
        ),
        snippet(
            "Write",
            format!(
                "fn write(&self) -> {SERVER}::Value {{ match self {{ {taken} _ => {SERVER}::Value::Unknown }} }}"
            ),
        ),
    ])
}
