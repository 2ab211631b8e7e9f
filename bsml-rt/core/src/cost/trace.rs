//! `BSML_TRACE`: starting a trace, and writing it when the run ends or is ended.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Instant, SystemTime};

use super::json::{self, Run};
use super::{Parameters, Saved, parameters};
use crate::phase::{Processor, Records, Trace, fault, unobserved};
use crate::{barrier, bsp, bsp_p, host, level, pid};

/// The most supersteps that are kept one by one, over all processors. Later ones only add to the
/// totals of their line.
const DETAILED: usize = 40_000;

/// A processor of this process, in a run whose trace has not been written.
#[derive(Clone)]
struct Unwritten {
    run: Run,
    file: PathBuf,
    processor: usize,
    records: Weak<Mutex<Records>>,
}

/// Whoever writes a trace holds this, so that two never write one file.
fn unwritten() -> MutexGuard<'static, Vec<Unwritten>> {
    static ALL: Mutex<Vec<Unwritten>> = Mutex::new(Vec::new());
    ALL.lock().unwrap_or_else(PoisonError::into_inner)
}

fn with_suffixes(file: &Path, suffixes: impl IntoIterator<Item = String>) -> PathBuf {
    let mut name = file.file_stem().unwrap_or_default().to_owned();
    suffixes.into_iter().for_each(|suffix| name.push(format!("-{suffix}")));
    if let Some(extension) = file.extension() {
        name.extend([".".as_ref(), extension]);
    }
    file.with_file_name(name)
}

/// Where a process of an interrupted run writes its part, if its first `processor` is not 0.
pub fn trace_part(file: &Path, processor: usize) -> PathBuf {
    with_suffixes(file, [format!("part{processor}")])
}

/// Empties the file for this process's next run: later runs must not overwrite the first. A long run
/// must not find out at its end that it cannot write, nor leave an older run's trace if it is killed.
fn next_file(tag: Option<String>) -> Result<OsString, String> {
    static RUNS: AtomicUsize = AtomicUsize::new(0);
    let run = RUNS.fetch_add(1, Relaxed) + 1;
    let suffixes = tag.into_iter().chain((run > 1).then(|| run.to_string()));
    let file = with_suffixes(&Trace::wanted().unwrap_or_default(), suffixes);
    let created = std::fs::File::create(&file).and_then(|_| std::path::absolute(&file));
    let failed =
        |error| format!("cannot write the trace to {} (BSML_TRACE): {error}", file.display());
    created.map(PathBuf::into_os_string).map_err(failed)
}

/// What processor 0 knows of the run, for all.
#[bsp]
fn describe(tag: Option<String>) -> Result<(Run, PathBuf), String> {
    let transport = Processor::with(|processor| processor.transport_name());
    let (file, identity, saved) = once!({
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as u64;
        let saved = Saved::load().ok().and_then(|saved| saved.get(transport, bsp_p()));
        (
            next_file(tag.clone()),
            now ^ u64::from(std::process::id()),
            saved.map(|p| [p.g, p.l, p.r]),
        )
    });
    let parameters = saved.map(|[g, l, r]| Parameters { g, l, r });
    Ok((Run { identity, p: bsp_p(), transport, parameters }, file?.into()))
}

/// Writes what this process's processors have recorded so far. Nothing can be sent any more, so
/// each process has a file of its own.
fn write_interrupted() {
    let mut all = unwritten();
    all.sort_by_key(|one| (one.run.identity, one.processor));
    for processors in all.chunk_by(|a, b| a.run.identity == b.run.identity) {
        let records: Vec<_> = processors
            .iter()
            .filter_map(|one| Some((one.processor, one.records.upgrade()?)))
            .collect();
        let mut locked: Vec<_> =
            records.iter().map(|(pid, records)| (*pid, Records::lock(records))).collect();
        locked.iter_mut().for_each(|(_, records)| _ = records.end_section());
        let (now, Unwritten { run, file, processor, .. }) = (Instant::now(), &processors[0]);
        let parts: Vec<_> =
            locked.iter().map(|(pid, records)| json::part(records, *pid, now)).collect();
        let file = if *processor == 0 { file.clone() } else { trace_part(file, *processor) };
        if !parts.is_empty()
            && let Err(error) = std::fs::write(&file, json::file(*run, &parts, true))
        {
            eprintln!("warning: cannot write the trace to {}: {error}", file.display());
        }
    }
}

impl Trace {
    /// The file that the environment asks for.
    pub fn wanted() -> Option<PathBuf> {
        std::env::var_os("BSML_TRACE").filter(|file| !file.is_empty()).map(PathBuf::from)
    }

    /// Starts recording. `tag` tells this machine's file from those of others in the same job.
    pub fn start(tag: Option<String>) {
        let (run, file) = unobserved(|| describe(tag)).unwrap_or_else(|reason| fault(reason));
        host::before_termination(write_interrupted);
        unobserved(barrier);
        let records = Processor::with(|processor| {
            processor.exchange.format.measure = true;
            let trace = Self::new((DETAILED / run.p).max(16), processor.exchange.traffic);
            Arc::downgrade(&processor.trace.insert(Box::new(trace)).records)
        });
        let mut all = unwritten();
        all.retain(|one| one.records.strong_count() > 0);
        all.push(Unwritten { run, file, processor: level::me(), records });
    }

    /// Gathers the records on processor 0, which writes the file.
    #[bsp]
    pub fn write(&self, ended: Instant) -> Result<(), String> {
        // The trace is worth having without a prediction.
        let parameters = parameters::known().map_or_else(parameters::find, Ok);
        if let Err(reason) = &parameters {
            eprintln!("warning: the trace has no `g` and `l`: {reason}");
        }
        let (parameters, records) = (parameters.ok(), &self.records);
        let parts =
            put!(|dst| (dst == 0).then(|| json::part(&Records::lock(records), pid(), ended)));
        let written = par!(|parts| {
            let mut all = unwritten();
            let own = all.iter().find(|one| one.records.as_ptr() == Arc::as_ptr(records)).cloned();
            let Some(Unwritten { run, file, processor: 0, .. }) = own else { return Ok(()) };
            all.retain(|one| one.run.identity != run.identity);
            let parts: Vec<_> = parts.into_iter().map(|(_, part)| part).collect();
            std::fs::write(&file, json::file(Run { parameters, ..run }, &parts, false))
                .map_err(|error| format!("cannot write the trace to {}: {error}", file.display()))
        });
        proj!(written).into_iter().collect()
    }
}
