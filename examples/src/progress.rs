//! Progress on a terminal, for work that turns out to take a while.

use std::io::IsTerminal;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use bsml_rt::prelude::*;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Work that ends sooner shows nothing.
const DELAY: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);

/// A line on standard error, drawn by processor 0 if that is a terminal, and erased when dropped.
#[derive(Debug)]
pub struct Progress(Par<Option<Line>>);

impl Progress {
    /// For work of unknown length.
    #[bsp]
    pub fn start(activity: &'static str) -> Self {
        Self(par!(Line::start(activity, None)))
    }

    /// For `total` units of work.
    #[bsp]
    pub fn bar(activity: &'static str, total: usize) -> Self {
        Self(par!(Line::start(activity, Some(total as u64))))
    }

    /// Counts `units` more as done.
    #[bsp]
    pub fn advance(&self, units: usize) {
        let line = &self.0;
        par!(|line| line.iter().for_each(|line| line.bar.inc(units as u64)));
    }

    /// Shows how far an iterative method has come.
    #[bsp]
    pub fn converging(&self, iteration: usize, error: f64) {
        let line = &self.0;
        par!(|line| if let Some(line) = line {
            line.bar.set_message(format!("iteration {iteration}, error {error:.1e}"));
        });
    }
}

/// Does `work` under a [`Progress`] line.
pub fn during<R>(activity: &'static str, work: impl FnOnce() -> R) -> R {
    let _progress = Progress::start(activity);
    work()
}

#[derive(Debug)]
struct Line {
    bar: ProgressBar,
    stop: Sender<()>,
    painter: Option<JoinHandle<()>>,
}

impl Line {
    fn start(activity: &'static str, total: Option<u64>) -> Option<Self> {
        if pid() != 0 || !std::io::stderr().is_terminal() {
            return None;
        }
        let template = match total {
            Some(_) => "{prefix} {wide_bar} {pos}/{len}, {eta} left",
            None => "{spinner} {prefix} {elapsed} {msg}",
        };
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden())
            .with_style(ProgressStyle::with_template(template).expect("the template is valid"))
            .with_prefix(activity);
        let ((stop, stopped), shown) = (channel(), bar.clone());
        let painter = thread::spawn(move || {
            let goes_on = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if goes_on(DELAY) {
                shown.set_draw_target(ProgressDrawTarget::stderr());
                while goes_on(REDRAW) {
                    shown.tick();
                }
            }
            shown.finish_and_clear();
        });
        Some(Self { bar, stop, painter: Some(painter) })
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        // Whatever is printed next must find the line erased.
        let _ = self.stop.send(());
        self.painter.take().map(JoinHandle::join);
    }
}
