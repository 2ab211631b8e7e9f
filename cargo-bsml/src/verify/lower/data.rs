//! Structs and enums, and whether their `Clone`, `PartialEq` and serde have a known meaning.

use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::{Attribute, Token};

use super::attributes::{Meaning, meaning};
use super::type_syntax::TypeScope;
use super::{Lowering, Result};
use crate::source::{Definition, ItemId, ItemKind, ModuleId, Namespace};
use crate::verify::ir::{Data, Derivable, Generic, Variant};
use crate::verify::logic::Sort;
use crate::verify::types::{DataId, Head, Ty};

const DEEPEST_TYPE: usize = 12;

/// `Option` and `Result`.
pub(super) fn built_in() -> Vec<Data> {
    let variant = |name: &str, field: Option<usize>| Variant {
        name: name.to_owned(),
        fields: Vec::from_iter(field.map(|index| ("0".to_owned(), Ty::Param(index)))),
    };
    let data = |name: &str, parameters, variants| Data {
        name: name.to_owned(),
        parameters,
        variants,
        derived: vec![Derivable::Clone, Derivable::PartialEq, Derivable::Serde],
    };
    vec![
        data("Option", 1, vec![variant("Some", Some(0)), variant("None", None)]),
        data("Result", 2, vec![variant("Ok", Some(0)), variant("Err", Some(1))]),
    ]
}

#[derive(Default)]
struct Attributes<'a>(Vec<&'a Attribute>);

impl<'a> Visit<'a> for Attributes<'a> {
    fn visit_attribute(&mut self, attribute: &'a Attribute) {
        self.0.push(attribute);
    }
}

impl Lowering<'_> {
    pub(super) fn data(&mut self, item: ItemId) -> Result<DataId> {
        if let Some(&known) = self.data.get(&item) {
            return Ok(known);
        }
        // Types met on the way may refer to this one, so they go too if it fails.
        let before = self.data.clone();
        self.declare_data(item).inspect_err(|_| self.data = before)
    }

    fn declare_data(&mut self, item: ItemId) -> Result<DataId> {
        let module = self.sources.items[item].module;
        let mut attributes = Attributes::default();
        let (name, generics, variants): (_, _, Vec<_>) = match &self.sources.items[item].kind {
            ItemKind::Struct(it) => {
                attributes.visit_item_struct(it);
                (&it.ident, &it.generics, vec![(&it.ident, &it.fields)])
            }
            ItemKind::Enum(it) => {
                attributes.visit_item_enum(it);
                let variants = it.variants.iter().map(|variant| (&variant.ident, &variant.fields));
                (&it.ident, &it.generics, variants.collect())
            }
            _ => unreachable!("only structs and enums are data"),
        };
        if variants.is_empty() || generics.const_params().next().is_some() {
            return Err(self.unsupported(
                module,
                name,
                "a type with no variant or with a const parameter",
            ));
        }
        if self.has_implicit_calls(item)
            || attributes.0.iter().any(|attribute| derives_deref(attribute))
        {
            return Err(self.unsupported(module, name, "a type that implements `Drop` or `Deref`"));
        }
        let (id, parameters) = (self.program.data.len(), generics.type_params().count());
        let derived = self.derived(module, &attributes.0)?;
        self.program.data.push(Data {
            name: name.to_string(),
            parameters,
            variants: Vec::new(),
            derived,
        });
        self.data.insert(item, id);

        let own: Vec<Ty> = (0..parameters).map(Ty::Param).collect();
        let names = generics.type_params().map(|parameter| parameter.ident.to_string());
        let mut names: Vec<_> = names.zip(own.clone()).collect();
        names.push(("Self".to_owned(), Ty::Of(Head::Data(id), own)));
        for (name, written) in variants {
            let mut fields = Vec::new();
            for (member, field) in written.members().zip(written) {
                let ty = self.ty(&mut TypeScope::of_item(module, &names), &field.ty)?;
                fields.push((member_name(&member), ty));
            }
            self.program.data[id].variants.push(Variant { name: name.to_string(), fields });
        }
        let sort = Sort::Data(id, vec![Sort::Int; parameters].into());
        if sort.holds(&self.program, |part| depth(part) > DEEPEST_TYPE) {
            return Err(self.unsupported(
                module,
                name,
                "a type that holds ever larger instances of itself",
            ));
        }
        Ok(id)
    }

    fn derived(&self, module: ModuleId, attributes: &[&Attribute]) -> Result<Vec<Derivable>> {
        let is_named = |attribute: &Attribute, names: &[&str]| {
            names.iter().any(|name| attribute.path().is_ident(name))
        };
        let mut names = Vec::new();
        for attribute in attributes {
            let is_inert = matches!(meaning(self.sources, module, attribute), Meaning::Inert);
            if !is_inert && !is_named(attribute, &["default", "error", "serde"]) {
                return Err(self.unsupported(module, attribute, "a type with this attribute"));
            }
            if is_named(attribute, &["derive"]) {
                let paths =
                    attribute.parse_args_with(Punctuated::<syn::Path, Token![,]>::parse_terminated);
                names.extend(
                    paths.iter().flatten().filter_map(|path| self.standard_derive(module, path)),
                );
            }
        }
        let has = |name: &str| names.iter().any(|derived| derived == name);
        let is_customised = attributes.iter().any(|attribute| is_named(attribute, &["serde"]));
        let known = [
            (Derivable::Clone, has("Clone")),
            (Derivable::PartialEq, has("PartialEq")),
            (Derivable::Serde, has("Serialize") && has("Deserialize") && !is_customised),
        ];
        Ok(known.into_iter().filter_map(|(derivable, holds)| holds.then_some(derivable)).collect())
    }

    /// The name of a derive macro of `std` or serde.
    fn standard_derive(&self, module: ModuleId, path: &syn::Path) -> Option<String> {
        match self.sources.resolve(module, path, Namespace::Macro) {
            Ok(Definition::External(path)) => {
                let is_standard = ["std::", "serde::", "serde_derive::"]
                    .iter()
                    .any(|krate| path.starts_with(krate));
                path.rsplit("::").next().filter(|_| is_standard).map(str::to_owned)
            }
            Ok(_) => None,
            Err(_) => path.get_ident().map(ToString::to_string),
        }
    }

    /// Whether code may run for a value of this type where no call is written.
    fn has_implicit_calls(&self, data: ItemId) -> bool {
        (0..self.sources.items.len()).any(|item| {
            let ItemKind::Impl(head) = &self.sources.items[item].kind else {
                return false;
            };
            let name = head.trait_.as_ref().and_then(|(path, _)| path.segments.last());
            name.is_some_and(|name| name.ident == "Drop" || name.ident == "Deref")
                && self.implemented_type(item) == Some(data)
        })
    }

    /// The struct or enum that an `impl` is for.
    pub(super) fn implemented_type(&self, item: ItemId) -> Option<ItemId> {
        let ItemKind::Impl(head) = &self.sources.items[item].kind else {
            return None;
        };
        let syn::Type::Path(ty) = &*head.self_ty else {
            return None;
        };
        match self.sources.resolve(self.sources.items[item].module, &ty.path, Namespace::Type) {
            Ok(Definition::Item(data)) => Some(data),
            _ => None,
        }
    }

    /// A part of `ty` for which `derivable` may mean anything, if there is one.
    pub(super) fn underived_part(
        &self,
        ty: &Ty,
        derivable: Derivable,
        generics: &[Generic],
        seen: &mut Vec<DataId>,
    ) -> Option<Ty> {
        let mut parts = match ty {
            Ty::Unknown(_) => return None,
            Ty::Param(index) => {
                return (!generics[*index].bounds.contains(&derivable)).then(|| ty.clone());
            }
            Ty::Of(Head::Fn, _) => return Some(ty.clone()),
            Ty::Of(Head::Opaque(_) | Head::Iter | Head::Par, _)
                if derivable == Derivable::PartialEq =>
            {
                return Some(ty.clone());
            }
            Ty::Of(_, parts) => parts.clone(),
        };
        if let Ty::Of(Head::Data(data), arguments) = ty {
            if !self.program.data[*data].derived.contains(&derivable) {
                return Some(ty.clone());
            }
            if !seen.contains(data) {
                seen.push(*data);
                let variants = 0..self.program.data[*data].variants.len();
                parts.extend(
                    variants.flat_map(|variant| self.program.fields(*data, variant, arguments)),
                );
            }
        }
        parts.iter().find_map(|part| self.underived_part(part, derivable, generics, seen))
    }
}

pub(super) fn member_name(member: &syn::Member) -> String {
    match member {
        syn::Member::Named(name) => name.to_string(),
        syn::Member::Unnamed(position) => position.index.to_string(),
    }
}

fn depth(sort: &Sort) -> usize {
    1 + sort.arguments().iter().map(depth).max().unwrap_or(0)
}

fn derives_deref(attribute: &Attribute) -> bool {
    let arguments = attribute.meta.require_list().into_iter().flat_map(|list| list.tokens.clone());
    attribute.path().is_ident("derive")
        && arguments.into_iter().any(|word| word.to_string() == "Deref")
}
