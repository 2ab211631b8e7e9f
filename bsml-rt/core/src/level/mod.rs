//! Which processor this thread is, and whether it is running replicated or local code.

pub(crate) mod lent;
mod machine;

use std::cell::Cell;
use std::panic::Location;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

pub(crate) use machine::Machine;
pub use machine::Name;

/// A place in the program's source.
pub type Site = &'static Location<'static>;

/// A processor's place in its machine.
#[derive(Clone, Copy)]
pub(crate) struct Seat {
    /// Differs from run to run, and from group to group; 0 on a thread that is no processor.
    pub machine: u32,
    pub pid: usize,
    pub p: usize,
    /// The processor's number in the whole run.
    pub origin: usize,
    /// The key of the machine, if that is a group.
    pub group: Option<usize>,
}

impl Seat {
    pub fn name(self) -> Name {
        Name { origin: self.origin, in_group: self.group.map(|key| (self.pid, key)) }
    }
}

struct State {
    machine: Cell<u32>,
    pid: Cell<usize>,
    p: Cell<usize>,
    origin: Cell<usize>,
    group: Cell<Option<usize>>,
    /// The section that is running, in local code.
    section: Cell<Option<Site>>,
    /// Whether that section is a `once!`.
    once: Cell<bool>,
}

impl State {
    #[inline]
    fn seat(&self) -> Seat {
        Seat {
            machine: self.machine.get(),
            pid: self.pid.get(),
            p: self.p.get(),
            origin: self.origin.get(),
            group: self.group.get(),
        }
    }

    /// Returns the seat that the thread had.
    #[inline]
    fn sit(&self, seat: Seat) -> Seat {
        let old = self.seat();
        self.machine.set(seat.machine);
        self.pid.set(seat.pid);
        self.p.set(seat.p);
        self.origin.set(seat.origin);
        self.group.set(seat.group);
        old
    }
}

thread_local! {
    static STATE: State = const {
        State {
            machine: Cell::new(0),
            pid: Cell::new(0),
            p: Cell::new(0),
            origin: Cell::new(0),
            group: Cell::new(None),
            section: Cell::new(None),
            once: Cell::new(false),
        }
    };
}

/// The size of each running machine, for threads that local code has started.
static SIZES: Mutex<Vec<(u32, usize)>> = Mutex::new(Vec::new());

#[repr(align(64))]
struct Flags {
    /// It is in local code or in a phase.
    busy: AtomicBool,
    /// How many processors of this number are in a group.
    grouped: AtomicU32,
}

/// By processor, for other threads to see. Runs that go on at once share these.
static FLAGS: [Flags; 4096] =
    [const { Flags { busy: AtomicBool::new(false), grouped: AtomicU32::new(0) } }; 4096];

#[cfg_attr(not(debug_assertions), inline(always))]
fn flags() -> &'static Flags {
    &FLAGS[STATE.with(|state| state.origin.get()) % FLAGS.len()]
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn set_busy(busy: bool) {
    flags().busy.store(busy, Relaxed);
}

pub(crate) fn others_are_busy() -> bool {
    FLAGS.iter().take(bsp_p()).enumerate().any(|(pid, its)| pid != me() && its.busy.load(Relaxed))
}

pub(crate) fn any_machine_runs() -> bool {
    !SIZES.lock().unwrap_or_else(PoisonError::into_inner).is_empty()
}

/// A machine that is running.
pub(crate) struct Running {
    machine: u32,
    p: usize,
}

impl Running {
    pub fn new(p: usize) -> Self {
        static LAST: AtomicU32 = AtomicU32::new(0);
        let machine = LAST.fetch_add(1, Relaxed) % u32::MAX + 1;
        SIZES.lock().unwrap_or_else(PoisonError::into_inner).push((machine, p));
        Self { machine, p }
    }

    pub fn seat(&self, pid: usize) -> Seat {
        Seat { machine: self.machine, pid, p: self.p, origin: pid, group: None }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let mut sizes = SIZES.lock().unwrap_or_else(PoisonError::into_inner);
        sizes.retain(|(machine, _)| *machine != self.machine);
    }
}

/// Which processor a thread is, and what code it is in.
#[derive(Clone, Copy)]
pub(crate) struct Snapshot {
    seat: Seat,
    section: Option<Site>,
    once: bool,
}

impl Snapshot {
    /// The replicated code of `seat`.
    pub fn replicated(seat: Seat) -> Self {
        Self { seat, section: None, once: false }
    }

    /// Makes it this thread's, and returns the one that was.
    pub fn install(self) -> Self {
        STATE.with(|state| Self {
            seat: state.sit(self.seat),
            section: state.section.replace(self.section),
            once: state.once.replace(self.once),
        })
    }
}

/// Moves this processor into a group, or out of one.
#[inline]
pub(crate) fn change_machine(seat: Seat) {
    match (STATE.with(|state| state.sit(seat)).group, seat.group) {
        (None, Some(_)) => flags().grouped.fetch_add(1, Relaxed),
        (Some(_), None) => flags().grouped.fetch_sub(1, Relaxed),
        _ => return,
    };
}

/// What a report calls this thread's processor.
pub fn name() -> Name {
    STATE.with(State::seat).name()
}

#[inline]
pub(crate) fn machine() -> u32 {
    STATE.with(|state| state.machine.get())
}

/// This thread's processor, at either level.
#[inline]
pub fn me() -> usize {
    STATE.with(|state| state.pid.get())
}

/// The section that this thread is running.
#[inline]
pub(crate) fn section() -> Option<Site> {
    STATE.with(|state| state.section.get())
}

pub(crate) fn in_once() -> bool {
    STATE.with(|state| state.once.get())
}

/// Panics unless this is replicated code. `what` names the thing that needs it.
#[inline]
#[track_caller]
pub fn replicated(what: &str) {
    replicated_at(what, Location::caller());
}

/// The same for the code at `at`.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn replicated_at(what: &str, at: Site) {
    if machine() == 0 || section().is_some() {
        misplaced(what, at);
    }
}

#[cold]
#[track_caller]
fn misplaced(what: &str, at: Site) -> ! {
    match section() {
        Some(section) => panic!(
            "{what} ({at}) is replicated code, but {} reached it from the local code at \
             {section}\n  help: run it before the section, and use its result inside",
            name()
        ),
        None => panic!(
            "{what} ({at}) needs a BSP machine, and none is running on this thread\n  \
             help: put `#[bsp]` on `main`, use `#[bsp(test)]`, or wrap the call in \
             `bsml_rt::run(p, || ..)`"
        ),
    }
}

/// Lasts as long as some local code does.
pub(crate) struct Local(());

impl Local {
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn enter(what: &str, at: Site) -> Self {
        replicated_at(what, at);
        STATE.with(|state| state.section.set(Some(at)));
        set_busy(true);
        Self(())
    }
}

impl Drop for Local {
    #[inline]
    fn drop(&mut self) {
        STATE.with(|state| state.section.set(None));
        set_busy(false);
    }
}

/// Runs `code` as the local code at `at`.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn locally<R>(what: &str, at: Site, code: impl FnOnce() -> R) -> R {
    let _local = Local::enter(what, at);
    code()
}

/// Runs `code` as the body of a `once!`.
pub(crate) fn for_all<R>(code: impl FnOnce() -> R) -> R {
    struct Leave(bool);
    impl Drop for Leave {
        fn drop(&mut self) {
            STATE.with(|state| state.once.set(self.0));
        }
    }
    let _leave = Leave(STATE.with(|state| state.once.replace(true)));
    code()
}

/// While it lasts, a static guard is evaluated as another processor would.
pub(crate) struct AsProcessor(usize);

impl AsProcessor {
    #[inline]
    pub fn new(pid: usize) -> Self {
        Self(STATE.with(|state| state.pid.replace(pid)))
    }
}

impl Drop for AsProcessor {
    #[inline]
    fn drop(&mut self) {
        STATE.with(|state| state.pid.set(self.0));
    }
}

/// This processor's number, in `0..bsp_p()`. Local code only.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn pids() -> Vec<usize> {
///     proj!(par!(pid()))
/// }
///
/// assert_eq!(bsml_rt::run(3, pids), [0, 1, 2]);
/// ```
///
/// # Panics
///
/// In replicated code, where `#[bsp]` has not already refused it, and on a thread that is no
/// processor.
#[inline]
#[track_caller]
pub fn pid() -> usize {
    if section().is_none() {
        no_pid();
    }
    me()
}

#[cold]
#[track_caller]
fn no_pid() -> ! {
    if machine() == 0 {
        panic!(
            "`pid()` was called on a thread that is no processor\n  \
             help: read it in the section, `let me = pid();`, and hand `me` to other threads"
        )
    }
    panic!(
        "`pid()` was called in replicated code, which must be the same on all processors\n  \
         help: call it inside `par!` or `put!`"
    )
}

/// The number of processors, at either level.
///
/// ```
/// assert_eq!(bsml_rt::run(5, bsml_rt::bsp_p), 5);
/// ```
///
/// # Panics
///
/// If no machine is running. A thread that local code has started gets the size of the process's
/// machine, and panics if machines of several sizes, or groups, are running.
#[inline]
#[track_caller]
pub fn bsp_p() -> usize {
    match STATE.with(|state| state.p.get()) {
        0 => only_size(),
        p => p,
    }
}

#[cold]
#[track_caller]
fn only_size() -> usize {
    let sizes = SIZES.lock().unwrap_or_else(PoisonError::into_inner).clone();
    let grouped = || FLAGS.iter().any(|flags| flags.grouped.load(Relaxed) > 0);
    match sizes.first() {
        None => misplaced("`bsp_p()`", Location::caller()),
        Some(&(_, p)) if sizes.iter().all(|size| size.1 == p) && !grouped() => p,
        Some(_) => panic!(
            "`bsp_p()` was called on a thread that is no processor, while several machines or \
             groups run\n  \
             help: read it in the section, `let p = bsp_p();`, and hand `p` to other threads"
        ),
    }
}
