//! What the environment says about the machine to start.

use std::env;

/// The most processors of a machine of threads.
pub(super) const MOST_THREADS: usize = 4096;

fn variable(name: &str) -> Option<String> {
    env::var_os(name).map(|value| value.to_string_lossy().into_owned())
}

fn number(name: &str) -> Option<usize> {
    variable(name)?.trim().parse().ok()
}

/// `BSML_P`, by default one thread per core.
pub(super) fn threads() -> Result<usize, String> {
    match (variable("BSML_P"), number("BSML_P")) {
        (None, _) => {
            Ok(std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS))
        }
        (_, Some(p @ 1..=MOST_THREADS)) => Ok(p),
        (Some(text), _) => Err(format!(
            "BSML_P is `{text}`, but it must be a number of processors from 1 to {MOST_THREADS}\n  \
             help: unset it for one processor per core"
        )),
    }
}

/// `BSML_CHECK`, by default on in debug builds.
pub(super) fn round_trip() -> Result<bool, String> {
    match variable("BSML_CHECK").as_deref() {
        None | Some("") => Ok(cfg!(debug_assertions)),
        Some("1") => Ok(true),
        Some("0") => Ok(false),
        Some(text) => Err(format!("BSML_CHECK is `{text}`, but it must be 0 or 1")),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    OpenMpi,
    /// Hydra, the launcher of MPICH and of the libraries built on it.
    Hydra,
    Slurm,
    Other,
}

/// The program that started this process as a rank of a job.
pub(super) struct Launcher {
    kind: Kind,
    /// The size of the job, if the launcher says.
    pub ranks: Option<usize>,
}

impl Launcher {
    pub fn detect() -> Option<Self> {
        let tasks = number("SLURM_STEP_NUM_TASKS");
        // `mpirun` may itself start its daemons as a Slurm step, so it comes first.
        let (kind, ranks) = if let Some(ranks) = number("OMPI_COMM_WORLD_SIZE") {
            (Kind::OpenMpi, Some(ranks))
        } else if variable("MPI_LOCALNRANKS").is_some() {
            (Kind::Hydra, number("PMI_SIZE"))
        } else if tasks == Some(1) {
            // One task is one process, which may as well use its node's cores.
            return None;
        } else if tasks.is_some() {
            (Kind::Slurm, tasks)
        } else if variable("PMI_RANK").or_else(|| variable("PMIX_RANK")).is_some() {
            (Kind::Other, number("PMI_SIZE"))
        } else {
            return None;
        };
        Some(Self { kind, ranks })
    }

    fn describe(&self) -> String {
        let name = match self.kind {
            Kind::OpenMpi => "Open MPI's launcher",
            Kind::Hydra => "MPICH's launcher",
            Kind::Slurm => "srun",
            Kind::Other => "an MPI launcher",
        };
        match self.ranks {
            Some(ranks) => format!("{name} started this program as a job of size {ranks}"),
            None => format!("{name} started this program"),
        }
    }

    #[cfg(not(feature = "mpi"))]
    pub fn without_mpi(&self) -> String {
        format!(
            "{}, but it was built without MPI, so each copy would run alone\n  \
             help: build it with the feature `mpi` of bsml-rt (`--features bsml-rt/mpi`), or start \
             it directly to run on threads",
            self.describe()
        )
    }

    /// Whether the launcher is known not to work with `library`, which may crash on finding out.
    #[cfg(feature = "mpi")]
    pub fn cannot_start(&self, library: &str) -> bool {
        match self.kind {
            Kind::OpenMpi => library.starts_with("MPICH"),
            Kind::Hydra => library.starts_with("Open MPI"),
            Kind::Slurm | Kind::Other => false,
        }
    }

    #[cfg(feature = "mpi")]
    pub fn wrong_library(&self, library: &str) -> String {
        let help = match self.kind {
            Kind::Slurm => {
                "pass srun the `--mpi=` plugin that this library needs (see `srun --mpi=list`)"
            }
            _ => {
                "use the launcher that came with that library, or run `cargo clean` and build with \
                  `MPICC` set to the compiler wrapper that came with this launcher"
            }
        };
        format!(
            "{}, but it was built for {library}, so each copy would run alone\n  help: {help}",
            self.describe()
        )
    }
}
