//! How a run can go wrong, and the exit status of each way.

use std::io::ErrorKind::BrokenPipe;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;
use std::sync::Mutex;

use anyhow::{Error, Result, anyhow};
use harmesh::io;

/// The command line is wrong, whatever the files hold.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

/// An error that exits with status 2.
pub(crate) fn usage(message: impl Into<String>) -> Error {
    Usage(message.into()).into()
}

pub(crate) fn exit_code(error: &Error) -> ExitCode {
    if error.is::<Usage>() { ExitCode::from(2) } else { ExitCode::FAILURE }
}

/// Whether the program that was reading our output has had enough, as `head` does.
pub(crate) fn is_closed_pipe(error: &Error) -> bool {
    let kind = error.downcast_ref::<std::io::Error>().map(|error| io::ErrorKind::Io(error.kind()));
    kind.or(error.downcast_ref().map(io::Error::kind)) == Some(io::ErrorKind::Io(BrokenPipe))
}

static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

/// The file readers turn a codec's panic into an error, which must stay the only line printed.
pub(crate) fn silence_panics() {
    std::panic::set_hook(Box::new(|panic| {
        if let Ok(mut last) = LAST_PANIC.lock() {
            *last = panic.to_string().replace('\n', " ");
        }
    }));
}

/// Turns a panic in `work` into an error, so that a batch goes on to its next file.
pub(crate) fn contain<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let panic = LAST_PANIC.lock().map(|last| last.clone()).unwrap_or_default();
        Err(anyhow!("this is a bug in harmesh, which {panic}"))
    })
}
