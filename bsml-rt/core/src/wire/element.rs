//! Finding the `E` in a message type that is a `Vec<E>`, and handling it without naming it.
//!
//! Generic code cannot ask whether a type is a vector. But serde's impl for `Vec<E>` asks its
//! deserializer for an `E`, and there the type is in hand, for `TypeId` to confirm.

use std::any::{TypeId, type_name};
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr;

use serde::de::value::Error;
use serde::de::{DeserializeOwned, DeserializeSeed, Deserializer, Error as _, SeqAccess, Visitor};

use super::buffer::Buffer;

/// Code that needs the element type, which is `S::Value`.
pub(crate) trait WithElement<'de> {
    type Output;

    fn call<S: DeserializeSeed<'de>>(self, seed: impl Fn() -> S) -> Self::Output;
}

/// Calls `user` with the element type, if `M` is a vector.
#[inline]
pub(crate) fn with<'de, M: DeserializeOwned + 'static, W: WithElement<'de>>(
    user: W,
) -> Option<W::Output> {
    // A guess, which spares other types' impls a deserializer that fails.
    if size_of::<M>() != size_of::<Vec<()>>() || !type_name::<M>().starts_with("alloc::vec::Vec<") {
        return None;
    }
    let mut probe = Probe { vector: TypeId::of::<M>(), user: Some(user), output: None };
    let _ = M::deserialize(&mut probe);
    probe.output
}

struct Probe<'de, W: WithElement<'de>> {
    vector: TypeId,
    user: Option<W>,
    output: Option<W::Output>,
}

impl<'de, W: WithElement<'de>> Deserializer<'de> for &mut Probe<'de, W> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        Err(Error::custom("not a vector"))
    }

    #[inline]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_seq(self)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct tuple tuple_struct map struct enum identifier ignored_any
    }
}

impl<'de, W: WithElement<'de>> SeqAccess<'de> for Probe<'de, W> {
    type Error = Error;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        _: S,
    ) -> Result<Option<S::Value>, Error> {
        if typeid::of::<Vec<S::Value>>() == self.vector
            && typeid::of::<S>() == typeid::of::<PhantomData<S::Value>>()
        {
            // SAFETY: an `S` is a `PhantomData`.
            let seed = || unsafe { std::mem::zeroed::<S>() };
            self.output = self.user.take().map(|user| user.call(seed));
        }
        Ok(None)
    }
}

/// How to handle vectors of one type `E`, which has a size. The functions take a pointer to one.
#[derive(Clone, Copy)]
pub(crate) struct Element {
    pub vector: TypeId,
    pub slice: TypeId,
    pub reference: TypeId,
    pub size: usize,
    pub align: usize,
    pub needs_drop: bool,
    contents: unsafe fn(*const ()) -> *const [u8],
    create: unsafe fn(*mut (), Buffer, usize),
    dissolve: unsafe fn(*mut ()) -> Buffer,
}

impl Element {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new<E>() -> Self {
        Self {
            vector: typeid::of::<Vec<E>>(),
            slice: typeid::of::<[E]>(),
            reference: typeid::of::<&E>(),
            size: size_of::<E>(),
            align: align_of::<E>(),
            needs_drop: std::mem::needs_drop::<E>(),
            // SAFETY: the pointer is to a `Vec<E>`.
            contents: |vector| memory_of(unsafe { &*vector.cast::<Vec<E>>() }.as_slice()),
            // SAFETY: the pointer is to room for a `Vec<E>`, and the buffer starts with `len` elements.
            create: |room, buffer, len| unsafe {
                let mut vector = buffer.into_vec::<E>();
                vector.set_len(len);
                room.cast::<Vec<E>>().write(vector);
            },
            // SAFETY: the pointer is to a `Vec<E>` that is not used again.
            dissolve: |vector| unsafe { vector.cast::<Vec<E>>().read() }.into(),
        }
    }

    /// A `String`, as a vector of bytes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of_text() -> Self {
        Self {
            vector: TypeId::of::<String>(),
            slice: TypeId::of::<str>(),
            // SAFETY: the pointer is to a `String`.
            contents: |text| unsafe { &*text.cast::<String>() }.as_bytes(),
            // SAFETY: the pointer is to room for a `String`, and the buffer starts with one's bytes.
            create: |room, buffer, len| unsafe {
                let mut bytes = buffer.into_vec();
                bytes.set_len(len);
                room.cast::<String>().write(String::from_utf8_unchecked(bytes));
            },
            // SAFETY: the pointer is to a `String` that is not used again.
            dissolve: |text| unsafe { text.cast::<String>().read() }.into_bytes().into(),
            ..Self::new::<u8>()
        }
    }

    /// The element of `M`, if that is a vector.
    #[inline]
    pub fn of<M: DeserializeOwned + 'static>() -> Option<Self> {
        struct Describe;

        impl<'de> WithElement<'de> for Describe {
            type Output = Element;

            #[inline]
            fn call<S: DeserializeSeed<'de>>(self, _: impl Fn() -> S) -> Element {
                Element::new::<S::Value>()
            }
        }

        with::<M, _>(Describe).filter(|element| element.size > 0)
    }

    /// Whether a vector can have this memory.
    #[inline]
    pub fn fits(&self, buffer: &Buffer) -> bool {
        buffer.align() == self.align && buffer.size().is_multiple_of(self.size)
    }

    /// Where the elements of a vector or a slice are.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn memory<T: ?Sized>(&self, value: &T) -> *const [u8] {
        if typeid::of::<T>() == self.slice {
            return memory_of(value);
        }
        assert!(typeid::of::<T>() == self.vector);
        // SAFETY: `T` is the vector type.
        unsafe { (self.contents)(ptr::from_ref(value).cast()) }
    }

    /// The vector, a `V`, whose elements are the first `bytes` of `buffer`.
    ///
    /// # Safety
    ///
    /// Those bytes must be valid elements of a `V`, which nothing else owns.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn vector<V>(&self, buffer: Buffer, bytes: usize) -> V {
        assert!(typeid::of::<V>() == self.vector && bytes <= buffer.size());
        let mut vector = MaybeUninit::<V>::uninit();
        // SAFETY: `V` is the vector type, and the caller's promise.
        unsafe {
            (self.create)(vector.as_mut_ptr().cast(), buffer, bytes / self.size);
            vector.assume_init()
        }
    }

    /// Moves the elements of `more` to the end of `vector`, whose memory has room for them.
    pub fn append<V: 'static>(&self, vector: V, more: V) -> V {
        let [(first, len), (more, added)] = [vector, more].map(|vector| {
            let len = self.memory(&vector).len();
            (self.dissolve(vector), len)
        });
        // SAFETY: `room` checks the bounds, and each element has one owner afterwards.
        unsafe {
            first
                .room(len..len + added)
                .cast::<u8>()
                .copy_from_nonoverlapping(more.room(0..added).cast(), added);
            self.vector(first, len + added)
        }
    }

    /// The memory of `vector`, whose elements are not dropped.
    pub fn dissolve<V: 'static>(&self, vector: V) -> Buffer {
        assert!(TypeId::of::<V>() == self.vector);
        // SAFETY: `V` is the vector type, and is not dropped here.
        unsafe { (self.dissolve)(ptr::from_mut(&mut *ManuallyDrop::new(vector)).cast()) }
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn memory_of<T: ?Sized>(value: &T) -> *const [u8] {
    ptr::slice_from_raw_parts(ptr::from_ref(value).cast(), size_of_val(value))
}
