//! The running program, which is started again when a call kills it or takes too long.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::rustc::Position;
use crate::source::ItemId;
use crate::test::inputs::Input;
use crate::test::value::Value;

/// An extreme input may ask for any amount of memory, so the program gets 2 GiB. If the limit is
/// lower already, it stays.
const LIMITED: &str = "ulimit -c 0; ulimit -S -d 2097152 2>/dev/null; exec \"$0\"";
const TIME_TO_START: Duration = Duration::from_secs(60);

pub struct Process {
    program: PathBuf,
    /// Gets its standard error.
    errors: PathBuf,
    running: Option<Running>,
}

struct Running {
    child: Child,
    socket: BufReader<UnixStream>,
}

pub enum Answer {
    /// The result, the final value of each `&mut` argument, and the number of supersteps.
    Returned(Vec<Value>),
    Panicked(Panic),
    /// Why there is no answer, as the end of a sentence.
    None(String),
}

pub struct Panic {
    pub message: String,
    pub file: String,
    pub at: Position,
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Process {
    pub(super) fn new(program: PathBuf, errors: PathBuf) -> Self {
        Self { program, errors, running: None }
    }

    fn start(&self) -> Result<Running> {
        let (ours, theirs) = UnixStream::pair()?;
        let child = Command::new("sh")
            .args(["-c", LIMITED])
            .arg(&self.program)
            .env_remove("BSML_TRACE")
            .stdin(OwnedFd::from(theirs))
            .stdout(Stdio::null())
            .stderr(File::create(&self.errors)?)
            .spawn()
            .context("could not start the tested program")?;
        ours.set_read_timeout(Some(TIME_TO_START))?;
        let mut running = Running { child, socket: BufReader::new(ours) };
        let is_ready = running.socket.read_line(&mut String::new()).is_ok_and(|length| length > 0);
        ensure!(
            is_ready,
            "the tested program did not start\n{}",
            fs::read_to_string(&self.errors)?
        );
        Ok(running)
    }

    pub fn call(&mut self, item: ItemId, input: &Input, limit: Duration) -> Result<Answer> {
        let mut running = self.running.take().map_or_else(|| self.start(), Ok)?;
        let (mut request, mut reply) = (String::new(), String::new());
        Value::tuple(vec![
            Value::count(item),
            Value::count(input.p),
            Value::tuple(input.arguments.clone()),
        ])
        .encode(&mut request);
        running.socket.get_ref().set_read_timeout(Some(limit))?;
        let sent = writeln!(running.socket.get_ref(), "{request}");
        match sent.and_then(|()| running.socket.read_line(&mut reply)) {
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                return Ok(Answer::None(format!("did not end within {} s", limit.as_secs())));
            }
            Ok(_) if reply.ends_with('\n') => self.running = Some(running),
            _ => return Ok(Answer::None(format!("ended its process ({})", running.child.wait()?))),
        }
        let answer = Value::decode(&mut reply.split_whitespace())
            .context("the tested program's answer is garbled")?;
        Ok(match (&answer, answer.parts()) {
            (Value::Data(0, _), processors) => {
                Answer::Returned(joined(&Vec::from_iter(processors)).parts().to_vec())
            }
            (
                _,
                [Value::Text(message), Value::Text(file), Value::Int(line), Value::Int(column)],
            ) => Answer::Panicked(Panic {
                message: message.clone(),
                file: file.clone(),
                at: Position { line: *line as usize, column: *column as usize },
            }),
            _ => Answer::None("unwound without a panic".to_owned()),
        })
    }
}

/// The value of which each processor has reported its own part.
fn joined(reports: &[&Value]) -> Value {
    let part = |position| {
        let parts: Option<Vec<&Value>> =
            reports.iter().map(|report| report.parts().get(position)).collect();
        parts.map_or(Value::Unknown, |parts| joined(&parts))
    };
    match reports[0] {
        Value::Par(_) => Value::Par(
            reports
                .iter()
                .map(|report| report.parts().first().cloned().unwrap_or(Value::Unknown))
                .collect(),
        ),
        Value::Data(variant, fields) => {
            Value::Data(*variant, (0..fields.len()).map(part).collect())
        }
        Value::List(items) => Value::list((0..items.len()).map(part)),
        replicated => replicated.clone(),
    }
}
