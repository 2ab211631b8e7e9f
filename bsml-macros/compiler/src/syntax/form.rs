//! The four forms of the language: `par!`, `put!`, `proj!` and `once!`.

use proc_macro2::{Span, TokenStream};
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Error, Expr, ExprClosure, Ident, Pat, Result, ReturnType, Token, Type};

use super::fields::Fields;

/// Which form a macro call is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FormKind {
    /// `par!`
    Par,
    /// `put!`
    Put,
    /// `proj!`
    Proj,
    /// `once!`
    Once,
}

impl FormKind {
    /// The form that a macro of this name is.
    pub fn named(name: &Ident) -> Option<Self> {
        let name = name.to_string();
        [Self::Par, Self::Put, Self::Proj, Self::Once].into_iter().find(|kind| kind.name() == name)
    }

    /// The form that a macro path names: `par`, or `par` behind a crate's name and `prelude`.
    pub fn of(path: &syn::Path) -> Option<Self> {
        Self::named(&path.segments.last()?.ident)
    }

    /// The macro's name, without the `!`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Par => "par",
            Self::Put => "put",
            Self::Proj => "proj",
            Self::Once => "once",
        }
    }

    /// Whether the form sends messages.
    pub fn communicates(self) -> bool {
        self != Self::Par
    }

    fn usage(self) -> &'static str {
        match self {
            Self::Par => "write `par!(expression)` or `par!(|a, &b, &mut c| expression)`",
            Self::Put => "write `put!(|dst, &v| message)`, where the message is an `Option`",
            Self::Proj => "write `proj!(v)` or `proj!(&v)`",
            Self::Once => "write `once!(expression)`",
        }
    }
}

/// One parsed form.
#[derive(Clone)]
pub enum Form {
    /// `par!(|a, &b| body)` or `par!(body)`
    Par(Section),
    /// `put!(|dst, &b| body)`
    Put {
        /// The destination's name; `None` for `_`.
        dst: Option<Ident>,
        /// The parameters after the destination, and the body.
        section: Section,
    },
    /// `proj!(vector)`, whose argument is replicated code.
    Proj(Box<Expr>),
    /// `once!(body)`, a section without parameters.
    Once(Section),
}

/// A piece of local code and the parallel vectors that it opens.
#[derive(Clone)]
pub struct Section {
    /// The `move` keyword, if written.
    pub capture: Option<Token![move]>,
    /// The variables to open.
    pub params: Vec<Param>,
    /// The return type, if written.
    pub output: Option<Box<Type>>,
    /// The local code.
    pub body: Box<Expr>,
}

/// A variable that a section opens.
#[derive(Clone)]
pub struct Param {
    /// The variable or the field, which names the local value inside the section.
    pub name: Ident,
    /// For a field, the whole place: `self.points`.
    pub field: Option<Box<Expr>>,
    /// How it is handed over.
    pub passing: Passing,
    /// The type of the opened value, if written.
    pub ty: Option<Box<Type>>,
}

/// How a parameter is handed to its section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    /// `v`
    Value,
    /// `mut v`
    MutValue,
    /// `&v`
    Shared,
    /// `&mut v`
    Mutable,
}

impl Form {
    /// Parses the arguments of a form. `span` is the macro's name, for errors about all of it.
    pub fn parse(kind: FormKind, arguments: TokenStream, span: Span) -> Result<Self> {
        let (arguments, fields) = Fields::take(arguments)?;
        match (kind, argument(kind, arguments, span)?) {
            (FormKind::Par, Expr::Closure(closure)) => {
                Ok(Self::Par(Section::of(closure, 0, &fields)?))
            }
            (FormKind::Par, body) => Ok(Self::Par(Section::bare(body))),
            (FormKind::Put, Expr::Closure(closure)) => put(closure, &fields),
            (FormKind::Put, other) => Err(malformed(kind, &other, "needs a destination")),
            (FormKind::Proj, Expr::Closure(closure)) => {
                Err(malformed(kind, &closure, "takes a parallel vector, not a closure"))
            }
            (FormKind::Proj, vector) => Ok(Self::Proj(Box::new(vector))),
            (FormKind::Once, Expr::Closure(closure)) => {
                Err(malformed(kind, &closure, "takes an expression, not a closure"))
            }
            (
                FormKind::Once,
                borrow @ (Expr::Reference(_)
                | Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(_), .. })),
            ) => {
                let message = "`once!` gives its value to all processors, so that must be owned\n\
                               help: make a copy, with `.to_owned()`";
                Err(Error::new_spanned(borrow, message))
            }
            (FormKind::Once, body) => Ok(Self::Once(Section::bare(body))),
        }
    }

    /// Which form this is.
    pub fn kind(&self) -> FormKind {
        match self {
            Self::Par(_) => FormKind::Par,
            Self::Put { .. } => FormKind::Put,
            Self::Proj(_) => FormKind::Proj,
            Self::Once(_) => FormKind::Once,
        }
    }

    /// The form's local code; `proj!` has none.
    pub fn section(&self) -> Option<&Section> {
        match self {
            Self::Par(section) | Self::Put { section, .. } | Self::Once(section) => Some(section),
            Self::Proj(_) => None,
        }
    }
}

fn malformed(kind: FormKind, at: &impl quote::ToTokens, what: &str) -> Error {
    Error::new_spanned(at, format!("`{}!` {what}: {}", kind.name(), kind.usage()))
}

fn argument(kind: FormKind, arguments: TokenStream, span: Span) -> Result<Expr> {
    if arguments.is_empty() {
        let message = format!("`{}!` needs an argument: {}", kind.name(), kind.usage());
        return Err(Error::new(span, message));
    }
    let parser = |input: ParseStream| {
        let expr: Expr = input.parse().map_err(|error| {
            // At the end of the input, syn points at the attribute.
            let is_at_end = error.span().start() == Span::call_site().start();
            let at = if is_at_end { span } else { error.span() };
            let (name, usage) = (kind.name(), kind.usage());
            Error::new(at, format!("malformed `{name}!` ({error}): {usage}"))
        })?;
        input.parse::<Option<Token![,]>>()?;
        let rest: TokenStream = input.parse()?;
        if rest.is_empty() { Ok(expr) } else { Err(malformed(kind, &rest, "takes one argument")) }
    };
    let mut expr = parser.parse2(arguments)?;
    while let Expr::Group(group) = expr {
        expr = *group.expr;
    }
    Ok(expr)
}

fn put(closure: ExprClosure, fields: &Fields) -> Result<Form> {
    let Some(first) = closure.inputs.first() else {
        return Err(malformed(FormKind::Put, &closure, "needs a destination"));
    };
    let untyped = match first {
        Pat::Type(typed) => &typed.pat,
        other => other,
    };
    let dst = match (untyped, Param::of(untyped, fields)) {
        (Pat::Wild(_), _) => None,
        (_, Ok(param)) if param.passing == Passing::Value && param.field.is_none() => {
            Some(param.name)
        }
        _ => {
            let what = "takes the destination as its first parameter";
            return Err(malformed(FormKind::Put, first, what));
        }
    };
    let section = Section::of(closure, 1, fields)?;
    if let Some(twin) = section.params.iter().find(|p| Some(&p.name) == dst.as_ref()) {
        let message = format!("`{}` is already the destination: rename one", twin.name);
        return Err(Error::new(twin.name.span(), message));
    }
    Ok(Form::Put { dst, section })
}

impl Section {
    fn bare(body: Expr) -> Self {
        Self { capture: None, params: Vec::new(), output: None, body: Box::new(body) }
    }

    fn of(closure: ExprClosure, skipped: usize, fields: &Fields) -> Result<Self> {
        let keyword = (closure.asyncness.map(|token| token.span))
            .or(closure.constness.map(|token| token.span))
            .or(closure.lifetimes.as_ref().map(Spanned::span));
        if let Some(span) = keyword {
            return Err(Error::new(span, "a section is a plain closure: remove this"));
        }
        let mut params: Vec<Param> = Vec::new();
        for pattern in closure.inputs.iter().skip(skipped) {
            let param = Param::of(pattern, fields)?;
            if params.iter().any(|earlier| earlier.name == param.name) {
                let help = match fields.is_empty() {
                    true => "name it once",
                    false => "name it once, and give a second field of that name a `let`",
                };
                let message = format!("`{}` is opened twice: {help}", param.name);
                return Err(Error::new(param.name.span(), message));
            }
            params.push(param);
        }
        Ok(Self {
            capture: closure.capture,
            params,
            output: match closure.output {
                ReturnType::Default => None,
                ReturnType::Type(_, ty) => Some(ty),
            },
            body: closure.body,
        })
    }
}

impl Param {
    /// What it opens: the variable, or the field.
    pub fn place(&self) -> Expr {
        let variable =
            || syn::ExprPath { attrs: Vec::new(), qself: None, path: self.name.clone().into() };
        self.field.as_deref().cloned().unwrap_or_else(|| Expr::Path(variable()))
    }

    fn of(pattern: &Pat, fields: &Fields) -> Result<Self> {
        let variable = |pattern: &Pat| match pattern {
            Pat::Ident(v) if v.by_ref.is_none() && v.subpat.is_none() && v.ident != "self" => {
                Some((v.ident.clone(), v.mutability.is_some()))
            }
            _ => None,
        };
        let (untyped, ty) = match pattern {
            Pat::Type(typed) => (&*typed.pat, Some(typed.ty.clone())),
            other => (other, None),
        };
        let parsed = match untyped {
            Pat::Reference(reference) => match (variable(&reference.pat), reference.mutability) {
                (Some((name, false)), None) => Some((name, Passing::Shared)),
                (Some((name, false)), Some(_)) => Some((name, Passing::Mutable)),
                _ => None,
            },
            // What rustc suggests when a section has moved its parameter.
            Pat::Ident(v) if v.by_ref.is_some() && v.subpat.is_none() => Some((
                v.ident.clone(),
                if v.mutability.is_some() { Passing::Mutable } else { Passing::Shared },
            )),
            other => match variable(other) {
                Some((name, false)) => Some((name, Passing::Value)),
                Some((name, true)) => Some((name, Passing::MutValue)),
                None => None,
            },
        };
        let (name, passing) = parsed.ok_or_else(|| {
            Error::new_spanned(
                pattern,
                "a parameter names a `Par` to open: write `v`, `mut v`, `&v`, `&mut v` or `&self.v`, \
                 after a `let v = ..;` if the vector has no name yet",
            )
        })?;
        let (name, field) = fields.restore(name);
        Ok(Self { name, field, passing, ty })
    }
}
