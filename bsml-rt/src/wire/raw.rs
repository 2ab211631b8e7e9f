//! The types that travel as they lie in memory, found by `TypeId` so that generic code has them too.

use std::any::TypeId;
use std::mem::MaybeUninit;
use std::ptr::slice_from_raw_parts_mut;

macro_rules! each_primitive {
    ($visit:ident) => {
        $visit!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize f32 f64 bool char)
    };
}

/// Whether `T` is a primitive. An optimised build decides this at compile time.
#[cfg_attr(not(debug_assertions), inline(always))]
fn is_primitive<T: ?Sized + 'static>() -> bool {
    macro_rules! any {
        ($($ty:ty)*) => { $(TypeId::of::<T>() == TypeId::of::<$ty>())||* };
    }
    each_primitive!(any)
}

/// The bytes of a primitive.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn scalar_bytes<T: ?Sized + 'static>(value: &T) -> Option<&[u8]> {
    // SAFETY: a primitive has no padding.
    is_primitive::<T>().then(|| unsafe { bytes_of(value) })
}

/// # Safety
///
/// `bytes` must be what [`scalar_bytes`] gave for an `M`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn scalar<M: 'static>(bytes: &[u8]) -> M {
    assert!(is_primitive::<M>() && bytes.len() == size_of::<M>());
    // SAFETY: the caller's promise, and primitives are `Copy`.
    unsafe { bytes.as_ptr().cast::<M>().read_unaligned() }
}

/// # Safety
///
/// `value` must have no padding.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn bytes_of<T: ?Sized>(value: &T) -> &[u8] {
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts(std::ptr::from_ref(value).cast(), size_of_val(value)) }
}

/// How to handle vectors of one padding-free type `E` without naming it. Each function takes a
/// pointer to a `Vec<E>`.
#[derive(Clone, Copy)]
pub struct Element {
    vector: TypeId,
    slice: TypeId,
    size: usize,
    contents: unsafe fn(*const ()) -> *const [u8],
    create: unsafe fn(*mut (), usize),
    start: unsafe fn(*mut ()) -> *mut u8,
    set_len: unsafe fn(*mut (), usize),
}

impl Element {
    /// # Safety
    ///
    /// `E` must have no padding, and mean the same in another process.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn of<E: Copy + 'static>() -> Self {
        Self {
            vector: TypeId::of::<Vec<E>>(),
            slice: TypeId::of::<[E]>(),
            size: size_of::<E>(),
            // SAFETY: the pointer is to a `Vec<E>`, and `E` has no padding.
            contents: |vector| unsafe { bytes_of((*vector.cast::<Vec<E>>()).as_slice()) },
            // SAFETY: the pointer is to room for a `Vec<E>`.
            create: |room, len| unsafe { room.cast::<Vec<E>>().write(Vec::with_capacity(len)) },
            // SAFETY: the pointer is to a `Vec<E>`.
            start: |vector| unsafe { (*vector.cast::<Vec<E>>()).as_mut_ptr().cast() },
            // SAFETY: the pointer is to a `Vec<E>` whose first `len` elements are written.
            set_len: |vector, len| unsafe { (*vector.cast::<Vec<E>>()).set_len(len) },
        }
    }

    /// The bytes of a vector or a slice of this element.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn bytes<'a, T: ?Sized + 'static>(&self, value: &'a T) -> &'a [u8] {
        if TypeId::of::<T>() == self.slice {
            // SAFETY: a slice of padding-free elements has no padding.
            return unsafe { bytes_of(value) };
        }
        assert!(TypeId::of::<T>() == self.vector);
        // SAFETY: `T` is the vector type, and its contents are borrowed with it.
        unsafe { &*(self.contents)(std::ptr::from_ref(value).cast()) }
    }

    /// An empty vector, and its room for `bytes` bytes of elements. It is `old`, if that is given
    /// and has that many.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn allocate<M: 'static>(&self, old: Option<M>, bytes: usize) -> (M, *mut [u8]) {
        assert!(TypeId::of::<M>() == self.vector && bytes.is_multiple_of(self.size));
        // SAFETY: `M` is the vector type, `create` writes one, and any vector can be emptied.
        unsafe {
            let mut vector =
                old.filter(|old| self.bytes(old).len() == bytes).unwrap_or_else(|| {
                    let mut fresh = MaybeUninit::<M>::uninit();
                    (self.create)(fresh.as_mut_ptr().cast(), bytes / self.size);
                    fresh.assume_init()
                });
            (self.set_len)((&raw mut vector).cast(), 0);
            let start = (self.start)((&raw mut vector).cast());
            (vector, slice_from_raw_parts_mut(start, bytes))
        }
    }

    /// # Safety
    ///
    /// `vector` must come from [`Self::allocate`] with these `bytes`, and its room must hold
    /// what [`Self::bytes`] gave for a value of the same element.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn complete<M: 'static>(&self, vector: &mut M, bytes: usize) {
        assert!(TypeId::of::<M>() == self.vector);
        // SAFETY: the caller's promise.
        unsafe { (self.set_len)(std::ptr::from_mut(vector).cast(), bytes / self.size) }
    }
}

/// The primitives, and the types that the program has added to them.
#[derive(Clone, Default)]
pub struct Elements {
    added: Vec<Element>,
}

impl Elements {
    pub fn add<E: bytemuck::Pod>(&mut self) {
        if size_of::<E>() > 0 && self.of::<Vec<E>>().is_none() {
            // SAFETY: `Pod` rules out padding and pointers.
            self.added.push(unsafe { Element::of::<E>() });
        }
    }

    /// The element of `M`, if `M` is a vector that travels as bytes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of<M: 'static>(&self) -> Option<Element> {
        macro_rules! find {
            ($($ty:ty)*) => {{$(
                if TypeId::of::<M>() == TypeId::of::<Vec<$ty>>() {
                    // SAFETY: a primitive has no padding and points to nothing.
                    return Some(unsafe { Element::of::<$ty>() });
                }
            )*}};
        }
        each_primitive!(find);
        self.added.iter().find(|element| element.vector == TypeId::of::<M>()).copied()
    }
}
