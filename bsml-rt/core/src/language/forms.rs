//! The four forms. `#[bsp]` compiles those that it sees; these macros document them, and expand
//! the ones that come out of a user's `macro_rules!`. Compiled code calls the empty rule, so that
//! the macro's import counts as used.

/// Runs local code on every processor, and gives the [`Par`](crate::Par) of its results.
///
/// `par!(e)` and `par!(|| e)` are the paper's `mkpar`. With parameters it is `apply`: each names
/// a `Par` variable or field, is written as the argument of a call would be, and stands for this
/// processor's value in the body.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn example() -> Vec<Vec<usize>> {
///     let mut list = par!(vec![pid()]);
///     let extra = par!(10 * pid());
///     par!(|&mut list, &extra| list.push(*extra));
///     proj!(list)
/// }
///
/// assert_eq!(bsml_rt::run(2, example), [[0, 0], [1, 10]]);
/// ```
///
/// The body reads replicated variables and cannot change them, nor communicate. A panic in it
/// ends the job.
///
/// **Cost:** no superstep.
#[macro_export]
macro_rules! par {
    (@compiled) => {};
    ($($section:tt)*) => { $crate::__private::form!([$crate] par $($section)*) };
}

/// Sends messages, and gives each processor the [`Inbox`](crate::Inbox) of those that it got.
///
/// The body is local code, evaluated for `dst` in `0..bsp_p()`. It gives `Some(message)`, or
/// `None` to send nothing. The parameters after `dst` open `Par`s as in [`par!`]. A borrowed
/// message arrives owned: a slice as a `Vec`, a `&str` as a `String`.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn example() -> Vec<Option<Vec<usize>>> {
///     let list = par!(vec![pid(); 3]);
///     let inbox = put!(|dst, &list| (dst == pid() + 1).then(|| &list[1..]));
///     proj!(par!(|inbox| inbox.into_iter().next().map(|(_src, tail)| tail)))
/// }
///
/// assert_eq!(bsml_rt::run(3, example), [None, Some(vec![0, 0]), Some(vec![1, 1])]);
/// ```
///
/// **Cost:** one superstep, shared with the other communications that are pending when a result
/// is first needed; h is the most that a processor sends or receives.
#[macro_export]
macro_rules! put {
    (@compiled) => {};
    ($($section:tt)*) => { $crate::__private::form!([$crate] put $($section)*) };
}

/// Gives the replicated `Vec` of the values of a [`Par`](crate::Par), or of a reference to one.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn example() -> Vec<usize> {
///     let v = par!(pid() + 1);
///     proj!(&v)
/// }
///
/// assert_eq!(bsml_rt::run(3, example), [1, 2, 3]);
/// ```
///
/// **Cost:** one superstep, shared as for [`put!`]; h = (p − 1)·s for values of size s.
#[macro_export]
macro_rules! proj {
    (@compiled) => {};
    ($($vector:tt)*) => { $crate::__private::form!([$crate] proj $($vector)*) };
}

/// Evaluates local code on processor 0, and gives its value to all.
///
/// It is how replicated code reads input, a clock or a random seed, and writes a file.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn main() {
///     let now = once!(std::time::SystemTime::now());
///     assert!(proj!(par!(now)).iter().all(|&time| time == now));
/// }
/// ```
///
/// **Cost:** one superstep, shared as for [`put!`]; h = (p − 1)·s for a value of size s.
#[macro_export]
macro_rules! once {
    (@compiled) => {};
    ($($section:tt)*) => { $crate::__private::form!([$crate] once $($section)*) };
}
