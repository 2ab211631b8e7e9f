//! Patterns.

use syn::Pat;

use super::Result;
use super::body::{Body, Language};
use super::data::member_name;
use super::expressions::is_inclusive;
use super::paths::{Callee, ETA, declared_variant};
use crate::rustc::Meaning;
use crate::source::{Definition, ItemKind, Namespace};
use crate::verify::ir::{Access, Kind, Pattern};
use crate::verify::types::{DataId, Head, Ty};

impl<L: Language> Body<'_, '_, L> {
    /// Translates a pattern for values of type `ty`, and declares its variables.
    pub(super) fn pattern(&mut self, pattern: &Pat, ty: &Ty) -> Result<Pattern> {
        let at = &self.locate(pattern);
        match pattern {
            Pat::Wild(_) => Ok(Pattern::Any),
            Pat::Paren(inner) => self.pattern(&inner.pat, ty),
            Pat::Reference(shared) if shared.mutability.is_none() => self.pattern(&shared.pat, ty),
            Pat::Type(typed) if self.is_confirmed() => self.pattern(&typed.pat, ty),
            Pat::Type(typed) => {
                let written = self.ty(&typed.ty)?;
                self.expect(at, &written, ty)?;
                self.pattern(&typed.pat, &written)
            }
            Pat::Ident(name) if name.by_ref.is_none() || name.mutability.is_none() => {
                if self.names_an_item(&name.ident)? {
                    let path = &name.ident.clone().into();
                    return self.variant_pattern(path, Namespace::Value, ty, |_, _| Ok(Vec::new()));
                }
                self.binding(name, |body, inner| body.pattern(inner, ty), ty)
            }
            Pat::Lit(literal) => {
                let value = self.literal(&literal.lit, at)?;
                self.expect(at, &value.ty, ty)?;
                match value.kind {
                    Kind::Bool(value) => Ok(Pattern::Bool(value)),
                    Kind::Int(value) => Ok(Pattern::Range(Some(value), Some(value))),
                    _ => Err(self.unsupported(pattern, "a pattern on this type")),
                }
            }
            Pat::Range(range) => {
                let start = range.start.as_ref().map(|start| self.bound(start, ty)).transpose()?;
                let end = range.end.as_ref().map(|end| self.bound(end, ty)).transpose()?;
                Ok(Pattern::Range(
                    start,
                    end.map(|end| end.saturating_sub((!is_inclusive(range)).into())),
                ))
            }
            Pat::Or(cases) => {
                let declared = self.scope.len();
                let cases =
                    cases.cases.iter().map(|case| self.pattern(case, ty)).collect::<Result<_>>()?;
                if self.scope.len() > declared {
                    return Err(self.unsupported(pattern, "a `|` pattern that binds a variable"));
                }
                Ok(Pattern::Or(cases))
            }
            Pat::Tuple(tuple) => {
                let types = match self.resolved(ty) {
                    Ty::Of(Head::Tuple, types) => types,
                    _ if tuple.elems.iter().any(|field| matches!(field, Pat::Rest(_))) => {
                        return Err(
                            self.error(pattern, "cannot tell the type of this: annotate it")
                        );
                    }
                    _ => tuple.elems.iter().map(|_| self.unknown()).collect(),
                };
                self.expect(at, &Ty::Of(Head::Tuple, types.clone()), ty)?;
                Ok(Pattern::Construct(
                    0,
                    self.positional(pattern, tuple.elems.iter().collect(), &types)?,
                ))
            }
            Pat::Path(path) if path.qself.is_none() => {
                self.variant_pattern(&path.path, Namespace::Value, ty, |_, _| Ok(Vec::new()))
            }
            Pat::TupleStruct(it) if it.qself.is_none() => {
                self.variant_pattern(&it.path, Namespace::Value, ty, |body, fields| {
                    let types: Vec<Ty> = fields.iter().map(|(_, ty)| ty.clone()).collect();
                    body.positional(pattern, it.elems.iter().collect(), &types)
                })
            }
            Pat::Struct(it) if it.qself.is_none() => {
                self.variant_pattern(&it.path, Namespace::Type, ty, |body, fields| {
                    let lower = |field: &syn::FieldPat| {
                        let position = body.field_position(fields, &field.member)?;
                        Ok((position, body.pattern(&field.pat, &fields[position].1)?))
                    };
                    it.fields.iter().map(lower).collect()
                })
            }
            Pat::Slice(slice) => self.slice_pattern(slice, ty),
            _ => Err(self.unsupported(pattern, "this pattern")),
        }
    }

    /// Whether a lone name is a variant or a constant, and so binds nothing.
    fn names_an_item(&mut self, name: &syn::Ident) -> Result<bool> {
        if !name.to_string().starts_with(ETA)
            && let Some(code) = self.confirmed()
        {
            return Ok(code.bound_type(name)?.is_none());
        }
        let sources = self.lowering.sources;
        Ok(match sources.resolve(self.module, &name.clone().into(), Namespace::Value) {
            Ok(Definition::Item(item)) => {
                !matches!(sources.items[item].kind, ItemKind::Function { .. })
            }
            Ok(Definition::Variant(..)) => true,
            Ok(Definition::External(path)) if !path.starts_with("std::") => true,
            _ => name.to_string().starts_with(char::is_uppercase),
        })
    }

    fn binding(
        &mut self,
        name: &syn::PatIdent,
        inner: impl FnOnce(&mut Self, &Pat) -> Result<Pattern>,
        ty: &Ty,
    ) -> Result<Pattern> {
        if !name.ident.to_string().starts_with(ETA)
            && let Some(code) = self.confirmed()
        {
            code.confirm_binding(&name.ident, ty, false)?;
        }
        let inner =
            name.subpat.as_ref().map_or(Ok(Pattern::Any), |(_, pattern)| inner(self, pattern))?;
        let access = name.mutability.map_or(Access::Fixed, |_| Access::Mutable);
        let variable = self.declare(&name.ident.to_string(), ty, access);
        self.confirmed()
            .into_iter()
            .for_each(|code| code.confirm_declaration(&name.ident, variable));
        Ok(Pattern::Bind(variable, Box::new(inner)))
    }

    fn bound(&mut self, bound: &syn::Expr, ty: &Ty) -> Result<i128> {
        match self.unconfirmed(|body| body.expr(bound, ty))?.kind {
            Kind::Int(value) => Ok(value),
            _ => Err(self.unsupported(bound, "a bound that is not an integer literal")),
        }
    }

    fn positional(
        &mut self,
        whole: &Pat,
        written: Vec<&Pat>,
        types: &[Ty],
    ) -> Result<Vec<(usize, Pattern)>> {
        let rest = written.iter().position(|field| matches!(field, Pat::Rest(_)));
        if rest.map_or(written.len() != types.len(), |_| written.len() > types.len() + 1) {
            return Err(self.error(whole, format!("expected {} fields here", types.len())));
        }
        let fields = written.iter().enumerate().filter(|(index, _)| Some(*index) != rest);
        let lower = |(index, field): (usize, &&Pat)| {
            let position = if rest.is_some_and(|rest| index > rest) {
                index + types.len() - written.len()
            } else {
                index
            };
            Ok((position, self.pattern(field, &types[position])?))
        };
        fields.map(lower).collect()
    }

    fn variant_pattern(
        &mut self,
        path: &syn::Path,
        namespace: Namespace,
        ty: &Ty,
        fields: impl FnOnce(&mut Self, &[(String, Ty)]) -> Result<Vec<(usize, Pattern)>>,
    ) -> Result<Pattern> {
        let Callee::Variant(data, variant, arguments) = self.resolved_callee(path, namespace)?
        else {
            return Err(
                self.unsupported(path, "a pattern that may be a constant: compare it in a guard")
            );
        };
        if self.lowering.program.data[data].variants.len() > 1
            && let Some(code) = self.confirmed()
        {
            let theirs =
                code.meaning(path, |node| matches!(node.meaning, Meaning::VariantPattern(_)))?;
            if theirs != Some(Meaning::VariantPattern(declared_variant(data, variant))) {
                return Err(code.not_confirmed(path));
            }
        }
        self.expect(&self.locate(path), &Ty::Of(Head::Data(data), arguments.clone()), ty)?;
        let declared = self.named_fields(data, variant, &arguments);
        Ok(Pattern::Construct(variant, fields(self, &declared)?))
    }

    pub(super) fn named_fields(
        &self,
        data: DataId,
        variant: usize,
        arguments: &[Ty],
    ) -> Vec<(String, Ty)> {
        let fields = self.lowering.program.data[data].variants[variant].fields.iter();
        fields.map(|(name, ty)| (name.clone(), ty.substitute(arguments))).collect()
    }

    pub(super) fn field_position(
        &self,
        fields: &[(String, Ty)],
        member: &syn::Member,
    ) -> Result<usize> {
        let name = member_name(member);
        (fields.iter().position(|(field, _)| *field == name))
            .ok_or_else(|| self.error(member, format!("there is no field `{name}`")))
    }

    fn slice_pattern(&mut self, slice: &syn::PatSlice, ty: &Ty) -> Result<Pattern> {
        let item = self.unknown();
        self.expect(&self.locate(slice), &item.inside(Head::Vec), ty)?;
        let (mut front, mut rest, mut back) = (Vec::new(), None, Vec::new());
        for element in &slice.elems {
            match element {
                Pat::Rest(_) => rest = Some(Box::new(Pattern::Any)),
                Pat::Ident(name)
                    if name
                        .subpat
                        .as_ref()
                        .is_some_and(|(_, inner)| matches!(**inner, Pat::Rest(_)))
                        && name.mutability.is_none() =>
                {
                    rest = Some(Box::new(self.binding(name, |_, _| Ok(Pattern::Any), ty)?));
                }
                _ if rest.is_none() => front.push(self.pattern(element, &item)?),
                _ => back.push(self.pattern(element, &item)?),
            }
        }
        Ok(Pattern::Slice { front, rest, back })
    }
}
