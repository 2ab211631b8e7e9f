//! Setting the transport up, and refusing jobs that were launched wrongly.

use std::ffi::c_int;
use std::hash::{DefaultHasher, Hasher};
use std::io::{BufRead, BufReader};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

use super::Mpi;
use super::calls;
use super::node::Node;
use crate::host;
use crate::transport::{Failure, PATIENCE};

static CROWDED: AtomicBool = AtomicBool::new(false);

/// Whether this node has more ranks than cores, so that spinning only delays the awaited rank.
#[inline]
pub(super) fn crowded() -> bool {
    CROWDED.load(Relaxed)
}

/// A hash of the running executable; 0 if it cannot be read.
fn build() -> u64 {
    let hash = || -> std::io::Result<u64> {
        // The link still leads to the running file after a rebuild has replaced it.
        let file = std::fs::File::open("/proc/self/exe")
            .or_else(|_| std::fs::File::open(std::env::current_exe()?))?;
        let (mut file, mut hasher) =
            (BufReader::with_capacity(1 << 16, file), DefaultHasher::new());
        loop {
            let block = file.fill_buf()?;
            if block.is_empty() {
                return Ok(hasher.finish());
            }
            hasher.write(block);
            let len = block.len();
            file.consume(len);
        }
    };
    static BUILD: OnceLock<u64> = OnceLock::new();
    *BUILD.get_or_init(|| hash().unwrap_or(0))
}

/// Messages are raw bytes of types that only one build agrees on.
fn refuse_mixed_builds(parent: &impl Communicator) {
    let mine = if parent.rank() == 0 { build() } else { 0 };
    let mut first = 0;
    parent.all_reduce_into(&mine, &mut first, SystemOperation::bitwise_or());
    let mine = if build() == first { i32::MAX } else { parent.rank() };
    let mut odd = 0;
    parent.all_reduce_into(&mine, &mut odd, SystemOperation::min());
    if odd != i32::MAX {
        if parent.rank() == 0 {
            let report = format!(
                "processors 0 and {odd} run different builds of the program\n  \
                 help: build once, and start that one executable on every node"
            );
            Failure::Fault(report).report();
        }
        parent.barrier();
        calls::abort(1);
    }
}

/// Ends the job if some ranks are `leaving` with a status, and others are not.
fn refuse_leaving_alone(world: &impl Communicator, leaving: Option<i32>) {
    let (me, none) = (world.rank(), i32::MAX);
    let (mine, mut least) = (if leaving.is_some() { [me, none] } else { [none, me] }, [0; 2]);
    world.all_reduce_into(&mine[..], &mut least[..], SystemOperation::min());
    if least.contains(&none) {
        return;
    }
    if let Some(status) = leaving.filter(|_| me == least[0]) {
        Failure::Fault(format!("processor {me} ended in `setup`, while the others went on"))
            .report();
        calls::abort(if status as u8 == 0 { 1 } else { status });
    }
    // The abort comes first.
    world.barrier();
}

fn is(variable: &str, setting: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| value == setting)
}

/// Ends this rank if its PMI launcher has died, which leaves nobody else to. Hydra's proxy has been
/// seen to die while two ranks aborted.
pub(super) fn follow_launcher() {
    static SOCKET: OnceLock<Option<c_int>> = OnceLock::new();
    let Some(fd) = *SOCKET.get_or_init(|| std::env::var("PMI_FD").ok()?.parse().ok()) else {
        return;
    };
    let mut socket = libc::pollfd { fd, events: 0, revents: 0 };
    // SAFETY: there is one `pollfd`, and it is writable.
    unsafe { libc::poll(&mut socket, 1, 0) };
    if socket.revents & libc::POLLHUP != 0 {
        host::terminate(Failure::Fault("the launcher has gone".to_owned()).report());
    }
}

/// Comes between a barrier and `MPI_Finalize`.
///
/// There, MPICH on UCX has each rank's peers confirm its disconnection, and then stops answering
/// theirs. Over TCP, a rank that confirms while it is still in the barrier later waits for ever
/// (pmodels/mpich#6596). So all get time to leave the barrier.
fn linger() {
    let is_exposed = mpi::environment::library_version().is_ok_and(|text| text.contains("ch4:ucx"));
    if is_exposed && SimpleCommunicator::world().size() > 1 {
        std::thread::sleep(PATIENCE);
    }
}

/// Finalises MPI when it is dropped.
pub(super) struct Session {
    _universe: Universe,
}

impl Drop for Session {
    fn drop(&mut self) {
        linger();
    }
}

impl Mpi {
    /// Panics unless MPI lets this thread call it.
    #[track_caller]
    pub fn check_thread() {
        if let Some(level) = calls::forbidding_level() {
            panic!(
                "`run_on` was called on a thread that may not call MPI, whose thread level is \
                 `{level:?}`\n  help: call it on the thread that initialised MPI, or initialise MPI \
                 with `Threading::Serialized` or `Threading::Multiple`"
            );
        }
    }

    /// A transport on duplicates of `parent`. Collective.
    pub fn on(parent: &impl Communicator) -> Self {
        let (me, p) = (parent.rank() as usize, parent.size() as usize);
        if p > 1 {
            refuse_mixed_builds(parent);
        }
        let (node, synchronous) = (Node::of(parent), is("BSML_MPI_SYNC", "1"));
        CROWDED.fetch_or(node.is_crowded(), Relaxed);
        let shared = is("BSML_MPI_SHARED", "1") || !(crowded() || is("BSML_MPI_SHARED", "0"));
        Self::new(parent, node.rings(me, shared && !synchronous), synchronous)
    }

    /// Initialises MPI, and makes a transport of all ranks that finalises it when closed.
    /// A rank whose `setup` is `leaving` the process with a status comes here too.
    pub fn world(leaving: Option<i32>) -> Result<Self, String> {
        // Local code may start threads, which never call MPI.
        let (universe, _) = mpi::initialize_with_threading(Threading::Funneled).ok_or(
            "MPI is already initialised\n  help: inside an MPI program, use `bsml_rt::run_on`",
        )?;
        let transport = Self::on(&universe.world());
        refuse_leaving_alone(&universe.world(), leaving);
        Ok(Self { universe: Some(Session { _universe: universe }), ..transport })
    }

    /// The `flag` of rank 0. Collective, and only before the first phase.
    pub fn first_ranks(&mut self, flag: bool) -> bool {
        self.comm.first_ranks(flag)
    }

    /// This rank, and the number of ranks.
    pub fn place(&self) -> (usize, usize) {
        self.comm.place()
    }

    /// Ends MPI before the process exits with `status`, if the program that hosts the run has left
    /// that to do. All `p` ranks of the run call it.
    pub fn leave(status: Option<i32>, p: usize) {
        match status {
            _ if mpi::environment::is_finalized() => {}
            // The other ranks may be waiting for these, and then would never finalise.
            Some(status) if status != 0 && p < SimpleCommunicator::world().size() as usize => {
                calls::abort(status)
            }
            _ => {
                linger();
                // SAFETY: MPI is initialised, and the process is ending.
                unsafe { mpi::ffi::MPI_Finalize() };
            }
        }
    }

    /// Whether the MPI library may have a PMIx client.
    pub fn may_speak_pmix() -> bool {
        let version = mpi::environment::library_version().unwrap_or_default();
        // SAFETY: the name is a C string.
        let is_loaded =
            !unsafe { libc::dlsym(libc::RTLD_DEFAULT, c"PMIx_Init".as_ptr()) }.is_null();
        is_loaded || version.to_lowercase().contains("pmix")
    }

    /// The name and version of the MPI library that the program is linked with.
    pub fn library() -> String {
        let version = mpi::environment::library_version().unwrap_or_default();
        let name = version.split([',', '\n', '\0']).next().unwrap_or_default();
        name.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}
