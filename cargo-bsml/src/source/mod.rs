//! A project's Rust source: its crates, their modules and items, and what each path names.
//!
//! The selected packages are read, together with `bsml-rt` and
//! the dependencies that use it; a path into any other crate is [`Definition::External`].
//! If the project is compiled first, the configuration and the names that macros add are rustc's.

mod cargo;
mod cfg;
mod expanded;
mod modules;
mod resolve;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;

use proc_macro2::{Span, TokenStream};

use crate::rustc::{Build, Compilation, Position};

pub use cargo::Selection;
pub use resolve::{Definition, Namespace};

/// An index into [`Sources::files`].
pub type FileId = usize;
/// An index into [`Sources::crates`].
pub type CrateId = usize;
/// An index into [`Sources::modules`].
pub type ModuleId = usize;
/// An index into [`Sources::items`].
pub type ItemId = usize;

/// Everything that was read, with `#[cfg]` on items applied as for `cargo build`.
#[derive(Default)]
pub struct Sources {
    pub files: Vec<File>,
    pub crates: Vec<Crate>,
    pub modules: Vec<Module>,
    pub items: Vec<Item>,
    /// Cargo's target directory.
    pub target_directory: PathBuf,
    pub build: Build,
}

pub struct File {
    /// Relative to the workspace's root when inside it, as rustc shows paths.
    pub path: PathBuf,
    /// The same for every path to this file.
    pub identity: PathBuf,
    pub text: String,
}

/// A range of bytes in a file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    pub file: FileId,
    pub bytes: Range<usize>,
}

pub struct Crate {
    pub name: String,
    pub root: ModuleId,
    /// The option that has cargo build it, such as `--lib`.
    pub target_option: String,
    /// Whether the user asked for it, as opposed to its being a dependency.
    pub selected: bool,
    /// Whether this is `bsml-rt`, or one of the crates that it re-exports.
    pub is_runtime: bool,
    /// Whether its package asks for proofs that nothing overflows.
    pub checks_overflow: bool,
    /// The dependencies, under the names that this crate gives them.
    dependencies: BTreeMap<String, Dependency>,
    /// What rustc made of it, if it was asked.
    pub compilation: Option<Compilation>,
    /// Where rustc met a contract.
    pub contracts: Vec<Location>,
    /// The items that `#[cfg]` leaves out.
    pub omitted: Vec<(Location, TokenStream)>,
    /// The names of the `macro_rules!` macros.
    macros: BTreeSet<String>,
    /// Whether a `#[macro_use] extern crate` brings in macros of unknown names.
    has_unknown_macros: bool,
}

#[derive(Clone)]
enum Dependency {
    Read(CrateId),
    Unread { name: String, is_proc_macro: bool },
}

pub struct Module {
    /// The path from the crate's name on.
    pub path: String,
    pub krate: CrateId,
    pub file: FileId,
    pub parent: Option<ModuleId>,
    pub attributes: Vec<syn::Attribute>,
    /// The byte at which it ends, unless it is a whole file.
    pub closing_brace: Option<usize>,
    bindings: Vec<resolve::Binding>,
}

pub struct Item {
    pub name: String,
    pub module: ModuleId,
    pub kind: ItemKind,
}

pub enum ItemKind {
    /// A free function, or one in the `impl` or the trait `owner`.
    Function {
        function: Box<syn::ItemFn>,
        owner: Option<ItemId>,
    },
    Const(Box<syn::ItemConst>),
    Struct(Box<syn::ItemStruct>),
    Enum(Box<syn::ItemEnum>),
    Alias(Box<syn::ItemType>),
    Trait,
    /// The head of an `impl`. Its functions are items of their own.
    Impl(Box<syn::ItemImpl>),
    /// A static, a union, or anything that a macro made.
    Other,
}

impl File {
    /// The byte at a position of rustc's.
    pub fn byte(&self, at: Position) -> usize {
        let start: usize = self.text.split_inclusive('\n').take(at.line - 1).map(str::len).sum();
        let before = self.text[start..].chars().take(at.column - 1);
        start + before.map(char::len_utf8).sum::<usize>()
    }
}

impl Sources {
    /// Where `span` lies, given the module whose text it comes from.
    pub fn locate(&self, module: ModuleId, span: Span) -> Location {
        Location { file: self.modules[module].file, bytes: span.byte_range() }
    }

    /// Whether `outer` holds the start of `inner`. Two modules may have one file.
    pub fn holds(&self, outer: &Location, inner: &Location) -> bool {
        outer.bytes.contains(&inner.bytes.start)
            && self.files[outer.file].identity == self.files[inner.file].identity
    }

    /// A location as `file:line`.
    pub fn place(&self, at: &Location) -> String {
        format!("{}:{}", self.files[at.file].path.display(), self.line(at.file, at.bytes.start))
    }

    /// The line that holds a byte, counting from 1.
    pub fn line(&self, file: FileId, byte: usize) -> usize {
        1 + self.files[file].text.bytes().take(byte).filter(|&byte| byte == b'\n').count()
    }

    /// The crate that holds an item.
    pub fn crate_of(&self, item: ItemId) -> &Crate {
        &self.crates[self.modules[self.items[item].module].krate]
    }

    /// An item's path from its crate's name on, such as `shapes::plane::Point::norm`.
    pub fn path_of(&self, item: ItemId) -> String {
        let Item { name, module, kind } = &self.items[item];
        match kind {
            ItemKind::Function { owner: Some(owner), .. } => {
                format!("{}::{name}", self.path_of(*owner))
            }
            _ => format!("{}::{name}", self.modules[*module].path),
        }
    }
}
