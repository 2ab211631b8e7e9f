//! Matching the names in a header with the fields of a type.

use std::fmt;

use serde::de::{self, DeserializeOwned, Visitor};

/// How a type takes its columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    /// By these names, among which are the aliases.
    Struct(&'static [&'static str]),
    /// By names that it does not tell: a map, or a struct with a flattened field.
    Map,
    Positional,
}

impl Shape {
    pub fn of<T: DeserializeOwned>() -> Self {
        T::deserialize(Probe).err().unwrap_or(Self::Positional)
    }

    pub fn fields(self) -> &'static [&'static str] {
        if let Self::Struct(fields) = self { fields } else { &[] }
    }

    /// How many of `names` are those of a field.
    pub fn count_known(self, names: impl Iterator<Item = impl AsRef<str>>) -> usize {
        let fields: Vec<_> = self.fields().iter().map(|field| plain(field)).collect();
        names.filter(|name| fields.contains(&plain(name.as_ref()))).count()
    }

    /// The header, spelt as the fields are. A name that is exactly a field's always stands for it.
    pub fn respell(self, header: &[String]) -> Result<Vec<String>, String> {
        let (fields, mut keys) = (self.fields(), header.to_vec());
        for &field in fields.iter().filter(|&field| !header.iter().any(|name| name == field)) {
            let is_alike =
                |name: &String| !fields.contains(&&**name) && plain(name) == plain(field);
            match Vec::from_iter((0..header.len()).filter(|&i| is_alike(&header[i])))[..] {
                [] => {}
                [i] if keys[i] == header[i] => field.clone_into(&mut keys[i]),
                [i] => {
                    let (name, other) = (&header[i], &keys[i]);
                    return Err(format!(
                        "the column {name:?} is ambiguous: it may be `{other}` or `{field}`"
                    ));
                }
                [i, j, ..] => {
                    let (a, b) = (&header[i], &header[j]);
                    return Err(format!(
                        "`{field}` is ambiguous: it may be the column {a:?} or {b:?}"
                    ));
                }
            }
        }
        Ok(keys)
    }
}

pub(super) fn plain(name: &str) -> String {
    name.trim().to_lowercase()
}

/// A deserializer that has no value. Its error is what the type has asked it for.
struct Probe;

impl<'de> de::Deserializer<'de> for Probe {
    type Error = Shape;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Shape> {
        Err(Shape::Positional)
    }

    fn deserialize_map<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Shape> {
        Err(Shape::Map)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        _: V,
    ) -> Result<V::Value, Shape> {
        Err(Shape::Struct(fields))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Shape> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Shape> {
        visitor.visit_newtype_struct(self)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit
        unit_struct seq tuple tuple_struct enum identifier ignored_any
    }
}

impl de::Error for Shape {
    fn custom<T: fmt::Display>(_: T) -> Self {
        Self::Positional
    }
}

impl std::error::Error for Shape {}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}
