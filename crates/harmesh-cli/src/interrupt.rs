//! Ctrl-C ends the process at once, unless a file is half written.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::console::Console;

/// The status that shells give a process ended by Ctrl-C.
const INTERRUPTED: i32 = 130;

/// How long a write may hold up Ctrl-C. Leaving earlier damages nothing, but strands a temporary.
const GRACE: Duration = Duration::from_secs(3);

static WRITING: Mutex<()> = Mutex::new(());

pub(crate) fn exit_on_ctrl_c(console: Console) {
    let handler = move || {
        let pressed = Instant::now();
        let _no_more_writes = loop {
            match WRITING.try_lock() {
                Err(_) if pressed.elapsed() < GRACE => std::thread::sleep(Duration::from_millis(2)),
                held => break held,
            }
        };
        console.error(&anyhow::anyhow!("interrupted"));
        std::process::exit(INTERRUPTED);
    };
    // Without the handler Ctrl-C still ends the process, only less tidily.
    ctrlc::set_handler(handler).ok();
}

/// Runs `write`, which makes temporary files, to its end even if Ctrl-C comes meanwhile.
pub(crate) fn deferred<T>(write: impl FnOnce() -> T) -> T {
    let _writing = WRITING.lock();
    write()
}
