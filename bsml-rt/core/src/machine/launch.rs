//! Whether a launcher started this process as a rank, going by the variables that launchers set.

use super::settings::{self, Choice, number, variable};

/// The rank, from Open MPI; from PMI by descriptor (Hydra, Slurm's `pmi2`) or by port (MVAPICH's
/// `mpirun_rsh`); from PMIx; and from Cray's two launchers.
const RANK: [&str; 6] =
    ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMI_ID", "PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE"];

/// With the rank, what tells one launch from another.
const JOB: [&str; 7] = [
    "BSML_TRANSPORT",
    "OMPI_COMM_WORLD_SIZE",
    "PMI_PORT",
    "PMI_SIZE",
    "PMIX_NAMESPACE",
    "SLURM_JOB_ID",
    "SLURM_STEP_ID",
];

/// Holds the id of the process that is the rank, and the launch that it is the rank of.
const TAKEN: &str = "BSML_RANK_TAKEN";

const ON_THREADS: &str = "if this process is not meant as a rank, set BSML_TRANSPORT=threads";

/// The words that name this process's launch.
fn launch() -> impl Iterator<Item = String> {
    let word =
        |name: &&str| Some(format!("{name}={}", variable(name).filter(|it| !it.is_empty())?));
    let variables = RANK.iter().chain(&JOB).filter_map(word);
    // Nothing else differs between two launches by Hydra.
    let socket = number("PMI_FD")
        .and_then(|fd| std::fs::read_link(format!("/proc/self/fd/{fd}")).ok())
        .map(|target| target.display().to_string())
        .filter(|target| target.starts_with("socket:"));
    variables.chain(socket).map(|word| word.replace(' ', "_"))
}

/// Tells the programs that this one starts that the launcher's variables are not meant for them.
#[cfg(feature = "mpi")]
pub(super) fn take_rank() {
    let words: Vec<_> = [std::process::id().to_string()].into_iter().chain(launch()).collect();
    crate::host::set_for_children(TAKEN, &words.join(" "));
}

/// Whether a rank started this process, with no launcher of its own in between.
fn rank_is_taken() -> bool {
    let Some(taken) = variable(TAKEN) else { return false };
    let words: Vec<_> = taken.split(' ').collect();
    words[0] != std::process::id().to_string() && launch().all(|word| words.contains(&&*word))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// `BSML_TRANSPORT=mpi`.
    Asked,
    OpenMpi,
    /// The launcher of MPICH and of the libraries built on it.
    Hydra,
    Mvapich,
    Slurm,
    Other,
    /// A lone task, or the first rank of a job: only MPI can tell.
    Doubtful,
}

/// The program that started this process as a rank of a job.
pub(super) struct Launcher {
    kind: Kind,
    /// The size of the job, if the launcher says.
    ranks: Option<usize>,
    /// Whether the variables show that this process is one of several.
    #[cfg(feature = "mpi")]
    several: bool,
}

impl Launcher {
    /// `None` if the program is to run on threads.
    pub fn detect() -> Result<Option<Self>, String> {
        let choice = settings::transport()?;
        if choice == Some(Choice::Threads) || rank_is_taken() {
            return Ok(None);
        }
        let rank = RANK.into_iter().filter_map(number).max();
        let found = if choice.is_some() { Some((Kind::Asked, None)) } else { Self::find(rank) };
        Ok(found.map(|(kind, ranks)| Self {
            kind,
            ranks,
            #[cfg(feature = "mpi")]
            several: kind != Kind::Asked && ranks.map_or(rank > Some(0), |ranks| ranks > 1),
        }))
    }

    fn find(rank: Option<usize>) -> Option<(Kind, Option<usize>)> {
        let (tasks, size) = (number("SLURM_STEP_NUM_TASKS"), number("PMI_SIZE"));
        let slurms_pmix = variable("PMIX_NAMESPACE").map(|name| name.starts_with("slurm."));
        let pmi = variable("PMI_RANK").or(variable("PMIX_RANK")).is_some();
        let is_slurms =
            |rank| tasks.is_some_and(|tasks| rank < tasks && size.unwrap_or(tasks) == tasks);
        // A launcher may run inside a Slurm step, or start its daemons as one, so it comes first.
        if let ranks @ Some(_) = number("OMPI_COMM_WORLD_SIZE") {
            Some((Kind::OpenMpi, ranks))
        } else if variable("MPI_LOCALNRANKS").is_some() {
            Some((Kind::Hydra, size))
        } else if let ranks @ Some(_) = number("MV2_COMM_WORLD_SIZE").or(number("MPIRUN_NPROCS")) {
            Some((Kind::Mvapich, ranks))
        } else if slurms_pmix == Some(false) || variable("PMI_ID").is_some() {
            Some((Kind::Other, None))
        } else if rank.is_some_and(|rank| (pmi || rank > 0) && !is_slurms(rank)) {
            Some((Kind::Other, size))
        } else if tasks > Some(1) {
            Some((Kind::Slurm, tasks))
        } else {
            // One task is one process, which may as well use its node's cores.
            let doubtful = match tasks {
                Some(_) => pmi && size.is_none() && slurms_pmix.is_none(),
                None => rank.is_some(),
            };
            (doubtful && cfg!(feature = "mpi")).then_some((Kind::Doubtful, None))
        }
    }

    fn describe(&self) -> String {
        let name = match self.kind {
            Kind::Asked => return "BSML_TRANSPORT=mpi asks this program to be a rank".to_owned(),
            Kind::OpenMpi => "Open MPI's launcher",
            Kind::Hydra => "MPICH's launcher",
            Kind::Mvapich => "MVAPICH's launcher",
            Kind::Slurm => "srun",
            Kind::Other | Kind::Doubtful => "an MPI launcher",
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
             help: build it with the feature `mpi` of bsml-rt (`--features bsml-rt/mpi`)\n  \
             help: {ON_THREADS}",
            self.describe()
        )
    }
}

#[cfg(feature = "mpi")]
impl Launcher {
    /// Refuses a `library` that cannot join the job, and may crash on finding out. Open MPI needs
    /// a PMIx server, and its launcher offers no other, which only some builds of MPICH can use.
    pub fn admit(&self, library: &str) -> Result<(), String> {
        let speaks_pmi = matches!(self.kind, Kind::Hydra | Kind::Mvapich);
        if speaks_pmi && library.starts_with("Open MPI") && variable("PMIX_RANK").is_none() {
            return Err(self.wrong_library(library));
        }
        let is_pmix_only =
            self.kind == Kind::OpenMpi && variable("PMI_FD").or(variable("PMI_PORT")).is_none();
        if is_pmix_only
            && library.starts_with("MPICH")
            && !crate::transport::mpi::Mpi::may_speak_pmix()
        {
            return Err(self.wrong_library(library));
        }
        let has_rank = RANK.into_iter().any(|name| variable(name).is_some());
        if self.kind != Kind::Asked && variable("PMI_FD").is_some() && !has_rank {
            return Err(format!(
                "{}, but PMI_FD is set and PMI_RANK is not, so each copy would be rank 0\n  \
                 help: let all of the launcher's variables reach the program\n  help: {ON_THREADS}",
                self.describe()
            ));
        }
        Ok(())
    }

    /// Whether a process that MPI has put in a world of one is a machine of one rank, and not just
    /// a process. It is an error if the launcher has started others.
    pub fn is_lone_rank(&self, library: &str) -> Result<bool, String> {
        if self.several {
            return Err(self.wrong_library(library));
        }
        Ok(self.kind != Kind::Doubtful)
    }

    fn wrong_library(&self, library: &str) -> String {
        let help = match self.kind {
            Kind::Slurm => {
                "pass srun the `--mpi=` plugin that this library needs (see `srun --mpi=list`)"
            }
            Kind::Hydra if library.starts_with("MPICH") => {
                "an MPICH that was built for PMIx, as Ubuntu 24.04's is, needs a PMIx launcher, \
                 such as `mpiexec.openmpi` or `srun --mpi=pmix`"
            }
            _ => {
                "use the launcher that came with that library, or run `cargo clean` and build with \
                 `MPICC` set to the compiler wrapper that came with this launcher"
            }
        };
        format!(
            "{}, but it was built for {library}, so each copy would run alone\n  help: {help}\n  \
             help: {ON_THREADS}; BSML_TRANSPORT=mpi takes the job as MPI sees it",
            self.describe()
        )
    }
}
