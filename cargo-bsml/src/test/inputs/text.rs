//! An input as Rust that can be pasted into a test.

use syn::{GenericArgument, PathArguments, Type};

use super::Input;
use crate::source::{ItemId, ItemKind, Sources};
use crate::test::value::{Rule, Value};
use crate::verify::ir::{Mode, Pattern, Program};
use crate::verify::types::{Head, RANGE, Ty};

struct Writer<'a> {
    sources: &'a Sources,
    program: &'a Program,
}

pub fn value_as_rust(sources: &Sources, program: &Program, value: &Value, ty: &Ty) -> String {
    Writer { sources, program }.value(value, ty, None)
}

/// The call of `item` with `input`, whose arguments have these `types`.
pub fn as_rust(
    sources: &Sources,
    program: &Program,
    item: ItemId,
    types: &[Ty],
    input: &Input,
    in_machine: bool,
) -> String {
    let (writer, function) = (Writer { sources, program }, &program.functions[&item]);
    let ItemKind::Function { function: syntax, owner } = &sources.items[item].kind else {
        unreachable!("only functions are tested");
    };
    let (mut lines, mut arguments) = (Vec::new(), Vec::new());
    for (position, written) in syntax.sig.inputs.iter().enumerate() {
        let name = match &function.parameters[position] {
            Pattern::Bind(variable, _)
                if !["_", "self"].contains(&&*function.variables[*variable].name) =>
            {
                function.variables[*variable].name.clone()
            }
            _ => format!("argument{position}"),
        };
        let written = match written {
            syn::FnArg::Typed(typed) => match &*typed.ty {
                Type::Reference(borrowed) => Some(&*borrowed.elem),
                other => Some(other),
            },
            syn::FnArg::Receiver(_) => None,
        };
        let value = writer.value(&input.arguments[position], &types[position], written);
        let (binding, passing) = match function.signature.inputs[position].1 {
            Mode::Value => ("", ""),
            Mode::Shared => ("", "&"),
            Mode::Mutable => ("mut ", "&mut "),
        };
        // A closure gets its types from the parameter.
        if types[position].mentions(Head::Fn) {
            arguments.push(format!("{passing}{value}"));
        } else {
            lines.push(format!("let {binding}{name} = {value};"));
            arguments.push(format!("{passing}{name}"));
        }
    }
    let owner = owner.map(|owner| format!("{}::", sources.items[owner].name)).unwrap_or_default();
    lines.push(format!(
        "{owner}{}{}({});",
        syntax.sig.ident,
        crate::test::harness::type_arguments(&syntax.sig.generics, &function.signature),
        arguments.join(", ")
    ));
    if in_machine {
        format!("bsml_rt::run({}, || {{\n    {}\n}});", input.p, lines.join("\n    "))
    } else {
        lines.join("\n")
    }
}

/// The written type of each part of a value.
fn written_parts(written: Option<&Type>) -> Vec<&Type> {
    match written {
        Some(Type::Slice(it)) => vec![&it.elem],
        Some(Type::Array(it)) => vec![&it.elem],
        Some(Type::Tuple(it)) => it.elems.iter().collect(),
        Some(Type::Path(it)) => match it.path.segments.last().map(|last| &last.arguments) {
            Some(PathArguments::AngleBracketed(list)) => list
                .args
                .iter()
                .filter_map(|it| if let GenericArgument::Type(ty) = it { Some(ty) } else { None })
                .collect(),
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}

impl Writer<'_> {
    /// `written` shows the references and boxes that `ty` leaves out.
    fn value(&self, value: &Value, ty: &Ty, written: Option<&Type>) -> String {
        let (inner, arguments) = (written_parts(written), ty.arguments());
        let is_named = |name| matches!(written, Some(Type::Path(it)) if it.path.segments.last().is_some_and(|last| last.ident == name));
        let items = || {
            Vec::from_iter(
                value
                    .parts()
                    .iter()
                    .map(|item| self.value(item, &arguments[0], inner.first().copied())),
            )
        };
        match (value, ty, written) {
            (_, _, Some(Type::Reference(borrowed))) => {
                format!("&{}", self.value(value, ty, Some(&borrowed.elem)))
            }
            _ if is_named("Box") => {
                format!("Box::new({})", self.value(value, ty, inner.first().copied()))
            }
            (Value::List(pairs), Ty::Of(Head::Inbox, _), _) => {
                let message = |pair: &Value| {
                    self.value(
                        pair,
                        &Ty::Of(Head::Tuple, vec![Ty::USIZE, arguments[0].clone()]),
                        None,
                    )
                };
                format!("[{}]", Vec::from_iter(pairs.iter().map(message)).join(", "))
            }
            (Value::Int(n), ..) => n.to_string(),
            (Value::Bool(holds), ..) => holds.to_string(),
            (Value::Float(x), Ty::Of(Head::Float(name), _), _) if !x.is_finite() => {
                format!(
                    "{name}::{}",
                    if x.is_nan() {
                        "NAN"
                    } else if *x > 0.0 {
                        "INFINITY"
                    } else {
                        "NEG_INFINITY"
                    }
                )
            }
            (Value::Float(x), ..) => format!("{x:?}"),
            (Value::Text(text), Ty::Of(Head::Opaque("char"), _), _) => {
                format!("'{}'", text.escape_default())
            }
            (Value::Text(text), ..) if is_named("str") => format!("{text:?}"),
            (Value::Text(text), ..) => format!("String::from({text:?})"),
            (Value::List(_), _, Some(Type::ImplTrait(_))) => {
                format!("vec![{}].into_iter()", items().join(", "))
            }
            (Value::List(_), Ty::Of(Head::Array(_), _), _)
            | (Value::List(_), _, Some(Type::Array(_))) => format!("[{}]", items().join(", ")),
            (Value::List(_), ..) => format!("vec![{}]", items().join(", ")),
            (Value::Par(_), ..) => match &items()[..] {
                [only] => format!("mkpar(|_| {only})"),
                [front @ .., last] => {
                    let arms: String = front
                        .iter()
                        .enumerate()
                        .map(|(pid, local)| format!("{pid} => {local}, "))
                        .collect();
                    format!("mkpar(|i| match i {{ {arms}_ => {last} }})")
                }
                [] => unreachable!("a machine has a processor"),
            },
            (Value::Data(variant, fields), Ty::Of(Head::Data(data), _), _) => {
                self.data(*data, *variant, fields, arguments, &inner)
            }
            (Value::Data(_, fields), ..) => {
                let fields = fields
                    .iter()
                    .enumerate()
                    .map(|(i, field)| self.value(field, &arguments[i], inner.get(i).copied()));
                format!(
                    "({}{})",
                    Vec::from_iter(fields).join(", "),
                    if arguments.len() == 1 { "," } else { "" }
                )
            }
            (Value::Rule(..), ..) => {
                let inputs =
                    Vec::from_iter((1..arguments.len()).map(|position| format!("x{position}")));
                format!(
                    "|{}| {}",
                    inputs.join(", "),
                    self.rule(value, &arguments[arguments.len() - 1])
                )
            }
            (Value::Closure(_) | Value::Unknown, ..) => "_".to_owned(),
        }
    }

    fn data(
        &self,
        data: usize,
        variant: usize,
        fields: &[Value],
        arguments: &[Ty],
        inner: &[&Type],
    ) -> String {
        let declared = &self.program.data[data];
        let (name, written): (_, Vec<&Type>) =
            match declared.item.map(|item| &self.sources.items[item].kind) {
                Some(ItemKind::Struct(it)) => {
                    (declared.name.clone(), it.fields.iter().map(|field| &field.ty).collect())
                }
                Some(ItemKind::Enum(it)) => (
                    format!("{}::{}", declared.name, declared.variants[variant].name),
                    it.variants[variant].fields.iter().map(|field| &field.ty).collect(),
                ),
                _ => (
                    declared.variants[variant].name.clone(),
                    inner.iter().skip(variant).copied().collect(),
                ),
            };
        let types = self.program.fields(data, variant, arguments);
        let texts = Vec::from_iter(
            fields
                .iter()
                .enumerate()
                .map(|(i, field)| self.value(field, &types[i], written.get(i).copied())),
        );
        let labels = &declared.variants[variant].fields;
        match labels.first() {
            _ if data == RANGE => texts.join(".."),
            None => name,
            Some((first, _)) if first == "0" => format!("{name}({})", texts.join(", ")),
            Some(_) => {
                let pairs =
                    labels.iter().zip(texts).map(|((label, _), text)| format!("{label}: {text}"));
                format!("{name} {{ {} }}", Vec::from_iter(pairs).join(", "))
            }
        }
    }

    /// The body of a closure whose result has the type `output`.
    fn rule(&self, rule: &Value, output: &Ty) -> String {
        let operand = |position| self.rule(&rule.parts()[position], output);
        match rule {
            Value::Rule(Rule::Constant, _) => operand(0),
            // It may be a reference.
            Value::Rule(Rule::Input, position) => match position[0] {
                Value::Int(position) => format!("x{}.clone()", position + 1),
                _ => unreachable!("a position is a number"),
            },
            Value::Rule(Rule::Add, _) => format!("{}.wrapping_add({})", operand(0), operand(1)),
            Value::Rule(Rule::Max, _) => format!("{}.max({})", operand(0), operand(1)),
            Value::Rule(Rule::Remainder, _) => match output {
                Ty::Of(Head::Int(integer), _) => {
                    format!("{}.rem_euclid({}) as {}", operand(0), operand(1), integer.name())
                }
                _ => format!("{}.rem_euclid({})", operand(0), operand(1)),
            },
            Value::Rule(Rule::Less, _) => format!("{} < {}", operand(0), operand(1)),
            Value::Rule(Rule::NonZero, _) => {
                format!("if {0} != 0 {{ {0} }} else {{ {1} }}", operand(0), operand(1))
            }
            Value::Rule(Rule::Refusing, _) => {
                format!("{{ assert!(x1.clone() != {}); {} }}", operand(0), operand(1))
            }
            constant => self.value(constant, output, None),
        }
    }
}
