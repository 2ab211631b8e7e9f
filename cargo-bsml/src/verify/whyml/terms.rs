//! Terms as WhyML text.

use super::Writer;
use super::lambdas::Lifted;
use crate::verify::logic::{Binder, Name, Shape, Sort, Symbol, Term};

impl Writer<'_> {
    /// The text of `term`, which can stand as an argument.
    pub(super) fn term(&mut self, term: &Term) -> String {
        match term.shape() {
            Shape::Int(value) if *value < 0 => format!("({value})"),
            Shape::Int(value) => value.to_string(),
            Shape::Bool(value) => value.to_string(),
            Shape::Variable(name) => match self.scope.iter().rfind(|(bound, _)| bound == name) {
                Some((_, text)) => text.clone(),
                None => self.function(name, &[], term.sort()),
            },
            Shape::Call(symbol, operands) => self.call(symbol, operands, term.sort()),
            Shape::Bind(Binder::Lambda, ..) => self.lambda(term),
            Shape::Bind(binder, variables, parts) => self.quantifier(*binder, variables, parts),
        }
    }

    fn call(&mut self, symbol: &Symbol, operands: &[Term], sort: &Sort) -> String {
        let mut texts: Vec<String> = operands.iter().map(|operand| self.term(operand)).collect();
        let first = operands.first().map_or(sort, Term::sort);
        let infix = |operator| format!("({} {operator} {})", texts[0], texts[1]);
        let function = match symbol {
            Symbol::And => return infix("/\\"),
            Symbol::Or => return infix("\\/"),
            Symbol::Implies => return infix("->"),
            Symbol::Equal => return infix(if *first == Sort::Bool { "<->" } else { "=" }),
            Symbol::Less => return infix("<"),
            Symbol::LessOrEqual => return infix("<="),
            Symbol::Add => return infix("+"),
            Symbol::Sub => return infix("-"),
            Symbol::Mul => return infix("*"),
            Symbol::If => return format!("(if {} then {} else {})", texts[0], texts[1], texts[2]),
            Symbol::Is(variant) => {
                return format!(
                    "(match {} with {} -> true | _ -> false end)",
                    texts[0],
                    self.variant_pattern(first, *variant, None)
                );
            }
            Symbol::Not => "not".to_owned(),
            Symbol::Construct(variant) => {
                for (position, text) in texts.iter_mut().enumerate() {
                    *text = self.through_reference("refer", sort, (*variant, position), text);
                }
                self.constructor(sort, *variant)
            }
            Symbol::Field(variant, position) => {
                let kept = format!("({} {})", self.accessor(first, *variant, *position), texts[0]);
                return self.through_reference("follow", first, (*variant, *position), &kept);
            }
            Symbol::App => self.app(first),
            Symbol::Arbitrary => self.arbitrary(sort),
            Symbol::Theory(function) => self.theory(*function, operands, sort),
            Symbol::Declared(name) => self.function(name, operands, sort),
        };
        if texts.is_empty() { function } else { format!("({function} {})", texts.join(" ")) }
    }

    /// Declares a function or a constant on its first use, and asks for what is known of it.
    fn function(&mut self, name: &Name, operands: &[Term], output: &Sort) -> String {
        if let Some(known) = self.functions.get(name) {
            return known.clone();
        }
        let text = self.fresh(&name.text);
        let inputs: String =
            operands.iter().map(|operand| format!(" {}", self.sort(operand.sort()))).collect();
        let declaration = match output {
            Sort::Bool => format!("predicate {text}{inputs}"),
            _ if operands.is_empty() => format!("constant {text} : {}", self.sort(output)),
            _ => format!("function {text}{inputs} : {}", self.sort(output)),
        };
        self.declarations.push(declaration);
        let known = self.definitions.get(name).filter(|_| !self.opaque.contains(name));
        self.pending.extend(known.into_iter().flatten().cloned());
        self.functions.insert(name.clone(), text.clone());
        text
    }

    fn lambda(&mut self, lambda: &Term) -> String {
        let (shape, lifted) = Lifted::of(lambda);
        // No Rust name has a space, so this is no other function's name.
        let next = Name { id: self.lambdas.len(), text: " closure".into(), is_natural: false };
        let name = self.lambdas.entry(shape.clone()).or_insert_with(|| {
            self.pending.push_back(lifted.definition(&shape, &next));
            next
        });
        let symbol = Symbol::Declared(name.clone());
        self.call(&symbol, &lifted.captures, lambda.sort())
    }

    fn quantifier(&mut self, binder: Binder, variables: &[Term], parts: &[Term]) -> String {
        let outer = self.scope.len();
        let mut declared = Vec::new();
        for variable in variables {
            if let Shape::Variable(name) = variable.shape() {
                let text = self.fresh(&name.text);
                declared.push(format!("{text}: {}", self.sort(variable.sort())));
                self.scope.push((name.clone(), text));
            }
        }
        let (declared, parts) =
            (declared.join(", "), parts.iter().map(|part| self.term(part)).collect::<Vec<_>>());
        self.scope.truncate(outer);
        match binder {
            Binder::Triggered => format!("(forall {declared} [{}]. {})", parts[0], parts[1]),
            Binder::Exists => format!("(exists {declared}. {})", parts[0]),
            _ => format!("(forall {declared}. {})", parts[0]),
        }
    }
}
