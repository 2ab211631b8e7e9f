//! The **plain** types: std's own, made only of std's own. No other crate may give them an operator
//! among themselves, so their operators only compute.

use std::any::TypeId;
use std::ops::{Range, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};

/// Whether `id` is that of one of these types, or of a reference to one.
macro_rules! among {
    ($id:ident: $($plain:ty),*) => {
        $($id == TypeId::of::<$plain>() || $id == TypeId::of::<&$plain>())||*
    };
}

/// The common ones are settled by the optimiser.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn is_plain<T: ?Sized>() -> bool {
    let id = typeid::of::<T>();
    among!(id: usize, isize, bool, u64, i64, u32, i32, u16, i16, u8, i8, u128, i128, f64, f32, char)
        || among!(id: str, String, (), RangeFull, Range<usize>, RangeInclusive<usize>)
        || among!(id: RangeFrom<usize>, RangeTo<usize>, RangeToInclusive<usize>)
        || is_made_of::<usize>(id)
        || is_made_of::<isize>(id)
        || is_made_of::<u32>(id)
        || is_made_of::<i32>(id)
        || is_made_of::<u64>(id)
        || is_made_of::<i64>(id)
        || has_plain_name(std::any::type_name::<T>())
}

/// An optional `N`, or the coordinates of a grid.
#[cfg_attr(not(debug_assertions), inline(always))]
fn is_made_of<N: 'static>(id: TypeId) -> bool {
    among!(id: Option<N>, Option<&N>, (N, N), (N, N, N), [N; 2], [N; 3])
}

const PRIMITIVES: &str =
    "usize isize u8 u16 u32 u64 u128 i8 i16 i32 i64 i128 f32 f64 bool char str mut _";

/// Not cells, whose contents may differ, nor pointers, whose addresses do.
const OF_STD: &str = "Option Result Vec VecDeque String Box Arc Rc Cow Range RangeInclusive RangeFrom \
    RangeTo RangeToInclusive RangeFull Bound Ordering Reverse Wrapping Saturating NonZero Duration \
    BTreeMap BTreeSet HashMap HashSet RandomState Global Path PathBuf OsStr OsString";

/// Whether rustc's name for a type shows nothing but plain parts. A name in a form that is not
/// known here makes a pattern dynamic, and does no other harm.
#[inline(never)]
fn has_plain_name(name: &str) -> bool {
    let mut words = name.split([' ', ',', '<', '>', '(', ')', '[', ']', ';', '&', '\'']);
    words.all(|word| match word.split_once("::") {
        Some((root, path)) => {
            ["core", "alloc", "std"].contains(&root)
                && OF_STD.split(' ').any(|known| path.rsplit("::").next() == Some(known))
        }
        None => {
            word.bytes().all(|digit| digit.is_ascii_digit())
                || PRIMITIVES.split(' ').any(|known| known == word)
        }
    })
}

#[cfg(test)]
mod tests {
    use std::borrow::Cow;
    use std::collections::HashMap;

    use super::is_plain;

    #[test]
    fn a_type_is_plain_if_all_of_its_parts_are() {
        struct Option;
        assert!(is_plain::<(u8, [Result<&mut bool, Cow<'_, str>>; 4])>());
        assert!(is_plain::<&&HashMap<String, Vec<std::num::NonZeroU8>>>());
        assert!(!is_plain::<Vec<Option>>() && !is_plain::<std::cell::Cell<u8>>());
        assert!(!is_plain::<fn() -> u8>() && !is_plain::<*const u8>() && !is_plain::<&dyn Send>());
    }
}
