//! Structs and enums, and the traits that they derive or implement.

use syn::ext::IdentExt;
use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::{Attribute, Token};

use super::attributes::{Meaning, meaning};
use super::type_syntax::TypeScope;
use super::{Lowering, Result};
use crate::rustc::Type;
use crate::source::{Definition, ItemId, ItemKind, ModuleId, Namespace};
use crate::verify::ir::{Data, Derivable, Variant};
use crate::verify::logic::Sort;
use crate::verify::types::{DataId, Head, Ty};

const DEEPEST_TYPE: usize = 12;

/// `Option`, `Result` and `Range`.
pub(super) fn built_in() -> Vec<Data> {
    let variant = |name: &str, field: Option<usize>| Variant {
        name: name.to_owned(),
        fields: Vec::from_iter(field.map(|index| ("0".to_owned(), Ty::Param(index)))),
        referents: Vec::new(),
    };
    let data = |name: &str, parameters, variants| Data {
        name: name.to_owned(),
        item: None,
        parameters,
        variants,
        derived: vec![
            Derivable::Clone,
            Derivable::Debug,
            Derivable::Hash,
            Derivable::Ord,
            Derivable::PartialEq,
            Derivable::Serde,
        ],
        written: Vec::new(),
    };
    let ends = ["start", "end"].map(|name| (name.to_owned(), Ty::Param(0)));
    vec![
        data("Option", 1, vec![variant("Some", Some(0)), variant("None", None)]),
        data("Result", 2, vec![variant("Ok", Some(0)), variant("Err", Some(1))]),
        data(
            "Range",
            1,
            vec![Variant { name: "Range".to_owned(), fields: ends.into(), referents: Vec::new() }],
        ),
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
        if self.sources.crate_of(item).compilation.is_none()
            && !self.sources.crate_of(item).is_runtime
        {
            return Err(self.unsupported(module, name, "a type of a crate that was not compiled"));
        }
        // Code would run for a value of such a type where no call is written.
        if self.implementations(item, "drop") + self.implementations(item, "deref") > 0 {
            return Err(self.unsupported(module, name, "a type that implements `Drop` or `Deref`"));
        }
        let (id, parameters) = (self.program.data.len(), generics.type_params().count());
        let mut derived = self.derived(module, &attributes.0)?;
        // A second one compares it with a reference to itself or a box, which look the same here.
        derived.retain(|&derivable| {
            derivable != Derivable::PartialEq || self.implementations(item, "eq") <= 1
        });
        derived.extend(self.runtime_name(item).map(|_| Derivable::Display));
        let written = [(Derivable::Clone, "clone"), (Derivable::Debug, "fmt")]
            .into_iter()
            .filter(|(derivable, method)| {
                !derived.contains(derivable) && self.implementations(item, method) > 0
            })
            .map(|(derivable, _)| derivable)
            .collect();
        self.program.data.push(Data {
            name: name.unraw().to_string(),
            item: Some(item),
            parameters,
            variants: Vec::new(),
            written,
            derived,
        });
        let outer = std::mem::take(&mut self.referents);
        self.data.insert(item, id);

        let own: Vec<Ty> = (0..parameters).map(Ty::Param).collect();
        let names = generics.type_params().map(|parameter| parameter.ident.to_string());
        let mut names: Vec<_> = names.zip(own.clone()).collect();
        names.push(("Self".to_owned(), Ty::Of(Head::Data(id), own)));
        for (name, written) in variants {
            let (mut fields, mut referents) = (Vec::new(), Vec::new());
            for (member, field) in written.members().zip(written) {
                let ty = self
                    .ty(&mut TypeScope::of_item(module, &names), &field.ty)
                    .or_else(|error| self.plain_foreign(module, &field.ty).ok_or(error))?;
                referents.extend(self.referents.drain(..).map(|referent| (fields.len(), referent)));
                fields.push((member_name(&member), ty));
            }
            self.program.data[id].variants.push(Variant {
                name: name.unraw().to_string(),
                fields,
                referents,
            });
        }
        self.referents = outer;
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

    /// A type of another crate that has no arguments, and so holds nothing of the project's.
    fn plain_foreign(&self, module: ModuleId, ty: &syn::Type) -> Option<Ty> {
        let syn::Type::Path(named) = ty else { return None };
        let is_plain = named.qself.is_none()
            && named.path.segments.iter().all(|segment| segment.arguments.is_none());
        match self.sources.resolve(module, &named.path, Namespace::Type) {
            Ok(Definition::External(path)) if is_plain => Some(Ty::foreign(path)),
            _ => None,
        }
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
            (Derivable::Debug, has("Debug")),
            (Derivable::Default, has("Default")),
            (Derivable::Hash, has("Hash")),
            (Derivable::Ord, has("Ord") && has("PartialOrd")),
            (Derivable::PartialEq, has("PartialEq")),
            (Derivable::Serde, has("Serialize") && has("Deserialize") && !is_customised),
        ];
        Ok(known.into_iter().filter_map(|(derivable, holds)| holds.then_some(derivable)).collect())
    }

    /// The name of a derive macro of `std` or serde.
    fn standard_derive(&self, module: ModuleId, path: &syn::Path) -> Option<String> {
        let path = self.sources.macro_path(module, path)?;
        let is_standard =
            ["std::", "serde::", "serde_derive::"].iter().any(|krate| path.starts_with(krate));
        let is_built_in = !path.contains("::") && !path.ends_with("erialize");
        path.rsplit("::").next().filter(|_| is_standard || is_built_in).map(str::to_owned)
    }

    /// How many methods of this name rustc has compiled for traits, with only `data` as operands.
    fn implementations(&self, data: ItemId, method: &str) -> usize {
        let krate = self.sources.modules[self.sources.items[data].module].krate;
        let is_data = |ty: &Type| {
            matches!(ty.referent(), Type::Named(path, _) if self.sources.printed_type(krate, path).is_none_or(|it| it == Definition::Item(data))
                && path.rsplit("::").next() == Some(&self.sources.items[data].name))
        };
        let may_be_data = |ty: &Type| is_data(ty) || matches!(ty.referent(), Type::Parameter(_));
        let is_for_data = |(inputs, _): (Vec<Type>, _)| {
            let operands =
                &inputs[..if method == "fmt" { inputs.len().min(1) } else { inputs.len() }];
            operands.iter().any(is_data) && operands.iter().all(may_be_data)
        };
        self.trait_methods(krate, method)
            .into_iter()
            .filter(|signature| signature.clone().is_none_or(is_for_data))
            .count()
    }

    /// Whether a crate has its own `collect` or `extend` for a `Vec`, as it may for references to
    /// its types.
    pub(super) fn has_own_collection(&self, method: &str) -> bool {
        let is_sequence = |ty: &Type| match ty.referent() {
            Type::Named(path, _) => path.ends_with("vec::Vec"),
            other => matches!(other, Type::Array(_) | Type::Slice(_) | Type::Tuple(_)),
        };
        let methods =
            (0..self.sources.crates.len()).flat_map(|krate| self.trait_methods(krate, method));
        methods.into_iter().any(|signature| {
            signature.is_none_or(|(inputs, output)| match method {
                "extend" => inputs.first().is_some_and(is_sequence),
                _ => is_sequence(&output),
            })
        })
    }

    /// Whether a crate has its own `From` for `anyhow::Error`.
    pub(super) fn converts_to_anyhow(&self) -> bool {
        let mut methods =
            (0..self.sources.crates.len()).flat_map(|krate| self.trait_methods(krate, "from"));
        methods.any(|signature| {
            signature.is_none_or(|(_, output)| output.to_string() == "anyhow::Error")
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
}

pub(super) fn member_name(member: &syn::Member) -> String {
    match member {
        syn::Member::Named(name) => name.unraw().to_string(),
        syn::Member::Unnamed(position) => position.index.to_string(),
    }
}

fn depth(sort: &Sort) -> usize {
    1 + sort.arguments().iter().map(depth).max().unwrap_or(0)
}
