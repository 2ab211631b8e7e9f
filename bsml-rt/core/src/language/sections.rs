//! What the four forms expand to.

use std::any::{Any, TypeId};
use std::mem::ManuallyDrop;
use std::sync::{Mutex, PoisonError};

use super::inbox::Inbox;
use super::local::Timed;
use super::route::confirm::Type;
use super::{Evaluate, Outbox, Route};
use super::{Open, Par};
use crate::level::{self, Site};
use crate::wire::{Arrival, Payload};

/// The closure of a section: `Sync`, with a message in the language's words.
#[diagnostic::on_unimplemented(
    message = "this local code uses a `Par` that it has not opened, or a replicated value that is not `Sync`",
    label = "local code can only read replicated values that are `Sync`",
    note = "open a `Par` by naming it as a parameter, as in `par!(|&v| ..)`; give a closure parameter or a type parameter the bound `Sync`",
    note = "a method borrows all of `self`, its `Par`s too: open those as fields, as in `par!(|&self.points| ..)`, and call the method before the section or make it one of another field"
)]
pub trait Section {}

#[diagnostic::do_not_recommend]
impl<F: Sync + ?Sized> Section for F {}

/// Asks it of one place that a section reads.
pub fn reads<T: Section + ?Sized>(_place: Type<T>) {}

/// What a processor can hold in a `Par`: `Send`, with a message in the language's words.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a local value",
    label = "a local value must be `Send`",
    note = "parallel vectors do not nest, so local code cannot give a `Par`; in generic code, add the bound `Send` or `Message`"
)]
pub trait LocalValue {}

#[diagnostic::do_not_recommend]
impl<T: Send> LocalValue for T {}

/// Holds for `()` if a `T` can be sent and arrives as an `M`. The forms have this one bound, on a
/// type that is not the user's, so that rustc reports it once and suggests no hidden trait.
#[diagnostic::on_unimplemented(
    message = "`{M}` is not a `Message`, so it cannot be sent to another processor",
    label = "not a `Message`",
    note = "derive `Clone`, `serde::Serialize` and `serde::Deserialize` for it; in generic code, add the bound `Message`",
    note = "serde stops at arrays of 32 elements: send `array.to_vec()`, and make a longer field a `Vec`",
    note = "for another crate's type, turn on that crate's `serde` feature, or send its fields as a tuple; a `Pod` can travel as `bytemuck::cast_slice::<_, u8>(&list).to_vec()`",
    note = "an error such as `io::Error` can travel as its text: `.map_err(|error| error.to_string())`"
)]
pub trait Sends<T: ?Sized, M> {
    /// Starts a communication.
    fn outbox<'a>() -> Outbox<'a, T, M>;
    /// An owned message equal to the view.
    fn copy(view: &T) -> M;
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + 'static, M: Arrival<T>> Sends<T, M> for () {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn outbox<'a>() -> Outbox<'a, T, M> {
        Outbox::empty()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn copy(view: &T) -> M {
        M::copy(view)
    }
}

/// `par!`
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn par<A, R: LocalValue, F: Fn(A) -> R + Section>(
    layout: impl Layout,
    at: Site,
    opened: A,
    section: F,
) -> Par<R> {
    listed::par(layout, at, opened, section)
}

/// `put!`, up to its exchange.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn put<'a, A, T, M, F>(layout: impl Layout, at: Site, opened: A, section: F) -> Outbox<'a, T, M>
where
    T: ?Sized,
    (): Sends<T, M>,
    F: Fn(A, &mut Outbox<'a, T, M>) + Section,
{
    listed::put(layout, at, opened, section)
}

/// `once!`, up to its exchange.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn once<M, F: Fn() -> M + Section>(at: Site, section: F) -> Outbox<'static, M, M>
where
    (): Sends<M, M>,
{
    listed::once(at, section)
}

/// The forms, for a section whose [`reads`] are checked one by one.
pub mod listed {
    use super::{
        Layout, LocalValue, ManuallyDrop, Outbox, Par, Route, Sends, Site, Timed, level, to_all,
    };

    /// `par!`
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn par<A, R: LocalValue>(
        layout: impl Layout,
        at: Site,
        opened: A,
        section: impl Fn(A) -> R,
    ) -> Par<R> {
        layout.run(
            #[cfg_attr(not(debug_assertions), inline(always))]
            || {
                let local = Timed::enter("`par!`", at);
                let value = section(opened);
                local.leave(None);
                Par::new(value)
            },
        )
    }

    /// `put!`, up to its exchange.
    ///
    /// An outbox that a panic might drop would be built aside and copied, so a section that panics
    /// leaks the messages that it has made.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn put<'a, A, T: ?Sized, M>(
        layout: impl Layout,
        at: Site,
        opened: A,
        section: impl Fn(A, &mut Outbox<'a, T, M>),
    ) -> Outbox<'a, T, M>
    where
        (): Sends<T, M>,
    {
        layout.run(
            #[cfg_attr(not(debug_assertions), inline(always))]
            || {
                let mut outbox = ManuallyDrop::new(<()>::outbox());
                let local = Timed::enter("`put!`", at);
                section(opened, &mut outbox);
                local.leave(Some(outbox.shape));
                ManuallyDrop::into_inner(outbox)
            },
        )
    }

    /// `once!`, up to its exchange.
    #[inline(never)]
    pub fn once<M>(at: Site, section: impl Fn() -> M) -> Outbox<'static, M, M>
    where
        (): Sends<M, M>,
    {
        let mut outbox = ManuallyDrop::new(<()>::outbox());
        let local = Timed::enter("`once!`", at);
        to_all(&mut outbox, Route::one_to_all(0), || level::for_all(section));
        local.leave(Some(outbox.shape));
        ManuallyDrop::into_inner(outbox)
    }
}

/// Where the machine code of a form goes.
pub trait Layout {
    /// Runs that code.
    fn run<R>(self, code: impl FnOnce() -> R) -> R;
}

/// Into its function, which saves a call and a few copies.
pub struct Inline;

/// Into a function of its own. The time to optimise a function grows faster than its size.
pub struct Apart;

impl<T: ?Sized, M> Outbox<'_, T, M> {
    /// The result of a `put!` that is [`Apart`]. All with one type of message share this code.
    #[inline(never)]
    pub fn put_apart(self) -> Par<Inbox<M>> {
        self.put()
    }

    /// The same for a `proj!`.
    #[inline(never)]
    pub fn proj_apart(self) -> Vec<M> {
        self.proj()
    }
}

impl Layout for Inline {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<R>(self, code: impl FnOnce() -> R) -> R {
        code()
    }
}

impl Layout for Apart {
    #[inline(never)]
    fn run<R>(self, code: impl FnOnce() -> R) -> R {
        code()
    }
}

/// An operand that waits for its place in an expression. It has no destructor, so it can be declared
/// before whatever it borrows.
pub struct Kept<T>(ManuallyDrop<T>);

impl<T> Kept<T> {
    /// Keeps it.
    #[inline(always)]
    pub fn new(operand: T) -> Self {
        Self(ManuallyDrop::new(operand))
    }

    /// Gives it to its place.
    #[inline(always)]
    pub fn take(self) -> T {
        ManuallyDrop::into_inner(self.0)
    }
}

/// Evaluates the body of a `put!` for one destination.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn message<X>(body: impl FnOnce() -> Option<X>) -> Option<X> {
    body()
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn to_all<M>(outbox: &mut Outbox<'static, M, M>, route: Route, value: impl FnOnce() -> M) {
    let mut destinations = outbox.start(route, Evaluate::Uniform);
    if destinations.take().is_some() {
        outbox.push(&destinations, Some(Payload::Owned(value())));
    }
}

/// `proj!`, up to its exchange. The result holds a copy of a borrowed value in any case, so it is
/// made here and the borrow ends.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn proj<V: Open<Value = M>, M>(at: Site, vector: V) -> Outbox<'static, M, M>
where
    (): Sends<M, M>,
{
    let value = vector.into_value(<() as Sends<M, M>>::copy);
    let mut outbox = ManuallyDrop::new(<()>::outbox());
    let local = Timed::enter("`proj!`", at);
    to_all(&mut outbox, Route::all_to_all(), || value);
    local.leave(Some(outbox.shape));
    ManuallyDrop::into_inner(outbox)
}

/// `#[bsp(setup = function)]`: calls it, unless this process has. Tests that start meanwhile wait.
pub fn setup(function: impl FnOnce() + 'static) {
    static DONE: Mutex<Vec<TypeId>> = Mutex::new(Vec::new());
    let mut done = DONE.lock().unwrap_or_else(PoisonError::into_inner);
    let identity = function.type_id();
    if !done.contains(&identity) {
        function();
        done.push(identity);
    }
}

/// Formats on every processor, as the arguments' `Display` impls may have effects, and prints the
/// text if this processor is to. It uses std's macros, so that a test's output is still captured.
pub fn print(is_error: bool, arguments: std::fmt::Arguments<'_>, end: &str) {
    let text = std::fmt::format(arguments);
    match (level::me() == 0 || level::section().is_some(), is_error) {
        (true, false) => print!("{text}{end}"),
        (true, true) => eprint!("{text}{end}"),
        (false, _) => {}
    }
}

/// Lets a form that `#[bsp]` did not see, because it came out of a `macro_rules!`, find out
/// whether it is in a `#[bsp]` function: there, [`InBsp`] is in scope and its method is found first.
pub struct Scope;

/// See [`Scope`].
pub trait InBsp: Sized {
    /// The form is allowed.
    fn __bsml_scope(self) -> Scope {
        Scope
    }
}

impl InBsp for Scope {}

/// See [`Scope`].
pub trait Anywhere: Sized {
    /// The form is not allowed.
    fn __bsml_scope(self) {}
}

impl Anywhere for &Scope {}

/// See [`Scope`].
#[diagnostic::on_unimplemented(
    message = "`par!`, `put!`, `proj!` and `once!` work only in a `#[bsp]` function",
    label = "outside any `#[bsp]` function",
    note = "put `#[bsp]` on the enclosing function"
)]
pub trait InBspFunction {}

#[diagnostic::do_not_recommend]
impl InBspFunction for Scope {}

/// See [`Scope`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn in_bsp_function(_scope: impl InBspFunction) {}
