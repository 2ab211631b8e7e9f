//! The Rust types that stand for NumPy's.

use num_complex::Complex;

/// What a list or an array can hold to be read from a `.npy` file, or written to one.
///
/// | Rust | NumPy |
/// |---|---|
/// | `bool` | `bool` |
/// | `i8` to `i64`, `u8` to `u64` | `int8` to `int64`, `uint8` to `uint64` |
/// | `isize`, `usize` | the integers of their width |
/// | `f32`, `f64` | `float32`, `float64` |
/// | [`Complex<f32>`], [`Complex<f64>`] | `complex64`, `complex128` |
/// | `[T; K]` of any of those | one more axis, the last, of length `K` |
///
/// Reading converts nothing but the byte order, so the types must match. No other type can have
/// this trait.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no counterpart in a `.npy` file",
    note = "a `.npy` file holds `bool`, integers up to 64 bits, `f32`, `f64` or `Complex`, or arrays `[T; K]` of one of them",
    note = "turn a struct into an array of numbers first, as in `map_par(&list, |atom| atom.position)`"
)]
pub trait Element: Numbers {}

/// An element as the numbers that it is made of.
pub trait Numbers: Copy + Send + Sync + 'static {
    type Number: Number;
    /// The length of the axis that it adds.
    const COLUMNS: Option<usize>;
    const ZERO: Self;

    fn flat(elements: &[Self]) -> &[Self::Number];
    fn flat_mut(elements: &mut [Self]) -> &mut [Self::Number];
}

/// A number, which has its own size in a file.
pub trait Number: Numbers<Number = Self> {
    /// NumPy's letter for its kind.
    const KIND: char;

    fn read<const BIG_ENDIAN: bool>(bytes: &[u8]) -> Self;
    /// In little-endian order.
    fn write(self, bytes: &mut [u8]);
}

macro_rules! element {
    ($ty:ty, $zero:expr) => {
        impl Element for $ty {}

        impl Numbers for $ty {
            type Number = Self;
            const COLUMNS: Option<usize> = None;
            const ZERO: Self = $zero;

            fn flat(elements: &[Self]) -> &[Self] {
                elements
            }

            fn flat_mut(elements: &mut [Self]) -> &mut [Self] {
                elements
            }
        }
    };
}

macro_rules! real {
    ($kind:literal: $($ty:ty)*) => {$(
        element!($ty, 0 as $ty);

        impl Number for $ty {
            const KIND: char = $kind;

            #[inline]
            fn read<const BIG_ENDIAN: bool>(bytes: &[u8]) -> Self {
                let bytes = bytes.try_into().expect("they are those of one number");
                if BIG_ENDIAN { Self::from_be_bytes(bytes) } else { Self::from_le_bytes(bytes) }
            }

            #[inline]
            fn write(self, bytes: &mut [u8]) {
                bytes.copy_from_slice(&self.to_le_bytes());
            }
        }
    )*};
}

real!('i': i8 i16 i32 i64 isize);
real!('u': u8 u16 u32 u64 usize);
real!('f': f32 f64);

macro_rules! complex {
    ($($part:ty)*) => {$(
        element!(Complex<$part>, Complex::new(0.0, 0.0));

        impl Number for Complex<$part> {
            const KIND: char = 'c';

            #[inline]
            fn read<const BIG_ENDIAN: bool>(bytes: &[u8]) -> Self {
                let (re, im) = bytes.split_at(size_of::<$part>());
                Self::new(<$part>::read::<BIG_ENDIAN>(re), <$part>::read::<BIG_ENDIAN>(im))
            }

            #[inline]
            fn write(self, bytes: &mut [u8]) {
                let (re, im) = bytes.split_at_mut(size_of::<$part>());
                self.re.write(re);
                self.im.write(im);
            }
        }
    )*};
}

complex!(f32 f64);
element!(bool, false);

impl Number for bool {
    const KIND: char = 'b';

    #[inline]
    fn read<const BIG_ENDIAN: bool>(bytes: &[u8]) -> Self {
        bytes[0] != 0
    }

    #[inline]
    fn write(self, bytes: &mut [u8]) {
        bytes[0] = self.into();
    }
}

#[diagnostic::do_not_recommend]
impl<X: Number, const K: usize> Element for [X; K] {}

impl<X: Number, const K: usize> Numbers for [X; K] {
    type Number = X;
    const COLUMNS: Option<usize> = Some(K);
    const ZERO: Self = [X::ZERO; K];

    fn flat(elements: &[Self]) -> &[X] {
        elements.as_flattened()
    }

    fn flat_mut(elements: &mut [Self]) -> &mut [X] {
        elements.as_flattened_mut()
    }
}
