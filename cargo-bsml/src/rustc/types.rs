//! Types as rustc prints them.

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    /// A primitive, a struct or an enum, or the text of a type of any other kind.
    /// A path into the crate at hand does not begin with its name.
    Named(String, Vec<Type>),
    Shared(Box<Type>),
    Mutable(Box<Type>),
    Tuple(Vec<Type>),
    Slice(Box<Type>),
    Array(Box<Type>),
    Parameter(String),
    /// A closure, a function, or an `impl Trait`.
    Unnameable,
}

impl Type {
    pub(super) fn parse(text: &str) -> Self {
        let text = text.trim();
        let boxed = |text| Box::new(Self::parse(text));
        let between = |open, close| text.strip_prefix(open)?.strip_suffix(close);
        if let Some((_, referent)) = text.strip_prefix("&'").and_then(|rest| rest.split_once(' ')) {
            let mutable = referent.strip_prefix("mut ");
            return mutable
                .map_or_else(|| Self::Shared(boxed(referent)), |to| Self::Mutable(boxed(to)));
        }
        if let Some(fields) = between("(", ")") {
            return Self::Tuple(Self::list(fields));
        }
        if let Some(inside) = between("[", "]") {
            return match split(inside, ';')[..] {
                [element, _] => Self::Array(boxed(element)),
                _ => Self::Slice(boxed(inside)),
            };
        }
        let is_opaque = text.starts_with("Alias(") && text.contains("{opaque#");
        if is_opaque || ["Closure(", "FnDef(", "impl "].iter().any(|start| text.starts_with(start))
        {
            return Self::Unnameable;
        }
        match (text.split_once('<'), text.split_once("/#")) {
            (Some((path, rest)), _) if rest.ends_with('>') => {
                Self::Named(path.replace("r#", ""), Self::list(&rest[..rest.len() - 1]))
            }
            (None, Some((name, _))) => Self::Parameter(name.to_owned()),
            _ => Self::Named(text.replace("r#", ""), Vec::new()),
        }
    }

    /// The types of a list, without its lifetimes.
    pub(super) fn list(text: &str) -> Vec<Self> {
        split(text, ',')
            .into_iter()
            .filter(|part| !part.starts_with('\''))
            .map(Self::parse)
            .collect()
    }

    /// The inputs and the output of `fn(A, B) -> C`.
    pub(super) fn signature(text: &str) -> Option<(Vec<Self>, Self)> {
        let rest = &text[text.find("fn(")? + "fn".len()..];
        let close = outermost(rest).find(|&(_, symbol)| symbol == ')')?.0;
        let output = rest[close + 1..].trim().strip_prefix("->").unwrap_or("()");
        Some((Self::list(&rest[1..close]), Self::parse(output)))
    }

    /// What is left once references and boxes are taken off.
    pub fn referent(&self) -> &Self {
        match self {
            Self::Shared(inner) | Self::Mutable(inner) => inner.referent(),
            Self::Named(name, inner) if name == "std::boxed::Box" => inner[0].referent(),
            _ => self,
        }
    }

    /// Whether the two are one to rustc. An array's length, and which closure it is, are not read.
    pub fn is_same(&self, other: &Self) -> bool {
        self == other && self.is_read_in_full()
    }

    fn is_read_in_full(&self) -> bool {
        match self {
            Self::Named(_, parts) | Self::Tuple(parts) => parts.iter().all(Self::is_read_in_full),
            Self::Shared(inner) | Self::Mutable(inner) | Self::Slice(inner) => {
                inner.is_read_in_full()
            }
            Self::Parameter(_) => true,
            Self::Array(_) | Self::Unnameable => false,
        }
    }

    pub fn has_array(&self) -> bool {
        match self {
            Self::Array(_) => true,
            Self::Named(_, parts) | Self::Tuple(parts) => parts.iter().any(Self::has_array),
            Self::Shared(inner) | Self::Mutable(inner) | Self::Slice(inner) => inner.has_array(),
            Self::Parameter(_) | Self::Unnameable => false,
        }
    }

    /// Whether a value of this type can change another.
    pub fn can_change_another(&self) -> bool {
        match self {
            Self::Mutable(_) => true,
            Self::Named(_, parts) | Self::Tuple(parts) => {
                parts.iter().any(Self::can_change_another)
            }
            Self::Slice(element) | Self::Array(element) => element.can_change_another(),
            Self::Shared(_) | Self::Parameter(_) | Self::Unnameable => false,
        }
    }
}

/// The characters that no bracket is still open after.
fn outermost(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut depth = 0;
    text.char_indices().filter(move |&(position, symbol)| {
        match symbol {
            '(' | '[' | '{' | '<' => depth += 1,
            '>' if text[..position].ends_with('-') => {}
            ')' | ']' | '}' | '>' => depth -= 1,
            _ => {}
        }
        depth == 0
    })
}

fn split(text: &str, separator: char) -> Vec<&str> {
    let cuts = outermost(text).filter(|&(_, symbol)| symbol == separator).map(|(cut, _)| cut);
    let mut start = 0;
    let part = |end: usize| text[std::mem::replace(&mut start, end + 1)..end].trim();
    cuts.chain([text.len()]).map(part).filter(|part| !part.is_empty()).collect()
}

impl std::fmt::Display for Type {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let list = |types: &[Self]| Vec::from_iter(types.iter().map(Self::to_string)).join(", ");
        match self {
            Self::Named(path, arguments) if !arguments.is_empty() => {
                write!(f, "{path}<{}>", list(arguments))
            }
            Self::Named(name, _) | Self::Parameter(name) => f.write_str(name),
            Self::Shared(inner) => write!(f, "&{inner}"),
            Self::Mutable(inner) => write!(f, "&mut {inner}"),
            Self::Tuple(fields) => write!(f, "({})", list(fields)),
            Self::Slice(element) => write!(f, "[{element}]"),
            Self::Array(element) => write!(f, "[{element}; _]"),
            Self::Unnameable => f.write_str("_"),
        }
    }
}
