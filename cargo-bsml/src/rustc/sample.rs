//! A crate of which everything is known, to find out whether this rustc's output is understood.

use super::thir::Origin;
use super::{Bodies, Meaning, Node, Position, Type};

pub(super) const TEXT: &str = "\
const LIMIT: u16 = 3;
pub fn known<T>(items: &mut Vec<T>, _: &[(bool, i8)]) -> Option<u16> {
    let count = items.len();
    match std::env::args().count().checked_sub(count) {
        Some(_) => Some(LIMIT + (|| count as u16)()),
        None => None::<u16>.or(Some(7)),
    }
}
";

/// The crates of the standard library, if `printed` says of [`TEXT`] just what it should.
pub(super) fn understand(printed: String) -> Option<Vec<Origin>> {
    let bodies = Bodies::index(printed, Vec::new());
    let function = bodies.at("known")?;
    let nodes = bodies.nodes(function)?;
    let meaning = |line, column| {
        let starts_there = |node: &&Node| node.span.start == Position { line, column };
        let mut found = nodes.iter().filter(starts_there).filter(|node| node.is_written);
        found.find(|node| !matches!(node.meaning, Meaning::Other)).map(|node| &node.meaning)
    };
    let variable = |line, column| {
        let mut found = nodes.iter().filter(|node| node.span.start == Position { line, column });
        found.find_map(|node| node.variable.as_ref())
    };
    let named = |name: &str, arguments: &[Type]| Type::Named(name.to_owned(), arguments.to_vec());
    let is = |ty: &Type, name| *ty == named(name, &[]);
    let option = named("std::option::Option", &[named("u16", &[])]);
    let callee = |line, column, name| match meaning(line, column)? {
        Meaning::Function { definition, result: Some(result), .. } if is(result, "usize") => {
            (definition.name() == name).then(|| definition.origin.clone())
        }
        _ => None,
    };
    let (inputs, output) = bodies.signature(function)?;
    let pairs = Type::Slice(Box::new(Type::Tuple(vec![named("bool", &[]), named("i8", &[])])));
    let has_signature = output == option
        && matches!(&inputs[..], [Type::Mutable(items), Type::Shared(second)] if **second == pairs
            && matches!(&**items, Type::Named(name, arguments)
                if name == "std::vec::Vec" && arguments[0] == Type::Parameter("T".to_owned())));
    let is_understood = has_signature
        && matches!(meaning(3, 23)?, Meaning::Function { arguments, .. } if arguments.first() == Some(&Type::Parameter("T".to_owned())))
        && variable(3, 9).is_some_and(|count| {
            variable(4, 48) == Some(count)
                && variable(5, 37) == Some(count)
                && count.name == "count"
        })
        && bodies.span(function)?.start == Position { line: 2, column: 70 }
        && matches!(meaning(3, 9)?, Meaning::Binding(name, ty) if name == "count" && is(ty, "usize"))
        && matches!(meaning(4, 48)?, Meaning::Variable(ty) if is(ty, "usize"))
        && matches!(meaning(5, 9)?, Meaning::VariantPattern(1))
        && matches!(meaning(5, 20)?, Meaning::Variant(1, ty) if *ty == option)
        && matches!(meaning(5, 37)?, Meaning::Variable(ty) if is(ty, "usize"))
        && matches!(meaning(5, 25)?, Meaning::Constant(it, ty) if it.path == "LIMIT" && is(ty, "u16"))
        && matches!(meaning(6, 37)?, Meaning::Literal(ty) if is(ty, "u16"));
    let Meaning::Function { definition: of_std, .. } = meaning(4, 11)? else {
        return None;
    };
    let standard = vec![callee(3, 23, "len")?, callee(4, 28, "count")?, of_std.origin.clone()];
    is_understood.then_some(standard)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What each version printed, without its indentation.
    #[test]
    fn the_output_of_each_known_version_is_understood() {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/rustc");
        let samples: Vec<_> =
            std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
        assert!(samples.len() >= 4);
        for sample in samples {
            assert!(understand(std::fs::read_to_string(&sample).unwrap()).is_some(), "{sample:?}");
        }
    }

    #[test]
    fn output_is_understood_only_in_its_known_form() {
        let directory = tempfile::tempdir().unwrap();
        std::fs::write(directory.path().join("sample.rs"), TEXT).unwrap();
        let mut rustc = std::process::Command::new("rustc");
        rustc.args(["sample.rs", "--crate-type=lib", "--edition=2021", "-Zunpretty=thir-flat"]);
        let output = rustc.env("RUSTC_BOOTSTRAP", "1").current_dir(&directory).output().unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        assert!(understand(printed.clone()).is_some());
        for word in [
            "VarRef",
            "UpvarRef",
            "ZstLiteral",
            "FnDef",
            "NamedConst",
            "variant_index",
            "span",
            "LocalVarId",
        ] {
            let changed = printed.replace(word, "Renamed");
            assert!(understand(changed).is_none(), "{word}");
        }
    }
}
