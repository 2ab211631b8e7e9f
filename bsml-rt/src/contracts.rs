//! The contract language. It generates no code: `cargo bsml verify` reads it from the source.

/// What a function promises when it returns. `result` is its value, and `old(e)` is `e` on entry.
///
/// A formula is a Rust expression plus `forall<i: usize> ..`, `exists<..> ..` and `==>`. Its
/// integers are mathematical and mix freely, `==` compares values of any type, and `v.at(i)` is
/// the value of a [`Par`](crate::Par) on processor `i`. `cargo bsml verify` proves it for every
/// number of processors; at run time it costs nothing.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// #[requires(root < bsp_p())]
/// #[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == v.at(root))]
/// fn spread(v: &Par<i64>, root: usize) -> Par<i64> {
///     let sent = put!(|_dst, v| (pid() == root).then(|| *v));
///     par!(|sent| sent[root])
/// }
///
/// assert_eq!(bsml_rt::run(3, || proj(spread(&mkpar(|i| i as i64), 2))), [2, 2, 2]);
/// ```
pub use bsml_macros::ensures;
/// The body of a [`#[logic]`](logic) function that needs quantifiers, `==>` or `at`.
///
/// Such a function exists for formulas only. A call from code panics, and does not verify.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[logic]
/// fn sorted(xs: &[i64]) -> bool {
///     formula!(forall<i: usize, j: usize> i < j && j < xs.len() ==> xs[i] <= xs[j])
/// }
/// ```
pub use bsml_macros::formula;
/// What holds before a loop and after each of its iterations.
///
/// In a `for` loop, `produced` is the items so far; over a range, the loop's variable is the next
/// one. The function needs `#[bsp]` or a contract attribute, which is what removes this one:
/// stable Rust has no macros on loops.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[ensures(result == xs.iter().sum())]
/// fn total(xs: &[i64]) -> i64 {
///     let mut sum = 0;
///     #[invariant(sum == produced.iter().sum())]
///     for x in xs {
///         sum += x;
///     }
///     sum
/// }
///
/// assert_eq!(total(&[1, 2, 3]), 6);
/// ```
pub use bsml_macros::invariant;
/// A theorem: its `#[requires]` imply its `#[ensures]`. The body is the proof, and is not compiled.
///
/// A recursive call is the induction hypothesis. To use a lemma, call it in [`proof_assert!`].
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[lemma]
/// #[ensures(2 * (0..n).sum() == n * (n - 1))]
/// #[variant(n)]
/// fn gauss(n: usize) {
///     if n > 0 {
///         gauss(n - 1);
///     }
/// }
/// ```
pub use bsml_macros::lemma;
/// Lets formulas call a function, and lets proofs see its definition. It still runs as usual.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[logic]
/// #[variant(n)]
/// fn factorial(n: u64) -> u64 {
///     if n == 0 { 1 } else { n * factorial(n - 1) }
/// }
///
/// assert_eq!(factorial(4), 24);
/// ```
pub use bsml_macros::logic;
/// Lets a function's loops and recursion do without a [`#[variant]`](variant). Its contract then
/// holds if it returns.
///
/// Its verified callers need this attribute too. A `#[logic]` function or a lemma cannot have it.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[may_diverge]
/// #[ensures(result < 0.001)]
/// fn settle(mut error: f64) -> f64 {
///     loop {
///         if error < 0.001 {
///             return error;
///         }
///         error /= 2.0;
///     }
/// }
///
/// assert_eq!(settle(1.0), 1.0 / 1024.0);
/// ```
pub use bsml_macros::may_diverge;
/// A formula to prove here and to rely on from here on. It may call lemmas, and never runs.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[ensures(result % 2 == 0)]
/// fn double(n: u64) -> u64 {
///     let twice = n + n;
///     proof_assert!(twice == 2 * n);
///     twice
/// }
///
/// assert_eq!(double(4), 8);
/// ```
pub use bsml_macros::proof_assert;
/// What a function may assume of its arguments, and so what each verified caller must prove.
///
/// Nothing checks it at run time. [`#[ensures]`](ensures) describes formulas.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[requires(!xs.is_empty())]
/// fn last(xs: &[i64]) -> i64 {
///     xs[xs.len() - 1]
/// }
///
/// assert_eq!(last(&[4, 5]), 5);
/// ```
pub use bsml_macros::requires;
/// Takes a function's contract as given, without reading its body. Every run lists such functions.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[trusted]
/// #[ensures(result * result <= n && n < (result + 1) * (result + 1))]
/// fn square_root(n: u64) -> u64 {
///     n.isqrt()
/// }
///
/// assert_eq!(square_root(10), 3);
/// ```
pub use bsml_macros::trusted;
/// Why a recursion, a `while` or a `loop` ends: something that gets smaller each time.
///
/// It is an integer that stays at or above zero, a tuple of such compared from the left, or an enum
/// or a struct whose parts the recursion visits.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[variant(b)]
/// fn gcd(a: u64, b: u64) -> u64 {
///     if b == 0 { a } else { gcd(b, a % b) }
/// }
///
/// assert_eq!(gcd(12, 18), 6);
/// ```
pub use bsml_macros::variant;
