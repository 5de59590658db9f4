//! The `harmesh` command: arguments, progress and messages. The libraries do the work.

mod args;
mod arrays;
mod batch;
mod commands;
mod console;
mod destination;
mod failure;
mod interrupt;
mod origin;
mod probe;
mod report;
mod summary;
mod surface;
mod text;

use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;

use crate::args::Cli;
use crate::console::Console;

fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = Console::new(&cli.shared);
    interrupt::exit_on_ctrl_c(console.clone());
    failure::silence_panics();
    match failure::contain(|| run(&cli, &console)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if failure::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            console.error(&error);
            failure::exit_code(&error)
        }
    }
}

fn run(cli: &Cli, console: &Console) -> Result<()> {
    if let Some(threads) = cli.shared.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
        pool.build_global().with_context(|| format!("cannot start {threads} threads"))?;
    }
    cli.command.run(console)
}
