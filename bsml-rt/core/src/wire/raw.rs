//! The types that travel as they lie in memory, found by `TypeId` so that generic code has them too.

use std::any::TypeId;
use std::cell::Cell;

use serde::de::value::Error;
use serde::de::{Deserialize, Deserializer, Visitor};

use super::element::{Element, memory_of};
use super::spare::Spare;
use super::tag;

macro_rules! each_primitive {
    ($visit:ident) => {
        $visit!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize f32 f64 bool char)
    };
}

/// The numbers that serde writes at their own width, and their tags.
macro_rules! each_number {
    ($visit:ident) => {
        $visit!(u8 U8 u16 U16 u32 U32 u64 U64 u128 U128 i8 I8 i16 I16 i32 I32 i64 I64 i128 I128);
        $visit!(f32 F32 f64 F64);
        #[cfg(target_pointer_width = "64")]
        $visit!(usize U64 isize I64);
    };
}

/// Whether `T` is a primitive. An optimised build decides this at compile time.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn is_primitive<T: ?Sized>() -> bool {
    is_primitive_id(typeid::of::<T>())
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn is_primitive_id(id: TypeId) -> bool {
    macro_rules! any {
        ($($ty:ty)*) => { $(id == TypeId::of::<$ty>())||* };
    }
    each_primitive!(any)
}

/// Whether a `T` is text, or a reference to text or a primitive, and so has no other value inside it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn is_leaf<T: ?Sized>() -> bool {
    is_leaf_id(typeid::of::<T>())
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn is_leaf_id(id: TypeId) -> bool {
    macro_rules! any {
        ($($ty:ty)*) => { $(id == TypeId::of::<&$ty>())||* };
    }
    each_primitive!(any) || id == TypeId::of::<String>() || any!(String)
}

/// The tag and the bytes of a primitive that serde writes as it lies.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn scalar_of<T: ?Sized>(value: &T) -> Option<(u8, &[u8])> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tag_of(id: TypeId) -> Option<u8> {
        macro_rules! find {
            ($($ty:ident $tag:ident)*) => {$(
                if id == TypeId::of::<$ty>() {
                    return Some(tag::$tag);
                }
            )*};
        }
        each_number!(find);
        find!(bool BOOL char CHAR);
        None
    }
    // SAFETY: a primitive has no padding.
    Some((tag_of(typeid::of::<T>())?, unsafe { &*memory_of(value) }))
}

/// The bytes of a primitive.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn scalar_bytes<T: ?Sized + 'static>(value: &T) -> Option<&[u8]> {
    // SAFETY: a primitive has no padding.
    is_primitive_id(TypeId::of::<T>()).then(|| unsafe { &*memory_of(value) })
}

/// # Safety
///
/// `bytes` must be what [`scalar_bytes`] gave for an `M`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn scalar<M: 'static>(bytes: &[u8]) -> M {
    assert!(is_primitive_id(TypeId::of::<M>()) && bytes.len() == size_of::<M>());
    // SAFETY: the caller's promise, and primitives are `Copy`.
    unsafe { bytes.as_ptr().cast::<M>().read_unaligned() }
}

/// The tag and the bytes of the numbers, if `items` is a borrowed vector or slice of some.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn numbers<I>(items: &I) -> Option<(u8, &[u8])> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn find<'a>(id: TypeId, items: *const ()) -> Option<(u8, &'a [u8])> {
        macro_rules! find {
            ($($ty:ident $tag:ident)*) => {$(
                if id == TypeId::of::<&Vec<$ty>>() {
                    // SAFETY: that is the type of `items`.
                    return Some((tag::$tag, bytemuck::cast_slice(unsafe { *items.cast::<&Vec<$ty>>() })));
                } else if id == TypeId::of::<&[$ty]>() {
                    // SAFETY: that is the type of `items`.
                    return Some((tag::$tag, bytemuck::cast_slice(unsafe { *items.cast::<&[$ty]>() })));
                }
            )*};
        }
        each_number!(find);
        None
    }
    // SAFETY: the id is that of `items`, and what a reference borrows outlives a borrow of it.
    unsafe { find(typeid::of::<I>(), std::ptr::from_ref(items).cast()) }
}

/// A type of number, of which any bytes are one.
#[derive(Clone, Copy)]
pub(crate) struct Numbers {
    pub tag: u8,
    element: Element,
}

impl Numbers {
    /// The numbers that `V` would collect, if it is serde's own visitor for a vector of them.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn wanted_by<'de, V: Visitor<'de>>() -> Option<Self> {
        Self::find(typeid::of::<V::Value>(), typeid::of::<V>())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find(value: TypeId, visitor: TypeId) -> Option<Self> {
        macro_rules! find {
            ($($ty:ident $tag:ident)*) => {$(
                if value == TypeId::of::<Vec<$ty>>() && Some(visitor) == visitor_of::<Vec<$ty>>() {
                    return Some(Self { tag: tag::$tag, element: Element::new::<$ty>() });
                }
            )*};
        }
        each_number!(find);
        None
    }

    #[inline]
    pub fn width(self) -> usize {
        self.element.size
    }

    /// The vector, a `V`, of the numbers in `bytes`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn copy<V>(self, bytes: &[u8], spare: &Spare) -> V {
        let mut buffer = spare.take(bytes.len(), self.element.size, self.element.align);
        buffer.write(0, bytes);
        // SAFETY: the bytes are written, and any bytes are numbers.
        unsafe { self.element.vector(buffer, bytes.len()) }
    }
}

/// The type of the visitor with which a vector is read.
#[inline]
fn visitor_of<'de, T: Deserialize<'de>>() -> Option<TypeId> {
    struct Ask<'a>(&'a Cell<Option<TypeId>>);

    impl<'de> Deserializer<'de> for Ask<'_> {
        type Error = Error;

        #[inline]
        fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            self.0.set(Some(typeid::of::<V>()));
            visitor.visit_seq(serde::de::value::SeqDeserializer::new(std::iter::empty::<()>()))
        }

        serde::forward_to_deserialize_any! {
            bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
            unit unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
        }
    }

    let visitor = Cell::new(None);
    let _ = T::deserialize(Ask(&visitor));
    visitor.get()
}

/// The vectors whose bytes are all there is to them: text, and those of primitives and of the types
/// that the program has added.
#[derive(Clone, Default)]
pub(crate) struct Elements {
    added: Vec<Element>,
}

impl Elements {
    pub fn add<E: bytemuck::Pod>(&mut self) {
        if size_of::<E>() > 0 && self.of::<Vec<E>>().is_none() {
            self.added.push(Element::new::<E>());
        }
    }

    /// The element of `M`, if it has no padding and means the same in another process.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of<M: 'static>(&self) -> Option<Element> {
        macro_rules! find {
            ($($ty:ty)*) => {{$(
                if TypeId::of::<M>() == TypeId::of::<Vec<$ty>>() {
                    return Some(Element::new::<$ty>());
                }
            )*}};
        }
        each_primitive!(find);
        if TypeId::of::<M>() == TypeId::of::<String>() {
            return Some(Element::of_text());
        }
        self.added.iter().find(|element| element.vector == TypeId::of::<M>()).copied()
    }
}
