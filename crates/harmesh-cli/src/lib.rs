//! The `harmesh` command: arguments, progress and messages. The `harmesh` crate does the work.
//!
//! It is a library only so that the Python package can install the same command, and take the
//! same options.

mod args;
mod batch;
mod commands;
mod console;
mod destination;
mod failure;
mod folder;
mod interrupt;
mod memory;
mod origin;
mod report;
mod summary;
mod text;

use std::ffi::OsString;

use anyhow::{Context, Result};
use clap::Parser;

use crate::commands::Cli;
#[doc(hidden)]
pub use crate::commands::embedding;
use crate::console::Console;

/// Runs a command line, whose first word is the program's name, and returns the exit status.
///
/// It takes over Ctrl-C, panic messages, the allocator's settings and the global thread pool, so a
/// process calls it once.
pub fn run(words: impl IntoIterator<Item = OsString>) -> u8 {
    memory::return_large_blocks();
    let words: Vec<_> = words.into_iter().collect();
    let cli = Cli::parse_from(&words);
    let console = Console::new(&cli.shared, &words);
    interrupt::exit_on_ctrl_c(console.clone());
    failure::silence_panics();
    match failure::contain(|| dispatch(&cli, &console)) {
        Ok(()) => 0,
        Err(error) if failure::is_closed_pipe(&error) => 0,
        Err(error) => {
            console.error(&error);
            failure::exit_status(&error)
        }
    }
}

fn dispatch(cli: &Cli, console: &Console) -> Result<()> {
    if let Some(threads) = cli.shared.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
        pool.build_global().with_context(|| format!("cannot start {threads} threads"))?;
    }
    cli.command.run(console)
}
