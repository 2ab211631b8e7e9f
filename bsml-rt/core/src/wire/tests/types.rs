//! Types that are made at run time, with impls in the manner of a derive or of one kind of format.

use std::cell::Cell;
use std::fmt;

use fastrand::Rng;
use serde::de::{
    self, DeserializeSeed, EnumAccess, Error as _, MapAccess, SeqAccess, VariantAccess, Visitor,
};
use serde::ser::{SerializeStruct, SerializeTuple};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const NAMES: &[&str] = &["a", "b", "position", "a_name_of_three_words", "é"];

/// Which formats the impls were written for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Derived,
    /// A struct is read from a map only.
    Json,
    /// A struct is read from a sequence only, a variant by its index, and a tuple without its bounds.
    Compact,
}

#[derive(Debug, PartialEq)]
pub enum Type {
    Byte,
    Word,
    Real,
    Flag,
    Unit,
    Text,
    Option(&'static Type),
    Newtype(&'static Type),
    Seq(&'static Type),
    Map(&'static Type),
    Tuple(Vec<Type>, Style),
    Struct(&'static [&'static str], Vec<Type>, Style),
    Enum(Vec<Type>, Style),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Byte(u8),
    Word(i64),
    Real(f64),
    Flag(bool),
    Unit,
    Text(String),
    Option(Option<Box<Value>>),
    Newtype(Box<Value>),
    Seq(Vec<Value>),
    Map(Vec<(String, Value)>),
    Tuple(Vec<Value>),
    Struct(&'static [&'static str], Vec<Value>),
    Variant(u32, Box<Value>),
}

thread_local!(static TYPE: Cell<&'static Type> = const { Cell::new(&Type::Unit) });

impl Type {
    pub fn generate(rng: &mut Rng, depth: u32, flat: bool, style: Style) -> Self {
        let inner = |rng: &mut Rng| Self::generate(rng, depth - 1, flat, style);
        let some =
            |rng: &mut Rng, least| (0..rng.usize(least..4)).map(|_| inner(rng)).collect::<Vec<_>>();
        let one = |rng: &mut Rng| &*Box::leak(Box::new(inner(rng)));
        let first = if depth == 3 { 4 } else { 0 };
        match rng.u8(first..if depth == 0 {
            5
        } else if flat {
            10
        } else {
            16
        }) {
            0 => Self::Byte,
            1 => Self::Real,
            2 => Self::Flag,
            3 => Self::Unit,
            4 => Self::Word,
            5 => Self::Newtype(one(rng)),
            6 | 7 => Self::Tuple(some(rng, 0), style),
            8 | 9 => {
                let fields = some(rng, 0);
                Self::Struct(&NAMES[rng.usize(..3)..][..fields.len()], fields, style)
            }
            10 => Self::Text,
            11 | 12 => Self::Option(one(rng)),
            // An element that takes no room could be repeated for ever by a damaged count.
            13 => Self::Seq(Box::leak(Box::new(Self::Tuple(vec![Self::Byte, inner(rng)], style)))),
            14 => Self::Map(one(rng)),
            _ => Self::Enum(some(rng, 1), style),
        }
    }

    /// Makes this the type that a [`Value`] is read as.
    pub fn install(self) -> &'static Self {
        let ty = Box::leak(Box::new(self));
        TYPE.set(ty);
        TYPE.get()
    }
}

impl Value {
    pub fn generate(rng: &mut Rng, ty: &Type) -> Self {
        let all = |rng: &mut Rng, types: &[Type]| {
            types.iter().map(|ty| Self::generate(rng, ty)).collect()
        };
        let len = [0, 1, 2, 17][rng.usize(..4)];
        match ty {
            Type::Byte => Self::Byte(rng.u8(..)),
            Type::Word => Self::Word(rng.i64(..)),
            Type::Real => Self::Real(f64::from(rng.i16(..)) / 4.0),
            Type::Flag => Self::Flag(rng.bool()),
            Type::Unit => Self::Unit,
            Type::Text => Self::Text("é".repeat(4 * len)),
            Type::Option(ty) => Self::Option(rng.bool().then(|| Self::generate(rng, ty).into())),
            Type::Newtype(ty) => Self::Newtype(Self::generate(rng, ty).into()),
            Type::Seq(ty) => Self::Seq((0..len).map(|_| Self::generate(rng, ty)).collect()),
            Type::Map(ty) => Self::Map(
                (0..len % 4).map(|key| (key.to_string(), Self::generate(rng, ty))).collect(),
            ),
            Type::Tuple(types, _) => Self::Tuple(all(rng, types)),
            Type::Struct(names, types, _) => Self::Struct(names, all(rng, types)),
            Type::Enum(types, _) => {
                let index = rng.usize(..types.len());
                Self::Variant(index as u32, Self::generate(rng, &types[index]).into())
            }
        }
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Byte(byte) => byte.serialize(serializer),
            Self::Word(word) => word.serialize(serializer),
            Self::Real(real) => real.serialize(serializer),
            Self::Flag(flag) => flag.serialize(serializer),
            Self::Unit => serializer.serialize_unit(),
            Self::Text(text) => text.serialize(serializer),
            Self::Option(option) => option.serialize(serializer),
            Self::Newtype(value) => serializer.serialize_newtype_struct("New", value),
            Self::Seq(values) => values.serialize(serializer),
            Self::Map(pairs) => {
                serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
            }
            Self::Tuple(values) => {
                let mut tuple = serializer.serialize_tuple(values.len())?;
                values.iter().try_for_each(|value| tuple.serialize_element(value))?;
                tuple.end()
            }
            Self::Struct(names, values) => {
                let mut fields = serializer.serialize_struct("Struct", names.len())?;
                names
                    .iter()
                    .zip(values)
                    .try_for_each(|(name, value)| fields.serialize_field(name, value))?;
                fields.end()
            }
            Self::Variant(index, value) => {
                serializer.serialize_newtype_variant("Enum", *index, NAMES[*index as usize], value)
            }
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        TYPE.get().deserialize(deserializer)
    }
}

impl<'de> DeserializeSeed<'de> for &'static Type {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        match self {
            Type::Byte => u8::deserialize(deserializer).map(Value::Byte),
            Type::Word => i64::deserialize(deserializer).map(Value::Word),
            Type::Real => f64::deserialize(deserializer).map(Value::Real),
            Type::Flag => bool::deserialize(deserializer).map(Value::Flag),
            Type::Unit => <()>::deserialize(deserializer).map(|()| Value::Unit),
            Type::Text => String::deserialize(deserializer).map(Value::Text),
            Type::Option(_) => deserializer.deserialize_option(self),
            Type::Newtype(_) => deserializer.deserialize_newtype_struct("New", self),
            Type::Seq(_) => deserializer.deserialize_seq(self),
            Type::Map(_) => deserializer.deserialize_map(self),
            Type::Tuple(types, Style::Compact) if types.len() == 1 => {
                types[0].deserialize(deserializer).map(|only| Value::Tuple(vec![only]))
            }
            Type::Tuple(types, _) => deserializer.deserialize_tuple(types.len(), self),
            Type::Struct(names, ..) => deserializer.deserialize_struct("Struct", names, self),
            Type::Enum(types, _) => {
                deserializer.deserialize_enum("Enum", &NAMES[..types.len()], self)
            }
        }
    }
}

impl<'de> Visitor<'de> for &'static Type {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the generated type")
    }

    fn visit_none<E: de::Error>(self) -> Result<Value, E> {
        Ok(Value::Option(None))
    }

    fn visit_some<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        let Type::Option(ty) = self else { return Err(D::Error::custom("no option")) };
        Ok(Value::Option(Some(ty.deserialize(deserializer)?.into())))
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(
        self,
        deserializer: D,
    ) -> Result<Value, D::Error> {
        let Type::Newtype(ty) = self else { return Err(D::Error::custom("no newtype")) };
        Ok(Value::Newtype(ty.deserialize(deserializer)?.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Value, A::Error> {
        let mut all = |types: &'static [Type]| {
            let next = |ty| seq.next_element_seed(ty)?.ok_or_else(|| A::Error::custom("too short"));
            types.iter().map(next).collect::<Result<_, _>>()
        };
        match self {
            Type::Tuple(types, _) => all(types).map(Value::Tuple),
            Type::Struct(names, types, style) if *style != Style::Json => {
                Ok(Value::Struct(names, all(types)?))
            }
            Type::Seq(ty) => std::iter::from_fn(|| seq.next_element_seed(*ty).transpose())
                .collect::<Result<_, _>>()
                .map(Value::Seq),
            _ => Err(A::Error::invalid_type(de::Unexpected::Seq, &self)),
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let mut pairs = Vec::new();
        while let Some(key) = map.next_key::<String>()? {
            let ty = match self {
                Type::Map(ty) => *ty,
                Type::Struct(names, types, _) if names.get(pairs.len()) == Some(&&*key) => {
                    &types[pairs.len()]
                }
                _ => return Err(A::Error::custom("no such key")),
            };
            pairs.push((key, map.next_value_seed(ty)?));
        }
        match self {
            Type::Map(_) => Ok(Value::Map(pairs)),
            Type::Struct(names, _, style) if *style != Style::Compact => {
                Ok(Value::Struct(names, pairs.into_iter().map(|pair| pair.1).collect()))
            }
            _ => Err(A::Error::invalid_type(de::Unexpected::Map, &self)),
        }
    }

    fn visit_enum<A: EnumAccess<'de>>(self, data: A) -> Result<Value, A::Error> {
        let Type::Enum(types, style) = self else { return Err(A::Error::custom("no enum")) };
        let (index, variant) = if *style == Style::Compact {
            data.variant::<u32>()?
        } else {
            let (name, variant) = data.variant::<String>()?;
            (NAMES.iter().take_while(|known| **known != name).count() as u32, variant)
        };
        let ty = types.get(index as usize).ok_or_else(|| A::Error::custom("no such variant"))?;
        Ok(Value::Variant(index, variant.newtype_variant_seed(ty)?.into()))
    }
}
