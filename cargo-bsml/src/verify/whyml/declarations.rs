//! The types that a goal needs, and the instances of the theory's modules.

use super::Writer;
use crate::verify::logic::{Name, Shape, Sort, Term, Theory};

impl Writer<'_> {
    pub(super) fn sort(&mut self, sort: &Sort) -> String {
        if let Some(known) = self.sorts.get(sort) {
            return known.clone();
        }
        let name = match sort {
            Sort::Int => return "int".to_owned(),
            Sort::Bool => return "bool".to_owned(),
            _ => self.fresh(&self.stem(sort)),
        };
        self.sorts.insert(sort.clone(), name.clone());
        let variants = sort.variants(self.program);
        if variants.is_empty() {
            self.abstract_types.push(name.clone());
            return name;
        }
        let mut constructors = Vec::new();
        for (variant, fields) in variants.iter().enumerate() {
            let mut constructor = self.constructor(sort, variant);
            for position in 0..fields.len() {
                let field = self.kept_as(sort, variant, position);
                let field = self.sort(&field);
                constructor += &match variants.len() {
                    1 => format!(" ({name}_field{position}: {field})"),
                    _ => format!(" {field}"),
                };
            }
            constructors.push(constructor);
        }
        self.data_types.push(format!("{name} = {}", constructors.join(" | ")));
        name
    }

    fn stem(&self, sort: &Sort) -> String {
        let head = match sort {
            Sort::Int => "int",
            Sort::Nat => "nat",
            Sort::Bool => "bool",
            Sort::Abstract(name) => name,
            Sort::Data(data, _) => &self.program.data[*data].name,
            Sort::Tuple(_) => return "tuple".to_owned(),
            Sort::Fn(_) => return "fn".to_owned(),
            Sort::Seq(_) => "seq",
            Sort::Par(_) => "par",
        };
        sort.arguments()
            .iter()
            .fold(head.to_owned(), |stem, argument| format!("{stem}_{}", self.stem(argument)))
    }

    /// The sort that a field is declared with. To a prover no value of a data type is a part of
    /// itself, so a field that may lead back is given an abstract sort.
    fn kept_as(&mut self, whole: &Sort, variant: usize, position: usize) -> Sort {
        let field = whole.variants(self.program)[variant][position].clone();
        if !whole.leads_back(self.program, variant, position) {
            return field;
        }
        // No Rust name has a space, so this is no type parameter's name.
        Sort::Abstract(format!("reference to {}", self.sort(&field)).into())
    }

    /// `text`, through `function` of `models.Reference` if this field is kept as a reference.
    pub(super) fn through_reference(
        &mut self,
        function: &str,
        whole: &Sort,
        (variant, position): (usize, usize),
        text: &str,
    ) -> String {
        if !whole.leads_back(self.program, variant, position) {
            return text.to_owned();
        }
        let referent = &whole.variants(self.program)[variant][position];
        let types =
            [("reference", &self.kept_as(whole, variant, position)), ("referent", referent)];
        format!("({}.{function} {text})", self.instantiate("models.Reference", &types, &[]))
    }

    pub(super) fn constructor(&mut self, sort: &Sort, variant: usize) -> String {
        let name = match sort {
            Sort::Data(data, _) => self.program.data[*data].variants[variant]
                .name
                .replace(|c: char| !c.is_ascii_alphanumeric(), ""),
            _ => "Tuple".to_owned(),
        };
        format!("C{variant}{name}_{}", self.sort(sort))
    }

    /// The pattern of a variant, which names only the field at `position`, as `field`.
    pub(super) fn variant_pattern(
        &mut self,
        sort: &Sort,
        variant: usize,
        position: Option<usize>,
    ) -> String {
        let fields = (0..sort.variants(self.program)[variant].len())
            .map(|i| if Some(i) == position { " field" } else { " _" });
        self.constructor(sort, variant) + &fields.collect::<String>()
    }

    /// Declares `text`, with a fresh name in the place of `NAME`, unless that is done.
    pub(super) fn declare(&mut self, stem: &str, text: String) -> String {
        if let Some(known) = self.declared.get(&text) {
            return known.clone();
        }
        let mut name = self.fresh(stem);
        if text.starts_with("clone") {
            name[..1].make_ascii_uppercase();
        }
        self.declarations.push(text.replacen("NAME", &name, 1));
        self.declared.insert(text, name.clone());
        name
    }

    pub(super) fn arbitrary(&mut self, sort: &Sort) -> String {
        let sort = self.sort(sort);
        self.declare("arbitrary", format!("constant NAME : {sort}"))
    }

    pub(super) fn accessor(&mut self, whole: &Sort, variant: usize, position: usize) -> String {
        if whole.variants(self.program).len() == 1 {
            return format!("{}_field{position}", self.sort(whole));
        }
        let pattern = self.variant_pattern(whole, variant, Some(position));
        let field = &self.kept_as(whole, variant, position);
        let (otherwise, whole, field) = (self.arbitrary(field), self.sort(whole), self.sort(field));
        self.declare("content", format!("function NAME (x: {whole}) : {field} = match x with {pattern} -> field | _ -> {otherwise} end"))
    }

    pub(super) fn app(&mut self, function: &Sort) -> String {
        let mut sorts: Vec<String> = [function]
            .into_iter()
            .chain(function.arguments())
            .map(|sort| self.sort(sort))
            .collect();
        let output = sorts.pop().unwrap_or_default();
        self.declare("app", format!("function NAME {} : {output}", sorts.join(" ")))
    }

    fn same(&mut self, sort: &Sort) -> String {
        let operand = |id, text: &str| Name { id, text: text.into(), is_natural: false };
        let operands = [operand(0, "a"), operand(1, "b")];
        let [a, b] = operands.clone().map(|name| Term::new(Shape::Variable(name), sort.clone()));
        let outer = std::mem::replace(
            &mut self.scope,
            operands.map(|name| (name.clone(), name.text.to_string())).into(),
        );
        let (definition, sort) = (self.term(&a.same(self.program, &b)), self.sort(sort));
        self.scope = outer;
        self.declare("same", format!("predicate NAME (a b: {sort}) = {definition}"))
    }

    /// Clones `module`. Each parameter is a type, or a function with the name of its instance.
    fn instantiate(
        &mut self,
        module: &str,
        types: &[(&str, &Sort)],
        functions: &[(&str, String)],
    ) -> String {
        let mut parameters = Vec::new();
        for (name, sort) in types {
            let mut instance = self.sort(sort);
            // Why3 1.5 refuses to instantiate a type by an enum, but accepts an alias of one.
            if !sort.variants(self.program).is_empty() {
                instance = self.declare(&instance, format!("type NAME = {instance}"));
            }
            parameters.push(format!("type {name} = {instance}"));
        }
        for (name, instance) in functions {
            let keyword = match *name {
                "same_elt" => "predicate",
                "p" => "constant",
                _ => "function",
            };
            parameters.push(format!("{keyword} {name} = {instance}"));
        }
        parameters.push("axiom .".to_owned());
        let stem = module.rsplit('.').next().unwrap_or(module);
        self.declare(stem, format!("clone {module} as NAME with {}", parameters.join(", ")))
    }

    /// `function` of the module for a sequence or a parallel vector.
    fn of_container(&mut self, container: &Sort, function: &str) -> String {
        let same = ("same_elt", self.same(container.inner()));
        let module = match container {
            Sort::Par(element) => self.instantiate(
                "bsml.Par",
                &[("par", container), ("elt", element)],
                &[("p", "bsp_p".to_owned()), same],
            ),
            _ => self.instantiate(
                "models.Seq",
                &[("seq", container), ("elt", container.inner())],
                &[same],
            ),
        };
        format!("{module}.{function}")
    }

    /// The name of the theory's `function` on these operands, with the result `result`.
    pub(super) fn theory(&mut self, function: Theory, operands: &[Term], result: &Sort) -> String {
        use Theory::*;
        let first = operands.first().map_or(result, Term::sort);
        let name = match function {
            BspP => return "bsp_p".to_owned(),
            ToInt => "to_int".to_owned(),
            OfInt => "of_int".to_owned(),
            _ => format!("{function:?}").to_lowercase(),
        };
        let module = match function {
            BspP | Get | Same | Length | Nth | Empty | Push | Update | Slice | Append => {
                return self.of_container(first, &name);
            }
            ToInt | OfInt => self.instantiate("models.Nat", &[("nat", &Sort::Nat)], &[]),
            Div | Rem => self.instantiate("models.Division", &[], &[]),
            Common => self.instantiate("models.Bits", &[], &[]),
            Fold | Count | Kept | High | Argmax => {
                let app = [("app", self.app(first))];
                match function {
                    Fold => {
                        self.instantiate("models.Fold", &[("acc", result), ("fn", first)], &app)
                    }
                    Argmax => self.instantiate("models.Maximum", &[("fn", first)], &app),
                    _ => self.instantiate("models.Filter", &[("fn", first)], &app),
                }
            }
            Tabulate => {
                let element = operands[1].sort();
                let functions = [
                    ("length", self.of_container(result, "length")),
                    ("nth", self.of_container(result, "nth")),
                    ("app", self.app(element)),
                ];
                self.instantiate(
                    "models.Tabulate",
                    &[("seq", result), ("elt", result.inner()), ("fn", element)],
                    &functions,
                )
            }
            Mkpar | Apply | Proj | Put => self.primitive(function, operands, result),
        };
        format!("{module}.{name}")
    }

    fn primitive(&mut self, primitive: Theory, operands: &[Term], result: &Sort) -> String {
        let (first, element) = (operands[0].sort(), result.inner());
        match primitive {
            Theory::Mkpar => {
                let functions = [
                    ("p", "bsp_p".to_owned()),
                    ("get", self.of_container(result, "get")),
                    ("app", self.app(first)),
                ];
                self.instantiate(
                    "bsml.Mkpar",
                    &[("par", result), ("elt", element), ("fn", first)],
                    &functions,
                )
            }
            Theory::Apply => {
                let input = operands[1].sort();
                let types = [
                    ("par_fn", first),
                    ("par_in", input),
                    ("par_out", result),
                    ("fn", first.inner()),
                    ("input", input.inner()),
                    ("output", element),
                ];
                let functions = [
                    ("get_fn", self.of_container(first, "get")),
                    ("get_in", self.of_container(input, "get")),
                    ("get_out", self.of_container(result, "get")),
                    ("app", self.app(first.inner())),
                ];
                self.instantiate("bsml.Apply", &types, &functions)
            }
            Theory::Proj => {
                let functions = [
                    ("get", self.of_container(first, "get")),
                    ("length", self.of_container(result, "length")),
                    ("nth", self.of_container(result, "nth")),
                ];
                self.instantiate(
                    "bsml.Proj",
                    &[("par", first), ("seq", result), ("elt", element)],
                    &functions,
                )
            }
            _ => {
                let types = [
                    ("par_fn", first),
                    ("par_inbox", result),
                    ("fn", first.inner()),
                    ("inbox", element),
                    ("message", element.inner()),
                ];
                let functions = [
                    ("get_fn", self.of_container(first, "get")),
                    ("get_inbox", self.of_container(result, "get")),
                    ("app", self.app(first.inner())),
                    ("length", self.of_container(element, "length")),
                    ("nth", self.of_container(element, "nth")),
                ];
                self.instantiate("bsml.Put", &types, &functions)
            }
        }
    }
}
