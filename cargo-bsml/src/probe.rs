//! `cargo bsml probe`: measures `g`, `l` and `r`, and saves them for programs to read.

use std::io::Write;
use std::process::{Command, ExitCode};
use std::sync::OnceLock;
use std::time::Duration;

use anyhow::{Context, Error, Result, bail, ensure};
use bsml_rt::__private::{Parameters, Saved, is_launched, measure};
use bsml_rt::{bsp, bsp_p, once};

use crate::units;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Transport {
    Threads,
    Mpi,
}

#[derive(clap::Args)]
pub struct Options {
    /// The number of processors [default: one per core; under a launcher, its ranks]
    #[arg(short, long, value_name = "P", env = "BSML_P", value_parser = clap::value_parser!(u16).range(1..=4096))]
    processors: Option<u16>,
    /// [default: threads; under a launcher, mpi]
    #[arg(long, value_enum)]
    transport: Option<Transport>,
    /// What starts the ranks for `--transport mpi`; it is given P, then the program
    #[arg(long, value_name = "COMMAND", default_value = "mpiexec -n")]
    launcher: String,
    /// About how long to measure for
    #[arg(long, default_value = "2", value_parser = seconds)]
    seconds: Duration,
}

fn seconds(text: &str) -> Result<Duration> {
    Ok(Duration::try_from_secs_f64(text.parse()?)?)
}

/// For the ranks, whose `main` takes no argument.
static BUDGET: OnceLock<Duration> = OnceLock::new();

pub fn run(options: &Options) -> Result<ExitCode> {
    if (is_launched() || options.transport == Some(Transport::Mpi)) && !cfg!(feature = "mpi") {
        bail!("this cargo-bsml was built without MPI: install it again with `--features mpi`");
    }
    if is_launched() {
        ensure!(
            options.transport != Some(Transport::Threads),
            "threads are probed without a launcher"
        );
        BUDGET.get_or_init(|| options.seconds);
        return main().map(|()| ExitCode::SUCCESS).map_err(Error::msg);
    }
    // Before the measurement, so that a bad file costs no time.
    Saved::load().map_err(Error::msg)?;
    let p = options
        .processors
        .map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from);
    if options.transport == Some(Transport::Mpi) {
        return launch(options, p);
    }
    save("threads", p, bsml_rt::run(p, || measure(options.seconds)))?;
    Ok(ExitCode::SUCCESS)
}

fn launch(options: &Options, p: usize) -> Result<ExitCode> {
    let mut words = options.launcher.split_whitespace();
    let launcher = words.next().context("`--launcher` is empty")?;
    let mut command = Command::new(launcher);
    command.args(words).arg(p.to_string()).arg(std::env::current_exe()?);
    command.args(["bsml", "probe", "--seconds", &options.seconds.as_secs_f64().to_string()]);
    let status = command.status().with_context(|| format!("cannot start `{launcher}`"))?;
    ensure!(status.success(), "`{launcher}` ended with {status}");
    Ok(ExitCode::SUCCESS)
}

#[bsp]
fn main() -> Result<(), String> {
    let parameters = measure(BUDGET.get().copied().unwrap_or_default());
    once!(save("mpi", bsp_p(), parameters).map_err(|error| format!("{error:#}")))
}

fn save(transport: &str, p: usize, parameters: Parameters) -> Result<()> {
    let Parameters { g, l, r } = parameters;
    println!(
        "{transport}, p = {p}\n  g = {:.4} ns per byte\n  l = {}\n  r = {:.2} Gflop/s",
        g * 1e9,
        units::time(l),
        r / 1e9
    );

    if cfg!(debug_assertions) {
        eprintln!(
            "warning: this cargo-bsml is a debug build, so these are far from a release build's"
        );
    }

    let mut saved = Saved::load().map_err(Error::msg)?;
    saved.set(transport, p, parameters);
    let path = Saved::path()
        .context("there is no home folder to save in: set BSML_PARAMETERS to a file")?;
    // A program that starts meanwhile reads the old file or the new one, whole.
    let replace = || -> std::io::Result<()> {
        let target = path.canonicalize().or_else(|_| std::path::absolute(&path))?;
        let fresh = target.with_extension(format!("new-{}", std::process::id()));
        std::fs::create_dir_all(target.parent().unwrap_or(&target))?;
        std::fs::File::create(&fresh)?.write_all(saved.text().as_bytes())?;
        std::fs::rename(fresh, target)
    };
    replace().with_context(|| format!("cannot save to {}", path.display()))?;
    println!("saved to {}", path.display());
    Ok(())
}
