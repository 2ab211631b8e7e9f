//! From rustc's names for items and types to the verifier's.

use syn::spanned::Spanned;

use super::type_syntax::std_type;
use super::{Lowering, Result};
use crate::rustc::{self, Bodies, Position, Type};
use crate::source::{CrateId, Definition, ItemId, ItemKind, Location, Namespace, Sources};
use crate::verify::diagnostic::Diagnostic;
use crate::verify::ir::Operation;
use crate::verify::types::{Head, Inference, Ty};

/// The iterators that yield their type argument. The others are in `std::iter`.
const ITERATORS: [&str; 4] =
    ["std::array::IntoIter", "std::ops::RangeInclusive", "std::slice::Iter", "std::vec::IntoIter"];

const OVER_SLICES: [&str; 3] =
    ["std::slice::Chunks", "std::slice::ChunksExact", "std::slice::Windows"];

pub(super) fn extent(span: proc_macro2::Span) -> (Position, Position) {
    let position = |at: proc_macro2::LineColumn| Position { line: at.line, column: at.column + 1 };
    (position(span.start()), position(span.end()))
}

pub(super) fn bodies(sources: &Sources, krate: CrateId) -> Option<&Bodies> {
    sources.crates[krate].compilation.as_ref().map(|compiled| &compiled.bodies)
}

/// Whether `definition` has the module and the name of `item`. Its `impl` goes by a number.
fn has_path_of(sources: &Sources, definition: &rustc::Definition, item: ItemId) -> bool {
    let declared = &sources.items[item];
    let mut segments = definition.path.rsplit("::");
    let is_member = match declared.kind {
        ItemKind::Function { owner, .. } => owner.is_some(),
        ItemKind::Const(_) => false,
        _ => return false,
    };
    segments.next() == Some(&declared.name)
        && (!is_member || segments.next().is_some_and(|owner| owner.starts_with("{impl#")))
        && segments
            .chain([definition.origin.name.as_str()])
            .eq(sources.modules[declared.module].path.rsplit("::"))
}

/// What rustc compiled for a function or a constant.
pub(super) fn body_of(sources: &Sources, item: ItemId) -> Option<&rustc::Body> {
    let bodies = bodies(sources, sources.modules[sources.items[item].module].krate)?;
    let (directory, file) = (
        &sources.crate_of(item).compilation.as_ref()?.directory,
        sources.modules[sources.items[item].module].file,
    );
    let is_here = |name: &str| {
        directory.join(name).canonicalize().is_ok_and(|it| it == sources.files[file].identity)
    };
    let is_its_text = |body: &&rustc::Body| match &sources.items[item].kind {
        ItemKind::Function { function, owner: Some(_) } => {
            let (start, end) = extent(function.span());
            bodies
                .span(body)
                .is_some_and(|span| start <= span.start && span.end <= end && is_here(&span.file))
        }
        _ => true,
    };
    let named = || bodies.all().iter().filter(|body| has_path_of(sources, &body.definition, item));
    // What is inside a function is printed like what is inside a module of its name.
    named()
        .find(is_its_text)
        .filter(|found| named().filter(|body| body.definition == found.definition).count() == 1)
}

/// A function, and all that rustc has it call, followed through the crates that use the runtime.
pub fn reachable(sources: &Sources, item: ItemId) -> Vec<rustc::Definition> {
    let (mut seen, mut next) =
        (Vec::from_iter(body_of(sources, item).map(|body| body.definition.clone())), 0);
    while let Some(definition) = seen.get(next).cloned() {
        let crates = (0..sources.crates.len())
            .filter(|&krate| !sources.crates[krate].is_runtime || next == 0)
            .filter_map(|krate| bodies(sources, krate));
        let nodes = crates.filter_map(|all| {
            all.nodes(all.at(&definition.path).filter(|body| body.definition == definition)?)
        });
        for node in nodes.flatten() {
            if let rustc::Meaning::Function { definition, .. } = node.meaning
                && !seen.contains(&definition)
            {
                seen.push(definition);
            }
        }
        next += 1;
    }
    seen
}

/// Whether a function whose code is not translated may do what local code cannot.
pub(super) fn reaches_machine(sources: &Sources, item: ItemId) -> bool {
    reachable(sources, item).iter().any(|definition| {
        let is_local = ["bsp_p", "pid"].contains(&definition.name())
            || definition.path.contains("inbox::")
            || definition.path.contains("blocks::");
        is_of_runtime(sources, definition) && !is_local
    })
}

/// Whether a function whose code is not translated has an inexact float operation.
pub(super) fn reaches_inexact(sources: &Sources, item: ItemId) -> bool {
    reachable(sources, item).iter().any(|definition| {
        ["f32::", "f64::"].iter().any(|ty| definition.path.starts_with(ty))
            && Operation::INEXACT.contains(&definition.name())
    })
}

pub(super) fn is_of_runtime(sources: &Sources, definition: &rustc::Definition) -> bool {
    let mut named =
        sources.crates.iter().filter(|krate| krate.name == definition.origin.name).peekable();
    named.peek().is_some() && named.all(|krate| krate.is_runtime)
}

/// The one item of the project that `definition` is.
pub(super) fn item_of(sources: &Sources, definition: &rustc::Definition) -> Option<ItemId> {
    let is_it = |&item: &ItemId| match &sources.crate_of(item).compilation {
        Some(_) => body_of(sources, item).is_some_and(|body| body.definition == *definition),
        None => sources.crate_of(item).is_runtime,
    };
    let named = (0..sources.items.len()).filter(|&item| has_path_of(sources, definition, item));
    match named.filter(is_it).collect::<Vec<_>>()[..] {
        [only] => Some(only),
        _ => None,
    }
}

/// Where a type of rustc's is read.
pub(super) struct Reading<'a> {
    pub(super) krate: CrateId,
    pub(super) names: &'a [(String, Ty)],
    pub(super) inference: &'a mut Inference,
    pub(super) at: &'a Location,
}

impl Lowering<'_> {
    /// The type of a closure, and the items of an adaptor, are left to follow from their parts.
    pub(super) fn adopt(&mut self, reading: &mut Reading, ty: &Type) -> Result<Ty> {
        let at = reading.at;
        let refuse = |what: &str| Err(super::unsupported(at.clone(), what));
        let (path, arguments) = match ty {
            Type::Shared(inner) => return self.adopt(reading, inner.referent()),
            Type::Mutable(_) => return refuse("`&mut` except as the type of a parameter"),
            Type::Slice(item) | Type::Array(item) => {
                return Ok(self.adopt(reading, item)?.inside(Head::Vec));
            }
            Type::Tuple(fields) => {
                return Ok(Ty::Of(Head::Tuple, self.adopt_all(reading, fields)?));
            }
            Type::Unnameable => return Ok(reading.inference.unknown()),
            Type::Parameter(name) => {
                let found = reading.names.iter().rfind(|(known, _)| known == name);
                return found.map_or_else(
                    || refuse(&format!("the type `{name}`")),
                    |(_, ty)| Ok(ty.clone()),
                );
            }
            Type::Named(path, arguments) => (path, arguments),
        };
        let (head, arity) = match self.sources.printed_type(reading.krate, path) {
            Some(Definition::External(path)) if path == "std::boxed::Box" => {
                return self.adopt(reading, &arguments[0]);
            }
            Some(Definition::External(path)) if ITERATORS.contains(&path.as_str()) => {
                (Head::Iter, 1)
            }
            Some(Definition::External(path))
                if (path.starts_with("std::iter::") || OVER_SLICES.contains(&path.as_str()))
                    && !ty.can_change_another() =>
            {
                return Ok(reading.inference.unknown().inside(Head::Iter));
            }
            Some(Definition::External(path)) if std_type(&path).is_some() => {
                std_type(&path).expect("it has a model")
            }
            Some(Definition::Item(item)) => match self.declared_type(item, at)? {
                Some(found) => found,
                None if self.sources.crate_of(item).is_runtime && path.contains("::inbox::") => {
                    return Ok(reading.inference.unknown().inside(Head::Iter));
                }
                None => {
                    return refuse(&format!(
                        "the type `{path}`, whose declaration is not in the source"
                    ));
                }
            },
            // A value of any other type can be passed on. Its arguments may have no destructor either.
            _ if !ty.can_change_another()
                && !path.contains(char::is_whitespace)
                && path.contains("::")
                && !path.contains('(') =>
            {
                let parts = self.adopt_all(reading, arguments)?;
                if parts.iter().any(|part| {
                    part.has(&|head| matches!(head, Head::Par | Head::Fn | Head::Iter))
                        || matches!(part, Ty::Unknown(_))
                }) {
                    return refuse(&format!("the type `{path}`, which has no model"));
                }
                return Ok(Ty::foreign(ty.to_string()));
            }
            _ => return refuse(&format!("the type `{path}`, which has no model")),
        };
        match arguments.get(..arity) {
            Some(arguments) => Ok(Ty::Of(head, self.adopt_all(reading, arguments)?)),
            None => refuse(&format!("the type `{path}`, which has no model")),
        }
    }

    fn adopt_all(&mut self, reading: &mut Reading, types: &[Type]) -> Result<Vec<Ty>> {
        types.iter().map(|ty| self.adopt(reading, ty)).collect()
    }

    /// The model of a struct or an enum, and how many type arguments it takes.
    pub(super) fn declared_type(
        &mut self,
        item: ItemId,
        at: &Location,
    ) -> Result<Option<(Head, usize)>> {
        Ok(Some(match (self.runtime_name(item), &self.sources.items[item].kind) {
            (Some("Par"), _) => (Head::Par, 1),
            (Some("Inbox"), _) => (Head::Inbox, 1),
            (Some("Links"), _) => (Head::Opaque("Links"), 0),
            (Some("Iter" | "IntoIter" | "InOrder"), _) => return Ok(None),
            (Some("Groups"), _) => return Err(groups(at)),
            (_, ItemKind::Struct(_) | ItemKind::Enum(_)) => {
                let data = self.data(item)?;
                (Head::Data(data), self.program.data[data].parameters)
            }
            _ => return Ok(None),
        }))
    }

    /// The signatures of a crate's methods of this name for the traits of others, however they came
    /// to be there.
    pub(super) fn trait_methods(
        &self,
        krate: CrateId,
        name: &str,
    ) -> Vec<Option<(Vec<Type>, Type)>> {
        let (sources, Some(bodies)) = (self.sources, bodies(self.sources, krate)) else {
            return Vec::new();
        };
        let is_own = |item: ItemId| {
            let ItemKind::Function { owner: Some(owner), .. } = sources.items[item].kind else {
                return false;
            };
            let ItemKind::Impl(head) = &sources.items[owner].kind else { return false };
            head.trait_.as_ref().is_none_or(|(path, _)| {
                matches!(
                    sources.resolve(sources.items[owner].module, path, Namespace::Type),
                    Ok(Definition::Item(_))
                )
            })
        };
        let is_method = |body: &&rustc::Body| {
            let mut segments = body.definition.path.rsplit("::");
            segments.next() == Some(name)
                && segments.next().is_some_and(|owner| owner.starts_with("{impl#"))
                && !item_of(sources, &body.definition).is_some_and(is_own)
        };
        bodies.all().iter().filter(is_method).map(|body| bodies.signature(body)).collect()
    }
}

pub(super) fn groups(at: &Location) -> Diagnostic {
    Diagnostic::new(at.clone(), "cannot translate `Groups`: a proof is about one machine")
        .with_note(
            "verify the function that each group runs, which then holds for a group of any size, \
         and call `Groups::run` from a `#[trusted]` function",
        )
}
