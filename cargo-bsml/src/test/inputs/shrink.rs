//! The inputs that are a little smaller than a given one.

use super::Input;
use crate::test::value::{Rule, Value};

/// `value`, with these parts.
fn with_parts(value: &Value, parts: Vec<Value>) -> Value {
    match value {
        Value::Data(variant, _) => Value::Data(*variant, parts.into()),
        Value::List(_) => Value::list(parts),
        Value::Par(_) => Value::Par(parts.into()),
        other => other.clone(),
    }
}

/// Applies `change` to the outermost parts of `value` that it has a result for.
fn everywhere(value: &Value, change: &dyn Fn(&Value) -> Option<Value>) -> Value {
    change(value).unwrap_or_else(|| {
        with_parts(value, value.parts().iter().map(|part| everywhere(part, change)).collect())
    })
}

fn without(parts: &[Value], position: usize) -> Vec<Value> {
    [&parts[..position], &parts[position + 1..]].concat()
}

fn smaller(value: &Value) -> Vec<Value> {
    let mut found = match value {
        Value::Int(n) => {
            let toward_zero =
                (0..127).map(|halvings| n / (1 << halvings)).take_while(|&step| step != 0);
            toward_zero
                .map(|step| n - step)
                .chain(n.checked_neg().filter(|_| (-100..0).contains(n)))
                .map(Value::Int)
                .collect()
        }
        Value::Float(x) if x.to_bits() != 0 => {
            let simpler = [0.0, 1.0, x.trunc()]
                .into_iter()
                .filter(|y| y.abs() < x.abs() || x.is_nan() && !y.is_nan());
            simpler.map(Value::Float).collect()
        }
        Value::Bool(true) => vec![Value::Bool(false)],
        Value::List(items) => {
            let half = (items.len() > 2).then(|| Value::List(items[..items.len() / 2].into()));
            half.into_iter()
                .chain((0..items.len()).map(|position| Value::list(without(items, position))))
                .collect()
        }
        Value::Rule(Rule::Refusing, operands) => return vec![operands[1].clone()],
        Value::Rule(..) => return Vec::new(),
        _ => Vec::new(),
    };
    for (position, part) in value.parts().iter().enumerate() {
        found.extend(smaller(part).into_iter().map(|part| {
            let mut parts = value.parts().to_vec();
            parts[position] = part;
            with_parts(value, parts)
        }));
    }
    found
}

impl Input {
    /// With fewer processors first, then with shorter lists, then with smaller values.
    pub fn smaller(&self) -> Vec<Input> {
        let whole = Value::tuple(self.arguments.clone());
        let input = |p, arguments: Value| Input { p, arguments: arguments.parts().to_vec() };
        let mut found = Vec::new();
        for (gone, keeps_elements) in
            (0..self.p).filter(|_| self.p > 1).flat_map(|pid| [(pid, false), (pid, true)])
        {
            let remove = |value: &Value| {
                let Value::Par(locals) = value else { return None };
                let (mut rest, heir) = (without(locals, gone), gone.saturating_sub(1));
                if keeps_elements && matches!(locals[0], Value::List(_)) {
                    rest[heir] =
                        Value::list([locals[heir].parts(), locals[heir + 1].parts()].concat());
                }
                Some(Value::Par(rest.into()))
            };
            found.push(input(self.p - 1, everywhere(&whole, &remove)));
        }
        // Lists that must be equally long can only get shorter together.
        for from_front in [false, true] {
            let is_changed = std::cell::Cell::new(false);
            let shortened = everywhere(&whole, &|value| match value {
                Value::List(items) if !items.is_empty() => {
                    is_changed.set(true);
                    Some(Value::list(without(items, if from_front { 0 } else { items.len() - 1 })))
                }
                _ => None,
            });
            found.extend(is_changed.get().then(|| input(self.p, shortened)));
        }
        found.extend(smaller(&whole).into_iter().map(|arguments| input(self.p, arguments)));
        found
    }
}
